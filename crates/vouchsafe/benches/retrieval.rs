//! nDCG@10 of each search mode on a data set in the BEIR layout, over HTTP.

mod support;

use std::collections::{BTreeMap, HashMap};
use std::fs;

use serde_json::json;
use support::{Product, Result, arguments, json_lines};

const USAGE: &str = "usage: cargo bench --bench retrieval -- DIR [SPLIT] [rerank]";

fn main() -> Result<()> {
    let (folder, options) = arguments(USAGE)?;
    let split = options.first().map_or("test", String::as_str);
    let mut grades = BTreeMap::<String, HashMap<String, f64>>::new();
    for line in fs::read_to_string(folder.join(format!("qrels/{split}.tsv")))?.lines().skip(1) {
        let [query, document, grade] = line.split('\t').collect::<Vec<_>>()[..] else { continue };
        grades.entry(query.into()).or_default().insert(document.into(), grade.parse()?);
    }
    let queries = json_lines(&folder.join("queries.jsonl"))?;
    let texts: HashMap<_, _> =
        queries.iter().map(|query| (query["_id"].as_str(), &query["text"])).collect();

    let product = Product::named("retrieval")?;
    product.import(&folder.join("corpus.jsonl"))?;
    let (token, server) = (product.token("owner")?, product.serve()?);

    println!("{} {split} queries\n\n| Mode | nDCG@10 |\n|---|---|", grades.len());
    let reranked = options.iter().any(|option| option == "rerank").then_some(("hybrid", true));
    for (mode, rerank) in
        [("keyword", false), ("semantic", false), ("hybrid", false)].into_iter().chain(reranked)
    {
        let mut total = 0.0;
        for (id, grades) in &grades {
            let query = texts.get(&Some(id.as_str())).ok_or("a query has no text")?;
            let found = server.search(
                &token,
                &json!({"query": query, "mode": mode, "rerank": rerank, "limit": 10}),
            )?;
            let mut ideal: Vec<f64> = grades.values().copied().collect();
            ideal.sort_by(|a, b| b.total_cmp(a));
            total += gain(found.iter().map(|path| grades.get(path).copied().unwrap_or(0.0)))
                / gain(ideal).max(1e-9);
        }
        println!(
            "| {mode}{} | {:.4} |",
            if rerank { ", reranked" } else { "" },
            total / grades.len() as f64
        );
    }
    Ok(())
}

/// Discounted cumulative gain over the first ten.
fn gain(grades: impl IntoIterator<Item = f64>) -> f64 {
    (2..12).zip(grades).map(|(rank, grade)| grade / f64::from(rank).log2()).sum()
}
