//! Shows contradictions to those who read both sides.

use std::cmp::Reverse;

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use vouchsafe_policy::named;

use super::record::Resolved;
use super::{DetectedBy, Record};
use crate::access::{AccessSet, Readable};
use crate::audit::{Event, resource};
use crate::documents::Summary;
use crate::verify::Shelf;
use crate::{ContradictionId, DocumentId, Engine, Error, Listing, Result, Session, When, bytes_at};

named! {
    pub enum ContradictionStatus {
        Open = "open",
        Resolved = "resolved",
    }
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Contradiction {
    pub id: ContradictionId,
    pub status: ContradictionStatus,
    /// By name.
    pub sides: Vec<ContradictionSide>,
    pub detected_by: DetectedBy,
    pub detected_at: When,
    pub reported_by: Option<String>,
    pub note: Option<String>,
    /// The side that was chosen. One that is resolved without it was no contradiction.
    pub canonical: Option<DocumentId>,
    pub resolved_by: Option<String>,
    pub resolved_at: Option<When>,
    pub resolution_note: Option<String>,
    pub can_resolve: bool,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct ContradictionSide {
    pub document: Summary,
    pub cited_text: String,
    /// In the current version's text, in code points.
    pub range: [usize; 2],
}

#[derive(Clone, Debug, Default, Deserialize, IntoParams)]
#[serde(default, deny_unknown_fields)]
#[into_params(parameter_in = Query)]
#[non_exhaustive]
pub struct ContradictionQuery {
    #[param(inline)]
    pub status: Option<ContradictionStatus>,
    /// By id or `LIBRARY/PATH`.
    pub document: Option<String>,
    /// From 1 to 500. The default is 100.
    pub limit: Option<usize>,
    pub cursor: Option<String>,
}

/// A record that the session may know of.
pub(super) struct Seen<'a> {
    pub(super) record: Record,
    pub(super) sides: [(Readable<'a>, [usize; 2]); 2],
}

impl Seen<'_> {
    fn status(&self) -> ContradictionStatus {
        self.record
            .content
            .resolution
            .as_ref()
            .map_or(ContradictionStatus::Open, |_| ContradictionStatus::Resolved)
    }

    /// The steward of one side alone would be judging their own case.
    pub(super) fn may_be_resolved_by(&self, session: &Session) -> bool {
        self.sides
            .iter()
            .map(|(document, _)| document.rights(session))
            .all(|rights| rights.stewards || rights.is_compliance)
    }

    pub(super) fn named_in(&self, event: Event) -> Event {
        event
            .about(self.sides.map(|(document, _)| document.resource()))
            .about([resource(&self.record.id)])
    }

    pub(super) async fn shown(
        &self,
        engine: &Engine,
        session: &Session,
        shelf: &mut Shelf,
    ) -> Result<Contradiction> {
        let (content, directory, mut sides) =
            (&self.record.content, self.sides[0].0.access().directory(), Vec::new());
        for (document, range) in self.sides {
            let text = shelf.text(engine, document).await?;
            let bytes = bytes_at(&text, &range);
            sides.push(ContradictionSide {
                document: Summary::of(document),
                cited_text: text[bytes[0]..bytes[1]].into(),
                range,
            });
            session.limits(directory).require_chars(&text[bytes[0]..bytes[1]])?;
        }
        sides.sort_by_key(|side| (side.document.library.clone(), side.document.path.clone()));
        let resolution = content.resolution.as_ref();
        Ok(Contradiction {
            id: self.record.id.clone(),
            status: self.status(),
            detected_by: content.detected_by,
            detected_at: content.detected_at,
            reported_by: content.reporter.as_ref().map(|user| directory.name_of(user)),
            note: content.note.clone(),
            canonical: resolution.and_then(|one| one.canonical.clone()),
            resolved_by: resolution.map(|one| directory.name_of(&one.signed.user)),
            resolved_at: resolution.map(|one| one.signed.at),
            resolution_note: resolution.and_then(|one| one.note.clone()),
            can_resolve: self.may_be_resolved_by(session),
            sides,
        })
    }
}

impl Engine {
    /// Hidden, lapsed and missing look the same.
    pub(super) async fn seen_contradiction<'a>(
        &self,
        access: &'a AccessSet,
        id: &str,
        shelf: &mut Shelf,
    ) -> Result<Seen<'a>> {
        let find = sqlx::query_as("SELECT id, content FROM contradictions WHERE id = $1")
            .bind(id.replace('\0', " "));
        let missing = || Error::not_found("contradiction", "missing");
        let record =
            Record::all_of(find.fetch_all(&self.db.pool).await?)?.pop().ok_or_else(missing)?;
        let sides = record.sides_for(self, access, shelf).await?.ok_or_else(missing)?;
        Ok(Seen { record, sides })
    }

    pub(crate) async fn is_contradicted(&self, document: Readable<'_>) -> Result<bool> {
        let (id, shelf) = (&document.entry().id, &mut Shelf::default());
        for record in Record::about(self, id).await? {
            let is_cleared =
                |resolved: &Resolved| resolved.canonical.as_ref().is_none_or(|chosen| chosen == id);
            if !record.content.resolution.as_ref().is_some_and(is_cleared)
                && record.sides_for(self, document.access(), shelf).await?.is_some()
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Its sentences over which another document's have been chosen.
    pub(crate) async fn overruled_in(
        &self,
        document: Readable<'_>,
        shelf: &mut Shelf,
    ) -> Result<Vec<[usize; 2]>> {
        let (id, mut ranges) = (&document.entry().id, Vec::new());
        for record in Record::about(self, id).await? {
            let chosen = record.content.resolution.as_ref().and_then(|one| one.canonical.as_ref());
            if chosen.is_some_and(|chosen| chosen != id) {
                let sides =
                    record.sides_for(self, document.access(), shelf).await?.into_iter().flatten();
                ranges.extend(
                    sides.filter(|side| side.0.slot() == document.slot()).map(|side| side.1),
                );
            }
        }
        Ok(ranges)
    }

    async fn send_contradictions(
        &self,
        session: &Session,
        access: &AccessSet,
        seen: &[Seen<'_>],
        event: Event,
    ) -> Result<()> {
        let event = seen.iter().fold(event.under("read"), |event, one| one.named_in(event));
        let documents = Vec::from_iter(seen.iter().flat_map(|one| one.sides.map(|side| side.0)));
        self.record_sending(session, access, &documents, vec![event])
            .await?
            .then_some(())
            .ok_or_else(Error::changed_meanwhile)
    }

    pub async fn contradiction(&self, session: &Session, id: &str) -> Result<Contradiction> {
        let event = || Event::new(session, "contradiction.read");
        self.audited(event(), async {
            let (access, shelf) = (self.access(session).await?, &mut Shelf::default());
            let seen = self.seen_contradiction(&access, id, shelf).await?;
            let shown = seen.shown(self, session, shelf).await?;
            self.send_contradictions(session, &access, &[seen], event().returning(&shown)?)
                .await
                .map(|()| shown)
        })
        .await
    }

    /// The open ones first, and the newest of each.
    pub async fn list_contradictions(
        &self,
        session: &Session,
        query: ContradictionQuery,
    ) -> Result<Listing<Contradiction>> {
        let event = || Event::new(session, "contradiction.list");
        self.audited(event(), async {
            let (access, shelf, mut seen) =
                (self.access(session).await?, &mut Shelf::default(), Vec::new());
            let records = match &query.document {
                Some(name) => Record::about(self, &access.document(name)?.entry().id).await?,
                None => Record::all(self).await?,
            };
            for record in records {
                seen.extend(
                    record
                        .sides_for(self, &access, shelf)
                        .await?
                        .map(|sides| Seen { record, sides }),
                );
            }
            seen.retain(|one| query.status.is_none_or(|wanted| wanted == one.status()));
            seen.sort_by_key(|one| {
                (one.status(), Reverse(one.record.content.detected_at), one.record.id.clone())
            });
            let Listing { results: seen, page } =
                Listing::page_of(seen, query.cursor.as_deref(), query.limit)?;
            let mut list = Listing { results: Vec::new(), page };
            for one in &seen {
                list.results.push(one.shown(self, session, shelf).await?);
            }
            self.send_contradictions(session, &access, &seen, event().returning(&list)?)
                .await
                .map(|()| list)
        })
        .await
    }
}
