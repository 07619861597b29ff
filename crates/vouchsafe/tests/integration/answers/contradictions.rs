//! Finding, reporting and resolving contradictions.

use std::time::Duration;

use super::*;

const FORTY: &str = "The daily meal allowance on a business trip is 40 euros.";
const FIFTY: &str = "On a business trip, the meal allowance is 50 euros a day.";

async fn disagreeing(second: &str) -> TestApp {
    let app = TestApp::start().await;
    app.write("wiki/travel.md", format!("# Travel\n\n{FORTY} Trains are booked by the office."))
        .page("wiki/expenses.md", second, &format!("# Expenses\n\n{FIFTY}"));
    app.import("wiki").await;
    app
}

async fn scan(app: &TestApp) -> [usize; 2] {
    let scanned = app.engine.scan_for_contradictions(&app.operator).await.unwrap();
    [scanned.documents, scanned.found]
}

async fn listed(client: &Client) -> Vec<Value> {
    client.get("/api/contradictions").await.json["results"].as_array().unwrap().clone()
}

#[tokio::test]
async fn the_pass_reads_only_what_has_changed_and_a_correction_ends_a_contradiction() {
    let app = disagreeing("tags: money").await;
    let owner = app.owner().await;
    assert_eq!([scan(&app).await, scan(&app).await], [[2, 1], [0, 0]]);
    let found = listed(&owner).await;
    assert_eq!(
        [&found[0]["sides"][0]["cited_text"], &found[0]["sides"][1]["cited_text"]],
        [FIFTY, FORTY]
    );
    assert!(
        app.browser("owner")
            .await
            .get("/read/wiki/travel.md")
            .await
            .body
            .contains("/contradictions?")
    );

    app.write("wiki/travel.md", format!("# Travel\n\nBook early. {FORTY}")).import("wiki").await;
    assert_eq!(scan(&app).await, [1, 0]);
    let moved = listed(&owner).await;
    assert_eq!(
        [&moved[0]["id"], &moved[0]["sides"][1]["cited_text"]],
        [&found[0]["id"], &json!(FORTY)]
    );

    app.write("wiki/travel.md", FORTY.replace("40", "50")).import("wiki").await;
    assert_eq!((scan(&app).await, listed(&owner).await.len()), ([1, 0], 0));
    assert_eq!(owner.verify(&format!("{FIFTY} [[wiki/expenses.md]]")).await.outcome(), "ok");
}

#[tokio::test]
async fn a_server_looks_by_itself_unless_it_is_told_not_to() {
    let app = disagreeing("tags: money").await;
    let scanned = async || app.count("contradiction_scan WHERE last_change > 0").await;
    let (server, url) =
        app.write("data/vouchsafe.toml", "find_contradictions = false").serve("wiki");
    let owner = Client::new(&url, &app.owner().await.token);
    while owner.get("/search?q=meal&mode=semantic").await.paths().is_empty() {
        tokio::time::sleep(Duration::from_millis(100)).await;
    }
    assert_eq!(scanned().await + app.count("judged_pairs").await, 0);
    drop(server);

    let _server = app.delete("data/vouchsafe.toml").serve("wiki");
    while scanned().await == 0 {
        tokio::time::sleep(Duration::from_millis(100)).await;
    }
    assert_eq!(listed(&app.owner().await).await[0]["detected_by"], "scan");
}

#[tokio::test]
async fn only_a_session_that_reads_both_sides_in_full_learns_of_one() {
    let app = disagreeing("domain: finance\nai_access: retrieval_only").await;
    scan(&app).await;
    let (owner, answer) = (app.owner().await, format!("{FORTY} [[wiki/travel.md]]"));
    assert_eq!(owner.verify(&answer).await.outcome(), "error contradicting_source");
    let id = listed(&owner).await[0]["id"].as_str().unwrap().to_owned();
    for client in
        [app.user("dana", "admin", "", "internal").await, app.agent("helper", "*", "owner").await]
    {
        assert_eq!(
            (&*client.verify(&answer).await.outcome(), listed(&client).await.len()),
            ("ok", 0)
        );
        let shown = async |id: &str| client.get(&format!("/api/contradictions/{id}")).await.bytes();
        assert_eq!(shown(&id).await, shown("ctr_0").await);
    }
    assert!(
        !app.browser("dana")
            .await
            .get("/read/wiki/travel.md")
            .await
            .body
            .contains("/contradictions?d")
    );
}

#[tokio::test]
async fn choosing_a_side_clears_it_and_points_to_it_from_the_other() {
    let app = disagreeing("tags: money").await;
    scan(&app).await;
    let (owner, dana) = (app.owner().await, app.user("dana", "reader", "", "internal").await);
    let id = listed(&dana).await[0]["id"].as_str().unwrap().to_owned();
    let resolve = format!("/api/contradictions/{id}/resolve");
    assert_eq!(dana.post(&resolve, json!({"canonical": "wiki/travel.md"})).await.status, 403);
    assert_eq!(owner.post(&resolve, json!({"canonical": "wiki/other.md"})).await.status, 400);
    let resolved = owner
        .post(&resolve, json!({"canonical": "wiki/travel.md", "note": "Asked finance."}))
        .await;
    assert_eq!([&resolved.json["status"], &resolved.json["resolved_by"]], ["resolved", "owner"]);
    assert_eq!(dana.get("/api/contradictions?status=open").await.json["results"], json!([]));

    let [won, lost] =
        [format!("{FORTY} [[wiki/travel.md]]"), format!("{FIFTY} [[wiki/expenses.md]]")];
    assert_eq!(dana.verify(&won).await.outcome(), "ok");
    let report = dana.verify(&lost).await;
    assert_eq!(report.outcome(), "error contradicting_source");
    assert_eq!(report.json["checks"][0]["suggested_document"], "wiki/travel.md");

    assert_eq!(dana.ask("What is the meal allowance?").await.said(), won);

    app.ok(&format!("contradiction resolve {id} --both-right"));
    assert_eq!(dana.verify(&lost).await.outcome(), "ok");
}

#[tokio::test]
async fn a_person_reports_what_the_judge_would_miss() {
    let app = TestApp::wiki().await;
    app.write("wiki/faq.md", "Holidays lapse on New Year's Eve. Enjoy them.").import("wiki").await;
    let dana = app.user("dana", "reader", "", "internal").await;
    let report = |quote: &str| json!({"sides": [{"document": LEAVE, "quote": "carry over"}, {"document": "wiki/faq.md", "quote": quote}]});
    assert!(
        dana.post("/api/contradictions", report("never")).await.body.contains("not in wiki/faq.md")
    );
    let agent = app.agent("helper", "", "dana").await;
    assert_eq!(agent.post("/api/contradictions", report("lapse")).await.status, 403);
    for quote in ["lapse", "Holidays lapse"] {
        let reported = dana.post("/api/contradictions", report(quote)).await.json;
        assert_eq!(
            [&reported["reported_by"], &reported["sides"][1]["cited_text"]],
            ["dana", CARRY_OVER]
        );
    }
    assert_eq!(app.ok("contradiction list").matches("ctr_").count(), 1);
    assert_eq!(dana.ask(HOW_MANY).await.outcome(), "error contradicting_source");
    assert_eq!(
        dana.verify(&format!("Staff get 28 days of paid leave a year. [[{LEAVE}]]"))
            .await
            .outcome(),
        "ok"
    );
}

#[tokio::test]
async fn two_lower_limits_disagree_though_one_allows_the_other() {
    let app = TestApp::start().await;
    app.write("wiki/rules.md", "A passphrase has at least 16 characters.")
        .write("wiki/faq.md", "A passphrase has at least 12 characters. ".repeat(2));
    app.import("wiki").await;
    assert_eq!(scan(&app).await, [2, 1]);
}

#[tokio::test]
async fn retired_pages_and_other_matters_are_not_compared() {
    let app = disagreeing("authority_level: deprecated").await;
    app.write("acme/terms.md", FIFTY);
    app.import_with("acme", |request| request.private = true).await.unwrap();
    app.ok("library protect acme --set client_confidential");
    assert_eq!(scan(&app).await[1], 0);
    assert_eq!(
        app.owner().await.verify(&format!("{FORTY} [[wiki/travel.md]]")).await.outcome(),
        "ok"
    );
}
