//! The check that comes before every use case.

use std::collections::BTreeSet;

use serde::Serialize;
use utoipa::ToSchema;

use super::limits::Meter;
use super::{Capability, SessionLimits};
use crate::access::Directory;
use crate::audit::resource;
use crate::sessions::SessionKind;
use crate::{Engine, Error, ReasonCode, Result, Session, SessionId};

/// Who a session is, and what it may do.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Allowance {
    /// Absent on the command line.
    pub session: Option<SessionId>,
    pub kind: SessionKind,
    pub user: Option<String>,
    pub agent: Option<String>,
    /// A user's role must allow an action too.
    pub capabilities: BTreeSet<Capability>,
    pub limits: SessionLimits,
}

impl Session {
    /// A person with no terms on their session. Their role alone bounds them.
    fn is_unbounded(&self) -> bool {
        self.agent.is_none() && !self.has_terms()
    }

    /// Every agent and every session above this one must allow it.
    pub(crate) fn may(&self, capability: Capability, directory: &Directory) -> bool {
        let agent_may =
            |id| directory.agents.get(id).is_some_and(|agent| agent.may(capability, directory));
        self.agents().all(agent_may)
            && self.chain.iter().all(|link| link.terms.allows(capability))
            && self.scope.as_ref().is_none_or(|scope| scope.contains(&capability))
    }

    pub(crate) fn capabilities(&self, directory: &Directory) -> BTreeSet<Capability> {
        let usable =
            Capability::ALL.iter().filter(|one| self.agent.is_none() || one.is_for_agents());
        usable.copied().filter(|&one| self.may(one, directory)).collect()
    }

    pub(crate) fn require(&self, capability: Capability, directory: &Directory) -> Result<()> {
        if self.may(capability, directory) {
            return Ok(());
        }
        let message = format!("this session lacks the capability {capability}");
        Err(Error::forbidden(message, ReasonCode::CapabilityDenied)
            .with_help("its user or an admin can open a session that has it"))
    }

    /// Whom each use is counted against. An agent's limits are counted at the root of the chain,
    /// so that a new sub-agent does not start afresh.
    fn accounts(&self, directory: &Directory) -> Vec<(String, SessionLimits)> {
        // A system agent can open a new session at will, so its account stands for them all.
        let root = self.chain.first().filter(|_| self.person().is_some());
        let root = root.map_or(self.user.as_str(), |link| link.id.as_str());
        let agents = BTreeSet::from_iter(self.agents()).into_iter();
        let agents = agents.filter_map(|id| directory.agents.get(id));
        agents
            .map(|agent| (format!("{root} {}", agent.id), agent.limits_in(directory)))
            .chain(self.chain.iter().map(|link| (link.id.to_string(), link.terms.limits)))
            .collect()
    }

    pub(crate) fn limits(&self, directory: &Directory) -> SessionLimits {
        let all = self.accounts(directory).into_iter().map(|(_, limits)| limits);
        all.fold(SessionLimits::default(), SessionLimits::meet)
    }
}

impl Engine {
    /// It looks at no document, so it answers alike for hidden and missing ones.
    pub(crate) async fn admit(&self, session: &Session, action: &str) -> Result<()> {
        match session.link() {
            _ if Capability::is_free(action) => return Ok(()),
            Some(link) => return self.admit_recipient(session, link, action).await,
            None if session.is_unbounded() => return Ok(()),
            None => {}
        }
        let needed = Capability::of_action(action)
            .ok_or_else(|| Error::Internal(format!("no capability covers {action}")))?;
        let access = self.access(session).await?;
        let admitted = async {
            session.require(needed, access.directory())?;
            match Meter::of_action(action) {
                Some(meter) => meter.charge(&self.db, &session.accounts(access.directory())).await,
                None => Ok(()),
            }
        };
        // The audit viewer drops a denial that names nothing.
        let asker = session.agent.as_ref().map_or(resource(&session.user), resource);
        admitted.await.map_err(|refusal| refusal.about(asker))
    }

    pub async fn allowance(&self, session: &Session) -> Result<Allowance> {
        self.audited_read(session, "capability.list", async {
            let access = self.access(session).await?;
            let directory = access.directory();
            Ok(Allowance {
                session: session.id().cloned(),
                kind: session.kind(),
                user: session.person().map(|id| directory.name_of(id)),
                agent: directory.agent_name(session.agent.as_ref()),
                capabilities: session.capabilities(directory),
                limits: session.limits(directory),
            })
        })
        .await
    }
}
