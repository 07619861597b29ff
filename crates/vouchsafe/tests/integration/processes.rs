//! Real processes, side by side and killed.

use std::fs;
use std::process::Stdio;

use serde_json::json;

use crate::app::{Client, Running, TestApp, eventually};

#[tokio::test]
async fn commands_work_beside_a_server_and_its_next_request_sees_them() {
    let app = TestApp::start().await;
    let (_server, url) = app.serve("--no-embed");
    app.ok("user add dana");
    let dana = Client::new(&url, app.ok("token create --user dana").trim());
    assert!(dana.find("bid").await.is_empty());

    app.write("deals/bid.md", "Our bid is 4 million").ok("import deals --private");
    app.ok("library member add deals dana");
    assert_eq!(
        dana.search(json!({"query": "offer", "mode": "semantic"})).await.paths(),
        ["bid.md"]
    );
    assert_eq!(dana.find("bid").await, ["bid.md"]);
    assert!(app.ok("search bid --as dana").contains("bid.md"));

    app.ok("library member remove deals dana");
    assert!(dana.find("bid").await.is_empty());
    app.ok(&format!(
        "token revoke {}",
        app.json("token list")["results"][0]["id"].as_str().unwrap()
    ));
    assert_eq!(dana.get("/search?q=bid").await.status, 401);
    assert!(!fs::read_to_string(app.path("server.log")).unwrap().contains(&dana.token));
    app.ok("audit verify");
}

#[tokio::test]
async fn the_server_watches_its_folder() {
    let app = TestApp::start().await;
    let (_server, url) = app.write("docs/a.md", "apples").serve("docs");
    let sam = Client::new(&url, &app.user("sam", "reader", "", "internal").await.token);
    assert_eq!(sam.find("apples").await, ["a.md"]);

    app.write("docs/new/deep/b.md", "bananas");
    let by_meaning =
        async || sam.search(json!({"query": "fruit", "mode": "semantic"})).await.paths();
    eventually("a new file is embedded", async || by_meaning().await.len() == 2).await;
    fs::rename(app.path("docs/new"), app.path("docs/moved")).unwrap();
    eventually("a rename", async || sam.find("bananas").await == ["moved/deep/b.md"]).await;
    app.write("docs/moved/.vouchsafe.toml", "domain = 'hr'");
    eventually("a tightened folder", async || sam.find("bananas").await.is_empty()).await;

    fs::rename(app.path("docs"), app.path("unmounted")).unwrap();
    let log = || fs::read_to_string(app.path("server.log")).unwrap();
    eventually("a missing source is told", async || log().contains("nothing was removed")).await;
    assert_eq!(sam.find("apples").await, ["a.md"]);
    app.delete("unmounted/a.md");
    fs::rename(app.path("unmounted"), app.path("docs")).unwrap();
    eventually("a deletion", async || sam.find("apples").await.is_empty()).await;
}

#[tokio::test]
async fn a_killed_import_resumes_with_nothing_lost_or_doubled() {
    const DOCUMENTS: i64 = 1_600;
    let app = TestApp::start().await;
    let line = |n| {
        format!(
            "{}\n",
            json!({"path": format!("{n}.md"), "title": "Note", "text": format!("word w{}", n % 400)})
        )
    };
    app.write("docs/all.jsonl", (0..DOCUMENTS).map(line).collect::<String>());

    // Killed while storing, while indexing and while embedding.
    for (table, rows) in
        [("documents", 1), ("documents", 1_001), ("documents", DOCUMENTS), ("vectors", 1)]
    {
        let import = Running(
            app.command("import docs").stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap(),
        );
        eventually("the import gets far enough", async || app.count(table).await >= rows).await;
        drop(import);
    }
    let report = app.json("import docs");
    assert_eq!(
        report["added"].as_i64().unwrap() + report["unchanged"].as_i64().unwrap(),
        DOCUMENTS
    );
    for table in ["documents", "versions", "passages", "audit_details WHERE name = 'content_hash'"]
    {
        assert_eq!(app.count(table).await, DOCUMENTS, "{table}");
    }
    assert_eq!(app.count("vectors").await, 400);
    let owner = app.owner().await;
    assert_eq!(owner.find("w399").await, ["1199.md", "1599.md", "399.md", "799.md"]);
    assert_eq!(
        owner.search(json!({"query": "word"})).await.json["receipt"]["not_searched"],
        json!([])
    );
    assert!(app.ok("doctor").contains(&format!("passages: {DOCUMENTS}")));
}

#[tokio::test]
async fn first_imports_at_once_share_the_work() {
    let app = TestApp::start().await;
    (0..50).for_each(|n| _ = app.write(&format!("docs/{n}.md"), format!("word {n}")));
    let spawn = |_| {
        app.command("import docs --no-embed --data fresh")
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
    };
    for mut import in [0, 1, 2].map(spawn).map(|child| Running(child.unwrap())) {
        assert!(import.0.wait().unwrap().success());
    }
    let answer = app.json("search word --limit 100 --data fresh");
    let results = answer["results"].as_array().unwrap();
    assert!(results.len() == 50 && results.iter().all(|result| result["version"] == 1));
}
