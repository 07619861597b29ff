//! The user that an account at the provider is. The subject names them, and never a name or an
//! address, which their owner may be able to change.

use sqlx::AnyConnection;

use super::claims::Claims;
use crate::access::Directory;
use crate::accounts::{OWNER, User, email, plain_name};
use crate::audit::{Event, resource};
use crate::{Engine, Error, ReasonCode, RequestId, Result, UserId};

/// The user, the rights that the provider last gave them, and when it did.
type Identity = (String, String, i64);

async fn find(
    connection: &mut AnyConnection,
    issuer: &str,
    subject: &str,
) -> Result<Option<Identity>> {
    let find = sqlx::query_as(
        "SELECT user_id, rights, said FROM identities WHERE issuer = $1 AND subject = $2",
    );
    Ok(find.bind(issuer).bind(subject).fetch_optional(connection).await?)
}

async fn is_linked(connection: &mut AnyConnection, user: &UserId, issuer: &str) -> Result<bool> {
    let find = sqlx::query("SELECT 1 FROM identities WHERE user_id = $1 AND issuer = $2");
    Ok(find.bind(user.as_str()).bind(issuer).fetch_optional(connection).await?.is_some())
}

fn new_user(claims: &Claims, address: Option<String>, directory: &Directory) -> User {
    let wanted =
        ["preferred_username", "email", "sub"].into_iter().find_map(|name| claims.text(name));
    let wanted =
        plain_name(wanted.unwrap_or_default().split('@').next().unwrap_or_default(), "user");
    let is_free = |name: &String| directory.user(name).is_err();
    let mut names =
        [wanted.clone()].into_iter().chain((2..).map(|number| format!("{wanted}-{number}")));
    User { email: address.filter(is_free), ..User::new(names.find(is_free).unwrap_or_default()) }
}

impl Engine {
    /// Adds the user if they are new, and follows the provider whenever it says something new.
    /// A token that `is_exchanged` has what the user and an agent share, which is no news of the user.
    pub(super) async fn user_of(
        &self,
        claims: &Claims,
        is_exchanged: bool,
        tool: &str,
        request: &RequestId,
    ) -> Result<UserId> {
        let settings = self.provider()?;
        let issuer = settings.issuer.trim_end_matches('/');
        let subject =
            claims.text("sub").ok_or_else(|| Error::bad_token(ReasonCode::UnknownAccount))?;
        let (rights, said) = (claims.rights(settings)?, claims.time("iat"));
        let json = serde_json::to_string(&rights)?;
        // An older token, still in use, must not bring back rights that a newer one took away.
        let is_known =
            |(_, last, at): &Identity| is_exchanged || said < *at || (said == *at && *last == json);
        let known = find(&mut *self.db.pool.acquire().await?, issuer, subject).await?;
        if let Some((user, ..)) = known.filter(is_known) {
            return Ok(user.into());
        }

        let mut write = self.db.write().await?;
        let known = find(write.connection(), issuer, subject).await?;
        if let Some((user, ..)) = known.clone().filter(is_known) {
            return Ok(user.into());
        }
        let event = |action| Event::anonymous(action, tool, request).under("provider");
        let user = match known {
            Some((user, last, _)) if last == json => user.into(),
            _ => {
                let directory = Directory::load(write.connection()).await?;
                let address = claims.verified_email().and_then(|text| email(text).ok()?);
                let mut before = known.map(|(id, ..)| directory.user(&id)).transpose()?;
                if let Some(same) =
                    address.as_ref().and_then(|address| directory.user(address).ok())
                    && before.is_none()
                    && same.name != OWNER
                    && !is_linked(write.connection(), &same.id, issuer).await?
                {
                    before = Some(same);
                }
                let user = rights.given_to(
                    before.cloned().unwrap_or_else(|| new_user(claims, address, &directory)),
                );
                let event = match before {
                    Some(before) => user
                        .save(&mut write)
                        .await
                        .and(event("user.change").json_detail("before", before))?,
                    None => user.store_new(&mut write).await.map(|()| event("user.add"))?,
                };
                write.record(event.about([resource(&user.id)]).json_detail("after", &user)?);
                user.id
            }
        };
        sqlx::query(
            "INSERT INTO identities (issuer, subject, user_id, rights, said) VALUES ($1, $2, $3, $4, $5)
             ON CONFLICT (issuer, subject) DO UPDATE SET rights = $4, said = $5",
        )
        .bind(issuer)
        .bind(subject)
        .bind(UserId::as_str(&user))
        .bind(json.as_str())
        .bind(said)
        .execute(write.connection())
        .await?;
        write.commit(Vec::new()).await.map(|()| user)
    }

    /// Whether they have signed in through the provider that is set up now.
    pub(crate) async fn is_providers(&self, user: &UserId) -> Result<bool> {
        let Some(settings) = &self.settings.oidc else { return Ok(false) };
        is_linked(&mut *self.db.pool.acquire().await?, user, settings.issuer.trim_end_matches('/'))
            .await
    }
}
