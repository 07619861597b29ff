use serde_json::{Value, json};

use crate::app::{Client, TestApp};

async fn passing(client: &Client, filters: Value) -> Vec<String> {
    let request = json!({"query": "motion", "mode": "keyword", "filters": filters});
    let mut paths = client.search(request).await.paths();
    paths.sort();
    paths
}

#[tokio::test]
async fn a_date_range_is_on_a_chosen_field_in_a_chosen_time_zone() {
    let app = TestApp::start().await;
    app.page("case/late.md", "filing_date: 2026-03-02T23:30:00-08:00", "A motion.")
        .page("case/day.md", "Filing-Date: 3 March 2026\nvalid_from: 2026-06-01", "One motion.")
        .write("case/undated.md", "The motion.")
        .import("case")
        .await;
    let owner = app.owner().await;
    let filed = async |mut range: Value| {
        range["field"] = "filing_date".into();
        passing(&owner, json!({"date": range})).await
    };
    assert_eq!(filed(json!({"to": "2026-03-02"})).await, ["late.md"]);
    assert!(filed(json!({"to": "2026-03-02", "time_zone": "America/New_York"})).await.is_empty());
    assert_eq!(
        filed(json!({"from": "2026-03-03", "time_zone": "utc"})).await,
        ["day.md", "late.md"]
    );
    assert_eq!(filed(json!({"from": "2026-03-03", "time_zone": "-09:00"})).await, ["day.md"]);
    assert_eq!(filed(json!({"from": "2026-03-02", "inclusive": false})).await, ["day.md"]);
    assert_eq!(
        passing(&owner, json!({"date": {"field": "valid_from", "from": "2026-01-01"}})).await,
        ["day.md"]
    );
    assert_eq!(passing(&owner, json!({"date": {"from": "2020-01-01"}})).await.len(), 3);
    let report = app.page("case/odd.md", "filing_date: soon", "Other.").import("case").await;
    assert!(report.problems[0].message.contains("filing_date"));
    let typed = app.json("search motion --date-field filing_date --to 2026-03-02");
    assert_eq!(typed["results"][0]["path"], "late.md");

    for (range, cause) in [
        (json!({}), "needs"),
        (json!({"from": "03/04/2026"}), "ambiguous"),
        (json!({"from": "2026-02-01", "to": "2026-01-01"}), "ends before"),
        (json!({"from": "2026-02-01", "time_zone": "Mars/Olympus"}), "not a time zone"),
    ] {
        let refused = owner.search(json!({"query": "motion", "filters": {"date": range}})).await;
        assert!(refused.status == 400 && refused.body.contains(cause), "{}", refused.body);
    }
}

#[tokio::test]
async fn a_part_narrows_when_it_is_a_filter_and_ranks_when_it_is_implied() {
    let app = TestApp::start().await;
    for (name, part) in [("a", "Lead Argument"), ("b", "Ex. B"), ("c", "Proposed Order")] {
        app.page(
            &format!("case/{name}.md"),
            &format!("part: {part}"),
            &format!("The motion {name}."),
        );
    }
    app.import("case").await;
    let owner = app.owner().await;
    assert_eq!(passing(&owner, json!({"part": "argument"})).await, ["a.md"]);
    assert_eq!(passing(&owner, json!({"part": ["exhibits", "order"]})).await, ["b.md", "c.md"]);
    assert_eq!(passing(&owner, json!({"part": "Exhibit B"})).await, ["b.md"]);
    assert!(passing(&owner, json!({"part": "Exhibit A"})).await.is_empty());
    for (query, first) in [("motion, proposed order", "c.md"), ("exhibits to the motion", "b.md")] {
        let found = owner.find(query).await;
        assert_eq!((&*found[0], found.len()), (first, 3));
    }
}

#[tokio::test]
async fn legal_versions_give_one_result_which_is_the_best_that_the_session_reads() {
    let app = TestApp::start().await;
    let kinds =
        ["amended", "corrected", "reissued", "sealed_unredacted", "public_redacted", "original"];
    for kind in kinds {
        let fields = format!("version_of: original.md\nversion_kind: {kind}\ndomain: {kind}");
        app.page(&format!("case/{kind}.md"), &fields, &format!("The motion, as {kind}."));
    }
    app.import("case").await;
    for (at, best) in kinds.iter().enumerate() {
        let reader =
            app.user(&format!("r{at}"), "reader", &kinds[at..].join(","), "internal").await;
        let found = reader.search(json!({"query": "motion", "mode": "keyword"})).await;
        assert_eq!(found.paths(), [format!("{best}.md")]);
        assert!(kinds[..at].iter().all(|hidden| !found.body.contains(hidden)));
        let others = found.json["results"][0]["versions"]["others"].as_array().map_or(0, Vec::len);
        assert_eq!(others, kinds.len() - at - 1);
    }
    let reader = app.user("dana", "reader", "corrected,reissued", "internal").await;
    assert_eq!(reader.find("motion").await, ["corrected.md"], "they meet without their original");
    let both = &reader.search(json!({"query": "motion reissued"})).await.json["results"][0];
    assert!(
        both["path"] == "corrected.md" && both["versions"]["others"][0]["has_more_words"] == true
    );
    assert!(!reader.show("case/corrected.md").await.body.contains("original"));
    assert_eq!(reader.find("reissued").await, ["reissued.md"], "words of one version are found");
}
