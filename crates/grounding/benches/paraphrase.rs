//! How often two questions that match were labelled as asking the same, and how many of those are
//! found.

use std::path::Path;
use std::time::{Duration, Instant};
use std::{env, fs};

use serde::Deserialize;
use vouchsafe_grounding::{Models, Scores, ask_the_same};
use vouchsafe_models::{EMBEDDERS, Embedder, Judge, Store};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const USAGE: &str = "usage: cargo bench -p vouchsafe-grounding --bench paraphrase -- DIR";
const BASELINE: f32 = 0.92;

#[derive(Deserialize)]
struct Pair {
    a: String,
    b: String,
    same: bool,
}

struct Outcome {
    is_for_tuning: bool,
    is_same: bool,
    matches: bool,
    is_near: bool,
}

fn main() -> Result<()> {
    // `cargo test --all-targets` runs this too, without the flag.
    if !env::args().any(|argument| argument == "--bench") {
        return Ok(());
    }
    let folder = env::args().skip(1).find(|argument| argument != "--bench").ok_or(USAGE)?;
    let folder = Path::new(&env::var_os("PWD").unwrap_or_default()).join(folder);
    let entries =
        fs::read_dir(&folder).map_err(|error| format!("{}: {error}", folder.display()))?;
    let mut files = Vec::from_iter(entries.flatten().map(|entry| entry.path()));
    files.retain(|file| file.extension().is_some_and(|extension| extension == "jsonl"));
    files.sort();

    let store = Store::new(env::var_os("VOUCHSAFE_MODELS_DIR").map(Into::into), None);
    let (embedder, judge) = (Embedder::load(&store, &EMBEDDERS[0])?, Judge::load(&store)?);
    let weigh = |evidence: &str, claim: &str| {
        let [entails, neutral, contradicts] = judge.weigh(evidence, claim).ok()?;
        Some(Scores { entails, neutral, contradicts })
    };
    let (models, floor) = (Models { judge: &weigh, ..Models::NONE }, EMBEDDERS[0].unrelated_cosine);

    println!(
        "| Set | Rows | Pairs | Matches | Precision | Recall \
        | Precision, cosine ≥ {BASELINE} | Recall, cosine ≥ {BASELINE} |"
    );
    println!("|---|---|---|---|---|---|---|---|");
    let mut times = Vec::<Duration>::new();
    for file in files {
        let mut outcomes = Vec::new();
        for (line, row) in fs::read_to_string(&file)?.lines().enumerate() {
            let Pair { a, b, same } = serde_json::from_str(row)?;
            let (one, other) = (embedder.query(&a)?, embedder.query(&b)?);
            let cosine: f32 = one.iter().zip(other).map(|(x, y)| x * y).sum();
            let start = Instant::now();
            let matches = ask_the_same(&a, &b, (cosine - floor) / (1.0 - floor), models);
            times.extend(matches.then(|| start.elapsed()));
            // Two rows at a time, since a set may give one question's two pairs in a row.
            let is_for_tuning = line % 4 < 2;
            let is_near = cosine >= BASELINE;
            outcomes.push(Outcome { is_for_tuning, is_same: same, matches, is_near });
        }
        let set = file.file_stem().unwrap_or_default().display();
        for (rows, half) in [("tuning", Some(true)), ("held out", Some(false)), ("all", None)] {
            let is_own = |one: &&Outcome| half.is_none_or(|half| one.is_for_tuning == half);
            let own = Vec::from_iter(outcomes.iter().filter(is_own));
            println!(
                "| {set} | {rows} | {} | {} | {} | {} |",
                own.len(),
                own.iter().filter(|one| one.matches).count(),
                precision_and_recall(&own, |one| one.matches),
                precision_and_recall(&own, |one| one.is_near),
            );
        }
    }
    times.sort();
    if let Some(median) = times.get(times.len() / 2) {
        println!("\nThe median match takes {} ms.", median.as_millis());
    }
    Ok(())
}

fn precision_and_recall(outcomes: &[&Outcome], is_found: fn(&Outcome) -> bool) -> String {
    let count = |is_counted: &dyn Fn(&Outcome) -> bool| {
        outcomes.iter().filter(|one| is_counted(one)).count() as f64
    };
    let right = count(&|one| one.is_same && is_found(one));
    format!("{:.3} | {:.3}", right / count(&is_found), right / count(&|one| one.is_same))
}
