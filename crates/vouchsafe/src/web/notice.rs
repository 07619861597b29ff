//! The line at the top of a page that says what has just happened.

use vouchsafe_engine::Error;

use crate::phrases::capitalised;

#[derive(Clone)]
pub(super) struct Notice {
    /// `good`, `warn` or `bad`.
    pub(super) tone: &'static str,
    pub(super) text: String,
    pub(super) more: Vec<String>,
}

/// A redirect names one of these, so that a link cannot put its own words on a page.
const DONE: [(&str, &str); 51] = [
    ("masked", "Masked. Those whom it binds now get the redacted copy."),
    ("in-path", "Masked, but the document’s path has these words too. Rename it."),
    ("parked", "This export needs an answer first."),
    ("answered", "Your answer is recorded."),
    ("saved", "Saved."),
    ("review", "Marked as reviewed."),
    ("approve", "Your approval is recorded."),
    ("canonicalize", "This is now the canonical version."),
    ("deprecate", "Deprecated."),
    ("deleted", "Moved to the recycle bin."),
    ("restored", "Restored."),
    ("renamed", "Restored under a new file name, since another page has taken its path."),
    ("purged", "Deleted for good."),
    ("added", "Added."),
    ("removed", "Removed. It takes effect at once."),
    ("revoked", "Revoked. It stops working at once."),
    ("password", "Your password is set, and your other browsers are signed out."),
    ("suspended", "Suspended. It stops at once, with its sub-agents, until it is resumed."),
    ("active", "Resumed."),
    ("accepted", "Accepted."),
    ("twin", "Accepted. The same file was here already, under another name."),
    ("rejected", "Closed, with nothing changed."),
    ("flagged", "Flagged. Its owners see it in the review queue."),
    ("confirmed", "Marked as correct."),
    (
        "answer-flagged",
        "Flagged. The answer has left the cache, and those who look after its sources see the flag.",
    ),
    ("passed-on", "Thank you. It goes to whoever shared this with you."),
    ("dismissed", "Rejected. It counts for nothing now."),
    ("proposed", "Proposed. An admin will word its question and decide."),
    ("official", "Approved for 90 days. It serves everyone who may read its sources."),
    ("withdrawn", "Withdrawn. It stops at once."),
    ("sent", "Sent."),
    ("reported", "Recorded. Those who read both documents see it."),
    ("resolved", "Resolved."),
    ("remembered", "Checked against its source, and saved as a memory."),
    ("rechecked", "Its sources still say this, so it is current again."),
    ("kept", "It is in your own library too, for as long as you can read it here."),
    ("left", "You have left the library."),
    ("enforced", "These policies are enforced from now on."),
    ("trying", "The dry run has started. Nothing new is enforced."),
    ("held", "The hold is placed. Nothing under it can be destroyed."),
    ("released", "The hold is released."),
    ("cleared", "The clearance is recorded. It serves one purge, disposal or erasure."),
    ("source-revoked", "Revoked. Nobody finds it now."),
    ("disposed", "What was due and not held has been destroyed."),
    ("inert", "Added, but it is risky, and does nothing until it is confirmed."),
    ("in-force", "It is in force."),
    ("admitted", "Admitted. It is stored when it is next imported or sent."),
    ("kept-out", "It is kept out."),
    ("session-revoked", "You are signed out, since your session was revoked."),
    ("session-expired", "You are signed out, since your session has expired."),
    ("signed-out", "You are signed out."),
];

fn sentence(text: &str) -> String {
    format!("{}.", capitalised(&text.trim_end_matches('.').replace('`', "")))
}

impl Notice {
    pub(super) fn done(code: &str) -> Option<Self> {
        let (_, text) = DONE.into_iter().find(|(known, _)| *known == code)?;
        let tone = if code.starts_with("session-") || ["in-path", "parked", "inert"].contains(&code)
        {
            "warn"
        } else {
            "good"
        };
        Some(Self { tone, text: text.into(), more: Vec::new() })
    }

    pub(super) fn of(error: &Error) -> Self {
        Self {
            tone: "bad",
            text: sentence(&error.to_string()),
            more: error.help().map(sentence).into_iter().collect(),
        }
    }

    pub(super) fn saved_but(warnings: &[String]) -> Self {
        Self {
            tone: "warn",
            text: "Saved, with warnings.".into(),
            more: warnings.iter().map(|text| sentence(text)).collect(),
        }
    }
}
