//! Stores a version of a page that was written in the app.

use std::sync::Arc;

use serde::Serialize;
use utoipa::ToSchema;
use vouchsafe_extract::Document;

use super::bin::revoked;
use super::{Change, Images, State, Version, store};
use crate::access::{AccessSet, Readable};
use crate::audit::{Event, resource};
use crate::db::Write;
use crate::disposal::is_barred;
use crate::disposal::wording_hash;
use crate::engine::blocking;
use crate::files::Conversion;
use crate::governance::{Rights, Steering};
use crate::{
    Code, DocumentId, Engine, Error, Format, Governance, LibraryId, ReasonCode, Result, Session,
};

/// A document after a change.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Saved {
    pub id: DocumentId,
    pub library: String,
    pub path: String,
    pub title: String,
    pub version: u32,
    pub governance: Governance,
    /// What was ignored, or looks like a slip.
    pub warnings: Vec<String>,
}

/// A page's next version.
pub(super) struct Page {
    pub(super) id: DocumentId,
    pub(super) number: u32,
    pub(super) path: String,
    pub(super) title: String,
    pub(super) text: String,
    pub(super) images: Images,
    pub(super) original: Option<SentFile>,
}

/// What was uploaded.
#[derive(Clone, Debug)]
pub(crate) struct SentFile {
    pub(crate) bytes: Vec<u8>,
    /// `None` for Markdown and plain text.
    pub(crate) conversion: Option<Conversion>,
}

pub(super) fn require_writer(rights: Rights) -> Result<()> {
    match rights.writes {
        true => Ok(()),
        false => Err(Error::forbidden(
            "only an editor or admin who is in the document's home library may write",
            ReasonCode::Role,
        )),
    }
}

/// A page that its own author cannot find would be as good as lost.
pub(super) fn locked_out() -> Error {
    let message = "you could not read this document yourself: it, or the folder that it is in, has a classification above your clearance, a domain that you lack, or an embargo that you do not own";
    Error::forbidden(message, ReasonCode::LocksOutAuthor)
}

impl Engine {
    /// Returns once keyword search finds the change.
    pub(crate) async fn saved(
        &self,
        session: &Session,
        id: &DocumentId,
        warnings: Vec<String>,
    ) -> Result<Saved> {
        // The change has committed. If the index cannot follow, receipts say so.
        self.index_what_committed().await;
        Ok(Saved::of(self.access(session).await?.document(id.as_str())?, warnings))
    }
}

impl Page {
    pub(super) async fn store(
        self,
        mut write: Write,
        session: &Session,
        library: &LibraryId,
        steering: Steering<'_>,
        event: Event,
    ) -> Result<()> {
        let Self { id, number, path, title, text, images, original } = self;
        let format = Format::of_document(&path);
        let SentFile { bytes, conversion } =
            original.unwrap_or_else(|| SentFile { bytes: text.clone().into(), conversion: None });
        let mut document =
            Document { title, text, format, governance: steering.declared, problems: Vec::new() };
        let version = blocking(move || {
            let Some(conversion) = conversion else {
                return Ok(Version::new(document, bytes, images, false)?.cut());
            };
            let text = std::mem::take(&mut document.text);
            let mut version = Version::of_file(document, bytes, false)?;
            version.fill(conversion, text);
            Ok(version.cut())
        })
        .await?;
        let (hash, stored) = (
            version.version.text_hash,
            "SELECT 1 FROM versions WHERE document_id = $1 AND text_hash = $2",
        );
        let wording = wording_hash(&version.version.document.text);
        if (is_barred(write.connection(), library, &hash).await?
            || is_barred(write.connection(), library, &wording).await?)
            && sqlx::query(stored)
                .bind(id.as_str())
                .bind(&hash[..])
                .fetch_optional(write.connection())
                .await?
                .is_none()
        {
            return Err(revoked("a document with this text was revoked").about(resource(library)));
        }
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
pub(super) async fn free_path(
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
    let binned = in_the_way.next().ok_or_else(|| {
        Error::refused(
            Code::Conflict,
            "that path is taken: choose another title or path",
            ReasonCode::NameTaken,
        )
        .about(resource(library))
    })?;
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
