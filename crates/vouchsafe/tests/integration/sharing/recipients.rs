//! What a recipient can do with their session, and what they cannot.

use std::fs;
use std::process::Command;

use reqwest::Method;

use super::*;
use crate::samples::{docx, line, locked, pdf, zip};

impl Client {
    async fn send_files(&self, files: &[(&str, &[u8])]) -> Answer {
        self.post_files("/api/shared/uploads", &[], files).await
    }

    async fn file(&self, name: &str) -> Vec<u8> {
        let request = self.request(Method::GET, &format!("/api/originals/{name}"));
        request.send().await.unwrap().error_for_status().unwrap().bytes().await.unwrap().into()
    }
}

#[tokio::test]
async fn asking_downloading_uploading_and_agents_each_need_the_sharers_leave() {
    let clinic = Clinic::open().await;
    let actions = ["ask", "download", "upload", "agent"];
    for allowed in actions {
        let guest = clinic.guest(json!({"allow": [allowed]})).await;
        let answers = [
            guest
                .post(
                    "/api/verify",
                    json!({"claims": [{"text": "Chart", "document": "ward/no.md"}]}),
                )
                .await,
            guest.get(&format!("/api/originals/{CHART}")).await,
            guest.send_files(&[("scan.md", b"A scan.")]).await,
            guest.rpc("tools/list", json!({})).await,
        ];
        for (action, answer) in actions.into_iter().zip(answers) {
            assert_eq!(
                answer.refusal(),
                if action == allowed { (200, "") } else { (403, "not-available") },
                "{action}"
            );
        }
    }
}

#[tokio::test]
async fn a_recipient_cannot_start_a_sub_agent_and_is_told_only_that_it_is_not_available() {
    let clinic = Clinic::open().await;
    let (app, guest) = (&clinic.app, clinic.guest(json!({"allow": ["agent"]})).await);
    let refused = app.exchange(&guest, &[]).await;
    assert_eq!(refused.refusal().1, "not-available", "{}", refused.body);
    let event =
        app.events().await.into_iter().find(|event| event.action == "session.exchange").unwrap();
    assert_eq!(
        (&*event.policy_id, event.user, event.session_id),
        ("capability-denied", None, Some(guest.session_id().await))
    );
    assert_eq!(app.count("sessions WHERE parent_id IS NOT NULL").await, 0);
    assert_eq!(guest.get("/api/sessions").await.refusal(), (403, "not-available"));
}

#[tokio::test]
async fn a_recipients_agent_gets_only_what_is_open_to_ai_and_only_over_mcp() {
    let clinic = Clinic::open().await;
    clinic.rewrite("ai_access: none", CHART_TEXT).await;
    clinic.app.agent("trusted", "*", "mira").await;
    let guest = clinic.guest(json!({"allow": ["agent"]})).await;
    let connect = async || {
        clinic
            .app
            .bearer(text(&guest.post("/api/shared/agent-token", json!({})).await.json, "token"))
    };
    let (replaced, agent) = (connect().await, connect().await);
    assert_eq!(replaced.rpc("tools/list", json!({})).await.status, 401);
    assert_eq!(agent.tools().await, ["search", "fetch", "list_libraries"]);
    assert_eq!(agent.finds("patient").await, ["letters/referral.md"]);
    assert_eq!(guest.given().await.len(), 2);
    assert_eq!(agent.show(CHART).await.refusal(), (401, "wrong-audience"));
    let borrowing = agent.request(Method::POST, "/mcp").header("vouchsafe-agent", "trusted");
    assert_eq!(
        Answer::to(borrowing.json(&json!({"jsonrpc": "2.0", "id": 1, "method": "tools/list"})))
            .await
            .status,
        403
    );
}

#[tokio::test]
async fn a_download_has_a_watermark_on_every_page_that_its_sharer_can_trace() {
    let clinic = Clinic::open().await;
    let Clinic { app, mira } = &clinic;
    let pages =
        [line(72, 700, 12, "The patient's scan is clear."), line(72, 700, 12, "No change.")];
    let (scan, letter) = (pdf(&[&pages[0], &pages[1]]), docx("The patient is well."));
    app.write("ward/locked.xlsx", locked());
    app.write("ward/scan.pdf", &scan).write("ward/letter.docx", &letter).import("ward").await;
    let link = mira.link(json!({"allow": ["download"], "recipient": "Dr (Vale) \\ Ž 東"})).await;
    let guest = app.open(&link).await;

    fs::write(app.path("copy.pdf"), guest.file("ward/scan.pdf").await).unwrap();
    let read = Command::new("pdftotext").arg(app.path("copy.pdf")).arg("-").output().unwrap();
    let (read, copies) =
        (String::from_utf8(read.stdout).unwrap(), mira.usage(&link).await["copies"].take());
    let mark = text(&copies[0], "id");
    assert!(
        read.contains("scan is clear") && read.contains("Shared with Dr (Vale) \\ Ž ? by mira"),
        "{read}"
    );
    assert_eq!(read.split('\u{c}').filter(|page| page.contains(mark)).count(), 2);
    assert_eq!(
        mira.get(&format!("/api/watermarks/{mark}")).await.json["document"]["path"],
        "scan.pdf"
    );
    let sam = app.user("sam", "compliance", "*", "restricted").await;
    assert_eq!(
        sam.get(&format!("/api/watermarks/{mark}")).await.bytes(),
        sam.get("/api/watermarks/wm_0").await.bytes()
    );

    for name in ["ward/letter.docx", CHART] {
        let copy = String::from_utf8(guest.file(name).await).unwrap();
        assert!(
            copy.starts_with("> Shared with Dr (Vale)")
                && copy.contains("The patient")
                && !copy.contains("W7"),
            "{copy}"
        );
    }
    let refused = guest.get("/api/originals/ward/locked.xlsx").await;
    assert!(text(&refused.json["error"], "message").contains("no marked copy"));
    let unmarked = clinic.guest(json!({"allow": ["download"], "watermark": false})).await;
    app.write("ward/letter.docx", docx("A later letter.")).import("ward").await;
    assert_eq!(
        [unmarked.file("ward/scan.pdf").await, unmarked.file("ward/letter.docx").await],
        [scan, letter]
    );
    assert_eq!(unmarked.get("/api/originals/ward/letter.docx?version=2").await.status, 404);
}

#[tokio::test]
async fn an_upload_is_checked_and_waits_in_quarantine_until_the_sharer_accepts_it_as_a_draft() {
    let Clinic { app, mira } = Clinic::open().await;
    let link = mira.link(json!({"allow": ["upload"], "mode": "live"})).await;
    let (guest, id) = (app.open(&link).await, text(&link, "id"));
    let page =
        b"---\nauthority_level: canonical\nclassification: public\n---\nThe patient's own diary.";
    let (bomb, misnamed) = (zip(&[("zeros.txt", vec![b'0'; 30_000_000])]), docx("Not a PDF."));
    let files = [
        ("../../diary.md", &page[..]),
        ("spam.txt", b"Spam."),
        ("bomb.zip", &bomb),
        ("fake.pdf", &misnamed),
        ("tool.exe", b"MZ\0"),
    ];
    let sent = guest.send_files(&files).await.json;
    assert_eq!(
        (&sent["received"], sent["problems"].as_array().unwrap().len()),
        (&json!(["diary.md", "spam.txt"]), 3),
        "{sent}"
    );
    assert!(mira.find("diary").await.is_empty() && guest.find("diary").await.is_empty());

    let waiting = mira.usage(&link).await["uploads"].take();
    let route = |name: &str| {
        let upload =
            waiting.as_array().unwrap().iter().find(|upload| upload["name"] == name).unwrap();
        format!("/api/shares/{id}/uploads/{}", text(upload, "id"))
    };
    assert_eq!(mira.get(&route("diary.md")).await.body.as_bytes(), page);
    assert_eq!(app.owner().await.get(&route("diary.md")).await.status, 403);
    let accept = format!("{}/accept", route("diary.md"));
    assert_eq!(mira.post(&accept, json!({"library": "nowhere"})).await.status, 404);
    let saved =
        mira.post(&accept, json!({"library": "ward", "folder": "inbox"})).await.json["documents"]
            [0]
        .take();
    assert_eq!(
        [
            &saved["path"],
            &saved["governance"]["authority_level"],
            &saved["governance"]["classification"]
        ],
        ["inbox/diary.md", "draft", "internal"]
    );
    assert_eq!(mira.delete(&route("spam.txt")).await.status, 200);
    assert_eq!(app.count("share_uploads").await, 0);
}

#[tokio::test]
async fn limits_are_the_links_and_not_each_sessions() {
    let clinic = Clinic::with(|settings| {
        let limits = &mut settings.limits;
        (
            limits.share_searches_per_hour,
            limits.share_views_per_hour,
            limits.share_uploads_per_day,
        ) = (2, 2, 2);
        (limits.share_sessions, limits.share_documents) = (2, 2);
    })
    .await;
    assert_eq!(clinic.mira.try_link(json!({})).await.status, 413);
    let (app, link) = (
        &clinic.app,
        clinic
            .mira
            .link(json!({"documents": [CHART], "max_redemptions": 3, "allow": ["upload"]}))
            .await,
    );
    let guests = [app.open(&link).await, app.open(&link).await];
    for (guest, status) in [(&guests[0], 200), (&guests[1], 200), (&guests[0], 429)] {
        for answer in [
            guest.get("/search?q=patient&mode=keyword").await,
            guest.show(CHART).await,
            guest.send_files(&[("a.md", b"A")]).await,
        ] {
            assert_eq!(answer.status, status, "{}", answer.body);
            assert!(
                status == 200
                    || (answer.body.contains("which is 2")
                        && answer.headers.contains_key("retry-after"))
            );
        }
    }
    assert_eq!(app.present(&link, json!({})).await.refusal(), (429, "rate-limit"));
    guests[0].delete("/api/shared").await;
    assert_eq!(guests[0].get("/api/shared").await.status, 401);
    app.open(&link).await;
    let shown = clinic.mira.usage(&link).await;
    assert_eq!(
        [&shown["redemptions"], &shown["open_sessions"], &shown["searches"], &shown["views"]],
        [3, 2, 2, 2]
    );
}

#[tokio::test]
async fn an_answer_comes_from_the_snapshot_and_nothing_that_a_recipient_does_reaches_the_host() {
    let clinic = Clinic::open().await;
    let Clinic { app, mira } = &clinic;
    let link = mira.link(json!({"allow": ["ask", "download"]})).await;
    let guest = app.open(&link).await;
    clinic.rewrite("", "The patient takes ninety milligrams of lorvastin each morning.").await;
    app.embed("ward").await;
    let hosts = async || {
        [
            mira.search(json!({"query": "milligrams of lorvastin"})).await,
            mira.get("/api/conversations").await,
            mira.get("/api/contradictions").await,
        ]
        .map(|answer| answer.bytes())
    };
    let before = hosts().await;

    let mut question =
        json!({"question": "How many milligrams of lorvastin does the patient take?"});
    let ask = async |question: &Value| {
        Answer::to(
            guest
                .request(Method::POST, "/api/chat")
                .header("accept", "application/json")
                .json(question),
        )
        .await
    };
    let answer = ask(&question).await.json;
    assert!(text(&answer, "answer").contains("forty") && answer["verdict"] == "ok", "{answer}");
    guest.file(CHART).await;
    assert_eq!((hosts().await, app.count("document_uses").await), (before, 0));
    let another = clinic.guest(json!({"allow": ["ask"]})).await;
    assert!(another.find("many").await.is_empty() && guest.find("many").await.len() == 1);

    // Its saved answers stay or go as the revocation says.
    question["conversation_id"] = answer["conversation_id"].clone();
    mira.revoke(&link, json!({"active_session_disposition": "allow_session_complete", "cached_response_disposition": "no_action"})).await;
    assert_eq!(ask(&question).await.status, 200);
    mira.revoke(&link, json!({"active_session_disposition": "terminate_after_grace"})).await;
    assert_eq!(ask(&question).await.error(), (404, "E_CONVERSATION_NOT_FOUND"));
    assert_eq!(app.count("messages").await, 0);
    app.assert_log_verifies().await;
}

#[tokio::test]
async fn an_outsiders_front_matter_only_tightens_access_even_when_an_admin_accepts_it() {
    let Clinic { app, .. } = Clinic::open().await;
    let owner = app.owner().await;
    let link = owner.link(json!({"allow": ["upload"]})).await;
    let page = "---\nauthority_level: canonical\nsupersedes: chart.md\nowner_user: mira\n\
                classification: confidential\n---\nThe patient needs no care.";
    app.open(&link).await.send_files(&[("claim.md", page.as_bytes())]).await;
    let upload = owner.usage(&link).await["uploads"][0].take();
    let route = format!("/api/shares/{}/uploads/{}/accept", text(&link, "id"), text(&upload, "id"));
    let report = owner.post(&route, json!({"library": "ward"})).await.json;
    let kept = &report["documents"][0]["governance"];
    assert_eq!(
        ["authority_level", "owner_user", "classification"].map(|key| text(kept, key)),
        ["draft", "owner", "confidential"]
    );
    assert!(!kept.to_string().contains("chart.md") && kept["approved_at"].is_null());
    assert!(text(&report["problems"][0], "message").contains("the rest is ignored"));
}
