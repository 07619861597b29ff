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
    /// Fails unless that layer answers, and the answer is verified.
    fn ask(&self, request: &Value, layer: Option<&str>) -> Result<(Duration, Value)> {
        let call = self.0.client.post(format!("{}/api/chat", self.0.url)).bearer_auth(&self.1);
        let (call, start) =
            (call.header("accept", "application/json").json(request), Instant::now());
        let answer: Value = call.send()?.error_for_status()?.json()?;
        match answer["cache"].as_str() == layer && answer["verdict"] == "ok" {
            true => Ok((start.elapsed(), answer)),
            false => Err(format!("{request} was not answered by {layer:?}: {answer}").into()),
        }
    }

    fn times(&self, opening: &str, layer: Option<&str>) -> Result<Vec<Duration>> {
        let all = SUBJECTS.iter().cycle().take(ROUNDS * SUBJECTS.len()).map(|subject| {
            let request =
                json!({"question": format!("{opening} the {subject}?"), "fresh": layer.is_none()});
            Ok(self.ask(&request, layer)?.0)
        });
        all.collect()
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
    product.run(&["import", &facts.to_string_lossy()])?;
    let server = product.serve()?;
    let asker = Asker(&server, product.token("owner")?);
    // The models are loaded first.
    for (opening, layer) in [("What is", None), ("How much is", Some("L2"))] {
        asker.ask(&json!({"question": format!("{opening} the {}?", SUBJECTS[0])}), layer)?;
    }

    let mut rows = vec![("Fresh, by quoting", asker.times("What is", None)?)];
    rows.push(("L0", asker.times("What is", Some("L0"))?));
    // The judge remembers a pair, so only the first round counts.
    rows.push(("L2", asker.times("How much is", Some("L2"))?[1..SUBJECTS.len()].to_vec()));
    for subject in SUBJECTS {
        let (_, answer) =
            asker.ask(&json!({"question": format!("What is the {subject}?")}), Some("L0"))?;
        let proposed = server.post(
            &asker.1,
            "/api/canonical-answers",
            &json!({"message_id": answer["message_id"]}),
        )?;
        let id = proposed["id"].as_str().ok_or("no id")?;
        server.post(&asker.1, &format!("/api/canonical-answers/{id}/approve"), &json!({}))?;
    }
    rows.push(("L1", asker.times("What is", Some("L1"))?));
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
