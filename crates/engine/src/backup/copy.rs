//! Copies the data into another database, and leaves this one as it is.

use serde::Serialize;
use tokio::sync::mpsc;

use super::target::Target;
use crate::audit::{self, Event, Verification};
use crate::db::{Dialect, FORMAT, Location, dump};
use crate::{Engine, Error, EventId, RequestId, Result, Session};

#[derive(Clone, Debug, Serialize)]
pub struct Copied {
    /// Of the log in the copy.
    pub audit: Verification,
    /// Events that the original gained while it was being copied. The copy lacks them.
    pub missed_events: i64,
    /// Texts in which a NUL became U+FFFD, since PostgreSQL stores none.
    pub mended: usize,
}

impl Engine {
    /// To PostgreSQL or, with no URL, to SQLite in the data folder.
    pub async fn copy_to(
        &self,
        session: &Session,
        url: Option<&str>,
        overwrites: bool,
    ) -> Result<Copied> {
        self.audited(Event::new(session, "copy"), async { session.require_operator() }).await?;
        let (place, mark) = (Location::new(url, &self.folder)?, EventId::random());
        let event = Event::new(session, "copy").with_id(&mark);
        self.recorder.record(vec![event.detail("to", place.dialect().name())]).await?;
        // Two URLs can name one database, and only this one has that event.
        let is_same = match place.dialect() {
            Dialect::Sqlite => self.db.dialect == Dialect::Sqlite,
            Dialect::Postgres => {
                let there = &mut place.connect().await?;
                audit::mark_is_ours(there, mark.as_str()).await.unwrap_or(false)
            }
        };
        if is_same {
            return Err(Error::invalid("the data is in that database already")
                .with_help("--database-url or the settings name the source, and --to the copy"));
        }

        let mut target = Target::open(place, FORMAT, overwrites).await?;
        let mut read = self.db.read().await?;
        let (events, (sender, blocks)) = (audit::log_size(&mut read).await?, mpsc::channel(1));
        tokio::try_join!(target.take(blocks), dump(&mut read, sender))?;
        drop(read);
        let mended = target.finish().await?;

        let mut settings = (*self.settings).clone();
        settings.database_url = url.map(Into::into);
        let copy = Self::open(settings).await?;
        let operator = copy.local_session(None, None, "cli copy", RequestId::random()).await?;
        let audit = copy.verify_audit(&operator).await?;
        copy.close().await;
        let missed_events = audit::log_size(&mut *self.db.pool.acquire().await?).await? - events;
        Ok(Copied { audit, missed_events, mended })
    }
}
