//! What a file's new version keeps of the decisions that were made about it in the app. It is read
//! within the write, so that access which was tightened a moment ago is not lost.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use sqlx::AnyConnection;

use super::{Change, Version};
use crate::db::{Value, select_in};
use crate::governance::Standing;
use crate::overlays::Forerunners;
use crate::{DocumentId, LibraryId, Result};

/// The current version of a document that is about to get another.
struct Last {
    path: String,
    title: String,
    text_hash: Vec<u8>,
    images: BTreeSet<Vec<u8>>,
    standing: Standing,
}

pub(super) async fn inherited_standings(
    connection: &mut AnyConnection,
    library: &LibraryId,
    changes: &[Change],
) -> Result<HashMap<DocumentId, Standing>> {
    let any =
        sqlx::query("SELECT 1 FROM standings LIMIT 1").fetch_optional(&mut *connection).await?;
    let files = changes.iter().filter(|change| any.is_some() && change.decided.is_none());
    let files = Vec::from_iter(
        files.filter_map(|change| Some((change, &change.content.as_ref()?.version))),
    );
    let continued = || {
        files
            .iter()
            .filter(|(change, _)| change.number > 1)
            .map(|(change, _)| change.id.as_str().into())
            .collect()
    };
    let mut lasts = last_versions(connection, continued).await?;
    let twins = standings_by_text(connection, library, &files).await?;

    let forerunners = match files.iter().any(|(change, _)| change.number == 1) {
        true => Forerunners::of(connection, library).await?,
        false => Forerunners::default(),
    };

    let mut standings = HashMap::new();
    for (change, version) in files {
        let last = lasts.remove(change.id.as_str());
        let has_new_text = last.as_ref().is_none_or(|last| last.text_hash != version.text_hash);
        let mut standing = last.map(|last| last.continued_by(change, version)).unwrap_or_default();
        // An import cannot tell every rename: a file may take another's path, or be away for a
        // while. So whatever closes a text follows that text.
        let twins = twins.iter().filter(|((text, id), _)| {
            has_new_text && *text == version.text_hash && id != change.id.as_str()
        });
        twins.for_each(|(_, twin)| standing.close_like(twin));
        if change.number == 1 {
            forerunners.pass_on(connection, &version.document.text, &mut standing).await?;
        }
        standings.insert(change.id.clone(), standing);
    }
    Ok(standings)
}

impl Last {
    fn continued_by(mut self, change: &Change, version: &Version) -> Standing {
        // A title may come from the file's name, so it changes with a rename.
        let is_retitled = self.title != version.document.title && self.path == change.path;
        if is_retitled
            || self.text_hash != version.text_hash
            || self.images != version.image_hashes()
        {
            self.standing.text_changed();
        }
        self.standing
    }
}

async fn last_versions(
    connection: &mut AnyConnection,
    ids: impl Fn() -> Vec<Value>,
) -> Result<HashMap<String, Last>> {
    let versions = "SELECT d.id, v.path, v.title, v.text_hash, s.standing FROM documents d
        JOIN versions v ON v.document_id = d.id AND v.number = d.version
        LEFT JOIN standings s ON s.document_id = d.id AND s.version = d.version WHERE d.id IN {list}";
    let images = "SELECT d.id, i.original FROM documents d
        JOIN images i ON i.document_id = d.id AND i.version = d.version WHERE d.id IN {list}";
    let mut lasts = HashMap::new();
    type Row = (String, String, String, Vec<u8>, Option<String>);
    for (id, path, title, text_hash, standing) in
        select_in::<Row>(connection, versions, ids()).await?
    {
        let standing = Standing::read(standing.as_deref())?;
        lasts.insert(id, Last { path, title, text_hash, images: BTreeSet::new(), standing });
    }
    for (id, hash) in select_in::<(String, Vec<u8>)>(connection, images, ids()).await? {
        lasts.get_mut(&id).map(|last| last.images.insert(hash));
    }
    Ok(lasts)
}

/// By text and document: the standing of the library's last file version with each of these texts.
async fn standings_by_text(
    connection: &mut AnyConnection,
    library: &LibraryId,
    files: &[(&Change, &Version)],
) -> Result<BTreeMap<(Vec<u8>, String), Standing>> {
    let written = files.iter().filter(|(_, version)| !version.is_empty());
    let statement = "SELECT v.number, v.text_hash, d.id, d.library_id, s.standing
        FROM standings s CROSS JOIN versions v CROSS JOIN documents d
        WHERE v.document_id = s.document_id AND v.number = s.version AND d.id = s.document_id
          AND d.origin <> '' AND v.text_hash IN {list}";
    let hashes = written.map(|(_, version)| version.text_hash.into()).collect();
    let mut rows: Vec<(i64, Vec<u8>, String, String, String)> =
        select_in(connection, statement, hashes).await?;
    rows.sort();
    let own = rows.into_iter().filter(|row| row.3 == library.as_str());
    own.map(|(_, text, id, _, standing)| Ok(((text, id), Standing::read(Some(&standing))?)))
        .collect()
}
