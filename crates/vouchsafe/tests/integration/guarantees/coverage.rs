//! The probes have every route, page and tool, and a capability gates each.

use std::collections::BTreeSet;

use serde_json::json;

use super::OPEN_ROUTES;
use super::asking::About;
use super::probes::{
    CALLS, CHANGES, CHECK_CALLS, CHECKS, EXPORT, GUEST_PAGES, GUEST_READS, NOTE_PAGES, NOTE_ROUTES,
    OTHERS, PAGES, READS, SEARCHES,
};
use crate::app::TestApp;

#[tokio::test]
async fn every_route_page_and_tool_is_probed() {
    let app = TestApp::start().await;
    let api = app.bearer("").get("/openapi.json").await.json;
    let paths = api["paths"]
        .as_object()
        .unwrap()
        .iter()
        .filter(|(path, _)| !OPEN_ROUTES.contains(&path.as_str()));
    let routes = paths.flat_map(|(path, item)| {
        let methods = item.as_object().unwrap().keys().filter(|key| *key != "parameters");
        methods.map(move |method| (method.to_uppercase(), path.as_str()))
    });
    let probed = [
        SEARCHES,
        READS,
        GUEST_READS,
        CHECKS,
        CHANGES,
        NOTE_ROUTES,
        OTHERS,
        // The second is the operator's, and outside the guarantees.
        &[("POST", "/mcp", ""), ("GET", "/metrics", "")],
    ]
    .concat();
    let probed = probed.into_iter().map(|(method, path, _)| (method.to_owned(), path));
    assert_eq!(BTreeSet::from_iter(routes), probed.collect());
    let visited = PAGES.iter().chain(EXPORT).chain(NOTE_PAGES).map(|&(_, page, _)| page);
    assert_eq!(BTreeSet::from_iter(vouchsafe::web::page_patterns()), visited.collect());
    let visited = GUEST_PAGES.iter().map(|&(_, page, _)| page);
    assert_eq!(BTreeSet::from_iter(vouchsafe::web::recipient_page_patterns()), visited.collect());
    let called = CALLS
        .iter()
        .chain(CHECK_CALLS)
        .map(|call| call.1.to_owned())
        .filter(|name| !name.contains('/'));
    assert_eq!(BTreeSet::from_iter(app.owner().await.tools().await), called.collect());
}

#[tokio::test]
async fn a_session_with_no_capability_can_do_nothing() {
    let app = TestApp::firm().await;
    let client = app.bearer(app.ok("token create --user owner --allow=").trim());
    let mut answers =
        vec![client.search(json!({"query": "budget"})).await, app.exchange(&client, &[]).await];
    let calls = Vec::from_iter(
        CALLS
            .iter()
            .chain(CHECK_CALLS)
            .copied()
            .filter(|call| !["tools/list", "resources/templates/list"].contains(&call.1)),
    );
    for about in [About::Document("firm/all.md"), About::Library("firm"), About::Nothing] {
        answers.extend(
            about
                .ask(
                    &client,
                    &[&SEARCHES[1..], READS, GUEST_READS, CHECKS, CHANGES, &OTHERS[1..]].concat(),
                )
                .await,
        );
        answers.extend(about.call(&client, &calls).await);
    }
    answers.extend(About::Note("mem_0").ask(&client, NOTE_ROUTES).await);
    for answer in answers {
        assert_eq!(answer.refusal().1, "capability-denied", "{}", answer.body);
    }
    assert!(client.tools().await.is_empty());
    assert_eq!(client.get("/api/capabilities").await.json["capabilities"], json!([]));
}
