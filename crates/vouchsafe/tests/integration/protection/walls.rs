use serde_json::json;

use super::{Firm, MEMO};

#[tokio::test]
async fn someone_walled_off_and_their_agents_find_no_trace() {
    let Firm { app, lena, omar, .. } = Firm::open().await;
    let agent = app.agent("helper", "*", "omar").await;
    let (id, browser) = (omar.id(MEMO).await, app.browser("omar").await);
    app.engine.set_library_entry(&app.operator, "guides", MEMO, true).await.unwrap();
    assert!(browser.prose("guides/how.md").await.contains(&id));

    assert_eq!(lena.tie("acme", "wall/omar").await.status, 200);
    for client in [&omar, &agent] {
        let found = client.search(json!({"query": "settle", "mode": "keyword"})).await;
        assert_eq!((found.paths().len(), &found.json["receipt"]["withheld"]), (2, &json!("none")));
        for name in [&id, MEMO, "guides/memo.md"] {
            assert_eq!(client.show(name).await.bytes(), client.show("acme/none.md").await.bytes());
        }
        assert!(!client.get("/api/libraries").await.body.contains("acme"));
    }
    assert!(!browser.prose("guides/how.md").await.contains(&id));
    assert_eq!(lena.reach(None).await, ["how.md", "memo.md", "plan.md"]);
    assert!(app.events().await.iter().any(|event| event.policy_id.contains("ethical-wall")));
}

#[tokio::test]
async fn an_admin_cannot_see_or_lift_a_wall_against_themselves() {
    let Firm { app, lena, ada, .. } = Firm::open().await;
    assert_eq!(ada.tie("acme", "wall/ada").await.refusal(), (403, "own-rights"));
    lena.tie("acme", "wall/ada").await;

    assert_eq!(
        ada.untie("acme", "wall/ada").await.bytes(),
        ada.untie("none", "wall/ada").await.bytes()
    );
    assert_eq!(app.run("wall remove acme --against ada --as ada").status, 1);
    assert_eq!(ada.get("/api/walls").await.json["results"], json!([]));
    for page in ["/admin/libraries", "/admin/sources", "/admin/audit", "/admin/users/omar"] {
        assert!(!app.browser("ada").await.get(page).await.body.contains("acme"), "{page}");
    }
    let log = ada.get("/api/audit").await.body;
    assert!(
        !log.contains("acme") && !log.contains("wall.add") && !log.contains("wall.remove"),
        "{log}"
    );

    // Nor by looking through someone else's eyes.
    let browser = app.browser("ada").await;
    browser.post("/admin/view-as", &[("user", "omar")]).await;
    assert_eq!(browser.get("/read/brill/plan.md").await.status, 200);
    assert_eq!(browser.get("/read/acme/memo.md").await.status, 404);
}

#[tokio::test]
async fn a_manager_puts_up_a_wall_and_an_admin_lifts_it() {
    let Firm { app, lena, omar, ada } = Firm::open().await;
    assert_eq!(omar.tie("acme", "wall/lena").await.status, 403);
    app.ok("wall add acme --against omar --as lena --note conflict");
    assert_eq!(
        app.json("wall list")["results"],
        json!([{"library": "acme", "against": "omar", "inherited": false}])
    );

    assert_eq!(lena.untie("acme", "wall/omar").await.refusal(), (403, "downgrade"));
    assert_eq!(omar.memo().await, "404");
    assert_eq!(ada.untie("acme", "wall/omar").await.status, 200);
    assert!(omar.memo().await.contains("four million"));
    assert_eq!(ada.untie("acme", "wall/omar").await.status, 409);
    app.event("wall.remove", "ada").await;
}

#[tokio::test]
async fn a_wall_around_an_open_library_holds_for_those_inside_it_and_for_subagents() {
    let Firm { app, omar, ada, .. } = Firm::open().await;
    let agent = app.agent("helper", "*", "omar").await;
    let child = app.child(&agent, &[]).await;
    ada.tie("acme", "container/guides").await;
    ada.tie("guides", "wall/omar").await;

    for client in [&omar, &child] {
        assert_eq!(client.finds("settle").await, ["plan.md"]);
    }
    assert_eq!(ada.protection("acme").await["walls"][0]["inherited"], true);
    assert_eq!(ada.untie("acme", "wall/omar").await.status, 409);
}
