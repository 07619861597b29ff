//! Fetching a receipt. One lasts as long as its session, unless something that outlives that keeps it.

use jiff::Timestamp;
use sqlx::AnyConnection;
use vouchsafe_audit::Leaf;

use super::Receipt;
use crate::audit::{self, Event, RECEIPT_DETAIL};
use crate::clock::{DAY, now};
use crate::db::{Write, stored};
use crate::sessions::Record;
use crate::{Engine, Error, EventId, RequestId, Result, Session};

/// A command is a session of one request, so its receipt gets this long instead.
const COMMAND_SECONDS: i64 = DAY;

pub(crate) async fn keep_receipt(write: &mut Write, id: &EventId) -> Result<()> {
    let keep = sqlx::query("INSERT INTO kept_receipts (id) VALUES ($1) ON CONFLICT DO NOTHING");
    Ok(keep.bind(id.as_str()).execute(write.connection()).await.map(drop)?)
}

async fn lasts(connection: &mut AnyConnection, leaf: &Leaf) -> Result<bool> {
    let kept = sqlx::query("SELECT id FROM kept_receipts WHERE id = $1").bind(leaf.id.as_str());
    if kept.fetch_optional(&mut *connection).await?.is_some() {
        return Ok(true);
    }
    let Some(id) = leaf.session_id.as_ref().filter(|id| !id.starts_with(RequestId::PREFIX)) else {
        return Ok(now() < stored::<Timestamp>(&leaf.timestamp)?.as_second() + COMMAND_SECONDS);
    };
    let Some(session) = Record::find(connection, id).await? else { return Ok(false) };
    Ok(session.chain(connection).await?.iter().all(|link| !link.state_now().has_ended()))
}

/// The receipt of an earlier search by the same user and agent.
pub(crate) async fn own_receipt(
    connection: &mut AnyConnection,
    session: &Session,
    id: &str,
) -> Result<Receipt> {
    let missing = || {
        Error::not_found("receipt", "own-receipts").with_help(
            "a receipt ends with its session, unless an answer, a flag or a saved search keeps it",
        )
    };
    let stored = audit::read_by_id(connection, id).await?.ok_or_else(missing)?;
    let leaf = stored.leaf()?;
    let is_own = leaf.human_actor.as_deref() == session.person().map(|id| id.as_str())
        && leaf.agent_actor.as_deref() == session.agent.as_ref().map(|id| id.as_str())
        // It counts documents that a session on narrower terms may not know of.
        && (!session.has_terms() || leaf.session_id.as_deref() == session.id().map(|id| id.as_str()));
    let is_given = is_own && lasts(connection, &leaf).await?;
    Ok(serde_json::from_str(
        stored.detail(RECEIPT_DETAIL).filter(|_| is_given).ok_or_else(missing)?,
    )?)
}

impl Engine {
    pub async fn receipt(&self, session: &Session, id: &str) -> Result<Receipt> {
        let event = || Event::new(session, "receipt.read");
        self.audited(event(), async {
            self.access(session).await?;
            let receipt = own_receipt(&mut *self.db.pool.acquire().await?, session, id).await?;
            self.recorder
                .record(vec![event().about([audit::resource(id)]).returning(&receipt)?])
                .await?;
            Ok(receipt)
        })
        .await
    }
}
