//! An export that policy cannot settle waits for a person. Their answer is one more input to the
//! next meet, and allows nothing by itself.

use serde::{Deserialize, Serialize};
use sqlx::{AnyConnection, AssertSqlSafe};
use utoipa::ToSchema;
use vouchsafe_policy::{Destination, Effect, Floor, Input, Obligation, Permission, named};

use crate::access::{AccessSet, Readable};
use crate::audit::{Event, resource};
use crate::clock::{DAY, now, when};
use crate::db::Write;
use crate::documents::Summary;
use crate::{
    AgentId, Code, DocumentId, Engine, Error, LibraryId, Listing, QuestionId, ReasonCode, Result,
    Session, UserId, When,
};

/// How long a question is listed after its deadline.
const KEPT: i64 = 7 * DAY;

named! {
    /// Each is named after the rule that asks it.
    pub enum QuestionKind {
        OtherMatter = "other-matter",
        BehindAWall = "behind-a-wall",
        /// This one is for the home library's managers. The others are for the asker's own user.
        Privileged = "privileged",
    }
}

named! {
    pub enum Answer {
        Yes = "yes",
        /// Yes, to the redacted copy.
        Redacted = "redacted",
        No = "no",
    }
}

named! {
    pub enum QuestionState {
        Open = "open",
        Answered = "answered",
        /// Its deadline has passed, and nothing leaves under it.
        Expired = "expired",
    }
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Question {
    pub id: QuestionId,
    pub kind: QuestionKind,
    /// Fixed words, which name no document or matter.
    pub prompt: &'static str,
    pub state: QuestionState,
    /// Left out for an agent.
    pub document: Option<Summary>,
    pub destination: Destination,
    pub user: String,
    pub agent: Option<String>,
    /// Until when it can be answered or, once it has been, until when the answer holds.
    pub deadline: When,
    pub answer: Option<Answer>,
    pub answered_by: Option<String>,
    pub can_answer: bool,
}

/// An answer holds for this very request, and no other.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Asking {
    user: UserId,
    agent: Option<AgentId>,
    matter: Option<LibraryId>,
    version: u32,
    destination: Destination,
}

struct Record {
    id: QuestionId,
    document: DocumentId,
    deadline: i64,
    content: Content,
}

#[derive(Serialize, Deserialize)]
struct Content {
    kind: QuestionKind,
    asking: Asking,
    answer: Option<(Answer, UserId)>,
}

impl QuestionKind {
    fn prompt(self) -> &'static str {
        match self {
            Self::OtherMatter => "This material is from outside the active matter. May it leave?",
            Self::BehindAWall => "An agent wants to take protected material out. May it leave?",
            Self::Privileged => {
                "Protected material needs a review before it is exported. May it leave?"
            }
        }
    }
}

impl Record {
    /// Those that meet a condition on `$1`, the most urgent first.
    async fn select(
        connection: &mut AnyConnection,
        condition: &'static str,
        value: &str,
    ) -> Result<Vec<Self>> {
        let sql = format!(
            "SELECT id, document_id, deadline, content FROM questions WHERE {condition} ORDER BY deadline, id"
        );
        let rows: Vec<(String, String, i64, String)> = sqlx::query_as(AssertSqlSafe(sql))
            .bind(value.replace('\0', " "))
            .fetch_all(connection)
            .await?;
        let record = |(id, document, deadline, content): (String, String, i64, String)| {
            Ok(Self {
                id: id.into(),
                document: document.into(),
                deadline,
                content: serde_json::from_str(&content)?,
            })
        };
        rows.into_iter().map(record).collect()
    }

    async fn save(&self, write: &mut Write) -> Result<()> {
        sqlx::query(
            "INSERT INTO questions (id, document_id, deadline, content) VALUES ($1, $2, $3, $4)
             ON CONFLICT (id) DO UPDATE SET deadline = $3, content = $4",
        )
        .bind(self.id.as_str())
        .bind(self.document.as_str())
        .bind(self.deadline)
        .bind(serde_json::to_string(&self.content)?)
        .execute(write.connection())
        .await?;
        Ok(())
    }

    fn state(&self) -> QuestionState {
        match self.content.answer {
            _ if self.deadline <= now() => QuestionState::Expired,
            Some(_) => QuestionState::Answered,
            None => QuestionState::Open,
        }
    }

    /// It is shown to its asker and to those who can answer it, while they read its document.
    fn shown<'a>(
        &self,
        access: &'a AccessSet,
        session: &Session,
    ) -> Option<(Question, Readable<'a>)> {
        let (document, directory) =
            (access.document(self.document.as_str()).ok()?, access.directory());
        let Content { kind, asking, answer } = &self.content;
        let is_person = session.require_person().is_ok();
        let is_own = asking.user == session.user
            && (is_person || (session.agent.is_some() && asking.agent == session.agent));
        // A system agent acts for nobody, so the managers answer for it.
        let is_for_managers =
            *kind == QuestionKind::Privileged || directory.users.get(&asking.user)?.is_system();
        let answers = if is_for_managers {
            access.manages_home(session, document.entry())
        } else {
            is_own && is_person
        };
        let question = Question {
            id: self.id.clone(),
            kind: *kind,
            prompt: kind.prompt(),
            state: self.state(),
            document: is_person.then(|| Summary::of(document)),
            destination: asking.destination,
            user: directory.name_of(&asking.user),
            agent: directory.agent_name(asking.agent.as_ref()),
            deadline: when(self.deadline),
            answer: answer.as_ref().map(|(answer, _)| *answer),
            answered_by: answer.as_ref().map(|(_, user)| directory.name_of(user)),
            can_answer: answers && self.state() == QuestionState::Open,
        };
        (is_own || answers).then_some((question, document))
    }
}

impl Asking {
    pub(super) fn of(
        user: &UserId,
        agent: Option<&AgentId>,
        document: Readable,
        destination: Destination,
    ) -> Self {
        let matter = document.access().active_matter().map(|matter| matter.id.clone());
        Self {
            user: user.clone(),
            agent: agent.cloned(),
            matter,
            version: document.entry().version,
            destination,
        }
    }

    async fn standing(
        &self,
        connection: &mut AnyConnection,
        document: Readable<'_>,
    ) -> Result<Vec<Record>> {
        let mut all =
            Record::select(connection, "document_id = $1", document.entry().id.as_str()).await?;
        all.retain(|record| {
            record.content.asking == *self && record.state() != QuestionState::Expired
        });
        Ok(all)
    }

    /// Puts each answer in the place of its question, and gives the questions that have none.
    pub(super) async fn apply_answers(
        &self,
        connection: &mut AnyConnection,
        document: Readable<'_>,
        inputs: &mut [Input],
    ) -> Result<Vec<QuestionKind>> {
        let (standing, mut open) = (self.standing(connection, document).await?, Vec::new());
        for input in
            inputs.iter_mut().filter(|input| input.effect == Effect::Floor(Floor::Question))
        {
            let kind: QuestionKind = input.rule.parse().map_err(Error::Internal)?;
            let mut asked = standing.iter().filter(|record| record.content.kind == kind);
            let (rule, effect) = match asked.find_map(|record| record.content.answer.as_ref()) {
                Some((Answer::Yes, _)) => ("answered-yes", Effect::Oblige(Obligation::Record)),
                Some((Answer::Redacted, _)) => {
                    ("answered-redacted", Effect::Oblige(Obligation::Redact))
                }
                Some((Answer::No, _)) => ("answered-no", Effect::Cap(Permission::HIDDEN)),
                None => {
                    open.push(kind);
                    continue;
                }
            };
            (input.rule, input.effect) = (rule.into(), effect);
        }
        Ok(open)
    }
}

impl Engine {
    /// Asks each question that is not already waiting, and gives the refusal that says so.
    pub(crate) async fn park(
        &self,
        session: &Session,
        document: Readable<'_>,
        to: Destination,
        open: &[QuestionKind],
    ) -> Result<Error> {
        if session.viewing.is_some() {
            session.require_person()?;
        }
        let (mut write, asking) = (
            self.db.write().await?,
            Asking::of(&session.user, session.agent.as_ref(), document, to),
        );
        sqlx::query("DELETE FROM questions WHERE deadline < $1")
            .bind(now() - KEPT)
            .execute(write.connection())
            .await?;
        let (standing, mut ids) =
            (asking.standing(write.connection(), document).await?, Vec::new());
        for &kind in open {
            if let Some(waiting) = standing.iter().find(|record| record.content.kind == kind) {
                ids.push(waiting.id.to_string());
                continue;
            }
            let record = Record {
                id: QuestionId::random(),
                document: document.entry().id.clone(),
                deadline: now() + i64::from(self.settings.limits.question_seconds),
                content: Content { kind, asking: asking.clone(), answer: None },
            };
            record.save(&mut write).await?;
            write.record(
                Event::new(session, "question.ask")
                    .under(kind.as_str())
                    .about([document.listed(), resource(&record.id)]),
            );
            ids.push(record.id.to_string());
        }
        write.commit(Vec::new()).await?;
        let whom = if open.contains(&QuestionKind::Privileged) {
            "a manager of its library"
        } else {
            "a person"
        };
        let message = format!("the export waits for {whom} to answer {}", ids.join(" and "));
        Ok(Error::refused(Code::Parked, message, ReasonCode::QuestionOpen)
            .with_help("see the questions, and repeat the export once they are answered"))
    }

    /// Open ones come first.
    pub async fn list_questions(
        &self,
        session: &Session,
        cursor: Option<&str>,
    ) -> Result<Listing<Question>> {
        let event = || Event::new(session, "question.list");
        self.audited(event(), async {
            let access = self.access(session).await?;
            let all = Record::select(&mut *self.db.pool.acquire().await?, "id <> $1", "").await?;
            let recent = all.iter().filter(|record| record.deadline >= now() - KEPT);
            let mut shown =
                Vec::from_iter(recent.filter_map(|record| record.shown(&access, session)));
            shown.sort_by_key(|(question, _)| question.state);
            let Listing { results, page } = Listing::page_of(shown, cursor, None)?;
            let event = event().about(results.iter().map(|(_, document)| document.listed()));
            let list = Listing {
                results: results.into_iter().map(|(question, _)| question).collect(),
                page,
            };
            self.recorder.record(vec![event.returning(&list)?]).await?;
            Ok(list)
        })
        .await
    }

    pub async fn answer_question(
        &self,
        session: &Session,
        id: &str,
        answer: Answer,
    ) -> Result<Question> {
        let event = || Event::new(session, "question.answer");
        self.audited(event(), async {
            let mut write = self.db.write().await?;
            let (access, missing) =
                (self.access(session).await?, || Error::not_found("question", "missing"));
            let mut record = Record::select(write.connection(), "id = $1", id)
                .await?
                .pop()
                .ok_or_else(missing)?;
            let (question, document) = record.shown(&access, session).ok_or_else(missing)?;
            if question.state != QuestionState::Open {
                return Err(Error::request(
                    Code::Conflict,
                    format!("the question is {}", question.state),
                ));
            } else if !question.can_answer {
                let refusal = Error::forbidden(
                    "this question is for someone else to answer",
                    ReasonCode::NotAManager,
                );
                return Err(refusal.about(document.listed()));
            }
            record.content.answer = Some((answer, session.user.clone()));
            record.deadline = now() + i64::from(self.settings.limits.question_seconds);
            record.save(&mut write).await?;
            let event = event().about([document.listed(), resource(&record.id)]);
            write.commit(vec![event.detail("answer", answer.as_str())]).await?;
            Ok(record.shown(&access, session).ok_or_else(missing)?.0)
        })
        .await
    }
}
