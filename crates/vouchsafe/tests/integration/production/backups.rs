//! Backups, restores and copies give the same data, or change nothing.

use std::io::{Cursor, Read};

use super::*;
use crate::app::new_schema;

/// A firm with some of most things, and the tokens of three kinds of asker.
async fn firm(app: &TestApp) -> [String; 3] {
    app.page("firm/all.md", "tags: [offices, søk]", "The budget for offices is 40 euros a desk.")
        .page(
            "firm/hr.md",
            "domain: hr\npii_flags: [email]",
            "Ask kim@example.org about the hiring budget.",
        )
        .page("firm/plan.md", "classification: restricted", "The budget hides a merger.")
        .write("firm/fees.docx", crate::samples::docx("Berth fees are in the budget."))
        .write("firm/gone.md", "An old budget.")
        .embed("firm")
        .await;
    app.delete("firm/gone.md").embed("firm").await;
    let (owner, dana) = (app.owner().await, app.user("dana", "editor", "hr", "internal").await);
    let note = json!({"quote": "40 euros", "body": "Is this budget still right?"});
    assert_eq!(dana.step("firm/all.md", "annotations", note).await.status, 201);
    app.ok("hold place --library firm --reason Inquiry");
    let (agent, guest) = (
        app.agent("helper", "hr", "dana").await,
        app.open(&link_to(&owner, "firm/all.md").await).await,
    );
    // A session with a parent, which a table in any order must take.
    assert_eq!(app.exchange(&agent, &[]).await.status, 200);
    app.write("kept", app.ok("audit checkpoint"));
    [dana.token, agent.token, guest.token]
}

/// Every byte of each asker's searches, but for the requests' own ids.
async fn searches(
    app: &TestApp,
    folder: &str,
    url: Option<&str>,
    tokens: &[String],
) -> Vec<String> {
    let mut command = app.server_command(folder, " --no-embed");
    command.env("VOUCHSAFE_DATABASE_URL", url.unwrap_or_default());
    let (node, mut all) = (Node::start(command, app.path("node.log")), Vec::new());
    for client in tokens.iter().map(|token| node.client(token)) {
        for (query, mode) in
            [("budget", "keyword"), ("money for desks", "semantic"), ("hiring fees", "hybrid")]
        {
            let found = client.search(json!({"query": query, "mode": mode, "facets": true})).await;
            assert!(!found.paths().is_empty(), "{}", found.body);
            all.push(found.bytes());
        }
        all.push(client.show("firm/hr.md").await.bytes());
    }
    all
}

/// Runs on SQLite, whatever the pass.
fn on_sqlite(app: &TestApp, line: &str) -> (Option<i32>, String) {
    let output = app.command(line).env_remove("VOUCHSAFE_DATABASE_URL").output().unwrap();
    (output.status.code(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

fn ok_on_sqlite(app: &TestApp, line: &str) {
    let (status, printed) = on_sqlite(app, line);
    assert_eq!(status, Some(0), "{line}: {printed}");
}

#[tokio::test]
async fn a_restored_backup_gives_the_same_bytes_on_either_database() {
    let app = TestApp::start().await;
    let tokens = firm(&app).await;
    let before = searches(&app, "data", app.postgres.as_deref(), &tokens).await;
    let backup = app.json("backup firm.backup");
    assert_eq!(app.json("restore firm.backup --check --data unused")["sha256"], backup["sha256"]);
    assert!(!app.path("unused").exists());

    ok_on_sqlite(&app, "restore firm.backup --data laptop");
    assert_eq!(searches(&app, "laptop", None, &tokens).await, before);
    ok_on_sqlite(&app, "audit verify --checkpoint kept --data laptop");
    ok_on_sqlite(&app, "download firm/fees.docx --data laptop");
    assert_eq!(
        fs::read(app.path("fees.docx")).unwrap(),
        fs::read(app.path("firm/fees.docx")).unwrap()
    );
    if let Some(url) = new_schema().await {
        app.ok(&format!("restore firm.backup --data node --database-url {url}"));
        assert_eq!(searches(&app, "node", Some(&url), &tokens).await, before);
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_copy_to_postgres_and_back_gives_the_same_bytes_and_the_same_log() {
    let app = TestApp::with(|settings| settings.database_url = None).await;
    let (tokens, url) = (firm(&app).await, new_schema().await.unwrap());
    let before = searches(&app, "data", None, &tokens).await;

    assert_eq!(app.json(&format!("copy --to {url}"))["audit"]["ok"], true);
    for folder in ["data", "node"] {
        assert_eq!(searches(&app, folder, Some(&url), &tokens).await, before);
    }
    assert!(app.ok(&format!("doctor --database-url {url}")).contains("delete vouchsafe.db"));
    assert!(app.fails(&format!("copy --to {url}"), 1).contains("--force"));
    let own = format!("copy --database-url {url} --force --to {url}&application_name=other");
    assert!(app.fails(&own, 2).contains("in that database already"));

    app.ok(&format!("copy --to sqlite --data laptop --database-url {url}"));
    assert_eq!(searches(&app, "laptop", None, &tokens).await, before);
    app.ok("audit verify --checkpoint kept --data laptop");

    app.sql("UPDATE holds SET reason = 'a' || char(0) || 'b'").await;
    assert_eq!(app.json(&format!("copy --force --to {url}"))["mended"], 1);
}

#[tokio::test]
async fn a_backup_taken_during_writes_is_of_one_moment() {
    let app = TestApp::firm().await;
    let (owner, is_done) = (app.owner().await, std::cell::Cell::new(false));
    let writing = async {
        for n in (0..).take_while(|_| !is_done.get()) {
            owner.add(&format!("firm/{n}.md"), "budget", json!({})).await;
        }
    };
    let backing_up = async {
        eventually("writes are under way", async || app.count("documents").await > 5).await;
        let backup = app.engine.back_up(&app.operator, &app.path("busy"), false).await.unwrap();
        is_done.set(true);
        backup
    };
    let ((), backup) = tokio::join!(writing, backing_up);
    let (status, restored) = on_sqlite(&app, "restore busy --data new --json");
    assert_eq!(status, Some(0), "{restored}");
    assert!(restored.contains(&format!("\"events\":{}", backup.about.events)));
    assert_eq!(app.event("backup", "owner").await.action, "backup");
}

#[tokio::test]
async fn nothing_is_overwritten_without_the_flag_and_a_running_server_never_serves_across_a_restore()
 {
    let app = TestApp::firm().await;
    let token = app.owner().await.token;
    app.ok("backup early");
    assert!(app.fails("backup early", 1).contains("--force"));
    assert!(app.fails("backup data/locks/node --force", 1).contains("part of the data"));
    app.user("dana", "admin", "*", "restricted").await;
    app.fails("backup stolen --as dana", 1);
    app.fails("restore early --force --as dana", 2);
    assert!(app.fails("restore early", 1).contains("--force"));
    assert!(app.ok("user list").contains("dana") && !app.path("stolen").exists());

    let mut node = app.node("data", " --no-embed");
    if app.postgres.is_none() {
        assert!(app.fails("restore early --force", 1).contains("stop the server"));
        assert_eq!(node.client(&token).find("offices").await, ["all.md"]);
        // Even a file that no longer opens is replaced.
        app.write("broken/vouchsafe.db", "this was a database")
            .write("broken/vouchsafe.db-wal", "x");
        app.ok("restore early --force --data broken");
        assert!(app.ok("search offices --mode keyword --data broken").contains("all.md"));
    } else {
        app.ok("restore early --force --data other");
        assert_eq!(node.exit_status().await, Some(1));
        assert!(!app.ok("user list").contains("dana"));
    }
}

#[tokio::test]
async fn a_mistyped_place_is_neither_backed_up_nor_copied_from() {
    let app = TestApp::start().await;
    let url = new_schema().await.map(|url| format!(" --database-url {url}")).unwrap_or_default();
    for command in ["backup empty", "copy --to sqlite --force"] {
        assert!(
            app.fails(&format!("{command} --data typo{url}"), 1)
                .contains("holds no Vouchsafe data")
        );
    }
    assert!(!app.path("empty").exists() && !app.path("typo").exists());
}

#[tokio::test]
async fn a_damaged_backup_is_named_and_changes_nothing() {
    let app = TestApp::firm().await;
    app.ok("backup good");
    let good = fs::read(app.path("good")).unwrap();
    let rewritten = |part: &str, from: &str, to: &str| {
        let mut zip = zip::ZipArchive::new(Cursor::new(&good)).unwrap();
        let files = Vec::from_iter((0..zip.len()).map(|at| {
            let (mut file, mut text) = (zip.by_index(at).unwrap(), String::new());
            file.read_to_string(&mut text).unwrap();
            let name = file.enclosed_name().unwrap().display().to_string();
            (if name.contains(part) { text.replace(from, to) } else { text }, name)
        }));
        crate::samples::zip(&Vec::from_iter(files.iter().map(|(text, name)| (name.as_str(), text))))
    };
    let format = format!("\"format\": {}", vouchsafe_engine::DATA_FORMAT);
    let mut flipped = good.clone();
    let mut zip = zip::ZipArchive::new(Cursor::new(&good)).unwrap();
    let manifest = zip.by_name("manifest.json").unwrap().data_start().unwrap();
    flipped[usize::try_from(manifest).unwrap() + 100] ^= 1;
    for (bytes, cause) in [
        (good[..good.len() / 2].to_vec(), "cut short"),
        (flipped, "not a whole backup"),
        (rewritten("tables/versions", "offices", "rockets"), "fails its checksum"),
        (rewritten("manifest", &format, "\"format\": 99"), "newer than this release"),
        (
            rewritten("manifest", "\"table\": \"holds\"", "\"table\": \"topics\""),
            "\"holds\" is missing",
        ),
    ] {
        let folder = if app.postgres.is_some() { "data" } else { "new" };
        let printed =
            app.write("bad", bytes).fails(&format!("restore bad --force --data {folder}"), 1);
        assert!(printed.contains(cause), "{printed}");
        assert!(
            !app.path("new/vouchsafe.db").exists()
                && !app.path("new/vouchsafe.db.partial").exists()
        );
    }
    assert_eq!(app.owner().await.find("offices").await, ["all.md"]);
}
