use serde_json::{Value, json};

use crate::app::{Answer, Client, TestApp};

/// With an editor, and the agent of a reader.
async fn wiki() -> (TestApp, Client, Client) {
    let app = TestApp::firm().await;
    let editor = app.user("eve", "editor", "hr", "confidential").await;
    editor.add("firm/leave.md", "Staff get 25 days.\n\nAsk first.\n", json!({})).await;
    app.user("dana", "reader", "*", "confidential").await;
    let agent = app.agent("helper", "*", "dana").await;
    (app, editor, agent)
}

async fn propose(agent: &Client, tool: &str, arguments: Value) -> String {
    let answer = agent.tool(tool, arguments).await;
    format!("/api/proposals/{}", answer.data()["id"].as_str().expect(&answer.body))
}

async fn decide(client: &Client, proposal: &str, step: &str) -> Answer {
    client.post(&format!("{proposal}/{step}"), json!({})).await
}

#[tokio::test]
async fn a_draft_is_found_only_once_a_person_has_accepted_it() {
    let (app, editor, agent) = wiki().await;
    let draft = json!({"library": "firm", "title": "Leave", "text": "Quokka days.", "domains": ["hr"], "classification": "confidential"});
    let proposal = propose(&agent, "propose", draft).await;
    assert!(editor.find("quokka").await.is_empty());
    assert_eq!(editor.get(&proposal).await.json["text"], "Quokka days.");
    assert_eq!(decide(&agent, &proposal, "accept").await.status, 403);
    assert_eq!(decide(&app.client("dana", None).await, &proposal, "accept").await.status, 403);

    assert_eq!(decide(&editor, &proposal, "accept").await.refusal(), (409, "name-taken"));
    let accepted =
        editor.post(&format!("{proposal}/accept"), json!({"path": "hr/", "reply": "Thanks"})).await;
    assert_eq!(editor.find("quokka").await, ["hr/leave.md"]);
    let governance =
        &editor.show(accepted.json["document"].as_str().unwrap()).await.json["governance"];
    assert_eq!(
        [&governance["authority_level"], &governance["classification"], &governance["domain"][0]],
        ["draft", "confidential", "hr"]
    );
    assert_eq!(
        agent.get("/api/proposals?state=accepted").await.json["results"][0]["reply"],
        "Thanks"
    );
    assert_eq!(decide(&editor, &proposal, "accept").await.status, 409);
    assert_eq!(
        app.event("proposal.accept", "eve").await.request_id,
        app.event("document.add", "eve").await.request_id
    );
}

#[tokio::test]
async fn an_edit_keeps_later_changes_and_never_overwrites_one() {
    let (app, editor, agent) = wiki().await;
    let edit = |find: &str, text: &str| json!({"id": "firm/leave.md", "find": find, "text": text});
    let (first, second) = (
        propose(&agent, "propose", edit("25", "28")).await,
        propose(&agent, "propose", edit("25", "30")).await,
    );
    let apart = propose(&agent, "propose", edit("Ask", "Tell")).await;
    assert_eq!(editor.get("/api/review-queue?reason=edit_proposed").await.paths(), ["leave.md"]);
    assert_eq!(editor.show("firm/leave.md").await.json["version"], 1);

    assert_eq!(decide(&editor, &first, "accept").await.status, 200);
    assert_eq!(decide(&editor, &second, "accept").await.error(), (409, "E_VERSION_CONFLICT"));
    assert_eq!(decide(&editor, &apart, "accept").await.status, 200);
    assert_eq!(
        editor.show("firm/leave.md").await.json["text"],
        "Staff get 28 days.\n\nTell first.\n"
    );
    assert_eq!(decide(&editor, &second, "reject").await.json["state"], "rejected");
    assert!(editor.get("/api/review-queue?reason=edit_proposed").await.paths().is_empty());

    for (arguments, cause) in [
        (edit("none", "x"), "not in the document"),
        (edit(".", "x"), "more than once"),
        (edit("28", "28"), "change nothing"),
        (edit("Staff", "---\nclassification: public\n---\nStaff"), "front matter"),
        (json!({"id": "firm/leave.md", "text": "x", "version": 1}), "now at version 3"),
        (json!({"id": "firm/leave.md", "text": "x", "library": "firm"}), "either"),
        (json!({"library": "firm", "text": "x"}), "needs a title"),
        (json!({"library": "firm", "text": "x", "title": "T", "path": "../x"}), "`..`"),
        (
            json!({"library": "firm", "text": "x", "title": "T", "classification": "restricted"}),
            "could not read",
        ),
    ] {
        assert!(agent.tool("propose", arguments).await.text().contains(cause), "{cause}");
    }
    let recorded = app.events().await.into_iter().filter(|event| event.policy_id == "mistake");
    assert_eq!(recorded.count(), 5, "each of the first five told something of the text");
}

#[tokio::test]
async fn an_imported_file_is_changed_by_hand_first() {
    let (app, editor, _) = wiki().await;
    app.write("new.txt", "The budget for desks.");
    let id = app.json("proposal edit firm/all.md --file new.txt --as dana --agent helper")["id"]
        .as_str()
        .unwrap()
        .to_owned();
    assert!(app.ok(&format!("proposal show {id} --as eve")).contains("+The budget for desks."));
    let legacy =
        app.write("old.txt", b"Caf\xe9 budget").run("proposal edit firm/all.md --file old.txt");
    assert!(legacy.status == 0 && legacy.stderr.contains("check its letters"));
    assert!(app.run(&format!("proposal accept {id}")).stderr.contains("its file owns its text"));
    app.write("firm/all.md", "The budget for new desks.").import("firm").await;
    assert_eq!(decide(&editor, &format!("/api/proposals/{id}"), "accept").await.status, 200);
    assert_eq!(editor.show("firm/all.md").await.json["text"], "The budget for new desks.");
}

#[tokio::test]
async fn a_flag_reaches_the_queue_and_its_words_only_those_who_govern() {
    let (app, editor, agent) = wiki().await;
    let reader = app.user("ray", "reader", "", "internal").await;
    app.page("firm/person.md", "ai_access: retrieval_only", "Private.").import("firm").await;
    let guess = json!({"id": "firm/person.md", "find": "Private", "text": "x"});
    assert_eq!(agent.tool("propose", guess).await.refusal().1, "metadata-only");
    let flag =
        propose(&agent, "flag", json!({"id": "firm/person.md", "reason": "She has left."})).await;

    assert_eq!(reader.get("/api/trust/firm/person.md").await.json["reasons"], json!(["flagged"]));
    assert_eq!(
        [
            reader.get(&flag).await.status,
            app.client("dana", Some("helper")).await.get(&flag).await.status
        ],
        [404; 2]
    );
    assert_eq!(
        editor.get("/api/proposals?document=firm/person.md").await.json["results"][0]["note"],
        "She has left."
    );
    assert_eq!(decide(&app.client("dana", None).await, &flag, "reject").await.status, 200);
    assert!(editor.get("/api/review-queue?reason=flagged").await.paths().is_empty());
}

#[tokio::test]
async fn a_proposal_is_seen_only_by_those_who_read_what_it_is_about() {
    let (app, editor, agent) = wiki().await;
    let owner = app.owner().await;
    app.write("firm/money/.vouchsafe.toml", "domain = 'finance'").import("firm").await;
    let mut hidden = vec![
        propose(
            &agent,
            "propose",
            json!({"library": "firm", "title": "T", "text": "x", "domains": ["finance"]}),
        )
        .await,
        propose(
            &agent,
            "propose",
            json!({"library": "firm", "title": "T", "text": "x", "path": "money/"}),
        )
        .await,
        propose(&agent, "flag", json!({"id": "firm/finance.md", "reason": "x"})).await,
    ];
    // Text that was closed and then cut must not show through a proposal from that time.
    owner
        .edit(
            "firm/leave.md",
            json!({"text": "Secret. Days.", "governance": {"domain": "finance"}}),
        )
        .await;
    hidden.push(
        propose(&agent, "propose", json!({"id": "firm/leave.md", "find": "Days", "text": "Weeks"}))
            .await,
    );
    owner
        .edit(
            "firm/leave.md",
            json!({"text": "Days.", "governance": {"domain": "public"}, "note": "cut"}),
        )
        .await;

    assert_eq!(editor.show("firm/leave.md").await.status, 200);
    assert!(editor.get("/api/proposals").await.paths().is_empty());
    for proposal in &hidden {
        assert_eq!(
            editor.get(proposal).await.bytes(),
            editor.get("/api/proposals/none").await.bytes()
        );
        assert_eq!(
            [decide(&editor, proposal, "reject").await.status, owner.get(proposal).await.status],
            [404, 200]
        );
    }
    owner.delete("/api/documents/firm/leave.md?purge=true").await;
    assert_eq!(app.count("proposals").await, 3);
}
