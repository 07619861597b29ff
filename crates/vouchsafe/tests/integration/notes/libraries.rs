use serde_json::json;

use super::{LEASE, Team};
use crate::app::Client;

/// Whether the lease is given, on which search and a direct read must agree.
async fn reads(client: &Client, id: &str) -> bool {
    let is_found = client.find("rent").await == ["lease.md"];
    assert_eq!(client.show(id).await.status, if is_found { 200 } else { 404 });
    is_found
}

#[tokio::test]
async fn a_personal_entry_lasts_as_long_as_the_membership_that_it_came_from() {
    let Team { app, ines, noor, sven } = Team::start().await;
    let (id, own) = (ines.id(LEASE).await, "/search?q=rent&scope=library:@noor");
    assert_eq!(sven.hold("@sven", &id).await.status, 404);
    assert_eq!(ines.hold("@noor", &id).await.status, 404);
    assert_eq!(noor.hold("south", &id).await.status, 404);
    assert_eq!(noor.hold("@noor", &id).await.status, 200);
    assert_eq!(noor.get(own).await.paths(), ["lease.md"]);

    assert_eq!(noor.delete("/api/libraries/north/members/noor").await.status, 200);
    assert!(!reads(&noor, &id).await && noor.get(own).await.paths().is_empty());
    assert!(!noor.get("/api/libraries/@noor/tree").await.body.contains("lease"));
    app.join("north", "noor").await;
    assert_eq!(noor.get(own).await.paths(), ["lease.md"]);
}

#[tokio::test]
async fn a_personal_entry_that_came_from_nowhere_grants_nothing() {
    let Team { app, ines, noor, .. } = Team::start().await;
    let id = ines.id(LEASE).await;
    noor.hold("@noor", &id).await;
    noor.add("@noor/diary.md", "The rent is due.", json!({})).await;
    app.leave("north", "noor").await;
    app.sql("UPDATE library_entries SET via = ''").await;

    assert_eq!(app.run(&format!("show {id} --as noor")).status, 1);
    let found = &app.json("search rent --mode keyword --as noor")["results"];
    assert_eq!((found.as_array().unwrap().len(), &found[0]["path"]), (1, &json!("diary.md")));
}

#[tokio::test]
async fn governance_and_walls_apply_on_every_path() {
    let team = Team::start().await;
    let Team { app, ines, sven, .. } = &team;
    let id = ines.id(LEASE).await;
    ines.hold("south", &id).await;
    sven.hold("@sven", &id).await;
    assert!(reads(sven, &id).await);

    team.rewrite("domain: finance", "The rent.").await;
    assert!(!reads(sven, &id).await);
    team.rewrite("domain: public", "The rent.").await;
    assert!(reads(sven, &id).await);
    assert_eq!(ines.delete(&format!("/api/libraries/south/documents/{id}")).await.status, 200);
    assert!(!reads(sven, &id).await, "his own entry came from there");
    ines.hold("south", &id).await;
    app.ok("wall add north --against sven");
    assert!(!reads(sven, &id).await);
}

#[tokio::test]
async fn each_kind_of_scope_has_its_own_404_and_results_have_no_envelope() {
    let Team { ines, sven, .. } = &Team::start().await;
    let ([conversation, _], id) =
        (ines.converse(json!({"content": "rent"})).await, ines.id(LEASE).await);
    ines.annotate(LEASE, "900", "rent").await;
    for (kind, name, code) in [
        ("library", "north", "E_NOT_FOUND"),
        ("media", &id, "E_NOT_FOUND"),
        ("document", &id, "E_NOT_FOUND"),
        ("conversation", &conversation, "E_CONVERSATION_NOT_FOUND"),
    ] {
        let path = format!("/search?q=rent&scope={kind}:{name}");
        let (hidden, found) = (sven.get(&path).await, ines.get(&path).await);
        assert_eq!(hidden.error(), (404, code));
        assert_eq!(
            hidden.bytes(),
            sven.get(&format!("/search?q=rent&scope={kind}:x")).await.bytes()
        );
        assert!(!found.each("id").is_empty());
        let mut keys = Vec::from_iter(found.json.as_object().unwrap().keys());
        keys.sort();
        assert_eq!(keys, ["page", "results"]);
    }
    let misspelt = ines.get("/search?q=tenent").await.json;
    assert_eq!(misspelt, json!({"results": [], "page": {"has_more": false, "next_cursor": null}}));
}
