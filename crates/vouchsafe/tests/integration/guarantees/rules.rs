//! Every route of `/openapi.json` has a rule in `rules.txt`, for three callers, and keeps it.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use super::probes::{CHANGES, CHECKS, GUEST_READS, NOTE_ROUTES, OTHERS, Probe, READS};
use crate::app::{Answer, Client, TestApp};

/// For the routes that the probes lack, or send what would be refused before any rule is met.
const REQUESTS: &[Probe] = &[
    ("POST", "/api/search", r#"{"query": "budget", "mode": "keyword"}"#),
    ("GET", "/api/shares", ""),
    ("POST", "/mcp", r#"{"jsonrpc": "2.0", "id": 1, "method": "tools/list"}"#),
    ("POST", "/api/shares/redeem", r#"{"token": "{link}"}"#),
    ("POST", "/api/shares/request", r#"{"token": "{link}", "name": "Kim"}"#),
    ("POST", "/oauth/token", "grant_type=client_credentials"),
    ("POST", "/oauth/revoke", "token=x"),
    (
        "POST",
        "/oauth/register",
        r#"{"client_name": "x", "redirect_uris": ["http://127.0.0.1/back"]}"#,
    ),
    ("PATCH", "/api/documents/{id}", r#"{"text": "x", "version": 1}"#),
    ("POST", "/api/documents/{id}/annotations", r#"{"quote": "budget"}"#),
    (
        "POST",
        "/api/memories",
        r#"{"claim": "The budget for offices is 40 euros.", "sources": [{"document": "{id}"}]}"#,
    ),
    ("POST", "/api/libraries", r#"{"name": "mine"}"#),
    (
        "POST",
        "/api/contradictions",
        r#"{"sides": [{"document": "{id}", "quote": "budget"}, {"document": "firm/more.md", "quote": "budget"}]}"#,
    ),
    ("POST", "/api/canonical-answers", r#"{"message_id": "{message}"}"#),
    ("POST", "/api/erasures", r#"{"subject": "Kim Okafor", "reason": "x"}"#),
    ("PUT", "/api/libraries/{library}/documents/{id}", ""),
];

/// A firm, and what each name in a route stands for there. All of it is the owner's.
async fn firm() -> (TestApp, Value, BTreeMap<&'static str, String>) {
    let app = TestApp::firm().await;
    app.page("firm/all.md", "authority_level: canonical", "The budget for offices is 40 euros.");
    app.write("firm/more.md", "The budget is spent.").import("firm").await;
    let owner = app.owner().await;
    let made = async |route: &str, body: Value| {
        let answer = owner.post(route, body).await;
        assert!(answer.status < 300, "{route}: {}", answer.body);
        answer.json
    };
    let (document, authority) = ("firm/all.md", json!({"type": "consent", "reference": "7"}));
    let link = json!({"documents": [document], "subject": "S", "recipient": "R", "authority": authority, "max_redemptions": 9});
    let link = made("/api/shares", link).await;
    let asked = owner.chat(json!({"question": "What is the budget for offices?"})).await.json;
    let session = owner.get("/api/capabilities").await.json["session"].take();
    let mut ids = BTreeMap::from([("id", owner.id(document).await)]);
    let names = [
        ("library", "firm"),
        ("user", "owner"),
        ("other", "owner"),
        ("tie", "wall"),
        ("agent", "default"),
        ("audience", "mcp"),
    ];
    ids.extend(names.map(|(name, id)| (name, id.into())));
    let known = [
        ("token", &session),
        ("session", &session),
        ("link", &link["token"]),
        ("share", &link["id"]),
        ("conversation", &asked["conversation_id"]),
        ("message", &asked["message_id"]),
    ];
    ids.extend(known.map(|(name, id)| (name, id.as_str().unwrap().into())));
    let (message, more) = (&asked["message_id"], "firm/more.md");
    let sides = [document, more].map(|one| json!({"document": one, "quote": "The budget"}));
    let memory = json!({"claim": "The budget is spent.", "sources": [{"document": more}]});
    for (name, route, body) in [
        ("answer", "/api/canonical-answers", json!({"message_id": message})),
        ("feedback", "/api/feedback", json!({"message_id": message, "kind": "incorrect"})),
        ("note", "/api/documents/firm/all.md/annotations", json!({"quote": "budget"})),
        ("memory", "/api/memories", memory),
        ("contradiction", "/api/contradictions", json!({"sides": sides})),
        ("proposal", "/api/flags", json!({"id": document, "reason": "x"})),
        ("hold", "/api/holds", json!({"document": document, "reason": "x"})),
        ("stamp", "/api/stamps", json!({"document": document, "destination": "share"})),
        ("saved", "/api/saved-searches", json!({"search": {"query": "x", "mode": "keyword"}})),
        ("overlay", "/api/overlays", json!({"document": more, "kind": "not_shareable"})),
    ] {
        ids.insert(name, made(route, body).await["id"].as_str().expect(name).into());
    }
    (app, link, ids)
}

async fn status(
    client: &Client,
    (method, route): (&str, &str),
    ids: &BTreeMap<&str, String>,
) -> u16 {
    let all = [REQUESTS, READS, GUEST_READS, CHECKS, CHANGES, NOTE_ROUTES, OTHERS].concat();
    let rest =
        all.iter().find(|probe| (probe.0, probe.1) == (method, route)).map_or("", |probe| probe.2);
    let fill = |text: &str| {
        ids.iter()
            .fold(text.to_owned(), |text, (name, id)| text.replace(&format!("{{{name}}}"), id))
    };
    let route = route.replace("memories/{note}", "memories/{memory}");
    // A name that is left stands for nothing.
    let (path, rest) = (fill(&route).replace(['{', '}'], ""), fill(rest));
    let is_form = rest.starts_with(char::is_alphabetic);
    match method {
        "GET" => client.get(&format!("{path}?{rest}")).await.status,
        _ => {
            let request = client.request(method.parse().unwrap(), &path).body(rest);
            let request = request.header("accept", "application/json, text/event-stream");
            let kind =
                if is_form { "application/x-www-form-urlencoded" } else { "application/json" };
            Answer::to(request.header("content-type", kind)).await.status
        }
    }
}

#[tokio::test]
async fn every_route_keeps_its_stated_rule_for_nobody_a_reader_and_a_link() {
    let (app, link, ids) = firm().await;
    let callers =
        [app.bearer(""), app.user("dana", "reader", "", "internal").await, app.open(&link).await];
    let api = callers[0].get("/openapi.json").await.json;
    let mut unruled =
        BTreeSet::from_iter(api["paths"].as_object().unwrap().iter().flat_map(|(path, item)| {
            let methods = item.as_object().unwrap().keys().filter(|key| *key != "parameters");
            methods.map(move |method| format!("{} {path}", method.to_uppercase()))
        }));

    let mut broken = Vec::new();
    for line in
        include_str!("rules.txt").lines().filter(|line| !line.is_empty() && !line.starts_with('#'))
    {
        let words = Vec::from_iter(line.split_whitespace());
        let (rule, method, route) = (words[..3].join(" "), words[3], words[4]);
        assert!(
            unruled.remove(&format!("{method} {route}")),
            "no such route, or a second rule: {line}"
        );
        let mut answers = Vec::new();
        for caller in &callers {
            answers.push(status(caller, (method, route), &ids).await.to_string());
        }
        if answers.join(" ") != rule {
            broken.push(format!("{}  {method} {route}", answers.join(" ")));
        }
    }
    assert!(unruled.is_empty(), "these have no rule in rules.txt: {unruled:#?}");
    assert!(broken.is_empty(), "these answered otherwise:\n{}", broken.join("\n"));
}
