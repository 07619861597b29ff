//! A provider's model as the judge, or as a second one.

use super::mock::{Reply, says};
use super::*;

async fn judged(is_second: bool) -> (TestApp, Mock) {
    let mock = Mock::start().await;
    let provider = mock.provider("wise", "openai", json!({"answers": false, "retries": 0}));
    let app = TestApp::with(|settings| {
        settings.providers = vec![serde_json::from_value(provider).unwrap()];
        match is_second {
            true => settings.second_judge = Some("wise".into()),
            false => settings.judge = "wise".into(),
        }
    });
    let app = app.await.with_wiki().await;
    app.approve("wise", json!({})).await;
    (app, mock)
}

#[tokio::test]
async fn a_provider_as_the_judge_decides_but_cannot_pass_a_wrong_figure() {
    let (app, mock) = judged(false).await;
    let owner = app.owner().await;
    let german = "Man darf bis zu 5 Tage in das nächste Jahr mitnehmen.";
    for (claim, reply, support) in [
        (german, says("Entails."), json!("entails")),
        (providers::FIVE, says("unrelated"), json!("unrelated")),
        (providers::FIVE, says("It entails nothing"), Value::Null),
        (providers::FIVE, Reply::Status(500, None), Value::Null),
        ("Unused leave is worth 700 euros.", says("entails"), json!("partial")),
    ] {
        mock.will([reply]);
        assert_eq!(owner.support(claim, LEAVE).await, support, "{claim}");
    }
    assert_eq!(owner.support(&CARRY_OVER.replace('5', "6"), LEAVE).await, "contradicts");
    assert!(owner.ask(HOW_MANY).await.json["provider"].is_null());

    app.ok(&format!("overlay add {LEAVE} local-only"));
    assert_eq!(owner.support(providers::FIVE, LEAVE).await, Value::Null);
    app.page("wiki/closed.md", "ai_access: none", CARRY_OVER).import("wiki").await;
    assert_eq!(owner.support(providers::FIVE, "wiki/closed.md").await, Value::Null);
    assert_eq!(mock.requests().len(), 5);
}

#[tokio::test]
async fn a_second_judge_must_agree() {
    let (app, mock) = judged(true).await;
    let (owner, answer) = (app.owner().await, format!("{} [[{LEAVE}]]", providers::FIVE));
    for (reply, outcome) in [
        (says("entails"), "ok"),
        (says("contradicts"), "warning citation_partial"),
        (Reply::Status(500, None), "warning not_checked"),
    ] {
        mock.will([reply]);
        assert_eq!(owner.verify(&answer).await.outcome(), outcome);
    }
    assert_eq!(owner.support("The canteen serves soup.", LEAVE).await, "unrelated");
    assert_eq!(mock.requests().len(), 3);
}
