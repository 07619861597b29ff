//! People.

use std::str::FromStr;

use serde::{Deserialize, Serialize};
use sqlx::AnyConnection;
use utoipa::ToSchema;

use super::{Domains, account_name};
use crate::audit::{Event, resource};
use crate::db::{Write, stored};
use crate::libraries::Library;
use crate::sign_in::sign_out_everywhere;
use crate::{
    Classification, Engine, Error, Listing, ReasonCode, RequestId, Result, Session, UserId,
};

/// The user that the first run creates, and that the command line acts as.
pub(crate) const OWNER: &str = "owner";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Role {
    Reader,
    /// May write pages, add libraries and import.
    Editor,
    /// May list the audit log, review documents, and make policies canonical.
    Compliance,
    /// May do all that, and manage users and agents.
    Admin,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct User {
    pub id: UserId,
    pub name: String,
    pub email: Option<String>,
    pub role: Role,
    pub domains: Domains,
    pub clearance: Classification,
    pub disabled: bool,
}

/// What to set. A new user is otherwise a reader with no domains, cleared for `internal`.
#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct UserChange {
    pub email: Option<String>,
    pub role: Option<Role>,
    pub domains: Option<Domains>,
    pub clearance: Option<Classification>,
    pub disabled: Option<bool>,
}

impl Role {
    pub const ALL: [Self; 4] = [Self::Reader, Self::Editor, Self::Compliance, Self::Admin];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Reader => "reader",
            Self::Editor => "editor",
            Self::Compliance => "compliance",
            Self::Admin => "admin",
        }
    }
}

impl FromStr for Role {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        (Self::ALL.into_iter())
            .find(|role| role.as_str().eq_ignore_ascii_case(text))
            .ok_or("use reader, editor, compliance or admin")
    }
}

impl User {
    pub(crate) async fn all(connection: &mut AnyConnection) -> Result<Vec<Self>> {
        type Row = (String, String, Option<String>, String, String, String, i64);
        let rows: Vec<Row> =
            sqlx::query_as("SELECT id, name, email, role, domains, clearance, disabled FROM users")
                .fetch_all(connection)
                .await?;
        (rows.into_iter())
            .map(|(id, name, email, role, domains, clearance, disabled)| {
                let (role, domains, clearance) =
                    (stored(&role)?, stored(&domains)?, stored(&clearance)?);
                Ok(Self {
                    id: id.into(),
                    name,
                    email,
                    role,
                    domains,
                    clearance,
                    disabled: disabled != 0,
                })
            })
            .collect()
    }

    /// Whether this lower-case text is their name or email.
    pub(crate) fn answers_to(&self, name: &str) -> bool {
        self.name == name || self.email.as_deref() == Some(name)
    }

    pub(crate) fn new(name: String) -> Self {
        let (role, domains, clearance) =
            (Role::Reader, Domains::default(), Classification::Internal);
        Self { id: UserId::random(), name, email: None, role, domains, clearance, disabled: false }
    }

    fn changed(self, change: UserChange) -> Result<Self> {
        Ok(Self {
            email: change.email.as_deref().map_or(Ok(self.email), email)?,
            role: change.role.unwrap_or(self.role),
            domains: change.domains.unwrap_or(self.domains),
            clearance: change.clearance.unwrap_or(self.clearance),
            disabled: change.disabled.unwrap_or(self.disabled),
            ..self
        })
    }

    pub(crate) async fn save(&self, write: &mut Write) -> Result<()> {
        sqlx::query(
            "INSERT INTO users (id, name, email, role, domains, clearance, disabled)
             VALUES ($1, $2, $3, $4, $5, $6, $7)
             ON CONFLICT (id) DO UPDATE SET email = $3, role = $4, domains = $5, clearance = $6, disabled = $7",
        )
        .bind(self.id.as_str())
        .bind(self.name.as_str())
        .bind(self.email.clone())
        .bind(self.role.as_str())
        .bind(self.domains.to_string())
        .bind(self.clearance.as_str())
        .bind(i64::from(self.disabled))
        .execute(write.connection())
        .await?;
        write.directory_changed();
        Ok(())
    }

    /// Stores a new user with their personal library.
    pub(crate) async fn store_new(&self, write: &mut Write) -> Result<()> {
        self.save(write).await?;
        Library::personal(&self.name).create(write, &self.id).await
    }

    async fn create(&self, mut write: Write, session: &Session) -> Result<()> {
        self.store_new(&mut write).await?;
        let event = Event::new(session, "user.add").about([resource(&self.id)]);
        write.commit(vec![event.json_detail("after", self)?]).await
    }
}

/// An empty text removes the address.
pub(crate) fn email(text: &str) -> Result<Option<String>> {
    let address = text.trim().to_lowercase();
    let has_parts =
        address.split_once('@').is_some_and(|(local, host)| !local.is_empty() && !host.is_empty());
    match address.len() {
        0 => Ok(None),
        1..=254
            if has_parts && !address.contains(|c: char| c.is_whitespace() || c.is_control()) =>
        {
            Ok(Some(address))
        }
        _ => Err(Error::invalid(format!("{text:?} is not an email address"))),
    }
}

impl Engine {
    pub(crate) async fn ensure_owner(&self) -> Result<()> {
        let owner = || sqlx::query("SELECT 1 FROM users WHERE name = $1").bind(OWNER);
        if owner().fetch_optional(&self.db.pool).await?.is_some() {
            return Ok(());
        }
        let mut write = self.db.write().await?;
        if owner().fetch_optional(write.connection()).await?.is_some() {
            return Ok(());
        }
        let (role, domains, clearance) = (Role::Admin, Domains::all(), Classification::Restricted);
        let user = User { role, domains, clearance, ..User::new(OWNER.into()) };
        user.create(write, &Session::of_operator(user.id.clone(), "first run", RequestId::random()))
            .await
    }

    pub async fn add_user(
        &self,
        session: &Session,
        name: &str,
        change: UserChange,
    ) -> Result<User> {
        self.audited(Event::new(session, "user.add"), async {
            let user = User::new(account_name(name)?).changed(change)?;
            let write = self.db.write().await?;
            let access = self.access(session).await?;
            access.require_role(session, &[Role::Admin])?;
            access.require_holding(session, &user.domains, user.clearance)?;
            if user
                .email
                .iter()
                .chain([&user.name])
                .any(|name| access.directory().user(name).is_ok())
            {
                return Err(Error::name_taken());
            }
            user.create(write, session).await?;
            Ok(user)
        })
        .await
    }

    pub async fn change_user(
        &self,
        session: &Session,
        name: &str,
        change: UserChange,
    ) -> Result<User> {
        self.audited(Event::new(session, "user.change"), async {
            let mut write = self.db.write().await?;
            let access = self.access(session).await?;
            access.require_role(session, &[Role::Admin])?;
            let before = access.directory().user(name)?;
            let user = before.clone().changed(change)?;
            let refuse =
                |message, policy| Err(Error::forbidden(message, policy).about(resource(&user.id)));
            if user.id == session.user && !session.is_operator() {
                return refuse("you cannot change your own rights", ReasonCode::OwnRights);
            } else if user.name == OWNER && (user.disabled || !session.is_operator()) {
                return refuse(
                    "the owner is changed only by the operator, and is never disabled",
                    ReasonCode::Owner,
                );
            }
            if user.is_system()
                && (&user.email, user.role, &user.domains) != (&None, before.role, &before.domains)
            {
                return Err(Error::invalid(
                    "a system agent's account has no email or role, and its agent's domains",
                )
                .with_help("set its clearance here, and its domains on the agent"));
            }
            access.require_holding(session, &user.domains, user.clearance)?;
            if user.email != before.email
                && user.email.iter().any(|email| access.directory().user(email).is_ok())
            {
                return Err(Error::name_taken());
            }
            user.save(&mut write).await?;
            if user.disabled {
                sign_out_everywhere(&mut write, &user.id, None).await?;
            }
            let event = Event::new(session, "user.change").about([resource(&user.id)]);
            write
                .commit(vec![event.json_detail("before", before)?.json_detail("after", &user)?])
                .await?;
            Ok(user)
        })
        .await
    }

    pub async fn list_users(&self, session: &Session) -> Result<Listing<User>> {
        self.audited_read(session, "user.list", async {
            let access = self.access(session).await?;
            access.require_role(session, &[Role::Compliance, Role::Admin])?;
            let mut users: Listing<User> = access.directory().users.values().cloned().collect();
            users.results.sort_by(|a, b| a.name.cmp(&b.name));
            Ok(users)
        })
        .await
    }
}
