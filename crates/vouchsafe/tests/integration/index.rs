use std::fs;

use serde_json::json;
use vouchsafe_engine::Observer;

use crate::app::TestApp;

#[tokio::test]
async fn a_rebuilt_index_gives_the_same_bytes_and_embeds_nothing() {
    let app = TestApp::start().await;
    for round in 0..3 {
        app.write(&format!("docs/{round}.md"), "shared word")
            .write("docs/edited.md", format!("word {round}"))
            .embed("docs")
            .await;
    }
    let owner = app.owner().await;
    let before = owner.search(json!({"query": "shared word"})).await.bytes();
    let done = app.engine.reindex(&app.operator, true, &Observer::silent()).await.unwrap();
    assert_eq!((done.passages, done.embedded), (4, 0));
    assert_eq!(owner.search(json!({"query": "shared word"})).await.bytes(), before);
}

#[tokio::test]
async fn the_vectors_of_removed_passages_are_dropped_in_time() {
    let app = TestApp::start().await;
    let line =
        |n| format!("{}\n", json!({"path": format!("{n}.md"), "title": "Note", "text": "apples"}));
    let vector_bytes = || {
        let folders = fs::read_dir(app.path("data/index"))
            .unwrap()
            .filter_map(|entry| entry.unwrap().path().read_dir().ok());
        let files = folders.flatten().map(|entry| entry.unwrap().metadata().unwrap());
        files.filter(fs::Metadata::is_file).map(|file| file.len()).sum::<u64>()
    };
    app.write("docs/all.jsonl", (0..1100).map(line).collect::<String>()).embed("docs").await;
    let before = vector_bytes();
    app.write("docs/all.jsonl", line(7)).embed("docs").await;
    app.write("docs/b.md", "gearboxes").embed("docs").await;
    assert_eq!(vector_bytes(), before / 1100 * 2);
    let answer = app.owner().await.search(json!({"query": "fruit", "mode": "semantic"})).await;
    assert_eq!(answer.paths(), ["7.md", "b.md"]);
}

#[tokio::test]
async fn a_damaged_index_is_noticed_and_rebuilt() {
    let app = TestApp::start().await;
    app.write("docs/a.md", "word").embed("docs").await;
    let mut folders =
        fs::read_dir(app.path("data/index")).unwrap().map(|entry| entry.unwrap().path());
    fs::write(folders.find(|path| path.is_dir()).unwrap().join("keyword/meta.json"), "{").unwrap();
    let doctor = app.run("doctor");
    assert!(doctor.status == 1 && doctor.stdout.contains("vouchsafe reindex"), "{}", doctor.stdout);

    assert_eq!(app.json("search word")["receipt"]["completeness"], "exhaustive_for_scope");
    assert_eq!(app.json("doctor")["ok"], true);
}

#[tokio::test]
async fn another_databases_index_is_never_searched() {
    let (app, other) = (TestApp::start().await, TestApp::start().await);
    app.write("docs/a.md", "apples").import("docs").await;
    other.write("docs/a.md", "secrets").import("docs").await;
    fs::remove_dir_all(app.path("data/index")).unwrap();
    fs::rename(other.path("data/index"), app.path("data/index")).unwrap();

    let owner = app.owner().await;
    let answer = owner.search(json!({"query": "secrets", "mode": "keyword"})).await;
    assert!(answer.paths().is_empty());
    assert_eq!(answer.json["receipt"]["not_searched"][0]["reason"], "not_indexed");
    app.engine.catch_up().await.unwrap();
    assert_eq!(owner.find("apples").await, ["a.md"]);
}

#[tokio::test]
async fn each_embedding_model_has_vectors_of_its_own() {
    let app = TestApp::start().await;
    app.write("docs/a.md", "Holiday rules")
        .write("docs/b.md", "Database backups")
        .embed("docs")
        .await;
    app.write("data/vouchsafe.toml", "embedding_model = 'e5-small-v2'");
    assert_eq!(app.json("search vacation")["receipt"]["not_searched"][0]["reason"], "not_embedded");
    assert_eq!(app.json("reindex")["embedded"], 2);
    assert_eq!(app.json("search vacation")["results"][0]["path"], "a.md");
}

#[tokio::test]
async fn data_in_a_newer_format_is_refused() {
    let app = TestApp::start().await;
    app.sql("INSERT INTO vouchsafe_formats VALUES (99)").await;
    let ran = app.run("search word");
    assert!(ran.status == 1 && ran.stderr.contains("newer than this release"), "{}", ran.stderr);
}
