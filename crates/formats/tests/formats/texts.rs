//! CSV and web pages.

use vouchsafe_extract::plain_text;

use crate::samples::docx;
use crate::{read, text};

fn encodings(text: &str) -> [Vec<u8>; 5] {
    let wide = |order: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{text}").encode_utf16().flat_map(order).collect()
    };
    let legacy = encoding_rs::WINDOWS_1252.encode(text).0.into();
    [
        text.into(),
        format!("\u{feff}{text}").into(),
        wide(u16::to_le_bytes),
        wide(u16::to_be_bytes),
        legacy,
    ]
}

#[test]
fn csv_reads_the_same_however_it_was_saved() {
    let rows = [
        ["Name", "Town", "Fee"],
        ["Zoë Müller", "Besançon", "\"1,5\""],
        ["René", "\"Köln; Süd\"", "2"],
    ];
    let wanted = "| Name | Town | Fee |\n| --- | --- | --- |\n| Zoë Müller | Besançon | 1,5 |\n| René | Köln; Süd | 2 |\n";
    for separator in [",", ";", "\t", "|"] {
        for end in ["\n", "\r\n", "\r"] {
            let table = rows.map(|row| row.join(separator)).join(end);
            for (above, title) in
                [("", ""), ("Members", "Members\n\n"), (&format!("sep={separator}"), "")]
            {
                for bytes in encodings(format!("{above}{end}{table}{end}").trim_start()) {
                    assert_eq!(
                        text("a.csv", bytes),
                        format!("{title}{wanted}"),
                        "{separator:?} {end:?}"
                    );
                }
            }
        }
    }
}

#[test]
fn a_web_page_loses_its_scripts_and_the_site_around_it() {
    let page = r#"<html><head><title>Wiki</title><style>p { color: red }</style></head><body>
        <nav><a href="/">Home</a></nav><div id="breadcrumbs"><a href="/">Ops</a></div>
        <h1>Café rota</h1><script>track()</script><p hidden>Old</p><p>Opens &amp; <b>closes</b> daily.</p>
        <ol start="3"><li>Unlock<ul><li>Twice</li></ul></li></ol><footer>Powered by a wiki</footer></body></html>"#;
    for bytes in encodings(page) {
        let read = read("a.html", bytes);
        assert_eq!(read.text, "# Café rota\n\nOpens & closes daily.\n\n3. Unlock\n   - Twice\n");
        assert_eq!((read.title.as_deref(), read.active_content.len()), (Some("Café rota"), 1));
    }
}

#[test]
fn words_that_look_like_markdown_stay_words() {
    for words in [
        "# 1 *a* _b_ `c`",
        "[x](http://a.example) ![y](z.png) [[p]]",
        "<script>a</script> &amp;",
        "1. a",
        "---",
        "{% a %}",
    ] {
        let escaped = words.replace('&', "&amp;").replace('<', "&lt;");
        assert_eq!(plain_text(&text("a.docx", docx(&escaped))), words);
    }
}

#[test]
fn the_header_is_the_row_that_names_each_column() {
    let wanted =
        "Berth Money\n\n| Name | Use | Fee |\n| --- | --- | --- |\n| North | Timber | 120 |\n";
    assert_eq!(text("a.csv", "Berth,,Money\nName,Use,Fee\nNorth,Timber,120"), wanted);
}

#[test]
fn names_that_repeat_under_groups_take_their_groups_name() {
    let wanted = "| Team | 2026 Plan | 2026 Spent | 2027 Plan | 2027 Spent |\n";
    let text =
        text("a.csv", "Team,2026,,2027,\n,Plan,Spent,Plan,Spent\nQuay,1,2,3,4\nYard,5,6,7,8");
    assert!(text.starts_with(wanted), "{text}");
}

#[test]
fn a_quote_that_is_never_closed_costs_no_rows() {
    let wanted = "| Item | Size |\n| --- | --- |\n| a, b | 1 |\n| TV | \"55 |\n| Cable | 2 |\n";
    assert_eq!(text("a.csv", "Item,Size\n\"a, b\",1\nTV,\"55\nCable,2\n"), wanted);
}

#[test]
fn a_page_that_scripts_would_fill_lacks_its_text() {
    assert!(read("a.html", "<div id=app></div><script src=app.js></script>").lacks_text());
}

#[test]
fn a_mail_reads_the_same_in_an_encoding_that_it_does_not_name() {
    for bytes in
        encodings("From: Zoë Müller <zoe@quay.example>\r\nSubject: Café\r\n\r\nÀ bientôt, René.")
    {
        assert_eq!(
            text("a.eml", bytes),
            "# Café\n\nFrom: Zoë Müller (zoe@quay.example)\n\nÀ bientôt, René.\n"
        );
    }
}
