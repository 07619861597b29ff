//! Holds, revocation, retention, erasure and privacy topics, in one fictional firm.

mod disk;
mod erasure;
mod exclusions;
mod holds;
mod retention;
mod revocation;
mod topics;
mod whole;

pub use disk::files_in;
use serde_json::{Value, json};
use vouchsafe_engine::import::ImportReport;

use crate::app::{Answer, Client, TestApp};

const MEMO: &str = "firm/memo.md";
const FEE: &str = "The retainer fee is 4,200 euros a month.";

/// The library `firm` has a memo.
struct Firm {
    app: TestApp,
    /// An admin, and not the operator.
    owner: Client,
    /// In compliance. She reads what is internal and has no domain.
    cora: Client,
    /// An editor.
    eli: Client,
}

impl Firm {
    async fn open() -> Self {
        Self::of(TestApp::start().await).await
    }

    async fn of(app: TestApp) -> Self {
        let cora = app.user("cora", "compliance", "", "internal").await;
        let eli = app.user("eli", "editor", "*", "restricted").await;
        app.write(MEMO, format!("# Memo\n\n{FEE} The client is a bakery.\n"))
            .write("firm/other.md", "Lunch is at noon.");
        app.import("firm").await;
        Self { owner: app.owner().await, app, cora, eli }
    }
}

impl Client {
    /// Gives the hold's id. A name with no slash is a library's.
    async fn place_hold(&self, name: &str) -> String {
        let kind = if name.contains('/') { "document" } else { "library" };
        self.post("/api/holds", json!({kind: name, "reason": "Vale v. Bakery"})).await.made()
    }

    async fn release(&self, hold: &str) -> Answer {
        self.post(&format!("/api/holds/{hold}/release"), json!({"reason": "Settled"})).await
    }

    async fn purge(&self, document: &str) -> Answer {
        self.delete(&format!("/api/documents/{document}?purge=true")).await
    }

    async fn erase(&self, subject: &str, mode: &str) -> Value {
        let erased = self
            .post("/api/erasures", json!({"subject": subject, "mode": mode, "reason": "Request 7"}))
            .await;
        assert_eq!(erased.status, 201, "{}", erased.body);
        erased.json
    }
}

/// One field of each item of a list.
fn each(list: &Value, pointer: &str) -> Vec<String> {
    let items = list.as_array().unwrap_or_else(|| panic!("{list}")).iter();
    items
        .map(|item| item.pointer(pointer).and_then(Value::as_str).unwrap_or_default().to_owned())
        .collect()
}

fn messages(report: &ImportReport) -> Vec<&str> {
    report.problems.iter().map(|problem| problem.message.as_str()).collect()
}
