//! What is stored about a person: the preview of an erasure, and the subject-access export.

use std::collections::HashSet;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sqlx::AnyConnection;
use utoipa::ToSchema;
use vouchsafe_extract::one_line;

use super::find::{Sighting, sightings};
use super::{Words, checked_terms};
use crate::access::{AccessSet, Filed, OnFile, Presence, Rendition};
use crate::audit::{Event, Resource};
use crate::documents::require_unretained;
use crate::holds::held_documents;
use crate::shares::{Disclosure, DisclosureQuery, disclosures_of};
use crate::{Engine, Error, LibraryId, Result, Session};

const AROUND_BYTES: usize = 120;
const FEW_DOCUMENTS: usize = 20;
const PREVIEW_EXCERPTS: usize = 2;
const EXPORT_EXCERPTS: usize = 200;

#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[schema(as = DataSubject)]
#[non_exhaustive]
pub struct Subject {
    /// The person's name, as documents and `data_subjects` have it.
    #[schema(required = true)]
    pub subject: String,
    /// Whatever else identifies them: other spellings, an email address, a number.
    pub also: Vec<String>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct SubjectReport {
    /// All that was looked for.
    pub terms: Vec<String>,
    /// The operator asked. Anyone else is told only of what they read, though an erasure reaches all.
    pub is_whole: bool,
    /// So many documents have the words that an erasure needs `broad`.
    pub is_broad: bool,
    pub documents: Vec<FoundDocument>,
    /// These have only a part of the name, such as the surname. An erasure leaves them alone, unless
    /// that part is given too.
    pub partial_matches: Vec<OnFile>,
    /// For an export: those about the person, and those that gave any of these documents.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub disclosures: Option<Vec<Disclosure>>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct FoundDocument {
    #[serde(flatten)]
    pub document: OnFile,
    /// Its `data_subjects` names them.
    pub is_data_subject: bool,
    /// Those that have the name.
    pub versions: Vec<u32>,
    /// From its current text.
    pub excerpts: Vec<String>,
    /// A hold would defer its erasure.
    pub held: bool,
    /// Its `retention_until` lies ahead, so it would be redacted even by a purge.
    pub retained: bool,
    pub source_file: Option<String>,
}

impl Subject {
    /// A name of two words is also looked for the other way round, as lists have it.
    pub(super) fn words(&self) -> Result<Words> {
        if self.subject.trim().is_empty() {
            return Err(Error::invalid("give the person's name as the `subject`"));
        }
        let parts = Vec::from_iter(self.subject.split([' ', ',']).filter(|part| !part.is_empty()));
        let reversed =
            if let [first, last] = parts[..] { Some(format!("{last} {first}")) } else { None };
        checked_terms([&self.subject].into_iter().chain(&reversed).chain(&self.also))
            .map(Words::new)
    }
}

/// A common word given by mistake would mask or destroy much of everything.
pub(super) fn is_broad(found: &[FoundDocument], access: &AccessSet) -> bool {
    found.len() > FEW_DOCUMENTS && found.len() * 4 > access.documents().count()
}

fn excerpts(words: &Words, text: &str, most: usize) -> Vec<String> {
    let around = |at: std::ops::Range<usize>| {
        text.floor_char_boundary(at.start.saturating_sub(AROUND_BYTES))
            ..text.ceil_char_boundary(at.end + AROUND_BYTES)
    };
    let ranges = crate::joined(words.ranges(text).into_iter().map(around));
    ranges.into_iter().take(most).filter_map(|range| one_line(&text[range])).collect()
}

/// Those of these documents in whose open versions the session would find the words.
async fn seen_sightings<'a>(
    connection: &mut AnyConnection,
    (access, session): (&AccessSet, &Session),
    words: &Arc<Words>,
    documents: &'a [Filed],
) -> Result<Vec<(&'a Filed, Vec<Sighting>)>> {
    let (found, mut seen) = (sightings(connection, words, documents).await?, Vec::new());
    for own in found.chunk_by(|a, b| a.document == b.document) {
        let Some(filed) = documents.iter().find(|one| one.id.as_str() == own[0].document) else {
            continue;
        };
        let open = access.open_versions(connection, session, filed).await?;
        let own = Vec::from_iter(own.iter().filter(|one| open.contains(&one.version)).cloned());
        seen.extend((!own.is_empty()).then_some((filed, own)));
    }
    Ok(seen)
}

impl FoundDocument {
    pub(crate) fn resource(&self) -> Resource {
        let rendition = if self.excerpts.is_empty() { "title" } else { Rendition::Full.as_str() };
        Resource { rendition: Some(rendition.into()), ..self.document.listed() }
    }
}

impl Engine {
    /// The documents that have the words and that the session would read.
    pub(crate) async fn documents_with(
        &self,
        asker @ (access, session): (&AccessSet, &Session),
        (words, library): (&Words, Option<&LibraryId>),
        most_excerpts: usize,
    ) -> Result<Vec<FoundDocument>> {
        let (words, mut after, mut documents) =
            (Arc::new(words.clone()), String::new(), Vec::new());
        loop {
            let connection = &mut *self.db.pool.acquire().await?;
            let mut next = Filed::after(connection, library, &mut after).await?;
            if next.is_empty() {
                break;
            }
            next.retain(|filed| access.on_file(session, filed).is_some());
            let found = seen_sightings(connection, asker, &words, &next).await?;
            let held = held_documents(
                connection,
                found.iter().map(|(one, _)| one.id.as_str().into()).collect(),
            )
            .await?;
            for (filed, own) in &found {
                let text = sqlx::query_scalar::<_, String>(
                    "SELECT text FROM versions WHERE document_id = $1 AND number = $2",
                );
                let text = text
                    .bind(filed.id.as_str())
                    .bind(i64::from(filed.version))
                    .fetch_optional(&mut *connection)
                    .await?;
                let text = text.filter(|_| filed.presence() == Presence::Live).unwrap_or_default();
                documents.extend(access.on_file(session, filed).map(|document| FoundDocument {
                    is_data_subject: own.iter().any(|one| one.is_subject),
                    versions: own.iter().map(|one| one.version).collect(),
                    excerpts: excerpts(&words, &text, most_excerpts),
                    held: held.contains(filed.id.as_str()),
                    retained: require_unretained(&filed.governance).is_err(),
                    source_file: filed.source_file().map(str::to_owned),
                    document,
                }));
            }
        }
        documents.sort_by(|a, b| {
            (&a.document.name, &a.document.id).cmp(&(&b.document.name, &b.document.id))
        });
        Ok(documents)
    }

    /// Changes nothing.
    pub async fn preview_erasure(
        &self,
        session: &Session,
        subject: Subject,
    ) -> Result<SubjectReport> {
        Box::pin(self.report_on(session, subject, false)).await
    }

    /// What a person who asks may be told: the documents that name them, and what was disclosed.
    pub async fn export_subject(
        &self,
        session: &Session,
        subject: Subject,
    ) -> Result<SubjectReport> {
        Box::pin(self.report_on(session, subject, true)).await
    }

    async fn report_on(
        &self,
        session: &Session,
        subject: Subject,
        is_export: bool,
    ) -> Result<SubjectReport> {
        let event = || {
            Event::new(
                session,
                if is_export { "erasure.subject_access" } else { "erasure.preview" },
            )
        };
        self.audited(event(), async {
            let access = self.access(session).await?;
            access.require_officer(session)?;
            let (words, most) =
                (subject.words()?, if is_export { EXPORT_EXCERPTS } else { PREVIEW_EXCERPTS });
            let documents = self.documents_with((&access, session), (&words, None), most).await?;
            let whole = HashSet::<_>::from_iter(documents.iter().map(|one| &one.document.id));
            let near = self.documents_with((&access, session), (&words.in_part(), None), 0).await?;
            let partial_matches = near
                .into_iter()
                .map(|one| one.document)
                .filter(|one| !whole.contains(&one.id))
                .collect();
            let is_broad = is_broad(&documents, &access);
            let disclosures = match is_export {
                true => Some(self.disclosures_about(session, &words, &documents).await?),
                false => None,
            };
            let (terms, is_whole) = (words.terms().to_vec(), session.is_operator());
            let report = SubjectReport {
                terms,
                is_whole,
                is_broad,
                documents,
                partial_matches,
                disclosures,
            };
            let named = report.documents.iter().map(FoundDocument::resource);
            let event =
                event().about(named.chain(report.partial_matches.iter().map(OnFile::listed)));
            let event = event.json_detail("subject", &report.terms)?.returning(&report)?;
            let given = report
                .documents
                .iter()
                .filter_map(|one| access.document_if_any(one.document.id.as_str()));
            let is_sent =
                self.record_sending(session, &access, &Vec::from_iter(given), vec![event]).await?;
            is_sent.then_some(report).ok_or_else(Error::changed_meanwhile)
        })
        .await
    }

    async fn disclosures_about(
        &self,
        session: &Session,
        words: &Words,
        documents: &[FoundDocument],
    ) -> Result<Vec<Disclosure>> {
        let ids = documents.iter().map(|one| one.document.id.as_str()).collect();
        let giving = disclosures_of(&mut *self.db.pool.acquire().await?, &ids).await?;
        let (mut all, mut query) =
            (Vec::new(), DisclosureQuery { limit: Some(500), ..DisclosureQuery::default() });
        loop {
            let list = self.list_disclosures(session, query.clone()).await?;
            all.extend(
                list.results.into_iter().filter(|one| {
                    giving.contains(one.event.as_str()) || words.are_in(&one.subject)
                }),
            );
            query.cursor = list.page.next_cursor;
            if query.cursor.is_none() {
                return Ok(all);
            }
        }
    }
}
