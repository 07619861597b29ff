//! Hands out a version's file, byte for byte.

use serde::Serialize;
use sqlx::AnyConnection;
use vouchsafe_extract::decode;
use vouchsafe_policy::{Destination, Obligation, Verdict};

use super::{Conversion, FileType, MissingText, Outcome};
use crate::access::Readable;
use crate::audit::{Event, Resource};
use crate::documents::{SentFile, hashed};
use crate::egress::Departure;
use crate::{Engine, Error, Governance, ReasonCode, Result, Session};

#[derive(Serialize)]
pub struct Original {
    /// Without its folders, and with the extension of its real type.
    pub name: String,
    pub version: u32,
    /// `None` is text.
    #[serde(rename = "type")]
    pub file_type: Option<FileType>,
    #[serde(rename = "sha256", serialize_with = "hashed")]
    pub bytes: Vec<u8>,
    /// How the audit log names it, if it is not the current version.
    #[serde(skip)]
    past: Option<Resource>,
}

struct Stored {
    path: String,
    declared: Governance,
    outcome: Option<Outcome>,
    is_record: bool,
    bytes: Vec<u8>,
}

/// A name that is safe to save under, on any system.
pub fn file_name(name: &str) -> String {
    let is_unsafe = |c: char| {
        c.is_control()
            || r#"/\:*?"<>|"#.contains(c)
            || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    name.trim_start_matches('.').replace(is_unsafe, "_")
}

impl Original {
    pub(crate) fn of_text(name: String, version: u32, text: String) -> Self {
        Self { name, version, file_type: None, bytes: text.into(), past: None }
    }
}

impl Engine {
    /// The file of a version, which is by default the current one. It may hold more than the
    /// text does, such as tracked deletions, so no lesser rendition gets it. The recipient of a
    /// link gets the copy that the link allows instead.
    pub async fn original(
        &self,
        session: &Session,
        name: &str,
        version: Option<u32>,
    ) -> Result<Original> {
        if session.is_recipient() {
            return Box::pin(self.download_shared(session, name, version)).await;
        }
        let pack = async |document: Readable<'_>, _: &Verdict| {
            let past = match version.filter(|number| *number != document.entry().version) {
                Some(number) => Some(self.open_version(document, number).await?),
                None => None,
            };
            let version = version.unwrap_or(document.entry().version);
            let stored = Stored::of(&mut *self.db.pool.acquire().await?, document, version).await?;
            if let Some(why) = stored.kept_back(document) {
                return Err(Error::forbidden(why, ReasonCode::OriginalKeptBack));
            }
            session.limits(document.access().directory()).require_bytes(&stored.bytes)?;
            Ok(Original { past, ..stored.into_original(version) })
        };
        // The hash is the file's own, so that a copy can be traced to its download.
        let describe = |event: Event, original: &Original, current| {
            Ok(event
                .about([original.past.clone().unwrap_or(current)])
                .returning_bytes(&original.bytes))
        };
        let departure = Departure { to: Destination::File, form: Some(Obligation::Verbatim) };
        self.send(session, ("document.download", name), departure, pack, describe).await
    }

    /// INVARIANT: the session has the full rendition, and the version is one that it may read.
    pub(crate) async fn file_of(&self, document: Readable<'_>, version: u32) -> Result<Original> {
        let stored = Stored::of(&mut *self.db.pool.acquire().await?, document, version).await?;
        Ok(stored.into_original(version))
    }

    /// What was uploaded, for the next version of a document whose governance or path changes.
    pub(crate) async fn sent_file(&self, document: Readable<'_>) -> Result<SentFile> {
        let (entry, mut connection) = (document.entry(), self.db.pool.acquire().await?);
        let bytes = Stored::of(&mut connection, document, entry.version).await?.bytes;
        let conversion = Conversion::stored(&mut connection, &entry.id, entry.version).await?;
        Ok(SentFile { bytes, conversion: Some(conversion) })
    }
}

impl Stored {
    async fn of(
        connection: &mut AnyConnection,
        document: Readable<'_>,
        version: u32,
    ) -> Result<Self> {
        let find = sqlx::query_as(
            "SELECT v.path, v.governance, c.outcome, d.origin, o.bytes
             FROM versions v JOIN originals o ON o.hash = v.original JOIN documents d ON d.id = v.document_id
             LEFT JOIN conversions c ON c.document_id = v.document_id AND c.version = v.number
             WHERE v.document_id = $1 AND v.number = $2",
        );
        let find = find.bind(document.entry().id.as_str()).bind(i64::from(version));
        let (path, declared, outcome, origin, bytes): (_, String, Option<String>, String, _) =
            find.fetch_one(connection).await?;
        Ok(Self {
            declared: serde_json::from_str(&declared)?,
            outcome: outcome.as_deref().map(serde_json::from_str).transpose()?,
            is_record: crate::import::is_records(origin.as_ref()),
            path,
            bytes,
        })
    }

    fn kept_back(&self, document: Readable) -> Option<&'static str> {
        let mut pointers = self.declared.supersedes.iter().chain(&self.declared.superseded_by);
        let has_pointers =
            || decode(&self.bytes).is_ok_and(|file| file.text.to_lowercase().contains("supersede"));
        if let Some(outcome) = self.outcome.filter(|outcome| !outcome.has_original) {
            Some(match (outcome.file_type, outcome.missing_text) {
                (Some(FileType::Eml), MissingText::Part) => {
                    "the original is not handed out, since an attachment sets access fields of its own"
                }
                _ => {
                    "the original is not handed out, since it was too large to keep, could not be opened, or was erased"
                }
            })
        } else if pointers.any(|name| document.follow(name).is_none()) && has_pointers() {
            // A hidden document and a missing one give the same answer.
            Some(
                "the original is not handed out, since its front matter names a document that cannot be found",
            )
        } else {
            None
        }
    }

    fn into_original(self, version: u32) -> Original {
        let file_type = self.outcome.and_then(|outcome| outcome.file_type);
        Original { name: self.name(file_type), version, file_type, bytes: self.bytes, past: None }
    }

    fn name(&self, file_type: Option<FileType>) -> String {
        let name = self.path.rsplit('/').next().unwrap_or_default();
        match file_type.filter(|kind| FileType::of_name(name) != Some(*kind)) {
            Some(kind) => format!("{name}.{}", kind.extension()),
            None if self.is_record => format!("{name}.json"),
            None => name.into(),
        }
    }
}
