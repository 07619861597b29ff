//! Screens what a person or an agent sends, before anything of it is stored.

use sha2::{Digest, Sha256};

use super::{Decided, Fit, Match, Pointer, PointerKind};
use crate::access::Readers;
use crate::audit::{Event, resource};
use crate::engine::blocking;
use crate::{Code, Engine, Error, Governance, LibraryId, ReasonCode, Result, Session};

/// Text that is about to be stored.
pub(crate) struct Arriving<'a> {
    pub(crate) kind: PointerKind,
    pub(crate) text: &'a str,
    /// A path and fields, which are matched by terms alone.
    pub(crate) labels: String,
    /// Where it is to go, and who would read it there. With none, every library of its sender's counts.
    pub(crate) place: Option<(&'a LibraryId, &'a Governance)>,
}

impl<'a> Arriving<'a> {
    pub(crate) fn note(text: &'a str) -> Self {
        Self { kind: PointerKind::Note, text, labels: String::new(), place: None }
    }
}

impl Match {
    pub(crate) fn event(&self, session: &Session, library: Option<&LibraryId>) -> Event {
        Event::new(session, "topic.match")
            .about([resource(&self.topic)])
            .about(library.map(resource))
    }

    fn refusal(&self) -> Error {
        let (name, about) = (&self.name, resource(&self.topic));
        match self.fit {
            Fit::Clear => {
                let message =
                    format!("nothing was stored, since this is on the privacy topic {name:?}");
                Error::refused(Code::NotCollected, message, ReasonCode::PrivacyTopic)
                    .with_help("take that part out")
            }
            Fit::Unclear => {
                let message =
                    format!("nothing was stored, since this may be on the privacy topic {name:?}");
                Error::refused(Code::NotCollected, message, ReasonCode::AwaitsReview).with_help(
                    "keep your text, and send it again as it is once compliance has admitted it",
                )
            }
        }
        .about(about)
    }
}

impl Engine {
    /// INVARIANT: no write is open, since this may take one.
    pub(crate) async fn screen(&self, session: &Session, arriving: Arriving<'_>) -> Result<()> {
        let (directory, Arriving { kind, text, labels, place }) =
            (self.directory().await?, arriving);
        let matcher = self.matcher(&directory.privacy, |library| match place {
            Some((own, _)) => own == library,
            None => directory.is_in(library, &session.user),
        });
        if matcher.is_empty() || (text.trim().is_empty() && labels.is_empty()) {
            return Ok(());
        }
        let (hash, text, library) =
            (Sha256::digest(text).to_vec(), text.to_owned(), place.map(|place| place.0));
        for mut found in blocking(move || matcher.find(&labels, &text)).await? {
            if !found.restricts() {
                self.recorder.record(vec![found.event(session, library)]).await?;
                continue;
            } else if found.fit == Fit::Unclear {
                let (mut write, readers) =
                    (self.db.write().await?, place.map(|(id, fields)| Readers::of(id, fields)));
                let pointer = Pointer::sent_by(session, kind, (&found, hash.clone()), readers);
                match pointer.decided(write.connection()).await? {
                    Some(Decided::Admitted) => continue,
                    Some(Decided::Suppressed) => found.fit = Fit::Clear,
                    None => {
                        pointer.save(&mut write).await?;
                        write.commit(Vec::new()).await?;
                    }
                }
            }
            return Err(library.into_iter().map(resource).fold(found.refusal(), Error::about));
        }
        Ok(())
    }

    /// The session, made incognito if what it asks may be on a topic or has an erased name.
    pub(crate) async fn discreet(&self, session: &Session, asked: &str) -> Result<Session> {
        let directory = self.directory().await?;
        let privacy = &directory.privacy;
        let matcher = self.matcher(privacy, |library| directory.is_in(library, &session.user));
        if session.is_incognito || matcher.is_empty() {
            return Ok(session.incognito(privacy.erased.recall(&[asked]).is_some()));
        }
        let (text, is_erased) = (asked.to_owned(), privacy.erased.recall(&[asked]).is_some());
        let found = blocking(move || matcher.find("", &text)).await;
        Ok(session
            .incognito(is_erased || found.map_or(true, |found| found.iter().any(Match::restricts))))
    }
}
