//! Checks a folder of files against its `expected.tsv`, through `import` and `show`.
//!
//! A row is a file, what to expect (`text`, `absent`, `no_text` or `encrypted`) and a phrase.

#[allow(dead_code, reason = "this needs no server")]
mod support;

use std::fs;

use serde_json::Value;
use support::{Product, Result, arguments};
use vouchsafe_engine::plain_text;

const USAGE: &str = "usage: cargo bench --bench expected -- DIR";

fn main() -> Result<()> {
    let (folder, _) = arguments(USAGE)?;
    let product = Product::fresh("expected")?;
    // With no OCR, as the `no_text` rows assume.
    let mut import =
        product.command(&["import", &folder.to_string_lossy(), "--library", "files", "--no-embed"]);
    let report: Value =
        serde_json::from_slice(&import.env("VOUCHSAFE_OCR_LANGUAGES", "none").output()?.stdout)?;
    let problems = report["problems"].as_array().ok_or_else(|| report.to_string())?;

    let (table, mut rows, mut failed) = (fs::read_to_string(folder.join("expected.tsv"))?, 0, 0);
    for row in table.lines().skip(1) {
        let mut cells = row.split('\t');
        let [file, expected, phrase] = [(); 3].map(|()| cells.next().unwrap_or_default());
        let shown = product.run(&["show", &format!("files/{file}")])?;
        let text = words(&plain_text(shown["text"].as_str().unwrap_or_default()));
        let holds = match expected {
            "text" => text.contains(&words(phrase)),
            "absent" => !text.trim().is_empty() && !text.contains(&words(phrase)),
            code => {
                text.trim().is_empty()
                    && problems.iter().any(|one| one["path"] == file && one["code"] == code)
            }
        };
        println!("{} {file}: {expected} {phrase}", if holds { "ok    " } else { "FAILED" });
        (rows, failed) = (rows + 1, failed + usize::from(!holds));
    }
    println!("\n{} of {rows} rows hold", rows - failed);
    if failed == 0 { Ok(()) } else { Err("some rows do not hold".into()) }
}

/// Whole words in order, whatever stands between them.
fn words(text: &str) -> String {
    let words = text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    format!(" {} ", Vec::from_iter(words).join(" "))
}
