use serde_json::json;
use vouchsafe_engine::Code;
use vouchsafe_engine::import::ProblemCode;

use crate::app::{TestApp, counts, problems};

#[tokio::test]
async fn the_library_mirrors_edits_renames_and_deletions() {
    let app = TestApp::start().await;
    let owner = app.owner().await;
    app.write("docs/a.md", "apples").write("docs/b.md", "bananas").write("docs/c.txt", "cherries");
    assert_eq!(counts(&app.import("docs").await), [3, 0, 0, 0]);
    let [b, c] = [owner.show("docs/b.md").await.json, owner.show("docs/c.txt").await.json];

    app.write("docs/a.md", "apricots")
        .delete("docs/b.md")
        .write("docs/fruit/b2.md", "bananas")
        .delete("docs/c.txt");
    assert_eq!(counts(&app.import("docs").await), [0, 2, 0, 1]);
    assert!(owner.find("apples cherries").await.is_empty());
    assert_eq!(owner.find("apricots").await, ["a.md"]);
    let moved = owner.show(b["id"].as_str().unwrap()).await.json;
    assert_eq!((&moved["path"], &moved["version"]), (&json!("fruit/b2.md"), &json!(2)));

    app.write("docs/c.txt", "cherries").import("docs").await;
    assert_eq!(owner.show("docs/c.txt").await.json["id"], c["id"]);
    assert_eq!(app.count("versions").await, 6);
}

#[tokio::test]
async fn importing_again_changes_nothing_and_embeds_nothing() {
    let app = TestApp::start().await;
    app.write("docs/a.md", "# A\nOne.\n\n## B\nTwo.");
    assert_eq!(app.embed("docs").await.embedded, 2);
    let events = app.count("audit_events").await;
    let again = app.embed("docs").await;
    assert_eq!((counts(&again), again.embedded), ([0, 0, 1, 0], 0));
    assert_eq!(app.count("audit_events").await, events);

    app.page("docs/a.md", "domain: hr", "# A\nOne.\n\n## B\nThree.");
    assert_eq!(app.embed("docs").await.embedded, 1);
}

#[tokio::test]
async fn similar_names_are_different_documents() {
    let app = TestApp::start().await;
    app.write("docs/my_file.md", "same")
        .write("docs/my-file.md", "same")
        .write("docs/My File.md", "same");
    app.import("docs").await;
    assert_eq!(app.owner().await.find("same").await, ["My File.md", "my-file.md", "my_file.md"]);
}

#[tokio::test]
async fn ignored_files_are_left_out_and_other_types_are_reported() {
    let app = TestApp::start().await;
    app.write(".gitignore", "*")
        .write("docs/.gitignore", "build/\n*.tmp.md")
        .write("docs/logo.png", "x");
    for name in ["a.md", "build/b.md", "c.tmp.md", ".hidden/d.md", "~$a.md"] {
        app.write(&format!("docs/{name}"), "word");
    }
    let report = app.import("docs").await;
    assert_eq!(problems(&report), [("logo.png", ProblemCode::Unsupported)]);
    assert!(report.is_complete());
    assert_eq!(app.owner().await.find("word").await, ["a.md"]);
}

#[tokio::test]
async fn a_repositorys_ignore_files_apply_however_they_were_saved() {
    let app = TestApp::start().await;
    let utf16: Vec<u8> = "\u{feff}draft-*\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    app.write(".git/HEAD", "")
        .write(".gitignore", utf16)
        .write("docs/.gitignore", "!draft-b.md\rc.md");
    for name in ["draft-a.md", "draft-b.md", "c.md"] {
        app.write(&format!("docs/{name}"), "word");
    }
    app.import("docs").await;
    assert_eq!(app.owner().await.find("word").await, ["draft-b.md"]);
}

#[cfg(unix)]
#[tokio::test]
async fn a_link_neither_leaves_the_folder_nor_sheds_its_rules() {
    let app = TestApp::start().await;
    app.write("outside/x.md", "word")
        .write("docs/hr/pay.md", "word")
        .write("docs/hr/.vouchsafe.toml", "domain = 'hr'");
    for (target, link) in [
        ("../outside/x.md", "out.md"),
        ("../outside", "out"),
        ("hr/pay.md", "in.md"),
        (".", "loop"),
    ] {
        std::os::unix::fs::symlink(target, app.path("docs").join(link)).unwrap();
    }
    assert_eq!(app.import("docs").await.problems.len(), 3);
    assert_eq!(app.owner().await.find("word").await, ["hr/pay.md", "in.md"]);
    assert!(app.user("sam", "reader", "", "internal").await.find("word").await.is_empty());
}

#[tokio::test]
async fn quarantine_names_the_line_and_stops_the_older_version() {
    let app = TestApp::start().await;
    let owner = app.owner().await;
    app.write("docs/hr/pay.md", "salary").import("docs").await;
    app.page("docs/hr/pay.md", "title: Pay\nclassification: secret", "salary");
    for _ in 0..2 {
        let report = app.import("docs").await;
        assert_eq!(problems(&report), [("hr/pay.md", ProblemCode::Quarantined)]);
        assert_eq!(report.problems[0].message, "hr/pay.md:3: unknown classification \"secret\"");
        assert!(owner.find("salary").await.is_empty());
    }
    app.page("docs/hr/pay.md", "classification: confidential", "salary").import("docs").await;
    assert_eq!(owner.show("docs/hr/pay.md").await.json["version"], 3);
}

#[tokio::test]
async fn a_folder_file_governs_its_tree_and_quarantines_it_when_broken() {
    let app = TestApp::start().await;
    let sam = app.user("sam", "reader", "", "internal").await;
    app.write("docs/a.md", "word").write("docs/hr/deep/b.md", "word").import("docs").await;
    assert_eq!(sam.find("word").await.len(), 2);

    app.write("docs/hr/.vouchsafe.toml", "classification = 'confidential'");
    assert_eq!(counts(&app.import("docs").await), [0, 1, 1, 0]);
    app.import("docs/hr/deep").await;
    assert_eq!(sam.find("word").await, ["a.md"]);

    let report = app
        .write("docs/hr/.vouchsafe.toml", "\nclassification = confidential")
        .import("docs")
        .await;
    assert_eq!(problems(&report), [("hr/deep/b.md", ProblemCode::Quarantined)]);
    assert!(report.problems[0].message.starts_with("hr/.vouchsafe.toml:2: "));
    assert_eq!(app.owner().await.show("docs/hr/deep/b.md").await.status, 404);
}

#[tokio::test]
async fn a_file_that_turns_unreadable_or_too_large_is_reported_and_not_served() {
    let app = TestApp::with(|settings| settings.limits.file_bytes = 100).await;
    app.write("docs/a.md", "word")
        .write("docs/b.md", "word")
        .write("docs/c.md", "word")
        .import("docs")
        .await;
    let report = app
        .write("docs/a.md", b"\x7fELF\x02\x01\0\0\x03\x90\x91\x92")
        .write("docs/b.md", "word ".repeat(30))
        .import("docs")
        .await;
    assert_eq!(
        problems(&report),
        [("a.md", ProblemCode::Unreadable), ("b.md", ProblemCode::TooLarge)]
    );
    assert_eq!(report.removed, 0);
    assert_eq!(app.owner().await.find("word").await, ["c.md"]);
    assert_eq!(counts(&app.write("docs/a.md", "word").import("docs").await), [0, 1, 1, 0]);
}

#[tokio::test]
async fn front_matter_limits_are_settings() {
    let app = TestApp::with(|settings| {
        (settings.limits.front_matter_bytes, settings.limits.front_matter_depth) = (1024, 2)
    })
    .await;
    app.page("docs/deep.md", "a: [[[b]]]", "").page(
        "docs/long.md",
        &format!("a: {}", "b".repeat(1024)),
        "",
    );
    let report = app.import("docs").await;
    assert_eq!(
        problems(&report),
        [("deep.md", ProblemCode::TooLarge), ("long.md", ProblemCode::TooLarge)]
    );
    assert!(
        report.problems[0].message.contains("2 levels")
            && report.problems[1].message.contains("1 KB")
    );
}

#[tokio::test]
async fn json_lines_are_documents_and_a_bad_line_costs_only_itself() {
    let app = TestApp::start().await;
    let lines = [
        r#"{"path": "a.md", "title": "First", "text": "word", "domain": "hr"}"#,
        r#"{"_id": 7, "text": "word"}"#,
        r#"{"path": "b.md", "text": "#,
        r#"{"path": "../c.md", "text": "word"}"#,
        r#"{"path": "twice", "text": "word"}"#,
        r#"{"path": "twice", "text": "word", "classification": "restricted"}"#,
    ];
    let report = app.write("rows/all.jsonl", lines.join("\r\n")).import("rows/all.jsonl").await;
    let places = Vec::from_iter(report.problems.iter().map(|problem| &problem.message[..11]));
    assert_eq!(places, ["all.jsonl:3", "all.jsonl:4", "all.jsonl:6"]);
    assert_eq!(counts(&report), [2, 0, 0, 0]);
    assert_eq!(app.user("sam", "reader", "", "internal").await.find("word").await, ["7"]);

    assert_eq!(
        counts(&app.write("rows/all.jsonl", lines[0]).import("rows/all.jsonl").await),
        [0, 0, 1, 1]
    );
    assert_eq!(app.owner().await.show("rows/a.md").await.json["title"], "First");
}

#[tokio::test]
async fn a_json_line_falls_under_the_folder_that_its_path_names() {
    let app = TestApp::start().await;
    app.write("docs/hr/.vouchsafe.toml", "domain = 'hr'")
        .write("docs/it/.vouchsafe.yaml", "domain: it");
    let line = |path| format!("{}\n", json!({"path": path, "text": "word"}));
    let report = app
        .write("docs/all.jsonl", ["hr/a.md", "it/b.md", "c.md"].map(line).concat())
        .import("docs")
        .await;
    assert_eq!(problems(&report), [("it/b.md", ProblemCode::Quarantined)]);
    assert_eq!(app.user("sam", "reader", "it", "internal").await.find("word").await, ["c.md"]);
}

#[tokio::test]
async fn a_renamed_page_keeps_its_own_id_and_not_a_hidden_twins() {
    let app = TestApp::start().await;
    let sam = app.user("sam", "reader", "", "internal").await;
    app.write("docs/hr/.vouchsafe.toml", "domain = 'hr'")
        .write("docs/hr/y.md", "same")
        .write("docs/z.md", "same")
        .import("docs")
        .await;
    let id = sam.show("docs/z.md").await.json["id"].clone();
    app.delete("docs/z.md").delete("docs/hr/y.md").write("docs/y.md", "same").import("docs").await;
    assert_eq!(sam.show("docs/y.md").await.json["id"], id);
}

#[tokio::test]
async fn grants_and_sharing_end_with_a_deletion() {
    let app = TestApp::start().await;
    let (engine, operator) = (&app.engine, &app.operator);
    app.write("deals/keep.md", "kept").page("deals/a.md", "classification: restricted", "first");
    app.import_with("deals", |request| request.private = true).await.unwrap();
    app.write("docs/keep.md", "other").import("docs").await;
    let readers =
        [app.user("sam", "reader", "", "restricted").await, app.agent("helper", "", "owner").await];
    engine.set_library_entry(operator, "docs", "deals/a.md", true).await.unwrap();
    engine.set_grant(operator, "helper", "deals/a.md", true).await.unwrap();
    let taken = engine.set_library_entry(operator, "docs", "deals/keep.md", true).await;
    assert_eq!(taken.unwrap_err().code(), Code::Conflict);
    for reader in &readers {
        assert_eq!(reader.find("first").await, ["a.md"]);
    }

    app.delete("deals/a.md").import("deals").await;
    assert_eq!(
        app.json("audit list --document deals/a.md")["results"][0]["action"],
        "document.remove"
    );
    app.page("deals/a.md", "classification: restricted", "second").import("deals").await;
    assert_eq!(app.owner().await.find("second").await, ["a.md"]);
    for reader in &readers {
        assert!(reader.find("second").await.is_empty());
    }
}

#[tokio::test]
async fn the_sample_handbook_imports_cleanly_and_answers() {
    let app = TestApp::start().await;
    let report = app.embed(concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/handbook")).await;
    assert_eq!((report.added, problems(&report)), (40, vec![]));
    let newcomer = app.user("sam", "reader", "", "internal").await;
    let found = newcomer.search(json!({"query": "can I keep unused holiday for next year?"})).await;
    assert_eq!(found.paths()[0], "hr/leave-2026.md");
    assert_eq!(found.json["results"][0]["heading"], "Carry-over");
    assert_eq!(newcomer.show("handbook/hr/private/salary-bands.md").await.status, 404);
}
