//! A library's protections: its flags, walls, and place among other libraries.

use askama::Template;
use vouchsafe_engine::Result;
use vouchsafe_engine::overlays::{OverlayQuery, OverlaySummary};
use vouchsafe_engine::scopes::{Flag, MergeState, Profile, Protection, ProtectionChange};

use super::frame::{Page, Section};
use super::visit::{Visit, unknown_form};
use super::{labels, urls};

const FLAGS: [(Flag, &str); 6] = [
    (
        Flag::Matter,
        "People can work in it, which ranks other matters down. Links from outside do not lead in.",
    ),
    (
        Flag::ClientConfidential,
        "From another matter it shows as a reference, and cannot be exported.",
    ),
    (Flag::Privileged, "The same, and every export needs a manager’s answer."),
    (
        Flag::Sealed,
        "Even its members find it only while they work in it. It goes to nobody outside.",
    ),
    (Flag::LocalOnly, "Its text reaches no outsider, and no agent whose model may be remote."),
    (Flag::HighStakes, "Every answer from it is written and checked afresh, and never reused."),
];
const PROFILES: [(Profile, &str); 4] = [
    (Profile::Open, "Open: its readers may export"),
    (Profile::Guarded, "Guarded: exports are redacted, and none goes outside"),
    (Profile::Strict, "Strict: nothing is exported"),
    (Profile::Closed, "Closed: nothing is exported, remembered or learnt"),
];

#[derive(Template)]
#[template(path = "protection.html")]
struct ProtectionPage<'a> {
    visit: &'a Visit,
    protection: Protection,
    overlays: Vec<OverlaySummary>,
}

pub(super) async fn page(visit: Visit) -> Page {
    let (engine, session) = (&visit.engine, &visit.session);
    let protection = engine.protection(session, &visit.name).await?;
    let mut query = OverlayQuery::default();
    query.library = Some(visit.name.clone());
    let mut overlays = engine.list_overlays(session, query).await?.results;
    overlays.sort_by_key(|overlay| (overlay.document.path.clone(), overlay.kind));
    overlays.dedup_by(|a, b| {
        (&a.document.id, a.kind, a.needs_review) == (&b.document.id, b.kind, b.needs_review)
    });
    let title = format!("Protection of {}", protection.library);
    visit.show(&title, Section::Libraries, &ProtectionPage { visit: &visit, protection, overlays })
}

pub(super) async fn change(visit: Visit) -> Page {
    let next = apply(&visit)
        .await
        .map(|done| format!("{}/protection?done={done}", urls::library(&visit.name)));
    visit.then(next, page).await
}

async fn apply(visit: &Visit) -> Result<&'static str> {
    let (engine, session, form) = (&visit.engine, &visit.session, &visit.posted);
    if visit.wants() == "save" {
        // Only what was ticked or unticked here changes, so an old form undoes nobody else's work.
        let ticked = |name| {
            Flag::ALL
                .iter()
                .copied()
                .filter(|flag| form.all(name).any(|one| one == flag.as_str()))
                .collect()
        };
        let mut change = ProtectionChange::default();
        (change.set, change.clear) = (ticked("flag"), ticked("was"));
        (change.set, change.clear) = (&change.set - &change.clear, &change.clear - &change.set);
        change.profile =
            form.parsed("profile")?.filter(|_| form.text("profile") != form.text("was.profile"));
        change.note = form.parsed("note")?;
        return engine.protect_library(session, &visit.name, change).await.map(|_| "saved");
    }
    let (is_wanted, done) = match visit.wants() {
        "add" => (true, "saved"),
        "remove" => (false, "removed"),
        _ => return Err(unknown_form()),
    };
    let tie = (form.parsed("tie")?.ok_or_else(unknown_form)?, form.text("other").trim());
    engine.set_tie(session, &visit.name, tie, is_wanted, form.parsed("note")?).await.map(|()| done)
}
