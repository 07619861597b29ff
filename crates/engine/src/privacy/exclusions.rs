//! Rules that keep a folder or a file of a library from being collected.

use serde::{Deserialize, Serialize};
use sqlx::AnyConnection;
use utoipa::ToSchema;
use vouchsafe_policy::named;

use crate::access::{AccessSet, Filed};
use crate::audit::{Event, resource};
use crate::clock::{now, when};
use crate::db::{Write, stored};
use crate::disposal::{intake_changed, want_scrub};
use crate::documents::{Change, State, checked_reason, drop_renditions, store};
use crate::governance::{Signature, Standing, save_standing};
use crate::revocations::{Cascade, Plane};
use crate::typed_text::cleaned;
use crate::{Engine, Error, ExclusionId, LibraryId, Listing, Result, Session, UserId, When};

const MAX_PATH_CHARS: usize = 1_000;

named! {
    /// How far an exclusion reaches what was stored before it. Each takes in those above it. All of
    /// it is hidden in any case, and what is not reached comes back when the rule is lifted.
    #[derive(Default)]
    pub enum ExclusionClosure {
        /// The documents are closed.
        #[default]
        Source = "source" | "direct_source_only",
        /// Their passages and vectors leave the disk.
        Passages = "passages" | "direct_source_plus_segments",
        /// Their annotations and messages are retired, and memories too unless they stand without them.
        Derived = "derived" | "source_and_derived_artifacts",
        /// Cached answers, shared views and ranking signals go as well.
        Everything = "everything" | "source_derived_learning_and_delivery_artifacts",
    }
}

pub(super) struct Rule {
    id: ExclusionId,
    library: LibraryId,
    /// With no slash at either end. Empty for the whole library.
    pub(super) path: String,
    closure: ExclusionClosure,
    created: i64,
    by: UserId,
    reason: String,
}

#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct NewExclusion {
    #[schema(required = true)]
    pub library: String,
    /// A folder or a file in it, in any letter case. `/` is all of it.
    #[schema(required = true)]
    pub path: String,
    pub closure: ExclusionClosure,
    #[schema(required = true)]
    pub reason: String,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Exclusion {
    pub id: ExclusionId,
    pub library: String,
    pub path: String,
    pub closure: ExclusionClosure,
    pub reason: String,
    pub added_by: String,
    pub added_at: When,
    /// When it is added: how many stored documents it reached, of those that the caller reads.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reached: Option<usize>,
}

impl ExclusionClosure {
    fn planes(self) -> &'static [Plane] {
        match self {
            Self::Source | Self::Passages => &[],
            Self::Derived => &[Plane::Memories, Plane::App],
            Self::Everything => Plane::ALL,
        }
    }
}

impl Rule {
    pub(super) async fn all(connection: &mut AnyConnection) -> Result<Vec<Self>> {
        type Row = (String, String, String, String, i64, String, String);
        let rows: Vec<Row> = sqlx::query_as("SELECT * FROM exclusions ORDER BY created, id")
            .fetch_all(connection)
            .await?;
        let read = |(id, library, path, closure, created, by, reason): Row| {
            Ok(Self {
                id: id.into(),
                library: library.into(),
                closure: stored(&closure)?,
                by: by.into(),
                path,
                created,
                reason,
            })
        };
        rows.into_iter().map(read).collect()
    }

    pub(super) fn covers(&self, library: &LibraryId, path: &str) -> bool {
        let is_within = || {
            format!("{path}/").to_lowercase().starts_with(&format!("{}/", self.path.to_lowercase()))
        };
        self.library == *library && (self.path.is_empty() || is_within())
    }

    fn is_known_to(&self, access: &AccessSet, session: &Session) -> bool {
        session.is_operator() || access.works_in(&self.library)
    }

    fn event(&self, event: Event) -> Event {
        event.about([resource(&self.library), resource(&self.id)]).detail("path", &self.path)
    }

    fn shown(&self, access: &AccessSet) -> Exclusion {
        Exclusion {
            id: self.id.clone(),
            library: access.directory().library_name(&self.library).into(),
            path: if self.path.is_empty() { "/".into() } else { self.path.clone() },
            closure: self.closure,
            reason: self.reason.clone(),
            added_by: access.directory().name_of(&self.by),
            added_at: when(self.created),
            reached: None,
        }
    }

    /// A page goes to the bin. A file is closed as if it had been deleted, by the change that this gives.
    async fn reach(&self, write: &mut Write, filed: Filed) -> Result<Option<Change>> {
        if filed.origin.is_empty() && filed.standing.binned.is_none() {
            let standing =
                Standing { binned: Some(Signature::now(&self.by)), ..filed.standing.clone() };
            save_standing(write, &filed.id, filed.version, &standing).await?;
        }
        if self.closure >= ExclusionClosure::Passages {
            drop_renditions(write, &filed.id).await?;
        }
        let dependants = sqlx::query(
            "SELECT 1 FROM note_sources WHERE document_id = $1 UNION ALL SELECT 1 FROM feedback_sources WHERE document_id = $1
             UNION ALL SELECT 1 FROM kept_answer_sources WHERE document_id = $1
             UNION ALL SELECT 1 FROM contradictions WHERE first_id = $1 OR second_id = $1 LIMIT 1",
        );
        let planes = self.closure.planes();
        // A file's entries and shared views go when it is closed.
        if !planes.is_empty()
            && (filed.origin.is_empty()
                || dependants
                    .bind(filed.id.as_str())
                    .fetch_optional(write.connection())
                    .await?
                    .is_some())
        {
            Cascade::new((&filed.id, filed.readers(None)), (&self.by, ""), Some(&self.id), planes)
                .save(write)
                .await?;
        }
        let is_open_file = filed.source_file().is_some();
        Ok(is_open_file.then(|| {
            Change::closing(filed.id, (filed.path, filed.origin), filed.version, State::Removed)
        }))
    }
}

impl Engine {
    /// It reaches every document at that path, whoever may read it.
    pub async fn add_exclusion(&self, session: &Session, new: NewExclusion) -> Result<Exclusion> {
        let event = || Event::new(session, "exclusion.add");
        self.audited(
            event(),
            Box::pin(async {
                let mut write = self.db.write().await?;
                let access = self.access(session).await?;
                let library = access.governed_library(session, &new.library)?.id.clone();
                access
                    .require_officer(session)
                    .map_err(|refusal| refusal.about(resource(&library)))?;
                let path = cleaned(&new.path).trim().replace('\\', "/");
                if path.is_empty() || path.chars().count() > MAX_PATH_CHARS || path.contains('*') {
                    return Err(Error::invalid(
                        "name one folder or file of the library, with no wildcard",
                    )
                    .with_help("`/` is the whole library"));
                }
                let rule = Rule {
                    id: ExclusionId::random(),
                    path: Vec::from_iter(path.split('/').filter(|part| !["", "."].contains(part)))
                        .join("/"),
                    closure: new.closure,
                    created: now(),
                    by: session.user.clone(),
                    reason: checked_reason(&new.reason)?,
                    library,
                };
                let insert =
                    sqlx::query("INSERT INTO exclusions VALUES ($1, $2, $3, $4, $5, $6, $7)");
                (insert
                    .bind(rule.id.as_str())
                    .bind(rule.library.as_str())
                    .bind(rule.path.as_str())
                    .bind(rule.closure.as_str()))
                .bind(rule.created)
                .bind(rule.by.as_str())
                .bind(rule.reason.as_str())
                .execute(write.connection())
                .await?;
                let (mut after, mut closings, mut reached) = (String::new(), Vec::new(), 0);
                loop {
                    let next =
                        Filed::after(write.connection(), Some(&rule.library), &mut after).await?;
                    if next.is_empty() {
                        break;
                    }
                    for filed in
                        next.into_iter().filter(|filed| rule.covers(&filed.home, &filed.path))
                    {
                        reached += usize::from(access.by_name_on_file(session, &filed).is_some());
                        closings.extend(rule.reach(&mut write, filed).await?);
                    }
                }
                if rule.closure >= ExclusionClosure::Passages {
                    want_scrub(&mut write).await?;
                }
                intake_changed(&mut write).await?;
                write.directory_changed();
                write.record(
                    rule.event(event())
                        .detail("closure", rule.closure.as_str())
                        .detail("reason", &rule.reason),
                );
                store(write, session, &rule.library, closings).await?;
                self.run_cascades().await?;
                self.scrub_or_leave().await;
                Ok(Exclusion { reached: Some(reached), ..rule.shown(&access) })
            }),
        )
        .await
    }

    /// Its files come back at the next import, and its pages can be restored from the bin.
    pub async fn remove_exclusion(&self, session: &Session, id: &str) -> Result<()> {
        let event = || Event::new(session, "exclusion.remove");
        self.audited(event(), async {
            let mut write = self.db.write().await?;
            let access = self.access(session).await?;
            access.require_officer(session)?;
            let mut rules = access.directory().privacy.exclusions.iter();
            let rule =
                rules.find(|rule| rule.id.as_str() == id && rule.is_known_to(&access, session));
            let rule = rule.ok_or_else(|| Error::not_found("exclusion", "missing"))?;
            sqlx::query("DELETE FROM exclusions WHERE id = $1")
                .bind(id)
                .execute(write.connection())
                .await?;
            write.directory_changed();
            write.commit(vec![rule.event(event())]).await
        })
        .await
    }

    pub async fn list_exclusions(&self, session: &Session) -> Result<Listing<Exclusion>> {
        self.audited_read(session, "exclusion.list", async {
            let access = self.access(session).await?;
            access.require_officer(session)?;
            let known = access
                .directory()
                .privacy
                .exclusions
                .iter()
                .filter(|rule| rule.is_known_to(&access, session));
            Ok(known.map(|rule| rule.shown(&access)).collect())
        })
        .await
    }
}
