//! Sets, tries and reverts policies, and lists their history.

use serde::{Deserialize, Serialize};
use sqlx::AnyConnection;
use utoipa::ToSchema;

use super::check_policies;
use crate::access::Directory;
use crate::accounts::Role;
use crate::audit::{Event, resource};
use crate::clock::{now, when};
use crate::documents::checked_note;
use crate::{Code, Engine, Error, Result, Session, When};

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct PolicyVersion {
    pub version: u32,
    pub dry_run: bool,
    /// The version that it brought back. 0 stands for having no policies.
    pub restores: Option<u32>,
    pub author: String,
    pub created_at: When,
    pub note: Option<String>,
    pub source: String,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Policies {
    /// The version that is enforced.
    pub enforced: Option<u32>,
    /// The version whose denials are only logged.
    pub dry_run: Option<u32>,
    /// Newest first.
    pub history: Vec<PolicyVersion>,
}

#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct PolicyChange {
    /// All the policies, in Cedar. They replace those that there are.
    pub source: String,
    /// Enforce nothing new, and log what these would deny.
    #[serde(default)]
    pub dry_run: bool,
    pub note: Option<String>,
}

impl Policies {
    async fn read(connection: &mut AnyConnection, directory: &Directory) -> Result<Self> {
        type Row = (i64, i64, Option<i64>, String, i64, Option<String>, String);
        let rows: Vec<Row> = sqlx::query_as(
            "SELECT version, dry_run, restores, author_id, created, note, source FROM policies ORDER BY version DESC",
        )
        .fetch_all(connection)
        .await?;
        let version = |(version, dry_run, restores, author, created, note, source): Row| {
            Ok(PolicyVersion {
                version: version.try_into()?,
                dry_run: dry_run != 0,
                restores: restores.map(u32::try_from).transpose()?,
                author: directory.name_of(&author.into()),
                created_at: when(created),
                note,
                source,
            })
        };
        let history: Vec<_> = rows.into_iter().map(version).collect::<Result<_>>()?;
        Ok(Self {
            enforced: history.iter().find(|one| !one.dry_run).map(|one| one.version),
            dry_run: history.first().filter(|one| one.dry_run).map(|one| one.version),
            history,
        })
    }

    pub fn version(&self, number: Option<u32>) -> Option<&PolicyVersion> {
        self.history.iter().find(|one| Some(one.version) == number)
    }

    /// The version in which the text that was enforced at `version` was first given.
    fn origin_at(&self, version: u32) -> u32 {
        let enforced = self.history.iter().find(|one| !one.dry_run && one.version <= version);
        enforced
            .map_or(0, |one| one.restores.map_or(one.version, |earlier| self.origin_at(earlier)))
    }

    /// A dry run ends first. After that, each revert goes one step further back.
    pub fn previous(&self) -> Option<u32> {
        let current = self.origin_at(u32::MAX);
        match self.dry_run {
            Some(_) => Some(current),
            None => Some(self.origin_at(current.checked_sub(1)?)),
        }
    }
}

impl Engine {
    pub async fn policies(&self, session: &Session) -> Result<Policies> {
        self.audited_read(session, "policy.list", async {
            let access = self.access(session).await?;
            access.require_role(session, &[Role::Compliance, Role::Admin])?;
            Policies::read(&mut *self.db.pool.acquire().await?, access.directory()).await
        })
        .await
    }

    pub async fn set_policies(&self, session: &Session, change: PolicyChange) -> Result<Policies> {
        let action = if change.dry_run { "policy.try" } else { "policy.apply" };
        self.add_version(session, action, |_| Ok((change, None))).await
    }

    /// Enforces an earlier version again: `to`, or else the one before.
    pub async fn revert_policies(&self, session: &Session, to: Option<u32>) -> Result<Policies> {
        self.add_version(session, "policy.revert", |policies| {
            let nothing = || Error::request(Code::Conflict, "there is no policy to revert");
            let to = to.or_else(|| policies.previous()).ok_or_else(nothing)?;
            let source = match policies.version(Some(to)) {
                Some(version) if !version.dry_run => version.source.clone(),
                None if to == 0 => String::new(),
                _ => return Err(Error::invalid(format!("version {to} was never enforced"))),
            };
            Ok((PolicyChange { source, ..PolicyChange::default() }, Some(to)))
        })
        .await
    }

    async fn add_version(
        &self,
        session: &Session,
        action: &str,
        next: impl FnOnce(&Policies) -> Result<(PolicyChange, Option<u32>)>,
    ) -> Result<Policies> {
        let event = || Event::new(session, action);
        self.audited(event(), async {
            let mut write = self.db.write().await?;
            let access = self.access(session).await?;
            access.require_role(session, &[Role::Admin])?;
            let before = Policies::read(write.connection(), access.directory()).await?;
            let (change, restores) = next(&before)?;
            let (source, version) = (check_policies(&change.source)?, before.history.len() + 1);
            sqlx::query("INSERT INTO policies VALUES ($1, $2, $3, $4, $5, $6, $7)")
                .bind(i64::try_from(version)?)
                .bind(i64::from(change.dry_run))
                .bind(restores.map(i64::from))
                .bind(session.user.as_str())
                .bind(now())
                .bind(checked_note(change.note)?.map(|note| note.replace('\0', "")))
                .bind(source.as_str())
                .execute(write.connection())
                .await?;
            write.directory_changed();
            let after = Policies::read(write.connection(), access.directory()).await?;
            write
                .commit(vec![
                    event().about([resource(format!("policy:{version}"))]).detail("source", source),
                ])
                .await?;
            self.after_policy_change().await;
            Ok(after)
        })
        .await
    }
}
