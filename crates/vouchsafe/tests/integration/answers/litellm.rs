//! Both clients through a real LiteLLM proxy, which parses each request and writes each stream anew.

use std::fs::{self, File};
use std::net::TcpListener;
use std::process::Command;
use std::time::Duration;

use super::mock::Reply;
use super::*;
use crate::app::{Running, python_tool};

const KEY: &str = "sk-fictional-key-of-the-test-proxy";

async fn start_proxy(app: &TestApp, mock: &Mock) -> (Running, String) {
    let model = |name: &str, model: &str, base: String| json!({"model_name": name, "litellm_params": {"model": model, "api_base": base, "api_key": "upstream"}});
    let models = [
        model("anthropic", "anthropic/claude-sonnet-4-5", mock.url.clone()),
        model("openai", "hosted_vllm/mock", format!("{}/v1", mock.url)),
    ];
    let config = json!({"model_list": models, "general_settings": {"master_key": KEY},
        "router_settings": {"num_retries": 0, "disable_cooldowns": true}});
    app.write("litellm.yaml", config.to_string());
    let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port().to_string();
    let log = File::create(app.path("litellm.log")).unwrap();
    let mut command = Command::new(python_tool("litellm"));
    command
        .args(["--config", "litellm.yaml", "--host", "127.0.0.1", "--port", &port])
        .current_dir(app.path(""))
        .envs(
            ["MODEL_COST_MAP", "ANTHROPIC_BETA_HEADERS"]
                .map(|what| (format!("LITELLM_LOCAL_{what}"), "True")),
        );
    let started = command.stdout(log.try_clone().unwrap()).stderr(log).spawn();
    let (mut proxy, url) =
        (Running(started.expect("run scripts/test once")), format!("http://127.0.0.1:{port}"));
    while Client::new(&url, "").request(Method::GET, "/health/liveliness").send().await.is_err() {
        let log = || fs::read_to_string(app.path("litellm.log")).unwrap();
        assert!(proxy.0.try_wait().unwrap().is_none(), "{}", log());
        tokio::time::sleep(Duration::from_millis(250)).await;
    }
    (proxy, url)
}

#[tokio::test(flavor = "multi_thread")]
async fn both_clients_search_cite_and_retry_through_litellm() {
    let (app, mock) = (TestApp::wiki().await, Mock::start().await);
    let (_proxy, url) = start_proxy(&app, &mock).await;
    let ask = |key: &str| {
        let output = app
            .command(&format!("ask {HOW_MANY} --fresh --json"))
            .env("PROXY_KEY", key)
            .output()
            .unwrap();
        assert!(!String::from_utf8_lossy(&output.stderr).contains(key));
        serde_json::from_slice::<Value>(&output.stdout).unwrap()
    };
    for api in APIS {
        let table = format!(
            "[[providers]]\nname = 'proxy'\napi = '{api}'\nurl = '{url}'\nmodel = '{api}'\napi_key_env = 'PROXY_KEY'"
        );
        app.write("data/vouchsafe.toml", table).ok("provider approve proxy");
        mock.will([
            Reply::Status(429, None),
            Reply::Calls("search", json!({"query": "car park"})),
            providers::right(),
        ]);
        let answer = ask(KEY);
        assert_eq!(answer["answer"], format!("{} [[{LEAVE}]]", providers::FIVE), "{answer}");
        assert_eq!([&answer["verdict"], &answer["citations"][0]["cited_text"]], ["ok", CARRY_OVER]);
        let last = mock.requests().pop().unwrap().text;
        assert!(
            last.contains("midnight") && last.contains("cache_control") == (api == "anthropic")
        );
    }
    // Each answer took two turns, of 120 tokens each.
    assert_eq!(app.json("dashboard")["total"]["tokens_used"], 480);
    assert!(ask("sk-wrong")["provider"].is_null());
    assert_eq!(mock.requests().len(), 6);
}
