//! The input is a file's bytes. Any text above a line `%%` is its folder's `.vouchsafe.toml`.
//! The rest is read as a page, and each of its lines as a `.jsonl` record.
#![no_main]

use std::path::{Component, Path};

use libfuzzer_sys::fuzz_target;
use vouchsafe_extract::{
    Classification, Defaults, Document, Format, Governance, Limits, Problem, Record, decode,
};

/// Low enough for short inputs to reach.
const LIMITS: Limits = Limits { bytes: 2048, depth: 8 };

fuzz_target!(|bytes: &[u8]| {
    let Ok(decoded) = decode(bytes) else { return };
    check_decoding(&decoded.text);
    let (folder, page) = decoded.text.split_once("\n%%\n").unwrap_or(("", &decoded.text));
    let defaults = check_folder(folder);
    check_page(page, &defaults);
    page.lines().for_each(|line| check_record(line, &defaults));
});

fn check_decoding(text: &str) {
    assert!(!text.contains(['\0', '\r']), "a NUL or a carriage return is left");
    let marked = format!("\u{feff}{text}");
    let utf16 = Vec::from_iter(marked.encode_utf16().flat_map(u16::to_le_bytes));
    assert_eq!(decode(&utf16), decode(marked.as_bytes()));
}

fn check_folder(source: &str) -> Defaults {
    let mut defaults = Defaults::default();
    defaults.add_folder(source, LIMITS);

    let source = with_line(source, "classification = 'restricted'");
    let mut planted = Defaults::default();
    let is_closed = planted.add_folder(&source, LIMITS).iter().any(Problem::quarantines)
        || planted.restriction().classification == Some(Classification::Restricted);
    assert!(is_closed, "an access field has no effect in the folder file {source:?}");
    defaults
}

fn check_page(page: &str, defaults: &Defaults) {
    let read = |text, defaults| Document::read("a.md", text, Format::Markdown, defaults, LIMITS);
    let document = read(page, defaults);
    check_document(&document, defaults);
    assert!(page.ends_with(&document.text), "the text was altered");
    assert!((1..=300).contains(&document.title.chars().count()), "{:?}", document.title);
    let lines = 1..=page.split('\n').count();
    assert!(document.problems.iter().all(|one| lines.contains(&one.line)), "{document:?}");

    // In a block that is never closed, all that lies past the limit is taken for text.
    let Some((fence @ ("---" | "+++"), rest)) = page.split_once('\n') else { return };
    let ends = |line: &str| line == fence || (fence, line) == ("---", "...");
    let block = rest.split_inclusive('\n').take_while(|line| !ends(line.trim_end()));
    let (block, body) = rest.split_at(block.map(str::len).sum());
    if body.is_empty() && block.len() > LIMITS.bytes / 2 {
        return;
    }
    let separator = if fence == "---" { ":" } else { " =" };
    let plant = |value| {
        let block = with_line(block, &format!("classification{separator} {value}"));
        format!("{fence}\n{block}{body}")
    };
    let bare = if fence == "---" { "restricted" } else { "\"restricted\"" };
    let (known, unknown, none) = (plant(bare), plant("'secret'"), Defaults::default());
    assert!(is_closed(&read(&known, &none)), "an access field has no effect in {known:?}");
    assert!(read(&unknown, &none).is_quarantined(), "an unknown value opens {unknown:?}");
}

fn check_record(line: &str, defaults: &Defaults) {
    let Ok(record) = Record::parse(line, 7) else { return };
    let stays_inside = |part| matches!(part, Component::Normal(_) | Component::CurDir);
    assert!(Path::new(&record.path).components().all(stays_inside), "{:?}", record.path);
    let document = record.read(defaults, LIMITS);
    check_document(&document, defaults);
    assert!(document.problems.iter().all(|problem| problem.line == 7));

    let planted = line.replacen('{', r#"{"classification":"restricted","#, 1);
    let record = Record::parse(&planted, 7).expect("one more field breaks a record");
    let document = record.read(&Defaults::default(), LIMITS);
    assert!(is_closed(&document), "an access field has no effect in {planted}");
}

fn check_document(document: &Document, defaults: &Defaults) {
    let (Document { title, text, governance, .. }, folder) = (document, defaults.described());
    let is_as_tight = defaults.restriction().is_met_by(governance)
        && folder.pii_flags.iter().all(|flag| governance.pii_flags.contains(flag))
        && folder.high_stakes <= governance.high_stakes;
    assert!(is_as_tight, "{governance:?} is looser than {defaults:?}");
    assert!(governance.domain_groups().all(|group| !group.is_empty()));

    // It is stored as JSON, and PostgreSQL takes no NUL in text.
    let stored = serde_json::to_string(governance).expect("governance cannot be stored");
    let loaded: Governance = serde_json::from_str(&stored).expect("governance cannot be loaded");
    assert_eq!(&loaded, governance);
    assert!(!title.contains(['\0', '\n']) && !text.contains('\0'), "{document:?}");
}

fn is_closed(document: &Document) -> bool {
    document.is_quarantined() || document.governance.classification == Classification::Restricted
}

/// Puts a line among the others. The block's length says where, so the fuzzer can move it.
fn with_line(block: &str, line: &str) -> String {
    let mut lines = Vec::from_iter(block.lines());
    lines.insert(block.len() % (lines.len() + 1), line);
    lines.join("\n") + "\n"
}
