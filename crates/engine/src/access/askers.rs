//! Everyone whom the rules must admit before a session reads a document.
//!
//! Each link of a chain is decided as it would be alone, and the results are met. So a child is
//! never wider than its parent, even under a policy that would favour a narrower agent.

use super::{Directory, Session, Viewing};
use crate::accounts::{Agent, Domains, User};
use crate::libraries::{Library, LibraryKind};
use crate::sessions::{ContextRule, SessionKind, Terms};
use crate::{AgentId, Classification, LibraryId, Result, UserId};

/// A user, alone or through an agent, as the rules see them.
pub(super) struct Asker {
    pub(super) user: User,
    pub(super) agent: Option<Agent>,
    pub(super) kind: SessionKind,
}

/// All that a session brings to the question. Two with the same party read the same.
#[derive(Clone, PartialEq)]
pub(super) struct Party {
    pub(super) user: UserId,
    seats: Vec<Seat>,
    viewing: Option<Viewing>,
    pub(super) matter: Option<LibraryId>,
    /// For an outsider: their link's id, and the libraries of its views.
    pub(super) link: Option<(String, Vec<LibraryId>)>,
}

/// One agent of a chain, and the terms that it reads on.
#[derive(Clone, PartialEq)]
struct Seat {
    agent: AgentId,
    kind: SessionKind,
    domains: Option<Domains>,
    ceiling: Classification,
    context: ContextRule,
    libraries: Vec<LibraryId>,
}

impl Seat {
    fn new(agent: &AgentId, kind: SessionKind, terms: &Terms) -> Self {
        let (domains, libraries) = (terms.domains.clone(), terms.libraries.clone());
        Self {
            agent: agent.clone(),
            kind,
            domains,
            ceiling: terms.ceiling(),
            context: terms.context,
            libraries,
        }
    }

    fn askers(&self, user: &User, directory: &Directory) -> Result<Vec<Asker>> {
        directory.agent(self.agent.as_str())?;
        let asker = |agent: &Agent| {
            let domains = self.domains.iter().fold(agent.domains.clone(), Domains::meet);
            Asker {
                user: User { clearance: user.clearance.min(self.ceiling), ..user.clone() },
                agent: Some(Agent { domains, ..agent.clone() }),
                kind: self.kind,
            }
        };
        Ok(directory.standing_behind(&self.agent).map(asker).collect())
    }
}

impl Asker {
    pub(super) fn alone(user: &User) -> Self {
        Self { user: user.clone(), agent: None, kind: SessionKind::Host }
    }

    pub(super) fn is_disabled(&self) -> bool {
        self.user.disabled || self.agent.as_ref().is_some_and(|agent| agent.disabled)
    }
}

impl Party {
    pub(super) fn of(session: &Session) -> Self {
        let stored = session.chain.iter();
        let mut seats = Vec::from_iter(
            stored.filter_map(|link| Some(Seat::new(link.agent.as_ref()?, link.kind, &link.terms))),
        );
        // A command, or a user's own token over MCP, names its agent with the request.
        if let Some(agent) = session.agent.as_ref().filter(|_| seats.is_empty()) {
            seats.push(Seat::new(agent, session.kind(), &Terms::default()));
        }
        let link = session.link().zip(session.chain.first());
        let link = link.map(|(id, root)| (id.to_owned(), root.terms.libraries.clone()));
        let matter = session.active_matter().filter(|_| link.is_none()).cloned();
        Self { user: session.user.clone(), seats, viewing: session.viewing.clone(), matter, link }
    }

    /// Someone who is asked about, on no terms.
    pub(super) fn viewed(
        user: &UserId,
        agent: Option<&AgentId>,
        matter: Option<LibraryId>,
    ) -> Self {
        let seats =
            Vec::from_iter(agent.map(|id| Seat::new(id, SessionKind::Host, &Terms::default())));
        Self { user: user.clone(), seats, viewing: None, matter, link: None }
    }

    /// The session's own askers, and those of anyone whose view it has taken.
    pub(super) fn askers(&self, directory: &Directory) -> Result<[Vec<Asker>; 2]> {
        let askers = |user: &UserId, seats: &[Seat]| -> Result<Vec<Asker>> {
            let (user, mut askers) = (directory.user(user.as_str())?, Vec::new());
            for seat in seats {
                askers.extend(seat.askers(user, directory)?);
            }
            // The shipped rules ask no less of an agent than of its user, but added ones might.
            if seats.is_empty() || (directory.policies.any() && !user.is_system()) {
                askers.push(Asker::alone(user));
            }
            Ok(askers)
        };
        let viewed = self.viewing.as_ref().map(|Viewing { user, agent }| {
            let seat = agent.as_ref().map(|id| Seat::new(id, SessionKind::Host, &Terms::default()));
            askers(user, seat.as_slice())
        });
        let mut own = askers(&self.user, &self.seats)?;
        if self.link.is_some() {
            let sharer = Asker::alone(directory.user(self.user.as_str())?);
            own.push(Asker { kind: SessionKind::ShareLink, ..Asker::alone(&sharer.user) });
            own.push(sharer);
        }
        Ok([own, viewed.transpose()?.unwrap_or_default()])
    }

    /// Whether it gets what is open to every user.
    pub(super) fn reaches_the_open(&self) -> bool {
        self.link.is_none() && self.seats.iter().all(|seat| seat.context != ContextRule::Scoped)
    }

    pub(super) fn reaches(&self, library: &Library) -> bool {
        let is_shared = self.link.as_ref().is_none_or(|(_, shared)| shared.contains(&library.id));
        is_shared
            && self.seats.iter().all(|seat| match seat.context {
                ContextRule::Full => true,
                ContextRule::Scoped => seat.libraries.contains(&library.id),
                ContextRule::None => library.kind == LibraryKind::Open,
            })
    }
}
