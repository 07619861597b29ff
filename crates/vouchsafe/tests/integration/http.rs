use reqwest::Method;
use serde_json::json;

use crate::app::{Answer, Client, TestApp};

#[tokio::test]
async fn the_openapi_document_is_as_published() {
    let app = TestApp::start().await;
    insta::assert_json_snapshot!(Client::new(&app.url, "").get("/openapi.json").await.json);
}

#[tokio::test]
async fn only_the_probes_need_no_token() {
    let app = TestApp::start().await;
    for token in ["", "vs_unknown"] {
        let client = Client::new(&app.url, token);
        for answer in [
            client.search(json!({"query": "a"})).await,
            client.get("/search?q=a").await,
            client.show("docs/a.md").await,
            client.get("/api/receipts/evt_0").await,
        ] {
            assert_eq!(answer.error(), (401, "E_UNAUTHENTICATED"));
            assert_eq!(answer.headers["www-authenticate"], "Bearer");
        }
        assert_eq!(
            [client.get("/healthz").await.status, client.get("/readyz").await.status],
            [200, 200]
        );
    }
    app.sql("ALTER TABLE head RENAME TO out_of_reach").await;
    assert_eq!(Client::new(&app.url, "").get("/readyz").await.error(), (503, "E_UNAVAILABLE"));
}

#[tokio::test]
async fn a_foreign_host_is_refused() {
    let app =
        TestApp::with(|settings| settings.allowed_hosts = vec!["Kb.Example.test".into()]).await;
    let owner = app.owner().await;
    for (host, status) in [
        ("localhost:1", 200),
        ("[::1]", 200),
        ("kb.example.test:443", 200),
        ("evil.test", 403),
        ("localhost.evil.test", 403),
    ] {
        assert_eq!(
            Answer::to(owner.request(Method::GET, "/search?q=a").header("host", host)).await.status,
            status,
            "{host}"
        );
    }
}

#[tokio::test]
async fn bad_requests_name_their_cause() {
    let app = TestApp::start().await;
    let owner = app.owner().await;
    for (request, cause) in [
        (json!({"query": "a", "scop": "library:x"}), "scop"),
        (json!({"query": "a", "filters": {"libary": "x"}}), "libary"),
        (json!({"query": "a", "scope": "libary:x"}), "scope"),
        (json!({"query": "a", "mode": "fuzzy"}), "mode"),
        (json!({"query": "a", "limit": 101}), "1 to 100"),
        (json!({"query": "a", "cursor": "x"}), "cursor"),
        (json!({"query": "a", "filters": {"valid_on": "03/04/2026"}}), "ambiguous"),
        (json!({}), "query"),
        (json!(["a"]), "object"),
    ] {
        let answer = owner.search(request).await;
        assert_eq!(answer.error(), (400, "E_INVALID_REQUEST"));
        assert!(
            answer.json["error"]["message"].as_str().unwrap().contains(cause),
            "{}",
            answer.body
        );
        assert_eq!(answer.json["error"]["request_id"], answer.request_id());
    }
    for path in [
        "/search",
        "/search?q=a&limit=0",
        "/search?q=a&types=page",
        "/search?q=a&scop=all",
        "/api/documents/%ff",
    ] {
        assert_eq!(owner.get(path).await.error(), (400, "E_INVALID_REQUEST"), "{path}");
    }
    for path in ["/nowhere", "/api/documents/a%00b", "/api/receipts/a%00b"] {
        assert_eq!(owner.get(path).await.error(), (404, "E_NOT_FOUND"), "{path}");
    }
    assert_eq!(
        owner.get("/search?q=a&scope=conversation:x").await.error(),
        (404, "E_CONVERSATION_NOT_FOUND")
    );
    assert_eq!(owner.get("/api/search").await.status, 405);
}

#[tokio::test]
async fn past_a_limit_the_refusal_names_it() {
    let app = TestApp::with(|settings| {
        (settings.limits.query_chars, settings.limits.json_body_bytes) = (10, 1000)
    })
    .await;
    let owner = app.owner().await;
    assert_eq!(owner.search(json!({"query": "é".repeat(10)})).await.status, 200);
    for (length, limit) in [(11, "10 characters"), (1000, "0.001 MB"), (9_000_000, "0.001 MB")] {
        let answer = owner.search(json!({"query": "a".repeat(length)})).await;
        assert_eq!(answer.error(), (413, "E_TOO_LARGE"));
        assert!(answer.body.contains(limit), "{}", answer.body);
    }
}

#[tokio::test]
async fn get_search_gives_results_and_page_and_links_its_receipt() {
    let app = TestApp::start().await;
    app.write("docs/My File.md", "word").import("docs").await;
    let owner = app.owner().await;
    let answer = owner.get("/search?q=word&scope=all&types=document,memory&limit=5&cursor=").await;
    assert_eq!(Vec::from_iter(answer.json.as_object().unwrap().keys()), ["results", "page"]);
    assert_eq!(answer.headers["cache-control"], "no-store");

    let link = answer.headers["link"].to_str().unwrap();
    let receipt = owner.get(&link[1..link.find('>').unwrap()]).await.json;
    assert_eq!(
        (&receipt["searched"], &receipt["not_searched"][0]["reason"]),
        (&json!(1), &json!("not_embedded"))
    );
    for name in [
        answer.json["results"][0]["id"].as_str().unwrap(),
        "docs/My%20File.md",
        "docs%2FMy%20File.md",
    ] {
        assert_eq!(owner.show(name).await.json["text"], "word");
    }
}
