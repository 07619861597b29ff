//! A conversation without its messages, as it is held in memory.

use jiff::Timestamp;
use sqlx::AnyConnection;
use vouchsafe_extract::one_line;
use vouchsafe_policy::named;

use crate::access::AccessSet;
use crate::audit::{Resource, resource};
use crate::db::feed::Window;
use crate::db::{Write, stored};
use crate::typed_text::cleaned;
use crate::{ConversationId, Error, LibraryId, ReasonCode, Result, Session, UserId};

const TITLE_CHARS: usize = 120;
const UNTITLED: &str = "Untitled";

named! {
    pub enum Sharing {
        Private = "private",
        /// With the members of some libraries, while its owner is one too.
        Library = "library",
        /// With every user.
        Public = "public",
    }
}

pub(crate) struct Thread {
    pub(crate) id: ConversationId,
    pub(crate) user: UserId,
    /// As [`Session::asker`] gave it.
    pub(crate) asker: String,
    /// The one that it was held in.
    pub(crate) matter: Option<LibraryId>,
    title: String,
    /// The id of the message whose question is its title, or empty.
    titled_by: String,
    pub(crate) created: Timestamp,
    pub(crate) sharing: Sharing,
    pub(crate) libraries: Vec<LibraryId>,
    /// It keeps no title, question, answer or message.
    pub(crate) is_incognito: bool,
}

impl Session {
    /// With the user, whose conversations these are. An agent does not read its user's, a narrowed
    /// session has its own, and what was asked in a matter stays there.
    pub(crate) fn asker(&self) -> String {
        let parts = [
            self.agent.as_ref().map(|id| id.as_str()),
            self.id().filter(|_| self.has_terms()).map(|id| id.as_str()),
            self.active_matter().map(|id| id.as_str()),
            self.viewing.as_ref().map(|_| "viewing"),
        ];
        Vec::from_iter(parts.into_iter().flatten()).join(" ")
    }
}

impl Thread {
    pub(crate) async fn changed_in(
        connection: &mut AnyConnection,
        window: &Window,
    ) -> Result<Vec<Self>> {
        type Row = (String, String, String, String, String, String, String, String, i64);
        let statement = "SELECT t.id, t.user_id, t.asker, t.title, t.titled_by, t.created, t.sharing, t.libraries, t.incognito
            FROM changes c JOIN conversations t ON t.id = c.item_id WHERE c.number > $1 AND c.number <= $2";
        let read =
            |(id, user, asker, title, titled_by, created, sharing, libraries, incognito): Row| {
                let matter = libraries_in(&asker).next();
                Ok(Self {
                    id: id.into(),
                    user: user.into(),
                    matter,
                    created: stored(&created)?,
                    sharing: stored(&sharing)?,
                    libraries: libraries_in(&libraries).collect(),
                    is_incognito: incognito != 0,
                    asker,
                    title,
                    titled_by,
                })
            };
        window.fetch::<Row>(connection, statement).await?.into_iter().map(read).collect()
    }

    /// Does nothing if it has begun already.
    pub(super) async fn begin(
        write: &mut Write,
        session: &Session,
        id: &ConversationId,
        (title, titled_by): (&str, &str),
    ) -> Result<()> {
        let title = one_line(&cleaned(title)).unwrap_or(UNTITLED.into());
        let insert = sqlx::query(
            "INSERT INTO conversations (id, user_id, asker, title, titled_by, created, incognito)
             VALUES ($1, $2, $3, $4, $5, $6, $7)
             ON CONFLICT DO NOTHING",
        );
        (insert.bind(id.as_str()).bind(session.user.as_str()).bind(session.asker()))
            .bind(String::from_iter(title.chars().take(TITLE_CHARS)))
            .bind(titled_by)
            .bind(format!("{:.6}", Timestamp::now()))
            .bind(i64::from(session.is_incognito))
            .execute(write.connection())
            .await?;
        write.item_changed(id.as_str());
        Ok(())
    }

    pub(crate) fn resources(&self) -> impl Iterator<Item = Resource> {
        [resource(&self.id)].into_iter().chain(self.matter.iter().map(resource))
    }
}

/// Whoever it belongs to. It is asked before access is, so that no refusal records the question.
pub(crate) async fn is_incognito(connection: &mut AnyConnection, id: &str) -> Result<bool> {
    let find = sqlx::query("SELECT 1 FROM conversations WHERE id = $1 AND incognito = 1");
    Ok(find.bind(id.replace('\0', " ")).fetch_optional(connection).await?.is_some())
}

pub(super) fn libraries_in(ids: &str) -> impl Iterator<Item = LibraryId> {
    ids.split(' ').filter(|id| id.starts_with(LibraryId::PREFIX)).map(|id| id.to_owned().into())
}

impl AccessSet {
    /// A question is as closed as its answer's sources, even where it serves as the title.
    pub(crate) fn title_of(&self, session: &Session, thread: &Thread) -> String {
        let is_shown = thread.titled_by.is_empty()
            || self.beholder(session).owns(thread)
            || self.note(session, &thread.titled_by).is_ok();
        if is_shown { thread.title.clone() } else { UNTITLED.into() }
    }

    /// Those with whom it is shared may only read it.
    pub(crate) fn own_thread(&self, session: &Session, id: &str) -> Result<&Thread> {
        let thread = self.thread(session, id)?;
        if self.beholder(session).owns(thread) {
            return Ok(thread);
        }
        let message = "only its owner may add to a conversation or change it";
        Err(thread
            .resources()
            .fold(Error::forbidden(message, ReasonCode::NotTheAuthor), Error::about))
    }
}
