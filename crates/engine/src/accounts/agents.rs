//! AI clients. An agent reads the overlap of its own rights and its user's.

use serde::{Deserialize, Serialize};
use sqlx::AnyConnection;
use utoipa::ToSchema;

use super::{Domains, Role, account_name};
use crate::audit::{Event, resource};
use crate::db::{Write, stored};
use crate::{AgentId, Classification, Engine, Error, Listing, Result, Session};

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Agent {
    pub id: AgentId,
    pub name: String,
    pub domains: Domains,
    pub disabled: bool,
}

#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct AgentChange {
    pub domains: Option<Domains>,
    pub disabled: Option<bool>,
}

impl Agent {
    pub(crate) async fn all(connection: &mut AnyConnection) -> Result<Vec<Self>> {
        let rows: Vec<(String, String, String, i64)> =
            sqlx::query_as("SELECT id, name, domains, disabled FROM agents")
                .fetch_all(connection)
                .await?;
        (rows.into_iter())
            .map(|(id, name, domains, disabled)| {
                Ok(Self {
                    id: id.into(),
                    name,
                    domains: stored(&domains)?,
                    disabled: disabled != 0,
                })
            })
            .collect()
    }

    async fn save(self, mut write: Write, event: Event) -> Result<Self> {
        sqlx::query(
            "INSERT INTO agents (id, name, domains, disabled) VALUES ($1, $2, $3, $4)
             ON CONFLICT (id) DO UPDATE SET domains = $3, disabled = $4",
        )
        .bind(self.id.as_str())
        .bind(self.name.as_str())
        .bind(self.domains.to_string())
        .bind(i64::from(self.disabled))
        .execute(write.connection())
        .await?;
        write.directory_changed();
        write.commit(vec![event.about([resource(&self.id)]).json_detail("after", &self)?]).await?;
        Ok(self)
    }
}

impl Engine {
    pub async fn add_agent(
        &self,
        session: &Session,
        name: &str,
        domains: Domains,
    ) -> Result<Agent> {
        let event = || Event::new(session, "agent.add");
        self.audited(event(), async {
            let agent = Agent {
                id: AgentId::random(),
                name: account_name(name)?,
                domains,
                disabled: false,
            };
            let write = self.db.write().await?;
            let access = self.access(session).await?;
            access.require_role(session, &[Role::Admin])?;
            access.require_holding(session, &agent.domains, Classification::Public)?;
            if access.directory().agent(&agent.name).is_ok() {
                return Err(Error::name_taken());
            }
            agent.save(write, event()).await
        })
        .await
    }

    pub async fn change_agent(
        &self,
        session: &Session,
        name: &str,
        change: AgentChange,
    ) -> Result<Agent> {
        let event = || Event::new(session, "agent.change");
        self.audited(event(), async {
            let write = self.db.write().await?;
            let access = self.access(session).await?;
            access.require_role(session, &[Role::Admin])?;
            let before = access.directory().agent(name)?;
            let agent = Agent {
                domains: change.domains.unwrap_or_else(|| before.domains.clone()),
                disabled: change.disabled.unwrap_or(before.disabled),
                ..before.clone()
            };
            access.require_holding(session, &agent.domains, Classification::Public)?;
            agent.save(write, event().json_detail("before", before)?).await
        })
        .await
    }

    /// Lets an agent read a `restricted` document that the session reads, or takes that back.
    pub async fn set_grant(
        &self,
        session: &Session,
        agent: &str,
        document: &str,
        granted: bool,
    ) -> Result<()> {
        let event = || Event::new(session, if granted { "agent.grant" } else { "agent.revoke" });
        self.audited(event(), async {
            let mut write = self.db.write().await?;
            let access = self.access(session).await?;
            access.require_role(session, &[Role::Admin])?;
            let (agent, document) = (access.directory().agent(agent)?, access.document(document)?.entry());
            let statement = if granted {
                "INSERT INTO agent_grants (agent_id, document_id) VALUES ($1, $2) ON CONFLICT DO NOTHING"
            } else {
                "DELETE FROM agent_grants WHERE agent_id = $1 AND document_id = $2"
            };
            let statement = sqlx::query(statement).bind(agent.id.as_str()).bind(document.id.as_str());
            statement.execute(write.connection()).await?;
            write.directory_changed();
            write.commit(vec![event().about([document.resource(), resource(&agent.id)])]).await
        })
        .await
    }

    pub async fn list_agents(&self, session: &Session) -> Result<Listing<Agent>> {
        self.audited_read(session, "agent.list", async {
            let access = self.access(session).await?;
            access.require_role(session, &[Role::Compliance, Role::Admin])?;
            let mut agents = Vec::from_iter(access.directory().agents.values().cloned());
            agents.sort_by(|a, b| a.name.cmp(&b.name));
            Ok(agents.into_iter().collect())
        })
        .await
    }
}
