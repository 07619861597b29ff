//! TLS, the server's own or a proxy's.

use super::*;

/// Writes `NAME.crt` and `NAME.key` in the data folder. Gives a client that trusts that one alone.
fn certificate(app: &TestApp, name: &str) -> reqwest::Client {
    let line = format!(
        "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=localhost \
         -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=critical,CA:FALSE -keyout {name}.key -out {name}.crt"
    );
    let made = Command::new("openssl")
        .args(line.split(' '))
        .current_dir(app.path("data"))
        .output()
        .unwrap();
    assert!(made.status.success(), "{made:?}");
    let root =
        reqwest::Certificate::from_pem(&fs::read(app.path(&format!("data/{name}.crt"))).unwrap());
    let client = reqwest::Client::builder().no_proxy().redirect(reqwest::redirect::Policy::none());
    client.pool_max_idle_per_host(0).tls_certs_only(root).build().unwrap()
}

#[tokio::test]
async fn a_server_speaks_tls_and_takes_up_a_renewed_certificate() {
    let app = TestApp::firm().await;
    let first = certificate(&app, "site");
    let key = format!("\u{feff}{}", fs::read_to_string(app.path("data/site.key")).unwrap());
    app.write("data/site.key", Vec::from_iter(key.encode_utf16().flat_map(u16::to_le_bytes)));
    app.write("data/vouchsafe.toml", "tls_certificate = 'site.crt'\ntls_key = 'site.key'");
    let node = app.node("data", " --no-embed");
    let signing_in = first.post(format!("{}{}", node.url, app.link("owner").await));
    let signed_in = Answer::to(signing_in.form(&[("password", crate::app::PASSWORD)])).await;
    assert!(signed_in.headers["set-cookie"].to_str().unwrap().contains("; Secure"));
    assert!(app.ok("user link").contains(&node.url) && node.url.starts_with("https:"));

    let reaches = async |client: &reqwest::Client| {
        client.get(format!("{}/healthz", node.url)).send().await.is_ok()
    };
    let second = certificate(&app, "site");
    assert_eq!([reaches(&first).await, reaches(&second).await], [false, true]);
    certificate(&app, "other");
    fs::rename(app.path("data/other.key"), app.path("data/site.key")).unwrap();
    assert!(reaches(&second).await && node.log().contains("stays in use"));
    for command in ["doctor", "serve --listen 127.0.0.1:0"] {
        assert!(
            app.fails(command, if command == "doctor" { 1 } else { 2 })
                .contains("does not go with")
        );
    }
}

#[tokio::test]
async fn only_a_trusted_proxy_says_where_a_request_came() {
    let app = TestApp::start().await;
    for (proxies, is_trusted) in [("'10.0.0.7', '127.0.0.0/8'", true), ("'10.0.0.0/8'", false)] {
        let settings = format!(
            "log_format = 'json'\nallowed_hosts = ['kb.example.test']\ntrusted_proxies = [{proxies}]"
        );
        let node = app.write("data/vouchsafe.toml", settings).node("data", " --no-embed");
        let ask = async |host| {
            let request =
                node.client("").request(Method::GET, "/.well-known/oauth-authorization-server");
            let request =
                request.header("x-forwarded-proto", "https").header("x-request-id", "edge-17");
            Answer::to(request.header("x-forwarded-host", host)).await
        };
        let issuer = if is_trusted { "https://kb.example.test" } else { &node.url };
        assert_eq!(ask("other.test, kb.example.test").await.json["issuer"], issuer);
        assert_eq!(ask("other.test").await.status, if is_trusted { 403 } else { 200 });
        assert_eq!(node.log().contains("edge-17"), is_trusted);
    }
}
