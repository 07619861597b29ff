//! The trust dashboard.

use jiff::{SignedDuration, Timestamp};

use super::*;

fn column(list: &Value, field: &str) -> Value {
    list.as_array().unwrap().iter().map(|row| row[field].clone()).collect()
}

#[tokio::test]
async fn it_counts_only_what_its_viewer_reads() {
    let app = TestApp::start().await;
    let late = "next_review_due: 2020-01-01\nowner_user";
    app.page(
        "wiki/pay.md",
        &format!("domain: hr\n{late}: hana"),
        "The signing bonus is 2,000 euros.",
    )
    .page("wiki/bikes.md", &format!("{late}: dana@firm.example"), "Bicycles go in the shed.")
    .page("wiki/boats.md", &format!("{late}: dana"), "Boats go in the dock.")
    .page(
        "wiki/old.md",
        &format!("{late}: dana\nauthority_level: deprecated"),
        "Horses go in the stable.",
    );
    let app = app.with_wiki().await;
    let (dana, owner) = (app.user("dana", "reader", "", "internal").await, app.owner().await);
    owner.send(Method::PATCH, "/api/users/dana", json!({"email": "dana@firm.example"})).await;
    let (hana, cora) = (
        app.user("hana", "reader", "hr", "internal").await,
        app.user("cora", "compliance", "", "internal").await,
    );

    dana.react(HOW_MANY, json!({"kind": "correct"})).await;
    dana.ask(HOW_MANY).await;
    dana.ask("Who repairs zeppelins?").await;
    hana.react("What is the signing bonus?", json!({"kind": "incorrect"})).await;
    owner.ask("Who tunes harpsichords?").await;
    let agent = app.agent("helper", "", "hana").await;
    agent.search(json!({"query": "signing bonus"})).await;
    agent.edit(LEAVE, json!({"text": "x", "version": 1})).await;
    for other in ["wiki/pay.md", "wiki/bikes.md"] {
        let quote = if other == "wiki/pay.md" { "signing bonus" } else { "the shed" };
        let sides = json!([{"document": "wiki/parking.md", "quote": "midnight"}, {"document": other, "quote": quote}]);
        assert_eq!(owner.post("/api/contradictions", json!({"sides": sides})).await.status, 201);
    }
    let board = async |client: &Client| client.get("/api/dashboard").await.json;
    let counts = |all: &Value| {
        json!(
            ["questions", "ok", "warning", "unanswered", "confirmed", "flags", "hits_exact"]
                .map(|name| &all["total"][name])
        )
    };

    let all = board(&owner).await;
    assert_eq!(counts(&all), json!([5, 2, 1, 2, 1, 1, 1]));
    assert_eq!(
        json!([&all["total"]["flag_rate"], &all["total"]["citation_accuracy"]]),
        json!([0.2, 1.0])
    );
    assert!(all["total"]["check_p95_ms"].is_u64() && all["days"].as_array().unwrap().len() == 28);
    assert_eq!(column(&all["open_contradictions"], "count"), json!([2, 0, 0, 0]));
    assert_eq!(column(&all["overdue_pages"], "owner"), json!(["dana", "hana"]));
    assert_eq!(column(&all["most_cited"], "count"), json!([2, 1]));
    assert_eq!(column(&all["most_cited"], "open_flags"), json!([0, 1]));
    assert_eq!(column(&all["unanswered"], "count"), json!([1, 1]));
    assert_eq!(all["denials"], json!([{"agent": "helper", "count": 2}]));
    assert_eq!(board(&hana).await["denials"], all["denials"]);
    assert_eq!(board(&hana).await["unanswered"], json!([]));

    let own = board(&dana).await;
    assert_eq!(counts(&own), json!([4, 2, 0, 2, 1, 0, 1]));
    assert_eq!(column(&own["open_contradictions"], "count"), json!([1, 0, 0, 0]));
    assert_eq!(column(&own["overdue_pages"], "count"), json!([2]));
    assert_eq!(column(&own["unanswered"], "question"), json!(["Who repairs zeppelins?"]));
    assert!(!own.to_string().contains("pay.md") && own["denials"] == json!([]));
    assert_eq!(board(&cora).await["denials"], json!([{"agent": "helper", "count": 1}]));
    assert_eq!(agent.get("/api/dashboard").await.status, 403);
    assert_eq!(owner.get("/api/dashboard?library=@owner").await.json["total"]["questions"], 0);
    assert_eq!(owner.get("/api/dashboard?days=0").await.status, 400);
    let printed = app.ok("dashboard");
    assert!(
        printed.contains("5 questions in 28 days") && printed.contains("Who repairs zeppelins?")
    );
}

#[tokio::test]
async fn each_day_has_its_own_figures() {
    let app = TestApp::wiki().await;
    let owner = app.owner().await;
    owner.ask(HOW_MANY).await;
    app.sql("UPDATE outcomes SET created = created - 2 * 86400").await;
    owner.ask(HOW_MANY).await;
    let sides = json!([{"document": LEAVE, "quote": "28 days"}, {"document": "wiki/parking.md", "quote": "midnight"}]);
    let found =
        owner.post("/api/contradictions", json!({"sides": sides})).await.json["detected_at"].take();
    let ago = |days: i64| Timestamp::now() - SignedDuration::from_hours(24 * days);
    let found = found.as_str().unwrap();
    app.sql(&format!(
        "UPDATE contradictions SET content = REPLACE(content, '{found}', '{}')",
        ago(8)
    ))
    .await;

    let all = owner.get("/api/dashboard?days=3").await.json;
    assert_eq!(column(&all["days"], "top_hit_rate"), json!([0.0, null, 1.0]));
    assert_eq!(column(&all["days"], "old_contradictions"), json!([0, 1, 1]));
    assert_eq!(column(&all["open_contradictions"], "count"), json!([0, 0, 1, 0]));
    let earlier = owner.get(&format!("/api/dashboard?days=2&until={}", ago(1))).await.json;
    assert_eq!(column(&earlier["days"], "questions"), json!([1, 0]));
}
