//! What a link gives, as documents and access change.

use std::fs;

use reqwest::Method;

use super::*;

const BOTH: [&str; 2] = ["chart.md", "letters/referral.md"];
const LETTER: [&str; 1] = ["letters/referral.md"];

#[tokio::test]
async fn a_view_is_a_list_a_library_or_a_selector_under_a_ceiling() {
    let clinic = Clinic::open().await;
    for (more, paths) in [
        (json!({}), &BOTH[..]),
        (json!({"ceiling": "confidential"}), &[BOTH[0], BOTH[1], "private.md"]),
        (json!({"selector": {"path": "letters"}}), &LETTER),
        (json!({"selector": {"tags": "cardio"}}), &BOTH[..1]),
        (json!({"documents": ["ward/private.md"], "ceiling": "restricted"}), &["private.md"]),
        (json!({"views": [{"library": "ward"}, {"documents": [CHART]}]}), &BOTH[..1]),
    ] {
        assert_eq!(clinic.guest(more.clone()).await.given().await, paths, "{more}");
    }
}

#[tokio::test]
async fn a_snapshot_keeps_its_text_path_and_vectors_through_edits_and_a_new_index() {
    let clinic = Clinic::open().await;
    let app = &clinic.app;
    app.embed("ward").await;
    let link = clinic.mira.link(json!({})).await;
    let guest = app.open(&link).await;
    let observe = async || {
        let search = guest.search(json!({"query": "lorvastin zembrol dose", "facets": true})).await;
        [
            search,
            guest.show(CHART).await,
            guest.show("ward/moved.md").await,
            guest.get("/api/shared").await,
        ]
        .map(|one| one.bytes())
    };
    let before = observe().await;
    assert!(before[0].contains("forty milligrams") && before[0].contains("\"not_searched\":[]"));

    clinic.rewrite("title: Zembrol", "The patient now takes zembrol.").await;
    app.write("ward/new.md", "The patient takes a dose.").import("ward").await;
    fs::rename(app.path(CHART), app.path("ward/moved.md")).unwrap();
    app.embed("ward").await;
    assert_eq!(observe().await, before);
    app.engine.reindex(&app.operator, true, &vouchsafe_engine::Observer::silent()).await.unwrap();
    assert_eq!(observe().await, before);
    assert!(
        clinic.mira.find("lorvastin").await.is_empty(),
        "the old text is the recipient's alone"
    );

    assert_eq!(app.count("renditions WHERE frozen = 1").await, 1);
    clinic.mira.revoke(&link, json!({})).await;
    assert_eq!(
        app.count("renditions WHERE frozen = 1").await
            + app.count("passages WHERE text LIKE '%lorvastin%'").await,
        0
    );
    app.assert_log_verifies().await;
}

#[tokio::test]
async fn each_mode_shows_or_tells_of_later_changes_as_it_says() {
    let clinic = Clinic::open().await;
    let mut guests = Vec::new();
    for mode in ["snapshot", "snapshot_with_drift", "live", "live_with_change_log"] {
        guests.push(clinic.guest(json!({"mode": mode})).await);
    }
    clinic.app.write("ward/new.md", "The patient is better.");
    clinic.rewrite("", "The patient now takes zembrol.").await;
    let expected = [
        (false, json!([])),
        (false, json!([["chart.md", "changed"]])),
        (true, json!([])),
        (true, json!([["chart.md", "changed"], ["new.md", "added"]])),
    ];
    for (guest, (is_live, told)) in guests.iter().zip(expected) {
        assert_eq!(guest.show(CHART).await.body.contains("zembrol"), is_live);
        assert_eq!(guest.given().await.len(), 2 + usize::from(is_live));
        let changes = guest.get("/api/shared").await.json["changes"].take();
        let mut changes = Vec::from_iter(
            changes.as_array().unwrap().iter().map(|one| json!([one["path"], one["change"]])),
        );
        changes.sort_by_key(Value::to_string);
        assert_eq!(json!(changes), told);
    }
    clinic.app.assert_log_verifies().await;
}

#[tokio::test]
async fn even_a_snapshot_drops_a_document_that_is_restricted_and_never_shows_what_was_then_cut() {
    for tighter in [
        "classification: confidential",
        "domain: legal",
        "embargo_until: 2099-01-01\nowner_user: mira",
    ] {
        let clinic = Clinic::open().await;
        let guest = clinic
            .guest(
                json!({"ceiling": "confidential", "selector": {"path": ["chart.md", "letters"]}}),
            )
            .await;
        clinic.rewrite(tighter, CHART_TEXT).await;
        assert_eq!(guest.given().await, LETTER, "{tighter}");
        clinic.rewrite("", "The patient takes something.").await;
        assert_eq!(guest.given().await, LETTER, "{tighter}");
    }
}

#[tokio::test]
async fn a_link_loses_what_is_overlaid_quarantined_or_deleted_and_whatever_its_sharer_loses() {
    let clinic = Clinic::open().await;
    let Clinic { app, mira } = &clinic;
    let link = mira.link(json!({"max_redemptions": 2})).await;
    let guests = [
        app.open(&link).await,
        clinic
            .guest(json!({"documents": [CHART, "ward/letters/referral.md"], "mode": "live"}))
            .await,
    ];
    let expect = async |paths: &[&str]| {
        for guest in &guests {
            assert_eq!(guest.given().await, paths);
        }
    };
    for kind in ["blocked", "not_shareable", "explicit_access"] {
        let overlay =
            mira.post("/api/overlays", json!({"document": CHART, "kind": kind})).await.json;
        expect(&LETTER).await;
        mira.delete(&format!("/api/overlays/{}", text(&overlay, "id"))).await;
        expect(&BOTH).await;
    }
    clinic.seat("mira", None).await;
    expect(&[]).await;
    assert!(guests[0].get("/api/libraries").await.json["results"].as_array().unwrap().is_empty());
    clinic.seat("mira", Some(Membership::Manager)).await;
    clinic.rewrite("classification: secret", CHART_TEXT).await;
    expect(&LETTER).await;
    app.delete(CHART).import("ward").await;
    clinic.rewrite("", "Another patient, at the same path.").await;
    expect(&LETTER).await;

    app.owner().await.send(Method::PATCH, "/api/users/mira", json!({"disabled": true})).await;
    let refused = guests[0].get("/api/shared").await;
    assert!(refused.status == 401 && !refused.body.contains("account"), "{}", refused.body);
    assert_eq!(app.present(&link, json!({})).await.error(), (410, "E_SHARE_REVOKED"));
    assert_eq!(app.count("disclosures").await, 2);
}

#[tokio::test]
async fn a_recipient_gets_the_redacted_copy_and_a_snapshot_never_widens() {
    let clinic = Clinic::open().await;
    let redact = async |words: &str| {
        clinic
            .mira
            .post(
                "/api/overlays",
                json!({"document": CHART, "kind": "redacted_only", "text": words}),
            )
            .await
            .json
    };
    let overlay = redact("lorvastin").await;
    let (snapshot, live) = (
        clinic.guest(json!({"allow": ["download"]})).await,
        clinic.guest(json!({"mode": "live"})).await,
    );
    let has_word = async |guest: &Client| {
        let shown = guest.show(CHART).await;
        assert_eq!(
            (shown.status, guest.find("lorvastin").await.is_empty()),
            (200, !shown.body.contains("lorvastin"))
        );
        shown.body.contains("lorvastin")
    };
    assert!(!has_word(&snapshot).await && !has_word(&live).await);
    clinic.mira.delete(&format!("/api/overlays/{}", text(&overlay, "id"))).await;
    assert!(!has_word(&snapshot).await && has_word(&live).await);
    let copy = snapshot.get(&format!("/api/originals/{CHART}")).await.body;
    assert!(copy.contains("forty") && !copy.contains("lorvastin"));

    redact("forty").await;
    assert_eq!(snapshot.given().await, LETTER);
    assert!(!live.show(CHART).await.body.contains("forty"));
}

/// A bank of briefs, on which Mira and a colleague have worked.
async fn brief_bank() -> Clinic {
    let clinic = Clinic::open().await;
    let Clinic { app, mira } = &clinic;
    let filing =
        "classification: public\nfiling_date: 2026-03-02\nowner_user: mira\nstrategy: stall";
    app.page("briefs/motion.md", filing, "The motion to dismiss is granted in part.")
        .page(
            "briefs/reply.md",
            &format!("{filing}\nsupersedes: motion.md"),
            "A reply to the motion.",
        )
        .write("briefs/memo.md", "Our view of the motion.")
        .import("briefs")
        .await;
    let omar = app.user("omar", "editor", "*", "internal").await;
    for (author, body) in [(mira, "Mira doubts the motion."), (&omar, "Omar likes the motion.")] {
        assert_eq!(
            author
                .step("briefs/motion.md", "annotations", json!({"quote": "granted", "body": body}))
                .await
                .status,
            201
        );
    }
    let memory = json!({"claim": "The motion to dismiss is granted in part.", "sources": [{"document": "briefs/motion.md"}]});
    assert_eq!(mira.post("/api/memories", memory).await.status, 201);
    clinic
}

async fn kinds(guest: &Client) -> Vec<String> {
    let found = guest.search(json!({"query": "motion", "mode": "keyword"})).await.json;
    let mut kinds = Vec::from_iter(
        found["results"].as_array().unwrap().iter().map(|one| text(one, "type").to_owned()),
    );
    kinds.sort();
    kinds
}

#[tokio::test]
async fn three_views_of_one_library_meet_and_deny_wins() {
    let clinic = brief_bank().await;
    let views = [
        json!({"library": "briefs", "ceiling": "public", "mode": "snapshot", "include": ["metadata", "memories", "annotations"]}),
        json!({"library": "briefs", "ceiling": "public", "mode": "snapshot_with_drift", "include": ["metadata"]}),
        json!({"library": "briefs", "ceiling": "internal", "mode": "live", "include": ["metadata", "relationships", "memories", "annotations"]}),
    ];
    let link = clinic.mira.link(json!({"views": views})).await;
    let (met, widest) =
        (clinic.app.open(&link).await, clinic.guest(json!({"views": views[2..]})).await);
    let effective = json!([{"library": "briefs", "ceiling": "public", "mode": "snapshot", "include": ["metadata"]}]);
    assert_eq!(clinic.mira.usage(&link).await["libraries"], effective);

    assert_eq!(kinds(&met).await, ["document"; 2]);
    assert_eq!(kinds(&widest).await, ["annotation", "document", "document", "document", "memory"]);
    assert!(!widest.get("/api/notes").await.body.contains("Omar"));
    let reply = met.show("briefs/reply.md").await.json["governance"].take();
    assert_eq!(
        (&reply["extra"], &reply["supersedes"]),
        (&json!({"filing_date": "2026-03-02"}), &Value::Null)
    );
    assert_eq!(
        widest.show("briefs/reply.md").await.json["governance"]["supersedes"],
        json!(["briefs/motion.md"])
    );
    let notices = met.get("/api/shared").await.json["notices"].to_string();
    assert!(
        notices.contains("curated")
            && notices.contains("without annotations or analysis")
            && notices.contains("snapshot as of")
    );

    // By default: the documents, and nothing that the team has said of them.
    let plain = clinic.guest(json!({"library": "briefs"})).await;
    let shown = plain.show("briefs/reply.md").await.body;
    assert!(
        ["filing_date", "mira", "stall", "supersedes"].iter().all(|word| !shown.contains(word)),
        "{shown}"
    );
    assert_eq!(kinds(&plain).await, ["document"; 3]);

    // A snapshot has the notes of its moment.
    let noted = clinic.guest(json!({"library": "briefs", "include": ["annotations"]})).await;
    clinic
        .mira
        .step(
            "briefs/motion.md",
            "annotations",
            json!({"quote": "part", "body": "A later motion."}),
        )
        .await;
    assert_eq!(kinds(&noted).await, ["annotation", "document", "document", "document"]);
    assert_eq!(kinds(&widest).await.len(), 6);
}
