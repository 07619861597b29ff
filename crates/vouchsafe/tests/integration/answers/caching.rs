//! An asker's own answers, given again.

use std::time::Duration;

use jiff::Timestamp;
use vouchsafe_engine::libraries::Membership;

use super::mock::{Reply, cites, says};
use super::*;

const BONUS: &str = "What is the signing bonus?";

fn written() -> Reply {
    cites(CARRY_OVER, LEAVE, CARRY_OVER)
}

impl Client {
    /// Asks twice, which must put the answer in the cache and take it from there.
    async fn warm(&self) -> Answer {
        assert_eq!(self.layer(HOW_MANY).await, "fresh");
        let again = self.ask(HOW_MANY).await;
        assert_eq!(again.json["cache"], "L0");
        again
    }
}

#[tokio::test]
async fn the_same_question_is_an_exact_hit_that_is_audited_and_calls_no_provider() {
    let mock = Mock::start().await;
    let app = TestApp::asking(&[mock.provider("main", "openai", json!({}))]).await;
    let dana = app.user("dana", "reader", "", "internal").await;
    mock.will([written()]);
    let first = dana.ask(HOW_MANY).await;
    let again = dana.ask("  how many DAYS of leave\ncan I carry over ").await;
    assert_eq!((&first.json["cache"], &again.json["cache"]), (&Value::Null, &json!("L0")));
    for field in ["answer", "citations", "verdict", "provider", "receipt"] {
        assert_eq!(again.json[field], first.json[field]);
    }
    assert_eq!(again.json["reused"]["question"], HOW_MANY);
    assert_eq!(mock.requests().len(), 1);

    let hit = app.event("canonical.cache_hit", "dana").await;
    assert_eq!((&*hit.details["layer"], &*hit.details["matched"]), ("L0", HOW_MANY));
    assert_eq!(again.json["reused"]["checked_at"], hit.details["checked_at"]);
    let leave = dana.id(LEAVE).await;
    assert!(
        hit.request_id == again.request_id() && hit.resources.iter().any(|one| one.id == leave)
    );
    let sent = hex::encode(<sha2::Sha256 as sha2::Digest>::digest(&again.body));
    assert_eq!(app.event("answer.end", "dana").await.data_returned_hash, Some(sent));

    // It is a message like any other, and is searched as soon as it has returned.
    let scope = format!("conversation:{}", again.json["conversation_id"].as_str().unwrap());
    let found = dana.search(json!({"query": "unused", "mode": "keyword", "scope": scope})).await;
    assert_eq!(found.json["results"][0]["id"], again.json["message_id"]);

    let stream = dana.stream(HOW_MANY).await;
    let hit = stream.event("canonical_hit");
    assert_eq!((&hit["layer"], &hit["hit_count"]), (&json!("L0"), &json!(2)));
    assert_eq!(
        (&*stream.streamed(), &stream.event("trust_verdict")["verdict"]),
        (first.said(), &json!("ok"))
    );

    mock.will([written()]);
    let conversation = &again.json["conversation_id"];
    let fresh = dana
        .chat(json!({"question": HOW_MANY, "fresh": true, "conversation_id": conversation}))
        .await;
    assert_eq!((&fresh.json["cache"], mock.requests().len()), (&Value::Null, 2));
    assert_eq!(mock.requests()[1].text, mock.requests()[0].text);
    assert_eq!(dana.ask(HOW_MANY).await.json["reused"]["hit_count"], 1);
}

#[tokio::test]
async fn a_cached_answer_is_its_askers_alone() {
    let app = TestApp::wiki().await;
    let dana = app.user("dana", "reader", "hr", "internal").await;
    let id = dana.warm().await.json["reused"]["id"].take();
    let (twin, owner) = (app.user("twin", "reader", "hr", "internal").await, app.owner().await);
    let others = [
        twin,
        app.user("erik", "reader", "it", "internal").await,
        app.agent("helper", "hr", "dana").await,
    ];
    let path = format!("/api/canonical-answers/{}", id.as_str().unwrap());
    for other in others.iter().chain([&owner]) {
        assert_eq!(other.get(&path).await.status, 404);
        assert_ne!(other.warm().await.json["reused"]["id"], id);
    }
    assert_eq!(app.count("kept_answers").await, 5);
    // Another process has it too.
    let printed = app.ok(&format!("ask {HOW_MANY} --as dana"));
    assert!(printed.contains(&format!("Your earlier answer to “{HOW_MANY}”, checked on")));
    let elsewhere = app
        .command(&format!("official lookup {HOW_MANY} --as dana"))
        .env("VOUCHSAFE_EMBEDDING_MODEL", "e5-small-v2")
        .output();
    assert_eq!(elsewhere.unwrap().stdout, b"It would be answered afresh.\n");
    assert_eq!(dana.get(&path).await.json["state"], "cached");
    assert_eq!(dana.get("/api/canonical-answers?state=cached").await.json["results"][0]["id"], id);
    assert_eq!(owner.get("/api/canonical-answers").await.json["results"], json!([]));

    for elsewhere in [json!({"scope": "library:wiki"}), json!({"matter": "wiki"})] {
        let mut request = elsewhere;
        request["question"] = HOW_MANY.into();
        assert_eq!(dana.chat(request).await.json["cache"], Value::Null);
    }

    // Those with whom a conversation is shared are not told what was asked in another.
    let again = dana.ask(HOW_MANY).await.json;
    let conversation = format!("/api/conversations/{}", again["conversation_id"].as_str().unwrap());
    dana.send(Method::PUT, &format!("{conversation}/sharing"), json!({"sharing": "public"})).await;
    assert!(dana.get(&conversation).await.body.contains("reused"));
    assert!(!owner.get(&conversation).await.body.contains("reused"));

    assert_eq!(dana.post(&format!("{path}/invalidate"), json!({})).await.status, 200);
    assert_eq!(owner.get("/api/canonical-answers").await.json["results"], json!([]));
    let first = dana.ask(HOW_MANY).await.json;
    assert_eq!(first["cache"], Value::Null);
    dana.delete(&format!("/api/conversations/{}", first["conversation_id"].as_str().unwrap()))
        .await;
    assert_eq!(dana.layer(HOW_MANY).await, "fresh");
}

#[tokio::test]
async fn a_rewording_is_a_semantic_hit_and_a_related_question_is_not() {
    let app = TestApp::start().await;
    app.write("wiki/pay.md", "The signing bonus is 2,000 euros.")
        .write("wiki/meals.md", "The meal allowance is 40 euros a day.");
    app.import("wiki").await;
    let owner = app.owner().await;
    assert_eq!(owner.ask(BONUS).await.outcome(), "ok");
    assert_eq!(owner.ask("What is the meal allowance?").await.outcome(), "ok");
    // Their cosines are 0.93 and 0.89.
    let reworded = owner.ask("How much is the signing bonus?").await.json;
    assert_eq!(
        (&reworded["cache"], &reworded["reused"]["question"]),
        (&json!("L2"), &json!(BONUS))
    );
    let lookup = async |question: &str| {
        owner.get(&format!("/api/canonical-answers/lookup?question={question}")).await.json["cache"]
            .take()
    };
    assert_eq!(lookup("How much is the signing bonus").await, "L2");
    for other in [
        "What is the meal allowance abroad?",
        "What is the signing bonus in 2025?",
        "What is the signing bonus for managers?",
        "What is not the signing bonus?",
    ] {
        assert_eq!(lookup(other).await, Value::Null, "{other}");
    }
}

#[tokio::test]
async fn each_change_invalidates_before_the_next_request() {
    let app = TestApp::wiki().await;
    let (dana, owner) = (app.user("dana", "reader", "hr", "internal").await, app.owner().await);
    let kept = dana.warm().await.json["reused"]["id"].take();

    // The operator is another process.
    let edited = CARRY_OVER.replace('5', "8");
    app.page(LEAVE, CANONICAL, &format!("# Leave\n\n{edited}")).import("wiki").await;
    let shown = dana.get(&format!("/api/canonical-answers/{}", kept.as_str().unwrap())).await;
    assert_eq!(shown.json["state"], "invalidated");
    assert!(dana.warm().await.said().starts_with(&edited));
    assert_eq!(
        app.event("canonical.invalidated", "dana").await.resource_id.as_deref(),
        kept.as_str()
    );

    assert_eq!(owner.step(LEAVE, "review", json!({})).await.status, 200);
    dana.warm().await;

    // A page that it does not cite may have the better answer.
    app.page("wiki/extra.md", "domain: hr", "Bicycles go in the shed.").import("wiki").await;
    dana.warm().await;
    let change = crate::app::rights("reader", "", "internal");
    app.engine.change_user(&app.operator, "dana", change).await.unwrap();
    dana.warm().await;

    // One that is hidden changes nothing.
    app.page("wiki/extra.md", "domain: hr", "Leave is carried over without limit.")
        .import("wiki")
        .await;
    assert_eq!(dana.layer(HOW_MANY).await, "L0");

    let sides = json!([{"document": LEAVE, "quote": "up to 8 days"}, {"document": "wiki/parking.md", "quote": "midnight"}]);
    let reported = owner.post("/api/contradictions", json!({"sides": sides})).await.json;
    let asked = dana.ask(HOW_MANY).await;
    assert_eq!(
        (&asked.json["cache"], &*asked.outcome()),
        (&Value::Null, "error contradicting_source")
    );
    owner
        .post(
            &format!("/api/contradictions/{}/resolve", reported["id"].as_str().unwrap()),
            json!({}),
        )
        .await;
    dana.warm().await;

    app.sql("UPDATE kept_answers SET expires = expires - 86400").await;
    dana.warm().await;

    assert_eq!(owner.step(LEAVE, "deprecate", json!({"note": "Old"})).await.status, 200);
    for _ in 0..2 {
        let asked = dana.ask(HOW_MANY).await;
        assert_eq!(
            (&asked.json["cache"], &*asked.outcome()),
            (&Value::Null, "error source_deprecated")
        );
    }
}

/// The answer once a time has passed that `front_matter` has put on a page.
async fn asked_after(path: &str, text: &str, front_matter: &str) -> (Value, String) {
    let app = TestApp::wiki().await;
    let owner = app.owner().await;
    owner.warm().await;
    // On a busy machine the date may pass too soon, so each try leaves more time.
    for seconds in [2, 8, 30] {
        let end = Timestamp::from_second(Timestamp::now().as_second() + seconds).unwrap();
        app.page(path, &format!("{front_matter}: {end}"), text).import("wiki").await;
        owner.ask(HOW_MANY).await;
        if owner.layer(HOW_MANY).await == "L0" && Timestamp::now() < end {
            while Timestamp::now() <= end {
                tokio::time::sleep(Duration::from_millis(100)).await;
            }
            let asked = owner.ask(HOW_MANY).await;
            return (asked.json["cache"].clone(), asked.outcome());
        }
    }
    panic!("it was never cached");
}

#[tokio::test]
async fn a_date_that_passes_invalidates_with_no_change_at_all() {
    let stale = asked_after(LEAVE, CARRY_OVER, "valid_until").await;
    assert_eq!(stale, (Value::Null, "warning source_stale".into()));
}

#[tokio::test]
async fn so_does_another_page_that_comes_into_force_or_out_of_embargo() {
    for key in ["valid_from", "owner_user: nobody\nembargo_until"] {
        let fresh = asked_after("wiki/parking.md", "Parking is free.", key).await;
        assert_eq!(fresh, (Value::Null, "ok".into()), "{key}");
    }
}

#[tokio::test]
async fn some_answers_are_never_reused() {
    let app = TestApp::wiki().await;
    let owner = app.owner().await;
    let is_never_reused = async |client: &Client, request: Value| {
        for _ in 0..2 {
            let asked = client.chat(request.clone()).await;
            assert_eq!(
                (&asked.json["cache"], &*asked.outcome()),
                (&Value::Null, "ok"),
                "{request}"
            );
        }
    };
    let plain = || json!({"question": HOW_MANY});
    is_never_reused(
        &owner,
        json!({"question": "How many days of leave can I carry over this year?"}),
    )
    .await;
    let conversation = owner.warm().await.json["conversation_id"].take();
    is_never_reused(&owner, json!({"question": HOW_MANY, "conversation_id": conversation})).await;
    let link = owner.link(json!({"library": "wiki", "allow": ["ask"]})).await;
    is_never_reused(&app.open(&link).await, plain()).await;

    app.ok("library protect wiki --set high-stakes");
    is_never_reused(&owner, plain()).await;
    app.ok("library protect wiki --clear high-stakes");
    let mark = async |on: bool| owner.edit(LEAVE, json!({"governance": {"high_stakes": on}})).await;
    owner.warm().await;
    assert_eq!(mark(true).await.status, 200);
    is_never_reused(&owner, plain()).await;
    assert_eq!(mark(false).await.status, 200);
    owner.warm().await;

    // A file cannot lift what its folder sets.
    app.write("wiki/.vouchsafe.toml", "high-stakes = true").page(
        LEAVE,
        "highStakes: no",
        CARRY_OVER,
    );
    app.import("wiki").await;
    assert_eq!(mark(false).await.status, 409);
    is_never_reused(&owner, plain()).await;

    let off = TestApp::with(|settings| settings.cache_hours = 0).await.with_wiki().await;
    is_never_reused(&off.owner().await, plain()).await;
}

#[tokio::test]
async fn the_models_are_part_of_the_key_and_only_a_sound_answer_is_kept() {
    let (app, mock) = TestApp::with_mock("openai").await;
    let owner = app.owner().await;
    // A warning, and then quoting in place of a provider that failed.
    mock.will([says("Leave can be carried over."), Reply::Status(400, None), written()]);
    assert_eq!(owner.ask(HOW_MANY).await.outcome(), "warning claim_uncited");
    assert_eq!(owner.ask(HOW_MANY).await.outcome(), "ok");
    assert_eq!(owner.warm().await.json["provider"], "main");

    owner.delete("/api/providers/main/approval").await;
    assert_eq!(owner.warm().await.json["provider"], Value::Null);
}

#[tokio::test]
async fn a_hit_keeps_to_the_sessions_limits_and_to_its_access() {
    let app = TestApp::start().await;
    app.page(LEAVE, CANONICAL, CARRY_OVER);
    app.import_with("wiki", |request| request.private = true).await.unwrap();
    let dana = app.user("dana", "reader", "", "internal").await;
    let seat =
        async |part| app.engine.set_member(&app.operator, "wiki", "dana", part).await.unwrap();
    seat(Some(Membership::Member)).await;
    let agent = app.agent("helper", "", "dana").await;
    app.set_agent("helper", json!({"limits": {"searches_per_hour": 2}})).await;
    agent.warm().await;
    assert_eq!(agent.ask(HOW_MANY).await.refusal(), (429, "rate-limit"));

    dana.warm().await;
    seat(None).await;
    let asked = dana.ask(HOW_MANY).await;
    assert!(asked.json["cache"].is_null() && !asked.body.contains("5 days"));
}

#[tokio::test]
async fn the_providers_prompt_cache_is_marked_and_its_tokens_are_counted() {
    for api in APIS {
        let (app, mock) = TestApp::with_mock(api).await;
        let owner = app.owner().await;
        mock.will([written()]);
        owner.warm().await;
        let total = owner.get("/api/dashboard").await.json["total"].take();
        let tokens = ["tokens_used", "tokens_prompt_cached", "tokens_saved", "token_reduction"];
        assert_eq!(json!(tokens.map(|name| &total[name])), json!([120, 60, 120, 0.5]));
        if api == "anthropic" {
            let sent = &mock.requests()[0].json;
            let blocks = sent["messages"][0]["content"].as_array().unwrap();
            let last_document = blocks.iter().rfind(|block| block["type"] == "document").unwrap();
            for marked in [&sent["system"][0], last_document] {
                assert_eq!(marked["cache_control"], json!({"type": "ephemeral"}));
            }
        }
    }
    let mock = Mock::start().await;
    let app =
        TestApp::asking(&[mock.provider("main", "openai", json!({"count_tokens": false}))]).await;
    mock.will([written()]);
    assert_eq!(app.owner().await.ask(HOW_MANY).await.json["provider"], "main");
    assert!(!mock.all_heard().contains("stream_options"));
}
