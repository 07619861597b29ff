//! Access tokens: JWTs as RFC 9068 has them, signed with ES256.

use std::collections::BTreeSet;

use aws_lc_rs::rand::SystemRandom;
use aws_lc_rs::signature::{ECDSA_P256_SHA256_FIXED_SIGNING, EcdsaKeyPair};
use base64::Engine as _;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use jsonwebtoken::errors::ErrorKind;
use jsonwebtoken::jwk::{Jwk, JwkSet, PublicKeyUse, ThumbprintHash};
use jsonwebtoken::{Algorithm, DecodingKey, EncodingKey, Header, Validation};
use serde::{Deserialize, Serialize};

use super::{refusal, scope};
use crate::access::Directory;
use crate::accounts::Domains;
use crate::capabilities::Capability;
use crate::clock::now;
use crate::secret::new_secret;
use crate::sessions::SessionKind;
use crate::{Code, Engine, Error, ReasonCode, Result, Session, SessionId};
use vouchsafe_policy::named;

named! {
    /// What a token may be presented to.
    pub enum Audience {
        Mcp = "mcp",
        Api = "api",
    }
}

/// What a signed token holds its bearer to, beyond its session's terms.
pub(crate) struct TokenBounds {
    pub(crate) audience: Audience,
    pub(crate) scope: Option<BTreeSet<Capability>>,
    pub(crate) expires: i64,
}

pub(crate) struct Signer {
    private: EncodingKey,
    public: DecodingKey,
    published: Jwk,
}

#[derive(Serialize, Deserialize)]
struct Claims {
    iss: String,
    sub: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    act: Option<Box<Actor>>,
    aud: String,
    iat: i64,
    exp: i64,
    jti: String,
    sid: SessionId,
    client_id: String,
    scope: String,
    /// For the holder's information. The server reads rights afresh on each request.
    domains: Domains,
}

/// The agent that acts, and within it the one that it came from.
#[derive(Serialize, Deserialize)]
struct Actor {
    sub: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    act: Option<Box<Actor>>,
}

impl Audience {
    pub fn url(self, site: &str) -> String {
        format!("{site}/{self}")
    }

    /// What a `resource` parameter names (RFC 8707).
    pub(super) fn named(resource: Option<&str>, site: &str) -> Result<Option<Self>> {
        let Some(resource) = resource else { return Ok(None) };
        let is_named =
            |one: &Self| one.url(site).eq_ignore_ascii_case(resource.trim_end_matches('/'));
        Self::ALL.iter().copied().find(is_named).map(Some).ok_or_else(|| {
            refusal(
                ReasonCode::InvalidTarget,
                format!("the resource must be {site}/mcp or {site}/api"),
            )
        })
    }
}

/// The issuer that a JWT claims, before anything is checked. `None` for any other token.
pub(crate) fn claimed_issuer(token: &str) -> Option<String> {
    #[derive(Deserialize)]
    struct Issued {
        iss: String,
    }
    let payload = URL_SAFE_NO_PAD.decode(token.split('.').nth(1)?).ok()?;
    serde_json::from_slice(&payload).ok().map(|Issued { iss }| iss)
}

/// Expiry and audience are checked after the signature, so only a real token's holder learns of them.
pub(crate) fn token_refusal(error: &jsonwebtoken::errors::Error) -> Error {
    let told = |message, reason| Error::refused(Code::Unauthenticated, message, reason);
    match error.kind() {
        ErrorKind::ExpiredSignature => told("the token has expired", ReasonCode::ExpiredToken),
        ErrorKind::InvalidAudience => {
            told("the token is for another audience", ReasonCode::WrongAudience)
        }
        ErrorKind::InvalidIssuer => Error::bad_token(ReasonCode::WrongIssuer),
        _ => Error::bad_token(ReasonCode::BadSignature),
    }
}

fn fault(error: impl ToString) -> Error {
    Error::Internal(format!("the signing key failed: {}", error.to_string()))
}

impl Engine {
    /// The key is in the database, so that every server on it accepts the others' tokens.
    async fn signer(&self) -> Result<&Signer> {
        let load = async || {
            let find = || {
                sqlx::query_scalar::<_, Vec<u8>>(
                    "SELECT private_key FROM signing_keys WHERE purpose = 'access'",
                )
            };
            if find().fetch_optional(&self.db.pool).await?.is_none() {
                let new = EcdsaKeyPair::generate_pkcs8(
                    &ECDSA_P256_SHA256_FIXED_SIGNING,
                    &SystemRandom::new(),
                )
                .map_err(fault)?;
                let mut write = self.db.write().await?;
                let insert = sqlx::query(
                    "INSERT INTO signing_keys VALUES ('access', $1) ON CONFLICT DO NOTHING",
                );
                insert.bind(new.as_ref().to_vec()).execute(write.connection()).await?;
                write.commit(Vec::new()).await?;
            }
            let private = EncodingKey::from_ec_der(&find().fetch_one(&self.db.pool).await?);
            let mut published =
                Jwk::from_encoding_key(&private, Algorithm::ES256).map_err(fault)?;
            published.common.key_id =
                Some(published.thumbprint(ThumbprintHash::SHA256).map_err(fault)?);
            published.common.public_key_use = Some(PublicKeyUse::Signature);
            Ok(Signer {
                public: DecodingKey::from_jwk(&published).map_err(fault)?,
                private,
                published,
            })
        };
        self.signer.get_or_try_init(load).await
    }

    /// The public key, for whoever wants to read a token's claims with confidence.
    pub async fn published_keys(&self) -> Result<impl Serialize + use<>> {
        Ok(JwkSet { keys: vec![self.signer().await?.published.clone()] })
    }

    /// Call it outside a write, since the first use stores the key.
    pub(super) async fn sign(
        &self,
        session: &Session,
        site: &str,
        bounds: &TokenBounds,
        directory: &Directory,
    ) -> Result<String> {
        let acting = session.chain.iter().filter(|link| link.kind != SessionKind::SystemAgent);
        let names = acting.filter_map(|link| directory.agent_name(link.agent.as_ref()));
        let client = session.chain.last().and_then(|own| own.client.clone());
        let claims = Claims {
            iss: site.into(),
            sub: directory.name_of(&session.user),
            act: names.fold(None, |act, sub| Some(Box::new(Actor { sub, act }))),
            aud: bounds.audience.url(site),
            iat: now(),
            exp: bounds.expires,
            jti: new_secret(),
            sid: session.id().cloned().ok_or_else(|| fault("the session is not stored"))?,
            client_id: client
                .or_else(|| directory.agent_name(session.agent.as_ref()))
                .unwrap_or_default(),
            scope: bounds.scope.as_ref().map(scope::spell).unwrap_or_default(),
            domains: session.domains(directory),
        };
        let signer = self.signer().await?;
        let mut header = Header::new(Algorithm::ES256);
        (header.typ, header.kid) = (Some("at+jwt".into()), signer.published.common.key_id.clone());
        jsonwebtoken::encode(&header, &claims, &signer.private).map_err(fault)
    }

    pub(crate) async fn verify_access_token(
        &self,
        token: &str,
        site: &str,
        audiences: &[Audience],
    ) -> Result<(SessionId, TokenBounds)> {
        if claimed_issuer(token).as_deref() != Some(site) {
            return Err(Error::bad_token(ReasonCode::WrongIssuer));
        }
        let mut rules = Validation::new(Algorithm::ES256);
        rules.leeway = 0;
        rules.set_audience(&Vec::from_iter(audiences.iter().map(|one| one.url(site))));
        let decoded = jsonwebtoken::decode::<Claims>(token, &self.signer().await?.public, &rules);
        let claims = decoded.map_err(|error| token_refusal(&error))?.claims;
        let audience = Audience::named(Some(&claims.aud), site)?.unwrap_or(Audience::Mcp);
        let scope = claims.scope.split(' ').filter_map(|word| word.parse().ok()).collect();
        Ok((claims.sid, TokenBounds { audience, scope: Some(scope), expires: claims.exp }))
    }
}
