use serde_json::{Value, json};
use vouchsafe_engine::When;

use crate::app::{Client, PNG, TestApp};
use crate::writing::wiki;

async fn level(client: &Client, name: &str) -> Value {
    client.show(name).await.json["governance"]["authority_level"].clone()
}

async fn queue(client: &Client, query: &str) -> Vec<String> {
    let items = client.get(&format!("/api/review-queue{query}")).await.json["results"].clone();
    let line = |item: &Value| format!("{} {}", item["path"], item["reasons"]).replace('"', "");
    items.as_array().unwrap().iter().map(line).collect()
}

#[tokio::test]
async fn a_draft_needs_every_approver_and_then_an_admin() {
    let (app, eve) = wiki().await;
    app.ok("user add hana --email hana@example.org");
    let (owner, hana, petr) = (
        app.owner().await,
        app.client("hana", None).await,
        app.user("petr", "reader", "", "internal").await,
    );
    eve.add("wiki/a.md", "text", json!({})).await;
    let approvers = json!({"governance": {"approvers": [{"email": "Hana@example.org", "role": "legal"}, "petr"]}});
    assert_eq!(eve.edit("wiki/a.md", approvers.clone()).await.status, 403);
    assert_eq!(owner.edit("wiki/a.md", approvers).await.status, 200);

    let step = async |client: &Client, step| client.step("wiki/a.md", step, json!({})).await.status;
    assert_eq!([step(&eve, "approve").await, step(&owner, "approve").await], [403, 403]);
    assert_eq!(
        [
            step(&hana, "approve").await,
            step(&hana, "approve").await,
            step(&owner, "canonicalize").await
        ],
        [200, 200, 409]
    );
    assert_eq!(queue(&petr, "?mine=true").await, ["a.md [awaiting_approval,draft]"]);
    assert!(queue(&hana, "?mine=true").await.is_empty());

    assert_eq!(
        petr.step("wiki/a.md", "approve", json!({"version": 1})).await.error(),
        (409, "E_VERSION_CONFLICT")
    );
    assert_eq!(
        (step(&petr, "approve").await, level(&eve, "wiki/a.md").await),
        (200, json!("reference"))
    );
    assert_eq!([step(&eve, "canonicalize").await, step(&owner, "canonicalize").await], [403, 200]);
    assert_eq!(level(&eve, "wiki/a.md").await, "canonical");
    assert!(queue(&eve, "").await.is_empty());

    let trust = eve.get("/api/trust/wiki/a.md").await.json;
    assert_eq!(
        (&trust["approvals"][0]["role"], &trust["actions"]["deprecate"]),
        (&json!("legal"), &json!(false))
    );
    let event = app.event("document.governance.canonicalize", "owner").await;
    assert_eq!(event.details["changes"], r#"{"authority_level":["reference","canonical"]}"#);
}

#[tokio::test]
async fn compliance_makes_policies_canonical_and_nothing_else() {
    let (app, eve) = wiki().await;
    let compliance = app.user("cora", "compliance", "", "internal").await;
    for (kind, status) in [("policy", 200), ("runbook", 403)] {
        let name = format!("wiki/{kind}.md");
        eve.add(&name, "text", json!({"type": kind})).await;
        eve.step(&name, "approve", json!({})).await;
        assert_eq!(compliance.step(&name, "canonicalize", json!({})).await.status, status);
    }
    assert_eq!(
        compliance.edit("wiki/runbook.md", json!({"governance": {"type": "policy"}})).await.status,
        403
    );
}

#[tokio::test]
async fn only_those_who_look_after_a_page_take_its_steps() {
    let (app, eve) = wiki().await;
    eve.add("wiki/a.md", "text", json!({})).await;
    let (other, agent) =
        (app.user("ed", "editor", "", "internal").await, app.agent("bot", "*", "owner").await);
    for client in [&other, &agent] {
        for step in ["review", "approve", "canonicalize", "deprecate"] {
            assert_eq!(client.step("wiki/a.md", step, json!({})).await.status, 403, "{step}");
        }
        for field in [
            json!({"owner_user": "ed"}),
            json!({"last_verified_at": "2026-01-01"}),
            json!({"authority_level": "reference"}),
        ] {
            assert_eq!(
                client.edit("wiki/a.md", json!({"governance": field})).await.status,
                403,
                "{field}"
            );
        }
    }
    assert_eq!(
        eve.edit("wiki/a.md", json!({"governance": {"approved_at": "2026-01-01"}})).await.status,
        400
    );
    assert_eq!(
        eve.edit("wiki/a.md", json!({"governance": {"owner_user": "ed"}})).await.status,
        200
    );
    assert_eq!(other.step("wiki/a.md", "review", json!({})).await.status, 200);
}

#[tokio::test]
async fn a_downgrade_needs_an_admin_and_a_note() {
    let (app, eve) = wiki().await;
    let owner = app.owner().await;
    let closed = json!({"authority_level": "canonical", "classification": "confidential", "domain": "hr", "ai_access": "none", "owner_user": "eve", "retention_until": "2099-01-01"});
    owner.add("wiki/a.md", "text", closed).await;
    assert_eq!(eve.delete("/api/documents/wiki/a.md").await.status, 403);
    assert_eq!(
        [
            eve.step("wiki/a.md", "deprecate", json!({"note": "n"})).await.status,
            owner.step("wiki/a.md", "deprecate", json!({})).await.status
        ],
        [403, 400]
    );
    for field in [
        json!({"authority_level": "reference"}),
        json!({"authority_level": "draft"}),
        json!({"classification": "internal"}),
        json!({"domain": ["hr", "it"]}),
        json!({"ai_access": "full"}),
        json!({"retention_until": "2098-01-01"}),
    ] {
        let edit = async |client: &Client, note| {
            client.edit("wiki/a.md", json!({"governance": field, "note": note})).await
        };
        assert_eq!(
            [edit(&eve, "why").await.status, edit(&owner, " ").await.status],
            [403, 400],
            "{field}"
        );
        let done = edit(&owner, "the board agreed").await.json;
        assert!(
            field.as_object().unwrap().iter().all(|(key, value)| done["governance"][key] == *value),
            "{done}"
        );
    }
    assert_eq!(
        app.event("document.governance.change", "owner").await.details["note"],
        "the board agreed"
    );
}

#[tokio::test]
async fn a_deprecated_page_points_to_its_successor_for_those_who_read_both() {
    let (app, eve) = wiki().await;
    let reader = app.user("ray", "reader", "", "internal").await;
    eve.add("wiki/old.md", "leave leave", json!({})).await;
    eve.add("wiki/new.md", "leave, among much else", json!({"domain": "hr"})).await;
    let deprecate = async |name, successor| {
        eve.step(name, "deprecate", json!({"superseded_by": successor})).await.status
    };
    assert_eq!(
        [
            deprecate("wiki/old.md", "wiki/old.md").await,
            deprecate("wiki/old.md", "wiki/none.md").await
        ],
        [400, 404]
    );
    assert_eq!(
        [
            deprecate("wiki/old.md", "wiki/new.md").await,
            deprecate("wiki/new.md", "wiki/old.md").await
        ],
        [200, 409]
    );
    assert_eq!(eve.find("leave").await, ["new.md", "old.md"]);

    eve.edit("wiki/new.md", json!({"path": "moved.md"})).await;
    eve.edit("wiki/old.md", json!({"text": "new text does not revive it"})).await;
    assert_eq!(eve.show("wiki/old.md").await.json["governance"]["superseded_by"], "wiki/moved.md");
    let told = eve.get("/api/trust/wiki/old.md").await;
    let events = app.events().await;
    let own = events.iter().filter(|event| event.request_id == told.request_id());
    assert!(
        own.flat_map(|event| &event.resources)
            .any(|named| told.json["successor"]["id"] == named.id)
    );
    let seen = reader.get("/api/trust/wiki/old.md").await.json;
    assert_eq!(
        (
            &seen["governance"]["authority_level"],
            &seen["governance"]["superseded_by"],
            &seen["successor"]
        ),
        (&json!("deprecated"), &Value::Null, &Value::Null)
    );

    let revived = app
        .owner()
        .await
        .edit(
            "wiki/old.md",
            json!({"governance": {"authority_level": "draft"}, "note": "a mistake"}),
        )
        .await
        .json;
    assert_eq!(
        (&revived["governance"]["authority_level"], &revived["governance"]["superseded_by"]),
        (&json!("draft"), &Value::Null)
    );
}

#[tokio::test]
async fn new_text_undoes_an_approval_and_nothing_else_does() {
    let (app, eve) = wiki().await;
    app.write("wiki/file.md", "first").import("wiki").await;
    eve.add("wiki/page.md", "first", json!({})).await;
    for name in ["wiki/file.md", "wiki/page.md"] {
        app.ok(&format!("approve {name}"));
        assert_eq!(
            app.json(&format!("canonicalize {name}"))["governance"]["authority_level"],
            "canonical"
        );
    }
    app.delete("wiki/file.md").page("wiki/moved.md", "tags: [a]", "first").import("wiki").await;
    eve.edit("wiki/page.md", json!({"text": "first", "governance": {"tags": "a"}})).await;
    assert_eq!(
        [level(&eve, "wiki/moved.md").await, level(&eve, "wiki/page.md").await],
        ["canonical"; 2]
    );

    app.write("wiki/moved.md", "second").import("wiki").await;
    eve.edit("wiki/page.md", json!({"text": "second"})).await;
    assert_eq!(
        [level(&eve, "wiki/moved.md").await, level(&eve, "wiki/page.md").await],
        ["reference", "draft"]
    );
    assert_eq!(queue(&eve, "").await, ["moved.md [changed]", "page.md [changed,draft]"]);
    assert_eq!(app.run("canonicalize wiki/moved.md").status, 1);
    app.ok("approve wiki/moved.md");
    assert_eq!(app.json("queue --reason changed")["results"].as_array().unwrap().len(), 1);
}

#[tokio::test]
async fn what_is_set_beside_a_file_survives_its_import_and_cannot_loosen_it() {
    let (app, eve) = wiki().await;
    let file = |text| {
        format!(
            "---\nclassification: internal\nlast_verified_at: 2020-01-01\nreview_cadence_days: 30\n---\n{text}"
        )
    };
    app.write("wiki/a.md", file("zebra")).import("wiki").await;
    let (owner, reader, agent) = (
        app.owner().await,
        app.user("ray", "reader", "", "confidential").await,
        app.agent("bot", "*", "eve").await,
    );
    let govern = async |client: &Client, fields| {
        client.edit("wiki/a.md", json!({"governance": fields, "note": "n"})).await.status
    };
    assert_eq!(govern(&eve, json!({"domain": "hr", "ai_access": "retrieval_only"})).await, 200);
    assert_eq!(
        app.json("review wiki/a.md")["governance"]["next_review_due"],
        json!(When::now().day().plus_days(30))
    );

    for text in ["zebra", "zebra again"] {
        app.write("wiki/a.md", file(text)).import("wiki").await;
        assert_eq!((eve.find("zebra").await.len(), reader.find("zebra").await.len()), (1, 0));
        assert_eq!((agent.find("zebra").await.len(), agent.find("a").await.len()), (0, 1));
        assert!(queue(&eve, "").await.is_empty());
        assert_eq!(std::fs::read_to_string(app.path("wiki/a.md")).unwrap(), file(text));
    }
    for owned_by_file in [
        json!({"classification": "public"}),
        json!({"review_cadence_days": 999}),
        json!({"tags": "x"}),
    ] {
        assert_eq!(govern(&owner, owned_by_file).await, 409);
    }
    assert_eq!(
        [
            govern(&eve, json!({"domain": "public"})).await,
            govern(&owner, json!({"domain": "public"})).await
        ],
        [403, 200]
    );
    assert_eq!(reader.find("zebra").await, ["a.md"]);
}

#[tokio::test]
async fn the_queue_orders_what_needs_attention_and_names_a_quarantined_file_to_few() {
    let app = TestApp::start().await;
    let in_days = |days| When::now().day().plus_days(days).unwrap();
    app.page("docs/draft.md", "authority_level: draft", "a")
        .page("docs/overdue.md", "next_review_due: 2020-01-01", "b")
        .page("docs/expiring.md", &format!("valid_until: {}", in_days(30)), "c")
        .page(
            "docs/fine.md",
            &format!("valid_until: {}\nnext_review_due: {}", in_days(32), in_days(1)),
            "d",
        )
        .page("docs/expired.md", "valid_until: 2020-01-01\ndomain: hr", "e")
        .page("docs/retired.md", "next_review_due: 2020-01-01\nauthority_level: deprecated", "f")
        .page("docs/broken.md", "title: Zanzibar\nclassification: secret", "g")
        .page(
            "docs/sealed.md",
            "classification: secret\nembargo_until: 2099-01-01\nowner_user: nobody",
            "h",
        )
        .import("docs")
        .await;
    let all = [
        "broken.md [quarantined]",
        "expired.md [expired]",
        "overdue.md [overdue]",
        "expiring.md [expiring]",
        "draft.md [draft]",
    ];
    let owner = app.owner().await;
    assert_eq!(queue(&owner, "").await, all);
    assert_eq!(queue(&owner, "?limit=2&cursor=2&library=docs").await, all[2..4]);
    let told = owner.get("/api/review-queue?reason=quarantined").await.body;
    assert!(told.contains("broken.md:3: unknown classification") && !told.contains("Zanzibar"));
    assert_eq!(queue(&app.user("ada", "admin", "it", "restricted").await, "").await, all[2..]);
    assert_eq!(queue(&app.user("ray", "reader", "*", "restricted").await, "").await, all[1..]);
}

#[tokio::test]
async fn the_command_line_takes_a_page_through_its_life() {
    let (app, _) = wiki().await;
    app.write("one.md", "# Bikes\r\nIn the cellar.")
        .write("two.md", "# Bikes\nIn the yard. [[cars]]");
    assert!(
        app.ok("page add wiki/ --file one.md --as eve --set tags=a")
            .starts_with("wiki/bikes.md  [internal, draft]")
    );
    app.ok("page add wiki/cars.md");
    assert_eq!(app.run("page edit wiki/bikes.md --file two.md --if-version 7").status, 1);
    app.ok("page edit wiki/bikes.md --file two.md --if-version 1 --set tags=");
    assert_eq!(
        app.ok("page history wiki/bikes.md 2"),
        "tags: \"a\" is now \"\"\n@@\n # Bikes\n-In the cellar.\n+In the yard. [[cars]]\n"
    );
    assert!(app.ok("page backlinks wiki/cars.md").contains("wiki/bikes.md"));
    assert!(
        app.ok("deprecate wiki/bikes.md --superseded-by wiki/cars.md")
            .contains("deprecated, replaced by wiki/cars.md")
    );
    app.ok("page delete wiki/cars.md");
    assert!(app.ok("page bin").contains("wiki/cars.md") && app.ok("queue").starts_with("Nothing"));
    app.ok("page restore wiki/cars.md");
    app.ok("page delete wiki/cars.md --purge");
    assert_eq!(app.count("documents").await, 1);
}

#[tokio::test]
async fn what_closes_a_file_follows_its_text_wherever_that_moves() {
    let (app, eve) = wiki().await;
    for name in ["archived", "over", "under", "away", "binned"] {
        app.write(&format!("wiki/{name}.md"), format!("secret {name}"));
    }
    app.import("wiki").await;
    for name in ["archived", "over", "away"] {
        eve.edit(&format!("wiki/{name}.md"), json!({"governance": {"domain": "hr"}})).await;
    }
    eve.delete("/api/documents/wiki/binned.md").await;
    app.write("wiki/archived.md", "next year").write("wiki/2025.md", "secret archived");
    app.write("wiki/binned.md", "mended").write("wiki/old.md", "secret binned");
    app.delete("wiki/over.md")
        .write("wiki/under.md", "secret over")
        .delete("wiki/away.md")
        .import("wiki")
        .await;
    app.write("wiki/back.md", "secret away").import("wiki").await;

    assert!(app.user("ray", "reader", "", "internal").await.find("secret").await.is_empty());
    assert_eq!(eve.find("secret").await, ["2025.md", "back.md", "under.md"]);
}

#[tokio::test]
async fn a_files_new_title_or_image_undoes_its_approval() {
    let app = TestApp::start().await;
    app.write("docs/a.png", PNG)
        .page("docs/a.md", "title: Allowed", "![](a.png)")
        .import("docs")
        .await;
    for (title, image) in [("Forbidden", &b""[..]), ("Forbidden", b"new")] {
        app.ok("approve docs/a.md");
        app.write("docs/a.png", [PNG, image].concat())
            .page("docs/a.md", &format!("title: {title}"), "![](a.png)")
            .import("docs")
            .await;
        assert_eq!(queue(&app.owner().await, "").await, ["a.md [changed]"]);
    }
}

#[tokio::test]
async fn an_editor_cannot_retire_or_replace_a_canonical_page_by_a_side_door() {
    let (app, eve) = wiki().await;
    let owner = app.owner().await;
    for name in ["wiki/a.md", "wiki/old.md"] {
        owner.add(name, "text", json!({"authority_level": "canonical"})).await;
    }
    assert_eq!(
        eve.edit("wiki/a.md", json!({"governance": {"status": "archived"}})).await.status,
        403
    );
    assert_eq!(
        eve.edit("wiki/a.md", json!({"title": "Other"})).await.json["governance"]["authority_level"],
        "draft"
    );
    assert_eq!(eve.delete("/api/documents/wiki/a.md").await.status, 403);

    owner.step("wiki/old.md", "deprecate", json!({"reason": "withdrawn"})).await;
    eve.add("wiki/mine.md", "text", json!({"supersedes": "old.md"})).await;
    assert_eq!(eve.show("wiki/old.md").await.json["governance"]["superseded_by"], Value::Null);

    let unsigned = json!({"library": "wiki", "governance": {"authority_level": "canonical", "approvers": "eve"}});
    assert_eq!(owner.post("/api/documents", unsigned).await.status, 409);
}

#[tokio::test]
async fn nothing_is_left_that_nobody_can_change() {
    let (app, eve) = wiki().await;
    let owner = app.owner().await;
    owner.add("wiki/a.md", "text", json!({"approvers": "eve, gone"})).await;
    eve.step("wiki/a.md", "approve", json!({})).await;
    owner.edit("wiki/a.md", json!({"governance": {"approvers": "eve"}})).await;
    assert_eq!(level(&eve, "wiki/a.md").await, "reference");

    eve.add("@eve/own.md", "text", json!({"ai_access": "none", "legal_hold": true})).await;
    let opened = json!({"governance": {"ai_access": "full", "legal_hold": null}, "note": "mine"});
    assert_eq!(eve.edit("@eve/own.md", opened).await.status, 200);
    assert_eq!(eve.delete("/api/documents/@eve/own.md?purge=true").await.status, 200);
}

#[tokio::test]
async fn an_edit_neither_tells_of_nor_drops_a_pointer_to_a_hidden_page() {
    let (app, eve) = wiki().await;
    let owner = app.owner().await;
    app.page("wiki/file.md", "supersedes: secret.md", "x").import("wiki").await;
    owner.add("wiki/secret.md", "x", json!({"domain": "legal"})).await;
    owner.add("wiki/a.md", "x", json!({"supersedes": "secret.md"})).await;
    owner.step("wiki/a.md", "deprecate", json!({"superseded_by": "secret.md"})).await;

    let guess = async |name| {
        eve.edit("wiki/file.md", json!({"governance": {"supersedes": name}})).await.bytes()
    };
    assert_eq!(guess("secret.md").await, guess("wrong.md").await);
    let cleared = json!({"governance": {"superseded_by": null, "supersedes": "file.md"}});
    assert_eq!(eve.edit("wiki/a.md", cleared).await.status, 200);
    let governance = owner.show("wiki/a.md").await.json["governance"].clone();
    assert_eq!(
        (&governance["supersedes"], &governance["superseded_by"]),
        (&json!(["wiki/file.md", "wiki/secret.md"]), &json!("wiki/secret.md"))
    );
    assert_eq!(owner.edit("wiki/a.md", json!({"governance": governance})).await.json["version"], 2);
}
