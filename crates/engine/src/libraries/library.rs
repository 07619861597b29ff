//! Adding, changing and listing libraries.

use std::collections::BTreeSet;
use std::str::FromStr;

use serde::Serialize;
use sqlx::AnyConnection;
use utoipa::ToSchema;

use super::Membership;
use super::members::set_membership;
use crate::access::AccessSet;
use crate::accounts::Role;
use crate::audit::{Event, resource};
use crate::db::{Write, stored};
use crate::governance::Rights;
use crate::scopes::Flag;
use crate::{Engine, Error, Governance, LibraryId, Listing, ReasonCode, Result, Session, UserId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum LibraryKind {
    /// Every user is a member.
    Open,
    Private,
    /// One user's own, named `@USER`.
    Personal,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Library {
    pub id: LibraryId,
    pub name: String,
    pub kind: LibraryKind,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
#[non_exhaustive]
pub struct LibrarySummary {
    #[serde(flatten)]
    pub library: Library,
    /// How many of its documents the session reads.
    pub documents: u64,
    /// The session may write pages in it.
    pub can_write: bool,
    /// The session may change it and its members.
    pub can_manage: bool,
    /// The session may see and tighten its protections.
    pub can_protect: bool,
    /// With those that it takes from libraries around it.
    pub flags: BTreeSet<Flag>,
    /// False for a sealed matter that is not the active one.
    pub usable: bool,
}

impl LibrarySummary {
    pub(crate) fn of(access: &AccessSet, session: &Session, library: &Library) -> Self {
        let is_shared = library.kind != LibraryKind::Personal;
        let usable = access.is_usable(&library.id);
        Self {
            documents: access.count_in(&library.id),
            can_protect: access.guarded_library(session, library.id.as_str()).is_ok(),
            flags: access
                .scope_of(&library.id)
                .map(|scope| scope.flags.clone())
                .unwrap_or_default(),
            usable,
            can_write: usable
                && Rights::of(access, session, &library.id, &Governance::default()).writes,
            can_manage: is_shared && access.managed_library(session, library.id.as_str()).is_ok(),
            library: library.clone(),
        }
    }
}

impl LibraryKind {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Open => "open",
            Self::Private => "private",
            Self::Personal => "personal",
        }
    }

    fn shared(private: bool) -> Self {
        if private { Self::Private } else { Self::Open }
    }
}

impl FromStr for LibraryKind {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let mut kinds = [Self::Open, Self::Private, Self::Personal].into_iter();
        kinds.find(|kind| kind.as_str() == text).ok_or("unknown kind of library")
    }
}

impl Library {
    pub(crate) async fn all(connection: &mut AnyConnection) -> Result<Vec<Self>> {
        let rows: Vec<(String, String, String)> =
            sqlx::query_as("SELECT id, name, kind FROM libraries").fetch_all(connection).await?;
        rows.into_iter()
            .map(|(id, name, kind)| Ok(Self { id: id.into(), name, kind: stored(&kind)? }))
            .collect()
    }

    pub(crate) fn personal(user: &str) -> Self {
        Self { id: LibraryId::random(), name: format!("@{user}"), kind: LibraryKind::Personal }
    }

    /// A new library, not yet stored, if the session may add one of this name.
    pub(crate) fn proposed(
        access: &AccessSet,
        session: &Session,
        name: &str,
        private: bool,
    ) -> Result<Self> {
        access.require_role(session, &[Role::Editor, Role::Admin])?;
        Self::check_name(access, name)?;
        Ok(Self { id: LibraryId::random(), name: name.into(), kind: LibraryKind::shared(private) })
    }

    /// Refuses what cannot be a new name or alias.
    pub(crate) fn check_name(access: &AccessSet, name: &str) -> Result<()> {
        let is_plain = (1..=100).contains(&name.chars().count())
            && name.trim() == name
            && !name.starts_with('@')
            && !name.starts_with(LibraryId::PREFIX)
            && !name.contains(|c: char| c == '/' || c.is_control());
        if !is_plain {
            let help = "use up to 100 characters, with no slash and no @ at the start";
            return Err(
                Error::invalid(format!("{name:?} cannot be the name of a library")).with_help(help)
            );
        } else if access.is_library_name_taken(name) {
            return Err(Error::name_taken());
        }
        Ok(())
    }

    /// Stores it, with its creator as its first member and manager.
    pub(crate) async fn create(&self, write: &mut Write, creator: &UserId) -> Result<()> {
        let insert = sqlx::query("INSERT INTO libraries (id, name, kind) VALUES ($1, $2, $3)");
        let insert =
            insert.bind(self.id.as_str()).bind(self.name.as_str()).bind(self.kind.as_str());
        insert.execute(write.connection()).await?;
        set_membership(write, &self.id, creator, Some(Membership::Manager)).await
    }

    pub(crate) fn require_shared(&self) -> Result<()> {
        if self.kind != LibraryKind::Personal {
            return Ok(());
        }
        Err(Error::forbidden("a personal library is its user's alone", ReasonCode::PersonalLibrary)
            .about(resource(&self.id)))
    }
}

impl Engine {
    pub async fn add_library(
        &self,
        session: &Session,
        name: &str,
        private: bool,
    ) -> Result<Library> {
        self.audited(
            Event::new(session, "library.add"),
            self.create_library(session, name, private),
        )
        .await
    }

    pub(crate) async fn create_library(
        &self,
        session: &Session,
        name: &str,
        private: bool,
    ) -> Result<Library> {
        let mut write = self.db.write().await?;
        let library = Library::proposed(&*self.access(session).await?, session, name, private)?;
        library.create(&mut write, &session.user).await?;
        let event = Event::new(session, "library.add").about([resource(&library.id)]);
        write.commit(vec![event.json_detail("after", &library)?]).await?;
        Ok(library)
    }

    /// Makes a library private, or open to every user.
    pub async fn set_library_private(
        &self,
        session: &Session,
        name: &str,
        private: bool,
    ) -> Result<Library> {
        let event = || Event::new(session, "library.change");
        self.audited(event(), async {
            let mut write = self.db.write().await?;
            let access = self.access(session).await?;
            let before = access.managed_library(session, name)?;
            before.require_shared()?;
            let library = Library { kind: LibraryKind::shared(private), ..before.clone() };
            let update = sqlx::query("UPDATE libraries SET kind = $1 WHERE id = $2");
            update
                .bind(library.kind.as_str())
                .bind(library.id.as_str())
                .execute(write.connection())
                .await?;
            write.directory_changed();
            let event = event().about([resource(&library.id)]).json_detail("before", before)?;
            write.commit(vec![event.json_detail("after", &library)?]).await?;
            Ok(library)
        })
        .await
    }

    pub async fn library(&self, session: &Session, name: &str) -> Result<LibrarySummary> {
        let event = || Event::new(session, "library.read");
        self.audited(event(), async {
            let access = self.access(session).await?;
            let summary =
                LibrarySummary::of(&access, session, access.known_library(session, name)?);
            self.recorder
                .record(vec![event().about([resource(&summary.library.id)]).returning(&summary)?])
                .await?;
            Ok(summary)
        })
        .await
    }

    pub async fn list_libraries(&self, session: &Session) -> Result<Listing<LibrarySummary>> {
        self.audited_read(session, "library.list", async {
            let access = self.access(session).await?;
            let is_listed = |library: &&Library| {
                library.kind != LibraryKind::Personal || access.library(library.id.as_str()).is_ok()
            };
            let mut libraries: Vec<&Library> =
                access.known_libraries(session).filter(is_listed).collect();
            libraries.sort_by_key(|library| (library.kind == LibraryKind::Personal, &library.name));
            let summary = |library| LibrarySummary::of(&access, session, library);
            Ok(libraries.into_iter().map(summary).collect())
        })
        .await
    }
}
