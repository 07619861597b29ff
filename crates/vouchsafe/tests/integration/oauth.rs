use axum::routing::get;
use axum::{Json, Router};
use base64::Engine as _;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use jsonwebtoken::jwk::JwkSet;
use jsonwebtoken::{Algorithm, DecodingKey, EncodingKey, Header, Validation};
use reqwest::Method;
use serde_json::{Value, json};
use tokio::net::TcpListener;

use crate::app::{Answer, CALLBACK, TestApp, VERIFIER, claims, parameter};

fn error(answer: &Answer) -> (u16, &str) {
    (answer.status, answer.json["error"].as_str().unwrap_or(&answer.body))
}

/// A client that `owner` has let into `hr`, and its first tokens.
async fn connected(app: &TestApp) -> (String, Answer) {
    let client = app.register("Desk Helper").await;
    let consent = app.browser("owner").await.consent(&client, &["hr"], &[]).await;
    let issued = app.redeem(&client, &consent).await;
    (client, issued)
}

#[tokio::test]
async fn a_client_that_registers_itself_gets_what_the_user_picks_and_no_more() {
    let app = TestApp::firm().await;
    app.page("firm/board.md", "classification: restricted", "The budget of the board.")
        .import("firm")
        .await;
    app.user("dana", "reader", "hr", "restricted").await;
    let (client, issued) = connected(&app).await;
    let agent = app.holder(&issued);
    assert_eq!(agent.finds("budget").await, ["all.md", "hr.md"]);
    assert_eq!(agent.tools().await, ["search", "fetch", "explain"]);
    let event = app.event("search", "owner").await;
    let name = event.agent.unwrap();
    assert!(name.starts_with("desk-helper-") && event.agent_client_id == Some(client.clone()));

    // A forged form names a domain that the user lacks, and a capability that is not offered.
    let forged = [("capability", "search.query"), ("capability", "admin.accounts")];
    let issued = app
        .redeem(&client, &app.browser("dana").await.consent(&client, &["finance"], &forged).await)
        .await;
    assert_eq!(
        (app.holder(&issued).finds("budget").await, &issued.json["scope"]),
        (vec!["all.md".to_owned()], &json!("search.query"))
    );
    assert_eq!(claims(&app.holder(&issued).token)["act"]["sub"], name);

    assert!(app.engine.set_grant(&app.operator, &name, "firm/board.md", true).await.is_err());
    assert!(app.engine.create_agent_secret(&app.operator, &name).await.is_err());
    assert_eq!(error(&app.credentials(&client, "", &[]).await), (401, "invalid_client"));
    app.set_agent("default", json!({"domains": ["finance"]})).await;
    assert_eq!(agent.finds("budget").await, ["all.md"]);
    app.set_agent("default", json!({"disabled": true})).await;
    assert_eq!(agent.rpc("ping", json!({})).await.refusal(), (401, "disabled"));
}

#[tokio::test]
async fn a_code_needs_its_verifier_and_works_once() {
    let app = TestApp::firm().await;
    let (client, other, browser) =
        (app.register("A").await, app.register("B").await, app.browser("owner").await);
    let consent = browser.consent(&client, &[], &[]).await;
    assert_eq!(
        [parameter(&consent, "state"), parameter(&consent, "iss")],
        [Some("a b&c".into()), Some(app.url.clone())]
    );
    let owner = app.owner().await;
    let draft = owner.get("/api/sessions?state=draft").await.json["results"][0]["id"]
        .as_str()
        .unwrap()
        .to_owned();
    for step in ["suspend", "resume", "revoke"] {
        assert_eq!(owner.steer(&draft, step).await.status, 409);
    }

    let code = parameter(&consent, "code").unwrap();
    assert_eq!(app.bearer(&code).rpc("ping", json!({})).await.status, 401);
    for (client, verifier, uri) in [
        (&client, "wrong", CALLBACK),
        (&other, VERIFIER, CALLBACK),
        (&client, VERIFIER, "http://127.0.0.1:2/callback"),
    ] {
        let fields = [
            ("grant_type", "authorization_code"),
            ("client_id", client),
            ("code", &code),
            ("code_verifier", verifier),
            ("redirect_uri", uri),
        ];
        assert_eq!(error(&app.oauth("token", &fields).await), (400, "invalid_grant"));
    }
    let agent = app.holder(&app.redeem(&client, &consent).await);
    assert_eq!(agent.finds("budget").await, ["all.md"]);
    assert_eq!(error(&app.redeem(&client, &consent).await), (400, "invalid_grant"));
    assert_eq!(agent.rpc("ping", json!({})).await.refusal(), (401, "session-revoked"));

    let late = browser.consent(&client, &[], &[]).await;
    app.sql("UPDATE sessions SET expires = expires - 301 WHERE state = 'draft'").await;
    assert_eq!(app.redeem(&client, &late).await.json["error_description"], "the code has expired");
}

#[tokio::test]
async fn a_refresh_token_rotates_and_its_reuse_ends_the_session() {
    let app = TestApp::firm().await;
    let (client, first) = connected(&app).await;
    let (owner, session) = (app.owner().await, app.holder(&first).session_id().await);
    owner.steer(&session, "suspend").await;
    assert_eq!(app.refresh(&client, &first).await.refusal(), (403, "session-suspended"));
    owner.steer(&session, "resume").await;

    let second = app.refresh(&client, &first).await;
    assert_ne!(second.json["refresh_token"], first.json["refresh_token"]);
    assert_eq!(app.holder(&second).finds("budget").await, ["all.md", "hr.md"]);
    assert_eq!(
        error(&app.refresh(&app.register("Other").await, &second).await),
        (400, "invalid_grant")
    );

    assert_eq!(error(&app.refresh(&client, &first).await), (400, "invalid_grant"));
    assert_eq!(
        app.holder(&second).rpc("ping", json!({})).await.refusal(),
        (401, "session-revoked")
    );
    assert_eq!(error(&app.refresh(&client, &second).await), (400, "invalid_grant"));
    assert_eq!(app.event("session.revoke", "owner").await.policy_id, "reused-secret");
    let log = serde_json::to_string(&app.events().await).unwrap();
    assert!(!log.contains("vsr_") && !log.contains("vsc_") && !log.contains("eyJ"));
}

#[tokio::test]
async fn a_token_is_good_for_its_own_audience_alone() {
    let (wiki, finance) = (TestApp::firm().await, TestApp::firm().await);
    let secret = wiki.system_agent("tech-robot", "hr").await;
    finance.system_agent("tech-robot", "hr").await;
    let for_resource =
        async |url: String| wiki.credentials("tech-robot", &secret, &[("resource", &url)]).await;

    let robot = wiki.holder(&for_resource(format!("{}/mcp", wiki.url)).await);
    assert_eq!(robot.finds("budget").await, ["all.md", "hr.md"]);
    assert_eq!(robot.get("/api/libraries").await.refusal(), (401, "wrong-audience"));
    assert_eq!(
        finance.bearer(&robot.token).tool("search", json!({"query": "budget"})).await.status,
        401
    );
    assert_eq!(finance.events().await[0].policy_id, "wrong-issuer");
    assert_eq!(error(&for_resource(format!("{}/mcp", finance.url)).await), (400, "invalid_target"));
    assert_eq!(
        error(&wiki.exchange(&robot, &[("audience", &format!("{}/api", wiki.url))]).await),
        (400, "invalid_target")
    );

    let script = wiki.holder(&for_resource(format!("{}/api", wiki.url)).await);
    assert_eq!(script.get("/api/libraries").await.status, 200);
    assert_eq!(script.rpc("ping", json!({})).await.refusal(), (401, "wrong-audience"));
}

#[tokio::test]
async fn a_token_that_is_forged_or_expired_is_refused() {
    let app = TestApp::firm_with(|settings| settings.limits.access_token_seconds = 77).await;
    let token = app.holder(&connected(&app).await.1).token;
    let keys: JwkSet =
        serde_json::from_value(app.bearer("").get("/oauth/jwks").await.json).unwrap();
    let mut rules = Validation::new(Algorithm::ES256);
    rules.set_audience(&[format!("{}/mcp", app.url)]);
    let own = jsonwebtoken::decode::<Value>(
        &token,
        &DecodingKey::from_jwk(&keys.keys[0]).unwrap(),
        &rules,
    )
    .unwrap()
    .claims;
    assert!((76..=77).contains(&(own["exp"].as_i64().unwrap() - own["iat"].as_i64().unwrap())));

    let with = |name: &str, value: Value| {
        let mut claims = own.clone();
        claims[name] = value;
        claims
    };
    let key = EncodingKey::from_ec_der(&app.bytes("private_key FROM signing_keys").await);
    let signed = |claims: Value| {
        jsonwebtoken::encode(&Header::new(Algorithm::ES256), &claims, &key).unwrap()
    };
    let part = |json: Value| URL_SAFE_NO_PAD.encode(json.to_string());
    let (pieces, public) =
        (Vec::from_iter(token.split('.')), serde_json::to_vec(&keys.keys[0]).unwrap());
    assert_eq!(app.bearer(&signed(own.clone())).rpc("ping", json!({})).await.status, 200);
    for (forged, told, logged) in [
        (format!("{}.{}.", part(json!({"alg": "none"})), pieces[1]), "", "bad-signature"),
        (
            format!("{}.{}.{}", pieces[0], part(with("scope", json!("proposals.flag"))), pieces[2]),
            "",
            "bad-signature",
        ),
        (
            jsonwebtoken::encode(
                &Header::default(),
                &own,
                &EncodingKey::from_secret(&public).unwrap(),
            )
            .unwrap(),
            "",
            "bad-signature",
        ),
        (signed(with("iss", json!("https://other.example"))), "", "wrong-issuer"),
        (
            signed(with("aud", json!("https://other.example/mcp"))),
            "wrong-audience",
            "wrong-audience",
        ),
        (
            signed(with("exp", json!(own["iat"].as_i64().unwrap() - 1))),
            "expired-token",
            "expired-token",
        ),
    ] {
        let refused = app.bearer(&forged).tool("search", json!({"query": "budget"})).await;
        assert_eq!(
            (refused.refusal(), app.events().await[0].policy_id.as_str()),
            ((401, told), logged)
        );
        assert!(refused.headers["www-authenticate"].to_str().unwrap().contains("invalid_token"));
        assert_eq!(app.exchange(&app.bearer(&forged), &[]).await.status, 400);
    }
}

#[tokio::test]
async fn a_code_goes_only_to_the_clients_own_address() {
    let app = TestApp::start().await;
    let (client, browser) = (app.register("A").await, app.browser("owner").await);
    let to = async |uri| browser.consent(&client, &[], &[("redirect_uri", uri)]).await;
    assert!(
        to("http://127.0.0.1:54321/callback").await.headers["location"]
            .to_str()
            .unwrap()
            .starts_with("http://127.0.0.1:54321/callback?code=")
    );
    for uri in [
        "http://127.0.0.1:1/other",
        "https://other.example/callback",
        "http://127.0.0.1.other.example:1/callback",
        "http://127.0.0.1:1/callback?x",
    ] {
        let refused = to(uri).await;
        assert!(refused.status == 400 && !refused.headers.contains_key("location"), "{uri}");
    }
    for (field, value, name) in [
        ("code_challenge", "", "invalid_request"),
        ("code_challenge_method", "plain", "invalid_request"),
        ("response_type", "token", "unsupported_response_type"),
        ("resource", "https://other.example/mcp", "invalid_target"),
        ("do", "deny", "access_denied"),
    ] {
        let refused = browser.consent(&client, &[], &[(field, value)]).await;
        assert_eq!(
            [parameter(&refused, "error"), parameter(&refused, "code")],
            [Some(name.into()), None]
        );
    }
    assert_eq!(browser.consent(&client, &[], &[("csrf", "forged")]).await.status, 403);

    for uri in [
        "http://other.example/cb",
        "javascript://x/%0aalert(1)",
        "https://a.example/#f",
        "https://u@a.example/",
        "cb",
    ] {
        let refused = app.bearer("").post("/oauth/register", json!({"redirect_uris": [uri]})).await;
        assert_eq!(error(&refused), (400, "invalid_redirect_uri"), "{uri}");
    }
}

#[tokio::test]
async fn a_client_with_a_secret_must_show_it() {
    let app = TestApp::firm().await;
    let metadata = json!({"redirect_uris": [CALLBACK, "editor://app/callback"], "token_endpoint_auth_method": "client_secret_basic"});
    let registered = app.bearer("").post("/oauth/register", metadata).await.json;
    let (client, secret) =
        (registered["client_id"].as_str().unwrap(), registered["client_secret"].as_str());
    let consent = app.browser("owner").await.consent(client, &[], &[]).await;
    assert_eq!(error(&app.redeem(client, &consent).await), (401, "invalid_client"));

    let code = parameter(&consent, "code").unwrap();
    let fields =
        [("grant_type", "authorization_code"), ("code", &code), ("code_verifier", VERIFIER)];
    let issued = Answer::to(
        app.bearer("")
            .request(Method::POST, "/oauth/token")
            .basic_auth(client, secret)
            .form(&fields),
    )
    .await;
    assert_eq!(
        app.oauth("revoke", &[("token", issued.json["refresh_token"].as_str().unwrap())])
            .await
            .status,
        200
    );
    assert_eq!(
        app.holder(&issued).rpc("ping", json!({})).await.refusal(),
        (401, "session-revoked")
    );
    let owner = app.owner().await;
    app.oauth("revoke", &[("token", &owner.token)]).await;
    assert_eq!(owner.get("/api/libraries").await.refusal(), (401, "session-revoked"));
    assert_eq!(app.oauth("revoke", &[("token", "unknown")]).await.status, 200);
}

#[tokio::test]
async fn an_admins_agent_connects_under_its_own_name_and_domains() {
    let app = TestApp::firm().await;
    app.agent("helpdesk", "hr", "owner").await;
    let browser = app.browser("owner").await;
    assert_eq!(browser.consent("helpdesk", &["*"], &[]).await.status, 400);

    app.ok(&format!("agent set helpdesk --redirect-uri {CALLBACK}"));
    let issued = app.redeem("helpdesk", &browser.consent("helpdesk", &["*"], &[]).await).await;
    assert_eq!(app.holder(&issued).finds("budget").await, ["all.md", "hr.md"]);
    assert_eq!(app.event("search", "owner").await.agent.as_deref(), Some("helpdesk"));
}

#[tokio::test]
async fn a_clients_metadata_is_fetched_from_a_private_address_only_when_allowed() {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let site = format!("http://{}", listener.local_addr().unwrap());
    let id = format!("{site}/client.json");
    let document =
        Json(json!({"client_id": id, "client_name": "Published", "redirect_uris": [CALLBACK]}));
    let moved = axum::response::Redirect::to("/client.json");
    let router = Router::new()
        .route("/moved.json", get(moved))
        .route("/big.json", get(" ".repeat(30_000)))
        .fallback(document);
    tokio::spawn(axum::serve(listener, router).into_future());

    let app = TestApp::start().await;
    let strict = app.browser("owner").await;
    for (id, cause) in [
        (id.clone(), "must be https"),
        (id.replace("http:", "https:"), "private address"),
        (id.replace("http://127.0.0.1", "https://localhost"), "private address"),
    ] {
        let refused = strict.consent(&id, &[], &[]).await;
        assert!(refused.status == 400 && refused.body.contains(cause), "{id}");
    }

    let app = TestApp::firm_with(|settings| settings.allow_private_client_metadata = true).await;
    let browser = app.browser("owner").await;
    let issued = app.redeem(&id, &browser.consent(&id, &["hr"], &[]).await).await;
    assert_eq!(app.holder(&issued).finds("budget").await, ["all.md", "hr.md"]);
    for (path, cause) in [
        ("other.json", "not its own address"),
        ("moved.json", "303"),
        ("big.json", "limit of 20 KB"),
    ] {
        assert!(
            browser.consent(&format!("{site}/{path}"), &[], &[]).await.body.contains(cause),
            "{path}"
        );
    }
}

#[tokio::test]
async fn a_system_agent_acts_for_nobody_under_an_account_of_its_own() {
    let app = TestApp::firm().await;
    app.page("deals/bid.md", "classification: confidential", "The budget for the bid.");
    app.import_with("deals", |request| request.private = true).await.unwrap();
    let secret = app.system_agent("nightly", "hr").await;
    assert_eq!(error(&app.credentials("nightly", "wrong", &[]).await), (401, "invalid_client"));
    let robot = app.holder(&app.credentials("nightly", &secret, &[]).await);
    let found = robot.tool("search", json!({"query": "budget", "mode": "keyword"})).await;
    assert_eq!(
        (&found.data()["receipt"]["searched"], &found.data()["receipt"]["withheld"]),
        (&json!(2), &json!("none"))
    );
    let event = &app.events().await[0];
    assert_eq!((event.human_actor.as_ref(), event.agent.as_deref()), (None, Some("nightly")));

    for command in [
        "library member add deals agent:nightly",
        "user set agent:nightly --clearance confidential",
        "agent set nightly --domains finance",
    ] {
        app.ok(command);
    }
    assert_eq!(robot.finds("budget").await, ["all.md", "bid.md", "finance.md"]);
    for command in [
        "user link agent:nightly",
        "token create --user agent:nightly",
        "user set agent:nightly --role admin",
    ] {
        assert_eq!(app.run(command).status, 2, "{command}");
    }
    let admin = app.user("ada", "admin", "*", "restricted").await;
    assert_eq!(
        admin.post("/api/agents/nightly/secret", json!({})).await.refusal(),
        (403, "grants-more-than-held")
    );

    let narrow = app.holder(&app.credentials("nightly", &secret, &[("scope", "search")]).await);
    assert_eq!(narrow.tools().await, ["search"]);
    assert_eq!(
        error(&app.credentials("nightly", &secret, &[("scope", "serch")]).await),
        (400, "invalid_scope")
    );
    admin.steer(&robot.session_id().await, "suspend").await;
    assert_eq!(app.oauth("revoke", &[("token", &robot.token)]).await.status, 403);
    assert_eq!(
        app.credentials("nightly", &secret, &[]).await.refusal(),
        (403, "session-suspended")
    );

    let next = app.ok("agent secret nightly");
    assert_eq!(robot.rpc("ping", json!({})).await.refusal(), (401, "session-revoked"));
    assert_eq!(
        [
            app.credentials("nightly", &secret, &[]).await.status,
            app.credentials("nightly", next.trim(), &[]).await.status
        ],
        [401, 200]
    );
    assert_eq!(admin.delete("/api/agents/nightly/secret").await.status, 200);
    assert_eq!(app.credentials("nightly", next.trim(), &[]).await.status, 401);
}

#[tokio::test]
async fn an_exchange_names_the_user_and_the_agent_with_the_domains_that_they_share() {
    let app = TestApp::firm().await;
    let dana = app.user("dana", "reader", "hr,finance", "internal").await;
    let secret = app.system_agent("recruiter", "hr,legal").await;
    let actor = app.holder(&app.credentials("recruiter", &secret, &[]).await);

    for proof in [
        &[("actor_token", actor.token.as_str())][..],
        &[("client_id", "recruiter"), ("client_secret", &secret)],
    ] {
        let both = app.child(&dana, proof).await;
        let claims = claims(&both.token);
        assert_eq!(
            [&claims["sub"], &claims["act"], &claims["domains"]],
            [&json!("dana"), &json!({"sub": "recruiter"}), &json!(["hr"])]
        );
        assert_eq!(both.finds("budget").await, ["all.md", "hr.md"]);
        assert_eq!(app.event("search", "dana").await.agent.as_deref(), Some("recruiter"));
    }
    let (both, owner) =
        (app.child(&dana, &[("actor_token", &actor.token)]).await, app.owner().await);
    for (step, reason) in
        [("suspend", "session-suspended"), ("resume", ""), ("revoke", "session-revoked")]
    {
        owner.steer(&actor.session_id().await, step).await;
        assert_eq!(both.rpc("ping", json!({})).await.refusal().1, reason);
    }
    for actor in [owner, app.client("owner", Some("recruiter")).await] {
        assert_eq!(
            error(&app.exchange(&dana, &[("actor_token", &actor.token)]).await),
            (400, "invalid_grant")
        );
    }
}
