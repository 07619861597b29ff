//! All that an asker's own cached answer is keyed by.

use sha2::{Digest, Sha256};
use unicode_normalization::UnicodeNormalization;
use vouchsafe_grounding::is_of_the_moment;
use vouchsafe_policy::{CountBucket, Flag};

use crate::access::AccessSet;
use crate::answer::all_instructions;
use crate::search::{Scope, Within};
use crate::{Engine, Result, Session};

pub(crate) struct Key {
    pub(super) question: String,
    pub(super) asker: String,
    pub(super) scope: Option<Scope>,
    pub(super) within: Within,
    /// The models, their approvals and their instructions.
    setup: Sha256,
}

/// Letter case, spacing and the closing mark make no other question.
pub(crate) fn normalised(question: &str) -> String {
    let lower = String::from_iter(question.nfkc()).to_lowercase().replace('’', "'");
    let words = lower.trim_end_matches(|c: char| c.is_whitespace() || "?!.".contains(c));
    Vec::from_iter(words.split_whitespace()).join(" ")
}

pub(crate) fn question_hash(question: &str) -> Vec<u8> {
    Sha256::digest(normalised(question)).to_vec()
}

impl Session {
    /// Whose cached answers these are. A sub-agent's are not those of the same agent alone.
    pub(crate) fn cache_owner(&self) -> String {
        let agents = String::from_iter(self.agents().map(|id| format!(" {id}")));
        format!("{} {}{agents}", self.user, self.asker())
    }
}

impl Key {
    /// `None` if no answer to this is reused or kept. A link counts and records each search that
    /// its recipient makes, so theirs never are.
    pub(crate) async fn of(
        engine: &Engine,
        (session, access): (&Session, &AccessSet),
        question: &str,
        scope: Option<&Scope>,
    ) -> Result<Option<Self>> {
        let matter = access.active_matter().and_then(|matter| access.scope_of(&matter.id));
        let is_skipped = session.is_recipient()
            || engine.settings.cache_hours == 0
            || matter.is_some_and(|scope| scope.has(Flag::HighStakes))
            || is_of_the_moment(question);
        let within = Within::for_answer(access, session, scope).filter(|_| !is_skipped);
        let Some(within) = within else { return Ok(None) };
        let settings = &engine.settings;
        let mut providers = Vec::new();
        for provider in &settings.providers {
            providers.push((engine.state_of(provider).await?, provider.tool_rounds));
        }
        let models = (providers, engine.models.model.repo, &settings.judge, &settings.second_judge);
        let setup = serde_json::to_vec(&(env!("CARGO_PKG_VERSION"), models, all_instructions()))?;
        Ok(Some(Self {
            question: question.into(),
            asker: session.cache_owner(),
            scope: scope.cloned(),
            setup: Sha256::new_with_prefix(setup),
            within,
        }))
    }

    /// Of the question, and where it was asked.
    pub(super) fn hash(&self) -> Vec<u8> {
        let scope = self.scope.as_ref().unwrap_or(&Scope::All).to_string();
        let start = Sha256::new_with_prefix(Sha256::digest(scope));
        start.chain_update(normalised(&self.question)).finalize().to_vec()
    }

    /// Of the models, and of all that the session reads.
    pub(crate) fn basis(&self, access: &AccessSet) -> Vec<u8> {
        let scope = self.scope.as_ref().unwrap_or(&Scope::All).to_string();
        let read = access.digest(&scope, |document| self.within.has(document));
        let withheld = CountBucket::from(access.withheld_count()) as u8;
        let all = self.setup.clone().chain_update(read.to_le_bytes()).chain_update([withheld]);
        all.chain_update(scope).finalize().to_vec()
    }
}
