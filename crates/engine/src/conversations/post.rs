//! A message that its author wrote, and that nothing answers or checks.

use serde::Deserialize;
use utoipa::ToSchema;
use vouchsafe_grounding::markers_in;
use vouchsafe_policy::named;

use crate::access::{AccessSet, Readable};
use crate::audit::{Event, resource};
use crate::notes::{Facts, Note, NoteKind, Pinned, Record, checked_text};
use crate::privacy::Arriving;
use crate::verify::cited_name;
use crate::{Code, Engine, Error, Result, Session};

const MAX_SOURCES: usize = 100;

named! {
    #[derive(Default)]
    pub enum MessageStatus {
        /// It is still being written. Only its author sees it, and no search finds it.
        Pending = "pending",
        #[default]
        Complete = "complete",
    }
}

#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct NewMessage {
    pub content: String,
    /// The documents that it was built on, beside those that it cites as `[[LIBRARY/PATH]]`. Only
    /// those who read them all see it.
    pub sources: Option<Vec<String>>,
    pub status: Option<MessageStatus>,
}

impl Record {
    pub(crate) fn require_content(&self) -> Result<()> {
        if self.text.is_empty() && !self.facts.is_pending {
            return Err(Error::invalid("the message is empty"));
        }
        Ok(())
    }

    fn rest_on(&mut self, document: Readable) {
        let sources = &mut self.facts.sources;
        if sources.iter().all(|source| source.pinned.id != document.entry().id) {
            sources.push(Pinned::of(document).into());
        }
    }

    /// Adds the documents that its text cites. A misspelt name is refused, since the message would
    /// then be open to those who lack that document.
    pub(crate) fn cite_markers(&mut self, access: &AccessSet) -> Result<()> {
        for marker in markers_in(&self.text) {
            let short = cited_name(&marker.name).0;
            let names = [marker.name.as_str(), short, &format!("{short}.md")]
                .map(|name| access.document(name));
            let is_meant =
                short.split_once('/').is_some_and(|(library, _)| access.library(library).is_ok());
            match names.into_iter().flatten().next() {
                Some(document) => self.rest_on(document),
                None if is_meant => {
                    return Err(Error::invalid("the message cites a document that is not found")
                        .with_help(
                            "correct the name between [[ and ]], or take the brackets out",
                        ));
                }
                None => {}
            }
        }
        Ok(())
    }
}

impl Engine {
    pub async fn post_message(
        &self,
        session: &Session,
        conversation: &str,
        new: NewMessage,
    ) -> Result<Note> {
        let event = || Event::new(session, "message.add");
        self.audited(event(), async {
            self.screen(
                session,
                Arriving::note(&checked_text(&new.content, &self.settings.limits)?),
            )
            .await?;
            let mut write = self.db.write().await?;
            let access = self.access(session).await?;
            let thread = access.own_thread(session, conversation)?;
            if thread.is_incognito {
                return Err(Error::request(
                    Code::Conflict,
                    "an incognito conversation keeps no message",
                ));
            }
            let (text, names) = (
                checked_text(&new.content, &self.settings.limits)?,
                new.sources.unwrap_or_default(),
            );
            let mut record =
                Record::new(Facts::new(NoteKind::Message, session, Vec::new()), text, Vec::new());
            record.facts.conversation = Some(thread.id.clone());
            record.facts.is_pending = new.status == Some(MessageStatus::Pending);
            record.require_content()?;
            if names.len() > MAX_SOURCES {
                return Err(Error::request(
                    Code::TooLarge,
                    format!("a message has at most {MAX_SOURCES} sources"),
                ));
            }
            for name in names {
                record.rest_on(access.document(&name)?);
            }
            record.cite_markers(&access)?;
            record.save(&mut write).await?;
            let sources = record.facts.sources.iter().map(|source| resource(&source.pinned.id));
            write
                .commit(vec![
                    event()
                        .about([resource(&record.facts.id)])
                        .about(thread.resources())
                        .about(sources),
                ])
                .await?;
            self.note_as_saved(session, record.facts.id.as_str()).await
        })
        .await
    }
}
