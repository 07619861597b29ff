//! What a channel may be told. Whatever it may not leaves no trace, not even in a count.

use vouchsafe_policy::{Obligation, Outcome};

use super::AlertKind;
use super::approval::Terms;
use crate::access::{AccessSet, Readable};
use crate::accounts::Domains;
use crate::libraries::LibraryKind;
use crate::{DocumentId, Engine, LibraryId, Rendition, Result, Session, When};

/// One thing to tell of. It has no words of a question, an answer, a note or a document's text.
#[derive(Clone)]
pub(super) struct Item {
    /// The same for as long as it is the same news.
    pub(super) key: String,
    pub(super) what: What,
    /// The documents whose titles are told.
    pub(super) titled: Vec<DocumentId>,
    /// Those, and any others that it rests on.
    pub(super) sources: Vec<DocumentId>,
    /// Where a flagged question was asked.
    pub(super) libraries: Vec<LibraryId>,
    /// Its page in the app.
    pub(super) path: String,
}

#[derive(Clone, Copy)]
pub(super) enum What {
    Contradiction,
    FlaggedAnswer,
    FlaggedDocument,
    Overdue(When),
}

impl Item {
    fn new(key: impl ToString, what: What, titled: Vec<DocumentId>, path: String) -> Self {
        Self {
            key: key.to_string(),
            what,
            sources: titled.clone(),
            titled,
            libraries: Vec::new(),
            path,
        }
    }
}

impl Terms {
    /// A wall keeps out someone who may well read the channel.
    fn admits_library(&self, access: &AccessSet, id: &LibraryId) -> bool {
        let is_open = access.library(id.as_str()).is_ok_and(|one| one.kind == LibraryKind::Open);
        access.scope_of(id).is_some_and(|scope| {
            scope.walls.is_empty()
                && (self.libraries.contains(id) || (is_open && !scope.is_matter()))
        })
    }

    fn admits(&self, document: Readable) -> bool {
        let (entry, governance) = (document.entry(), &document.entry().governance);
        let is_held =
            |name: &String| name.parse().is_ok_and(|one: Domains| self.domains.covers(&one));
        document.rendition() == Rendition::Full
            && governance.classification <= self.ceiling
            && governance.embargo_until.is_none_or(|until| until <= When::now())
            && governance.domain_groups().all(|group| group.iter().any(is_held))
            && self.admits_library(document.access(), &entry.home)
    }

    /// Its documents, if the terms take in every one.
    pub(super) fn take_in<'a>(
        &self,
        access: &'a AccessSet,
        item: &Item,
    ) -> Option<Vec<Readable<'a>>> {
        let read =
            |id: &DocumentId| access.document_if_any(id.as_str()).filter(|&one| self.admits(one));
        let is_admitted = |id| access.works_in(id) && self.admits_library(access, id);
        item.libraries.iter().all(is_admitted).then(|| item.sources.iter().map(read).collect())?
    }
}

impl Engine {
    /// All of these kinds that the approver knows of, told already or not.
    pub(super) async fn news(
        &self,
        access: &AccessSet,
        wants: impl Fn(AlertKind) -> bool,
    ) -> Result<Vec<Item>> {
        let (mut items, id) = (Vec::new(), |document: Readable| document.entry().id.clone());
        if wants(AlertKind::Contradiction) {
            let mut open = self.standing_contradictions(access).await?;
            open.retain(|one| one.resolved.is_none());
            open.sort_by_key(|one| one.detected);
            items.extend(open.into_iter().map(|one| {
                let path = format!("/contradictions/{}", one.id);
                Item::new(one.id, What::Contradiction, one.documents.map(id).into(), path)
            }));
        }
        if wants(AlertKind::Flag) {
            for (signal, _) in access.signals().filter(|(signal, _)| signal.is_open_flag()) {
                let titled = signal.about.iter().map(|(id, _)| id.clone()).collect();
                let item = Item::new(
                    &signal.id,
                    What::FlaggedAnswer,
                    titled,
                    format!("/feedback#{}", signal.id),
                );
                items.push(Item {
                    sources: signal.sources.clone(),
                    libraries: signal.libraries.iter().cloned().collect(),
                    ..item
                });
            }
            for (flag, document) in self.open_flags(access).await? {
                let path = format!("/proposals/{flag}");
                items.push(Item::new(flag, What::FlaggedDocument, vec![document], path));
            }
        }
        if wants(AlertKind::Overdue) {
            let now = When::now();
            let overdue =
                access.documents().filter_map(|one| Some((one.entry().overdue_since(now)?, one)));
            let mut overdue = Vec::from_iter(overdue);
            overdue.sort_by_cached_key(|(due, document)| (*due, document.name()));
            items.extend(overdue.into_iter().map(|(due, document)| {
                let id = id(document);
                Item::new(
                    format!("{id} {due}"),
                    What::Overdue(due),
                    vec![id.clone()],
                    format!("/read/{id}"),
                )
            }));
        }
        Ok(items)
    }

    /// The egress gate, with the approval as the stamp. A title may have words that are to be masked.
    pub(super) async fn may_alert(
        &self,
        approver: &Session,
        documents: &[Readable<'_>],
    ) -> Result<bool> {
        for &document in documents {
            let verdict = self.weigh_share(approver, document).await?;
            if verdict.outcome != Outcome::Allowed
                || verdict.obligations.contains(&Obligation::Redact)
            {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
