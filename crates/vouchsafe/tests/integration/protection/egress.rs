use serde_json::json;
use sha2::{Digest, Sha256};

use super::{Firm, MEMO, MEMO_TEXT};
use crate::app::{Answer, Client, TestApp};

impl Client {
    /// Answers the first question that it is shown.
    async fn answer(&self, answer: &str) -> Answer {
        let id = self.get("/api/questions").await.json["results"][0]["id"].clone();
        self.post(
            &format!("/api/questions/{}/answer", id.as_str().unwrap()),
            json!({"answer": answer}),
        )
        .await
    }
}

#[tokio::test]
async fn an_export_is_recorded_with_its_destination_and_the_hash_of_what_left() {
    let Firm { app, lena, omar, .. } = Firm::open().await;
    lena.flag("acme", "client_confidential").await;
    app.ok("export acme/memo.md --as omar --output copy.md");
    let copy = std::fs::read_to_string(app.path("copy.md")).unwrap();
    assert_eq!(
        copy,
        format!(
            "---\ntitle: \"Settlement memo\"\nclassification: internal\n---\nCLIENT CONFIDENTIAL\n\n{MEMO_TEXT}"
        )
    );
    let event = app.event("document.export", "omar").await;
    assert_eq!(event.data_returned_hash, Some(hex::encode(Sha256::digest(&copy))));
    assert_eq!(serde_json::to_value(&event).unwrap()["details"]["destination"], "file");
    assert_eq!(app.run("export acme/memo.md --output copy.md").status, 1, "it overwrites nothing");

    let redacted = omar.post("/api/exports", json!({"document": MEMO, "redacted": true})).await;
    assert!(redacted.body.contains("Write to █████."), "{}", redacted.body);
    assert_eq!(omar.export("printer").await.status, 400);
}

#[tokio::test]
async fn a_profile_narrows_exports_and_never_reading() {
    let Firm { app: _app, lena, omar, .. } = Firm::open().await;
    lena.stamp("share").await;
    lena.protect("acme", json!({"profile": "guarded"})).await;
    assert_eq!(omar.export("file").await.json["rendition"], "redacted");
    assert_eq!(omar.export("share").await.status, 403);
    assert!(
        omar.get("/api/originals/acme/memo.md").await.body.contains("an original file cannot be")
    );

    for (profile, remembers) in [("strict", true), ("closed", false)] {
        lena.protect("acme", json!({"profile": profile})).await;
        assert_eq!(omar.export("file").await.refusal(), (403, "export-refused"));
        assert_eq!(
            omar.get("/api/explain/acme/memo.md?action=remember").await.json["allowed"],
            remembers
        );
        assert_eq!(omar.memo().await, MEMO_TEXT);
    }
    assert_eq!(lena.protect("acme", json!({"profile": "open"})).await.status, 403);
}

#[tokio::test]
async fn local_only_text_reaches_no_remote_model_by_any_way() {
    for is_overlay in [false, true] {
        let Firm { app, lena, omar, .. } = Firm::open().await;
        let agent = app.agent("helper", "*", "omar").await;
        lena.stamp("remote_model").await;
        assert_eq!(omar.export("remote_model").await.status, 200);
        match is_overlay {
            true => _ = lena.overlay(json!({"kind": "local_only"})).await,
            false => lena.flag("acme", "local_only").await,
        }

        for refused in [
            omar.export("remote_model").await,
            lena.stamp("remote_model").await,
            lena.stamp("share").await,
        ] {
            assert!(
                refused.status == 403 && refused.body.contains("local only"),
                "{}",
                refused.body
            );
        }
        assert_eq!(omar.export("local_model").await.status, 200);
        for client in [&agent, &omar] {
            assert_eq!(client.finds("settle").await, ["how.md", "plan.md"]);
        }
        assert_eq!(agent.memo().await, "404");
        app.ok("agent set helper --local-model true");
        assert_eq!(agent.memo().await, MEMO_TEXT);
    }
}

#[tokio::test]
async fn a_model_gets_nothing_that_ai_access_keeps_from_it() {
    let firm = Firm::open().await;
    for access in ["none", "retrieval_only"] {
        firm.rewrite(&format!("---\nai_access: {access}\n---\n{MEMO_TEXT}")).await;
        assert_eq!(firm.omar.export("local_model").await.status, 403);
        assert_eq!(firm.lena.stamp("remote_model").await.status, 403);
        assert_eq!(firm.omar.export("file").await.status, 200);
    }
}

#[tokio::test]
async fn a_privileged_export_waits_for_a_manager_and_is_then_decided_anew() {
    let firm = Firm::open().await;
    let Firm { app, lena, omar, ada } = &firm;
    lena.flag("acme", "privileged").await;
    for parked in [omar.export("file").await, omar.get("/api/originals/acme/memo.md").await] {
        assert_eq!(parked.error(), (409, "E_PARKED"));
        assert!(!parked.body.to_lowercase().contains("acme"), "{}", parked.body);
    }
    let link =
        app.browser("omar").await.request(reqwest::Method::GET, "/api/originals/acme/memo.md");
    assert_eq!(
        Answer::to(link.header("accept", "text/html")).await.headers["location"],
        "/questions?done=parked"
    );
    assert_eq!(app.count("questions").await, 1);
    assert_eq!(ada.get("/api/questions").await.json["results"], json!([]));
    assert_eq!(omar.answer("yes").await.status, 403);

    assert_eq!(lena.answer("yes").await.json["state"], "answered");
    assert_eq!(lena.answer("no").await.status, 409);
    assert!(omar.export("file").await.body.contains("PRIVILEGED"));
    assert_eq!(omar.export("local_model").await.status, 409, "another destination");
    assert_eq!(ada.export("file").await.status, 409, "another asker");

    let overlay = lena.overlay(json!({"kind": "not_shareable"})).await;
    assert_eq!(omar.export("file").await.status, 403, "a yes allows nothing by itself");
    lena.delete(&overlay).await;
    firm.rewrite("New text.").await;
    assert_eq!(omar.export("file").await.status, 409, "another version");
}

#[tokio::test]
async fn an_answer_can_narrow_or_refuse_and_no_answer_lets_nothing_leave() {
    let Firm { app, lena, omar, .. } =
        Firm::on(TestApp::with(|settings| settings.limits.question_seconds = 600).await).await;
    lena.flag("acme", "matter").await;
    let export = async || omar.post("/api/exports?matter=brill", json!({"document": MEMO})).await;
    let expire = async || app.sql("UPDATE questions SET deadline = deadline - 601").await;
    assert_eq!(omar.export("file").await.status, 200);

    assert_eq!(export().await.status, 409);
    expire().await;
    assert!(omar.answer("yes").await.body.contains("expired"));
    assert_eq!(export().await.status, 409);

    let open = app.json("question list --as omar")["results"][0]["id"].clone();
    app.write("data/vouchsafe.toml", "[limits]\nquestion_seconds = 600");
    app.ok(&format!("question answer {} redacted --as omar", open.as_str().unwrap()));
    assert_eq!(export().await.json["rendition"], "redacted");
    expire().await;
    assert_eq!(export().await.status, 409);
    omar.answer("no").await;
    assert_eq!(export().await.refusal(), (403, "export-refused"));

    lena.flag("acme", "client_confidential").await;
    expire().await;
    assert_eq!(export().await.status, 403, "no answer could help, so nobody is asked");
}

#[tokio::test]
async fn an_agent_takes_nothing_from_behind_a_wall_without_its_user() {
    let Firm { app, lena, omar, .. } = Firm::open().await;
    let agent = app.agent("helper", "*", "omar").await;
    app.set_agent(
        "helper",
        json!({"capabilities": {"mode": "deny_all_except", "allow": ["documents.read", "documents.export"]}}),
    )
    .await;
    lena.tie("acme", "wall/ada").await;
    assert_eq!(agent.export("file").await.error(), (409, "E_PARKED"));
    let asked = agent.get("/api/questions").await;
    assert!(
        asked.json["results"][0]["document"].is_null() && !asked.body.contains("acme"),
        "{}",
        asked.body
    );
    assert_eq!(agent.answer("yes").await.status, 403);
    omar.answer("yes").await;
    assert_eq!(agent.export("file").await.status, 200);
}

#[tokio::test]
async fn a_change_between_planning_and_sending_makes_the_request_check_again() {
    let Firm { app, omar, .. } = Firm::open().await;
    omar.find("warm").await;
    // Each request plans under the old policy, and then waits to record its event.
    let mut wall = app.hold_writes().await;
    let requests = async {
        let search = omar.search(json!({"query": "settle", "mode": "keyword"}));
        tokio::join!(search, omar.show(MEMO), omar.export("file"))
    };
    let change = async {
        tokio::time::sleep(std::time::Duration::from_millis(1500)).await;
        let statements = "INSERT INTO library_ties SELECT l.id, 'wall', u.id FROM libraries l, users u WHERE l.name = 'acme' AND u.name = 'omar';
            UPDATE head SET directory = directory + 1; COMMIT";
        sqlx::raw_sql(statements).execute(&mut wall).await.unwrap();
    };
    let ((found, shown, exported), ()) = tokio::join!(requests, change);
    assert_eq!(found.paths().len(), 2);
    for answer in [found, shown, exported] {
        assert!(!answer.body.contains("million"), "{}", answer.body);
    }
}
