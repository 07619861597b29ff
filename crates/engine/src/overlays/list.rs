//! Shows overlays to those who manage them.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use vouchsafe_extract::redaction::Searchable;

use super::{Overlay, OverlayKind, Source};
use crate::access::Overlaid;
use crate::audit::{Event, resource};
use crate::documents::Summary;
use crate::engine::blocking;
use crate::{Engine, Listing, OverlayId, Rendition, Result, Session, When};

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct OverlaySummary {
    pub id: OverlayId,
    pub kind: OverlayKind,
    pub document: Summary,
    /// It covers ranges, and not the whole document.
    pub ranged: bool,
    /// The words that were given. This and `places` are for the home library's managers.
    pub text: Option<String>,
    /// How many ranges it covers now.
    pub places: Option<usize>,
    pub grants: Vec<String>,
    /// It could not follow an edit, so the document is closed to those whom it binds.
    pub needs_review: bool,
    /// The document's path has the words too, and a path cannot be masked.
    pub in_path: bool,
    pub added_by: String,
    pub added_at: When,
}

#[derive(Clone, Debug, Default, Deserialize, IntoParams)]
#[serde(default, deny_unknown_fields)]
#[into_params(parameter_in = Query)]
#[non_exhaustive]
pub struct OverlayQuery {
    /// By id or `LIBRARY/PATH`.
    pub document: Option<String>,
    pub library: Option<String>,
    pub cursor: Option<String>,
}

/// One document, for someone who may lay an overlay over it.
#[derive(Clone, Debug, Serialize)]
pub struct DocumentOverlays {
    pub document: Summary,
    pub is_readable: bool,
    /// Only then are the last two filled.
    pub can_lift: bool,
    pub overlays: Vec<OverlaySummary>,
    /// The text with every range masked, if it has any.
    pub redacted_text: Option<String>,
}

impl OverlaySummary {
    pub(super) fn of(target: Overlaid, overlay: &Overlay) -> Self {
        let (directory, spans) = (target.access().directory(), overlay.spans.as_ref());
        let phrase = spans.and_then(|spans| spans.phrase.as_ref());
        let mut grants = Vec::from_iter(overlay.grants.iter().map(|user| directory.name_of(user)));
        grants.sort();
        Self {
            id: overlay.id.clone(),
            kind: overlay.kind,
            document: target.summary(),
            ranged: spans.is_some(),
            text: phrase.filter(|_| target.manages()).cloned(),
            places: spans.filter(|_| target.manages()).map(|spans| spans.ranges.len()),
            needs_review: overlay.is_unplaced(),
            in_path: phrase.is_some_and(|phrase| {
                !Searchable::new(&target.entry().path).find_whole(phrase).is_empty()
            }),
            added_by: directory.name_of(&overlay.added.user),
            added_at: overlay.added.at,
            grants,
        }
    }
}

impl Engine {
    pub async fn overlays_on(&self, session: &Session, name: &str) -> Result<DocumentOverlays> {
        let event = || Event::new(session, "overlay.read");
        self.audited(event(), async {
            let access = self.access(session).await?;
            let target = access.overlaid(session, name)?;
            target
                .require_adding(session)
                .map_err(|refusal| refusal.about(target.entry().resource()))?;
            let overlays = target.entry().standing.overlays.iter().filter(|_| target.manages());
            let mut laid = DocumentOverlays {
                document: target.summary(),
                is_readable: target.readable().is_some(),
                can_lift: target.manages(),
                overlays: overlays.map(|overlay| OverlaySummary::of(target, overlay)).collect(),
                redacted_text: None,
            };
            let mut read = laid.document.resource();
            let is_in_doubt = laid.overlays.iter().any(|overlay| overlay.needs_review);
            if laid.overlays.iter().any(|overlay| overlay.ranged)
                && (laid.is_readable || is_in_doubt)
            {
                let source =
                    Source::load(&mut *self.db.pool.acquire().await?, &laid.document.id).await?;
                for (summary, overlay) in
                    laid.overlays.iter_mut().zip(&target.entry().standing.overlays)
                {
                    summary.text =
                        summary.text.take().or_else(|| source.as_ref()?.covered_by(overlay));
                }
                laid.redacted_text =
                    blocking(move || source.map(|source| source.redacted_text()).transpose())
                        .await?;
                read.rendition = Some(Rendition::Full.as_str().into());
            }
            self.recorder.record(vec![event().about([read]).returning(&laid)?]).await?;
            Ok(laid)
        })
        .await
    }

    /// The overlays in the libraries that the session manages, even on documents that those close to it.
    pub async fn list_overlays(
        &self,
        session: &Session,
        query: OverlayQuery,
    ) -> Result<Listing<OverlaySummary>> {
        let event = || Event::new(session, "overlay.list");
        self.audited(event(), async {
            let access = self.access(session).await?;
            let library = query.library.as_deref().map(|name| access.library(name)).transpose()?;
            let mut targets = match &query.document {
                Some(name) => vec![access.overlaid(session, name)?.require_managing()?],
                None => access.all_overlaid(session).collect(),
            };
            targets
                .retain(|target| library.is_none_or(|library| library.id == target.entry().home));
            targets.sort_by_cached_key(|target| (target.summary().library, &target.entry().path));
            let all = targets.iter().flat_map(|&target| {
                target.entry().standing.overlays.iter().map(move |one| (target, one))
            });
            let limit = query.document.as_ref().map(|_| 500);
            let Listing { results, page } =
                Listing::page_of(all.collect(), query.cursor.as_deref(), limit)?;
            let results = Vec::from_iter(
                results.into_iter().map(|(target, one)| OverlaySummary::of(target, one)),
            );
            let named = results.iter().flat_map(|one| [one.document.resource(), resource(&one.id)]);
            let (event, list) = (event().about(named), Listing { results, page });
            self.recorder.record(vec![event.returning(&list)?]).await?;
            Ok(list)
        })
        .await
    }
}
