use serde_json::json;

use super::{search, without_ocr};
use crate::app::{Answer, TestApp};
use crate::samples::{blank_scan, docx, docx_of, locked, paragraph, pdf, pdf_of, zip};

/// The paths that were stored, and each problem's path and code.
fn outcome(answer: &Answer) -> [Vec<String>; 2] {
    ["documents", "problems"].map(|list| {
        let told = |one: &serde_json::Value| {
            format!("{} {}", one["path"].as_str().unwrap(), one["code"].as_str().unwrap_or(""))
                .trim()
                .into()
        };
        answer.json[list].as_array().expect(&answer.body).iter().map(told).collect()
    })
}

fn with_macros() -> Vec<u8> {
    docx_of(&paragraph("Enable editing."), &[("word/vbaProject.bin", "macro".into())])
}

#[tokio::test]
async fn each_uploaded_file_is_checked_by_itself() {
    let app = without_ocr().await;
    app.ok("library add docs");
    let files: [(&str, &[u8]); 11] = [
        ("~$good.docx", b"owner"),
        ("empty.pdf", b""),
        ("good.pdf", &pdf(&["The quay."])),
        ("macros.docx", &with_macros()),
        ("scan.pdf", &pdf_of(&[blank_scan()], "")),
        ("locked.xlsx", &locked()),
        ("word.pdf", &docx("The quay.")),
        ("program.pdf", b"MZ\x90\0\x03\0\0\0"),
        ("bomb.zip", &zip(&[("a.txt", "a".repeat(1_000_000))])),
        ("ruled.zip", &zip(&[("a.txt", "Closed."), (".vouchsafe.toml", "domain = 'hr'")])),
        ("wiki.zip", &zip(&[("../a.html", "<p>The crane.</p>")])),
    ];
    let [stored, problems] = outcome(&app.owner().await.upload("docs", &[], &files).await);
    assert_eq!(stored, ["good.pdf", "macros.docx", "scan.pdf", "wiki.zip/a.html"]);
    let wanted = "~$good.docx unsupported, empty.pdf refused, \
        macros.docx warning, scan.pdf no_text, locked.xlsx encrypted, word.pdf refused, \
        program.pdf unreadable, bomb.zip too_large, ruled.zip refused";
    assert_eq!(problems.join(", "), wanted);
}

#[tokio::test]
async fn active_content_can_be_refused() {
    let app = TestApp::firm_with(|settings| settings.refuse_active_content = true).await;
    let sent = app.owner().await.upload("firm", &[], &[("a.docx", &with_macros())]).await;
    assert_eq!(outcome(&sent), [vec![], vec!["a.docx refused"]]);
}

#[tokio::test]
async fn only_a_duplicate_that_the_uploader_reads_is_told_of() {
    let app = TestApp::firm().await;
    let file = docx("The bid.");
    app.owner().await.upload("firm", &[("domain", "finance")], &[("secret.docx", &file)]).await;
    let editor = app.user("ed", "editor", "hr", "internal").await;
    assert_eq!(
        editor.upload("firm", &[], &[("mine.docx", &file)]).await.json["problems"],
        json!([])
    );
    let again = editor.upload("firm", &[], &[("again.docx", &file)]).await.json;
    assert_eq!(
        again["problems"][0]["message"],
        "again.docx: the same file is already at firm/mine.docx"
    );
    assert_eq!(again["documents"][0]["path"], "again.docx");
}

#[tokio::test]
async fn an_uploaded_file_keeps_its_text_and_original_until_it_is_replaced() {
    let app = TestApp::firm().await;
    let (owner, file) = (app.owner().await, pdf(&["The quay.", "The crane."]));
    app.write("a.pdf", &file).ok("upload a.pdf --library firm --set tags=plans");
    assert_eq!(owner.edit("firm/a.pdf", json!({"text": "Forged."})).await.status, 409);
    assert_eq!(owner.edit("firm/a.pdf", json!({"path": "a.md"})).await.status, 400);
    let moved =
        owner.edit("firm/a.pdf", json!({"path": "old/", "governance": {"domain": "hr"}})).await;
    assert_eq!(moved.json["path"], "old/a.pdf");
    assert_eq!(search(&owner, "crane").await["results"][0]["location"]["page"], 2);
    assert_eq!(owner.get("/api/originals/firm/old/a.pdf").await.body.as_bytes(), file);

    assert_eq!(
        app.write("a.pdf", pdf(&["The crane."]))
            .run("upload a.pdf --library firm --folder old")
            .status,
        1
    );
    app.ok("upload a.pdf --library firm --folder old --replace");
    let hit = &search(&owner, "crane").await["results"][0];
    assert_eq!([&hit["version"], &hit["location"]["page"]], [3, 1]);
    assert_eq!(owner.delete("/api/documents/firm/old/a.pdf?purge=true").await.status, 200);
    assert_eq!([app.count("conversions").await, app.count("originals").await], [0, 3]);
}
