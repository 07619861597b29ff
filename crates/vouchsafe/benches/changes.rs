//! Whether a corpus's own sentences pass `verify`, and fail once one fact in them is changed.

#[path = "support/sentences.rs"]
mod sentences;
#[allow(dead_code, reason = "each benchmark uses some of it")]
mod support;

use serde_json::json;
use support::{Product, Result, arguments};

const USAGE: &str = "usage: cargo bench --bench changes -- CORPORA_DIR [SEED]";
const EACH: usize = 50;
const DATES: &str = "January February March April June July August September October November December \
    Monday Tuesday Wednesday Thursday Friday";
const NAMES: [&str; 3] = ["Calloway", "Microsoft", "Denver"];

/// What to put in place of a word, given the word before it.
type Change = fn(&str, &str) -> Option<String>;

fn is_year(word: &str) -> bool {
    word.parse().is_ok_and(|year: u32| (1950..2050).contains(&year))
}

fn number(_: &str, word: &str) -> Option<String> {
    let value: u64 = word.replace(',', "").parse().ok().filter(|_| !is_year(word))?;
    Some((value + 1 + value / 2).to_string())
}

fn date(_: &str, word: &str) -> Option<String> {
    let mut later = DATES.split(' ').cycle().take(20).skip_while(|name| *name != word);
    let year = || Some((word.parse::<u32>().ok().filter(|_| is_year(word))? + 2).to_string());
    later.nth(1).map(str::to_owned).or_else(year)
}

fn name(before: &str, word: &str) -> Option<String> {
    let is_inner = before.ends_with(char::is_lowercase) && date("", word).is_none();
    (is_inner && word.len() > 2 && word.starts_with(char::is_uppercase))
        .then(|| NAMES[word.len() % 3].into())
}

fn negation(_: &str, word: &str) -> Option<String> {
    match word {
        "not" | "never" => Some(String::new()),
        "is" | "are" | "must" | "will" | "should" | "can" => Some(format!("{word} not")),
        _ => None,
    }
}

/// Changes the first word that it can.
fn changed(sentence: &str, change: Change) -> Option<String> {
    let mut words = Vec::from_iter(sentence.split(' ').map(str::to_owned));
    let (at, new) = (0..words.len()).find_map(|at| {
        let core = words[at].trim_matches(|c: char| !c.is_alphanumeric());
        let new = change(at.checked_sub(1).map_or("", |before| &words[before]), core)?;
        let is_negated = words.get(at + 1).is_some_and(|next| next == "not");
        (!is_negated).then(|| (at, words[at].replacen(core, &new, 1)))
    })?;
    words[at] = new;
    Some(words.join(" ").replace("  ", " "))
}

fn main() -> Result<()> {
    let (folder, options) = arguments(USAGE)?;
    let mut left = sentences::sentences(&folder, options.first().map_or("", String::as_str))?;
    let product = Product::named("changes")?;
    product.import(&folder)?;
    let (token, server) = (product.token("owner")?, product.serve()?);

    println!("| Change | Sentences | Pass as they are | Fail once changed |\n|---|---|---|---|");
    let kinds: [(_, Change); 4] =
        [("Date", date), ("Number", number), ("Negation", negation), ("Name", name)];
    for (kind, change) in kinds {
        let (mut all, mut passed, mut failed) = (0, 0, 0);
        for (path, text) in
            left.extract_if(.., |(_, text)| changed(text, change).is_some()).take(EACH)
        {
            let both = [text.clone(), changed(&text, change).unwrap_or_default()];
            let claims = both
                .each_ref()
                .map(|text| json!({"text": text, "document": format!("bench/{path}")}));
            let report = server.post(
                &token,
                "/api/verify",
                &json!({"claims": claims, "checks": ["support"]}),
            )?;
            let passes = [0, 1].map(|at| report["claims"][at]["support"] == "entails");
            if passes != [true, false] {
                eprintln!("{passes:?} {path}: {both:?}");
            }
            (all, passed, failed) =
                (all + 1, passed + u32::from(passes[0]), failed + u32::from(!passes[1]));
        }
        println!("| {kind} | {all} | {passed} | {failed} |");
    }
    Ok(())
}
