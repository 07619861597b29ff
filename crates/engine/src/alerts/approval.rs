//! An admin's approval, which opens a channel as a destination.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::settings::Target;
use super::{AlertChannel, AlertKind};
use crate::access::{AccessSet, Directory};
use crate::accounts::{Domains, Role};
use crate::audit::{Event, Resource, resource};
use crate::documents::checked_note;
use crate::governance::Signature;
use crate::{Classification, Code, Engine, Error, LibraryId, Listing, Result, Session, When};

/// Nobody can tell who reads a channel, so by default it hears only of what every user may read.
#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct NewAlertApproval {
    /// The highest classification that it may be told of. The default is `internal`.
    pub ceiling: Classification,
    /// The domains that its readers hold.
    pub domains: Domains,
    /// The private libraries and matters that it may be told of, by name or id.
    pub libraries: Vec<String>,
    /// For the audit log.
    pub note: Option<String>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Terms {
    pub(super) ceiling: Classification,
    pub(super) domains: Domains,
    pub(super) libraries: BTreeSet<LibraryId>,
    pub(super) signed: Signature,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct AlertApproval {
    pub ceiling: Classification,
    pub domains: Domains,
    /// Those of them that the caller knows of.
    pub libraries: Vec<String>,
    pub approved_by: String,
    pub approved_at: When,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct ChannelState {
    pub name: String,
    /// Where it leads. Of a webhook, only the host is told.
    pub to: String,
    pub on: BTreeSet<AlertKind>,
    /// Absent until it is given, and again once the address has changed.
    pub approval: Option<AlertApproval>,
    /// Why nothing is sent to it.
    pub obstacle: Option<String>,
}

impl AlertChannel {
    pub(super) fn resource(&self) -> Resource {
        resource(format!("alert:{}", self.name))
    }

    fn unset(&self) -> String {
        format!("{} is not set", self.webhook_url_env.as_deref().unwrap_or_default())
    }
}

impl Terms {
    /// A channel hears what its approver reads, for as long as they could approve it.
    pub(super) fn hold_in(&self, directory: &Directory) -> bool {
        let approver = directory.users.get(&self.signed.user);
        approver.is_some_and(|user| user.role == Role::Admin && !user.disabled)
    }
}

impl Engine {
    pub(super) async fn terms_of(&self, channel: &AlertChannel) -> Result<Option<(Target, Terms)>> {
        let Some(target) = channel.target()? else { return Ok(None) };
        let find = sqlx::query_scalar::<_, String>(
            "SELECT content FROM alert_approvals WHERE name = $1 AND target = $2",
        );
        let json =
            find.bind(&*channel.name).bind(target.hash()).fetch_optional(&self.db.pool).await?;
        Ok(json.map(|json| serde_json::from_str(&json)).transpose()?.map(|terms| (target, terms)))
    }

    pub(super) fn channel(&self, name: &str) -> Result<&AlertChannel> {
        self.settings.alerts.iter().find(|one| one.name == name).ok_or_else(|| {
            Error::not_found("alert channel", "missing")
                .with_help("add an [[alerts]] table to vouchsafe.toml")
        })
    }

    async fn channel_state(
        &self,
        channel: &AlertChannel,
        access: &AccessSet,
    ) -> Result<ChannelState> {
        let (target, terms) = (channel.target()?, self.terms_of(channel).await?.map(|one| one.1));
        let obstacle = match (&target, &terms) {
            (None, _) => Some(channel.unset()),
            (_, None) => Some("it is not approved".into()),
            (_, Some(terms)) => (!terms.hold_in(access.directory()))
                .then(|| "its approver is no longer an admin".into()),
        };
        let shown = |Terms { ceiling, domains, libraries, signed }| {
            let known = libraries.iter().filter_map(|id| access.library(id.as_str()).ok());
            let names = BTreeSet::from_iter(known.map(|library| library.name.clone()));
            let (approved_by, approved_at) = (access.directory().name_of(&signed.user), signed.at);
            AlertApproval {
                ceiling,
                domains,
                libraries: Vec::from_iter(names),
                approved_by,
                approved_at,
            }
        };
        Ok(ChannelState {
            name: channel.name.clone(),
            to: target.map_or("a webhook".into(), |target| target.shown()),
            on: channel.on.clone(),
            approval: terms.map(shown),
            obstacle,
        })
    }

    pub(crate) async fn channel_states(&self, access: &AccessSet) -> Result<Vec<ChannelState>> {
        let mut states = Vec::new();
        for channel in &self.settings.alerts {
            states.push(self.channel_state(channel, access).await?);
        }
        Ok(states)
    }

    pub async fn list_alert_channels(&self, session: &Session) -> Result<Listing<ChannelState>> {
        self.audited_read(session, "alert.list", async {
            let access = self.access(session).await?;
            access.require_role(session, &[Role::Compliance, Role::Admin])?;
            Ok(self.channel_states(&access).await?.into_iter().collect())
        })
        .await
    }

    /// With `None`, withdraws the approval.
    pub async fn set_alert_approval(
        &self,
        session: &Session,
        name: &str,
        new: Option<NewAlertApproval>,
    ) -> Result<ChannelState> {
        let action = if new.is_some() { "alert.approve" } else { "alert.withdraw" };
        self.audited(Event::new(session, action), async {
            let mut write = self.db.write().await?;
            let access = self.access(session).await?;
            access.require_role(session, &[Role::Admin])?;
            let channel = self.channel(name)?;
            let mut event = Event::new(session, action).about([channel.resource()]);
            let delete = sqlx::query("DELETE FROM alert_approvals WHERE name = $1");
            delete.bind(name).execute(write.connection()).await?;
            if let Some(NewAlertApproval { ceiling, domains, libraries, note }) = new {
                let unset = || Error::request(Code::Conflict, channel.unset());
                let target = channel.target()?.ok_or_else(unset)?;
                let held = access.require_holding(session, &domains, ceiling);
                held.map_err(|refusal| refusal.about(channel.resource()))?;
                let ids = libraries.iter().map(|name| Ok(access.library(name)?.id.clone()));
                let libraries = ids.collect::<Result<BTreeSet<_>>>()?;
                event =
                    (event.about(libraries.iter().map(resource)).detail("target", target.shown()))
                        .json_detail("after", &(ceiling, &domains))?
                        .noting(checked_note(note)?);
                let terms =
                    Terms { ceiling, domains, libraries, signed: Signature::now(&session.user) };
                let insert =
                    sqlx::query("INSERT INTO alert_approvals VALUES ($1, $2, $3)").bind(name);
                let insert = insert.bind(target.hash()).bind(serde_json::to_string(&terms)?);
                insert.execute(write.connection()).await?;
            }
            write.commit(vec![event]).await?;
            self.channel_state(channel, &access).await
        })
        .await
    }
}
