use reqwest::Method;
use serde_json::json;

use super::{Firm, MEMO, MEMO_TEXT};

#[tokio::test]
async fn redacted_words_are_given_and_found_for_managers_in_person_alone() {
    let Firm { app, lena, omar, ada } = Firm::open().await;
    let agent = app.agent("helper", "*", "lena").await;
    app.ok("redact acme/memo.md --text four --text MILLION --as lena");

    assert_eq!(lena.memo().await, MEMO_TEXT);
    assert_eq!(lena.find("million").await, ["memo.md"]);
    for client in [&omar, &ada, &agent] {
        assert_eq!(client.memo().await, MEMO_TEXT.replace("four million", "█████ █████"));
        let found = client.search(json!({"query": "million", "mode": "keyword"})).await;
        assert!(found.paths().is_empty());
        assert_ne!(found.json["receipt"]["completeness"], "exhaustive_for_scope");
        assert_eq!(client.find("pounds").await, ["memo.md"]);
    }
    let read = app.event("document.read", "omar").await;
    assert_eq!(read.resources[0].rendition.as_deref(), Some("redacted"));
    assert!(!ada.get("/api/audit?action=overlay.add").await.body.contains("MILLION"));

    // Whether a guess is right must not show, even to those who may redact.
    let guess = async |text| {
        ada.post("/api/overlays", json!({"document": MEMO, "kind": "blocked", "text": text}))
            .await
            .bytes()
    };
    assert_eq!(guess("four million").await, guess("five million").await);
}

#[tokio::test]
async fn history_diffs_originals_and_editing_are_closed_to_a_redacted_session() {
    let Firm { app, lena, omar, .. } = Firm::open().await;
    let page = "acme/page.md";
    let id = lena.add(page, "The witness is Renée Voss.", json!({})).await["id"].clone();
    lena.edit(page, json!({"text": "The only witness is Renée Voss."})).await;
    let proposal =
        omar.post("/api/proposals", json!({"id": page, "find": "only", "text": "sole"})).await;
    for (document, text) in [(page, "Renée Voss"), (MEMO, "four million")] {
        lena.post(
            "/api/overlays",
            json!({"document": document, "kind": "redacted_only", "text": text}),
        )
        .await;
    }

    let (browser, id) = (app.browser("omar").await, id.as_str().unwrap());
    let answers = [
        omar.get(&format!("/api/versions/{page}?version=1")).await,
        omar.get("/api/originals/acme/memo.md").await,
        omar.get("/api/originals/acme/memo.md?version=1").await,
        omar.get(&format!("/api/proposals/{}", proposal.json["id"].as_str().unwrap())).await,
        omar.edit(page, json!({"text": "Overwritten."})).await,
        omar.post("/api/proposals", json!({"id": page, "find": "Voss", "text": "x"})).await,
        browser.get(&format!("/edit/{id}")).await,
    ];
    for answer in answers {
        assert!([403, 404].contains(&answer.status), "{}", answer.body);
    }
    for answer in [
        omar.get(&format!("/api/history/{page}")).await,
        browser.get(&format!("/history/{id}")).await,
    ] {
        assert!(!answer.body.contains("Voss"), "{}", answer.body);
    }
    assert!(lena.get(&format!("/api/versions/{page}?version=1")).await.body.contains("Voss"));
}

#[tokio::test]
async fn a_title_or_tag_that_repeats_redacted_words_is_masked_too() {
    let firm = Firm::open().await;
    firm.rewrite(
        "---\ntitle: Note on Voss\ntags: [voss, witness]\nsummary: Voss spoke\nowner_user: voss@example.org\napprovers: [Voss]\ntype: Voss note\n---\nVoss spoke.",
    )
    .await;
    firm.lena.redact("Voss").await;
    let shown = firm.omar.show(MEMO).await;
    assert_eq!(
        [&shown.json["title"], &shown.json["governance"]["tags"]],
        [&json!("Note on █████"), &json!(["witness"])]
    );
    for path in [
        "/api/documents/acme/memo.md",
        "/api/libraries/acme/tree",
        "/api/suggestions?q=note",
        "/api/trust/acme/memo.md",
    ] {
        assert!(!firm.omar.get(path).await.body.to_lowercase().contains("voss"), "{path}");
    }
    assert!(!firm.ada.get("/api/audit").await.body.contains("Voss"));
    assert!(firm.omar.get("/api/suggestions?q=voss").await.paths().is_empty());
    assert!(firm.app.run("redact acme/memo.md --text spoke").stderr.is_empty());
    firm.rewrite("A memo. Voss spoke.").await;
    assert!(
        firm.app.run("redact acme/memo.md --text memo").stderr.contains("path has these words")
    );
}

#[tokio::test]
async fn a_title_stays_masked_when_the_heading_that_it_came_from_changes() {
    let Firm { app: _app, lena, omar, .. } = Firm::open().await;
    let (page, end) = ("acme/page.md", " and left the country soon after.");
    lena.add(page, &format!("# Note on Voss\n\nShe lied{end}"), json!({})).await;
    let range = json!({"document": page, "kind": "redacted_only", "range": [11, 14], "version": 1});
    lena.post("/api/overlays", range).await;
    let before = omar.show(page).await;
    assert_eq!(before.json["title"], "Note on V█████");

    lena.edit(page, json!({"text": format!("# Note on Vance\n\nShe lied{end}")})).await;
    assert_eq!(lena.show(page).await.json["title"], "Note on Voss");
    assert_eq!(omar.show(page).await.bytes(), before.bytes());
}

#[tokio::test]
async fn a_redaction_that_cannot_follow_an_edit_closes_the_document_until_it_is_reviewed() {
    let firm = Firm::open().await;
    let Firm { lena, omar, .. } = &firm;
    let overlay = lena.redact("four million").await;
    firm.rewrite(&format!(
        "Draft. Not four million.\n\n{}",
        MEMO_TEXT.replace("four million", "5m")
    ))
    .await;
    let copy = omar.memo().await;
    assert!(copy.starts_with("Draft. Not █████.") && copy.contains("for █████ pounds"), "{copy}");

    firm.rewrite("The sum is 6m, and they settle.").await;
    assert_eq!(omar.memo().await, "404");
    firm.rewrite("The sum is now 6m, and they settle.").await;
    assert_eq!(omar.reach(None).await, ["how.md", "plan.md"]);
    assert_eq!(lena.export("local_model").await.status, 403);
    assert!(lena.get("/api/review-queue").await.body.contains("redaction_moved"));

    lena.redact("6m").await;
    let review = async |version| {
        lena.send(Method::PATCH, &overlay, json!({"reviewed": true, "version": version}))
            .await
            .status
    };
    assert_eq!([review(3).await, review(4).await], [409, 200]);
    assert_eq!(omar.memo().await, "The sum is now █████, and they settle.");
}

#[tokio::test]
async fn a_range_masks_one_place_and_counts_code_points() {
    let firm = Firm::open().await;
    firm.rewrite("Zoë paid 40, and 40 was owed.").await;
    firm.app.ok("redact acme/memo.md --range 9-11");
    assert_eq!(firm.omar.memo().await, "Zoë paid █████, and 40 was owed.");
    assert!(
        firm.app
            .browser("lena")
            .await
            .get("/overlays/acme%2Fmemo.md")
            .await
            .body
            .contains(">40</q>")
    );
}

#[tokio::test]
async fn pii_flags_mask_what_they_name_in_text_and_in_other_files() {
    let Firm { app, lena, omar, .. } = Firm::open().await;
    let text = "Mail kim@example.org or ring +44 20 7946 0958 about QQ 12 34 56 C.";
    app.page(MEMO, "pii_flags: [email, phone]", text)
        .write("acme/staff/.vouchsafe.toml", "pii_flags = ['id']")
        .write("acme/staff/list.csv", "Name,Number\nKim,078-05-1120\n")
        .import("acme")
        .await;
    assert_eq!(omar.memo().await, "Mail █████ or ring █████ about QQ 12 34 56 C.");
    assert!(omar.find("kim@example.org -list -name").await.is_empty());
    assert_eq!(lena.memo().await, text);
    let sheet = omar.show("acme/staff/list.csv").await.body;
    assert!(sheet.contains("Kim") && !sheet.contains("1120"), "{sheet}");
    assert_eq!(omar.get("/api/originals/acme/staff/list.csv").await.refusal(), (403, "redacted"));

    // An editor can flag a page, and cannot take the flag off to read past it.
    omar.add("acme/page.md", text, json!({"pii_flags": ["email"]})).await;
    assert_eq!(
        omar.edit("acme/page.md", json!({"governance": {"pii_flags": []}})).await.status,
        403
    );
}

#[tokio::test]
async fn a_redacted_copy_is_embedded_on_its_own_text() {
    let firm = Firm::open().await;
    let secret = "a volcano erupted with lava and ash";
    firm.app
        .write(MEMO, format!("Report: {secret}."))
        .write("acme/twin.md", "---\ntitle: memo\n---\nReport: █████.");
    firm.app.embed("acme").await;
    let mut redact = firm.app.command("redact acme/memo.md --text");
    assert!(redact.arg(secret).output().unwrap().status.success());

    let search = json!({"query": "magma eruption", "mode": "semantic", "scope": "library:acme"});
    let scores =
        |found: &crate::app::Answer| [0, 1].map(|at| found.json["results"][at]["score"].as_f64());
    let [whole, masked] = [firm.lena.search(search.clone()).await, firm.omar.search(search).await];
    assert_eq!(whole.paths()[0], "memo.md");
    assert!(scores(&whole)[0] > scores(&whole)[1]);
    assert_eq!(scores(&masked)[0], scores(&masked)[1], "{}", masked.body);
    assert!(!masked.body.contains("not_embedded"), "{}", masked.body);
}
