use reqwest::Method;
use serde_json::json;

use super::{Firm, each, messages};

#[tokio::test]
async fn nothing_is_disposed_of_until_an_admin_turns_it_on_and_each_disposal_leaves_a_record() {
    let Firm { app, owner, cora, eli } = Firm::open().await;
    let past = "retention_until: 2020-01-01";
    app.page("firm/old.md", past, "The Quillon invoice.")
        .page("firm/held.md", &format!("{past}\nlegal_hold: true"), "Held.")
        .page("firm/pay.md", &format!("{past}\ndomain: hr"), "Pay.")
        .page(
            "firm/today.md",
            &format!(
                "retention_until: {}",
                vouchsafe_engine::When::now().plus_days(1).unwrap().day()
            ),
            "Soon.",
        )
        .page("firm/doubt.md", &format!("{past}\nclassification: secret"), "Doubt.");
    app.import("firm").await;
    let run = async |request| cora.post("/api/retention/runs", request).await;
    let lists = |run: &serde_json::Value| {
        ["disposed", "held"].map(|list| each(&run[list], "/document/name"))
    };

    assert_eq!(
        lists(&run(json!({"dry_run": true})).await.json),
        [["firm/old.md"], ["firm/held.md"]]
    );
    assert_eq!(run(json!({})).await.error(), (409, "E_CONFLICT"));
    assert_eq!(eli.post("/api/retention/runs", json!({"dry_run": true})).await.status, 403);
    assert_eq!(
        cora.send(Method::PATCH, "/api/retention", json!({"enabled": true})).await.status,
        403
    );
    assert_eq!(app.count("documents").await, 7);

    owner.send(Method::PATCH, "/api/retention", json!({"enabled": true})).await;
    assert_eq!(run(json!({"as_of": "2999-01-01"})).await.status, 400);
    assert_eq!(lists(&run(json!({})).await.json), [["firm/old.md"], ["firm/held.md"]]);
    assert_eq!(app.count("documents").await, 5);
    app.assert_no_trace_of("Quillon").await;
    let record = &cora.get("/api/disposals").await.json["results"];
    assert_eq!(
        ["/path", "/cause", "/due"].map(|field| each(record, field)),
        [["old.md"], ["retention"], ["2020-01-01"]]
    );
    assert_eq!(owner.get("/api/disposals").await.each("id").len(), 2);

    assert!(
        messages(&app.import("firm").await)
            .contains(&"old.md: not imported, since it was disposed of when its retention ended")
    );
    app.page("firm/old.md", "retention_until: 2999-01-01", "The Quillon invoice.")
        .import("firm")
        .await;
    assert_eq!(eli.find("Quillon").await, ["old.md"]);
}

#[tokio::test]
async fn a_type_gives_the_period_where_no_date_does_and_a_server_applies_it() {
    let Firm { app, .. } = Firm::open().await;
    app.page("firm/rule.md", "type: policy", "A rule.")
        .page("firm/fax.md", "type: fax", "A fax.")
        .page("firm/reviewed.md", "type: fax\nlast_verified_at: 2999-01-01", "Another.")
        .page("firm/dated.md", "type: fax\nretention_until: 2999-01-01", "A third.");
    app.import("firm").await;
    let due = |day| {
        each(
            &app.json(&format!("retention run --dry-run --as-of {day}"))["disposed"],
            "/document/name",
        )
    };
    assert_eq!(due("2900-01-01"), ["firm/rule.md"]);
    app.ok("retention set fax=1y policy=");
    assert_eq!(due("2900-01-01"), ["firm/fax.md"]);
    assert!(due("2020-01-01").is_empty());

    app.sql("UPDATE versions SET created_at = '2001-01-01T00:00:00Z'").await;
    app.ok("retention enable");
    let _server = app.serve("--no-embed");
    app.wait_for("disposals").await;
    assert_eq!(each(&app.json("retention disposals")["results"], "/path"), ["fax.md"]);
}
