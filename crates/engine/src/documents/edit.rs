//! Edits a page, or what may be set beside an imported file.

use std::collections::HashSet;

use serde::Deserialize;
use utoipa::ToSchema;

use super::compose::{
    Typed, apply_strictly, checked_note, file_path, page_path, require_version, title,
};
use super::page::{Page, free_path, locked_out, require_writer};
use super::{Images, Saved, SentFile};
use crate::access::{Entry, Readable};
use crate::audit::Event;
use crate::db::Write;
use crate::files::FileType;
use crate::governance::{doubts, save_standing};
use crate::holds::release_own_declaration;
use crate::import::folder_rule;
use crate::privacy::{Arriving, PointerKind};
use crate::{Amendment, Code, DocumentId, Engine, Error, Format, Governance, Result, Session};

/// What is left out stays as it is.
#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct DocumentEdit {
    /// The version that was edited. If there is a newer one, the answer is 409 and nothing changes.
    pub version: Option<u32>,
    pub path: Option<String>,
    pub title: Option<String>,
    pub text: Option<String>,
    /// Fields as front matter has them. `null` clears one.
    #[serde(default)]
    #[schema(value_type = Object)]
    pub governance: Amendment,
    /// Images to add or replace, by the names that the text gives them, in base64.
    #[serde(default)]
    #[schema(value_type = HashMap<String, String>)]
    pub images: Images,
    /// For the audit log. A downgrade needs one.
    pub note: Option<String>,
    /// An upload, which takes the place of `text`.
    #[serde(skip)]
    pub(crate) sent: Option<(Typed, SentFile)>,
}

impl Engine {
    pub async fn edit_document(
        &self,
        session: &Session,
        name: &str,
        edit: DocumentEdit,
    ) -> Result<Saved> {
        let (id, warnings) = self.edit_page(session, name, edit).await?;
        self.saved(session, &id, warnings).await
    }

    pub(super) async fn edit_page(
        &self,
        session: &Session,
        name: &str,
        edit: DocumentEdit,
    ) -> Result<(DocumentId, Vec<String>)> {
        self.audited(Event::new(session, "document.update"), async {
            Box::pin(self.screen_edit(session, name, &edit)).await?;
            let write = self.db.write().await?;
            let access = self.access(session).await?;
            let document = access.document(name)?;
            let warnings = self.apply_edit(write, session, document, edit).await;
            let warnings =
                warnings.map_err(|refusal| refusal.about(document.entry().resource()))?;
            Ok((document.entry().id.clone(), warnings))
        })
        .await
    }

    /// Only its new lines count, so that a page from before a topic can still be edited.
    async fn screen_edit(&self, session: &Session, name: &str, edit: &DocumentEdit) -> Result<()> {
        let access = self.access(session).await?;
        let document = access.document(name)?;
        let (entry, privacy) = (document.entry(), &access.directory().privacy);
        if !document.rights(session).governs()
            || self.matcher(privacy, |own| *own == entry.home).is_empty()
        {
            return Ok(());
        }
        let sent = edit.sent.as_ref().map(|(typed, _)| typed);
        let (text, old) = (
            edit.text.as_ref().or(sent.map(|typed| &typed.body)),
            self.text_at(document, entry.version).await?,
        );
        let known = HashSet::<_>::from_iter(old.lines().map(str::trim));
        let lines = text
            .iter()
            .flat_map(|text| text.lines())
            .map(|line| if known.contains(line.trim()) { "" } else { line });
        let named = [
            edit.path.clone().filter(|path| **path != *entry.path),
            edit.title.clone().filter(|title| *title != entry.title),
        ];
        let labels = named
            .into_iter()
            .chain([sent.map(Typed::labels), Some(edit.governance.text())])
            .flatten();
        let (text, labels) = (Vec::from_iter(lines).join("\n"), Vec::from_iter(labels).join("\n"));
        let arriving = Arriving {
            kind: PointerKind::Page,
            text: &text,
            labels,
            place: Some((&entry.home, &entry.governance)),
        };
        self.screen(session, arriving).await.map_err(|refusal| refusal.about(entry.resource()))
    }

    pub(crate) async fn apply_edit(
        &self,
        mut write: Write,
        session: &Session,
        document: Readable<'_>,
        edit: DocumentEdit,
    ) -> Result<Vec<String>> {
        let (entry, limits, note) =
            (document.entry(), self.settings.limits, checked_note(edit.note)?);
        let mut steering = self.steering(session, document, note.is_some()).await?;
        let has_content = edit.path.is_some()
            || edit.title.is_some()
            || edit.text.is_some()
            || edit.sent.is_some()
            || !edit.images.0.is_empty();
        if has_content || !steering.rights.governs() {
            require_writer(steering.rights)?;
        }
        if has_content && entry.imported {
            let message = "the document is imported, and its file owns its text, title and path";
            return Err(Error::request(Code::Conflict, message).with_help("change the file"));
        }
        if entry.converted.is_some() && (edit.text.is_some() || !edit.images.0.is_empty()) {
            let message = "the document is an uploaded file, which owns its text";
            return Err(
                Error::request(Code::Conflict, message).with_help("upload it again, to replace it")
            );
        }
        require_version(entry, edit.version)?;

        let (mut typed, sent) = match edit.sent {
            Some((typed, file)) => (Some(typed), Some(file)),
            None => (edit.text.as_deref().map(|text| Typed::read(text, limits)).transpose()?, None),
        };
        let old_file = match entry.converted.is_some() && !entry.imported {
            true => Some(self.sent_file(document).await?),
            false => None,
        };
        // Two scans may both have no text.
        let is_replaced =
            old_file.as_ref().zip(sent.as_ref()).is_some_and(|(old, new)| old.bytes != new.bytes);
        let (old_text, old_images) = match entry.imported {
            true => Default::default(),
            false => {
                (self.text_at(document, entry.version).await?, self.images_of(document).await?)
            }
        };
        let text = typed.as_ref().map_or(&old_text, |typed| &typed.body).clone();
        let named = edit.title.as_deref().and_then(title).or_else(|| typed.as_mut()?.title.take());
        let title = named.unwrap_or_else(|| entry.title.clone());
        let path =
            edit.path.map_or(Ok(entry.path.to_string()), |path| moved(entry, &path, &title))?;
        let format = Format::of_document(&path);
        let mut images = old_images.shown_in(&text, format)?;
        images.0.extend(edit.images.shown_in(&text, format)?.0);

        let declared = steering.declared.clone();
        let is_rewritten =
            is_replaced || text != old_text || title != entry.title || images.0 != old_images.0;
        if is_rewritten {
            steering.standing.text_changed();
            steering.declared.approved_at = None;
        }
        if *path != *entry.path {
            document.access().directory().privacy.require_included(&entry.home, &path)?;
            steering.standing.folder =
                folder_rule(write.connection(), &entry.home, &path).await?.require_sound()?;
            // Moving a page out of a folder leaves it as closed as it was.
            entry.standing.folder.enclose(&mut steering.declared);
            free_path(&mut write, document.access(), &entry.home, &path).await?;
        }
        let Governance { supersedes, superseded_by, .. } = document.governance();
        let mut wanted = Governance { supersedes, superseded_by, ..steering.governance() };
        apply_strictly(&edit.governance, &mut wanted, limits)?;
        if let Some(typed) = &mut typed {
            typed.govern(&mut wanted, &edit.governance, steering.rights, false, limits)?;
        }
        keep_unseen_pointers(document, &mut wanted)?;
        steering.amend(&entry.governance, &wanted, entry.imported)?;

        let after = steering.governance();
        let is_undeclared =
            entry.governance.legal_hold == Some(true) && after.legal_hold != Some(true);
        if let Some(reason) = note.as_ref().filter(|_| is_undeclared && steering.rights.is_personal)
        {
            release_own_declaration(&mut write, session, &entry.id, reason).await?;
        }
        let is_new_version = is_rewritten || *path != *entry.path || steering.declared != declared;
        if !document
            .would_read_with(&after, if is_new_version { &session.user } else { &entry.author })
        {
            return Err(locked_out());
        }
        let action = if is_rewritten || *path != *entry.path {
            "document.update"
        } else {
            "document.governance.change"
        };
        let event = Event::new(session, action).changing(&entry.governance, &after, note)?;
        if is_new_version {
            let (id, number) = (entry.id.clone(), entry.version + 1);
            let page = Page { id, number, path, title, text, images, original: sent.or(old_file) };
            page.store(write, session, &entry.home, steering, event).await?;
        } else if steering.standing != *entry.standing {
            save_standing(&mut write, &entry.id, entry.version, &steering.standing).await?;
            write.commit(vec![event.about([entry.resource()]).detail("path", path)]).await?;
        }
        let doubts = doubts(document.access(), &entry.home, [&entry.governance, &wanted, &after])?;
        Ok(typed.into_iter().flat_map(|typed| typed.warnings).chain(doubts).collect())
    }
}

fn moved(entry: &Entry, to: &str, title: &str) -> Result<String> {
    if entry.converted.is_none() {
        return page_path(to, title);
    }
    let name = entry.path.rsplit('/').next().filter(|_| to.trim().is_empty() || to.ends_with('/'));
    let path = file_path(&format!("{to}{}", name.unwrap_or_default()))?;
    match FileType::of_name(&path) == FileType::of_name(&entry.path) && Format::of(&path).is_none()
    {
        true => Ok(path),
        false => Err(Error::invalid("an uploaded file keeps its extension")),
    }
}

/// An edit starts from the pointers that its author is shown. Those to hidden documents are put
/// back here, so that they are neither lost nor found out by guessing.
fn keep_unseen_pointers(document: Readable, wanted: &mut Governance) -> Result<()> {
    let (seen, stored) = (document.governance(), &document.entry().governance);
    if wanted.superseded_by != seen.superseded_by {
        return Err(Error::invalid("superseded_by is set by deprecating the document"));
    }
    wanted.superseded_by.clone_from(&stored.superseded_by);
    if wanted.supersedes == seen.supersedes {
        wanted.supersedes.clone_from(&stored.supersedes);
    } else {
        let unseen = stored.supersedes.iter().filter(|name| document.follow(name).is_none());
        wanted.supersedes.extend(unseen.cloned());
    }
    Ok(())
}
