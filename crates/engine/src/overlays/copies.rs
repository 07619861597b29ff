//! Makes the copies of a version: redacted ones, a preview, and its title and metadata.
//!
//! Nothing in a copy depends on the words that it masks. While an edit leaves a copy's text as it
//! was, the copy also keeps its version, date, author and approvals.

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use sqlx::AnyConnection;
use vouchsafe_extract::redaction::{MASK, Personal, Searchable, masked};
use vouchsafe_extract::{AiAccess, Document, Format, title_of};

use super::{Marks, Mask, Overlay, OverlayKind};
use crate::db::{Db, Write, stored};
use crate::documents::{RenditionRows, full_rendition, metadata_rendition};
use crate::engine::blocking;
use crate::files::Located;
use crate::governance::Standing;
use crate::shares::retire_renditions;
use crate::{DocumentId, Error, Governance, Rendition, Result, UserId, When};

const PREVIEW_CHARS: usize = 240;

/// What stands in for the version's own facts.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Face {
    pub(crate) mask: Mask,
    /// Of its path, title and body.
    pub(crate) digest: String,
    pub(crate) version: u32,
    pub(crate) author: UserId,
    pub(crate) created_at: When,
    pub(crate) declared: Governance,
    /// Without its overlays.
    pub(crate) standing: Standing,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Body {
    pub(crate) text: String,
    pub(crate) locations: Vec<Located>,
}

/// A document's current version, whole.
pub(crate) struct Source {
    version: u32,
    path: String,
    title: String,
    format: Format,
    declared: Governance,
    standing: Standing,
    author: UserId,
    created_at: When,
    body: Body,
}

struct Copy {
    kind: Rendition,
    title: String,
    face: Face,
    body: Body,
}

impl Source {
    /// `None` unless the document is live, and has not been revoked.
    pub(crate) async fn load(
        connection: &mut AnyConnection,
        id: &DocumentId,
    ) -> Result<Option<Self>> {
        type Row = (
            i64,
            String,
            String,
            String,
            String,
            Option<String>,
            String,
            String,
            Option<String>,
            String,
        );
        let find = sqlx::query_as::<_, Row>(
            "SELECT v.number, d.path, v.title, v.format, v.governance, s.standing, v.author_id, v.created_at, c.locations, v.text
             FROM documents d JOIN versions v ON v.document_id = d.id AND v.number = d.version
             LEFT JOIN standings s ON s.document_id = d.id AND s.version = d.version
             LEFT JOIN conversions c ON c.document_id = d.id AND c.version = d.version
             WHERE d.id = $1 AND d.state = 'live'",
        );
        let Some((
            version,
            path,
            title,
            format,
            declared,
            standing,
            author,
            created_at,
            locations,
            text,
        )) = find.bind(id.as_str()).fetch_optional(connection).await?
        else {
            return Ok(None);
        };
        let standing = Standing::read(standing.as_deref())?;
        Ok(standing.revoked.is_none().then_some(Self {
            version: version.try_into()?,
            format: stored(&format)?,
            declared: serde_json::from_str(&declared)?,
            standing,
            author: author.into(),
            created_at: stored(&created_at)?,
            body: Body {
                text,
                locations: serde_json::from_str(locations.as_deref().unwrap_or("[]"))?,
            },
            path,
            title,
        }))
    }

    pub(crate) fn text(&self) -> &str {
        &self.body.text
    }

    /// Its number, its text, and where its pages start.
    pub(crate) fn into_whole(self) -> (u32, Document, Vec<Located>) {
        let (governance, Self { version, title, format, body, .. }) = (self.governance(), self);
        (
            version,
            Document { title, text: body.text, format, governance, problems: Vec::new() },
            body.locations,
        )
    }

    /// The start of what an overlay covers.
    pub(super) fn covered_by(&self, overlay: &Overlay) -> Option<String> {
        let first = overlay.spans.as_ref()?.ranges.first()?;
        Some(self.text().get(first.clone())?.chars().take(PREVIEW_CHARS).collect())
    }

    /// The title and text with every range masked, and every kind of personal data.
    pub(crate) fn for_export(&self) -> Result<(String, String)> {
        let copy = self.copy(&self.marks(), Mask::MAX, &Personal::ALL)?;
        Ok((copy.title, copy.body.text))
    }

    /// What those get whom every overlay binds.
    pub(super) fn redacted_text(&self) -> Result<String> {
        let flagged = Vec::from_iter(Personal::flagged(&self.governance().pii_flags));
        Ok(self.copy(&self.marks(), Mask::MAX, &flagged)?.body.text)
    }

    fn governance(&self) -> Governance {
        self.standing.over(self.declared.clone())
    }

    fn marks(&self) -> Marks {
        Marks::of(&self.standing.overlays, &self.governance())
    }

    fn copy(&self, marks: &Marks, mask: Mask, personal: &[Personal]) -> Result<Copy> {
        let (text, misfit) =
            (self.text(), || Error::Corrupt("a redaction does not fit its text".into()));
        let overlays =
            self.standing.overlays.iter().filter(|overlay| marks.bit_of(overlay) & mask != 0);
        let spans = Vec::from_iter(overlays.filter_map(|overlay| overlay.spans.as_ref()));
        let ranges = || spans.iter().flat_map(|spans| spans.ranges.iter().cloned());
        let mut words = Vec::from_iter(ranges().filter_map(|range| text.get(range)));
        words.extend(spans.iter().filter_map(|spans| spans.phrase.as_deref()));
        words.sort_unstable();
        words.dedup();
        // A title, a field or a sheet's name may repeat what is masked in the text.
        let scrub = |label: &str| {
            let searchable = Searchable::new(label);
            let found = words.iter().flat_map(|words| searchable.find_whole(words));
            let earlier = spans.iter().flat_map(|spans| &spans.in_labels);
            let found = found.chain(earlier.flat_map(|words| searchable.find(words)));
            let found = found.chain(personal.iter().flat_map(|kind| kind.find(label)));
            masked(label, found, &[]).map_or(MASK.into(), |(label, _)| label)
        };

        let starts = Vec::from_iter(self.body.locations.iter().map(|place| place.start));
        let all = ranges().chain(personal.iter().flat_map(|kind| kind.find(text)));
        // With nothing to leave out, a redacted copy would be the whole text under another name.
        let is_bare = marks.has_whole(OverlayKind::RedactedOnly) && marks.every_range() == 0;
        let all = all.chain(is_bare.then_some(0..text.len()));
        let (copied, starts) = masked(text, all, &starts).ok_or_else(misfit)?;
        let mut locations = self.body.locations.clone();
        for (Located { start, location }, moved) in locations.iter_mut().zip(starts) {
            *start = moved;
            [&mut location.sheet, &mut location.attachment]
                .into_iter()
                .flatten()
                .for_each(|name| *name = scrub(name));
        }
        let is_heading = self.title == title_of(&self.path, text, self.format);
        let title = scrub(&if is_heading {
            title_of(&self.path, &copied, self.format)
        } else {
            self.title.clone()
        });

        let mut declared = self.declared.clone();
        let mut standing = Standing { overlays: Vec::new(), ..self.standing.clone() };
        declared.tags.retain(|tag| scrub(tag) == *tag);
        let approvers = declared.approvers.iter_mut().chain(&mut standing.approvers);
        let labels = approvers.flat_map(|one| [Some(&mut one.email), one.role.as_mut()]).chain(
            [
                &mut declared.owner_user,
                &mut standing.owner_user,
                &mut declared.owner_team,
                &mut declared.kind,
                &mut declared.area,
            ]
            .map(Option::as_mut),
        );
        labels.flatten().for_each(|label| *label = scrub(label));
        // Free text that may say anything.
        (declared.provenance, declared.data_subjects, declared.slug) = Default::default();
        declared.keep_filing(|value| scrub(value) == value);
        let face = Face {
            mask,
            digest: String::new(),
            version: self.version,
            author: self.author.clone(),
            created_at: self.created_at,
            standing,
            declared,
        };
        Ok(Copy { kind: Rendition::Redacted, title, face, body: Body { text: copied, locations } })
    }

    fn copies(&self) -> Result<Vec<Copy>> {
        let (governance, marks) = (self.governance(), self.marks());
        let flagged = Vec::from_iter(Personal::flagged(&governance.pii_flags));
        let copy = |mask: Mask| {
            self.copy(&marks, mask, if mask & marks.personal_bit() == 0 { &[] } else { &flagged })
        };
        let mut copies = marks.masks().into_iter().map(copy).collect::<Result<Vec<_>>>()?;
        if marks.has_whole(OverlayKind::PreviewOnly) {
            let whole = copy(marks.every_range())?;
            let body = Body { text: opening(&whole.body.text), locations: Vec::new() };
            copies.push(Copy { kind: Rendition::Preview, body, ..whole });
        }
        // Also when a tighter value covers it for now, since that may be lifted.
        if [self.declared.ai_access, governance.ai_access].contains(&AiAccess::RetrievalOnly) {
            copies.push(Copy {
                kind: Rendition::Metadata,
                body: Body::default(),
                ..copy(marks.every_range())?
            });
        }
        for copy in &mut copies {
            copy.face.digest = hex::encode(Sha256::digest(serde_json::to_vec(&(
                &self.path,
                &copy.title,
                &copy.body,
            ))?));
        }
        Ok(copies)
    }
}

/// The headings at the top and the start of the first paragraph. It does not tell how much follows.
fn opening(text: &str) -> String {
    let is_heading = |line: &&str| line.trim().is_empty() || line.starts_with('#');
    let top: usize = text.split_inclusive('\n').take_while(is_heading).map(str::len).sum();
    let paragraph = top + text[top..].find("\n\n").unwrap_or(text.len() - top);
    let kept = match text[..paragraph].char_indices().nth(PREVIEW_CHARS) {
        Some((end, _)) => {
            text[..end].rsplit_once(char::is_whitespace).map_or(&text[..end], |(kept, _)| kept)
        }
        None => &text[..paragraph],
    };
    format!("{} …\n", kept.trim())
}

impl Face {
    /// Takes over from the copy that it replaces, if their readers could not tell them apart.
    fn continue_from(&mut self, old: &Self, is_new_version: bool) {
        let mut lapsed = old.standing.clone();
        lapsed.text_changed();
        let unapproved =
            |declared: &Governance| Governance { approved_at: None, ..declared.clone() };
        if old.digest != self.digest || unapproved(&old.declared) != unapproved(&self.declared) {
            return;
        }
        (self.version, self.author, self.created_at) =
            (old.version, old.author.clone(), old.created_at);
        if is_new_version && self.standing == lapsed {
            self.standing = old.standing.clone();
            self.declared.approved_at = self.declared.approved_at.or(old.declared.approved_at);
        }
    }

    /// Those of a document's copies.
    pub(crate) async fn stored(
        connection: &mut AnyConnection,
        id: &DocumentId,
    ) -> Result<Vec<Self>> {
        let find = sqlx::query_scalar::<_, String>(
            "SELECT face FROM renditions WHERE document_id = $1 AND face <> '' AND frozen = 0 ORDER BY first_passage",
        );
        let faces = find.bind(id.as_str()).fetch_all(connection).await?;
        Ok(faces.iter().map(|json| serde_json::from_str(json)).collect::<Result<_, _>>()?)
    }
}

/// Replaces all of a document's renditions but the full one. After a new version, `earlier` has the
/// faces that the last one had.
pub(crate) async fn rebuild_copies(
    write: &mut Write,
    id: &DocumentId,
    earlier: Option<Vec<Face>>,
) -> Result<()> {
    let is_new_version = earlier.is_some();
    let earlier = match earlier {
        Some(faces) => faces,
        None => Face::stored(write.connection(), id).await?,
    };
    retire_renditions(write.connection(), "kind <> 'full'", &[id.as_str()]).await?;
    let Some(source) = Source::load(write.connection(), id).await? else { return Ok(()) };
    let (version, is_plain) = (source.version, source.marks().is_empty());
    let cut = move |copy: Copy, format| {
        let Copy { kind, title, mut face, body } = copy;
        earlier.iter().for_each(|old| face.continue_from(old, is_new_version));
        let governance = face.standing.over(face.declared.clone());
        let document =
            Document { title, text: body.text.clone(), format, governance, problems: Vec::new() };
        let passages = match kind {
            Rendition::Metadata => {
                metadata_rendition(&document.title, format, &document.governance)
            }
            _ => full_rendition(&document, &body.locations),
        };
        // With nothing laid over it, the title and metadata are the version's own.
        let own = [document.title, serde_json::to_string(&face)?, serde_json::to_string(&body)?];
        Ok((kind, passages, (!is_plain).then_some(own)))
    };
    let copies = blocking(move || {
        source
            .copies()?
            .into_iter()
            .map(|copy| cut(copy, source.format))
            .collect::<Result<Vec<_>>>()
    });
    let mut rows = RenditionRows::new();
    for (kind, passages, own) in copies.await? {
        rows.push(write, (id, version), kind, passages, own)?;
    }
    rows.insert(write).await
}

/// Gives copies to the documents whose `pii_flags` were stored before those redacted anything. Until
/// then, such a document is closed to all who would get one.
pub(crate) async fn rebuild_flagged(db: &Db) -> Result<()> {
    loop {
        let pending = "SELECT document_id FROM copies_to_make ORDER BY document_id LIMIT 100";
        let ids: Vec<String> = sqlx::query_scalar(pending).fetch_all(&db.pool).await?;
        if ids.is_empty() {
            return Ok(());
        }
        let mut write = db.write().await?;
        for id in ids.into_iter().map(DocumentId::from) {
            rebuild_copies(&mut write, &id, None).await?;
            let done = sqlx::query("DELETE FROM copies_to_make WHERE document_id = $1");
            done.bind(id.as_str()).execute(write.connection()).await?;
            write.document_changed(&id);
        }
        write.commit(Vec::new()).await?;
    }
}
