//! Shares as text.

use vouchsafe_engine::Listing;
use vouchsafe_engine::shares::{Download, Share, ShareSummary, SharedDocument};

use crate::cli::output::{facts, more, table};
use crate::phrases::{count, joined};
use crate::share_words::{allowed, identity, timing, usage};

pub(super) fn list(list: &Listing<ShareSummary>) -> String {
    let rows = list.results.iter().map(|one| {
        let waiting =
            if one.waiting > 0 { format!(", {} waiting", one.waiting) } else { String::new() };
        let [by, subject, to] = [&one.shared_by, &one.subject, &one.recipient].map(String::clone);
        [one.id.to_string(), one.state.to_string(), by, subject, to, usage(one) + &waiting]
    });
    table(["ID", "STATE", "BY", "SUBJECT", "RECIPIENT", "USE"], rows) + &more(&list.page)
}

fn section<const N: usize>(header: [&str; N], rows: impl Iterator<Item = [String; N]>) -> String {
    let rows = Vec::from_iter(rows);
    if rows.is_empty() { String::new() } else { format!("\n\n{}", table(header, rows)) }
}

pub(super) fn share(share: &Share) -> String {
    let one = &share.summary;
    let views = share.libraries.iter().map(|view| {
        let extras = String::from_iter(view.include.iter().map(|extra| format!(", {extra}")));
        format!(
            "{} ({}, up to {}{extras})",
            view.library,
            timing(&view.mode).to_lowercase(),
            view.ceiling
        )
    });
    let revoked = one
        .revocation
        .as_ref()
        .map(|it| format!("{} by {}: {}", it.revoked_at, it.revoked_by, it.reason));
    let head = facts([
        ("State", one.state.to_string()),
        ("Subject", one.subject.clone()),
        ("Recipient", one.recipient.clone()),
        ("Authority", format!("{}: {}", one.authority.kind, one.authority.reference)),
        ("Signed", format!("{} by {}", one.created_at, one.shared_by)),
        ("Expires", one.expires_at.to_string()),
        ("Opens for", identity(&one.identity).into()),
        ("Addresses", joined(&share.emails)),
        ("Allows", joined(one.allow.iter().map(allowed))),
        ("From", joined(views)),
        ("Use", usage(one)),
        ("Revoked", revoked.unwrap_or_default()),
    ]);
    let documents = share.documents.iter().map(|SharedDocument { document, rendition, .. }| {
        [
            document.name(),
            document.title.clone(),
            document.version.to_string(),
            rendition.as_str().into(),
        ]
    });
    let dropped = share.dropped.iter().map(|it| [it.name(), it.title.clone()]);
    let sessions = share.sessions.iter().map(|it| {
        [
            it.id.to_string(),
            it.state.to_string(),
            it.opened_at.to_string(),
            it.bearer.clone().unwrap_or_default(),
        ]
    });
    let copies = share
        .copies
        .iter()
        .map(|it| [it.id.to_string(), it.downloaded_at.to_string(), it.document.path.clone()]);
    let requests =
        share.requests.iter().map(|it| [it.id.to_string(), it.state.to_string(), it.name.clone()]);
    let uploads = share.uploads.iter().map(|it| {
        [it.id.to_string(), it.name.clone(), count(it.bytes, "byte"), it.warnings.join("; ")]
    });
    [
        head,
        section(["DOCUMENT", "TITLE", "VERSION", "TEXT"], documents),
        section(["NO LONGER GIVEN", "TITLE"], dropped),
        section(["SESSION", "STATE", "OPENED", "BY"], sessions),
        section(["COPY", "DOWNLOADED", "DOCUMENT"], copies),
        section(["REQUEST", "STATE", "NAME"], requests),
        section(["UPLOAD", "NAME", "SIZE", "WARNINGS"], uploads),
    ]
    .concat()
}

pub(super) fn download(copy: &Download) -> String {
    facts([
        (
            "Document",
            format!("{}/{}, version {}", copy.document.library, copy.document.path, copy.version),
        ),
        ("Share", copy.share.to_string()),
        ("Session", copy.session.to_string()),
        ("Downloaded", copy.downloaded_at.to_string()),
        ("SHA-256", copy.sha256.clone()),
        ("Standing", if copy.valid { "valid" } else { "recalled: its link was revoked" }.into()),
    ])
}
