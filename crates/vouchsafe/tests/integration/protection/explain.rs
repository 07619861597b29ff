use serde_json::json;

use super::{Firm, MEMO};

#[tokio::test]
async fn explain_gives_each_axis_its_rule_and_the_obligations_on_every_surface() {
    let Firm { app, lena, omar, .. } = Firm::open().await;
    lena.redact("four million").await;
    lena.flag("acme", "client_confidential").await;

    let explained = omar.get("/api/explain/acme/memo.md?action=export").await.json;
    assert_eq!(explained, app.json("explain acme/memo.md --as omar --action export"));
    assert_eq!(
        explained,
        *omar.tool("explain", json!({"id": MEMO, "destination": "file"})).await.data()
    );
    assert_eq!(explained["allowed"], true);
    assert_eq!(
        explained["effective"],
        json!({"content_fidelity": "redacted", "locality": "approved_external", "learning_scope": "same_scope_only",
            "mutation_authority": "durable_allowed", "disclosure_class": "full"})
    );
    assert_eq!(
        [&explained["bound_by"]["content_fidelity"], &explained["bound_by"]["locality"]],
        ["redacted", "default"]
    );
    assert_eq!(explained["obligations"], json!(["redact", "label", "record"]));

    let learning = app.json("explain acme/memo.md --action learn");
    assert_eq!(
        [&learning["effective"]["learning_scope"], &learning["bound_by"]["learning_scope"]],
        ["same_scope_only", "client-confidential"]
    );
    let outside = app.ok("explain acme/memo.md --destination remote-model");
    assert!(
        outside.contains("export to remote_model is refused") && outside.contains("not-stamped"),
        "{outside}"
    );
    assert_eq!(
        omar.get("/api/explain/acme/memo.md?action=learn&destination=file").await.status,
        400
    );
}

#[tokio::test]
async fn a_hidden_document_is_not_found_and_only_those_who_look_after_it_ask_about_others() {
    let Firm { app, lena, omar, ada } = Firm::open().await;
    app.agent("helper", "*", "lena").await;
    lena.redact("four million").await;
    lena.tie("acme", "wall/ada").await;
    let ask = async |path: &str| ada.get(&format!("/api/explain/{path}")).await.bytes();
    assert_eq!(ask("acme/memo.md?user=lena").await, ask("acme/none.md").await);
    assert_eq!(app.run("explain acme/memo.md --as ada").status, 1);

    for path in ["/api/explain/acme/memo.md?user=ada", "/api/audience/acme/memo.md"] {
        assert_eq!(omar.get(path).await.refusal(), (403, "not-a-manager"));
    }
    let walled = lena.get("/api/explain/acme/memo.md?user=ada").await.json;
    assert_eq!(
        [&walled["allowed"], &walled["bound_by"]["disclosure_class"]],
        [&json!(false), &json!("ethical-wall")]
    );
    assert_eq!(
        lena.get("/api/explain/acme/memo.md?through=helper").await.json["obligations"],
        json!(["redact"])
    );
    let everyone = app.json("explain acme/memo.md --everyone");
    let gets = everyone["results"]
        .as_array()
        .unwrap()
        .iter()
        .map(|one| json!([one["user"], one["rendition"]]));
    assert_eq!(
        json!(Vec::from_iter(gets)),
        json!([["lena", "full"], ["owner", "full"], ["omar", "redacted"], ["ada", null]])
    );
}

#[tokio::test]
async fn the_protection_of_a_matter_binds_what_is_remembered_and_learnt() {
    let Firm { app: _app, lena, .. } = Firm::open().await;
    let level = async |action: &str, axis: &str| {
        lena.get(&format!("/api/explain/acme/memo.md?matter=acme&action={action}")).await.json["effective"][axis].clone()
    };
    for (flag, learning, mutation) in [
        ("matter", "partitioned", "durable_allowed"),
        ("privileged", "same_scope_only", "durable_requires_review"),
        ("sealed", "none", "durable_requires_review"),
    ] {
        lena.flag("acme", flag).await;
        assert_eq!(
            [level("learn", "learning_scope").await, level("remember", "mutation_authority").await],
            [learning, mutation]
        );
    }
    let reading = lena.get("/api/explain/acme/memo.md?matter=acme").await.json;
    assert_eq!(
        [&reading["effective"]["locality"], &reading["effective"]["learning_scope"]],
        ["local_only", "none"]
    );
    assert_eq!(
        [&reading["bound_by"]["locality"], &reading["bound_by"]["content_fidelity"]],
        ["sealed", "default"]
    );
}
