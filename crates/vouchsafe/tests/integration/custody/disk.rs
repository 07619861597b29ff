//! Looks for a word on the disk, behind the product's back.

use std::fs;
use std::path::{Path, PathBuf};

use crate::app::TestApp;

pub fn files_in(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files_in(&path) } else { vec![path] }).collect()
}

/// Through another process, since closing a file here would drop SQLite's locks on it.
fn files_with(folder: &Path, word: &str) -> Vec<String> {
    let grep = std::process::Command::new("grep")
        .args(["-r", "-o", "-i", "-a", "-E", &format!("[ -~]{{0,40}}{word}[ -~]{{0,40}}")])
        .env("LC_ALL", "C")
        .arg(folder)
        .output()
        .unwrap();
    assert!(grep.status.code() < Some(2), "{grep:?}");
    String::from_utf8_lossy(&grep.stdout).lines().map(str::to_owned).collect()
}

/// Tantivy packs its terms, so a search of its bytes could miss one.
fn index_terms(index: &Path) -> Vec<String> {
    let mut all = Vec::new();
    for meta in files_in(index).into_iter().filter(|file| file.ends_with("keyword/meta.json")) {
        let index = tantivy::Index::open_in_dir(meta.parent().unwrap()).unwrap();
        for segment in index.reader().unwrap().searcher().segment_readers() {
            for (field, _) in index.schema().fields().filter(|(_, entry)| entry.is_indexed()) {
                let inverted = segment.inverted_index(field).unwrap();
                let mut terms = inverted.terms().stream().unwrap();
                while terms.advance() {
                    all.push(String::from_utf8_lossy(terms.key()).into());
                }
            }
        }
    }
    all
}

impl TestApp {
    /// Every place that has a word: files of the data folder, terms of the index, and PostgreSQL's
    /// files for our tables with their indexes, their large values and the planner's samples.
    pub async fn traces_of(&self, word: &str) -> Vec<String> {
        let (mut found, lower) = (files_with(&self.path("data"), word), word.to_lowercase());
        found.extend(
            index_terms(&self.path("data/index")).into_iter().filter(|term| term.contains(&lower)),
        );
        if self.postgres.is_some() {
            self.sql("CHECKPOINT").await;
            let tables = format!(
                "CONVERT_TO(COALESCE(STRING_AGG(c.relname, ' '), ''), 'UTF8') FROM pg_class c WHERE c.oid IN (
                    SELECT UNNEST(ARRAY[oid, reltoastrelid]) FROM pg_class
                    WHERE relnamespace = current_schema()::regnamespace OR relname = 'pg_statistic')
                 AND ENCODE(pg_read_binary_file(pg_relation_filepath(c.oid), 0, 1000000000, true), 'escape') ILIKE '%{word}%'"
            );
            found.extend(
                String::from_utf8(self.bytes(&tables).await)
                    .unwrap()
                    .split_whitespace()
                    .map(str::to_owned),
            );
        }
        found
    }

    pub async fn assert_no_trace_of(&self, word: &str) {
        assert_eq!(self.traces_of(word).await, [""; 0], "{word}");
    }
}
