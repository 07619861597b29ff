//! How an overlay's ranges follow the text into a new version.

use std::collections::BTreeSet;

use sqlx::AnyConnection;
use vouchsafe_extract::redaction::{MASK, Personal, Searchable, joined, masked, place};
use vouchsafe_extract::title_of;

use super::Overlay;
use super::overlay::{Spans, hash};
use crate::db::stored;
use crate::engine::blocking;
use crate::{DocumentId, Format, Governance, Result};

/// The version that is being replaced.
struct Earlier {
    path: String,
    title: String,
    /// Its tags and other fields.
    fields: Vec<String>,
    format: Format,
    text: String,
}

impl Earlier {
    async fn load(connection: &mut AnyConnection, id: &DocumentId) -> Result<Option<Self>> {
        let last = sqlx::query_as::<_, (String, String, String, String, String)>(
            "SELECT d.path, v.title, v.governance, v.format, v.text FROM documents d
             JOIN versions v ON v.document_id = d.id AND v.number = d.version WHERE d.id = $1",
        );
        let Some((path, title, governance, format, text)) =
            last.bind(id.as_str()).fetch_optional(connection).await?
        else {
            return Ok(None);
        };
        let Governance { tags, owner_user, owner_team, kind, area, approvers, .. } =
            serde_json::from_str(&governance)?;
        let others = [owner_user, owner_team, kind, area].into_iter().flatten();
        let fields = tags
            .into_iter()
            .chain(others)
            .chain(approvers.into_iter().map(|one| one.email))
            .collect();
        Ok(Some(Self { path, title, fields, format: stored(&format)?, text }))
    }

    /// What its title and fields repeat of the covered words. They may outlast those words.
    fn in_labels(&self, spans: &Spans) -> Vec<String> {
        let labels = format!("{}\n{}", self.title, self.fields.join("\n"));
        let labels = Searchable::new(&labels);
        let covered = spans.ranges.iter().filter_map(|range| self.text.get(range.clone()));
        let repeated = covered.filter(|words| !labels.find_whole(words).is_empty());
        repeated.chain(self.in_heading(spans)).map(str::to_owned).collect()
    }

    /// A range may cover a part of a word in the heading that the title was taken from, or run past it.
    fn in_heading(&self, spans: &Spans) -> Option<&str> {
        let (copy, _) = masked(&self.text, spans.ranges.iter().cloned(), &[])?;
        let heading = title_of(&self.path, &copy, self.format);
        let ((before, _), (_, after)) = (heading.split_once(MASK)?, heading.rsplit_once(MASK)?);
        let is_heading = self.title == title_of(&self.path, &self.text, self.format);
        let rest = self.title.strip_prefix(before).filter(|_| is_heading)?;
        Some(rest.strip_suffix(after).unwrap_or(rest))
    }
}

/// Places a document's overlays on the text of its new version, which is not stored yet.
pub(crate) async fn follow_text(
    connection: &mut AnyConnection,
    id: &DocumentId,
    mut overlays: Vec<Overlay>,
    text: &str,
) -> Result<Vec<Overlay>> {
    let placed_on = BTreeSet::from_iter(
        overlays.iter().flat_map(|overlay| &overlay.spans).map(|spans| &spans.placed_on),
    );
    if placed_on.into_iter().all(|placed_on| *placed_on == hash(text)) {
        return Ok(overlays);
    }
    let (earlier, new) = (Earlier::load(connection, id).await?, text.to_owned());
    blocking(move || {
        let old = earlier.as_ref().map_or("", |earlier| &earlier.text);
        let (was, is, searchable) = (hash(old), hash(&new), Searchable::new(&new));
        let placed = overlays.iter().flat_map(|overlay| &overlay.spans);
        let covered =
            placed.filter(|spans| spans.placed_on == was).flat_map(|spans| spans.ranges.clone());
        let others = joined(covered.chain(Personal::ALL.iter().flat_map(|kind| kind.find(old))));
        let all = overlays.iter_mut().flat_map(|overlay| &mut overlay.spans);
        for spans in all.filter(|spans| spans.placed_on != is) {
            let (mut ranges, mut is_whole) = (Vec::new(), false);
            if let Some(earlier) = earlier.as_ref().filter(|_| spans.placed_on == was) {
                (ranges, is_whole) = place(old, &spans.ranges, &others, &new);
                spans.in_labels.extend(earlier.in_labels(spans));
            }
            ranges.extend(spans.phrase.iter().flat_map(|phrase| searchable.find_whole(phrase)));
            (spans.ranges, spans.placed_on) = (joined(ranges), is.clone());
            spans.unplaced |= !is_whole;
        }
        Ok(overlays)
    })
    .await
}
