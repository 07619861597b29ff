//! What is asked of a document. Every verdict is about one action and destination.

use crate::{Capability, ContentFidelity, LearningScope, Locality, MutationAuthority, named};

named! {
    #[derive(Default)]
    pub enum Action {
        /// Search it and read it here.
        #[default]
        Read = "read" | "search" | "retrieve",
        /// Send a copy to a destination.
        Export = "export",
        /// Store something that is derived from it.
        Remember = "remember" | "write",
        /// Let its use shape rankings.
        Learn = "learn",
    }
}

named! {
    #[derive(Default)]
    pub enum Destination {
        /// A file on the reader's own machine.
        #[default]
        File = "file" | "export",
        /// Someone outside.
        Share = "share",
        /// A model that the team runs itself.
        LocalModel = "local_model",
        RemoteModel = "remote_model" | "model" | "provider",
    }
}

impl Destination {
    /// Such a one is closed until someone authorises it.
    pub fn is_external(self) -> bool {
        matches!(self, Self::Share | Self::RemoteModel)
    }

    pub fn is_model(self) -> bool {
        matches!(self, Self::LocalModel | Self::RemoteModel)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ask {
    pub action: Action,
    /// An export needs one, and nothing else has one.
    pub destination: Option<Destination>,
}

impl Ask {
    pub const READ: Self = Self::to(Action::Read);

    pub const fn to(action: Action) -> Self {
        Self { action, destination: None }
    }

    pub const fn export(destination: Destination) -> Self {
        Self { action: Action::Export, destination: Some(destination) }
    }

    pub(crate) fn is_well_formed(self) -> bool {
        (self.action == Action::Export) == self.destination.is_some()
    }

    /// The least that it needs on each axis.
    pub(crate) fn minimum(self) -> Capability {
        let reading = Capability {
            content_fidelity: ContentFidelity::ReferenceOnly,
            locality: Locality::LocalOnly,
            ..Capability::NONE
        };
        let with_text = Capability { content_fidelity: ContentFidelity::Redacted, ..reading };
        match self.action {
            Action::Read => reading,
            Action::Export if self.destination.is_none_or(Destination::is_external) => {
                Capability { locality: Locality::ApprovedExternal, ..with_text }
            }
            Action::Export => with_text,
            Action::Remember => {
                Capability { mutation_authority: MutationAuthority::CandidateOnly, ..with_text }
            }
            Action::Learn => Capability { learning_scope: LearningScope::SameScopeOnly, ..reading },
        }
    }
}
