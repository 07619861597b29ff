//! Alerts, to a real SMTP server and to a webhook that answers as Slack's docs say.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use axum::http::StatusCode;
use vouchsafe_engine::Settings;

use super::*;
use crate::app::Mailbox;

const LATE: &str = "next_review_due: 2020-01-01";

#[derive(Default)]
struct Hook {
    heard: Mutex<Vec<String>>,
    is_down: AtomicBool,
}

impl Hook {
    async fn start() -> (Arc<Self>, String) {
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("http://{}/services/T0/B0/hush", listener.local_addr().unwrap());
        let hook = Arc::new(Self::default());
        let own = Arc::clone(&hook);
        let take = async move |axum::Json(body): axum::Json<Value>| match body["text"].as_str() {
            _ if own.is_down.load(Ordering::Relaxed) => {
                (StatusCode::INTERNAL_SERVER_ERROR, "rollup_error")
            }
            Some(text) => {
                own.heard.lock().unwrap().push(text.into());
                (StatusCode::OK, "ok")
            }
            None => (StatusCode::BAD_REQUEST, "no_text"),
        };
        let router = axum::Router::new().route("/services/T0/B0/hush", axum::routing::post(take));
        tokio::spawn(axum::serve(listener, router).into_future());
        (hook, url)
    }

    fn take(&self) -> String {
        std::mem::take(&mut *self.heard.lock().unwrap()).concat()
    }
}

impl TestApp {
    async fn alerting(channels: Value, adjust: impl FnOnce(&mut Settings)) -> Self {
        let app = Self::with(|settings| {
            settings.alerts = serde_json::from_value(channels).unwrap();
            adjust(settings);
        });
        app.await.with_wiki().await
    }

    async fn approve_channel(&self, name: &str, terms: Value) -> Answer {
        self.owner().await.send(Method::PUT, &format!("/api/alerts/{name}/approval"), terms).await
    }

    /// How many things went, on every channel.
    async fn flush(&self) -> usize {
        self.engine
            .send_alerts(&self.operator)
            .await
            .unwrap()
            .results
            .iter()
            .map(|one| one.sent)
            .sum()
    }
}

#[tokio::test]
async fn a_webhook_hears_each_thing_once_after_it_is_approved_and_recorded() {
    let (hook, url) = Hook::start().await;
    let app = TestApp::alerting(json!([{"name": "slack", "webhook_url": url}]), |_| ()).await;
    let owner = app.owner().await;
    app.page(
        "wiki/bikes.md",
        &format!("{LATE}\ntitle: <!channel> & bikes"),
        "Bicycles go in the shed.",
    );
    app.import("wiki").await;
    owner.react(HOW_MANY, json!({"kind": "incorrect", "note": "My manager says ten"})).await;
    owner
        .post("/api/flags", json!({"id": "wiki/parking.md", "reason": "My manager says noon"}))
        .await;
    let sides = json!([{"document": LEAVE, "quote": "28 days"}, {"document": "wiki/parking.md", "quote": "midnight"}]);
    owner.post("/api/contradictions", json!({"sides": sides})).await;
    assert_eq!(
        (app.flush().await, owner.post("/api/alerts/slack/test", json!({})).await.status),
        (0, 409)
    );

    let editor = app.user("edna", "editor", "", "internal").await;
    assert_eq!(editor.send(Method::PUT, "/api/alerts/slack/approval", json!({})).await.status, 403);
    assert_eq!(app.approve_channel("slack", json!({})).await.json["obstacle"], Value::Null);
    hook.is_down.store(true, Ordering::Relaxed);
    let failed = app.engine.send_alerts(&app.operator).await.unwrap().results.remove(0).failure;
    assert_eq!(failed.as_deref(), Some("it answered 500 Internal Server Error"));
    let is_failing = async || {
        let diagnosis = app.engine.doctor(&app.operator).await.unwrap();
        serde_json::to_string(&diagnosis).unwrap().contains("slack did not take its last message")
    };
    assert!(is_failing().await);
    hook.is_down.store(false, Ordering::Relaxed);
    assert_eq!([app.flush().await, app.flush().await], [4, 0]);
    assert!(!is_failing().await);

    let heard = hook.take();
    for news in [
        "“Leave” and “Parking” contradict each other.",
        "An answer from “Leave” was flagged.",
        "“Parking” was flagged.",
        "“&lt;!channel&gt; &amp; bikes” was due for review on 2020-01-01.",
    ] {
        assert!(heard.contains(news), "{heard}");
    }
    assert!(["manager", "carry", "midnight"].iter().all(|word| !heard.contains(word)));
    let events = app.events().await;
    let sent = events.iter().find(|event| event.action == "alert.send").unwrap();
    assert_eq!(
        sent.resources.iter().filter(|one| one.rendition.as_deref() == Some("title")).count(),
        3
    );
    let told = serde_json::to_string(&events).unwrap() + &owner.get("/api/alerts").await.body;
    assert!(!told.contains("hush"));

    assert_eq!(owner.post("/api/alerts/slack/test", json!({})).await.status, 200);
    assert!(hook.take().contains("tells of no document"));

    // Nothing goes while the log cannot be written, or once the approval is taken back.
    app.page("wiki/boats.md", LATE, "Boats go in the dock.").import("wiki").await;
    app.sql("ALTER TABLE audit_details RENAME TO out_of_reach").await;
    assert!(app.engine.send_alerts(&app.operator).await.is_err());
    app.sql("ALTER TABLE out_of_reach RENAME TO audit_details").await;
    owner.delete("/api/alerts/slack/approval").await;
    assert_eq!((app.flush().await, hook.take()), (0, String::new()));
}

#[tokio::test]
async fn an_alert_is_egress() {
    let (hook, url) = Hook::start().await;
    let app = TestApp::alerting(
        json!([{"name": "slack", "webhook_url": url, "on": ["overdue"]}]),
        |_| (),
    )
    .await;
    let page = |name: &str, more: &str| {
        let title = name.split(['/', '.']).nth(1).unwrap();
        app.page(name, &format!("{LATE}\ntitle: {title}\n{more}"), &format!("On {title}."));
    };
    page("wiki/plain.md", "");
    page("wiki/hr.md", "domain: hr");
    page("wiki/secret.md", "classification: confidential");
    page("wiki/embargoed.md", "embargo_until: 2099-01-01");
    page("wiki/masked.md", "pii_flags: email");
    page("wiki/kept.md", "");
    app.import("wiki").await;
    let owner = app.owner().await;
    owner.post("/api/overlays", json!({"document": "wiki/kept.md", "kind": "not_shareable"})).await;
    owner.post("/api/flags", json!({"id": LEAVE, "reason": "Wrong"})).await;
    let libraries = ["private", "sealed", "local_only", "privileged", "walled"];
    for name in libraries {
        page(&format!("{name}/{name}.md"), "");
        app.import_with(name, |request| request.private = true).await.unwrap();
        let flag = json!({"set": [name]});
        owner.send(Method::PATCH, &format!("/api/libraries/{name}/protection"), flag).await;
    }
    let ada = app.user("ada", "admin", "hr", "internal").await;
    app.ok("wall add walled --against ada");
    let titles = async || {
        app.flush().await;
        let heard = hook.take();
        Vec::from_iter(heard.split(['“', '”']).skip(1).step_by(2).map(str::to_owned))
    };

    let approve = async |terms| ada.send(Method::PUT, "/api/alerts/slack/approval", terms).await;
    assert_eq!(
        approve(json!({"ceiling": "confidential"})).await.refusal(),
        (403, "grants-more-than-held")
    );
    assert_eq!(approve(json!({"libraries": ["private"]})).await.status, 404);
    assert_eq!(approve(json!({})).await.status, 200);
    assert_eq!(titles().await, ["plain"]);
    approve(json!({"domains": ["hr"]})).await;
    owner.send(Method::PATCH, "/api/users/ada", json!({"role": "reader"})).await;
    assert!(titles().await.is_empty());

    let all = json!({"ceiling": "restricted", "domains": ["*"], "libraries": libraries});
    assert_eq!(app.approve_channel("slack", all).await.status, 200);
    assert_eq!(titles().await, ["private", "hr", "secret"]);
}

#[tokio::test]
async fn email_goes_to_a_mailbox_or_to_each_owner_who_reads_the_page() {
    let mut mailbox = Mailbox::start();
    let channels = json!([{"name": "desk", "email": "Desk <desk@firm.example>"}, {"name": "owners", "email": "owners"}]);
    let app = TestApp::alerting(channels, |settings| mailbox.serve(settings)).await;
    app.user("dana", "reader", "", "internal").await;
    app.owner()
        .await
        .send(Method::PATCH, "/api/users/dana", json!({"email": "dana@firm.example"}))
        .await;
    app.page("wiki/bikes.md", &format!("{LATE}\nowner_user: dana"), "# Bikes")
        .page("wiki/pay.md", &format!("{LATE}\nowner_user: dana\ndomain: hr"), "# Pay")
        .page("wiki/boats.md", LATE, "# Boats");
    app.import("wiki").await;
    for channel in ["desk", "owners"] {
        app.approve_channel(channel, json!({"domains": ["hr"]})).await;
    }
    assert_eq!(app.flush().await, 4);
    let (desk, dana) = (mailbox.next(), mailbox.next());
    assert_eq!(
        (&desk["to"], &desk["subject"]),
        (&json!(["desk@firm.example"]), &json!("Vouchsafe: 3 things need review"))
    );
    let text = dana["text"].as_str().unwrap();
    assert!(
        dana["to"][0] == "dana@firm.example" && text.contains("“Bikes”") && !text.contains("Pay")
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn two_servers_send_an_alert_once_by_themselves() {
    let (hook, url) = Hook::start().await;
    let app = TestApp::wiki().await;
    let settings = |channel: &str| {
        app.write("data/vouchsafe.toml", format!("[[alerts]]\nname = 'slack'\n{channel}"));
    };
    for (channel, error) in [
        ("webhook_url = 'http://hooks.example/hush'", "cannot be used"),
        ("webhook_url_env = 'https://hooks.example/hush'", "no variable's name"),
        ("email = 'desk@firm.example'", "needs smtp_url"),
        ("", "exactly one of"),
    ] {
        settings(channel);
        let refused = app.run("alert list");
        assert!(
            refused.status == 2
                && refused.stderr.contains(error)
                && !refused.stderr.contains("hush")
        );
    }
    settings("webhook_url_env = 'THE_HOOK'");
    assert!(app.ok("alert list").contains("THE_HOOK is not set"));
    assert!(
        app.command("alert approve slack")
            .env("THE_HOOK", format!("{url}-old"))
            .output()
            .unwrap()
            .status
            .success()
    );
    // The approval was of another address.
    settings(&format!("webhook_url = '{url}'"));
    assert!(app.ok("alert list").contains("it is not approved"));
    app.ok("alert approve slack");
    app.page("wiki/bikes.md", LATE, "# Bikes").import("wiki").await;

    let _servers = [app.serve("--no-embed"), app.serve("--no-embed")];
    while app.count("alerts_sent WHERE again > 9000000000").await == 0 {
        tokio::time::sleep(std::time::Duration::from_millis(50)).await;
    }
    assert_eq!(app.json("alert send")["results"][0]["sent"], 0);
    assert_eq!(hook.take().matches("“Bikes”").count(), 1);
}
