//! A search's plan, expansions and notes in plain words, for the command line, MCP and the web app.

use vouchsafe_engine::notes::{Note, NoteKind, NoteState};
use vouchsafe_engine::search::{
    Expansion, ExpansionKind, Intent, Parts, Plan, Posture, ResolvedBy, SearchResponse,
    SearchResult,
};
use vouchsafe_engine::verify::CheckKind;

use crate::phrases::{capitalised, count, joined, who};

/// What a query can be read as: the field and value that ask for it, and its name.
pub(crate) const READINGS: [(&str, &str, &str); 7] = [
    ("intent", "evidence", "source text"),
    ("intent", "known_item", "a known document"),
    ("intent", "citation", "a citation"),
    ("intent", "metadata", "facts about documents"),
    ("intent", "notes", "notes"),
    ("intent", "synthesis", "themes across sources"),
    ("posture", "mixed_surface_disclosed", "documents and notes alike"),
];

pub(crate) fn reading(plan: &Plan) -> &'static str {
    let own = if plan.posture == Posture::Mixed.as_str() { plan.posture } else { plan.intent };
    READINGS.iter().find(|(_, value, _)| *value == own).map_or("", |(.., name)| name)
}

pub(crate) fn why(plan: &Plan) -> String {
    match (plan.resolved_by, plan.matched) {
        (ResolvedBy::Caller, _) => "as you asked".into(),
        (ResolvedBy::Scope, _) => "since only notes are in scope".into(),
        (ResolvedBy::Nearness, Some(example)) => format!("since it is like “{example}”"),
        (ResolvedBy::Pattern, _) => "by its wording".into(),
        _ => "as nothing in it says otherwise".into(),
    }
}

pub(crate) fn preference(plan: &Plan) -> Option<&'static str> {
    match plan.parts {
        Parts::All | Parts::Metadata => None,
        Parts::LeadArgument | Parts::Arguments => Some("A filing’s arguments rank higher."),
        Parts::Exhibits => Some("A filing’s exhibits rank higher."),
        Parts::Orders => Some("A filing’s orders rank higher."),
    }
}

pub(crate) fn expansions(all: &[Expansion]) -> Option<String> {
    let one = |Expansion { kind, from, term, library }: &Expansion| match kind {
        ExpansionKind::Synonym => {
            format!("“{term}” for “{from}” in {}", library.as_deref().unwrap_or_default())
        }
        ExpansionKind::Citation => format!("“{term}” however it is spaced"),
        ExpansionKind::Completion => format!("“{term}…” for “{from}”"),
    };
    (!all.is_empty()).then(|| format!("Also searched for {}.", joined(all.iter().map(one))))
}

pub(crate) fn stale(response: &SearchResponse) -> Option<String> {
    match response.receipt.stale_memories {
        0 => None,
        1 => Some("1 stale memory was left out.".into()),
        many => Some(format!("{many} stale memories were left out.")),
    }
}

/// All that a caller should know beside the results. `how` says how they correct the intent.
pub(crate) fn remarks(response: &SearchResponse, how: &str) -> Vec<String> {
    let plan = &response.plan;
    let is_plain =
        (plan.intent, plan.posture) == (Intent::Evidence.as_str(), Posture::DocumentText.as_str());
    let read = (!is_plain || preference(plan).is_some()).then(|| {
        let preference = preference(plan).map(|text| format!(" {text}")).unwrap_or_default();
        format!("Read as a search for {}, {}.{preference} {how}", reading(plan), why(plan))
    });
    let failure =
        plan.failure.as_ref().map(|one| format!("{}: {}.", capitalised(&one.message), one.hint));
    let meant = response.did_you_mean.as_ref().map(|query| format!("Did you mean: {query}"));
    [read, expansions(&response.receipt.expanded), stale(response), failure, meant]
        .into_iter()
        .flatten()
        .collect()
}

/// As `amended version, with 2 others`.
pub(crate) fn version(result: &SearchResult) -> Option<String> {
    let versions = result.versions.as_ref()?;
    let fuller = versions.others.iter().find(|other| other.has_more_words);
    let fuller = fuller.map(|other| format!(", of which {} has more of the words", other.document));
    let others = count(versions.others.len(), "other");
    Some(format!(
        "{} version, with {others}{}",
        versions.kind.in_words(),
        fuller.unwrap_or_default()
    ))
}

/// As `annotation by dana`.
pub(crate) fn byline(kind: &str, author: &str, agent: Option<&str>) -> String {
    format!("{kind} by {}", who(Some(author), agent).unwrap_or_default())
}

/// Says so if a note is not current.
pub(crate) fn caution(kind: NoteKind, state: NoteState) -> Option<&'static str> {
    match (state, kind) {
        (NoteState::Current, _) => None,
        (NoteState::Detached, _) => Some("detached: its words are no longer in the document"),
        (NoteState::Stale, _) => {
            Some("stale: its source may no longer say this, so do not rely on it")
        }
        (NoteState::Pending, NoteKind::Message) => Some("pending: it is not finished"),
        (NoteState::Pending, _) => Some("pending: no search finds it until a person accepts it"),
    }
}

pub(crate) fn warning(check: &CheckKind) -> &'static str {
    match check {
        CheckKind::SourceChanged => "a source has changed since",
        CheckKind::SourceDeprecated => "a source is deprecated",
        CheckKind::SourceDraft => "a source is a draft",
        CheckKind::SourceOverdue => "a source is due for review",
        _ => "a source is not in force",
    }
}

/// Only its first line is at the margin, so its text cannot pass for another note.
pub(crate) fn note(note: &Note) -> String {
    let by = byline(note.kind.as_str(), &note.author, note.agent.as_deref());
    let mut lines = Vec::from_iter(caution(note.kind, note.state).map(|text| format!("[{text}]")));
    lines.extend(note.warnings.iter().map(|check| format!("[{}]", warning(check))));
    lines.extend(note.conversation.iter().map(|one| format!("In {} ({})", one.title, one.id)));
    lines
        .extend(note.question.iter().flat_map(|text| text.lines()).map(|line| format!("> {line}")));
    lines.extend(note.text.lines().map(str::to_owned));
    for span in &note.sources {
        let at = span.range.map(|[start, end]| format!(", at {start}-{end}")).unwrap_or_default();
        let aside = if span.supports == Some(false) { " (it does not say this)" } else { "" };
        lines.push(format!("Source: {}{at}{aside}", span.document));
        lines.extend(
            span.quote
                .iter()
                .map(|quote| format!("  “{}”", Vec::from_iter(quote.split_whitespace()).join(" "))),
        );
    }
    let head = format!("{}  {by}, {}", note.id, note.created_at.day());
    lines.iter().fold(head, |all, line| format!("{all}\n  {}", crate::phrases::one_line(line)))
}
