//! Holds as an officer is shown them.

use serde::{Deserialize, Serialize};
use sqlx::AnyConnection;
use utoipa::{IntoParams, ToSchema};

use super::record::{Record, Seen, Subject};
use crate::access::{AccessSet, Filed, OnFile};
use crate::audit::{Event, Resource, resource};
use crate::clock::when;
use crate::db::select_in;
use crate::{ClearanceId, Engine, HoldId, Listing, Result, Session, UserId, When};

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Hold {
    pub id: HoldId,
    /// It is on this library, or else on `document`.
    pub library: Option<String>,
    pub document: Option<OnFile>,
    pub reason: String,
    /// Null if the document's `legal_hold` placed it.
    pub placed_by: Option<String>,
    pub placed_at: Option<When>,
    /// Null while it stands.
    pub released_at: Option<When>,
    pub released_by: Option<String>,
    pub release_reason: Option<String>,
    /// Those that can still be used.
    pub clearances: Vec<Clearance>,
    #[serde(skip)]
    named: Vec<Resource>,
}

/// Leave to destroy one document, as it now is, once.
#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = HoldClearance)]
pub struct Clearance {
    pub id: ClearanceId,
    pub document: OnFile,
    pub reason: String,
    pub granted_by: String,
    pub granted_at: When,
}

#[derive(Clone, Debug, Default, Deserialize, IntoParams)]
#[serde(default, deny_unknown_fields)]
#[into_params(parameter_in = Query)]
#[non_exhaustive]
pub struct HoldQuery {
    /// Those that cover this document, by id or `LIBRARY/PATH`.
    pub document: Option<String>,
    /// Those that were released too.
    pub all: Option<bool>,
    pub cursor: Option<String>,
}

impl Hold {
    pub(super) async fn of_all(
        connection: &mut AnyConnection,
        (access, session): (&AccessSet, &Session),
        all: Vec<Seen>,
    ) -> Result<Vec<Self>> {
        type Row = (String, String, String, String, String, i64);
        let usable = "SELECT c.hold_id, c.id, c.document_id, c.reason, c.granted_by, c.granted
            FROM clearances c JOIN documents d ON d.id = c.document_id AND d.version = c.version
            WHERE c.used = 0 AND c.hold_id IN {list} ORDER BY c.granted, c.id";
        let standing = all.iter().filter(|seen| seen.record.release.is_none());
        let ids = standing.map(|seen| seen.record.id.as_str().into()).collect();
        let (directory, mut clearances) = (access.directory(), Vec::new());
        for (hold, id, document, reason, by, at) in
            select_in::<Row>(connection, usable, ids).await?
        {
            let filed = Filed::find(connection, &document).await?;
            clearances.extend(filed.and_then(|one| access.by_name_on_file(session, &one)).map(
                |document| {
                    let (granted_by, granted_at) = (directory.name_of(&by.into()), when(at));
                    (hold, Clearance { id: id.into(), document, reason, granted_by, granted_at })
                },
            ));
        }
        let name = |user: &UserId| directory.name_of(user);
        let shown = |Seen { record, document }: Seen| {
            let own = clearances.iter().filter(|(hold, _)| hold == record.id.as_str());
            let clearances = Vec::from_iter(own.map(|(_, one)| one.clone()));
            let cleared = clearances.iter().map(|one| resource(&one.document.id));
            Self {
                named: record.resources().into_iter().chain(cleared).collect(),
                library: match &record.subject {
                    Subject::Library(id) => Some(directory.library_name(id).into()),
                    Subject::Document(_) => None,
                },
                reason: match record.placed_by {
                    Some(_) => record.reason,
                    None => "it was stored with legal_hold".into(),
                },
                placed_by: record.placed_by.as_ref().map(name),
                placed_at: (record.placed > 0).then(|| when(record.placed)),
                released_at: record.release.as_ref().map(|release| when(release.at)),
                released_by: record.release.as_ref().and_then(|one| one.by.as_ref()).map(name),
                release_reason: record.release.map(|release| release.reason),
                id: record.id,
                document,
                clearances,
            }
        };
        Ok(all.into_iter().map(shown).collect())
    }

    pub(super) async fn of(
        connection: &mut AnyConnection,
        asker: (&AccessSet, &Session),
        seen: Seen,
    ) -> Result<Self> {
        Ok(Self::of_all(connection, asker, vec![seen]).await?.remove(0))
    }
}

impl Engine {
    /// The newest first.
    pub async fn list_holds(&self, session: &Session, query: HoldQuery) -> Result<Listing<Hold>> {
        let event = || Event::new(session, "hold.list");
        self.audited(event(), async {
            let (access, mut read) = (self.access(session).await?, self.db.read().await?);
            let mut records = match &query.document {
                Some(name) => {
                    let filed = access.filed(&mut read, session, name).await?;
                    let own = "document_id = $1 OR id IN (SELECT hold_id FROM held WHERE document_id = $1)";
                    Record::select(&mut read, own, filed.id.as_str()).await?
                }
                None => Record::select(&mut read, "$1 = ''", "").await?,
            };
            access.require_officer(session)?;
            records.retain(|record| record.release.is_none() || query.all == Some(true));
            let seen = Seen::among(&mut read, (&access, session), records).await?;
            let Listing { results, page } = Listing::page_of(seen, query.cursor.as_deref(), None)?;
            let list = Listing { results: Hold::of_all(&mut read, (&access, session), results).await?, page };
            drop(read);
            let event = event().adding(list.results.iter().flat_map(|hold| hold.named.clone()));
            self.recorder.record(vec![event.returning(&list)?]).await.map(|()| list)
        })
        .await
    }
}
