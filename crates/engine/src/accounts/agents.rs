//! AI clients. An agent reads the overlap of its own rights and its user's.

use serde::{Deserialize, Serialize};
use sqlx::AnyConnection;
use utoipa::ToSchema;

use super::{Domains, Role, account_name};
use crate::access::Directory;
use crate::audit::{Event, resource};
use crate::capabilities::{Capability, CapabilityPolicy, SessionLimits, check_agents_policy};
use crate::db::{Write, stored};
use crate::oauth::check_redirect_uris;
use crate::{AgentId, Classification, Engine, Error, Listing, ReasonCode, Result, Session};

/// The agent of an MCP client that names none. Other agents inherit its capabilities and limits.
pub const DEFAULT_AGENT: &str = "default";

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Agent {
    pub id: AgentId,
    pub name: String,
    pub domains: Domains,
    pub disabled: bool,
    pub capabilities: CapabilityPolicy,
    /// For each of its sessions. One that is not set is that of `default`.
    pub limits: SessionLimits,
    /// Where a client that has its name as `client_id` may be sent after consent.
    pub redirect_uris: Vec<String>,
    /// It has a client secret, and so can act alone.
    pub has_secret: bool,
    /// The OAuth client that it is, if that registered itself.
    pub client_id: Option<String>,
    /// An admin vouches that its model runs on the team's own machines, so it may read `local_only` text.
    pub local_model: bool,
}

/// An agent, with what it inherits worked in.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct AgentDetail {
    #[serde(flatten)]
    pub agent: Agent,
    pub allowed: Vec<Capability>,
    pub effective_limits: SessionLimits,
}

/// What is given replaces what was there.
#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct AgentChange {
    pub domains: Option<Domains>,
    pub disabled: Option<bool>,
    pub capabilities: Option<CapabilityPolicy>,
    pub limits: Option<SessionLimits>,
    pub redirect_uris: Option<Vec<String>>,
    pub local_model: Option<bool>,
}

impl Agent {
    pub(crate) async fn all(connection: &mut AnyConnection) -> Result<Vec<Self>> {
        type Row = (
            String,
            String,
            String,
            i64,
            String,
            String,
            String,
            Option<Vec<u8>>,
            Option<String>,
            i64,
        );
        let rows: Vec<Row> = sqlx::query_as(
            "SELECT id, name, domains, disabled, capabilities, limits, redirect_uris, secret, client_id, local_model FROM agents",
        )
        .fetch_all(connection)
        .await?;
        (rows.into_iter())
            .map(
                |(
                    id,
                    name,
                    domains,
                    disabled,
                    capabilities,
                    limits,
                    uris,
                    secret,
                    client_id,
                    local,
                )| {
                    Ok(Self {
                        id: id.into(),
                        name,
                        domains: stored(&domains)?,
                        disabled: disabled != 0,
                        capabilities: serde_json::from_str(&capabilities)?,
                        limits: serde_json::from_str(&limits)?,
                        redirect_uris: serde_json::from_str(&uris)?,
                        has_secret: secret.is_some(),
                        local_model: local == 1,
                        client_id,
                    })
                },
            )
            .collect()
    }

    pub(crate) fn new(name: String, domains: Domains) -> Self {
        Self {
            id: AgentId::random(),
            disabled: false,
            capabilities: CapabilityPolicy::default(),
            limits: SessionLimits::default(),
            redirect_uris: Vec::new(),
            has_secret: false,
            client_id: None,
            local_model: false,
            name,
            domains,
        }
    }

    /// No admin vouches for what runs under its name, so it has its user's domains at most.
    pub fn is_open_to_any_client(&self) -> bool {
        self.name == DEFAULT_AGENT || self.client_id.is_some()
    }

    pub(super) fn require_vouched_for(&self, what: &str) -> Result<()> {
        if !self.is_open_to_any_client() {
            return Ok(());
        }
        let message = format!(
            "{} stands for a client that no admin has vetted, and cannot have {what}: add an agent for that",
            self.name
        );
        Err(Error::forbidden(message, ReasonCode::BuiltIn).about(resource(&self.id)))
    }

    pub(crate) fn limits_in(&self, directory: &Directory) -> SessionLimits {
        directory.agent(DEFAULT_AGENT).map_or(self.limits, |default| self.limits.or(default.limits))
    }

    pub(crate) async fn store(&self, write: &mut Write) -> Result<()> {
        sqlx::query(
            "INSERT INTO agents (id, name, domains, disabled, capabilities, limits, redirect_uris, client_id, local_model)
             VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9) ON CONFLICT (id) DO UPDATE
             SET domains = $3, disabled = $4, capabilities = $5, limits = $6, redirect_uris = $7, local_model = $9",
        )
        .bind(self.id.as_str())
        .bind(self.name.as_str())
        .bind(self.domains.to_string())
        .bind(i64::from(self.disabled))
        .bind(serde_json::to_string(&self.capabilities)?)
        .bind(serde_json::to_string(&self.limits)?)
        .bind(serde_json::to_string(&self.redirect_uris)?)
        .bind(self.client_id.clone())
        .bind(i64::from(self.local_model))
        .execute(write.connection())
        .await?;
        self.update_account(write).await?;
        write.directory_changed();
        Ok(())
    }

    async fn save(self, mut write: Write, event: Event) -> Result<Self> {
        self.store(&mut write).await?;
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
            let agent = Agent::new(account_name(name)?, domains);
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
                capabilities: change.capabilities.unwrap_or_else(|| before.capabilities.clone()),
                limits: change.limits.unwrap_or(before.limits),
                redirect_uris: change.redirect_uris.unwrap_or_else(|| before.redirect_uris.clone()),
                local_model: change.local_model.unwrap_or(before.local_model),
                ..before.clone()
            };
            if !agent.is_open_to_any_client() || agent.domains != before.domains {
                access.require_holding(session, &agent.domains, Classification::Public)?;
            }
            if !agent.redirect_uris.is_empty() {
                agent.require_vouched_for("redirect addresses")?;
                check_redirect_uris(&agent.redirect_uris).map_err(Error::invalid)?;
            }
            if agent.local_model {
                agent.require_vouched_for("local-only text")?;
            }
            agent.limits.check()?;
            check_agents_policy(&agent, access.directory())?;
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
                agent.require_vouched_for("grants")?;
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

    pub async fn agent(&self, session: &Session, name: &str) -> Result<AgentDetail> {
        self.audited_read(session, "agent.read", async {
            let access = self.access(session).await?;
            access.require_role(session, &[Role::Compliance, Role::Admin])?;
            let (directory, agent) = (access.directory(), access.directory().agent(name)?);
            let usable = Capability::ALL.iter().copied().filter(|one| one.is_for_agents());
            Ok(AgentDetail {
                allowed: usable.filter(|&one| agent.may(one, directory)).collect(),
                effective_limits: agent.limits_in(directory),
                agent: agent.clone(),
            })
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
