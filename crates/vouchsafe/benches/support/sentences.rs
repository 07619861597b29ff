//! A seeded sample of a corpus's sentences, cut by a simpler rule than the product's own.

use std::fs;
use std::path::Path;

use sha2::{Digest, Sha256};
use vouchsafe_engine::plain_text;

use crate::support::Result;

/// The paths of the Markdown files under a folder, from there and in order.
pub fn pages(root: &Path, folder: &str) -> Result<Vec<String>> {
    let mut found = Vec::new();
    for entry in fs::read_dir(root.join(folder))? {
        let path = format!("{folder}{}", entry?.file_name().to_string_lossy());
        if root.join(&path).is_dir() {
            found.extend(pages(root, &format!("{path}/"))?);
        } else if path.ends_with(".md") {
            found.push(path);
        }
    }
    found.sort();
    Ok(found)
}

/// Each page's path and one of its sentences of prose, shuffled.
pub fn sentences(root: &Path, seed: &str) -> Result<Vec<(String, String)>> {
    let mut found = Vec::new();
    for path in pages(root, "")? {
        let file = fs::read_to_string(root.join(&path))?;
        let body = file.strip_prefix("---").and_then(|rest| rest.split_once("\n---\n"));
        let is_prose = |block: &&str| {
            block.starts_with(char::is_alphabetic)
                && !block.contains(['{', '<', '|'])
                && !block.contains("\n-")
        };
        for block in body.map_or(&*file, |parts| parts.1).split("\n\n").filter(is_prose) {
            let line =
                Vec::from_iter(plain_text(block).split_whitespace().map(str::to_owned)).join(" ");
            let is_whole = |text: &&str| {
                text.starts_with(char::is_uppercase)
                    && text.ends_with('.')
                    && (8..=45).contains(&text.split(' ').count())
            };
            let own = line.split_inclusive(". ").map(str::trim).filter(is_whole);
            found.extend(own.map(|text| (path.clone(), text.to_owned())));
        }
    }
    found.sort_by_cached_key(|(_, text)| <[u8; 32]>::from(Sha256::digest(format!("{seed}{text}"))));
    found.dedup_by(|a, b| a.1 == b.1);
    Ok(found)
}
