//! The periods by type, and the switch.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use sqlx::AnyConnection;
use utoipa::ToSchema;

use crate::access::Filed;
use crate::accounts::Role;
use crate::audit::Event;
use crate::documents::checked_note;
use crate::typed_text::cleaned;
use crate::{Engine, Error, Result, Session, When};

/// In days, with their leap days, so that none falls short of its years.
const DEFAULTS: [(&str, u32); 5] =
    [("policy", 2557), ("decision", 2557), ("runbook", 1096), ("note", 731), ("doc", 731)];
const MAX_DAYS: u32 = 365_000;
const MAX_TYPES: usize = 200;
const MAX_TYPE_CHARS: usize = 100;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = RetentionSchedule)]
pub struct Schedule {
    /// Until it is true, nothing is disposed of.
    pub enabled: bool,
    /// For a document with no `retention_until`: how long it is kept after it was last changed or
    /// reviewed. One of any other type is kept for good.
    pub days_by_type: BTreeMap<String, u32>,
}

/// What is left out stays as it is.
#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[schema(as = RetentionChange)]
#[non_exhaustive]
pub struct ScheduleChange {
    pub enabled: Option<bool>,
    /// `null` keeps that type for good.
    pub days_by_type: BTreeMap<String, Option<u32>>,
    /// For the audit log.
    pub note: Option<String>,
}

impl Schedule {
    pub(super) async fn load(connection: &mut AnyConnection) -> Result<Self> {
        let json: String =
            sqlx::query_scalar("SELECT retention FROM custody").fetch_one(connection).await?;
        if json.is_empty() {
            let days_by_type =
                DEFAULTS.into_iter().map(|(kind, days)| (kind.into(), days)).collect();
            return Ok(Self { enabled: false, days_by_type });
        }
        Ok(serde_json::from_str(&json)?)
    }

    /// The last day on which it must be kept, and whether its type gave that.
    pub(super) fn end_of(&self, filed: &Filed) -> Option<(When, bool)> {
        let governance = &filed.governance;
        let by_type = || {
            let kind =
                governance.kind.as_deref().or(governance.source_type.map(|kind| kind.as_str()))?;
            let touched = governance.last_verified_at.into_iter().fold(filed.updated_at, When::max);
            Some((touched.plus_days(*self.days_by_type.get(kind)?)?.day(), true))
        };
        governance.retention_until.map(|until| (until, false)).or_else(by_type)
    }

    fn apply(&mut self, change: ScheduleChange) -> Result<()> {
        self.enabled = change.enabled.unwrap_or(self.enabled);
        for (kind, days) in change.days_by_type {
            let kind = cleaned(&kind).trim().to_lowercase();
            match days {
                _ if kind.is_empty() || kind.chars().count() > MAX_TYPE_CHARS => {
                    return Err(Error::invalid(format!(
                        "a type's name has from 1 to {MAX_TYPE_CHARS} characters"
                    )));
                }
                Some(days @ 1..=MAX_DAYS) => self.days_by_type.insert(kind, days),
                Some(_) => {
                    return Err(Error::invalid("a period lasts from one day to a thousand years"));
                }
                None => self.days_by_type.remove(&kind),
            };
        }
        match self.days_by_type.len() > MAX_TYPES {
            true => Err(Error::invalid(format!("at most {MAX_TYPES} types have a period"))),
            false => Ok(()),
        }
    }
}

impl Engine {
    pub async fn retention(&self, session: &Session) -> Result<Schedule> {
        self.audited_read(session, "retention.read", async {
            self.access(session).await?.require_officer(session)?;
            Schedule::load(&mut *self.db.pool.acquire().await?).await
        })
        .await
    }

    pub async fn change_retention(
        &self,
        session: &Session,
        mut change: ScheduleChange,
    ) -> Result<Schedule> {
        let event = || Event::new(session, "retention.change");
        self.audited(event(), async {
            let (mut write, note) = (self.db.write().await?, checked_note(change.note.take())?);
            self.access(session).await?.require_role(session, &[Role::Admin])?;
            let before = Schedule::load(write.connection()).await?;
            let mut schedule = before.clone();
            schedule.apply(change)?;
            let save = sqlx::query("UPDATE custody SET retention = $1")
                .bind(serde_json::to_string(&schedule)?);
            save.execute(write.connection()).await?;
            let event = event().json_detail("before", &before)?.json_detail("after", &schedule)?;
            write.commit(vec![event.noting(note)]).await.map(|()| schedule)
        })
        .await
    }
}
