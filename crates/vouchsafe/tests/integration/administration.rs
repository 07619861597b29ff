use reqwest::Method;
use serde_json::json;

use crate::app::{Client, TestApp, rights};

#[tokio::test]
async fn viewing_as_someone_shows_what_both_read_and_changes_nothing() {
    let app = TestApp::start().await;
    for (name, front_matter) in [
        ("all", "title: x"),
        ("hr", "domain: hr"),
        ("legal", "domain: legal"),
        ("it", "domain: it"),
    ] {
        app.page(&format!("docs/{name}.md"), front_matter, &format!("word {name}"));
    }
    app.import("docs").await;
    app.user("ada", "admin", "hr,it", "internal").await;
    app.user("dana", "editor", "hr,legal", "internal")
        .await
        .add("@dana/own.md", "word", json!({}))
        .await;
    app.agent("bot", "", "dana").await;
    let ada = app.browser("ada").await;
    let found = async || {
        let mut paths = ada.get("/search?q=word&mode=keyword").await.paths();
        paths.sort();
        paths
    };
    assert_eq!(
        app.browser("dana").await.post("/admin/view-as", &[("user", "ada")]).await.status,
        403
    );

    ada.post("/admin/view-as", &[("user", "dana")]).await;
    assert_eq!(found().await, ["all.md", "hr.md"]);
    assert_eq!(app.event("search", "ada").await.details["viewed_as"], "dana");
    assert_eq!(ada.post("/read/docs/all.md", &[("do", "approve")]).await.status, 403);
    assert_eq!(ada.post("/account", &[("do", "token")]).await.status, 403);
    assert_eq!(ada.get("/admin/users").await.status, 403);

    ada.post("/admin/view-as", &[("do", "stop")]).await;
    ada.post("/admin/view-as", &[("user", "dana"), ("agent", "bot")]).await;
    assert_eq!(found().await, ["all.md"]);
    assert!(
        ada.get("/find?q=word").await.body.contains("One document is withheld from this session")
    );

    app.engine
        .change_user(&app.operator, "ada", rights("reader", "hr,it", "internal"))
        .await
        .unwrap();
    assert_eq!(found().await, ["all.md", "hr.md", "it.md"], "the view ends with the role");
}

#[tokio::test]
async fn a_sources_status_tells_each_viewer_only_of_what_they_may_read() {
    let app = TestApp::start().await;
    app.page("docs/open.md", "valid_from: soon", "a").page(
        "docs/pay.md",
        "domain: hr\nvalid_from: soon",
        "b",
    );
    app.page("docs/broken.md", "classification: secret", "c")
        .write("docs/song.mp3", "ID3")
        .import("docs")
        .await;
    let (owner, admin) = (app.owner().await, app.user("ada", "admin", "", "internal").await);
    let status = async |client: &Client| {
        let source = client.get("/api/sources").await.json["results"][0].clone();
        let paths =
            source["problems"].as_array().unwrap().iter().map(|problem| problem["path"].clone());
        json!([source["documents"], Vec::from_iter(paths), source["failure"].is_string()])
    };
    assert_eq!(
        status(&owner).await,
        json!([2, ["broken.md", "open.md", "pay.md", "song.mp3"], false])
    );
    assert_eq!(status(&admin).await, json!([1, ["open.md"], false]));
    assert_eq!(
        app.user("ray", "reader", "*", "restricted").await.get("/api/sources").await.json["results"],
        json!([])
    );

    app.write("docs/broken.md", "mended").import("docs/broken.md").await;
    std::fs::rename(app.path("docs"), app.path("away")).unwrap();
    assert!(app.import_with("docs", |_| ()).await.is_err());
    assert_eq!(status(&owner).await, json!([3, ["open.md", "pay.md", "song.mp3"], true]));
    std::fs::rename(app.path("away"), app.path("docs")).unwrap();
    app.import("docs").await;
    assert_eq!(status(&owner).await[2], false);
}

#[tokio::test]
async fn the_audit_log_is_filtered_and_exported_with_formulas_as_text() {
    let app = TestApp::start().await;
    app.write("docs/a.md", "x").page("docs/pay.md", "domain: hr", "zanzibar").import("docs").await;
    app.ok("user add dana --email dana@example.org --domains hr");
    let dana = app.client("dana", None).await;
    for query in [
        "=HYPERLINK(\"http://example.org\",\"a\")",
        " +1",
        "@SUM(A1)",
        "-2",
        "a,\"b\"\r\n=c",
        "zanzibar",
    ] {
        dana.find(query).await;
    }
    app.user("cora", "compliance", "", "internal").await;
    let cora = app.browser("cora").await;

    let export =
        cora.get("/admin/audit.csv?actor=dana@example.org&action=search&until=2999-01-01").await;
    let by_command = app.ok("audit list --csv --actor dana --action search --as cora");
    for csv in [export.body.trim_start_matches('\u{feff}'), &by_command] {
        let rows: Vec<_> =
            csv::Reader::from_reader(csv.as_bytes()).into_records().map(Result::unwrap).collect();
        let queries = Vec::from_iter(rows.iter().rev().map(|row| &row[10]));
        assert_eq!(
            queries[..4],
            ["'=HYPERLINK(\"http://example.org\",\"a\")", "' +1", "'@SUM(A1)", "'-2"]
        );
        assert_eq!(queries.len(), 5, "the search that found a hidden page is left out");
    }
    assert_eq!(cora.get("/api/audit?until=2020-01-01").await.json["results"], json!([]));
    assert_eq!(
        cora.get("/api/audit?document=A&action=document.add").await.json["results"][0]["resource_name"],
        "docs/a.md"
    );
    assert_eq!(cora.get("/admin/audit?actor=nobody").await.status, 404);
    assert_eq!(app.browser("dana").await.get("/admin/audit.csv").await.status, 403);
}

#[tokio::test]
async fn accounts_and_libraries_are_managed_over_http() {
    let app = TestApp::start().await;
    let (owner, member) = (app.owner().await, "/api/libraries/deals/members/dana");
    assert_eq!(
        owner.post("/api/users", json!({"name": "dana", "domains": ["HR"]})).await.json["domains"],
        json!(["hr"])
    );
    owner.post("/api/libraries", json!({"name": "deals", "private": true})).await;
    owner.add("deals/bid.md", "bid", json!({})).await;
    let dana = app.client("dana", None).await;
    owner.send(Method::PUT, member, json!({})).await;
    assert_eq!(dana.find("bid").await, ["bid.md"]);
    assert_eq!(
        owner.get("/api/libraries/deals/members").await.json["results"][0],
        json!({"user": "dana", "membership": "member"})
    );
    assert_eq!(
        owner.delete("/api/libraries/deals/members/owner").await.error(),
        (409, "E_CONFLICT"),
        "its only manager stays"
    );
    owner.delete(member).await;
    assert!(dana.find("bid").await.is_empty());
    owner.send(Method::PATCH, "/api/libraries/deals", json!({"private": false})).await;
    assert_eq!(dana.find("bid").await, ["bid.md"]);

    owner.post("/api/agents", json!({"name": "bot", "domains": []})).await;
    let agent = app.client("dana", Some("bot")).await;
    owner.send(Method::PATCH, "/api/agents/bot", json!({"disabled": true})).await;
    assert_eq!(agent.get("/api/libraries").await.status, 401);
    owner.send(Method::PATCH, "/api/users/dana", json!({"clearance": "public"})).await;
    assert!(dana.find("bid").await.is_empty());
    for token in dana.get("/api/tokens").await.json["results"].as_array().unwrap() {
        owner.delete(&format!("/api/tokens/{}", token["id"].as_str().unwrap())).await;
    }
    assert_eq!(dana.get("/api/libraries").await.status, 401);
}

#[tokio::test]
async fn the_apps_forms_manage_agents_tokens_grants_and_entries() {
    let app = TestApp::start().await;
    let (owner, browser) = (app.owner().await, app.browser("owner").await);
    let send = async |path: &str, fields: &[(&str, &str)]| {
        assert_eq!(browser.post(path, fields).await.status, 303, "{path}")
    };
    send("/libraries", &[("name", "deals")]).await;
    send("/libraries", &[("name", "all"), ("kind", "open")]).await;
    send("/admin/agents", &[("name", "bot")]).await;
    send("/admin/agents/bot", &[("do", "save"), ("domains", "hr")]).await;
    owner.add("deals/bid.md", "bid", json!({"classification": "restricted", "domain": "hr"})).await;
    let page = format!("/govern/{}", owner.id("deals/bid.md").await);
    let made = browser.post("/account", &[("do", "token"), ("agent", "bot")]).await;
    let agent = Client::new(&app.url, made.between("<input readonly value=\"", "\""));
    let outsider = app.user("dana", "reader", "hr", "restricted").await;

    for (kind, other, client) in [("agent", "bot", &agent), ("library", "all", &outsider)] {
        for (wanted, found) in [("true", 1), ("false", 0)] {
            send(&page, &[("do", kind), ("other", other), ("wanted", wanted)]).await;
            assert_eq!(client.find("bid").await.len(), found);
            assert_eq!(browser.get(&page).await.body.matches("Has it").count(), found);
        }
    }
    send("/admin/users/dana", &[("do", "save"), ("role", "editor"), ("clearance", "public")]).await;
    assert_eq!(owner.get("/api/users").await.json["results"][0]["role"], "editor");
    let linked = browser.get("/admin/users/dana?role=admin").await.body;
    assert!(linked.contains("value=\"editor\" selected"), "a link cannot fill in a form");
    send("/admin/users/dana", &[("do", "disable")]).await;
    send("/admin/tokens", &[("token", &agent.token)]).await;
    assert_eq!(
        [outsider.get("/api/bin").await.status, agent.get("/api/bin").await.status],
        [401, 401]
    );
}
