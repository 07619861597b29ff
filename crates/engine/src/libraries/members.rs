//! Who belongs to a library.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::LibraryKind;
use crate::accounts::User;
use crate::audit::{Event, resource};
use crate::db::Write;
use crate::{Code, Engine, Error, LibraryId, Listing, Result, Session, UserId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Membership {
    Member,
    /// May change the library and its members.
    Manager,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Member {
    pub user: String,
    pub membership: Membership,
}

pub(super) async fn set_membership(
    write: &mut Write,
    library: &LibraryId,
    user: &UserId,
    membership: Option<Membership>,
) -> Result<()> {
    let remove = sqlx::query("DELETE FROM members WHERE library_id = $1 AND user_id = $2");
    remove.bind(library.as_str()).bind(user.as_str()).execute(write.connection()).await?;
    if let Some(membership) = membership {
        let add =
            sqlx::query("INSERT INTO members (library_id, user_id, manager) VALUES ($1, $2, $3)");
        let add = add
            .bind(library.as_str())
            .bind(user.as_str())
            .bind(i64::from(membership == Membership::Manager));
        add.execute(write.connection()).await?;
    }
    write.directory_changed();
    Ok(())
}

impl Engine {
    /// Adds a member or changes their standing. `None` removes them, as anyone may do to themselves.
    pub async fn set_member(
        &self,
        session: &Session,
        library: &str,
        user: &str,
        membership: Option<Membership>,
    ) -> Result<()> {
        let action =
            if membership.is_some() { "library.member.add" } else { "library.member.remove" };
        self.audited(Event::new(session, action), async {
            let mut write = self.db.write().await?;
            let access = self.access(session).await?;
            let is_self = access.directory().user(user).is_ok_and(|user| user.id == session.user);
            let library = match membership.is_none() && is_self && session.require_person().is_ok() {
                true => access.known_library(session, library)?,
                false => access.managed_library(session, library)?,
            };
            library.require_shared()?;
            let user = access.directory().user(user)?;
            // Saying "done" here would leave the caller believing that access had ended.
            if membership.is_none() && library.kind == LibraryKind::Open {
                let help = format!(
                    "make it private first, in its settings or with: vouchsafe library set {:?} --private",
                    library.name
                );
                return Err(Error::request(
                    Code::Conflict,
                    "every user is a member of an open library",
                )
                .with_help(help));
            }
            // Only the operator could then ever change the library again.
            let directory = access.directory();
            let manages = |other: &&User| !other.disabled && directory.is_manager(&library.id, &other.id) == Some(true);
            let is_last = manages(&user) && directory.users.values().filter(manages).all(|manager| manager.id == user.id);
            if is_last && membership != Some(Membership::Manager) && !session.is_operator() {
                let refusal = Error::request(Code::Conflict, "this is the library's only manager");
                return Err(refusal.with_help("make someone else a manager first"));
            }
            set_membership(&mut write, &library.id, &user.id, membership).await?;
            let event =
                Event::new(session, action).about([resource(&library.id), resource(&user.id)]);
            write.commit(vec![event.json_detail("after", &membership)?]).await
        })
        .await
    }

    /// The members by name. An open library lists only those who were added to it.
    pub async fn list_members(&self, session: &Session, library: &str) -> Result<Listing<Member>> {
        self.audited_read(session, "library.member.list", async {
            let access = self.access(session).await?;
            let (library, directory) =
                (access.managed_library(session, library)?, access.directory());
            let mut members = Vec::from_iter(directory.users.values().filter_map(|user| {
                let is_manager = directory.is_manager(&library.id, &user.id)?;
                let membership = if is_manager { Membership::Manager } else { Membership::Member };
                Some(Member { user: user.name.clone(), membership })
            }));
            members.sort_by(|a, b| a.user.cmp(&b.user));
            Ok(members.into_iter().collect())
        })
        .await
    }
}
