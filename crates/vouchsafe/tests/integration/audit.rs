use serde_json::json;
use vouchsafe_engine::audit::{AuditQuery, Decision};

use crate::app::{Client, TestApp};

#[tokio::test]
async fn an_agents_search_records_who_saw_what_and_what_was_withheld() {
    let app = TestApp::start().await;
    app.write("docs/open.md", "salary day").page(
        "docs/hidden.md",
        "ai_access: none\ndomain: hr",
        "salary",
    );
    for number in 0..25 {
        app.page(&format!("docs/hr{number}.md"), "domain: hr", "salary bands");
    }
    app.import("docs").await;
    let hidden = app.owner().await.show("docs/hidden.md").await.json["id"].clone();
    let answer = app.agent("helper", "it", "owner").await.search(json!({"query": "salary"})).await;

    let events = app.events().await;
    let (denial, search) = (&events[0], json!(events[1]));
    for (field, expected) in [
        ("id", answer.json["receipt"]["id"].as_str().unwrap()),
        ("user", "owner"),
        ("agent", "helper"),
        ("tool_name", "POST /api/search"),
        ("resource_id", answer.json["results"][0]["id"].as_str().unwrap()),
        ("resource_classification", "internal"),
        ("decision", "allow"),
        ("policy_id", "read"),
        ("request_id", answer.request_id()),
    ] {
        assert_eq!(search[field], expected, "{field}");
    }
    for field in [
        "timestamp",
        "human_actor",
        "agent_actor",
        "agent_client_id",
        "session_id",
        "data_returned_hash",
    ] {
        assert!(search[field].is_string(), "{field}");
    }
    assert_eq!(
        (&*denial.action, &*denial.policy_id),
        ("mcp.access.denied", "outside-agent-domains")
    );
    assert_eq!(denial.resources.len(), 20);
    assert!(denial.resources.iter().all(|resource| resource.id != hidden));
}

#[tokio::test]
async fn a_denial_names_its_rule() {
    let app = TestApp::start().await;
    app.page("docs/pay.md", "classification: restricted", "salary").import("docs").await;
    app.user("sam", "reader", "", "internal").await.show("docs/pay.md").await;
    Client::new(&app.url, "vs_wrong").get("/search?q=a").await;
    let events = app.events().await;
    let denied = events.iter().filter(|event| event.decision == Decision::Deny);
    assert_eq!(
        Vec::from_iter(denied.map(|event| &*event.policy_id)),
        ["unknown-token", "above-clearance"]
    );
}

#[tokio::test]
async fn verification_says_where_the_log_was_touched() {
    for (tampering, flaw) in [
        (
            "UPDATE audit_events SET leaf = (SELECT leaf FROM audit_events WHERE number = 0) WHERE number = 2",
            "event 2 does not match",
        ),
        (
            "DELETE FROM audit_details WHERE event = 1; DELETE FROM audit_events WHERE number = 1",
            "event 1 is missing",
        ),
        (
            "DELETE FROM audit_details WHERE event > 2; DELETE FROM audit_events WHERE number > 2",
            "recorded root",
        ),
        (
            "UPDATE audit_details SET value = salt WHERE event = 3 AND name = 'path'",
            "\"path\" of event 3",
        ),
        (
            "INSERT INTO audit_events SELECT 9000, 'x', hashes, leaf FROM audit_events WHERE number = 0",
            "is missing",
        ),
    ] {
        let app = TestApp::start().await;
        app.write("docs/a.md", "a").write("docs/b.md", "b").import("docs").await;
        app.sql(tampering).await;
        let ran = app.run("audit verify");
        assert!(ran.status == 1 && ran.stdout.contains(flaw), "{tampering}: {}", ran.stdout);
    }
}

#[tokio::test]
async fn personal_details_can_be_erased_and_the_log_still_verifies() {
    let app = TestApp::start().await;
    app.write("docs/zanzibar.md", "zanzibar").import("docs").await;
    app.user("zanzibar", "reader", "", "internal").await.find("zanzibar").await;
    assert!(json!(app.events().await).to_string().contains("\"query\":\"zanzibar\""));
    let details = app.count("audit_details").await;

    app.sql("DELETE FROM audit_details; UPDATE users SET name = 'erased' WHERE name = 'zanzibar'")
        .await;
    app.sql("UPDATE head SET directory = directory + 1").await;
    assert_eq!(app.json("audit verify")["erased_details"], details);
    assert!(!json!(app.events().await).to_string().contains("zanzibar"));
}

#[tokio::test]
async fn concurrent_requests_make_one_unbroken_log() {
    let app = TestApp::start().await;
    let token = app.owner().await.token;
    let before = app.count("audit_events").await;
    let mut requests = tokio::task::JoinSet::new();
    for number in 0..60 {
        let (client, engine, operator) =
            (Client::new(&app.url, &token), app.engine.clone(), app.operator.clone());
        requests.spawn(async move {
            client.find("word").await;
            engine.add_library(&operator, &format!("library-{number}"), false).await.unwrap();
        });
    }
    requests.join_all().await;
    assert_eq!(app.json("audit verify")["events"], before + 120);
}

#[tokio::test]
async fn only_the_operator_is_told_which_events_a_listing_gave() {
    let app = TestApp::start().await;
    app.page("docs/secret.md", "domain: hr", "word").import("docs").await;
    let insider = app.user("ida", "compliance", "hr", "internal").await;
    let outsider = app.user("cleo", "compliance", "", "internal").await;
    let given = insider.get("/api/audit?action=document.add").await;
    let id = given.json["results"][0]["id"].as_str().unwrap();

    assert_eq!(app.event("audit.list", "ida").await.resource_id.as_deref(), Some(id));
    let seen = outsider.get("/api/audit?action=audit.list&actor=ida").await;
    assert_eq!(seen.json["results"][0]["resources"], json!([]));
    assert!(!seen.body.contains(id));
}

#[tokio::test]
async fn the_list_filters_pages_and_drops_what_its_viewer_cannot_see() {
    let app = TestApp::start().await;
    app.write("docs/a.md", "word")
        .page("docs/secret.md", "domain: hr", "word")
        .import("docs")
        .await;
    let auditor = app.user("cleo", "compliance", "", "internal").await;
    for name in ["docs/a.md", "docs/secret.md", "docs/missing.md"] {
        auditor.show(name).await;
    }
    let seen = json!(
        app.engine
            .list_audit(&app.session("cleo", None).await, AuditQuery::default())
            .await
            .unwrap()
    )
    .to_string();
    assert!(
        seen.contains("a.md")
            && !seen.contains("secret.md")
            && !seen.contains("missing.md")
            && !seen.contains("\"number\"")
    );

    let listed =
        |flags: &str| app.json(&format!("audit list {flags}"))["results"].as_array().unwrap().len();
    assert_eq!(listed("--actor cleo --denied"), 2);
    assert_eq!(listed("--document docs/secret.md"), 2);
    assert_eq!(listed("--since 2999-01-01"), 0);
    let first = app.json("audit list --action document. --limit 3");
    assert_eq!(
        listed(&format!(
            "--action document. --cursor {}",
            first["page"]["next_cursor"].as_str().unwrap()
        )),
        2
    );
}
