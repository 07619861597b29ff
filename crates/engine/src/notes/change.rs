//! Edits and deletes notes.

use serde::Deserialize;
use utoipa::ToSchema;

use super::{Note, NoteKind, Record, erase};
use crate::access::{AccessSet, Readable, SeenNote};
use crate::audit::Event;
use crate::conversations::MessageStatus;
use crate::privacy::Arriving;
use crate::typed_text::cleaned;
use crate::{Code, Engine, Error, Limits, ReasonCode, Result, Session};

#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct NoteEdit {
    /// An annotation's comment, or the content of a pending message.
    #[serde(alias = "body", alias = "content")]
    pub text: Option<String>,
    /// `complete` finishes a pending message.
    pub status: Option<MessageStatus>,
}

pub(crate) fn checked_text(text: &str, limits: &Limits) -> Result<String> {
    if text.chars().nth(limits.note_chars).is_some() {
        let message =
            format!("the text is longer than the limit of {} characters", limits.note_chars);
        return Err(Error::request(Code::TooLarge, message));
    }
    Ok(cleaned(text).trim().into())
}

/// An admin who views as someone else writes nothing.
pub(crate) fn require_own_view(session: &Session) -> Result<()> {
    session.viewing.as_ref().map_or(Ok(()), |_| session.require_person())
}

/// An id's prefix is no secret, so the action, and the capability that it needs, may follow from it.
fn event(session: &Session, id: &str, verb: &str) -> Event {
    let kind = NoteKind::of_id(id).unwrap_or(NoteKind::Annotation);
    Event::new(session, &format!("{kind}.{verb}"))
}

impl SeenNote<'_> {
    /// A message goes with its conversation.
    pub(super) fn may_be_deleted_by(&self, session: &Session) -> bool {
        match self.facts().kind {
            NoteKind::Annotation => self.is_made_by(session),
            NoteKind::Memory => self.is_made_by(session) || self.is_reviewed_by(session),
            NoteKind::Message => false,
        }
    }

    pub(crate) fn refusal(&self, message: &str, reason: ReasonCode) -> Error {
        self.resources().fold(Error::forbidden(message, reason), Error::about)
    }
}

impl Engine {
    pub async fn edit_note(&self, session: &Session, id: &str, edit: NoteEdit) -> Result<Note> {
        self.audited(event(session, id, "update"), async {
            let text =
                edit.text.map(|text| checked_text(&text, &self.settings.limits)).transpose()?;
            self.screen(session, Arriving::note(text.as_deref().unwrap_or_default())).await?;
            let mut write = self.db.write().await?;
            let access = self.access(session).await?;
            let note = access.note(session, id)?;
            if !note.is_made_by(session) {
                return Err(note.refusal("only its author may change it", ReasonCode::NotTheAuthor));
            }
            let mut record = Record::of(write.connection(), &note).await?;
            let fixed = |message| Err(Error::request(Code::Conflict, message));
            match record.facts.kind {
                NoteKind::Annotation if edit.status.is_some() || text.is_none() => {
                    return Err(Error::invalid(
                        "an annotation takes a new `text`, and no `status`",
                    ));
                }
                NoteKind::Annotation => {}
                NoteKind::Message if record.facts.is_pending => {
                    record.facts.is_pending = edit.status != Some(MessageStatus::Complete);
                }
                NoteKind::Message => return fixed("the message is complete, and stays as it is"),
                NoteKind::Memory => {
                    return fixed("a memory stays as it was checked: save a new one");
                }
            }
            record.text = text.unwrap_or(record.text);
            record.rest_on_what_is_read(&access, note.sources())?;
            record.facts.touch();
            record.save(&mut write).await?;
            write.commit(vec![event(session, id, "update").adding(note.resources())]).await?;
            self.note_as_saved(session, id).await
        })
        .await
    }

    /// Deletes an annotation or a memory. That is also how a memory that waits is turned down.
    pub async fn delete_note(&self, session: &Session, id: &str) -> Result<()> {
        self.audited(event(session, id, "delete"), async {
            let mut write = self.db.write().await?;
            let access = self.access(session).await?;
            let note = access.note(session, id)?;
            if !note.may_be_deleted_by(session) {
                let message = match note.facts().kind {
                    NoteKind::Annotation => "only its author may delete it",
                    NoteKind::Memory => {
                        "only its author, or someone who may govern its sources, may delete it"
                    }
                    NoteKind::Message => "a message is deleted with its conversation",
                };
                return Err(note.refusal(message, ReasonCode::NotTheAuthor));
            }
            erase(&mut write, &[id.into()]).await?;
            write.commit(vec![event(session, id, "delete").adding(note.resources())]).await?;
            self.index_note(u32::MAX).await;
            Ok(())
        })
        .await
    }
}

impl Record {
    /// New words may come from the sources as they are now, so a reader must get those too.
    fn rest_on_what_is_read(&mut self, access: &AccessSet, sources: &[Readable]) -> Result<()> {
        for (source, &document) in self.facts.sources.iter_mut().zip(sources) {
            source.pinned.widen_to(document);
        }
        if self.facts.kind == NoteKind::Message {
            self.cite_markers(access)?;
            self.require_content()?;
        }
        Ok(())
    }
}
