//! The queue of unclear matches. Each is a pointer: who sent what kind of thing where, and a hash.

use serde::{Deserialize, Serialize};
use sqlx::{AnyConnection, AssertSqlSafe};
use utoipa::ToSchema;
use vouchsafe_policy::named;

use super::Match;
use crate::access::{AccessSet, Filed, Readers};
use crate::audit::{Event, Resource, resource};
use crate::clock::{now, when};
use crate::db::Write;
use crate::disposal::{Bar, DisposalCause, Ground, Rubble, bar_texts, destroy, intake_changed};
use crate::documents::require_unretained;
use crate::holds::{pass_document, under_hold};
use crate::{
    AgentId, DocumentId, Engine, Error, LibraryId, Listing, Result, ReviewId, Session, TopicId,
    UserId, When,
};

const OPEN: &str = "open";

named! {
    pub enum PointerKind {
        /// An import left it out. It is still in its folder.
        File = "file",
        /// A page, an upload or a proposal. Its sender has it.
        Page = "page",
        /// An annotation, a message, a memory or a comment. Its sender has it.
        Note = "note",
        /// A sweep found it. It stays as it is until someone decides.
        Document = "document",
    }
}

named! {
    pub enum Decided {
        Admitted = "admitted",
        Suppressed = "suppressed",
    }
}

pub(crate) struct Pointer {
    id: ReviewId,
    topic: TopicId,
    hash: Vec<u8>,
    created: i64,
    path: String,
    content: Content,
}

#[derive(Serialize, Deserialize)]
struct Content {
    kind: PointerKind,
    user: Option<UserId>,
    agent: Option<AgentId>,
    /// Who would read it where it was to go.
    readers: Option<Readers>,
    /// The one that it was sent in.
    matter: Option<LibraryId>,
    document: Option<DocumentId>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct TopicReview {
    pub id: ReviewId,
    pub topic: String,
    pub kind: PointerKind,
    pub library: Option<String>,
    /// For a file or a stored document.
    pub path: Option<String>,
    pub document_id: Option<DocumentId>,
    pub sent_by: Option<String>,
    pub agent: Option<String>,
    pub seen_at: When,
    #[serde(skip)]
    named: Vec<Resource>,
}

impl Pointer {
    fn new(
        kind: PointerKind,
        (found, hash): (&Match, Vec<u8>),
        path: &str,
        readers: Option<Readers>,
    ) -> Self {
        let content =
            Content { kind, user: None, agent: None, readers, matter: None, document: None };
        Self {
            id: ReviewId::random(),
            topic: found.topic.clone(),
            created: now(),
            path: path.into(),
            hash,
            content,
        }
    }

    pub(super) fn sent_by(
        session: &Session,
        kind: PointerKind,
        found: (&Match, Vec<u8>),
        readers: Option<Readers>,
    ) -> Self {
        let mut pointer = Self::new(kind, found, "", readers);
        (pointer.content.user, pointer.content.agent) =
            (session.person().cloned(), session.agent.clone());
        pointer.content.matter = session.active_matter().cloned();
        pointer
    }

    pub(crate) fn to_file(found: (&Match, Vec<u8>), path: &str, readers: Readers) -> Self {
        Self::new(PointerKind::File, found, path, Some(readers))
    }

    pub(super) fn to_document(found: (&Match, Vec<u8>), filed: &Filed) -> Self {
        let mut pointer =
            Self::new(PointerKind::Document, found, &filed.path, Some(filed.readers(None)));
        pointer.content.document = Some(filed.id.clone());
        pointer
    }

    fn library(&self) -> &str {
        self.content.readers.as_ref().map_or("", |readers| readers.library.as_str())
    }

    /// What was decided of the same text, in the same library.
    pub(crate) async fn decided(&self, connection: &mut AnyConnection) -> Result<Option<Decided>> {
        let find = sqlx::query_scalar::<_, String>(
            "SELECT state FROM topic_reviews WHERE hash = $1 AND topic_id = $2 AND library_id = $3",
        );
        let find = find.bind(self.hash.as_slice()).bind(self.topic.as_str()).bind(self.library());
        Ok(find.fetch_optional(connection).await?.and_then(|state| state.parse().ok()))
    }

    /// Does nothing if the same text waits already, or its topic has just gone.
    pub(crate) async fn save(&self, write: &mut Write) -> Result<()> {
        let insert = sqlx::query(
            "INSERT INTO topic_reviews SELECT $1, id, $3, $4, $5, $6, $7, $8 FROM topics WHERE id = $2 ON CONFLICT DO NOTHING",
        );
        (insert
            .bind(self.id.as_str())
            .bind(self.topic.as_str())
            .bind(self.hash.as_slice())
            .bind(self.library()))
        .bind(OPEN)
        .bind(self.created)
        .bind(self.path.as_str())
        .bind(serde_json::to_string(&self.content)?)
        .execute(write.connection())
        .await?;
        Ok(())
    }

    /// The open ones that meet a condition on `$1`, the oldest first.
    async fn select(
        connection: &mut AnyConnection,
        condition: &'static str,
        value: &str,
    ) -> Result<Vec<Self>> {
        let find = sqlx::query_as::<_, (String, String, Vec<u8>, i64, String, String)>(
            AssertSqlSafe(format!(
                "SELECT id, topic_id, hash, created, path, content FROM topic_reviews
             WHERE state = '{OPEN}' AND {condition} ORDER BY created, id"
            )),
        );
        let rows = find.bind(value.replace('\0', " ")).fetch_all(connection).await?.into_iter();
        rows.map(|(id, topic, hash, created, path, json)| {
            Ok(Self {
                id: id.into(),
                topic: topic.into(),
                content: serde_json::from_str(&json)?,
                hash,
                created,
                path,
            })
        })
        .collect()
    }

    /// `None` unless the officer would read what it points to.
    async fn shown(
        &self,
        connection: &mut AnyConnection,
        (access, session): (&AccessSet, &Session),
    ) -> Result<Option<TopicReview>> {
        let (directory, Content { kind, user, agent, readers, matter, document }) =
            (access.directory(), &self.content);
        let Some(topic) = directory.privacy.topics.iter().find(|topic| topic.id == self.topic)
        else {
            return Ok(None);
        };
        let is_known = match document {
            Some(id) => Filed::find(connection, id.as_str())
                .await?
                .is_some_and(|one| access.on_file(session, &one).is_some()),
            None => readers.as_ref().is_none_or(|readers| access.is_among(session, readers)),
        };
        let mut libraries = topic.library.iter().chain(matter);
        let is_known =
            is_known && (session.is_operator() || libraries.all(|id| access.works_in(id)));
        let library = readers.as_ref().map(|readers| &readers.library);
        let named = topic
            .resources()
            .chain(library.into_iter().chain(matter).map(resource))
            .chain(document.iter().map(resource));
        Ok(is_known.then(|| TopicReview {
            id: self.id.clone(),
            topic: topic.name.clone(),
            kind: *kind,
            library: library.map(|id| directory.library_name(id).into()),
            path: Some(self.path.clone()).filter(|path| !path.is_empty()),
            document_id: document.clone(),
            sent_by: user.as_ref().map(|user| directory.name_of(user)),
            agent: directory.agent_name(agent.as_ref()),
            seen_at: when(self.created),
            named: [resource(&self.id)].into_iter().chain(named).collect(),
        }))
    }
}

impl Engine {
    /// The oldest first.
    pub async fn list_topic_reviews(
        &self,
        session: &Session,
        cursor: Option<&str>,
    ) -> Result<Listing<TopicReview>> {
        let event = || Event::new(session, "topic.reviews");
        self.audited(event(), async {
            let (access, mut all) = (self.access(session).await?, Vec::new());
            access.require_officer(session)?;
            let mut connection = self.db.pool.acquire().await?;
            for pointer in Pointer::select(&mut connection, "$1 = ''", "").await? {
                all.extend(pointer.shown(&mut connection, (&access, session)).await?);
            }
            drop(connection);
            let list = Listing::page_of(all, cursor, None)?;
            let event = event().adding(list.results.iter().flat_map(|one| one.named.clone()));
            self.recorder.record(vec![event.returning(&list)?]).await.map(|()| list)
        })
        .await
    }

    /// An admitted text is stored when it next arrives. A suppressed one never is and, if a sweep
    /// found it, is destroyed.
    pub async fn decide_topic_review(
        &self,
        session: &Session,
        id: &str,
        admits: bool,
    ) -> Result<()> {
        let event = || Event::new(session, if admits { "topic.admit" } else { "topic.suppress" });
        self.audited(
            event(),
            Box::pin(async {
                let mut write = self.db.write().await?;
                let access = self.access(session).await?;
                access.require_officer(session)?;
                let missing = || Error::not_found("review", "missing");
                let pointer = Pointer::select(write.connection(), "id = $1", id)
                    .await?
                    .pop()
                    .ok_or_else(missing)?;
                let shown = pointer
                    .shown(write.connection(), (&access, session))
                    .await?
                    .ok_or_else(missing)?;
                let decided = if admits { Decided::Admitted } else { Decided::Suppressed };
                // It is only ever found by its hash again.
                let close =
                    sqlx::query("UPDATE topic_reviews SET state = $1, path = '' WHERE id = $2");
                close.bind(decided.as_str()).bind(id).execute(write.connection()).await?;
                let again = sqlx::query(
                    "DELETE FROM bars WHERE owner = $1 AND library_id = $2 AND cause = $3",
                );
                let again = again
                    .bind(pointer.topic.as_str())
                    .bind(pointer.library())
                    .bind(Bar::InReview.as_str());
                again.execute(write.connection()).await?;
                intake_changed(&mut write).await?;
                if let Some(id) = pointer.content.document.filter(|_| !admits) {
                    let filed =
                        Filed::find(write.connection(), id.as_str()).await?.ok_or_else(missing)?;
                    let about = |refusal: Error| refusal.about(filed.resource());
                    let passed =
                        pass_document(&mut write, &id).await?.ok_or_else(|| about(under_hold()))?;
                    require_unretained(&filed.governance).map_err(about)?;
                    bar_texts(&mut write, (&filed.home, Bar::OnTopic, pointer.topic.as_str()), &id)
                        .await?;
                    let (ground, mut rubble) =
                        (Ground::of(DisposalCause::Topic, &session.user), Rubble::default());
                    destroy(&mut write, passed, (ground, Some(&session.user)), &mut rubble).await?;
                    rubble.clear(&mut write, self.db.dialect).await?;
                }
                write.commit(vec![event().about(shown.named)]).await?;
                self.scrub_or_leave().await;
                Ok(())
            }),
        )
        .await
    }
}
