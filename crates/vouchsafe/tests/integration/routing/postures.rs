use std::collections::BTreeSet;

use serde_json::json;

use crate::app::{Client, TestApp};

const POSTURES: [&str; 5] = [
    "document_text_primary",
    "derived_memory_primary",
    "metadata_primary",
    "mixed_surface_disclosed",
    "cross_source_synthesis",
];

fn labelled(set: &str) -> impl Iterator<Item = (&str, &str)> {
    set.lines().map(|line| line.split_once('\t').unwrap())
}

/// How many get their posture, and the rest.
async fn routed(client: &Client, set: &str) -> (usize, Vec<String>) {
    let mut wrong = Vec::new();
    for (posture, query) in labelled(set) {
        let plan = &client.search(json!({"query": query, "limit": 1})).await.json["plan"];
        if plan["posture"] != posture {
            wrong.push(format!(
                "{posture}, not {} by {}: {query}",
                plan["posture"], plan["matched"]
            ));
        }
    }
    (set.lines().count() - wrong.len(), wrong)
}

#[tokio::test]
async fn reworded_queries_get_their_posture() {
    let app = TestApp::firm().await;
    app.embed("firm").await;
    let owner = app.owner().await;
    let (tuning, test) = (include_str!("tuning.tsv"), include_str!("test.tsv"));
    let ((tuned, wrong), (right, _)) = (routed(&owner, tuning).await, routed(&owner, test).await);
    println!("test: {right} of 60\ntuning: {tuned} of 150, but for {wrong:#?}");
    assert!(100 * right >= 85 * test.lines().count() && 100 * tuned >= 85 * tuning.lines().count());
}

#[tokio::test]
async fn no_posture_hides_a_matching_document() {
    let app = TestApp::start().await;
    let queries =
        Vec::from_iter(labelled(include_str!("tuning.tsv")).map(|(_, query)| query).step_by(6));
    for (number, query) in queries.iter().enumerate() {
        let part = ["argument", "exhibit", "order", "cover"][number % 4];
        app.page(&format!("case/{number}.md"), &format!("part: {part}"), query);
    }
    app.embed("case").await;
    let owner = app.owner().await;
    owner.converse(json!({"content": queries.join(" ")})).await;
    for (number, query) in queries.iter().enumerate() {
        let mode = ["keyword", "hybrid"][number % 2];
        let documents = async |posture: Option<&str>| {
            let request = json!({"query": query, "mode": mode, "posture": posture, "limit": 100});
            BTreeSet::from_iter(
                owner.search(request).await.paths().into_iter().filter(|path| !path.is_empty()),
            )
        };
        let found = documents(None).await;
        assert!(found.contains(&format!("{number}.md")));
        for posture in POSTURES {
            assert_eq!(documents(Some(posture)).await, found, "{query}");
        }
    }
}

#[tokio::test]
async fn the_usual_questions_about_a_filing_get_their_plans() {
    let owner = &TestApp::firm().await;
    let owner = &owner.owner().await;
    let [text, notes, metadata, _, synthesis] = POSTURES;
    for (query, expected) in [
        ("What does brief argue about X?", json!([text, "lead_argument", true, null])),
        ("Find risk disclosure defendants cite", json!([text, "all", true, null])),
        ("Show me the proposed order", json!([text, "orders", true, null])),
        ("What documents were filed with motion?", json!([metadata, "metadata", false, null])),
        ("Quote what they said", json!([text, "lead_argument", true, null])),
        ("Themes across briefs", json!([synthesis, "arguments", true, 3])),
        ("Across these briefs, where did X come up", json!([synthesis, "all", true, 2])),
        ("Show me my notes on this brief", json!([notes, "all", false, null])),
    ] {
        let plan = &owner.search(json!({"query": query})).await.json["plan"];
        let fields = ["posture", "parts", "source_spans_required", "min_source_spans"];
        assert_eq!(json!(fields.map(|field| &plan[field])), expected, "{query}");
        assert_eq!(plan["resolved_by"], "pattern");
    }
}
