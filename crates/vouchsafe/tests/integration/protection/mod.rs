//! Matters, walls, overlays and egress, in one fictional law firm.

mod egress;
mod explain;
mod matters;
mod overlays;
mod redaction;
mod stamps;
mod walls;

use reqwest::Method;
use serde_json::{Value, json};
use vouchsafe_engine::libraries::Membership;

use crate::app::{Answer, Client, TestApp};

const MEMO: &str = "acme/memo.md";
const MEMO_TEXT: &str = "# Settlement memo\n\nThe parties met in the spring, and Acme will settle for four million pounds, to be paid in two parts by June.\n\n## Contacts\n\nWrite to kim@example.org.\n";

/// The private libraries `acme` and `brill`, and the open `guides`.
struct Firm {
    app: TestApp,
    /// Manages both private libraries.
    lena: Client,
    /// A member of both.
    omar: Client,
    /// An admin, and a member of both.
    ada: Client,
}

impl Firm {
    async fn open() -> Self {
        Self::on(TestApp::start().await).await
    }

    async fn on(app: TestApp) -> Self {
        let lena = app.user("lena", "editor", "*", "restricted").await;
        let omar = app.user("omar", "editor", "*", "restricted").await;
        let ada = app.user("ada", "admin", "*", "restricted").await;
        app.write(MEMO, MEMO_TEXT)
            .write("brill/plan.md", "# Plan\n\nBrill will settle out of court.")
            .write(
                "guides/how.md",
                "# How\n\nHow to settle. See [the memo](../acme/memo.md) and [[acme/memo.md]].",
            );
        for library in ["acme", "brill"] {
            app.import_with(library, |request| request.private = true).await.unwrap();
            for (user, part) in [
                ("lena", Membership::Manager),
                ("omar", Membership::Member),
                ("ada", Membership::Member),
            ] {
                app.engine.set_member(&app.operator, library, user, Some(part)).await.unwrap();
            }
        }
        app.import("guides").await;
        Self { app, lena, omar, ada }
    }

    /// Changes the memo's file, and imports it.
    async fn rewrite(&self, text: &str) {
        self.app.write(MEMO, text).import("acme").await;
    }
}

impl Client {
    async fn protect(&self, library: &str, change: Value) -> Answer {
        self.send(Method::PATCH, &format!("/api/libraries/{library}/protection"), change).await
    }

    /// Sets a flag, which must succeed.
    async fn flag(&self, library: &str, flag: &str) {
        let set = self.protect(library, json!({"set": [flag]})).await;
        assert_eq!(set.status, 200, "{}", set.body);
    }

    async fn protection(&self, library: &str) -> Value {
        self.get(&format!("/api/libraries/{library}/protection")).await.json
    }

    /// `tie` is as in `wall/omar`.
    async fn tie(&self, library: &str, tie: &str) -> Answer {
        Answer::to(self.request(Method::PUT, &format!("/api/libraries/{library}/protection/{tie}")))
            .await
    }

    async fn untie(&self, library: &str, tie: &str) -> Answer {
        self.delete(&format!("/api/libraries/{library}/protection/{tie}")).await
    }

    /// Lays an overlay over the memo, which must succeed. Gives the overlay's path.
    async fn overlay(&self, mut new: Value) -> String {
        new["document"] = MEMO.into();
        let added = self.post("/api/overlays", new).await;
        assert_eq!(added.status, 201, "{}", added.body);
        format!("/api/overlays/{}", added.json["id"].as_str().unwrap())
    }

    async fn redact(&self, text: &str) -> String {
        self.overlay(json!({"kind": "redacted_only", "text": text})).await
    }

    /// The memo's text, or else the status.
    async fn memo(&self) -> String {
        let shown = self.show(MEMO).await;
        shown.json["text"].as_str().map_or(shown.status.to_string(), str::to_owned)
    }

    async fn export(&self, destination: &str) -> Answer {
        self.post("/api/exports", json!({"document": MEMO, "destination": destination})).await
    }

    async fn stamp(&self, destination: &str) -> Answer {
        self.post("/api/stamps", json!({"document": MEMO, "destination": destination})).await
    }

    /// Every path that is found by a word which all three documents have.
    async fn reach(&self, matter: Option<&str>) -> Vec<String> {
        let mut paths = self
            .search(json!({"query": "settle", "mode": "keyword", "matter": matter}))
            .await
            .paths();
        paths.sort();
        paths
    }
}
