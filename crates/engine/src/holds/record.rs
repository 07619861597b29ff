//! A hold as it is stored.

use sqlx::{AnyConnection, AssertSqlSafe};

use crate::access::{AccessSet, Filed, OnFile};
use crate::audit::{Resource, resource};
use crate::clock::now;
use crate::db::Write;
use crate::{DocumentId, Error, HoldId, LibraryId, Result, Session, UserId};

pub(super) enum Subject {
    Library(LibraryId),
    Document(DocumentId),
}

pub(super) struct Record {
    pub(super) id: HoldId,
    pub(super) subject: Subject,
    /// 0 if it is older than the record of holds.
    pub(super) placed: i64,
    /// `None` if `legal_hold` placed it.
    pub(super) placed_by: Option<UserId>,
    pub(super) reason: String,
    pub(super) release: Option<Release>,
}

pub(super) struct Release {
    pub(super) at: i64,
    /// `None` if its document was destroyed under a clearance.
    pub(super) by: Option<UserId>,
    pub(super) reason: String,
}

/// A hold that a session may know of.
pub(super) struct Seen {
    pub(super) record: Record,
    pub(super) document: Option<OnFile>,
}

impl Record {
    pub(super) fn new(subject: Subject, placed_by: Option<UserId>, reason: String) -> Self {
        Self { id: HoldId::random(), placed: now(), release: None, subject, placed_by, reason }
    }

    /// Those that meet a condition on `$1`, the newest first.
    pub(super) async fn select(
        connection: &mut AnyConnection,
        condition: &'static str,
        value: &str,
    ) -> Result<Vec<Self>> {
        type Row = (String, String, String, i64, String, String, i64, String, String);
        let statement = format!("SELECT * FROM holds WHERE {condition} ORDER BY placed DESC, id");
        let find = sqlx::query_as(AssertSqlSafe(statement)).bind(value.replace('\0', " "));
        let user = |id: String| (!id.is_empty()).then(|| id.into());
        let read = |(id, library, document, placed, by, reason, at, released_by, why): Row| Self {
            id: id.into(),
            subject: match library.is_empty() {
                true => Subject::Document(document.into()),
                false => Subject::Library(library.into()),
            },
            placed_by: user(by),
            release: (at > 0).then(|| Release { at, by: user(released_by), reason: why }),
            placed,
            reason,
        };
        Ok(find.fetch_all(connection).await?.into_iter().map(read).collect())
    }

    pub(super) async fn insert(&self, write: &mut Write) -> Result<()> {
        let (library, document) = match &self.subject {
            Subject::Library(id) => (id.as_str(), ""),
            Subject::Document(id) => ("", id.as_str()),
        };
        let insert = sqlx::query("INSERT INTO holds VALUES ($1, $2, $3, $4, $5, $6, 0, '', '')");
        (insert.bind(self.id.as_str()).bind(library).bind(document).bind(self.placed))
            .bind(self.placed_by.as_ref().map_or("", UserId::as_str))
            .bind(self.reason.as_str())
            .execute(write.connection())
            .await?;
        Ok(())
    }

    pub(super) async fn release(
        &mut self,
        write: &mut Write,
        by: &UserId,
        reason: &str,
    ) -> Result<()> {
        let release = Release { at: now(), by: Some(by.clone()), reason: reason.into() };
        sqlx::query(
            "UPDATE holds SET released = $1, released_by = $2, release_reason = $3 WHERE id = $4",
        )
        .bind(release.at)
        .bind(by.as_str())
        .bind(reason)
        .bind(self.id.as_str())
        .execute(write.connection())
        .await?;
        self.release = Some(release);
        Ok(())
    }

    pub(super) fn resources(&self) -> [Resource; 2] {
        let subject = match &self.subject {
            Subject::Library(id) => resource(id),
            Subject::Document(id) => resource(id),
        };
        [subject, resource(&self.id)]
    }
}

impl Seen {
    /// Those of these holds whose library or document the session knows of.
    pub(super) async fn among(
        connection: &mut AnyConnection,
        (access, session): (&AccessSet, &Session),
        records: Vec<Record>,
    ) -> Result<Vec<Self>> {
        let ids = records.iter().filter_map(|record| match &record.subject {
            Subject::Document(id) => Some(id.as_str()),
            Subject::Library(_) => None,
        });
        let filed = Filed::all(connection, Vec::from_iter(ids)).await?;
        let seen = |record: Record| {
            let (is_known, document) = match &record.subject {
                Subject::Library(id) => (session.is_operator() || access.works_in(id), None),
                Subject::Document(id) => {
                    let own = filed.binary_search_by(|one| one.id.cmp(id)).ok();
                    let document = own.and_then(|at| access.by_name_on_file(session, &filed[at]));
                    (session.is_operator() || document.is_some(), document)
                }
            };
            is_known.then_some(Self { record, document })
        };
        Ok(records.into_iter().filter_map(seen).collect())
    }

    /// Hidden and missing look the same.
    pub(super) async fn find(
        connection: &mut AnyConnection,
        asker: (&AccessSet, &Session),
        id: &str,
    ) -> Result<Self> {
        asker.0.require_officer(asker.1)?;
        let found = Record::select(connection, "id = $1", id).await?;
        Self::among(connection, asker, found)
            .await?
            .pop()
            .ok_or_else(|| Error::not_found("hold", "missing"))
    }
}
