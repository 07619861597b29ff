//! A standing grant for one action and destination.

use serde::{Deserialize, Serialize};

use crate::{Ask, Case, Outcome, Permission};

/// INVARIANT: `current` lies within `ceiling`, which never changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stamp {
    /// What policy granted when a person made the stamp.
    ceiling: Permission,
    current: Permission,
}

impl Stamp {
    /// `None` if the action would be refused even so.
    pub fn issue(ask: Ask, case: Case) -> Option<Self> {
        let verdict = Case { stamp: Some(Permission::OPEN), ..case }.decide_unasked(ask);
        (verdict.outcome == Outcome::Allowed)
            .then_some(Self { ceiling: verdict.granted, current: verdict.permission })
    }

    /// The stamp under today's inputs. It may rise again as far as its ceiling, unless that would
    /// take something across a wall, which needs a person.
    #[must_use]
    pub fn restamp(self, ask: Ask, case: Case, crosses_wall: bool) -> Self {
        let bound = if crosses_wall { self.permission() } else { self.ceiling };
        Self { current: Case { stamp: Some(bound), ..case }.decide_unasked(ask).permission, ..self }
    }

    /// What it grants now. Meeting this into a case keeps the removal of an input from widening it.
    pub fn permission(self) -> Permission {
        self.current.meet(self.ceiling)
    }

    pub fn ceiling(self) -> Permission {
        self.ceiling
    }

    /// Whether it is enough for the action.
    pub fn allows(self, ask: Ask) -> bool {
        self.permission().effective().capability.meet(ask.minimum()) == ask.minimum()
    }
}
