//! An agent that acts alone. It has an account of its own, `agent:NAME`, so that clearance and
//! membership work for it as they do for a person. Nobody signs in to that account.

use serde::Serialize;
use utoipa::ToSchema;

use super::{Agent, Role, User};
use crate::access::Directory;
use crate::audit::{Event, resource};
use crate::db::Write;
use crate::secret::{hash, new_secret};
use crate::sessions::{Means, Record, SessionKind, revoke_where};
use crate::{Engine, Error, ReasonCode, Result, Session, UserId};

/// What such an account's name starts with. No person's name has a colon.
pub const ACCOUNT_PREFIX: &str = "agent:";

/// The only time that the secret is seen. It has no `Debug`, so it cannot slip into a log.
#[derive(Serialize, ToSchema)]
pub struct AgentSecret {
    pub client_id: String,
    pub client_secret: String,
}

impl User {
    pub fn is_system(&self) -> bool {
        self.name.starts_with(ACCOUNT_PREFIX)
    }
}

impl Agent {
    pub fn account_name(&self) -> String {
        format!("{ACCOUNT_PREFIX}{}", self.name)
    }

    /// The account has the agent's domains, so what lies outside them is hidden and not withheld.
    pub(super) async fn update_account(&self, write: &mut Write) -> Result<()> {
        let update = sqlx::query("UPDATE users SET domains = $1 WHERE name = $2");
        update
            .bind(self.domains.to_string())
            .bind(self.account_name())
            .execute(write.connection())
            .await?;
        Ok(())
    }

    /// The session in which it acts alone, if it has a secret.
    pub(crate) fn alone(&self, means: Means, directory: &Directory) -> Option<Record> {
        let account =
            directory.user(&self.account_name()).ok().filter(|_| self.has_secret)?.id.clone();
        Some(Record {
            kind: SessionKind::SystemAgent,
            ..Record::new(means, account, Some(self.id.clone()))
        })
    }
}

impl Engine {
    /// Lets an agent act alone. The secret that it had, and the sessions from that, end.
    pub async fn create_agent_secret(&self, session: &Session, name: &str) -> Result<AgentSecret> {
        let client_secret = format!("vss_{}", new_secret());
        let client_id = self.set_secret(session, name, Some(&client_secret)).await?;
        Ok(AgentSecret { client_id, client_secret })
    }

    pub async fn remove_agent_secret(&self, session: &Session, name: &str) -> Result<()> {
        self.set_secret(session, name, None).await.map(drop)
    }

    async fn set_secret(
        &self,
        session: &Session,
        name: &str,
        secret: Option<&str>,
    ) -> Result<String> {
        let event = || {
            Event::new(
                session,
                if secret.is_some() { "agent.secret.create" } else { "agent.secret.remove" },
            )
        };
        self.audited(event(), async {
            let mut write = self.db.write().await?;
            let access = self.access(session).await?;
            access.require_role(session, &[Role::Admin])?;
            let agent = access.directory().agent(name)?;
            if secret.is_some() {
                agent.require_vouched_for("a secret")?;
                let account = access.directory().user(&agent.account_name()).cloned();
                let account = account.unwrap_or_else(|_| User { domains: agent.domains.clone(), ..User::new(agent.account_name()) });
                // Whoever holds the secret reads all that the account does.
                access.require_holding(session, &account.domains, account.clearance)?;
                let is_known = |library: &str| access.known_library(session, library).is_ok();
                if !libraries_of(&mut write, &account.id).await?.iter().all(|id| is_known(id)) {
                    let message = "the agent may read more than you do, so only the operator gives it a secret";
                    return Err(Error::forbidden(message, ReasonCode::GrantsMoreThanHeld).about(resource(&agent.id)));
                }
                account.save(&mut write).await?;
            }
            let update = sqlx::query("UPDATE agents SET secret = $1 WHERE id = $2");
            update.bind(secret.map(hash)).bind(agent.id.as_str()).execute(write.connection()).await?;
            let opened = ("agent_id = $1 AND kind = 'system_agent'", agent.id.as_str());
            revoke_where(&mut write, opened, None, &session.user).await?;
            write.directory_changed();
            write.commit(vec![event().about([resource(&agent.id)])]).await?;
            Ok(agent.name.clone())
        })
        .await
    }
}

async fn libraries_of(write: &mut Write, account: &UserId) -> Result<Vec<String>> {
    let find = sqlx::query_scalar("SELECT library_id FROM members WHERE user_id = $1");
    Ok(find.bind(account.as_str()).fetch_all(write.connection()).await?)
}
