//! The matter that a request is made in.

use std::sync::Arc;

use crate::access::AccessSet;
use crate::audit::{Event, resource};
use crate::search::Scope;
use crate::{Engine, Error, LibraryId, ReasonCode, Result, Session};

impl Session {
    /// The matters that it, and the sessions above it, are pinned to.
    pub(crate) fn pins(&self) -> impl Iterator<Item = &LibraryId> {
        self.chain.iter().filter_map(|link| link.terms.matter.as_ref())
    }

    /// Two that differ leave it with none.
    pub(crate) fn active_matter(&self) -> Option<&LibraryId> {
        let mut named = self.pins().chain(&self.matter);
        named.next().filter(|first| named.all(|other| other == *first))
    }

    pub(crate) fn working_in(&self, matter: &LibraryId) -> Self {
        let mut session = self.clone();
        session.matter = Some(matter.clone());
        session
    }

    fn entering(&self, access: &AccessSet, name: &str) -> Result<Self> {
        let id = &access.library(name)?.id;
        if self.pins().chain(&self.matter).any(|named| named != id) {
            let refusal = Error::forbidden(
                "this session is pinned to another matter",
                ReasonCode::OtherMatter,
            );
            return Err(refusal.about(resource(id)));
        }
        Ok(self.working_in(id))
    }
}

impl Engine {
    /// The same request, made in a library of which the session is a member. A session that already
    /// has a matter cannot name another.
    pub async fn in_matter(&self, session: &Session, matter: Option<&str>) -> Result<Session> {
        let Some(name) = matter else { return Ok(session.clone()) };
        self.audited(Event::new(session, "session.start"), async {
            session.entering(&*self.access(session).await?, name)
        })
        .await
    }

    /// As [`Engine::in_matter`], for a choice that a browser remembers. One that no longer holds is dropped.
    pub async fn in_chosen_matter(
        &self,
        session: Session,
        matter: Option<&str>,
    ) -> Result<Session> {
        let Some(name) = matter else { return Ok(session) };
        Ok(session.entering(&*self.access(&session).await?, name).unwrap_or(session))
    }

    /// What a search may read, with the session at work in whatever matter that has. Where no matter
    /// is named, a sealed library or document as its scope implies one.
    pub(crate) async fn asker_within(
        &self,
        session: &Session,
        scope: Option<&Scope>,
    ) -> Result<(Session, Arc<AccessSet>)> {
        let access = self.access(session).await?;
        let is_free = session.pins().chain(&session.matter).next().is_none();
        let sealed = match scope {
            Some(Scope::Library(name)) if is_free => access
                .library(name)
                .ok()
                .map(|library| &library.id)
                .filter(|id| !access.is_usable(id)),
            Some(Scope::Document(name)) if is_free => access.seal_around(name),
            _ => None,
        };
        let access = match sealed {
            Some(matter) => self.access(&session.working_in(matter)).await?,
            None => access,
        };
        let matter = access.active_matter();
        Ok((matter.map_or(session.clone(), |matter| session.working_in(&matter.id)), access))
    }
}
