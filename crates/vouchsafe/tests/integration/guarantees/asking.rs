//! Fills in the probes, and sends them.

use reqwest::Method;
use serde_json::{Value, json};

use super::model::LIBRARIES;
use super::probes::{CALLS, CHANGES, CHANGING, EXPORT, FORMS, PAGES, Probe, READS};
use super::world::World;
use crate::app::{Answer, Browser, Client};

/// What the probes are asked about. Those that name neither are sent for `Nothing` alone.
#[derive(Clone, Copy)]
pub enum About<'a> {
    Document(&'a str),
    Library(&'a str),
    Note(&'a str),
    Conversation(&'a str),
    /// A kept answer, or feedback on one.
    Reaction(&'a str),
    Nothing,
}

impl About<'_> {
    /// Each probe that is about this, filled in.
    fn fill(self, probes: &[Probe]) -> Vec<(Method, String, String)> {
        let names = |text: &str| {
            let has_document = text.contains("{id}") || text.contains("document}");
            (has_document, text.contains("{library}") && !has_document)
        };
        let (wanted, name) = match self {
            Self::Document(name) => ((true, false), name.to_owned()),
            Self::Library(name) => ((false, true), name.to_owned()),
            Self::Note(id) | Self::Conversation(id) | Self::Reaction(id) => {
                ((false, false), id.to_owned())
            }
            Self::Nothing => ((false, false), String::new()),
        };
        let fill = |text: &str| {
            let name = if text.starts_with('{') { name.clone() } else { name.replace('/', "%2F") };
            let text = match self {
                Self::Conversation(id) => text.replace("{conversation}", id),
                Self::Reaction(id) => text.replace("{answer}", id).replace("{feedback}", id),
                _ => text.to_owned(),
            };
            let text = ["{id}", "{document}", "{*document}", "{library}", "{note}"]
                .iter()
                .fold(text.replace("{library}/documents/", "commons/documents/"), |text, hole| {
                    text.replace(hole, &name)
                });
            let others = "user agent token session proposal other overlay stamp question \
                conversation message contradiction provider saved share request upload watermark \
                answer feedback channel hold revocation erasure topic review exclusion";
            others.split(' ').fold(text.replace("{tie}", "wall"), |text, hole| {
                text.replace(&format!("{{{hole}}}"), "nobody")
            })
        };
        let own =
            probes.iter().filter(|(_, route, rest)| names(&format!("{route}{rest}")) == wanted);
        own.map(|(method, route, rest)| (method.parse().unwrap(), fill(route), fill(rest)))
            .collect()
    }

    pub async fn ask(self, client: &Client, probes: &[Probe]) -> Vec<Answer> {
        let mut answers = Vec::new();
        for (method, route, rest) in self.fill(probes) {
            answers.push(match method {
                Method::GET => client.get(&format!("{route}?{rest}")).await,
                _ => Answer::to(client.request(method, &route).body(rest)).await,
            });
        }
        answers
    }

    pub async fn call(self, client: &Client, probes: &[Probe]) -> Vec<Answer> {
        let mut answers = Vec::new();
        for (_, name, arguments) in self.fill(probes) {
            let arguments = serde_json::from_str(&arguments).unwrap();
            answers.push(match name.contains('/') {
                true => client.rpc(&name, arguments).await,
                false => client.tool(&name, arguments).await,
            });
        }
        answers
    }

    /// As [`About::visit`], on the pages of one link.
    pub async fn visit_shared(
        self,
        browser: &Browser,
        share: &str,
        probes: &[Probe],
    ) -> Vec<Answer> {
        let mut answers = Vec::new();
        for (_, route, rest) in self.fill(probes) {
            answers
                .push(browser.get(&format!("{}?{rest}", route.replacen("nobody", share, 1))).await);
        }
        answers
    }

    pub async fn visit(self, browser: &Browser, probes: &[Probe]) -> Vec<Answer> {
        let mut answers = Vec::new();
        for (method, route, rest) in self.fill(probes) {
            answers.push(match method {
                Method::GET => browser.get(&format!("{route}?{rest}")).await,
                _ => {
                    Answer::to(
                        browser
                            .request(method, &route)
                            .body(format!("{rest}&csrf={}", browser.csrf)),
                    )
                    .await
                }
            });
        }
        answers
    }
}

/// Pages by the names that they may have, whether or not they exist.
fn some_names(pages: usize, every: usize) -> Vec<String> {
    (0..pages)
        .step_by(every)
        .map(|number| format!("{}/p{number}.md", LIBRARIES[number % 2]))
        .collect()
}

fn everything(names: &[String]) -> impl Iterator<Item = About<'_>> {
    let documents = names.iter().map(|name| About::Document(name));
    documents.chain(LIBRARIES.map(About::Library)).chain([About::Nothing])
}

impl World {
    /// Asks in every way that the API allows, about pages numbered below `pages`.
    pub async fn probe(
        &self,
        through_agent: bool,
        queries: &[String],
        pages: usize,
    ) -> Vec<Answer> {
        let client = self.client(through_agent);
        let mut answers = Vec::new();
        for query in queries {
            for mode in ["keyword", "semantic", "hybrid"] {
                let first = client.search(json!({"query": query, "mode": mode, "limit": 3, "facets": true, "highlight": true})).await;
                let cursor: &Value = &first.json["page"]["next_cursor"];
                answers.push(
                    client.search(json!({"query": query, "mode": mode, "cursor": cursor})).await,
                );
                answers.push(first);
            }
        }
        let query = &queries[0];
        for request in [
            json!({"query": query, "rerank": true}),
            json!({"query": query, "scope": "library:vault"}),
            json!({"query": query, "filters": {"library": "vault"}}),
            json!({"query": query, "filters": {"path": "legal/", "authority": ["draft", "reference"]}}),
            json!({"query": query, "filters": {"domain": "hr"}}),
            // Hidden pages have this word whole, and others that start with it.
            json!({"query": "sala", "prefix": true, "mode": "keyword"}),
        ] {
            answers.push(client.search(request).await);
        }
        let receipt = answers[0].json["receipt"]["id"].as_str().unwrap().to_owned();
        answers.push(client.get(&format!("/api/receipts/{receipt}")).await);
        for name in some_names(pages, 1) {
            answers.push(client.show(&name).await);
        }
        for about in everything(&self.probed_names(through_agent, pages)) {
            answers.extend(about.ask(client, READS).await);
        }
        for about in [About::Document("commons/app0.md"), About::Library("@owner"), About::Nothing]
        {
            answers.extend(about.ask(client, CHANGES).await);
        }
        answers
    }

    /// Over MCP, where the user's own token is the built-in agent.
    pub async fn probe_tools(&self, through_agent: bool, pages: usize) -> Vec<Answer> {
        let (client, mut answers) = (self.client(through_agent), Vec::new());
        let (reads, changes) = CALLS.split_at(CHANGING);
        for about in everything(&self.probed_names(through_agent, pages)) {
            answers.extend(about.call(client, reads).await);
        }
        for about in [About::Document("commons/app0.md"), About::Library("@owner"), About::Nothing]
        {
            answers.extend(about.call(client, changes).await);
        }
        answers
    }

    pub async fn probe_pages(&self, through_agent: bool, pages: usize) -> Vec<Answer> {
        let (browser, mut answers) = (self.browser(through_agent), Vec::new());
        for about in everything(&self.probed_names(through_agent, pages)) {
            answers.extend(about.visit(browser, &[PAGES, EXPORT].concat()).await);
        }
        for about in [About::Document("commons/app0.md"), About::Library("@nobody")] {
            answers.extend(about.visit(browser, FORMS).await);
        }
        answers
    }

    /// A few that the session reads, and a few that may be anything.
    fn probed_names(&self, through_agent: bool, pages: usize) -> Vec<String> {
        let readable = self.numbers(through_agent, |sight| sight.reads()).into_iter().take(4);
        readable.map(|number| self.name(number)).chain(some_names(pages, 11)).collect()
    }
}
