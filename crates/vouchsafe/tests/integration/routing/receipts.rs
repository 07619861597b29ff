use serde_json::json;

use crate::app::{Answer, TestApp};

fn receipt_of(answer: &Answer) -> String {
    answer.json["receipt"]["id"].as_str().expect(&answer.body).into()
}

#[tokio::test]
async fn a_receipt_ends_with_its_session_unless_something_keeps_it() {
    let app = TestApp::firm().await;
    let (first, search) = (app.owner().await, json!({"query": "budget"}));
    let mut ids = Vec::new();
    for _ in 0..3 {
        ids.push(receipt_of(&first.search(search.clone()).await));
    }
    first.post("/api/saved-searches", json!({"search": search, "receipt": ids[1]})).await.made();
    first
        .post("/api/flags", json!({"id": "firm/all.md", "reason": "old", "receipt": ids[2]}))
        .await
        .made();
    ids.push(receipt_of(&first.chat(json!({"question": "What is the budget for?"})).await));
    let (second, other) = (app.owner().await, app.user("dana", "admin", "*", "restricted").await);
    let statuses = async |client: &crate::app::Client| {
        let mut all = Vec::new();
        for id in &ids {
            all.push(client.get(&format!("/api/receipts/{id}")).await.status);
        }
        all
    };
    assert_eq!(statuses(&second).await, [200; 4]);
    assert_eq!(statuses(&other).await, [404; 4]);
    let stolen = json!({"search": search, "receipt": ids[0]});
    assert_eq!(other.post("/api/saved-searches", stolen).await.status, 404);

    app.engine.revoke_token(&app.operator, &first.token).await.unwrap();
    assert_eq!(statuses(&second).await, [404, 200, 200, 200]);
    assert_eq!(app.json(&format!("receipt {}", ids[1]))["searched"], 3);
}

#[tokio::test]
async fn a_saved_search_is_its_owners_and_runs_under_the_access_of_the_moment() {
    let app = TestApp::firm().await;
    let dana = app.user("dana", "reader", "hr", "internal").await;
    app.ok("search budget --mode keyword --save money --as dana");
    let id = dana.get("/api/saved-searches").await.each("id").remove(0);
    let (path, owner) = (format!("/api/saved-searches/{id}"), app.owner().await);
    assert_eq!(dana.get(&format!("{path}/results")).await.paths().len(), 2);
    assert_eq!(owner.get(&format!("{path}/results")).await.status, 404);
    assert_eq!(owner.delete(&path).await.status, 404);

    app.page("firm/hr.md", "domain: board", "The budget for hiring.").import("firm").await;
    assert_eq!(dana.get(&format!("{path}/results")).await.paths(), ["all.md"]);
    assert!(app.ok("saved-search run money --as dana").contains("all.md"));
    assert_eq!(dana.delete(&path).await.status, 200);
    assert!(dana.get("/api/saved-searches").await.each("id").is_empty());
}
