//! Three servers on one PostgreSQL, as behind a load balancer that knows nothing of sessions.

use std::cell::{Cell, RefCell};
use std::collections::HashSet;

use futures_util::future::join_all;

use super::*;

fn three(app: &TestApp) -> [Node; 3] {
    ["a", "b", "c"].map(|folder| {
        app.write(&format!("{folder}/vouchsafe.toml"), "public_url = 'http://kb.example.test'");
        app.node(folder, " --no-embed")
    })
}

/// Opens a document to someone. Gives their token, and the request that takes it from them.
async fn grant(app: &TestApp, owner: &Client, round: usize) -> (String, (Method, String, Value)) {
    let (name, user) = (format!("deals/{round}.md"), format!("user{round}"));
    let id = owner.add(&name, &format!("Our bid is {round} million"), json!({})).await["id"]
        .as_str()
        .unwrap()
        .to_owned();
    let reader = app.user(&user, "reader", "", "internal").await;
    let seat = format!("/api/libraries/deals/members/{user}");
    assert_eq!(owner.send(Method::PUT, &seat, json!({})).await.status, 200);
    let (document, none) = (format!("/api/documents/{id}"), json!({}));
    let revocation = match round % 7 {
        0 => (Method::DELETE, seat, none),
        1 => (
            Method::PATCH,
            document,
            json!({"governance": {"classification": "restricted"}, "version": 1}),
        ),
        2 => (Method::PATCH, format!("/api/users/{user}"), json!({"clearance": "public"})),
        3 => (Method::POST, "/api/overlays".into(), json!({"document": id, "kind": "blocked"})),
        4 => (Method::POST, format!("{document}/revoke"), json!({"reason": "recalled"})),
        5 => {
            let session = reader.get("/api/capabilities").await.json["session"].take();
            (Method::POST, format!("/api/sessions/{}/revoke", session.as_str().unwrap()), none)
        }
        _ => {
            let link = link_to(owner, &name).await;
            let route = format!("/api/shares/{}/revoke", link["id"].as_str().unwrap());
            return (
                app.open(&link).await.token,
                (Method::POST, route, json!({"reason": "recalled"})),
            );
        }
    };
    (reader.token, revocation)
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn under_mixed_load_no_node_serves_revoked_access_and_the_log_is_one() {
    let app = TestApp::with(|settings| settings.limits.share_searches_per_hour = 100_000).await;
    app.write("deals/a.md", "a").ok("import deals --private --no-embed");
    app.write("wiki/a.md", "a").import("wiki").await;
    let (nodes, token) = (three(&app), app.owner().await.token);
    let owners = nodes.each_ref().map(|node| node.client(&token));
    let (answered, is_over) = (RefCell::new(Vec::new()), Cell::new(false));
    let note = |answer: &Answer| answered.borrow_mut().push(answer.request_id().to_owned());

    let others = join_all((0..3).map(async |at| {
        for n in (0..).take_while(|_| !is_over.get()) {
            let (word, next) = (format!("w{at}x{n}"), &owners[(at + 1) % 3]);
            let page = json!({"library": "wiki", "path": format!("{word}.md"), "text": word});
            let saved = owners[at].post("/api/documents", page).await;
            let found = next.search(json!({"query": word, "mode": "keyword"})).await;
            let gap = &found.json["receipt"]["not_searched"][0]["reason"];
            assert_eq!(saved.status, 201, "{}", saved.body);
            assert!(found.paths().len() == 1 || gap == "not_indexed", "{}", found.body);
            [saved, found].iter().for_each(note);
        }
    }));
    let revocations = async {
        let rounds = std::env::var("VOUCHSAFE_TEST_ROUNDS").map_or(7, |all| all.parse().unwrap());
        for round in 0..rounds {
            let (token, (method, route, body)) = grant(&app, &owners[round % 3], round).await;
            let (name, has_returned) = (format!("deals/{round}.md"), Cell::new(false));
            let (served, id) = (RefCell::new(HashSet::new()), owners[0].id(&name).await);
            let readers = join_all((0..6).map(async |at| {
                let (reader, mut late) = (nodes[at % 3].client(&token), 0);
                while late < 2 {
                    let began_after = has_returned.get();
                    let answer = match at < 3 {
                        true => reader.show(&id).await,
                        false => {
                            reader
                                .search(json!({"query": "bid", "mode": "keyword", "limit": 100}))
                                .await
                        }
                    };
                    assert!(
                        answer.status < 500 || answer.body.contains("changed"),
                        "{}",
                        answer.body
                    );
                    if answer.body.contains(&id) {
                        assert!(!began_after, "{route} had returned: {}", answer.body);
                        served.borrow_mut().insert(at);
                        note(&answer);
                    }
                    late += usize::from(began_after);
                }
            }));
            let revoking = async {
                eventually("every node has served it", async || served.borrow().len() == 6).await;
                let revoked = owners[(round + 1) % 3].send(method, &route, body).await;
                has_returned.set(true);
                assert!(revoked.status < 300, "{route}: {}", revoked.body);
            };
            tokio::join!(readers, revoking);
        }
        is_over.set(true);
    };
    tokio::join!(others, revocations);

    drop(nodes);
    let logged = HashSet::<_>::from_iter(
        app.events().await.into_iter().map(|one| one.request_id.to_string()),
    );
    assert!(answered.borrow().iter().all(|request| logged.contains(request)));
    app.ok("audit export bundle --data a");
    app.write("kept", app.ok("audit checkpoint --data b"));
    assert_eq!(app.json("audit verify --bundle bundle --checkpoint kept")["ok"], true);
    println!("{} answers, {} requests in the log", answered.borrow().len(), logged.len());
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn sessions_limits_and_keys_are_the_same_on_every_node() {
    let app = TestApp::firm().await;
    let [a, b, c] = &three(&app);
    let browser = app.browser("owner").await;
    let page =
        b.client("").request(Method::GET, "/read/firm/all.md").header("cookie", &browser.cookie);
    assert!(Answer::to(page).await.body.contains("budget for offices"));

    let token = app.ok("token create --user owner --searches-per-hour 2");
    for (node, status) in [(a, 200), (b, 200), (c, 429)] {
        assert_eq!(
            node.client(token.trim()).get("/search?q=budget&mode=keyword").await.status,
            status
        );
    }

    app.ok("agent add nightly --domains hr");
    let secret = app.json("agent secret nightly")["client_secret"].take();
    let form = [("grant_type", "client_credentials"), ("resource", "http://kb.example.test/api")];
    let grant =
        a.client("").request(Method::POST, "/oauth/token").basic_auth("nightly", secret.as_str());
    let grant = Answer::to(grant.form(&form)).await;
    assert_eq!(
        c.client(grant.json["access_token"].as_str().unwrap()).show("firm/hr.md").await.status,
        200
    );
}

#[tokio::test]
async fn a_node_that_is_behind_says_so_and_still_applies_todays_access() {
    let app = TestApp::firm().await;
    let node = app.node("data", " --no-embed");
    let dana = node.client(&app.user("dana", "reader", "hr", "internal").await.token);
    assert_eq!(dana.get("/readyz?current=true").await.json, json!({"status": "ok"}));

    let lock = File::create(app.path("data/index/writer.lock")).unwrap();
    lock.lock().unwrap();
    app.write("firm/new.md", "The budget for ships.").page(
        "firm/hr.md",
        "domain: legal",
        "The budget for hiring.",
    );
    let _import =
        Running(app.command("import firm --no-embed").stderr(Stdio::null()).spawn().unwrap());
    eventually("it is stored", async || dana.show("firm/new.md").await.status == 200).await;
    let search = dana.search(json!({"query": "budget", "mode": "keyword"}));
    let (found, ready, strict) =
        tokio::join!(search, dana.get("/readyz"), dana.get("/readyz?current=true"));
    assert_eq!(found.paths(), ["all.md"]);
    assert_eq!(found.json["receipt"]["completeness"], "partial_due_to_index_health");
    assert_eq!((ready.status, ready.json, strict.status), (200, json!({"status": "behind"}), 503));

    drop(lock);
    eventually("it catches up", async || dana.get("/readyz").await.json["status"] == "ok").await;
    assert_eq!(dana.find("ships").await, ["new.md"]);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_purge_on_one_node_leaves_no_word_in_anothers_folder() {
    let app = TestApp::start().await;
    let (node, owner) = (app.node("a", " --no-embed"), app.owner().await);
    app.write("docs/a.md", "plain").import("docs").await;
    owner.add("docs/b.md", "quillwort", json!({})).await;
    let there = node.client(&owner.token);
    eventually("it is indexed there", async || there.find("quillwort").await == ["b.md"]).await;

    app.ok("page delete docs/b.md --purge");
    eventually("it is scrubbed there", async || app.path("a/index/scrubbed").exists()).await;
    drop(node);
    fs::remove_dir_all(app.path("data")).unwrap();
    fs::rename(app.path("a"), app.path("data")).unwrap();
    app.assert_no_trace_of("quillwort").await;
}

#[tokio::test]
async fn a_server_stops_once_a_newer_release_has_upgraded_its_data() {
    let app = TestApp::firm().await;
    let (owner, mut node) = (app.owner().await, app.node("data", " --no-embed"));
    app.sql("UPDATE head SET format = 99; INSERT INTO vouchsafe_formats VALUES (99)").await;
    assert_eq!(owner.show("firm/all.md").await.error(), (503, "E_UNAVAILABLE"));
    assert_eq!(node.exit_status().await, Some(1));
    assert!(node.log().contains("upgraded or restored"), "{}", node.log());
}
