use reqwest::Method;
use serde_json::json;

use super::{LEASE, NOTICE, RENT, Team};

const CLAIM: &str = "The monthly rent is 900 euros.";

#[tokio::test]
async fn a_memory_needs_a_source_that_says_it() {
    let Team { app, noor, sven, .. } = Team::start().await;
    let on = |quote| json!({"claim": CLAIM, "sources": [{"document": LEASE, "quote": quote}]});
    assert_eq!(noor.remember(CLAIM, &[]).await.status, 400);
    for refused in [
        noor.remember("The rent is 700 euros a month.", &[LEASE]).await,
        noor.remember("Dogs are welcome.", &[LEASE]).await,
        noor.post("/api/memories", on(NOTICE)).await,
    ] {
        assert_eq!(refused.error(), (422, "E_CLAIM_UNSUPPORTED"));
    }
    let hidden = sven.remember(CLAIM, &[LEASE]).await;
    assert_eq!(hidden.bytes(), sven.remember(CLAIM, &["north/none.md"]).await.bytes());
    assert_eq!(app.count("notes").await, 0);

    let kept = noor.post("/api/memories", on("900 euros")).await;
    let span = &kept.json["sources"][0];
    assert!(span["quote"].as_str().unwrap().contains(RENT) && span["supports"] == true, "{span}");
    let page = app.browser("noor").await.get(span["url"].as_str().unwrap()).await;
    assert!(page.between("id=\"passage\"", "</mark>").contains("900 euros"));
    assert_eq!(noor.post("/api/memories", on("900 euros")).await.json["id"], kept.made());
}

#[tokio::test]
async fn a_memory_rests_on_the_sentences_that_it_needs_and_on_no_stray_one() {
    let team = Team::start().await;
    let [leave, bikes] = [
        "You are entitled to 12 weeks of paid time off for the birth of a child.",
        "Employees can lock bicycles in the yard.",
    ];
    let text = format!("## Parents\n\n{leave}\n\n## Bicycles\n\n{bikes}\n");
    team.rewrite("title: Lease", &text).await;
    let quotes = async |claim| {
        let kept = team.noor.remember(claim, &[LEASE]).await;
        let spans = kept.json["sources"].as_array().expect(&kept.body).iter();
        Vec::from_iter(spans.map(|span| span["quote"].as_str().unwrap().to_owned()))
    };
    let one = "Employees get 12 weeks of paid time off for the birth of a child.";
    assert_eq!(quotes(one).await, [leave]);
    let both =
        "Employees get 12 weeks of paid time off for a birth, and can lock bicycles in the yard.";
    assert_eq!(quotes(both).await, [leave, bikes]);
}

#[tokio::test]
async fn a_memory_is_saved_in_the_app_from_a_document_or_an_answer_and_on_the_command_line() {
    let Team { app, noor, .. } = Team::start().await;
    let browser = app.browser("noor").await;
    let form = [("do", "remember"), ("words", "900 euros"), ("text", CLAIM)];
    assert_eq!(browser.post(&format!("/read/{LEASE}"), &form).await.status, 303);
    let asked = noor.chat(json!({"question": "How much notice must the tenant give?"})).await.json;
    let [conversation, message] =
        ["conversation_id", "message_id"].map(|id| asked[id].as_str().unwrap());
    let form = [("do", "remember"), ("message", message)];
    assert_eq!(browser.post(&format!("/ask/{conversation}"), &form).await.status, 303);
    let kept = noor.get("/api/notes?type=memory").await;
    assert_eq!(kept.each("text"), [NOTICE, CLAIM]);

    let again =
        app.command("remember --as noor --source north/lease.md").arg(NOTICE).output().unwrap();
    assert!(String::from_utf8(again.stdout).unwrap().starts_with(&kept.each("id")[0]));
}

#[tokio::test]
async fn a_memory_has_the_tightest_policy_of_its_sources() {
    let Team { app, ines, noor, .. } = Team::start().await;
    let fields = "classification: confidential\ndomain: finance\nai_access: retrieval_only";
    app.page("north/ledger.md", fields, RENT).import("north").await;
    let agent = app.agent("helper", "*", "ines").await;
    let both = ines.remember(RENT, &[LEASE, "north/ledger.md"]).await;
    assert_eq!(
        both.json["inherited"],
        json!({"classification": "confidential", "ai_access": "retrieval_only", "domains": [["finance"]]})
    );
    let (both, one) = (both.made(), ines.remember(RENT, &[LEASE]).await.made());
    for client in [&noor, &agent] {
        assert!(client.gets(&one, "rent").await && !client.gets(&both, "rent").await);
    }
    app.leave("north", "ines").await;
    assert!(!ines.gets(&one, "rent").await && noor.gets(&one, "rent").await);
}

#[tokio::test]
async fn a_memory_is_stale_once_its_words_change_until_they_are_checked_again() {
    let team = Team::start().await;
    let noor = &team.noor;
    let id = noor.remember(CLAIM, &[LEASE]).await.made();
    let recheck = async || noor.post(&format!("/api/memories/{id}/recheck"), json!({})).await;
    let state = async || {
        let found = noor.search(json!({"query": "monthly rent", "mode": "keyword"})).await;
        let state = noor.note(&id).await.json["state"].take();
        assert_eq!(found.each("id").contains(&id), state == "current");
        assert_eq!(found.json["receipt"]["stale_memories"] == 1, state == "stale");
        state
    };
    team.rewrite("title: Lease", &format!("Café 🏠 terms. {RENT}\n\nPets are welcome.")).await;
    assert_eq!(state().await, "current");

    team.rewrite("title: Lease", "The rent is 950 euros a month.").await;
    assert_eq!(recheck().await.error(), (422, "E_CLAIM_UNSUPPORTED"));
    assert_eq!(state().await, "stale");
    let fetched = noor.tool("fetch", json!({"id": id})).await;
    assert!(fetched.json["result"]["content"][0]["text"].as_str().unwrap().contains("stale"));

    team.rewrite("title: Lease", "Each month, the rent is 900 euros.").await;
    assert_eq!(state().await, "stale");
    assert_eq!(recheck().await.json["sources"][0]["quote"], "Each month, the rent is 900 euros.");
    assert_eq!(state().await, "current");

    team.rewrite("authority_level: deprecated", "Each month, the rent is 900 euros.").await;
    assert_eq!(state().await, "stale");
}

#[tokio::test]
async fn the_mutation_axis_decides_whether_an_agents_memory_waits() {
    let Team { app, ines, noor, .. } = Team::start().await;
    let (agent, owner) = (app.agent("helper", "*", "noor").await, app.owner().await);
    let remember = async |claim| {
        agent.tool("remember", json!({"claim": claim, "sources": [{"document": LEASE}]})).await
    };
    let profile = async |name| {
        let set =
            owner.send(Method::PATCH, "/api/libraries/north/protection", json!({"profile": name}));
        assert_eq!(set.await.status, 200);
    };
    assert_eq!(remember(RENT).await.data()["state"], "current");

    profile("strict").await;
    let waiting = remember(NOTICE).await.data().clone();
    let id = waiting["id"].as_str().unwrap();
    assert_eq!(waiting["state"], "pending");
    assert!(noor.notes_with("notice", "all").await.is_empty());
    let accept = format!("/api/memories/{id}/accept");
    assert_eq!(agent.post(&accept, json!({})).await.status, 403);
    assert_eq!(noor.post(&accept, json!({})).await.status, 403);
    assert!(app.run("queue --as ines").stderr.contains("memories wait"));
    assert!(app.browser("ines").await.get("/review").await.body.contains("/notes?"));
    assert_eq!(ines.post(&accept, json!({})).await.json["state"], "current");
    assert!(noor.gets(id, "notice").await);
    assert_eq!(ines.remember("The rent is 900 euros", &[LEASE]).await.json["state"], "current");

    assert_eq!(ines.delete(&format!("/api/notes/{id}")).await.status, 200);
    assert!(!noor.gets(id, "notice").await);
}

#[tokio::test]
async fn an_agent_remembers_nothing_that_it_may_not_read_or_is_not_allowed_to() {
    let team = Team::start().await;
    let agent = team.app.agent("helper", "*", "noor").await;
    team.rewrite("ai_access: retrieval_only", RENT).await;
    let right = agent.remember(RENT, &[LEASE]).await;
    assert_eq!(
        right.bytes(),
        agent.remember("The rent is 5 euros a month.", &[LEASE]).await.bytes()
    );
    assert!(right.status >= 400);

    let narrow = team.app.ok("token create --user noor --allow=search.query");
    let narrow = team.app.bearer(narrow.trim());
    team.noor.annotate(LEASE, "900", "rent").await;
    assert_eq!(narrow.remember(RENT, &[LEASE]).await.refusal(), (403, "capability-denied"));
    assert_eq!(narrow.get("/search?q=rent").await.each("type"), ["document"]);
    assert_eq!(
        narrow.get("/search?q=rent&types=memory").await.refusal(),
        (403, "capability-denied")
    );
}

#[tokio::test]
async fn a_note_carries_its_sources_warnings_and_a_recheck_sees_what_was_taken_back_elsewhere() {
    let team = Team::start().await;
    let noor = &team.noor;
    let id = noor.post("/api/memories", json!({"claim": RENT, "sources": [LEASE]})).await.made();
    noor.tool("ask", json!({"question": "What is the rent?"})).await;
    let recheck = async || noor.post(&format!("/api/memories/{id}/recheck"), json!({})).await;
    assert_eq!(recheck().await.json["warnings"], json!([]));

    team.rewrite("status: archived", RENT).await;
    for (kind, warnings) in [
        ("memory", json!(["source_not_in_force"])),
        ("message", json!(["source_changed", "source_not_in_force"])),
    ] {
        let found = noor.tool("search", json!({"query": "rent", "types": [kind]})).await;
        assert_eq!(found.data()["results"][0]["note"]["warnings"], warnings);
        assert!(found.text().contains("a source is not in force"));
    }

    team.rewrite("title: Lease", &format!("These statements are false:\n\n- {RENT}")).await;
    assert_eq!(noor.note(&id).await.json["state"], "current");
    assert_eq!(recheck().await.status, 422);
    assert_eq!(noor.note(&id).await.json["state"], "stale");
}
