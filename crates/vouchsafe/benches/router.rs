//! What the router costs a plain search. Each query is sent in turn as it is, with its intent given
//! so that nothing is routed, and to any earlier release that is named.

mod support;

use std::time::Instant;

use serde_json::json;
use support::{Product, Result, Server, arguments, json_lines};

const USAGE: &str = "usage: cargo bench --bench router -- DIR [EARLIER_BINARY]";
const QUERIES: usize = 300;
const ROUNDS: usize = 5;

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
    let mut ways = vec![("Routed", &this, None), ("Intent given", &this, Some("evidence"))];
    ways.extend(earlier.iter().map(|server| ("Earlier release", server, None)));

    println!("| Search | Against | Its p50, ms | Routed p50, ms | Ratio |\n|---|---|---|---|---|");
    for mode in ["hybrid", "keyword"] {
        let mut times = vec![Vec::new(); ways.len()];
        for (turn, query) in queries.iter().cycle().take((1 + ROUNDS) * queries.len()).enumerate() {
            // Whichever comes first warms the caches for the rest, so they take turns at that.
            for way in (0..ways.len()).map(|way| (way + turn + turn / queries.len()) % ways.len()) {
                let (_, (server, token), intent) = ways[way];
                let mut request = json!({"query": query, "mode": mode});
                if let Some(intent) = intent {
                    request["intent"] = intent.into();
                }
                let begun = Instant::now();
                server.search(token, &request)?;
                times[way]
                    .extend((turn >= queries.len()).then(|| begun.elapsed().as_secs_f64() * 1e3));
            }
        }
        let medians = Vec::from_iter(times.into_iter().map(median));
        for ((name, ..), time) in ways.iter().zip(&medians).skip(1) {
            println!(
                "| {mode} | {name} | {time:.2} | {:.2} | {:.3} |",
                medians[0],
                medians[0] / time
            );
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

fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}
