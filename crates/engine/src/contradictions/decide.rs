//! What people do about contradictions: report them, and settle them.

use serde::Deserialize;
use utoipa::ToSchema;

use super::list::Seen;
use super::record::Resolved;
use super::{Contradiction, DetectedBy, Record, Side, may_conflict};
use crate::audit::Event;
use crate::documents::checked_note;
use crate::governance::Signature;
use crate::privacy::Arriving;
use crate::verify::Shelf;
use crate::{Code, Engine, Error, ReasonCode, Result, Session};

const COMPARABLE: &str =
    "name two documents that are both in force, and in the same matter or in none";
const WHO_RESOLVES: &str =
    "only an admin, compliance, or someone who looks after both documents may resolve it";

#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct ContradictionReport {
    pub sides: [ReportedSide; 2],
    pub note: Option<String>,
}

#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct ReportedSide {
    /// By id or `LIBRARY/PATH`.
    pub document: String,
    /// Its own words. The whole sentence around them is recorded.
    pub quote: String,
}

#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Resolution {
    /// The side that is right, by id or `LIBRARY/PATH`. Leave it out if both are.
    pub canonical: Option<String>,
    pub note: Option<String>,
}

impl Engine {
    /// A pair that is recorded already is given as it stands.
    pub async fn report_contradiction(
        &self,
        session: &Session,
        report: ContradictionReport,
    ) -> Result<Contradiction> {
        let event = || Event::new(session, "contradiction.report");
        self.audited(event(), async {
            let (access, shelf, mut placed) =
                (self.access(session).await?, &mut Shelf::default(), Vec::new());
            let documents = [
                access.document(&report.sides[0].document)?,
                access.document(&report.sides[1].document)?,
            ];
            for (document, ReportedSide { quote, .. }) in documents.into_iter().zip(&report.sides) {
                let allowed = session
                    .require_person()
                    .and(document.require_unmasked("reporting a contradiction"));
                allowed.map_err(|refusal| refusal.about(document.resource()))?;
                self.settings.limits.check_query(quote)?;
                let excerpt = shelf.excerpt(self, document, (&[quote], 0)).await?;
                let absent = || {
                    let error = Error::invalid(format!("the quote is not in {}", document.name()));
                    error
                        .with_help("copy the words from the document")
                        .telling_of(document.resource())
                };
                placed.push(Side::of(
                    document.entry(),
                    &excerpt,
                    &excerpt.source.quoted(quote).ok_or_else(absent)?,
                ));
            }
            if !may_conflict(access.directory(), documents.map(|document| document.entry())) {
                return Err(Error::request(Code::Conflict, "these cannot contradict each other")
                    .with_help(COMPARABLE));
            }
            self.screen(session, Arriving::note(report.note.as_deref().unwrap_or_default()))
                .await?;
            let mut record = Record::new([placed[0].clone(), placed[1].clone()], DetectedBy::User);
            (record.content.reporter, record.content.note) =
                (Some(session.user.clone()), checked_note(report.note)?);
            let mut write = self.db.write().await?;
            record.insert(write.connection()).await?;
            let find = sqlx::query_as("SELECT id, content FROM contradictions WHERE pair = $1");
            let rows = find
                .bind(Side::pair([&placed[0], &placed[1]]).to_vec())
                .fetch_all(write.connection())
                .await?;
            let record = Record::all_of(rows)?.pop().ok_or_else(Error::changed_meanwhile)?;
            let sides = record
                .sides_for(self, &access, shelf)
                .await?
                .ok_or_else(Error::changed_meanwhile)?;
            let seen = Seen { record, sides };
            let shown = seen.shown(self, session, shelf).await?;
            write.commit(vec![seen.named_in(event()).returning(&shown)?]).await.map(|()| shown)
        })
        .await
    }

    /// It may be resolved again, the other way.
    pub async fn resolve_contradiction(
        &self,
        session: &Session,
        id: &str,
        resolution: Resolution,
    ) -> Result<Contradiction> {
        let event = || Event::new(session, "contradiction.resolve");
        self.audited(event(), async {
            let note = checked_note(resolution.note)?;
            let mut write = self.db.write().await?;
            let (access, shelf) = (self.access(session).await?, &mut Shelf::default());
            let mut seen = self.seen_contradiction(&access, id, shelf).await?;
            if !seen.may_be_resolved_by(session) {
                let refusal = Error::forbidden(WHO_RESOLVES, ReasonCode::NotASteward);
                return Err(seen
                    .sides
                    .iter()
                    .fold(refusal, |refusal, side| refusal.about(side.0.resource())));
            }
            let side = |name: String| {
                let found = access
                    .document(&name)
                    .ok()
                    .filter(|named| seen.sides.iter().any(|side| side.0.slot() == named.slot()));
                found
                    .map(|named| named.entry().id.clone())
                    .ok_or_else(|| Error::invalid("canonical is neither of the two documents"))
            };
            let canonical =
                resolution.canonical.filter(|name| !name.is_empty()).map(side).transpose()?;
            let event =
                seen.named_in(event()).json_detail("canonical", &canonical)?.noting(note.clone());
            seen.record.content.resolution =
                Some(Resolved { canonical, signed: Signature::now(&session.user), note });
            let update = sqlx::query("UPDATE contradictions SET content = $1 WHERE id = $2");
            update
                .bind(serde_json::to_string(&seen.record.content)?)
                .bind(id)
                .execute(write.connection())
                .await?;
            let shown = seen.shown(self, session, shelf).await?;
            write.commit(vec![event.returning(&shown)?]).await.map(|()| shown)
        })
        .await
    }
}
