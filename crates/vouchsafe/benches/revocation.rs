//! Revokes a source with 10,000 dependants while someone searches, and then purges it.

#[allow(dead_code, reason = "each benchmark uses some of it")]
mod support;

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};
use std::{fs, thread};

use serde_json::{Value, json};
use support::{Product, Result, Server, arguments, json_lines, percentile};

const USAGE: &str = "usage: cargo bench --bench revocation -- SCIFACT_DIR";
const SOURCE: &str = "clawback/ledger.md";
const ANNOTATIONS: usize = 4_700;
const MESSAGES: usize = 3_000;
/// Every second one has another source, and so is judged.
const MEMORIES: usize = 2_000;
/// Each is a message, a cached answer and a piece of feedback.
const ANSWERS: usize = 100;
const WRITERS: usize = 8;

fn fact(number: usize) -> String {
    format!("Crate {} holds {} spindles.", 1_000 + number, 7 + number)
}

fn get(server: &Server, token: &str, route: &str) -> Result<reqwest::blocking::Response> {
    Ok(server.client.get(format!("{}{route}", server.url)).bearer_auth(token).send()?)
}

/// Gives the id of the last thing that it made.
fn depend(server: &Server, token: &str, talk: &Value, number: usize) -> Result<Value> {
    let (fact, route) = (fact(number % MEMORIES), |rest| {
        format!("/api/conversations/{}/{rest}", talk.as_str().unwrap_or_default())
    });
    let mut made = match number {
        _ if number < MEMORIES => {
            let twin = format!("clawback/twin{}.md", number / 100);
            let sources = [SOURCE, &twin]
                .into_iter()
                .take(1 + number % 2)
                .map(|name| json!({"document": name, "quote": fact}));
            server.post(
                token,
                "/api/memories",
                &json!({"claim": fact, "sources": Vec::from_iter(sources)}),
            )
        }
        _ if number < MEMORIES + MESSAGES => server.post(
            token,
            &route("messages"),
            &json!({"content": format!("Message {number}"), "sources": [SOURCE]}),
        ),
        _ => server.post(
            token,
            &format!("/api/documents/{SOURCE}/annotations"),
            &json!({"quote": fact, "body": format!("Note {number}")}),
        ),
    }?;
    Ok(made["id"].take())
}

fn fill(server: &Server, token: &str) -> Result<Value> {
    let talk = server.post(token, "/api/conversations", &json!({"title": "Ledger"}))?["id"].take();
    for number in 0..ANSWERS {
        let question = json!({"question": format!("What does ledger line {number} say?"), "scope": format!("document:{SOURCE}")});
        let ask = server
            .client
            .post(format!("{}/api/chat", server.url))
            .header("accept", "application/json");
        let answer: Value =
            ask.bearer_auth(token).json(&question).send()?.error_for_status()?.json()?;
        server.post(
            token,
            "/api/feedback",
            &json!({"answer": answer["message_id"], "kind": "correct"}),
        )?;
    }
    thread::scope(|scope| {
        let write = |first| {
            let mut own = (first..MEMORIES + MESSAGES + ANNOTATIONS).step_by(WRITERS);
            own.try_fold(Value::Null, |_, number| depend(server, token, &talk, number))
                .map_err(|error| error.to_string())
        };
        let writers = Vec::from_iter((0..WRITERS).map(|first| scope.spawn(move || write(first))));
        writers.into_iter().try_fold(Value::Null, |_, writer| {
            Ok(writer.join().map_err(|_| "a writer failed")??)
        })
    })
}

/// One search after another, until `stop` says so.
fn search(
    server: &Server,
    token: &str,
    queries: &[Value],
    stop: impl Fn(usize) -> bool,
) -> Result<Vec<Duration>> {
    let mut times = Vec::new();
    for query in queries.iter().cycle() {
        if stop(times.len()) {
            break;
        }
        let start = Instant::now();
        server.post(token, "/api/search", &json!({"query": query["text"]}))?;
        times.push(start.elapsed());
    }
    Ok(times)
}

fn main() -> Result<()> {
    let (folder, _) = arguments(USAGE)?;
    let (product, queries) =
        (Product::fresh("revocation")?, json_lines(&folder.join("queries.jsonl"))?);
    let source = product.0.join("clawback");
    fs::create_dir_all(&source)?;
    let lines = (0..ANSWERS)
        .map(|number| format!("Ledger line {number} says that bay {} is full.", number + 3));
    fs::write(
        source.join("ledger.md"),
        Vec::from_iter(lines.chain((0..MEMORIES).map(fact))).join("\n\n"),
    )?;
    for twin in 0..MEMORIES / 100 {
        fs::write(
            source.join(format!("twin{twin}.md")),
            Vec::from_iter((100 * twin..100 * twin + 100).map(fact)).join("\n\n"),
        )?;
    }
    product.import(&folder.join("corpus.jsonl"))?;
    product.run(&["import", &source.to_string_lossy()])?;
    let (token, server) = (product.token("owner")?, product.serve()?);
    let note = format!("/api/notes/{}", fill(&server, &token)?.as_str().ok_or("no note")?);
    search(&server, &token, &queries, |done| done == 100)?;
    let before = search(&server, &token, &queries, |done| done == 500)?;

    let (is_done, start) = (AtomicBool::new(false), Instant::now());
    let (during, hidden, cascade) = thread::scope(|scope| -> Result<_> {
        let searching = scope.spawn(|| {
            search(&server, &token, &queries, |_| is_done.load(Ordering::Relaxed))
                .map_err(|error| error.to_string())
        });
        scope.spawn(|| {
            server.post(&token, &format!("/api/documents/{SOURCE}/revoke"), &json!({})).is_ok()
        });
        let watch = || -> Result<_> {
            while get(&server, &token, &note)?.status().is_success() {}
            let hidden = start.elapsed();
            while get(&server, &token, "/api/revocations")?.json::<Value>()?["results"][0]["complete"]
                != true
            {
                thread::sleep(Duration::from_millis(100));
            }
            Ok((hidden, start.elapsed()))
        };
        let watched = watch();
        is_done.store(true, Ordering::Relaxed);
        let (hidden, cascade) = watched?;
        Ok((searching.join().map_err(|_| "the search failed")??, hidden, cascade))
    })?;
    let after = search(&server, &token, &queries, |done| done == 500)?;
    let report = product.run(&["revocation", "show", SOURCE])?;
    let planes = report["planes"].as_array().into_iter().flatten();
    let reached: u64 = planes
        .flat_map(|plane| [&plane["removed"], &plane["kept"]])
        .filter_map(Value::as_u64)
        .sum();

    println!(
        "Dependants reached: {reached}. Hidden after {} ms. The cascade took {:.1} s.\n",
        hidden.as_millis(),
        cascade.as_secs_f64()
    );
    println!(
        "| Hybrid search | Searches | p50, ms | p95, ms | Slowest, ms | p50 against before |\n|---|---|---|---|---|---|"
    );
    for (name, times) in [("Before", &before), ("During the cascade", &during), ("After", &after)] {
        let (slowest, [p50, p95]) = (
            times.iter().max().map_or(0, Duration::as_millis),
            [50, 95].map(|rank| percentile(times, rank)),
        );
        println!(
            "| {name} | {} | {p50:.1} | {p95:.1} | {slowest} | {:.2} |",
            times.len(),
            p50 / percentile(&before, 50)
        );
    }
    let megabytes = fs::metadata(product.0.join("data/vouchsafe.db"))?.len() / 1_000_000;
    let timed = |arguments: &[&str]| -> Result<f64> {
        let start = Instant::now();
        product.run(arguments).map(|_| start.elapsed().as_secs_f64())
    };
    let (purge, reindex) = (timed(&["page", "delete", SOURCE, "--purge"])?, timed(&["reindex"])?);
    let erasure = timed(&["erasure", "run", "Odile Quarry", "--reason", "bench"])?;
    println!(
        "\nOn {megabytes} MB, a purge took {purge:.1} s and an erasure {erasure:.1} s, against {reindex:.1} s for `reindex`."
    );
    Ok(())
}
