//! A document has one home library, whose managers may add it to others. Anyone may keep one that
//! they read in their personal library.

use super::LibraryKind;
use crate::access::Readable;
use crate::audit::{Event, resource};
use crate::{Code, Engine, Error, LibraryId, ReasonCode, Result, Session};

/// The library that a document comes from, for the session's own personal library.
fn kept_from(document: Readable, session: &Session, personal: &LibraryId) -> Result<LibraryId> {
    let access = document.access();
    session.require_person()?;
    if access.library(personal.as_str()).is_err() {
        return Err(Error::forbidden(
            "a personal library is its user's alone",
            ReasonCode::PersonalLibrary,
        ));
    }
    Ok(access.library(document.library_name())?.id.clone())
}

impl Engine {
    /// Adds a document to another library, or takes it out. Its governance applies there too.
    pub async fn set_library_entry(
        &self,
        session: &Session,
        library: &str,
        document: &str,
        held: bool,
    ) -> Result<()> {
        let event = || {
            Event::new(
                session,
                if held { "library.document.add" } else { "library.document.remove" },
            )
        };
        self.audited(event(), async {
            let mut write = self.db.write().await?;
            let access = self.access(session).await?;
            let (library, document) = (access.known_library(session, library)?, access.document(document)?);
            let (entry, mut via) = (document.entry(), String::new());
            let manages = |id: &str| access.managed_library(session, id).is_ok();
            if library.kind == LibraryKind::Personal {
                let from = kept_from(document, session, &library.id);
                via = from.map_err(|refusal| refusal.about(entry.resource()).about(resource(&library.id)))?.to_string();
            } else if !(manages(entry.home.as_str()) || (!held && manages(library.id.as_str()))) {
                let message = "only the managers of the document's home library may do this";
                return Err(Error::forbidden(message, ReasonCode::NotAManager).about(entry.resource()));
            }
            if library.id == entry.home {
                return Err(Error::request(Code::Conflict, "that is the document's home library"));
            } else if held && via.is_empty() && access.is_path_taken(&library.id, entry) {
                return Err(Error::name_taken());
            }
            let statement = if held {
                sqlx::query(
                    "INSERT INTO library_entries (added_by, via, document_id, library_id) VALUES ($1, $2, $3, $4)
                     ON CONFLICT (document_id, library_id) DO UPDATE SET via = excluded.via",
                )
                .bind(session.user.as_str())
                .bind(via)
            } else {
                sqlx::query("DELETE FROM library_entries WHERE document_id = $1 AND library_id = $2")
            };
            statement.bind(entry.id.as_str()).bind(library.id.as_str()).execute(write.connection()).await?;
            crate::holds::hold_guest(&mut write, &library.id).await?;
            write.document_changed(&entry.id);
            write.commit(vec![event().about([entry.resource(), resource(&library.id)])]).await
        })
        .await
    }
}
