//! Passwords: Argon2id, and a limit on guesses that all processes share.

use argon2::Argon2;
use argon2::password_hash::phc::PasswordHash;
use argon2::password_hash::{PasswordHasher, PasswordVerifier};
use unicode_normalization::UnicodeNormalization;

use super::browser::{open, sign_out_everywhere};
use super::{SESSION_SECONDS, SignedIn};
use crate::audit::{Event, resource};
use crate::clock::now;
use crate::db::Write;
use crate::engine::blocking;
use crate::secret::hash;
use crate::{Code, Engine, Error, ReasonCode, RequestId, Result, Session, UserId};

pub const MIN_PASSWORD_CHARS: usize = 10;
const MAX_PASSWORD_CHARS: usize = 1024;
/// How long a wrong password counts against its account.
pub const LOCKOUT_SECONDS: i64 = 15 * 60;

pub(super) async fn store_password(write: &mut Write, user: &UserId, hashed: &str) -> Result<()> {
    let store = sqlx::query(
        "INSERT INTO passwords (user_id, hash) VALUES ($1, $2) ON CONFLICT (user_id) DO UPDATE SET hash = excluded.hash",
    );
    store.bind(user.as_str()).bind(hashed).execute(write.connection()).await?;
    forget_attempts(write, user).await
}

pub(super) async fn forget_attempts(write: &mut Write, user: &UserId) -> Result<()> {
    forget_guesses(write, &hash(user.as_str())).await
}

pub(crate) async fn forget_guesses(write: &mut Write, account: &[u8]) -> Result<()> {
    let forget = sqlx::query("DELETE FROM sign_in_attempts WHERE account = $1");
    forget.bind(account).execute(write.connection()).await?;
    Ok(())
}

fn argon2_of(password: &str) -> Result<String> {
    let hashed = Argon2::default().hash_password(password.as_bytes());
    Ok(hashed.map_err(|error| Error::Internal(error.to_string()))?.to_string())
}

/// Keyboards spell an accented letter in two ways.
fn normal(password: &str) -> String {
    password.nfkc().take(4 * MAX_PASSWORD_CHARS).collect()
}

impl Engine {
    /// A wrong name and a wrong password get the same answer, after the same work.
    pub async fn sign_in(
        &self,
        name: &str,
        password: &str,
        tool: &str,
        request: RequestId,
    ) -> Result<SignedIn> {
        self.audited(Event::anonymous("session.sign_in", tool, &request), async {
            let name = name.trim().to_lowercase().replace('\0', " ");
            let find = sqlx::query_scalar(
                "SELECT id FROM users WHERE (name = $1 OR email = $1) AND disabled = 0",
            );
            let user: Option<String> =
                find.bind(name.as_str()).fetch_optional(&self.db.pool).await?;
            let user = user.map(UserId::from);
            let refusal = Error::refused(
                Code::Unauthenticated,
                "the name or the password is wrong",
                ReasonCode::WrongPassword,
            );
            let about_user = |refusal: Error| {
                user.iter().fold(refusal, |refusal, id| refusal.about(resource(id)))
            };
            let checked =
                self.check_password(user.as_ref(), &name, password).await.map_err(about_user)?;
            let write = self.db.write().await?;
            match user.as_ref().zip(checked) {
                // The password may have been changed while this one was being checked.
                Some((user, hashed)) if self.password_of(user).await?.as_ref() == Some(&hashed) => {
                    open(write, user, ("password", SESSION_SECONDS), tool, request).await
                }
                _ => Err(about_user(refusal)),
            }
        })
        .await
    }

    /// Ends the user's other browser sessions. `current` is needed if they have a password.
    pub async fn set_password(&self, session: &Session, current: &str, new: &str) -> Result<()> {
        let event = || Event::new(session, "user.password").about([resource(&session.user)]);
        self.audited(event(), async {
            session.require_person()?;
            let (browser, access) = (session.browser()?, self.access(session).await?);
            if self.is_providers(&session.user).await? && !self.has_password(session).await? {
                let message = "you sign in through your organisation's provider, and a password would outlive that account";
                return Err(Error::forbidden(message, ReasonCode::ProviderRefused));
            }
            let hashed = self.hash_new_password(new, &access.user().name).await?;
            if self.has_password(session).await?
                && self.check_password(Some(&session.user), "", current).await?.is_none()
            {
                return Err(Error::forbidden("the current password is wrong", ReasonCode::WrongPassword));
            }
            let mut write = self.db.write().await?;
            store_password(&mut write, &session.user, &hashed).await?;
            sign_out_everywhere(&mut write, &session.user, Some(browser)).await?;
            write.commit(vec![event()]).await
        })
        .await
    }

    pub async fn has_password(&self, session: &Session) -> Result<bool> {
        Ok(self.password_of(&session.user).await?.is_some())
    }

    async fn password_of(&self, user: &UserId) -> Result<Option<String>> {
        let find = sqlx::query_scalar("SELECT hash FROM passwords WHERE user_id = $1");
        Ok(find.bind(user.as_str()).fetch_optional(&self.db.pool).await?)
    }

    pub(super) async fn hash_new_password(&self, password: &str, name: &str) -> Result<String> {
        let password = normal(password);
        let distinct = std::collections::HashSet::<char>::from_iter(password.chars()).len();
        if !(MIN_PASSWORD_CHARS..=MAX_PASSWORD_CHARS).contains(&password.chars().count()) {
            return Err(Error::invalid(format!(
                "a password has from {MIN_PASSWORD_CHARS} to 1,024 characters"
            )));
        } else if distinct < 4 || password.to_lowercase() == name {
            return Err(Error::invalid("that password is too easy to guess")
                .with_help("try a few unrelated words"));
        }
        self.hash_password(&password).await
    }

    pub(crate) async fn hash_password(&self, password: &str) -> Result<String> {
        let (password, _turn) = (normal(password), self.password_turns.acquire().await);
        blocking(move || argon2_of(&password)).await
    }

    /// Returns the stored hash if the password fits it. `name` counts the guesses at no account.
    async fn check_password(
        &self,
        user: Option<&UserId>,
        name: &str,
        password: &str,
    ) -> Result<Option<String>> {
        let account = user.map_or_else(|| hash(&format!("name {name}")), |id| hash(id.as_str()));
        self.count_guess(&account, "passwords").await?;
        let stored = match user {
            Some(user) => self.password_of(user).await?,
            None => None,
        };
        let fits = self.password_fits(password, stored.clone()).await?;
        Ok(stored.filter(|_| fits))
    }

    /// With no hash to fit, it does the same work.
    pub(crate) async fn password_fits(
        &self,
        password: &str,
        hashed: Option<String>,
    ) -> Result<bool> {
        let (password, _turn) = (normal(password), self.password_turns.acquire().await);
        blocking(move || {
            let Some(hashed) = hashed else { return argon2_of(&password).map(|_| false) };
            let parsed = PasswordHash::new(&hashed)
                .map_err(|_| Error::Corrupt("a password's hash is damaged".into()))?;
            Ok(Argon2::default().verify_password(password.as_bytes(), &parsed).is_ok())
        })
        .await
    }

    /// An attempt is counted before it is checked, so that guesses in parallel cannot pass the limit.
    pub(crate) async fn count_guess(&self, account: &[u8], guesses: &str) -> Result<()> {
        let mut write = self.db.write().await?;
        let sweep = sqlx::query("DELETE FROM sign_in_attempts WHERE expires <= $1");
        sweep.bind(now()).execute(write.connection()).await?;
        let count = sqlx::query_scalar("SELECT COUNT(*) FROM sign_in_attempts WHERE account = $1");
        let count: i64 = count.bind(account).fetch_one(write.connection()).await?;
        let limit = self.settings.limits.sign_in_attempts;
        if count >= limit.into() {
            let (what, remedy) = match guesses {
                "passwords" => ("account", "wait, or ask an admin for a sign-in link"),
                _ => ("link", "wait, and start again"),
            };
            let message = format!(
                "this {what} is past the limit of {limit} wrong {guesses} in 15 minutes: {remedy}"
            );
            return Err(Error::refused(Code::RateLimited, message, ReasonCode::TooManyAttempts));
        }
        let add = sqlx::query("INSERT INTO sign_in_attempts (account, expires) VALUES ($1, $2)");
        add.bind(account).bind(now() + LOCKOUT_SECONDS).execute(write.connection()).await?;
        write.commit(Vec::new()).await
    }
}
