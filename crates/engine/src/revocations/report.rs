//! What an officer is told of a revocation.

use std::slice::from_mut;

use serde::Serialize;
use sqlx::AnyConnection;
use utoipa::ToSchema;

use super::recipients::{Party, Received};
use super::record::Progress;
use super::{Cascade, Plane, PlaneState};
use crate::access::{AccessSet, Filed, OnFile, Presence};
use crate::audit::{Event, Resource, resource};
use crate::clock::when;
use crate::db::select_in;
use crate::shares::Link;
use crate::{DocumentId, Engine, Error, Listing, Result, RevocationId, Session, ShareId, When};

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct RevocationReport {
    pub id: RevocationId,
    pub document_id: DocumentId,
    /// Null once it has been destroyed.
    pub document: Option<OnFile>,
    pub reason: String,
    pub revoked_by: String,
    pub revoked_at: When,
    /// Every plane is completed. The document is hidden from the start.
    pub complete: bool,
    pub completed_at: Option<When>,
    pub planes: Vec<PlaneReport>,
    /// Null while the audit log is being read for them.
    pub recipients: Option<Vec<Recipient>>,
    /// Other documents that had its very text before, and are still served. Revoke each that must go.
    pub copies: Vec<OnFile>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct PlaneReport {
    pub plane: Plane,
    pub state: PlaneState,
    /// How many items were taken away, and how many memories stand without it. They count others'
    /// private notes and hidden documents' too, so only the operator gets them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub removed: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub kept: Option<usize>,
}

/// A person, an agent or a link that was given some of its words. Nothing takes those back.
#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = RevocationRecipient)]
pub struct Recipient {
    /// Null for a link, and for an agent that acts alone.
    pub user: Option<String>,
    pub agent: Option<String>,
    pub link: Option<RecipientLink>,
    pub first_at: When,
    pub last_at: When,
    /// As the audit log names them, such as `search` and `document.download`.
    pub actions: Vec<String>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct RecipientLink {
    pub id: ShareId,
    /// Whom its sharer meant it for.
    pub recipient: String,
    pub shared_by: String,
}

impl Recipient {
    async fn of(
        connection: &mut AnyConnection,
        access: &AccessSet,
        received: Received,
    ) -> Result<Self> {
        let (Party { link, user, agent }, directory) = (received.party, access.directory());
        let link = match link {
            Some(id) => {
                let (sharer, recipient) = Link::find(connection, &id).await?.parties();
                Some(RecipientLink {
                    id: id.into(),
                    shared_by: directory.name_of(&sharer),
                    recipient,
                })
            }
            None => None,
        };
        Ok(Self {
            user: user.map(|id| directory.name_of(&id.into())),
            agent: directory.agent_name(agent.map(Into::into).as_ref()),
            first_at: received.first,
            last_at: received.last,
            actions: received.actions.into_iter().collect(),
            link,
        })
    }
}

impl RevocationReport {
    /// `None` if the session would not have read its document.
    async fn of(
        connection: &mut AnyConnection,
        (access, session): (&AccessSet, &Session),
        Cascade { id, document, created, reason, content, .. }: Cascade,
    ) -> Result<Option<Self>> {
        let filed = Filed::find(connection, document.as_str()).await?;
        let on_file = filed.as_ref().and_then(|filed| access.by_name_on_file(session, filed));
        if on_file.is_none() && (filed.is_some() || !access.is_among(session, &content.readers)) {
            return Ok(None);
        }
        let mut recipients = content.received.as_ref().map(|_| Vec::new());
        for received in content.received.into_iter().flatten() {
            recipients
                .get_or_insert_default()
                .push(Recipient::of(connection, access, received).await?);
        }
        let counted = |count| session.is_operator().then_some(count);
        let plane = |Progress { plane, state, removed, kept, .. }| PlaneReport {
            removed: counted(removed),
            kept: counted(kept).filter(|_| plane == Plane::Memories),
            plane,
            state,
        };
        Ok(Some(Self {
            document_id: document,
            document: on_file,
            revoked_by: access.directory().name_of(&content.by),
            revoked_at: when(created),
            complete: content.completed.is_some(),
            completed_at: content.completed.map(when),
            planes: content.planes.into_iter().map(plane).collect(),
            id,
            reason,
            recipients,
            copies: Vec::new(),
        }))
    }

    /// Those that the session reads.
    async fn find_copies(
        connection: &mut AnyConnection,
        (access, session): (&AccessSet, &Session),
        reports: &mut [Self],
    ) -> Result<()> {
        let same = "SELECT DISTINCT r.document_id, d.id FROM versions r JOIN versions v ON v.text_hash = r.text_hash
            JOIN documents d ON d.id = v.document_id AND d.version = v.number
            WHERE r.document_id IN {list} AND r.text <> '' ORDER BY d.id";
        let ids = reports.iter().map(|one| one.document_id.as_str().into()).collect();
        for (source, copy) in select_in::<(String, String)>(connection, same, ids).await? {
            let filed = Filed::find(connection, &copy).await?;
            let filed = filed.filter(|filed| filed.presence() == Presence::Live);
            let copy = filed.and_then(|filed| access.on_file(session, &filed));
            if let Some(report) = reports.iter_mut().find(|one| one.document_id.as_str() == source)
            {
                report.copies.extend(copy);
            }
        }
        Ok(())
    }

    fn resources(&self) -> impl Iterator<Item = Resource> {
        [resource(&self.document_id), resource(&self.id)]
            .into_iter()
            .chain(self.copies.iter().map(OnFile::listed))
    }
}

impl Engine {
    /// To its revoker, who has just read the document. The cascade may have taken that away.
    pub(super) async fn send_report(
        &self,
        session: &Session,
        cascade: Cascade,
    ) -> Result<RevocationReport> {
        let operator =
            Session::of_operator(session.user.clone(), &session.tool, session.request.clone());
        let (access, mut connection) = (self.access(session).await?, self.db.pool.acquire().await?);
        let known = Filed::find(&mut connection, cascade.document.as_str()).await?;
        let known = known.and_then(|filed| access.by_name_on_file(session, &filed));
        let report = RevocationReport::of(&mut connection, (&access, &operator), cascade).await?;
        let mut report =
            RevocationReport { document: known, ..report.ok_or_else(Error::changed_meanwhile)? };
        RevocationReport::find_copies(&mut connection, (&access, session), from_mut(&mut report))
            .await?;
        drop(connection);
        for plane in report.planes.iter_mut().filter(|_| !session.is_operator()) {
            (plane.removed, plane.kept) = (None, None);
        }
        let event = Event::new(session, "revocation.read").about(report.resources());
        self.recorder.record(vec![event.returning(&report)?]).await.map(|()| report)
    }

    /// By its own id, or its document's id or `LIBRARY/PATH`.
    pub async fn revocation(&self, session: &Session, name: &str) -> Result<RevocationReport> {
        let event = || Event::new(session, "revocation.read");
        self.audited(event(), async {
            let (access, mut connection) =
                (self.access(session).await?, self.db.pool.acquire().await?);
            access.require_officer(session)?;
            let id = match name.contains('/') {
                true => access.filed(&mut connection, session, name).await?.id.to_string(),
                false => name.into(),
            };
            let own = "(id = $1 OR document_id = $1) AND exclusion_id = ''";
            let report = match Cascade::select(&mut connection, own, &id).await?.pop() {
                Some(cascade) => {
                    RevocationReport::of(&mut connection, (&access, session), cascade).await?
                }
                None => None,
            };
            let mut report = report.ok_or_else(|| Error::not_found("revocation", "missing"))?;
            RevocationReport::find_copies(
                &mut connection,
                (&access, session),
                from_mut(&mut report),
            )
            .await?;
            drop(connection);
            self.recorder
                .record(vec![event().about(report.resources()).returning(&report)?])
                .await
                .map(|()| report)
        })
        .await
    }

    /// The newest first.
    pub async fn list_revocations(
        &self,
        session: &Session,
        cursor: Option<&str>,
    ) -> Result<Listing<RevocationReport>> {
        let event = || Event::new(session, "revocation.list");
        self.audited(event(), async {
            let (access, mut connection) =
                (self.access(session).await?, self.db.pool.acquire().await?);
            access.require_officer(session)?;
            let mut all = Vec::new();
            for cascade in Cascade::select(&mut connection, "exclusion_id = $1", "").await? {
                all.extend(
                    RevocationReport::of(&mut connection, (&access, session), cascade).await?,
                );
            }
            let mut list = Listing::page_of(all, cursor, None)?;
            RevocationReport::find_copies(&mut connection, (&access, session), &mut list.results)
                .await?;
            drop(connection);
            let event = event().about(list.results.iter().flat_map(RevocationReport::resources));
            self.recorder.record(vec![event.returning(&list)?]).await.map(|()| list)
        })
        .await
    }
}
