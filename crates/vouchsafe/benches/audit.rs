//! How exporting and verifying the log scale, on events that real requests have written.

#[allow(dead_code, reason = "this needs no server")]
mod support;

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use serde_json::{Value, from_value, json};
use support::{Product, Result, arguments};
use tokio::task::JoinSet;
use vouchsafe_engine::{Engine, RequestId, Session, Settings};

const SIZES: [u64; 2] = [100_000, 1_000_000];
/// Enough at once to share their commits.
const CALLERS: u64 = 200;

/// Of each thousand requests, one shares, two redeem, 200 search, and the rest read.
async fn request(engine: &Engine, owner: &Session, paths: &[String], n: u64) -> Result<()> {
    let path = &paths[usize::try_from(n)? % paths.len()];
    match n % 1000 {
        0 => {
            let new = json!({"documents": [path], "subject": format!("Subject {n}"),
                "recipient": "Counsel", "authority": {"type": "consent", "reference": "Form 1"},
                "max_redemptions": 2});
            let token = engine.share(owner, from_value(new)?, None).await?.token;
            for _ in 0..2 {
                let asked = from_value(json!({"token": token}))?;
                engine.redeem(asked, "bench", &RequestId::random()).await?;
            }
        }
        1 | 2 => {}
        3..203 => {
            let query = path.replace(|c: char| !c.is_alphanumeric(), " ");
            let asked = from_value(json!({"query": query, "mode": "keyword", "limit": 10}))?;
            engine.search(owner, asked).await?;
        }
        _ => drop(engine.document(owner, path).await?),
    }
    Ok(())
}

async fn fill(product: &Product, size: u64) -> Result<()> {
    let engine = Engine::open(Settings::load(product.0.join("data"))?).await?;
    let owner = engine.local_session(None, None, "bench", RequestId::random()).await?;
    let search = ["search", "the", "--mode", "keyword", "--limit", "100"];
    let found = product.run(&search)?["results"].as_array().cloned().unwrap_or_default();
    let name = |one: &Value| Some(format!("bench/{}", one["path"].as_str()?));
    let paths = Vec::from_iter(found.iter().filter_map(name));
    let (from, mut callers) = (engine.checkpoint(&owner).await?.size, JoinSet::new());
    for caller in 0..CALLERS {
        let (engine, owner, paths) = (engine.clone(), owner.clone(), paths.clone());
        callers.spawn(async move {
            for n in (from + caller..size).step_by(CALLERS as usize) {
                request(&engine, &owner, &paths, n).await.map_err(|error| error.to_string())?;
            }
            Ok::<_, String>(())
        });
    }
    Ok(callers.join_all().await.into_iter().collect::<std::result::Result<(), _>>()?)
}

/// Seconds, and peak megabytes by GNU `time`.
fn measure(product: &Product, arguments: &[&str]) -> Result<[f64; 2]> {
    let (mut command, start) = (Command::new("time"), Instant::now());
    command.args(["-f", "%M"]).arg(&product.1).args(arguments);
    let output = command.arg("--data").arg(product.0.join("data")).output()?;
    let said = String::from_utf8_lossy(&output.stderr);
    let kilobytes =
        said.lines().last().filter(|_| output.status.success()).ok_or(said.to_string())?;
    Ok([start.elapsed().as_secs_f64(), kilobytes.parse::<f64>()? / 1000.0])
}

fn at_size(product: &Product, size: u64) -> Result<[(&'static str, [f64; 2]); 3]> {
    tokio::runtime::Runtime::new()?.block_on(fill(product, size))?;
    let bundle = product.0.join("bundle").to_string_lossy().into_owned();
    let figures = [
        ("export", measure(product, &["audit", "export", &bundle])?),
        ("verify --bundle", measure(product, &["audit", "verify", "--bundle", &bundle])?),
        ("verify", measure(product, &["audit", "verify"])?),
    ];
    let events = product.run(&["audit", "checkpoint"])?["size"].take();
    let megabytes = fs::metadata(Path::new(&bundle).join("events.jsonl"))?.len() / 1_000_000;
    println!("{events} events, {megabytes} MB as a bundle");
    fs::remove_dir_all(bundle)?;
    Ok(figures)
}

fn main() -> Result<()> {
    let (folder, _) = arguments("usage: cargo bench --bench audit -- FOLDER")?;
    let product = Product::fresh("audit")?;
    product.run(&["import", &folder.to_string_lossy(), "--library", "bench", "--no-embed"])?;
    let (small, large) = (at_size(&product, SIZES[0])?, at_size(&product, SIZES[1])?);
    for ((name, [seconds, memory]), (_, [more_seconds, more_memory])) in small.iter().zip(large) {
        println!(
            "{name:16} {seconds:5.1} s {memory:4.0} MB, then {more_seconds:5.1} s {more_memory:4.0} MB: \
             {:.1} times as long, in {:.2} times the memory",
            more_seconds / seconds,
            more_memory / memory,
        );
    }
    Ok(fs::remove_dir_all(product.0)?)
}
