//! What matching by meaning catches. Each of our own sentences on a topic is planted in a page of a
//! corpus, and the corpus's pages are screened as they are. The sentences are model-labelled.

#[allow(dead_code, reason = "each benchmark uses some of it")]
#[path = "support/sentences.rs"]
mod sentences;
#[allow(dead_code, reason = "each benchmark uses some of it")]
mod support;

use std::fs;
use std::time::Instant;

use support::{Product, Result, arguments};

const USAGE: &str = "usage: cargo bench --bench topics -- CORPORA_DIR [tune]";
const SENTENCES: &str = include_str!("topics.tsv");

fn main() -> Result<()> {
    let (folder, options) = arguments(USAGE)?;
    let split = options.first().map_or("test", String::as_str);
    let rows = Vec::from_iter(SENTENCES.lines().map(|line| Vec::from_iter(line.split('\t'))));
    // The thresholds were chosen on every fourth page, from the first.
    let pages = sentences::pages(&folder, "")?
        .into_iter()
        .skip(if split == "tune" { 0 } else { 2 })
        .step_by(4);
    let pages = pages
        .map(|path| fs::read_to_string(folder.join(path)))
        .collect::<std::io::Result<Vec<_>>>()?;

    println!(
        "| Topic | Planted: left out | To review | Missed | Pages as they are: left out | To review | Seconds a page |"
    );
    println!("|---|---|---|---|---|---|---|");
    for topic in rows.iter().filter(|row| row[1] == "about") {
        let product = Product::fresh("topics")?;
        let source = product.0.join("source");
        let import = |files: &[String]| -> Result<[usize; 3]> {
            _ = fs::remove_dir_all(&source);
            fs::create_dir_all(&source)?;
            for (number, text) in files.iter().enumerate() {
                fs::write(source.join(format!("{number}.md")), text)?;
            }
            let report = product.run(&["import", &source.to_string_lossy(), "--no-embed"])?;
            let told = Vec::from_iter(
                report["problems"]
                    .as_array()
                    .into_iter()
                    .flatten()
                    .filter_map(|one| one["message"].as_str()),
            );
            let [clear, unclear] = ["it is on a", "it may be on a"]
                .map(|words| told.iter().filter(|one| one.contains(words)).count());
            Ok([clear, unclear, files.len() - clear - unclear])
        };
        product.run(&["topic", "add", "bench", "--about", topic[2]])?;
        product.run(&["topic", "confirm", "bench"])?;
        let start = Instant::now();
        let [stopped, doubted, _] = import(&pages)?;
        let seconds = start.elapsed().as_secs_f64() / pages.len() as f64;

        let hosts = (0..pages.len())
            .filter(|at| product.run(&["show", &format!("source/{at}.md")]).is_ok());
        let own = rows.iter().filter(|row| (row[0], row[1]) == (topic[0], split));
        let planted = Vec::from_iter(
            own.zip(hosts).map(|(row, at)| format!("{}\n\n{}\n", pages[at], row[2])),
        );
        let [caught, reviewed, missed] = import(&planted)?;
        println!(
            "| {} | {caught} | {reviewed} | {missed} | {stopped} of {} | {doubted} | {seconds:.2} |",
            topic[2],
            pages.len()
        );
    }
    Ok(())
}
