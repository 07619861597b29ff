use serde_json::json;

use crate::app::{Client, TestApp, claims};

const EVERYTHING: [&str; 3] = ["all.md", "finance.md", "hr.md"];

async fn with_agent() -> (TestApp, Client) {
    let app = TestApp::firm().await;
    let agent = app.agent("lead", "*", "owner").await;
    (app, agent)
}

#[tokio::test]
async fn sub_agents_inherit_and_nest_three_deep() {
    let (app, host) = with_agent().await;
    let api = format!("{}/api", app.url);
    let child = app.child(&host, &[("resource", &api)]).await;
    let transcript = host.get(&format!("/api/sessions/{}", child.session_id().await)).await.json;
    let (session, terms) = (&transcript["session"], &transcript["session"]["terms"]);
    assert_eq!(
        (&session["kind"], &session["parent"]),
        (&json!("subagent"), &json!(host.session_id().await))
    );
    assert_eq!(
        ["context", "auth", "transcript", "spawn"].map(|rule| terms[rule].as_str().unwrap()),
        ["full_inherit", "inherit_with_session_token", "shared", "inherit_parent_constraint"]
    );

    // It has the host's reading, acts in the user's name, and the host sees what it asks.
    assert_eq!(child.find("budget").await.len(), 3);
    assert_eq!(
        child.post("/api/flags", json!({"id": "firm/hr.md", "reason": "old"})).await.json["user"],
        "owner"
    );
    assert_eq!(
        host.get(&format!("/api/sessions/{}", child.session_id().await)).await.json["results"][1]["query"],
        "budget"
    );

    let third = app.child(&app.child(&child, &[]).await, &[]).await;
    assert_eq!(third.find("budget").await.len(), 3);
    assert_eq!(claims(&third.token)["act"]["act"]["act"]["act"], json!({"sub": "lead"}));
    assert_eq!(app.exchange(&third, &[]).await.refusal(), (403, "spawn-depth"));
    assert_eq!(app.events().await[0].policy_id, "spawn-depth");
}

#[tokio::test]
async fn an_agent_has_five_children_at_once() {
    let (app, host) = with_agent().await;
    let tries = tokio::join!(
        app.exchange(&host, &[]),
        app.exchange(&host, &[]),
        app.exchange(&host, &[]),
        app.exchange(&host, &[]),
        app.exchange(&host, &[]),
        app.exchange(&host, &[])
    );
    let mut tries = <[_; 6]>::from(tries);
    tries.sort_by_key(|answer| answer.status);
    assert_eq!((tries[4].status, tries[5].refusal()), (200, (403, "spawn-children")));
    app.oauth("revoke", &[("token", &app.holder(&tries[0]).token)]).await;
    assert_eq!(app.exchange(&host, &[]).await.status, 200);

    let app = TestApp::with(|settings| {
        (settings.limits.spawn_depth, settings.limits.spawn_children) = (1, 1)
    })
    .await;
    let host = app.agent("lead", "*", "owner").await;
    assert_eq!(app.exchange(&app.child(&host, &[]).await, &[]).await.refusal().1, "spawn-depth");
    assert_eq!(app.exchange(&host, &[]).await.refusal().1, "spawn-children");
}

#[tokio::test]
async fn a_parent_takes_its_children_with_it() {
    let (app, host) = with_agent().await;
    let (owner, child) = (app.owner().await, app.child(&host, &[("expires_in", "100")]).await);
    let (grandchild, session) = (app.child(&child, &[]).await, host.session_id().await);
    assert_eq!(claims(&grandchild.token)["exp"], claims(&child.token)["exp"]);

    owner.steer(&session, "suspend").await;
    assert_eq!(grandchild.rpc("ping", json!({})).await.refusal(), (403, "session-suspended"));
    assert_eq!(owner.get("/api/sessions?kind=subagent").await.json["results"][0]["waiting"], true);
    let page = app.browser("owner").await.get(&format!("/sessions/{session}")).await;
    assert_eq!(
        page.between("Started from it", "</section>").matches("Suspended from above").count(),
        1
    );
    owner.steer(&session, "resume").await;
    assert_eq!(grandchild.finds("budget").await, EVERYTHING);
    app.engine.revoke_token(&app.operator, &host.token).await.unwrap();
    assert_eq!(grandchild.rpc("ping", json!({})).await.refusal(), (401, "session-revoked"));
    assert_eq!(app.count("sessions WHERE state = 'revoked'").await, 3);
}

#[tokio::test]
async fn the_context_and_auth_rules_narrow_what_a_child_reads_and_does() {
    let (app, host) = with_agent().await;
    app.page("deals/bid.md", "classification: public", "The budget for the bid.");
    app.import_with("deals", |request| request.private = true).await.unwrap();
    for (terms, found, tools) in [
        (("domains", "hr"), &["all.md", "bid.md", "hr.md"][..], 10),
        (("libraries", "firm"), &EVERYTHING, 10),
        (("context", "no_inherit"), &["all.md"], 10),
        (("auth", "session_only"), &["all.md", "bid.md", "finance.md", "hr.md"], 6),
        (("auth", "no_auth"), &["bid.md"], 6),
    ] {
        let child = app.child(&host, &[terms]).await;
        for client in [&child, &app.child(&child, &[]).await] {
            assert_eq!(client.finds("budget").await, found, "{terms:?}");
            assert_eq!(client.tools().await.len(), tools);
        }
    }
}

#[tokio::test]
async fn asking_for_more_than_the_parent_has_is_refused() {
    let (app, host) = with_agent().await;
    let narrow = [
        ("domains", "hr"),
        ("auth", "session_only"),
        ("scope", "search sessions.spawn"),
        ("libraries", "firm"),
    ];
    let child = app.child(&host, &narrow).await;
    for more in [
        ("domains", "finance"),
        ("domain", "hr"),
        ("contxt", "no_inherit"),
        ("library", "firm"),
        ("auth", "inherit_with_session_token"),
        ("scope", "documents.read"),
        ("libraries", "@owner"),
    ] {
        assert_eq!(app.exchange(&child, &[more]).await.status, 400, "{more:?}");
    }
}

#[tokio::test]
async fn the_spawn_rule_holds_for_all_below_and_only_a_host_is_told_why() {
    let (app, host) = with_agent().await;
    let (ocr, other) =
        (app.agent("ocr", "hr", "owner").await, app.agent("other", "*", "owner").await);
    for (rule, allowed) in [
        (("spawn", "inherit_parent_constraint"), [true, true, true]),
        (("spawn", "deny_external"), [true, false, false]),
        (("spawn_agents", "lead,ocr"), [true, true, false]),
        (("spawn", "deny_all"), [false, false, false]),
    ] {
        let mut parent = app.child(&host, &[rule]).await;
        if allowed[0] {
            parent = app.child(&parent, &[]).await;
        }
        for (actor, is_allowed) in [&host, &ocr, &other].into_iter().zip(allowed) {
            let answer = app.exchange(&parent, &[("actor_token", &actor.token)]).await;
            assert_eq!(
                answer.refusal(),
                if is_allowed { (200, "") } else { (403, "not-available") },
                "{rule:?}"
            );
        }
    }
    assert_eq!(app.events().await[0].policy_id, "spawn-denied");
    app.set_agent("lead", json!({"capabilities": {"deny": ["sessions.spawn"]}})).await;
    assert_eq!(app.exchange(&host, &[]).await.refusal(), (403, "capability-denied"));
}

#[tokio::test]
async fn the_transcript_rule_says_who_sees_whose_questions() {
    let (app, host) = with_agent().await;
    let (owner, api) = (app.owner().await, format!("{}/api", app.url));
    let receipt = host.search(json!({"query": "hiring", "mode": "keyword"})).await.json["receipt"]
        ["id"]
        .take();
    let upward = format!("/api/sessions/{}", host.session_id().await);
    for (terms, up, down) in [
        (("transcript", "shared"), 200, 200),
        (("transcript", "host_only"), 404, 200),
        (("transcript", "isolated"), 404, 404),
        (("domains", "finance"), 404, 200),
        (("scope", "sessions.list search"), 404, 200),
    ] {
        let child = app.child(&host, &[terms, ("resource", &api)]).await;
        let (downward, seen) =
            (format!("/api/sessions/{}", child.session_id().await), child.get(&upward).await);
        assert_eq!(
            [seen.status, host.get(&downward).await.status, owner.get(&downward).await.status],
            [up, down, 200],
            "{terms:?}"
        );
        assert!(seen.body.contains("hiring") == (up == 200) && !seen.body.contains("hr.md"));
        assert_eq!(
            child.get(&format!("/api/receipts/{}", receipt.as_str().unwrap())).await.status,
            404
        );
    }
}
