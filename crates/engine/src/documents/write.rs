//! Writes and edits pages.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use vouchsafe_extract::{Document, PUBLIC_DOMAIN, title_of};

use super::compose::{Typed, apply_strictly, checked_note, page_path, require_version, title};
use super::{Change, Images, State, Version, store};
use crate::access::{AccessSet, Readable};
use crate::audit::{Event, resource};
use crate::db::Write;
use crate::engine::blocking;
use crate::governance::{Rights, Standing, Steering, check_new, save_standing};
use crate::import::folder_rule;
use crate::{
    Amendment, Authority, Code, DocumentId, Engine, Error, Format, Governance, LibraryId, Observer,
    Result, Session,
};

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
    /// The bytes that were uploaded, if `text` was decoded from them.
    #[serde(skip)]
    pub(super) original: Option<Vec<u8>>,
}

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
    #[serde(skip)]
    pub(super) original: Option<Vec<u8>>,
}

/// A document after a change.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Saved {
    pub id: DocumentId,
    pub library: String,
    pub path: String,
    pub title: String,
    pub version: u32,
    pub governance: Governance,
    /// What in the front matter was ignored.
    pub warnings: Vec<String>,
}

/// A page's next version.
struct Page {
    id: DocumentId,
    number: u32,
    path: String,
    title: String,
    text: String,
    images: Images,
    original: Option<Vec<u8>>,
}

fn require_writer(rights: Rights) -> Result<()> {
    match rights.writes {
        true => Ok(()),
        false => Err(Error::forbidden(
            "only an editor or admin who is in the document's home library may write",
            "role",
        )),
    }
}

/// A page that its own author cannot find would be as good as lost.
fn locked_out() -> Error {
    let message = "you could not read the document with this governance: it needs a domain and clearance that you hold, and under an embargo you as its owner";
    Error::forbidden(message, "locks-out-author")
}

impl Engine {
    pub async fn create_document(&self, session: &Session, new: NewDocument) -> Result<Saved> {
        let (id, warnings) = self.create_page(session, new).await?;
        self.saved(session, &id, warnings).await
    }

    /// Changes a page, or what may be set beside an imported file.
    pub async fn edit_document(
        &self,
        session: &Session,
        name: &str,
        edit: DocumentEdit,
    ) -> Result<Saved> {
        let (id, warnings) = self.edit_page(session, name, edit).await?;
        self.saved(session, &id, warnings).await
    }

    /// Returns once keyword search finds the change.
    pub(crate) async fn saved(
        &self,
        session: &Session,
        id: &DocumentId,
        warnings: Vec<String>,
    ) -> Result<Saved> {
        // The change has committed. If the index cannot follow, receipts say so.
        if let Err(error) = self.update_index(&Observer::silent()).await {
            tracing::error!("{error}");
        }
        Ok(Saved::of(self.access(session).await?.document(id.as_str())?, warnings))
    }

    pub(super) async fn create_page(
        &self,
        session: &Session,
        new: NewDocument,
    ) -> Result<(DocumentId, Vec<String>)> {
        let event = || Event::new(session, "document.add");
        self.audited(event(), async {
            let limits = self.settings.limits;
            let mut typed = Typed::read(&new.text, limits)?;
            let mut write = self.db.write().await?;
            let access = self.access(session).await?;
            let library = &access.library(&new.library)?.id;
            let about_library = |refusal: Error| refusal.about(resource(library));
            session.require_person().map_err(about_library)?;

            let named = new.title.as_deref().and_then(title).or(typed.title.take());
            let heading = || title_of("Untitled", &typed.body, Format::Markdown);
            let path = page_path(&new.path, &named.clone().unwrap_or_else(heading))?;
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
            apply_strictly(&new.governance, &mut declared, limits)?;
            let rights = Rights::of(&access, session, library, &declared);
            require_writer(rights).map_err(about_library)?;
            typed.govern(&mut declared, &new.governance, rights, true, limits)?;
            let folder = folder_rule(write.connection(), library, &path).await?.require_sound()?;
            let standing = Standing { folder, ..Standing::default() };
            let mut steering =
                Steering { rights, user: access.user(), declared, standing, has_note: false };
            check_new(&mut steering).map_err(about_library)?;
            if !access.would_read_new(library, &steering.governance()) {
                return Err(about_library(locked_out()));
            }
            free_path(&mut write, &access, library, &path).await?;

            let format = Format::of(&path).unwrap_or(Format::Markdown);
            let page = Page {
                id: DocumentId::random(),
                number: 1,
                title: named.unwrap_or_else(|| title_of(&path, &typed.body, format)),
                images: new.images.shown_in(&typed.body, format)?,
                text: typed.body,
                original: new.original,
                path,
            };
            let id = page.id.clone();
            page.store(write, session, library, steering, event()).await?;
            Ok((id, typed.warnings))
        })
        .await
    }

    pub(super) async fn edit_page(
        &self,
        session: &Session,
        name: &str,
        edit: DocumentEdit,
    ) -> Result<(DocumentId, Vec<String>)> {
        self.audited(Event::new(session, "document.update"), async {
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

    async fn apply_edit(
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
            || !edit.images.0.is_empty();
        if has_content || !steering.rights.governs() {
            require_writer(steering.rights)?;
        }
        if has_content && entry.imported {
            let message = "the document is imported, and its file owns its text, title and path";
            return Err(Error::request(Code::Conflict, message).with_help("change the file"));
        }
        require_version(entry, edit.version)?;

        let mut typed = edit.text.as_deref().map(|text| Typed::read(text, limits)).transpose()?;
        let (old_text, old_images) = match entry.imported {
            true => Default::default(),
            false => {
                (self.text_at(document, entry.version).await?, self.images_of(document).await?)
            }
        };
        let text = typed.as_ref().map_or(&old_text, |typed| &typed.body).clone();
        let named = edit.title.as_deref().and_then(title).or_else(|| typed.as_mut()?.title.take());
        let title = named.unwrap_or_else(|| entry.title.clone());
        let path = edit.path.map_or(Ok(entry.path.to_string()), |path| page_path(&path, &title))?;
        let format = Format::of(&path).unwrap_or(Format::Markdown);
        let mut images = old_images.shown_in(&text, format)?;
        images.0.extend(edit.images.shown_in(&text, format)?.0);

        let declared = steering.declared.clone();
        let is_rewritten = text != old_text || title != entry.title || images.0 != old_images.0;
        if is_rewritten {
            steering.standing.text_changed();
            steering.declared.approved_at = None;
        }
        if *path != *entry.path {
            steering.standing.folder =
                folder_rule(write.connection(), &entry.home, &path).await?.require_sound()?;
            // Moving a page out of a folder leaves it as closed as it was.
            entry.standing.folder.access.enclose(&mut steering.declared);
            free_path(&mut write, document.access(), &entry.home, &path).await?;
        }
        let mut wanted = steering.governance();
        apply_strictly(&edit.governance, &mut wanted, limits)?;
        if let Some(typed) = &mut typed {
            typed.govern(&mut wanted, &edit.governance, steering.rights, false, limits)?;
        }
        steering.amend(&entry.governance, &wanted, entry.imported)?;

        let after = steering.governance();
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
            let page = Page { id, number, path, title, text, images, original: edit.original };
            page.store(write, session, &entry.home, steering, event).await?;
        } else if steering.standing != *entry.standing {
            save_standing(&mut write, &entry.id, entry.version, &steering.standing).await?;
            write.commit(vec![event.about([entry.resource()]).detail("path", path)]).await?;
        }
        Ok(typed.map(|typed| typed.warnings).unwrap_or_default())
    }
}

impl Page {
    async fn store(
        self,
        write: Write,
        session: &Session,
        library: &LibraryId,
        steering: Steering<'_>,
        event: Event,
    ) -> Result<()> {
        let Self { id, number, path, title, text, images, original } = self;
        let format = Format::of(&path).unwrap_or(Format::Markdown);
        let original = original.unwrap_or_else(|| text.clone().into_bytes());
        let document =
            Document { title, text, format, governance: steering.declared, problems: Vec::new() };
        let version =
            blocking(move || Ok(Version::new(document, original, images, false)?.cut())).await?;
        let change = Change {
            action: "",
            origin: Arc::from(""),
            state: State::Live,
            content: Some(version),
            decided: Some(Box::new((steering.standing, event))),
            id,
            path,
            number,
        };
        store(write, session, library, vec![change]).await
    }
}

/// Refuses a path that is in use. A page in the recycle bin makes way, if its writer can see it.
async fn free_path(
    write: &mut Write,
    access: &AccessSet,
    library: &LibraryId,
    path: &str,
) -> Result<()> {
    if !access.is_path_used(library, path) {
        return Ok(());
    }
    let entries = access.binned().map(Readable::entry);
    let mut in_the_way =
        entries.filter(|entry| !entry.imported && entry.home == *library && *entry.path == *path);
    let binned = in_the_way.next().ok_or_else(|| Error::name_taken().about(resource(library)))?;
    let (stem, extension) = path.rsplit_once('.').unwrap_or((path, "md"));
    let mark = &binned.id.as_str()[DocumentId::PREFIX.len()..][..6];
    let rename = sqlx::query("UPDATE documents SET path = $1 WHERE id = $2");
    let rename =
        rename.bind(format!("{stem} (deleted {mark}).{extension}")).bind(binned.id.as_str());
    rename.execute(write.connection()).await?;
    write.document_changed(&binned.id);
    Ok(())
}

impl Saved {
    pub(super) fn of(document: Readable, warnings: Vec<String>) -> Self {
        let entry = document.entry();
        Self {
            id: entry.id.clone(),
            library: document.library_name().into(),
            path: entry.path.to_string(),
            title: entry.title.clone(),
            version: entry.version,
            governance: document.governance(),
            warnings,
        }
    }
}
