//! Writes a new page.

use serde::Deserialize;
use utoipa::ToSchema;
use vouchsafe_extract::{PUBLIC_DOMAIN, title_of};

use super::compose::{Typed, apply_strictly, file_path, page_path, title};
use super::page::{Page, free_path, locked_out, require_writer};
use super::{Images, Saved, SentFile};
use crate::audit::{Event, resource};
use crate::db::Write;
use crate::governance::{Rights, Standing, Steering, check_new, doubts};
use crate::import::folder_rule;
use crate::privacy::{Arriving, PointerKind};
use crate::{Amendment, Authority, DocumentId, Engine, Error, Format, Governance, Result, Session};

#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct NewDocument {
    /// By name or id.
    pub library: String,
    /// One that is left out, or ends in `/`, gets its file name from the title.
    #[serde(default)]
    pub path: String,
    /// The default is the front matter's, the first heading, or the file name.
    pub title: Option<String>,
    /// Markdown. Any front matter is read as in a file.
    #[serde(default)]
    pub text: String,
    /// Fields as front matter has them. The page starts as a draft that its author owns.
    #[serde(default)]
    #[schema(value_type = Object)]
    pub governance: Amendment,
    /// Images that the text shows, by name, in base64.
    #[schema(value_type = HashMap<String, String>)]
    #[serde(default)]
    pub images: Images,
    /// What was uploaded, if the text was read from that.
    #[serde(skip)]
    pub(super) original: Option<SentFile>,
}

impl Engine {
    pub async fn create_document(&self, session: &Session, new: NewDocument) -> Result<Saved> {
        let (id, warnings) = self.create_page(session, new, None).await?;
        self.saved(session, &id, warnings).await
    }

    /// `typed` takes the place of `new.text`.
    pub(super) async fn create_page(
        &self,
        session: &Session,
        new: NewDocument,
        typed: Option<Typed>,
    ) -> Result<(DocumentId, Vec<String>)> {
        self.audited(Event::new(session, "document.add"), async {
            let typed = typed.map_or_else(|| Typed::read(&new.text, self.settings.limits), Ok)?;
            let (id, access) = (DocumentId::random(), self.access(session).await?);
            let (library, mut fields) =
                (&access.usable_library(&new.library)?.id, Governance::default());
            typed.apply_unchecked(&new.governance, &mut fields, self.settings.limits);
            let fields = Standing {
                folder: folder_rule(&mut *self.db.pool.acquire().await?, library, &new.path)
                    .await?,
                ..Standing::default()
            }
            .over(fields);
            let labels = [
                &new.path,
                new.title.as_deref().unwrap_or_default(),
                &typed.labels(),
                &new.governance.text(),
            ]
            .join("\n");
            // Whoever may not write is refused for that, and adds nothing to the review queue.
            if Rights::of(&access, session, library, &fields).writes {
                self.screen(
                    session,
                    Arriving {
                        kind: PointerKind::Page,
                        text: &typed.body,
                        labels,
                        place: Some((library, &fields)),
                    },
                )
                .await?;
            }
            let warnings =
                self.store_new(self.db.write().await?, session, id.clone(), new, typed).await?;
            Ok((id, warnings))
        })
        .await
    }

    pub(super) async fn store_new(
        &self,
        mut write: Write,
        session: &Session,
        id: DocumentId,
        new: NewDocument,
        mut typed: Typed,
    ) -> Result<Vec<String>> {
        let limits = self.settings.limits;
        let access = self.access(session).await?;
        let library = &access.usable_library(&new.library)?.id;
        let about_library = |refusal: Error| refusal.about(resource(library));
        session.require_person().map_err(about_library)?;

        let named = new.title.as_deref().and_then(title).or(typed.title.take());
        let heading = || title_of("Untitled", &typed.body, Format::Markdown);
        let as_folder = format!("{}/", new.path.trim());
        let is_folder = Format::of(&new.path).is_none()
            && access
                .documents()
                .any(|page| page.entry().path.starts_with(&as_folder) && page.is_in(library));
        let path = match new.original.as_ref().and_then(|file| file.conversion.as_ref()) {
            Some(_) => file_path(&new.path)?,
            None => page_path(
                if is_folder { &as_folder } else { &new.path },
                &named.clone().unwrap_or_else(heading),
            )?,
        };
        access.directory().privacy.require_included(library, &path).map_err(about_library)?;
        let mut declared = Governance {
            domain: vec![PUBLIC_DOMAIN.into()],
            authority_level: if new.original.is_some() {
                Authority::Reference
            } else {
                Authority::Draft
            },
            owner_user: Some(access.user().name.clone()),
            ..Governance::default()
        };
        let blank = declared.clone();
        apply_strictly(&new.governance, &mut declared, limits)?;
        let rights = Rights::of(&access, session, library, &declared);
        require_writer(rights).map_err(about_library)?;
        typed.govern(&mut declared, &new.governance, rights, true, limits)?;
        let folder = folder_rule(write.connection(), library, &path).await?.require_sound()?;
        let standing = Standing { folder, ..Standing::default() };
        let mut steering =
            Steering { rights, user: access.user(), declared, standing, has_note: false };
        typed.warnings.extend(doubts(
            &access,
            library,
            [&blank, &steering.declared, &steering.governance()],
        )?);
        check_new(&mut steering).map_err(about_library)?;
        if !access.would_read_new(library, &steering.governance()) {
            return Err(about_library(locked_out()));
        }
        free_path(&mut write, &access, library, &path).await?;

        let format = Format::of_document(&path);
        let page = Page {
            id,
            number: 1,
            title: named.unwrap_or_else(|| title_of(&path, &typed.body, format)),
            images: new.images.shown_in(&typed.body, format)?,
            text: typed.body,
            original: new.original,
            path,
        };
        page.store(write, session, library, steering, Event::new(session, "document.add")).await?;
        Ok(typed.warnings)
    }
}
