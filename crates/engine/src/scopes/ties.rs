//! Ties a library to another name, another library or a user, and unties it.

use std::collections::BTreeSet;

use vouchsafe_policy::{Topology, named};

use crate::access::AccessSet;
use crate::audit::{Event, Resource, resource};
use crate::documents::checked_note;
use crate::libraries::Library;
use crate::{Code, Engine, Error, LibraryId, ReasonCode, Result, Session, UserId};

named! {
    pub enum Tie {
        /// Another name that it answers to.
        Alias = "alias",
        /// A library that it lies inside, whose protections it takes on.
        Container = "container",
        /// A library that is the same matter, once the managers of both have said so.
        Merge = "merge",
        /// A user who is walled off from it.
        Wall = "wall",
    }
}

/// The rows to add or delete, and what the audit event names besides the library.
struct Plan {
    rows: Vec<(LibraryId, String)>,
    about: Option<Resource>,
}

/// One change to one library.
struct Change<'a> {
    access: &'a AccessSet,
    session: &'a Session,
    library: &'a Library,
    other: &'a str,
    is_wanted: bool,
}

fn conflict(message: impl Into<String>) -> Error {
    Error::request(Code::Conflict, message)
}

impl Change<'_> {
    fn topology(&self) -> &Topology<LibraryId, UserId> {
        &self.access.directory().scopes.topology
    }

    fn one_row(&self, other: impl ToString, about: Option<Resource>) -> Plan {
        Plan { rows: vec![(self.library.id.clone(), other.to_string())], about }
    }

    fn require_loosening(&self) -> Result<()> {
        self.access.require_loosening(self.session, &self.library.id)
    }

    fn alias(&self) -> Result<Plan> {
        let stored = self.access.directory().scopes.aliases.get(&self.other.to_lowercase());
        match stored.filter(|(library, _)| *library == self.library.id) {
            Some((_, alias)) => Ok(self.one_row(alias, None)),
            None if self.is_wanted => Library::check_name(self.access, self.other)
                .map(|()| self.one_row(self.other, None)),
            None => Err(conflict("the library has no such alias")),
        }
    }

    /// Whoever is walled off does not know of the library, and so cannot come here to lift the wall.
    fn wall(&self) -> Result<Plan> {
        let user = &self.access.directory().user(self.other)?.id;
        if !self.is_wanted {
            self.require_loosening()?;
        } else if *user == self.session.user && !self.session.is_operator() {
            let message = "you could not lift a wall against yourself: have someone else put it up";
            return Err(
                Error::forbidden(message, ReasonCode::OwnRights).about(resource(&self.library.id))
            );
        }
        Ok(self.one_row(user, Some(resource(user))))
    }

    fn container(&self) -> Result<Plan> {
        let outer = &self.access.guarded_library(self.session, self.other)?.id;
        if self.is_wanted {
            let mut topology = self.topology().clone();
            topology.0.entry(self.library.id.clone()).or_default().inside.insert(outer.clone());
            topology.flaw().map_or(Ok(()), |flaw| Err(conflict(flaw.to_string())))?;
        } else {
            self.require_loosening()?;
        }
        Ok(self.one_row(outer, Some(resource(outer))))
    }

    fn merge(&self) -> Result<Plan> {
        let other = self.access.known_library(self.session, self.other)?;
        other.require_shared()?;
        let (own, other, before) = (&self.library.id, &other.id, self.topology());
        let sides = [(own, other), (other, own)];
        if own == other {
            return Err(conflict("a library cannot be merged with itself"));
        } else if self.is_wanted {
            self.check_merge(other)?;
        } else if before.merged(own).contains(other) {
            self.require_loosening()?;
        }
        // A caller agrees for each side that they may protect, and either side can say no.
        let speaks_for =
            |id: &LibraryId| self.access.guarded_library(self.session, id.as_str()).is_ok();
        let sides = sides.into_iter().filter(|(side, _)| !self.is_wanted || speaks_for(side));
        Ok(Plan {
            rows: sides.map(|(side, named)| (side.clone(), named.to_string())).collect(),
            about: Some(resource(other)),
        })
    }

    fn check_merge(&self, other: &LibraryId) -> Result<()> {
        let (own, before) = (&self.library.id, self.topology());
        let mut after = before.clone();
        for (side, named) in [(own, other), (other, own)] {
            after.0.entry(side.clone()).or_default().same_as.insert(named.clone());
        }
        after.flaw().map_or(Ok(()), |flaw| Err(conflict(flaw.to_string())))?;
        // A wall is crossed only by a merge that names the libraries on both its sides.
        let unnamed = &after.merged(own) - &BTreeSet::from([own, other]);
        if unnamed.into_iter().any(|third| before.scope(third).walls != after.scope(third).walls) {
            let help = "put up the same walls around each first";
            return Err(conflict("this would carry a wall to a third library, merged earlier")
                .with_help(help));
        }
        Ok(())
    }
}

impl Engine {
    /// Adds a tie, or takes it away. `other` is a name, a library or a user, as the kind has it.
    pub async fn set_tie(
        &self,
        session: &Session,
        library: &str,
        (tie, other): (Tie, &str),
        is_wanted: bool,
        note: Option<String>,
    ) -> Result<()> {
        let verb = if is_wanted { "add" } else { "remove" };
        let action = &format!("{}{tie}.{verb}", if tie == Tie::Wall { "" } else { "library." });
        self.audited(Event::new(session, action), async {
            let (note, mut write) = (checked_note(note)?, self.db.write().await?);
            let access = &*self.access(session).await?;
            let library = access.guarded_library(session, library)?;
            let change = Change { access, session, library, other, is_wanted };
            let Plan { rows, about } = match tie {
                Tie::Alias => change.alias(),
                Tie::Container => change.container(),
                Tie::Merge => change.merge(),
                Tie::Wall => change.wall(),
            }?;
            let statement = match is_wanted {
                true => "INSERT INTO library_ties (library_id, kind, other) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING",
                false => "DELETE FROM library_ties WHERE library_id = $1 AND kind = $2 AND other = $3",
            };
            let mut changed = 0;
            for (id, other) in rows {
                let query = sqlx::query(statement).bind(id.as_str()).bind(tie.as_str()).bind(other);
                changed += query.execute(write.connection()).await?.rows_affected();
            }
            // Saying "done" would leave the caller believing that something had been lifted.
            if changed == 0 && !is_wanted {
                return Err(conflict(format!("the library has no such {tie} of its own")));
            }
            write.directory_changed();
            let mut event = Event::new(session, action).about([resource(&library.id)]).about(about);
            if tie == Tie::Alias {
                event = event.detail("alias", other);
            }
            write.commit(vec![event.noting(note)]).await?;
            self.after_policy_change().await;
            Ok(())
        })
        .await
    }
}
