//! `doctor` names what is wrong even when nothing else runs, and the index and the models mend.

use super::*;

#[tokio::test]
async fn doctor_names_each_problem_with_its_fix() {
    let app = TestApp::with(|settings| settings.database_url = None).await;
    app.write("lost/index/manifest.json", "{}");
    app.write("torn/vouchsafe.db", "not a database ".repeat(500));
    let socket = format!(
        "database_url = 'postgres://kb:hunter2@localhost/kb?host={}'",
        std::env::temp_dir().display()
    );
    for (folder, settings, status, check, fix) in [
        ("data", "lisen = '0.0.0.0:1'", "error", "settings", "vouchsafe.toml"),
        ("data", "trusted_proxies = ['proxy']", "error", "settings", "10.0.0.0/8"),
        ("data", "tls_key = 'a.key'", "error", "settings", "set both"),
        (
            "data",
            "tls_key = 'a.key'\ntls_certificate = 'a.crt'",
            "error",
            "tls",
            "check that it exists",
        ),
        ("data", "listen = '0.0.0.0:7420'", "warning", "network", "tls_certificate"),
        ("data", "listen = '7420'", "error", "network", "HOST:PORT"),
        ("data", "allowed_hosts = ['https://kb.test']", "warning", "network", "name alone"),
        ("lost", "", "error", "data", "vouchsafe restore"),
        ("data", "offline = true", "error", "judge", "vouchsafe model install"),
        ("data", &socket, "error", "data", "check that PostgreSQL runs"),
        ("torn", "", "error", "data", "vouchsafe restore"),
    ] {
        app.write(&format!("{folder}/vouchsafe.toml"), format!("models_dir = 'none'\n{settings}"));
        let ran = app.run(&format!("doctor --json --data {folder}"));
        let checks = serde_json::from_str::<Value>(&ran.stdout).unwrap()["checks"].take();
        let found = checks
            .as_array()
            .unwrap()
            .iter()
            .find(|one| one["name"] == check && one["status"] == status);
        assert!(
            found.is_some_and(|one| one["fix"].as_str().unwrap().contains(fix)),
            "{settings}: {checks}"
        );
        assert!(ran.status == i32::from(status == "error") && !ran.stdout.contains("hunter2"));
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn doctor_warns_of_a_postgres_that_could_lose_a_commit() {
    let app = TestApp::start().await;
    let url = app.write("data/vouchsafe.toml", "models_dir = 'none'").postgres.as_deref().unwrap();
    let doctor =
        |value| app.ok(&format!("doctor --database-url {url}&options[synchronous_commit]={value}"));
    assert_eq!(
        ["off", "on"].map(|value| doctor(value).contains("set synchronous_commit = on")),
        [true, false]
    );
}

#[tokio::test]
async fn models_are_installed_from_a_folder_and_an_offline_server_downloads_none() {
    let app = TestApp::start().await;
    app.write("docs/a.md", "Holiday rules").embed("docs").await;
    let cached = PathBuf::from(app.json("model list")["results"][0]["folder"].as_str().unwrap());
    app.write("data/vouchsafe.toml", "offline = true\nmodels_dir = 'models'");
    let gap = || app.json("search vacation")["receipt"]["not_searched"][0]["reason"].clone();
    assert_eq!(gap(), "model_unavailable");
    assert!(app.fails("model install embedder", 1).contains("`offline` is set"));

    app.write("usb/all-MiniLM-L6-v2/tokenizer.json", "{}");
    assert!(app.fails("model install embedder --from usb", 1).contains("SHA-256"));
    let mut install = app.command("model install embedder --to usb --from");
    assert!(install.arg(cached).output().unwrap().status.success());
    app.ok("model install all-MiniLM-L6-v2 --from usb");
    assert!(
        app.ok("model install embedder --to spare").contains("spare/"),
        "an installed one is copied"
    );
    assert_eq!(
        (gap(), app.json("model list")["results"][0]["installed"].take()),
        (Value::Null, json!(true))
    );
}

#[tokio::test]
async fn one_changed_bit_in_any_file_of_the_index_is_found_and_mended() {
    let app = TestApp::start().await;
    app.write("docs/a.md", "Holiday rules")
        .write("docs/b.md", "Database backups")
        .embed("docs")
        .await;
    let (owner, query) = (app.owner().await, json!({"query": "holiday backups"}));
    let before = owner.search(query.clone()).await.bytes();
    for kind in ["fine", "coarse", "idx", "term"] {
        let files = crate::custody::files_in(&app.path("data/index"));
        let file =
            files.iter().find(|file| file.extension().is_some_and(|own| own == kind)).unwrap();
        let mut bytes = fs::read(file).unwrap();
        bytes[9] ^= 4;
        fs::write(file, bytes).unwrap();

        let node = app.node("data", " --no-embed");
        assert!(node.log().contains("the index is damaged"), "{kind}: {}", node.log());
        assert_eq!(node.client(&owner.token).search(query.clone()).await.bytes(), before);
    }
}
