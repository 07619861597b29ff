use serde_json::json;
use vouchsafe_engine::import::ImportRequest;
use vouchsafe_engine::import::ProblemCode::*;
use vouchsafe_engine::{Code, Observer};

use super::{search, without_ocr};
use crate::app::{TestApp, counts, problems};
use crate::samples::{blank_scan, docx, docx_of, locked, pdf, pdf_of};

#[tokio::test]
async fn each_bad_file_gets_one_line_and_the_rest_is_imported() {
    let app = without_ocr().await;
    let whole = docx("The quay.");
    app.write("docs/cut.docx", &whole[..whole.len() / 2])
        .write("docs/empty.pdf", "")
        .write("docs/good.docx", &whole)
        .write("docs/locked.xlsx", locked())
        .write("docs/really-a-pdf.txt", pdf(&["The quay."]))
        .write("docs/scan.pdf", pdf_of(&[blank_scan()], ""))
        .write("docs/song.mp3", "ID3")
        .write("docs/words.pptx", "The quay.")
        .write("docs/~$good.docx", "lock");
    let wanted = [
        ("cut.docx", Unreadable),
        ("empty.pdf", Warning),
        ("locked.xlsx", Encrypted),
        ("really-a-pdf.txt", Warning),
        ("scan.pdf", NoText),
        ("song.mp3", Unsupported),
        ("words.pptx", Unreadable),
    ];
    for wanted_counts in [[3, 0, 0, 0], [0, 0, 3, 0]] {
        let mut report = app.import("docs").await;
        report.problems.sort_by_key(|problem| problem.path.clone());
        assert_eq!((counts(&report), problems(&report)), (wanted_counts, wanted.to_vec()));
    }
    let owner = app.owner().await;
    assert_eq!(owner.find("quay").await.len(), 2);
    assert_eq!(search(&owner, "crane").await["receipt"]["not_searched"][0]["documents"], 4);
    assert!(
        app.ok("show docs/locked.xlsx").contains("text is missing: the file needs a password.")
    );
    assert_eq!(app.count("versions").await, 7);
}

#[tokio::test]
async fn a_file_that_turns_unreadable_loses_its_text_and_keeps_its_id() {
    let app = TestApp::with(|settings| settings.limits.file_bytes = 5000).await;
    let owner = app.owner().await;
    for (bad, code) in [(b"%PDF-1.4 junk".to_vec(), Unreadable), (vec![b'x'; 6000], TooLarge)] {
        app.write("docs/a.pdf", pdf(&["The quay."])).import("docs").await;
        let id = &search(&owner, "quay").await["results"][0]["id"];
        assert_eq!(problems(&app.write("docs/a.pdf", bad).import("docs").await), [("a.pdf", code)]);
        let (found, shown) = (search(&owner, "quay").await, owner.show("docs/a.pdf").await.json);
        assert_eq!([&found["results"], &shown["text"], &shown["id"]], [&json!([]), &json!(""), id]);
        assert_eq!(found["receipt"]["completeness"], "partial_due_to_index_health");
    }
}

#[tokio::test]
async fn a_crash_or_too_much_memory_costs_that_file_alone() {
    let app = TestApp::with(|settings| {
        (settings.limits.parse_memory_bytes, settings.limits.expansion_ratio) =
            (100_000_000, 100_000);
    })
    .await;
    let depth = 100_000;
    let nested = format!(
        "{}{}",
        "<w:sdt><w:sdtContent>".repeat(depth),
        "</w:sdtContent></w:sdt>".repeat(depth)
    );
    app.write("docs/deep.docx", docx_of(&nested, &[]))
        .write("docs/greedy.docx", docx_of(&"<w:p/>".repeat(3_000_000), &[]))
        .write("docs/good.docx", docx("The quay."));
    let report = app.import("docs").await;
    assert_eq!(problems(&report), [("deep.docx", Unreadable), ("greedy.docx", TooLarge)]);
    assert!(report.problems[1].message.ends_with("the limit of 100 MB of memory"));
    assert_eq!(app.owner().await.find("quay").await, ["good.docx"]);
}

#[tokio::test]
async fn a_parser_that_hangs_is_ended_and_a_watcher_does_not_try_it_again() {
    let app = TestApp::with(|settings| settings.limits.parse_seconds = 2).await;
    // Parsing HTML takes time by the square of its depth: hours, for this.
    app.write("docs/slow.html", "<div>".repeat(2_000_000));
    let mut request = ImportRequest::new(app.path("docs"));
    request.embed = false;
    let mut watcher = app.engine.watcher(app.operator.clone(), request);
    let first = watcher.import(&Observer::silent()).await.unwrap();
    assert_eq!(first.problems[0].message, "slow.html: reading it went past the limit of 2 seconds");

    let no_work = Observer::new(|stage, _, all| {
        assert!(stage != vouchsafe_engine::Stage::Storing || all == 0)
    });
    assert_eq!(watcher.import(&no_work).await.unwrap().problems, first.problems);
}

#[tokio::test]
async fn a_parser_that_cannot_start_stops_the_import_and_blames_no_file() {
    let app = TestApp::with(|settings| settings.parser = "/nowhere/vouchsafe".into()).await;
    let failure =
        app.write("docs/a.docx", docx("The quay.")).import_with("docs", |_| ()).await.unwrap_err();
    assert_eq!((failure.code(), app.count("documents").await), (Code::Unavailable, 0));
}
