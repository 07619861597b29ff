//! A proposal as it is stored, and who sees it.

use serde::{Deserialize, Serialize};
use sqlx::{AnyConnection, AssertSqlSafe};

use crate::access::{AccessSet, Readable};
use crate::audit::{Resource, resource};
use crate::db::{Write, stored};
use crate::documents::{Draft, first_open_version};
use crate::governance::Rights;
use crate::{
    AgentId, DocumentId, Error, Governance, Limits, ProposalId, Rendition, Result, Session,
    SessionId, UserId,
};
use vouchsafe_policy::named;

named! {
    pub enum ProposalKind {
        /// A new page.
        Draft = "draft",
        Edit = "edit",
        /// A note that a document looks wrong.
        Flag = "flag",
    }
}

named! {
    pub enum ProposalState {
        Open = "open",
        Accepted = "accepted",
        Rejected = "rejected",
    }
}

pub(super) struct Record {
    pub(super) id: ProposalId,
    pub(super) state: ProposalState,
    /// A draft has none until it is accepted.
    pub(super) document: Option<DocumentId>,
    pub(super) created: i64,
    pub(super) content: Content,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Content {
    pub(super) kind: ProposalKind,
    pub(super) user: UserId,
    pub(super) agent: Option<AgentId>,
    pub(super) session: Option<SessionId>,
    pub(super) note: Option<String>,
    /// The version of the document that it is about.
    pub(super) version: u32,
    pub(super) draft: Option<Draft>,
    pub(super) decided_by: Option<UserId>,
    pub(super) reply: Option<String>,
}

/// A proposal that a session may see.
pub(super) struct Seen<'a> {
    pub(super) record: Record,
    pub(super) subject: Subject<'a>,
    pub(super) decides: bool,
}

pub(super) enum Subject<'a> {
    Document(Readable<'a>),
    Draft(Draft, Box<Governance>),
}

impl Record {
    /// Those that meet a condition on `$1`, oldest first.
    pub(super) async fn select(
        connection: &mut AnyConnection,
        condition: &'static str,
        value: &str,
    ) -> Result<Vec<Self>> {
        let query = sqlx::query_as(AssertSqlSafe(format!(
            "SELECT id, state, document_id, created, content FROM proposals WHERE {condition} ORDER BY created, id"
        )));
        let rows: Vec<(String, String, Option<String>, i64, String)> =
            query.bind(value.replace('\0', " ")).fetch_all(connection).await?;
        (rows.into_iter())
            .map(|(id, state, document, created, content)| {
                let (state, content) = (stored(&state)?, serde_json::from_str(&content)?);
                Ok(Self {
                    id: id.into(),
                    document: document.map(Into::into),
                    state,
                    created,
                    content,
                })
            })
            .collect()
    }

    /// The text is written once, and is `""` for a later change.
    pub(super) async fn save(&self, write: &mut Write, text: &str) -> Result<()> {
        sqlx::query(
            "INSERT INTO proposals (id, state, document_id, created, content, text) VALUES ($1, $2, $3, $4, $5, $6)
             ON CONFLICT (id) DO UPDATE SET state = $2, document_id = $3, content = $5",
        )
        .bind(self.id.as_str())
        .bind(self.state.as_str())
        .bind(self.document.as_ref().map(ToString::to_string))
        .bind(self.created)
        .bind(serde_json::to_string(&self.content)?)
        .bind(text)
        .execute(write.connection())
        .await?;
        Ok(())
    }

    /// A user's are theirs through any agent. An agent's are its own session's alone.
    fn is_own(&self, session: &Session) -> bool {
        let content = &self.content;
        content.user == session.user
            && session.viewing.is_none()
            && (session.agent.is_none()
                || (&content.agent, content.session.as_ref()) == (&session.agent, session.id()))
    }

    /// What it is about, if the session reads that as it was when this was proposed.
    pub(super) async fn subject<'a>(
        &self,
        connection: &mut AnyConnection,
        access: &'a AccessSet,
        limits: Limits,
    ) -> Result<Option<Subject<'a>>> {
        if let Some(id) = &self.document {
            let is_enough = |document: &Readable| {
                self.content.kind == ProposalKind::Flag || document.rendition() == Rendition::Full
            };
            let Some(document) = access.document(id.as_str()).ok().filter(is_enough) else {
                return Ok(None);
            };
            let is_open = first_open_version(connection, document).await? <= self.content.version;
            return Ok(is_open.then_some(Subject::Document(document)));
        }
        let Some(draft) = &self.content.draft else { return Ok(None) };
        let governance = draft.governance(connection, limits).await?;
        let governance =
            governance.filter(|governance| access.would_read_new(&draft.library, governance));
        Ok(governance.map(|governance| Subject::Draft(draft.clone(), governance.into())))
    }

    /// It is shown to its proposer and to those who can decide it, while they read its subject.
    pub(super) async fn seen_by<'a>(
        self,
        connection: &mut AnyConnection,
        access: &'a AccessSet,
        session: &Session,
        limits: Limits,
    ) -> Result<Option<Seen<'a>>> {
        let Some(subject) = self.subject(connection, access, limits).await? else {
            return Ok(None);
        };
        let decides = match &subject {
            Subject::Draft(draft, governance) => {
                Rights::of(access, session, &draft.library, governance).writes
            }
            Subject::Document(document)
                if self.content.kind == ProposalKind::Flag || document.entry().is_a_file() =>
            {
                document.rights(session).governs()
            }
            Subject::Document(document) => document.rights(session).writes,
        };
        Ok((decides || self.is_own(session)).then_some(Seen { record: self, subject, decides }))
    }
}

impl<'a> Seen<'a> {
    pub(super) async fn find(
        connection: &mut AnyConnection,
        id: &str,
        access: &'a AccessSet,
        session: &Session,
        limits: Limits,
    ) -> Result<Self> {
        let missing = || Error::not_found("proposal", "missing");
        let record = Record::select(connection, "id = $1", id).await?.pop().ok_or_else(missing)?;
        record.seen_by(connection, access, session, limits).await?.ok_or_else(missing)
    }

    pub(super) async fn text(&self, connection: &mut AnyConnection) -> Result<String> {
        let find = sqlx::query_scalar("SELECT text FROM proposals WHERE id = $1");
        Ok(find.bind(self.record.id.as_str()).fetch_one(connection).await?)
    }

    /// For the audit log. `rendition` says how much of a document is given.
    pub(super) fn resources(&self, rendition: fn(Readable<'a>) -> Resource) -> [Resource; 2] {
        let subject = match &self.subject {
            Subject::Document(document) => rendition(*document),
            Subject::Draft(draft, _) => resource(&draft.library),
        };
        [subject, resource(&self.record.id)]
    }
}
