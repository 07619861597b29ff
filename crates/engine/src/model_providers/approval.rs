//! An admin's approval, which opens a provider as a destination.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use vouchsafe_models::chat::Api;

use super::ModelProvider;
use crate::accounts::Role;
use crate::audit::{Event, resource};
use crate::documents::checked_note;
use crate::{
    Classification, Code, Engine, Error, Listing, ReasonCode, Result, Session, When, is_secure,
};

const UNENCRYPTED: &str =
    "give it an https address, or approve it as local if it is on your own network";

#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct NewApproval {
    /// The highest classification that it may be sent. The default is `internal`.
    pub ceiling: Classification,
    /// The admin vouches that it runs on the team's own machines, so it may get `local_only` text.
    pub local: bool,
    /// For the audit log.
    pub note: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = ProviderApproval)]
pub struct Approval {
    pub ceiling: Classification,
    pub local: bool,
    pub approved_by: String,
    pub approved_at: When,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct ProviderState {
    pub name: String,
    #[schema(value_type = String)]
    pub api: Api,
    pub url: String,
    pub model: String,
    pub answers: bool,
    pub judges: bool,
    /// Absent until it is given, and again once the API, address or model has changed.
    pub approval: Option<Approval>,
    /// The variable that should hold its key, and is not set.
    pub missing_key: Option<String>,
}

impl ProviderState {
    /// Why it is not used, and what to do.
    pub fn obstacle(&self) -> Option<(&'static str, String)> {
        match (&self.approval, &self.missing_key) {
            (None, _) => {
                Some(("is not approved", format!("run `vouchsafe provider approve {}`", self.name)))
            }
            (_, Some(variable)) => Some(("has no key", format!("set {variable}"))),
            _ => None,
        }
    }
}

impl Engine {
    pub(super) async fn approval_of(&self, provider: &ModelProvider) -> Result<Option<Approval>> {
        let find = sqlx::query_scalar::<_, String>(
            "SELECT content FROM provider_approvals WHERE name = $1 AND target = $2",
        );
        let found = find
            .bind(provider.name.as_str())
            .bind(provider.target()?)
            .fetch_optional(&self.db.pool)
            .await?;
        Ok(found.map(|json| serde_json::from_str(&json)).transpose()?)
    }

    pub(crate) async fn state_of(&self, provider: &ModelProvider) -> Result<ProviderState> {
        let ((api, url), name) = (provider.address()?, &provider.name);
        Ok(ProviderState {
            name: name.clone(),
            url: url.into(),
            model: provider.model.clone(),
            answers: provider.answers,
            judges: self.settings.judge == *name
                || self.settings.second_judge.as_ref() == Some(name),
            approval: self.approval_of(provider).await?,
            missing_key: provider.api_key_env.clone().filter(|_| provider.key().is_none()),
            api,
        })
    }

    pub(crate) async fn provider_states(&self) -> Result<Vec<ProviderState>> {
        let mut states = Vec::new();
        for provider in &self.settings.providers {
            states.push(self.state_of(provider).await?);
        }
        Ok(states)
    }

    /// In the order in which they are tried.
    pub async fn list_providers(&self, session: &Session) -> Result<Listing<ProviderState>> {
        self.audited_read(session, "provider.list", async {
            self.access(session).await?.require_role(session, &[Role::Compliance, Role::Admin])?;
            Ok(self.provider_states().await?.into_iter().collect())
        })
        .await
    }

    /// With `None`, withdraws the approval.
    pub async fn set_approval(
        &self,
        session: &Session,
        name: &str,
        new: Option<NewApproval>,
    ) -> Result<ProviderState> {
        let action = if new.is_some() { "provider.approve" } else { "provider.withdraw" };
        self.audited(Event::new(session, action), async {
            let mut write = self.db.write().await?;
            let access = self.access(session).await?;
            access.require_role(session, &[Role::Admin])?;
            let provider =
                self.settings.providers.iter().find(|one| one.name == name).ok_or_else(|| {
                    Error::not_found("provider", "missing")
                        .with_help("add a [[providers]] table to vouchsafe.toml")
                })?;
            let named = resource(format!("provider:{name}"));
            let mut event = Event::new(session, action)
                .about([named.clone()])
                .detail("target", provider.target()?);
            sqlx::query("DELETE FROM provider_approvals WHERE name = $1")
                .bind(name)
                .execute(write.connection())
                .await?;
            if let Some(NewApproval { ceiling, local, note }) = new {
                if ceiling > access.user().clearance {
                    let message = "the ceiling is above your own clearance";
                    return Err(
                        Error::forbidden(message, ReasonCode::GrantsMoreThanHeld).about(named)
                    );
                } else if !local && !is_secure(&provider.address()?.1) {
                    return Err(Error::request(
                        Code::Conflict,
                        "text would travel to it unencrypted",
                    )
                    .with_help(UNENCRYPTED));
                }
                let approval = Approval {
                    ceiling,
                    local,
                    approved_by: access.user().name.clone(),
                    approved_at: When::now(),
                };
                let insert =
                    sqlx::query("INSERT INTO provider_approvals VALUES ($1, $2, $3)").bind(name);
                insert
                    .bind(provider.target()?)
                    .bind(serde_json::to_string(&approval)?)
                    .execute(write.connection())
                    .await?;
                event = event.json_detail("after", &approval)?.noting(checked_note(note)?);
            }
            write.commit(vec![event]).await?;
            self.state_of(provider).await
        })
        .await
    }
}
