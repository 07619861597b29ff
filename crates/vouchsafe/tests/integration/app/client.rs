//! The holder of a token.

use reqwest::header::HeaderMap;
use reqwest::redirect::Policy;
use reqwest::{Method, RequestBuilder};
use serde_json::{Value, json};

pub struct Client {
    http: reqwest::Client,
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
        // With no certificates, which take long to read and are not needed on loopback.
        let http =
            reqwest::Client::builder().no_proxy().redirect(Policy::none()).tls_certs_only([]);
        Self { http: http.build().unwrap(), url: url.into(), token: token.into() }
    }

    pub fn request(&self, method: Method, path: &str) -> RequestBuilder {
        let request = self.http.request(method, format!("{}{path}", self.url));
        if self.token.is_empty() { request } else { request.bearer_auth(&self.token) }
    }

    pub async fn get(&self, path: &str) -> Answer {
        Answer::to(self.request(Method::GET, path)).await
    }

    pub async fn send(&self, method: Method, path: &str, body: Value) -> Answer {
        Answer::to(self.request(method, path).json(&body)).await
    }

    pub async fn post(&self, path: &str, body: Value) -> Answer {
        self.send(Method::POST, path, body).await
    }

    pub async fn delete(&self, path: &str) -> Answer {
        Answer::to(self.request(Method::DELETE, path)).await
    }

    /// Writes a page at `LIBRARY/PATH`, which must succeed.
    pub async fn add(&self, name: &str, text: &str, governance: Value) -> Value {
        let (library, path) = name.split_once('/').unwrap();
        let new = json!({"library": library, "path": path, "text": text, "governance": governance});
        let saved = self.post("/api/documents", new).await;
        assert_eq!(saved.status, 201, "{}", saved.body);
        saved.json
    }

    pub async fn edit(&self, document: &str, edit: Value) -> Answer {
        self.send(Method::PATCH, &format!("/api/documents/{document}"), edit).await
    }

    pub async fn step(&self, document: &str, step: &str, body: Value) -> Answer {
        self.post(&format!("/api/documents/{document}/{step}"), body).await
    }

    pub async fn upload(
        &self,
        library: &str,
        fields: &[(&str, &str)],
        files: &[(&str, &[u8])],
    ) -> Answer {
        self.post_files("/api/uploads", &[&[("library", library)], fields].concat(), files).await
    }

    pub async fn post_files(
        &self,
        path: &str,
        fields: &[(&str, &str)],
        files: &[(&str, &[u8])],
    ) -> Answer {
        let part = |names: String, bytes: &[u8]| {
            [
                format!("--edge\r\nContent-Disposition: form-data; {names}\r\n\r\n").as_bytes(),
                bytes,
                b"\r\n",
            ]
            .concat()
        };
        let fields =
            fields.iter().map(|(name, value)| part(format!("name={name}"), value.as_bytes()));
        let files = files
            .iter()
            .map(|(name, bytes)| part(format!("name=file; filename=\"{name}\""), bytes));
        let body: Vec<u8> = fields.chain(files).flatten().chain(*b"--edge--\r\n").collect();
        let request = self.request(Method::POST, path).body(body);
        Answer::to(request.header("content-type", "multipart/form-data; boundary=edge")).await
    }

    pub async fn id(&self, document: &str) -> String {
        self.show(document).await.json["id"].as_str().unwrap().into()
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
        let is_json = headers.get("content-type").is_some_and(|kind| kind == "application/json");
        let json = if is_json { serde_json::from_str(&body).unwrap() } else { Value::Null };
        Self { status, headers, json, body }
    }

    /// The first stretch of the body between two marks.
    pub fn between(&self, start: &str, end: &str) -> &str {
        let found = self.body.split_once(start).and_then(|(_, rest)| rest.split_once(end));
        found.unwrap_or_else(|| panic!("no {start} in {} {}", self.status, self.body)).0
    }

    pub fn paths(&self) -> Vec<String> {
        assert_eq!(self.status, 200, "{}", self.body);
        let results = self.json["results"].as_array().unwrap();
        results.iter().map(|result| result["path"].as_str().unwrap().to_owned()).collect()
    }

    pub fn error(&self) -> (u16, &str) {
        (self.status, self.json["error"]["code"].as_str().unwrap_or(&self.body))
    }

    /// Its status and its `reason`, whichever surface gave it.
    pub fn refusal(&self) -> (u16, &str) {
        let (error, tool) =
            (&self.json["error"], &self.json["result"]["structuredContent"]["error"]);
        let reasons =
            [&error["reason"], &error["data"]["reason"], &tool["reason"], &self.json["reason"]];
        (self.status, reasons.into_iter().find_map(Value::as_str).unwrap_or(""))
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
