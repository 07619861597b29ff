//! Says what a query is after, from the request alone. The same request gets the same route.
//!
//! A route orders results and never narrows them, so a wrong one hides no document.

mod examples;
mod patterns;
mod plan;
mod rules;

use vouchsafe_index::Query;

pub(crate) use examples::Examples;
use patterns::Words;
pub use plan::{
    Assignment, Executor, FailureKind, Intent, Parts, Plan, PlanFailure, Posture, ResolvedBy,
};

use super::{Scope, SearchRequest};

#[derive(Clone)]
pub(super) struct Route {
    pub(super) intent: Intent,
    pub(super) posture: Posture,
    pub(super) resolved_by: ResolvedBy,
    /// The name of the pattern, or the example, that decided.
    pub(super) matched: Option<&'static str>,
    pub(super) parts: Parts,
    /// How many sources a synthesis needs.
    pub(super) min_spans: usize,
    /// The query without the words that only say what kind of thing is wanted.
    pub(super) subject: Query,
    /// It says "my".
    pub(super) wants_own: bool,
}

impl Route {
    /// `names_document` is whether the query is a readable document's id or path. `nearest` gives
    /// the example that it is near in meaning, and is asked only if nothing else decides.
    pub(super) fn of(
        request: &SearchRequest,
        query: &Query,
        names_document: bool,
        nearest: impl FnOnce() -> Option<(Intent, Posture, &'static str)>,
    ) -> Self {
        let words = Words::of(query.meaning());
        let (asked, by_pattern) =
            (request.intent.or(request.posture.map(Posture::intent)), ResolvedBy::Pattern);
        let is_of_notes =
            !request.wants_documents() || matches!(request.scope, Some(Scope::Conversation(_)));
        let is_cited = || query.references().any(|(.., is_definite)| is_definite);
        let rule = if asked.is_some() { None } else { words.rule() };
        let plain = |intent: Intent, by, matched| (intent, intent.posture(), by, matched);
        let (intent, posture, resolved_by, matched) = match (asked, rule) {
            (Some(intent), _) => {
                (intent, request.posture.unwrap_or(intent.posture()), ResolvedBy::Caller, None)
            }
            _ if names_document => plain(Intent::KnownItem, by_pattern, Some("name")),
            (_, Some(rule)) if rule.intent == Intent::Notes => {
                plain(rule.intent, by_pattern, Some(rule.name))
            }
            _ if is_of_notes => plain(Intent::Notes, ResolvedBy::Scope, None),
            (_, Some(rule)) if rule.posture != Posture::DocumentText || !is_cited() => {
                (rule.intent, rule.posture, by_pattern, Some(rule.name))
            }
            _ if is_cited() => plain(Intent::Citation, by_pattern, Some("reference")),
            _ => match nearest() {
                Some((intent, posture, example)) => {
                    (intent, posture, ResolvedBy::Nearness, Some(example))
                }
                None => plain(Intent::Evidence, ResolvedBy::Default, None),
            },
        };
        let is_plain = (intent, posture) == (Intent::Evidence, Posture::DocumentText);
        let is_thematic = posture == Posture::Synthesis && words.asks_for_themes();
        Self {
            parts: match posture {
                Posture::Metadata => Parts::Metadata,
                Posture::Synthesis if is_thematic => Parts::Arguments,
                // A correction also takes back what the words seemed to prefer.
                Posture::DocumentText if asked.is_none() => words.parts(),
                _ => Parts::All,
            },
            min_spans: if posture == Posture::Synthesis { 2 + usize::from(is_thematic) } else { 0 },
            subject: if is_plain { query.clone() } else { Query::parse(&words.subject(posture)) },
            wants_own: words.has("my"),
            intent,
            posture,
            resolved_by,
            matched,
        }
    }

    /// It looks for filings that make an argument, and so for the statutes that it names.
    pub(super) fn seeks_argument(&self) -> bool {
        self.matched == Some(rules::ARGUMENT_SEARCH)
    }

    pub(super) fn needs_spans(&self) -> bool {
        matches!(self.posture, Posture::DocumentText | Posture::Synthesis)
    }

    /// It wants notes, and not only because its scope leaves nothing else.
    pub(super) fn asks_for_notes(&self) -> bool {
        matches!(self.posture, Posture::DerivedMemory | Posture::Mixed)
            && self.resolved_by != ResolvedBy::Scope
    }

    /// Whether the notes are asked even where the session has none.
    pub(super) fn calls_for_notes(&self) -> bool {
        self.seeks_argument() || !matches!(self.posture, Posture::DocumentText | Posture::Metadata)
    }
}
