//! The model and the product, kept in step.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestRunner};
use serde_json::json;
use vouchsafe_engine::accounts::AgentChange;
use vouchsafe_engine::libraries::Membership;
use vouchsafe_engine::scopes::Tie;

use super::model::{self, EVERYWHERE, Extras, LEVELS, LIBRARIES, Page, Rights, Sight};
use crate::app::{Browser, CALLBACK, Client, TestApp, rights};

pub struct World {
    pub app: TestApp,
    pub rights: Rights,
    pub pages: BTreeMap<usize, (Page, Extras)>,
    user: Client,
    agent: Client,
    user_browser: Browser,
    /// The owner's, viewing as the agent.
    agent_browser: Browser,
}

/// Runs `test` on seeded worlds, each with a value from `more`. A failure prints its case.
pub fn check<T: std::fmt::Debug>(
    seed: u64,
    cases: u32,
    more: impl Strategy<Value = T>,
    test: impl AsyncFn(World, T),
) {
    // The rules are decided in the engine, so the run on the second database repeats half of them.
    let is_repeat = std::env::var_os("VOUCHSAFE_TEST_POSTGRES").is_some();
    let config = ProptestConfig {
        cases: if is_repeat { cases.div_ceil(2) } else { cases },
        rng_seed: RngSeed::Fixed(seed),
        max_shrink_iters: 0,
        failure_persistence: None,
        ..Default::default()
    };
    let strategy = (model::rights(), prop::collection::vec(model::page(), 20..30), more);
    let outcome = TestRunner::new(config).run(&strategy, |(rights, pages, more)| {
        let runtime = tokio::runtime::Runtime::new().unwrap();
        runtime.block_on(async { test(World::new(rights, pages).await, more).await });
        Ok(())
    });
    outcome.unwrap();
}

impl World {
    async fn new(rights: Rights, pages: Vec<Page>) -> Self {
        let app = TestApp::with(|settings| {
            settings.ocr_languages.clear();
            // The probes ask more of a link than an hour allows.
            (settings.limits.share_searches_per_hour, settings.limits.share_views_per_hour) =
                (u32::MAX, u32::MAX);
        })
        .await;
        let user = app.user("dana", "compliance", "", "public").await;
        let agent = app.agent("helper", "", "dana").await;
        // The probes try more proposals than a day allows.
        app.set_agent("default", json!({"limits": {}})).await;
        app.agent("spare", "*", "dana").await;
        app.set_agent("spare", json!({"redirect_uris": [CALLBACK]})).await;
        for library in LIBRARIES {
            app.engine.add_library(&app.operator, library, library == "vault").await.unwrap();
            app.write(&format!("{library}/legal/.vouchsafe.toml"), "domain = 'legal'");
        }
        let (user_browser, agent_browser) = (app.browser("dana").await, app.browser("owner").await);
        agent_browser.post("/admin/view-as", &[("user", "dana"), ("agent", "helper")]).await;
        let mut world = Self {
            app,
            rights: rights.clone(),
            pages: BTreeMap::new(),
            user,
            agent,
            user_browser,
            agent_browser,
        };
        world.set_rights(rights).await;
        pages.into_iter().enumerate().for_each(|(number, page)| world.put(number, page));
        world.import(false).await;
        world
    }

    pub fn client(&self, through_agent: bool) -> &Client {
        if through_agent { &self.agent } else { &self.user }
    }

    pub fn browser(&self, through_agent: bool) -> &Browser {
        if through_agent { &self.agent_browser } else { &self.user_browser }
    }

    pub fn path(&self, number: usize) -> String {
        let in_folder = self.pages[&number].0.in_legal_folder;
        format!("{}p{number}.md", if in_folder { "legal/" } else { "" })
    }

    /// `LIBRARY/PATH`, in its home library.
    pub fn name(&self, number: usize) -> String {
        format!("{}/{}", self.pages[&number].0.library(), self.path(number))
    }

    /// Writes a page's file. An edit leaves the file where it is.
    pub fn put(&mut self, number: usize, mut page: Page) {
        let mut extras = Extras::default();
        if let Some((old, kept)) = self.pages.get(&number) {
            (page.in_vault, page.in_legal_folder, extras) =
                (old.in_vault, old.in_legal_folder, *kept);
        }
        let file = page.file(number);
        self.pages.insert(number, (page, extras));
        self.app.write(&self.name(number), file);
    }

    pub fn delete(&mut self, number: usize) {
        self.app.delete(&self.name(number));
        self.pages.remove(&number);
    }

    pub async fn import(&self, embed: bool) {
        for library in LIBRARIES {
            let import = self.app.import_with(library, |request| {
                (request.embed, request.allow_empty) = (embed, true)
            });
            import.await.unwrap();
        }
    }

    pub async fn set_rights(&mut self, new: Rights) {
        let (engine, operator) = (&self.app.engine, &self.app.operator);
        let change = rights(new.role, &new.domains.join(","), LEVELS[new.clearance]);
        engine.change_user(operator, "dana", change).await.unwrap();
        let mut change = AgentChange::default();
        change.domains = Some(new.agent_domains.join(",").parse().unwrap());
        engine.change_agent(operator, "helper", change).await.unwrap();
        self.set_member("dana", new.in_vault).await;
        // Lifting a wall that is not there fails.
        let walled = engine.set_tie(operator, "vault", (Tie::Wall, "dana"), new.walled, None).await;
        assert!(walled.is_ok() || !new.walled);
        self.rights = new;
    }

    /// Looking at a page is a use of it, which its source's health would tell.
    pub async fn use_every_page(&self) {
        let uses = "INSERT INTO document_uses SELECT id, 99999 FROM documents WHERE true";
        self.app.sql(&format!("{uses} ON CONFLICT DO NOTHING")).await;
    }

    /// Of the private library.
    pub async fn set_member(&self, user: &str, is_member: bool) {
        let membership = is_member.then_some(Membership::Member);
        self.app.engine.set_member(&self.app.operator, "vault", user, membership).await.unwrap();
    }

    /// Makes `dana` an admin who, like her agent, holds every domain.
    pub async fn hold_everything(&mut self) {
        let (domains, agent_domains) = (vec!["*"], vec!["*"]);
        self.set_rights(Rights {
            role: "admin",
            clearance: 3,
            domains,
            agent_domains,
            ..self.rights
        })
        .await;
    }

    /// Does nothing to a page that the owner cannot read.
    pub async fn set_extras(&mut self, number: usize, mut extras: Extras) {
        let (engine, operator, name) = (&self.app.engine, &self.app.operator, self.name(number));
        if engine.set_grant(operator, "helper", &name, extras.granted).await.is_ok() {
            extras.also_in_commons &= self.pages[&number].0.in_vault;
            if self.pages[&number].0.in_vault {
                engine
                    .set_library_entry(operator, "commons", &name, extras.also_in_commons)
                    .await
                    .unwrap();
            }
            self.pages.get_mut(&number).unwrap().1 = extras;
        }
    }

    pub fn sight(&self, number: usize, through_agent: bool) -> Sight {
        let (page, extras) = &self.pages[&number];
        page.sight(&self.rights, *extras, through_agent)
    }

    pub fn numbers(&self, through_agent: bool, keep: impl Fn(Sight) -> bool) -> Vec<usize> {
        self.pages
            .keys()
            .copied()
            .filter(|&number| keep(self.sight(number, through_agent)))
            .collect()
    }

    pub fn paths(&self, numbers: impl IntoIterator<Item = usize>) -> BTreeSet<String> {
        numbers.into_iter().map(|number| self.path(number)).collect()
    }

    /// Asserts that search and direct reads give the user and the agent just what the model does.
    pub async fn assert_matches_model(&self, mode: &str) {
        for through_agent in [false, true] {
            let (client, readable) =
                (self.client(through_agent), self.numbers(through_agent, Sight::reads));
            let answer =
                client.search(json!({"query": EVERYWHERE, "mode": mode, "limit": 100})).await;
            assert_eq!(BTreeSet::from_iter(answer.paths()), self.paths(readable.clone()));
            assert_eq!(answer.json["receipt"]["searched"], readable.len());
            let withheld = match self.numbers(through_agent, |sight| sight == Sight::Withheld).len()
            {
                0 => "none",
                1 => "one",
                2..=5 => "a few",
                6..=10 => "several",
                _ => "multiple",
            };
            assert_eq!(answer.json["receipt"]["withheld"], withheld);

            for (&number, (page, _)) in &self.pages {
                let shown = client.show(&self.known_name(number)).await;
                let sight = self.sight(number, through_agent);
                assert_eq!(shown.status, if sight.reads() { 200 } else { 404 }, "{page:?}");
                assert_eq!(shown.body.contains("## Part"), sight == Sight::Full, "{page:?}");
                if sight != Sight::Full || page.successor.is_none() {
                    let file =
                        client.get(&format!("/api/originals/{}", self.known_name(number))).await;
                    assert_eq!(file.body == page.file(number), sight == Sight::Full, "{page:?}");
                }
            }
        }
    }

    /// Asserts that the agent's `search` and its `fetch` by id give the same, which is what the model does.
    pub async fn assert_tools_match_model(&self) {
        let search = json!({"query": EVERYWHERE, "mode": "keyword", "limit": 100});
        let found = self.agent.tool("search", search).await;
        assert_eq!(
            found.data()["results"].as_array().unwrap().len(),
            self.numbers(true, Sight::reads).len()
        );
        for &number in self.pages.keys() {
            let Ok(known) = self.app.engine.document(&self.app.operator, &self.name(number)).await
            else {
                continue;
            };
            let (fetched, sight) =
                (self.agent.tool("fetch", json!({"id": known.id})).await, self.sight(number, true));
            assert_eq!(found.body.contains(known.id.as_str()), sight.reads());
            assert_eq!(fetched.body.contains(known.id.as_str()), sight.reads());
            assert_eq!(fetched.body.contains("## Part"), sight == Sight::Full);
        }
    }

    /// Asserts that trees, suggestions, facets and backlinks have just what the model does.
    pub async fn assert_lists_match_model(&self) {
        for through_agent in [false, true] {
            let (client, readable) =
                (self.client(through_agent), self.numbers(through_agent, Sight::reads));
            let mut in_trees = BTreeSet::new();
            for library in LIBRARIES {
                let tree = client.get(&format!("/api/libraries/{library}/tree")).await.body;
                let paths = tree.split("\"path\":\"").filter_map(|rest| rest.split('"').next());
                in_trees.extend(paths.filter(|path| path.ends_with(".md")).map(str::to_owned));
            }
            assert_eq!(in_trees, self.paths(readable.clone()));

            let starts_with_p1 =
                readable.iter().copied().filter(|number| number.to_string().starts_with('1'));
            let (suggested, fitting) =
                (client.get("/api/suggestions?q=p1").await.paths(), self.paths(starts_with_p1));
            assert!(
                suggested.len() == fitting.len().min(8)
                    && suggested.iter().all(|path| fitting.contains(path))
            );

            let facets = &client
                .search(json!({"query": EVERYWHERE, "mode": "keyword", "facets": true}))
                .await
                .json["facets"];
            assert_eq!(facets["documents"], readable.len());
            for facet in facets["tags"].as_array().unwrap() {
                assert_eq!(
                    facet["count"],
                    readable
                        .iter()
                        .filter(|number| facet["value"] == self.pages[number].0.tag)
                        .count()
                );
            }

            for &target in readable.iter().take(6) {
                let full = self.numbers(through_agent, |sight| sight == Sight::Full).into_iter();
                let linking = full.filter(|&source| {
                    source != target && self.pages[&source].0.links.contains(&target)
                });
                let found = client
                    .get(&format!("/api/backlinks/{}", self.known_name(target)))
                    .await
                    .paths();
                assert_eq!(BTreeSet::from_iter(found), self.paths(linking));
            }
        }
    }

    /// A name that works even where its home library is hidden.
    fn known_name(&self, number: usize) -> String {
        let (page, extras) = &self.pages[&number];
        let library = if extras.also_in_commons { "commons" } else { page.library() };
        format!("{library}/{}", self.path(number))
    }
}
