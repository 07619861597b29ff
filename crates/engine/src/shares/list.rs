//! Lists shares with their use, for their sharers and for auditors.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use sqlx::AnyConnection;
use utoipa::{IntoParams, ToSchema};

use super::recipient::in_order;
use super::{
    AccessRequest, Allowed, Download, Extra, HeldUpload, Identity, LegalAuthority, Link, Offer,
    RequestState, Revocation, ShareState, SharedDocument, Timing,
};
use crate::access::AccessSet;
use crate::accounts::Role;
use crate::audit::{Event, resource};
use crate::clock::when;
use crate::documents::Summary;
use crate::sessions::SessionState;
use crate::{
    Classification, Code, DocumentId, Engine, Listing, Result, Session, SessionId, ShareId, When,
};

/// Of documents and of downloads, on one share's page.
const LISTED: usize = 500;

#[derive(Clone, Debug, Default, Deserialize, IntoParams)]
#[serde(default, deny_unknown_fields)]
#[into_params(parameter_in = Query)]
#[non_exhaustive]
pub struct ShareQuery {
    /// Everyone's, for compliance and admins.
    pub all: Option<bool>,
    #[param(inline)]
    pub state: Option<ShareState>,
    pub limit: Option<usize>,
    pub cursor: Option<String>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct ShareSummary {
    pub id: ShareId,
    pub state: ShareState,
    pub shared_by: String,
    pub subject: String,
    pub recipient: String,
    pub authority: LegalAuthority,
    pub identity: Identity,
    pub allow: BTreeSet<Allowed>,
    pub watermark: bool,
    pub created_at: When,
    pub expires_at: When,
    pub max_redemptions: u32,
    pub redemptions: u32,
    pub open_sessions: usize,
    pub searches: u64,
    pub views: u64,
    pub downloads: usize,
    /// People and files that wait for the sharer.
    pub waiting: usize,
    pub revocation: Option<Revocation>,
}

/// The views of one library, met.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct ViewSummary {
    pub library: String,
    pub ceiling: Classification,
    pub mode: Timing,
    pub include: BTreeSet<Extra>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct RecipientSession {
    pub id: SessionId,
    pub state: SessionState,
    pub opened_at: When,
    /// Null unless the link identifies its bearers.
    pub bearer: Option<String>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Share {
    #[serde(flatten)]
    pub summary: ShareSummary,
    pub libraries: Vec<ViewSummary>,
    /// The first 500 that it gives now, or would if it were open, and that the caller reads. Its sharer
    /// gets them as its recipient does, and anyone else as they are today.
    pub documents: Vec<SharedDocument>,
    /// The first 500 that it once gave and no longer does, and that the caller reads.
    pub dropped: Vec<Summary>,
    pub sessions: Vec<RecipientSession>,
    /// The last 500.
    pub copies: Vec<Download>,
    /// These three are for its sharer alone.
    pub emails: BTreeSet<String>,
    pub requests: Vec<AccessRequest>,
    pub uploads: Vec<HeldUpload>,
}

impl ShareSummary {
    async fn of(connection: &mut AnyConnection, link: &Link, access: &AccessSet) -> Result<Self> {
        let (statement, terms) = (&link.statement, link.terms());
        let sessions = link.sessions(connection).await?;
        let requests = link.requests(connection).await?;
        let knocking = requests.iter().filter(|one| one.state == RequestState::Waiting).count();
        Ok(Self {
            id: link.id.clone(),
            state: link.state(),
            shared_by: access.directory().name_of(&link.user),
            subject: statement.grant.subject.clone(),
            recipient: statement.grant.recipient.clone(),
            authority: LegalAuthority::of(&statement.grant)?,
            identity: terms.identity,
            allow: terms.allow.clone(),
            watermark: terms.watermark,
            created_at: when(statement.issued_at.as_second()),
            expires_at: when(link.expires()),
            max_redemptions: statement.max_redemptions,
            redemptions: link.redemptions,
            open_sessions: sessions.iter().filter(|one| !one.state_now().has_ended()).count(),
            searches: link.searches,
            views: link.views,
            downloads: link.count(connection, "share_downloads").await?,
            waiting: knocking + link.count(connection, "share_uploads").await?,
            revocation: link.content.revocation.clone(),
        })
    }
}

impl Engine {
    /// The newest first.
    pub async fn list_shares(
        &self,
        session: &Session,
        query: ShareQuery,
    ) -> Result<Listing<ShareSummary>> {
        self.audited_read(session, "sharing.list", async {
            session.require_person()?;
            let access = self.access(session).await?;
            let (condition, value) = match query.all {
                Some(true) => access
                    .require_role(session, &[Role::Compliance, Role::Admin])
                    .map(|()| ("id <> $1", ""))?,
                _ => ("user_id = $1", session.user.as_str()),
            };
            let mut read = self.db.read().await?;
            let mut links = Link::select(&mut read, condition, value.into()).await?;
            links.retain(|link| {
                query.state.is_none_or(|state| state == link.state())
                    && link.is_known_to(&access, session)
            });
            let (links, mut results) =
                (Listing::page_of(links, query.cursor.as_deref(), query.limit)?, Vec::new());
            for link in &links.results {
                results.push(ShareSummary::of(&mut read, link, &access).await?);
            }
            Ok(Listing { results, page: links.page })
        })
        .await
    }

    /// What a link gives now, and what it has dropped, of the documents that the caller reads.
    async fn contents(
        &self,
        link: &Link,
        session: &Session,
        access: &AccessSet,
    ) -> Result<(Vec<SharedDocument>, Vec<Summary>)> {
        let theirs = match self.access(&self.as_recipient(link, session)?).await {
            // Its sharer is disabled.
            Err(error) if error.code() == Code::Unauthenticated => None,
            other => Some(other?),
        };
        let given = theirs.iter().flat_map(|theirs| in_order(theirs)).filter_map(|one| {
            let own = access.document_if_any(one.entry().id.as_str())?;
            // An earlier version's title may be closed to anyone else.
            Some(SharedDocument::of(if link.is_hosted_by(session) { one } else { own }))
        });
        let given = Vec::from_iter(given.take(LISTED));
        let offer = Offer::load(&mut *self.db.read().await?, link.id.as_str(), |_| false).await?;
        let is_gone = |id: &&str| theirs.iter().all(|theirs| theirs.document_if_any(id).is_none());
        let gone = offer.pins.keys().map(DocumentId::as_str).filter(is_gone);
        let mut dropped = Vec::from_iter(gone.filter_map(|id| access.document_if_any(id)));
        dropped.sort_by_cached_key(|document| (document.name(), document.entry().id.clone()));
        Ok((given, dropped.into_iter().take(LISTED).map(Summary::of).collect()))
    }

    pub async fn show_share(&self, session: &Session, id: &str) -> Result<Share> {
        let event = || Event::new(session, "sharing.read");
        self.audited(event(), async {
            let access = self.access(session).await?;
            let link =
                Link::known(&mut *self.db.pool.acquire().await?, (&access, session), id).await?;
            let (documents, dropped) = self.contents(&link, session, &access).await?;
            let mut sessions = Vec::new();
            let records = link.sessions(&mut *self.db.pool.acquire().await?).await?;
            for record in records {
                let (bearer, state) =
                    (self.bearer_of(record.id.as_str()).await?, record.state_now());
                sessions.push(RecipientSession {
                    id: record.id,
                    state,
                    opened_at: when(record.created),
                    bearer,
                });
            }
            let views = link.terms().views.by_library().into_iter().filter_map(|(id, bounds)| {
                let library = access.library(id.as_str()).ok()?.name.clone();
                Some(ViewSummary {
                    library,
                    ceiling: bounds.ceiling,
                    mode: bounds.mode,
                    include: bounds.include,
                })
            });
            let (mut read, is_host) = (self.db.read().await?, link.is_hosted_by(session));
            let share = Share {
                summary: ShareSummary::of(&mut read, &link, &access).await?,
                libraries: views.collect(),
                documents,
                dropped,
                emails: if is_host { link.content.emails.clone() } else { BTreeSet::new() },
                copies: link
                    .downloads(&mut read, &access, "")
                    .await?
                    .into_iter()
                    .take(LISTED)
                    .collect(),
                requests: if is_host { link.requests(&mut read).await? } else { Vec::new() },
                uploads: if is_host { link.uploads(&mut read).await? } else { Vec::new() },
                sessions,
            };
            drop(read);
            let given = share.documents.iter().map(|one| &one.document);
            let titles =
                given.chain(&share.dropped).chain(share.copies.iter().map(|copy| &copy.document));
            let documents = Vec::from_iter(
                titles.clone().filter_map(|one| access.document_if_any(one.id.as_str())),
            );
            let event = event().about([resource(&link.id)]).adding(titles.map(Summary::resource));
            self.record_or_refuse((session, &access), &documents, &[], event.returning(&share)?)
                .await?;
            Ok(share)
        })
        .await
    }
}
