//! What a verification answers. There is no percentage in it: a check holds or it does not.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use vouchsafe_grounding as grounding;
use vouchsafe_policy::named;

use crate::access::Readable;
use crate::{AiAccess, Authority, ContradictionId, DocumentId, When};

named! {
    pub enum Verdict {
        Ok = "ok",
        Warning = "warning",
        Error = "error",
    }
}

named! {
    pub enum Support {
        Entails = "entails",
        Partial = "partial",
        Contradicts = "contradicts",
        Unrelated = "unrelated",
        Uncited = "uncited",
    }
}

named! {
    /// The errors come first.
    pub enum CheckKind {
        PermissionViolation = "permission_violation",
        AiAccessBlocked = "ai_access_blocked",
        CitationUnsupported = "citation_unsupported",
        SourceDeprecated = "source_deprecated",
        ContradictingSource = "contradicting_source",
        CitationPartial = "citation_partial",
        ClaimUncited = "claim_uncited",
        NotChecked = "not_checked",
        SourceChanged = "source_changed",
        SourceStale = "source_stale",
        SourceOverdue = "source_overdue",
        SourceDraft = "source_draft",
        SourceNotInForce = "source_not_in_force",
        BetterSourceExists = "better_source_exists",
    }
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Report {
    pub verdict: Verdict,
    /// Every check ran and passed, and every source is canonical.
    pub can_be_canonical: bool,
    /// A sentence that cites several documents is here once for each.
    pub claims: Vec<CheckedClaim>,
    /// Those that did not pass, the gravest first.
    pub checks: Vec<Check>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
pub struct CheckedClaim {
    pub text: String,
    /// Null if that was not checked.
    pub support: Option<Support>,
    /// `LIBRARY/PATH`. Null if it cites nothing that is found.
    pub document: Option<String>,
    pub document_id: Option<DocumentId>,
    pub title: Option<String>,
    /// The version that it was checked against.
    pub version: Option<u32>,
    /// The version that the citation named, if that is another.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cited_version: Option<u32>,
    /// The best evidence. Null for a source that may not be quoted.
    pub cited_text: Option<String>,
    /// Its start and end in the document's text, in code points.
    pub range: Option<[usize; 2]>,
    pub governance: Option<SourceStanding>,
    /// Words that it puts down to the source, and that were not found there.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub misquoted: Vec<String>,
    /// Which of the answer's markers cites it, from 0.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub marker: Option<usize>,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct SourceStanding {
    pub authority_level: Authority,
    pub valid_until: Option<When>,
    pub last_verified_at: Option<When>,
    pub ai_access: AiAccess,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[schema(as = TrustCheck)]
pub struct Check {
    pub check: CheckKind,
    pub verdict: Verdict,
    /// Its place in `claims`. Null if it is about the whole answer.
    pub claim: Option<usize>,
    pub reason: String,
    /// What to cite instead, as `LIBRARY/PATH`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub suggested_document: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub suggested_document_id: Option<DocumentId>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub contradiction_id: Option<ContradictionId>,
}

impl From<grounding::Support> for Support {
    fn from(support: grounding::Support) -> Self {
        match support {
            grounding::Support::Entails => Self::Entails,
            grounding::Support::Partial => Self::Partial,
            grounding::Support::Contradicts => Self::Contradicts,
            grounding::Support::Unrelated => Self::Unrelated,
        }
    }
}

impl SourceStanding {
    pub(super) fn of(document: Readable) -> Self {
        let governance = &document.entry().governance;
        Self {
            authority_level: governance.authority_level,
            valid_until: governance.valid_until,
            last_verified_at: governance.last_verified_at,
            ai_access: governance.ai_access,
        }
    }
}

impl Check {
    pub(crate) fn new(check: CheckKind, claim: Option<usize>, reason: impl Into<String>) -> Self {
        let is_error = check <= CheckKind::ContradictingSource;
        Self {
            verdict: if is_error { Verdict::Error } else { Verdict::Warning },
            reason: reason.into(),
            suggested_document: None,
            suggested_document_id: None,
            contradiction_id: None,
            check,
            claim,
        }
    }

    pub(super) fn suggesting(self, document: Option<Readable>) -> Self {
        Self {
            suggested_document: document.map(Readable::name),
            suggested_document_id: document.map(|document| document.entry().id.clone()),
            ..self
        }
    }
}

impl Report {
    pub(crate) fn new(claims: Vec<CheckedClaim>, mut checks: Vec<Check>) -> Self {
        checks.sort_by_key(|check| (check.check, check.claim));
        let verdict = checks.iter().map(|check| check.verdict).max().unwrap_or(Verdict::Ok);
        let is_canonical = |claim: &CheckedClaim| {
            claim
                .governance
                .as_ref()
                .is_some_and(|source| source.authority_level == Authority::Canonical)
        };
        Self {
            can_be_canonical: verdict == Verdict::Ok && claims.iter().all(is_canonical),
            verdict,
            claims,
            checks,
        }
    }
}
