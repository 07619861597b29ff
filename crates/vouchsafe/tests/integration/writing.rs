use serde_json::{Value, json};
use vouchsafe_engine::import::ProblemCode;

use crate::app::{Client, PNG, TestApp, problems};

/// An open library, `wiki`, and an editor in it.
pub async fn wiki() -> (TestApp, Client) {
    let app = TestApp::start().await;
    app.engine.add_library(&app.operator, "wiki", false).await.unwrap();
    let editor = app.user("eve", "editor", "hr", "confidential").await;
    (app, editor)
}

#[tokio::test]
async fn a_new_page_is_a_draft_of_its_author_and_is_found_at_once() {
    let (app, eve) = wiki().await;
    let new = json!({"library": "wiki", "path": "hr/", "title": "Parking & bikes", "text": "Use the cellar.\r\n"});
    let saved = eve.post("/api/documents", new.clone()).await;
    assert_eq!((saved.status, &saved.json["path"]), (201, &json!("hr/parking-bikes.md")));
    assert_eq!(
        [&saved.json["governance"]["authority_level"], &saved.json["governance"]["owner_user"]],
        ["draft", "eve"]
    );
    assert_eq!(eve.find("cellar").await, ["hr/parking-bikes.md"]);
    assert_eq!(eve.show("wiki/hr/parking-bikes.md").await.json["text"], "Use the cellar.\n");
    assert_eq!(eve.post("/api/documents", new.clone()).await.error(), (409, "E_CONFLICT"));

    let reader = app.user("ray", "reader", "", "internal").await;
    for other in [&reader, &app.agent("bot", "*", "eve").await] {
        assert_eq!(
            other.post("/api/documents", json!({"library": "wiki", "text": "x"})).await.status,
            403
        );
        assert_eq!(other.edit("wiki/hr/parking-bikes.md", json!({"text": "x"})).await.status, 403);
    }
    reader.add("@ray/notes.md", "Mine", json!({})).await;
}

#[tokio::test]
async fn bad_input_is_refused_with_its_cause_and_stores_nothing() {
    let (app, eve) = wiki().await;
    for (extra, status, cause) in [
        (json!({"governance": {"classification": "secret"}}), 400, "unknown classification"),
        (json!({"governance": {"clasification": "public"}}), 400, "looks like classification"),
        (json!({"governance": {"valid_until": "03/04/2026"}}), 400, "ambiguous"),
        (json!({"text": "---\nclassification: [\n---\nx"}), 400, "front matter cannot be read"),
        (json!({"path": "../up.md"}), 400, "`..`"),
        (json!({"governance": {"classification": "restricted"}}), 403, "you could not read"),
        (json!({"governance": {"domain": "legal"}}), 403, "you could not read"),
        (json!({"governance": {"authority_level": "canonical"}}), 403, "only an admin"),
        (json!({"governance": {"approvers": ["eve"]}}), 403, "only an admin"),
        (json!({"text": "![a](a.png)", "images": {"a.png": "bm90"}}), 400, "is not a PNG"),
        (json!({"classification": "confidential"}), 400, "unknown field"),
    ] {
        let mut new = json!({"library": "wiki"});
        new.as_object_mut().unwrap().extend(extra.as_object().unwrap().clone());
        let answer = eve.post("/api/documents", new).await;
        assert!(answer.status == status && answer.body.contains(cause), "{extra}: {}", answer.body);
    }
    assert_eq!(app.count("documents").await, 0);
}

#[tokio::test]
async fn an_edit_replaces_the_tags_that_it_names() {
    let (_app, eve) = wiki().await;
    let saved = eve.add("wiki/a.md", "---\ntags: b\n---\nText", json!({"tags": "a"})).await;
    assert_eq!(saved["governance"]["tags"], json!(["a", "b"]));
    for (edit, tags) in [
        (json!({"governance": {"tags": "b, c"}}), json!(["b", "c"])),
        (json!({"governance": {"type": "runbook"}}), json!(["b", "c"])),
        (json!({"text": "---\ntags: {not: words}\n---\nText"}), json!(["b", "c"])),
        (json!({"text": "---\ntags: [c]\n---\nText"}), json!(["c"])),
        (json!({"governance": {"tags": []}}), Value::Null),
    ] {
        let saved = eve.edit("wiki/a.md", edit.clone()).await;
        assert_eq!((saved.status, &saved.json["governance"]["tags"]), (200, &tags), "{edit}");
    }
}

#[tokio::test]
async fn pasted_front_matter_governs_and_the_tighter_value_holds() {
    let (_app, eve) = wiki().await;
    let text = "---\ntitle: Pay\nclassification: public\ndomain: hr\nauthority_level: canonical\n---\nBands.";
    let saved = eve.add("wiki/pay.md", text, json!({"classification": "confidential"})).await;
    let governance = &saved["governance"];
    assert_eq!(
        [
            &saved["title"],
            &governance["classification"],
            &governance["domain"][0],
            &governance["authority_level"]
        ],
        ["Pay", "confidential", "hr", "draft"]
    );
    assert!(saved["warnings"][0].as_str().unwrap().starts_with("authority_level"));

    let loosened = eve
        .edit("wiki/pay.md", json!({"text": "---\nclassification: internal\n---\nBands."}))
        .await;
    assert_eq!(loosened.status, 403);
    let echoed = eve.edit("wiki/pay.md", json!({"governance": governance})).await;
    assert_eq!((&echoed.json["version"], &echoed.json["governance"]), (&json!(1), governance));
}

#[tokio::test]
async fn of_two_saves_from_one_version_the_second_is_a_conflict() {
    let (app, eve) = wiki().await;
    eve.add("wiki/a.md", "one\n\ntwo\n\nthree", json!({})).await;
    let save = async |text: &str| eve.edit("wiki/a.md", json!({"version": 1, "text": text})).await;
    let (first, second) = tokio::join!(save("ONE\n\ntwo\n\nthree"), save("ONE\n\ntwo\n\nthree\n"));
    assert_eq!(first.status + second.status, 200 + 409);
    assert_eq!(save("late").await.error(), (409, "E_VERSION_CONFLICT"));

    let (browser, id) = (app.browser("eve").await, eve.id("wiki/a.md").await);
    let again = async |text| {
        browser.post(&format!("/edit/{id}"), &[("version", "1"), ("text", text)]).await
    };
    let merged = again("one\r\n\r\ntwo\r\n\r\nTHREE").await;
    assert!(merged.status == 409 && merged.body.contains("ONE\n\ntwo\n\nTHREE"), "{}", merged.body);
    let both = again("uno\r\n\r\ntwo\r\n\r\nthree").await;
    assert!(both.body.contains("yours\nuno\n=======\nONE\n"), "{}", both.body);
    let unresolved =
        [("version", "2"), ("text", "<<<<<<< yours\nuno\n=======\nONE\n>>>>>>> theirs")];
    assert_eq!(browser.post(&format!("/edit/{id}"), &unresolved).await.status, 400);
    assert_eq!(eve.show(&id).await.json["version"], 2);
}

#[tokio::test]
async fn a_folders_rules_govern_the_pages_that_are_written_in_it() {
    let (app, eve) = wiki().await;
    app.write("wiki/hr/.vouchsafe.toml", "domain = 'hr'")
        .write("wiki/a.md", "A")
        .import("wiki")
        .await;
    let outsider = app.user("ray", "reader", "", "confidential").await;
    eve.add("wiki/HR/pay.md", "salary", json!({})).await;
    assert!(outsider.find("salary").await.is_empty());
    let opened = app
        .owner()
        .await
        .edit("wiki/HR/pay.md", json!({"governance": {"domain": "public"}, "note": "why not"}))
        .await;
    assert_eq!(opened.status, 409, "{}", opened.body);

    app.write("wiki/hr/.vouchsafe.toml", "domain = 'hr'\nclassification = 'restricted'")
        .import("wiki")
        .await;
    assert!(eve.find("salary").await.is_empty());
    app.write("wiki/hr/.vouchsafe.toml", "domain = [").import("wiki").await;
    assert!(app.owner().await.find("salary").await.is_empty());
    app.write("wiki/hr/.vouchsafe.toml", "domain = 'hr'").import("wiki").await;

    assert_eq!(eve.edit("wiki/HR/pay.md", json!({"path": "pay.md"})).await.status, 200);
    assert_eq!((eve.find("salary").await.len(), outsider.find("salary").await.len()), (1, 0));
}

#[tokio::test]
async fn an_import_leaves_the_apps_pages_alone() {
    let (app, eve) = wiki().await;
    eve.add("wiki/a.md", "written here", json!({})).await;
    eve.add("wiki/b.md", "written here too", json!({})).await;
    app.write("wiki/a.md", "from a file").write("wiki/c.md", "written here too");
    let report = app.import_with("wiki", |request| request.replace = true).await.unwrap();
    assert_eq!(problems(&report), [("a.md", ProblemCode::Conflict)]);
    assert_eq!((report.added, report.removed), (1, 0));
    assert_eq!(eve.find("written").await.len(), 3);
    assert_eq!(eve.edit("wiki/c.md", json!({"text": "mine"})).await.error(), (409, "E_CONFLICT"));
}

#[tokio::test]
async fn a_deleted_document_waits_in_the_bin_and_comes_back_whole() {
    let (app, eve) = wiki().await;
    app.write("wiki/file.md", "apples").import("wiki").await;
    eve.add("wiki/page.md", "apples too", json!({})).await;
    let (reader, old) =
        (app.user("ray", "reader", "", "internal").await, eve.id("wiki/page.md").await);
    assert_eq!(reader.delete("/api/documents/wiki/page.md").await.status, 403);
    for name in ["file.md", "page.md"] {
        assert_eq!(eve.delete(&format!("/api/documents/wiki/{name}")).await.status, 200);
    }
    app.write("wiki/file.md", "more apples").import("wiki").await;
    assert!(eve.find("apples").await.is_empty() && app.path("wiki/file.md").exists());
    assert_eq!(
        (eve.get("/api/bin").await.paths().len(), reader.get("/api/bin").await.paths().len()),
        (2, 0)
    );
    assert_eq!(reader.step(&old, "restore", json!({})).await.status, 404);

    eve.add("wiki/page.md", "pears", json!({})).await;
    for name in ["wiki/file.md", &old] {
        assert_eq!(eve.step(name, "restore", json!({})).await.status, 200);
    }
    assert_eq!(
        (eve.find("apples").await.len(), eve.find("pears").await),
        (2, vec!["page.md".into()])
    );
}

#[tokio::test]
async fn only_an_admin_purges_and_never_what_must_be_kept() {
    let (app, eve) = wiki().await;
    let owner = app.owner().await;
    app.write("wiki/file.md", "x").import("wiki").await;
    eve.add("wiki/held.md", "x", json!({"legal_hold": true})).await;
    eve.add("wiki/kept.md", "x", json!({"retention_until": "2099-01-01"})).await;
    let originals = app.count("originals").await;
    eve.upload("wiki", &[], &[("gone.md", b"zanzibar ![](a.png)"), ("a.png", PNG)]).await;
    eve.edit("wiki/gone.md", json!({"text": "zanzibar again"})).await;

    let purge = async |client: &Client, name| {
        client.delete(&format!("/api/documents/wiki/{name}?purge=true")).await
    };
    assert_eq!(purge(&eve, "gone.md").await.status, 403);
    assert_eq!(purge(&owner, "held.md").await.error(), (409, "E_LEGAL_HOLD"));
    assert_eq!(
        [purge(&owner, "kept.md").await.status, purge(&eve, "file.md").await.status],
        [409, 403]
    );
    assert_eq!(
        eve.edit("wiki/held.md", json!({"governance": {"legal_hold": null}, "note": "n"}))
            .await
            .status,
        403
    );

    assert_eq!(purge(&owner, "gone.md").await.status, 200);
    assert!(owner.find("zanzibar").await.is_empty());
    assert_eq!(
        (app.count("versions WHERE text LIKE '%zanzibar%'").await, app.count("originals").await),
        (0, originals)
    );
    assert!(app.engine.verify_audit(&app.operator).await.unwrap().ok);
}

#[tokio::test]
async fn an_upload_takes_each_file_that_it_can_and_names_the_rest() {
    let (app, eve) = wiki().await;
    let utf16: Vec<u8> = "\u{feff}---\r\nDomain: HR\r\n---\r\n# Žluť\r\n![](img/a.png)"
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let files: [(&str, &[u8]); 5] = [
        ("good.md", &utf16),
        ("a.png", PNG),
        ("b.png", PNG),
        ("x.mp3", b"ID3"),
        ("bad.md", b"---\nclassification: secret\n---\nx"),
    ];
    let report = eve
        .upload("wiki", &[("folder", "in"), ("classification", "confidential")], &files)
        .await
        .json;
    let page = &report["documents"][0];
    assert_eq!(
        [
            &page["path"],
            &page["title"],
            &page["governance"]["classification"],
            &page["governance"]["domain"][0]
        ],
        ["in/good.md", "Žluť", "confidential", "hr"]
    );
    let codes = |report: &Value| {
        Vec::from_iter(report["problems"].as_array().unwrap().iter().map(|one| {
            format!("{} {}", one["path"].as_str().unwrap(), one["code"].as_str().unwrap())
        }))
    };
    assert_eq!(codes(&report), ["x.mp3 unsupported", "bad.md refused", "b.png unsupported"]);
    assert_eq!(
        eve.get("/api/images/wiki/in/good.md?name=img/a.png").await.headers["content-type"],
        "image/png"
    );

    let again: [(&str, &[u8]); 1] = [("in/good.md", b"newer")];
    assert_eq!(codes(&eve.upload("wiki", &[], &again).await.json), ["in/good.md conflict"]);
    let replaced = &eve.upload("wiki", &[("replace", "true")], &again).await.json["documents"][0];
    assert_eq!(
        (&replaced["version"], &replaced["governance"]["classification"]),
        (&json!(2), &json!("confidential"))
    );

    let legacy = eve.upload("@eve", &[], &[("old.txt", b"caf\xe9 cr\xe8me")]).await.body;
    assert!(legacy.contains("was read as windows-1252"), "{legacy}");

    let ruled = eve
        .upload("wiki", &[], &[("hr/.vouchsafe.toml", b"domain = 'hr'"), ("hr/pay.md", b"x")])
        .await;
    assert_eq!((ruled.status, app.count("documents").await), (400, 2));
}

#[tokio::test]
async fn an_upload_past_the_limit_is_refused_whole() {
    let app = TestApp::with(|settings| settings.limits.file_bytes = 1000).await;
    let answer = app.owner().await.upload("@owner", &[], &[("big.md", &[b'a'; 1001])]).await;
    assert_eq!((answer.error(), app.count("documents").await), ((413, "E_TOO_LARGE"), 0));
}

#[tokio::test]
async fn a_folder_also_sets_holds_approvers_and_who_holds_its_embargo() {
    let (app, eve) = wiki().await;
    let owner = app.owner().await;
    app.write("wiki/a.md", "A")
        .write("wiki/soon/.vouchsafe.toml", "embargo_until = 2099-01-01\nowner_user = 'owner'");
    let rules = "domain = 'hr'\nlegal_hold = true\napprovers = ['hana']\ntype = 'policy'\nreview_cadence_days = 7";
    app.write("wiki/kept/.vouchsafe.toml", rules).import("wiki").await;
    assert_eq!(
        eve.post("/api/documents", json!({"library": "wiki", "path": "soon/a.md"})).await.status,
        403
    );

    let governance = &eve.add("wiki/kept/a.md", "text", json!({})).await["governance"];
    assert_eq!(
        (&governance["type"], &governance["review_cadence_days"]),
        (&json!("policy"), &json!(7))
    );
    assert_eq!(eve.step("wiki/kept/a.md", "approve", json!({})).await.status, 403);
    assert_eq!(
        owner.delete("/api/documents/wiki/kept/a.md?purge=true").await.error(),
        (409, "E_LEGAL_HOLD")
    );

    app.write("wiki/kept/.vouchsafe.toml", "domain = [").import("wiki").await;
    std::fs::remove_dir_all(app.path("wiki/kept")).unwrap();
    app.import("wiki").await;
    assert_eq!(
        eve.show("wiki/kept/a.md").await.json["governance"],
        *governance,
        "its last sound rules hold"
    );
}

#[tokio::test]
async fn governance_that_is_probably_a_slip_is_saved_with_a_warning() {
    let (app, _) = wiki().await;
    app.write("wiki/hr/a.md", "A")
        .write("wiki/hr/.vouchsafe.toml", "classification = 'restricted'")
        .import("wiki")
        .await;
    let governance = json!({"classification": "public", "owner_user": "ghost", "approvers": "eve, owner", "valid_from": "2027-05-01", "valid_until": "2027-01-01"});
    let saved = app.owner().await.add("wiki/hr", "# Pay", governance).await;
    assert_eq!(saved["path"], "hr/pay.md");
    assert_eq!(
        saved["warnings"],
        json!([
            "its folder makes its classification restricted",
            "the owner \"ghost\" is not the name or email of any user",
            "the approver \"eve\" cannot read it, and so cannot approve it",
            "its validity ends before it starts",
        ])
    );
}
