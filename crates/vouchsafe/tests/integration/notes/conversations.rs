use reqwest::Method;
use serde_json::{Value, json};

use super::{LEASE, Team};

fn idea() -> Value {
    json!({"content": "We could sublet the attic."})
}

#[tokio::test]
async fn a_conversation_is_a_scope_for_whoever_may_read_it() {
    let Team { ines, noor, sven, .. } = &Team::start().await;
    let [id, message] = ines.converse(idea()).await;
    let within = format!("/search?q=attic&scope=conversation:{id}");
    let missing = sven.get("/search?q=attic&scope=conversation:cnv_0").await;
    assert_eq!(missing.error(), (404, "E_CONVERSATION_NOT_FOUND"));
    for (sharing, libraries, readers) in [
        ("private", &[][..], [true, false, false]),
        ("library", &["north"], [true, true, false]),
        ("public", &[], [true, true, true]),
        ("library", &["south"], [true, false, true]),
    ] {
        assert_eq!(ines.share(&id, sharing, libraries).await.status, 200);
        for (client, reads) in [ines, noor, sven].into_iter().zip(readers) {
            let found = client.get(&within).await;
            match reads {
                true => assert_eq!(found.each("id"), [&*message]),
                false => assert_eq!(found.bytes(), missing.bytes()),
            }
            assert_eq!(client.gets(&message, "attic").await, reads);
            assert_eq!(client.get(&format!("/api/conversations/{id}")).await.status == 200, reads);
        }
    }
}

#[tokio::test]
async fn a_library_scope_has_only_the_conversations_that_are_shared_to_it() {
    let Team { app, ines, .. } = Team::start().await;
    let mut made = Vec::new();
    for (sharing, libraries) in
        [("library", &["north"][..]), ("library", &["south"]), ("public", &[]), ("private", &[])]
    {
        let [id, message] = ines.converse(idea()).await;
        ines.share(&id, sharing, libraries).await;
        made.push([id, message]);
    }
    assert_eq!(ines.notes_with("attic", "all").await.len(), 4);
    assert_eq!(ines.notes_with("attic", "library:north").await, [&*made[0][1]]);
    assert_eq!(ines.notes_with("attic", "library:south").await, [&*made[1][1]]);

    // A share that is left behind does not count, whatever the conversation has become.
    app.sql("UPDATE conversations SET sharing = 'public' WHERE sharing = 'library'").await;
    let left = app.json("search attic --mode keyword --scope library:north --as ines");
    assert_eq!(left["results"], json!([]));
}

#[tokio::test]
async fn a_share_ends_when_its_viewer_or_its_owner_leaves_the_library() {
    let Team { app, ines, noor, .. } = Team::start().await;
    let [id, message] = noor.converse(idea()).await;
    noor.share(&id, "library", &["north"]).await;
    for user in ["ines", "noor"] {
        assert!(ines.gets(&message, "attic").await);
        app.leave("north", user).await;
        assert!(!ines.gets(&message, "attic").await && noor.gets(&message, "attic").await);
        assert!(ines.get("/api/conversations?shared=true").await.each("id").is_empty());
        app.join("north", user).await;
    }
    assert_eq!(ines.get("/api/conversations?shared=true").await.each("id"), [id]);
}

#[tokio::test]
async fn only_its_owner_shares_a_conversation_and_only_to_a_library_of_theirs() {
    let Team { ines, noor, .. } = &Team::start().await;
    let [id, _] = noor.converse(idea()).await;
    assert!(noor.share(&id, "library", &["@noor"]).await.body.contains("personal"));
    assert_eq!(noor.share(&id, "library", &[]).await.status, 400);
    assert_eq!(noor.share(&id, "public", &["north"]).await.status, 400);
    let hidden = noor.share(&id, "library", &["south"]).await;
    assert_eq!(hidden.bytes(), noor.share(&id, "library", &["east"]).await.bytes());
    assert_eq!(ines.share(&id, "public", &[]).await.error(), (404, "E_CONVERSATION_NOT_FOUND"));

    assert_eq!(noor.share(&id, "library", &["north"]).await.json["libraries"], json!(["north"]));
    let path = format!("/api/conversations/{id}");
    assert_eq!(ines.share(&id, "public", &[]).await.status, 403);
    assert_eq!(ines.post(&format!("{path}/messages"), idea()).await.status, 403);
    assert_eq!(ines.delete(&path).await.status, 403);
    assert_eq!(noor.delete(&path).await.status, 200);
    assert!(noor.notes_with("attic", "all").await.is_empty());
}

#[tokio::test]
async fn a_pending_message_is_not_found_until_it_is_complete() {
    let Team { ines, noor, .. } = &Team::start().await;
    let [id, message] = ines.converse(json!({"content": "The attic", "status": "pending"})).await;
    ines.share(&id, "public", &[]).await;
    assert!(ines.notes_with("attic", "all").await.is_empty());
    assert_eq!(ines.note(&message).await.json["state"], "pending");
    assert!(!noor.gets(&message, "attic").await);

    let (path, done) = (format!("/api/notes/{message}"), json!({"status": "complete"}));
    assert_eq!(ines.send(Method::PATCH, &path, done.clone()).await.status, 200);
    assert!(noor.gets(&message, "attic").await);
    assert_eq!(ines.send(Method::PATCH, &path, done).await.status, 409);
}

#[tokio::test]
async fn a_message_built_on_sources_is_for_those_who_read_them() {
    let Team { app, ines, noor, sven } = Team::start().await;
    let [id, plain] = ines.converse(json!({"content": "Let us talk about rent."})).await;
    let path = format!("/api/conversations/{id}");
    let post = async |message| ines.post(&format!("{path}/messages"), message).await.made();
    let named = post(json!({"content": "Our rent is 900.", "sources": [LEASE]})).await;
    let cited = post(json!({"content": format!("A rent of 900 [[{LEASE}]]")})).await;
    let asked = ines.chat(json!({"question": "What is the rent?", "conversation_id": id})).await;
    let answer = asked.json["message_id"].as_str().unwrap();
    ines.share(&id, "public", &[]).await;

    for message in [&named, &cited, answer] {
        assert!(noor.gets(message, "rent").await && !sven.gets(message, "rent").await);
    }
    assert!(sven.gets(&plain, "rent").await);
    let his = sven.get(&path).await;
    assert!(!his.body.contains("900") && his.json["exchanges"] == json!([]), "{}", his.body);
    assert!(noor.get(&path).await.json["exchanges"][0]["answer"].to_string().contains("900"));
    app.leave("north", "ines").await;
    assert!(!ines.gets(answer, "rent").await, "not even its asker keeps it");
}

#[tokio::test]
async fn a_question_that_is_hidden_is_no_title_and_a_misspelt_source_is_refused() {
    let Team { ines, noor, sven, .. } = &Team::start().await;
    let asked = ines.chat(json!({"question": "What is the rent?"})).await.json;
    let id = asked["conversation_id"].as_str().unwrap();
    let path = format!("/api/conversations/{id}/messages");
    let post = async |content| ines.post(&path, json!({"content": content})).await;
    post("The attic is cold.").await.made();
    let linked = post("The attic is let [[north/lease|here]].").await.made();
    assert_eq!(post("The attic is let [[north/leese.md]].").await.status, 400);
    ines.share(id, "public", &[]).await;
    assert!(noor.gets(&linked, "attic").await && !sven.gets(&linked, "attic").await);
    for (client, title) in [(noor, "What is the rent?"), (sven, "Untitled")] {
        assert_eq!(client.get("/api/conversations?shared=true").await.each("title"), [title]);
        assert_eq!(client.get("/search?q=cold").await.each("title"), [title]);
    }
}
