//! One case of each thing that the checks are for, from question to verdict.

use super::mock::{Reply, cites};
use super::*;

const PETER: &str = "Peter Alder lives in Prague, close to the river.";

async fn with_peter(api: &str) -> (TestApp, Mock) {
    let (app, mock) = TestApp::with_mock(api).await;
    app.page("wiki/peter.md", CANONICAL, &format!("# Peter Alder\n\n{PETER}")).write(
        "wiki/office.md",
        "# Offices\n\nOur team lives for good coffee. The office is in Brno.",
    );
    app.import("wiki").await;
    (app, mock)
}

#[tokio::test]
async fn a_model_that_cites_the_right_page_is_verified() {
    for api in APIS {
        let (app, mock) = with_peter(api).await;
        mock.will([cites("Peter's home is in Prague.", "wiki/peter.md", PETER)]);
        let answer = app.owner().await.ask("Where does Peter live?").await;
        assert_eq!(answer.outcome(), "ok", "{}", answer.body);
        assert_eq!(answer.said(), "Peter's home is in Prague. [[wiki/peter.md]]");
        let citation = &answer.json["citations"][0];
        assert_eq!([&citation["cited_text"], &citation["support"]], [PETER, "entails"]);
        assert_eq!(
            [&answer.json["can_be_canonical"], &citation["version"]],
            [&json!(true), &json!(1)]
        );
    }
}

#[tokio::test]
async fn a_model_that_cites_the_wrong_page_is_caught() {
    for api in APIS {
        let (app, mock) = with_peter(api).await;
        mock.will([cites("Peter lives in Prague.", "wiki/office.md", "The office is in Brno.")]);
        let answer = app.owner().await.ask("Where does Peter live?").await;
        assert!(answer.outcome().starts_with("error citation_unsupported"), "{}", answer.body);
    }
}

#[tokio::test]
async fn an_expired_source_is_a_warning() {
    let app = TestApp::start().await;
    app.page(LEAVE, "valid_until: 2020-01-01", CARRY_OVER).import("wiki").await;
    let answer = app.owner().await.ask(HOW_MANY).await;
    assert_eq!(answer.outcome(), "warning source_stale");
    assert_eq!(answer.json["can_be_canonical"], false);
}

#[tokio::test]
async fn a_canonical_page_is_suggested_in_place_of_a_lesser_one() {
    let app = TestApp::start().await;
    app.write(
        "wiki/people/peter.md",
        "# Peter\n\nPeter approved the security policy in March. He likes chess.",
    )
    .page(
        "wiki/security.md",
        CANONICAL,
        "# Security policy\n\nThis policy was approved by Peter in March.",
    );
    app.import("wiki").await;
    let owner = app.owner().await;
    let report = owner.verify("Peter approved the security policy. [[wiki/people/peter.md]]").await;
    assert_eq!(report.outcome(), "warning better_source_exists");
    assert_eq!(report.json["checks"][0]["suggested_document"], "wiki/security.md");
    assert_eq!(
        report.json["checks"][0]["suggested_document_id"],
        owner.id("wiki/security.md").await
    );
    assert_eq!(owner.verify("Peter likes chess. [[wiki/people/peter.md]]").await.outcome(), "ok");
}

#[tokio::test]
async fn two_pages_that_give_one_person_different_roles_are_recorded_once() {
    let app = TestApp::start().await;
    app.write("wiki/team.md", "# Team\n\nPeter Alder is the head of sales.")
        .write("wiki/board.md", "# Board\n\nPeter Alder is the chief financial officer.");
    app.import("wiki").await;
    let owner = app.owner().await;
    for _ in 0..2 {
        let answer = owner.ask("What is Peter Alder's role?").await;
        assert!(answer.outcome().starts_with("error contradicting_source"), "{}", answer.body);
        let listed = owner.get("/api/contradictions").await.json["results"].take();
        assert_eq!(listed[0]["id"], answer.json["checks"][0]["contradiction_id"]);
        assert_eq!(listed[0]["detected_by"], "validator");
        assert_eq!(app.count("contradictions").await, 1);
    }
}

#[tokio::test]
async fn a_deprecated_source_is_an_error_that_names_its_successor() {
    let app = TestApp::wiki().await;
    let old = "You may carry over up to 3 days of unused leave into the next year.";
    app.page("wiki/old.md", "authority_level: deprecated\nsuperseded_by: leave.md", old);
    app.import("wiki").await;
    let owner = app.owner().await;
    let report = owner.verify(&format!("{old} [[wiki/old.md]]")).await;
    assert_eq!(report.outcome(), "error source_deprecated");
    assert_eq!(report.json["checks"][0]["suggested_document"], LEAVE);
    let answer = owner.ask(HOW_MANY).await;
    assert_eq!((answer.said(), &*answer.outcome()), (&*format!("{CARRY_OVER} [[{LEAVE}]]"), "ok"));
}

#[tokio::test]
async fn retrieval_only_text_is_held_back_and_blocked_if_it_is_quoted() {
    const DEAL: &str =
        "Marrowby Harbour Trust gets a discount of 12% on every order that it places before June.";
    for api in APIS {
        let (app, mock) = TestApp::with_mock(api).await;
        app.page("wiki/deal.md", "ai_access: retrieval_only", DEAL).import("wiki").await;
        let own_words = "Orders from Marrowby Harbour Trust are discounted by 12% before June.";
        mock.will([cites(DEAL, "wiki/deal.md", DEAL), cites(own_words, "wiki/deal.md", DEAL)]);
        let (owner, question) = (app.owner().await, "What discount does Marrowby get?");

        let blocked = owner.stream(question).await;
        assert_eq!(blocked.event("trust_warning")["check_type"], "ai_access_blocked");
        assert_eq!(blocked.event("trust_verdict")["verdict"], "error");
        assert!(!blocked.body.contains("12%"));
        assert_eq!(blocked.events().iter().filter(|event| event["type"] == "token").count(), 1);
        assert!(blocked.streamed().starts_with("This answer is withheld."));

        let passed = owner.stream(question).await;
        assert_eq!(passed.event("trust_verdict")["verdict"], "ok", "{}", passed.body);
        assert!(
            passed.streamed().starts_with(own_words) && !passed.body.contains("that it places")
        );
        let report = owner.verify(&format!("{DEAL} [[wiki/deal.md]]")).await;
        assert_eq!(report.outcome(), "error ai_access_blocked");
    }
}

#[tokio::test]
async fn a_page_that_is_closed_to_ai_is_never_in_the_context() {
    let (app, mock) = TestApp::with_mock("anthropic").await;
    app.page("wiki/plan.md", "ai_access: none", "The strategic plan is to buy Halcyon.");
    app.import("wiki").await;
    mock.will([
        Reply::Calls("search", json!({"query": "strategic plan"})),
        Reply::Calls("fetch", json!({"id": "wiki/plan.md"})),
        mock::says("NO_ANSWER"),
    ]);
    let owner = app.owner().await;
    let answer = owner.ask("What is the strategic plan?").await;
    assert_eq!((mock.requests().len(), &answer.json["answered"]), (3, &json!(false)));
    assert!(!(mock.all_heard() + &answer.body).contains("Halcyon"));
    assert_eq!(owner.get("/search?q=strategic&types=document").await.paths(), ["plan.md"]);
    let report = owner.verify("The strategic plan is to buy Halcyon. [[wiki/plan.md]]").await;
    assert_eq!(report.outcome(), "error ai_access_blocked");
}

#[tokio::test]
async fn a_page_that_is_closed_while_the_model_writes_is_a_permission_violation() {
    let (app, mock) = TestApp::with_mock("anthropic").await;
    let dana = app.user("dana", "reader", "", "internal").await;
    mock.will([Reply::Later(cites("Five days can be carried over.", LEAVE, CARRY_OVER).into())]);
    let closing = async {
        app.page(LEAVE, "classification: confidential", CARRY_OVER).import("wiki").await;
    };
    let (answer, ()) = tokio::join!(dana.ask(HOW_MANY), mock.go_on(closing));
    assert_eq!(answer.outcome(), "error permission_violation");
    assert!(!answer.body.contains("Five days") && !answer.body.contains("leave.md"));
}
