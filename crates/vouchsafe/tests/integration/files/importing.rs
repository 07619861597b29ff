use std::fs;

use serde_json::json;

use super::search;
use crate::app::{TestApp, counts};
use crate::samples::{docx, pdf, pdf_of, scan, xlsx};

#[tokio::test]
async fn every_surface_says_on_which_page_a_result_is() {
    let app = TestApp::start().await;
    app.write(
        "docs/site-plan.pdf",
        pdf(&["The ground floor.", "The roof terrace.", "The cellar."]),
    );
    assert_eq!(counts(&app.import("docs").await), [1, 0, 0, 0]);

    let owner = app.owner().await;
    let hit = &search(&owner, "terrace").await["results"][0];
    assert_eq!(
        [&hit["title"], &hit["file_type"], &hit["location"]],
        [&json!("Site plan"), &json!("pdf"), &json!({"page": 2})]
    );
    let shown = owner.show("docs/site-plan.pdf").await.json;
    assert_eq!(shown["locations"][1], json!({"start": hit["range"][0], "page": 2}));
    assert!(app.ok("search terrace --mode keyword").contains("docs/site-plan.pdf, page 2"));
    assert!(
        owner
            .tool("search", json!({"query": "terrace", "mode": "keyword"}))
            .await
            .body
            .contains(", page 2)")
    );
    assert!(
        owner
            .tool("fetch", json!({"id": hit["id"]}))
            .await
            .body
            .contains("[page 2]\\nThe roof terrace.")
    );

    let (browser, id) = (app.browser("owner").await, hit["id"].as_str().unwrap());
    for page in ["/find?q=terrace".into(), format!("/read/{id}")] {
        assert!(
            browser
                .get(&page)
                .await
                .body
                .contains(&format!("/api/originals/{id}?version=1#page=2"))
        );
    }
}

#[tokio::test]
async fn a_row_deep_in_a_sheet_is_found_with_its_header() {
    let app = TestApp::start().await;
    let rows =
        String::from_iter((0..9000).map(|n| format!("berth{n},vessel number {n},{}\n", n * 7)));
    app.write(
        "docs/a.xlsx",
        xlsx(&[("Notes", "None yet"), ("Fees", &format!("Mooring,Ship,Tariff\n{rows}"))]),
    );
    app.import("docs").await;

    let owner = app.owner().await;
    let hit = &search(&owner, "berth8765 tariff").await["results"][0];
    assert_eq!(
        [&hit["location"]["sheet"], &hit["table_header"]],
        ["Fees", "| Mooring | Ship | Tariff |"]
    );
    let [start, end] = [0, 1].map(|at| hit["range"][at].as_u64().unwrap() as usize);
    let text = owner.show("docs/a.xlsx").await.json["text"].as_str().unwrap().to_owned();
    assert!(
        text[start..end].contains(hit["snippet"].as_str().unwrap())
            && text[start..end].contains("berth8765")
    );

    let page = app
        .browser("owner")
        .await
        .get(&format!("/read/docs/a.xlsx?v=1&at={start}-{end}"))
        .await
        .body;
    assert!(
        page.contains("Part 2 of 2")
            && page.contains("<th>Tariff</th>")
            && page.contains("id=\"passage\"")
    );
    assert!(!page.contains("berth1<"));
}

#[tokio::test]
async fn folder_rules_and_front_matter_govern_converted_files() {
    let app = TestApp::start().await;
    app.write("docs/hr/.vouchsafe.toml", "domain = 'hr'")
        .write("docs/hr/pay.docx", docx("The bonus pool."))
        .page("docs/pay.csv", "title: Bands\nclassification: restricted", "Grade,bonus\nA,5")
        .page("docs/typo.html", "clasification: restricted", "<p>The bonus.</p>")
        .write("docs/all.html", "<p>A bonus for all.</p>");
    app.import("docs").await;
    assert_eq!(app.user("sam", "reader", "", "internal").await.find("bonus").await, ["all.html"]);
    let owner = app.owner().await;
    assert_eq!(owner.find("bonus").await.len(), 3);
    let shown = owner.show("docs/pay.csv").await.json;
    assert_eq!(
        [&shown["title"], &shown["text"]],
        ["Bands", "| Grade | bonus |\n| --- | --- |\n| A | 5 |\n"]
    );
}

#[tokio::test]
async fn a_rename_or_a_new_rule_needs_no_parser() {
    let app = TestApp::start().await;
    app.write("docs/a.pdf", pdf(&["The quay.", "The crane."])).import("docs").await;
    let id = app.owner().await.id("docs/a.pdf").await;
    fs::rename(app.path("docs/a.pdf"), app.path("docs/b.pdf")).unwrap();
    app.write("docs/.vouchsafe.toml", "classification = 'confidential'");

    // Any parser that is started now fails at once.
    let mut import = app.command("import docs --no-embed");
    assert!(
        import.env("VOUCHSAFE_LIMITS_PARSE_MEMORY_BYTES", "1").output().unwrap().status.success()
    );
    let hit = &search(&app.owner().await, "crane").await["results"][0];
    assert_eq!(
        [&hit["id"], &hit["path"], &hit["governance"]["classification"]],
        [&id, "b.pdf", "confidential"]
    );
    assert_eq!(hit["location"]["page"], 2);
    assert_eq!(counts(&app.import("docs").await), [0, 0, 1, 0]);
}

#[tokio::test]
async fn a_scan_is_missing_until_ocr_is_there_and_doctor_says_how_to_get_it() {
    let app = TestApp::start().await;
    app.write("docs/scan.pdf", pdf_of(&[scan("The lease ends in October")], ""));
    let bare = |line| app.command(line).env("PATH", "").output().unwrap();
    let import = bare("import docs --no-embed --json");
    assert_eq!(import.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&import.stdout).contains(r#""code":"no_text""#));
    assert!(
        String::from_utf8_lossy(&bare("doctor").stdout)
            .contains("apt install tesseract-ocr poppler-utils")
    );

    let owner = app.owner().await;
    let receipt = &search(&owner, "lease").await["receipt"];
    assert_eq!(
        [&receipt["completeness"], &receipt["not_searched"][0]["reason"]],
        ["partial_due_to_index_health", "no_text"]
    );

    assert_eq!(counts(&app.import("docs").await), [0, 1, 0, 0]);
    let found = search(&owner, "lease").await;
    assert_eq!(found["results"][0]["location"]["page"], 1);
    assert_eq!(found["receipt"]["completeness"], "exhaustive_for_scope");
    assert!(app.ok("doctor").contains("Tesseract and Poppler, for eng"));
}
