use reqwest::Method;
use serde_json::json;

use super::{Firm, MEMO, MEMO_TEXT};

#[tokio::test]
async fn a_blocked_document_is_hidden_from_all_and_a_manager_can_lift_that() {
    let firm = Firm::open().await;
    let Firm { app, lena, omar, ada } = &firm;
    assert_eq!(
        omar.post("/api/overlays", json!({"document": MEMO, "kind": "blocked"})).await.status,
        403
    );
    let overlay = ada.overlay(json!({"kind": "blocked"})).await;
    firm.rewrite("We settle at dawn.").await;

    for client in [lena, omar, ada] {
        let found = client.search(json!({"query": "dawn", "mode": "keyword"})).await;
        assert_eq!((found.paths().len(), &found.json["receipt"]["withheld"]), (0, &json!("none")));
        assert_eq!(client.memo().await, "404");
    }
    assert_eq!(ada.delete(&overlay).await.status, 404);
    assert_eq!(app.json("overlay list --as lena")["results"][0]["kind"], "blocked");
    assert_eq!(lena.delete(&overlay).await.status, 200);
    assert_eq!(omar.find("dawn").await, ["memo.md"]);
}

#[tokio::test]
async fn explicit_access_withholds_a_document_from_those_with_no_grant() {
    let Firm { app, lena, omar, ada } = Firm::open().await;
    let id = app.json("overlay add acme/memo.md explicit-access --grant ada")["id"]
        .as_str()
        .unwrap()
        .to_owned();
    let found = omar.search(json!({"query": "anything", "mode": "keyword"})).await;
    assert_eq!(found.json["receipt"]["withheld"], "one");
    assert_eq!([omar.memo().await, lena.memo().await, ada.memo().await], ["404", "404", MEMO_TEXT]);
    assert!(
        app.browser("omar")
            .await
            .get("/find?q=settle&mode=keyword")
            .await
            .body
            .contains("needs a grant")
    );

    app.ok(&format!("overlay grant {id} omar"));
    app.ok(&format!("overlay revoke {id} ada"));
    assert_eq!([omar.memo().await, ada.memo().await], [MEMO_TEXT, "404"]);

    // A grant passes the overlay, and no other rule.
    lena.tie("acme", "wall/omar").await;
    assert_eq!(
        omar.search(json!({"query": "pounds", "mode": "keyword"})).await.json["receipt"]["withheld"],
        "none"
    );
    assert_eq!(omar.memo().await, "404");
}

#[tokio::test]
async fn a_preview_is_the_opening_lines_and_is_searched_as_such() {
    let Firm { app: _app, lena, omar, .. } = Firm::open().await;
    lena.overlay(json!({"kind": "preview_only", "grants": ["lena"]})).await;
    lena.redact("four million").await;

    let shown = omar.show(MEMO).await;
    assert_eq!(shown.json["rendition"], "preview");
    assert!(shown.body.contains("settle for █████ pounds") && !shown.body.contains("Contacts"));
    assert_eq!(omar.find("spring").await, ["memo.md"]);
    let found = omar.search(json!({"query": "contacts", "mode": "keyword"})).await;
    assert!(found.paths().is_empty());
    assert_eq!(found.json["receipt"]["not_searched"][0]["reason"], "redacted");
    assert_eq!(omar.export("file").await.status, 403);
    assert_eq!(lena.memo().await, MEMO_TEXT);
}

#[tokio::test]
async fn what_is_not_shareable_is_read_and_neither_saved_nor_shared() {
    let Firm { app, lena, omar, .. } = Firm::open().await;
    lena.stamp("share").await;
    app.ok("overlay add acme/memo.md not-shareable");
    assert_eq!(omar.memo().await, MEMO_TEXT);
    for refused in [
        omar.export("file").await,
        lena.export("share").await,
        omar.get("/api/originals/acme/memo.md").await,
        lena.stamp("share").await,
    ] {
        assert_eq!(refused.refusal(), (403, "export-refused"));
        assert!(refused.body.contains("not shareable"), "{}", refused.body);
    }
    assert_eq!(omar.export("local_model").await.status, 200);
}

#[tokio::test]
async fn each_range_is_masked_for_those_whom_its_overlay_binds() {
    let Firm { app, lena, omar, ada } = Firm::open().await;
    let agent = app.agent("helper", "*", "ada").await;
    lena.overlay(json!({"kind": "explicit_access", "text": "four million", "grants": ["ada"]}))
        .await;
    lena.overlay(json!({"kind": "blocked", "text": "spring"})).await;
    lena.overlay(json!({"kind": "local_only", "text": "June"})).await;
    lena.overlay(json!({"kind": "not_shareable", "text": "Contacts"})).await;
    lena.redact("two parts").await;

    let words = ["million", "spring", "June", "Contacts", "parts"];
    for (client, given) in [
        (&lena, &["June", "Contacts", "parts"][..]),
        (&omar, &["June", "Contacts"]),
        (&ada, &["million", "June", "Contacts"]),
        (&agent, &["million", "Contacts"]),
    ] {
        let text = client.memo().await;
        for word in words {
            assert_eq!(text.contains(word), given.contains(&word), "{word} in {text}");
            assert_eq!(client.find(word).await.len(), usize::from(given.contains(&word)), "{word}");
        }
    }
    let saved = lena.export("file").await.body;
    assert!(saved.contains("pounds") && words.iter().all(|word| !saved.contains(word)), "{saved}");
}

#[tokio::test]
async fn a_bad_overlay_is_refused_with_its_cause() {
    let Firm { app: _app, lena, .. } = Firm::open().await;
    for (mut new, status, cause) in [
        (json!({"kind": "blokked"}), 400, "blocked"),
        (json!({"kind": "blocked", "grants": ["omar"]}), 400, "takes no grant"),
        (json!({"kind": "redacted_only", "text": "five million"}), 409, "does not have that text"),
        (json!({"kind": "redacted_only", "text": " … "}), 400, "no letter or digit"),
        (json!({"kind": "redacted_only", "text": "a".repeat(10_001)}), 413, "limit of 10000"),
        (json!({"kind": "redacted_only", "range": [2, 9]}), 400, "needs the version"),
        (json!({"kind": "redacted_only", "range": [2, 9], "version": 7}), 409, "version"),
        (json!({"kind": "redacted_only", "range": [2, 900], "version": 1}), 400, "past the end"),
    ] {
        new["document"] = MEMO.into();
        let refused = lena.post("/api/overlays", new).await;
        assert!(refused.status == status && refused.body.contains(cause), "{}", refused.body);
    }
    let overlay = lena.overlay(json!({"kind": "preview_only"})).await;
    assert_eq!(lena.send(Method::PATCH, &overlay, json!({"grant": ["nobody"]})).await.status, 404);
    assert_eq!(lena.get("/api/overlays").await.json["results"].as_array().unwrap().len(), 1);
}

#[tokio::test]
async fn overlays_outlive_a_rename_a_quarantine_and_a_file_that_comes_back() {
    let firm = Firm::open().await;
    firm.lena.redact("four million").await;
    let copy = firm.omar.memo().await;
    firm.app.write("acme/other.md", "Other.");

    firm.rewrite(&format!("---\nclassification: secret\n---\n{MEMO_TEXT}")).await;
    firm.rewrite(MEMO_TEXT).await;
    assert_eq!(firm.omar.memo().await, copy);

    firm.app.delete(MEMO).import("acme").await;
    firm.rewrite(MEMO_TEXT).await;
    assert_eq!(firm.omar.memo().await, copy);

    firm.app.delete(MEMO).write("acme/2026/memo.md", MEMO_TEXT).import("acme").await;
    assert_eq!(firm.omar.show("acme/2026/memo.md").await.json["text"], copy);

    firm.app.delete("acme/2026/memo.md").write("acme/v2.md", format!("{MEMO_TEXT}More."));
    firm.app.write("acme/unlike.md", "A lottery paid four million pounds.").import("acme").await;
    assert_eq!(firm.omar.show("acme/v2.md").await.json["text"], format!("{copy}More."));
    assert_eq!(firm.omar.find("million").await, ["unlike.md"]);
}

#[tokio::test]
async fn redacted_only_gives_managers_the_copy_too_and_no_text_until_something_is_redacted() {
    let Firm { app, lena, omar, .. } = Firm::open().await;
    let form = app
        .browser("lena")
        .await
        .post("/overlays/acme%2Fmemo.md", &[("do", "add"), ("kind", "redacted_only")])
        .await;
    assert!(form.body.contains("words to redact") && omar.memo().await == MEMO_TEXT);

    lena.overlay(json!({"kind": "redacted_only"})).await;
    assert_eq!([lena.memo().await, omar.memo().await], ["█████"; 2]);
    assert!(!omar.export("file").await.body.contains("million"));
    lena.redact("four million").await;
    assert_eq!(lena.memo().await, MEMO_TEXT.replace("four million", "█████"));
}
