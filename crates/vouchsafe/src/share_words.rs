//! Shares in words, for the command line and the app.

use vouchsafe_engine::shares::{
    Allowed, AuthorityKind, Disclosure, Extra, Identity, ShareSummary, Timing,
};

use crate::phrases::count;

pub(crate) fn identity(mode: &Identity) -> &'static str {
    match mode {
        Identity::Anonymous => "Anyone with the link",
        Identity::Passcode => "Anyone with the link and its passcode",
        Identity::Email => "Those who get a code at a named email address",
        Identity::Named => "Those who give their name and are approved",
    }
}

pub(crate) fn timing(mode: &Timing) -> &'static str {
    match mode {
        Timing::Snapshot => "A snapshot",
        Timing::Drift => "A snapshot that says what has changed since",
        Timing::Live => "Live",
        Timing::Logged => "Live, with a log of changes",
    }
}

pub(crate) fn authority(kind: &AuthorityKind) -> &'static str {
    match kind {
        AuthorityKind::Consent => "Consent",
        AuthorityKind::LegalHold => "Legal hold",
        AuthorityKind::Regulatory => "Regulatory",
    }
}

pub(crate) fn extra(extra: &Extra) -> &'static str {
    match extra {
        Extra::Metadata => "Filing and review dates",
        Extra::Relationships => "Versions and successors",
        Extra::Annotations => "My annotations",
        Extra::Memories => "My memories",
    }
}

pub(crate) fn allowed(action: &Allowed) -> &'static str {
    match action {
        Allowed::Ask => "Ask questions",
        Allowed::Download => "Download",
        Allowed::Agent => "Connect an agent",
        Allowed::Upload => "Send files",
    }
}

pub(crate) fn usage(share: &ShareSummary) -> String {
    let searches = if share.searches == 1 { "search" } else { "searches" };
    format!(
        "opened {} of {}, {} {searches}, {}, {}",
        share.redemptions,
        count(share.max_redemptions as usize, "time"),
        share.searches,
        count(share.views as usize, "view"),
        count(share.downloads, "download"),
    )
}

/// What a disclosure gave beside the documents that are listed.
pub(crate) fn others(disclosure: &Disclosure, listed: usize) -> Option<String> {
    match disclosure.document_count {
        Some(all) => (all > listed).then(|| format!("({} in all)", count(all, "document"))),
        None => (disclosure.more_documents || disclosure.documents.len() > listed)
            .then(|| "and more".into()),
    }
}
