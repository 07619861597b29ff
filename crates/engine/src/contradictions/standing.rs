//! The contradictions that have not lapsed, without their words, for counting and for alerts.

use super::{Record, may_conflict};
use crate::access::{AccessSet, Readable};
use crate::clock::DAY;
use crate::verify::{Excerpt, Shelf};
use crate::{ContradictionId, Engine, Result};

/// One that has been open for longer, in seconds, counts as old on the dashboard and in the metrics.
pub(crate) const OLD_AFTER: i64 = 7 * DAY;

pub(crate) struct Conflict<'a> {
    pub(crate) id: ContradictionId,
    pub(crate) documents: [Readable<'a>; 2],
    pub(crate) detected: i64,
    pub(crate) resolved: Option<i64>,
}

impl Engine {
    /// Those of which the session reads both sides.
    pub(crate) async fn standing_contradictions<'a>(
        &self,
        access: &'a AccessSet,
    ) -> Result<Vec<Conflict<'a>>> {
        let (shelf, mut all) = (&mut Shelf::default(), Vec::new());
        for record in Record::all(self).await? {
            let Some(sides) = record.sides_for(self, access, shelf).await? else { continue };
            let Record { id, content } = record;
            all.push(Conflict {
                documents: sides.map(|side| side.0),
                detected: content.detected_at.timestamp().as_second(),
                resolved: content.resolution.map(|one| one.signed.at.timestamp().as_second()),
                id,
            });
        }
        Ok(all)
    }

    /// When each open one was detected, whoever may read it. It is for the operator alone.
    pub(crate) async fn all_open_contradictions(&self) -> Result<Vec<i64>> {
        let (everything, mut open) = (self.everything().await?, Vec::new());
        'records: for Record { content, .. } in Record::all(self).await? {
            let entries = content.sides.each_ref().map(|side| everything.document(&side.document));
            let ([Some(first), Some(second)], None) = (entries, &content.resolution) else {
                continue;
            };
            if !may_conflict(everything.directory(), [first, second]) {
                continue;
            }
            for (side, entry) in content.sides.iter().zip([first, second]) {
                if side.version != entry.version {
                    let find = "SELECT text FROM versions WHERE document_id = $1 AND number = $2";
                    let find = sqlx::query_scalar::<_, String>(find).bind(entry.id.as_str());
                    let text =
                        find.bind(i64::from(entry.version)).fetch_optional(&self.db.pool).await?;
                    let text = text.unwrap_or_default();
                    let mut excerpts = Excerpt::all_of(&entry.title, entry.format(), &text);
                    if !excerpts.any(|excerpt| excerpt.source.stated(&side.text).is_some()) {
                        continue 'records;
                    }
                }
            }
            open.push(content.detected_at.timestamp().as_second());
        }
        Ok(open)
    }
}
