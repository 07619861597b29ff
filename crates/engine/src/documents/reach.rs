//! Where a document reaches beyond its home library.

use serde::Serialize;

use crate::accounts::Role;
use crate::libraries::LibraryKind;
use crate::{Classification, Engine, Result, Session};

/// Each list has what the caller could change, by name, and whether it has the document now.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Reach {
    /// For a manager of its home library: their other shared libraries.
    pub libraries: Vec<(String, bool)>,
    /// For an admin, if it is `restricted`: the agents.
    pub agents: Vec<(String, bool)>,
}

impl Engine {
    pub async fn reach(&self, session: &Session, name: &str) -> Result<Reach> {
        self.about_document(session, "document.reach", name, async |document| {
            let (access, entry, mut reach) =
                (document.access(), document.entry(), Reach::default());
            if access.managed_library(session, entry.home.as_str()).is_ok() {
                let others = access.known_libraries(session).filter(|library| {
                    library.id != entry.home && library.kind != LibraryKind::Personal
                });
                reach.libraries.extend(
                    others.map(|library| (library.name.clone(), document.is_in(&library.id))),
                );
            }
            if entry.governance.classification == Classification::Restricted
                && access.require_role(session, &[Role::Admin]).is_ok()
            {
                let directory = access.directory();
                let agents = directory.agents.values();
                reach.agents.extend(
                    agents.map(|agent| {
                        (agent.name.clone(), directory.is_granted(&agent.id, &entry.id))
                    }),
                );
            }
            reach.libraries.sort();
            reach.agents.sort();
            Ok(reach)
        })
        .await
    }
}
