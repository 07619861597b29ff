//! Questions, verdicts, providers and contradictions, on the real judge.

mod alerts;
mod caching;
mod contradictions;
mod conversations;
mod dashboard;
mod disclosure;
mod feedback;
mod judges;
mod learning;
mod litellm;
mod metrics;
mod mock;
mod official;
mod providers;
mod quoting;
mod scenarios;
mod tools;
mod verifying;

use mock::Mock;
use reqwest::Method;
use serde_json::{Value, json};

use crate::app::{Answer, Client, TestApp};

const APIS: [&str; 2] = ["anthropic", "openai"];
const LEAVE: &str = "wiki/leave.md";
const CARRY_OVER: &str = "You may carry over up to 5 days of unused leave into the next year.";
const HOW_MANY: &str = "How many days of leave can I carry over?";
const CANONICAL: &str = "authority_level: canonical";

impl TestApp {
    /// Adds the library `wiki`, with a canonical page on leave and a page on parking.
    async fn with_wiki(self) -> Self {
        let text = format!("# Leave\n\nStaff get 28 days of paid leave a year. {CARRY_OVER}\n");
        self.page(LEAVE, CANONICAL, &text)
            .write("wiki/parking.md", "# Parking\n\nThe car park closes at midnight.\n");
        self.import("wiki").await;
        self
    }

    async fn wiki() -> Self {
        Self::start().await.with_wiki().await
    }

    /// The wiki, and these providers, each approved as remote.
    async fn asking(providers: &[Value]) -> Self {
        let all = serde_json::from_value(providers.into()).unwrap();
        let app = Self::with(|settings| settings.providers = all).await.with_wiki().await;
        for provider in providers {
            app.approve(provider["name"].as_str().unwrap(), json!({})).await;
        }
        app
    }

    async fn with_mock(api: &str) -> (Self, Mock) {
        let mock = Mock::start().await;
        (Self::asking(&[mock.provider("main", api, json!({}))]).await, mock)
    }

    async fn approve(&self, provider: &str, terms: Value) {
        let path = format!("/api/providers/{provider}/approval");
        let approved = self.owner().await.send(Method::PUT, &path, terms).await;
        assert_eq!(approved.status, 200, "{}", approved.body);
    }
}

impl Client {
    pub async fn verify(&self, answer: &str) -> Answer {
        self.post("/api/verify", json!({"answer": answer})).await
    }

    /// The support that a document gives one claim.
    async fn support(&self, text: &str, document: &str) -> Value {
        let claims = json!([{"text": text, "document": document}]);
        let report = self.post("/api/verify", json!({"claims": claims, "checks": ["support"]}));
        report.await.json["claims"][0]["support"].take()
    }

    pub async fn chat(&self, request: Value) -> Answer {
        let call = self.request(Method::POST, "/api/chat").header("accept", "application/json");
        Answer::to(call.json(&request)).await
    }

    async fn ask(&self, question: &str) -> Answer {
        self.chat(json!({"question": question})).await
    }

    /// That of the cache which answers a question.
    async fn layer(&self, question: &str) -> String {
        let asked = self.ask(question).await;
        assert_eq!(asked.status, 200, "{}", asked.body);
        asked.json["cache"].as_str().unwrap_or("fresh").into()
    }

    async fn stream(&self, question: &str) -> Answer {
        self.post("/api/chat", json!({"question": question})).await
    }
}

impl Answer {
    /// The verdict, and then each check that did not pass.
    fn outcome(&self) -> String {
        let report = if self.data().is_null() { &self.json } else { self.data() };
        let checks = report["checks"].as_array().expect(&self.body).iter();
        let all = [&report["verdict"]].into_iter().chain(checks.map(|check| &check["check"]));
        Vec::from_iter(all.map(|word| word.as_str().unwrap())).join(" ")
    }

    fn said(&self) -> &str {
        self.json["answer"].as_str().expect(&self.body)
    }

    fn notes(&self) -> String {
        self.json["notes"].to_string()
    }

    /// Those of a stream.
    pub fn events(&self) -> Vec<Value> {
        let data = self.body.lines().filter_map(|line| line.strip_prefix("data: "));
        data.map(|json| serde_json::from_str(json).unwrap()).collect()
    }

    fn event(&self, kind: &str) -> Value {
        self.events().into_iter().rfind(|event| event["type"] == kind).expect(&self.body)
    }

    /// The text of a stream, as a client would show it in the end.
    fn streamed(&self) -> String {
        let tokens = self.events().into_iter().filter(|event| event["type"] == "token");
        tokens.fold(String::new(), |text, token| {
            let kept = if token["restart"] == true { "" } else { &text };
            format!("{kept}{}", token["content"].as_str().unwrap())
        })
    }
}
