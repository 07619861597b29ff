//! Dates and governance, as a page shows them.

use vouchsafe_engine::egress::Destination;
use vouchsafe_engine::overlays::OverlayKind;
use vouchsafe_engine::scopes::Flag;
use vouchsafe_engine::{AiAccess, Authority, Classification, Governance, Status, When};

use crate::phrases::capitalised;

pub(super) struct Badge {
    /// `good`, `warn`, `bad`, `closed` or `plain`.
    pub(super) tone: &'static str,
    pub(super) text: String,
}

pub(super) fn day(when: &When) -> String {
    when.timestamp().strftime("%-d %b %Y").to_string()
}

pub(super) fn moment(when: &When) -> String {
    when.timestamp().strftime("%-d %b %Y, %H:%M UTC").to_string()
}

/// A time that the engine gives as text.
pub(super) fn stored(text: &str, format: &str) -> String {
    text.parse::<When>().map_or(text.into(), |when| when.timestamp().strftime(format).to_string())
}

pub(super) fn ai_access(access: &AiAccess) -> &'static str {
    match access {
        AiAccess::Full => "May read and quote",
        AiAccess::RetrievalOnly => "Title and metadata only",
        AiAccess::None => "No access",
    }
}

impl Badge {
    fn new(tone: &'static str, text: &str) -> Self {
        Self { tone, text: capitalised(text) }
    }

    pub(super) fn authority(level: &Authority) -> Self {
        let tone = match level {
            Authority::Canonical => "good",
            Authority::Reference => "plain",
            Authority::Draft => "warn",
            Authority::Deprecated => "bad",
        };
        Self::new(tone, level.as_str())
    }

    /// For a list of titles, where only what is unusual is marked.
    pub(super) fn brief(level: &Authority, classification: &Classification) -> Vec<Self> {
        let level = (*level != Authority::Reference).then(|| Self::authority(level));
        let closed = (*classification > Classification::Internal)
            .then(|| Self::new("closed", classification.as_str()));
        level.into_iter().chain(closed).collect()
    }

    /// What a reader should know before relying on a document.
    pub(super) fn all(governance: &Governance) -> Vec<Self> {
        let (now, classification) = (When::now(), governance.classification);
        let is_closed = classification > Classification::Internal;
        let mut badges = vec![
            Self::authority(&governance.authority_level),
            Self::new(if is_closed { "closed" } else { "plain" }, classification.as_str()),
        ];
        let is_past = |date: Option<When>| date.is_some_and(|date| date.days_after(now) < 0);
        let is_current = governance.authority_level != Authority::Deprecated;
        let marks = [
            (governance.embargo_until > Some(now), "closed", "embargoed"),
            (governance.ai_access == AiAccess::None, "closed", "no AI access"),
            (is_current && is_past(governance.next_review_due), "warn", "review overdue"),
            (is_past(governance.valid_until), "bad", "expired"),
            (governance.valid_from > Some(now), "warn", "not yet in force"),
            (governance.status == Some(Status::Archived), "warn", "archived"),
        ];
        badges.extend(
            marks.into_iter().filter(|mark| mark.0).map(|(_, tone, text)| Self::new(tone, text)),
        );
        badges
    }
}

pub(super) fn flag(flag: &Flag) -> &'static str {
    match flag {
        Flag::Matter => "Matter",
        Flag::ClientConfidential => "Client confidential",
        Flag::Privileged => "Privileged",
        Flag::Sealed => "Sealed",
        Flag::LocalOnly => "Local only",
        Flag::HighStakes => "High stakes",
    }
}

pub(super) fn overlay(kind: &OverlayKind) -> &'static str {
    match kind {
        OverlayKind::Blocked => "Blocked",
        OverlayKind::ExplicitAccess => "Explicit access",
        OverlayKind::PreviewOnly => "Preview only",
        OverlayKind::RedactedOnly => "Redacted",
        OverlayKind::NotShareable => "Not shareable",
        OverlayKind::LocalOnly => "Local only",
    }
}

/// It follows "for".
pub(super) fn destination(destination: &Destination) -> &'static str {
    match destination {
        Destination::File => "own use",
        Destination::Share => "someone outside",
        Destination::LocalModel => "a local model",
        Destination::RemoteModel => "a remote model",
    }
}
