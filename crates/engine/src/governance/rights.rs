//! Who may do what to a document that they read.

use serde::Serialize;
use utoipa::ToSchema;
use vouchsafe_policy::{Ask, Destination, Obligation, Outcome};

use super::Standing;
use crate::access::{AccessSet, Readable};
use crate::accounts::Role;
use crate::libraries::LibraryKind;
use crate::{Authority, Governance, LibraryId, Rendition, Session};

/// The types that `compliance` may make canonical.
const POLICY_TYPES: [&str; 2] = ["policy", "standard"];

/// An agent, and an admin who views as someone else, have none.
#[derive(Clone, Copy, Default)]
pub(crate) struct Rights {
    /// An editor or admin in its home library, or anyone in their personal one.
    pub(crate) writes: bool,
    /// Its owner, an admin, or an editor who manages its home library.
    pub(crate) stewards: bool,
    /// A named approver or, when none is named, a steward.
    pub(crate) approves: bool,
    pub(crate) canonicalizes: bool,
    pub(crate) is_admin: bool,
    /// It is in their personal library, where no admin can reach it.
    pub(crate) is_personal: bool,
    pub(crate) is_owner: bool,
    pub(crate) is_compliance: bool,
}

/// What the caller may do to a document as it stands.
#[derive(Clone, Copy, Debug, Serialize, ToSchema)]
pub struct Actions {
    pub edit: bool,
    /// Get the original file.
    pub download: bool,
    /// Change its governance fields.
    pub govern: bool,
    pub review: bool,
    pub approve: bool,
    pub canonicalize: bool,
    pub deprecate: bool,
    /// Lower its authority, or bring it back from `deprecated`.
    pub downgrade: bool,
    pub delete: bool,
    /// Place a legal hold on it, or revoke it.
    pub revoke: bool,
    /// Save a copy of the text, perhaps after a question.
    pub export: bool,
    /// Redact it, or lay another overlay over it.
    pub overlay: bool,
    /// See and lift its overlays.
    pub lift: bool,
    /// Ask who else reads it.
    pub oversee: bool,
}

impl Rights {
    pub(crate) fn of(
        access: &AccessSet,
        session: &Session,
        home: &LibraryId,
        governance: &Governance,
    ) -> Self {
        if session.require_person().is_err() {
            return Self::default();
        }
        let user = access.user();
        let is_admin = session.is_operator() || user.role == Role::Admin;
        let is_compliance = user.role == Role::Compliance;
        let kind = access.library(home.as_str()).ok().map(|library| library.kind);
        let is_personal = kind == Some(LibraryKind::Personal);
        let writes = is_personal || (kind.is_some() && (is_admin || user.role == Role::Editor));
        let answers_to = |name: &String| user.answers_to(&name.to_lowercase());
        let manages = access.directory().is_manager(home, &user.id) == Some(true);
        let is_owner = governance.owner_user.as_ref().is_some_and(answers_to);
        let stewards = is_admin || is_owner || (writes && manages);
        let source_type = governance.source_type.map(|kind| kind.as_str());
        let is_policy = (governance.kind.as_deref().into_iter().chain(source_type))
            .any(|kind| POLICY_TYPES.contains(&kind));
        Self {
            approves: match governance.approvers.as_slice() {
                [] => stewards,
                named => named.iter().any(|approver| answers_to(&approver.email)),
            },
            canonicalizes: is_admin || (is_compliance && is_policy),
            writes,
            stewards,
            is_admin,
            is_personal,
            is_owner,
            is_compliance,
        }
    }

    pub(crate) fn governs(self) -> bool {
        self.writes || self.stewards || self.is_compliance
    }

    pub(crate) fn purges(self) -> bool {
        self.is_admin || self.is_personal
    }

    /// Taking a canonical page out of use is a downgrade.
    pub(crate) fn retires(self, level: Authority, standing: &Standing, otherwise: bool) -> bool {
        if level == Authority::Canonical || standing.was_canonical {
            self.is_admin
        } else {
            otherwise
        }
    }
}

impl Readable<'_> {
    /// Nobody changes or vouches for a text that they have not seen whole.
    pub(crate) fn rights(self, session: &Session) -> Rights {
        if self.rendition() != Rendition::Full {
            return Rights::default();
        }
        Rights::of(self.access(), session, &self.entry().home, &self.entry().governance)
    }

    pub(crate) fn actions(self, session: &Session) -> Actions {
        let (rights, entry) = (self.rights(session), self.entry());
        let (governance, level) = (&entry.governance, entry.governance.authority_level);
        let is_current = level != Authority::Deprecated;
        let is_approved = governance.approved_at.is_some();
        let has_signed = entry.standing.approvals.iter().any(|signed| {
            signed.user == session.user
                && signed.names.is_empty() == governance.approvers.is_empty()
        });
        let needs_approval = level == Authority::Draft
            || entry.standing.approval_lapsed
            || (!is_approved
                && (level == Authority::Reference || !governance.approvers.is_empty()));
        let ask = Ask::export(Destination::File);
        let (export, access) = (self.grounds(ask).decide(ask), self.access());
        let may_export = export.outcome != Outcome::Refused;
        Actions {
            export: may_export,
            revoke: access.require_officer(session).is_ok(),
            lift: access.manages_home(session, entry),
            oversee: self.is_overseen_by(session),
            overlay: access
                .overlaid(session, entry.id.as_str())
                .and_then(|one| one.require_adding(session))
                .is_ok(),
            edit: rights.writes && !entry.is_a_file(),
            download: may_export
                && !export.obligations.contains(&Obligation::Redact)
                && entry.converted.is_none_or(|outcome| outcome.has_original),
            govern: rights.governs(),
            review: (rights.stewards || rights.is_compliance) && is_current,
            approve: rights.approves && is_current && needs_approval && !has_signed,
            canonicalize: rights.canonicalizes
                && is_current
                && is_approved
                && level != Authority::Canonical,
            deprecate: rights.retires(level, &entry.standing, rights.stewards) && is_current,
            downgrade: (rights.is_admin || rights.is_personal) && level != Authority::Draft,
            delete: rights.retires(level, &entry.standing, rights.writes),
        }
    }
}
