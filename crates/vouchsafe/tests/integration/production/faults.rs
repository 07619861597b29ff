//! Killed processes, a database that crashes and a disk that fills lose nothing that was acknowledged.

use std::time::Duration;

use super::disk::Disk;
use super::workload::{FILES, Workload, until_failure};
use super::*;

#[tokio::test]
async fn kill_9_during_imports_edits_and_redemptions_loses_nothing() {
    let app = TestApp::start().await;
    let work = Workload::prepare(&app).await;
    let rounds: u64 = std::env::var("VOUCHSAFE_TEST_ROUNDS").map_or(4, |all| all.parse().unwrap());
    for round in 0..rounds {
        let (node, before) = (app.node("data", " --no-embed"), work.acknowledged());
        let url = node.url.clone();
        let killing = async {
            let is_busy = async || (0..2).all(|kind| work.acknowledged()[kind] > before[kind]);
            eventually("edits and redemptions are under way", is_busy).await;
            // Steps of a prime spread the kills over every part of an import.
            tokio::time::sleep(Duration::from_millis(round * 137 % 700)).await;
            drop(node);
        };
        let killing = async {
            tokio::select! {
                () = killing => {}
                _ = until_failure(async || work.import(&app).await) => panic!("an import failed"),
            }
        };
        let edits = until_failure(async || work.edit(&url).await);
        let redemptions = until_failure(async || work.redeem(&url).await);
        assert_eq!(
            tokio::join!(edits, redemptions, killing),
            (0, 0, ()),
            "only the kill ends them"
        );
        work.check(app.database().await).await;
    }

    let node = app.node("data", " --no-embed");
    work.import(&app).await.unwrap();
    work.check_recovery(&node.url).await;
    work.check(app.database().await).await;
    assert_eq!(node.client(&work.token).find("number").await.len(), FILES);
    app.ok("audit verify");
    assert!(!app.engine.mend_index().await.unwrap());
    println!(
        "{rounds} rounds; acknowledged edits, redemptions and imports: {:?}",
        work.acknowledged()
    );
}

/// Does all three kinds of write until each has failed. `fault` comes once each has succeeded.
async fn work_through(app: &TestApp, work: &Workload, url: &str, fault: impl FnOnce()) -> [u16; 2] {
    let before = work.acknowledged();
    let faulting = async {
        let is_busy = async || (0..3).all(|kind| work.acknowledged()[kind] > before[kind]);
        eventually("every kind is under way", is_busy).await;
        fault();
    };
    let edits = until_failure(async || work.edit(url).await);
    let redemptions = until_failure(async || work.redeem(url).await);
    let ends =
        tokio::join!(edits, redemptions, until_failure(async || work.import(app).await), faulting);
    [ends.0, ends.1]
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_server_refuses_while_postgres_is_down_or_full_and_loses_nothing() {
    let mut disk = Disk::of(200);
    let url = disk.make_postgres();
    let app = TestApp::with(|settings| settings.database_url = Some(url)).await;
    let (work, node) = (Workload::prepare(&app).await, app.node("data", " --no-embed"));
    let owner = node.client(&work.token);
    assert_eq!(owner.find("outsiders").await, ["shared.md"]);

    let (search, ready) = {
        let (down, is_down) = tokio::sync::oneshot::channel();
        let crash = || (disk.crash_postgres(), down.send(())).0;
        let asking = async {
            is_down.await.unwrap();
            tokio::join!(owner.get("/search?q=outsiders"), owner.get("/readyz"))
        };
        let (ends, answers) = tokio::join!(work_through(&app, &work, &node.url, crash), asking);
        assert_eq!(ends, [503, 503]);
        answers
    };
    assert_eq!([search.error(), ready.error()], [(503, "E_UNAVAILABLE"); 2]);
    assert_eq!(owner.get("/healthz").await.status, 200);
    assert!(app.fails("doctor", 1).contains("check that PostgreSQL runs"));
    disk.start_postgres();
    work.check_recovery(&node.url).await;
    work.check(app.database().await).await;

    assert_eq!(work_through(&app, &work, &node.url, || disk.fill()).await, [503, 503]);
    disk.free();
    // It stops if its own log was what found the disk full.
    disk.start_postgres();
    work.check_recovery(&node.url).await;
    work.import(&app).await.unwrap();
    work.check(app.database().await).await;
    app.ok("audit verify");
}

#[tokio::test]
async fn a_full_disk_under_sqlite_refuses_and_loses_nothing() {
    let app = TestApp::with(|settings| settings.database_url = None).await;
    let (work, mut disk) = (Workload::prepare(&app).await, Disk::of(40));
    let root = app.write("docs/all.jsonl", records(FILES, "early")).path("").display().to_string();
    let vouchsafe = "VOUCHSAFE_DATA=disk/data \"$VOUCHSAFE\"";
    disk.run(&format!("cp -a '{root}/data' disk/data"));
    disk.run(&format!(
        "{vouchsafe} serve --listen 127.0.0.1:0 --no-embed --json >listening 2>log & server=$!"
    ));
    eventually("it listens", async || disk.read("listening").ends_with('\n')).await;
    let listening: Value = serde_json::from_str(&disk.read("listening")).unwrap();
    let url = listening["url"].as_str().unwrap();

    work.edit(url).await.unwrap();
    disk.fill();
    let edits = until_failure(async || work.edit(url).await);
    assert_eq!(tokio::join!(edits, until_failure(async || work.redeem(url).await)), (503, 503));
    let owner = Client::new(url, &work.token);
    // The last of the room may take a small event after it has refused a larger one.
    let refuses = async || {
        [owner.show("wiki/shared.md").await.status, owner.get("/readyz").await.status] == [503; 2]
    };
    eventually("a read goes unanswered, and the probe says so", refuses).await;
    disk.run(&format!("! {vouchsafe} import '{root}/docs' --no-embed 2>import.log"));
    disk.run(&format!("! {vouchsafe} backup disk/copy && ! ls disk/copy*"));
    for log in ["log", "import.log"] {
        assert!(disk.read(log).contains("disk is full"), "{}", disk.read(log));
    }

    disk.free();
    eventually("it is ready with no request", async || owner.get("/readyz").await.status == 200)
        .await;
    work.check_recovery(url).await;
    disk.run(&format!("{vouchsafe} import '{root}/docs' --no-embed"));
    disk.run(&format!("kill $server && wait $server && cp -a disk/data '{root}/after'"));
    work.check(app.database_in("after").await).await;
    assert_eq!(
        app.json("search early --limit 100 --data after")["results"].as_array().unwrap().len(),
        FILES
    );
    app.ok("audit verify --data after");
}
