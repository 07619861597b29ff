use std::fs;

use vouchsafe_formats::{Converted, FlawCode};

use crate::samples::{docx_of, flat_document, links, paragraph, save_as, word_part, xlsx, zip};
use crate::{codes, place, read, text};

/// What is read from each format that LibreOffice saves a flat document in.
fn saved(name: &str, source: String, formats: &[&str]) -> Vec<Converted> {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join(name);
    fs::write(&file, source).unwrap();
    save_as(&file, formats);
    let saved = formats.iter().map(|format| file.with_extension(format.split(':').next().unwrap()));
    saved.map(|path| read(path.to_str().unwrap(), fs::read(&path).unwrap())).collect()
}

#[test]
fn word_keeps_insertions_and_footnotes_and_drops_deletions_and_field_codes() {
    let body = r#"<w:p><w:r><w:t xml:space="preserve">Notice is </w:t></w:r>
        <w:del><w:r><w:delText>sixty</w:delText></w:r></w:del><w:ins><w:r><w:t>ninety</w:t></w:r></w:ins>
        <w:r><w:instrText>REF term</w:instrText></w:r><w:r><w:t xml:space="preserve"> days</w:t></w:r>
        <w:r><w:footnoteReference w:id="7"/></w:r></w:p>"#;
    let note = format!(r#"<w:footnote w:id="7">{}</w:footnote>"#, paragraph("Calendar days."));
    let parts = [
        ("word/_rels/document.xml.rels", links(&[("footnotes", "footnotes.xml")])),
        ("word/footnotes.xml", word_part("footnotes", &note)),
        ("word/vbaProject.bin", "macro".into()),
    ];
    let read = read("a.docx", docx_of(body, &parts));
    assert_eq!(read.text, "Notice is ninety days[1]\n\n> [1] Calendar days.\n");
    assert_eq!(Vec::from_iter(read.active_content), ["macros"]);
}

#[test]
fn a_title_above_a_sheets_header_is_not_taken_for_it() {
    let sheets =
        [("Fees", "Berth fees for 2027\n\nBerth,Fee,Unit\nNorth,120.5,day"), ("Empty", "")];
    let wanted = "## Fees\n\nBerth fees for 2027\n\n| Berth | Fee | Unit |\n| --- | --- | --- |\n| North | 120.5 | day |\n";
    assert_eq!(text("a.xlsx", xlsx(&sheets)), wanted);
}

#[test]
fn every_sheet_is_read_with_dates_as_dates() {
    let styles = r#"<office:automatic-styles><number:date-style style:name="D"><number:day/><number:text>/</number:text>
        <number:month/><number:text>/</number:text><number:year/></number:date-style>
        <style:style style:name="day" style:family="table-cell" style:data-style-name="D"/></office:automatic-styles>"#;
    let word = |text| {
        format!(
            r#"<table:table-cell office:value-type="string"><text:p>{text}</text:p></table:table-cell>"#
        )
    };
    let day = r#"<table:table-cell table:style-name="day" office:value-type="date" office:date-value="2027-03-04"/>"#;
    let sheet = |name, berth| {
        let rows = [word("Berth") + &word("Due"), word(berth) + day]
            .join("</table:table-row><table:table-row>");
        format!(
            r#"<table:table table:name="{name}"><table:table-row>{rows}</table:table-row></table:table>"#
        )
    };
    let source = flat_document(
        "spreadsheet",
        styles,
        &(sheet("Spring", "North") + &sheet("Září", "Žižkov")),
    );
    for read in saved("a.fods", source, &["xlsx", "xls", "ods"]) {
        assert_eq!(place(&read, "| North | 2027-03-04 |"), "sheet Spring");
        assert_eq!(place(&read, "| Žižkov | 2027-03-04 |"), "sheet Září");
    }
}

#[test]
fn slides_keep_their_titles_numbers_and_speaker_notes() {
    let frame = |class, text: &str| {
        let size = r#"svg:width="20cm" svg:height="3cm" svg:x="1cm" svg:y="1cm""#;
        format!(
            r#"<draw:frame presentation:class="{class}" presentation:style-name="s" {size}><draw:text-box><text:p>{text}</text:p></draw:text-box></draw:frame>"#
        )
    };
    let slide = |title, note| {
        format!(
            "<draw:page>{}<presentation:notes>{}</presentation:notes></draw:page>",
            frame("title", title),
            frame("notes", note)
        )
    };
    let styles = r#"<office:automatic-styles><style:style style:name="s" style:family="presentation"/></office:automatic-styles>"#;
    let slides =
        slide("Dredging plan", "Thank the pilots.") + &slide("Costs", "Mention the grant.");
    for read in saved("a.fodp", flat_document("presentation", styles, &slides), &["pptx", "odp"]) {
        assert_eq!(place(&read, "Thank the pilots."), "slide 1");
        assert_eq!([place(&read, "# Costs"), place(&read, "Mention the grant.")], ["slide 2"; 2]);
    }
}

#[test]
fn tracked_deletions_stay_out_of_every_format() {
    let body = r#"<text:tracked-changes><text:changed-region text:id="c"><text:deletion><office:change-info>
        <dc:creator>A</dc:creator><dc:date>2026-01-01T00:00:00</dc:date></office:change-info><text:p>hardly </text:p>
        </text:deletion></text:changed-region></text:tracked-changes><text:p>The quay is <text:change text:change-id="c"/>safe.</text:p>"#;
    let locked = r#"pdf:writer_pdf_Export:{"EncryptFile":{"type":"boolean","value":"true"},"DocumentOpenPassword":{"type":"string","value":"x"}}"#;
    let all = saved("a.fodt", flat_document("text", "", body), &["docx", "odt", "rtf", locked]);
    assert_eq!(Vec::from_iter(all[..3].iter().map(|read| &*read.text)), ["The quay is safe.\n"; 3]);
    assert_eq!(codes(&all[3]), [FlawCode::Encrypted]);
}

#[test]
fn rtf_is_read_in_its_code_page() {
    let file =
        r"{\rtf1\ansi\ansicpg1250{\header Draft}{\*\generator X}P\'f8\'edloha \u8364? 5\par}";
    assert_eq!(text("a.rtf", file), "Příloha € 5\n");
}

#[test]
fn money_keeps_its_currency() {
    let style = |name, sign| {
        format!(
            r#"<number:currency-style style:name="N{name}"><number:currency-symbol>{sign}</number:currency-symbol>
            <number:number number:min-integer-digits="1"/></number:currency-style>
            <style:style style:name="{name}" style:family="table-cell" style:data-style-name="N{name}"/>"#
        )
    };
    let cell = |name| {
        format!(
            r#"<table:table-cell table:style-name="{name}" office:value-type="currency" office:currency="{name}" office:value="5"/>"#
        )
    };
    let styles = [("EUR", "€"), ("GBP", "£"), ("CHF", "CHF")].map(|(name, sign)| style(name, sign));
    let styles = format!("<office:automatic-styles>{}</office:automatic-styles>", styles.concat());
    let cells = ["EUR", "GBP", "CHF"].map(cell).concat();
    let sheet = format!("<table:table><table:table-row>{cells}</table:table-row></table:table>");
    let source = flat_document("spreadsheet", &styles, &sheet);
    for read in saved("a.fods", source, &["xlsx", "xls", "ods"]) {
        assert!(read.text.contains("| €5 | £5 | 5 CHF |"), "{read:?}");
    }
}

#[test]
fn a_chart_reads_as_its_title_and_a_table() {
    let points = |values: &[&str]| {
        let point = |(at, value)| format!(r#"<pt idx="{at}"><v>{value}</v></pt>"#);
        String::from_iter(values.iter().enumerate().map(point))
    };
    let [name, berths, calls] = [&["Calls"][..], &["North", "East"], &["19", "21"]].map(points);
    let chart = format!(
        "<chartSpace><title><p><t>Traffic</t></p></title><ser><tx>{name}</tx><cat>{berths}</cat><val>{calls}</val></ser></chartSpace>"
    );
    let parts = [
        ("word/_rels/document.xml.rels", links(&[("chart", "chart.xml")])),
        ("word/chart.xml", chart),
    ];
    let rows = "| --- | --- |\n| North | 19 |\n| East | 21 |\n";
    let word = docx_of(r#"<w:p><w:r><chart id="r0"/></w:r></w:p>"#, &parts);
    assert_eq!(text("a.docx", word), format!("Traffic\n\n| Category | Calls |\n{rows}"));

    let row = |cells: [&str; 2]| {
        let cells = cells.map(|cell| format!("<table-cell><p>{cell}</p></table-cell>"));
        format!("<table-row>{}</table-row>", cells.concat())
    };
    let table = [["", "Calls"], ["North", "19"], ["East", "21"]].map(row).concat();
    let writer = zip(&[
        ("mimetype", "application/vnd.oasis.opendocument.text"),
        (
            "content.xml",
            r#"<a><body><text><p><frame><object href="./O"/></frame></p></text></body></a>"#,
        ),
        (
            "O/content.xml",
            &format!("<chart><title><p>Traffic</p></title><table>{table}</table></chart>"),
        ),
    ]);
    assert_eq!(text("a.odt", writer), format!("Traffic\n\n| | Calls |\n{rows}"));
}

#[test]
fn a_workbook_in_the_xml_of_2003_is_read() {
    let file = r#"<?xml version="1.0"?><Workbook xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet">
        <Worksheet ss:Name="Fees"><Table><Row><Cell><Data>Berth</Data></Cell><Cell><Data>Due</Data></Cell></Row>
        <Row><Cell ss:Index="2"><Data ss:Type="DateTime">2027-03-04T00:00:00.000</Data></Cell></Row>
        </Table></Worksheet></Workbook>"#;
    assert_eq!(
        text("a.xls", file),
        "## Fees\n\n| Berth | Due |\n| --- | --- |\n| | 2027-03-04 |\n"
    );
}
