use std::fs;

use reqwest::Method;
use sha2::{Digest, Sha256};

use crate::app::TestApp;
use crate::samples::{pdf, xlsx};

#[tokio::test]
async fn a_download_gives_the_very_bytes_and_is_recorded_with_their_hash() {
    let app = TestApp::start().await;
    let (old, new) = (pdf(&["Draft."]), pdf(&["Final."]));
    app.write("docs/plán.pdf", &old).import("docs").await;
    app.write("docs/plán.pdf", &new).import("docs").await;
    let owner = app.owner().await;
    for (query, bytes, version) in [("", &new, 2), ("?version=1", &old, 1)] {
        let answer = owner
            .request(Method::GET, &format!("/api/originals/docs/plán.pdf{query}"))
            .send()
            .await
            .unwrap();
        let named = "inline; filename=\"pl_n.pdf\"; filename*=UTF-8''pl%C3%A1n%2Epdf";
        assert_eq!(answer.headers()["content-disposition"], named);
        assert_eq!(answer.bytes().await.unwrap(), bytes);
        let event = app.event("document.download", "owner").await;
        assert_eq!(event.data_returned_hash, Some(hex::encode(Sha256::digest(bytes))));
        assert_eq!(event.resources[0].version, Some(version));
    }
    app.ok("download docs/plán.pdf");
    assert_eq!(fs::read(app.path("plán.pdf")).unwrap(), new);
    assert!(app.run("download docs/plán.pdf --version 1").stderr.contains("plán.pdf exists"));
}

#[tokio::test]
async fn only_full_access_gets_the_original_or_the_names_of_its_sheets() {
    let app = TestApp::start().await;
    app.write(
        "docs/.vouchsafe.toml",
        "ai_access = 'retrieval_only'\nclassification = 'confidential'",
    )
    .write("docs/a.xlsx", xlsx(&[("Layoffs", "Name,Date\nSam,soon")]));
    app.import("docs").await;
    let agent = app.agent("helper", "*", "owner").await;
    assert_eq!(agent.get("/api/originals/docs/a.xlsx").await.refusal(), (403, "metadata-only"));
    assert!(!agent.show("docs/a.xlsx").await.body.contains("Layoffs"));

    // A version that was closed stays so after the rule is lifted.
    let sam = app.user("sam", "reader", "", "internal").await;
    assert_eq!(sam.get("/api/originals/docs/a.xlsx").await.status, 404);
    app.delete("docs/.vouchsafe.toml")
        .write("docs/a.xlsx", xlsx(&[("Plan", "None")]))
        .import("docs")
        .await;
    assert_eq!(sam.get("/api/originals/docs/a.xlsx").await.status, 200);
    assert_eq!(sam.get("/api/originals/docs/a.xlsx?version=1").await.status, 404);
    let small = app.bearer(app.ok("token create --user sam --max-chars 100").trim());
    assert_eq!(small.get("/api/originals/docs/a.xlsx").await.refusal(), (413, "size-limit"));
}

#[tokio::test]
async fn an_original_neither_runs_on_this_site_nor_names_a_hidden_document() {
    let app = TestApp::start().await;
    app.write("docs/a.html", "<p>Hello</p><script>steal()</script>")
        .page("docs/old.md", "superseded_by: merger.md", "Old.")
        .page("docs/merger.md", "classification: restricted", "New.");
    app.import("docs").await;
    let sam = app.user("sam", "reader", "", "internal").await;
    let page = sam.get("/api/originals/docs/a.html").await;
    let header = |name: &str| page.headers[name].to_str().unwrap();
    assert!(
        header("content-disposition").starts_with("attachment")
            && header("content-security-policy").ends_with("sandbox")
    );
    assert_eq!(sam.get("/api/originals/docs/old.md").await.refusal(), (403, "original-kept-back"));
    assert_eq!(app.owner().await.get("/api/originals/docs/old.md").await.status, 200);
}
