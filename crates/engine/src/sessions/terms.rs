//! What a session is held to, beyond the rights of its user and agent. Terms only take away.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::accounts::Domains;
use crate::capabilities::{Capability, CapabilityPolicy, SessionLimits};
use crate::{AgentId, Classification, LibraryId};
use vouchsafe_policy::named;

named! {
    /// How much of its parent's reading reaches a sub-agent.
    #[derive(Default)]
    pub enum ContextRule {
        #[default]
        Full = "full_inherit",
        /// Only the libraries named.
        Scoped = "scoped_inherit",
        /// No domain, private library or grant.
        None = "no_inherit",
    }
}

named! {
    /// How much of its user's authority a sub-agent carries.
    #[derive(Default)]
    pub enum AuthRule {
        #[default]
        Inherit = "inherit_with_session_token",
        /// It reads, and proposes or flags nothing in the user's name.
        SessionOnly = "session_only",
        /// Nor does it have their clearance.
        None = "no_auth",
    }
}

named! {
    /// Whether a sub-agent and its parent see what the other asked.
    #[derive(Default)]
    pub enum TranscriptRule {
        #[default]
        Shared = "shared",
        /// The parent sees the child's, and not the other way.
        HostOnly = "host_only",
        Isolated = "isolated",
    }
}

named! {
    /// Which sub-agents a session and all below it may start.
    #[derive(Default)]
    pub enum SpawnRule {
        #[default]
        Inherit = "inherit_parent_constraint",
        /// Only ones that are the same agent.
        DenyExternal = "deny_external",
        AllowList = "explicit_allow_list",
        DenyAll = "deny_all",
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Terms {
    pub domains: Option<Domains>,
    pub capabilities: CapabilityPolicy,
    pub limits: SessionLimits,
    pub context: ContextRule,
    /// For `scoped_inherit`.
    pub libraries: Vec<LibraryId>,
    pub auth: AuthRule,
    pub transcript: TranscriptRule,
    pub spawn: SpawnRule,
    /// For `explicit_allow_list`.
    pub spawn_agents: Vec<AgentId>,
    /// The matter that it is pinned to.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub matter: Option<LibraryId>,
}

impl Terms {
    pub(crate) fn allows(&self, capability: Capability) -> bool {
        let is_in_users_name =
            matches!(capability, Capability::Propose | Capability::Flag | Capability::Remember);
        self.capabilities.verdict(capability) != Some(false)
            && (self.auth == AuthRule::Inherit || !is_in_users_name)
    }

    /// The highest classification that they leave.
    pub(crate) fn ceiling(&self) -> Classification {
        match (self.auth, self.context) {
            (AuthRule::None, _) => Classification::Public,
            (_, ContextRule::None) => Classification::Confidential,
            _ => Classification::Restricted,
        }
    }

    /// `own` is the agent of the session that has these terms.
    pub(super) fn lets_spawn(&self, own: Option<&AgentId>, child: &AgentId) -> bool {
        match self.spawn {
            SpawnRule::Inherit => true,
            SpawnRule::DenyExternal => own == Some(child),
            SpawnRule::AllowList => self.spawn_agents.contains(child),
            SpawnRule::DenyAll => false,
        }
    }
}
