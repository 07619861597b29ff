//! Data folders that each released format wrote open whole. `scripts/keep-format` makes them.

use vouchsafe_engine::DATA_FORMAT;

use super::*;

/// The oldest folder that is kept. `upgrades.rs` rebuilds the formats before it.
const FIRST: usize = 10;

/// Unpacks it as `old/`: the data folder, what some commands printed, a token and a checkpoint.
fn unpack(app: &TestApp, format: usize) {
    let file =
        format!("{}/tests/integration/production/formats/{format}.zip", env!("CARGO_MANIFEST_DIR"));
    let file =
        File::open(file).unwrap_or_else(|_| panic!("run scripts/keep-format for format {format}"));
    let _ = fs::remove_dir_all(app.path("old"));
    zip::ZipArchive::new(file).unwrap().extract(app.path("old")).unwrap();
}

/// A later release may add fields, and keeps each that was there.
fn keeps(now: &Value, then: &Value) -> bool {
    match (now, then) {
        (_, Value::Object(fields)) => fields.iter().all(|(name, old)| keeps(&now[name], old)),
        (Value::Array(now), Value::Array(then)) => {
            now.len() == then.len() && now.iter().zip(then).all(|(now, then)| keeps(now, then))
        }
        _ => now == then,
    }
}

/// `place` has the flags that name the data.
async fn assert_whole(app: &TestApp, place: &str) {
    let read = |name| fs::read_to_string(app.path("old").join(name)).unwrap();
    let printed = read("printed");
    for [command, then] in Vec::from_iter(printed.lines()).as_chunks().0 {
        let now = app.json(&format!("{command} {place}"));
        assert!(keeps(&now, &serde_json::from_str(then).unwrap()), "{command}:\n{then}\n{now}");
    }
    app.ok(&format!("audit verify --checkpoint old/checkpoint {place}"));

    let node = Node::start(
        app.command(&format!("serve --listen 127.0.0.1:0 --no-embed {place}")),
        app.path("log"),
    );
    let dana = node.client(read("token").trim());
    let found = dana.search(json!({"query": "vacation", "types": ["document"]})).await;
    assert_eq!((found.paths()[0].as_str(), dana.find("merger").await.len()), ("leave.md", 0));
    assert!(
        !found.body.contains("not_embedded") && !found.body.contains("not_indexed"),
        "{}",
        found.body
    );
    dana.add("firm/new.md", "Written after the upgrade", json!({})).await;
}

#[tokio::test]
async fn the_folder_and_the_backup_of_each_released_format_open_whole() {
    let app = TestApp::with(|settings| settings.database_url = None).await;
    for format in FIRST..=DATA_FORMAT {
        unpack(&app, format);
        // The first of them had no backups.
        if format > FIRST {
            let url = crate::app::new_schema().await.map(|url| format!(" --database-url {url}"));
            let place = format!("--data old/restored{}", url.unwrap_or_default());
            app.ok(&format!("restore old/backup {place}"));
            assert_whole(&app, &place).await;
        }
        assert_whole(&app, "--data old/data").await;
    }
}

#[tokio::test]
async fn an_upgrade_keeps_a_copy_first_and_is_all_or_nothing() {
    let app = TestApp::with(|settings| settings.database_url = None).await;
    unpack(&app, FIRST);
    let sql = async |folder: &str, statement: &'static str| -> Option<i64> {
        sqlx::query_scalar(statement)
            .fetch_optional(&mut app.database_in(folder).await)
            .await
            .unwrap()
    };
    let (format, columns) = (
        "SELECT MAX(format) FROM vouchsafe_formats",
        "SELECT COUNT(*) FROM pragma_table_info('head')",
    );

    app.write("old/data/before-upgrade", "a file is in the way")
        .fails("user list --data old/data", 1);
    app.delete("old/data/before-upgrade");
    // The migration's last statement fails.
    sql("old/data", "CREATE TABLE leases (taken TEXT)").await;
    assert!(app.fails("user list --data old/data", 1).contains("leases"));
    assert_eq!(
        [sql("old/data", format).await, sql("old/data", columns).await],
        [Some(10), Some(6)]
    );

    sql("old/data", "DROP TABLE leases").await;
    assert!(app.run("user list --data old/data").stderr.contains("format-10.db"));
    fs::copy(
        app.path("old/data/before-upgrade/format-10.db"),
        app.write("back/x", "").path("back/vouchsafe.db"),
    )
    .unwrap();
    assert_eq!(sql("back", format).await, Some(10));
    assert_whole(&app, "--data back").await;

    // The copy would keep what is purged.
    app.ok("page delete firm/draft.md --purge --data old/data");
    assert!(!app.path("old/data/before-upgrade").exists());
}
