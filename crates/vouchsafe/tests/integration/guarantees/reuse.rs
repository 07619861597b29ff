//! The guarantees for reused answers, feedback and the dashboard.

use std::cell::Cell;
use std::collections::BTreeMap;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value, json};

use super::answers::anonymous;
use super::asking::About;
use super::model::{Page, Rights, Sight, page, rights};
use super::probes::{ANSWER_FORMS, CALLS, CHANGES, READS};
use super::world::{World, check};
use crate::app::Answer;

const SUBJECTS: [&str; 2] = ["meal allowance", "signing bonus"];
/// The pages that state a figure have the numbers from here on, two to a subject.
const FIRST: usize = 40;

#[derive(Clone, Debug)]
enum Step {
    /// One of the four pages states this figure, under this governance or an open one.
    State(usize, u32, Option<Page>),
    Silence(usize),
    Rights(Rights),
    /// The owner makes an official answer, if that can be done.
    Approve(usize),
    Deprecate(usize),
    Redact(usize),
}

fn step() -> impl Strategy<Value = Step> {
    let (one, figure) = (|| 0..4_usize, select(vec![40, 40, 40, 55]));
    prop_oneof![
        4 => (one(), figure, prop::option::weighted(0.4, page())).prop_map(|(at, figure, page)| Step::State(at, figure, page)),
        2 => one().prop_map(Step::Silence),
        3 => rights().prop_map(Step::Rights),
        2 => (0..2_usize).prop_map(Step::Approve),
        1 => one().prop_map(Step::Deprecate),
        1 => one().prop_map(Step::Redact),
    ]
}

fn question(subject: usize) -> String {
    format!("What is the {}?", SUBJECTS[subject])
}

fn open_page() -> Page {
    let (in_vault, in_legal_folder, domains, embargo, fault, successor, links, sections) =
        Default::default();
    let (level, ai_access, authority, tag) = (0, "full", "canonical", "red");
    Page {
        in_vault,
        in_legal_folder,
        level,
        domains,
        ai_access,
        embargo,
        fault,
        authority,
        successor,
        links,
        tag,
        sections,
    }
}

impl World {
    async fn state(&mut self, at: usize, figure: u32, page: Page) {
        let number = FIRST + at;
        self.put(number, page);
        let fact = format!("The {} is {figure} euros.", SUBJECTS[at % 2]);
        self.app
            .write(&self.name(number), format!("{}\n{fact}\n", self.pages[&number].0.file(number)));
        self.import(false).await;
    }

    async fn take(&mut self, step: Step) {
        let (owner, is_there) =
            (self.app.owner().await, |at| self.pages.contains_key(&(FIRST + at)));
        match step {
            Step::State(at, figure, page) => {
                self.state(at, figure, page.unwrap_or_else(open_page)).await
            }
            Step::Rights(rights) => self.set_rights(rights).await,
            Step::Approve(subject) => {
                let asked = owner.chat(json!({"question": question(subject)})).await.json;
                let new = json!({"message_id": asked["message_id"]});
                if let Some(id) =
                    owner.post("/api/canonical-answers", new).await.json["id"].as_str()
                {
                    owner.post(&format!("/api/canonical-answers/{id}/approve"), json!({})).await;
                }
            }
            Step::Silence(at) if is_there(at) => {
                self.delete(FIRST + at);
                self.import(false).await;
            }
            Step::Deprecate(at) if is_there(at) => {
                owner.step(&self.name(FIRST + at), "deprecate", json!({"note": "Old"})).await;
            }
            Step::Redact(at) if is_there(at) => {
                let overlay = json!({"document": self.name(FIRST + at), "kind": "redacted_only", "text": "40"});
                owner.post("/api/overlays", overlay).await;
            }
            _ => {}
        }
    }

    /// Asks, and if that is a hit, holds it to what the session gets afresh. Gives its layer.
    async fn ask_and_compare(&self, through_agent: bool, question: &str) -> Option<String> {
        let client = self.client(through_agent);
        let given = client.chat(json!({"question": question})).await.json;
        let layer = given["cache"].as_str()?;
        for citation in given["citations"].as_array().unwrap() {
            let name = citation["document"].as_str().unwrap();
            let number = self.pages.keys().find(|&&number| self.name(number) == name).unwrap();
            assert_eq!(self.sight(*number, through_agent), Sight::Full);
            let now = client.show(name).await.json;
            assert_eq!(citation["version"], now["version"]);
            assert!(
                now["text"].as_str().unwrap().contains(citation["cited_text"].as_str().unwrap())
            );
        }
        let verdict = |answer: &Value| {
            json!(["answer", "citations", "checks", "verdict"].map(|field| &answer[field]))
        };
        if given["reused"]["approved_by"].is_null() {
            let fresh =
                client.chat(json!({"question": given["reused"]["question"], "fresh": true})).await;
            assert_eq!(verdict(&given), verdict(&fresh.json));
        } else {
            let checked = client
                .post("/api/verify", json!({"answer": given["answer"], "question": question}))
                .await;
            assert_eq!(checked.json["can_be_canonical"], true, "{}", checked.body);
        }
        Some(layer.into())
    }
}

#[test]
fn no_reused_answer_differs_from_what_a_fresh_one_could_cite() {
    let (hits, misses) = (Cell::new(BTreeMap::<String, usize>::new()), Cell::new(0));
    check(31, 3, vec((step(), any::<[bool; 2]>()), 10), async |mut world, steps| {
        for at in 0..2 {
            world.state(at, 40, open_page()).await;
        }
        world.take(Step::Approve(0)).await;
        for (step, [through_agent, is_reworded]) in steps {
            // Before the step, so that there is something for it to make stale, and after it.
            for step in [None, Some(step)] {
                let is_reworded = is_reworded && step.is_some();
                if let Some(step) = step {
                    world.take(step).await;
                }
                for subject in 0..2 {
                    let words = question(subject)
                        .replace("What", if is_reworded { "How much" } else { "What" });
                    let mut all = hits.take();
                    match world.ask_and_compare(through_agent, &words).await {
                        Some(layer) => *all.entry(layer).or_default() += 1,
                        None => misses.set(misses.get() + 1),
                    }
                    hits.set(all);
                }
            }
        }
    });
    let hits = hits.take();
    assert!(hits.len() == 3 && misses.get() > 10, "{hits:?}");
}

#[test]
fn hidden_pages_change_no_hit_flag_or_figure_and_their_answers_look_missing() {
    check(32, 2, any::<bool>(), async |mut world, through_agent| {
        world.state(0, 40, open_page()).await;
        world.state(1, 40, open_page()).await;
        world.take(Step::Approve(0)).await;
        let asked = world.client(through_agent).chat(json!({"question": question(1)})).await.json;
        world
            .client(through_agent)
            .post("/api/feedback", json!({"answer": asked["message_id"], "kind": "correct"}))
            .await;
        let observe = async |world: &World| {
            let (client, browser) = (world.client(through_agent), world.browser(through_agent));
            let lookup =
                |subject| format!("/api/canonical-answers/lookup?question={}", question(subject));
            let mut seen =
                vec![client.search(json!({"query": "meal allowance parking fee"})).await];
            seen.push(client.search(json!({"query": SUBJECTS[0], "mode": "keyword"})).await);
            for path in [&*lookup(0), &lookup(1), "/api/canonical-answers", "/api/feedback"] {
                seen.push(client.get(path).await);
            }
            assert_eq!([&seen[2].json["cache"], &seen[3].json["cache"]], ["L1", "L0"]);
            seen.push(world.client(false).get("/api/dashboard").await);
            for page in ["/answers", "/feedback", "/review", "/trust"] {
                seen.push(browser.get(page).await);
            }
            Vec::from_iter(seen.iter().map(anonymous))
        };
        let before = observe(&world).await;

        // All of it again, on pages that only the owner reads, one of which contradicts an open one.
        let owner = world.app.owner().await;
        let hidden = json!({"embargo_until": "2099-01-01", "authority_level": "canonical"});
        owner.add("commons/fees.md", "The parking fee is 3 euros.", hidden).await;
        let late = json!({"embargo_until": "2099-01-01", "authority_level": "reference", "next_review_due": "2020-01-01"});
        owner
            .add("commons/rival.md", "# The handbook\n\nThe meal allowance is 90 euros.", late)
            .await;
        let fee = "What is the parking fee?";
        let path = owner.make_official(fee).await;
        let flag =
            owner.react(fee, json!({"kind": "better_source", "document": world.name(FIRST)})).await;
        assert_eq!(
            owner.react(&question(0), json!({"kind": "incorrect"})).await.json["report"]["verdict"],
            "error"
        );
        assert_eq!(before, observe(&world).await);

        let (client, browser) = (world.client(through_agent), world.browser(through_agent));
        let ask = async |id: &str| {
            let names = |probe: &&(_, &str, &str)| {
                ["{answer}", "{feedback}"]
                    .iter()
                    .any(|hole| [probe.1, probe.2].concat().contains(hole))
            };
            let [routes, calls] = [&[READS, CHANGES].concat()[..], CALLS]
                .map(|all| Vec::from_iter(all.iter().filter(names).copied()));
            let about = About::Reaction(id);
            let all = [
                about.ask(client, &routes).await,
                about.call(client, &calls).await,
                about.visit(browser, ANSWER_FORMS).await,
            ];
            Vec::from_iter(all.iter().flatten().map(Answer::bytes))
        };
        assert_eq!(ask(path.rsplit('/').next().unwrap()).await, ask("ans_0").await);
        assert_eq!(ask(flag.json["id"].as_str().unwrap()).await, ask("fbk_0").await);

        // While the log cannot be written, no answer is given again.
        world.app.sql("ALTER TABLE audit_details RENAME TO out_of_reach").await;
        for subject in 0..2 {
            assert_eq!(
                client.post("/api/chat", json!({"question": question(subject)})).await.status,
                503
            );
        }
    });
}
