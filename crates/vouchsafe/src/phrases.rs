//! Plain words that the command line and the web app share.

use vouchsafe_engine::governance::Reason;
use vouchsafe_engine::search::{CountBucket, Receipt};

pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// What a search left out, and why.
pub(crate) fn omissions(receipt: &Receipt) -> Vec<String> {
    let withheld = match receipt.withheld {
        CountBucket::None => None,
        CountBucket::One => Some("one document is"),
        CountBucket::AFew => Some("a few documents are"),
        CountBucket::Several => Some("several documents are"),
        CountBucket::Multiple => Some("multiple documents are"),
    };
    let gaps = receipt.not_searched.iter().map(|gap| gap.message.clone());
    gaps.chain(withheld.map(|some| format!("{some} withheld from this agent"))).collect()
}

pub(crate) fn reason(reason: &Reason) -> &'static str {
    match reason {
        Reason::Quarantined => "Quarantined",
        Reason::Changed => "Changed since approval",
        Reason::Expired => "Expired",
        Reason::Overdue => "Review overdue",
        Reason::Expiring => "Expiring",
        Reason::AwaitingApproval => "Awaiting approval",
        Reason::Draft => "Draft",
    }
}

/// Starts with a capital, as a message does on a page.
pub(crate) fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}
