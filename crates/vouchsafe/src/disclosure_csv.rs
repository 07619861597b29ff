//! Disclosures as a spreadsheet.

use vouchsafe_engine::shares::{Disclosure, DisclosureQuery};
use vouchsafe_engine::{Engine, Result, Session};

use crate::share_words::others;
use crate::spreadsheet::csv;

const COLUMNS: [&str; 12] = [
    "disclosed_at",
    "subject",
    "recipient",
    "authority",
    "reference",
    "authorised_by",
    "documents",
    "id",
    "share",
    "redemption",
    "event",
    "authorisation_event",
];

/// All that the query finds, and not one page, since an accounting must be whole.
pub(crate) async fn disclosure_csv(
    engine: &Engine,
    session: &Session,
    mut query: DisclosureQuery,
) -> Result<String> {
    let mut all = Vec::new();
    (query.limit, query.cursor) = (Some(500), None);
    loop {
        let list = engine.list_disclosures(session, query.clone()).await?;
        all.extend(list.results.into_iter().map(row));
        query.cursor = list.page.next_cursor;
        if query.cursor.is_none() {
            return csv(COLUMNS, all);
        }
    }
}

fn row(one: Disclosure) -> [String; 12] {
    let listed = one.documents.iter().map(|it| match (it.version, &it.rendition) {
        (Some(version), Some(text)) => {
            format!("{} ({}, version {version}, {text})", it.name, it.id)
        }
        _ => format!("{} ({})", it.name, it.id),
    });
    let documents = Vec::from_iter(listed.chain(others(&one, one.documents.len()))).join("\n");
    [
        one.disclosed_at.to_string(),
        one.subject,
        one.recipient,
        one.authority.kind.to_string(),
        one.authority.reference,
        one.authorised_by,
        documents,
        one.id.to_string(),
        one.share.to_string(),
        one.redemption.to_string(),
        one.event.to_string(),
        one.authorisation_event.to_string(),
    ]
}
