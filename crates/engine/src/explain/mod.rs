//! Says why a session may or may not do something with a document, and who else reads it.

mod audience;
mod rules;

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
pub use vouchsafe_policy::{
    Action, Axis, ContentFidelity, DisclosureClass, LearningScope, Locality, MutationAuthority,
    Obligation, Outcome,
};
use vouchsafe_policy::{Ask, Destination, Permission, Verdict};

pub use self::audience::Member;
pub use self::rules::Reason;
pub(crate) use self::rules::{meaning, reasons};
use crate::access::Readable;
use crate::documents::Summary;
use crate::{Engine, Error, Result, Session};

#[derive(Clone, Debug, Default, Deserialize, IntoParams)]
#[serde(default, deny_unknown_fields)]
#[into_params(parameter_in = Query)]
#[non_exhaustive]
pub struct ExplainQuery {
    /// The default is `read` or, with a destination, `export`.
    #[param(inline)]
    pub action: Option<Action>,
    /// For an export. The default is `file`.
    #[param(inline)]
    pub destination: Option<Destination>,
    /// Someone else, who is taken to work in the document's own matter. This and `through` are for
    /// its home library's managers, compliance and admins.
    pub user: Option<String>,
    /// An agent that acts for the user.
    pub through: Option<String>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Explanation {
    pub document: Summary,
    pub action: Action,
    pub destination: Option<Destination>,
    pub allowed: bool,
    pub outcome: Outcome,
    pub effective: Levels,
    /// For each axis, the rule that set it, or `default` if none lowered it.
    #[schema(value_type = BTreeMap<String, String>)]
    pub bound_by: BTreeMap<Axis, String>,
    pub obligations: BTreeSet<Obligation>,
    pub reasons: Vec<Reason>,
}

/// The result on each axis.
#[derive(Clone, Copy, Debug, Serialize, ToSchema)]
pub struct Levels {
    pub content_fidelity: ContentFidelity,
    pub locality: Locality,
    pub learning_scope: LearningScope,
    pub mutation_authority: MutationAuthority,
    pub disclosure_class: DisclosureClass,
}

impl Levels {
    pub fn on(self, axis: Axis) -> &'static str {
        match axis {
            Axis::ContentFidelity => self.content_fidelity.as_str(),
            Axis::Locality => self.locality.as_str(),
            Axis::LearningScope => self.learning_scope.as_str(),
            Axis::MutationAuthority => self.mutation_authority.as_str(),
            Axis::DisclosureClass => self.disclosure_class.as_str(),
        }
    }
}

impl ExplainQuery {
    fn ask(&self) -> Result<Ask> {
        match (self.action, self.destination) {
            (None | Some(Action::Export), Some(destination)) => Ok(Ask::export(destination)),
            (Some(Action::Export), None) => Ok(Ask::export(Destination::File)),
            (action, None) => Ok(Ask::to(action.unwrap_or_default())),
            (Some(action), Some(_)) => {
                Err(Error::invalid(format!("{action} has no destination: only export does")))
            }
        }
    }
}

impl Explanation {
    fn of(document: Readable, ask: Ask, verdict: Verdict) -> Self {
        let (can, bound) = (verdict.effective.capability, &verdict.bound_by);
        let binding = |&axis| (axis, bound.get(&axis).map_or("default", |rule| rule).to_owned());
        let mut reasons = reasons(&verdict);
        reasons.extend(reasons.is_empty().then(|| Reason::of("default")));
        Self {
            document: Summary::of(document),
            action: ask.action,
            destination: ask.destination,
            allowed: verdict.outcome == Outcome::Allowed,
            outcome: verdict.outcome,
            effective: Levels {
                content_fidelity: can.content_fidelity,
                locality: can.locality,
                learning_scope: can.learning_scope,
                mutation_authority: can.mutation_authority,
                disclosure_class: verdict.effective.class,
            },
            bound_by: Axis::ALL.iter().map(binding).collect(),
            obligations: verdict.obligations,
            reasons,
        }
    }
}

/// An axis that an action does not use would show at its top, and so seem to be open. It is shown
/// as it stands for the action that does use it.
fn lower_idle_axes(
    verdict: &mut Verdict,
    ask: Ask,
    decide: impl Fn(Ask) -> Result<Verdict>,
) -> Result<()> {
    let (can, bound_by) = (&mut verdict.effective.capability, &mut verdict.bound_by);
    let mut learning = decide(Ask::to(Action::Learn))?;
    if learning.effective.capability.learning_scope < can.learning_scope {
        can.learning_scope = learning.effective.capability.learning_scope;
        bound_by.extend(learning.bound_by.remove_entry(&Axis::LearningScope));
    }
    let mut keeping = decide(Ask::to(Action::Remember))?;
    if keeping.effective.capability.mutation_authority < can.mutation_authority {
        can.mutation_authority = keeping.effective.capability.mutation_authority;
        bound_by.extend(keeping.bound_by.remove_entry(&Axis::MutationAuthority));
    }
    if ask.destination.is_none() && can.locality > Locality::LocalOnly {
        let outside = [
            decide(Ask::export(Destination::Share))?,
            decide(Ask::export(Destination::RemoteModel))?,
        ];
        if outside.iter().all(|one| one.outcome == Outcome::Refused) {
            can.locality = Locality::LocalOnly;
            bound_by.extend(outside[0].stopped_by.clone().map(|rule| (Axis::Locality, rule)));
        }
    }
    Ok(())
}

impl Engine {
    /// A document that the session does not read is not found, whoever is asked about.
    pub async fn explain(
        &self,
        session: &Session,
        name: &str,
        query: ExplainQuery,
    ) -> Result<Explanation> {
        query.ask()?;
        self.about_document(session, "document.explain", name, async |document| {
            self.explanation(session, document, &query).await
        })
        .await
    }

    /// Every action and destination, decided at one moment.
    pub async fn explain_all(
        &self,
        session: &Session,
        name: &str,
        query: ExplainQuery,
    ) -> Result<Vec<Explanation>> {
        self.about_document(session, "document.explain", name, async |document| {
            let mut all = Vec::new();
            for &action in Action::ALL {
                let exports = Destination::ALL.iter().copied().map(Some);
                let destinations =
                    if action == Action::Export { exports.collect() } else { vec![None] };
                for destination in destinations {
                    let query = ExplainQuery { action: Some(action), destination, ..query.clone() };
                    all.push(self.explanation(session, document, &query).await?);
                }
            }
            Ok(all)
        })
        .await
    }

    async fn explanation(
        &self,
        session: &Session,
        document: Readable<'_>,
        query: &ExplainQuery,
    ) -> Result<Explanation> {
        let (access, ask) = (document.access(), query.ask()?);
        let (directory, judge) = (access.directory(), access.judge());
        let is_own = query.user.is_none() && query.through.is_none();
        let party = if is_own {
            (&session.user, session.agent.as_ref())
        } else {
            document.require_overseeing(session)?;
            let user = query.user.as_deref().map(|name| directory.user(name)).transpose()?;
            let agent = query.through.as_deref().map(|name| directory.agent(name)).transpose()?;
            (user.map_or(&session.user, |user| &user.id), agent.map(|agent| &agent.id))
        };
        let grounds = |ask| match is_own {
            true => Ok(document.grounds(ask)),
            false => judge.grounds(party, &document.entry().id, ask),
        };
        let mut verdict = match ask.destination {
            Some(to) => {
                Box::pin(self.weigh_export(&judge, party, document, grounds(ask)?, to)).await?.0
            }
            None => grounds(ask)?.decide(ask),
        };
        lower_idle_axes(&mut verdict, ask, |ask| {
            Ok(grounds(ask)?.case(Some(Permission::OPEN)).decide(ask))
        })?;
        Ok(Explanation::of(document, ask, verdict))
    }
}
