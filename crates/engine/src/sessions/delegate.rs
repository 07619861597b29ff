//! Opens a session under another: an agent for a user, or a sub-agent for an agent.
//!
//! Whatever is written here, the child cannot be wider than its parent, since every request meets
//! the whole chain. The checks below are there to refuse a request that could not be met.

use super::{AuthRule, ContextRule, Means, Record, SessionKind, SpawnRule, Terms, TranscriptRule};
use crate::access::{AccessSet, Directory};
use crate::accounts::{DEFAULT_AGENT, Domains};
use crate::audit::{Event, resource};
use crate::capabilities::{CapabilityPolicy, Pattern, SessionLimits};
use crate::clock::now;
use crate::db::Write;
use crate::oauth::narrowed;
use crate::{AgentId, Code, Engine, Error, ReasonCode, Result, Session};

/// What is asked for the child. What is left out is as its parent has it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Delegation {
    pub domains: Option<Domains>,
    pub scope: Vec<Pattern>,
    pub limits: SessionLimits,
    pub context: Option<ContextRule>,
    pub libraries: Vec<String>,
    pub auth: Option<AuthRule>,
    pub transcript: Option<TranscriptRule>,
    pub spawn: Option<SpawnRule>,
    pub spawn_agents: Vec<String>,
    pub expires_in: Option<u32>,
}

fn wider(what: &str) -> Error {
    let message = format!("the token cannot have {what} than the one that it comes from");
    Error::refused(Code::Invalid, message, ReasonCode::InvalidScope)
}

impl Session {
    /// The domains that its user, every agent and all its terms have in common.
    pub(crate) fn domains(&self, directory: &Directory) -> Domains {
        let user = directory.users.get(&self.user).map(|user| user.domains.clone());
        let agents = self.agents().flat_map(|id| directory.standing_behind(id));
        (agents.map(|agent| &agent.domains))
            .chain(self.chain.iter().filter_map(|link| link.terms.domains.as_ref()))
            .fold(user.unwrap_or_default(), |held, other| held.meet(other))
    }
}

impl Delegation {
    /// `child` is the new session as it would be on no terms of its own.
    fn terms(&self, child: &Session, access: &AccessSet, is_same_agent: bool) -> Result<Terms> {
        let directory = access.directory();
        let above = child.chain.iter().map(|link| &link.terms);
        let held = child.domains(directory);
        if self
            .domains
            .as_ref()
            .is_some_and(|asked| *asked != Domains::all() && !held.covers(asked))
        {
            return Err(wider("more domains"));
        }
        let context = self.context.unwrap_or(match self.libraries.is_empty() {
            true => ContextRule::Full,
            false => ContextRule::Scoped,
        });
        let spawn = self.spawn.unwrap_or(match self.spawn_agents.is_empty() {
            true => SpawnRule::Inherit,
            false => SpawnRule::AllowList,
        });
        if (context == ContextRule::Scoped) == self.libraries.is_empty() {
            return Err(Error::invalid("`libraries` and the context scoped_inherit go together"));
        } else if (spawn == SpawnRule::AllowList) == self.spawn_agents.is_empty() {
            return Err(Error::invalid("`spawn_agents` and explicit_allow_list go together"));
        }
        let inherited_auth = above.clone().map(|terms| terms.auth).max().unwrap_or_default();
        let auth = self.auth.unwrap_or(inherited_auth);
        if auth < inherited_auth {
            return Err(wider("more authority"));
        }
        // A parent's queries may repeat what a narrower child cannot read.
        let reads_as_much = is_same_agent
            && self.domains.is_none()
            && context == ContextRule::Full
            && auth != AuthRule::None;
        let transcript = if reads_as_much && self.scope.is_empty() {
            TranscriptRule::Shared
        } else {
            TranscriptRule::HostOnly
        };
        self.limits.check()?;
        let domains = match context {
            ContextRule::None => Domains::default(),
            _ => self.domains.as_ref().map_or(held.clone(), |asked| held.clone().meet(asked)),
        };
        let libraries = self.libraries.iter().map(|name| Ok(access.library(name)?.id.clone()));
        let spawn_agents =
            self.spawn_agents.iter().map(|name| Ok(directory.agent(name)?.id.clone()));
        Ok(Terms {
            // A plain copy of an agent reads just what that agent does.
            domains: if reads_as_much {
                above.filter_map(|terms| terms.domains.clone()).reduce(|all, one| all.meet(&one))
            } else {
                Some(domains)
            },
            capabilities: CapabilityPolicy::only(narrowed(
                child.capabilities(directory),
                &self.scope,
            )?),
            limits: self.limits,
            libraries: libraries.collect::<Result<_>>()?,
            transcript: self.transcript.unwrap_or(transcript),
            spawn_agents: spawn_agents.collect::<Result<_>>()?,
            // The chain holds its parent's pin, and this holds an actor's.
            matter: child.chain.last().and_then(|own| own.terms.matter.clone()),
            context,
            auth,
            spawn,
        })
    }
}

impl Engine {
    /// `actor` is the agent that is to act, if that is not the parent's own.
    pub(crate) async fn delegate(
        &self,
        parent: &Session,
        actor: Option<&Session>,
        asked: &Delegation,
    ) -> Result<Session> {
        let is_spawn = parent.agent.is_some();
        let action = if is_spawn { "session.spawn" } else { "session.exchange" };
        let own =
            parent.chain.last().ok_or_else(|| Error::Internal("a parent is not stored".into()))?;
        self.audited(Event::new(parent, action), async {
            let mut write = self.db.write().await?;
            let access = self.access(parent).await?;
            // Again under the lock, so that a revocation cannot miss the child.
            let stored = Record::find(write.connection(), own.id.as_str()).await?;
            stored.as_ref().unwrap_or(own).state_now().require_active("this session")?;
            let agent = match actor.or(Some(parent)).and_then(|session| session.agent.clone()) {
                Some(agent) => agent,
                None => access.directory().agent(DEFAULT_AGENT)?.id.clone(),
            };
            if is_spawn {
                let checked = self.check_spawn(&mut write, parent, own, &agent).await;
                checked.map_err(|refusal| refusal.about(resource(&own.id)))?;
            }
            let lifetime = self.settings.limits.access_token_seconds;
            let end = now()
                + i64::from(asked.expires_in.map_or(lifetime, |asked| asked.clamp(1, lifetime)));
            let is_same_agent = parent.agent.as_ref() == Some(&agent);
            let mut record = Record {
                kind: if is_spawn { SessionKind::Subagent } else { SessionKind::Host },
                parent: Some(own.id.clone()),
                actor: actor.and_then(Session::id).cloned(),
                expires: [parent]
                    .into_iter()
                    .chain(actor)
                    .filter_map(Session::ends)
                    .chain([end])
                    .min(),
                ..Record::new(Means::Exchange, parent.user.clone(), Some(agent))
            };
            let mut child = parent.with_child(record.clone())?;
            let mut asked = asked.clone();
            if let Some(actor) = actor {
                // The actor's own terms hold too, or an exchange would shed them.
                let directory = access.directory();
                let scope = &child.capabilities(directory) & &actor.capabilities(directory);
                asked.limits =
                    actor.chain.iter().fold(asked.limits, |all, link| all.meet(link.terms.limits));
                record.terms.domains = Some(actor.domains(directory));
                record.terms.matter = actor.pins().next().cloned();
                child = parent.with_child(record.clone())?;
                child.scope = Some(scope);
            }
            record.terms = asked.terms(&child, &access, is_same_agent && actor.is_none())?;
            let child = parent.with_child(record.clone())?;
            // Its agent may be disabled.
            self.access(&child).await?;
            record.open(&mut write).await?;
            let event = Event::new(&child, action).about([resource(&record.id), resource(&own.id)]);
            let event = event
                .about(record.terms.libraries.iter().chain(&record.terms.matter).map(resource));
            write.commit(vec![event.json_detail("terms", &record.terms)?]).await?;
            Ok(child)
        })
        .await
    }

    async fn check_spawn(
        &self,
        write: &mut Write,
        parent: &Session,
        own: &Record,
        agent: &AgentId,
    ) -> Result<()> {
        let limits = self.settings.limits;
        let depth = parent.chain.iter().filter(|link| link.kind == SessionKind::Subagent).count();
        let children =
            Record::select(write.connection(), "parent_id = $1", own.id.as_str()).await?;
        let living = children.iter().filter(|child| !child.state_now().has_ended()).count();
        let is_allowed = |link: &Record| {
            link.kind != SessionKind::ShareLink && link.terms.lets_spawn(link.agent.as_ref(), agent)
        };
        if !parent.chain.iter().all(is_allowed) {
            Err(Error::forbidden(
                "this session may not start that sub-agent",
                ReasonCode::SpawnDenied,
            ))
        } else if depth >= limits.spawn_depth {
            let message = format!("sub-agents are at the limit of {} levels", limits.spawn_depth);
            Err(Error::forbidden(message, ReasonCode::SpawnDepth))
        } else if living >= limits.spawn_children {
            let message = format!(
                "this session is at the limit of {} sub-agents at once",
                limits.spawn_children
            );
            Err(Error::forbidden(message, ReasonCode::SpawnChildren))
        } else {
            Ok(())
        }
    }
}
