//! Reads the passages that a search has chosen.

use std::collections::HashMap;

use sqlx::AnyConnection;

use crate::Result;
use crate::access::Readable;
use crate::db::select_in;

#[derive(Clone)]
pub(crate) struct StoredPassage {
    pub(crate) range: [u64; 2],
    pub(crate) headings: Vec<String>,
    pub(crate) text: String,
}

/// The passages, in order. Gives `None` if an edit has replaced one since access was decided.
pub(crate) async fn read_passages(
    connection: &mut AnyConnection,
    wanted: &[(Readable<'_>, u32)],
) -> Result<Option<Vec<StoredPassage>>> {
    let is_own =
        |(document, id): &&(Readable, u32)| document.passages().is_some_and(|own| own.contains(id));
    let ids = wanted.iter().filter(is_own).map(|&(_, id)| id.into()).collect();
    let statement =
        "SELECT id, range_start, range_end, headings, text FROM passages WHERE id IN {list}";
    let mut found = HashMap::new();
    for (id, start, end, headings, text) in
        select_in::<(i64, i64, i64, String, String)>(connection, statement, ids).await?
    {
        let headings = headings.lines().map(str::to_owned).collect();
        found.insert(
            id,
            StoredPassage { range: [start.try_into()?, end.try_into()?], headings, text },
        );
    }
    Ok(wanted.iter().map(|&(_, id)| found.remove(&id.into())).collect())
}
