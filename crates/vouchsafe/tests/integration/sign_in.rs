use reqwest::Method;
use serde_json::json;
use vouchsafe_engine::accounts::UserChange;

use crate::app::{Answer, Client, PASSWORD, TestApp};

#[tokio::test]
async fn a_link_is_spent_by_its_form_alone_and_only_once() {
    let app = TestApp::start().await;
    app.user("dana", "reader", "", "internal").await;
    let (link, mut browser) = (app.link("dana").await, app.stranger());
    for method in [Method::GET, Method::HEAD, Method::GET] {
        let answer = Answer::to(browser.request(method, &link)).await;
        assert!(answer.status == 200 && !answer.headers.contains_key("set-cookie"));
    }
    for weak in ["", "short", "aaaaaaaaaaaaaaaa"] {
        assert_eq!(browser.sign_in(&link, &[("password", weak)]).await.status, 400, "{weak:?}");
    }

    let (other, form) = (app.stranger(), [("password", PASSWORD)]);
    let (first, second) = tokio::join!(browser.post(&link, &form), other.post(&link, &form));
    assert_eq!([first.status.min(second.status), first.status.max(second.status)], [303, 404]);
    assert_eq!(browser.get(&link).await.status, 404);
}

#[tokio::test]
async fn a_link_ends_when_it_expires_or_a_newer_one_is_made() {
    let app = TestApp::start().await;
    let (old, new) = (app.link("owner").await, app.link("owner").await);
    assert_eq!(app.stranger().get(&old).await.status, 404);
    assert_eq!(app.stranger().get(&new).await.status, 200);
    app.sql("UPDATE sign_in_links SET expires = expires - 3600").await;
    assert_eq!(app.stranger().post(&new, &[]).await.status, 404);
}

#[tokio::test]
async fn a_password_signs_in_by_name_or_email_and_stays_on_the_site() {
    let app = TestApp::start().await;
    app.ok("user add dana --email dana@example.org");
    app.browser("dana").await;
    for (name, next, landing) in [
        ("Dana", "/review", "/review"),
        ("dana@example.org", "//example.org", "/"),
        ("dana", "/\\example.org", "/"),
    ] {
        let mut browser = app.stranger();
        let answer = browser
            .sign_in("/sign-in", &[("name", name), ("password", PASSWORD), ("next", next)])
            .await;
        assert_eq!(answer.headers["location"], landing);
        assert_eq!(browser.get("/account").await.status, 200);
    }
    assert_eq!(
        app.stranger().get("/find?q=a").await.headers["location"],
        "/sign-in?next=%2Ffind%3Fq%3Da"
    );
    assert_eq!(app.count("passwords WHERE hash LIKE '$argon2id$%'").await, 1);
    assert!(!json!(app.events().await).to_string().contains(PASSWORD));
}

#[tokio::test]
async fn guesses_are_limited_alike_for_real_and_unknown_names() {
    let app = TestApp::with(|settings| settings.limits.sign_in_attempts = 3).await;
    app.browser("owner").await;
    let stranger = app.stranger();
    let attempt = async |name, password| {
        stranger.post("/sign-in", &[("name", name), ("password", password)]).await
    };
    for expected in [401, 401, 401, 429] {
        let (real, unknown) =
            (attempt("owner", "a wrong guess").await, attempt("ownex", "a wrong guess").await);
        assert_eq!(real.status, expected);
        assert_eq!(real.bytes(), unknown.bytes().replace("ownex", "owner"));
    }
    let locked = attempt("owner", PASSWORD).await;
    assert_eq!((locked.status, locked.headers["retry-after"].to_str().unwrap()), (429, "900"));

    app.sql("UPDATE sign_in_attempts SET expires = expires - 900").await;
    assert_eq!(attempt("owner", PASSWORD).await.status, 303);
}

#[tokio::test]
async fn a_locked_out_owner_gets_back_in_from_the_command_line() {
    let app = TestApp::with(|settings| settings.limits.sign_in_attempts = 1).await;
    let earlier = app.browser("owner").await;
    app.stranger().post("/sign-in", &[("name", "owner"), ("password", "forgotten it")]).await;
    let (_server, url) = app.serve("--no-embed");

    let link = app.ok("user link");
    let new = [("name", "owner"), ("password", "another good one")];
    assert_eq!(
        app.stranger().post(link.trim().strip_prefix(&url).unwrap(), &new).await.status,
        303
    );
    assert_eq!(app.stranger().post("/sign-in", &new).await.status, 303);
    assert_eq!(earlier.get("/").await.status, 303, "a new password ends the old sessions");
}

#[tokio::test]
async fn signing_out_expiring_and_being_disabled_each_end_a_session() {
    let app = TestApp::start().await;
    app.user("dana", "reader", "", "internal").await;
    let browser = app.browser("dana").await;
    assert_eq!(browser.get("/api/libraries").await.status, 200);
    browser.post("/account", &[("do", "sign-out")]).await;
    assert_eq!(browser.get("/api/libraries").await.status, 401);

    let browser = app.browser("dana").await;
    app.sql("UPDATE sessions SET expires = expires - 14 * 86400").await;
    let refused = browser.post("/new", &[("text", "an hour of typing")]).await;
    assert!(refused.status == 401 && refused.body.contains("an hour of typing"));

    let browser = app.browser("dana").await;
    for disabled in [true, false] {
        let mut change = UserChange::default();
        change.disabled = Some(disabled);
        app.engine.change_user(&app.operator, "dana", change).await.unwrap();
        assert_eq!(browser.get("/").await.status, 303);
    }
}

#[tokio::test]
async fn changing_a_password_needs_the_current_one() {
    let app = TestApp::start().await;
    let (browser, mut other) = (app.browser("owner").await, app.stranger());
    other.sign_in("/sign-in", &[("name", "owner"), ("password", PASSWORD)]).await;
    let change = async |current| {
        browser
            .post(
                "/account",
                &[("do", "password"), ("current", current), ("password", "cafe\u{301} au lait 7")],
            )
            .await
            .status
    };
    assert_eq!([change("not the one").await, change(PASSWORD).await], [403, 303]);
    assert_eq!([browser.get("/").await.status, other.get("/").await.status], [200, 303]);
    assert_eq!(
        other
            .post("/sign-in", &[("name", "owner"), ("password", "caf\u{e9} au lait 7")])
            .await
            .status,
        303
    );
}

#[tokio::test]
async fn another_site_cannot_act_with_the_cookie() {
    let app = TestApp::start().await;
    let browser = app.browser("owner").await;
    let proven = [("name", "forged"), ("csrf", &browser.csrf)];
    let api = || browser.request(Method::POST, "/api/libraries").json(&json!({"name": "forged"}));
    for forged in [
        browser.form("/libraries", &proven[..1]),
        browser.form("/libraries", &[proven[0], ("csrf", "0")]),
        browser.form("/libraries", &proven).header("origin", "http://127.0.0.1:1"),
        browser.form("/libraries", &proven).header("sec-fetch-site", "same-site"),
        browser
            .form("/sign-in", &[("name", "owner"), ("password", PASSWORD)])
            .header("origin", "null"),
        api(),
    ] {
        assert_eq!(Answer::to(forged).await.status, 403);
    }
    assert_eq!(app.count("libraries WHERE name = 'forged'").await, 0);
    assert_eq!(app.events().await.iter().filter(|event| event.policy_id == "csrf").count(), 5);
    assert_eq!(
        Answer::to(api().header("x-csrf-token", &browser.csrf).header("origin", &app.url))
            .await
            .status,
        200
    );
}

#[tokio::test]
async fn cookies_and_pages_are_locked_down() {
    let app =
        TestApp::with(|settings| settings.public_url = Some("https://kb.example.org".into())).await;
    let link = app.link("owner").await;
    let form = app.stranger().form(link.strip_prefix("https://kb.example.org").unwrap(), &[]);
    let answer = Answer::to(
        form.header("host", "kb.example.org").header("origin", "https://kb.example.org"),
    )
    .await;
    let cookie = answer.headers["set-cookie"].to_str().unwrap();
    assert!(
        cookie.starts_with("__Host-") && cookie.ends_with("HttpOnly; SameSite=Lax; Secure"),
        "{cookie}"
    );

    let page = Client::new(&app.url, "").get("/sign-in").await;
    let policy = page.headers["content-security-policy"].to_str().unwrap();
    assert!(
        policy.starts_with("default-src 'none'")
            && policy.contains("frame-ancestors 'none'")
            && !policy.contains("unsafe")
    );
    assert_eq!(page.headers["cache-control"], "no-store");
}

#[tokio::test]
async fn an_admin_makes_no_link_to_an_account_that_holds_more() {
    let app = TestApp::start().await;
    let admin = app.user("ada", "admin", "hr", "confidential").await;
    let reader = app.user("dana", "reader", "hr", "internal").await;
    app.user("lex", "reader", "legal", "internal").await;
    let mut statuses = Vec::new();
    for (client, user) in
        [(&admin, "dana"), (&admin, "lex"), (&admin, "owner"), (&admin, "ada"), (&reader, "dana")]
    {
        statuses.push(client.post(&format!("/api/users/{user}/link"), json!({})).await.status);
    }
    assert_eq!(statuses, [200, 403, 403, 403, 403]);
    let made = app.event("user.link", "ada").await;
    assert_eq!(made.resource_name.as_deref(), Some("dana"));
}
