//! Places and releases holds.

use serde::Deserialize;
use utoipa::ToSchema;

use super::record::{Record, Seen, Subject};
use super::{Hold, drop_unheld};
use crate::access::Filed;
use crate::audit::Event;
use crate::db::{Write, select_in};
use crate::disposal::intake_changed;
use crate::documents::{State, checked_reason};
use crate::erasure::wake_deferred;
use crate::{Code, DocumentId, Engine, Error, LibraryId, RequestId, Result, Session};

/// It names a library or a document.
#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct NewHold {
    /// All that it has, and all that comes into it.
    pub library: Option<String>,
    /// By id or `LIBRARY/PATH`. It may be in the recycle bin, revoked, or without its file.
    pub document: Option<String>,
    #[schema(required = true)]
    pub reason: String,
}

#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct HoldRelease {
    #[schema(required = true)]
    pub reason: String,
}

/// Places a hold on each of these documents, which say `legal_hold`, unless it has such a one. The
/// hold then outlasts the words.
pub(crate) async fn declare(write: &mut Write, mut ids: Vec<DocumentId>) -> Result<()> {
    let known = "SELECT document_id FROM holds WHERE placed_by = '' AND released = 0 AND document_id IN {list}";
    let values = ids.iter().map(|id| id.as_str().into()).collect();
    let known: Vec<(String,)> = select_in(write.connection(), known, values).await?;
    ids.retain(|id| known.iter().all(|(own,)| own != id.as_str()));
    for id in ids {
        let record = Record::new(Subject::Document(id), None, String::new());
        record.insert(write).await?;
        let event = Event::anonymous("hold.place", "legal_hold", &RequestId::random());
        write.record(event.about(record.resources()));
    }
    Ok(())
}

/// No officer reaches a personal library, so what its owner declared there is theirs to take back.
pub(crate) async fn release_own_declaration(
    write: &mut Write,
    session: &Session,
    id: &DocumentId,
    reason: &str,
) -> Result<()> {
    let declared = "document_id = $1 AND placed_by = '' AND released = 0";
    for mut record in Record::select(write.connection(), declared, id.as_str()).await? {
        record.release(write, &session.user, reason).await?;
        write.record(Event::new(session, "hold.release").about(record.resources()));
    }
    Ok(())
}

/// Brings what a library lists of other libraries under its holds.
pub(crate) async fn hold_guest(write: &mut Write, library: &LibraryId) -> Result<()> {
    let guests = sqlx::query(
        "INSERT INTO hold_guests SELECT e.document_id, h.id FROM holds h
         JOIN library_entries e ON e.library_id = h.library_id JOIN documents d ON d.id = e.document_id
         WHERE h.library_id = $1 AND h.released = 0 AND d.library_id <> $1 ON CONFLICT DO NOTHING",
    );
    Ok(guests.bind(library.as_str()).execute(write.connection()).await.map(drop)?)
}

impl Engine {
    pub async fn place_hold(&self, session: &Session, new: NewHold) -> Result<Hold> {
        let event = || Event::new(session, "hold.place");
        self.audited(event(), async {
            let mut write = self.db.write().await?;
            let access = self.access(session).await?;
            let (subject, document) = match (&new.library, &new.document) {
                (Some(name), None) => {
                    (Subject::Library(access.governed_library(session, name)?.id.clone()), None)
                }
                (None, Some(name)) => {
                    let filed = access.filed(write.connection(), session, name).await?;
                    (Subject::Document(filed.id.clone()), access.by_name_on_file(session, &filed))
                }
                _ => return Err(Error::invalid("name either a library or a document to hold")),
            };
            let mut record = Record::new(subject, Some(session.user.clone()), String::new());
            let [subject, _] = record.resources();
            access.require_officer(session).map_err(|refusal| refusal.about(subject))?;
            record.reason = checked_reason(&new.reason)?;
            record.insert(&mut write).await?;
            // An import that is under way must not mask a name in what is now held.
            intake_changed(&mut write).await?;
            if let Subject::Library(library) = &record.subject {
                hold_guest(&mut write, library).await?;
            }
            let event = event().about(record.resources()).detail("reason", &record.reason);
            let hold =
                Hold::of(write.connection(), (&access, session), Seen { record, document }).await?;
            write.commit(vec![event]).await.map(|()| hold)
        })
        .await
    }

    /// What waited for it goes ahead: erasures, and the deletion of notes.
    pub async fn release_hold(
        &self,
        session: &Session,
        id: &str,
        release: HoldRelease,
    ) -> Result<Hold> {
        let event = || Event::new(session, "hold.release");
        self.audited(event(), async {
            let mut write = self.db.write().await?;
            let access = self.access(session).await?;
            let mut seen = Seen::find(write.connection(), (&access, session), id).await?;
            let (record, reason) = (&mut seen.record, checked_reason(&release.reason)?);
            if record.release.is_some() {
                return Err(Error::request(Code::Conflict, "the hold has been released already"));
            }
            if let (Subject::Document(id), None) = (&record.subject, &record.placed_by)
                && let Some(filed) = Filed::find(write.connection(), id.as_str()).await?
                && filed.governance.legal_hold == Some(true)
                && filed.state != State::Removed
                && filed.standing.revoked.is_none()
            {
                return Err(Error::request(Code::Conflict, "the document still says legal_hold")
                    .with_help("take that out of its front matter or its folder's rules first"));
            }
            record.release(&mut write, &session.user, &reason).await?;
            drop_unheld(&mut write).await?;
            wake_deferred(&mut write).await?;
            let event = event().about(record.resources()).detail("reason", reason);
            let hold = Hold::of(write.connection(), (&access, session), seen).await?;
            write.commit(vec![event]).await?;
            self.go_on_erasing().await;
            Ok(hold)
        })
        .await
    }
}
