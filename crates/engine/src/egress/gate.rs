//! The gate.

use vouchsafe_policy::{
    Action, Ask, Destination, Effect, Input, Obligation, Outcome, Permission, Verdict,
};

use super::questions::{Asking, QuestionKind};
use super::restamp::Record;
use crate::access::{Grounds, Judge, Readable};
use crate::audit::{Event, Resource};
use crate::explain::meaning;
use crate::{AgentId, Engine, Error, ReasonCode, Rendition, Result, Session, UserId};

/// Where a document is to go, and in what form.
#[derive(Clone, Copy)]
pub(crate) struct Departure {
    pub(crate) to: Destination,
    /// What the request itself asks for: a redacted copy, or the file as it is.
    pub(crate) form: Option<Obligation>,
}

impl Engine {
    /// Meets a party's grounds with the document's stamp, and with what people have answered. Also
    /// gives the questions that are left.
    pub(crate) async fn weigh_export(
        &self,
        judge: &Judge,
        (user, agent): (&UserId, Option<&AgentId>),
        document: Readable<'_>,
        mut grounds: Grounds,
        to: Destination,
    ) -> Result<(Verdict, Vec<QuestionKind>)> {
        let (mut read, ask) = (self.db.read().await?, Ask::export(to));
        let stamp = Record::find(&mut read, &document.entry().id, ask).await?;
        let stamp = stamp.map(|stamp| stamp.restamped(judge)).transpose()?;
        let asking = Asking::of(user, agent, document, to);
        let open = asking.apply_answers(&mut read, document, &mut grounds.inputs).await?;
        Ok((grounds.case(stamp.map(|stamp| stamp.permission())).decide(ask), open))
    }

    /// For a link, which is its own stamp.
    pub(crate) async fn weigh_share(
        &self,
        session: &Session,
        document: Readable<'_>,
    ) -> Result<Verdict> {
        let (ask, mut read) = (Ask::export(Destination::Share), self.db.read().await?);
        let (asking, mut grounds) =
            (Asking::of(&session.user, None, document, Destination::Share), document.grounds(ask));
        asking.apply_answers(&mut read, document, &mut grounds.inputs).await?;
        Ok(grounds.case(Some(Permission::OPEN)).decide(ask))
    }

    async fn clear(
        &self,
        session: &Session,
        document: Readable<'_>,
        departure: Departure,
    ) -> Result<Verdict> {
        let Departure { to, form } = departure;
        if form == Some(Obligation::Verbatim) {
            document.require_unmasked("its original file")?;
        }
        if document.rendition() == Rendition::Metadata {
            let message = "a copy needs more than the title and metadata, which is all that this session gets";
            return Err(Error::forbidden(message, ReasonCode::MetadataOnly));
        }
        let mut grounds = document.grounds(Ask::export(to));
        grounds
            .inputs
            .extend(form.map(|form| Input::new("as-asked", Action::Export, Effect::Oblige(form))));
        let party = (&session.user, session.agent.as_ref());
        let (verdict, open) =
            self.weigh_export(&document.access().judge(), party, document, grounds, to).await?;
        match verdict.outcome {
            Outcome::Allowed => Ok(verdict),
            Outcome::Parked => Err(self.park(session, document, to, &open).await?),
            Outcome::Refused => Err(refusal(&verdict)),
        }
    }

    /// Has `pack` make what leaves, if the gate lets it, and records that. The gate is then passed
    /// again, so that nothing leaves under a policy that changed in the meantime.
    pub(crate) async fn send<T>(
        &self,
        session: &Session,
        (action, name): (&str, &str),
        departure: Departure,
        pack: impl AsyncFnOnce(Readable<'_>, &Verdict) -> Result<T>,
        describe: impl FnOnce(Event, &T, Resource) -> Result<Event>,
    ) -> Result<T> {
        let read = async |document: Readable<'_>| {
            let verdict = Box::pin(self.clear(session, document, departure)).await?;
            Ok((pack(document, &verdict).await?, verdict, document.entry().standing.clone()))
        };
        let describe = |event: Event, (data, verdict, _): &(T, Verdict, _), document| {
            let rules = ["read"].into_iter().chain(verdict.rules.iter().map(|rule| &**rule));
            let event = event
                .under(Vec::from_iter(rules).join(","))
                .detail("destination", departure.to.as_str());
            describe(event, data, document)
        };
        let (data, planned, standing) =
            self.read_recorded(session, action, name, read, describe).await?;
        self.audited(Event::new(session, "policy.recheck"), async {
            let access = self.access(session).await?;
            let document = access.document(name)?;
            let now = Box::pin(self.clear(session, document, departure)).await;
            let now = now.map_err(|refusal| refusal.about(document.resource()))?;
            let is_same = now == planned && document.entry().standing.overlays == standing.overlays;
            is_same.then_some(data).ok_or_else(Error::changed_meanwhile)
        })
        .await
    }
}

/// The caller reads the document, so may know which rule stops it.
pub(super) fn refusal(verdict: &Verdict) -> Error {
    let why = verdict.stopped_by.as_deref().map_or("policy forbids it".into(), meaning);
    let rules = Vec::from_iter(verdict.rules.iter().map(|rule| &**rule)).join(",");
    Error::forbidden(format!("the document may not go there: {why}"), ReasonCode::ExportRefused)
        .under(rules)
}
