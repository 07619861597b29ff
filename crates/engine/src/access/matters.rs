//! How documents stand to the active matter, and to each other's.

use serde::Serialize;
use utoipa::ToSchema;
use vouchsafe_policy::Flag;

use super::class::Class;
use super::{AccessSet, Readable};
use crate::audit::resource;
use crate::libraries::Library;
use crate::scopes::Scope;
use crate::{AiAccess, Error, LibraryId, ReasonCode, Result};

/// How a document stands to the active matter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Relation {
    /// It is in that matter, or in one around it, inside it or merged with it.
    Same,
    /// It is in a library that is no matter.
    General,
    OtherMatter,
    /// It is in another matter that is privileged or client-confidential, so none of its text is shown.
    Reference,
}

impl AccessSet {
    pub(crate) fn scope_of(&self, library: &LibraryId) -> Option<&Scope> {
        self.directory().scopes.of(library)
    }

    pub(crate) fn active_matter(&self) -> Option<&Library> {
        self.directory().libraries.get(self.matter.as_ref()?)
    }

    fn active_scope(&self) -> Option<&Scope> {
        self.scope_of(self.matter.as_ref()?)
    }

    /// False for a sealed matter, unless it is the active one.
    pub(crate) fn is_usable(&self, library: &LibraryId) -> bool {
        self.scope_of(library).is_some_and(|scope| scope.is_usable_in(self.active_scope()))
    }

    /// As [`AccessSet::library`], for working in it.
    pub(crate) fn usable_library(&self, name: &str) -> Result<&Library> {
        let library = self.library(name)?;
        if self.is_usable(&library.id) {
            return Ok(library);
        }
        let refusal = Error::forbidden(
            "the library is sealed, and is not the active matter",
            ReasonCode::Sealed,
        );
        Err(refusal
            .with_help("name it as the matter that you work in")
            .about(resource(&library.id)))
    }

    /// The sealed library of the session's own that holds a document which it does not read now.
    pub(crate) fn seal_around(&self, name: &str) -> Option<&LibraryId> {
        let (slots, _) = self.named(name);
        let entry = self.catalog.entry(*slots.first()?).filter(|_| self.document(name).is_err())?;
        let mut libraries = [&entry.home].into_iter().chain(&entry.class.libraries);
        libraries.find(|id| self.libraries.contains(*id) && !self.is_usable(id))
    }

    pub(super) fn is_other_matter(&self, scope: &Scope) -> bool {
        scope.is_matter() && self.active_scope().is_some_and(|active| !active.is_related_to(scope))
    }

    /// `None` when no matter is active.
    pub(crate) fn relation(&self, slot: u32) -> Option<Relation> {
        self.relations.iter().find(|(_, slots)| slots.contains(slot)).map(|(&relation, _)| relation)
    }

    pub(super) fn relation_of(&self, class: &Class) -> Option<Relation> {
        let (active, home) = (self.active_scope()?, self.scope_of(&class.home)?);
        let is_near =
            |id: &LibraryId| self.scope_of(id).is_some_and(|scope| scope.is_related_to(active));
        Some(if class.libraries.iter().filter(|id| self.libraries.contains(*id)).any(is_near) {
            Relation::Same
        } else if home.has(Flag::Privileged) || home.has(Flag::ClientConfidential) {
            Relation::Reference
        } else if home.is_matter() {
            Relation::OtherMatter
        } else {
            Relation::General
        })
    }
}

impl Readable<'_> {
    /// It is in another protected matter, so none of its text is shown unasked.
    pub(crate) fn is_only_a_reference(self) -> bool {
        self.access.relation(self.slot()) == Some(Relation::Reference)
    }

    /// It, its home, or a library that the session reads it through is marked so.
    pub(crate) fn is_high_stakes(self) -> bool {
        let (access, entry) = (self.access, self.entry());
        let is_marked = |id| access.scope_of(id).is_none_or(|scope| scope.has(Flag::HighStakes));
        let mut known = entry.class.libraries.iter().filter(|id| access.works_in(id));
        entry.governance.high_stakes || is_marked(&entry.home) || known.any(is_marked)
    }

    pub(crate) fn may_inform_answers(self) -> bool {
        self.entry().governance.ai_access != AiAccess::None && !self.is_only_a_reference()
    }

    /// Whether a link or relation from a document in `from` may lead here, or name this. One that
    /// would cross into another matter does not, unless that is the active one.
    pub(crate) fn is_reached_from(self, from: &LibraryId) -> bool {
        let access = self.access;
        access.scope_of(&self.entry().home).is_some_and(|home| {
            !home.is_matter()
                || (self.is_in(from) && access.libraries.contains(from))
                || access
                    .scope_of(from)
                    .into_iter()
                    .chain(access.active_scope())
                    .any(|near| near.is_related_to(home))
        })
    }
}
