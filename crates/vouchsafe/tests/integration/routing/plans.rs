use reqwest::Method;
use serde_json::{Value, json};

use crate::app::{Client, TestApp};

const ARGUES: &str = "The PSLRA falls short on scienter.";

async fn plan(client: &Client, request: Value) -> Value {
    client.search(request).await.json["plan"].take()
}

#[tokio::test]
async fn a_search_for_an_argument_joins_three_executors_and_gives_one_version_of_each_filing() {
    let app = TestApp::start().await;
    let statute = "Private Securities Litigation Reform Act";
    app.page("bank/opposition.md", "part: argument", ARGUES)
        .page("bank/amended.md", "version_of: opposition.md\nversion_kind: amended", ARGUES)
        .write("bank/spelt-out.md", format!("The {statute} asks too much."))
        .write(
            "bank/other.md",
            "Oppositions that argue about scienter fall short, again and again.",
        )
        .page("bank/hidden.md", "domain: board", ARGUES)
        .import("bank")
        .await;
    let (owner, dana) = (app.owner().await, app.user("dana", "reader", "", "internal").await);
    owner
        .send(Method::PUT, "/api/libraries/bank/synonyms", json!({"groups": [["PSLRA", statute]]}))
        .await;
    dana.remember(ARGUES, &["bank/amended.md"]).await.made();

    let query = "Find oppositions to MTDs that argue PSLRA falls short on scienter.";
    let request = json!({"query": query, "mode": "keyword", "scope": "library:bank"});
    let found = dana.search(request.clone()).await;
    let (plan, receipt) = (&found.json["plan"], &found.json["receipt"]);
    let fields = ["intent", "posture", "resolved_by", "parts", "executors", "fusion"];
    assert_eq!(
        json!(fields.map(|field| &plan[field])),
        json!([
            "evidence",
            "document_text_primary",
            "pattern",
            "all",
            ["keyword", "citation", "notes"],
            "rrf"
        ])
    );
    assert_eq!(plan["assignments"].as_array().unwrap().len(), 3);
    assert_eq!(found.paths()[0], "amended.md");
    assert_eq!(found.each("surface"), ["citation", "document_text", "memory", "document_text"]);
    assert_eq!(found.json["results"][0]["versions"]["others"][0]["document"], "bank/opposition.md");
    assert_eq!(receipt["expansions"], json!([statute]));
    assert_eq!(
        (&receipt["searched"], &receipt["completeness"]),
        (&json!(4), &json!("exhaustive_for_scope"))
    );
    assert_eq!(dana.search(request).await.bytes(), found.bytes());
    assert!(
        app.event("search", "dana").await.details.values().any(|one| one.contains("by pattern"))
    );
}

#[tokio::test]
async fn each_intent_puts_its_own_kind_first_and_can_be_corrected() {
    let app = TestApp::start().await;
    app.page("firm/travel.md", "title: Travel policy", "Book trains early. See ISO 27001.")
        .write("firm/faq.md", "# Questions\n\nWho owns the travel policy? Show me the travel policy. ISO says 27001 times.")
        .import("firm")
        .await;
    let owner = app.owner().await;
    owner.annotate("firm/travel.md", "early", "Is a week enough?").await;
    for (query, intent, surface) in [
        ("firm/travel.md", "known_item", "metadata"),
        ("show me the travel policy", "known_item", "metadata"),
        ("who owns the travel policy", "metadata", "metadata"),
        ("ISO27001", "citation", "citation"),
        ("my notes on the travel policy", "notes", "annotation"),
        ("trains", "evidence", "document_text"),
    ] {
        let found = owner.search(json!({"query": query, "mode": "keyword"})).await;
        assert_eq!(found.json["plan"]["intent"], intent, "{query}");
        assert_eq!(
            (&*found.paths()[0], &*found.each("surface")[0]),
            ("travel.md", surface),
            "{query}"
        );
    }
    let corrected =
        json!({"query": "who owns the travel policy", "mode": "keyword", "intent": "evidence"});
    let corrected = owner.search(corrected).await;
    assert_eq!(
        (&*corrected.paths()[0], &corrected.json["plan"]["resolved_by"]),
        ("faq.md", &json!("caller"))
    );
    assert_eq!(owner.search(json!({"query": "x", "intent": "guess"})).await.status, 400);
}

#[tokio::test]
async fn a_query_that_fits_no_pattern_is_routed_by_its_nearest_example() {
    let app = TestApp::firm().await;
    app.embed("firm").await;
    let found =
        plan(&app.owner().await, json!({"query": "which problems turn up over and over"})).await;
    assert_eq!(
        (&found["intent"], &found["resolved_by"]),
        (&json!("synthesis"), &json!("nearness"))
    );
}

#[tokio::test]
async fn a_failure_is_typed_and_to_find_nothing_is_none() {
    let app = TestApp::start().await;
    app.page("firm/pay.md", "title: Salaries\nai_access: retrieval_only", "Salaries rise.")
        .write("firm/parking.md", "Parking is free.")
        .write("acme/memo.md", "The settlement is near.");
    for library in ["firm", "acme"] {
        app.import_with(library, |request| request.private = true).await.unwrap();
    }
    let (owner, agent) = (app.owner().await, app.agent("helper", "*", "owner").await);
    owner.converse(json!({"content": "The canteen is dull."})).await;
    let failure = async |client, request| {
        let failure = plan(client, request).await["failure"].take();
        assert_eq!(failure["hint"].is_string(), failure["kind"].is_string());
        failure["kind"].as_str().unwrap_or("none").to_owned()
    };
    let synthesis = |query| json!({"query": query, "intent": "synthesis"});
    assert_eq!(failure(&owner, synthesis("zebra")).await, "none");
    assert_eq!(failure(&owner, synthesis("parking salaries")).await, "none");
    assert_eq!(failure(&owner, synthesis("parking")).await, "document_required_unavailable");
    assert_eq!(failure(&owner, synthesis("canteen")).await, "memory_only_source_unavailable");
    assert_eq!(
        failure(&agent, json!({"query": "salaries"})).await,
        "document_required_unavailable"
    );
    assert_eq!(failure(&agent, json!({"query": "salaries", "intent": "metadata"})).await, "none");
    let by_meaning = json!({"query": "parking", "mode": "semantic"});
    assert_eq!(failure(&owner, by_meaning).await, "extraction_in_flight_required_for_query");

    for library in ["firm", "acme"] {
        let path = format!("/api/libraries/{library}/protection");
        owner.send(Method::PATCH, &path, json!({"set": ["privileged"]})).await;
    }
    assert_eq!(
        failure(&owner, json!({"query": "settlement", "matter": "firm"})).await,
        "policy_blocked"
    );
    std::fs::remove_dir_all(app.path("data/index")).unwrap();
    assert_eq!(
        failure(&owner, json!({"query": "parking"})).await,
        "index_stale_blocks_completeness"
    );
}

#[tokio::test]
async fn a_search_past_its_budget_says_that_it_is_partial() {
    let app = TestApp::firm_with(|settings| settings.limits.search_budget = 2).await;
    let owner = app.owner().await;
    for _ in 0..3 {
        owner.annotate("firm/all.md", "offices", "cramped").await;
    }
    for (query, executor) in [("cramped", "notes"), ("budget hiring year", "keyword")] {
        let receipt =
            &owner.search(json!({"query": query, "mode": "keyword"})).await.json["receipt"];
        assert_eq!(receipt["completeness"], "partial_due_to_resource_limit");
        let gap = &receipt["not_searched"][0];
        assert_eq!((&gap["reason"], &gap["executor"]), (&json!("over_budget"), &json!(executor)));
    }
}
