//! A document has one home library, whose managers may add it to others.

use crate::audit::{Event, resource};
use crate::{Code, Engine, Error, ReasonCode, Result, Session};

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
            let (library, entry) = (access.known_library(session, library)?, access.document(document)?.entry());
            library.require_shared()?;
            let manages = |id: &str| access.managed_library(session, id).is_ok();
            if !(manages(entry.home.as_str()) || (!held && manages(library.id.as_str()))) {
                let message = "only the managers of the document's home library may do this";
                return Err(Error::forbidden(message, ReasonCode::NotAManager).about(entry.resource()));
            } else if library.id == entry.home {
                return Err(Error::request(Code::Conflict, "that is the document's home library"));
            }
            if held && access.is_path_taken(&library.id, entry) {
                return Err(Error::name_taken());
            }
            let statement = if held {
                sqlx::query(
                    "INSERT INTO library_entries (added_by, document_id, library_id) VALUES ($1, $2, $3)
                     ON CONFLICT DO NOTHING",
                )
                .bind(session.user.as_str())
            } else {
                sqlx::query("DELETE FROM library_entries WHERE document_id = $1 AND library_id = $2")
            };
            statement.bind(entry.id.as_str()).bind(library.id.as_str()).execute(write.connection()).await?;
            write.document_changed(&entry.id);
            write.commit(vec![event().about([entry.resource(), resource(&library.id)])]).await
        })
        .await
    }
}
