//! Who had been given a document's words, by the audit log.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use serde::{Deserialize, Serialize};
use sqlx::AnyConnection;
use vouchsafe_audit::{Decision, Leaf, sharing};

use super::Cascade;
use crate::audit::Naming;
use crate::db::stored;
use crate::{Engine, Result, RevocationId, When};

/// A user, an agent for them or alone, or a link.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Party {
    pub(super) link: Option<String>,
    pub(super) user: Option<String>,
    pub(super) agent: Option<String>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Received {
    pub(super) party: Party,
    pub(super) first: When,
    pub(super) last: When,
    pub(super) actions: BTreeSet<String>,
}

/// The link that opened each recipient's session. The sessions themselves may be long gone.
async fn links_by_session(connection: &mut AnyConnection) -> Result<HashMap<String, String>> {
    let opened =
        "SELECT d.share_id, e.leaf FROM disclosures d JOIN audit_events e ON e.id = d.event";
    let rows: Vec<(String, Vec<u8>)> = sqlx::query_as(opened).fetch_all(connection).await?;
    let read =
        |(link, leaf): (String, Vec<u8>)| Some((Leaf::decode(&leaf).ok()?.session_id?, link));
    Ok(rows.into_iter().filter_map(read).collect())
}

impl Engine {
    pub(super) async fn find_recipients(&self, id: &RevocationId) -> Result<()> {
        let mut connection = self.db.pool.acquire().await?;
        let cascade = Cascade::find(&mut connection, id).await?;
        if cascade.content.received.is_some() {
            return Ok(());
        }
        let (document, links) =
            (cascade.document.as_str(), links_by_session(&mut connection).await?);
        let (mut naming, mut all) =
            (Naming::new(self.db.dialect, [document].into()), BTreeMap::new());
        while let Some(found) = naming.next(&mut connection).await? {
            for (_, leaf) in found {
                let mut given = leaf.resources.iter().filter(|one| one.id == document);
                let has_words =
                    given.any(|one| one.rendition.as_ref().is_some_and(|kind| kind != "title"));
                if !has_words
                    || leaf.decision != Decision::Allow
                    || leaf.action == sharing::AUTHORIZED
                {
                    continue;
                }
                let party = match leaf.session_id.as_ref().and_then(|id| links.get(id)) {
                    Some(link) => Party { link: Some(link.clone()), ..Party::default() },
                    None => Party { link: None, user: leaf.human_actor, agent: leaf.agent_actor },
                };
                let at =
                    crate::clock::when(stored::<When>(&leaf.timestamp)?.timestamp().as_second());
                let new = || Received {
                    party: party.clone(),
                    first: at,
                    last: at,
                    actions: BTreeSet::new(),
                };
                let received = all.entry(party.clone()).or_insert_with(new);
                (received.first, received.last) = (at.min(received.first), at.max(received.last));
                received.actions.insert(leaf.action);
            }
        }
        drop(connection);
        let mut write = self.db.write().await?;
        let mut cascade = Cascade::find(write.connection(), id).await?;
        cascade.content.received = Some(all.into_values().collect());
        cascade.save(&mut write).await?;
        write.commit(Vec::new()).await
    }
}
