use serde_json::json;

use super::{LEASE, RENT, Team};
use crate::app::TestApp;

#[tokio::test]
async fn one_search_covers_all_four_types_and_pages_through_them() {
    let Team { app, ines, .. } = Team::start().await;
    ines.annotate(LEASE, "900", "That rent is steep").await;
    ines.converse(json!({"content": "We should haggle over the rent."})).await;
    ines.remember(RENT, &[LEASE]).await.made();
    app.embed("north").await;
    app.embed("south").await;
    for mode in ["keyword", "semantic", "hybrid"] {
        let request = json!({"query": "rent", "mode": mode});
        let all = ines.search(request.clone()).await;
        let mut kinds = Vec::from_iter(all.each("type").into_iter().zip(all.each("surface")));
        kinds.sort();
        kinds.dedup();
        assert_eq!(
            json!(kinds),
            json!([
                ["annotation", "annotation"],
                ["document", "document_text"],
                ["memory", "memory"],
                ["message", "message"]
            ])
        );
        assert_eq!(all.json["plan"]["fusion"], "rrf");
        assert_eq!(all.json["receipt"]["searched_notes"], 3);

        let (mut paged, mut cursor) = (Vec::new(), json!(null));
        while paged.is_empty() || cursor.is_string() {
            let next = json!({"query": "rent", "mode": mode, "limit": 1, "cursor": cursor});
            let mut page = ines.search(next).await;
            paged.extend(page.each("id"));
            cursor = page.json["page"]["next_cursor"].take();
        }
        assert_eq!(paged, all.each("id"));
    }
    let by_meaning =
        ines.search(json!({"query": "negotiating rental prices", "types": ["message"]}));
    assert_eq!(by_meaning.await.each("type"), ["message"]);

    let found = ines.tool("search", json!({"query": "steep", "types": ["annotation"]})).await;
    let fetched = ines.tool("fetch", json!({"id": found.data()["results"][0]["id"]})).await;
    assert_eq!(fetched.data()["text"], "That rent is steep");
}

#[tokio::test]
async fn notes_are_written_shared_and_found_on_the_command_line() {
    let app = TestApp::firm().await;
    app.user("dana", "reader", "", "internal").await;
    let note = app.json("annotate firm/all.md offices cramped")["id"].take();
    let note = note.as_str().unwrap();
    app.ok(&format!("note edit {note} poky"));
    assert!(app.ok("note list --as dana").contains("poky"));
    assert_eq!(app.json("search poky --as dana --types annotation")["results"][0]["id"], note);
    assert_eq!(app.run(&format!("note delete {note} --as dana")).status, 1);

    let talk = app.ok("conversation start Plans");
    app.ok(&format!("conversation post {} relocate --source firm/all.md", talk.trim()));
    assert!(!app.ok("search relocate --as dana").contains("Plans"));
    app.ok(&format!("conversation share {} --library firm", talk.trim()));
    assert!(app.ok("search relocate --as dana").contains("Plans"));
    assert!(app.ok("conversation list --shared --as dana").contains("Plans"));
}

#[tokio::test]
async fn a_note_in_a_sealed_matter_stays_there() {
    let Team { app, ines, noor, .. } = Team::start().await;
    app.write("guides/how.md", "How to end a lease.").import("guides").await;
    let on_lease = noor.annotate(LEASE, "900", "Seems steep").await;
    app.ok("library seal north");
    let written = app.json("annotate guides/how.md lease steep --as noor --matter north");
    assert!(ines.notes_with("steep", "all").await.is_empty());

    let inside = ines.search(json!({"query": "steep", "matter": "north"})).await.each("id");
    assert!(inside.contains(&on_lease) && inside.iter().any(|id| written["id"] == *id));
}
