//! Annotations, conversations and memories, in one fictional team.

mod annotations;
mod conversations;
mod libraries;
mod memories;
mod surfaces;

use reqwest::Method;
use serde_json::{Value, json};
use vouchsafe_engine::libraries::Membership;

use crate::app::{Answer, Client, TestApp};

const LEASE: &str = "north/lease.md";
const RENT: &str = "The rent is 900 euros a month.";
const NOTICE: &str = "The tenant must give 60 days of notice.";

/// The private libraries `north`, which has the lease, and `south`.
struct Team {
    app: TestApp,
    /// Manages both.
    ines: Client,
    /// A member of `north`.
    noor: Client,
    /// A member of `south`.
    sven: Client,
}

impl Team {
    async fn start() -> Self {
        let app = TestApp::start().await;
        let ines = app.user("ines", "editor", "*", "restricted").await;
        let noor = app.user("noor", "reader", "", "internal").await;
        let sven = app.user("sven", "reader", "", "internal").await;
        app.write(LEASE, format!("# Lease\n\nCafé 🏠 terms. {RENT}\n\n{NOTICE}\n"))
            .write("south/plan.md", "# Plan\n\nThe office moves in May.");
        for (library, member) in [("north", "noor"), ("south", "sven")] {
            app.import_with(library, |request| request.private = true).await.unwrap();
            let manager = Some(Membership::Manager);
            app.engine.set_member(&app.operator, library, "ines", manager).await.unwrap();
            app.join(library, member).await;
        }
        Self { app, ines, noor, sven }
    }

    async fn rewrite(&self, front_matter: &str, text: &str) {
        self.app.page(LEASE, front_matter, text).import("north").await;
    }
}

impl TestApp {
    async fn join(&self, library: &str, user: &str) {
        let member = Some(Membership::Member);
        self.engine.set_member(&self.operator, library, user, member).await.unwrap();
    }

    async fn leave(&self, library: &str, user: &str) {
        self.engine.set_member(&self.operator, library, user, None).await.unwrap();
    }
}

impl Answer {
    /// The id of what was just made.
    pub fn made(&self) -> String {
        assert_eq!(self.status, 201, "{}", self.body);
        self.json["id"].as_str().unwrap().into()
    }

    /// One field of each result.
    pub fn each(&self, field: &str) -> Vec<String> {
        let results = self.json["results"].as_array().expect(&self.body).iter();
        results.map(|result| result[field].as_str().unwrap().to_owned()).collect()
    }
}

impl Client {
    pub async fn annotate(&self, document: &str, quote: &str, body: &str) -> String {
        self.step(document, "annotations", json!({"quote": quote, "body": body})).await.made()
    }

    pub async fn remember(&self, claim: &str, documents: &[&str]) -> Answer {
        let sources = Vec::from_iter(documents.iter().map(|name| json!({"document": name})));
        self.post("/api/memories", json!({"claim": claim, "sources": sources})).await
    }

    /// Starts a conversation with one message, and gives the ids of both.
    pub async fn converse(&self, message: Value) -> [String; 2] {
        let id = self.post("/api/conversations", json!({"title": "Talk"})).await.made();
        let message = self.post(&format!("/api/conversations/{id}/messages"), message).await.made();
        [id, message]
    }

    pub async fn share(&self, conversation: &str, sharing: &str, libraries: &[&str]) -> Answer {
        let body = json!({"sharing": sharing, "libraries": libraries});
        self.send(Method::PUT, &format!("/api/conversations/{conversation}/sharing"), body).await
    }

    pub async fn note(&self, id: &str) -> Answer {
        self.get(&format!("/api/notes/{id}")).await
    }

    /// The ids of the notes that have a word.
    async fn notes_with(&self, word: &str, scope: &str) -> Vec<String> {
        let types = "annotation,message,memory";
        self.get(&format!("/search?q={word}&mode=keyword&types={types}&scope={scope}"))
            .await
            .each("id")
    }

    /// Whether a note is given, on which search and a direct read must agree.
    async fn gets(&self, id: &str, word: &str) -> bool {
        let is_found = self.notes_with(word, "all").await.iter().any(|found| found == id);
        assert_eq!(self.note(id).await.status, if is_found { 200 } else { 404 });
        is_found
    }

    async fn hold(&self, library: &str, document: &str) -> Answer {
        let path = format!("/api/libraries/{library}/documents/{document}");
        Answer::to(self.request(Method::PUT, &path)).await
    }
}
