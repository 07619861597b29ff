//! The holder of a token.

use std::sync::LazyLock;

use reqwest::header::HeaderMap;
use reqwest::{Method, RequestBuilder};
use serde_json::{Value, json};

/// Shared, since making one reads the system's certificates. It keeps no connection, as each test
/// has a runtime of its own.
static HTTP: LazyLock<reqwest::Client> = LazyLock::new(|| {
    reqwest::Client::builder().no_proxy().pool_max_idle_per_host(0).build().unwrap()
});

pub struct Client {
    url: String,
    pub token: String,
}

#[derive(Debug)]
pub struct Answer {
    pub status: u16,
    pub headers: HeaderMap,
    pub body: String,
    pub json: Value,
}

impl Client {
    pub fn new(url: &str, token: &str) -> Self {
        Self { url: url.into(), token: token.into() }
    }

    pub fn request(&self, method: Method, path: &str) -> RequestBuilder {
        let request = HTTP.request(method, format!("{}{path}", self.url));
        if self.token.is_empty() { request } else { request.bearer_auth(&self.token) }
    }

    pub async fn get(&self, path: &str) -> Answer {
        Answer::to(self.request(Method::GET, path)).await
    }

    pub async fn show(&self, document: &str) -> Answer {
        self.get(&format!("/api/documents/{document}")).await
    }

    pub async fn search(&self, request: Value) -> Answer {
        Answer::to(self.request(Method::POST, "/api/search").json(&request)).await
    }

    /// The paths that a keyword search finds, best first.
    pub async fn find(&self, query: &str) -> Vec<String> {
        self.search(json!({"query": query, "mode": "keyword", "limit": 100})).await.paths()
    }
}

impl Answer {
    pub async fn to(request: RequestBuilder) -> Self {
        let response = request.send().await.unwrap();
        let (status, headers) = (response.status().as_u16(), response.headers().clone());
        let body = response.text().await.unwrap();
        Self { status, headers, json: serde_json::from_str(&body).unwrap(), body }
    }

    pub fn paths(&self) -> Vec<String> {
        assert_eq!(self.status, 200, "{}", self.body);
        let results = self.json["results"].as_array().unwrap();
        results.iter().map(|result| result["path"].as_str().unwrap().to_owned()).collect()
    }

    pub fn error(&self) -> (u16, &str) {
        (self.status, self.json["error"]["code"].as_str().unwrap_or(&self.body))
    }

    pub fn request_id(&self) -> &str {
        self.headers["x-request-id"].to_str().unwrap()
    }

    /// Every byte but the date and the ids of the request itself.
    pub fn bytes(&self) -> String {
        let mut headers = self.headers.clone();
        headers.remove("date");
        let mut text = format!("{} {headers:?} {}", self.status, self.body)
            .replace(self.request_id(), "REQUEST");
        if let Some(at) = text.find("evt_") {
            text = text.replace(&text[at..at + 28], "RECEIPT");
        }
        text
    }
}
