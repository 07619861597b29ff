//! What the background pass finds in the TTS handbook, with contradictions planted in it.
//!
//! `planted.tsv` was written by a language model. Its sentences are false on purpose.

#[path = "support/sentences.rs"]
mod sentences;
#[allow(dead_code, reason = "each benchmark uses some of it")]
mod support;

use std::collections::BTreeMap;
use std::fs;
use std::time::Instant;

use serde_json::{Value, json};
use support::{Product, Result, arguments};

const USAGE: &str = "usage: cargo bench --bench contradictions -- TTS_HANDBOOK_DIR [test|tune]";
const ANSWERS: usize = 200;
const SENTENCES_EACH: usize = 3;

fn main() -> Result<()> {
    let (folder, options) = arguments(USAGE)?;
    let split = format!("{}\t", options.first().map_or("test", String::as_str));
    let rows = include_str!("planted.tsv").lines().filter_map(|line| line.strip_prefix(&split));
    let planted = Vec::from_iter(rows.filter_map(|row| row.split_once('\t')));

    // Each goes at the end of some page far from the one that it contradicts.
    let (product, pages) = (Product::fresh("contradictions")?, sentences::pages(&folder, "")?);
    let mut texts = Vec::new();
    for page in &pages {
        texts.push(fs::read_to_string(folder.join(page))?);
    }
    for (number, (target, sentence)) in planted.iter().enumerate() {
        let at = pages.iter().position(|page| page == target).ok_or(USAGE)?;
        texts[(at + 60 + number) % pages.len()] += &format!("\n\n{sentence}\n");
    }
    for (page, text) in pages.iter().zip(texts) {
        let file = product.0.join("corpus").join(page);
        fs::create_dir_all(file.parent().ok_or("no folder")?)?;
        fs::write(file, text)?;
    }
    product.import(&product.0.join("corpus"))?;
    let start = Instant::now();
    let scanned = product.run(&["contradiction", "scan"])?;
    println!("{scanned} in {:.0} s", start.elapsed().as_secs_f64());

    let listed = product.run(&["contradiction", "list"])?;
    let reports = listed["results"].as_array().ok_or("no results")?;
    let is_of = |report: &Value, (target, sentence): &(&str, &str)| {
        let sides = &report["sides"];
        (0..2).any(|at| {
            sides[at]["cited_text"] == *sentence && sides[1 - at]["document"]["path"] == *target
        })
    };
    let (found, missed): (Vec<_>, Vec<_>) =
        planted.iter().partition(|one| reports.iter().any(|report| is_of(report, one)));
    let (own, others): (Vec<_>, Vec<_>) =
        reports.iter().partition(|report| planted.iter().any(|one| is_of(report, one)));
    println!("Found {} of {} planted, in {} reports.", found.len(), planted.len(), own.len());
    missed.iter().for_each(|(_, sentence)| println!("Missed: {sentence}"));
    println!("\n{} other reports, to be labelled:", others.len());
    for side in
        others.iter().flat_map(|report| [("-", &report["sides"][0]), (" ", &report["sides"][1])])
    {
        println!("{} {} {}", side.0, side.1["document"]["path"], side.1["cited_text"]);
    }

    // A sound answer quotes one page. A flag for a planted sentence is right, and is not counted.
    let (token, server) = (product.token("owner")?, product.serve()?);
    let (mut open, mut answers, mut flagged) = (BTreeMap::<_, Vec<_>>::new(), 0, 0);
    for (path, text) in sentences::sentences(&folder, "")? {
        let claims = open.entry(path.clone()).or_default();
        claims.push(json!({"text": text, "document": format!("bench/{path}")}));
        if claims.len() < SENTENCES_EACH || answers == ANSWERS {
            continue;
        }
        let report =
            server.post(&token, "/api/verify", &json!({"claims": std::mem::take(claims)}))?;
        let is_false = |check: &Value| {
            check["check"] == "contradicting_source"
                && own.iter().all(|one| one["id"] != check["contradiction_id"])
        };
        answers += 1;
        flagged += usize::from(report["checks"].as_array().into_iter().flatten().any(is_false));
    }
    println!("\n{flagged} of {answers} sound answers got another contradicting_source.");
    Ok(())
}
