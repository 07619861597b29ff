//! The CPU's part of a search: picks the view, runs the executors, and ranks what they find.

use std::sync::Arc;

use vouchsafe_index::{Matches, Meaning, Query, Snapshot};

use super::rank::Ranking;
use super::{Executor, Filters, Gap, GapReason, Mode, Scope, SearchRequest};
use crate::access::{AccessSet, Readable, View, Withheld};
use crate::audit::{Resource, resource};
use crate::indexing::Models;
use crate::{Error, LibraryId, Result};

/// The most withheld documents that an agent's denial event names.
const WITHHELD_NAMED: usize = 20;

/// A scope that the session may know of.
enum Within {
    All,
    Library(LibraryId),
    Document(u32),
}

pub(super) struct Retrieval {
    pub(super) view: Arc<View>,
    pub(super) matches: Matches,
    pub(super) ranking: Ranking,
    pub(super) executors: Vec<Executor>,
    pub(super) gaps: Vec<Gap>,
    pub(super) searched: usize,
    pub(super) expansions: Vec<String>,
    pub(super) withheld: Withheld,
    /// For the audit log.
    pub(super) scope: Option<Resource>,
}

pub(super) fn retrieve(
    access: Arc<AccessSet>,
    snapshot: &Arc<Snapshot>,
    models: &Models,
    request: &SearchRequest,
    query: &mut Query,
) -> Result<Retrieval> {
    let (within, scope) = resolve(&access, request.scope.as_ref())?;
    let view = view_for(&access, snapshot, &within, request);
    let (selection, total) = (&view.selection, view.documents.len());
    let mode = request.mode.unwrap_or_default();
    let (mut executors, mut gaps, mut searched) = (Vec::new(), Vec::new(), 0);
    let mut account = |executor, ran: bool, reason, missed: usize| {
        executors.extend((ran || total == 0).then_some(executor));
        gaps.extend((missed > 0).then(|| Gap::new(Some(executor), reason, missed)));
        searched = searched.max(total - missed);
    };

    let by_keyword = mode != Mode::Semantic;
    let expansions = match by_keyword && request.prefix == Some(true) {
        true => selection.complete(&request.query, query)?,
        false => Vec::new(),
    };
    let mut vector = None;
    if query.has_words() {
        if by_keyword {
            let missed = selection.without_keywords();
            account(Executor::Keyword, missed < total, GapReason::NotIndexed, missed);
        }
        if mode != Mode::Keyword {
            // With nothing to compare, the model is not even loaded.
            match selection.has_vectors().then(|| models.embed_query(query.meaning())).transpose() {
                Ok(embedded) => {
                    vector = embedded;
                    let missed = selection.without_vectors();
                    account(Executor::Semantic, vector.is_some(), GapReason::NotEmbedded, missed);
                }
                Err(_) => account(Executor::Semantic, false, GapReason::ModelUnavailable, total),
            }
        }
    } else {
        gaps.push(Gap::new(None, GapReason::NoWords, total));
    }
    if !by_keyword && query.has_conditions() && selection.without_keywords() > 0 {
        gaps.push(Gap::new(
            Some(Executor::Keyword),
            GapReason::NotIndexed,
            selection.without_keywords(),
        ));
    }
    let unread = [
        (GapReason::MetadataOnly, view.metadata_only),
        (GapReason::Redacted, view.masked),
        (GapReason::NoText, view.lacking_text),
    ];
    let unread = unread.into_iter().filter(|(_, count)| *count > 0);
    gaps.extend(unread.map(|(reason, count)| Gap::new(None, reason, count)));

    let meaning = vector
        .as_ref()
        .map(|vector| Meaning { vector, unrelated_cosine: models.model.unrelated_cosine });
    let matches = selection.search(query, by_keyword, meaning)?;
    let withheld = match &within {
        Within::All => access.withheld(snapshot, None, query, WITHHELD_NAMED)?,
        Within::Library(id) => access.withheld(snapshot, Some(id), query, WITHHELD_NAMED)?,
        Within::Document(_) => Withheld::default(),
    };
    let ranking = Ranking::new(access, &view, &matches.hits);
    Ok(Retrieval { view, matches, ranking, executors, gaps, searched, expansions, withheld, scope })
}

fn resolve(access: &AccessSet, scope: Option<&Scope>) -> Result<(Within, Option<Resource>)> {
    match scope {
        None | Some(Scope::All) => Ok((Within::All, None)),
        Some(Scope::Library(name)) => {
            let id = &access.usable_library(name)?.id;
            Ok((Within::Library(id.clone()), Some(resource(id))))
        }
        Some(Scope::Document(name)) => {
            let document = access.document(name)?;
            Ok((Within::Document(document.slot()), Some(document.entry().resource())))
        }
        Some(Scope::Conversation(_)) => Err(Error::conversation_not_found()),
    }
}

fn view_for(
    access: &AccessSet,
    snapshot: &Arc<Snapshot>,
    within: &Within,
    request: &SearchRequest,
) -> Arc<View> {
    let filters = request.filters.as_ref().filter(|&filters| *filters != Filters::default());
    let wants_documents = request.wants_documents();
    if matches!(within, Within::All)
        && filters.is_none()
        && wants_documents
        && !request.is_for_answer
    {
        return access.whole_view(snapshot);
    }
    let passes = filters.map(|filters| filters.test(access));
    let is_in_scope = |document: Readable| match within {
        Within::All => true,
        Within::Library(id) => document.is_in(id),
        Within::Document(slot) => document.slot() == *slot,
    };
    Arc::new(access.view(snapshot, |document| {
        wants_documents
            && (!request.is_for_answer || document.may_inform_answers())
            && is_in_scope(document)
            && passes.as_ref().is_none_or(|passes| passes(document))
    }))
}
