use serde_json::{Value, json};

use super::{Firm, MEMO};

#[tokio::test]
async fn a_sealed_matter_is_usable_only_while_it_is_the_active_one() {
    let Firm { app, omar, ada, .. } = Firm::open().await;
    app.ok("library seal acme --as lena");

    for matter in [None, Some("brill")] {
        assert_eq!(omar.reach(matter).await, ["how.md", "plan.md"]);
    }
    assert_eq!(omar.show(MEMO).await.bytes(), omar.show("acme/none.md").await.bytes());
    assert_eq!(omar.get("/api/libraries/acme/tree").await.json["results"], json!([]));

    assert_eq!(omar.reach(Some("acme")).await, ["how.md", "memo.md", "plan.md"]);
    for scope in ["library:acme", "document:acme/memo.md"] {
        assert_eq!(omar.get(&format!("/search?q=settle&scope={scope}")).await.paths(), ["memo.md"]);
    }
    let crossed =
        omar.search(json!({"query": "settle", "scope": "library:acme", "matter": "brill"})).await;
    assert_eq!(crossed.refusal(), (403, "sealed"));
    assert_eq!(omar.show("acme/memo.md?matter=acme").await.status, 200);
    assert_eq!(
        omar.tool("fetch", json!({"id": MEMO, "matter": "acme"})).await.data()["path"],
        "memo.md"
    );
    assert_eq!(
        app.json("search pounds --mode keyword --matter acme --as omar")["results"][0]["path"],
        "memo.md"
    );

    omar.search(json!({"query": "zyzzyva", "mode": "keyword", "matter": "acme"})).await;
    assert!(!ada.get("/api/audit").await.body.contains("zyzzyva"));
    assert!(ada.get("/api/audit?matter=acme").await.body.contains("zyzzyva"));

    let outsider = app.user("noor", "reader", "*", "restricted").await;
    let naming = async |matter| outsider.search(json!({"query": "settle", "matter": matter})).await;
    assert_eq!(naming("acme").await.bytes(), naming("none").await.bytes());
    assert_eq!(naming("acme").await.status, 404);
}

#[tokio::test]
async fn a_sealed_library_still_mirrors_its_source_and_only_an_officer_unseals_it() {
    let firm = Firm::open().await;
    firm.lena.flag("acme", "sealed").await;
    firm.rewrite("We settle at dawn.").await;
    assert_eq!(firm.omar.show("acme/memo.md?matter=acme").await.json["text"], "We settle at dawn.");

    assert_eq!(
        firm.lena.protect("acme", json!({"clear": ["sealed"]})).await.refusal(),
        (403, "downgrade")
    );
    firm.app.ok("library unseal acme --as ada");
    assert_eq!(firm.omar.memo().await, "We settle at dawn.");
}

#[tokio::test]
async fn a_pinned_token_and_its_subagents_work_in_no_other_matter() {
    let Firm { app, lena, .. } = Firm::open().await;
    for library in ["acme", "brill"] {
        lena.flag(library, "sealed").await;
    }
    let pinned = app.bearer(app.ok("token create --user omar --matter acme").trim());
    let child = app.child(&pinned, &[]).await;
    for client in [&pinned, &child] {
        assert_eq!(client.finds("settle").await, ["how.md", "memo.md"]);
        let named = client.tool("fetch", json!({"id": "brill/plan.md", "matter": "brill"})).await;
        let implied =
            client.tool("search", json!({"query": "settle", "scope": "library:brill"})).await;
        assert_eq!([named.refusal().1, implied.refusal().1], ["other-matter", "sealed"]);
    }
}

#[tokio::test]
async fn other_matters_are_ranked_down_or_shown_as_references() {
    let Firm { app: _app, lena, omar, .. } = Firm::open().await;
    let search = async |matter: &str| {
        let found =
            omar.search(json!({"query": "settle", "mode": "keyword", "matter": matter})).await;
        found.json["results"].as_array().unwrap().clone()
    };
    let relations =
        |results: &[Value]| Vec::from_iter(results.iter().map(|one| one["relation"].clone()));
    lena.flag("acme", "matter").await;
    lena.flag("brill", "matter").await;
    for (matter, last) in [("acme", "plan.md"), ("brill", "memo.md")] {
        let results = search(matter).await;
        assert_eq!(
            (&results[2]["path"], &results[2]["relation"]),
            (&json!(last), &json!("other_matter"))
        );
        assert!(
            relations(&results).contains(&json!("same"))
                && relations(&results).contains(&json!("general"))
        );
        assert_ne!(results[2]["snippet"], "");
    }

    lena.flag("acme", "client_confidential").await;
    let reference = &search("brill").await[2];
    assert_eq!(
        [&reference["title"], &reference["relation"], &reference["snippet"]],
        ["Settlement memo", "reference", ""]
    );
    assert!(
        omar.search(json!({"query": "pounds", "mode": "keyword"}))
            .await
            .body
            .contains("four million")
    );
}

#[tokio::test]
async fn a_link_leads_into_a_matter_only_while_that_is_active() {
    let Firm { app, lena, omar, .. } = Firm::open().await;
    let (id, mut browser) = (omar.id(MEMO).await, app.browser("omar").await);
    lena.add("brill/note.md", "As in [[guides/how.md]].", json!({})).await;
    assert_eq!(omar.get("/api/backlinks/guides/how.md").await.paths(), ["note.md"]);
    for library in ["acme", "brill"] {
        lena.flag(library, "matter").await;
    }
    assert!(!browser.prose("guides/how.md").await.contains(&id));
    assert!(omar.get("/api/backlinks/guides/how.md").await.paths().is_empty());
    assert_eq!(omar.get("/api/backlinks/guides/how.md?matter=brill").await.paths(), ["note.md"]);

    let chosen = browser.post("/matter", &[("matter", "acme")]).await;
    browser.cookie +=
        &format!("; {}", chosen.headers["set-cookie"].to_str().unwrap().split(';').next().unwrap());
    assert!(browser.prose("guides/how.md").await.contains(&id));
}

#[tokio::test]
async fn a_library_takes_on_the_protections_around_it_and_none_of_the_members() {
    let Firm { app, lena, omar, ada } = Firm::open().await;
    app.engine.set_member(&app.operator, "acme", "omar", None).await.unwrap();
    app.ok("library nest acme brill --as lena");
    app.ok("library protect brill --set sealed --profile strict");

    let inner = lena.protection("acme").await;
    assert_eq!(
        [&inner["flags"], &inner["effective_flags"], &inner["effective_profile"]],
        [&json!([]), &json!(["sealed"]), &json!("strict")]
    );
    assert_eq!(lena.reach(None).await, ["how.md"]);
    assert_eq!(lena.reach(Some("brill")).await, ["how.md", "memo.md", "plan.md"]);
    assert_eq!(omar.reach(Some("brill")).await, ["how.md", "plan.md"]);

    assert!(app.run("library unseal acme").stderr.contains("lies inside"));
    assert!(lena.tie("brill", "container/acme").await.body.contains("inside itself"));
    assert_eq!(lena.untie("acme", "container/brill").await.status, 403);
    assert_eq!(ada.untie("acme", "container/brill").await.status, 200);
    assert_eq!(lena.reach(None).await, ["how.md", "memo.md"]);
}

#[tokio::test]
async fn libraries_nest_sixteen_deep_and_no_deeper() {
    let app = crate::app::TestApp::start().await;
    let owner = app.owner().await;
    for level in 0..17 {
        app.engine.add_library(&app.operator, &format!("level{level}"), false).await.unwrap();
    }
    for level in 1..17 {
        let nested =
            owner.tie(&format!("level{level}"), &format!("container/level{}", level - 1)).await;
        assert_eq!(nested.body.contains("limit of 16"), level == 16, "{}", nested.body);
    }
}

#[tokio::test]
async fn a_merge_counts_once_both_sides_have_confirmed_it() {
    let Firm { app, lena, omar, .. } = Firm::open().await;
    omar.post("/api/libraries", json!({"name": "Ac-me"})).await;
    omar.add("Ac-me/notes.md", "Notes on how to settle.", json!({})).await;
    lena.flag("acme", "sealed").await;
    let merges = async || lena.protection("acme").await["merges"].clone();
    assert_eq!(merges().await, json!([{"library": "Ac-me", "state": "suggested"}]));

    assert_eq!(omar.tie("Ac-me", "merge/acme").await.status, 200);
    assert_eq!(merges().await[0]["state"], "asked");
    assert!(omar.reach(None).await.contains(&"notes.md".into()));
    assert!(!omar.reach(Some("Ac-me")).await.contains(&"memo.md".into()));

    app.ok("library merge acme Ac-me --as lena");
    assert_eq!(merges().await[0]["state"], "confirmed");
    assert_eq!(omar.reach(None).await, ["how.md", "plan.md"]);
    assert_eq!(omar.reach(Some("Ac-me")).await, ["how.md", "memo.md", "notes.md", "plan.md"]);
    assert_eq!(omar.untie("Ac-me", "merge/acme").await.status, 403);
}

#[tokio::test]
async fn an_alias_names_a_library_and_takes_no_name_that_is_in_use() {
    let Firm { app, lena, omar, .. } = Firm::open().await;
    app.ok("library alias acme M-2041 --as lena");
    assert_eq!(omar.show("m-2041/memo.md").await.json["library"], "acme");
    assert_eq!(lena.tie("brill", "alias/guides").await.status, 409);
    assert_eq!(omar.post("/api/libraries", json!({"name": "M-2041"})).await.status, 409);
    lena.untie("acme", "alias/m-2041").await;
    assert_eq!(omar.show("m-2041/memo.md").await.status, 404);
}

#[tokio::test]
async fn a_protection_that_cannot_be_read_closes_its_library() {
    let Firm { app, lena, .. } = Firm::open().await;
    assert_eq!(lena.protect("acme", json!({"set": ["seeled"]})).await.status, 400);
    app.sql(
        "UPDATE libraries SET flags = 'seeled' WHERE name = 'acme'; UPDATE libraries SET profile = 'ajar' WHERE name = 'brill';
         UPDATE head SET directory = directory + 1",
    )
    .await;
    assert_eq!(lena.reach(None).await, ["how.md"]);
}
