//! Starts, shares and deletes a conversation.

use serde::Deserialize;
use utoipa::ToSchema;

use super::{ConversationSummary, Sharing, Thread};
use crate::access::AccessSet;
use crate::audit::{Event, resource};
use crate::cache::forget_conversation;
use crate::db::Write;
use crate::notes::{checked_text, erase, require_own_view};
use crate::privacy::Arriving;
use crate::{ConversationId, Engine, Error, Result, Session};

#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct NewConversation {
    /// Its first 120 characters are kept.
    pub title: String,
    /// Keep nothing that is asked or answered in it, and not its title either.
    pub incognito: bool,
}

#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct NewSharing {
    pub sharing: Sharing,
    /// For `library`: by name or id. They take the place of those that it was shared to.
    pub libraries: Option<Vec<String>>,
}

impl NewSharing {
    pub fn new(sharing: Sharing, libraries: Vec<String>) -> Self {
        Self { sharing, libraries: Some(libraries) }
    }
}

impl Engine {
    /// An empty one, to post in or to ask in.
    pub async fn start_conversation(
        &self,
        session: &Session,
        new: NewConversation,
    ) -> Result<ConversationSummary> {
        let event = || Event::new(session, "conversation.add");
        self.audited(event(), async {
            let (id, title) =
                (ConversationId::random(), checked_text(&new.title, &self.settings.limits)?);
            require_own_view(session)?;
            let (session, title) = (
                &session.incognito(new.incognito),
                if new.incognito { "Incognito".into() } else { title },
            );
            self.screen(session, Arriving::note(if new.incognito { "" } else { &title })).await?;
            let mut write = self.db.write().await?;
            self.access(session).await?;
            Thread::begin(&mut write, session, &id, (&title, "")).await?;
            let matter = session.active_matter().map(resource);
            write.commit(vec![event().about([resource(&id)]).about(matter)]).await?;
            self.summary_of(session, id.as_str()).await
        })
        .await
    }

    async fn summary_of(&self, session: &Session, id: &str) -> Result<ConversationSummary> {
        let access = self.access(session).await?;
        Ok(ConversationSummary::of_all(&access, session, vec![access.thread(session, id)?])
            .remove(0))
    }

    /// It takes effect on the next request.
    pub async fn share_conversation(
        &self,
        session: &Session,
        id: &str,
        new: NewSharing,
    ) -> Result<ConversationSummary> {
        let event = || Event::new(session, "conversation.share");
        self.audited(event(), async {
            let mut write = self.db.write().await?;
            let access = self.access(session).await?;
            let thread = access.own_thread(session, id)?;
            session.require_person().map_err(|error| error.about(resource(id)))?;
            let (mut libraries, names) = (Vec::new(), new.libraries.unwrap_or_default());
            match (new.sharing == Sharing::Library, names.is_empty()) {
                (true, true) => {
                    return Err(Error::invalid("name at least one library to share it to"));
                }
                (false, false) => {
                    return Err(Error::invalid("`libraries` goes only with the sharing `library`"));
                }
                _ => {}
            }
            for name in names {
                let library = access.usable_library(&name)?;
                library
                    .require_shared()
                    .map_err(|error| error.with_help("share it to a library that others are in"))?;
                libraries.push(library.id.as_str());
            }
            libraries.sort_unstable();
            libraries.dedup();
            // Its messages must not slip from the hold on a library by leaving it.
            if thread.libraries.iter().any(|old| !libraries.contains(&old.as_str())) {
                let messages = Vec::from_iter(
                    access.all_messages_of(thread).map(|facts| facts.id.to_string()),
                );
                crate::holds::preserve(&mut write, &messages).await?;
            }
            let update =
                sqlx::query("UPDATE conversations SET sharing = $1, libraries = $2 WHERE id = $3");
            let update = update.bind(new.sharing.as_str()).bind(libraries.join(" ")).bind(id);
            update.execute(write.connection()).await?;
            write.item_changed(id);
            let event = event().about(thread.resources()).adding(libraries.iter().map(resource));
            write.commit(vec![event.detail("after", new.sharing.as_str())]).await?;
            self.summary_of(session, id).await
        })
        .await
    }

    /// The audit log keeps its questions.
    pub async fn delete_conversation(&self, session: &Session, id: &str) -> Result<()> {
        let event = || Event::new(session, "conversation.delete");
        self.audited(event(), async {
            let mut write = self.db.write().await?;
            let access = self.access(session).await?;
            let thread = access.own_thread(session, id)?;
            erase_thread(&mut write, &access, thread).await?;
            write.commit(vec![event().about(thread.resources())]).await?;
            self.index_note(u32::MAX).await;
            Ok(())
        })
        .await
    }
}

pub(crate) async fn erase_thread(
    write: &mut Write,
    access: &AccessSet,
    thread: &Thread,
) -> Result<()> {
    let id = thread.id.as_str();
    let messages = Vec::from_iter(access.all_messages_of(thread).map(|facts| facts.id.to_string()));
    erase(write, &messages).await?;
    forget_conversation(write, id).await?;
    for statement in [
        "DELETE FROM message_sources WHERE message_id IN (SELECT id FROM messages WHERE conversation_id = $1)",
        "DELETE FROM messages WHERE conversation_id = $1",
        "DELETE FROM conversations WHERE id = $1",
    ] {
        sqlx::query(statement).bind(id).execute(write.connection()).await?;
    }
    write.item_changed(id);
    Ok(())
}
