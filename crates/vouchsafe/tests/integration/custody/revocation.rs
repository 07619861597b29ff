use std::fs::File;
use std::time::Duration;

use serde_json::{Value, json};

use super::{FEE, Firm, MEMO, each, messages};
use crate::app::{Client, TestApp, counts};

const QUESTION: &str = "How much is the retainer fee?";
const CLIENT: &str = "The client is a bakery.";

impl TestApp {
    pub(super) async fn wait_for(&self, rows: &str) {
        for _ in 0..12_000 {
            if self.count(rows).await > 0 {
                return;
            }
            tokio::time::sleep(Duration::from_millis(5)).await;
        }
        panic!("no {rows}");
    }

    /// Far sooner than they could be written one by one.
    async fn copy_note(&self, id: &str, copies: usize) {
        let numbers = format!(
            "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < {copies})"
        );
        self.sql(&format!(
            "{numbers} INSERT INTO notes SELECT id || i, REPLACE(content, id, id || i), question, text, anchors FROM notes, n WHERE id = '{id}';
             {numbers} INSERT INTO note_sources SELECT note_id || i, document_id FROM note_sources, n WHERE note_id = '{id}'"
        ))
        .await;
    }
}

/// All that these get of the memo, and of what rests on it.
async fn sightings(clients: &[&Client], routes: &[String]) -> usize {
    let mut bodies = Vec::new();
    for client in clients {
        for route in routes {
            bodies.push(client.get(route).await.body);
        }
        bodies.push(
            client.search(json!({"query": "retainer", "mode": "keyword"})).await.json["results"]
                .to_string(),
        );
    }
    bodies.iter().filter(|body| body.contains("4,200") || body.contains("Too dear")).count()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_cascade_that_is_killed_midway_completes_after_a_restart_and_nothing_leaks_meanwhile() {
    let Firm { app, cora, eli, .. } = Firm::open().await;
    app.page(MEMO, "authority_level: canonical", &format!("# Memo\n\n{FEE} {CLIENT}"))
        .write("firm/client.md", CLIENT)
        .write("case/claim.md", "The claim.");
    app.embed("firm").await;
    app.embed("case").await;
    app.ok(&format!("library document add case {MEMO}"));
    let (id, agent) = (eli.id(MEMO).await, app.agent("helper", "*", "eli").await);
    let annotation = eli.annotate(MEMO, "retainer fee", "Too dear").await;
    let alone = eli.remember(FEE, &[MEMO]).await.made();
    let twice = eli.remember(CLIENT, &[MEMO, "firm/client.md"]).await.made();
    let answer = eli.chat(json!({"question": QUESTION})).await.json;
    eli.post("/api/feedback", json!({"answer": answer["message_id"], "kind": "correct"}))
        .await
        .made();
    assert_eq!(eli.chat(json!({"question": QUESTION})).await.json["cache"], "L0");
    let guest = app.open(&eli.link(json!({"documents": [MEMO]})).await).await;
    let routes = [
        format!("/api/documents/{id}"),
        format!("/api/originals/{id}"),
        format!("/api/notes/{annotation}"),
        format!("/api/notes/{alone}"),
        format!("/api/conversations/{}", answer["conversation_id"].as_str().unwrap()),
        "/api/notes".into(),
        "/api/canonical-answers".into(),
    ];
    let clients = [&eli, &agent, &guest];
    assert!(sightings(&clients, &routes).await > 12);
    let tables = ["kept_answer_sources", "feedback_sources", "share_documents", "library_entries"];
    let resting = async || {
        let mut rows = Vec::new();
        for table in tables {
            rows.push(app.count(&format!("{table} WHERE document_id = '{id}'")).await);
        }
        rows
    };
    assert_eq!(resting().await, [1, 1, 1, 2]);
    app.copy_note(&annotation, 1_500).await;

    // The last plane waits for the index, so the kill cannot come too late.
    let index = File::create(app.path("data/index/writer.lock")).unwrap();
    index.lock().unwrap();
    let (server, url) = app.serve("--no-embed");
    let officer = Client::new(&url, &cora.token);
    let revoking = tokio::spawn(
        officer.request(reqwest::Method::POST, &format!("/api/documents/{id}/revoke")).send(),
    );
    app.wait_for("cascades").await;
    assert_eq!(sightings(&clients[..1], &routes[..1]).await, 0);
    app.wait_for("cascades WHERE content LIKE '%\"completed\",%'").await;
    drop(server);
    _ = revoking.await;
    drop(index);
    assert_eq!(cora.get(&format!("/api/revocations/{id}")).await.json["complete"], false);
    assert_eq!(sightings(&clients, &routes).await, 0);
    assert!(!eli.chat(json!({"question": QUESTION})).await.body.contains("4,200"));

    let _server = app.serve("--no-embed");
    app.wait_for("cascades WHERE is_done = 1").await;
    let report = app.json(&format!("revocation show {MEMO}"));
    assert_eq!(each(&report["planes"], "/state"), ["completed"; 5]);
    let removed =
        Vec::from_iter(report["planes"].as_array().unwrap().iter().map(|plane| &plane["removed"]));
    // Asking again has dropped the cached answer, unless the cascade had by then.
    assert!(removed == [1, 1, 1, 1, 1_503] || removed == [1, 1, 2, 1, 1_503], "{removed:?}");
    assert_eq!(resting().await, [0, 0, 0, 1]);
    assert_eq!(sightings(&clients, &routes).await, 0);
    assert_eq!(each(&eli.note(&twice).await.json["sources"], "/document"), ["firm/client.md"]);
    let recipients =
        ["/user", "/agent", "/link/recipient"].map(|field| each(&report["recipients"], field));
    assert_eq!(recipients, [["eli", "eli", "",], ["", "helper", ""], ["", "", "Dr Vale"]]);
    assert_eq!(
        cora.get("/api/revocations").await.json["results"][0]["planes"][0]["removed"],
        Value::Null
    );
    app.assert_log_verifies().await;
}

#[tokio::test]
async fn a_memory_waits_for_the_judge_and_is_retired_if_its_other_source_does_not_say_it() {
    let Firm { app, eli, .. } = Firm::open().await;
    app.write("firm/terms.md", "We charge a retainer of 4,200 euros for each month.")
        .import("firm")
        .await;
    let claim = "Every month, the client pays 4,200 euros as a retainer.";
    let both = eli.remember(claim, &[MEMO, "firm/terms.md"]).await.made();
    let spans =
        json!([{"document": MEMO}, {"document": "firm/other.md", "quote": "Lunch is at noon."}]);
    let leaning = eli.post("/api/memories", json!({"claim": FEE, "sources": spans})).await.made();

    let mut offline = app.command(&format!("revoke {MEMO} --json"));
    let offline = offline
        .env("VOUCHSAFE_MODELS_DIR", "none")
        .env("HF_ENDPOINT", "http://127.0.0.1:9")
        .output()
        .unwrap();
    let report: Value = serde_json::from_slice(&offline.stdout).unwrap();
    assert_eq!(
        each(&report["planes"], "/state"),
        ["blocked", "completed", "completed", "completed", "completed"]
    );
    assert_eq!((offline.status.code(), eli.note(&both).await.status), (Some(1), 404));

    app.engine.resume_revocations(&app.operator).await.unwrap();
    assert_eq!((eli.note(&both).await.status, eli.note(&leaning).await.status), (200, 404));
}

#[tokio::test]
async fn no_import_upload_or_restore_brings_a_revoked_document_back() {
    let Firm { app, owner, cora, eli } = Firm::open().await;
    let text = std::fs::read_to_string(app.path(MEMO)).unwrap();
    eli.add("firm/copy.md", &text, json!({})).await;
    eli.delete("/api/documents/firm/copy.md").await;
    assert_eq!(eli.step(MEMO, "revoke", json!({})).await.refusal(), (403, "role"));
    let first = cora.step(MEMO, "revoke", json!({"reason": "Clawed back"})).await.json;
    assert_eq!(cora.step(MEMO, "revoke", json!({})).await.json["id"], first["id"]);
    assert_eq!(eli.show(MEMO).await.bytes(), eli.show("firm/none.md").await.bytes());
    assert_eq!(
        cora.get("/api/audit?action=document.revoke&decision=allow").await.each("user"),
        ["cora"]
    );

    let report = app.import("firm").await;
    assert_eq!(
        (counts(&report), messages(&report)),
        ([0, 0, 1, 0], vec!["memo.md: not imported, since it was revoked"])
    );
    app.write(MEMO, "The retainer, in other words.").import("firm").await;
    app.delete(MEMO).write("firm/moved.md", &text).import("firm").await;
    app.delete("firm/moved.md")
        .write("firm/edited.md", format!("{text}Also rolls."))
        .import("firm")
        .await;
    app.write("elsewhere/memo.md", &text).import("elsewhere").await;
    assert_eq!(
        eli.upload("firm", &[], &[("sent.md", text.as_bytes())]).await.json["documents"],
        json!([])
    );
    assert_eq!(eli.step("firm/copy.md", "restore", json!({})).await.refusal(), (409, "revoked"));
    assert_eq!(
        owner.step(first["document_id"].as_str().unwrap(), "restore", json!({})).await.refusal(),
        (409, "revoked")
    );
    assert!(owner.find("retainer").await.is_empty());

    assert_eq!(owner.purge(first["document_id"].as_str().unwrap()).await.status, 200);
    app.write(MEMO, "The retainer, once more.").import("firm").await;
    assert!(owner.find("retainer").await.is_empty());
    assert_eq!(cora.get("/api/revocations").await.each("reason"), ["Clawed back"]);
}

#[tokio::test]
async fn the_report_lists_copies_and_the_same_words_saved_again_stay_out() {
    let Firm { app, cora, eli, .. } = Firm::open().await;
    let text = "The bid is four million.";
    app.write("firm/bid.md", text).write("firm/copy.md", text).page(
        "firm/hr.md",
        "domain: hr",
        text,
    );
    app.import("firm").await;
    let report = cora.step("firm/bid.md", "revoke", json!({})).await.json;
    assert_eq!(each(&report["copies"], "/name"), ["firm/copy.md"]);
    assert!(app.ok("revocation show firm/bid.md").contains("firm/copy.md"));

    app.write("firm/a.md", format!("{text}\n\n")).write("firm/b.docx", crate::samples::docx(text));
    assert_eq!(app.import("firm").await.added, 0);
    let page = json!({"library": "firm", "title": "Offer", "text": text.replace(' ', "  ")});
    assert_eq!(eli.post("/api/documents", page).await.refusal().1, "revoked");
    assert_eq!(eli.show("firm/copy.md").await.status, 200);
}
