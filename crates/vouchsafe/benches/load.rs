//! Many clients at once for many minutes: what is answered, what is shed, and whether memory grows.

#[allow(dead_code, reason = "each benchmark uses some of it")]
mod support;

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;
use std::time::{Duration, Instant};
use std::{fs, thread};

use reqwest::Method;
use serde_json::{Value, json};
use support::{Product, Result, Server, arguments, percentile};

const USAGE: &str = "usage: cargo bench --bench load -- DIR_OR_JSONL [CLIENTS] [MINUTES]";
const USERS: usize = 20;

enum Outcome {
    Answered(Duration),
    Shed,
    Failed(String),
}

struct Client<'a> {
    server: &'a Server,
    token: &'a str,
    number: usize,
    /// Search results, for their ids and titles.
    documents: &'a [Value],
    /// Of its own page, once it has one.
    version: Option<Value>,
}

impl Client<'_> {
    /// Of each hundred: 60 searches, 30 reads, 5 lists, 3 edits, a check and a question.
    fn request(&self, step: usize) -> (Method, String, Value) {
        let document = &self.documents[(step * 7 + self.number * 31) % self.documents.len()];
        let [id, title] = ["id", "title"].map(|field| document[field].as_str().unwrap_or_default());
        // No two are the same, so that a cache with no bound would show.
        let words = format!("{title} {}", step * 1000 + self.number);
        let (post, page) = (Method::POST, format!("{}.md", self.number));
        match ((step * 37 + self.number) % 100, &self.version) {
            (0..30, _) => (post, "/api/search".into(), json!({"query": words})),
            (30..60, _) => (post, "/api/search".into(), json!({"query": words, "mode": "keyword"})),
            (60..90, _) => (Method::GET, format!("/api/documents/{id}"), Value::Null),
            (90..95, _) => (Method::GET, "/api/libraries".into(), Value::Null),
            (95..98, None) => (
                post,
                "/api/documents".into(),
                json!({"library": "pages", "path": page, "text": words}),
            ),
            (95..98, Some(version)) => (
                Method::PATCH,
                format!("/api/documents/pages/{page}"),
                json!({"text": words, "version": version}),
            ),
            (98, _) => {
                (post, "/api/verify".into(), json!({"claims": [{"text": words, "document": id}]}))
            }
            _ => {
                (post, "/api/chat".into(), json!({"question": format!("What is said of {words}?")}))
            }
        }
    }

    fn step(&mut self, step: usize) -> Result<Outcome> {
        let ((method, route, body), start) = (self.request(step), Instant::now());
        let is_edit = method != Method::GET && route.starts_with("/api/documents");
        let mut call = self.server.client.request(method, format!("{}{route}", self.server.url));
        call = call
            .bearer_auth(self.token)
            .header("accept", "application/json")
            .timeout(Duration::from_secs(600));
        let response = if body.is_null() { call.send()? } else { call.json(&body).send()? };
        let (status, mut answer) = (response.status(), response.json::<Value>()?);
        if status.is_success() {
            self.version = is_edit.then(|| answer["version"].take()).or(self.version.take());
            return Ok(Outcome::Answered(start.elapsed()));
        }
        Ok(match answer["error"]["code"].as_str() {
            Some("E_OVERLOADED" | "E_RATE_LIMITED") => Outcome::Shed,
            _ => Outcome::Failed(format!("{status} {}", answer["error"]["message"])),
        })
    }
}

/// In MB.
fn resident(server: &Server) -> Result<f64> {
    let status = fs::read_to_string(format!("/proc/{}/status", server.process.id()))?;
    let line =
        status.lines().find_map(|line| line.strip_prefix("VmRSS:")?.trim().strip_suffix(" kB"));
    Ok(line.ok_or("no memory figure")?.parse::<f64>()? * 1024.0 / 1e6)
}

/// Prints a row for each minute, and gives how often each failure came.
fn watch(
    server: &Server,
    outcomes: &mpsc::Receiver<Outcome>,
    minutes: usize,
) -> Result<BTreeMap<String, usize>> {
    println!(
        "| Minute | Answered | Shed | Failed | p50, ms | p95, ms | Most memory, MB | ÷ the first minute's |"
    );
    println!("|---|---|---|---|---|---|---|---|");
    let (mut failures, mut first) = (BTreeMap::new(), None);
    for minute in 1..=minutes {
        let (mut times, mut shed, mut failed, mut memory) = (Vec::new(), 0, 0, 0.0_f64);
        for _ in 0..60 {
            thread::sleep(Duration::from_secs(1));
            memory = memory.max(resident(server)?);
        }
        for outcome in outcomes.try_iter() {
            match outcome {
                Outcome::Answered(time) => times.push(time),
                Outcome::Shed => shed += 1,
                Outcome::Failed(cause) => {
                    *failures.entry(cause).or_default() += 1;
                    failed += 1;
                }
            }
        }
        let (median, tail, growth) =
            (percentile(&times, 50), percentile(&times, 95), memory / *first.get_or_insert(memory));
        println!(
            "| {minute} | {} | {shed} | {failed} | {median:.0} | {tail:.0} | {memory:.0} | {growth:.2} |",
            times.len()
        );
    }
    Ok(failures)
}

fn main() -> Result<()> {
    let (corpus, numbers) = arguments(USAGE)?;
    let number = |at: usize, default| {
        numbers.get(at).map_or(Ok(default), |text: &String| text.parse::<usize>())
    };
    let (clients, minutes, product) = (number(0, 200)?, number(1, 10)?, Product::fresh("load")?);
    let count = product.import(&corpus)?["added"].take();
    product.run(&["library", "add", "pages"])?;
    let tokens = (0..USERS).map(|user| {
        product.run(&["user", "add", &format!("user{user}"), "--role", "editor"])?;
        product.token(&format!("user{user}"))
    });
    let (tokens, server) = (tokens.collect::<Result<Vec<_>>>()?, product.serve()?);
    let everyday = json!({"query": "what to do and who to ask", "limit": 100});
    let found = server.post(&tokens[0], "/api/search", &everyday)?["results"].take();
    let documents =
        found.as_array().filter(|all| !all.is_empty()).ok_or("a user finds no document")?;

    println!("{clients} clients, on {count} documents:\n");
    let ((sender, outcomes), is_over) = (mpsc::channel(), AtomicBool::new(false));
    let failures = thread::scope(|scope| {
        for number in 0..clients {
            let mut client = Client {
                server: &server,
                token: &tokens[number % USERS],
                number,
                documents,
                version: None,
            };
            let (sender, is_over) = (&sender, &is_over);
            scope.spawn(move || {
                for step in (0..).take_while(|_| !is_over.load(Ordering::Relaxed)) {
                    let _ = sender.send(
                        client
                            .step(step)
                            .unwrap_or_else(|error| Outcome::Failed(error.to_string())),
                    );
                }
            });
        }
        let failures = watch(&server, &outcomes, minutes);
        is_over.store(true, Ordering::Relaxed);
        failures
    })?;
    println!(
        "\nThe audit log verifies, with {} events.",
        product.run(&["audit", "verify"])?["events"]
    );
    match failures.is_empty() {
        true => Ok(()),
        false => Err(format!("{failures:#?}").into()),
    }
}
