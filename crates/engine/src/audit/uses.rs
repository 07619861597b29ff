//! When each document was last used, so that a source's health does not read the whole log.

use std::collections::{BTreeSet, HashSet};

use sqlx::AnyConnection;
use vouchsafe_audit::{Decision, Leaf};

use crate::clock::{DAY, now};
use crate::db::Rows;
use crate::{DocumentId, LibraryId, Result};

pub(crate) const USE_DAYS: i64 = 30;
/// To turn up among a search's results is no use of a document.
const USES: [&str; 6] = [
    "document.read",
    "document.download",
    "document.export",
    "answer.end",
    "annotation.add",
    "memory.add",
];

#[derive(Default)]
pub(super) struct Uses(BTreeSet<String>);

impl Uses {
    pub(super) fn push(&mut self, leaf: &Leaf) {
        if leaf.decision == Decision::Allow && USES.contains(&leaf.action.as_str()) {
            let named = leaf.resources.iter().filter(|one| one.id.starts_with(DocumentId::PREFIX));
            self.0.extend(named.map(|one| one.id.clone()));
        }
    }

    pub(super) async fn insert(self, connection: &mut AnyConnection) -> Result<()> {
        let mut rows = Rows::new(
            "INSERT INTO document_uses (document_id, day) VALUES {rows}
             ON CONFLICT (document_id) DO UPDATE SET day = excluded.day WHERE document_uses.day < excluded.day",
        );
        self.0.into_iter().for_each(|id| rows.push([id.into(), (now() / DAY).into()]));
        rows.insert(connection).await
    }
}

/// The ids of a library's own documents that were used in the last [`USE_DAYS`] days.
pub(crate) async fn lately_used(
    connection: &mut AnyConnection,
    library: &LibraryId,
) -> Result<HashSet<String>> {
    let find = sqlx::query_scalar(
        "SELECT d.id FROM documents d JOIN document_uses u ON u.document_id = d.id
         WHERE d.library_id = $1 AND u.day >= $2",
    );
    let ids =
        find.bind(library.as_str()).bind(now() / DAY - USE_DAYS).fetch_all(connection).await?;
    Ok(HashSet::from_iter(ids))
}
