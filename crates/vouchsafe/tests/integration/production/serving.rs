//! Time-outs, load shedding, stopping and the log.

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use super::*;

fn page(name: &str) -> Value {
    json!({"library": "firm", "path": name, "text": "slow"})
}

/// Sends the start of a request and no more.
async fn begin(url: &str, text: &str) -> TcpStream {
    let mut stream = TcpStream::connect(url.trim_start_matches("http://")).await.unwrap();
    stream.write_all(text.as_bytes()).await.unwrap();
    stream
}

/// A request whose handler has started, and now waits for this body.
async fn await_body(url: &str, token: &str, body: &str) -> TcpStream {
    let head = format!(
        "POST /api/documents HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {token}\r\n\
         Connection: close\r\nExpect: 100-continue\r\nContent-Length: {}\r\n\r\n",
        body.len()
    );
    let (mut stream, mut reply) = (begin(url, &head).await, [0; 25]);
    stream.read_exact(&mut reply).await.unwrap();
    assert_eq!(&reply, b"HTTP/1.1 100 Continue\r\n\r\n");
    stream
}

async fn rest_of(mut stream: TcpStream) -> String {
    let mut reply = String::new();
    let _ = stream.read_to_string(&mut reply).await;
    reply
}

#[tokio::test]
async fn past_its_limit_a_server_sheds_requests_and_still_answers_its_probes() {
    let app = TestApp::firm_with(|settings| settings.limits.requests_at_once = 1).await;
    let (owner, body) = (app.owner().await, page("a.md").to_string());
    let mut first = await_body(&app.url, &owner.token, &body).await;

    let shed = owner.post("/api/documents", page("b.md")).await;
    assert_eq!(
        (shed.error(), shed.headers["retry-after"].to_str().unwrap()),
        ((503, "E_OVERLOADED"), "1")
    );
    let visit = Answer::to(owner.request(Method::GET, "/").header("accept", "text/html")).await;
    assert!(visit.status == 503 && visit.body.contains("<html"), "{}", visit.body);
    let styles = visit.between("rel=\"stylesheet\" href=\"", "\"");
    for probe in ["/healthz", "/readyz", "/metrics", styles] {
        assert_eq!(owner.get(probe).await.status, 200);
    }

    first.write_all(body.as_bytes()).await.unwrap();
    assert!(rest_of(first).await.starts_with("HTTP/1.1 201"));
    assert_eq!(owner.find("slow").await, ["a.md"]);
}

#[tokio::test]
async fn a_queue_of_checks_is_bounded_apart_from_searches() {
    let app = TestApp::firm_with(|settings| settings.limits.answers_at_once = 1).await;
    let (owner, held) = (app.owner().await, app.hold_writes().await);
    let check = || Box::pin(owner.verify("The budget for offices. [[firm/all.md]]"));
    let (shed, _, mut waiting) = futures_util::future::select_all([check(), check()]).await;
    assert_eq!(shed.error(), (503, "E_OVERLOADED"));
    assert_eq!(
        owner.chat(json!({"question": "What is the budget?"})).await.error(),
        (503, "E_OVERLOADED")
    );
    let (found, ()) = tokio::join!(owner.find("offices"), commit(held));
    assert_eq!((waiting.remove(0).await.status, found.len()), (200, 1));
}

#[tokio::test]
async fn a_request_that_takes_too_long_is_answered_and_its_change_is_not_cut_short() {
    let app = TestApp::firm().await;
    let node = app
        .write("data/vouchsafe.toml", "[limits]\nrequest_seconds = 2")
        .node("data", " --no-embed");
    let (owner, held) = (node.client(&app.owner().await.token), app.hold_writes().await);
    let (head, body) =
        (begin(&node.url, "GET / HT").await, await_body(&node.url, &owner.token, "{}").await);
    let (read, change, head, body) = tokio::join!(
        owner.show("firm/all.md"),
        owner.post("/api/documents", page("a.md")),
        rest_of(head),
        rest_of(body)
    );
    assert_eq!([read.error(), change.error()], [(503, "E_TIMEOUT"); 2]);
    assert!(change.body.contains("may still take effect"));
    assert!(head.is_empty() && body.contains("E_TIMEOUT"), "{head} {body}");

    commit(held).await;
    eventually("the change is made", async || app.count("documents").await == 4).await;
}

#[tokio::test]
async fn told_to_stop_a_server_takes_no_new_request_and_finishes_those_in_hand() {
    let app = TestApp::firm().await;
    let (mut node, token, body) =
        (app.node("data", " --no-embed"), app.owner().await.token, page("a.md").to_string());
    let (_idle, mut late) =
        (begin(&node.url, "").await, await_body(&node.url, &token, &body).await);
    node.signal("TERM");
    let probe = async || node.client("").request(Method::GET, "/readyz").send().await.is_err();
    eventually("it has stopped listening", probe).await;
    late.write_all(body.as_bytes()).await.unwrap();
    assert!(rest_of(late).await.starts_with("HTTP/1.1 201"));
    assert_eq!((node.exit_status().await, node.log().contains("stopped before")), (Some(0), false));

    let mut node =
        app.write("data/vouchsafe.toml", "shutdown_seconds = 0").node("data", " --no-embed");
    let _stuck = await_body(&node.url, &token, &body).await;
    node.signal("TERM");
    assert_eq!((node.exit_status().await, node.log().contains("stopped before")), (Some(0), true));
}

#[tokio::test]
async fn the_json_log_has_each_request_by_its_id_and_none_of_its_words() {
    let app = TestApp::firm().await;
    app.write("data/vouchsafe.toml", "log_format = 'json'").page(
        "firm/bad.md",
        "classification: secret",
        "x",
    );
    let node = app.node("data", " --no-embed firm");
    let (owner, link) = (node.client(&app.owner().await.token), app.link("owner").await);
    let found = owner.get("/search?q=quillwort&mode=keyword").await;
    owner.get(&link).await;
    app.sql("ALTER TABLE passages RENAME TO out_of_reach").await;
    let failed = owner.get("/search?q=offices&mode=keyword").await;

    let log = node.log();
    let lines =
        Vec::from_iter(log.lines().map(|line| serde_json::from_str::<Value>(line).expect(line)));
    let of = |answer: &Answer| {
        Vec::from_iter(lines.iter().filter(|line| line["request_id"] == answer.request_id()))
    };
    let request = of(&found)[0];
    assert_eq!(
        [&request["method"], &request["route"], &request["status"]],
        [&json!("GET"), &json!("/search"), &json!(200)]
    );
    assert!(request["duration_ms"].is_f64() && request["time"].as_str().unwrap().ends_with('Z'));
    assert_eq!(Vec::from_iter(of(&failed).iter().map(|line| &line["level"])), ["error", "info"]);
    assert!(lines.iter().any(|line| line["message"].as_str().unwrap().contains("bad.md")));
    for private in ["quillwort", &owner.token, link.rsplit('/').next().unwrap()] {
        assert!(!log.contains(private), "{private}");
    }
}
