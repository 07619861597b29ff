//! Search over HTTP, with query embedding and the audit commit, beside an exact fp32 scan.

#[path = "support/corpus.rs"]
mod corpus;
mod support;

use std::fs::{self, File};
use std::io::Write;
use std::time::Instant;

use corpus::{DOMAINS, Texts};
use serde_json::json;
use sqlx::{Connection, SqliteConnection};
use support::{Product, Result, arguments};
use vouchsafe_models::{EMBEDDERS, Embedder, Store};

const USAGE: &str = "usage: cargo bench --bench speed -- DIR [PASSAGES]";
const QUERIES: usize = 300;
const WARM_UP: usize = 20;

fn main() -> Result<()> {
    let (folder, options) = arguments(USAGE)?;
    let count = options.first().map_or(Ok(100_000), |count| count.parse())?;
    let mut texts = Texts::default();
    texts.gather(&folder)?;
    let queries =
        texts.queries.get(..QUERIES).ok_or("the folder needs a queries.jsonl of 300 lines")?;

    let product = Product::named("speed")?;
    let corpus = product.0.join("corpus.jsonl");
    fs::write(&corpus, texts.as_json_lines(count)?)?;
    product.import(&corpus)?;
    let vectors = stored_vectors(&product)?;
    let embedder = Embedder::load(
        &Store::new(None, std::env::var("HF_ENDPOINT").ok().as_deref()),
        &EMBEDDERS[0],
    )?;
    let server = product.serve()?;

    println!("{} passages, {QUERIES} queries, 20 results each\n", vectors.len());
    println!(
        "| Visible | Mode | p50, ms | p95, ms | p50 ÷ exact scan | Recall@10 |\n|---|---|---|---|---|---|"
    );
    for tenths in [1, 9] {
        let token = token_for(&product, tenths)?;
        let visible: Vec<_> =
            vectors.iter().filter(|(number, _)| number % DOMAINS < tenths).collect();
        let (scan, exact) =
            timed(embedder.reference_queries(queries)?, |query| Ok(nearest_ten(&visible, &query)))?;
        println!(
            "| {tenths}0% | exact fp32 scan alone | {:.1} | {:.1} | 1 | 1 |",
            scan.p50, scan.p95
        );
        for mode in ["hybrid", "keyword", "semantic"] {
            let search =
                |query: &String| server.search(&token, &json!({"query": query, "mode": mode}));
            timed(texts.queries.iter().rev().take(WARM_UP), search)?;
            let (times, found) = timed(queries, search)?;
            let kept = |(found, exact): (&Vec<String>, &Vec<String>)| {
                found.iter().take(10).filter(|path| exact.contains(path)).count()
            };
            let recall =
                found.iter().zip(&exact).map(kept).sum::<usize>() as f64 / (10 * QUERIES) as f64;
            let recall = if mode == "semantic" { format!("{recall:.4}") } else { String::new() };
            println!(
                "| {tenths}0% | {mode} | {:.1} | {:.1} | {:.2} | {recall} |",
                times.p50,
                times.p95,
                times.p50 / scan.p50
            );
        }
    }

    let mut file = File::create(product.0.join("sync"))?;
    let (sync, _) =
        timed(0..100, |_| Ok(file.write_all(&[0; 4096]).and_then(|()| file.sync_data())?))?;
    let (embedding, _) = timed(queries, |query| Ok(embedder.query(query)?))?;
    let (ping, _) = timed(0..100, |_| {
        Ok(server.client.get(format!("{}/healthz", server.url)).send()?.bytes()?)
    })?;
    println!(
        "\nAlone, p50: embedding a query {:.2} ms, a disk sync {:.2} ms, /healthz {:.2} ms.",
        embedding.p50, sync.p50, ping.p50
    );
    // Linux only. The figure counts mapped files too.
    let status =
        fs::read_to_string(format!("/proc/{}/status", server.process.id())).unwrap_or_default();
    if let Some(peak) =
        status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.trim().strip_suffix(" kB"))
    {
        println!(
            "The server's peak resident memory: {:.0} MB.",
            peak.parse::<f64>()? * 1024.0 / 1e6
        );
    }
    Ok(())
}

struct Times {
    p50: f64,
    p95: f64,
}

fn timed<I, O>(
    inputs: impl IntoIterator<Item = I>,
    mut work: impl FnMut(I) -> Result<O>,
) -> Result<(Times, Vec<O>)> {
    let (mut times, mut outputs) = (Vec::new(), Vec::new());
    for input in inputs {
        let start = Instant::now();
        outputs.push(work(input)?);
        times.push(start.elapsed().as_secs_f64() * 1e3);
    }
    times.sort_by(f64::total_cmp);
    Ok((Times { p50: times[times.len() / 2], p95: times[times.len() * 95 / 100] }, outputs))
}

/// A token of a user who holds this many of the ten domains.
fn token_for(product: &Product, tenths: usize) -> Result<String> {
    let name = format!("holds-{tenths}");
    if !product.run(&["user", "list"])?.to_string().contains(&name) {
        let domains = Vec::from_iter((0..tenths).map(|domain| format!("d{domain}"))).join(",");
        product.run(&["user", "add", &name, "--domains", &domains])?;
    }
    product.token(&name)
}

/// Each document's number, and the fp32 vector that the database holds for its passage.
fn stored_vectors(product: &Product) -> Result<Vec<(usize, Vec<f32>)>> {
    let rows: Vec<(String, Vec<u8>)> = tokio::runtime::Runtime::new()?.block_on(async {
        let options = sqlx::sqlite::SqliteConnectOptions::new().filename(product.0.join("data/vouchsafe.db"));
        sqlx::query_as(
            "SELECT d.path, v.vector FROM passages p JOIN renditions r ON r.first_passage = p.rendition
             JOIN documents d ON d.id = r.document_id JOIN vectors v ON v.input_hash = p.input_hash AND v.model = $1",
        )
        .bind(EMBEDDERS[0].repo)
        .fetch_all(&mut SqliteConnection::connect_with(&options).await?)
        .await
    })?;
    let floats =
        |bytes: &[u8]| bytes.as_chunks().0.iter().copied().map(f32::from_le_bytes).collect();
    rows.iter()
        .map(|(path, bytes)| Ok((path.trim_end_matches(".txt").parse()?, floats(bytes))))
        .collect()
}

fn nearest_ten(vectors: &[&(usize, Vec<f32>)], query: &[f32]) -> Vec<String> {
    let cosine = |vector: &[f32]| {
        // Separate sums, which the compiler can vectorise.
        let mut sums = [0.0_f32; 16];
        for (a, b) in vector.as_chunks::<16>().0.iter().zip(query.as_chunks::<16>().0) {
            (0..16).for_each(|lane| sums[lane] += a[lane] * b[lane]);
        }
        sums.iter().sum::<f32>()
    };
    let mut scored: Vec<(f32, usize)> =
        vectors.iter().map(|(number, vector)| (cosine(vector), *number)).collect();
    scored.select_nth_unstable_by(10, |a, b| b.0.total_cmp(&a.0));
    scored[..10].iter().map(|(_, number)| format!("{number}.txt")).collect()
}
