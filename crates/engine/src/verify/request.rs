//! What there is to verify.

use serde::Deserialize;
use utoipa::ToSchema;
use vouchsafe_policy::named;

use super::{Assertion, Cite, Inquiry};
use crate::{Code, Error, Limits, Result};

named! {
    /// Permission and `ai_access` are always checked.
    pub enum Phase {
        Support = "support",
        Freshness = "freshness",
        Authority = "authority",
        Contradiction = "contradiction",
    }
}

/// It has `answer` or `claims`.
#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct VerifyRequest {
    /// With `[[LIBRARY/PATH]]` after each claim, or `[[LIBRARY/PATH@VERSION]]`.
    #[schema(example = "You may carry over 5 days. [[handbook/hr/leave-2026.md]]")]
    pub answer: Option<String>,
    /// What was asked. Its best passages are also searched for contradictions.
    pub question: Option<String>,
    pub claims: Option<Vec<NewClaim>>,
    /// The default is all of them.
    pub checks: Option<Vec<Phase>>,
    /// The library that the asker is working in.
    pub matter: Option<String>,
}

#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct NewClaim {
    pub text: String,
    /// By id or `LIBRARY/PATH`. Without one, the claim is uncited.
    pub document: Option<String>,
    /// The document's own words, on which the claim rests.
    pub quote: Option<String>,
    /// The version that was read.
    pub version: Option<u32>,
}

fn past(limit: usize, unit: &str) -> Error {
    Error::request(Code::TooLarge, format!("the answer is past the limit of {limit} {unit}"))
        .with_help("verify it in parts")
}

impl VerifyRequest {
    pub(super) fn into_inquiry(self, limits: &Limits) -> Result<Inquiry> {
        limits.check_query(self.question.as_deref().unwrap_or_default())?;
        let claims = self.claims.unwrap_or_default();
        let texts = claims.iter().flat_map(|claim| [&claim.text].into_iter().chain(&claim.quote));
        let whole = Vec::from_iter(texts.chain(&self.answer).map(String::as_str)).join("\n");
        if whole.chars().count() > limits.answer_chars + 2 * claims.len() {
            return Err(past(limits.answer_chars, "characters"));
        }
        let assertions =
            match (self.answer.filter(|text| !text.trim().is_empty()), claims.is_empty()) {
                (Some(answer), true) => Assertion::all_in(&answer, &[]),
                (None, false) => claims
                    .into_iter()
                    .enumerate()
                    .map(NewClaim::into_assertion)
                    .collect::<Result<_>>()?,
                (Some(_), false) => {
                    return Err(Error::invalid("give an answer or claims, and not both"));
                }
                (None, true) => {
                    return Err(Error::invalid("there is nothing to verify").with_help(
                        "give an answer with [[LIBRARY/PATH]] after each claim, or claims",
                    ));
                }
            };
        if assertions.iter().map(|one| one.cites.len().max(1)).sum::<usize>() > limits.answer_claims
        {
            return Err(past(limits.answer_claims, "claims"));
        }
        let phases = self.checks.filter(|some| !some.is_empty()).unwrap_or(Phase::ALL.into());
        Ok(Inquiry { question: self.question, phases, ..Inquiry::of(assertions, whole) })
    }
}

impl NewClaim {
    fn into_assertion(
        (at, Self { text, document, quote, version }): (usize, Self),
    ) -> Result<Assertion> {
        if text.trim().is_empty() {
            return Err(Error::invalid(format!("claims[{at}] has no text")));
        }
        let name = document
            .map(|name| name.trim().trim_start_matches("[[").trim_end_matches("]]").to_owned());
        let cite = |name| Cite { name, version, quotes: quote.into_iter().collect(), marker: None };
        Ok(Assertion {
            text,
            cites: name.filter(|name| !name.is_empty()).map(cite).into_iter().collect(),
        })
    }
}
