//! A redemption is whole or absent, and says nothing of its bearer.

use std::fs;
use std::path::Path;

use reqwest::Method;
use tokio::task::JoinSet;

use super::*;

/// The disclosures, their events, their sessions and the link's own count.
async fn tallies(clinic: &Clinic, link: &Value) -> [i64; 4] {
    let events =
        clinic.app.events().await.into_iter().filter(|event| event.action == "sharing.disclosed");
    [
        clinic.app.count("disclosures").await,
        events.count() as i64,
        clinic.app.count("sessions WHERE kind = 'share_link'").await,
        clinic.mira.usage(link).await["redemptions"].as_i64().unwrap(),
    ]
}

fn race(urls: &[&str], link: &Value, count: usize) -> JoinSet<Option<u16>> {
    let clients = Vec::from_iter(urls.iter().map(|url| Client::new(url, "")));
    let requests = (0..count).map(|n| {
        let request = clients[n % urls.len()].request(Method::POST, "/api/shares/redeem");
        let sent = request.json(&json!({"token": link["token"]})).send();
        async { Some(sent.await.ok()?.status().as_u16()) }
    });
    requests.collect()
}

#[tokio::test]
async fn two_hundred_redemptions_through_two_servers_give_exactly_the_five_allowed() {
    let clinic = Clinic::open().await;
    let link = clinic.mira.link(json!({"max_redemptions": 5})).await;
    let [(_one, first), (_two, second)] = [(); 2].map(|()| clinic.app.serve("--no-embed"));
    let statuses = race(&[&first, &second], &link, 200).join_all().await;
    let count = |status| statuses.iter().filter(|&&own| own == Some(status)).count();
    assert_eq!((count(200), count(410)), (5, 195));
    assert_eq!(tallies(&clinic, &link).await, [5; 4]);
    clinic.app.assert_log_verifies().await;
}

#[tokio::test]
async fn a_server_that_is_killed_among_redemptions_leaves_no_half() {
    let clinic = Clinic::open().await;
    clinic.app.write("data/vouchsafe.toml", "limits.share_sessions = 1000");
    let (link, mut answered) = (clinic.mira.link(json!({"max_redemptions": 1000})).await, 0);
    for awaited in [1, 3, 6] {
        let (server, url) = clinic.app.serve("--no-embed");
        let mut racing = race(&[&url], &link, 40);
        for _ in 0..awaited {
            assert_eq!(racing.join_next().await.unwrap().unwrap(), Some(200));
        }
        drop(server);
        answered += awaited + racing.join_all().await.iter().flatten().count() as i64;
        let [disclosures, others @ ..] = tallies(&clinic, &link).await;
        assert!(disclosures >= answered && others == [disclosures; 3], "{disclosures} {others:?}");
    }
    assert!(answered < 120, "no kill came in time");
    clinic.app.assert_log_verifies().await;
}

#[tokio::test]
async fn a_write_that_fails_at_any_step_spends_nothing() {
    let clinic = Clinic::open().await;
    let (app, link) = (&clinic.app, clinic.mira.link(json!({})).await);
    if app.postgres.is_some() {
        app.sql("CREATE FUNCTION fail() RETURNS trigger AS 'BEGIN RAISE EXCEPTION ''no space''; END' LANGUAGE plpgsql").await;
    }
    for (change, table) in [
        ("INSERT", "sessions"),
        ("INSERT", "secrets"),
        ("INSERT", "disclosures"),
        ("INSERT", "audit_events"),
        ("INSERT", "audit_details"),
        ("UPDATE", "head"),
    ] {
        let (body, place) = match app.postgres {
            Some(_) => ("EXECUTE FUNCTION fail()", format!("ON {table}")),
            None => ("BEGIN SELECT RAISE(ABORT, 'no space'); END", String::new()),
        };
        app.sql(&format!("CREATE TRIGGER fault BEFORE {change} ON {table} {body}")).await;
        assert_eq!(app.present(&link, json!({})).await.error(), (503, "E_UNAVAILABLE"), "{table}");
        app.sql(&format!("DROP TRIGGER fault {place}")).await;
        assert_eq!(tallies(&clinic, &link).await, [0; 4], "{table}");
    }
    app.open(&link).await;
    assert_eq!(tallies(&clinic, &link).await, [1; 4]);
    app.assert_log_verifies().await;
}

#[tokio::test]
async fn looking_at_a_link_spends_nothing_and_opening_it_again_in_one_browser_spends_no_more() {
    let clinic = Clinic::open().await;
    let (link, mut browser) = (clinic.mira.link(json!({})).await, clinic.app.stranger());
    let token = text(&link, "token");
    for method in [Method::GET, Method::HEAD] {
        for path in
            [format!("/shared?token={token}&do=open"), format!("/api/shares/redeem?token={token}")]
        {
            let answer = browser.request(method.clone(), &path).send().await.unwrap();
            assert!(!answer.text().await.unwrap().contains(token));
        }
    }
    assert!(
        browser
            .post("/shared", &[("token", text(&link, "url"))])
            .await
            .body
            .contains("mira has shared")
    );
    let open = [("token", token), ("do", "open")];
    assert_eq!(
        Answer::to(browser.form("/shared", &open).header("sec-fetch-site", "cross-site"))
            .await
            .status,
        403
    );
    assert_eq!(tallies(&clinic, &link).await, [0; 4]);

    let opened = browser.post("/shared", &open).await;
    browser.cookie =
        opened.headers["set-cookie"].to_str().unwrap().split(';').next().unwrap().into();
    assert_eq!(
        browser.post("/shared", &open).await.headers["location"],
        opened.headers["location"]
    );
    assert_eq!(tallies(&clinic, &link).await, [1; 4]);
    assert_eq!(browser.get("/api/documents").await.status, 401, "its cookie is not the app's");
}

#[tokio::test]
async fn a_link_and_its_sessions_end_at_its_expiry() {
    let clinic = Clinic::open().await;
    let link = clinic.mira.link(json!({"max_redemptions": 2, "ttl_seconds": 4})).await;
    let guest = clinic.app.open(&link).await;
    while clinic.mira.usage(&link).await["state"] != "expired" {
        tokio::time::sleep(std::time::Duration::from_millis(250)).await;
    }
    assert_eq!(clinic.app.present(&link, json!({})).await.error(), (410, "E_SHARE_EXPIRED"));
    assert_eq!(guest.show(CHART).await.refusal(), (401, "session-expired"));
}

fn all_bytes(folder: &Path) -> Vec<u8> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths
        .flat_map(
            |path| {
                if path.is_dir() { all_bytes(&path) } else { fs::read(path).unwrap_or_default() }
            },
        )
        .collect()
}

#[tokio::test]
async fn an_anonymous_redemption_leaves_no_token_address_or_user_agent() {
    const AGENT: &str = "Distinctive-Browser/7.7";
    const FORWARDED: &str = "203.0.113.77";
    let Clinic { app, mira } = Clinic::open().await;
    let link = mira.link(json!({"allow": ["download"]})).await;
    let (server, url) = app.serve("--no-embed");
    let headers = [("user-agent", AGENT), ("x-forwarded-for", FORWARDED)];
    let headers =
        headers.map(|(name, value)| (name.try_into().unwrap(), value.try_into().unwrap()));
    // Linux answers at every address of the loopback range, and other systems at the first alone.
    let from = if cfg!(target_os = "linux") { "127.0.0.77" } else { "127.0.0.1" };
    let http = reqwest::Client::builder()
        .no_proxy()
        .tls_certs_only([])
        .default_headers(headers.into_iter().collect());
    let http = http.local_address(from.parse::<std::net::IpAddr>().ok()).build().unwrap();
    let redeem = async || {
        Answer::to(
            http.post(format!("{url}/api/shares/redeem")).json(&json!({"token": link["token"]})),
        )
        .await
    };
    let (opened, token) = (redeem().await.json, text(&link, "token"));
    assert_eq!(redeem().await.status, 410);
    let session = text(&opened, "session_token");
    for path in [format!("/search?q={token}+{session}"), format!("/api/originals/{CHART}")] {
        assert_eq!(
            Answer::to(http.get(format!("{url}{path}")).bearer_auth(session)).await.status,
            200
        );
    }
    app.ok("audit export bundle");
    drop(server);

    let mut kept = all_bytes(&app.path(""));
    if app.postgres.is_some() {
        let dump = "query_to_xml('SELECT * FROM ' || table_name, true, false, '')::text";
        let tables = "FROM information_schema.tables WHERE table_schema = current_schema()";
        kept.extend(
            app.bytes(&format!("convert_to(string_agg({dump}, ''), 'UTF8') {tables}")).await,
        );
    }
    let kept = String::from_utf8_lossy(&kept);
    assert!(kept.contains(text(&opened, "disclosure_id")));
    for secret in [&token[4..], &session[3..], AGENT, FORWARDED, "127.0.0.77"] {
        assert!(!kept.contains(secret), "{secret}");
    }
}
