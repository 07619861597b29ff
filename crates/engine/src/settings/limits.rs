//! The sizes, rates and times past which Vouchsafe refuses.

use serde::Deserialize;

use super::{overwrite, require_positive};
use crate::{Code, Error, Result};

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Limits {
    pub file_bytes: u64,
    /// How many times its size, and to how much, an archive or Office file may expand.
    pub expansion_ratio: u64,
    pub expanded_bytes: u64,
    /// For one file, and again for each scanned page.
    pub parse_seconds: u64,
    pub parse_memory_bytes: u64,
    pub front_matter_bytes: usize,
    pub front_matter_depth: usize,
    pub query_chars: usize,
    pub json_body_bytes: usize,
    /// Until a request's first byte is answered, and for its head to arrive.
    pub request_seconds: u32,
    /// Past these two, a server sheds load. The second counts those being written or checked.
    pub requests_at_once: u16,
    pub answers_at_once: u16,
    /// Wrong passwords for one account in 15 minutes.
    pub sign_in_attempts: u32,
    /// Characters in one part of a long document.
    pub part_chars: usize,
    pub access_token_seconds: u32,
    pub spawn_depth: usize,
    pub spawn_children: usize,
    /// How long a question waits for its answer, and how long that then holds.
    pub question_seconds: u32,
    /// In one answer to verify.
    pub answer_chars: usize,
    pub answer_claims: usize,
    /// In an annotation's comment or a message.
    pub note_chars: usize,
    /// The terms that one search ranks by, and the notes that it returns.
    pub search_budget: usize,
    /// On answers, for each user and for each link.
    pub flags_per_day: u32,
    /// These five are for each link to outsiders.
    pub share_searches_per_hour: u32,
    pub share_views_per_hour: u32,
    pub share_uploads_per_day: u32,
    pub share_sessions: usize,
    pub share_documents: usize,
}

impl Default for Limits {
    fn default() -> Self {
        let front_matter = vouchsafe_extract::Limits::default();
        let files = vouchsafe_formats::Options::default();
        Self {
            file_bytes: files.file_bytes,
            expansion_ratio: files.expansion_ratio,
            expanded_bytes: files.expanded_bytes,
            parse_seconds: 120,
            parse_memory_bytes: 2_000_000_000,
            front_matter_bytes: front_matter.bytes,
            front_matter_depth: front_matter.depth,
            query_chars: 4096,
            json_body_bytes: 8_000_000,
            request_seconds: 300,
            requests_at_once: 256,
            answers_at_once: 32,
            sign_in_attempts: 5,
            part_chars: 20_000,
            access_token_seconds: 3600,
            spawn_depth: 3,
            spawn_children: 5,
            question_seconds: 86_400,
            answer_chars: 100_000,
            answer_claims: 200,
            note_chars: 20_000,
            search_budget: 2_000,
            flags_per_day: 10,
            share_searches_per_hour: 50,
            share_views_per_hour: 200,
            share_uploads_per_day: 10,
            share_sessions: 5,
            share_documents: 20_000,
        }
    }
}

impl Limits {
    pub(super) fn check(&self) -> Result<()> {
        require_positive(&[
            ("part_chars", self.part_chars == 0),
            ("access_token_seconds", self.access_token_seconds == 0),
            ("parse_seconds", self.parse_seconds == 0),
            ("request_seconds", self.request_seconds == 0),
            ("requests_at_once", self.requests_at_once == 0),
            ("answers_at_once", self.answers_at_once == 0),
        ])
    }

    pub(super) fn read_environment(&mut self) -> Result<()> {
        overwrite(&mut self.request_seconds, "VOUCHSAFE_LIMITS_REQUEST_SECONDS")?;
        overwrite(&mut self.requests_at_once, "VOUCHSAFE_LIMITS_REQUESTS_AT_ONCE")?;
        overwrite(&mut self.answers_at_once, "VOUCHSAFE_LIMITS_ANSWERS_AT_ONCE")?;
        overwrite(&mut self.part_chars, "VOUCHSAFE_LIMITS_PART_CHARS")?;
        overwrite(&mut self.access_token_seconds, "VOUCHSAFE_LIMITS_ACCESS_TOKEN_SECONDS")?;
        overwrite(&mut self.spawn_depth, "VOUCHSAFE_LIMITS_SPAWN_DEPTH")?;
        overwrite(&mut self.spawn_children, "VOUCHSAFE_LIMITS_SPAWN_CHILDREN")?;
        overwrite(&mut self.question_seconds, "VOUCHSAFE_LIMITS_QUESTION_SECONDS")?;
        overwrite(&mut self.answer_chars, "VOUCHSAFE_LIMITS_ANSWER_CHARS")?;
        overwrite(&mut self.answer_claims, "VOUCHSAFE_LIMITS_ANSWER_CLAIMS")?;
        overwrite(&mut self.note_chars, "VOUCHSAFE_LIMITS_NOTE_CHARS")?;
        overwrite(&mut self.flags_per_day, "VOUCHSAFE_LIMITS_FLAGS_PER_DAY")?;
        overwrite(&mut self.search_budget, "VOUCHSAFE_LIMITS_SEARCH_BUDGET")?;
        overwrite(&mut self.share_searches_per_hour, "VOUCHSAFE_LIMITS_SHARE_SEARCHES_PER_HOUR")?;
        overwrite(&mut self.share_views_per_hour, "VOUCHSAFE_LIMITS_SHARE_VIEWS_PER_HOUR")?;
        overwrite(&mut self.share_uploads_per_day, "VOUCHSAFE_LIMITS_SHARE_UPLOADS_PER_DAY")?;
        overwrite(&mut self.share_sessions, "VOUCHSAFE_LIMITS_SHARE_SESSIONS")?;
        overwrite(&mut self.share_documents, "VOUCHSAFE_LIMITS_SHARE_DOCUMENTS")?;
        overwrite(&mut self.file_bytes, "VOUCHSAFE_LIMITS_FILE_BYTES")?;
        overwrite(&mut self.expansion_ratio, "VOUCHSAFE_LIMITS_EXPANSION_RATIO")?;
        overwrite(&mut self.expanded_bytes, "VOUCHSAFE_LIMITS_EXPANDED_BYTES")?;
        overwrite(&mut self.parse_seconds, "VOUCHSAFE_LIMITS_PARSE_SECONDS")?;
        overwrite(&mut self.parse_memory_bytes, "VOUCHSAFE_LIMITS_PARSE_MEMORY_BYTES")?;
        overwrite(&mut self.front_matter_bytes, "VOUCHSAFE_LIMITS_FRONT_MATTER_BYTES")?;
        overwrite(&mut self.front_matter_depth, "VOUCHSAFE_LIMITS_FRONT_MATTER_DEPTH")?;
        overwrite(&mut self.query_chars, "VOUCHSAFE_LIMITS_QUERY_CHARS")?;
        overwrite(&mut self.sign_in_attempts, "VOUCHSAFE_LIMITS_SIGN_IN_ATTEMPTS")?;
        overwrite(&mut self.json_body_bytes, "VOUCHSAFE_LIMITS_JSON_BODY_BYTES")
    }

    /// The most that one upload may hold, in all its files.
    pub fn upload_bytes(&self) -> usize {
        self.file_bytes.try_into().unwrap_or(usize::MAX)
    }

    pub(crate) fn check_query(&self, query: &str) -> Result<()> {
        if query.chars().nth(self.query_chars).is_none() {
            return Ok(());
        }
        let message =
            format!("the query is longer than the limit of {} characters", self.query_chars);
        Err(Error::request(Code::TooLarge, message))
    }

    pub(crate) fn too_large(&self, what: &str) -> Error {
        let message =
            format!("{what} is larger than the limit of {} MB", self.file_bytes as f64 / 1e6);
        Error::request(Code::TooLarge, message)
    }

    pub(crate) fn front_matter(&self) -> vouchsafe_extract::Limits {
        vouchsafe_extract::Limits { bytes: self.front_matter_bytes, depth: self.front_matter_depth }
    }
}
