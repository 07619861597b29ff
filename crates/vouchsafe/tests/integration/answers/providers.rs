//! Both clients, against a provider that works, fails or is not approved.

use std::time::Duration;

use super::mock::{Reply, cites, says};
use super::*;

pub(super) const FIVE: &str = "You can carry over five days of unused leave.";

pub(super) fn right() -> Reply {
    cites(FIVE, LEAVE, CARRY_OVER)
}

#[tokio::test]
async fn a_provider_hears_nothing_until_an_admin_approves_that_address_and_model() {
    let mock = Mock::start().await;
    let table = |model: &str| {
        format!(
            "[[providers]]\nname = 'main'\napi = 'openai'\nurl = '{}'\nmodel = '{model}'",
            mock.url
        )
    };
    let providers = serde_json::from_value(json!([mock.provider("main", "openai", json!({}))]));
    let app =
        TestApp::with(|settings| settings.providers = providers.unwrap()).await.with_wiki().await;
    let (owner, path) = (app.owner().await, "/api/providers/main/approval");
    let unapproved = owner.ask(HOW_MANY).await;
    assert!(
        unapproved.said().starts_with(CARRY_OVER) && unapproved.notes().contains("is not approved")
    );

    for (name, role, terms) in
        [("cora", "compliance", json!({})), ("ada", "admin", json!({"ceiling": "restricted"}))]
    {
        let user = app.user(name, role, "*", "internal").await;
        assert_eq!(user.send(Method::PUT, path, terms).await.status, 403);
    }
    assert!(
        app.write("data/vouchsafe.toml", table("mock"))
            .ok("doctor")
            .contains("provider approve main")
    );
    app.ok("provider approve main");
    mock.will([right()]);
    assert_eq!(owner.ask(HOW_MANY).await.json["provider"], "main");
    assert!(
        app.write("data/vouchsafe.toml", table("other"))
            .ok("provider list")
            .contains("is not approved")
    );

    assert_eq!(owner.delete(path).await.status, 200);
    assert!(owner.ask(HOW_MANY).await.json["provider"].is_null());
    assert_eq!(mock.requests().len(), 1);
}

#[tokio::test]
async fn settings_that_cannot_work_are_refused_with_their_cause() {
    let app = TestApp::start().await;
    let table = "[[providers]]\nname = 'main'\nmodel = 'm'\n";
    for (settings, cause) in [
        (table.into(), "has no api"),
        (format!("{table}api = 'openai'\nurl = 'https://me:secret@example.org'"), "cannot be used"),
        (format!("{table}api = 'openai'\napi_key_env = 'sk-secret'"), "name the variable"),
        (format!("{table}api = 'openai'\n{table}api = 'openai'"), "is named twice"),
        ("second_judge = 'main'".into(), "not among the providers"),
    ] {
        let ran = app.write("data/vouchsafe.toml", settings).run("provider list");
        assert!(ran.stderr.contains(cause) && !ran.stderr.contains("secret"), "{}", ran.stderr);
    }
    app.write(
        "data/vouchsafe.toml",
        format!("{table}api = 'openai'\nurl = 'http://models.example'"),
    );
    assert!(app.run("provider approve main").stderr.contains("unencrypted"));
}

#[tokio::test]
async fn anthropic_gets_citable_documents_cache_marks_and_a_runbook_step_by_step() {
    let mock = Mock::start().await;
    // Cargo sets this variable for every test.
    let terms = json!({"api_key_env": "CARGO_PKG_NAME", "max_tokens": 300});
    let app = TestApp::asking(&[mock.provider("main", "anthropic", terms)]).await;
    let steps = "# Failover\n\n1. Stop the primary database.\n2. Promote the replica. Check its lag first.\n3. Tell the team.";
    app.page("wiki/failover.md", "type: runbook", steps).import("wiki").await;
    let cited = |text: &str, quote| (text.into(), Some(("wiki/failover.md", quote)));
    mock.will([Reply::Says(vec![
        ("First, ".into(), None),
        cited("stop the primary database", "1. Stop the primary database.\n"),
        (". ".into(), None),
        cited("Promote the replica.", "2. Promote the replica. Check its lag first.\n"),
    ])]);
    let answer = app.owner().await.ask("How do I fail over the database?").await;
    assert_eq!(
        (&*answer.outcome(), answer.json["citations"].as_array().unwrap().len()),
        ("ok", 2),
        "{}",
        answer.body
    );

    let sent = &mock.requests()[0];
    assert_eq!(
        [&sent.headers["x-api-key"], &sent.headers["anthropic-version"]],
        ["vouchsafe", "2023-06-01"]
    );
    let content = sent.json["messages"][0]["content"].as_array().unwrap();
    assert_eq!(
        (&sent.json["max_tokens"], &content[0]["citations"]),
        (&json!(300), &json!({"enabled": true}))
    );
    let blocks = content[0]["source"]["content"].as_array().unwrap();
    assert_eq!(
        (blocks.len(), &blocks[1]["text"]),
        (3, &json!("2. Promote the replica. Check its lag first.\n"))
    );
    for block in [&sent.json["system"][0], content.last().unwrap()] {
        assert_eq!(block["cache_control"]["type"], "ephemeral");
    }
}

#[tokio::test]
async fn a_native_citation_of_words_that_the_source_lacks_fails() {
    let (app, mock) = TestApp::with_mock("anthropic").await;
    mock.will([cites(FIVE, LEAVE, "Everyone may keep five days.")]);
    assert_eq!(app.owner().await.ask(HOW_MANY).await.outcome(), "error citation_unsupported");
}

#[tokio::test]
async fn a_rate_limit_is_waited_out() {
    for api in APIS {
        let (app, mock) = TestApp::with_mock(api).await;
        mock.will([Reply::Status(429, Some("1")), right()]);
        assert_eq!(app.owner().await.ask(HOW_MANY).await.json["provider"], "main");
        let sent = mock.requests();
        assert!(sent[1].at - sent[0].at >= Duration::from_secs(1));
    }
}

#[tokio::test]
async fn a_stream_that_breaks_is_voided_and_tried_again() {
    for api in APIS {
        let (app, mock) = TestApp::with_mock(api).await;
        mock.will([
            Reply::CutOff("You can carry nine"),
            Reply::Overloaded("You can carry ten"),
            right(),
        ]);
        let stream = app.owner().await.stream(HOW_MANY).await;
        assert_eq!(stream.events().iter().filter(|event| event["restart"] == true).count(), 2);
        assert_eq!(stream.streamed(), format!("{FIVE} [[{LEAVE}]]"));
        assert_eq!(stream.event("trust_verdict")["verdict"], "ok");
    }
}

#[tokio::test]
async fn an_answer_that_runs_out_of_tokens_is_not_ok() {
    for api in APIS {
        let (app, mock) = TestApp::with_mock(api).await;
        mock.will([Reply::OutOfTokens(
            "Staff get 28 days of paid leave a year. [[wiki/leave.md]]",
        )]);
        let answer = app.owner().await.ask(HOW_MANY).await;
        assert_eq!(answer.outcome(), "warning not_checked");
        assert_eq!(answer.json["checks"][0]["reason"], "the answer was cut short");
    }
}

#[tokio::test]
async fn the_next_provider_answers_when_one_fails_and_quoting_is_the_last_resort() {
    let (first, second) = (Mock::start().await, Mock::start().await);
    let providers = [
        first.provider("first", "anthropic", json!({"retries": 1, "timeout_seconds": 2})),
        second.provider("second", "openai", json!({"retries": 0})),
    ];
    let app = TestApp::asking(&providers).await;
    let owner = app.owner().await;
    for (replies, cause) in [
        (vec![Reply::Status(529, None); 2], "it answered 529"),
        (vec![Reply::Status(401, None)], "it answered 401"),
        (vec![says(" ")], "it ended before it had answered"),
        (vec![Reply::Later(right().into())], "it did not answer in time"),
        (vec![Reply::Status(429, Some("3600"))], "it answered 429"),
        (Vec::new(), "it asked not to be called"),
    ] {
        let (before, count) = (first.requests().len(), replies.len());
        first.will(replies);
        second.will([right()]);
        let answer = owner.ask(HOW_MANY).await;
        assert!(
            answer.json["provider"] == "second" && answer.notes().contains(cause),
            "{}",
            answer.body
        );
        assert!(first.requests().len() == before + count && !answer.body.contains("sk-echoed"));
    }
    second.will([Reply::Status(503, None)]);
    let quoted = owner.ask(HOW_MANY).await;
    assert!(quoted.said().starts_with(CARRY_OVER) && quoted.outcome() == "ok");
}

#[tokio::test]
async fn a_model_that_finds_nothing_in_its_own_words_has_not_answered() {
    let (app, mock) = TestApp::with_mock("openai").await;
    mock.will([says("I could not find anything about dental insurance.")]);
    let answer = app.owner().await.ask("Is there dental insurance?").await;
    assert!(answer.json["answered"] == false && answer.said().contains("I searched 2 documents"));
}

#[tokio::test]
async fn an_answer_loads_no_image_and_shows_no_thoughts() {
    let (app, mock) = TestApp::with_mock("openai").await;
    let text =
        "<think>Hm.</think>See ![x](https://example.org/?d=5) and <img src=https://example.org/5>.";
    mock.will([says(text)]);
    let stream = app.owner().await.stream(HOW_MANY).await;
    assert_eq!(
        stream.streamed(),
        "See ! [x](https://example.org/?d=5) and < img src=https://example.org/5>."
    );
    let id = stream.event("done")["conversation_id"].take();
    let page = app.browser("owner").await.get(&format!("/ask/{}", id.as_str().unwrap())).await.body;
    assert!(
        page.contains("example.org")
            && !page.contains("<img")
            && !page.contains("href=\"https://example")
    );
}
