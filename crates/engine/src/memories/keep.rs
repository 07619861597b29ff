//! Saves a memory, checks it again, and lets a person keep one that waits.

use std::sync::Arc;

use serde::{Deserialize, Deserializer};
use utoipa::ToSchema;
use vouchsafe_policy::{Action, Ask, MutationAuthority, Outcome};

use super::check::Offered;
use crate::access::{AccessSet, Readable, SeenNote};
use crate::audit::{Event, resource};
use crate::capabilities::Capability;
use crate::db::Write;
use crate::documents::require_version;
use crate::explain::meaning;
use crate::notes::{Facts, Note, NoteKind, Record, Selected, checked_text, require_own_view};
use crate::privacy::Arriving;
use crate::{Code, Engine, Error, NoteId, ReasonCode, Result, Session};

/// The judge reads no longer a claim.
const MAX_CLAIM_CHARS: usize = 900;
const MAX_SOURCES: usize = 10;

#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct NewMemory {
    /// One fact, in a sentence or two.
    #[serde(alias = "text")]
    #[schema(example = "Up to 5 days of leave carry over.")]
    pub claim: String,
    /// From 1 to 10. A document's name will do for one.
    #[serde(default, deserialize_with = "spans_or_names")]
    pub sources: Vec<NewSpan>,
}

fn spans_or_names<'de, D: Deserializer<'de>>(input: D) -> Result<Vec<NewSpan>, D::Error> {
    let one = |given| match given {
        serde_json::Value::String(name) => Ok(NewSpan::of(name)),
        span => NewSpan::deserialize(span).map_err(serde::de::Error::custom),
    };
    Vec::deserialize(input)?.into_iter().map(one).collect()
}

/// With neither `range` nor `quote`, the judge finds the words.
#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct NewSpan {
    /// By id or `LIBRARY/PATH`.
    pub document: String,
    /// In code points.
    pub range: Option<[usize; 2]>,
    pub quote: Option<String>,
    /// The words just before them, if the quote stands more than once.
    pub preceded_by: Option<String>,
    /// The version that was read. If there is a newer one, the answer is 409.
    pub version: Option<u32>,
}

/// Whether a memory of these must wait for review. The tightest source decides, and a person who
/// saves one is its review.
fn must_wait(session: &Session, sources: &[Readable]) -> Result<bool> {
    let (ask, mut least) = (Ask::to(Action::Remember), MutationAuthority::DurableAllowed);
    for source in sources {
        let verdict = source.grounds(ask).decide(ask);
        if verdict.outcome != Outcome::Allowed {
            let why = verdict.stopped_by.as_deref().map(|by| format!(": {}", meaning(by)));
            let message =
                format!("policy forbids memories of {}{}", source.name(), why.unwrap_or_default());
            return Err(
                Error::forbidden(message, ReasonCode::RememberRefused).about(source.listed())
            );
        }
        least = least.min(verdict.effective.capability.mutation_authority);
    }
    Ok(least
        < match session.agent {
            Some(_) => MutationAuthority::DurableAllowed,
            None => MutationAuthority::DurableRequiresReview,
        })
}

impl NewSpan {
    pub fn of(document: impl ToString) -> Self {
        Self { document: document.to_string(), ..Self::default() }
    }
}

impl NewMemory {
    fn check(&self) -> Result<()> {
        if self.claim.trim().is_empty() {
            Err(Error::invalid("the claim is empty"))
        } else if self.claim.chars().nth(MAX_CLAIM_CHARS).is_some() {
            let message =
                format!("the claim is longer than the limit of {MAX_CLAIM_CHARS} characters");
            Err(Error::request(Code::TooLarge, message).with_help("save one fact at a time"))
        } else if self.sources.is_empty() {
            Err(Error::invalid("a memory needs a source")
                .with_help("name the document that says it"))
        } else if self.sources.len() > MAX_SOURCES {
            Err(Error::request(
                Code::TooLarge,
                format!("a memory has at most {MAX_SOURCES} sources"),
            ))
        } else {
            Ok(())
        }
    }
}

fn memory<'a>(access: &'a AccessSet, session: &Session, id: &str) -> Result<SeenNote<'a>> {
    let note = access.note(session, id)?;
    let is_memory = note.facts().kind == NoteKind::Memory;
    is_memory.then_some(note).ok_or_else(|| Error::invalid("that note is not a memory"))
}

impl Engine {
    /// The same claim on the same documents, while it is current, is given back and not saved again.
    pub async fn remember(&self, session: &Session, new: NewMemory) -> Result<Note> {
        self.audited(Event::new(session, "memory.add"), async {
            new.check()?;
            let claim = checked_text(&new.claim, &self.settings.limits)?;
            let (access, mut offered) = (self.access(session).await?, Vec::new());
            for NewSpan { document, range, quote, preceded_by, version } in new.sources {
                let document = access.document(&document)?;
                require_version(document.entry(), version)
                    .map_err(|error| error.telling_of(document.listed()))?;
                offered.push(Offered { document, words: Selected { range, quote, preceded_by } });
            }
            self.screen(session, Arriving::note(&claim)).await?;
            let mut record =
                Record::new(Facts::new(NoteKind::Memory, session, Vec::new()), claim, Vec::new());
            let mut write = self.rest_on((session, &access), &mut record, &offered).await?;
            let known = self.same_memory(session, &mut write, &record).await?;
            let id = known.clone().unwrap_or(record.facts.id.clone());
            if known.is_none() {
                record.save(&mut write).await?;
            }
            write.commit(vec![judged(session, "memory.add", &id, &record, &offered)]).await?;
            self.note_as_saved(session, id.as_str()).await
        })
        .await
    }

    /// Has the claim judged, and gives the record its spans. Returns a write under which the
    /// sources are still as they were read.
    async fn rest_on(
        &self,
        (session, access): (&Session, &Arc<AccessSet>),
        record: &mut Record,
        offered: &[Offered<'_>],
    ) -> Result<Write> {
        let documents = Vec::from_iter(offered.iter().map(|one| one.document));
        let judging = async {
            require_own_view(session)?;
            // A verdict tells what a source says.
            session.require(Capability::Read, access.directory())?;
            must_wait(session, &documents)?;
            self.spans_for((session, access), &record.text, offered).await
        };
        let tell = |error| {
            documents.iter().fold(error, |error: Error, one| error.telling_of(one.resource()))
        };
        (record.facts.sources, record.anchors) = judging.await.map_err(tell)?;

        let write = self.db.write().await?;
        let now = self.access(session).await?;
        let as_read = |then: &Readable| {
            let same = now.document(then.entry().id.as_str()).ok();
            same.filter(|same| {
                (same.entry().version, same.mark()) == (then.entry().version, then.mark())
            })
        };
        let documents: Option<Vec<_>> = documents.iter().map(as_read).collect();
        record.facts.is_pending |=
            must_wait(session, &documents.ok_or_else(Error::changed_meanwhile)?)?;
        Ok(write)
    }

    async fn same_memory(
        &self,
        session: &Session,
        write: &mut Write,
        new: &Record,
    ) -> Result<Option<NoteId>> {
        let access = self.access(session).await?;
        let ids =
            |facts: &Facts| Vec::from_iter(facts.sources.iter().map(|one| one.pinned.id.clone()));
        let mut alike = access.notes(session, |facts| {
            (facts.kind, &facts.matter) == (NoteKind::Memory, &new.facts.matter)
                && (new.facts.is_pending || !facts.is_pending)
                && ids(facts) == ids(&new.facts)
        });
        alike.retain(|note| !note.is_stale());
        let records = Record::of_all(write.connection(), &alike).await?.unwrap_or_default();
        Ok(records.into_iter().find(|known| known.text == new.text).map(|known| known.facts.id))
    }

    /// Judges a memory against its sources as they are now. If they say it, it is current, on any
    /// new spans. Otherwise it is stale.
    pub async fn recheck_memory(&self, session: &Session, id: &str) -> Result<Note> {
        self.audited(Event::new(session, "memory.recheck"), async {
            let access = self.access(session).await?;
            let note = memory(&access, session, id)?;
            let mut record = Record::of(&mut *self.db.pool.acquire().await?, &note).await?;
            let offer = |&document| Offered { document, words: Selected::default() };
            let mut offered = Vec::from_iter(note.sources().iter().map(offer));
            offered.dedup_by_key(|one| one.document.slot());
            let (mut write, refusal) =
                match self.rest_on((session, &access), &mut record, &offered).await {
                    Ok(write) => (write, None),
                    Err(error) if error.code() == Code::ClaimUnsupported => {
                        (self.db.write().await?, Some(error))
                    }
                    Err(error) => return Err(error),
                };
            let stored = Record::of(write.connection(), &note).await?;
            if refusal.is_some() != note.is_stale() {
                record = if refusal.is_some() { stored } else { record };
                record.facts.is_refuted = refusal.is_some();
                record.facts.touch();
                record.save(&mut write).await?;
            }
            write
                .commit(vec![judged(
                    session,
                    "memory.recheck",
                    &record.facts.id,
                    &record,
                    &offered,
                )])
                .await?;
            match refusal {
                Some(error) => Err(error.with_help("it is stale: save what the source says now")),
                None => self.note_as_saved(session, id).await,
            }
        })
        .await
    }

    /// Keeps a memory that waits for review. It is for someone who may govern all its sources.
    pub async fn accept_memory(&self, session: &Session, id: &str) -> Result<Note> {
        let event = || Event::new(session, "memory.accept");
        self.audited(event(), async {
            let mut write = self.db.write().await?;
            let access = self.access(session).await?;
            let note = memory(&access, session, id)?;
            if !note.is_reviewed_by(session) {
                return Err(note.refusal(
                    "only a person who may govern its sources keeps it",
                    ReasonCode::Role,
                ));
            } else if note.is_stale() {
                return Err(Error::request(Code::Conflict, "the memory is stale")
                    .with_help("check it again first"));
            }
            let mut record = Record::of(write.connection(), &note).await?;
            record.facts.is_pending = must_wait(session, note.sources())?;
            record.facts.touch();
            record.save(&mut write).await?;
            write.commit(vec![event().adding(note.resources())]).await?;
            self.note_as_saved(session, id).await
        })
        .await
    }
}

fn judged(
    session: &Session,
    action: &str,
    id: &NoteId,
    record: &Record,
    offered: &[Offered],
) -> Event {
    let documents = offered.iter().map(|one| one.document.resource());
    (Event::new(session, action).under("read").about([resource(id)]))
        .adding(documents.chain(record.facts.matter.iter().map(resource)))
        .detail("claim", &record.text)
}
