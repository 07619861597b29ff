//! Takes a draft, an edit or a flag.

use serde::Deserialize;
use utoipa::ToSchema;

use super::record::{Content, Record, Seen};
use super::{Proposal, ProposalKind, ProposalState};
use crate::access::{AccessSet, Readable};
use crate::accounts::Domains;
use crate::audit::{Event, resource};
use crate::capabilities::Capability;
use crate::clock::now;
use crate::db::Write;
use crate::documents::{Draft, checked_note, plain_body, require_version};
use crate::privacy::{Arriving, PointerKind};
use crate::search::{keep_receipt, own_receipt};
use crate::{Classification, Engine, Error, ProposalId, ReasonCode, Rendition, Result, Session};

/// With `id`, an edit of that document. With `library`, a new page.
#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct NewProposal {
    /// The document to edit, by id or `LIBRARY/PATH`.
    pub id: Option<String>,
    /// The version that was read. If there is a newer one, the answer is 409.
    pub version: Option<u32>,
    /// The passage that `text` replaces, which must occur once. Without it, `text` replaces all.
    pub find: Option<String>,
    pub library: Option<String>,
    /// The default comes from the title.
    pub path: Option<String>,
    pub title: Option<String>,
    pub classification: Option<Classification>,
    pub domains: Option<Domains>,
    /// Markdown, with no front matter.
    pub text: Option<String>,
    /// Why, for the reviewer.
    pub note: Option<String>,
}

#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct NewFlag {
    /// The document, by id or `LIBRARY/PATH`.
    pub id: String,
    /// What looks wrong.
    pub reason: String,
    /// The receipt of the search that found it, which is then kept.
    pub receipt: Option<String>,
}

impl Record {
    fn new(
        kind: ProposalKind,
        session: &Session,
        note: Option<String>,
        about: Option<Readable>,
    ) -> Self {
        Self {
            id: ProposalId::random(),
            state: ProposalState::Open,
            document: about.map(|document| document.entry().id.clone()),
            created: now(),
            content: Content {
                user: session.user.clone(),
                agent: session.agent.clone(),
                session: session.id().cloned(),
                version: about.map_or(1, |document| document.entry().version),
                draft: None,
                decided_by: None,
                reply: None,
                kind,
                note,
            },
        }
    }
}

impl NewProposal {
    fn check(&self) -> Result<&str> {
        let is_draft = self.library.is_some()
            || self.path.is_some()
            || self.title.is_some()
            || self.classification.is_some()
            || self.domains.is_some();
        let is_edit = self.id.is_some() || self.version.is_some() || self.find.is_some();
        if is_draft == is_edit || self.id.is_none() == self.library.is_none() {
            let help = "an edit takes id, text, find and version; a draft takes library, title, text, path, classification and domains";
            return Err(Error::invalid("propose either an edit of a document or a new draft")
                .with_help(help));
        }
        self.text.as_deref().ok_or_else(|| Error::invalid("give the `text` to propose"))
    }

    fn edited(&self, old: &str, text: &str) -> Result<String> {
        let Some(find) = self.find.as_deref() else { return Ok(text.into()) };
        match old.matches(find).take(2).count() {
            1 => Ok(old.replacen(find, text, 1)),
            0 => Err(Error::invalid("`find` is not in the document")
                .with_help("copy it exactly from the text")),
            _ => Err(Error::invalid("`find` is in the document more than once")
                .with_help("give more of the text around it")),
        }
    }
}

impl Engine {
    pub async fn propose(&self, session: &Session, new: NewProposal) -> Result<Proposal> {
        let event = || Event::new(session, "proposal.add");
        self.audited(event(), async {
            let (text, note, limits) =
                (new.check()?, checked_note(new.note.clone())?, self.settings.limits);
            let labels = Vec::from_iter(
                [&new.path, &new.title, &note].into_iter().flatten().map(String::as_str),
            )
            .join("\n");
            self.screen(
                session,
                Arriving { kind: PointerKind::Page, labels, ..Arriving::note(text) },
            )
            .await?;
            let write = self.db.write().await?;
            let access = self.access(session).await?;
            let Some(name) = &new.id else {
                let draft = Draft {
                    library: access
                        .usable_library(new.library.as_deref().unwrap_or_default())?
                        .id
                        .clone(),
                    path: new.path.clone().unwrap_or_default(),
                    title: new.title.clone().unwrap_or_default(),
                    classification: new.classification,
                    domains: new.domains.clone().unwrap_or_default(),
                };
                let mut record = Record::new(ProposalKind::Draft, session, note, None);
                record.content.draft = Some(draft.tidied()?);
                return self
                    .submit(write, session, &access, record, &plain_body(text, limits)?, event())
                    .await;
            };
            let document = access.document(name)?;
            let text = self.proposed_text(session, document, &new, text).await;
            let text = text.map_err(|error| error.telling_of(document.resource()))?;
            let record = Record::new(ProposalKind::Edit, session, note, Some(document));
            self.submit(write, session, &access, record, &text, event()).await
        })
        .await
    }

    /// Whether `find` is there, or the text is the same, tells what the text is. So this is a read.
    async fn proposed_text(
        &self,
        session: &Session,
        document: Readable<'_>,
        new: &NewProposal,
        text: &str,
    ) -> Result<String> {
        session.require(Capability::Read, document.access().directory())?;
        document.require_unmasked("proposing an edit")?;
        if document.rendition() != Rendition::Full {
            let message =
                "this session has only the document's title and metadata: flag it instead";
            return Err(Error::forbidden(message, ReasonCode::MetadataOnly));
        }
        require_version(document.entry(), new.version)?;
        let old = self.text_at(document, document.entry().version).await?;
        let text = plain_body(&new.edited(&old, text)?, self.settings.limits)?;
        if text == old { Err(Error::invalid("that would change nothing")) } else { Ok(text) }
    }

    pub async fn flag(&self, session: &Session, flag: NewFlag) -> Result<Proposal> {
        let event = || Event::new(session, "proposal.flag");
        self.audited(event(), async {
            let reason = checked_note(Some(flag.reason))?
                .ok_or_else(|| Error::invalid("say what looks wrong, as the `reason`"))?;
            self.screen(session, Arriving::note(&reason)).await?;
            let mut write = self.db.write().await?;
            let access = self.access(session).await?;
            if let Some(id) = &flag.receipt {
                let receipt = own_receipt(write.connection(), session, id).await?;
                keep_receipt(&mut write, &receipt.id).await?;
            }
            let record = Record::new(
                ProposalKind::Flag,
                session,
                Some(reason),
                Some(access.document(&flag.id)?),
            );
            self.submit(write, session, &access, record, "", event()).await
        })
        .await
    }

    async fn submit(
        &self,
        mut write: Write,
        session: &Session,
        access: &AccessSet,
        record: Record,
        text: &str,
        event: Event,
    ) -> Result<Proposal> {
        if session.viewing.is_some() {
            session.require_person()?;
        }
        let library = record.content.draft.as_ref().map(|draft| resource(&draft.library));
        let Some(subject) =
            record.subject(write.connection(), access, self.settings.limits).await?
        else {
            let message = "this session could not read that draft itself: it, or its folder, has a classification or domain beyond it";
            return Err(library
                .into_iter()
                .fold(Error::forbidden(message, ReasonCode::LocksOutAuthor), Error::about));
        };
        record.save(&mut write, text).await?;
        let seen = Seen { record, subject, decides: false };
        let proposal = Proposal::of(&seen, access);
        write
            .commit(vec![
                event.under("read").about(seen.resources(Readable::listed)).returning(&proposal)?,
            ])
            .await?;
        Ok(proposal)
    }
}
