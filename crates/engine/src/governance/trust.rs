//! How far a document can be relied on, and who says so.

use serde::Serialize;
use utoipa::ToSchema;

use super::{Actions, Reason};
use crate::access::Readable;
use crate::documents::Summary;
use crate::holds::held_documents;
use crate::{Engine, Governance, Result, Session, UserId, When};

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Trust {
    pub governance: Governance,
    /// It mirrors a file, which owns its text and front matter.
    pub imported: bool,
    /// Each named approver or, when none is named, whoever has approved this text.
    pub approvals: Vec<Approval>,
    /// Who last reviewed it in the app.
    pub reviewed_by: Option<String>,
    /// Days until `next_review_due`. Negative when it is overdue.
    pub review_due_in_days: Option<i64>,
    /// Why it is in the review queue.
    pub reasons: Vec<Reason>,
    /// How many flags on answers that cite this version wait for a decision.
    pub answer_flags: usize,
    pub successor: Option<Summary>,
    /// A legal hold keeps it. Only compliance and admins are told.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub held: Option<bool>,
    pub actions: Actions,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Approval {
    pub approver: String,
    pub role: Option<String>,
    /// Absent while it is awaited.
    pub approved_at: Option<When>,
}

impl Readable<'_> {
    fn trust(self, session: &Session) -> Trust {
        let (entry, now) = (self.entry(), When::now());
        let (governance, standing) = (self.governance(), &entry.standing);
        let name_of = |user: &UserId| self.access().directory().name_of(user);
        let mut approvals = Vec::from_iter(governance.approvers.iter().map(|approver| Approval {
            approver: approver.email.clone(),
            role: approver.role.clone(),
            approved_at:
                standing.approval_by(approver).map(|signed| signed.at).or(governance.approved_at),
        }));
        if approvals.is_empty() {
            approvals.extend(standing.approvals.iter().map(|signed| Approval {
                approver: name_of(&signed.user),
                role: None,
                approved_at: Some(signed.at),
            }));
        }
        let review = standing.review.as_ref();
        let review = review.filter(|review| Some(review.at) == governance.last_verified_at);
        Trust {
            imported: entry.imported,
            approvals,
            reviewed_by: review.map(|review| name_of(&review.user)),
            review_due_in_days: governance.next_review_due.map(|due| due.days_after(now)),
            reasons: Reason::of(entry, now),
            answer_flags: self.answer_flags(),
            successor: self.successor().map(Summary::of),
            held: None,
            actions: self.actions(session),
            governance,
        }
    }
}

impl Engine {
    pub(crate) async fn trust_of(
        &self,
        document: Readable<'_>,
        session: &Session,
    ) -> Result<Trust> {
        let mut trust = document.trust(session);
        let proposed = self.open_proposals(document.access(), Some(&document.entry().id)).await?;
        trust.reasons.splice(..0, proposed.into_values().flatten());
        if trust.actions.revoke {
            let id = vec![document.entry().id.as_str().into()];
            trust.held =
                Some(!held_documents(&mut *self.db.pool.acquire().await?, id).await?.is_empty());
        }
        Ok(trust)
    }

    pub async fn trust(&self, session: &Session, name: &str) -> Result<Trust> {
        self.about_document(session, "document.trust", name, async |document| {
            let trust = self.trust_of(document, session).await?;
            if trust.successor.is_some() {
                self.record_titles(session, trust.successor.iter()).await?;
            }
            Ok(trust)
        })
        .await
    }
}
