//! How long each layer of the answer cache takes over HTTP, with its audit commit, beside a fresh answer.

#[allow(dead_code, reason = "each benchmark uses some of it")]
mod support;

use std::fs;
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use support::{Product, Result, Server, arguments, percentile};

const USAGE: &str = "usage: cargo bench --bench cache -- DIR_OR_JSONL";
const ROUNDS: usize = 10;
/// Fictional, so that no page of the corpus answers or contradicts them.
const SUBJECTS: [&str; 10] = [
    "zeppelin mooring fee",
    "lighthouse keeper's bonus",
    "harpsichord tuning budget",
    "beekeeping grant",
    "glacier hiking allowance",
    "pottery class subsidy",
    "submarine parking charge",
    "falconry licence fee",
    "orchard pruning stipend",
    "chess tournament prize",
];

struct Asker<'a>(&'a Server, String);

impl Asker<'_> {
    /// Fails unless the answer is verified.
    fn ask(&self, opening: &str, subject: &str, fresh: bool) -> Result<(Duration, Value)> {
        let request = json!({"question": format!("{opening} the {subject}?"), "fresh": fresh});
        let call = self.0.client.post(format!("{}/api/chat", self.0.url)).bearer_auth(&self.1);
        let (call, start) =
            (call.header("accept", "application/json").json(&request), Instant::now());
        let answer: Value = call.send()?.error_for_status()?.json()?;
        match answer["verdict"] == "ok" {
            true => Ok((start.elapsed(), answer)),
            false => Err(format!("{request} was not verified: {answer}").into()),
        }
    }

    /// Of the questions that this layer answers.
    fn times(&self, opening: &str, layer: Option<&str>, rounds: usize) -> Result<Vec<Duration>> {
        let mut times = Vec::new();
        for subject in SUBJECTS.iter().cycle().take(rounds * SUBJECTS.len()) {
            let (time, answer) = self.ask(opening, subject, layer.is_none())?;
            times.extend((answer["cache"].as_str() == layer).then_some(time));
        }
        match times.is_empty() {
            true => Err(format!("no question was answered by {layer:?}").into()),
            false => Ok(times),
        }
    }
}

fn main() -> Result<()> {
    let (corpus, _) = arguments(USAGE)?;
    let product = Product::fresh("cache")?;
    let documents = product.import(&corpus)?["added"].take();
    let page = |(at, subject): (usize, &&str)| {
        let text = format!("The {subject} is {} euros.", 40 + at);
        format!(
            "{}\n",
            json!({"path": format!("{at}.md"), "title": subject, "text": text, "authority_level": "canonical"})
        )
    };
    let facts = product.0.join("facts.jsonl");
    fs::write(&facts, String::from_iter(SUBJECTS.iter().enumerate().map(page)))?;
    product.run(&["import", &facts.to_string_lossy(), "--library", "facts"])?;
    let server = product.serve()?;
    let asker = Asker(&server, product.token("owner")?);
    // The models are loaded first.
    asker.ask("What is", SUBJECTS[0], true)?;
    let reworded = json!({"answer": "It costs 40 euros to moor a zeppelin. [[facts/0.md]]"});
    server.post(&asker.1, "/api/verify", &reworded)?;

    let mut rows = vec![("Fresh, by quoting", asker.times("What is", None, ROUNDS)?)];
    rows.push(("L0", asker.times("What is", Some("L0"), ROUNDS)?));
    // The judge remembers a pair, so only a first round counts.
    rows.push(("L2", asker.times("How much is", Some("L2"), 1)?));
    for subject in SUBJECTS {
        let (_, answer) = asker.ask("What is", subject, false)?;
        let proposed = server.post(
            &asker.1,
            "/api/canonical-answers",
            &json!({"message_id": answer["message_id"]}),
        )?;
        let id = proposed["id"].as_str().ok_or("no id")?;
        server.post(&asker.1, &format!("/api/canonical-answers/{id}/approve"), &json!({}))?;
    }
    rows.push(("L1", asker.times("What is", Some("L1"), ROUNDS)?));
    let read = (0..ROUNDS * SUBJECTS.len()).map(|_| {
        let (call, start) =
            (server.client.get(format!("{}/api/documents/facts/0.md", server.url)), Instant::now());
        call.bearer_auth(&asker.1).send()?.error_for_status()?.bytes()?;
        Ok(start.elapsed())
    });
    rows.push(("Reading a page", read.collect::<Result<_>>()?));

    println!("Among {documents} documents:\n");
    println!(
        "| Request | Count | p50, ms | p95, ms | A fresh answer's p50 ÷ its own |\n|---|---|---|---|---|"
    );
    let fresh = percentile(&rows[0].1, 50);
    for (name, times) in rows {
        let (median, tail) = (percentile(&times, 50), percentile(&times, 95));
        println!("| {name} | {} | {median:.1} | {tail:.1} | {:.0} |", times.len(), fresh / median);
    }
    Ok(())
}
