//! Reads the passages that a search has chosen.

use std::collections::HashMap;

use sqlx::AnyConnection;

use crate::Result;
use crate::access::Readable;
use crate::db::select_in;
use crate::files::Location;

#[derive(Clone, Default)]
pub(crate) struct StoredPassage {
    pub(crate) range: [u64; 2],
    pub(crate) headings: Vec<String>,
    /// With a table's header in front, if it starts among that table's rows.
    pub(crate) text: String,
    pub(crate) location: Option<Location>,
}

/// Parts a stored text into the repeated header, and what its range covers.
pub(crate) fn split_header(text: &str, [start, end]: [u64; 2]) -> (&str, &str) {
    let own =
        (end - start).checked_sub(1).and_then(|last| text.char_indices().nth_back(last as usize));
    text.split_at(own.map_or(0, |(at, _)| at))
}

/// The passages, in order. Gives `None` if an edit has replaced one since access was decided.
pub(crate) async fn read_passages(
    connection: &mut AnyConnection,
    wanted: &[(Readable<'_>, u32)],
) -> Result<Option<Vec<StoredPassage>>> {
    let is_own =
        |(document, id): &&(Readable, u32)| document.passages().is_some_and(|own| own.contains(id));
    let ids = wanted.iter().filter(is_own).map(|&(_, id)| id.into()).collect();
    let statement = "SELECT id, range_start, range_end, headings, text, location FROM passages WHERE id IN {list}";
    let mut found = HashMap::new();
    for (id, start, end, headings, text, location) in
        select_in::<(i64, i64, i64, String, String, String)>(connection, statement, ids).await?
    {
        let headings = headings.lines().map(str::to_owned).collect();
        let location =
            (!location.is_empty()).then(|| serde_json::from_str(&location)).transpose()?;
        let range = [start.try_into()?, end.try_into()?];
        found.insert(id, StoredPassage { range, headings, text, location });
    }
    Ok(wanted.iter().map(|&(_, id)| found.remove(&id.into())).collect())
}
