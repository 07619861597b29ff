//! Adds, confirms, lists and removes topics.

use serde::{Deserialize, Serialize};
use sqlx::AnyConnection;
use utoipa::ToSchema;
use vouchsafe_extract::one_line;
use vouchsafe_extract::redaction::letters_of;

use super::topic::Record;
use super::{TopicMode, TopicState};
use crate::access::AccessSet;
use crate::audit::Event;
use crate::db::Write;
use crate::disposal::lift_bars;
use crate::erasure::{ErasureState, FoundDocument, Job, checked_terms};
use crate::governance::Signature;
use crate::typed_text::cleaned;
use crate::{Code, Engine, ErasureId, Error, Listing, Result, Session, TopicId, When};

const MAX_TOPICS: usize = 200;
const MAX_NAME_CHARS: usize = 100;
const SHORT_TERM_BYTES: usize = 4;
/// A topic is broad if its terms are in more than this many documents, and in over a tenth of them.
const FEW_DOCUMENTS: usize = 2;

/// It has `terms`, `about` or both. They are stored, so they should name the topic and no secret.
#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct NewTopic {
    /// Whoever is refused is told it.
    #[schema(required = true)]
    pub name: String,
    pub mode: TopicMode,
    /// Whole words or phrases, in any letter case.
    pub terms: Vec<String>,
    /// The end of the sentence "This text is about …". It matches by meaning.
    #[schema(example = "a person's illness or medical treatment")]
    pub about: Option<String>,
    /// The default is every library.
    pub library: Option<String>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Topic {
    pub id: TopicId,
    pub name: String,
    pub mode: TopicMode,
    pub state: TopicState,
    pub terms: Vec<String>,
    pub about: Option<String>,
    pub library: Option<String>,
    /// Why it needed confirming.
    pub risks: Vec<String>,
    pub added_by: String,
    pub added_at: When,
    pub confirmed_by: Option<String>,
    /// The erasure that sweeps its terms away, which says what a hold has deferred.
    pub sweep: Option<ErasureId>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct TopicPreview {
    #[serde(flatten)]
    pub topic: Topic,
    /// Those that have its terms and that the caller reads. A sweep destroys these, and any others.
    pub documents: Vec<FoundDocument>,
}

impl Record {
    fn new(new: NewTopic, access: &AccessSet, session: &Session) -> Result<Self> {
        let library = new
            .library
            .map(|name| access.governed_library(session, &name).map(|one| one.id.clone()));
        let library = library.transpose()?;
        access.require_officer(session)?;
        let name =
            one_line(&cleaned(&new.name)).filter(|name| name.chars().count() <= MAX_NAME_CHARS);
        let name = name.ok_or_else(|| {
            Error::invalid(format!("a topic needs a name of up to {MAX_NAME_CHARS} characters"))
        })?;
        let about =
            new.about.and_then(|text| one_line(cleaned(&text).trim_end_matches(['.', ' '])));
        let terms = checked_terms(&new.terms)?;
        if terms.is_empty() && about.is_none() {
            return Err(Error::invalid("a topic needs a term, or to say what it is about"));
        }
        let (confirmed, risks, erasure, swept_to, words, vector) = Default::default();
        let (id, mode, added) = (TopicId::random(), new.mode, Signature::now(&session.user));
        Ok(Self {
            id,
            name,
            mode,
            terms,
            about,
            library,
            added,
            confirmed,
            risks,
            erasure,
            swept_to,
            words,
            vector,
        })
    }

    /// `having` of the `read` documents that its author reads have its terms.
    fn risks(&self, having: usize, read: usize) -> Vec<String> {
        let is_short = |term: &String| letters_of(term).len() < SHORT_TERM_BYTES;
        let risks = [
            (self.mode == TopicMode::Exclude, "it destroys what is stored already"),
            (self.terms.iter().any(is_short), "it has a very short term"),
            (
                self.about.is_some() && self.library.is_none(),
                "it matches by meaning in every library",
            ),
            (
                having > FEW_DOCUMENTS && 10 * having > read,
                "its terms are in over a tenth of the documents",
            ),
        ];
        let risks = risks.into_iter().filter(|risk| risk.0 && self.mode != TopicMode::Collect);
        risks.map(|risk| risk.1.into()).collect()
    }

    fn is_known_to(&self, access: &AccessSet, session: &Session) -> bool {
        session.is_operator() || self.library.as_ref().is_none_or(|id| access.works_in(id))
    }

    /// By id or name. Hidden and missing look the same.
    async fn known(
        connection: &mut AnyConnection,
        (access, session): (&AccessSet, &Session),
        name: &str,
    ) -> Result<Self> {
        access.require_officer(session)?;
        let mut all = Self::all(connection)
            .await?
            .into_iter()
            .filter(|topic| topic.is_known_to(access, session));
        all.find(|topic| topic.id.as_str() == name || topic.name == name)
            .ok_or_else(|| Error::not_found("topic", "missing"))
    }

    async fn sweep(&self, connection: &mut AnyConnection) -> Result<Option<Job>> {
        Job::find(connection, self.erasure.as_ref().map_or("", ErasureId::as_str)).await
    }

    async fn begin_sweep(&mut self, write: &mut Write, session: &Session) -> Result<()> {
        if !self.terms.is_empty() {
            let job = Job::sweep(
                &session.user,
                self.terms.clone(),
                (self.id.clone(), self.library.clone()),
            );
            self.erasure = Some(job.id.clone());
            job.save(write).await?;
        }
        self.swept_to = (self.about.is_some()).then(String::new);
        Ok(())
    }

    async fn shown(self, connection: &mut AnyConnection, access: &AccessSet) -> Result<Topic> {
        let is_erasing =
            self.sweep(connection).await?.is_some_and(|job| job.state == ErasureState::Running);
        let directory = access.directory();
        Ok(Topic {
            state: match () {
                () if self.is_inert() => TopicState::Inert,
                () if is_erasing || self.swept_to.is_some() => TopicState::Sweeping,
                () => TopicState::Active,
            },
            library: self.library.map(|id| directory.library_name(&id).into()),
            added_by: directory.name_of(&self.added.user),
            added_at: self.added.at,
            confirmed_by: self.confirmed.map(|signed| directory.name_of(&signed.user)),
            id: self.id,
            name: self.name,
            mode: self.mode,
            terms: self.terms,
            about: self.about,
            risks: self.risks,
            sweep: self.erasure,
        })
    }
}

impl Engine {
    async fn documents_on(
        &self,
        asker: (&AccessSet, &Session),
        topic: &Record,
    ) -> Result<Vec<FoundDocument>> {
        if topic.terms.is_empty() {
            return Ok(Vec::new());
        }
        Box::pin(self.documents_with(asker, (topic.words(), topic.library.as_ref()), 1)).await
    }

    /// A risky one does nothing until it is confirmed.
    pub async fn add_topic(&self, session: &Session, new: NewTopic) -> Result<Topic> {
        let event = || Event::new(session, "topic.add");
        self.audited(event(), async {
            let access = self.access(session).await?;
            let mut topic = Record::new(new, &access, session)?;
            let read = access
                .documents()
                .filter(|one| topic.library.as_ref().is_none_or(|id| one.entry().home == *id));
            let read = read.count();
            topic.risks =
                topic.risks(self.documents_on((&access, session), &topic).await?.len(), read);
            let mut write = self.db.write().await?;
            let access = self.access(session).await?;
            access.require_officer(session)?;
            let mut known = access
                .directory()
                .privacy
                .topics
                .iter()
                .filter(|one| one.is_known_to(&access, session));
            if known.clone().count() >= MAX_TOPICS {
                return Err(Error::request(
                    Code::TooLarge,
                    format!("that is past the limit of {MAX_TOPICS} topics"),
                ));
            } else if known.any(|one| one.name == topic.name) {
                return Err(Error::name_taken());
            }
            topic.save(&mut write).await?;
            let event = event().about(topic.resources()).detail("mode", topic.mode.as_str());
            let shown = topic.shown(write.connection(), &access).await?;
            write.commit(vec![event.detail("name", &shown.name)]).await.map(|()| shown)
        })
        .await
    }

    /// For `exclude`, it returns once the terms are swept away. The sweep by meaning goes on behind it.
    pub async fn confirm_topic(&self, session: &Session, name: &str) -> Result<Topic> {
        let event = || Event::new(session, "topic.confirm");
        self.audited(event(), async {
            let mut write = self.db.write().await?;
            let access = self.access(session).await?;
            let mut topic = Record::known(write.connection(), (&access, session), name).await?;
            if !topic.is_inert() {
                return Err(Error::request(Code::Conflict, "the topic is in force already"));
            }
            topic.confirmed = Some(Signature::now(&session.user));
            if topic.mode == TopicMode::Exclude {
                topic.begin_sweep(&mut write, session).await?;
            }
            topic.save(&mut write).await?;
            write.commit(vec![event().about(topic.resources())]).await?;
            self.go_on_erasing().await;
            topic.shown(&mut *self.db.pool.acquire().await?, &access).await
        })
        .await
    }

    /// What it kept out comes in when it next arrives. A sweep stops where it is.
    pub async fn remove_topic(&self, session: &Session, name: &str) -> Result<()> {
        let event = || Event::new(session, "topic.remove");
        self.audited(event(), async {
            let mut write = self.db.write().await?;
            let access = self.access(session).await?;
            let topic = Record::known(write.connection(), (&access, session), name).await?;
            if let Some(job) = topic.sweep(write.connection()).await? {
                job.call_off(&mut write).await?;
            }
            sqlx::query("DELETE FROM topics WHERE id = $1")
                .bind(topic.id.as_str())
                .execute(write.connection())
                .await?;
            lift_bars(&mut write, topic.id.as_str()).await?;
            write.directory_changed();
            write.commit(vec![event().about(topic.resources())]).await
        })
        .await
    }

    /// With the stored documents that have its terms.
    pub async fn topic(&self, session: &Session, name: &str) -> Result<TopicPreview> {
        let event = || Event::new(session, "topic.read");
        self.audited(event(), async {
            let access = self.access(session).await?;
            let topic =
                Record::known(&mut *self.db.pool.acquire().await?, (&access, session), name)
                    .await?;
            let documents = self.documents_on((&access, session), &topic).await?;
            let event = event()
                .about(topic.resources())
                .about(documents.iter().map(FoundDocument::resource));
            let preview = TopicPreview {
                topic: topic.shown(&mut *self.db.pool.acquire().await?, &access).await?,
                documents,
            };
            let given = Vec::from_iter(
                preview
                    .documents
                    .iter()
                    .filter_map(|one| access.document_if_any(one.document.id.as_str())),
            );
            let is_sent = self
                .record_sending(session, &access, &given, vec![event.returning(&preview)?])
                .await?;
            is_sent.then_some(preview).ok_or_else(Error::changed_meanwhile)
        })
        .await
    }

    /// The oldest first.
    pub async fn list_topics(&self, session: &Session) -> Result<Listing<Topic>> {
        self.audited_read(session, "topic.list", async {
            let (access, mut all) = (self.access(session).await?, Vec::new());
            access.require_officer(session)?;
            let mut connection = self.db.pool.acquire().await?;
            for topic in Record::all(&mut connection).await? {
                if topic.is_known_to(&access, session) {
                    all.push(topic.shown(&mut connection, &access).await?);
                }
            }
            Ok(all.into_iter().collect())
        })
        .await
    }
}
