//! OAuth clients: one that registers itself, one that publishes its metadata, or an admin's agent.

use serde::{Deserialize, Serialize};
use sqlx::AnyConnection;
use utoipa::ToSchema;

use super::{check_redirect_uris, metadata_document, refusal};
use crate::audit::{Event, resource};
use crate::clock::{DAY, now};
use crate::ids::random_bytes;
use crate::secret::{hash, new_secret};
use crate::{AgentId, Code, Engine, Error, ReasonCode, RequestId, Result};

/// Anyone may register, so only this many are kept that no user has let in yet.
const MAX_UNUSED: i64 = 1000;
const AUTH_METHODS: [&str; 3] = ["none", "client_secret_basic", "client_secret_post"];

/// Any other field of RFC 7591 is ignored.
#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct ClientMetadata {
    #[schema(ignore)]
    pub(super) client_id: Option<String>,
    pub client_name: Option<String>,
    pub redirect_uris: Vec<String>,
    pub grant_types: Option<Vec<String>>,
    /// `none` (the default), `client_secret_basic` or `client_secret_post`.
    pub token_endpoint_auth_method: Option<String>,
    #[schema(ignore)]
    pub(super) token_endpoint_auth_methods_supported: Vec<String>,
}

#[derive(Serialize, ToSchema)]
pub struct RegisteredClient {
    pub client_id: String,
    pub client_id_issued_at: i64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub client_secret: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub client_secret_expires_at: Option<i64>,
    pub client_name: String,
    pub redirect_uris: Vec<String>,
    pub grant_types: [&'static str; 2],
    pub response_types: [&'static str; 1],
    pub token_endpoint_auth_method: String,
}

/// Who a client says it is. It has no `Debug`, so the secret cannot slip into a log.
pub struct ClientAuth {
    pub id: String,
    pub secret: Option<String>,
}

pub(super) struct Client {
    pub(super) id: String,
    pub(super) name: String,
    pub(super) redirect_uris: Vec<String>,
    /// The agent that an admin made it. Any other client names itself.
    pub(super) agent: Option<AgentId>,
    pub(super) secret: Option<Vec<u8>>,
}

impl Client {
    fn described(id: String, metadata: &ClientMetadata) -> Result<Self> {
        check_redirect_uris(&metadata.redirect_uris)
            .map_err(|cause| refusal(ReasonCode::InvalidRedirectUri, cause))?;
        // Marks of direction and other invisible characters could make one name read as another.
        let name = metadata.client_name.as_deref().unwrap_or_default();
        let name = name.replace(|c: char| !c.is_alphanumeric() && !c.is_ascii_graphic(), " ");
        let name =
            String::from_iter(Vec::from_iter(name.split_whitespace()).join(" ").chars().take(60));
        let name = if name.is_empty() { "Unnamed client".into() } else { name };
        Ok(Self {
            id,
            name,
            redirect_uris: metadata.redirect_uris.clone(),
            agent: None,
            secret: None,
        })
    }

    async fn stored(connection: &mut AnyConnection, id: &str) -> Result<Option<Self>> {
        let find = sqlx::query_as(
            "SELECT name, redirect_uris, secret, id FROM agents WHERE name = $1 AND client_id IS NULL
             UNION ALL SELECT name, redirect_uris, secret, '' FROM oauth_clients WHERE id = $1",
        );
        let found: Option<(String, String, Option<Vec<u8>>, String)> =
            find.bind(id.replace('\0', " ")).fetch_optional(connection).await?;
        let Some((name, uris, secret, agent)) = found else { return Ok(None) };
        let agent = (!agent.is_empty()).then(|| agent.into());
        Ok(Some(Self {
            id: id.into(),
            name,
            redirect_uris: serde_json::from_str(&uris)?,
            agent,
            secret,
        }))
    }
}

pub(super) fn unknown_client() -> Error {
    let message = "the client is not known here, or its secret is wrong";
    Error::refused(Code::Unauthenticated, message, ReasonCode::InvalidClient)
}

impl Engine {
    /// It needs no credentials and gives no rights: those come from a user's consent.
    pub async fn register_client(
        &self,
        metadata: ClientMetadata,
        tool: &str,
        request: &RequestId,
    ) -> Result<RegisteredClient> {
        let event = || Event::anonymous("oauth.register", tool, request);
        self.audited(event(), async {
            // No agent's name has a colon.
            let client = Client::described(format!("client:{}", hex::encode(random_bytes::<12>())), &metadata)?;
            let method = metadata.token_endpoint_auth_method.unwrap_or_else(|| "none".into());
            let invalid = |message: String| Err(refusal(ReasonCode::InvalidClientMetadata, message));
            if !AUTH_METHODS.contains(&method.as_str()) {
                return invalid(format!("token_endpoint_auth_method must be one of {}", AUTH_METHODS.join(", ")));
            } else if metadata.grant_types.is_some_and(|types| !types.iter().any(|one| one == "authorization_code")) {
                return invalid("a client that registers itself must use authorization_code".into());
            }
            let secret = (method != "none").then(|| format!("vss_{}", new_secret()));
            let mut write = self.db.write().await?;
            sqlx::query(
                "WITH unused AS (SELECT id, created FROM oauth_clients
                    WHERE id NOT IN (SELECT client_id FROM agents WHERE client_id IS NOT NULL))
                 DELETE FROM oauth_clients WHERE id IN (SELECT id FROM unused)
                    AND id NOT IN (SELECT id FROM unused WHERE created > $1 ORDER BY created DESC LIMIT $2)",
            )
            .bind(now() - 30 * DAY)
            .bind(MAX_UNUSED - 1)
            .execute(write.connection())
            .await?;
            sqlx::query("INSERT INTO oauth_clients (id, name, redirect_uris, secret, created) VALUES ($1, $2, $3, $4, $5)")
                .bind(client.id.as_str())
                .bind(client.name.as_str())
                .bind(serde_json::to_string(&client.redirect_uris)?)
                .bind(secret.as_deref().map(hash))
                .bind(now())
                .execute(write.connection())
                .await?;
            write.commit(vec![event().about([resource(&client.id)]).detail("name", &client.name)]).await?;
            Ok(RegisteredClient {
                client_id: client.id,
                client_id_issued_at: now(),
                client_secret_expires_at: secret.as_ref().map(|_| 0),
                client_secret: secret,
                client_name: client.name,
                redirect_uris: client.redirect_uris,
                grant_types: ["authorization_code", "refresh_token"],
                response_types: ["code"],
                token_endpoint_auth_method: method,
            })
        })
        .await
    }

    /// For a signed-in user alone, since it may make the server fetch an address.
    pub(super) async fn client(&self, id: &str) -> Result<Client> {
        if metadata_document::is_address(id) {
            let metadata =
                metadata_document::fetch(id, self.settings.allow_private_client_metadata).await?;
            return Client::described(id.into(), &metadata);
        }
        let found = Client::stored(&mut *self.db.pool.acquire().await?, id).await?;
        found.ok_or_else(|| {
            refusal(
                ReasonCode::InvalidClient,
                "the client is not known here: remove this server from it, and add it again",
            )
        })
    }

    /// A client that has a secret must show it.
    pub(super) async fn authenticate(&self, auth: Option<&ClientAuth>) -> Result<Client> {
        let auth = auth.ok_or_else(unknown_client)?;
        let found = match metadata_document::is_address(&auth.id) {
            true => Some(Client {
                id: auth.id.clone(),
                name: String::new(),
                redirect_uris: Vec::new(),
                agent: None,
                secret: None,
            }),
            false => Client::stored(&mut *self.db.pool.acquire().await?, &auth.id).await?,
        };
        let is_usable = |client: &Client| {
            client.agent.is_none() || client.secret.is_some() || !client.redirect_uris.is_empty()
        };
        // Hashes are compared, so the time taken says nothing about the secret.
        found
            .filter(|client| is_usable(client) && client.secret == auth.secret.as_deref().map(hash))
            .ok_or_else(unknown_client)
    }
}
