//! Links for outsiders, in one fictional clinic.

mod accounting;
mod authorising;
mod identities;
mod proofs;
mod recipients;
mod redeeming;
mod revoking;
mod views;

use serde_json::{Value, json};
use vouchsafe_engine::Settings;
use vouchsafe_engine::libraries::Membership;

use crate::app::{Answer, Client, Mailbox, TestApp};

const CHART: &str = "ward/chart.md";
const CHART_TEXT: &str = "# Chart\n\nThe patient takes forty milligrams of lorvastin each morning.";

/// The private library `ward` has a chart, a letter and a confidential note, all about a patient.
struct Clinic {
    app: TestApp,
    /// Manages the ward.
    mira: Client,
}

impl Clinic {
    async fn open() -> Self {
        Self::with(|_| ()).await
    }

    async fn with(adjust: impl FnOnce(&mut Settings)) -> Self {
        let app = TestApp::with(adjust).await;
        let mira = app.user("mira", "editor", "*", "restricted").await;
        app.page(CHART, "owner_user: mira\ntags: cardio\nward_code: W7", CHART_TEXT)
            .write(
                "ward/letters/referral.md",
                "# Referral\n\nThe patient is referred. See [[chart]] and [[private]].",
            )
            .page("ward/private.md", "classification: confidential", "The patient is anxious.");
        app.import_with("ward", |request| request.private = true).await.unwrap();
        let clinic = Self { app, mira };
        clinic.seat("mira", Some(Membership::Manager)).await;
        clinic
    }

    async fn seat(&self, user: &str, part: Option<Membership>) {
        self.app.engine.set_member(&self.app.operator, "ward", user, part).await.unwrap();
    }

    /// Changes the chart's file, and imports it.
    async fn rewrite(&self, front_matter: &str, text: &str) {
        self.app.page(CHART, front_matter, text).import("ward").await;
    }

    /// Mira makes a link, and someone opens it.
    async fn guest(&self, more: Value) -> Client {
        self.app.open(&self.mira.link(more).await).await
    }
}

/// A request for the whole ward, unless `more` names something else.
fn request(more: Value) -> Value {
    let mut new = json!({"subject": "Patient 12", "recipient": "Dr Vale", "authority": {"type": "consent", "reference": "Form 7"}});
    if ["documents", "views"].iter().all(|key| more.get(key).is_none()) {
        new["library"] = "ward".into();
    }
    new.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    new
}

fn text<'a>(value: &'a Value, field: &str) -> &'a str {
    value[field].as_str().unwrap_or_else(|| panic!("no {field} in {value}"))
}

impl Client {
    async fn try_link(&self, more: Value) -> Answer {
        self.post("/api/shares", request(more)).await
    }

    /// Makes a link, which must succeed.
    pub async fn link(&self, more: Value) -> Value {
        let made = self.try_link(more).await;
        assert_eq!(made.status, 201, "{}", made.body);
        made.json
    }

    pub async fn revoke(&self, link: &Value, mut more: Value) -> Answer {
        more["reason"] = "Sent in error".into();
        self.post(&format!("/api/shares/{}/revoke", text(link, "id")), more).await
    }

    async fn usage(&self, link: &Value) -> Value {
        self.get(&format!("/api/shares/{}", text(link, "id"))).await.json
    }

    /// The paths that a recipient is given, which a search and a direct read must agree with.
    async fn given(&self) -> Vec<String> {
        let (listed, mut found) = (self.get("/api/shared").await, self.find("patient").await);
        found.sort();
        assert_eq!(found, listed.paths());
        assert_eq!(self.show(CHART).await.status == 200, found.contains(&"chart.md".into()));
        found
    }
}

impl TestApp {
    async fn present(&self, link: &Value, mut proof: Value) -> Answer {
        proof["token"] = link["token"].clone();
        self.bearer("").post("/api/shares/redeem", proof).await
    }

    fn opened(&self, redeemed: &Answer) -> Client {
        assert_eq!(redeemed.status, 200, "{}", redeemed.body);
        self.bearer(text(&redeemed.json, "session_token"))
    }

    /// Redeems an anonymous link, which must succeed.
    pub async fn open(&self, link: &Value) -> Client {
        self.opened(&self.present(link, json!({})).await)
    }

    async fn knock(&self, link: &Value, mut who: Value) -> Answer {
        who["token"] = link["token"].clone();
        self.bearer("").post("/api/shares/request", who).await
    }

    pub async fn assert_log_verifies(&self) {
        let verification = self.engine.verify_audit(&self.operator).await.unwrap();
        assert!(verification.ok, "{verification:?}");
    }
}

impl Mailbox {
    /// Asks for a code, and gives what redeems the link.
    async fn proof(&mut self, app: &TestApp, link: &Value, email: &str) -> Value {
        let asked = app.knock(link, json!({"email": email})).await;
        assert_eq!(asked.status, 200, "{}", asked.body);
        let mail = self.next();
        assert_eq!(mail["to"], json!([email.to_lowercase()]));
        json!({"ticket": asked.json["ticket"], "code": text(&mail, "text")["Your code is ".len()..][..8]})
    }
}
