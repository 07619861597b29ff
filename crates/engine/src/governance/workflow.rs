//! Review, approve, canonicalize and deprecate.

use serde::Deserialize;
use utoipa::ToSchema;

use super::{Rights, Signature, Standing, save_standing};
use crate::access::Readable;
use crate::accounts::User;
use crate::audit::Event;
use crate::documents::{Saved, checked_note, require_version};
use crate::{Authority, Code, Engine, Error, Governance, ReasonCode, Result, Session};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// Someone has confirmed that it is still true.
    Review,
    Approve,
    Canonicalize,
    Deprecate,
}

#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct StepRequest {
    /// For the audit log.
    pub note: Option<String>,
    /// The same as `note`.
    pub reason: Option<String>,
    /// For `deprecate`: the document that replaces it, by id or `LIBRARY/PATH`.
    pub superseded_by: Option<String>,
    /// The version that the caller has read. If there is a newer one, the answer is 409.
    pub version: Option<u32>,
}

/// One user's changes to one document's standing, before they are stored.
pub(crate) struct Steering<'a> {
    pub(crate) rights: Rights,
    pub(crate) user: &'a User,
    /// What the file or page itself declares.
    pub(crate) declared: Governance,
    pub(crate) standing: Standing,
    pub(crate) has_note: bool,
}

impl Step {
    pub const ALL: [Self; 4] = [Self::Review, Self::Approve, Self::Canonicalize, Self::Deprecate];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Review => "review",
            Self::Approve => "approve",
            Self::Canonicalize => "canonicalize",
            Self::Deprecate => "deprecate",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|step| step.as_str() == name)
    }
}

pub(super) fn require(is_allowed: bool, who: &str, reason: ReasonCode) -> Result<()> {
    if is_allowed { Ok(()) } else { Err(Error::forbidden(format!("only {who}"), reason)) }
}

fn conflict(message: &str, help: &str) -> Error {
    Error::request(Code::Conflict, message).with_help(help)
}

impl Steering<'_> {
    pub(crate) fn governance(&self) -> Governance {
        self.standing.over(self.declared.clone())
    }

    fn level(&self) -> Authority {
        self.governance().authority_level
    }

    fn require_current(&self) -> Result<()> {
        if self.level() == Authority::Deprecated {
            return Err(conflict(
                "the document is deprecated",
                "an admin can make it a draft again",
            ));
        }
        Ok(())
    }

    /// Whatever makes a document less trusted or less closed than someone had decided.
    pub(super) fn require_downgrade(&self, what: &str) -> Result<()> {
        require(
            self.rights.is_admin || self.rights.is_personal,
            &format!("an admin may {what}"),
            ReasonCode::Downgrade,
        )?;
        self.require_note(what)
    }

    pub(super) fn require_note(&self, what: &str) -> Result<()> {
        if !self.has_note {
            let help = "say why in the note, which goes into the audit log";
            return Err(Error::invalid(format!("a note is needed to {what}")).with_help(help));
        }
        Ok(())
    }

    pub(super) fn require_reviewer(&self) -> Result<()> {
        let who = "its owner, its library's managers, compliance or an admin may review it";
        require(self.rights.stewards || self.rights.is_compliance, who, ReasonCode::NotASteward)
    }

    fn review(&mut self) -> Result<()> {
        self.require_reviewer()?;
        self.require_current()?;
        self.standing.review = Some(Signature::now(&self.user.id));
        Ok(())
    }

    fn approve(&mut self) -> Result<()> {
        let approvers = self.governance().approvers;
        let who = match approvers.is_empty() {
            true => "its owner, its library's managers or an admin may approve it",
            false => "its named approvers may approve it",
        };
        require(self.rights.approves, who, ReasonCode::NotAnApprover)?;
        self.require_current()?;
        let names = approvers.iter().map(|approver| approver.email.to_lowercase());
        let names = names.filter(|name| self.user.answers_to(name)).collect();
        self.standing.approvals.retain(|approval| approval.user != self.user.id);
        self.standing.approvals.push(Signature { names, ..Signature::now(&self.user.id) });
        self.settle_approval();
        Ok(())
    }

    /// Promotes a draft once nobody is left to sign.
    pub(super) fn settle_approval(&mut self) {
        if self.standing.approved_at(&self.governance().approvers).is_some() {
            self.standing.approval_lapsed = false;
            self.standing.promoted.get_or_insert(Authority::Reference);
        }
    }

    pub(super) fn require_canonicalizer(&self) -> Result<()> {
        let who = "an admin, or compliance for a policy, may make a document canonical";
        require(self.rights.canonicalizes, who, ReasonCode::Role)
    }

    fn canonicalize(&mut self) -> Result<()> {
        self.require_canonicalizer()?;
        self.require_current()?;
        if self.level() != Authority::Canonical && self.governance().approved_at.is_none() {
            return Err(conflict("this text has not been approved", "have it approved first"));
        }
        self.standing.promoted = Some(Authority::Canonical);
        Ok(())
    }

    fn deprecate(&mut self, successor: Option<Readable>) -> Result<()> {
        let who = match self.level() == Authority::Canonical || self.standing.was_canonical {
            true => "an admin may deprecate a canonical document",
            false => "its owner, its library's managers or an admin may deprecate it",
        };
        require(
            self.rights.retires(self.level(), &self.standing, self.rights.stewards),
            who,
            ReasonCode::NotASteward,
        )?;
        // A successor is its own reason.
        if self.level() == Authority::Canonical && successor.is_none() {
            self.require_downgrade("deprecate a canonical document that has no successor")?;
        }
        self.standing.ceiling = Some(Authority::Deprecated);
        let successor = successor.map(|document| document.entry().id.clone());
        self.standing.successor = successor.or(self.standing.successor.take());
        Ok(())
    }

    /// Sets `authority_level`, by the step that leads there.
    pub(super) fn move_to(&mut self, wanted: Authority) -> Result<()> {
        match (self.level(), wanted) {
            (now, _) if now == wanted => Ok(()),
            (_, Authority::Canonical) => self.canonicalize(),
            (_, Authority::Deprecated) => self.deprecate(None),
            (Authority::Draft, Authority::Reference) => self.approve(),
            (now, _) => {
                self.require_downgrade(&format!("take a document from {now} to {wanted}"))?;
                if self.declared.authority_level == Authority::Deprecated {
                    return Err(conflict("its file says that it is deprecated", "change the file"));
                }
                let standing = &mut self.standing;
                (standing.ceiling, standing.promoted) = (Some(wanted), Some(wanted));
                (standing.successor, standing.was_canonical) = (None, false);
                if wanted == Authority::Draft {
                    (standing.approvals, standing.promoted) = (Vec::new(), None);
                }
                Ok(())
            }
        }
    }
}

impl Engine {
    pub async fn govern(
        &self,
        session: &Session,
        name: &str,
        step: Step,
        request: StepRequest,
    ) -> Result<Saved> {
        let event = || Event::new(session, &format!("document.governance.{}", step.as_str()));
        self.audited(event(), async {
            let notes = request.note.into_iter().chain(request.reason);
            let note = checked_note(Some(Vec::from_iter(notes).join("\n")))?;
            let named =
                request.superseded_by.as_deref().map(str::trim).filter(|name| !name.is_empty());
            if named.is_some() && step != Step::Deprecate {
                return Err(Error::invalid("only `deprecate` takes superseded_by"));
            }
            let mut write = self.db.write().await?;
            let access = self.access(session).await?;
            let document = access.document(name)?;
            let entry = document.entry();
            let mut steering = self.steering(session, document, note.is_some()).await?;
            let successor = named.map(|name| document.proposed_successor(name)).transpose();
            let successor = successor.map_err(|refusal| refusal.about(entry.resource()))?;
            match step {
                Step::Review => steering.review(),
                Step::Approve => steering.approve(),
                Step::Canonicalize => steering.canonicalize(),
                Step::Deprecate => steering.deprecate(successor),
            }
            .map_err(|refusal| refusal.about(entry.resource()))?;
            require_version(entry, request.version)?;

            save_standing(&mut write, &entry.id, entry.version, &steering.standing).await?;
            let event = event()
                .about([entry.resource()])
                .about(successor.map(|successor| successor.entry().resource()))
                .detail("path", &*entry.path)
                .changing(&entry.governance, &steering.governance(), note)?;
            write.commit(vec![event]).await?;
            self.saved(session, &entry.id, Vec::new()).await
        })
        .await
    }

    pub(crate) async fn steering<'a>(
        &self,
        session: &Session,
        document: Readable<'a>,
        has_note: bool,
    ) -> Result<Steering<'a>> {
        let entry = document.entry();
        let allowed = session.require_person().and(document.require_unmasked("changing it"));
        allowed.map_err(|refusal| refusal.about(entry.resource()))?;
        let declared = sqlx::query_scalar::<_, String>(
            "SELECT governance FROM versions WHERE document_id = $1 AND number = $2",
        );
        let declared = declared.bind(entry.id.as_str()).bind(i64::from(entry.version));
        Ok(Steering {
            rights: document.rights(session),
            user: document.access().user(),
            declared: serde_json::from_str(&declared.fetch_one(&self.db.pool).await?)?,
            standing: Standing::clone(&entry.standing),
            has_note,
        })
    }
}

impl Readable<'_> {
    fn proposed_successor(self, name: &str) -> Result<Self> {
        let found = self.link(name).ok_or_else(|| Error::not_found("successor", "missing"))?;
        if found.slot() == self.slot() {
            Err(Error::invalid("a document cannot be its own successor"))
        } else if found.entry().governance.authority_level == Authority::Deprecated {
            Err(conflict("the successor is deprecated too", "name the document that is current"))
        } else {
            Ok(found)
        }
    }
}
