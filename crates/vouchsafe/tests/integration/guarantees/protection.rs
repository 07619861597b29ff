//! The first guarantee again, for what a wall, a seal or a redaction keeps from a session.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::json;
use vouchsafe_engine::libraries::Membership;

use super::asking::About;
use super::model::{EVERYWHERE, Page, WORDS, page};
use super::probes::{CALLS, CHANGING, CHECKS, PAGES, Probe, READS};
use super::queries;
use super::world::{World, check};
use crate::app::{Answer, Client};

impl World {
    /// What a session is told when it asks about these, and when it searches.
    async fn told(&self, about: &[About<'_>], queries: &[String], is_sealed: bool) -> Vec<String> {
        self.use_every_page().await;
        // A sealed document as a search's scope makes its matter the active one.
        let stays_outside = |probe: &Probe| !is_sealed || !probe.2.contains("document:{id}");
        let [reads, calls] = [READS, &CALLS[..CHANGING]]
            .map(|all| Vec::from_iter(all.iter().copied().filter(stays_outside)));
        let mut answers = Vec::new();
        for through_agent in [false, true] {
            let client = self.client(through_agent);
            for about in about.iter().chain(&[About::Library("commons"), About::Nothing]) {
                answers.extend(about.ask(client, &reads).await);
                answers.extend(about.ask(client, CHECKS).await);
                answers.extend(about.call(client, &calls).await);
                answers.extend(about.visit(self.browser(through_agent), PAGES).await);
            }
            for (query, mode) in queries.iter().zip(["keyword", "semantic", "hybrid"]) {
                let (query, is_hybrid) = (format!("{query} {EVERYWHERE}"), mode == "hybrid");
                let search = json!({"query": query, "mode": mode, "rerank": is_hybrid && through_agent,
                    "facets": true, "highlight": true, "prefix": true});
                answers.push(client.search(search).await);
            }
            for word in WORDS {
                answers.push(client.search(json!({"query": word, "mode": "keyword"})).await);
            }
        }
        let asked = self.ask_and_forget(false, &format!("{} {EVERYWHERE}", queries[0])).await;
        answers.iter().map(Answer::bytes).chain(asked).collect()
    }

    async fn embed(&self, library: &str) {
        self.app
            .import_with(library, |request| {
                (request.embed, request.private) = (true, library == "case")
            })
            .await
            .unwrap();
    }
}

async fn must(client: &Client, path: &str, body: serde_json::Value) {
    let answer = client.post(path, body).await;
    assert_eq!(answer.status, 201, "{}", answer.body);
}

fn assert_same(before: &[String], after: &[String]) {
    before.iter().zip(after).for_each(|(before, after)| assert_eq!(before, after));
}

/// `closing` is the command that keeps `dana` from the library `case`, of which she is a member.
fn what_is_closed_changes_no_byte(seed: u64, closing: &str) {
    check(seed, 1, (queries(), vec(page(), 8)), async |mut world, (queries, pages)| {
        world.hold_everything().await;
        let World { app, .. } = &world;
        app.write("case/first.md", EVERYWHERE);
        for library in ["case", "commons"] {
            world.embed(library).await;
        }
        app.engine
            .set_member(&app.operator, "case", "dana", Some(Membership::Manager))
            .await
            .unwrap();
        let owner = app.bearer(app.ok("token create --user owner --matter case").trim());
        let id = owner.id("case/first.md").await;
        app.ok("library document add commons case/first.md");
        assert_eq!(world.client(false).show(&id).await.status, 200);
        app.ok(closing);
        let is_sealed = closing.contains("seal");
        app.owner().await.add("commons/open.md", "## Part", json!({})).await;
        world.embed("commons").await;

        let about = [About::Document("commons/case.md"), About::Document("case/p1.md")];
        let before = world.told(&about, &queries, is_sealed).await;
        for (number, page) in pages.into_iter().enumerate() {
            let open = Page { fault: None, embargo: None, ..page };
            app.write(&format!("case/p{number}.md"), open.file(number) + "[[commons/p1.md]]");
        }
        app.write("case/case.md", "salary audit")
            .write("case/broken.md", "---\nclassification: secret\n---\n");
        world.embed("case").await;
        app.ok("library document add commons case/case.md --matter case");
        owner
            .add("case/app.md", "leave [[commons/p2.md]]", json!({"valid_until": "2020-01-01"}))
            .await;
        must(&owner, "/api/flags", json!({"id": "case/app.md", "reason": "salary"})).await;
        must(&owner, "/api/overlays", json!({"document": "case/p2.md", "kind": "explicit_access"}))
            .await;
        must(
            &owner,
            "/api/overlays",
            json!({"document": "case/case.md", "kind": "redacted_only", "text": "audit"}),
        )
        .await;
        owner.post("/api/stamps", json!({"document": "case/p3.md", "destination": "share"})).await;
        owner.annotate("commons/open.md", "Part", "salary").await;
        owner.annotate("case/case.md", "salary", "audit").await;
        let [conversation, _] = owner.converse(json!({"content": "salary audit"})).await;
        owner.share(&conversation, "public", &[]).await;
        assert_eq!(owner.delete("/api/documents/case/app.md").await.status, 200);
        assert_same(&before, &world.told(&about, &queries, is_sealed).await);
        assert_eq!(world.client(false).show(&id).await.status, 404);
    });
}

#[test]
fn documents_behind_a_wall_change_no_byte() {
    what_is_closed_changes_no_byte(11, "wall add case --against dana");
}

#[test]
fn documents_of_a_sealed_matter_change_no_byte() {
    what_is_closed_changes_no_byte(12, "library seal case");
}

/// Its title, a heading, a sentence and a link each have a secret, and its contacts are flagged.
fn memo([a, b, c, d]: &[String; 4], round: usize) -> String {
    format!(
        "---\npii_flags: [email, phone]\n---\n# The {EVERYWHERE} on «{a}»\n\nIt opens with the leave policy, and says «{b}» of it.\n\n\
         ## About «{c}»\n\nSee «{d} [[p{round}]]» and [[p1]]. Ask {}@example.org, on +44 20 7946 095{round}.\n",
        WORDS[round]
    )
}

#[test]
fn redacted_words_change_no_byte() {
    let secret = || vec(select(WORDS.to_vec()), 1..12).prop_map(|words| words.join(" "));
    let secrets = vec(prop::array::uniform4(secret()), 3);
    check(13, 1, (queries(), secrets), async |mut world, (queries, secrets)| {
        world.hold_everything().await;
        let (app, owner) = (&world.app, world.app.owner().await);
        let names = ["commons/memo.md", "commons/preview.md", "commons/written.md"];
        let write = async |round: usize| {
            let file = memo(&secrets[round], round);
            app.write(names[0], &file).write(names[1], format!("{file}The end."));
            world.embed("commons").await;
            file.rsplit("---\n").next().unwrap().to_owned()
        };
        let text = write(0).await;
        owner.add(names[2], &text, json!({"pii_flags": ["email", "phone"]})).await;
        let at =
            |mark| text.chars().enumerate().filter(move |&(_, one)| one == mark).map(|(at, _)| at);
        for (name, kind) in names.into_iter().zip(["explicit_access", "blocked", "redacted_only"]) {
            for (start, end) in at('«').zip(at('»')) {
                must(&owner, "/api/overlays", json!({"document": name, "kind": kind, "range": [start + 1, end], "version": 1})).await;
            }
        }
        must(&owner, "/api/overlays", json!({"document": names[1], "kind": "preview_only"})).await;
        world.embed("commons").await;

        let about = Vec::from_iter(names.into_iter().chain(["commons/p2.md"]).map(About::Document));
        let before = world.told(&about, &queries, false).await;
        assert!(before.iter().filter(|answer| answer.contains("says «█████» of it")).count() > 10);
        for round in 1..secrets.len() {
            let text = write(round).await;
            assert_eq!(owner.edit(names[2], json!({"text": text})).await.status, 200);
            assert_eq!(app.count(&format!("versions WHERE number = {}", round + 1)).await, 3);
            world.embed("commons").await;
            assert_same(&before, &world.told(&about, &queries, false).await);
        }
    });
}
