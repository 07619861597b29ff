use vouchsafe_formats::{FlawCode, Ocr, Options, convert};

use crate::samples::{annotated_pdf, blank_scan, line, lines, pdf, pdf_of, scan};
use crate::{codes, place, read, text};

const LEFT: &str = "The harbour board met on the quay and\nagreed that the old crane must be taken\n\
    down before the winter storms arrive and\nthat the cost should fall on the owners of";
const RIGHT: &str = "the three warehouses that still use it for\ntheir timber, although one of them has\n\
    already said that it will appeal to the\ncounty if the sum is above the estimate.";

#[test]
fn columns_are_read_down_in_whatever_order_they_are_drawn() {
    let (left, right) = (lines(72, 200, LEFT), lines(310, 200, RIGHT));
    let across = left.lines().zip(right.lines()).map(|(a, b)| format!("{a}\n{b}\n")).collect();
    let title = line(72, 160, 18, "Minutes of the harbour board for November");
    for drawing in [format!("{left}{right}"), format!("{right}{left}"), across] {
        let body = format!("{LEFT} {RIGHT}").replace('\n', " ");
        let wanted = format!("# Minutes of the harbour board for November\n\n{body}\n");
        assert_eq!(text("a.pdf", pdf_of(&[title.clone() + &drawing], "")), wanted);
    }
}

#[test]
fn broken_words_and_ligatures_are_mended_and_real_hyphens_stay() {
    let page = "Each \u{1}nal e-mail needs the written authori-\nsation of a partner, and so does each e-\n\
        mail to a court. Nobody here is self-\nemployed or bound by any Anglo-\nSaxon custom, short-\nand long-term.";
    let wanted = "Each final e-mail needs the written authorisation of a partner, and so does each e-mail to a \
        court. Nobody here is self-employed or bound by any Anglo-Saxon custom, short- and long-term.\n";
    assert_eq!(text("a.pdf", pdf(&[page])), wanted);
}

#[test]
fn running_headers_go_and_a_sentence_runs_on_to_the_next_page() {
    let bodies = [
        "The tenant shall give notice of any al-",
        "teration within ten days.",
        "Clause three stands alone.",
    ];
    let page = |(body, number): (&&str, usize)| {
        let footer = line(280, 810, 9, &format!("Page {number} of 3"));
        line(72, 40, 9, "Quay Street lease, draft") + &lines(72, 200, body) + &footer
    };
    let read = read("a.pdf", pdf_of(&Vec::from_iter(bodies.iter().zip(1..).map(page)), ""));
    assert_eq!(
        read.text,
        "The tenant shall give notice of any alteration within ten days.\n\nClause three stands alone.\n"
    );
    assert_eq!(
        ["alteration", "within", "Clause"].map(|words| place(&read, words)),
        ["page 1", "page 2", "page 3"]
    );
}

#[test]
fn a_line_that_differs_only_in_its_number_is_no_header() {
    let page =
        |number| line(72, 40, 10, &format!("Invoice {number}")) + &lines(72, 200, "Pay by Friday.");
    let text = text("a.pdf", pdf_of(&[1, 2, 3].map(page), ""));
    assert!((1..=3).all(|number| text.contains(&format!("Invoice {number}"))), "{text}");
}

#[test]
fn a_table_keeps_its_rows_across_pages() {
    let row = |top, cells: [&str; 3]| {
        String::from_iter((0..3).map(|at| lines(72 + 150 * at, top, cells[at])))
    };
    let header = row(200, ["Berth", "Use", "Fee"]);
    let pages = [
        header.clone()
            + &row(218, ["North", "Timber and\nother bulk", "120"])
            + &row(248, ["East", "Ferries", "80"]),
        header + &row(218, ["South", "Yachts", "45"]),
    ];
    let read = read("a.pdf", pdf_of(&pages, ""));
    let wanted = "| Berth | Use | Fee |\n| --- | --- | --- |\n| North | Timber and other bulk | 120 |\n\
        | East | Ferries | 80 |\n| South | Yachts | 45 |\n";
    assert_eq!((&*read.text, &*place(&read, "South")), (wanted, "page 2"));
}

#[test]
fn headings_are_ranked_by_size_and_a_raised_figure_stays_apart() {
    let raised = "BT /F 10 Tf 72 560 Td (The yard covers 10) Tj /F 7 Tf 4 Ts (4) Tj /F 10 Tf 0 Ts ( square metres in all.) Tj ET";
    let page = line(72, 200, 20, "Survey") + &line(72, 250, 14, "The yard") + raised;
    assert_eq!(
        text("a.pdf", pdf_of(&[page], "")),
        "# Survey\n\n## The yard\n\nThe yard covers 10^4 square metres in all.\n"
    );
}

#[test]
fn a_scanned_page_is_read_by_ocr_or_else_reported() {
    let file = pdf_of(
        &[lines(72, 200, "A typed cover letter.").into(), scan("The lease ends in October")],
        "",
    );
    let without = read("a.pdf", file.clone());
    assert_eq!(
        (&*without.text, codes(&without)),
        ("A typed cover letter.\n", vec![FlawCode::NoText])
    );
    assert!(without.flaws[0].cause.starts_with("page 2 "));

    let options = |language: &str| Options {
        ocr: Some(Ocr { languages: vec![language.into()] }),
        ..Options::default()
    };
    let with = convert("a.pdf", file.clone(), &options("eng"), &|| ());
    assert_eq!((&*place(&with, "The lease ends in October"), codes(&with)), ("page 2", vec![]));
    assert_eq!(codes(&convert("a.pdf", file, &options("none-such"), &|| ())), [FlawCode::NoText]);
    assert_eq!(
        codes(&convert("a.pdf", pdf_of(&[blank_scan()], ""), &options("eng"), &|| ())),
        [FlawCode::NoText]
    );
}

#[test]
fn scripts_are_noticed() {
    let file =
        pdf_of(&[lines(72, 200, "Form")], "/OpenAction << /S /JavaScript /JS (app.alert(1)) >>");
    assert_eq!(Vec::from_iter(read("a.pdf", file).active_content), ["scripts"]);
    assert!(read("a.pdf", pdf(&["Form"])).active_content.is_empty());
}

#[test]
fn a_sideways_stamp_is_no_title_and_parts_no_sentence() {
    let stamp = "BT /F 20 Tf 0 1 -1 0 30 400 Tm (Received 4 May) Tj ET";
    let pages = [
        lines(72, 200, "The tenant shall give notice") + stamp,
        lines(72, 200, "within ten days."),
    ];
    let read = read("a.pdf", pdf_of(&pages, ""));
    assert_eq!(
        (&*read.text, read.title),
        ("Received 4 May\n\nThe tenant shall give notice within ten days.\n", None)
    );
}

#[test]
fn a_portfolio_says_that_its_files_are_not_read() {
    let file = pdf_of(&[lines(72, 200, "Open this in a newer viewer.")], "/Collection << >>");
    assert_eq!(codes(&read("a.pdf", file)), [FlawCode::NoText]);
}

#[test]
fn a_line_in_a_standard_bold_font_is_a_heading() {
    let heading = lines(72, 200, "3.1 Notice").replace("/F ", "/B ");
    let page = line(72, 160, 18, "Lease") + &heading + &lines(72, 230, "Ten days\n\nNo less.");
    assert_eq!(
        text("a.pdf", pdf_of(&[page], "")),
        "# Lease\n\n## 3.1 Notice\n\nTen days\n\nNo less.\n"
    );
}

#[test]
fn a_stamp_in_real_text_hides_no_scan() {
    let over = |words: String| [b"q ", &blank_scan()[..], b" Q ", words.as_bytes()].concat();
    let is_scan = |words| {
        let pages = [over(words), lines(72, 200, LEFT).into()];
        read("a.pdf", pdf_of(&pages, "")).lacks_text()
    };
    let stamps = lines(20, 20, LEFT) + &lines(20, 790, RIGHT) + &lines(400, 300, "Filed 4 May");
    assert!(is_scan(stamps));
    assert!(!is_scan(line(72, 300, 30, "Annual report")), "a cover");
    assert!(!is_scan(format!("3 Tr {}", lines(72, 300, "Read by the scanner."))));
}

#[test]
fn a_title_on_every_page_is_kept_once() {
    let page = |name| line(72, 60, 20, "Certificate") + &lines(72, 200, name);
    let pages = ["Awarded to the north berth.", "Awarded to the east berth."].map(page);
    assert_eq!(
        text("a.pdf", pdf_of(&pages, "")),
        "# Certificate\n\nAwarded to the north berth.\n\nAwarded to the east berth.\n"
    );
}

#[test]
fn ticks_and_values_that_the_file_does_not_draw_are_read() {
    let notes = [
        (640, "/Widget /FT /Btn /AS /Yes"),
        (616, "/Widget /FT /Btn /AS /Off"),
        (592, "/Widget /FT /Tx /V (Ida)"),
        (568, "/FreeText /Contents (Seen)"),
        (544, "/FreeText /Contents (Hidden) /F 2"),
    ]
    .map(|(y, note)| format!("<< /Subtype {note} /Rect [112 {y} 200 {}] >>", y + 12));
    let page = lines(72, 200, "Approve\n\nRefuse it\n\nName of\n\nRemarks");
    let text = text("a.pdf", annotated_pdf(&[page], "", &notes.concat()));
    let rows = "| Refuse it | ☐ |\n| Name of | Ida |\n| Remarks | Seen |\n";
    assert_eq!(text, format!("| Approve | ☒ |\n| --- | --- |\n{rows}"));
}

#[test]
fn an_attached_document_is_missing_text() {
    let with = |name| format!("/AF [<< /F ({name}) /EF << >> >>]");
    let lacks = |name| read("a.pdf", pdf_of(&[lines(72, 200, LEFT)], &with(name))).lacks_text();
    assert_eq!(["terms.docx", "invoice.xml"].map(lacks), [true, false]);
}

#[test]
fn a_cell_that_spans_columns_under_the_header_leaves_it_in_its_table() {
    let row = |top, cells: [&str; 3]| {
        String::from_iter((0..3).map(|at| lines(72 + 100 * at, top, cells[at])))
    };
    let spanning = row(218, ["Open", "From Monday until Saturday noon", ""]);
    let page = row(200, ["Berth", "North", "East"]) + &spanning + &row(236, ["Fee", "120", "80"]);
    assert!(text("a.pdf", pdf_of(&[page], "")).starts_with("| Berth | North | East |\n"));
}
