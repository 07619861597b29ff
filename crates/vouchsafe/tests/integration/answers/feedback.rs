//! Flags on answers, and their queue.

use super::*;

impl Client {
    /// Asks, and gives feedback on the answer.
    pub async fn react(&self, question: &str, mut feedback: Value) -> Answer {
        let matter = feedback.as_object_mut().unwrap().remove("matter");
        let asked = self.chat(json!({"question": question, "matter": matter})).await;
        feedback["answer"] = asked.json["message_id"].clone();
        let matter = matter.as_ref().and_then(Value::as_str).unwrap_or("");
        self.post(&format!("/api/feedback?matter={matter}"), feedback).await
    }

    pub async fn decide(&self, feedback: &Answer, verb: &str) -> Answer {
        let id = feedback.json["id"].as_str().expect(&feedback.body);
        self.post(&format!("/api/feedback/{id}/{verb}"), json!({"reply": "Looked into"})).await
    }

    async fn queue(&self) -> Vec<Value> {
        self.get("/api/feedback").await.json["results"].as_array().unwrap().clone()
    }

    async fn flags_on_leave(&self) -> Value {
        self.get(&format!("/api/trust/{LEAVE}")).await.json["answer_flags"].take()
    }
}

#[tokio::test]
async fn a_flag_reaches_the_queue_and_the_trust_panel_and_its_answer_leaves_the_cache() {
    let app = TestApp::wiki().await;
    let (dana, erik) = (
        app.user("dana", "reader", "", "internal").await,
        app.user("erik", "reader", "", "internal").await,
    );
    let editor = app.user("edna", "editor", "", "internal").await;
    let flag = dana.react(HOW_MANY, json!({"kind": "incorrect", "note": "It is ten now"})).await;
    assert_eq!((flag.status, &flag.json["state"]), (201, &json!("open")));
    assert_eq!(
        app.event("chat.response.flagged_incorrect", "dana").await.details["note"],
        "It is ten now"
    );
    // The same words come again, and are not kept while the flag stands.
    assert_eq!([dana.layer(HOW_MANY).await, dana.layer(HOW_MANY).await], ["fresh", "fresh"]);
    let again = json!({"message_id": dana.ask(HOW_MANY).await.json["message_id"]});
    assert!(dana.post("/api/canonical-answers", again).await.body.contains("you have flagged it"));

    let queued = editor.queue().await.remove(0);
    assert_eq!((&queued["question"], &queued["user"]), (&json!(HOW_MANY), &json!("dana")));
    assert!(app.ok("feedback list").contains("It is ten now"));
    assert_eq!((erik.queue().await.len(), erik.flags_on_leave().await), (0, json!(1)));
    assert_eq!(erik.decide(&flag, "reject").await.status, 404);
    assert_eq!(dana.decide(&flag, "accept").await.refusal(), (403, "not-a-steward"));

    assert_eq!(editor.decide(&flag, "reject").await.json["state"], "rejected");
    assert_eq!(editor.decide(&flag, "accept").await.status, 409);
    assert_eq!(
        dana.get("/api/feedback?state=rejected").await.json["results"][0]["reply"],
        "Looked into"
    );
    assert_eq!(erik.flags_on_leave().await, 0);
    assert_eq!([dana.layer(HOW_MANY).await, dana.layer(HOW_MANY).await], ["fresh", "L0"]);
}

#[tokio::test]
async fn each_kind_is_checked_and_a_user_has_ten_flags_a_day() {
    let app = TestApp::wiki().await;
    let dana = app.user("dana", "reader", "", "internal").await;
    let answer = dana.ask(HOW_MANY).await.json["message_id"].take();
    let give = async |mut feedback: Value| {
        feedback["answer"] = answer.clone();
        dana.post("/api/feedback", feedback).await
    };
    for wrong in [
        json!({"kind": "better_source"}),
        json!({"kind": "better_source", "document": LEAVE}),
        json!({"kind": "incorrect", "document": LEAVE}),
        json!({"kind": "wrong_citation", "claim": 40}),
        json!({"kind": "correct", "claim": 0}),
        json!({"kind": "meh"}),
    ] {
        assert_eq!(give(wrong).await.status, 400);
    }
    let others = json!({"answer": answer, "kind": "incorrect"});
    assert_eq!(app.owner().await.post("/api/feedback", others).await.status, 404);
    let better = give(json!({"kind": "better_source", "document": "wiki/parking.md"})).await.json;
    assert_eq!(better["better_source"]["path"], "parking.md");
    let citation = give(json!({"kind": "wrong_citation", "claim": 0})).await.json;
    assert_eq!(citation["documents"][0]["path"], "leave.md");
    assert_eq!(
        give(json!({"kind": "wrong_citation", "claim": 0})).await.json["id"],
        citation["id"]
    );

    // It takes both flags back, keeps no words, and is not counted.
    let correct = give(json!({"kind": "correct"})).await.json;
    assert_eq!((&correct["question"], dana.queue().await.len()), (&Value::Null, 0));
    app.event("chat.response.confirmed_correct", "dana").await;
    for _ in 2..9 {
        assert_eq!(give(json!({"kind": "incorrect"})).await.status, 201);
        assert_eq!(give(json!({"kind": "correct"})).await.status, 201);
    }
    // Her agent's count with hers.
    let asked = dana.tool("ask", json!({"question": HOW_MANY})).await;
    let flag = json!({"answer": asked.data()["message_id"], "kind": "incorrect"});
    assert_eq!(dana.tool("feedback", flag).await.data()["agent"], "default");
    let refused = give(json!({"kind": "incorrect"})).await;
    assert!(
        refused.refusal() == (429, "rate-limit")
            && refused.body.contains("flags a day, which is 10")
    );
    assert_eq!(app.count("feedback").await, 2);
}

#[tokio::test]
async fn a_flag_stops_an_official_answer_until_it_is_rejected_or_approved_again() {
    let app = TestApp::wiki().await;
    let (dana, owner) = (app.user("dana", "reader", "", "internal").await, app.owner().await);
    let erik = app.user("erik", "reader", "", "internal").await;
    let path = owner.make_official(HOW_MANY).await;
    let flag = dana.react(HOW_MANY, json!({"kind": "incorrect"})).await;
    // Its proposer's own copy goes too.
    assert_eq!(owner.layer(HOW_MANY).await, "fresh");
    assert_eq!(
        (&*erik.layer(HOW_MANY).await, &owner.get(&path).await.json["state"]),
        ("fresh", &json!("flagged"))
    );
    owner.decide(&flag, "reject").await;
    assert_eq!(erik.layer(HOW_MANY).await, "L1");

    // Whoever flags it from a search has only its id, and can take that back.
    let id = path.rsplit('/').next().unwrap();
    for (kind, state) in [("incorrect", "flagged"), ("correct", "official")] {
        app.ok(&format!("feedback give {id} {kind} --as erik"));
        assert_eq!(owner.get(&path).await.json["state"], state);
    }
    let flag = app.json(&format!("feedback give {id} wrong-citation --citation 1 --as erik"));
    app.ok(&format!("feedback accept {}", flag["id"].as_str().unwrap()));
    assert_eq!(dana.layer(HOW_MANY).await, "fresh");
    owner.post(&format!("{path}/approve"), json!({})).await;
    assert_eq!(dana.layer(HOW_MANY).await, "L1");
}

#[tokio::test]
async fn what_comes_through_a_link_waits_for_its_sharer() {
    let app = TestApp::wiki().await;
    let (mira, owner) = (app.user("mira", "editor", "", "internal").await, app.owner().await);
    app.ok("library member add wiki mira --manager");
    let guest = app.open(&mira.link(json!({"library": "wiki", "allow": ["ask"]})).await).await;
    let flag = guest.react(HOW_MANY, json!({"kind": "incorrect"})).await;
    assert_eq!((&flag.json["state"], &flag.json["user"]), (&json!("held"), &Value::Null));
    assert_eq!(guest.get("/api/feedback").await.status, 403);
    assert_eq!((owner.queue().await.len(), owner.flags_on_leave().await), (0, json!(0)));
    assert_eq!(owner.decide(&flag, "accept").await.status, 404);
    assert_eq!(mira.decide(&flag, "accept").await.json["state"], "open");
    assert_eq!((owner.queue().await.len(), owner.flags_on_leave().await), (1, json!(1)));

    let official = owner.make_official(HOW_MANY).await;
    let by_id = json!({"answer": official.rsplit('/').next(), "kind": "incorrect"});
    assert_eq!(guest.post("/api/feedback", by_id).await.status, 404);

    let silent = app.open(&mira.link(json!({"library": "wiki"})).await).await;
    let feedback = json!({"answer": "msg_0", "kind": "correct"});
    assert_eq!(silent.post("/api/feedback", feedback).await.status, 403);
}

#[tokio::test]
async fn a_question_that_found_nothing_is_as_closed_as_its_scope() {
    let app = TestApp::wiki().await;
    let (cora, owner) = (app.user("cora", "compliance", "", "internal").await, app.owner().await);
    app.ok("library add deals --private");
    owner.add("deals/bid.md", "Our bid is 4 million.", json!({})).await;
    owner.add("wiki/plan.md", "We move in May.", json!({"classification": "restricted"})).await;
    for scope in ["library:deals", "document:wiki/plan.md", "library:wiki"] {
        let question = format!("Does Osprey own emus, says {scope}?");
        let mut asked = owner.chat(json!({"question": question, "scope": scope})).await.json;
        assert_eq!(asked["answered"], false);
        let flag = json!({"answer": asked["message_id"].take(), "kind": "incorrect"});
        assert_eq!(owner.post("/api/feedback", flag).await.status, 201);
    }
    assert_eq!(owner.queue().await.len(), 3);
    for path in ["/api/feedback", "/api/audit", "/api/dashboard"] {
        let told = cora.get(path).await.body;
        assert!(told.contains("says library:wiki"), "{path}");
        assert!(!told.contains("says library:deals") && !told.contains("says document"), "{path}");
    }
    assert_eq!(cora.get("/api/dashboard").await.json["total"]["flags"], 1);
}
