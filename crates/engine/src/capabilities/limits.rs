//! How much a session may ask for. The counts are in the database, since they span processes.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::clock::{DAY, HOUR, now, when};
use crate::db::{Db, Write};
use crate::{Code, Error, ReasonCode, Result};

/// One that is left out sets no limit of its own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct SessionLimits {
    pub searches_per_hour: Option<u32>,
    pub reads_per_hour: Option<u32>,
    /// Drafts, edits, flags and memories together.
    pub proposals_per_day: Option<u32>,
    /// Results of one search.
    pub max_results: Option<u32>,
    /// Characters of a document in one answer.
    pub max_chars: Option<u32>,
}

#[derive(Clone, Copy)]
pub(super) enum Meter {
    Searches,
    Reads,
    Proposals,
}

impl SessionLimits {
    /// Each with its name, as JSON and forms have it.
    pub fn fields(&mut self) -> [(&'static str, &mut Option<u32>); 5] {
        [
            ("searches_per_hour", &mut self.searches_per_hour),
            ("reads_per_hour", &mut self.reads_per_hour),
            ("proposals_per_day", &mut self.proposals_per_day),
            ("max_results", &mut self.max_results),
            ("max_chars", &mut self.max_chars),
        ]
    }

    fn join(mut self, mut other: Self, pick: fn(u32, u32) -> u32) -> Self {
        for ((_, own), (_, other)) in self.fields().into_iter().zip(other.fields()) {
            *own = own.iter().chain(&*other).copied().reduce(pick);
        }
        self
    }

    pub(crate) fn meet(self, other: Self) -> Self {
        self.join(other, u32::min)
    }

    /// These, and `other` where these set none.
    #[must_use]
    pub fn or(self, other: Self) -> Self {
        self.join(other, |own, _| own)
    }

    pub(crate) fn check(mut self) -> Result<()> {
        match self.fields().into_iter().find(|(_, limit)| **limit == Some(0)) {
            Some((name, _)) => Err(Error::invalid(format!("{name} must be at least 1"))
                .with_help("to allow none, deny the capability")),
            None => Ok(()),
        }
    }

    pub(crate) fn most_chars(self) -> usize {
        self.max_chars.map_or(usize::MAX, |most| most as usize)
    }

    pub(crate) fn require_chars(self, text: &str) -> Result<()> {
        match self.max_chars.filter(|&limit| text.chars().nth(limit as usize).is_some()) {
            Some(limit) => Err(past_size(limit, "characters in one answer: fetch it in parts")),
            None => Ok(()),
        }
    }

    /// A file's byte counts as a character.
    pub(crate) fn require_bytes(self, file: &[u8]) -> Result<()> {
        let passed = self.max_chars.filter(|&limit| file.len() > limit as usize);
        passed.map_or(Ok(()), |limit| Err(past_size(limit, "characters in one answer")))
    }

    pub(crate) fn require_results(self, wanted: u32) -> Result<()> {
        match self.max_results.filter(|&limit| wanted > limit) {
            Some(limit) => Err(past_size(limit, "results in one search")),
            None => Ok(()),
        }
    }
}

fn past_size(limit: u32, unit: &str) -> Error {
    let message = format!("that is past this session's limit of {limit} {unit}");
    Error::refused(Code::TooLarge, message, ReasonCode::SizeLimit)
}

impl Meter {
    pub(super) fn of_action(action: &str) -> Option<Self> {
        match action {
            "search" | "search.suggest" => Some(Self::Searches),
            "document.read" | "document.download" | "document.export" | "document.history"
            | "document.image" | "proposal.read" | "answer.verify" | "answer.recheck"
            | "note.read" | "note.list" | "memory.recheck" | "canonical.read"
            | "canonical.list" => Some(Self::Reads),
            "proposal.add" | "proposal.flag" | "memory.add" | "canonical.proposed" => {
                Some(Self::Proposals)
            }
            _ => None,
        }
    }

    /// Its limit, the seconds that this spans, and what it counts.
    fn reading(self, limits: SessionLimits) -> Option<(u32, i64, &'static str)> {
        match self {
            Self::Searches => Some((limits.searches_per_hour?, HOUR, "searches an hour")),
            Self::Reads => Some((limits.reads_per_hour?, HOUR, "reads an hour")),
            Self::Proposals => Some((limits.proposals_per_day?, DAY, "proposals a day")),
        }
    }

    /// Counts one use against every account, or against none if any is at its limit.
    pub(super) async fn charge(self, db: &Db, accounts: &[(String, SessionLimits)]) -> Result<()> {
        let limited =
            accounts.iter().filter_map(|(key, limits)| Some((key, self.reading(*limits)?)));
        let limited = Vec::from_iter(limited);
        if limited.is_empty() {
            return Ok(());
        }
        let mut write = db.write().await?;
        for (key, reading) in limited {
            count_use(&mut write, ("session", key), reading).await?;
        }
        write.commit(Vec::new()).await
    }
}

/// Counts one use by a session or a link, and refuses it if that is past the limit for so many seconds.
pub(crate) async fn count_use(
    write: &mut Write,
    (noun, key): (&str, &str),
    (limit, seconds, unit): (u32, i64, &str),
) -> Result<()> {
    let (sweep, now) = (sqlx::query("DELETE FROM usage WHERE resets <= $1"), now());
    sweep.bind(now).execute(write.connection()).await?;
    let count = sqlx::query_as(
        "INSERT INTO usage (account, used, resets) VALUES ($1, 1, $2)
         ON CONFLICT (account) DO UPDATE SET used = usage.used + 1 RETURNING used, resets",
    );
    let count = count.bind(format!("{key} {unit}")).bind(now + seconds);
    let (used, resets): (i64, i64) = count.fetch_one(write.connection()).await?;
    if used <= limit.into() {
        return Ok(());
    }
    let message = format!(
        "this {noun} is at its limit of {unit}, which is {limit}: try again at {}",
        when(resets)
    );
    Err(Error::refused(Code::RateLimited, message, ReasonCode::RateLimit).until(resets - now))
}
