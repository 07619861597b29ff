//! Jobs are shared between servers, and outlive the one that had them.

use super::*;

/// With JSON logs it makes no sign-in link, and so starts while writes are held.
fn node(app: &TestApp, folder: &str) -> Node {
    app.write(&format!("{folder}/vouchsafe.toml"), "lease_seconds = 3\nlog_format = 'json'");
    app.node(folder, "")
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn embedding_spreads_over_the_nodes_and_survives_one_killed_and_one_frozen() {
    let app = TestApp::start().await;
    app.write("docs/all.jsonl", records(300, "apples")).import("docs").await;
    app.sql("UPDATE contradiction_scan SET last_change = (SELECT last_change FROM head)").await;
    let (token, held) = (app.owner().await.token, app.hold_writes().await);
    // The first to wait for the write lock is the first to get it.
    let frozen = node(&app, "a");
    let waiting = "pg_locks l JOIN pg_locks own ON own.pid = l.pid WHERE NOT l.granted AND own.relation = 'head'::regclass";
    eventually("it waits to store a block", async || app.count(waiting).await > 0).await;
    let [killed, last] = ["b", "c"].map(|folder| node(&app, folder));
    let busy = "(SELECT DISTINCT node FROM leases WHERE job LIKE 'embed %') AS nodes";
    eventually("each has a block of its own", async || app.count(busy).await == 3).await;

    frozen.signal("STOP");
    drop(killed);
    commit(held).await;
    eventually("the last does it all", async || app.count("vectors").await == 300).await;
    frozen.signal("CONT");
    for node in [frozen, last] {
        let whole = async || {
            let found =
                node.client(&token).search(json!({"query": "fruit", "mode": "semantic"})).await;
            found.json["receipt"]["not_searched"] == json!([])
        };
        eventually("it searches every vector", whole).await;
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_pair_that_a_dead_node_was_judging_is_judged_by_another() {
    let app = TestApp::start().await;
    app.write("wiki/a.md", "The daily meal allowance on a business trip is 40 euros.")
        .write("wiki/b.md", "On a business trip, the meal allowance is 50 euros a day.")
        .embed("wiki")
        .await;
    let (held, dying) = (app.hold_writes().await, node(&app, "a"));
    eventually("it has the pair", async || app.count("leases WHERE job LIKE 'judge %'").await == 1)
        .await;
    drop(dying);
    commit(held).await;

    assert_eq!(app.engine.scan_for_contradictions(&app.operator).await.unwrap().found, 1);
    assert_eq!([app.count("contradictions").await, app.count("leases").await], [1, 0]);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_job_whose_lease_has_been_taken_commits_nothing() {
    let app = TestApp::firm().await;
    let held = app.write("firm/new.md", "late").hold_writes().await;
    let taking = async {
        eventually("it has the library", async || {
            app.count("leases WHERE job LIKE 'lib\\_%'").await == 1
        })
        .await;
        app.sql("UPDATE leases SET token = 'another', node = 'elsewhere'").await;
        commit(held).await;
    };
    let (outcome, ()) = tokio::join!(app.import_with("firm", |_| ()), taking);
    assert!(outcome.unwrap_err().to_string().contains("lease ran out"));
    assert_eq!(app.count("documents").await, 3);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn imports_on_three_machines_at_once_store_each_document_once() {
    let app = TestApp::start().await;
    app.write("docs/all.jsonl", records(60, "apples"));
    let start = |folder| {
        let mut import = app.command(&format!("import docs --no-embed --data {folder}"));
        Running(import.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap())
    };
    for mut import in ["a", "b", "c"].map(start) {
        assert!(import.0.wait().unwrap().success());
    }
    assert_eq!([app.count("documents").await, app.count("versions").await], [60, 60]);
}

#[tokio::test]
async fn a_new_embedding_model_fills_in_behind_a_server_that_goes_on_searching() {
    let app = TestApp::start().await;
    app.write("docs/a.md", "Holiday rules")
        .write("docs/b.md", "Database backups")
        .embed("docs")
        .await;
    app.write(
        "data/vouchsafe.toml",
        "embedding_model = 'e5-small-v2'\nfind_contradictions = false",
    );
    let (owner, paused) = (app.owner().await, File::create(app.path("data/locks/embed")).unwrap());
    paused.lock().unwrap();
    let node = app.node("data", "");
    let moved = node.client(&owner.token);
    let meanwhile = moved.search(json!({"query": "holiday"})).await;
    assert_eq!(meanwhile.paths(), ["a.md"]);
    assert_eq!(meanwhile.json["receipt"]["not_searched"][0]["reason"], "not_embedded");

    drop(paused);
    let by_meaning = async |client: &Client| {
        client.search(json!({"query": "vacation", "mode": "semantic"})).await.paths()
    };
    eventually("it is embedded again", async || by_meaning(&moved).await == ["a.md", "b.md"]).await;
    assert_eq!(by_meaning(&owner).await[0], "a.md", "a server with the old model is as it was");
}
