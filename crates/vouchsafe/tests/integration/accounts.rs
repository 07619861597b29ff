use std::time::Duration;

use vouchsafe_engine::accounts::{AgentChange, UserChange};
use vouchsafe_engine::import::ImportRequest;
use vouchsafe_engine::libraries::Membership;
use vouchsafe_engine::{Code, Observer, Result, When};

use crate::app::{Client, TestApp, rights};

fn code<T>(outcome: Result<T>) -> Option<Code> {
    outcome.err().map(|error| error.code())
}

const FORBIDDEN: Option<Code> = Some(Code::Forbidden);

#[tokio::test]
async fn a_role_grants_actions_and_never_reading() {
    let app = TestApp::start().await;
    let engine = &app.engine;
    app.page("docs/pay.md", "domain: hr", "salary").import("docs").await;
    for (role, allowed) in [
        ("reader", [false, false, false]),
        ("editor", [true, false, false]),
        ("compliance", [false, true, false]),
        ("admin", [true, true, true]),
    ] {
        assert!(app.user(role, role, "", "restricted").await.find("salary").await.is_empty());
        let session = app.session(role, None).await;
        let outcomes = [
            code(engine.add_library(&session, role, true).await),
            code(engine.list_audit(&session, Default::default()).await),
            code(engine.add_user(&session, "newcomer", Default::default()).await),
        ];
        assert_eq!(outcomes, allowed.map(|allowed| FORBIDDEN.filter(|_| !allowed)), "{role}");
    }
}

#[tokio::test]
async fn nobody_grants_more_than_they_hold_or_changes_their_own_rights() {
    let app = TestApp::start().await;
    let engine = &app.engine;
    app.user("ada", "admin", "hr", "internal").await;
    app.agent("helper", "*", "ada").await;
    let ada = app.session("ada", None).await;
    assert_eq!(code(engine.add_user(&ada, "sam", rights("reader", "hr", "internal")).await), None);
    for refused in [
        code(engine.add_user(&ada, "eve", rights("reader", "legal", "internal")).await),
        code(engine.change_user(&ada, "sam", rights("reader", "hr", "restricted")).await),
        code(engine.change_user(&ada, "ada", rights("admin", "hr", "public")).await),
        code(engine.change_user(&ada, "owner", rights("reader", "hr", "public")).await),
        code(engine.add_agent(&ada, "wide", "*".parse().unwrap()).await),
        code(engine.create_token(&ada, "sam", None, None).await),
        code(engine.verify_audit(&ada).await),
        code(
            engine.add_library(&app.session("ada", Some("helper")).await, "by-agent", false).await,
        ),
    ] {
        assert_eq!(refused, FORBIDDEN);
    }
    assert_eq!(code(engine.create_token(&ada, "ada", Some("helper"), None).await), None);
}

#[tokio::test]
async fn only_managers_change_a_library_and_outsiders_cannot_see_it() {
    let app = TestApp::start().await;
    let engine = &app.engine;
    app.user("eli", "editor", "", "internal").await;
    app.user("ada", "admin", "*", "restricted").await;
    let [eli, ada] = [app.session("eli", None).await, app.session("ada", None).await];
    let mut import = ImportRequest::new(app.write("deals/bid.md", "bid").path("deals"));
    (import.private, import.embed) = (true, false);
    engine.import(&eli, &import, &Observer::silent()).await.unwrap();

    assert!(app.owner().await.find("bid").await.is_empty());
    assert_eq!(
        code(engine.set_member(&ada, "deals", "ada", Some(Membership::Member)).await),
        Some(Code::NotFound)
    );
    assert_eq!(code(engine.add_library(&ada, "DEALS", false).await), Some(Code::Conflict));
    assert_eq!(code(engine.import(&ada, &import, &Observer::silent()).await), Some(Code::Conflict));

    engine.set_member(&eli, "deals", "ada", Some(Membership::Member)).await.unwrap();
    engine.add_library(&ada, "public-square", false).await.unwrap();
    assert_eq!(code(engine.set_library_private(&ada, "deals", false).await), FORBIDDEN);
    assert_eq!(
        code(engine.set_library_entry(&ada, "public-square", "deals/bid.md", true).await),
        FORBIDDEN
    );
    assert_eq!(code(engine.import(&ada, &import, &Observer::silent()).await), FORBIDDEN);

    engine.set_member(&eli, "deals", "ada", Some(Membership::Manager)).await.unwrap();
    engine.set_library_entry(&ada, "public-square", "deals/bid.md", true).await.unwrap();
    let shown = app.owner().await.show("public-square/bid.md").await;
    assert!(shown.status == 200 && !shown.body.contains("deals"));
    assert_eq!(app.owner().await.show("deals/bid.md").await.status, 404);
}

#[tokio::test]
async fn leaving_an_open_library_is_refused_until_it_is_private() {
    let app = TestApp::start().await;
    let sam = app.user("sam", "reader", "", "internal").await;
    app.write("docs/a.md", "word").import("docs").await;
    assert_eq!(
        code(app.engine.set_member(&app.operator, "docs", "sam", None).await),
        Some(Code::Conflict)
    );
    app.engine.set_library_private(&app.operator, "docs", true).await.unwrap();
    assert!(sam.find("word").await.is_empty());
}

#[tokio::test]
async fn a_personal_library_is_its_users_alone() {
    let app = TestApp::start().await;
    let sam = app.user("sam", "reader", "", "internal").await;
    app.write("notes/a.md", "word")
        .import_with("notes", |request| request.library = Some("@sam".into()))
        .await
        .unwrap();
    assert_eq!(sam.find("word").await, ["a.md"]);
    assert!(app.owner().await.find("word").await.is_empty());
    assert_eq!(
        code(app.engine.set_member(&app.operator, "@sam", "owner", Some(Membership::Member)).await),
        FORBIDDEN
    );
}

#[tokio::test]
async fn disabling_an_account_stops_its_tokens() {
    let app = TestApp::start().await;
    let sam = app.user("sam", "reader", "", "internal").await;
    let agent = app.agent("helper", "", "sam").await;
    for (user_off, agent_off, expected) in
        [(true, false, [401, 401]), (false, true, [200, 401]), (false, false, [200, 200])]
    {
        let (mut user, mut helper) = (UserChange::default(), AgentChange::default());
        (user.disabled, helper.disabled) = (Some(user_off), Some(agent_off));
        app.engine.change_user(&app.operator, "sam", user).await.unwrap();
        app.engine.change_agent(&app.operator, "helper", helper).await.unwrap();
        assert_eq!(
            [sam.get("/search?q=a").await.status, agent.get("/search?q=a").await.status],
            expected
        );
    }
}

#[tokio::test]
async fn an_embargo_and_a_token_end_on_time_with_no_write() {
    let app = TestApp::start().await;
    let sam = app.user("sam", "reader", "", "internal").await;
    let mut change = UserChange::default();
    change.email = Some("Pat@Example.test".into());
    app.engine.add_user(&app.operator, "pat", change).await.unwrap();
    let (pat, owner) = (app.client("pat", None).await, app.owner().await);

    let end = jiff::Timestamp::now() + Duration::from_secs(4);
    let token =
        app.engine.create_token(&app.operator, "sam", None, Some(When::from(end))).await.unwrap();
    app.page("docs/soon.md", &format!("embargo_until: {end}"), "news");
    app.page("docs/pats.md", "embargo_until: 2099-01-01\nowner_user: pat@example.test", "news")
        .import("docs")
        .await;
    let found = [sam.find("news").await, owner.find("news").await, pat.find("news").await];
    // On a machine so slow that the embargo is over, the first look proves nothing.
    if jiff::Timestamp::now() < end {
        assert_eq!(found, [vec![], vec!["soon.md"], vec!["pats.md"]]);
    }
    tokio::time::sleep(Duration::from_secs(4)).await;
    assert_eq!(sam.find("news").await, ["soon.md"]);
    assert_eq!(Client::new(&app.url, &token.token).get("/search?q=a").await.status, 401);
}
