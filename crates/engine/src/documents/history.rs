//! A document's earlier versions.

use std::collections::BTreeMap;

use serde::Serialize;
use sqlx::AnyConnection;
use utoipa::ToSchema;

use super::Diff;
use crate::access::{Past, Readable};
use crate::audit::{Event, Resource};
use crate::db::stored;
use crate::engine::blocking;
use crate::governance::{Standing, changed_fields};
use crate::{
    Authority, DocumentId, Engine, Error, Governance, Listing, Rendition, Result, Session, UserId,
    When,
};

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct VersionSummary {
    pub version: u32,
    pub path: String,
    pub title: String,
    /// Who wrote or imported it.
    pub author: String,
    pub created_at: When,
    /// As it last stood.
    pub authority_level: Authority,
    /// It was made canonical in the app, even if it has been deprecated since.
    pub was_canonical: bool,
    /// Who approved it in the app.
    pub approved_by: Vec<String>,
    #[serde(skip)]
    governance: Governance,
}

/// One version, and how it differs from an earlier one.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct PastVersion {
    pub id: DocumentId,
    #[serde(flatten)]
    pub summary: VersionSummary,
    pub text: String,
    /// Absent for the first version that the caller may read.
    pub compared_with: Option<u32>,
    pub diff: Diff,
    /// The title, path and governance fields that differ, each with its value before and after.
    pub changed_fields: BTreeMap<String, [String; 2]>,
}

impl Engine {
    /// Newest first.
    pub async fn history(&self, session: &Session, name: &str) -> Result<Listing<VersionSummary>> {
        self.about_document(session, "document.history", name, async |document| {
            Ok(self.versions_of(document).await?.into_iter().collect())
        })
        .await
    }

    /// A version compared with `from`, which is by default the one before it.
    pub async fn past_version(
        &self,
        session: &Session,
        name: &str,
        version: u32,
        from: Option<u32>,
    ) -> Result<PastVersion> {
        self.about_document(session, "document.history", name, async |document| {
            let (id, versions) = (&document.entry().id, self.versions_of(document).await?);
            let find = |number| {
                let found = versions.iter().find(|past| past.version == number);
                found.ok_or_else(|| Error::not_found("version", "missing"))
            };
            let summary = find(version)?.clone();
            let before = from.map(find).transpose()?;
            let before = before.or_else(|| versions.iter().find(|past| past.version < version));
            let text = self.text_at(document, version).await?;
            let (old, new) = match before {
                Some(before) => (self.text_at(document, before.version).await?, text.clone()),
                None => (String::new(), text.clone()),
            };
            let limits = session.limits(document.access().directory());
            limits.require_chars(&old).and(limits.require_chars(&new))?;
            let read = [&summary].into_iter().chain(before).map(|past| past.resource(document));
            self.recorder
                .record(vec![Event::new(session, "document.read").under("read").about(read)])
                .await?;
            Ok(PastVersion {
                id: id.clone(),
                compared_with: before.map(|before| before.version),
                diff: blocking(move || Ok(Diff::between(&old, &new))).await?,
                changed_fields: before
                    .map(|before| before.changes_to(&summary))
                    .transpose()?
                    .unwrap_or_default(),
                summary,
                text,
            })
        })
        .await
    }

    /// An earlier version, as the audit log names it. Fails if it is closed to this session.
    pub(crate) async fn open_version(
        &self,
        document: Readable<'_>,
        number: u32,
    ) -> Result<Resource> {
        let versions = self.versions_of(document).await?;
        let found = versions.iter().find(|past| past.version == number);
        found
            .map(|past| past.resource(document))
            .ok_or_else(|| Error::not_found("version", "missing"))
    }

    async fn versions_of(&self, document: Readable<'_>) -> Result<Vec<VersionSummary>> {
        document.require_unmasked("its history")?;
        open_versions(&mut *self.db.pool.acquire().await?, document).await
    }
}

/// Versions before this one are closed to the session. It is 0 if none is.
pub(crate) async fn first_open_version(
    connection: &mut AnyConnection,
    document: Readable<'_>,
) -> Result<u32> {
    match document.entry().version {
        1 => Ok(0),
        version if document.rendition() != Rendition::Full => Ok(version),
        _ => Ok(document.first_open_of(&Past::of(connection, &document.entry().id).await?)),
    }
}

async fn open_versions(
    connection: &mut AnyConnection,
    document: Readable<'_>,
) -> Result<Vec<VersionSummary>> {
    if document.rendition() != Rendition::Full {
        return Ok(Vec::new());
    }
    let first = first_open_version(connection, document).await?;
    type Row = (i64, String, String, String, Option<String>, String, String);
    let entry = document.entry();
    let rows: Vec<Row> = sqlx::query_as(
            "SELECT v.number, v.path, v.title, v.governance, s.standing, v.author_id, v.created_at
             FROM versions v LEFT JOIN standings s ON s.document_id = v.document_id AND s.version = v.number
             WHERE v.document_id = $1 AND v.number <= $2 AND v.number >= $3 AND NOT EXISTS
                (SELECT 1 FROM closed_versions c WHERE c.document_id = $1 AND c.version = v.number)
             ORDER BY v.number DESC",
        )
        .bind(entry.id.as_str())
        .bind(i64::from(entry.version))
    .bind(i64::from(first))
        .fetch_all(connection)
        .await?;
    let mut versions = Vec::<VersionSummary>::new();
    for (number, path, title, declared, standing, author, created_at) in rows {
        let standing = Standing::read(standing.as_deref())?;
        let governance = standing.over(serde_json::from_str(&declared)?);
        let author = UserId::from(author);
        versions.push(VersionSummary {
            version: number.try_into()?,
            author: document.access().directory().name_of(&author),
            created_at: stored(&created_at)?,
            authority_level: governance.authority_level,
            was_canonical: standing.promoted == Some(Authority::Canonical),
            approved_by: standing
                .approvals
                .iter()
                .map(|signed| document.access().directory().name_of(&signed.user))
                .collect(),
            // These may name hidden documents.
            governance: Governance { supersedes: Vec::new(), superseded_by: None, ..governance },
            path,
            title,
        });
    }
    Ok(versions)
}

impl VersionSummary {
    fn resource(&self, document: Readable) -> Resource {
        let classification = Some(self.governance.classification.to_string());
        Resource { version: Some(self.version), classification, ..document.resource() }
    }

    fn changes_to(&self, after: &Self) -> Result<BTreeMap<String, [String; 2]>> {
        let mut changes = BTreeMap::new();
        for (field, values) in changed_fields(&self.governance, &after.governance)? {
            // A version does not change these: steps of the workflow do, at other times.
            if ["authority_level", "approved_at", "last_verified_at"].contains(&field.as_str()) {
                continue;
            }
            changes.insert(field, [in_words(&values[0]), in_words(&values[1])]);
        }
        for (field, old, new) in
            [("title", &self.title, &after.title), ("path", &self.path, &after.path)]
        {
            changes.extend((old != new).then(|| (field.into(), [old.clone(), new.clone()])));
        }
        Ok(changes)
    }
}

/// A field's value, for people.
pub fn in_words(value: &serde_json::Value) -> String {
    use serde_json::Value;
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Array(items) => Vec::from_iter(items.iter().map(in_words)).join(", "),
        Value::Object(fields) => match (fields.get("email"), fields.get("role")) {
            (Some(email), Some(role)) => format!("{} ({})", in_words(email), in_words(role)),
            (Some(email), None) => in_words(email),
            _ => value.to_string(),
        },
        other => other.to_string(),
    }
}
