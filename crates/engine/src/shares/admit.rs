//! What a recipient may do, and how often. Their session bears their sharer's id, so it gets only
//! the actions that are named here, and no new one by default.

use super::{Allowed, Link};
use crate::audit::resource;
use crate::capabilities::{Capability, count_use};
use crate::clock::HOUR;
use crate::{Engine, Error, ReasonCode, Result, Session};

const SEARCH: &str = "UPDATE shares SET searches = searches + 1 WHERE id = $1";
const VIEW: &str = "UPDATE shares SET views = views + 1 WHERE id = $1";

fn refusal() -> Error {
    Error::forbidden("the link does not allow this", ReasonCode::CapabilityDenied)
}

impl Engine {
    pub(crate) async fn admit_recipient(
        &self,
        session: &Session,
        link: &str,
        action: &str,
    ) -> Result<()> {
        let access = self.access(session).await?;
        let limits = session.limits(access.directory());
        let searches = limits.searches_per_hour.map(|limit| (SEARCH, limit, "searches an hour"));
        let views = limits.reads_per_hour.map(|limit| (VIEW, limit, "views an hour"));
        let (needed, meter) = match action {
            "search" | "search.suggest" => (Capability::Search, searches),
            "receipt.read" => (Capability::Search, None),
            "document.read" => (Capability::Read, views),
            "document.image" => (Capability::Read, None),
            "document.download" => (Capability::Export, views),
            "document.list" | "library.tree" | "sharing.visit" | "sharing.leave"
            | "sharing.connect" => (Capability::List, None),
            "library.list" => (Capability::ListLibraries, None),
            "note.read" | "note.list" => (Capability::ReadNotes, views),
            // Each search that it makes is counted.
            "answer.ask" => (Capability::Ask, None),
            "chat.response.confirmed_correct" | "chat.response.flagged_incorrect" => {
                (Capability::Ask, None)
            }
            "answer.verify" => (Capability::Verify, views),
            "sharing.upload" => (Capability::Write, None),
            _ => return Err(refusal().about(resource(link))),
        };
        let admitted = async {
            session.require(needed, access.directory())?;
            let Some((tally, limit, unit)) = meter else { return Ok(()) };
            let mut write = self.db.write().await?;
            count_use(&mut write, ("link", link), (limit, HOUR, unit)).await?;
            sqlx::query(tally).bind(link).execute(write.connection()).await?;
            write.commit(Vec::new()).await
        };
        admitted.await.map_err(|refusal| refusal.about(resource(link)))
    }

    /// The link of a recipient's session.
    pub(super) async fn own_link(&self, session: &Session) -> Result<Link> {
        let message = "only the recipient of a link has one";
        let id = session.link().ok_or_else(|| {
            Error::forbidden(message, ReasonCode::RecipientOnly).about(resource(&session.user))
        })?;
        Link::find(&mut *self.db.pool.acquire().await?, id).await
    }

    /// Refuses a recipient whose link lacks that action. Anyone else passes.
    pub(crate) async fn require_allowed(&self, session: &Session, action: Allowed) -> Result<()> {
        let Some(id) = session.link() else { return Ok(()) };
        let is_allowed = self.own_link(session).await?.allows(action);
        is_allowed.then_some(()).ok_or_else(|| refusal().about(resource(id)))
    }
}
