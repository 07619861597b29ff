//! An OAuth client, written by hand.

use base64::Engine as _;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use reqwest::Method;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::{Answer, Browser, Client, TestApp};

pub const CALLBACK: &str = "http://127.0.0.1:1/callback";
pub const VERIFIER: &str = "a-verifier-that-has-at-least-43-characters-in-it";

pub fn claims(token: &str) -> Value {
    serde_json::from_slice(&URL_SAFE_NO_PAD.decode(token.split('.').nth(1).unwrap()).unwrap())
        .unwrap()
}

/// A parameter of the address that an answer redirects to.
pub fn parameter(answer: &Answer, name: &str) -> Option<String> {
    let url = url::Url::parse(answer.headers.get("location")?.to_str().unwrap()).unwrap();
    url.query_pairs().find(|(key, _)| key == name).map(|(_, value)| value.into())
}

impl Browser {
    /// Allows everything that a client may do, in these domains. `more` replaces the usual fields.
    pub async fn consent(&self, client: &str, domains: &[&str], more: &[(&str, &str)]) -> Answer {
        let challenge = URL_SAFE_NO_PAD.encode(Sha256::digest(VERIFIER));
        let mut fields = vec![
            ("do", "allow"),
            ("client_id", client),
            ("redirect_uri", CALLBACK),
            ("response_type", "code"),
            ("code_challenge", &challenge),
            ("code_challenge_method", "S256"),
            ("state", "a b&c"),
        ];
        fields.extend(
            ["search.query", "documents.read", "sessions.spawn"].map(|one| ("capability", one)),
        );
        fields.extend(domains.iter().map(|&domain| ("domain", domain)));
        fields.retain(|(name, _)| more.iter().all(|(other, _)| other != name));
        self.post("/oauth/authorize", &[&fields, more].concat()).await
    }
}

impl TestApp {
    pub fn bearer(&self, token: &str) -> Client {
        Client::new(&self.url, token)
    }

    /// The holder of the token that was just issued.
    pub fn holder(&self, issued: &Answer) -> Client {
        self.bearer(issued.json["access_token"].as_str().expect(&issued.body))
    }

    pub async fn oauth(&self, endpoint: &str, fields: &[(&str, &str)]) -> Answer {
        Answer::to(
            self.bearer("").request(Method::POST, &format!("/oauth/{endpoint}")).form(fields),
        )
        .await
    }

    pub async fn register(&self, name: &str) -> String {
        let metadata = json!({"client_name": name, "redirect_uris": [CALLBACK]});
        self.bearer("").post("/oauth/register", metadata).await.json["client_id"]
            .as_str()
            .unwrap()
            .into()
    }

    pub async fn redeem(&self, client: &str, consent: &Answer) -> Answer {
        let code = parameter(consent, "code").expect(&consent.body);
        let fields = [
            ("grant_type", "authorization_code"),
            ("client_id", client),
            ("code", &code),
            ("code_verifier", VERIFIER),
        ];
        self.oauth("token", &fields).await
    }

    pub async fn refresh(&self, client: &str, issued: &Answer) -> Answer {
        let token = issued.json["refresh_token"].as_str().expect(&issued.body);
        self.oauth(
            "token",
            &[("grant_type", "refresh_token"), ("client_id", client), ("refresh_token", token)],
        )
        .await
    }

    /// Adds an agent that acts alone, and returns its secret.
    pub async fn system_agent(&self, name: &str, domains: &str) -> String {
        self.engine.add_agent(&self.operator, name, domains.parse().unwrap()).await.unwrap();
        self.engine.create_agent_secret(&self.operator, name).await.unwrap().client_secret
    }

    pub async fn credentials(&self, name: &str, secret: &str, more: &[(&str, &str)]) -> Answer {
        let fields =
            [("grant_type", "client_credentials"), ("client_id", name), ("client_secret", secret)];
        self.oauth("token", &[&fields, more].concat()).await
    }

    pub async fn exchange(&self, subject: &Client, more: &[(&str, &str)]) -> Answer {
        let fields = [
            ("grant_type", "urn:ietf:params:oauth:grant-type:token-exchange"),
            ("subject_token_type", "urn:ietf:params:oauth:token-type:access_token"),
            ("subject_token", &subject.token),
        ];
        self.oauth("token", &[&fields, more].concat()).await
    }

    /// A child that must be granted.
    pub async fn child(&self, parent: &Client, more: &[(&str, &str)]) -> Client {
        self.holder(&self.exchange(parent, more).await)
    }
}

impl Client {
    pub async fn session_id(&self) -> String {
        match self.token.contains('.') {
            true => claims(&self.token)["sid"].as_str().unwrap().into(),
            false => self.get("/api/capabilities").await.json["session"].as_str().unwrap().into(),
        }
    }

    /// `suspend`, `resume` or `revoke`.
    pub async fn steer(&self, session: &str, step: &str) -> Answer {
        self.post(&format!("/api/sessions/{session}/{step}"), json!({})).await
    }
}
