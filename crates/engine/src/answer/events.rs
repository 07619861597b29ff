//! The events of an answer as it is made.

use parking_lot::Mutex;
use serde::Serialize;
use sha2::{Digest, Sha256};
use tokio::sync::mpsc::UnboundedSender;
use utoipa::ToSchema;

use super::{Answer, CacheLayer};
use crate::verify::{Check, CheckKind, SourceStanding, Support, Verdict};
use crate::{AnswerId, ContradictionId, ConversationId, DocumentId, MessageId, Result, When};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum QueryType {
    /// It is answered by quoting.
    Lookup,
    /// A provider writes from the first search's passages.
    Synthesis,
    /// A provider may also search and fetch.
    Agentic,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum ChatEvent {
    Classified {
        query_type: QueryType,
    },
    /// The answer that follows is reused.
    CanonicalHit {
        canonical_id: AnswerId,
        hit_count: i64,
        layer: CacheLayer,
        /// The question that was matched, and when its answer was checked.
        question: String,
        checked_at: When,
        approved_by: Option<String>,
    },
    ToolCallStart {
        tool_use_id: String,
        tool: String,
        #[schema(value_type = Object)]
        input: serde_json::Value,
    },
    ToolCallResult {
        tool_use_id: String,
        tool: String,
        summary: String,
    },
    Token {
        content: String,
        /// The text so far is void, as when a provider fails midway.
        #[serde(skip_serializing_if = "std::ops::Not::not")]
        restart: bool,
    },
    Citation {
        idx: usize,
        page_id: Option<DocumentId>,
        page_path: Option<String>,
        version: Option<u32>,
        support: Option<Support>,
        cited_text: Option<String>,
        char_range: Option<[usize; 2]>,
        governance: Option<SourceStanding>,
    },
    TrustWarning {
        citation_idx: Option<usize>,
        check_type: CheckKind,
        reason: String,
        suggested_page_id: Option<DocumentId>,
        contradiction_id: Option<ContradictionId>,
    },
    TrustVerdict {
        verdict: Verdict,
        can_be_canonical: bool,
        checks: Vec<Check>,
    },
    Done {
        message_id: Option<MessageId>,
        conversation_id: Option<ConversationId>,
        notes: Vec<String>,
    },
}

/// Where events go, if anyone wants them. One who hangs up does not stop the answer, which is
/// saved all the same.
#[derive(Default)]
pub struct Listener {
    sender: Option<UnboundedSender<ChatEvent>>,
    /// Of each event's JSON so far, and whether text stands that a restart would void.
    sent: Mutex<(Sha256, bool)>,
}

impl Listener {
    pub fn new(sender: UnboundedSender<ChatEvent>) -> Self {
        Self { sender: Some(sender), ..Self::default() }
    }

    pub(crate) fn tell(&self, event: ChatEvent) {
        if let Some(sender) = &self.sender {
            self.sent.lock().0.update(serde_json::to_vec(&event).unwrap_or_default());
            let _ = sender.send(event);
        }
    }

    pub(super) fn write(&self, text: &str) {
        if !text.is_empty() {
            self.sent.lock().1 = true;
            self.tell(ChatEvent::Token { content: text.into(), restart: false });
        }
    }

    pub(super) fn restart(&self) {
        if std::mem::take(&mut self.sent.lock().1) {
            self.tell(ChatEvent::Token { content: String::new(), restart: true });
        }
    }

    /// The hash of all that the caller will have got: the stream with these last events, or else the answer.
    pub(crate) fn hash_with(&self, answer: &Answer, rest: &[ChatEvent]) -> Result<String> {
        let hash = match self.sender {
            None => Sha256::new_with_prefix(serde_json::to_vec(answer)?),
            Some(_) => rest.iter().try_fold(self.sent.lock().0.clone(), |hash, event| {
                serde_json::to_vec(event).map(|json| hash.chain_update(json))
            })?,
        };
        Ok(hex::encode(hash.finalize()))
    }
}

impl Answer {
    /// The whole stream of a reused answer.
    pub(crate) fn as_events(&self) -> Vec<ChatEvent> {
        let hit =
            self.reused.clone().zip(self.cache).map(|(reused, layer)| ChatEvent::CanonicalHit {
                canonical_id: reused.id,
                hit_count: reused.hit_count,
                question: reused.question,
                checked_at: reused.checked_at,
                approved_by: reused.approved_by,
                layer,
            });
        let text = ChatEvent::Token { content: self.answer.clone(), restart: false };
        hit.into_iter().chain([text]).chain(self.closing_events()).collect()
    }

    /// What follows the text.
    pub(super) fn closing_events(&self) -> Vec<ChatEvent> {
        let citations = self.citations.iter().cloned().map(|super::Citation { idx, claim }| {
            ChatEvent::Citation {
                idx,
                page_id: claim.document_id,
                page_path: claim.document,
                version: claim.version,
                support: claim.support,
                cited_text: claim.cited_text,
                char_range: claim.range,
                governance: claim.governance,
            }
        });
        let report = &self.report;
        let warnings = report.checks.iter().cloned().map(|check| ChatEvent::TrustWarning {
            citation_idx: check.claim,
            check_type: check.check,
            reason: check.reason,
            suggested_page_id: check.suggested_document_id,
            contradiction_id: check.contradiction_id,
        });
        let ending = [
            ChatEvent::TrustVerdict {
                verdict: report.verdict,
                can_be_canonical: report.can_be_canonical,
                checks: report.checks.clone(),
            },
            ChatEvent::Done {
                message_id: self.message_id.clone(),
                conversation_id: self.conversation_id.clone(),
                notes: self.notes.clone(),
            },
        ];
        citations.chain(warnings).chain(ending).collect()
    }
}
