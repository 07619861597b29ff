//! What is asked, and what comes back.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{CacheLayer, Reused};
use crate::access::AccessSet;
use crate::search::{Receipt, Scope};
use crate::verify::{Check, CheckKind, CheckedClaim, Report};
use crate::{ConversationId, MessageId, Session};

#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct AskRequest {
    #[schema(example = "How many days of leave can I carry over?")]
    pub question: String,
    /// Makes it a follow-up.
    pub conversation_id: Option<String>,
    /// `all` (the default), `library:ID` or `document:ID`.
    #[schema(value_type = Option<String>, example = "all")]
    pub scope: Option<Scope>,
    /// The library that the asker is working in.
    pub matter: Option<String>,
    /// Answer it afresh, whatever has been answered before.
    pub fresh: Option<bool>,
    /// Keep neither the question nor the answer. The audit log has only the documents that were read.
    pub incognito: Option<bool>,
    /// For an incognito follow-up: the questions before it, oldest first, since none was kept.
    pub earlier: Option<Vec<String>>,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[schema(as = ChatAnswer)]
pub struct Answer {
    /// With `[[LIBRARY/PATH]]` after each claim.
    pub answer: String,
    /// False if it only says why there is no answer.
    pub answered: bool,
    /// The claims whose source was found.
    pub citations: Vec<Citation>,
    #[serde(flatten)]
    pub report: Report,
    /// The layer of the cache that served it. Null for a fresh answer.
    pub cache: Option<CacheLayer>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reused: Option<Reused>,
    /// That of the first search. Null for an official answer, and once the answer is withheld.
    pub receipt: Option<Receipt>,
    /// Every query that was run.
    pub searched: Vec<String>,
    /// The provider that wrote it. Null if it is quoted from the sources.
    pub provider: Option<String>,
    /// What was left out or went wrong on the way.
    pub notes: Vec<String>,
    /// Null when nothing is saved: it is incognito, or an admin views as someone else.
    pub conversation_id: Option<ConversationId>,
    pub message_id: Option<MessageId>,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Citation {
    /// Its place in `claims`, by which checks refer to it.
    pub idx: usize,
    #[serde(flatten)]
    pub claim: CheckedClaim,
}

impl Answer {
    /// Words of our own in place of an answer, and the check that says why.
    pub(super) fn refusal(text: impl Into<String>, check: CheckKind, reason: &str) -> Self {
        Self {
            answer: text.into(),
            answered: false,
            citations: Vec::new(),
            report: Report::new(Vec::new(), vec![Check::new(check, None, reason)]),
            cache: None,
            reused: None,
            receipt: None,
            searched: Vec::new(),
            provider: None,
            notes: Vec::new(),
            conversation_id: None,
            message_id: None,
        }
    }

    pub(crate) fn lost() -> Self {
        let reason = "this session no longer reads a document that the answer was built on";
        Self::refusal("This answer is withheld.", CheckKind::PermissionViolation, reason)
    }

    /// Gives it its ids, unless it is not to be saved.
    pub(crate) fn place(
        &mut self,
        (session, access): (&Session, &AccessSet),
        request: &AskRequest,
    ) {
        let id = request.conversation_id.clone().map_or_else(ConversationId::random, Into::into);
        let privacy = &access.directory().privacy;
        let is_private =
            session.is_incognito || privacy.forbids_words(&self.answer, |id| access.works_in(id));
        if is_private && request.incognito != Some(true) {
            self.notes.push(
                "This was not saved: it is incognito, on a privacy topic, or has an erased name."
                    .into(),
            );
        }
        let is_saved = session.viewing.is_none() && !is_private;
        (self.conversation_id, self.message_id) =
            is_saved.then(|| (id, MessageId::random())).unzip();
    }

    pub(crate) fn with(self, report: Report) -> Self {
        let cited = report.claims.iter().enumerate().filter(|(_, claim)| claim.document.is_some());
        let citations = cited.map(|(idx, claim)| Citation { idx, claim: claim.clone() }).collect();
        Self { citations, report, ..self }
    }
}
