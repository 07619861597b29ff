//! Reads every stored version for some words. No index would do: it has only the current ones.

use std::collections::HashSet;
use std::sync::Arc;

use sqlx::AnyConnection;
use vouchsafe_extract::decode;

use super::Words;
use super::words::texts_of;
use crate::access::Filed;
use crate::db::select_in;
use crate::engine::blocking;
use crate::{Governance, Result};

/// About how much is read at once.
const BATCH_BYTES: i64 = 8_000_000;

/// A version that has the words.
#[derive(Clone)]
pub(super) struct Sighting {
    pub(super) document: String,
    pub(super) version: u32,
    /// Its `data_subjects` has them.
    pub(super) is_subject: bool,
    /// Its path, title, fields or text have them. Otherwise only its file or an overlay does.
    pub(super) is_told: bool,
}

/// The free text of its fields.
pub(crate) fn field_texts(governance: &Governance) -> String {
    let mut texts = Vec::<serde_json::Value>::new();
    super::redact::each_field(&mut governance.clone(), |text| texts.push(text.clone().into()));
    for (key, value) in &governance.extra {
        texts.extend([key.as_str().into(), value.to_string().replace("\\n", " ").into()]);
    }
    texts.extend(governance.provenance.keys().map(|key| key.as_str().into()));
    texts_of(&texts.into())
}

type Row = (String, i64, String, String, String, String, String, String, Vec<u8>);

fn sighting(words: &Words, row: Row) -> Result<Option<Sighting>> {
    let (document, version, path, title, governance, text, standing, report, original) = row;
    let governance: Governance = serde_json::from_str(&governance)?;
    let is_told =
        [&path, &title, &field_texts(&governance), &text].iter().any(|text| words.are_in(text));
    let is_in_file = || match report.is_empty() {
        true => {
            decode(&original).is_ok_and(|file| file.text != text && words.are_in_stored(&file.text))
        }
        false => words.are_in_stored(&report) || words.are_in_file(&original),
    };
    Ok((is_told || words.are_in_stored(&standing) || is_in_file()).then_some(Sighting {
        is_subject: governance.data_subjects.iter().any(|name| words.are_in(name)),
        version: version.try_into()?,
        document,
        is_told,
    }))
}

/// The versions of these documents that have the words.
pub(super) async fn sightings(
    connection: &mut AnyConnection,
    words: &Arc<Words>,
    documents: &[Filed],
) -> Result<Vec<Sighting>> {
    let sizes = "SELECT v.document_id, CAST(SUM(LENGTH(o.bytes)) AS BIGINT) FROM versions v
        JOIN originals o ON o.hash = v.original WHERE v.document_id IN {list} GROUP BY v.document_id";
    let ids = || documents.iter().map(|one| one.id.as_str().into()).collect();
    let (mut batches, mut size) = (Vec::<Vec<String>>::new(), BATCH_BYTES);
    for (id, bytes) in select_in::<(String, i64)>(connection, sizes, ids()).await? {
        if size + bytes > BATCH_BYTES {
            batches.push(Vec::new());
            size = 0;
        }
        size += bytes;
        batches.last_mut().into_iter().for_each(|batch| batch.push(id.clone()));
    }
    let versions = "SELECT v.document_id, v.number, v.path, v.title, v.governance, v.text, COALESCE(s.standing, ''),
            COALESCE('[' || c.report || ',' || c.locations || ']', ''), o.bytes
        FROM versions v JOIN originals o ON o.hash = v.original
        LEFT JOIN standings s ON s.document_id = v.document_id AND s.version = v.number
        LEFT JOIN conversions c ON c.document_id = v.document_id AND c.version = v.number
        WHERE v.document_id IN {list}";
    let mut found = Vec::new();
    for batch in batches {
        let rows: Vec<Row> =
            select_in(connection, versions, batch.into_iter().map(Into::into).collect()).await?;
        let words = Arc::clone(words);
        let read = move || {
            rows.into_iter()
                .filter_map(|row| sighting(&words, row).transpose())
                .collect::<Result<Vec<_>>>()
        };
        found.extend(blocking(read).await?);
    }
    let sighted =
        HashSet::<_>::from_iter(found.iter().map(|one| (one.document.clone(), one.version)));
    let images =
        "SELECT document_id, version, name, original FROM images WHERE document_id IN {list}";
    for (document, version, name, hash) in
        select_in::<(String, i64, String, Vec<u8>)>(connection, images, ids()).await?
    {
        let version = version.try_into()?;
        if !sighted.contains(&(document.clone(), version))
            && image_has(connection, words, &name, &hash).await?
        {
            found.push(Sighting { document, version, is_subject: false, is_told: false });
        }
    }
    found.sort_by(|a, b| (&a.document, a.version).cmp(&(&b.document, b.version)));
    found.dedup_by(|a, b| (&a.document, a.version) == (&b.document, b.version));
    Ok(found)
}

/// By its name and its metadata. What it pictures is not read.
pub(super) async fn image_has(
    connection: &mut AnyConnection,
    words: &Words,
    name: &str,
    hash: &[u8],
) -> Result<bool> {
    let bytes = sqlx::query_scalar::<_, Vec<u8>>("SELECT bytes FROM originals WHERE hash = $1");
    Ok(words.are_in(name) || words.are_in_bytes(&bytes.bind(hash).fetch_one(connection).await?))
}
