use vouchsafe_engine::import::ProblemCode::*;

use super::search;
use crate::app::{PNG, TestApp, counts, problems};
use crate::samples::{docx, zip};

#[tokio::test]
async fn an_archive_is_imported_as_a_folder_with_its_rules_and_images() {
    let app = TestApp::start().await;
    let (terms, page) =
        (docx("The quay lease."), b"The quay ![map](img/map.png), and [more](ops.html)");
    let mut files: Vec<(&str, &[u8])> = vec![
        ("wiki/home.md", page),
        ("wiki/ops.html", b"<h1>Ops</h1><p>The quay rota.</p>"),
        ("wiki/img/map.png", PNG),
        ("wiki/site.css", b"p {}"),
        ("wiki/legal/.vouchsafe.toml", b"domain = 'legal'"),
        ("wiki/legal/terms.docx", &terms),
    ];
    let report = app.write("docs/export.zip", zip(&files)).import("docs").await;
    assert_eq!(
        (counts(&report), problems(&report)),
        ([3, 0, 0, 0], vec![("export.zip/wiki/site.css", Unsupported)])
    );
    let (owner, sam) = (app.owner().await, app.user("sam", "reader", "", "internal").await);
    assert_eq!([owner.find("quay").await.len(), sam.find("quay").await.len()], [3, 2]);
    assert_eq!(
        sam.get("/api/images/docs/export.zip/wiki/home.md?name=img/map.png").await.status,
        200
    );
    assert_eq!(
        sam.get("/api/backlinks/docs/export.zip/wiki/ops.html").await.paths(),
        ["export.zip/wiki/home.md"]
    );

    files[1].1 = b"<p>A new rota.</p>";
    files.pop();
    assert_eq!(
        counts(&app.write("docs/export.zip", zip(&files)).import("docs").await),
        [0, 1, 1, 1]
    );
}

#[tokio::test]
async fn an_archive_that_turns_bad_closes_its_files_until_it_is_mended() {
    let app = TestApp::start().await;
    let (owner, good) = (app.owner().await, zip(&[("a.txt", "The quay.")]));
    app.write("docs/a.zip", &good).import("docs").await;
    let id = owner.id("docs/a.zip/a.txt").await;
    for (bad, code) in
        [(zip(&[("a.txt", "quay ".repeat(200_000))]), TooLarge), (good[..40].to_vec(), Unreadable)]
    {
        assert_eq!(problems(&app.write("docs/a.zip", bad).import("docs").await), [("a.zip", code)]);
        let found = search(&owner, "quay").await;
        assert!(
            found["results"][0].is_null()
                && found["receipt"]["not_searched"][0]["reason"] == "no_text"
        );
        assert_eq!(
            owner.get("/api/originals/docs/a.zip").await.refusal(),
            (403, "original-kept-back")
        );
    }
    app.write("docs/a.zip", &good).import("docs").await;
    let found = search(&owner, "quay").await;
    assert_eq!(
        [&found["results"][0]["id"], &found["receipt"]["completeness"]],
        [&id, "exhaustive_for_scope"]
    );
}
