//! Copies out what is held, byte for byte, with a manifest of hashes.
//!
//! ```text
//! documents/LIBRARY/PATH        the last version of each
//! versions/DOCUMENT_ID/N/       every version: file/NAME, and any images/
//! notes.jsonl                   annotations, messages and memories
//! manifest.json, SHA256SUMS
//! ```

use std::collections::{BTreeMap, BTreeSet, HashSet};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use sqlx::AnyConnection;
use utoipa::IntoParams;

use super::Hold;
use super::preserved::Transcript;
use super::record::{Record, Seen, Subject};
use crate::access::{AccessSet, Filed, OnFile, Presence};
use crate::audit::{Event, Resource, resource};
use crate::clock::{now, when};
use crate::db::select_in;
use crate::documents::State;
use crate::files::{Outcome, file_name};
use crate::notes;
use crate::{DocumentId, Engine, Result, Session, When};

const MAX_NAME_BYTES: usize = 200;

/// Takes each file's path within the export, and its bytes.
pub(super) type Sink<'a> = &'a mut (dyn FnMut(&str, &[u8]) -> Result<()> + Send);

#[derive(Clone, Debug, Default, Deserialize, IntoParams)]
#[serde(default, deny_unknown_fields)]
#[into_params(parameter_in = Query)]
#[non_exhaustive]
pub struct HoldExportQuery {
    /// One hold's id. The default is all that stand.
    pub hold: Option<String>,
}

/// The manifest.
#[derive(Clone, Debug, Serialize)]
pub struct HoldExport {
    pub exported_at: When,
    pub exported_by: String,
    /// The operator made it. Anyone else's has only what they may read and export.
    pub is_whole: bool,
    pub holds: Vec<Hold>,
    pub documents: Vec<OnFile>,
    pub notes: usize,
    pub files: Vec<ExportedFile>,
    pub left_out: Vec<LeftOutOfExport>,
}

#[derive(Clone, Debug, Serialize)]
pub struct ExportedFile {
    pub path: String,
    pub sha256: String,
    pub bytes: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub document: Option<DocumentId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub version: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stored_at: Option<When>,
}

#[derive(Clone, Debug, Serialize)]
pub struct LeftOutOfExport {
    pub document: String,
    pub reason: String,
}

#[derive(Serialize)]
struct ExportedNote {
    #[serde(flatten)]
    note: Transcript,
    author: String,
    /// It has since been changed or deleted, and is kept for the hold alone.
    preserved: bool,
}

struct Packer<'a> {
    manifest: HoldExport,
    sink: Sink<'a>,
    /// In lower case, as some disks compare them.
    taken: HashSet<String>,
}

/// No part of it can climb out of the export, or be refused by a disk.
fn safe(path: &str) -> String {
    let part = |part: &str| {
        let name =
            file_name(&part[part.ceil_char_boundary(part.len().saturating_sub(MAX_NAME_BYTES))..]);
        if name.is_empty() { "_".into() } else { name }
    };
    Vec::from_iter(path.split('/').map(part)).join("/")
}

impl Packer<'_> {
    fn add(
        &mut self,
        path: String,
        bytes: &[u8],
        of: Option<(&DocumentId, u32, When)>,
    ) -> Result<()> {
        let lower = path.to_lowercase();
        let mut folders = lower.match_indices('/').map(|(at, _)| &lower[..at]);
        // Its twin under `versions/` always has a place of its own.
        if self.taken.contains(&lower)
            || self.taken.contains(&format!("{lower}/"))
            || folders.clone().any(|folder| self.taken.contains(folder))
        {
            return Ok(());
        }
        self.taken.extend(folders.by_ref().map(|folder| format!("{folder}/")));
        self.taken.insert(lower);
        (self.sink)(&path, bytes)?;
        self.manifest.files.push(ExportedFile {
            sha256: hex::encode(Sha256::digest(bytes)),
            bytes: bytes.len(),
            document: of.map(|of| of.0.clone()),
            version: of.map(|of| of.1),
            stored_at: of.map(|of| of.2),
            path,
        });
        Ok(())
    }

    fn leave_out(&mut self, document: &OnFile, reason: impl Into<String>) {
        let (document, reason) = (document.name.clone(), reason.into());
        self.manifest.left_out.push(LeftOutOfExport { document, reason });
    }

    async fn add_version(
        &mut self,
        connection: &mut AnyConnection,
        (session, filed, shown): (&Session, &Filed, &OnFile),
        number: u32,
    ) -> Result<()> {
        let version = sqlx::query_as::<_, (String, String, Option<String>, String, Vec<u8>)>(
            "SELECT v.path, v.created_at, c.outcome, v.governance, o.bytes
             FROM versions v JOIN originals o ON o.hash = v.original
             LEFT JOIN conversions c ON c.document_id = v.document_id AND c.version = v.number
             WHERE v.document_id = $1 AND v.number = $2",
        );
        let version = version.bind(filed.id.as_str()).bind(i64::from(number));
        let (path, at, outcome, declared, bytes) = version.fetch_one(&mut *connection).await?;
        let outcome = outcome.map(|json| serde_json::from_str::<Outcome>(&json)).transpose()?;
        let declared: crate::Governance = serde_json::from_str(&declared)?;
        // As for a download: such a file may tell of what its reader cannot see.
        let is_kept_back = outcome.is_some_and(|outcome| !outcome.has_original)
            || declared.superseded_by.is_some()
            || !declared.supersedes.is_empty();
        if outcome.is_some() && bytes.is_empty() {
            self.leave_out(
                shown,
                format!("the file of version {number} was too large to keep, or was erased"),
            );
            return Ok(());
        } else if is_kept_back && !session.is_operator() {
            self.leave_out(
                shown,
                format!("only the operator may export the file of version {number}"),
            );
            return Ok(());
        }
        let (of, folder) = (
            Some((&filed.id, number, crate::db::stored(&at)?)),
            format!("versions/{}/{number}", filed.id),
        );
        self.add(
            format!("{folder}/file/{}", safe(path.rsplit('/').next().unwrap_or_default())),
            &bytes,
            of,
        )?;
        if number == filed.version {
            self.add(format!("documents/{}", safe(&shown.name)), &bytes, of)?;
        }
        let images = sqlx::query_as::<_, (String, Vec<u8>)>(
            "SELECT i.name, o.bytes FROM images i JOIN originals o ON o.hash = i.original
             WHERE i.document_id = $1 AND i.version = $2 ORDER BY i.name",
        );
        let images =
            images.bind(filed.id.as_str()).bind(i64::from(number)).fetch_all(connection).await?;
        for (at, (name, bytes)) in (1..).zip(images) {
            let name = safe(name.rsplit('/').next().unwrap_or_default());
            self.add(format!("{folder}/images/{at}-{name}"), &bytes, of)?;
        }
        Ok(())
    }

    fn finish(self) -> Result<(HoldExport, Vec<u8>)> {
        let json = serde_json::to_vec_pretty(&self.manifest)?;
        let files =
            self.manifest.files.iter().map(|file| format!("{}  {}\n", file.sha256, file.path));
        let own = format!("{}  manifest.json\n", hex::encode(Sha256::digest(&json)));
        (self.sink)("manifest.json", &json)?;
        (self.sink)("SHA256SUMS", String::from_iter(files.chain([own])).as_bytes())?;
        Ok((self.manifest, json))
    }
}

/// The notes that these documents and libraries keep. Only the operator gets others' private ones.
async fn notes_kept_by(
    connection: &mut AnyConnection,
    (access, session): (&AccessSet, &Session),
    keepers: &BTreeSet<String>,
) -> Result<(Vec<ExportedNote>, Vec<Resource>)> {
    let values = || keepers.iter().map(|id| id.as_str().into()).collect();
    let resting = "SELECT note_id FROM note_sources WHERE document_id IN {list}";
    let resting = select_in::<(String,)>(connection, resting, values()).await?;
    let mut ids = BTreeSet::from_iter(resting.into_iter().map(|row| row.0));
    ids.extend(
        access.all_notes_in(|library| keepers.contains(library.as_str())).map(ToString::to_string),
    );
    let mut named = Vec::new();
    if !session.is_operator() {
        ids.retain(|id| {
            let may_leave = |note: &crate::access::SeenNote| {
                note.sources().iter().all(|source| keepers.contains(source.entry().id.as_str()))
            };
            let seen = access.note(session, id).ok().filter(may_leave);
            seen.inspect(|note| named.extend(note.resources())).is_some()
        });
    }
    let (mut all, directory) = (BTreeMap::new(), access.directory());
    let mut add = |key: String, note: Transcript, preserved| {
        let author = directory.name_of(&note.user);
        all.insert((note.id.clone(), key), ExportedNote { note, author, preserved });
    };
    for record in notes::Record::find(connection, ids.into_iter().map(Into::into).collect()).await?
    {
        add(String::new(), Transcript::of(connection, record).await?, false);
    }
    if session.is_operator() {
        let preserved = "SELECT n.id, n.content FROM preserved_notes n
            JOIN preserved_for f ON f.preserved_id = n.id WHERE f.keeper IN {list}";
        for (id, json) in select_in::<(String, String)>(connection, preserved, values()).await? {
            add(id, serde_json::from_str(&json)?, true);
        }
    }
    Ok((all.into_values().collect(), named))
}

impl Engine {
    /// Passes each file to `sink`, and gives the manifest.
    pub async fn export_holds(
        &self,
        session: &Session,
        query: HoldExportQuery,
        sink: Sink<'_>,
    ) -> Result<HoldExport> {
        let event = || Event::new(session, "hold.export");
        self.audited(
            event(),
            Box::pin(async {
                let access = self.access(session).await?;
                let (asker, mut connection) = ((&*access, session), self.db.pool.acquire().await?);
                access.require_officer(session)?;
                let seen = match &query.hold {
                    Some(id) => vec![Seen::find(&mut connection, asker, id).await?],
                    None => {
                        let standing =
                            Record::select(&mut connection, "released = 0 AND $1 = ''", "").await?;
                        Seen::among(&mut connection, asker, standing).await?
                    }
                };
                let mut keepers =
                    BTreeSet::from_iter(seen.iter().filter_map(|one| match &one.record.subject {
                        Subject::Library(id) if one.record.release.is_none() => {
                            Some(id.to_string())
                        }
                        _ => None,
                    }));
                let ids = seen.iter().map(|one| one.record.id.as_str().into()).collect();
                let held = "SELECT document_id FROM held WHERE hold_id IN {list}";
                let held =
                    BTreeSet::from_iter(select_in::<(String,)>(&mut connection, held, ids).await?);
                let mut filed = Filed::all(
                    &mut connection,
                    Vec::from_iter(held.iter().map(|row| row.0.as_str())),
                )
                .await?;
                // Where two have had one path, the one that is still there gets it.
                filed.sort_by_key(|one| (one.state == State::Removed, one.path.clone()));
                let mut opening = event().about(seen.iter().flat_map(|one| one.record.resources()));
                let manifest = HoldExport {
                    exported_at: when(now()),
                    exported_by: access.user().name.clone(),
                    is_whole: session.is_operator(),
                    holds: Hold::of_all(&mut connection, asker, seen).await?,
                    documents: Vec::new(),
                    notes: 0,
                    files: Vec::new(),
                    left_out: Vec::new(),
                };
                let (mut packer, mut wanted, mut given) =
                    (Packer { manifest, sink, taken: HashSet::new() }, Vec::new(), Vec::new());
                for filed in filed {
                    let Some(shown) = access.by_name_on_file(session, &filed) else { continue };
                    let may_leave = session.is_operator()
                        || (shown.presence != Presence::Revoked
                            && access.on_file(session, &filed).is_some()
                            && access.would_export(session, &filed));
                    if may_leave {
                        let versions =
                            access.open_versions(&mut connection, session, &filed).await?;
                        keepers.insert(filed.id.to_string());
                        given.push(Resource { rendition: Some("full".into()), ..filed.resource() });
                        wanted.push((filed, shown, versions));
                    } else {
                        given.push(shown.listed());
                        packer.leave_out(&shown, "you may not export it, but the operator may");
                    }
                }
                let (notes, named) = notes_kept_by(&mut connection, asker, &keepers).await?;
                opening = opening.adding(given).adding(named);
                self.recorder.record(vec![opening]).await?;

                for (filed, shown, versions) in wanted {
                    for number in versions {
                        packer
                            .add_version(&mut connection, (session, &filed, &shown), number)
                            .await?;
                    }
                    packer.manifest.documents.push(shown);
                }
                drop(connection);
                let lines = notes.iter().map(|note| Ok(serde_json::to_string(note)? + "\n"));
                packer.add(
                    "notes.jsonl".into(),
                    lines.collect::<Result<String>>()?.as_bytes(),
                    None,
                )?;
                packer.manifest.notes = notes.len();
                let (manifest, json) = packer.finish()?;
                let end = Event::new(session, "hold.exported")
                    .about(manifest.holds.iter().map(|one| resource(&one.id)));
                let end = end.about(manifest.documents.iter().map(|one| resource(&one.id)));
                self.recorder.record(vec![end.returning_bytes(&json)]).await.map(|()| manifest)
            }),
        )
        .await
    }
}
