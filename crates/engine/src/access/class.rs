//! An access class: the policy inputs that many documents share, so that Cedar runs once for all.

use jiff::Timestamp;
use vouchsafe_extract::{AiAccess, Classification, Governance};
use vouchsafe_policy::{
    AgentFacts, ContentFidelity, CountMode, Decision, DocumentFacts, Obligation, Outcome, Request,
    Rules, Verdict,
};

use super::askers::Asker;
use super::{Directory, Rendition};
use crate::overlays::{Marks, Mask};
use crate::sessions::SessionKind;
use crate::{LibraryId, UserId};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Class {
    /// Its scope binds the document in every library that holds it.
    pub(super) home: LibraryId,
    pub(super) marks: Marks,
    /// Sorted.
    pub(super) libraries: Vec<LibraryId>,
    classification: Classification,
    domain_groups: Vec<Vec<String>>,
    pub(super) ai_access: AiAccess,
    kind: Option<String>,
    embargo: Option<(Timestamp, Holder)>,
    pub(super) closure: Option<Closure>,
}

/// The part of a class that Cedar reads.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct CedarKey<'a>(
    Vec<&'a LibraryId>,
    Option<&'a str>,
    Classification,
    &'a [Vec<String>],
    AiAccess,
    Option<&'a (Timestamp, Holder)>,
    Option<Closure>,
);

/// Why nobody finds a document.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Closure {
    Quarantined,
    Binned,
    Revoked,
}

/// What a session gets of a class, from the least to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Sight {
    Hidden,
    Withheld,
    Metadata,
    Preview,
    Redacted(Mask),
    Full,
}

impl Sight {
    /// What is read, and what must be masked in it.
    pub(super) fn rendition(self) -> Option<(Rendition, Mask)> {
        match self {
            Self::Hidden | Self::Withheld => None,
            Self::Metadata => Some((Rendition::Metadata, 0)),
            Self::Preview => Some((Rendition::Preview, 0)),
            Self::Redacted(mask) => Some((Rendition::Redacted, mask)),
            Self::Full => Some((Rendition::Full, 0)),
        }
    }

    pub(super) fn of(verdict: &Verdict, mask: Mask) -> Self {
        let (disclosure, is_allowed) =
            (verdict.effective.disclosure, verdict.outcome == Outcome::Allowed);
        match verdict.effective.capability.content_fidelity {
            ContentFidelity::Full if is_allowed => Self::Full,
            ContentFidelity::Redacted if is_allowed => {
                match verdict.obligations.contains(&Obligation::Preview) {
                    true => Self::Preview,
                    false => Self::Redacted(mask),
                }
            }
            ContentFidelity::ReferenceOnly if is_allowed && disclosure.title => Self::Metadata,
            _ if disclosure.existence && disclosure.count != CountMode::None => Self::Withheld,
            _ => Self::Hidden,
        }
    }
}

/// Who reads a document during its embargo.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Holder {
    /// `owner_user`, in lower case. If it names no user, nobody does.
    Named(String),
    Author(UserId),
}

impl Class {
    /// With no overlay.
    pub(super) fn new(
        home: &LibraryId,
        mut libraries: Vec<LibraryId>,
        governance: &Governance,
        author: UserId,
        closure: Option<Closure>,
    ) -> Self {
        libraries.sort();
        let holder = || match &governance.owner_user {
            Some(name) => Holder::Named(name.to_lowercase()),
            None => Holder::Author(author),
        };
        Self {
            home: home.clone(),
            marks: Marks::default(),
            libraries,
            classification: governance.classification,
            domain_groups: governance.domain_groups().cloned().collect(),
            ai_access: governance.ai_access,
            kind: governance.kind.clone(),
            embargo: governance.embargo_until.map(|until| (until.timestamp(), holder())),
            closure,
        }
    }

    pub(super) fn without_overlays(&self) -> Self {
        Self { marks: Marks::default(), ..self.clone() }
    }

    pub(super) fn unclosed(&self) -> Self {
        Self { closure: None, ..self.clone() }
    }

    /// Only an administrator's policies read its libraries and type.
    pub(super) fn cedar_key(&self, rules: &Rules, directory: &Directory) -> CedarKey<'_> {
        let counts = |id: &&LibraryId| {
            directory.libraries.get(*id).is_some_and(|library| rules.tells_apart(&library.name))
        };
        CedarKey(
            self.libraries.iter().filter(counts).collect(),
            self.kind.as_deref().filter(|_| directory.policies.any()),
            self.classification,
            &self.domain_groups,
            self.ai_access,
            self.embargo.as_ref(),
            self.closure,
        )
    }

    /// When the embargo ends, if it has not yet.
    pub(super) fn embargo_ends(&self, now: Timestamp) -> Option<Timestamp> {
        self.embargo.as_ref().map(|&(until, _)| until).filter(|&until| until > now)
    }

    pub(super) fn decide(
        &self,
        (rules, directory): (&Rules, &Directory),
        asker: &Asker,
        member: bool,
        granted: bool,
        now: Timestamp,
    ) -> Decision {
        let user = &asker.user;
        let cleared = Classification::ALL.iter().filter(|&&level| level <= user.clearance);
        let libraries = self.libraries.iter().filter_map(|id| directory.libraries.get(id));
        rules.decide(&Request {
            name: &user.name,
            role: user.role.as_str(),
            session: asker.kind.as_str(),
            holds: user.domains.holdings(),
            cleared_for: &cleared.map(|level| level.as_str()).collect::<Vec<_>>(),
            member,
            holds_embargo: asker.kind != SessionKind::ShareLink
                && self.embargo.as_ref().is_some_and(|(_, holder)| match holder {
                    Holder::Named(name) => user.answers_to(name),
                    Holder::Author(id) => user.id == *id,
                }),
            agent: asker.agent.as_ref().map(|agent| AgentFacts {
                name: &agent.name,
                holds: agent.domains.holdings(),
                granted,
            }),
            document: DocumentFacts {
                classification: self.classification.as_str(),
                domain_groups: &self.domain_groups,
                libraries: &Vec::from_iter(libraries.map(|library| library.name.as_str())),
                kind: self.kind.as_deref().unwrap_or_default(),
                ai_access: self.ai_access.as_str(),
                embargoed: self.embargo_ends(now).is_some(),
                quarantined: self.closure == Some(Closure::Quarantined),
            },
        })
    }
}
