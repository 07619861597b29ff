//! The loop in which a model searches and fetches.

use super::mock::{Reply, cites};
use super::*;

const MIDNIGHT: &str = "The car park closes at midnight.";

#[tokio::test]
async fn a_model_searches_and_fetches_as_the_asker_and_cites_what_it_finds() {
    for api in APIS {
        let (app, mock) = TestApp::with_mock(api).await;
        let dana = app.user("dana", "reader", "", "internal").await;
        mock.will([
            Reply::Calls("search", json!({"query": "car park"})),
            Reply::Calls("fetch", json!({"id": "wiki/parking.md"})),
            Reply::Calls("delete", json!({})),
            cites(MIDNIGHT, "wiki/parking.md", MIDNIGHT),
        ]);
        let stream = dana.stream(HOW_MANY).await;
        assert_eq!(stream.event("classified")["query_type"], "agentic");
        assert_eq!(stream.event("tool_call_result")["summary"], "the whole document");
        assert_eq!(stream.event("trust_verdict")["verdict"], "ok", "{}", stream.body);
        let sent = mock.requests();
        assert!(!sent[0].text.contains("midnight") && sent[1].text.contains("midnight"));
        assert!(sent[3].text.contains("no such tool"));
        assert_eq!(app.event("search", "dana").await.details["query"], "car park");
        assert_eq!(app.event("document.read", "dana").await.request_id, stream.request_id());
    }
}

#[tokio::test]
async fn the_loop_is_bounded() {
    let mock = Mock::start().await;
    let app = TestApp::asking(&[mock.provider("main", "openai", json!({"tool_rounds": 2}))]).await;
    mock.will(vec![Reply::Calls("search", json!({"query": "more"})); 9]);
    let answer = app.owner().await.ask(HOW_MANY).await;
    let choices =
        Vec::from_iter(mock.requests().iter().map(|sent| sent.json["tool_choice"].clone()));
    assert_eq!(choices, ["auto", "auto", "none"]);
    assert!(answer.said().starts_with(CARRY_OVER) && answer.notes().contains("went on searching"));
}

#[tokio::test]
async fn a_model_with_no_tools_is_told_the_earlier_exchanges() {
    let mock = Mock::start().await;
    let app =
        TestApp::asking(&[mock.provider("main", "anthropic", json!({"tool_rounds": 0}))]).await;
    mock.will([providers::right(), providers::right()]);
    let owner = app.owner().await;
    let id = owner.ask(HOW_MANY).await.json["conversation_id"].take();
    owner.chat(json!({"question": "Is that so?", "conversation_id": id})).await;
    let sent = &mock.requests()[1].json;
    assert!(sent["tools"].is_null());
    assert_eq!(sent["messages"][0]["content"][0]["text"], HOW_MANY);
    assert!(sent["messages"][1].to_string().contains(providers::FIVE));
}
