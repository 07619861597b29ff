//! Each limit, at its default, refuses in a process that may have 1 GB and no more.

use std::io::Write;

use zip::write::SimpleFileOptions;

use super::*;

/// Small, and 1.1 GB once it is unpacked.
fn bomb(name: impl Fn(usize) -> String) -> Vec<u8> {
    let mut one = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    one.start_file("part", SimpleFileOptions::default()).unwrap();
    one.write_all(&vec![b' '; 10_000_000]).unwrap();
    let (mut one, mut all) = (
        one.finish_into_readable().unwrap(),
        zip::ZipWriter::new(std::io::Cursor::new(Vec::new())),
    );
    (0..110).for_each(|n| all.raw_copy_file_rename(one.by_index_raw(0).unwrap(), name(n)).unwrap());
    all.finish().unwrap().into_inner()
}

fn capped(app: &TestApp, line: &str) -> Command {
    let (plain, mut command) = (app.command(line), Command::new("prlimit"));
    command.arg("--data=1000000000").arg(plain.get_program()).args(plain.get_args());
    command.envs(plain.get_envs().filter_map(|(name, value)| Some((name, value?))));
    command.current_dir(app.path(""));
    command
}

#[tokio::test]
async fn every_limit_on_files_refuses_under_a_cap() {
    let app = TestApp::start().await;
    let nested = String::from_iter((0..40).map(|depth| format!("{}k:\n", " ".repeat(depth))));
    let part = |n| if n == 0 { "word/document.xml".into() } else { format!("word/{n}.xml") };
    app.write("docs/fine.docx", crate::samples::docx("An ordinary file"))
        .write("docs/bomb.zip", bomb(|n| format!("{n}.txt")))
        .write("docs/bomb.docx", bomb(part))
        .page("docs/long.md", &format!("domain: hr\nnote: {}", "x".repeat(300_000)), "text")
        .page("docs/deep.md", &format!("domain: hr\n{nested}"), "text");
    File::create(app.path("docs/huge.txt")).unwrap().set_len(5_000_000_000).unwrap();

    let output = capped(&app, "import docs --no-embed --json").output().unwrap();
    let report: Value =
        serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{output:?}"));
    let problems = report["problems"].as_array().unwrap();
    for (path, limit) in [
        ("bomb.docx", "100 times"),
        ("bomb.zip", "100 times"),
        ("deep.md", "32"),
        ("huge.txt", "100 MB"),
        ("long.md", "256"),
    ] {
        let is_it =
            |one: &&Value| one["path"] == path && one["message"].as_str().unwrap().contains(limit);
        assert!(problems.iter().any(|one| is_it(&one)), "{path}: {problems:#?}");
    }
    assert_eq!(app.owner().await.find("ordinary").await, ["fine.docx"]);
}

#[tokio::test]
async fn every_limit_on_requests_refuses_under_a_cap() {
    let app = TestApp::firm().await;
    let node = Node::start(capped(&app, "serve --listen 127.0.0.1:0 --no-embed"), app.path("log"));
    let owner = node.client(&app.owner().await.token);
    let claims = vec![json!({"text": "a", "document": "firm/all.md"}); 201];
    let upload = async |bytes: Vec<u8>| owner.upload("firm", &[], &[("a.zip", &bytes)]).await;
    for (answer, limit) in [
        (owner.search(json!({"query": "a".repeat(4097)})).await, "4096 characters"),
        (owner.search(json!({"query": "a".repeat(8_000_000)})).await, "8 MB"),
        (owner.verify(&"a".repeat(100_001)).await, "100000 characters"),
        (owner.post("/api/verify", json!({"claims": claims})).await, "200"),
        (upload(vec![0; 100_000_001]).await, "100 MB"),
    ] {
        assert!(
            answer.error() == (413, "E_TOO_LARGE") && answer.body.contains(limit),
            "{}",
            answer.body
        );
    }
    assert!(upload(bomb(|n| format!("{n}.txt"))).await.body.contains("100 times"));

    // Bodies with no stated length are each within the limit for long, and 2 GB together.
    let endless = async |_| {
        use tokio::io::{AsyncReadExt, AsyncWriteExt};
        let stream = tokio::net::TcpStream::connect(node.url.trim_start_matches("http://")).await;
        let ((mut replies, mut out), mut status) = (stream.unwrap().into_split(), [0; 12]);
        let head = format!(
            "POST /api/uploads HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {}\r\nTransfer-Encoding: chunked\r\n\r\n",
            owner.token
        );
        let chunk = format!("40000\r\n{}\r\n", "a".repeat(0x40000));
        out.write_all(head.as_bytes()).await.unwrap();
        tokio::select! {
            biased;
            read = replies.read_exact(&mut status) => assert!(read.is_ok()),
            () = async { while out.write_all(chunk.as_bytes()).await.is_ok() {} } => panic!("no refusal"),
        }
        String::from_utf8_lossy(&status[9..]).into_owned()
    };
    let statuses = std::collections::BTreeSet::from_iter(
        futures_util::future::join_all((0..20).map(endless)).await,
    );
    assert_eq!(Vec::from_iter(statuses), ["413", "503"]);

    let link = json!({"documents": ["firm/all.md"], "subject": "S", "recipient": "R",
        "authority": {"type": "consent", "reference": "7"}, "allow": ["upload"], "max_redemptions": 9});
    let link = owner.post("/api/shares", link).await;
    let redeem = async || {
        node.client("").post("/api/shares/redeem", json!({"token": link.json["token"]})).await
    };
    let guest = node.client(redeem().await.json["session_token"].as_str().expect(&link.body));
    exhaust(4, redeem).await;
    exhaust(50, async || guest.get("/search?q=budget&mode=keyword").await).await;
    exhaust(200, async || guest.show("firm/all.md").await).await;
    exhaust(10, async || guest.post_files("/api/shared/uploads", &[], &[("a.txt", b"text")]).await)
        .await;
    assert_eq!(owner.find("offices").await, ["all.md"]);
}

async fn exhaust(allowed: usize, ask: impl AsyncFn() -> Answer) {
    for _ in 0..allowed {
        let answer = ask().await;
        assert!(answer.status < 300, "{}", answer.body);
    }
    assert_eq!(ask().await.error(), (429, "E_RATE_LIMITED"));
}
