//! What a recipient's session does that no other does.

use std::collections::BTreeSet;

use serde::Serialize;
use utoipa::ToSchema;
use vouchsafe_policy::named;

use super::{Allowed, Extra, Link, Timing};
use crate::access::{AccessSet, Directory, Readable};
use crate::audit::{Event, Resource, resource};
use crate::clock::when;
use crate::documents::{Document, Links, Summary};
use crate::sessions::{AGENTS_ONLY, Purpose, Record};
use crate::{Engine, Error, Format, Listing, Page, Rendition, Result, Session, ShareId, When};

named! {
    #[schema(as = ChangeSinceShared)]
    pub enum Change {
        Added = "added",
        Changed = "changed",
    }
}

/// What a recipient is told of their link.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Welcome {
    pub share: ShareId,
    pub shared_by: String,
    pub recipient: String,
    pub shared_at: When,
    pub expires_at: When,
    pub allow: BTreeSet<Allowed>,
    /// What any of its views gives beside documents.
    pub include: BTreeSet<Extra>,
    /// The address or name that the link knows them by, if it identifies its bearers.
    pub bearer: Option<String>,
    /// That the share is curated, which moment it shows, and what is recorded.
    pub notices: Vec<String>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct SharedDocument {
    #[serde(flatten)]
    pub document: Summary,
    pub rendition: Rendition,
    /// Since it was shared, if its view tells that.
    pub change: Option<Change>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Received {
    #[serde(flatten)]
    pub welcome: Welcome,
    /// By library and path.
    pub results: Vec<SharedDocument>,
    pub page: Page,
    /// Every document that has a `change`, the latest first.
    pub changes: Vec<SharedDocument>,
}

/// A document on the recipient's site.
#[derive(Clone, Debug, Serialize)]
pub struct SharedReading {
    pub document: Document,
    #[serde(skip)]
    pub format: Format,
    pub links: Links,
    pub change: Option<Change>,
    /// As [`Engine::still_shared`] gives it.
    pub mark: String,
}

impl Welcome {
    pub(super) fn of(link: &Link, directory: &Directory, bearer: Option<String>) -> Self {
        let (terms, shared_by) = (link.terms(), directory.name_of(&link.user));
        let (bounds, shared_at) =
            (terms.views.by_library(), when(link.statement.issued_at.as_second()));
        let include = BTreeSet::from_iter(bounds.iter().flat_map(|(_, one)| &one.include).copied());
        let has_notes = include.contains(&Extra::Annotations) || include.contains(&Extra::Memories);
        let notes =
            if has_notes { "with some of their notes" } else { "without annotations or analysis" };
        let curated = format!(
            "This share is curated: {shared_by} chose what is in it, {notes}. There may be more that you are not shown."
        );
        let (as_of, modes) = (
            link.statement.issued_at.strftime("%-d %B %Y, %H:%M UTC"),
            bounds.iter().map(|(_, one)| one.mode),
        );
        let moment = match (modes.clone().any(Timing::is_live), modes.clone().all(Timing::is_live))
        {
            (_, true) => "It is live, so you see each document as it is now.".into(),
            (true, _) => format!("Some of it is live, and the rest is a snapshot as of {as_of}."),
            _ => format!("It is a snapshot as of {as_of}."),
        };
        let recorded = match terms.identity.identifies() {
            true => {
                "What you search for and open is recorded, and its sender can see that it was you."
            }
            false => "What you search for and open is recorded, but not who you are.",
        };
        Self {
            share: link.id.clone(),
            recipient: link.statement.grant.recipient.clone(),
            expires_at: when(link.expires()),
            allow: terms.allow.clone(),
            notices: vec![curated, moment, recorded.into()],
            shared_by,
            shared_at,
            include,
            bearer,
        }
    }
}

impl SharedDocument {
    pub(super) fn of(document: Readable) -> Self {
        Self {
            document: Summary::of(document),
            rendition: document.rendition(),
            change: document.change(),
        }
    }
}

pub(super) fn in_order(access: &AccessSet) -> Vec<Readable<'_>> {
    let mut all = Vec::from_iter(access.documents());
    all.sort_by_cached_key(|one| (one.library_name(), &one.entry().path, &one.entry().id));
    all
}

/// What a recipient gets, by id, as a share is signed and a disclosure recorded.
pub(super) fn resources_of(access: &AccessSet) -> Vec<Resource> {
    let mut all = Vec::from_iter(access.documents().map(Readable::resource));
    all.sort_by(|a, b| a.id.cmp(&b.id));
    all
}

impl Session {
    pub(super) fn own_record(&self) -> Result<&Record> {
        self.chain.last().ok_or_else(|| Error::Internal("a session is not stored".into()))
    }
}

impl Engine {
    pub(super) async fn bearer_of(&self, session: &str) -> Result<Option<String>> {
        let find = sqlx::query_scalar("SELECT bearer FROM share_bearers WHERE session_id = $1");
        Ok(find.bind(session).fetch_optional(&self.db.pool).await?)
    }

    /// It tells of no document, so only a refusal is recorded.
    pub async fn welcome(&self, session: &Session) -> Result<Welcome> {
        self.audited(Event::new(session, "sharing.visit"), self.welcome_for(session)).await
    }

    async fn welcome_for(&self, session: &Session) -> Result<Welcome> {
        let (link, own) = (self.own_link(session).await?, session.own_record()?);
        let welcome =
            Welcome::of(&link, &*self.directory().await?, self.bearer_of(own.id.as_str()).await?);
        // A period of grace ends sooner than the link would have.
        Ok(Welcome { expires_at: own.expires.map_or(welcome.expires_at, when), ..welcome })
    }

    /// A recipient's link, and the documents that it gives them now.
    pub async fn received(&self, session: &Session, cursor: Option<&str>) -> Result<Received> {
        let event = || Event::new(session, "document.list");
        self.audited(event(), async {
            let (welcome, access) = (self.welcome_for(session).await?, self.access(session).await?);
            let all = in_order(&access);
            let mut changed =
                Vec::from_iter(all.iter().copied().filter(|one| one.change().is_some()));
            changed.sort_by_key(|one| std::cmp::Reverse(one.entry().updated_at));
            let Listing { results, page } = Listing::page_of(all, cursor, None)?;
            let shown = |all: &[Readable]| all.iter().copied().map(SharedDocument::of).collect();
            let received =
                Received { welcome, results: shown(&results), page, changes: shown(&changed) };
            let given = [results, changed].concat();
            let event =
                event().adding(given.iter().map(|one| one.listed())).returning(&received)?;
            self.record_or_refuse((session, &access), &given, &[], event).await.map(|()| received)
        })
        .await
    }

    pub(super) async fn reading_outside(&self, readable: Readable<'_>) -> Result<SharedReading> {
        let document = self.rendition_of(readable).await?;
        Ok(SharedReading {
            links: self.links_of(readable, &document.text).await?,
            format: readable.entry().format(),
            change: readable.change(),
            mark: readable.mark(),
            document,
        })
    }

    pub async fn shared_reading(&self, session: &Session, name: &str) -> Result<SharedReading> {
        self.about_document(session, "document.read", name, async |one| {
            self.reading_outside(one).await
        })
        .await
    }

    /// As [`Engine::rendition_mark`], and it counts as no view.
    pub async fn still_shared(&self, session: &Session, name: &str) -> Result<String> {
        self.audited(Event::new(session, "sharing.visit"), async {
            Ok(self.access(session).await?.document(name)?.mark())
        })
        .await
    }

    /// A token for the recipient's agent, which works over MCP alone. It replaces any earlier one.
    pub async fn connect_agent(&self, session: &Session) -> Result<String> {
        let event = || Event::new(session, "sharing.connect");
        self.audited(event(), async {
            let (link, own) = (self.own_link(session).await?, session.own_record()?);
            self.require_allowed(session, Allowed::Agent).await?;
            let mut write = self.db.write().await?;
            let earlier = sqlx::query("DELETE FROM secrets WHERE session_id = $1 AND binding = $2");
            earlier.bind(own.id.as_str()).bind(AGENTS_ONLY).execute(write.connection()).await?;
            let token = Purpose::Token.issue(&mut write, own, AGENTS_ONLY).await?;
            write.commit(vec![event().about([resource(&link.id)])]).await.map(|()| token)
        })
        .await
    }

    /// Ends a recipient's session, which makes room for another. It gives no redemption back.
    pub async fn leave_share(&self, session: &Session) -> Result<()> {
        let event = || Event::new(session, "sharing.leave");
        self.audited(event(), async {
            let (link, mut write) = (self.own_link(session).await?, self.db.write().await?);
            session.own_record()?.clone().revoke(&mut write, &session.user).await?;
            write.commit(vec![event().about([resource(&link.id)])]).await
        })
        .await
    }
}
