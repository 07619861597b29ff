use serde_json::{Value, json};

use super::{FEE, Firm, MEMO, each, messages};
use crate::app::{Client, TestApp};
use crate::samples::docx;

const ABOUT: &str = "a person's illness or medical treatment";
const CLEAR: &str = "Wendeline is taking insulin for her diabetes.";
const UNCLEAR: &str = "Thessaly felt tired and unwell.";

impl Client {
    async fn add_topic(&self, topic: Value) -> Value {
        let added = self.post("/api/topics", topic).await;
        assert_eq!(added.status, 201, "{}", added.body);
        added.json
    }

    async fn reviews(&self) -> Value {
        self.get("/api/topic-reviews").await.json["results"].take()
    }

    async fn settle(&self, review: &Value, decision: &str) -> u16 {
        self.post(
            &format!("/api/topic-reviews/{}/{decision}", review["id"].as_str().unwrap()),
            json!({}),
        )
        .await
        .status
    }
}

#[tokio::test]
async fn a_suppressed_topics_text_never_reaches_the_disk() {
    let Firm { app, owner, cora, eli } = Firm::open().await;
    let guest =
        app.open(&owner.link(json!({"documents": [MEMO], "allow": ["upload"]})).await).await;
    let page = eli.add("firm/page.md", "A page.", json!({})).await;
    let (note, [talk, _]) = (
        eli.annotate(MEMO, "retainer", "Fine").await,
        eli.converse(json!({"content": "Hello"})).await,
    );
    let topic = cora
        .add_topic(
            json!({"name": "Health", "terms": ["chemotherapy"], "about": ABOUT, "library": "firm"}),
        )
        .await;
    assert_eq!(topic["state"], "active");

    let by_term = "Wendeline starts CHEMO-therapy on Monday.";
    let sides = json!([{"document": MEMO, "quote": FEE}, {"document": "firm/other.md", "quote": "Lunch is at noon."}]);
    for text in [by_term, CLEAR] {
        let refused = [
            eli.post("/api/documents", json!({"library": "firm", "title": "News", "text": text}))
                .await,
            eli.edit(page["id"].as_str().unwrap(), json!({"text": text})).await,
            eli.step(MEMO, "annotations", json!({"quote": "retainer", "body": text})).await,
            eli.send(reqwest::Method::PATCH, &format!("/api/notes/{note}"), json!({"text": text}))
                .await,
            eli.remember(text, &[MEMO]).await,
            eli.post("/api/conversations", json!({"title": text})).await,
            eli.post(&format!("/api/conversations/{talk}/messages"), json!({"content": text}))
                .await,
            eli.post("/api/proposals", json!({"library": "firm", "title": "News", "text": text}))
                .await,
            eli.post("/api/contradictions", json!({"sides": sides, "note": text})).await,
            eli.post("/api/flags", json!({"id": MEMO, "reason": text})).await,
            eli.post(
                "/api/feedback",
                json!({"answer": "msg_0", "kind": "incorrect", "note": text}),
            )
            .await,
            eli.post("/api/saved-searches", json!({"search": {"query": text}})).await,
        ];
        refused.iter().for_each(|answer| {
            assert_eq!(answer.error(), (422, "E_NOT_COLLECTED"), "{}", answer.body)
        });
        assert!(
            eli.upload("firm", &[], &[("news.docx", &docx(text))])
                .await
                .body
                .contains("privacy topic")
        );
        let sent = guest.post_files("/api/shared/uploads", &[], &[("a.md", text.as_bytes())]).await;
        assert!(
            sent.body.contains("not collected here") && !sent.body.contains("Health"),
            "{}",
            sent.body
        );
        assert_eq!(eli.search(json!({"query": text, "mode": "keyword"})).await.status, 200);
        eli.get(&format!("/api/suggestions?q={text}")).await;
        eli.post("/api/verify", json!({"answer": "x", "question": text})).await;
        let answer = eli.chat(json!({"question": text})).await.json;
        assert!(
            answer["message_id"].is_null() && answer["notes"].to_string().contains("not saved")
        );
    }
    let fields = eli
        .post(
            "/api/documents",
            json!({"library": "firm", "title": "News", "governance": {"tags": by_term}}),
        )
        .await;
    assert_eq!(fields.refusal(), (422, "privacy-topic"));

    app.write("firm/a.md", by_term).write("firm/b.docx", docx(CLEAR)).page(
        "firm/c.md",
        &format!("summary: {by_term}\nstatus: Wendeline"),
        "x",
    );
    let commented = format!("<html><body><p>Hello</p><!-- {by_term} --></body></html>");
    let upload = eli.upload("firm", &[], &[("d.html", commented.as_bytes())]).await;
    assert!(upload.body.contains("privacy topic"), "{}", upload.body);
    app.write("firm/other.md", CLEAR)
        .write("firm/d.html", commented)
        .write("firm/Wendeline chemotherapy.xyz", "x")
        .write("firm/fine.md", "The oven is new.");
    for _ in 0..2 {
        let report = app.import("firm").await;
        assert_eq!(
            messages(&report)
                .iter()
                .filter(|message| message.contains("it is on a privacy topic"))
                .count(),
            5
        );
        assert!(report.is_complete());
    }
    assert_eq!(eli.get("/api/documents").await.paths(), ["fine.md", "memo.md", "page.md"]);
    app.assert_no_trace_of("Wendeline").await;

    app.write("elsewhere/a.md", by_term).import("elsewhere").await;
    assert_eq!(eli.find("Monday").await, ["a.md"]);
    cora.delete("/api/topics/Health").await;
    assert_eq!(app.import("firm").await.added, 5);
}

#[tokio::test]
async fn an_unclear_match_waits_in_a_queue_that_has_only_a_pointer() {
    let Firm { app, owner, cora, eli } = Firm::open().await;
    cora.add_topic(json!({"name": "Health", "about": ABOUT, "library": "firm"})).await;
    app.write("firm/week.md", UNCLEAR)
        .page("firm/hr.md", "domain: hr", &format!("{UNCLEAR} Again."))
        .import("firm")
        .await;
    let comment = json!({"quote": "retainer", "body": format!("{UNCLEAR} So it waits.")});
    assert_eq!(
        eli.step(MEMO, "annotations", comment.clone()).await.refusal(),
        (422, "awaits-review")
    );
    app.assert_no_trace_of("Thessaly").await;

    let reviews = cora.reviews().await;
    let of =
        |kind: &str| reviews.as_array().unwrap().iter().find(|one| one["kind"] == kind).unwrap();
    assert_eq!((&of("file")["path"], &of("note")["sent_by"]), (&json!("week.md"), &json!("eli")));
    assert_eq!(
        (reviews.as_array().unwrap().len(), eli.settle(of("file"), "admit").await),
        (2, 403)
    );
    assert_eq!(
        [cora.settle(of("file"), "admit").await, cora.settle(of("note"), "suppress").await],
        [200; 2]
    );
    assert_eq!(app.import("firm").await.added, 1);
    assert_eq!(eli.step(MEMO, "annotations", comment).await.refusal(), (422, "privacy-topic"));
    assert_eq!(each(&owner.reviews().await, "/path"), ["hr.md"]);
}

#[tokio::test]
async fn a_risky_topic_is_inert_until_confirmed_and_exclude_then_sweeps_all_that_is_not_held() {
    let Firm { app, cora, eli, .. } = Firm::open().await;
    app.write("firm/a.md", "Isambard is on dialysis.")
        .page("firm/held.md", "legal_hold: true", "The dialysis claim.")
        .write("firm/b.md", CLEAR);
    app.import("firm").await;
    eli.annotate(MEMO, "retainer", "It pays for Isambard's dialysis").await;
    let topic = cora
        .add_topic(
            json!({"name": "Health", "mode": "exclude", "terms": ["dialysis"], "about": ABOUT}),
        )
        .await;
    assert_eq!((&topic["state"], topic["risks"].as_array().unwrap().len()), (&json!("inert"), 2));
    eli.add("firm/c.md", "More dialysis for Isambard.", json!({})).await;
    assert_eq!(
        each(&cora.get("/api/topics/Health").await.json["documents"], "/name"),
        ["firm/a.md", "firm/c.md", "firm/held.md"]
    );

    assert_eq!(eli.post("/api/topics/Health/confirm", json!({})).await.status, 403);
    let sweep = cora.post("/api/topics/Health/confirm", json!({})).await.json["sweep"].take();
    assert_eq!(
        cora.get(&format!("/api/erasures/{}", sweep.as_str().unwrap())).await.json["state"],
        "deferred"
    );
    app.import("firm").await;
    assert_eq!(eli.find("dialysis").await, ["held.md"]);
    app.assert_no_trace_of("Isambard").await;

    app.engine.resume_erasures(&app.operator).await.unwrap();
    let reviews = cora.reviews().await;
    let stored = reviews.as_array().unwrap().iter().find(|one| one["path"] == "b.md").unwrap();
    assert_eq!(
        (eli.show("firm/b.md").await.status, cora.settle(stored, "suppress").await),
        (200, 200)
    );
    app.import("firm").await;
    assert_eq!(eli.show("firm/b.md").await.status, 404);
    assert_eq!(cora.get("/api/topics").await.each("state"), ["active"]);
}

#[tokio::test]
async fn collect_only_notes_a_match_and_a_broad_or_short_term_is_risky() {
    let Firm { app, cora, eli, .. } = Firm::open().await;
    cora.add_topic(json!({"name": "Ovens", "mode": "collect", "terms": ["oven"]})).await;
    for number in 0..3 {
        eli.add(&format!("firm/{number}.md"), "The oven is hot.", json!({})).await;
    }
    assert_eq!(app.event("topic.match", "eli").await.resources.len(), 2);
    for (name, term) in [("Broad", "oven"), ("Short", "HIV")] {
        assert_eq!(cora.add_topic(json!({"name": name, "terms": [term]})).await["state"], "inert");
    }
    cora.post("/api/topics/Broad/confirm", json!({})).await;
    assert_eq!(
        eli.edit("firm/0.md", json!({"text": "The oven is hot.\n\nSo is the tea."})).await.status,
        200
    );
    assert_eq!(eli.edit("firm/0.md", json!({"text": "The oven is cold."})).await.status, 422);
}

#[tokio::test]
async fn with_no_model_a_topic_by_meaning_lets_nothing_in() {
    let offline = TestApp::with(|settings| {
        (settings.models_dir, settings.hf_endpoint) =
            (Some(settings.data.join("../none")), Some("http://127.0.0.1:9".into()));
    });
    let Firm { app, cora, eli, .. } = Firm::of(offline.await).await;
    cora.add_topic(json!({"name": "Health", "about": ABOUT, "library": "firm"})).await;
    let report = app.write("firm/a.md", CLEAR).import("firm").await;
    assert!(!report.is_complete() && report.added == 0);
    assert_eq!(
        eli.post("/api/documents", json!({"library": "firm", "text": CLEAR})).await.status,
        503
    );
    assert_eq!(eli.find("Wendeline was here").await.len(), 0);
    app.assert_no_trace_of("Wendeline").await;
}

#[tokio::test]
async fn an_incognito_conversation_keeps_no_content() {
    let Firm { app, eli, .. } = Firm::open().await;
    let question = "How much is the retainer fee, asks Gwendolyne?";
    let talk = eli
        .post("/api/conversations", json!({"title": "Gwendolyne", "incognito": true}))
        .await
        .made();
    let follow_up =
        json!({"question": "And how much is it?", "earlier": [question], "incognito": true});
    for request in [json!({"question": question, "conversation_id": talk}), follow_up] {
        let answer = eli.chat(request).await.json;
        assert!(
            answer["answer"].as_str().unwrap().contains("4,200") && answer["message_id"].is_null(),
            "{answer}"
        );
    }
    let call = app
        .agent("helper", "*", "eli")
        .await
        .tool("ask", json!({"question": question, "incognito": true}))
        .await;
    assert!(call.body.contains("4,200"));
    let page = app
        .browser("eli")
        .await
        .post("/ask", &[("do", "ask"), ("text", question), ("incognito", "on")])
        .await;
    assert!(page.body.contains("4,200") && page.body.contains("name=\"earlier\""));
    assert_eq!(
        eli.post(&format!("/api/conversations/{talk}/messages"), json!({"content": "Gwendolyne"}))
            .await
            .status,
        409
    );

    assert_eq!(
        app.count("messages").await + app.count("notes").await + app.count("kept_answers").await,
        0
    );
    app.assert_no_trace_of("Gwendolyne").await;
    let event = app.event("answer.end", "eli").await;
    assert_eq!(
        (event.details["query"].as_str(), event.resource_name.as_deref()),
        ("(not kept)", Some(MEMO))
    );
}
