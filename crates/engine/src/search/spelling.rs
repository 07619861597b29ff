//! "Did you mean": the query with each word that nothing readable has put right. It is only offered.

use super::retrieve::Retrieval;
use crate::access::Readable;
use crate::documents::read_passages;
use crate::{Engine, Result};

/// A query with more unknown words than this is on another subject, and not misspelt.
pub(super) const MAX_CORRECTED: usize = 2;

fn with_word_replaced(text: &str, typed: &str, meant: &str) -> String {
    let pieces = text.split_inclusive(|c: char| !c.is_alphanumeric());
    let piece = |piece: &str| match piece.strip_prefix(typed) {
        Some(rest) if !rest.starts_with(char::is_alphanumeric) => format!("{meant}{rest}"),
        _ => piece.into(),
    };
    pieces.map(piece).collect()
}

/// An acronym stays one. Any other word starts as the typed one did.
fn in_case_of(typed: &str, word: &str) -> String {
    let mut letters = word.chars();
    match (word.chars().all(char::is_uppercase), typed.starts_with(char::is_uppercase)) {
        (true, _) => word.into(),
        (_, true) => {
            letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
        }
        (_, false) => word.to_lowercase(),
    }
}

impl Engine {
    /// Also gives the documents that the words were taken from.
    pub(super) async fn did_you_mean<'a>(
        &self,
        found: &'a Retrieval,
        query: &str,
    ) -> Result<(Option<String>, Vec<Readable<'a>>)> {
        let (mut meant, mut sources) = (query.to_owned(), Vec::new());
        for (typed, guesses) in &found.guesses {
            let mut words = Vec::new();
            for guess in guesses {
                let document =
                    found.ranking.access().readable(found.view.documents[guess.unit as usize].0);
                let Some(document) = document.filter(|document| !document.is_only_a_reference())
                else {
                    continue;
                };
                let read = read_passages(
                    &mut *self.db.pool.acquire().await?,
                    &[(document, guess.passage)],
                )
                .await?;
                let text = read.and_then(|mut one| one.pop()).unwrap_or_default().text
                    + "\n"
                    + &document.entry().title;
                words.extend(
                    guess
                        .word_in(&text)
                        .map(|(slips, word)| (slips, in_case_of(typed, word), document)),
                );
            }
            if let Some((_, word, document)) = words.into_iter().min_by_key(|one| one.0) {
                meant = with_word_replaced(&meant, typed, &word);
                sources.push(document);
            }
        }
        Ok(((meant != query).then_some(meant), sources))
    }
}
