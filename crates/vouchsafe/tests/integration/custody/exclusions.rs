use serde_json::json;

use super::{FEE, Firm, MEMO, messages};

/// Whether the memo's vectors, its annotation and its feedback are there once the rule is lifted.
async fn left_by(closure: &str) -> [bool; 3] {
    let Firm { app, cora, eli, .. } = Firm::open().await;
    app.embed("firm").await;
    let note = eli.annotate(MEMO, "retainer", "Too dear").await;
    let answer = eli.chat(json!({"question": "How much is the retainer fee?"})).await.json;
    eli.post("/api/feedback", json!({"answer": answer["message_id"], "kind": "correct"}))
        .await
        .made();
    let rule =
        json!({"library": "firm", "path": "Memo.md", "closure": closure, "reason": "Not ours"});
    assert_eq!(eli.post("/api/exclusions", rule.clone()).await.status, 403);
    let rule = cora.post("/api/exclusions", rule).await;
    assert_eq!(rule.json["reached"], 1);
    let rule = rule.made();
    assert_eq!((eli.show(MEMO).await.status, eli.note(&note).await.status), (404, 404));
    assert_eq!(
        messages(&app.import("firm").await),
        ["Memo.md: not imported, since it is excluded: 1 document"]
    );

    cora.delete(&format!("/api/exclusions/{rule}")).await;
    let report = app.embed("firm").await;
    assert_eq!(report.added, 1);
    [report.embedded == 0, eli.note(&note).await.status == 200, app.count("feedback").await == 1]
}

#[tokio::test]
async fn an_exclusion_reaches_derived_items_as_far_as_its_closure_says() {
    assert_eq!(left_by("source").await, [true, true, true]);
    assert_eq!(left_by("passages").await, [false, true, true]);
    assert_eq!(left_by("derived").await, [false, false, true]);
    assert_eq!(left_by("everything").await, [false, false, false]);
}

#[tokio::test]
async fn nothing_is_written_or_restored_in_an_excluded_folder() {
    let Firm { app, eli, .. } = Firm::open().await;
    eli.add("firm/inbox/a.md", FEE, json!({})).await;
    eli.add("firm/inboxes.md", "Beside it.", json!({})).await;
    let rule =
        app.json("exclusion add firm/inbox --closure passages --reason private")["id"].take();
    let refused = [
        eli.post("/api/documents", json!({"library": "firm", "path": "inbox/b.md"})).await,
        eli.edit("firm/inboxes.md", json!({"path": "inbox/c.md"})).await,
        eli.step("firm/inbox/a.md", "restore", json!({})).await,
    ];
    refused.iter().for_each(|answer| assert_eq!(answer.refusal(), (422, "excluded-source")));

    app.ok(&format!("exclusion remove {}", rule.as_str().unwrap()));
    eli.step("firm/inbox/a.md", "restore", json!({})).await;
    assert!(eli.find("retainer").await.contains(&"inbox/a.md".into()));
}
