//! Plain words that the command line, MCP and the web app share.

use vouchsafe_engine::accounts::ACCOUNT_PREFIX;
use vouchsafe_engine::audit::AuditEntry;
use vouchsafe_engine::capabilities::SessionLimits;
use vouchsafe_engine::conversations::{ConversationSummary, Sharing};
use vouchsafe_engine::files::{MissingText, SourceFile};
use vouchsafe_engine::governance::Reason;
use vouchsafe_engine::import::Health;
use vouchsafe_engine::notes::NoteState;
use vouchsafe_engine::search::{
    Completeness, CountBucket, Receipt, Relation, SearchResult, Surface,
};
use vouchsafe_engine::sessions::{SessionKind, SessionSummary};
use vouchsafe_engine::{Governance, Rendition, When, plain_text};

use crate::search_words::{byline, version};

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
    gaps.chain(withheld.map(|some| format!("{some} withheld from this session"))).collect()
}

pub(crate) fn reason(reason: &Reason) -> &'static str {
    match reason {
        Reason::Quarantined => "Quarantined",
        Reason::RedactionMoved => "Redaction moved",
        Reason::Flagged => "Flagged",
        Reason::EditProposed => "Edit proposed",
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

/// What a reader should know before relying on a document.
pub(crate) fn labels(governance: &Governance, rendition: Rendition) -> Vec<String> {
    let mut labels =
        vec![governance.classification.to_string(), governance.authority_level.to_string()];
    labels.extend(governance.superseded_by.as_ref().map(|name| format!("replaced by {name}")));
    let now = When::now();
    labels.extend(
        governance
            .next_review_due
            .filter(|&due| due < now)
            .map(|due| format!("review due since {due}")),
    );
    labels.extend(
        governance
            .embargo_until
            .filter(|&end| end > now)
            .map(|end| format!("embargoed until {end}")),
    );
    labels.extend((!governance.is_in_force(now)).then(|| "not in force".to_owned()));
    labels.extend(partial(rendition).map(str::to_owned));
    labels
}

/// Says so if a rendition is less than the full text.
pub(crate) fn partial(rendition: Rendition) -> Option<&'static str> {
    match rendition {
        Rendition::Full => None,
        Rendition::Metadata => Some("title and metadata only"),
        Rendition::Redacted => Some("redacted"),
        Rendition::Preview => Some("preview only"),
    }
}

/// Says so if a result is from another matter than the active one.
pub(crate) fn elsewhere(result: &SearchResult) -> Option<&'static str> {
    match result.relation? {
        Relation::Same | Relation::General => None,
        Relation::OtherMatter => Some("other matter"),
        Relation::Reference => Some("other matter, text not shown"),
    }
}

pub(crate) fn result_labels(result: &SearchResult) -> Vec<String> {
    let mut labels = match &result.note {
        Some(note) => {
            let by = byline(result.surface.as_str(), &note.author, note.agent.as_deref());
            let state = (note.state != NoteState::Current).then(|| note.state.to_string());
            let warnings =
                note.warnings.iter().map(|check| crate::search_words::warning(check).to_owned());
            [by, result.governance.classification.to_string()]
                .into_iter()
                .chain(state)
                .chain(warnings)
                .collect()
        }
        None => labels(&result.governance, result.rendition),
    };
    labels.extend(version(result));
    labels.extend(match result.surface {
        Surface::Metadata if result.rendition != Rendition::Metadata => {
            Some("matched by name".into())
        }
        Surface::Citation => Some("has the citation".into()),
        _ => None,
    });
    labels.extend(elsewhere(result).map(str::to_owned));
    labels
}

/// As `3 documents and 1 note`.
pub(crate) fn searched(receipt: &Receipt) -> String {
    match (receipt.searched, receipt.searched_notes) {
        (documents, 0) => count(documents, "document"),
        (0, notes) => count(notes, "note"),
        (documents, notes) => {
            format!("{} and {}", count(documents, "document"), count(notes, "note"))
        }
    }
}

/// Who reads a conversation.
pub(crate) fn audience(conversation: &ConversationSummary) -> String {
    match conversation.sharing {
        Sharing::Public => "everyone".into(),
        Sharing::Library if !conversation.libraries.is_empty() => joined(&conversation.libraries),
        _ => "only you".into(),
    }
}

/// What became of a source's documents.
pub(crate) fn health(health: &Health) -> String {
    let Health { used, engagement, confirmed, deprecated, deleted, failed, .. } = *health;
    let rest = [
        (confirmed, "confirmed"),
        (deprecated, "deprecated"),
        (deleted, "deleted"),
        (failed, "failed"),
    ];
    let rest = rest
        .into_iter()
        .filter(|(count, _)| *count > 0)
        .map(|(count, what)| format!("{count} {what}"));
    joined([format!("{used} used in 30 days ({:.0}%)", 100.0 * engagement)].into_iter().chain(rest))
}

/// The receipt in plain words.
pub(crate) fn coverage(receipt: &Receipt, is_empty: bool) -> Vec<String> {
    let searched = searched(receipt);
    let mut lines = vec![match (is_empty, receipt.completeness) {
        _ if receipt.searched + receipt.searched_notes == 0 && receipt.not_searched.is_empty() => {
            "There was nothing to search: nothing that you can read is in this scope and these filters.".into()
        }
        (false, _) => format!("Searched {searched} that you can read."),
        (true, Completeness::ExhaustiveForScope) => {
            format!("Nothing found in the {searched} that you can read.")
        }
        (true, _) => format!("No results from {searched}, but the search was not complete."),
    }];
    lines.extend(omissions(receipt).iter().map(|omission| format!("Note: {omission}.")));
    lines
}

/// Says so if a file holds more than its document's text.
pub(crate) fn missing_text(file: &SourceFile) -> Option<String> {
    let loss = match file.missing_text {
        MissingText::None => return None,
        MissingText::Part => "Some of this file's text is missing",
        MissingText::All => "This file's text is missing",
    };
    Some(one_line(&format!("{loss}: {}.", file.problems.join("; "))))
}

/// `LIBRARY/PATH`, with the page, slide or sheet. A note has its id in front.
pub(crate) fn place(result: &SearchResult) -> String {
    let within = result.location.as_ref().map(|at| format!(", {at}")).unwrap_or_default();
    match &result.note {
        None => format!("{}/{}{within}", result.library, result.path),
        Some(note) => match &note.conversation_id {
            Some(conversation) => format!("{} in {conversation}", result.id),
            None => format!("{} on {}/{}", result.id, result.library, result.path),
        },
    }
}

/// A result's words without markup. Rows keep their cells, and stand under their table's header.
pub(crate) fn excerpt(result: &SearchResult) -> Vec<String> {
    let header = result.table_header.as_deref();
    let is_row = |line: &str| header.is_some() || line.starts_with('|');
    let lines = Vec::from_iter(header.into_iter().chain(result.snippet.lines()));
    let parts = lines.chunk_by(|a, b| !is_row(a) && !is_row(b));
    let parts = parts.map(|part| plain_text(&part.join("\n")));
    parts.filter(|part| part.contains(|c| !"|-: ".contains(c))).collect()
}

/// A name or a query must not pass for a line of its own.
pub(crate) fn one_line(text: &str) -> String {
    text.replace(['\n', '\r', '\t'], " ")
}

/// A user, an agent, or the one through the other.
pub(crate) fn who(user: Option<&str>, agent: Option<&str>) -> Option<String> {
    match (user.filter(|user| !user.starts_with(ACCOUNT_PREFIX)), agent) {
        (Some(user), Some(agent)) => Some(format!("{user} via {agent}")),
        (None, Some(agent)) => Some(format!("{agent}, alone")),
        _ => user.map(str::to_owned),
    }
}

/// Who did what an event tells of. Only a link's recipient has a session, and neither user nor agent.
pub(crate) fn actor(event: &AuditEntry) -> Option<String> {
    let recipient = || event.session_id.as_ref().map(|_| "a link’s recipient".into());
    who(event.user.as_deref(), event.agent.as_deref()).or_else(recipient)
}

/// Who holds a session.
pub(crate) fn holder(session: &SessionSummary) -> String {
    match session.kind {
        SessionKind::ShareLink => format!("a recipient of {}’s link", session.user),
        _ => who(Some(&session.user), session.agent.as_deref()).unwrap_or_default(),
    }
}

pub(crate) fn joined<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    Vec::from_iter(items.into_iter().map(|item| item.to_string())).join(", ")
}

/// As `100 proposals per day`.
pub(crate) fn limits(mut limits: SessionLimits) -> Vec<String> {
    let set = limits.fields().into_iter().filter_map(|(name, limit)| Some((name, (*limit)?)));
    let phrase = |(name, limit): (&str, u32)| match name {
        "max_results" => format!("{limit} results per search"),
        "max_chars" => format!("{limit} characters per answer"),
        _ => format!("{limit} {}", name.replace('_', " ")),
    };
    set.map(phrase).collect()
}
