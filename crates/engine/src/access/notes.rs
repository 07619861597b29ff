//! Who sees a note or a conversation. Search and every direct read ask here, so they cannot differ.

use std::collections::HashMap;
use std::sync::Arc;

use vouchsafe_audit::Resource;

use super::askers::Party;
use super::class::{Class, Sight};
use super::{AccessSet, Readable, Session};
use crate::audit::resource;
use crate::conversations::{Sharing, Thread};
use crate::notes::{Facts, NoteKind};
use crate::{Authority, Error, LibraryId, Result, SessionId, UserId};

/// Proof that a session may read a note, and all that it rests on.
#[derive(Clone)]
pub(crate) struct SeenNote<'a> {
    access: &'a AccessSet,
    facts: &'a Arc<Facts>,
    sources: Vec<Readable<'a>>,
}

/// One session's look at many notes.
pub(crate) struct Beholder<'a, 's> {
    access: &'a AccessSet,
    session: &'s Session,
    asker: String,
    /// Whether each author reads each class.
    reads: HashMap<(&'a UserId, &'a Class), bool>,
}

impl AccessSet {
    pub(crate) fn beholder<'s>(&self, session: &'s Session) -> Beholder<'_, 's> {
        Beholder { access: self, session, asker: session.asker(), reads: HashMap::new() }
    }

    /// Whether anyone has written one. It must not show.
    pub(super) fn has_no_notes(&self) -> bool {
        self.catalog.notes.all.is_empty()
    }

    /// Hidden and missing look the same.
    pub(crate) fn note(&self, session: &Session, id: &str) -> Result<SeenNote<'_>> {
        let Some(facts) = self.catalog.notes.all.get(id) else {
            return Err(Error::not_found("note", "missing"));
        };
        // With its documents, so that the audit viewer drops the event for those who lack them.
        let named = facts.sources.iter().map(|source| resource(&source.pinned.id));
        let refusal = || named.fold(Error::not_found("note", "note-not-shared"), Error::about);
        self.beholder(session).sees(facts).ok_or_else(refusal)
    }

    /// Those that `keep` admits and the session sees, by id.
    pub(crate) fn notes(
        &self,
        session: &Session,
        keep: impl Fn(&Facts) -> bool,
    ) -> Vec<SeenNote<'_>> {
        let (kept, mut beholder) = (self.catalog.notes.all.values(), self.beholder(session));
        kept.filter(|facts| keep(facts)).filter_map(|facts| beholder.sees(facts)).collect()
    }

    pub(crate) fn thread(&self, session: &Session, id: &str) -> Result<&Thread> {
        let found = self.catalog.notes.threads.get(id).map(|thread| &**thread);
        let seen = found.filter(|thread| self.beholder(session).sees_thread(thread));
        seen.ok_or_else(Error::conversation_not_found)
    }

    pub(crate) fn threads(&self, session: &Session) -> Vec<&Thread> {
        let (all, beholder) = (self.catalog.notes.threads.values(), self.beholder(session));
        all.map(|thread| &**thread).filter(|thread| beholder.sees_thread(thread)).collect()
    }

    /// Seen or not, for ordering and for deleting them.
    pub(crate) fn all_messages_of<'a>(
        &'a self,
        thread: &'a Thread,
    ) -> impl Iterator<Item = &'a Facts> {
        let all = self.catalog.notes.all.values().map(|facts| &**facts);
        all.filter(|facts| facts.conversation.as_ref() == Some(&thread.id))
    }

    /// Those that a narrowed session began, seen or not, for deleting them.
    pub(crate) fn all_threads_of<'a>(
        &'a self,
        session: &'a SessionId,
    ) -> impl Iterator<Item = &'a Thread> {
        let all = self.catalog.notes.threads.values().map(|thread| &**thread);
        all.filter(|thread| thread.asker.split(' ').any(|part| part == session.as_str()))
    }

    /// Those written in some libraries or shared to them, seen or not, for a hold.
    pub(crate) fn all_notes_in<'a>(
        &'a self,
        is_wanted: impl Fn(&LibraryId) -> bool + 'a,
    ) -> impl Iterator<Item = &'a crate::NoteId> {
        let notes = &self.catalog.notes;
        let all = notes.all.values().filter(move |facts| {
            let thread = facts.conversation.as_ref().and_then(|id| notes.threads.get(id));
            facts.matter.iter().chain(thread.iter().flat_map(|one| &one.libraries)).any(&is_wanted)
        });
        all.map(|facts| &facts.id)
    }

    /// A library that the session may use now.
    pub(crate) fn works_in(&self, library: &LibraryId) -> bool {
        self.libraries.contains(library) && self.is_usable(library)
    }

    /// Whether the session and another user are both in a library now.
    pub(crate) fn shares(&self, library: &LibraryId, other: &UserId) -> bool {
        let directory = self.directory();
        let own = directory.libraries.get(library).filter(|_| self.works_in(library));
        own.is_some_and(|library| directory.is_member(library, other))
    }
}

impl<'a> Beholder<'a, '_> {
    pub(crate) fn owns(&self, thread: &Thread) -> bool {
        thread.user == self.session.user && thread.asker == self.asker
    }

    fn sees_thread(&self, thread: &Thread) -> bool {
        let access = self.access;
        let is_shared = || match thread.sharing {
            _ if access.is_outside() => false,
            Sharing::Private => false,
            Sharing::Library => thread.libraries.iter().any(|id| access.shares(id, &thread.user)),
            Sharing::Public => access.party.reaches_the_open(),
        };
        let is_active =
            access.directory().users.get(&thread.user).is_some_and(|user| !user.disabled);
        self.owns(thread)
            || (is_active
                && is_shared()
                && thread.matter.as_ref().is_none_or(|matter| access.shares(matter, &thread.user)))
    }

    fn author_reads(&mut self, author: &'a UserId, document: Readable<'a>) -> bool {
        let (access, class) = (self.access, &*document.entry().class);
        let reads_in = |matter: &LibraryId| {
            let party = Party::viewed(author, None, Some(matter.clone()));
            let theirs = AccessSet::empty(Arc::clone(&access.catalog), party, access.built_at);
            theirs.is_ok_and(|theirs| theirs.decide(class, false).0 > Sight::Withheld)
        };
        let mut matters = [&class.home].into_iter().chain(&access.matter);
        *self.reads.entry((author, class)).or_insert_with(|| matters.any(reads_in))
    }

    fn sees(&mut self, facts: &'a Arc<Facts>) -> Option<SeenNote<'a>> {
        let (access, notes) = (self.access, &self.access.catalog.notes);
        let thread = facts.conversation.as_ref().and_then(|id| notes.threads.get(id));
        let is_open = match facts.kind {
            NoteKind::Message => thread.is_some_and(|thread| {
                self.owns(thread) || (!facts.is_pending && self.sees_thread(thread))
            }),
            _ => facts.matter.as_ref().is_none_or(|matter| access.works_in(matter)),
        };
        let sources = facts.sources.iter().map(|source| {
            let id = &source.pinned.id;
            let document = access.readable(access.catalog.slot_of(id.as_str())?)?;
            document.covers(&source.pinned, notes.pasts.get(id)?).then_some(document)
        });
        let sources =
            (is_open && !facts.is_retired).then(|| sources.collect::<Option<Vec<_>>>())??;
        let note = SeenNote { access, facts, sources };
        let is_author = access.askers.iter().all(|asker| asker.user.id == facts.user);
        let is_seen = match facts.kind {
            NoteKind::Annotation | NoteKind::Memory if access.is_outside() => {
                access.offers(facts, &note.sources) && !note.is_stale()
            }
            NoteKind::Annotation if is_author => true,
            NoteKind::Annotation => {
                let document = *note.sources.first()?;
                let mut holders = document.entry().class.libraries.iter();
                holders.any(|library| access.shares(library, &facts.user))
                    && self.author_reads(&facts.user, document)
            }
            NoteKind::Memory if facts.is_pending => {
                note.is_made_by(self.session) || note.is_reviewed_by(self.session)
            }
            NoteKind::Memory | NoteKind::Message => true,
        };
        is_seen.then_some(note)
    }
}

impl<'a> SeenNote<'a> {
    pub(crate) fn access(&self) -> &'a AccessSet {
        self.access
    }

    pub(crate) fn facts(&self) -> &'a Arc<Facts> {
        self.facts
    }

    /// One for each of its facts' sources.
    pub(crate) fn sources(&self) -> &[Readable<'a>] {
        &self.sources
    }

    pub(crate) fn thread(&self) -> Option<&'a Thread> {
        self.access.catalog.notes.threads.get(self.facts.conversation.as_ref()?).map(|one| &**one)
    }

    /// By this agent, or by this person alone or through any agent.
    pub(crate) fn is_made_by(&self, session: &Session) -> bool {
        session.viewing.is_none()
            && !session.is_recipient()
            && self.facts.user == session.user
            && (session.agent.is_none() || session.agent == self.facts.agent)
    }

    pub(crate) fn is_reviewed_by(&self, session: &Session) -> bool {
        self.sources.iter().all(|source| source.rights(session).governs())
    }

    /// A memory whose words have changed in a source, whose source has been retired, or that
    /// failed a recheck.
    pub(crate) fn is_stale(&self) -> bool {
        let is_retired =
            |one: &Readable| one.entry().governance.authority_level == Authority::Deprecated;
        self.facts.kind == NoteKind::Memory
            && (self.facts.is_refuted
                || self.facts.sources.iter().any(|source| source.has_changed)
                || self.sources.iter().any(is_retired))
    }

    /// A message is in the libraries that its conversation is shared to, and any other note in
    /// those of its documents.
    pub(crate) fn is_in(&self, library: &LibraryId) -> bool {
        match self.thread() {
            Some(thread) => {
                thread.sharing == Sharing::Library
                    && thread.libraries.contains(library)
                    && self.access.shares(library, &thread.user)
            }
            None => self.sources.iter().any(|source| source.is_in(library)),
        }
    }

    /// The note and its documents, for the audit log.
    pub(crate) fn resources(&self) -> impl Iterator<Item = Resource> {
        let matter = self.facts.matter.iter().map(resource);
        let documents = self.sources.iter().map(|source| source.resource());
        [resource(&self.facts.id)].into_iter().chain(documents).chain(matter)
    }
}
