//! The guarantees for questions, verdicts and contradictions, among pages that disagree.

use proptest::collection::vec;
use proptest::prelude::*;
use serde_json::json;

use super::asking::About;
use super::model::{Page, Sight, page};
use super::probes::{CHECK_CALLS, CHECK_FORMS, CHECKS};
use super::world::{World, check};
use crate::app::Answer;

const QUESTION: &str = "What is the meal allowance?";

fn fact(number: usize) -> String {
    format!("The meal allowance is {} euros a day.", 40 + number % 2)
}

/// Without the ids that each new answer gets.
pub fn anonymous(answer: &Answer) -> String {
    let mut text = answer.bytes();
    while let Some(at) = text.find("cnv_").or(text.find("msg_")) {
        text = text.replace(&text[at..at + 28], "ID");
    }
    text
}

impl World {
    /// Asks as a stream and over MCP, and leaves no conversation behind.
    pub async fn ask_and_forget(&self, through_agent: bool, question: &str) -> Vec<String> {
        let (client, request) = (self.client(through_agent), json!({"question": question}));
        let stream = client.post("/api/chat", request.clone()).await;
        let done = stream.events().pop().unwrap();
        let [id, message] = ["conversation_id", "message_id"].map(|id| done[id].as_str().unwrap());
        let answers = [
            client.post(&format!("/api/trust-validator/{message}/rerun"), json!({})).await,
            client.get(&format!("/api/trust-validator/{message}")).await,
            client.delete(&format!("/api/conversations/{id}")).await,
            client.tool("ask", request).await,
            stream,
        ];
        let agent =
            self.app.session("dana", Some(if through_agent { "helper" } else { "default" })).await;
        let asked = answers[3].data()["conversation_id"].as_str().unwrap();
        self.app.engine.delete_conversation(&agent, asked).await.unwrap();

        let events = self.app.events().await;
        for answer in &answers {
            let own = events.iter().filter(|event| event.request_id == answer.request_id());
            let named =
                Vec::from_iter(own.flat_map(|event| &event.resources).map(|one| one.id.as_str()));
            assert_eq!(answer.status, 200, "{}", answer.body);
            assert!(
                answer
                    .body
                    .match_indices("doc_")
                    .all(|(at, _)| named.contains(&&answer.body[at..at + 28]))
            );
        }
        answers.iter().map(anonymous).collect()
    }

    async fn state_facts(&self) {
        for (&number, (page, _)) in &self.pages {
            self.app.write(&self.name(number), format!("{}\n{}", page.file(number), fact(number)));
        }
        self.import(true).await;
    }

    async fn verdicts(&self, through_agent: bool) -> Vec<String> {
        let (client, mut seen) = (self.client(through_agent), Vec::new());
        let readable = self.numbers(through_agent, Sight::reads);
        let claim = |&number: &usize| json!({"text": fact(number), "document": self.name(number)});
        let missing = json!({"text": fact(0), "document": "commons/p30.md"});
        let claims = Vec::from_iter(readable.iter().map(claim).chain([missing]));
        let report =
            client.post("/api/verify", json!({"claims": claims, "question": QUESTION})).await;
        for (at, number) in readable.iter().enumerate() {
            let (claim, page) = (&report.json["claims"][at], &self.pages[number].0);
            let has_text = self.sight(*number, through_agent) == Sight::Full;
            assert_eq!(claim["support"] == "entails", has_text, "{page:?}");
            assert_eq!(claim["cited_text"].is_string(), has_text && page.ai_access == "full");
        }
        seen.extend([report.bytes(), client.get("/api/contradictions").await.bytes()]);
        seen.push(self.browser(through_agent).get("/contradictions").await.bytes());
        seen.extend(self.ask_and_forget(through_agent, QUESTION).await);
        seen
    }

    async fn scan(&self) {
        self.app.engine.scan_for_contradictions(&self.app.operator).await.unwrap();
    }
}

#[test]
fn hidden_pages_change_no_answer_and_cannot_be_told_from_missing_ones() {
    check(21, 3, (any::<bool>(), vec(page(), 8)), async |mut world, (through_agent, more)| {
        world.state_facts().await;
        world.scan().await;
        let before = world.verdicts(through_agent).await;
        for (number, page) in (30..).zip(more) {
            let (embargo, in_vault) = (Some(("2099-01-01", "owner")), false);
            world.put(
                number,
                Page { embargo, in_vault, fault: None, authority: "canonical", ..page },
            );
        }
        for number in
            world.numbers(through_agent, |sight| sight == Sight::Hidden).into_iter().step_by(3)
        {
            world.delete(number);
        }
        world.state_facts().await;
        world.scan().await;
        assert_eq!(before, world.verdicts(through_agent).await);

        let (client, browser) = (world.client(through_agent), world.browser(through_agent));
        let cite = async |name: &str| {
            let about = About::Document(name);
            let all = [
                about.ask(client, CHECKS).await,
                about.call(client, CHECK_CALLS).await,
                about.visit(browser, CHECK_FORMS).await,
            ];
            Vec::from_iter(
                all.iter()
                    .flatten()
                    .map(|answer| (answer.status, answer.body.replace(name, "NAME"))),
            )
        };
        let missing = cite("commons/never-written.md").await;
        for number in world.numbers(through_agent, |sight| !sight.reads()) {
            assert_eq!(cite(&world.name(number)).await, missing);
        }
    });
}

#[test]
fn contradictions_and_saved_answers_follow_each_change_of_rights() {
    check(22, 2, vec(super::model::rights(), 4), async |mut world, changes| {
        world.hold_everything().await;
        world.state_facts().await;
        world.scan().await;
        let asked = world.client(false).chat(json!({"question": QUESTION})).await.json;
        let saved = format!("/api/conversations/{}", asked["conversation_id"].as_str().unwrap());
        for rights in changes {
            world.set_rights(rights).await;
            for through_agent in [false, true] {
                let mut open = world.numbers(through_agent, |sight| sight == Sight::Full);
                open.retain(|number| world.pages[number].0.authority != "deprecated");
                let odd = open.iter().filter(|&number| number % 2 == 1).count();
                let listed = world.client(through_agent).get("/api/contradictions?limit=500").await;
                assert_eq!(
                    listed.json["results"].as_array().unwrap().len(),
                    odd * (open.len() - odd)
                );
            }
            let shown = world.client(false).get(&saved).await.body;
            for number in world.numbers(false, |sight| !sight.reads()) {
                assert!(!shown.contains(&world.name(number)));
            }
        }

        world.app.sql("ALTER TABLE audit_details RENAME TO out_of_reach").await;
        let client = world.client(false);
        let mut answers = About::Document("commons/p0.md").ask(client, CHECKS).await;
        answers.extend([client.get(&saved).await, client.get("/api/contradictions").await]);
        answers.push(client.post("/api/chat", json!({"question": QUESTION})).await);
        assert!(answers.iter().all(|answer| answer.status == 503));
    });
}
