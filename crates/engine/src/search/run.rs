//! A search from request to recorded answer.

use std::sync::Arc;

use sha2::{Digest, Sha256};
use vouchsafe_index::Query;

use super::cursor::{Cursor, selectors};
use super::rank::Ranked;
use super::retrieve::{Retrieval, retrieve};
use super::{
    Completeness, Executor, Facets, Gap, GapReason, Plan, Receipt, ResultsPage, SearchRequest,
    SearchResponse, SearchResult,
};
use crate::access::Readable;
use crate::audit::{Event, RECEIPT_DETAIL, resource};
use crate::documents::{StoredPassage, model_input, read_passages};
use crate::engine::blocking;
use crate::{Code, Engine, Error, EventId, Markup, Page, Result, Session};

const RERANKED: usize = 20;
/// A search starts again when a result is edited or closed under it.
const ATTEMPTS: usize = 8;

/// Adds to a search's event the hash of what the surface sends.
type Sent = fn(Event, &SearchResponse) -> Result<Event>;

impl Engine {
    pub async fn search(
        &self,
        session: &Session,
        request: SearchRequest,
    ) -> Result<SearchResponse> {
        self.answer(session, request, |event, response| event.returning(response)).await
    }

    /// As [`Engine::search`], for a surface that sends the results alone.
    pub async fn search_results(
        &self,
        session: &Session,
        request: SearchRequest,
    ) -> Result<(ResultsPage, Receipt)> {
        let sent: Sent = |event, SearchResponse { results, page, .. }| {
            event.returning(&ResultsPage { results: results.clone(), page: page.clone() })
        };
        let SearchResponse { results, page, receipt, .. } =
            self.answer(session, request, sent).await?;
        Ok((ResultsPage { results, page }, receipt))
    }

    async fn answer(
        &self,
        session: &Session,
        request: SearchRequest,
        sent: Sent,
    ) -> Result<SearchResponse> {
        request.check(&self.settings.limits)?;
        let cursor = Cursor::read(&request)?;
        let request = Arc::new(request);
        let session = &self.in_matter(session, request.matter.as_deref()).await?;
        self.audited(Event::new(session, "search").detail("query", &request.query), async {
            for _ in 0..ATTEMPTS {
                if let Some(answer) = self.attempt(session, &request, cursor.as_ref(), sent).await?
                {
                    return Ok(answer);
                }
            }
            Err(Error::request(Code::Unavailable, "the results kept changing")
                .with_help("try again"))
        })
        .await
    }

    /// Gives `None` if a result, or the access to one, changed before it could be sent.
    async fn attempt(
        &self,
        session: &Session,
        request: &Arc<SearchRequest>,
        cursor: Option<&Cursor>,
        sent: Sent,
    ) -> Result<Option<SearchResponse>> {
        // Access is read second, so the index is never ahead of it, and can only omit.
        let snapshot = self.snapshot().await?;
        let access = self.access_within(session, request.scope.as_ref()).await?;
        let page_size = request.page_size(session.limits(access.directory()))?;
        let turn = self
            .search_turns
            .acquire()
            .await
            .map_err(|error| Error::Internal(error.to_string()))?;
        let (models, asked, allowed) =
            (Arc::clone(&self.models), Arc::clone(request), Arc::clone(&access));
        let (query, mut found) = blocking(move || {
            let mut query = Query::parse(&asked.query);
            let found = retrieve(allowed, &snapshot, &models, &asked, &mut query)?;
            Ok((query, found))
        })
        .await?;
        drop(turn);
        if request.rerank == Some(true) && !self.rerank(&mut found, &query).await? {
            return Ok(None);
        }

        let (start, page) = found.ranking.page(cursor, page_size);
        let Some(mut passages) = self.best_passages(&found, &page).await? else { return Ok(None) };
        if request.highlight == Some(true) {
            self.avoid_unseen_passages(&mut passages).await?;
        }
        let documents: Vec<Readable> = passages.iter().map(|&(document, _)| document).collect();
        let results: Vec<SearchResult> = (passages.into_iter().zip(&page))
            .map(|((document, passage), ranked)| {
                SearchResult::new(
                    document,
                    ranked,
                    passage,
                    &query,
                    request.highlight == Some(true),
                )
            })
            .collect();

        let given = start + page.len();
        let next = results.last().filter(|_| given < found.ranking.len());
        let next =
            next.map(|last| Cursor { last: last.id.clone(), given }.write(request)).transpose()?;
        let has_every_match = found.matches.exhaustive && page.len() == found.ranking.len();
        let digest = Sha256::new()
            .chain_update(found.view.digest.to_le_bytes())
            .chain_update(selectors(request)?);
        let withheld = found.withheld.count.into();
        let receipt = Receipt {
            id: EventId::random(),
            completeness: Completeness::of(&found.gaps, withheld, has_every_match),
            searched: found.searched,
            withheld,
            not_searched: found.gaps.clone(),
            expansions: found.expansions.clone(),
            scope_digest: hex::encode(digest.finalize()),
        };

        let event = |action| Event::new(session, action).detail("query", &request.query);
        let scope = found
            .scope
            .clone()
            .filter(|scope| results.iter().all(|result| result.id.as_str() != scope.id));
        let successors = documents.iter().filter(|_| request.highlight == Some(true));
        let allowed = (event("search").with_id(&receipt.id))
            .under(access.rules_behind(documents.iter().copied()))
            .about(documents.iter().map(|document| document.resource()).chain(scope))
            .about(successors.filter_map(|document| Some(document.successor()?.listed())))
            // A query is part of the matter that it was asked in.
            .about(access.active_matter().map(|matter| resource(&matter.id)))
            .json_detail(RECEIPT_DETAIL, &receipt)?;
        let denied = (found.withheld.matches.clone())
            .map(|(rules, documents)| event("mcp.access.denied").denied(rules).about(documents));
        let response = SearchResponse {
            results,
            page: Page::before(next),
            receipt,
            facets: (request.facets == Some(true))
                .then(|| Facets::of(&found.ranking.closest(), request.filters.as_ref())),
            plan: Plan::of(found.executors.clone()),
            withheld_for_grant: found.withheld.wants_grant,
        };
        let events = [sent(allowed, &response)?].into_iter().chain(denied);
        let events = events.chain(access.trial_event(session, documents.iter().copied())).collect();
        Ok(self.record_sending(session, &access, &documents, events).await?.then_some(response))
    }

    /// Returns false if a passage has just been replaced.
    async fn rerank(&self, found: &mut Retrieval, query: &Query) -> Result<bool> {
        let (_, first) = found.ranking.page(None, RERANKED);
        let Some(passages) = self.best_passages(found, &first).await? else { return Ok(false) };
        if passages.is_empty() {
            return Ok(true);
        }
        let input = |(document, passage): &(Readable, StoredPassage)| {
            model_input(
                &document.entry().title,
                &passage.headings.join("\n"),
                &passage.text,
                document.entry().format(),
            )
        };
        let inputs: Vec<String> = passages.iter().map(input).collect();
        let (models, question) = (Arc::clone(&self.models), query.meaning().to_owned());
        let _turn = self.search_turns.acquire().await;
        match blocking(move || models.rerank(&question, &inputs)).await {
            Ok(logits) => {
                found.ranking.rerank(&first, &logits);
                found.executors.push(Executor::Rerank);
            }
            Err(_) => found.gaps.push(Gap::new(
                Some(Executor::Rerank),
                GapReason::ModelUnavailable,
                first.len(),
            )),
        }
        Ok(true)
    }

    /// A passage of nothing but link definitions or comments shows a reader nothing, so its
    /// document opens at the top instead.
    async fn avoid_unseen_passages(
        &self,
        passages: &mut [(Readable<'_>, StoredPassage)],
    ) -> Result<()> {
        for (document, passage) in passages {
            if Markup::of(&passage.text).excerpt().is_empty()
                && let Some(own) = document.passages()
                && let Some(mut first) =
                    read_passages(&mut *self.db.pool.acquire().await?, &[(*document, own.start)])
                        .await?
            {
                *passage = first.remove(0);
            }
        }
        Ok(())
    }

    pub(super) async fn best_passages<'a>(
        &self,
        found: &'a Retrieval,
        page: &[Ranked],
    ) -> Result<Option<Vec<(Readable<'a>, StoredPassage)>>> {
        let best = |ranked: &Ranked| {
            Some((
                found.ranking.document(ranked)?,
                found.view.selection.best_passage(&found.matches, ranked.unit),
            ))
        };
        let Some(wanted) = page.iter().map(best).collect::<Option<Vec<_>>>() else {
            return Ok(None);
        };
        let passages = read_passages(&mut *self.db.pool.acquire().await?, &wanted).await?;
        Ok(passages
            .map(|passages| wanted.iter().map(|&(document, _)| document).zip(passages).collect()))
    }
}
