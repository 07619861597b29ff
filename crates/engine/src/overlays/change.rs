//! Adds, changes and lifts overlays.

use std::collections::BTreeSet;

use serde::Deserialize;
use utoipa::ToSchema;
use vouchsafe_extract::bytes_at;
use vouchsafe_extract::redaction::Searchable;

use super::overlay::Spans;
use super::{Marks, Overlay, OverlayKind, OverlaySummary, Source};
use crate::access::{AccessSet, Entry, Overlaid};
use crate::audit::{Event, resource};
use crate::db::Write;
use crate::documents::{checked_note, require_version};
use crate::engine::blocking;
use crate::governance::{Signature, Standing, save_standing};
use crate::typed_text::cleaned;
use crate::{
    Code, DocumentId, Engine, Error, Observer, OverlayId, ReasonCode, Rendition, Result, Session,
    UserId,
};

const MAX_OVERLAYS: usize = 500;
const MAX_GRANTS: usize = 200;
const MAX_PHRASE_CHARS: usize = 10_000;
/// Each copy is stored, indexed and embedded.
const MAX_COPIES: usize = 16;

/// With `text` or `range` it covers those words, and otherwise the whole document.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct NewOverlay {
    /// By id or `LIBRARY/PATH`.
    pub document: String,
    pub kind: OverlayKind,
    /// Covered wherever it stands, whatever its case, accents, line breaks and markup.
    pub text: Option<String>,
    /// One place, in code points. It needs `version`.
    pub range: Option<[usize; 2]>,
    /// The version that was read. If there is a newer one, the answer is 409.
    pub version: Option<u32>,
    /// The users whom it does not bind.
    #[serde(default)]
    pub grants: Vec<String>,
    /// For the audit log, which others read. Leave the covered words out of it.
    pub note: Option<String>,
}

#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct OverlayChange {
    pub grant: Vec<String>,
    pub revoke: Vec<String>,
    /// Says that the redacted copy is right again, after an edit that this overlay could not follow.
    pub reviewed: bool,
    /// The version that was reviewed. If there is a newer one, the answer is 409.
    pub version: Option<u32>,
    pub note: Option<String>,
}

impl NewOverlay {
    pub fn new(document: impl Into<String>, kind: OverlayKind) -> Self {
        Self {
            document: document.into(),
            kind,
            text: None,
            range: None,
            version: None,
            grants: Vec::new(),
            note: None,
        }
    }

    /// `seen` is the text that the caller gets, and `None` if that is the whole.
    fn spans(&self, whole: &str, title: &str, seen: Option<&str>) -> Result<Option<Spans>> {
        match (self.text.as_deref().map(cleaned), self.range) {
            (None, None) => Ok(None),
            (Some(phrase), None) => {
                if phrase.chars().count() > MAX_PHRASE_CHARS {
                    let message =
                        format!("the text is past the limit of {MAX_PHRASE_CHARS} characters");
                    return Err(
                        Error::request(Code::TooLarge, message).with_help("give a range instead")
                    );
                } else if !phrase.contains(char::is_alphanumeric) {
                    return Err(Error::invalid("the text to cover has no letter or digit"));
                }
                // Were it looked for in the whole text, the answer would tell what is masked there.
                if Searchable::new(seen.unwrap_or(whole)).find(&phrase).is_empty()
                    && Searchable::new(title).find_whole(&phrase).is_empty()
                {
                    let error =
                        Error::request(Code::Conflict, "the document does not have that text");
                    return Err(error.with_help(
                        "copy it from the document, and leave out what is masked already",
                    ));
                }
                let ranges = Searchable::new(whole).find(&phrase);
                Ok(Some(Spans::new(whole, Some(phrase.trim().into()), ranges)))
            }
            (None, Some(_)) if seen.is_some() => Err(Error::forbidden(
                "a range needs the full text: give the words instead",
                ReasonCode::Redacted,
            )),
            (None, Some(_)) if self.version.is_none() => {
                Err(Error::invalid("a range needs the version that it counts in"))
            }
            (None, Some([start, end])) if start < end && end <= whole.chars().count() => {
                let bytes = bytes_at(whole, &[start, end]);
                Ok(Some(Spans::new(whole, None, Vec::from_iter(Some(bytes[0]..bytes[1])))))
            }
            (None, Some(_)) => {
                Err(Error::invalid("the range is empty, or runs past the end of the text"))
            }
            (Some(_), Some(_)) => Err(Error::invalid("give `text` or `range`, and not both")),
        }
    }
}

fn users(access: &AccessSet, kind: OverlayKind, names: &[String]) -> Result<BTreeSet<UserId>> {
    if !names.is_empty() && !kind.takes_grants() {
        return Err(Error::invalid(format!("{kind} binds everyone, and takes no grant")));
    }
    names.iter().map(|name| Ok(access.directory().user(name.trim())?.id.clone())).collect()
}

fn check_limits(entry: &Entry, overlays: &[Overlay]) -> Result<()> {
    let passed = if overlays.len() > MAX_OVERLAYS {
        format!("{MAX_OVERLAYS} overlays on one document")
    } else if overlays.iter().any(|overlay| overlay.grants.len() > MAX_GRANTS) {
        format!("{MAX_GRANTS} grants on one overlay")
    } else if Marks::of(overlays, &entry.governance).masks().len() > MAX_COPIES {
        format!("{MAX_COPIES} different redacted copies of one document")
    } else {
        return Ok(());
    };
    Err(Error::request(Code::TooLarge, format!("that is past the limit of {passed}")))
}

impl Engine {
    pub async fn add_overlay(&self, session: &Session, new: NewOverlay) -> Result<OverlaySummary> {
        let event = || Event::new(session, "overlay.add");
        self.audited(event(), async {
            let (note, mut write) = (checked_note(new.note.clone())?, self.db.write().await?);
            let access = self.access(session).await?;
            let target = access.overlaid(session, &new.document)?;
            let (entry, shown) = (target.entry(), target.shown());
            let added = async {
                target.require_adding(session)?;
                require_version(shown, new.version)?;
                let grants = Vec::from_iter(users(&access, new.kind, &new.grants)?);
                let seen = match target.readable().filter(|_| !target.manages()) {
                    Some(seen) if seen.rendition() != Rendition::Full => {
                        Some(self.text_at(seen, shown.version).await?)
                    }
                    _ => None,
                };
                let source = Source::load(write.connection(), &entry.id).await?;
                let source = source.ok_or_else(|| Error::not_found("document", "missing"))?;
                let (asked, title) = (new.clone(), shown.title.clone());
                let spans =
                    blocking(move || asked.spans(source.text(), &title, seen.as_deref())).await?;
                Ok(Overlay {
                    id: OverlayId::random(),
                    kind: new.kind,
                    grants,
                    spans,
                    added: Signature::now(&session.user),
                })
            };
            let mut overlay =
                added.await.map_err(|error: Error| error.telling_of(entry.resource()))?;
            let mut overlays = entry.standing.overlays.clone();
            let is_same = |other: &&Overlay| {
                (other.kind, &other.grants, &other.spans)
                    == (overlay.kind, &overlay.grants, &overlay.spans)
            };
            match overlays.iter().find(is_same).filter(|_| target.manages()) {
                Some(same) => overlay = same.clone(),
                None => overlays.push(overlay.clone()),
            }
            check_limits(entry, &overlays)?;
            let summary = OverlaySummary::of(target, &overlay);
            self.save_overlays(write, target, overlays, &overlay, event().noting(note)).await?;
            Ok(summary)
        })
        .await
    }

    pub async fn change_overlay(
        &self,
        session: &Session,
        id: &str,
        change: OverlayChange,
    ) -> Result<OverlaySummary> {
        let event = || Event::new(session, "overlay.change");
        self.audited(event(), async {
            let (note, write) = (checked_note(change.note)?, self.db.write().await?);
            let access = self.access(session).await?;
            let (target, at) = access.managed_overlay(session, id)?;
            require_version(target.entry(), change.version)?;
            let mut overlays = target.entry().standing.overlays.clone();
            let overlay = &mut overlays[at];
            let mut grants = users(&access, overlay.kind, &change.grant)?;
            grants.extend(overlay.grants.iter().cloned());
            overlay.grants =
                Vec::from_iter(&grants - &users(&access, overlay.kind, &change.revoke)?);
            overlay.spans.iter_mut().for_each(|spans| spans.unplaced &= !change.reviewed);
            let overlay = overlay.clone();
            check_limits(target.entry(), &overlays)?;
            let summary = OverlaySummary::of(target, &overlay);
            let event = event().noting(note).json_detail("reviewed", &change.reviewed)?;
            self.save_overlays(write, target, overlays, &overlay, event).await?;
            Ok(summary)
        })
        .await
    }

    /// Gives the document that it was on.
    pub async fn remove_overlay(
        &self,
        session: &Session,
        id: &str,
        note: Option<String>,
    ) -> Result<DocumentId> {
        let event = || Event::new(session, "overlay.remove");
        self.audited(event(), async {
            let (note, write) = (checked_note(note)?, self.db.write().await?);
            let access = self.access(session).await?;
            let (target, at) = access.managed_overlay(session, id)?;
            let mut overlays = target.entry().standing.overlays.clone();
            let removed = overlays.remove(at);
            self.save_overlays(write, target, overlays, &removed, event().noting(note)).await?;
            Ok(target.entry().id.clone())
        })
        .await
    }

    /// Embeds a document's copies, unless its full text is itself still waiting. A server does this by itself.
    pub async fn embed_copies(
        &self,
        session: &Session,
        document: &str,
        observer: &Observer,
    ) -> Result<()> {
        let access = self.access(session).await?;
        let Ok(target) = access.overlaid(session, document) else { return Ok(()) };
        let first = sqlx::query_scalar::<_, i64>(
            "SELECT r.first_passage FROM renditions r WHERE r.document_id = $1 AND r.kind <> 'full' AND EXISTS (
                SELECT 1 FROM renditions f JOIN passages p ON p.id = f.first_passage JOIN vectors v ON v.input_hash = p.input_hash
                WHERE f.document_id = $1 AND f.kind = 'full') ORDER BY r.first_passage",
        );
        if let Some(mut from) =
            first.bind(target.entry().id.as_str()).fetch_optional(&self.db.pool).await?
        {
            self.embed_pending(Some(&target.entry().home), &mut from, observer).await?;
        }
        Ok(())
    }

    /// Returns once keyword search finds the new copies. The event never has the covered words.
    async fn save_overlays(
        &self,
        mut write: Write,
        target: Overlaid<'_>,
        overlays: Vec<Overlay>,
        changed: &Overlay,
        event: Event,
    ) -> Result<()> {
        let entry = target.entry();
        let standing = Standing { overlays, ..Standing::clone(&entry.standing) };
        save_standing(&mut write, &entry.id, entry.version, &standing).await?;
        let event = (event.about([entry.resource(), resource(&changed.id)]))
            .about(changed.grants.iter().map(resource))
            .detail("kind", changed.kind.as_str());
        write.commit(vec![event.detail("path", &*entry.path)]).await?;
        self.index_what_committed().await;
        self.after_policy_change().await;
        Ok(())
    }
}
