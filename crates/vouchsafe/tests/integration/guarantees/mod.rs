//! The seven guarantees, on generated cases against a simple model.
//!
//! A new route or page belongs in `probes.rs`.

mod answers;
mod asking;
mod coverage;
mod custody;
mod delegation;
mod edits;
mod links;
mod model;
mod notes;
mod probes;
mod protection;
mod reuse;
mod rules;
mod world;

use std::collections::BTreeSet;

use asking::About;
use edits::{Edit, edit};
use model::{EVERYWHERE, Extras, Page, Rights, Sight, WORDS, page};
use probes::{CALLS, CHANGES, FORMS, PAGES, READS};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use serde_json::json;
use sha2::{Digest, Sha256};
use vouchsafe_engine::audit::Decision;
use world::{World, check};

use crate::app::Answer;

/// These take no token and give no document, so only the first guarantee bears on them.
const OPEN_ROUTES: [&str; 10] = [
    "/api/shares/redeem",
    "/api/shares/request",
    "/healthz",
    "/readyz",
    "/oauth/jwks",
    "/oauth/token",
    "/oauth/revoke",
    "/oauth/register",
    "/.well-known/oauth-authorization-server",
    "/.well-known/oauth-protected-resource/{audience}",
];
const OPEN_PAGES: [&str; 8] = [
    "/shared",
    "/openapi.json",
    "/.well-known/oauth-protected-resource",
    "/sign-in",
    "/sign-in/provider",
    "/sign-in/provider/callback",
    "/sign-in/unknown",
    "/assets/any/app.js",
];

fn queries() -> impl Strategy<Value = Vec<String>> {
    let word = || select(WORDS.to_vec());
    let query = (word(), word(), word(), 0..4).prop_map(|(a, b, c, shape)| match shape {
        0 => format!("{a} {b} -{c}"),
        1 => format!("\"{a} {b}\" {c}"),
        _ => format!("{a} {b} {c}"),
    });
    vec(query, 3)
}

impl World {
    /// All that a session is told, on every surface.
    async fn observe(&self, through_agent: bool, queries: &[String]) -> Vec<String> {
        self.use_every_page().await;
        let mut seen =
            Vec::from_iter(self.probe(through_agent, queries, 36).await.iter().map(Answer::bytes));
        for route in OPEN_ROUTES.into_iter().chain(OPEN_PAGES) {
            seen.push(
                self.client(through_agent).get(&route.replace("{audience}", "mcp")).await.bytes(),
            );
        }
        seen.extend(self.probe_tools(through_agent, 36).await.iter().map(Answer::bytes));
        seen.extend(self.probe_pages(through_agent, 36).await.iter().map(Answer::bytes));
        seen
    }
}

#[test]
fn hidden_documents_change_no_byte() {
    check(
        1,
        5,
        (any::<bool>(), queries(), vec(vec(edit(), 8), 3)),
        async |mut world, (through_agent, queries, rounds)| {
            world.import(true).await;
            let (owner, is_overseer) = (world.app.owner().await, world.rights.oversees());
            // The lists of shares and disclosures then have a row that names hidden documents.
            let views = model::LIBRARIES.map(|library| json!({"library": library}));
            world
                .app
                .open(&owner.link(json!({"views": views, "ceiling": "restricted"})).await)
                .await;
            let before = world.observe(through_agent, &queries).await;
            let mut fresh = 30..;
            for (round, edits) in rounds.into_iter().enumerate() {
                for edit in edits {
                    let is_told_of = |world: &World, number| {
                        is_overseer && world.pages[&number].0.fault.is_some()
                    };
                    let mut hidden = world.numbers(through_agent, |sight| sight == Sight::Hidden);
                    hidden.retain(|&number| !is_told_of(&world, number));
                    let written = world.apply(edit, &hidden, fresh.next().unwrap());
                    if let Some(number) = written.filter(|&number| {
                        world.sight(number, through_agent) != Sight::Hidden
                            || is_told_of(&world, number)
                    }) {
                        let page = world.pages[&number].0.clone();
                        world.put(
                            number,
                            Page { embargo: Some(("2099-01-01", "owner")), fault: None, ..page },
                        );
                    }
                }
                world.work_unseen(&owner, round).await;
                // In one round the hidden documents wait for their vectors, which must not show.
                world.import(round != 1).await;
                for (before, after) in
                    before.iter().zip(world.observe(through_agent, &queries).await)
                {
                    assert_eq!(*before, after);
                }
            }
        },
    );
}

#[test]
fn access_comes_before_ranking() {
    check(2, 4, vec((any::<Index>(), any::<[bool; 2]>()), 8), async |mut world, extras| {
        for (at, [granted, also_in_commons]) in extras {
            world
                .set_extras(at.index(world.pages.len()), Extras { granted, also_in_commons })
                .await;
        }
        // Far more than a page of hidden documents that match better than any readable one.
        let line = |n| json!({"path": format!("x{n}"), "title": EVERYWHERE, "text": EVERYWHERE, "embargo_until": "2099-01-01"});
        world.app.write(
            "commons/crowd.jsonl",
            (0..1200).map(|n| format!("{}\n", line(n))).collect::<String>(),
        );
        world.import(true).await;
        for mode in ["keyword", "semantic", "hybrid"] {
            world.assert_matches_model(mode).await;
        }
        world.assert_lists_match_model().await;
        world.assert_tools_match_model().await;
    });
}

#[test]
fn hidden_looks_like_missing() {
    check(3, 4, any::<bool>(), async |world, through_agent| {
        let (client, owner) = (world.client(through_agent), world.app.owner().await);
        let everywhere = async |about: About<'_>| {
            let mut answers = about.ask(client, &[READS, CHANGES].concat()).await;
            answers
                .extend(about.visit(world.browser(through_agent), &[PAGES, FORMS].concat()).await);
            let calls = about.call(client, CALLS).await;
            assert!(calls.iter().all(|call| call.body.contains("E_NOT_FOUND")));
            // A tool's refusal is a result, so its status is 200.
            let calls = calls.iter().map(|call| format!("404 {}", call.bytes()));
            Vec::from_iter(answers.iter().map(Answer::bytes).chain(calls))
        };
        let ask = async |name: &str| {
            let scope = format!("document:{name}");
            let mut answers = everywhere(About::Document(name)).await;
            answers.push(client.search(json!({"query": "leave", "scope": scope})).await.bytes());
            answers.push(client.get(&format!("/search?q=leave&scope=media:{name}")).await.bytes());
            answers
        };
        // The app puts a file's name after its id, for the browser's sake.
        let download =
            async |id: &str| client.get(&format!("/api/originals/{id}/p0.md")).await.bytes();
        let missing = ask("commons/never-written.md").await;
        assert!(
            missing
                .iter()
                .all(|answer| answer.starts_with("404") && !answer.contains("never-written")),
            "{missing:#?}"
        );
        for number in world.numbers(through_agent, |sight| !sight.reads()) {
            assert_eq!(ask(&world.name(number)).await, missing);
            if let Some(id) = owner.show(&world.name(number)).await.json["id"].as_str() {
                assert_eq!(ask(id).await, missing);
                assert_eq!(download(id).await, download("doc_0").await);
            }
        }

        let library = async |name: &str| {
            client.get(&format!("/search?q=a&scope=library:{name}")).await.bytes()
        };
        // A page that the user has typed the name into shows it back.
        let unnamed = async |name| {
            Vec::from_iter(
                everywhere(About::Library(name))
                    .await
                    .iter()
                    .map(|answer| answer.replace(name, "NAME")),
            )
        };
        if !world.rights.knows_vault() {
            assert_eq!(unnamed("vault").await, unnamed("zzzzz").await);
        }
        assert_eq!(library("@owner").await, library("nowhere").await);
        assert_eq!(library("vault").await == library("nowhere").await, !world.rights.knows_vault());
        let others = owner.search(json!({"query": "leave"})).await;
        let receipt = async |id: &str| client.get(&format!("/api/receipts/{id}")).await.bytes();
        assert_eq!(
            receipt(others.json["receipt"]["id"].as_str().unwrap()).await,
            receipt("evt_0").await
        );
    });
}

#[derive(Clone, Debug)]
enum Step {
    Edit(Edit),
    Rights(Rights),
    Extras(Index, [bool; 2]),
}

#[test]
fn revocation_is_immediate() {
    let step = prop_oneof![
        edit().prop_map(Step::Edit),
        model::rights().prop_map(Step::Rights),
        any::<(Index, [bool; 2])>().prop_map(|(at, flags)| Step::Extras(at, flags)),
    ];
    check(4, 3, vec(step, 12), async |mut world, steps| {
        for (fresh, step) in (30..).zip(steps) {
            let all = Vec::from_iter(world.pages.keys().copied());
            match step {
                Step::Edit(edit) => {
                    world.apply(edit, &all, fresh);
                    world.import(false).await;
                }
                Step::Rights(rights) => world.set_rights(rights).await,
                Step::Extras(at, [granted, also_in_commons]) => {
                    world.set_extras(*at.get(&all), Extras { granted, also_in_commons }).await;
                }
            }
            world.assert_matches_model("keyword").await;
            world.assert_lists_match_model().await;
        }
        for through_agent in [true, false] {
            let client = world.client(through_agent);
            world.app.engine.revoke_token(&world.app.operator, &client.token).await.unwrap();
            assert_eq!(client.get("/search?q=leave").await.status, 401);
            assert_eq!(client.tool("search", json!({"query": "leave"})).await.status, 401);
        }
    });
}

#[test]
fn only_an_exhaustive_search_finds_nothing() {
    check(5, 3, vec(edit(), 10), async |mut world, edits| {
        // The index is put back to before the edits, as if the importer had been killed.
        let (index, stale) = (world.app.path("data/index"), world.app.path("stale"));
        std::fs::rename(&index, &stale).unwrap();
        for (fresh, edit) in (30..).zip(edits) {
            world.apply(edit, &Vec::from_iter(world.pages.keys().copied()), fresh);
        }
        world.import(false).await;
        std::fs::remove_dir_all(&index).unwrap();
        std::fs::rename(stale, index).unwrap();

        for is_caught_up in [false, true] {
            for (word, through_agent) in
                WORDS.into_iter().chain(["absent"]).flat_map(|word| [(word, false), (word, true)])
            {
                let having = |keep: fn(Sight) -> bool| {
                    world.paths(
                        world
                            .numbers(through_agent, keep)
                            .into_iter()
                            .filter(|n| world.pages[n].0.has(word)),
                    )
                };
                let (readable, not_hidden) =
                    (having(|sight| sight == Sight::Full), having(|sight| sight != Sight::Hidden));
                for mode in ["keyword", "semantic"] {
                    let answer = world
                        .client(through_agent)
                        .search(json!({"query": word, "mode": mode, "limit": 100}))
                        .await;
                    let (found, receipt) =
                        (BTreeSet::from_iter(answer.paths()), &answer.json["receipt"]);
                    assert!(found.is_subset(&readable));
                    if receipt["completeness"] == "exhaustive_for_scope" {
                        assert_eq!(found, not_hidden);
                    } else {
                        assert!(
                            receipt["not_searched"][0].is_object() || receipt["withheld"] != "none",
                            "{receipt}"
                        );
                    }
                    if is_caught_up && mode == "keyword" {
                        assert_eq!(found, readable);
                        assert!(through_agent || receipt["completeness"] == "exhaustive_for_scope");
                    }
                }
            }
            world.app.engine.catch_up().await.unwrap();
        }
    });
}

#[test]
fn nothing_leaves_unrecorded() {
    check(
        6,
        3,
        (any::<bool>(), queries(), page()),
        async |mut world, (through_agent, queries, page)| {
            let answers = world.probe(through_agent, &queries, 20).await;
            let events = world.app.events().await;
            for answer in &answers {
                let mut own = events.iter().filter(|event| event.request_id == answer.request_id());
                let event =
                    own.find(|event| event.action != "mcp.access.denied").expect(&answer.body);
                assert_eq!(
                    (event.user.as_deref(), event.agent.is_some()),
                    (Some("dana"), through_agent)
                );
                assert_eq!(event.decision == Decision::Allow, answer.status == 200);
                if answer.status == 200 {
                    // An export's hash is that of the copy, which is what can be traced.
                    let copy =
                        answer.json["text"].as_str().filter(|_| event.action == "document.export");
                    let sent = Sha256::digest(copy.unwrap_or(&answer.body));
                    assert_eq!(event.data_returned_hash, Some(hex::encode(sent)));
                    let given = answer.json["results"]
                        .as_array()
                        .into_iter()
                        .flatten()
                        .chain([&answer.json]);
                    let is_content = |id: &&str| id.starts_with("doc_") || id.starts_with("evt_");
                    for id in given.filter_map(|item| item["id"].as_str()).filter(is_content) {
                        let is_named = event.resources.iter().any(|resource| resource.id == id);
                        assert!(is_named, "{event:?} leaves out {id}");
                    }
                }
            }
            let (calls, events) =
                (world.probe_tools(through_agent, 20).await, world.app.events().await);
            for call in &calls {
                let mut own = events.iter().filter(|event| event.request_id == call.request_id());
                let event =
                    own.find(|event| event.action != "mcp.access.denied").expect(&call.body);
                assert!(event.user.as_deref() == Some("dana") && event.agent.is_some());
                assert_eq!(event.decision == Decision::Deny, call.body.contains("E_NOT_FOUND"));
                for (at, _) in call.body.match_indices("doc_") {
                    assert!(event.resources.iter().any(|one| one.id == call.body[at..at + 28]));
                }
            }
            let (pages, events) =
                (world.probe_pages(through_agent, 20).await, world.app.events().await);
            for page in pages.iter().filter(|page| {
                !page.body.contains("class=\"events") && !page.body.starts_with('\u{feff}')
            }) {
                let own = events.iter().filter(|event| event.request_id == page.request_id());
                let named = BTreeSet::from_iter(
                    own.flat_map(|event| &event.resources).map(|resource| resource.id.as_str()),
                );
                // A link in a page's text is that page's content.
                let text_aside = page.body.split_once("class=\"prose\"").map_or(
                    page.body.clone(),
                    |(before, rest)| {
                        format!("{before}{}", rest.split_once("</article>").unwrap().1)
                    },
                );
                for (at, _) in
                    text_aside.match_indices("doc_").filter(|_| page.body.starts_with("<!doctype"))
                {
                    assert!(named.contains(&text_aside[at..at + 28]), "{}", page.body);
                }
            }
            assert!(world.app.engine.verify_audit(&world.app.operator).await.unwrap().ok);

            // While the log cannot be written, nothing is answered and nothing changes.
            let owner = world.app.owner().await;
            owner.add("commons/app.md", "text", json!({})).await;
            let versions = world.app.count("versions").await;
            world.app.sql("ALTER TABLE audit_details RENAME TO out_of_reach").await;
            let client = world.client(through_agent);
            for path in
                ["/search?q=handbook", "/api/documents/commons/p0.md", "/api/documents/none"]
            {
                assert_eq!(client.get(path).await.error(), (503, "E_UNAVAILABLE"));
            }
            let mut changes = About::Document("commons/app.md").ask(&owner, &CHANGES[1..4]).await;
            changes.push(owner.edit("commons/app.md", json!({"text": "new"})).await);
            changes.push(world.browser(through_agent).get("/find?q=handbook").await);
            assert!(changes.iter().all(|answer| answer.status == 503));
            let mut calls = About::Nothing.call(client, CALLS).await;
            calls.push(
                owner.post("/api/flags", json!({"id": "commons/app.md", "reason": "x"})).await,
            );
            calls.push(world.app.exchange(client, &[]).await);
            assert!(calls.iter().all(|call| call.body.to_lowercase().contains("unavailable")));
            assert_eq!(
                world.app.count("proposals").await
                    + world.app.count("sessions WHERE means = 'exchange'").await,
                0
            );
            assert_eq!(world.app.count("standings").await, 0);
            world.put(99, page);
            assert!(world.app.import_with(world.pages[&99].0.library(), |_| ()).await.is_err());
            assert!(
                world
                    .app
                    .engine
                    .add_library(&world.app.operator, "unrecorded", false)
                    .await
                    .is_err()
            );
            assert_eq!(world.app.count("versions").await, versions);
            assert_eq!(world.app.count("libraries WHERE name = 'unrecorded'").await, 0);
        },
    );
}

#[test]
fn doubt_closes() {
    check(7, 3, vec((any::<Index>(), model::fault()), 8), async |mut world, faults| {
        let owner = world.app.owner().await;
        for (at, fault) in faults {
            let number = at.index(world.pages.len());
            world.put(number, Page { fault: Some(fault), ..world.pages[&number].0.clone() });
            world.import(false).await;
            assert_eq!(owner.show(&world.name(number)).await.status, 404, "{fault}");
        }
        world.assert_matches_model("keyword").await;

        world.app.sql("UPDATE users SET clearance = 'cosmic' WHERE name = 'dana'; UPDATE head SET directory = directory + 1").await;
        assert_eq!(
            world.client(false).get("/search?q=handbook").await.error(),
            (500, "E_INTERNAL")
        );
    });
}
