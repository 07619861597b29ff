//! One-time links: invitations, resets, and the owner's way in.

use std::fs;

use jiff::Timestamp;
use serde::Serialize;
use sqlx::AnyConnection;
use utoipa::ToSchema;

use super::browser::{open, sign_out_everywhere};
use super::passwords::store_password;
use super::{SESSION_SECONDS, SignedIn};
use crate::accounts::{OWNER, Role};
use crate::audit::{Event, resource};
use crate::clock::now;
use crate::secret::{hash, new_secret};
use crate::{Code, Engine, Error, ReasonCode, RequestId, Result, Session, UserId, When};

const INVITATION_SECONDS: i64 = 7 * 24 * 3600;
/// The owner's link is printed to a terminal, and opens everything.
const OWNER_SECONDS: i64 = 3600;

/// The only time that the link is seen. It has no `Debug`, so it cannot slip into a log.
#[derive(Serialize, ToSchema)]
pub struct SignInLink {
    pub user: String,
    pub url: String,
    pub expires_at: When,
}

/// Whom a link is for.
#[derive(Clone, Debug)]
pub struct Invitee {
    id: UserId,
    pub name: String,
    pub has_password: bool,
}

impl Invitee {
    /// Anyone else would have no way back in. The owner has the command line.
    pub fn must_choose_password(&self) -> bool {
        !self.has_password && self.name != OWNER
    }
}

async fn invitee(connection: &mut AnyConnection, secret: &str) -> Result<Invitee> {
    let find = sqlx::query_as(
        "SELECT u.id, u.name, p.user_id FROM sign_in_links l JOIN users u ON u.id = l.user_id
         LEFT JOIN passwords p ON p.user_id = u.id WHERE l.hash = $1 AND l.expires > $2 AND u.disabled = 0",
    );
    let found: Option<(String, String, Option<String>)> =
        find.bind(hash(secret)).bind(now()).fetch_optional(connection).await?;
    let (id, name, password) = found.ok_or_else(|| {
        Error::refused(
            Code::NotFound,
            "this link has been used, has expired, or was replaced by a newer one",
            ReasonCode::UnknownLink,
        )
    })?;
    Ok(Invitee { id: id.into(), name, has_password: password.is_some() })
}

impl Engine {
    /// A link that signs a user in once and lets them choose a password. It ends their last link.
    /// `site` is where the caller reached the server, if they did.
    pub async fn create_sign_in_link(
        &self,
        session: &Session,
        user: &str,
        site: Option<&str>,
    ) -> Result<SignInLink> {
        let event = || Event::new(session, "user.link");
        self.audited(event(), async {
            let mut write = self.db.write().await?;
            let access = self.access(session).await?;
            access.require_role(session, &[Role::Admin])?;
            let user = access.directory().person(user)?;
            let about_user = |refusal: Error| refusal.about(resource(&user.id));
            // Whoever holds the link could use the account.
            access.require_holding(session, &user.domains, user.clearance).map_err(|_| {
                let message = "you cannot make a link for someone who holds a domain or clearance that you do not";
                about_user(Error::forbidden(message, ReasonCode::GrantsMoreThanHeld))
            })?;
            if !session.is_operator() && (user.name == OWNER || user.id == session.user) {
                let message = "your own link, and the owner's, come from `vouchsafe user link NAME` alone";
                return Err(about_user(Error::forbidden(message, ReasonCode::Owner)));
            } else if user.disabled {
                return Err(Error::request(Code::Conflict, "the user is disabled").with_help("enable them first"));
            }
            let secret = new_secret();
            let expires = now() + if user.name == OWNER { OWNER_SECONDS } else { INVITATION_SECONDS };
            sqlx::query(
                "INSERT INTO sign_in_links (user_id, hash, expires) VALUES ($1, $2, $3)
                 ON CONFLICT (user_id) DO UPDATE SET hash = excluded.hash, expires = excluded.expires",
            )
            .bind(user.id.as_str())
            .bind(hash(&secret))
            .bind(expires)
            .execute(write.connection())
            .await?;
            write.commit(vec![event().about([resource(&user.id)])]).await?;
            let expires_at = Timestamp::from_second(expires).map_err(|error| Error::Internal(error.to_string()))?;
            let url = format!("{}/sign-in/{secret}", self.site(site));
            Ok(SignInLink { user: user.name.clone(), url, expires_at: expires_at.into() })
        })
        .await
    }

    /// Looks at a link without spending it.
    pub async fn invitee(&self, secret: &str, tool: &str, request: &RequestId) -> Result<Invitee> {
        self.audited(Event::anonymous("session.sign_in", tool, request), async {
            invitee(&mut *self.db.pool.acquire().await?, secret).await
        })
        .await
    }

    /// Spends a link. A new password ends the user's other sessions; a refused one spends nothing.
    pub async fn sign_in_by_link(
        &self,
        secret: &str,
        password: Option<&str>,
        tool: &str,
        request: RequestId,
    ) -> Result<SignedIn> {
        let found = self.invitee(secret, tool, &request).await?;
        let password = match password.or(found.must_choose_password().then_some("")) {
            Some(password) => Some(self.hash_new_password(password, &found.name).await?),
            None => None,
        };
        self.audited(Event::anonymous("session.sign_in", tool, &request), async {
            let mut write = self.db.write().await?;
            // Again under the lock, so that of two who race only one gets in.
            let user = invitee(write.connection(), secret).await?.id;
            let spend = sqlx::query("DELETE FROM sign_in_links WHERE user_id = $1");
            spend.bind(user.as_str()).execute(write.connection()).await?;
            if let Some(password) = &password {
                store_password(&mut write, &user, password).await?;
                sign_out_everywhere(&mut write, &user, None).await?;
            }
            let means = if password.is_some() { "link,new-password" } else { "link" };
            open(write, &user, (means, SESSION_SECONDS), tool, request).await
        })
        .await
    }

    /// Notes where the server listens, for the links that commands print.
    pub fn remember_site(&self, url: &str) -> Result<()> {
        fs::write(self.folder.address(), url).map_err(Error::file(self.folder.address()))
    }

    /// Where a browser finds the server.
    pub fn site(&self, reached_at: Option<&str>) -> String {
        (self.settings.public_url.clone())
            .or_else(|| reached_at.map(str::to_owned))
            .or_else(|| fs::read_to_string(self.folder.address()).ok())
            .unwrap_or_else(|| format!("http://{}", self.settings.listen))
    }
}
