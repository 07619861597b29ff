//! `/metrics`, as Prometheus's own tool reads it.

use std::collections::BTreeSet;
use std::io::Write;
use std::process::{Command, Stdio};

use super::*;
use crate::app::test_tools;

const GRAFANA: &str = include_str!("../../../../../deploy/grafana-dashboard.json");

fn assert_promtool_accepts(arguments: &str, input: &str) {
    let own = Some(test_tools().join("prometheus/usr/bin/promtool")).filter(|path| path.exists());
    let mut command = Command::new(own.unwrap_or("promtool".into()));
    command
        .args(arguments.split(' '))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut tool = command.spawn().expect("run scripts/test once");
    tool.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let done = tool.wait_with_output().unwrap();
    assert!(
        done.status.success(),
        "{}",
        String::from_utf8_lossy(&[done.stdout, done.stderr].concat())
    );
}

fn names_in(text: &str) -> BTreeSet<&str> {
    let words = text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
    words.filter(|word| word.starts_with("vouchsafe_")).collect()
}

#[tokio::test]
async fn promtool_accepts_the_metrics_and_grafana_asks_for_none_that_is_missing() {
    let app = TestApp::start().await;
    app.page("wiki/bikes.md", "next_review_due: 2020-01-01", "Bicycles go in the shed.");
    let app = app.with_wiki().await;
    let (owner, prometheus) = (app.owner().await, app.bearer(""));
    prometheus.get("/healthz").await;
    let idle = prometheus.get("/metrics").await.body;

    let grafana: Value = serde_json::from_str(GRAFANA).unwrap();
    let targets = grafana["panels"]
        .as_array()
        .unwrap()
        .iter()
        .flat_map(|panel| panel["targets"].as_array().unwrap());
    let queries = Vec::from_iter(targets.map(|target| target["expr"].as_str().unwrap()));
    let series =
        BTreeSet::from_iter(idle.lines().filter(|line| !line.starts_with('#')).flat_map(names_in));
    for query in &queries {
        assert!(!names_in(query).is_empty() && names_in(query).is_subset(&series), "{query}");
    }
    let rule = |(at, query): (usize, &&str)| json!({"record": format!("panel:{at}"), "expr": query.replace("$__rate_interval", "5m")});
    let rules = json!({"groups": [{"name": "grafana", "rules": Vec::from_iter(queries.iter().enumerate().map(rule))}]});
    assert_promtool_accepts("check rules /dev/stdin", &rules.to_string());

    owner.ask(HOW_MANY).await;
    owner.react(HOW_MANY, json!({"kind": "incorrect"})).await;
    owner.show(LEAVE).await;
    owner.get("/no/such/leave").await;
    app.agent("helper", "", "owner").await.show("wiki/none.md").await;
    let sides = json!([{"document": "wiki/bikes.md", "quote": "shed"}, {"document": "wiki/parking.md", "quote": "midnight"}]);
    owner.post("/api/contradictions", json!({"sides": sides})).await;
    let text = prometheus.get("/metrics").await.body;
    assert_promtool_accepts("check metrics", &text);
    for line in [
        r#"answers_total{cache="none",verdict="ok"} 1"#,
        r#"answers_total{cache="L0",verdict="ok"} 1"#,
        r#"feedback_total{kind="incorrect"} 1"#,
        r#"http_requests_total{route="/api/documents/{id}",status="404"} 1"#,
        r#"open_contradictions{age="up_to_7_days"} 1"#,
        "check_duration_seconds_count 1",
        "agent_denials_total 1",
        "overdue_documents 1",
        "open_flags 1",
    ] {
        assert!(text.contains(&format!("\nvouchsafe_{line}\n")), "{line}\n{text}");
    }
    assert!(
        ["leave", "wiki", "carry", "owner", "helper"]
            .iter()
            .all(|word| !text.to_lowercase().contains(word))
    );

    // It lapses with its words.
    app.write("wiki/parking.md", "The car park never closes.").import("wiki").await;
    assert!(prometheus.get("/metrics").await.body.contains(r#"age="up_to_7_days"} 0"#));
}

#[tokio::test]
async fn only_the_operator_gets_them() {
    let proxied = TestApp::start().await.bearer("");
    let through_proxy =
        proxied.request(Method::GET, "/metrics").header("x-forwarded-for", "192.0.2.1");
    assert_eq!(Answer::to(through_proxy).await.status, 401);
    let public =
        TestApp::with(|settings| settings.public_url = Some("https://kb.example".into())).await;
    assert_eq!(public.owner().await.get("/metrics").await.status, 401);
    let app = TestApp::with(|settings| settings.metrics_token = Some("open sesame".into())).await;
    for (token, status) in [("", 401), ("open", 401), ("open sesame", 200)] {
        assert_eq!(app.bearer(token).get("/metrics").await.status, status);
    }
}
