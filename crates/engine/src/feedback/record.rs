//! Feedback as it is stored.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use sqlx::AnyConnection;
use vouchsafe_policy::named;

use crate::answer::Answer;
use crate::audit::{Resource, resource};
use crate::db::feed::Window;
use crate::db::{Rows, Write};
use crate::governance::Signature;
use crate::notes::Pinned;
use crate::{
    AgentId, AnswerId, DocumentId, FeedbackId, LibraryId, Result, Session, SessionId, ShareId,
    UserId,
};

named! {
    /// All but the first are flags.
    #[derive(Default)]
    pub enum FeedbackKind {
        Correct = "correct",
        #[default]
        Incorrect = "incorrect",
        WrongCitation = "wrong_citation",
        BetterSource = "better_source",
    }
}

named! {
    pub enum FeedbackState {
        /// It came through a link, and counts for nothing until its sharer accepts it.
        Held = "held",
        Open = "open",
        Accepted = "accepted",
        Rejected = "rejected",
    }
}

/// A document and its version.
pub(super) type Cited = (DocumentId, u32);

/// The part that is held in memory. It has no words.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Signal {
    pub(crate) id: FeedbackId,
    pub(crate) kind: FeedbackKind,
    pub(crate) state: FeedbackState,
    /// For an outsider's, the link's sharer.
    pub(crate) user: UserId,
    pub(super) agent: Option<AgentId>,
    pub(super) outsider: Option<(ShareId, SessionId)>,
    /// False for an outsider's, until its sharer has accepted it.
    pub(crate) is_released: bool,
    /// No policy forbade learning from it when it was given. Lifting a seal does not change that.
    pub(super) is_learnt: bool,
    /// The matter and the library that it was asked in.
    pub(crate) libraries: BTreeSet<LibraryId>,
    /// The id of the message or the official answer.
    pub(super) subject: String,
    pub(super) claim: Option<usize>,
    pub(super) text_hash: String,
    /// The official answer that it has taken out of use.
    pub(super) official: Option<AnswerId>,
    /// Every document that it tells of.
    pub(crate) sources: Vec<DocumentId>,
    /// The cited versions that it speaks of.
    pub(crate) about: Vec<Cited>,
    pub(super) suggested: Option<Cited>,
    /// In microseconds.
    pub(crate) created: i64,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Content {
    /// The question and its answer, unless nobody need review them.
    pub(super) exchange: Option<(String, Answer)>,
    pub(super) pins: Vec<Pinned>,
    pub(super) note: Option<String>,
    pub(super) decided: Option<Signature>,
    pub(super) reply: Option<String>,
}

pub(super) struct Record {
    pub(super) signal: Signal,
    pub(super) content: Content,
}

pub(super) fn text_hash(answer: &Answer) -> String {
    hex::encode(&Sha256::digest(&answer.answer)[..16])
}

impl Signal {
    pub(crate) async fn changed_in(
        connection: &mut AnyConnection,
        window: &Window,
    ) -> Result<Vec<Self>> {
        let statement = "SELECT f.signal FROM changes c JOIN feedback f ON f.id = c.item_id
            WHERE c.number > $1 AND c.number <= $2";
        let rows = window.fetch::<(String,)>(connection, statement).await?;
        Ok(rows.iter().map(|(json,)| serde_json::from_str(json)).collect::<Result<_, _>>()?)
    }

    pub(crate) fn is_flag(&self) -> bool {
        self.kind != FeedbackKind::Correct
    }

    pub(crate) fn is_open_flag(&self) -> bool {
        self.state == FeedbackState::Open
    }

    pub(crate) fn teaches(&self) -> bool {
        self.is_learnt && self.state != FeedbackState::Rejected
    }

    /// A user with all their agents, or a link with all its recipients.
    pub(crate) fn voice(&self) -> &str {
        self.outsider.as_ref().map_or(self.user.as_str(), |(link, _)| link.as_str())
    }

    /// Each version that it speaks for or against.
    pub(crate) fn voices(&self) -> impl Iterator<Item = (&DocumentId, u32, i32)> {
        let (named, voice) = match self.kind {
            FeedbackKind::Correct => (self.about.as_slice(), 1),
            FeedbackKind::Incorrect | FeedbackKind::WrongCitation => (self.about.as_slice(), -1),
            FeedbackKind::BetterSource => (self.suggested.as_slice(), 1),
        };
        named.iter().map(move |(id, version)| (id, *version, voice))
    }

    /// A user's is theirs through any agent, and an agent's is its own.
    pub(super) fn is_from(&self, session: &Session) -> bool {
        match &self.outsider {
            Some((_, own)) => session.id() == Some(own),
            None => {
                self.user == session.user
                    && !session.is_recipient()
                    && session.viewing.is_none()
                    && (session.agent.is_none() || session.agent == self.agent)
            }
        }
    }

    pub(crate) fn is_given_on(&self, session: &Session, subject: &str) -> bool {
        self.subject == subject && self.is_from(session)
    }

    /// The session's user has flagged these very words, and nobody has found them right.
    pub(crate) fn stands_against(&self, session: &Session, answer: &Answer) -> bool {
        self.is_flag()
            && self.state != FeedbackState::Rejected
            && self.voice() == session.user.as_str()
            && self.text_hash == text_hash(answer)
    }

    pub(super) fn resources(&self) -> impl Iterator<Item = Resource> {
        [resource(&self.id)].into_iter().chain(self.libraries.iter().map(resource))
    }
}

impl Record {
    pub(super) async fn find(connection: &mut AnyConnection, id: &str) -> Result<Option<Self>> {
        let find = sqlx::query_as("SELECT signal, content FROM feedback WHERE id = $1");
        let row: Option<(String, String)> =
            find.bind(id.replace('\0', " ")).fetch_optional(connection).await?;
        let Some((signal, content)) = row else { return Ok(None) };
        let (signal, content) = (serde_json::from_str(&signal)?, serde_json::from_str(&content)?);
        Ok(Some(Self { signal, content }))
    }

    pub(super) async fn save(&self, write: &mut Write) -> Result<()> {
        let id = self.signal.id.as_str();
        sqlx::query(
            "INSERT INTO feedback VALUES ($1, $2, $3) ON CONFLICT (id) DO UPDATE SET signal = $2, content = $3",
        )
        .bind(id)
        .bind(serde_json::to_string(&self.signal)?)
        .bind(serde_json::to_string(&self.content)?)
        .execute(write.connection())
        .await?;
        let mut rows =
            Rows::new("INSERT INTO feedback_sources VALUES {rows} ON CONFLICT DO NOTHING");
        self.signal
            .sources
            .iter()
            .for_each(|source| rows.push([id.into(), source.as_str().into()]));
        write.item_changed(id);
        rows.insert(write.connection()).await
    }
}

pub(crate) async fn erase(write: &mut Write, id: &str) -> Result<()> {
    sqlx::query("DELETE FROM feedback WHERE id = $1").bind(id).execute(write.connection()).await?;
    write.item_changed(id);
    Ok(())
}

/// Destroys all that tells of a document.
pub(crate) async fn erase_feedback_on(write: &mut Write, document: &DocumentId) -> Result<()> {
    let find =
        sqlx::query_scalar("SELECT feedback_id FROM feedback_sources WHERE document_id = $1");
    let ids: Vec<String> = find.bind(document.as_str()).fetch_all(write.connection()).await?;
    for id in ids {
        erase(write, &id).await?;
    }
    Ok(())
}
