//! Copies of held notes that have since been changed or deleted. Only an export gives them out.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use sqlx::AnyConnection;

use super::gate::{held_keepers, held_notes};
use crate::db::{Rows, Write, select_in};
use crate::disposal::want_scrub;
use crate::notes::{NoteKind, Record};
use crate::{AgentId, ConversationId, DocumentId, NoteId, Result, UserId, When};

/// A note as it is preserved and exported.
#[derive(Serialize, Deserialize)]
pub(super) struct Transcript {
    pub(super) id: NoteId,
    #[serde(rename = "type")]
    kind: NoteKind,
    pub(super) user: UserId,
    agent: Option<AgentId>,
    conversation: Option<ConversationId>,
    created_at: When,
    updated_at: When,
    question: String,
    text: String,
    quotes: Vec<String>,
    sources: Vec<(DocumentId, u32)>,
}

impl Transcript {
    pub(super) async fn of(connection: &mut AnyConnection, note: Record) -> Result<Self> {
        let Record { facts, question, text, anchors } = note;
        // The note of an answer lacks its citations, and all of one that failed its checks.
        let answer = sqlx::query_scalar::<_, String>("SELECT answer FROM messages WHERE id = $1");
        let answer = answer.bind(facts.id.as_str()).fetch_optional(connection).await?;
        let answer = answer.filter(|json| !json.is_empty());
        let answer = answer.map(|json| serde_json::from_str::<crate::conversations::Stored>(&json));
        let [created_at, updated_at] = facts.times();
        Ok(Self {
            text: answer.transpose()?.map_or(text, |stored| stored.answer.answer),
            quotes: anchors.into_iter().map(|anchor| anchor.quote).collect(),
            sources: facts
                .sources
                .into_iter()
                .map(|one| (one.pinned.id, one.pinned.version))
                .collect(),
            id: facts.id,
            kind: facts.kind,
            user: facts.user,
            agent: facts.agent,
            conversation: facts.conversation,
            created_at,
            updated_at,
            question,
        })
    }
}

/// Copies those of these notes that are held.
pub(crate) async fn preserve(write: &mut Write, ids: &[String]) -> Result<()> {
    let mut copies = Rows::new("INSERT INTO preserved_notes VALUES {rows} ON CONFLICT DO NOTHING");
    let mut ties = Rows::new("INSERT INTO preserved_for VALUES {rows} ON CONFLICT DO NOTHING");
    for (note, keepers) in held_notes(write.connection(), ids).await? {
        let json = serde_json::to_string(&Transcript::of(write.connection(), note).await?)?;
        let id = hex::encode(&Sha256::digest(&json)[..16]);
        keepers.into_iter().for_each(|keeper| ties.push([id.as_str().into(), keeper.into()]));
        copies.push([id.into(), json.into()]);
    }
    copies.insert(write.connection()).await?;
    ties.insert(write.connection()).await
}

/// Destroys the copies that no hold keeps any longer, as their authors once asked.
pub(crate) async fn drop_unheld(write: &mut Write) -> Result<()> {
    let ties =
        sqlx::query_as::<_, (String, String)>("SELECT preserved_id, keeper FROM preserved_for");
    let ties = ties.fetch_all(write.connection()).await?;
    let keepers = BTreeSet::from_iter(ties.iter().map(|(_, keeper)| keeper.clone()));
    let mut held = held_keepers(write.connection(), &keepers).await?;
    // A clearance that has not been used frees nothing yet.
    let cleared = "SELECT document_id FROM held WHERE document_id IN {list}";
    let keepers = keepers.into_iter().map(Into::into).collect();
    held.extend(
        select_in::<(String,)>(write.connection(), cleared, keepers)
            .await?
            .into_iter()
            .map(|row| row.0),
    );
    let mut is_held = BTreeMap::<String, bool>::new();
    for (id, keeper) in ties {
        *is_held.entry(id).or_default() |= held.contains(&keeper);
    }
    let free = Vec::from_iter(is_held.into_iter().filter(|(_, is)| !is).map(|(id, _)| id.into()));
    if !free.is_empty() {
        select_in::<()>(write.connection(), "DELETE FROM preserved_notes WHERE id IN {list}", free)
            .await?;
        want_scrub(write).await?;
    }
    Ok(())
}
