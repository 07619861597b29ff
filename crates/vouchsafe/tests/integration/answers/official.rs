//! Answers that an admin has approved for everyone.

use jiff::Timestamp;

use super::*;

const WORDED: &str = "How much unused leave can be carried over?";

impl Client {
    async fn propose_answer_to(&self, question: &str) -> Answer {
        let message = self.ask(question).await.json["message_id"].take();
        self.post("/api/canonical-answers", json!({"message_id": message})).await
    }

    /// As an admin: asks, proposes and approves. Gives the answer's path.
    pub async fn make_official(&self, question: &str) -> String {
        let path = path_of(&self.propose_answer_to(question).await);
        assert_eq!(
            self.post(&format!("{path}/approve"), json!({})).await.json["state"],
            "official"
        );
        path
    }

    async fn official_for(&self, query: &str) -> Value {
        self.search(json!({"query": query})).await.json["official_answer"]["question"].take()
    }
}

fn path_of(answer: &Answer) -> String {
    format!("/api/canonical-answers/{}", answer.json["id"].as_str().expect(&answer.body))
}

#[tokio::test]
async fn an_asker_proposes_and_an_admin_words_and_approves() {
    let app = TestApp::wiki().await;
    app.embed("wiki").await;
    let (dana, owner) = (app.user("dana", "editor", "", "internal").await, app.owner().await);
    let erik = app.user("erik", "reader", "", "internal").await;
    let proposed = dana.propose_answer_to(HOW_MANY).await;
    let path = path_of(&proposed);
    assert_eq!((proposed.status, &proposed.json["state"]), (201, &json!("proposed")));
    assert_eq!(erik.get(&path).await.status, 404);
    assert_eq!(erik.layer(HOW_MANY).await, "fresh");
    let approve = format!("{path}/approve");
    assert_eq!(dana.post(&approve, json!({})).await.refusal(), (403, "role"));
    assert_eq!(
        owner.post(&approve, json!({"question": "What can I carry over today?"})).await.status,
        409
    );

    let approved = owner.post(&approve, json!({"question": WORDED})).await.json;
    let end: Timestamp = approved["expires_at"].as_str().unwrap().parse().unwrap();
    let days = (end.as_second() - Timestamp::now().as_second() + 3600) / 86_400;
    assert_eq!((&approved["approved_by"], days), (&json!("owner"), 90));
    app.event("canonical.approved", "owner").await;

    let asked = erik.ask(WORDED).await;
    assert_eq!(
        (&asked.json["cache"], &asked.json["reused"]["approved_by"]),
        (&json!("L1"), &json!("owner"))
    );
    assert!(asked.said().contains(CARRY_OVER) && asked.json["can_be_canonical"] == true);
    // Nothing of the asker is left in it.
    let shown = erik.get("/api/canonical-answers").await.body + &asked.body;
    assert!(shown.contains(WORDED) && !shown.contains(HOW_MANY) && !shown.contains("dana"));
    assert_eq!(erik.layer("How much unused leave can be carried over, please?").await, "L2");
    assert_eq!(erik.tool("ask", json!({"question": WORDED})).await.data()["cache"], "L1");
    assert_eq!(owner.get(&path).await.json["hit_count"], 3);

    for query in ["carry over leave", "may I carry over leave that I have not used"] {
        assert_eq!(erik.official_for(query).await, WORDED, "{query}");
    }
    assert_eq!(erik.official_for("car park").await, Value::Null);
    assert!(
        erik.tool("search", json!({"query": "carry over leave"})).await.text().contains(WORDED)
    );
    assert!(app.json("search carry over leave --as erik")["official_answer"].is_object());
    let narrowed = json!({"query": "carry over leave", "scope": "document:wiki/parking.md"});
    assert!(!erik.search(narrowed).await.body.contains(WORDED));
    assert!(!erik.get("/search?q=carry+over+leave").await.body.contains("official"));

    assert_eq!(dana.delete(&path).await.refusal(), (403, "role"));
    let id = path.rsplit('/').next().unwrap();
    assert_eq!(
        app.json(&format!("official withdraw {id} --reason Outdated"))["state"],
        "withdrawn"
    );
    assert_eq!((erik.get(&path).await.status, &*erik.layer(WORDED).await), (404, "fresh"));
    assert!(app.ok("official list").contains("Not in use: Outdated"));
    assert_eq!(app.json(&format!("official approve {id}"))["state"], "official");
    // It comes before the asker's own.
    assert_eq!(erik.layer(WORDED).await, "L1");

    app.sql("UPDATE kept_answers SET expires = expires - 90 * 86400").await;
    assert_eq!(
        (&*erik.layer(WORDED).await, erik.official_for("carry over leave").await),
        ("fresh", Value::Null)
    );
    assert_eq!(owner.get(&path).await.json["state"], "expired");
    assert_eq!((owner.delete(&path).await.status, owner.get(&path).await.status), (200, 404));
}

#[tokio::test]
async fn only_an_own_answer_from_fresh_canonical_sources_is_proposed() {
    let app = TestApp::wiki().await;
    let (dana, owner) = (app.user("dana", "reader", "", "internal").await, app.owner().await);
    let refused = dana.propose_answer_to("When does the car park close?").await;
    assert!(refused.status == 409 && refused.body.contains("not every source is canonical"));

    let own =
        json!({"message_id": dana.ask(HOW_MANY).await.json["message_id"], "question": WORDED});
    assert_eq!(owner.post("/api/canonical-answers", own.clone()).await.status, 404);
    let first = dana.post("/api/canonical-answers", own.clone()).await;
    assert_eq!(first.json["question"], WORDED);
    assert_eq!(dana.post("/api/canonical-answers", own.clone()).await.json["id"], first.json["id"]);
    assert_eq!(dana.delete(&path_of(&first)).await.status, 200);

    app.page(LEAVE, &format!("{CANONICAL}\nnext_review_due: 2020-01-01"), CARRY_OVER)
        .import("wiki")
        .await;
    assert_eq!(dana.post("/api/canonical-answers", own).await.status, 409);
    assert!(dana.propose_answer_to(HOW_MANY).await.body.contains("due for review"));
    app.page(LEAVE, &format!("{CANONICAL}\nhigh_stakes: true"), CARRY_OVER).import("wiki").await;
    assert!(dana.propose_answer_to(HOW_MANY).await.body.contains("high_stakes"));
}

#[tokio::test]
async fn it_stops_with_its_source_and_is_checked_again() {
    let app = TestApp::wiki().await;
    let (dana, owner) = (app.user("dana", "reader", "", "internal").await, app.owner().await);
    let path = owner.make_official(HOW_MANY).await;
    let recheck = async || owner.post(&format!("{path}/recheck"), json!({})).await;

    app.write("wiki/bikes.md", "Bicycles go in the shed.").import("wiki").await;
    assert_eq!(dana.layer(HOW_MANY).await, "L1");

    app.page(LEAVE, CANONICAL, &format!("# Leave\n\n{CARRY_OVER} Ask early.")).import("wiki").await;
    assert_eq!(
        (&*dana.layer(HOW_MANY).await, dana.official_for("carry over leave").await),
        ("fresh", Value::Null)
    );
    assert_eq!(dana.get(&path).await.status, 404);
    assert_eq!(owner.get(&path).await.json["state"], "invalidated");
    assert_eq!(recheck().await.json["citations"][0]["version"], 2);
    assert_eq!(dana.layer(HOW_MANY).await, "L1");

    // No scan has met this page yet.
    app.write("wiki/other.md", CARRY_OVER.replace('5', "9")).import("wiki").await;
    let asked = dana.ask(HOW_MANY).await;
    assert_eq!((&asked.json["cache"], &asked.json["verdict"]), (&Value::Null, &json!("error")));
    assert_eq!(dana.official_for("carry over leave").await, Value::Null);
    app.delete("wiki/other.md").import("wiki").await;
    assert_eq!(dana.layer(HOW_MANY).await, "L1");

    app.page(LEAVE, CANONICAL, &CARRY_OVER.replace('5', "8")).import("wiki").await;
    assert_eq!(recheck().await.error(), (409, "E_CONFLICT"));
    assert_eq!(owner.post(&format!("{path}/approve"), json!({})).await.status, 409);
    assert!(dana.ask(HOW_MANY).await.said().contains("8 days"));
}

#[tokio::test]
async fn it_serves_those_who_read_its_sources_in_full_and_goes_with_them() {
    let app = TestApp::wiki().await;
    let owner = app.owner().await;
    let (pay, question) = ("wiki/pay.md", "What is the signing bonus?");
    let governance = json!({"domain": "hr", "authority_level": "canonical"});
    owner.add(pay, "The signing bonus is 2,000 euros. Kim Arden signs for it.", governance).await;
    owner.make_official(question).await;
    let (hana, ivo) = (
        app.user("hana", "reader", "hr", "internal").await,
        app.user("ivo", "admin", "it", "internal").await,
    );
    let is_served = async |client: &Client, matter: Option<&str>| {
        let asked = client.chat(json!({"question": question, "matter": matter})).await.json["cache"]
            == "L1";
        let found = client.search(json!({"query": "signing bonus", "matter": matter})).await;
        assert_eq!(asked, found.json["official_answer"].is_object());
        asked
    };
    assert!(
        is_served(&hana, None).await
            && is_served(&app.agent("clerk", "hr", "hana").await, None).await
    );
    assert!(
        !is_served(&ivo, None).await
            && !is_served(&app.agent("helper", "it", "hana").await, None).await
    );
    assert_eq!(ivo.get("/api/canonical-answers").await.json["results"], json!([]));
    let link = owner.link(json!({"library": "wiki", "allow": ["ask"]})).await;
    assert!(!is_served(&app.open(&link).await, None).await);
    // A matter's own papers may say otherwise.
    app.ok("library add case");
    app.ok("library protect case --set matter");
    assert!(!is_served(&hana, Some("case")).await);

    app.ok("redact wiki/pay.md --text 2,000");
    assert!(!is_served(&hana, None).await && is_served(&owner, None).await);
    assert!(!hana.get("/api/canonical-answers").await.body.contains("2,000"));

    let asked = owner.ask(question).await.json;
    owner.post("/api/feedback", json!({"answer": asked["message_id"], "kind": "incorrect"})).await;
    assert_eq!(owner.delete(&format!("/api/documents/{pay}?purge=true")).await.status, 200);
    assert_eq!(
        app.count("kept_answers WHERE content LIKE '%bonus%'").await + app.count("feedback").await,
        0
    );
}

#[tokio::test]
async fn a_second_answer_to_one_question_takes_the_place_of_the_first() {
    let app = TestApp::wiki().await;
    let (dana, owner) = (app.user("dana", "reader", "", "internal").await, app.owner().await);
    let second = path_of(&dana.propose_answer_to(HOW_MANY).await);
    let first = owner.make_official(HOW_MANY).await;
    owner.post(&format!("{second}/approve"), json!({})).await;
    assert_eq!(owner.get(&first).await.json["state"], "withdrawn");
    owner.post(&format!("{second}/invalidate"), json!({})).await;
    assert_eq!(app.user("erik", "reader", "", "internal").await.layer(HOW_MANY).await, "fresh");
}
