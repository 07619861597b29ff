//! Each document as it was when it was shared, and the renditions that snapshots keep alive.

use std::collections::HashMap;
use std::ops::Range;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use sqlx::{AnyConnection, AssertSqlSafe};

use super::{Link, Views};
use crate::access::Past;
use crate::clock::now;
use crate::db::{Rows, Value, Write, select_in};
use crate::files::Outcome;
use crate::notes::Pinned;
use crate::{DocumentId, Governance, Result, ShareId};

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Pin {
    /// Its version is the document's own, where `version` may be a copy's.
    pub(crate) pinned: Pinned,
    /// A manager let this version of a privileged document leave.
    pub(crate) reviewed: bool,
    pub(crate) is_snapshot: bool,
    pub(crate) is_redacted: bool,
    pub(crate) passages: Range<u32>,
    pub(crate) fingerprint: String,
    pub(crate) path: String,
    pub(crate) title: String,
    pub(crate) version: u32,
    pub(crate) updated_at: Timestamp,
    pub(crate) converted: Option<Outcome>,
    pub(crate) governance: Governance,
}

/// All that decides what a link gives, beside its sharer's access.
pub(crate) struct Offer {
    pub(crate) views: Views,
    pub(crate) since: Timestamp,
    pub(crate) pins: HashMap<DocumentId, Pin>,
    /// For the pinned documents that have had a new version since.
    pub(crate) pasts: HashMap<DocumentId, Vec<Past>>,
}

impl Offer {
    /// `is_edited` says whether a pin's document has a newer version.
    pub(crate) async fn load(
        connection: &mut AnyConnection,
        id: &str,
        is_edited: impl Fn(&Pin) -> bool,
    ) -> Result<Self> {
        let statement = Link::find(connection, id).await?.statement;
        let find = sqlx::query_scalar("SELECT content FROM share_documents WHERE share_id = $1");
        let (rows, mut pins): (Vec<String>, _) =
            (find.bind(id).fetch_all(&mut *connection).await?, HashMap::new());
        for json in rows {
            let pin: Pin = serde_json::from_str(&json)?;
            pins.insert(pin.pinned.id.clone(), pin);
        }
        let edited = pins.iter().filter(|(_, pin)| pin.is_snapshot && is_edited(pin));
        let pasts = Past::of_all(connection, Vec::from_iter(edited.map(|(id, _)| id))).await?;
        Ok(Self { views: statement.terms.views, since: statement.issued_at, pins, pasts })
    }

    pub(super) async fn save(&self, write: &mut Write, share: &ShareId) -> Result<()> {
        let mut rows = Rows::new(
            "INSERT INTO share_documents (share_id, document_id, rendition, content) VALUES {rows}",
        );
        for (id, pin) in &self.pins {
            let kept = if pin.is_snapshot { i64::from(pin.passages.start) } else { -1 };
            let content = serde_json::to_string(pin)?;
            rows.push([share.as_str().into(), id.as_str().into(), kept.into(), content.into()]);
        }
        rows.insert(write.connection()).await
    }
}

/// Whether a snapshot that can still be read needs the rendition in hand.
fn is_needed() -> String {
    format!(
        "EXISTS (SELECT 1 FROM share_documents d JOIN shares s ON s.id = d.share_id
            WHERE d.rendition = renditions.first_passage AND s.ends > {})",
        now()
    )
}

/// Deletes the renditions of these documents that meet a condition, but for those that a snapshot
/// needs, which are frozen instead.
pub(crate) async fn retire_renditions(
    connection: &mut AnyConnection,
    condition: &str,
    documents: &[&str],
) -> Result<()> {
    let (these, needed) = (format!("document_id IN {{list}} AND {condition}"), is_needed());
    for statement in [
        format!("UPDATE renditions SET frozen = 1 WHERE {these} AND {needed}"),
        format!(
            "DELETE FROM passages WHERE rendition IN
                (SELECT first_passage FROM renditions WHERE {these} AND NOT {needed})"
        ),
        format!("DELETE FROM renditions WHERE {these} AND NOT {needed}"),
    ] {
        let ids = documents.iter().copied().map(Value::from).collect();
        select_in::<()>(connection, &statement, ids).await?;
    }
    Ok(())
}

/// Lets go of what was frozen for links that have ended.
pub(super) async fn thaw(write: &mut Write) -> Result<()> {
    let find = format!(
        "SELECT DISTINCT document_id FROM renditions WHERE frozen = 1 AND NOT {}",
        is_needed()
    );
    let ids: Vec<String> =
        sqlx::query_scalar(AssertSqlSafe(find)).fetch_all(write.connection()).await?;
    ids.iter().for_each(|id| write.item_changed(id));
    retire_renditions(
        write.connection(),
        "frozen = 1",
        &Vec::from_iter(ids.iter().map(String::as_str)),
    )
    .await
}
