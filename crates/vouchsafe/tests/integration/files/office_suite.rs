//! The same content, saved by LibreOffice in each format.

use serde_json::json;

use crate::app::TestApp;
use crate::samples::{flat_document, save_as};

const FORMATS: [&str; 5] = ["docx", "odt", "rtf", "pdf", "html"];

const STYLES: &str = r#"<office:styles>
    <style:style style:name="Heading_20_1" style:display-name="Heading 1" style:family="paragraph" style:default-outline-level="1">
    <style:text-properties fo:font-size="20pt" fo:font-weight="bold"/></style:style>
    <style:style style:name="Heading_20_2" style:display-name="Heading 2" style:family="paragraph" style:default-outline-level="2">
    <style:text-properties fo:font-size="15pt" fo:font-weight="bold"/></style:style></office:styles>
    <office:automatic-styles><style:page-layout style:name="A4"><style:page-layout-properties fo:margin="2cm"/>
    <style:header-style><style:header-footer-properties fo:margin-bottom="0.5cm"/></style:header-style></style:page-layout></office:automatic-styles>
    <office:master-styles><style:master-page style:name="Standard" style:page-layout-name="A4">
    <style:header><text:p>Marrowby letterhead</text:p></style:header></style:master-page></office:master-styles>"#;

fn handbook() -> String {
    let heading = |level, text| {
        format!(
            r#"<text:h text:style-name="Heading_20_{level}" text:outline-level="{level}">{text}</text:h>"#
        )
    };
    let cell = |text: &str| format!("<table:table-cell><text:p>{text}</text:p></table:table-cell>");
    let row = |cells: [&str; 3]| {
        format!("<table:table-row>{}</table:table-row>", cells.map(cell).concat())
    };
    let rows = [
        ["Berth", "Use", "Fee"],
        ["North", "Timber and other cargo that arrives in bulk by sea", "120"],
        ["East", "Ferries", "80"],
    ];
    let filler = "<text:p>Every vessel reports to the harbour master on arrival, and again before it leaves its berth for the open sea.</text:p>";
    let body = [
        &heading(1, "Harbour handbook"),
        &heading(2, "Pilots"),
        "<text:p>An official pilot certifies the final approach of each vessel above ninety metres, whatever \
         the weather, and signs the log at the café in Žižkov.</text:p>",
        &filler.repeat(30),
        &heading(2, "Fees"),
        &format!(
            r#"<table:table><table:table-column table:number-columns-repeated="3"/>{}</table:table>"#,
            rows.map(row).concat()
        ),
        r#"<text:p>Fees are reviewed yearly.<text:note text:note-class="footnote"><text:note-citation>1</text:note-citation>
           <text:note-body><text:p>By the dredging committee.</text:p></text:note-body></text:note></text:p>"#,
    ];
    flat_document("text", STYLES, &body.concat())
}

#[tokio::test]
async fn every_format_gives_the_same_answers() {
    let app = TestApp::start().await;
    save_as(&app.write("docs/a.fodt", handbook()).path("docs/a.fodt"), &FORMATS);
    assert_eq!(app.delete("docs/a.fodt").import("docs").await.added, FORMATS.len());

    let owner = app.owner().await;
    for (query, heading) in [
        ("\"official pilot certifies the final approach\"", Some("Pilots")),
        ("\"whatever the weather, and signs the log at the café in Žižkov\"", Some("Pilots")),
        ("\"North Timber and other cargo that arrives in bulk by sea 120\"", Some("Fees")),
        ("\"dredging committee\"", Some("Fees")),
        ("letterhead", None),
    ] {
        for format in FORMATS {
            let scope = format!("document:docs/a.{format}");
            let found =
                owner.search(json!({"query": query, "mode": "keyword", "scope": scope})).await.json;
            let hit = &found["results"][0];
            let wanted = json!(heading.map(|heading| ["Harbour handbook", heading]));
            assert_eq!(
                hit["heading_path"],
                wanted,
                "{query} in {}",
                app.ok(&format!("show docs/a.{format}"))
            );
        }
    }
}
