use serde_json::json;
use vouchsafe_engine::ReasonCode;
use vouchsafe_engine::sessions::SessionState;

use crate::app::TestApp;

#[test]
fn only_the_listed_transitions_exist() {
    let pairs = SessionState::ALL
        .iter()
        .flat_map(|from| SessionState::ALL.iter().map(move |to| (from, to)));
    let allowed =
        pairs.filter(|(from, to)| from.may_become(**to)).map(|(from, to)| format!("{from}>{to}"));
    assert_eq!(
        Vec::from_iter(allowed).join(" "),
        "draft>active active>suspended active>revoked active>expired suspended>active suspended>revoked suspended>expired"
    );
}

#[test]
fn the_manual_has_every_reason() {
    let manual = include_str!("../../../../docs/sessions.md");
    for reason in ReasonCode::ALL {
        assert!(manual.contains(&format!("`{reason}`")), "{reason}");
    }
}

#[tokio::test]
async fn a_session_that_is_not_active_fails_with_its_reason() {
    let app = TestApp::firm().await;
    let (owner, agent) = (app.owner().await, app.agent("helper", "hr", "owner").await);
    let session = agent.session_id().await;
    for (step, changed, refusal) in [
        ("resume", 409, (200, "")),
        ("suspend", 200, (403, "session-suspended")),
        ("suspend", 409, (403, "session-suspended")),
        ("resume", 200, (200, "")),
        ("revoke", 200, (401, "session-revoked")),
        ("resume", 409, (401, "session-revoked")),
        ("suspend", 409, (401, "session-revoked")),
    ] {
        assert_eq!(owner.steer(&session, step).await.status, changed, "{step}");
        let search = json!({"query": "budget", "mode": "keyword"});
        assert_eq!(
            [
                agent.search(search.clone()).await.refusal(),
                agent.tool("search", search).await.refusal()
            ],
            [refusal; 2]
        );
    }
    let denial = &app.events().await[0];
    assert_eq!(
        (denial.agent.as_deref(), denial.policy_id.as_str()),
        (Some("helper"), "session-revoked")
    );
}

#[tokio::test]
async fn a_suspended_session_past_its_expiry_is_expired() {
    let app = TestApp::start().await;
    let (owner, other) = (app.owner().await, app.owner().await);
    let session = other.session_id().await;
    app.ok(&format!("session suspend {session}"));
    app.sql(&format!("UPDATE sessions SET expires = 1 WHERE id = '{session}'")).await;
    assert_eq!(other.get("/api/libraries").await.refusal(), (401, "session-expired"));
    assert_eq!(owner.steer(&session, "resume").await.status, 409);
    assert_eq!(app.json("session list --state expired")["results"][0]["id"], session);
    assert!(!app.ok("session list").contains(&session));
}

#[tokio::test]
async fn users_manage_their_own_sessions_and_admins_everyones() {
    let app = TestApp::start().await;
    let (owner, dana) = (app.owner().await, app.user("dana", "reader", "", "internal").await);
    let (agent, cora) = (
        app.agent("helper", "", "dana").await,
        app.user("cora", "compliance", "", "internal").await,
    );
    let (session, owners) = (agent.session_id().await, owner.session_id().await);
    for (client, query, count) in [
        (&dana, "", 2),
        (&agent, "", 1),
        (&cora, "", 4),
        (&cora, "user=dana&agent=helper", 1),
        (&cora, "kind=subagent", 0),
    ] {
        assert_eq!(
            client.get(&format!("/api/sessions?{query}")).await.json["results"]
                .as_array()
                .unwrap()
                .len(),
            count
        );
    }
    assert_eq!(
        dana.steer(&owners, "revoke").await.bytes(),
        dana.steer("ses_none", "revoke").await.bytes()
    );
    assert_eq!(dana.get(&format!("/api/sessions/{owners}")).await.status, 404);
    assert_eq!(cora.steer(&session, "suspend").await.refusal(), (403, "role"));
    assert_eq!(agent.steer(&session, "revoke").await.refusal(), (403, "agents-do-not-administer"));

    assert_eq!(
        [dana.steer(&session, "suspend").await.status, dana.steer(&session, "resume").await.status],
        [200; 2]
    );
    owner.steer(&session, "suspend").await;
    assert_eq!(dana.steer(&session, "resume").await.refusal(), (403, "suspended-by-admin"));
}

#[tokio::test]
async fn a_browser_is_a_session_too() {
    let app = TestApp::start().await;
    let (owner, browser) = (app.owner().await, app.browser("owner").await);
    let session =
        browser.get("/api/capabilities").await.json["session"].as_str().unwrap().to_owned();
    owner.steer(&session, "suspend").await;
    let page = browser.get("/libraries").await;
    assert!(page.status == 403 && page.body.contains("This session is suspended."));
    owner.steer(&session, "revoke").await;
    assert_eq!(browser.get("/").await.headers["location"], "/sign-in?done=session-revoked");
}

#[tokio::test]
async fn a_transcript_shows_a_user_what_their_agent_read_and_no_hidden_name() {
    let app = TestApp::firm().await;
    app.engine.add_library(&app.operator, "vault", true).await.unwrap();
    let dana = app.user("dana", "reader", "hr", "internal").await;
    let agent = app.agent("helper", "", "dana").await;
    let route = format!("/api/sessions/{}", agent.session_id().await);
    let lines = async || {
        let entries = dana.get(&route).await.json["results"].as_array().unwrap().clone();
        Vec::from_iter(entries.iter().map(|entry| {
            format!("{} {} {}", entry["action"], entry["decision"], entry["documents"])
                .replace('"', "")
        }))
    };
    agent.finds("budget").await;
    let before = lines().await;
    assert_eq!(before[..2], ["mcp.access.denied deny [firm/hr.md]", "search allow [firm/all.md]"]);

    for (document, library) in [("firm/finance.md", "vault"), ("firm/none.md", "none")] {
        agent.tool("fetch", json!({"id": document})).await;
        app.exchange(&agent, &[("libraries", library)]).await;
    }
    assert_eq!(lines().await, before);
    assert!(app.ok(&format!("session show {}", &route[14..])).contains("firm/finance.md"));
}
