//! What the router costs a plain search. Each query is set against itself with its intent given, so
//! that nothing is routed, and against any earlier release that is named.

mod support;

use std::time::Instant;

use serde_json::{Value, json};
use support::{Product, Result, Server, arguments, json_lines};

const USAGE: &str = "usage: cargo bench --bench router -- DIR [EARLIER_BINARY]";
const QUERIES: usize = 300;
const ROUNDS: usize = 4;

fn main() -> Result<()> {
    let (folder, options) = arguments(USAGE)?;
    let queries = json_lines(&folder.join("queries.jsonl"))?;
    let queries = Vec::from_iter(queries.iter().take(QUERIES).map(|query| &query["text"]));
    let start = |product: Product| -> Result<(Server, String)> {
        product.import(&folder.join("corpus.jsonl"))?;
        Ok((product.serve()?, product.token("owner")?))
    };
    let this = start(Product::named("retrieval")?)?;
    let earlier =
        |binary: &String| start(Product(Product::named("router-earlier")?.0, binary.into()));
    let earlier = options.first().map(earlier).transpose()?;
    let mut rivals = vec![("Intent given", &this, Some("evidence"))];
    rivals.extend(earlier.iter().map(|server| ("Earlier release", server, None)));

    println!("| Search | Against | Its p50, ms | Routed p50, ms | Ratio |\n|---|---|---|---|---|");
    for mode in ["hybrid", "keyword"] {
        for &(name, rival, intent) in &rivals {
            let (ways, mut times) = ([(&this, None), (rival, intent)], [Vec::new(), Vec::new()]);
            for round in 0..=ROUNDS {
                for (turn, query) in (round..).zip(&queries) {
                    // The first warms the caches for the second, so they take turns at that.
                    for way in [turn % 2, 1 - turn % 2] {
                        let time = timed(ways[way], json!({"query": query, "mode": mode}))?;
                        times[way].extend((round > 0).then_some(time));
                    }
                }
            }
            let [routed, other] = times.map(median);
            println!("| {mode} | {name} | {other:.2} | {routed:.2} | {:.3} |", routed / other);
        }
    }
    let mut plain = 0;
    for query in &queries {
        let found = this.0.post(&this.1, "/api/search", &json!({"query": query}))?;
        plain += usize::from(found["plan"]["posture"] == "document_text_primary");
    }
    println!("\n{plain} of {} are read as searches for source text.", queries.len());
    Ok(())
}

/// In milliseconds.
fn timed(
    ((server, token), intent): (&(Server, String), Option<&str>),
    mut request: Value,
) -> Result<f64> {
    if let Some(intent) = intent {
        request["intent"] = intent.into();
    }
    let begun = Instant::now();
    server.search(token, &request)?;
    Ok(begun.elapsed().as_secs_f64() * 1e3)
}

fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}
