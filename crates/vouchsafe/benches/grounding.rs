//! How often `verify` agrees with labelled claims, how long five citations take, and what that does
//! to a search.

#[allow(dead_code, reason = "each benchmark uses some of it")]
mod support;

use std::fs;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use support::{Product, Result, Server, arguments, json_lines, percentile};

const USAGE: &str = "usage: cargo bench --bench grounding -- DIR [even|odd]";
const CITATIONS: usize = 5;
/// For 95 in 100 answers of that many.
const BUDGET_MS: f64 = 4_500.0;

struct Case {
    set: usize,
    claim: Value,
    is_supported: bool,
}

fn main() -> Result<()> {
    let (folder, options) = arguments(USAGE)?;
    let skipped = usize::from(options.first().is_none_or(|half| half != "odd"));
    let mut files = Vec::from_iter(fs::read_dir(folder)?.flatten().map(|entry| entry.path()));
    files.retain(|file| file.extension().is_some_and(|extension| extension == "jsonl"));
    files.sort();

    let (mut cases, mut documents) = (Vec::new(), String::new());
    for (set, file) in files.iter().enumerate() {
        for (line, row) in json_lines(file)?.iter().enumerate().skip(skipped).step_by(2) {
            let path = format!("{set}/{line}/source.txt");
            documents += &format!("{}\n", json!({"path": path, "text": row["evidence"]}));
            let claim = json!({"text": row["claim"], "document": format!("bench/{path}")});
            cases.push((line, Case { set, claim, is_supported: row["label"] == "supported" }));
        }
    }
    // So that each answer has a mix of the sets.
    cases.sort_by_key(|(line, _)| line * 7919 % 601);
    let cases = Vec::from_iter(cases.into_iter().map(|(_, case)| case));
    let product = Product::fresh("grounding")?;
    fs::write(product.0.join("evidence.jsonl"), documents)?;
    product.import(&product.0.join("evidence.jsonl"))?;
    let (token, server) = (product.token("owner")?, product.serve()?);
    let warm_up =
        json!([{"text": "The judge is loaded first.", "document": cases[0].claim["document"]}]);
    server.post(&token, "/api/verify", &json!({"claims": warm_up}))?;

    let searching = |goes_on: &(dyn Fn(usize) -> bool + Sync)| {
        search_times(&server, &token, &cases, goes_on).map_err(|error| error.to_string())
    };
    let (alone, is_verifying) = (searching(&|done| done < 60)?, AtomicBool::new(true));
    let (verified, beside) = thread::scope(|scope| {
        let beside = scope.spawn(|| searching(&|_| is_verifying.load(Ordering::Relaxed)));
        let verified = verify(&server, &token, &cases);
        is_verifying.store(false, Ordering::Relaxed);
        (verified, beside.join())
    });
    let ((passed, times), beside) = (verified?, beside.map_err(|_| "the searches failed")??);

    println!("| Set | Claims | Balanced accuracy | Precision | Recall |\n|---|---|---|---|---|");
    let mut mean = [0.0; 3];
    for (set, file) in files.iter().enumerate() {
        let own = Vec::from_iter(cases.iter().zip(&passed).filter(|(case, _)| case.set == set));
        let count = |is_supported, has_passed| {
            own.iter()
                .filter(|one| (one.0.is_supported, *one.1) == (is_supported, has_passed))
                .count() as f64
        };
        let recall = count(true, true) / (count(true, true) + count(true, false));
        let caught = count(false, false) / (count(false, false) + count(false, true));
        let precision = count(true, true) / (count(true, true) + count(false, true));
        let figures = [(recall + caught) / 2.0, precision, recall];
        print_row(
            &format!("{} | {}", file.file_stem().unwrap_or_default().display(), own.len()),
            figures,
        );
        mean.iter_mut().zip(figures).for_each(|(sum, one)| *sum += one / files.len() as f64);
    }
    print_row("Mean |", mean);

    println!(
        "\n| Request | Count | p50, ms | p95, ms | p95 ÷ a search's alone |\n|---|---|---|---|---|"
    );
    let (baseline, slow) = (percentile(&alone, 95), percentile(&times, 95));
    for (name, times) in
        [("Search alone", alone), ("Search meanwhile", beside), ("Five citations", times)]
    {
        let (median, tail) = (percentile(&times, 50), percentile(&times, 95));
        println!("| {name} | {} | {median:.0} | {tail:.0} | {:.1} |", times.len(), tail / baseline);
    }
    println!("\nFive citations' p95 is {:.2} of its budget of {BUDGET_MS} ms.", slow / BUDGET_MS);
    Ok(())
}

/// With every check. Gives whether each claim passed, and each answer's time.
fn verify(server: &Server, token: &str, cases: &[Case]) -> Result<(Vec<bool>, Vec<Duration>)> {
    let (mut passed, mut times) = (Vec::new(), Vec::new());
    for answer in cases.chunks(CITATIONS) {
        let (claims, start) =
            (Vec::from_iter(answer.iter().map(|case| &case.claim)), Instant::now());
        let report = server.post(token, "/api/verify", &json!({"claims": claims}))?;
        times.push(start.elapsed());
        passed.extend((0..answer.len()).map(|at| report["claims"][at]["support"] == "entails"));
    }
    Ok((passed, times))
}

fn search_times(
    server: &Server,
    token: &str,
    cases: &[Case],
    goes_on: &dyn Fn(usize) -> bool,
) -> Result<Vec<Duration>> {
    let mut times = Vec::new();
    while goes_on(times.len()) {
        let (query, start) = (&cases[times.len() % cases.len()].claim["text"], Instant::now());
        server.search(token, &json!({"query": query}))?;
        times.push(start.elapsed());
        thread::sleep(Duration::from_millis(500));
    }
    Ok(times)
}

fn print_row(name: &str, [balanced, precision, recall]: [f64; 3]) {
    println!("| {name} | {balanced:.3} | {precision:.3} | {recall:.3} |");
}
