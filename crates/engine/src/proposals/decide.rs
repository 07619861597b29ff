//! A person accepts or rejects a proposal. What is accepted is written with their rights, under their name.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::record::{Record, Seen, Subject};
use super::{Proposal, ProposalKind, ProposalState};
use crate::access::Readable;
use crate::audit::Event;
use crate::db::Write;
use crate::documents::{DocumentEdit, Draft, checked_note, plain_body};
use crate::{Code, DocumentId, Engine, Error, ReasonCode, Result, Session};

#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[schema(as = ProposalVerdict)]
pub struct Verdict {
    /// For the proposer.
    pub reply: Option<String>,
    /// Another place for a draft that is accepted.
    pub path: Option<String>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Decided {
    #[serde(flatten)]
    pub proposal: Proposal,
    pub warnings: Vec<String>,
}

impl Engine {
    /// To accept a flag is to say that it has been dealt with.
    pub async fn decide_proposal(
        &self,
        session: &Session,
        id: &str,
        accept: bool,
        verdict: Verdict,
    ) -> Result<Decided> {
        let event =
            || Event::new(session, if accept { "proposal.accept" } else { "proposal.reject" });
        self.audited(event(), async {
            let (reply, mut write) = (checked_note(verdict.reply)?, self.db.write().await?);
            let access = self.access(session).await?;
            let mut seen =
                Seen::find(write.connection(), id, &access, session, self.settings.limits).await?;
            let about = seen.resources(Readable::listed);
            let refused = |refusal: Error| about.iter().cloned().fold(refusal, Error::about);
            session.require_person().map_err(refused)?;
            // A proposer may withdraw their own.
            if accept && !seen.decides {
                return Err(refused(Error::forbidden(
                    "only someone who may change the document accepts this",
                    ReasonCode::Role,
                )));
            } else if seen.record.state != ProposalState::Open {
                return Err(Error::request(
                    Code::Conflict,
                    format!("the proposal is already {}", seen.record.state),
                ));
            }
            let (text, record) = (seen.text(write.connection()).await?, &mut seen.record);
            record.state = if accept { ProposalState::Accepted } else { ProposalState::Rejected };
            (record.content.decided_by, record.content.reply) = (Some(session.user.clone()), reply);
            if accept && let Subject::Draft(draft, _) = &mut seen.subject {
                *draft =
                    Draft { path: verdict.path.unwrap_or(draft.path.clone()), ..draft.clone() }
                        .tidied()?;
                record.document = Some(DocumentId::random());
            }
            record.save(&mut write, "").await?;
            write.record(event().about(about.clone()));

            let (proposal, record) = (Proposal::of(&seen, &access), seen.record);
            let warnings = match (seen.subject, &record.document) {
                (Subject::Draft(draft, _), Some(id)) => {
                    self.store_draft(write, session, id.clone(), draft, &text).await?
                }
                (Subject::Document(document), _)
                    if accept && record.content.kind == ProposalKind::Edit =>
                {
                    self.accept_edit(write, session, document, &record, &text)
                        .await
                        .map_err(refused)?
                }
                _ => write.commit(Vec::new()).await.map(|()| Vec::new())?,
            };
            if let Some(id) = record.document.as_ref().filter(|_| accept) {
                self.saved(session, id, Vec::new()).await?;
            }
            Ok(Decided { proposal, warnings })
        })
        .await
    }

    /// Commits. Whatever has changed since the edit was proposed is kept.
    async fn accept_edit(
        &self,
        write: Write,
        session: &Session,
        document: Readable<'_>,
        record: &Record,
        proposed: &str,
    ) -> Result<Vec<String>> {
        let (entry, base) =
            (document.entry(), self.text_at(document, record.content.version).await?);
        let current = self.text_at(document, entry.version).await?;
        if entry.is_a_file() && current == base {
            let help =
                "make the change in the file, and accept this once that is imported or uploaded";
            return Err(Error::request(
                Code::Conflict,
                "the document is imported or uploaded, and its file owns its text",
            )
            .with_help(help));
        }
        let merged = match entry.is_a_file() {
            true => current.clone(),
            false => diffy::merge(&base, &current, proposed).map_err(|_| {
                Error::request(
                    Code::VersionConflict,
                    "those lines have changed since this was proposed",
                )
                .with_help("make the edit by hand, and reject this")
            })?,
        };
        if merged == current {
            return write.commit(Vec::new()).await.map(|()| Vec::new());
        }
        let (text, note) =
            (plain_body(&merged, self.settings.limits)?, format!("Accepted from {}", record.id));
        let edit = DocumentEdit { text: Some(text), note: Some(note), ..DocumentEdit::default() };
        self.apply_edit(write, session, document, edit).await
    }
}
