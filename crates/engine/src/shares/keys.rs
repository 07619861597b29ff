//! The key that each user signs their shares with. The log has every key, in the order of their use.

use serde::{Deserialize, Serialize};
use sqlx::AnyConnection;
use utoipa::ToSchema;
use vouchsafe_audit::sharing::{KEY, KEY_SET};
use vouchsafe_audit::{PrivateKey, PublicKey};

use super::NewShare;
use crate::audit::{Event, resource};
use crate::db::{Write, stored};
use crate::ids::random_bytes;
use crate::{Engine, Error, ReasonCode, Result, Session};

#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = ShareSigningKey)]
pub struct SigningKey {
    /// Ed25519, in hex. Null until the first share makes one.
    pub public_key: Option<String>,
    /// The server has only the public key, so each share needs the user's signature.
    pub held_by_user: bool,
}

#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct KeyChoice {
    /// Ed25519, in PEM, hex or base64. Without it, the server makes a new key and holds it.
    pub public_key: Option<String>,
}

/// For a user to hold.
pub fn new_private_key() -> PrivateKey {
    PrivateKey::from_seed(&random_bytes())
}

struct Stored {
    public: PublicKey,
    seed: Option<[u8; 32]>,
}

impl Stored {
    fn new() -> Self {
        let seed = random_bytes();
        Self { public: PrivateKey::from_seed(&seed).public(), seed: Some(seed) }
    }

    async fn find(connection: &mut AnyConnection, session: &Session) -> Result<Option<Self>> {
        let find = sqlx::query_as("SELECT public_key, seed FROM user_keys WHERE user_id = $1");
        let row: Option<(String, Option<Vec<u8>>)> =
            find.bind(session.user.as_str()).fetch_optional(connection).await?;
        let Some((public, seed)) = row else { return Ok(None) };
        let seed = seed.map(<[u8; 32]>::try_from).transpose();
        let seed = seed.map_err(|_| Error::Corrupt("a user's key is damaged".into()))?;
        Ok(Some(Self { public: stored(&public)?, seed }))
    }

    async fn save(&self, write: &mut Write, session: &Session) -> Result<()> {
        let save = sqlx::query(
            "INSERT INTO user_keys (user_id, public_key, seed) VALUES ($1, $2, $3)
             ON CONFLICT (user_id) DO UPDATE SET public_key = $2, seed = $3",
        );
        let save = save.bind(session.user.as_str()).bind(self.public.to_string());
        save.bind(self.seed.map(Vec::from)).execute(write.connection()).await?;
        let holder = if self.seed.is_some() { "held-by-server" } else { "held-by-user" };
        let event = Event::new(session, KEY_SET).under(holder).about([resource(&session.user)]);
        write.record(event.detail(KEY, self.public.to_string()));
        Ok(())
    }
}

impl Engine {
    pub(super) async fn signing_key_of(&self, session: &Session) -> Result<SigningKey> {
        let found = Stored::find(&mut *self.db.pool.acquire().await?, session).await?;
        Ok(SigningKey {
            held_by_user: found.as_ref().is_some_and(|key| key.seed.is_none()),
            public_key: found.map(|key| key.public.to_string()),
        })
    }

    pub async fn signing_key(&self, session: &Session) -> Result<SigningKey> {
        self.audited_read(session, "sharing.key", async {
            session.require_person()?;
            self.signing_key_of(session).await
        })
        .await
    }

    /// Earlier shares stay signed by the key of their time.
    pub async fn set_signing_key(
        &self,
        session: &Session,
        choice: KeyChoice,
    ) -> Result<SigningKey> {
        self.audited(Event::new(session, KEY_SET), async {
            session.require_person()?;
            let key = match choice.public_key {
                Some(text) if text.contains("PRIVATE") => {
                    return Err(Error::invalid(
                        "that is a private key, which should stay with you",
                    )
                    .with_help("`openssl pkey -pubout -in FILE` prints its public key"));
                }
                Some(text) => Stored { public: text.parse().map_err(Error::invalid)?, seed: None },
                None => Stored::new(),
            };
            let mut write = self.db.write().await?;
            self.access(session).await?;
            key.save(&mut write, session).await?;
            write.commit(Vec::new()).await?;
            self.signing_key_of(session).await
        })
        .await
    }

    /// Signs a statement with the key that the server holds, or checks the sharer's own signature.
    pub(super) async fn sign_statement(
        &self,
        write: &mut Write,
        session: &Session,
        statement: &str,
        new: &NewShare,
    ) -> Result<String> {
        let key = match Stored::find(write.connection(), session).await? {
            Some(key) => key,
            None => {
                let key = Stored::new();
                key.save(write, session).await.map(|()| key)?
            }
        };
        let refusal = |message: &str| {
            Error::forbidden(message, ReasonCode::SignatureNeeded).about(resource(&session.user))
        };
        match (key.seed, &new.signature) {
            (Some(seed), None) => Ok(PrivateKey::from_seed(&seed).sign(statement)),
            (_, Some(signature)) => key.public.confirm(statement, signature).ok_or_else(|| {
                refusal("the signature is not that of your key on this statement")
                    .with_help("sign the statement of a preview, byte for byte, and send both")
            }),
            (None, None) => {
                Err(refusal("you hold your own key, so the share needs your signature")
                    .with_help("sign the statement of a preview, or give the command --key FILE"))
            }
        }
    }
}
