use reqwest::Method;
use serde_json::json;

use super::{LEASE, NOTICE, RENT, Team};

#[tokio::test]
async fn an_annotation_is_for_those_who_share_a_library_that_holds_its_document() {
    let Team { app, ines, noor, sven } = Team::start().await;
    let id = noor.annotate(LEASE, "900 euros", "Seems steep").await;
    assert!(noor.gets(&id, "steep").await && ines.gets(&id, "steep").await);
    assert!(!sven.gets(&id, "steep").await);

    // Now he reads the document, but through a library that she is not in.
    assert_eq!(ines.hold("south", LEASE).await.status, 200);
    assert_eq!(sven.show("south/lease.md").await.status, 200);
    assert!(!sven.gets(&id, "steep").await);
    app.join("south", "noor").await;
    assert!(sven.gets(&id, "steep").await);
    assert_eq!(sven.notes_with("steep", "document:south/lease.md").await, [&*id]);
    assert!(!sven.note(&id).await.body.contains("north"), "he knows nothing of that library");
}

#[tokio::test]
async fn an_annotation_goes_when_its_viewer_or_its_author_loses_the_document() {
    let team = Team::start().await;
    let Team { app, ines, noor, .. } = &team;
    let hers = noor.annotate(LEASE, "900 euros", "Seems steep").await;
    let theirs = ines.annotate(LEASE, "60 days", "Too steep").await;

    app.leave("north", "noor").await;
    assert!(!noor.gets(&theirs, "steep").await && !noor.gets(&hers, "steep").await);
    assert!(!ines.gets(&hers, "steep").await);
    app.join("north", "noor").await;
    assert!(noor.gets(&theirs, "steep").await && ines.gets(&hers, "steep").await);

    team.rewrite("classification: confidential", &format!("{RENT} {NOTICE}")).await;
    assert!(!ines.gets(&hers, "steep").await && !noor.gets(&theirs, "steep").await);
    assert!(ines.gets(&theirs, "steep").await);
}

#[tokio::test]
async fn an_annotation_follows_its_words_or_is_detached() {
    let team = Team::start().await;
    let noor = &team.noor;
    let words = async |id: &str| {
        let (note, shown) = (noor.note(id).await.json, noor.show(LEASE).await.json);
        let range = serde_json::from_value::<[usize; 2]>(note["sources"][0]["range"].clone());
        let text = shown["text"].as_str().unwrap().chars();
        let words = range.map(|[start, end]| String::from_iter(text.take(end).skip(start)));
        (note["state"].as_str().unwrap().to_owned(), words.unwrap_or_default())
    };
    let new = json!({"range": [23, 54], "body": "Seems steep"});
    let id = noor.step(LEASE, "annotations", new).await.made();
    assert_eq!(words(&id).await, ("current".into(), RENT.replace('.', ".\n")));

    team.rewrite("title: Lease", &format!("{NOTICE}\n\nNow: The rent is 900\neuros a month."))
        .await;
    assert_eq!(words(&id).await, ("current".into(), "The rent is 900\neuros a month.".into()));

    team.rewrite("title: Lease", "The rent is 950 euros a month.").await;
    assert_eq!(words(&id).await, ("detached".into(), String::new()));
    assert_eq!(noor.get("/api/notes?state=detached").await.each("id"), [&*id]);
    assert_eq!(noor.get("/search?q=steep").await.json["results"][0]["note"]["state"], "detached");

    team.rewrite("title: Lease", RENT).await;
    assert_eq!(words(&id).await, ("current".into(), RENT.into()));
}

#[tokio::test]
async fn an_annotation_on_words_that_are_redacted_later_is_kept_from_those_who_lack_them() {
    let Team { ines, noor, .. } = &Team::start().await;
    let id = ines.annotate(LEASE, "900 euros", "Seems steep at 900").await;
    let redaction = json!({"document": LEASE, "kind": "redacted_only", "text": "900"});
    ines.post("/api/overlays", redaction).await.made();
    assert!(ines.gets(&id, "steep").await && !noor.gets(&id, "steep").await);

    let guess = noor.step(LEASE, "annotations", json!({"quote": "900 euros"})).await;
    let wrong = noor.step(LEASE, "annotations", json!({"quote": "800 euros"})).await;
    assert_eq!((guess.status, guess.bytes()), (400, wrong.bytes()));
    let own = noor.annotate(LEASE, "60 days", "Too long").await;
    assert!(noor.gets(&own, "long").await && ines.gets(&own, "long").await);
}

#[tokio::test]
async fn only_its_author_changes_an_annotation() {
    let Team { app, ines, noor, .. } = Team::start().await;
    let id = noor.annotate(LEASE, "900 euros", "Seems steep").await;
    let (path, edit) = (format!("/api/notes/{id}"), json!({"body": "Seems fair"}));
    assert_eq!(ines.delete(&path).await.refusal(), (403, "not-the-author"));
    assert_eq!(
        ines.send(Method::PATCH, &path, edit.clone()).await.refusal(),
        (403, "not-the-author")
    );
    let agent = app.agent("helper", "*", "noor").await;
    assert!(agent.gets(&id, "steep").await);
    assert_eq!(agent.send(Method::PATCH, &path, edit.clone()).await.status, 403);
    assert_eq!(agent.step(LEASE, "annotations", json!({"quote": "rent"})).await.status, 403);

    assert_eq!(noor.send(Method::PATCH, &path, edit).await.json["text"], "Seems fair");
    assert!(ines.gets(&id, "fair").await && ines.notes_with("steep", "all").await.is_empty());
    assert_eq!(noor.delete(&path).await.status, 200);
    assert!(!noor.gets(&id, "fair").await);
}

#[tokio::test]
async fn a_bad_annotation_is_told_its_fault() {
    let Team { app, noor, .. } = Team::start().await;
    for (new, status, cause) in [
        (json!({"body": "x"}), 400, "range"),
        (json!({"range": [9, 9]}), 400, "range"),
        (json!({"range": [9, 9000]}), 400, "range"),
        (json!({"quote": "deposit"}), 400, "not in the document"),
        (json!({"quote": "rent", "version": 7}), 409, "version"),
        (json!({"quote": "rent", "body": "x".repeat(20_001)}), 413, "20000"),
    ] {
        let refused = noor.step(LEASE, "annotations", new).await;
        assert!(refused.status == status && refused.body.contains(cause), "{}", refused.body);
    }
    assert_eq!(app.count("notes").await, 0);
}

#[tokio::test]
async fn notes_wait_in_the_bin_with_their_document_and_go_when_it_is_purged() {
    let Team { app, ines, .. } = Team::start().await;
    let page = ines.add("north/draft.md", "A first draft.", json!({})).await;
    let page = page["id"].as_str().unwrap();
    let id = ines.annotate(page, "first", "Seems thin").await;
    ines.delete(&format!("/api/documents/{page}")).await;
    assert!(!ines.gets(&id, "thin").await);
    ines.step(page, "restore", json!({})).await;
    assert!(ines.gets(&id, "thin").await);

    let purged = app.owner().await.delete(&format!("/api/documents/{page}?purge=true")).await;
    assert_eq!(purged.status, 200, "{}", purged.body);
    assert_eq!(app.count("notes").await + app.count("note_passages").await, 0);
}

#[tokio::test]
async fn notes_go_with_a_file_that_is_renamed_and_edited_unless_that_would_open_them() {
    let Team { app, ines, noor, .. } = Team::start().await;
    let id = noor.annotate(LEASE, "900 euros", "Seems steep").await;
    let text = std::fs::read_to_string(app.path(LEASE)).unwrap();
    app.delete(LEASE).write("north/lease-2.md", format!("{text}No pets.")).import("north").await;
    assert!(noor.gets(&id, "steep").await);
    let span = &noor.note(&id).await.json["sources"][0];
    assert!(span["document"] == "north/lease-2.md" && span["range"].is_array());

    app.page("north/lease-2.md", "classification: confidential", &text).import("north").await;
    let closed = ines.annotate("north/lease-2.md", "60 days", "Too steep").await;
    app.delete("north/lease-2.md")
        .write("north/lease-3.md", format!("{text}No cats."))
        .import("north")
        .await;
    assert!(!noor.gets(&closed, "steep").await);
}

#[tokio::test]
async fn an_access_mistake_that_is_undone_gives_notes_back_unless_text_was_cut_meanwhile() {
    let team = Team::start().await;
    let Team { ines, noor, .. } = &team;
    let both = format!("{RENT} {NOTICE}");
    team.rewrite("domain: public", &both).await;
    let id = noor.annotate(LEASE, "900 euros", "Seems steep").await;
    team.rewrite("domain: legall", &both).await;
    let meanwhile = ines.annotate(LEASE, "60 days", "Too steep").await;
    team.rewrite("domain: public", &both).await;
    assert!(noor.gets(&id, "steep").await && !noor.gets(&meanwhile, "steep").await);

    team.rewrite("domain: legal", &both).await;
    team.rewrite("domain: public", NOTICE).await;
    assert!(!noor.gets(&id, "steep").await);
}

#[tokio::test]
async fn a_query_for_notes_finds_those_on_its_subject_when_other_documents_say_note() {
    let Team { app, noor, .. } = Team::start().await;
    for number in 0..3 {
        app.write(&format!("north/{number}.md"), "# Notes\n\nSend a note with the rent.");
    }
    app.page(LEASE, "title: Rent", RENT).import("north").await;
    let id = noor.annotate(LEASE, "900 euros", "Too high.").await;
    let found = noor.search(json!({"query": "my notes on rent", "mode": "keyword"})).await;
    assert_eq!(found.each("id")[0], id);
}
