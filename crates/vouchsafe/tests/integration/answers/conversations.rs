//! Saved answers, and follow-ups.

use super::*;

fn id_of(answer: &Answer, kind: &str) -> String {
    answer.json[format!("{kind}_id")].as_str().expect(&answer.body).into()
}

#[tokio::test]
async fn a_follow_up_keeps_the_subject() {
    let app = TestApp::wiki().await;
    let text = "# Laptops\n\nEach engineer gets a laptop on the first day. A laptop is replaced after four years.";
    app.write("wiki/laptops.md", text)
        .write("wiki/chairs.md", "A chair is replaced after ten years.");
    app.import("wiki").await;
    let owner = app.owner().await;
    let id = id_of(&owner.ask("Who gets a laptop?").await, "conversation");
    let next = owner.chat(json!({"question": "When is it replaced?", "conversation_id": id})).await;
    assert!(
        next.said().contains("four years") && !next.said().contains("chair"),
        "{}",
        next.said()
    );
    let saved = owner.get(&format!("/api/conversations/{id}")).await.json["exchanges"].take();
    assert_eq!([&saved[0]["question"], &saved[1]["answer"]], ["Who gets a laptop?", next.said()]);
    assert!(app.ok("conversation list").contains("Who gets a laptop?"));
    assert!(app.ok(&format!("conversation show {id}")).contains("> When is it replaced?"));
}

#[tokio::test]
async fn a_conversation_is_its_askers_alone_until_they_delete_it() {
    let app = TestApp::wiki().await;
    let dana = app.user("dana", "reader", "", "internal").await;
    let asked = dana.ask(HOW_MANY).await;
    let [id, message] = ["conversation", "message"].map(|kind| id_of(&asked, kind));
    let tried = async |client: &Client, id: &str, message: &str| {
        let answers = [
            client.chat(json!({"question": "And then?", "conversation_id": id})).await,
            client.get(&format!("/api/conversations/{id}")).await,
            client.get(&format!("/api/trust-validator/{message}")).await,
            client.post(&format!("/api/trust-validator/{message}/rerun"), json!({})).await,
            client.delete(&format!("/api/conversations/{id}")).await,
        ];
        answers.map(|answer| answer.bytes())
    };
    for other in [app.owner().await, app.agent("helper", "*", "dana").await] {
        assert_eq!(tried(&other, &id, &message).await, tried(&other, "cnv_0", "msg_0").await);
        assert_eq!(other.get("/api/conversations").await.json["results"], json!([]));
    }
    assert!(tried(&dana, &id, &message).await.iter().all(|answer| answer.starts_with("200")));
    assert!(tried(&dana, &id, &message).await.iter().all(|answer| answer.starts_with("404")));
    assert_eq!(app.count("messages").await + app.count("message_sources").await, 0);
}

#[tokio::test]
async fn a_saved_answer_follows_its_source() {
    let app = TestApp::start().await;
    let (owner, dana) = (app.owner().await, app.user("dana", "reader", "", "internal").await);
    app.ok("library add wiki");
    owner.add(LEAVE, CARRY_OVER, json!({})).await;
    let asked = dana.ask(HOW_MANY).await;
    let verdict = format!("/api/trust-validator/{}", id_of(&asked, "message"));
    let saved = format!("/api/conversations/{}", id_of(&asked, "conversation"));
    assert_eq!(dana.get(&verdict).await.outcome(), "warning source_draft");

    owner.edit(LEAVE, json!({"text": CARRY_OVER.replace('5', "8")})).await;
    assert_eq!(dana.get(&verdict).await.outcome(), "warning source_changed source_draft");
    let again = dana.post(&format!("{verdict}/rerun"), json!({})).await;
    assert_eq!(again.outcome(), "error citation_unsupported source_changed source_draft");
    assert_eq!(dana.get(&verdict).await.outcome(), again.outcome());

    assert!(dana.get(&saved).await.body.contains("5 days"));
    owner.edit(LEAVE, json!({"governance": {"classification": "confidential"}})).await;
    assert_eq!(dana.get(&verdict).await.outcome(), "error permission_violation");
    let withheld = dana.get(&saved).await.body;
    assert!(
        withheld.contains(HOW_MANY)
            && !withheld.contains("unused")
            && !withheld.contains("leave.md")
    );

    assert_eq!(app.count("messages WHERE answer LIKE '%unused%'").await, 1);
    assert_eq!(owner.delete(&format!("/api/documents/{LEAVE}?purge=true")).await.status, 200);
    assert_eq!(app.count("messages WHERE answer LIKE '%unused%'").await, 0);
}

#[tokio::test]
async fn what_was_asked_in_a_matter_stays_there_and_goes_to_no_remote_provider() {
    let (app, mock) = TestApp::with_mock("openai").await;
    app.write("acme/memo.md", "Acme will settle for four million pounds.");
    app.import_with("acme", |request| request.private = true).await.unwrap();
    app.ok("library seal acme");
    let owner = app.owner().await;
    let answer =
        owner.chat(json!({"question": "How much will Acme settle for?", "matter": "acme"})).await;
    assert!(answer.said().contains("four million") && answer.notes().contains("may not leave"));
    assert!(mock.requests().is_empty());
    assert!(!owner.get("/api/conversations").await.body.contains("Acme"));
    assert!(owner.get("/api/conversations?matter=acme").await.body.contains("Acme"));
}
