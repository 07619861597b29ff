use reqwest::Method;
use serde_json::{Value, json};
use vouchsafe_engine::capabilities::Capability;

use crate::app::TestApp;

#[test]
fn the_manual_has_every_capability() {
    let manual = include_str!("../../../../docs/sessions.md");
    for capability in Capability::ALL {
        assert!(manual.contains(&format!("`{capability}`")), "{capability}");
    }
}

#[tokio::test]
async fn the_three_modes_decide_which_tools_are_listed_and_deny_wins() {
    let app = TestApp::firm().await;
    let agent = app.agent("helper", "hr", "owner").await;
    app.ok("agent set default --deny proposals.flag");
    for (flags, tools) in [
        ("--domains hr", "search fetch ask verify remember list_libraries explain propose"),
        (
            "--allow-all",
            "search fetch ask verify remember list_libraries explain propose flag feedback",
        ),
        ("--deny proposals.*,libraries,answers", "search fetch remember explain"),
        ("--allow documents.re*,proposals.flag --deny=", "fetch explain flag feedback"),
        ("--deny documents", "flag feedback"),
        ("--inherit default", "search ask verify remember list_libraries propose"),
    ] {
        app.ok(&format!("agent set helper {flags}"));
        assert_eq!(agent.tools().await.join(" "), tools, "{flags}");
        let (called, asked) = (
            agent.tool("fetch", json!({"id": "firm/hr.md"})).await,
            agent.show("firm/hr.md").await,
        );
        let reason = if tools.contains("fetch") { "" } else { "capability-denied" };
        assert_eq!([called.refusal().1, asked.refusal().1], [reason; 2]);
    }
    assert!(app.ok("capabilities --agent helper").contains("documents.read     no"));
    let page = app.browser("owner").await.get("/admin/agents/helper?show=denied").await.body;
    assert!(page.contains("capability-denied"));
}

#[tokio::test]
async fn patterns_are_bound_to_the_registry_and_inheritance_to_three_levels() {
    let app = TestApp::start().await;
    let (owner, agent) = (app.owner().await, app.agent("b", "", "owner").await);
    for name in ["a", "c"] {
        app.agent(name, "", "owner").await;
    }
    let set = async |name: &str, policy: Value| {
        owner
            .send(Method::PATCH, &format!("/api/agents/{name}"), json!({"capabilities": policy}))
            .await
    };
    for pattern in ["calendar.*", "calendar", "search.nothing", "*", "doc*", "documents.*.x"] {
        assert_eq!(set("a", json!({"deny": [pattern]})).await.status, 400, "{pattern}");
    }
    assert_eq!(
        set("a", json!({"allow": ["search"]})).await.status,
        400,
        "its mode would ignore that"
    );
    assert_eq!(set("a", json!({"deny": ["search", "documents.future*"]})).await.status, 200);
    assert_eq!(
        set("c", json!({"mode": "deny_all_except", "allow": ["documents.write"]})).await.status,
        400
    );
    assert_eq!(set("b", json!({"inherit": "a"})).await.status, 200);
    assert_eq!(agent.tools().await[0], "fetch");
    for (name, parent) in
        [("c", "b"), ("a", "c"), ("a", "a"), ("default", "default"), ("a", "nobody")]
    {
        assert_eq!(set(name, json!({"inherit": parent})).await.status, 400, "{name} from {parent}");
    }
    let allowed = owner.get("/api/agents/b").await.json["allowed"].to_string();
    assert!(allowed.contains("documents.read") && !allowed.contains("search"));
}

#[tokio::test]
async fn only_a_host_is_told_which_capability_it_lacks() {
    let app = TestApp::firm().await;
    let secret = app.system_agent("helper", "hr").await;
    app.ok("agent set helper --deny documents.read");
    let (host, alone) = (
        app.client("owner", Some("helper")).await,
        app.holder(&app.credentials("helper", &secret, &[]).await),
    );
    let named = "this session lacks the capability documents.read (capability-denied); \
        its user or an admin can open a session that has it";
    let generic = "this is not available in this session (not-available)";
    for (client, told) in
        [(&host, named), (&alone, generic), (&app.child(&host, &[]).await, generic)]
    {
        assert_eq!(client.tool("fetch", json!({"id": "firm/hr.md"})).await.text(), told);
        assert_eq!(app.events().await[0].policy_id, "capability-denied");
    }
}

#[tokio::test]
async fn a_rate_limit_holds_for_parallel_calls_and_for_sub_agents() {
    let app = TestApp::firm().await;
    let agent = app.agent("helper", "hr", "owner").await;
    app.ok("agent set helper --searches-per-hour 2 --proposals-per-day 1");
    app.ok("agent set default --reads-per-hour 1");
    let search = || agent.get("/search?q=budget&mode=keyword");
    let mut answers = <[_; 4]>::from(tokio::join!(search(), search(), search(), search()));
    answers.sort_by_key(|answer| answer.status);
    assert_eq!(answers.each_ref().map(|answer| answer.status), [200, 200, 429, 429]);
    assert!(
        answers[3].body.contains("limit of searches an hour, which is 2")
            && answers[3].headers.contains_key("retry-after")
    );

    let child = app.child(&agent, &[]).await;
    assert_eq!(child.tool("search", json!({"query": "budget"})).await.refusal().1, "rate-limit");
    for (tool, arguments) in [
        ("fetch", json!({"id": "firm/hr.md"})),
        ("flag", json!({"id": "firm/hr.md", "reason": "old"})),
    ] {
        assert_eq!(child.tool(tool, arguments.clone()).await.refusal().1, "");
        assert_eq!(agent.tool(tool, arguments).await.refusal().1, "rate-limit");
    }
    assert_eq!(
        app.client("owner", Some("helper")).await.finds("budget").await.len(),
        2,
        "another session has its own count"
    );
    app.sql("UPDATE usage SET resets = resets - 3600").await;
    assert_eq!(search().await.status, 200);
}

#[tokio::test]
async fn asking_and_verifying_give_nothing_that_searching_and_reading_would_not() {
    let app = TestApp::firm().await;
    let question = json!({"question": "What is the budget for?"});
    let answer = json!({"answer": "The budget for offices. [[firm/all.md]]"});
    for (terms, asked, verified) in [
        ("--deny search", "capability-denied", ""),
        ("--deny documents.read", "", "capability-denied"),
        ("--searches-per-hour 1 --reads-per-hour 1", "rate-limit", "rate-limit"),
    ] {
        let client = app.bearer(app.ok(&format!("token create --user owner {terms}")).trim());
        client.get("/search?q=budget&mode=keyword").await;
        client.show("firm/all.md").await;
        assert_eq!(client.chat(question.clone()).await.refusal().1, asked);
        assert_eq!(client.post("/api/verify", answer.clone()).await.refusal().1, verified);
    }
    let client = app.bearer(app.ok("token create --user owner --max-chars 15").trim());
    assert!(client.post("/api/verify", answer).await.json["claims"][0]["cited_text"].is_null());
    assert!(!client.chat(question).await.body.contains("offices."));
}

#[tokio::test]
async fn size_limits_bound_each_answer() {
    let app = TestApp::firm().await;
    let token = app.ok("token create --user owner --max-results 2 --max-chars 15");
    let client = app.bearer(token.trim());
    assert_eq!(client.finds("budget").await.len(), 2);
    assert_eq!(client.get("/search?q=budget&limit=3").await.refusal(), (413, "size-limit"));
    for route in ["/api/documents/firm/all.md", "/api/versions/firm/all.md?version=1"] {
        assert_eq!(client.get(route).await.refusal(), (413, "size-limit"));
    }
    assert_eq!(
        client.tool("fetch", json!({"id": "firm/all.md"})).await.data()["text"],
        "The budget for "
    );
    assert_eq!(app.child(&client, &[("max_results", "50")]).await.finds("budget").await.len(), 2);
    assert_eq!(app.child(&client, &[("max_results", "1")]).await.finds("budget").await.len(), 1);
}

#[tokio::test]
async fn a_refusal_shows_an_auditor_no_hidden_name_and_no_secret() {
    let app = TestApp::firm().await;
    let (agent, cora) = (
        app.agent("helper", "*", "owner").await,
        app.user("cora", "compliance", "", "internal").await,
    );
    let child = app.child(&agent, &[]).await;
    for secret in [&agent.token, &child.token] {
        agent.show(secret).await;
        agent.find(&format!("why is x{secret} refused")).await;
        assert!(!serde_json::to_string(&app.events().await).unwrap().contains(secret));
    }
    assert_eq!(app.event("search", "owner").await.details["query"], "why is x[secret] refused");

    let path = "firm/Devs_Guide-to-the-Long-Names-That-Some-Files-Have-Been-Given.md";
    agent.show(path).await;
    assert_eq!(app.events().await[0].details["name"], path);

    app.ok("agent set helper --deny documents");
    agent.show("firm/finance.md").await;
    let log = cora.get("/api/audit?agent=helper").await.body;
    assert!(log.contains("capability-denied") && !log.contains("finance.md"));
}
