//! Saved searches. One keeps its request and a receipt, and never results: each run is a new search
//! under the access of that moment.

use serde::{Deserialize, Serialize};
use sqlx::AnyConnection;
use utoipa::ToSchema;
use vouchsafe_extract::one_line;

use super::{SearchRequest, SearchResponse, keep_receipt, own_receipt};
use crate::audit::{Event, resource};
use crate::clock::{now, when};
use crate::notes::require_own_view;
use crate::privacy::Arriving;
use crate::typed_text::cleaned;
use crate::{Code, Engine, Error, EventId, Listing, Result, SavedSearchId, Session, When};

const MAX_SAVED: usize = 200;
const NAME_CHARS: usize = 120;
const REQUEST_BYTES: usize = 64_000;

#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct NewSavedSearch {
    /// The default is its query. It takes the place of one of the same name.
    pub name: Option<String>,
    pub search: SearchRequest,
    /// The receipt to keep with it. Without one, the search is run for that.
    pub receipt: Option<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct SavedSearch {
    pub id: SavedSearchId,
    pub name: String,
    pub search: SearchRequest,
    /// It does not end with its session.
    pub receipt: EventId,
    pub created_at: When,
}

/// By name. As with conversations, an agent has its own, and what is saved in a matter stays there.
async fn own(connection: &mut AnyConnection, session: &Session) -> Result<Vec<SavedSearch>> {
    let find =
        sqlx::query_scalar("SELECT content FROM saved_searches WHERE user_id = $1 AND asker = $2");
    let rows: Vec<String> =
        find.bind(session.user.as_str()).bind(session.asker()).fetch_all(connection).await?;
    let mut all: Vec<SavedSearch> =
        rows.iter().map(|json| serde_json::from_str(json)).collect::<Result<_, _>>()?;
    all.sort_by_key(|saved| (saved.name.to_lowercase(), saved.id.clone()));
    Ok(all)
}

async fn named(
    connection: &mut AnyConnection,
    session: &Session,
    name: &str,
) -> Result<SavedSearch> {
    let found = own(connection, session)
        .await?
        .into_iter()
        .find(|one| one.id.as_str() == name || one.name == name);
    found.ok_or_else(|| Error::not_found("saved search", "missing"))
}

fn event(session: &Session, action: &str) -> Event {
    Event::new(session, action).about(session.active_matter().map(resource))
}

impl Engine {
    pub async fn save_search(&self, session: &Session, new: NewSavedSearch) -> Result<SavedSearch> {
        self.audited(event(session, "search.save"), async {
            require_own_view(session)?;
            let search = SearchRequest { cursor: None, ..new.search };
            search.check(&self.settings.limits)?;
            let name =
                new.name.iter().chain([&search.query]).find_map(|name| one_line(&cleaned(name)));
            let name = String::from_iter(
                name.ok_or_else(|| Error::invalid("the query is empty"))?.chars().take(NAME_CHARS),
            );
            self.directory().await?.privacy.require_unerased(&[&name, &search.query])?;
            self.screen(
                session,
                Arriving { labels: name.clone(), ..Arriving::note(&search.query) },
            )
            .await?;
            let receipt = match new.receipt {
                Some(id) => own_receipt(&mut *self.db.pool.acquire().await?, session, &id).await?,
                None => self.search(session, search.clone()).await?.receipt,
            };
            let mut write = self.db.write().await?;
            self.access(session).await?;
            let known = own(write.connection(), session).await?;
            let same = known.iter().find(|one| one.name == name).map(|one| one.id.clone());
            let is_full = same.is_none() && known.len() >= MAX_SAVED;
            let id = same.unwrap_or_else(SavedSearchId::random);
            let saved =
                SavedSearch { id, name, search, receipt: receipt.id, created_at: when(now()) };
            let json = serde_json::to_string(&saved)?;
            if is_full || json.len() > REQUEST_BYTES {
                let message =
                    format!("that is past the limit of {MAX_SAVED} saved searches, of 64 KB each");
                return Err(Error::request(Code::TooLarge, message));
            }
            let save = sqlx::query(
                "INSERT INTO saved_searches (id, user_id, asker, content) VALUES ($1, $2, $3, $4)
                 ON CONFLICT (id) DO UPDATE SET content = excluded.content",
            );
            let save =
                save.bind(saved.id.as_str()).bind(session.user.as_str()).bind(session.asker());
            save.bind(json).execute(write.connection()).await?;
            keep_receipt(&mut write, &saved.receipt).await?;
            let event = event(session, "search.save")
                .about([resource(&saved.id), resource(&saved.receipt)]);
            write.commit(vec![event.returning(&saved)?]).await.map(|()| saved)
        })
        .await
    }

    pub async fn list_saved_searches(&self, session: &Session) -> Result<Listing<SavedSearch>> {
        self.audited_read(session, "search.list_saved", async {
            self.access(session).await?;
            Ok(own(&mut *self.db.pool.acquire().await?, session).await?.into_iter().collect())
        })
        .await
    }

    /// By id or name.
    pub async fn run_saved_search(
        &self,
        session: &Session,
        name: &str,
        cursor: Option<String>,
    ) -> Result<SearchResponse> {
        let finding = async { named(&mut *self.db.pool.acquire().await?, session, name).await };
        let saved = self.audited(event(session, "search.run_saved"), finding).await?;
        self.search(session, SearchRequest { cursor, ..saved.search }).await
    }

    /// Its receipt stays.
    pub async fn delete_saved_search(&self, session: &Session, name: &str) -> Result<()> {
        self.audited(event(session, "search.delete_saved"), async {
            let mut write = self.db.write().await?;
            self.access(session).await?;
            let id = named(write.connection(), session, name).await?.id;
            sqlx::query("DELETE FROM saved_searches WHERE id = $1")
                .bind(id.as_str())
                .execute(write.connection())
                .await?;
            write.commit(vec![event(session, "search.delete_saved").about([resource(&id)])]).await
        })
        .await
    }
}
