//! Lists and shows conversations.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use serde::Serialize;
use utoipa::ToSchema;

use super::{Message, Sharing, Thread};
use crate::access::{AccessSet, Readable, SeenNote};
use crate::answer::Answer;
use crate::audit::{Event, resource};
use crate::capabilities::Capability;
use crate::clock::when;
use crate::feedback::FeedbackKind;
use crate::notes::Note;
use crate::{ConversationId, Engine, Listing, Result, Session, When};

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct ConversationSummary {
    pub id: ConversationId,
    /// As it was given, or else its first question.
    pub title: String,
    /// When the last message that the caller sees was written.
    pub updated_at: When,
    pub owner: String,
    /// The caller may add to it, share it and delete it.
    pub is_own: bool,
    pub sharing: Sharing,
    /// Those that it is shared to, of which the caller and its owner are both members.
    pub libraries: Vec<String>,
    /// It keeps nothing that is asked or answered in it.
    pub incognito: bool,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Conversation {
    #[serde(flatten)]
    pub summary: ConversationSummary,
    #[serde(skip)]
    pub id: ConversationId,
    /// Its questions with their answers, oldest first.
    pub exchanges: Vec<Exchange>,
    /// Its plain messages, oldest first.
    pub messages: Vec<Posted>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Exchange {
    pub question: String,
    pub asked_at: When,
    /// Among the exchanges and messages that are shown, from 0.
    pub position: usize,
    /// What the caller has said of its answer.
    pub feedback: BTreeSet<FeedbackKind>,
    #[serde(flatten)]
    pub answer: Answer,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Posted {
    pub position: usize,
    #[serde(flatten)]
    pub note: Note,
}

impl ConversationSummary {
    /// The newest first.
    pub(super) fn of_all(
        access: &AccessSet,
        session: &Session,
        threads: Vec<&Thread>,
    ) -> Vec<Self> {
        let mut last = HashMap::<_, _>::from_iter(
            threads.iter().map(|one| (&one.id, one.created.as_microsecond())),
        );
        let messages = access.notes(session, |facts| {
            facts.conversation.as_ref().is_some_and(|id| last.contains_key(id))
        });
        for (thread, written) in
            messages.iter().filter_map(|one| Some((one.thread()?, one.facts().created)))
        {
            last.entry(&thread.id).and_modify(|time| *time = written.max(*time));
        }
        let mut threads = Vec::from_iter(threads.into_iter().map(|one| (last[&one.id], one)));
        threads.sort_by_key(|&(time, _)| Reverse(time));
        let beholder = access.beholder(session);
        let summary = |(time, thread): (i64, &Thread)| {
            let shared = thread.libraries.iter().filter(|id| access.shares(id, &thread.user));
            let names =
                shared.filter_map(|id| Some(access.library(id.as_str()).ok()?.name.clone()));
            let mut libraries = Vec::from_iter(names);
            libraries.sort();
            Self {
                id: thread.id.clone(),
                title: access.title_of(session, thread),
                updated_at: when(time / 1_000_000),
                owner: access.directory().name_of(&thread.user),
                is_own: beholder.owns(thread),
                sharing: thread.sharing,
                incognito: thread.is_incognito,
                libraries,
            }
        };
        threads.into_iter().map(summary).collect()
    }
}

impl Answer {
    /// Without what tells of the asker's access: how much they searched, what was left out, and the
    /// libraries through which they read each source.
    pub(crate) fn for_another(mut self, access: &AccessSet) -> Result<Self> {
        if !self.answered {
            self.answer = "No answer was given.".into();
        }
        (self.receipt, self.searched, self.notes) = Default::default();
        // The question that it matched may be from a conversation that is not shared.
        if self.reused.as_ref().is_some_and(|reused| reused.approved_by.is_none()) {
            (self.cache, self.reused) = (None, None);
        }
        self.renamed(access)
    }

    /// With each source under the name that this session knows it by now.
    pub(crate) fn renamed(self, access: &AccessSet) -> Result<Self> {
        let cited = self.report.claims.iter().map(|claim| (&claim.document, &claim.document_id));
        let suggested = self
            .report
            .checks
            .iter()
            .map(|one| (&one.suggested_document, &one.suggested_document_id));
        let mut json = serde_json::to_string(&self)?;
        for (theirs, id) in
            cited.chain(suggested).filter_map(|(name, id)| name.as_ref().zip(id.as_ref()))
        {
            let [theirs, ours] =
                [theirs, &access.document(id.as_str())?.name()].map(serde_json::to_string);
            let [theirs, ours] = [theirs?, ours?];
            json = json.replace(&theirs[1..theirs.len() - 1], &ours[1..ours.len() - 1]);
        }
        Ok(serde_json::from_str(&json)?)
    }
}

impl Engine {
    /// The session's own, the newest first.
    pub async fn list_conversations(
        &self,
        session: &Session,
        cursor: Option<&str>,
    ) -> Result<Listing<ConversationSummary>> {
        self.conversations_where(session, cursor, true).await
    }

    /// Those that others have shared with the session, the newest first.
    pub async fn list_shared_conversations(
        &self,
        session: &Session,
        cursor: Option<&str>,
    ) -> Result<Listing<ConversationSummary>> {
        self.conversations_where(session, cursor, false).await
    }

    async fn conversations_where(
        &self,
        session: &Session,
        cursor: Option<&str>,
        is_own: bool,
    ) -> Result<Listing<ConversationSummary>> {
        let event = || Event::new(session, "conversation.list");
        self.audited(event(), async {
            let access = self.access(session).await?;
            if !is_own {
                session.require(Capability::ReadNotes, access.directory())?;
            }
            let (mut threads, beholder) = (access.threads(session), access.beholder(session));
            threads.retain(|thread| beholder.owns(thread) == is_own);
            let all = ConversationSummary::of_all(&access, session, threads);
            let list = Listing::page_of(all, cursor, None)?;
            let named = list.results.iter().map(|one| resource(&one.id));
            self.recorder.record(vec![event().about(named).returning(&list)?]).await.map(|()| list)
        })
        .await
    }

    /// A saved answer with its verdict as of now. Adds to `named` the documents that it tells of.
    pub(super) async fn answer_now<'a>(
        &'a self,
        (session, access): (&'a Session, &'a Arc<AccessSet>),
        message: &mut Message,
        named: &mut Vec<Readable<'a>>,
    ) -> Result<Answer> {
        if let Some(stored) = message.stored.take()
            && let Some(sources) = self.all_still_read(access, &stored.sources).await?
        {
            let examined = self.freshen(session, access, stored.answer.report.clone()).await?;
            named.extend(sources.into_iter().chain(examined.named.iter().map(|one| one.0)));
            return Ok(stored.answer.with(examined.report));
        }
        let (conversation_id, message_id) =
            (Some(message.conversation.clone()), Some(message.id.clone()));
        Ok(Answer { conversation_id, message_id, ..Answer::lost() })
    }

    pub(super) async fn send_answers(
        &self,
        (session, access): (&Session, &AccessSet),
        (mut named, notes): (Vec<Readable<'_>>, &[SeenNote<'_>]),
        event: Event,
    ) -> Result<()> {
        named.sort_by(|a, b| a.entry().id.cmp(&b.entry().id));
        named.dedup_by_key(|document| document.slot());
        let event = event.about(named.iter().map(|document| document.resource()));
        self.record_or_refuse((session, access), &named, notes, event).await
    }

    /// Its owner is told of an answer whose sources they have lost. To anyone else it leaves no trace.
    pub async fn conversation(&self, session: &Session, id: &str) -> Result<Conversation> {
        let event = || Event::new(session, "conversation.read");
        self.audited(event(), async {
            let (access, mut named) = (self.access(session).await?, Vec::new());
            let thread = access.thread(session, id)?;
            let summary = ConversationSummary::of_all(&access, session, vec![thread]).remove(0);
            if !summary.is_own {
                session.require(Capability::ReadNotes, access.directory())?;
            }
            let seen =
                access.notes(session, |facts| facts.conversation.as_ref() == Some(&thread.id));
            let written =
                access.all_messages_of(thread).map(|facts| (facts.id.as_str(), facts.created));
            let written = HashMap::<_, _>::from_iter(written);
            let (mut exchanges, mut posts) = (Vec::new(), seen.clone());
            for mut message in self.messages(id).await? {
                let own = posts
                    .extract_if(.., |note| note.facts().id.as_str() == message.id.as_str())
                    .count();
                if !summary.is_own && own == 0 {
                    continue;
                }
                let answer = self.answer_now((session, &access), &mut message, &mut named).await?;
                let answer = if summary.is_own { answer } else { answer.for_another(&access)? };
                let time = written.get(message.id.as_str()).copied();
                let time = time.unwrap_or(message.asked_at.timestamp().as_microsecond());
                let given = access
                    .all_signals()
                    .filter(|one| one.is_given_on(session, message.id.as_str()));
                exchanges.push((
                    time,
                    Exchange {
                        question: message.question,
                        asked_at: message.asked_at,
                        position: 0,
                        feedback: given.map(|signal| signal.kind).collect(),
                        answer,
                    },
                ));
            }
            posts.sort_by_key(|note| note.facts().created);
            let notes = self.placed(session, &posts).await?;
            let posts = posts.iter().map(|note| note.facts().created).zip(notes);
            let shown = Conversation::in_order(summary, exchanges, posts.collect());
            let event = event().about(thread.resources()).returning(&shown)?;
            self.send_answers((session, &access), (named, &seen), event).await.map(|()| shown)
        })
        .await
    }
}

impl Conversation {
    /// Each list is in order, with the time of each of its items.
    fn in_order(
        summary: ConversationSummary,
        exchanges: Vec<(i64, Exchange)>,
        posts: Vec<(i64, Note)>,
    ) -> Self {
        let mut all =
            Self { id: summary.id.clone(), summary, exchanges: Vec::new(), messages: Vec::new() };
        let (mut exchanges, mut posts) =
            (exchanges.into_iter().peekable(), posts.into_iter().peekable());
        for position in 0..exchanges.len() + posts.len() {
            let next_post = posts.peek().map_or(i64::MAX, |(time, _)| *time);
            match exchanges.next_if(|(time, _)| *time <= next_post) {
                Some((_, exchange)) => all.exchanges.push(Exchange { position, ..exchange }),
                None => {
                    all.messages.extend(posts.next().map(|(_, note)| Posted { position, note }))
                }
            }
        }
        all
    }
}
