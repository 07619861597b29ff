//! The guarantees for annotations, messages and memories, and for what widens a query.

use std::collections::BTreeSet;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use reqwest::Method;
use serde_json::json;

use super::asking::About;
use super::model::{EVERYWHERE, LIBRARIES, Sight, rights};
use super::probes::{CHANGES, CONVERSATION_PAGES, NOTE_CALLS, NOTE_PAGES, NOTE_ROUTES, READS};
use super::world::{World, check};
use crate::app::{Answer, Client};

/// Every note has this word.
const NOTED: &str = "marginal";
const FACT: &str = "The marginal canteen opens at 8.";

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Annotation,
    Memory,
    /// With its conversation's sharing, or the library that it is shared to.
    Message(&'static str),
}

/// By `erik`, who reads all that is not embargoed or broken.
#[derive(Debug)]
struct Written {
    id: String,
    conversation: String,
    kind: Kind,
    sources: Vec<usize>,
}

fn note() -> impl Strategy<Value = (Kind, [usize; 2])> {
    let messages = select(vec!["private", "public", "commons", "vault"]).prop_map(Kind::Message);
    let kind = prop_oneof![2 => Just(Kind::Annotation), 1 => Just(Kind::Memory), 3 => messages];
    (kind, [0..20_usize, 0..20_usize])
}

impl World {
    /// Has each page state the fact, and gives erik's client.
    async fn with_erik(&self) -> Client {
        for (&number, (page, _)) in &self.pages {
            self.app.write(&self.name(number), format!("{}\n{FACT}", page.file(number)));
        }
        self.import(false).await;
        let erik = self.app.user("erik", "editor", "*", "restricted").await;
        self.set_member("erik", true).await;
        erik
    }

    /// Leaves out a note on a page that its author cannot read.
    async fn write_notes(&self, author: &Client, notes: Vec<(Kind, [usize; 2])>) -> Vec<Written> {
        let mut written = Vec::new();
        for (kind, [first, second]) in notes {
            let sources = match kind {
                Kind::Annotation => vec![first],
                Kind::Memory => vec![first, second],
                Kind::Message(_) => Vec::from_iter((second % 2 == 0).then_some(first)),
            };
            let names = Vec::from_iter(sources.iter().map(|&number| self.name(number)));
            let mut is_readable = true;
            for (name, number) in names.iter().zip(&sources) {
                is_readable &= author.show(name).await.status == 200
                    && (kind != Kind::Memory || self.pages[number].0.authority != "deprecated");
            }
            if is_readable {
                let [conversation, id] = write(author, kind, &names).await;
                written.push(Written { id, conversation, kind, sources });
            }
        }
        written
    }

    fn sees(&self, note: &Written, through_agent: bool, author_in_vault: bool) -> bool {
        let shares =
            |library| library == "commons" || (self.rights.knows_vault() && author_in_vault);
        note.sources.iter().all(|&number| self.sight(number, through_agent) == Sight::Full)
            && match note.kind {
                Kind::Annotation => shares(self.pages[&note.sources[0]].0.library()),
                Kind::Memory | Kind::Message("public") => true,
                Kind::Message("private") => false,
                Kind::Message(library) => shares(library),
            }
    }

    fn is_within(&self, note: &Written, scope: &str) -> bool {
        let pages = || note.sources.iter().copied();
        match (scope.split_once(':'), note.kind) {
            (None, _) => true,
            (Some(("conversation", id)), _) => note.conversation == id,
            (Some((_, name)), Kind::Message(library)) => name == library,
            (Some(("library", name)), _) => pages().any(|at| self.pages[&at].0.library() == name),
            (Some((_, name)), _) => pages().any(|at| self.name(at) == name),
        }
    }

    /// Asserts that direct reads, lists, and searches of each type and scope give what the model does.
    async fn assert_notes_match_model(
        &self,
        notes: &[Written],
        agent: bool,
        author_in_vault: bool,
    ) {
        let client = self.client(agent);
        let seen =
            Vec::from_iter(notes.iter().filter(|one| self.sees(one, agent, author_in_vault)));
        for note in notes {
            let is_seen = seen.iter().any(|one| one.id == note.id);
            assert_eq!(client.note(&note.id).await.status == 200, is_seen, "{note:?}");
        }
        let mut scopes = vec![("all".to_owned(), "/api/notes".to_owned())];
        scopes.extend(
            LIBRARIES
                .map(|name| (format!("library:{name}"), format!("/api/libraries/{name}/tree"))),
        );
        for note in notes.iter().step_by(2) {
            let (id, name) = (&note.conversation, note.sources.first().map(|&at| self.name(at)));
            scopes.push(match name.filter(|_| id.is_empty()) {
                Some(name) => (format!("document:{name}"), format!("/api/documents/{name}")),
                None => (format!("conversation:{id}"), format!("/api/conversations/{id}")),
            });
        }
        for (scope, direct) in scopes {
            let status = client.get(&direct).await.status;
            for (kind, prefix) in [("annotation", "ann_"), ("message", "msg_"), ("memory", "mem_")]
            {
                let request = json!({"query": NOTED, "mode": "keyword", "scope": scope, "types": [kind], "limit": 100});
                let found = client.search(request).await;
                assert_eq!(found.status, status, "{scope}");
                let within = seen
                    .iter()
                    .filter(|one| one.id.starts_with(prefix) && self.is_within(one, &scope));
                let expected = BTreeSet::from_iter(within.map(|one| one.id.clone()));
                if status == 200 {
                    assert_eq!(
                        BTreeSet::from_iter(found.each("id")),
                        expected,
                        "{kind} in {scope}"
                    );
                }
                if scope == "all" {
                    let listed = client.get(&format!("/api/notes?type={kind}")).await;
                    assert_eq!(BTreeSet::from_iter(listed.each("id")), expected);
                }
            }
        }
    }

    async fn search_everything(&self, through_agent: bool) -> Vec<Answer> {
        let (client, browser) = (self.client(through_agent), self.browser(through_agent));
        let mut answers = Vec::new();
        // Hidden texts have the words that these are near, or are synonyms of.
        for query in [
            NOTED,
            "my notes on the canteen",
            "themes across reports",
            "wages",
            "zeppelins",
            "zepelin",
        ] {
            for mode in ["keyword", "hybrid"] {
                let request = json!({"query": query, "mode": mode, "facets": true, "prefix": true});
                answers.push(client.search(request).await);
            }
            answers.push(client.tool("search", json!({"query": query})).await);
            answers.push(browser.get(&format!("/find?q={query}")).await);
        }
        for path in
            ["notes", "notes?type=message", "conversations?shared=true", "suggestions?q=zep"]
        {
            answers.push(client.get(&format!("/api/{path}")).await);
        }
        answers.push(client.get(&format!("/api/saved-searches/{NOTED}/results")).await);
        for path in ["/notes", "/ask", "/review"] {
            answers.push(browser.get(path).await);
        }
        answers
    }
}

/// Gives the ids of its conversation, if it has one, and of the note.
async fn write(author: &Client, kind: Kind, names: &[String]) -> [String; 2] {
    let Kind::Message(to) = kind else {
        let id = match kind {
            Kind::Annotation => author.annotate(&names[0], "canteen", NOTED).await,
            _ => author
                .remember(FACT, &Vec::from_iter(names.iter().map(|name| &**name)))
                .await
                .made(),
        };
        return [String::new(), id];
    };
    let ids = author.converse(json!({"content": NOTED, "sources": names})).await;
    let shared = match to {
        "private" | "public" => author.share(&ids[0], to, &[]).await,
        library => author.share(&ids[0], "library", &[library]).await,
    };
    assert_eq!(shared.status, 200);
    ids
}

#[test]
fn search_and_direct_reads_agree_for_every_type_and_scope_after_each_change() {
    check(
        31,
        3,
        (vec(note(), 16), vec((rights(), any::<bool>()), 3)),
        async |mut world, (notes, changes)| {
            let erik = world.with_erik().await;
            let notes = world.write_notes(&erik, notes).await;
            world.hold_everything().await;
            world.assert_notes_match_model(&notes, false, true).await;
            for (round, (rights, author_in_vault)) in changes.into_iter().enumerate() {
                world.set_rights(rights).await;
                world.set_member("erik", author_in_vault).await;
                world.assert_notes_match_model(&notes, round != 1, author_in_vault).await;
            }
        },
    );
}

#[test]
fn hidden_notes_and_words_change_no_byte_and_look_like_missing_ones() {
    check(32, 3, (any::<bool>(), vec(note(), 10)), async |mut world, (agent, notes)| {
        world.hold_everything().await;
        let (erik, owner) = (world.with_erik().await, world.app.owner().await);
        world.write_notes(&erik, notes).await;
        let synonyms = json!({"groups": [["wages", "salary", "zeppelin"]]});
        owner.send(Method::PUT, "/api/libraries/commons/synonyms", synonyms).await;
        let [open, _] = write(&owner, Kind::Message("public"), &[]).await;
        world.import(true).await;
        let saved = json!({"search": {"query": NOTED}});
        world.client(agent).post("/api/saved-searches", saved).await.made();
        let before = world.search_everything(agent).await;

        let text = format!("The {EVERYWHERE} of a zeppelin, with wages. {FACT}");
        let fields = json!({"embargo_until": "2099-01-01", "version_of": "p0.md", "version_kind": "amended"});
        owner.add("commons/secret.md", &text, fields).await;
        let (secret, mut hidden) = (["commons/secret.md".to_owned()], Vec::new());
        for kind in [Kind::Annotation, Kind::Memory, Kind::Message("private")] {
            hidden.push(write(&owner, kind, &secret).await);
        }
        hidden.push(erik.converse(json!({"content": text})).await);
        let built_on_it = json!({"content": text, "sources": secret});
        let message = owner.post(&format!("/api/conversations/{open}/messages"), built_on_it).await;
        hidden.push([open, message.made()]);
        for embed in [false, true] {
            world.import(embed).await;
            for (before, after) in before.iter().zip(world.search_everything(agent).await) {
                assert_eq!(before.bytes(), after.bytes());
            }
        }

        let (client, browser) = (world.client(agent), world.browser(agent));
        let ask = async |id: &str| {
            let about = About::Note(id);
            let all = [
                about.ask(client, NOTE_ROUTES).await,
                about.call(client, NOTE_CALLS).await,
                about.visit(browser, NOTE_PAGES).await,
            ];
            Vec::from_iter(all.iter().flatten().map(|answer| answer.bytes().replace(id, "ID")))
        };
        for [_, id] in &hidden {
            assert_eq!(ask(id).await, ask(&format!("{}{}", &id[..4], "0".repeat(24))).await);
        }
        let mut routes = [READS, CHANGES].concat();
        routes.retain(|(_, route, _)| route.contains("{conversation}"));
        let ask = async |id: &str| {
            let about = About::Conversation(id);
            let all =
                [about.ask(client, &routes).await, about.visit(browser, CONVERSATION_PAGES).await];
            Vec::from_iter(all.iter().flatten().map(|answer| answer.bytes().replace(id, "ID")))
        };
        for [id, _] in &hidden[2..4] {
            assert_eq!(ask(id).await, ask(&format!("{}{}", &id[..4], "0".repeat(24))).await);
        }

        let events = world.app.events().await;
        for answer in before.iter().filter(|answer| answer.json["results"].is_array()) {
            let own = events.iter().filter(|event| event.request_id == answer.request_id());
            let named = Vec::from_iter(own.flat_map(|event| &event.resources).map(|one| &one.id));
            assert!(answer.each("id").iter().all(|id| named.contains(&id)), "{}", answer.body);
        }
        let (count, conversations) =
            (world.app.count("notes").await, world.app.count("conversations").await);
        world.app.sql("ALTER TABLE audit_events RENAME TO out_of_reach").await;
        assert_eq!(owner.note(&hidden[0][1]).await.status, 503);
        assert_eq!(
            owner.step(&secret[0], "annotations", json!({"quote": "wages"})).await.status,
            503
        );
        assert_eq!(owner.delete(&format!("/api/notes/{}", hidden[1][1])).await.status, 503);
        assert_eq!(owner.post("/api/conversations", json!({})).await.status, 503);
        assert_eq!(world.app.count("notes").await, count);
        assert_eq!(world.app.count("conversations").await, conversations);
    });
}
