//! Each rule in words. None names a library, a document or a person.

use serde::Serialize;
use utoipa::ToSchema;
use vouchsafe_policy::Verdict;

#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = RuleReason)]
pub struct Reason {
    pub rule: String,
    pub message: String,
}

const MEANINGS: [(&str, &str); 44] = [
    ("default", "membership, domains and clearance admit the reader, and nothing narrows that"),
    ("not-a-member", "the user is in no library that holds it"),
    ("quarantined", "its access fields cannot be read"),
    ("outside-user-domains", "the user lacks its domain"),
    ("above-clearance", "it is above the user's clearance"),
    ("embargoed", "it is under embargo"),
    ("disabled", "the account is disabled"),
    ("closed", "it is deleted or quarantined"),
    ("policy-error", "a policy could not be evaluated"),
    ("ai-access-none", "no agent or model may have it"),
    ("retrieval-only", "agents and models get its title and metadata alone"),
    ("outside-agent-domains", "the agent lacks its domain"),
    ("restricted-not-granted", "it is restricted, and has not been granted to the agent"),
    ("ethical-wall", "an ethical wall stands against the user"),
    ("behind-a-wall", "its library has an ethical wall around it"),
    ("sealed", "its matter is sealed"),
    ("privileged", "its matter is privileged"),
    ("client-confidential", "its matter is client-confidential"),
    ("protected-matter", "a copy must say that its matter is protected"),
    ("matter", "it belongs to a matter"),
    ("other-matter", "it belongs to another matter than the active one"),
    ("personal-library", "it is in a personal library"),
    ("local-only", "it is local only, so it reaches no outsider and no remote model"),
    ("profile", "its library's profile narrows this"),
    ("no-profile", "its library's protections cannot be read"),
    ("blocked", "an overlay blocks it"),
    ("explicit-access", "it needs a grant from its library's managers"),
    ("preview-only", "an overlay allows a preview alone"),
    ("redacted", "some of its words are redacted"),
    ("redaction-needs-review", "a redaction could not follow an edit, and waits for review"),
    ("not-shareable", "it is marked not shareable"),
    ("not-stamped", "nobody has stamped it for this destination"),
    ("stamp", "its stamp for this destination does not cover more"),
    ("stamp-expired", "the stamp has expired"),
    ("reclassified-since-stamp", "its classification has risen since it was stamped"),
    ("redaction-lifted-since-stamp", "a redaction has been lifted since it was stamped"),
    ("wall-since-stamp", "a wall has gone up since it was stamped"),
    ("answered-yes", "a person has confirmed this export"),
    ("answered-redacted", "a person has confirmed this export for the redacted copy"),
    ("answered-no", "a person has said no to this export"),
    ("export-redacted-only", "only an export, with all personal data masked, may leave"),
    ("above-ceiling", "it is above the share's ceiling"),
    ("unreviewed", "its matter is privileged, and no manager has let it leave"),
    ("conflicting-obligations", "it must be redacted, and an original file cannot be"),
];

pub(crate) fn meaning(rule: &str) -> String {
    let known = MEANINGS.iter().find(|(name, _)| *name == rule);
    known.map_or_else(
        || format!("an administrator's policy, {rule}, stands against it"),
        |(_, words)| (*words).into(),
    )
}

impl Reason {
    pub(super) fn of(rule: &str) -> Self {
        Self { rule: rule.into(), message: meaning(rule) }
    }
}

/// A wall also undoes membership, which is not worth saying.
pub(crate) fn reasons(verdict: &Verdict) -> Vec<Reason> {
    let is_walled = verdict.rules.contains("ethical-wall");
    let told = verdict.rules.iter().filter(|rule| !(is_walled && *rule == "not-a-member"));
    told.map(|rule| Reason::of(rule)).collect()
}
