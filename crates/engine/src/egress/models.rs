//! The gate, for a provider that our own answerer or judge calls.

use vouchsafe_policy::{Action, Ask, Destination, Flag, Obligation, Outcome, Permission, Profile};

use super::questions::Asking;
use super::restamp::Record;
use crate::access::{AccessSet, Readable};
use crate::explain::meaning;
use crate::model_providers::Approval;
use crate::{Engine, Rendition, Result, Session};

/// How much of a document may go to a provider.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Clearance {
    /// With why, in words for the asker.
    Nothing(String),
    Redacted,
    /// All that the session gets.
    Whole,
}

impl Approval {
    pub(crate) fn destination(&self) -> Destination {
        if self.local { Destination::LocalModel } else { Destination::RemoteModel }
    }

    /// A question is part of the matter that it is asked in, and stays where that must.
    pub(crate) fn may_hear(&self, access: &AccessSet) -> bool {
        let Some(matter) = access.active_matter() else { return true };
        access.scope_of(&matter.id).is_some_and(|scope| {
            let stays = [Flag::Sealed, Flag::Privileged, Flag::LocalOnly]
                .iter()
                .any(|&flag| scope.has(flag));
            self.local || (!stays && scope.profile == Some(Profile::Open))
        })
    }
}

impl Engine {
    /// The approval stamps every document within its ceiling. Above that, one needs its own stamp.
    pub(crate) async fn clear_for_model(
        &self,
        session: &Session,
        document: Readable<'_>,
        approval: &Approval,
    ) -> Result<Clearance> {
        let (to, entry) = (approval.destination(), document.entry());
        if document.rendition() == Rendition::Metadata {
            return Ok(Clearance::Nothing(meaning("retrieval-only")));
        }
        let (ask, mut read) = (Ask::export(to), self.db.read().await?);
        let stamp = if entry.governance.classification <= approval.ceiling {
            Permission::OPEN
        } else if let Some(stamp) = Record::find(&mut read, &entry.id, ask).await? {
            stamp.restamped(&document.access().judge())?.permission()
        } else {
            let why =
                format!("it is above the ceiling of the approval, which is {}", approval.ceiling);
            return Ok(Clearance::Nothing(why));
        };
        let mut grounds = document.grounds(ask);
        // Our own answerer may use such text, since what it writes is held back and checked.
        grounds
            .inputs
            .retain(|input| input.action == Action::Read || input.rule != "retrieval-only");
        let asking = Asking::of(&session.user, session.agent.as_ref(), document, to);
        asking.apply_answers(&mut read, document, &mut grounds.inputs).await?;
        let verdict = grounds.case(Some(stamp)).decide(ask);
        let needs_copy = verdict.obligations.contains(&Obligation::Redact);
        Ok(match verdict.outcome {
            // That copy is made from the current version, which a snapshot does not give.
            Outcome::Allowed if needs_copy && session.is_recipient() => {
                Clearance::Nothing(meaning("export-redacted-only"))
            }
            Outcome::Allowed if needs_copy => Clearance::Redacted,
            Outcome::Allowed => Clearance::Whole,
            Outcome::Parked => {
                Clearance::Nothing(format!("someone must first allow its export to {to}"))
            }
            Outcome::Refused => Clearance::Nothing(
                verdict.stopped_by.as_deref().map_or("policy forbids it".into(), meaning),
            ),
        })
    }
}
