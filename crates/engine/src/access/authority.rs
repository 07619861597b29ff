//! Who may change what. A role grants actions, never reading.

use super::{AccessSet, Entry, Session};
use crate::accounts::{Domains, Role};
use crate::audit::resource;
use crate::libraries::Library;
use crate::{Classification, Error, LibraryId, ReasonCode, Result};

impl AccessSet {
    /// The operator has every role, and an agent has none.
    pub(crate) fn require_role(&self, session: &Session, roles: &[Role]) -> Result<()> {
        session.require_person()?;
        if session.is_operator() || roles.contains(&self.user.role) {
            return Ok(());
        }
        let names: Vec<&str> = roles.iter().map(|role| role.as_str()).collect();
        Err(Error::forbidden(
            format!("this needs the role {}", names.join(" or ")),
            ReasonCode::Role,
        ))
    }

    /// Nobody but the operator grants more than they hold.
    pub(crate) fn require_holding(
        &self,
        session: &Session,
        domains: &Domains,
        clearance: Classification,
    ) -> Result<()> {
        if session.is_operator()
            || (self.user.domains.covers(domains) && self.user.clearance >= clearance)
        {
            return Ok(());
        }
        Err(Error::forbidden(
            "you cannot grant a domain or clearance that you do not hold",
            ReasonCode::GrantsMoreThanHeld,
        ))
    }

    /// A library that the session may know of. The operator knows of them all.
    pub(crate) fn known_library(&self, session: &Session, name: &str) -> Result<&Library> {
        match self.directory().any_library(name) {
            Some(library) if session.is_operator() => Ok(library),
            _ => self.library(name),
        }
    }

    /// As [`AccessSet::known_library`], but a sealed one only from within.
    pub(crate) fn governed_library(&self, session: &Session, name: &str) -> Result<&Library> {
        if session.is_operator() {
            self.known_library(session, name)
        } else {
            self.usable_library(name)
        }
    }

    pub(crate) fn known_libraries(&self, session: &Session) -> impl Iterator<Item = &Library> {
        let all = self.directory().libraries.values();
        all.filter(|library| session.is_operator() || self.libraries.contains(&library.id))
    }

    pub(crate) fn managed_library(&self, session: &Session, name: &str) -> Result<&Library> {
        let library = self.known_library(session, name)?;
        session.require_person()?;
        if session.is_operator()
            || self.directory().is_manager(&library.id, &session.user) == Some(true)
        {
            return Ok(library);
        }
        Err(Error::forbidden("only the library's managers may do this", ReasonCode::NotAManager)
            .about(resource(&library.id)))
    }

    /// Whether a library holds another document at this one's path, seen or not.
    pub(crate) fn is_path_taken(&self, library: &LibraryId, entry: &Entry) -> bool {
        let others = self.catalog.at(library, &entry.path);
        others.into_iter().any(|slot| Some(slot) != self.catalog.slot_of(entry.id.as_str()))
    }

    /// Whether a library holds anything at a path, seen or not.
    pub(crate) fn is_path_used(&self, library: &LibraryId, path: &str) -> bool {
        !self.catalog.at(library, path).is_empty()
    }

    /// Whether any library has this name, seen or not.
    pub(crate) fn is_library_name_taken(&self, name: &str) -> bool {
        self.directory().any_library(name).is_some()
    }
}
