//! The guarantees for the recipient of a link, who stands on `dana`'s access.

use std::collections::BTreeMap;

use serde_json::Value;

use super::probes::{CHECK_CALLS, CHECKS, GUEST_PAGES, GUEST_READS, NOTE_ROUTES, OTHERS};
use super::*;
use crate::app::{Browser, Client};
use crate::guarantees::model::{LEVELS, LIBRARIES};

/// The link in the product, and in the model.
struct Link {
    made: Value,
    client: Client,
    browser: Browser,
    ceiling: usize,
    libraries: Vec<&'static str>,
    /// For a snapshot: each page as it was shared, until it is deleted.
    pinned: Option<BTreeMap<usize, Page>>,
}

fn terms() -> impl Strategy<Value = (usize, bool)> {
    (1..4_usize, any::<bool>())
}

impl Link {
    async fn of(world: &mut World, (ceiling, is_live): (usize, bool)) -> Self {
        // So that there is something to share.
        let open = Page {
            in_vault: false,
            in_legal_folder: false,
            level: 0,
            domains: Vec::new(),
            embargo: None,
            fault: None,
            ..world.pages[&0].0.clone()
        };
        world.put(29_000, open);
        world.import(false).await;
        let libraries = LIBRARIES[..1 + usize::from(world.rights.knows_vault())].to_vec();
        let views = Vec::from_iter(libraries.iter().map(|name| json!({"library": name})));
        let asked = json!({
            "views": views, "ceiling": LEVELS[ceiling], "mode": if is_live { "live_with_change_log" } else { "snapshot_with_drift" },
            "include": ["metadata", "relationships", "annotations"], "allow": ["ask", "download", "agent", "upload"],
        });
        let made = world.client(false).link(asked).await;
        let (client, mut browser) = (world.app.open(&made).await, world.app.stranger());
        browser.cookie = format!("vouchsafe_{}={}", made["id"].as_str().unwrap(), client.token);
        let mut link = Self { made, client, browser, ceiling, libraries, pinned: None };
        let shared =
            link.numbers(world).into_iter().map(|number| (number, world.pages[&number].0.clone()));
        link.pinned = (!is_live).then(|| shared.collect());
        link
    }

    /// Whether it could give a page as that is now.
    fn admits(&self, world: &World, number: usize) -> bool {
        let page = &world.pages[&number].0;
        world.sight(number, false) == Sight::Full
            && self.libraries.contains(&page.library())
            && page.level <= self.ceiling
            && page.embargo.is_none_or(|(date, _)| date < "2050")
    }

    /// For a snapshot, one that has been edited may be missing too.
    fn numbers(&self, world: &World) -> Vec<usize> {
        let is_pinned =
            |number: &usize| self.pinned.as_ref().is_none_or(|pinned| pinned.contains_key(number));
        world
            .pages
            .keys()
            .copied()
            .filter(|number| is_pinned(number) && self.admits(world, *number))
            .collect()
    }

    async fn assert_matches_model(&self, world: &World, mode: &str) {
        let found =
            self.client.search(json!({"query": EVERYWHERE, "mode": mode, "limit": 100})).await;
        let (paths, admitted) = (BTreeSet::from_iter(found.paths()), self.numbers(world));
        assert_eq!(paths, BTreeSet::from_iter(self.client.get("/api/shared").await.paths()));
        assert_eq!(
            (&found.json["receipt"]["searched"], &found.json["receipt"]["withheld"]),
            (&json!(paths.len()), &json!("none"))
        );
        for (&number, (now, _)) in &world.pages {
            let shown = self.client.show(&world.name(number)).await;
            let given = self.pinned.as_ref().and_then(|pinned| pinned.get(&number)).unwrap_or(now);
            let (is_given, is_untouched) =
                (shown.status == 200, given.file(number) == now.file(number));
            assert_eq!(is_given, paths.contains(&world.path(number)));
            assert!(
                is_given == admitted.contains(&number) || !(is_given || is_untouched),
                "{given:?} {now:?}"
            );
            assert!(
                !is_given || given.file(number).ends_with(shown.json["text"].as_str().unwrap())
            );
        }
    }

    async fn visit(&self, about: About<'_>) -> Vec<Answer> {
        about.visit_shared(&self.browser, self.made["id"].as_str().unwrap(), GUEST_PAGES).await
    }

    /// Every route, page and tool, but for downloads, each of which has a watermark of its own.
    async fn probe(&self, world: &World, queries: &[String]) -> Vec<Answer> {
        let (client, mut answers) = (&self.client, Vec::new());
        for (query, mode) in queries.iter().zip(["keyword", "semantic", "hybrid"]) {
            answers.push(
                client
                    .search(
                        json!({"query": query, "mode": mode, "facets": true, "highlight": true}),
                    )
                    .await,
            );
        }
        let names = Vec::from_iter(
            self.numbers(world).into_iter().take(2).map(|number| world.name(number)),
        );
        let abouts = names.iter().map(|name| About::Document(name));
        for about in abouts.chain([About::Library("vault"), About::Nothing]) {
            answers.extend(about.ask(client, &[READS, GUEST_READS].concat()).await);
            answers.extend(about.call(client, &CALLS[..probes::CHANGING]).await);
            answers.extend(self.visit(about).await);
        }
        answers.retain(|answer| !answer.headers.contains_key("content-disposition"));
        answers
    }
}

#[test]
fn what_a_link_does_not_give_changes_no_byte_and_looks_missing() {
    check(
        31,
        2,
        (terms(), queries(), vec(edit(), 10)),
        async |mut world, (terms, queries, edits)| {
            let link = Link::of(&mut world, terms).await;
            world.import(true).await;
            link.assert_matches_model(&world, "semantic").await;
            let observe = async |world: &World| {
                Vec::from_iter(link.probe(world, &queries).await.iter().map(Answer::bytes))
            };
            let before = observe(&world).await;
            for (fresh, edit) in (30..).zip(edits) {
                let given = link.numbers(&world);
                let hidden = Vec::from_iter(
                    world.pages.keys().copied().filter(|number| !given.contains(number)),
                );
                if let Some(number) = world
                    .apply(edit, &hidden, fresh)
                    .filter(|number| link.numbers(&world).contains(number))
                {
                    world.put(
                        number,
                        Page {
                            embargo: Some(("2099-01-01", "dana")),
                            ..world.pages[&number].0.clone()
                        },
                    );
                }
            }
            world.work_unseen(&world.app.owner().await, 0).await;
            world.import(false).await;
            for (before, after) in before.iter().zip(observe(&world).await) {
                assert_eq!(*before, after);
            }

            let everywhere = async |name: &str| {
                let about = About::Document(name);
                let mut answers = about.ask(&link.client, &[READS, CHECKS, CHANGES].concat()).await;
                answers.extend(about.call(&link.client, &[CALLS, CHECK_CALLS].concat()).await);
                answers.extend(link.visit(about).await);
                Vec::from_iter(answers.iter().map(|answer| answer.bytes().replace(name, "NAME")))
            };
            let given = link.numbers(&world);
            for &number in world.pages.keys().filter(|number| !given.contains(number)).take(3) {
                let name = world.name(number);
                assert_eq!(everywhere(&name).await, everywhere(&name.replace(".md", ".no")).await);
            }
        },
    );
}

#[test]
fn a_link_follows_every_change_at_once_and_says_what_it_did_not_search() {
    let step =
        prop_oneof![3 => edit().prop_map(Step::Edit), 1 => model::rights().prop_map(Step::Rights)];
    check(32, 4, (terms(), vec(step, 10)), async |mut world, (terms, steps)| {
        let mut link = Link::of(&mut world, terms).await;
        for (fresh, step) in (30..).zip(steps) {
            match step {
                Step::Rights(rights) => world.set_rights(rights).await,
                Step::Edit(edit) => {
                    world.apply(edit, &Vec::from_iter(world.pages.keys().copied()), fresh);
                    world.import(false).await;
                }
                Step::Extras(..) => {}
            }
            link.pinned
                .iter_mut()
                .for_each(|pinned| pinned.retain(|number, _| world.pages.contains_key(number)));
            link.assert_matches_model(&world, "keyword").await;
        }
        let by_meaning = link
            .client
            .search(json!({"query": "absent", "mode": "semantic"}))
            .await
            .json["receipt"]
            .take();
        assert!(
            by_meaning["searched"] == 0
                || by_meaning["not_searched"][0]["reason"] == "not_embedded"
        );

        world.client(false).revoke(&link.made, json!({})).await;
        let mut answers = link.visit(About::Nothing).await;
        answers.extend([
            link.client.get("/search?q=a").await,
            link.client.tool("search", json!({"query": "a"})).await,
        ]);
        assert!(answers.iter().all(|answer| answer.status == 401));
        world.app.assert_log_verifies().await;
    });
}

#[test]
fn a_recipient_gets_nothing_unrecorded_changes_nothing_and_is_closed_out_by_doubt() {
    check(33, 2, (terms(), queries()), async |mut world, (terms, queries)| {
        world.hold_everything().await;
        let link = Link::of(&mut world, terms).await;
        let (answers, session) =
            (link.probe(&world, &queries).await, link.client.session_id().await);
        let events = world.app.events().await;
        for answer in answers.iter().filter(|answer| answer.body.contains("doc_")) {
            let own = Vec::from_iter(
                events.iter().filter(|event| event.request_id == answer.request_id()),
            );
            assert!(
                own.iter().all(
                    |event| event.user.is_none() && event.session_id.as_ref() == Some(&session)
                )
            );
            let before_text = answer.body.split("class=\"prose\"").next().unwrap();
            for (at, _) in before_text.match_indices("doc_") {
                assert!(
                    own.iter()
                        .flat_map(|event| &event.resources)
                        .any(|one| one.id == answer.body[at..at + 28]),
                    "{}",
                    answer.body
                );
            }
        }

        // Its sharer is an admin, who could do all of these.
        let (name, mut refused) =
            (world.name(29_000), About::Note("mem_0").ask(&link.client, &NOTE_ROUTES[1..]).await);
        let is_others = |probe: &probes::Probe| {
            !["/api/chat", "/api/feedback"].contains(&probe.1)
                && !probe.1.starts_with("/api/shared")
        };
        let changes =
            Vec::from_iter([CHANGES, &OTHERS[1..]].concat().into_iter().filter(is_others));
        for about in [About::Document(&name), About::Library("commons"), About::Nothing] {
            refused.extend(about.ask(&link.client, &changes).await);
        }
        for answer in refused {
            assert_eq!(answer.refusal(), (403, "not-available"), "{}", answer.body);
        }
        let open = [
            "/api/documents",
            "/api/images",
            "/api/originals",
            "/search",
            "/api/suggestions",
            "/api/notes",
        ];
        for probe in
            READS.iter().filter(|probe| !open.iter().any(|start| probe.1.starts_with(start)))
        {
            let is_listing = ["/api/libraries", "/api/libraries/{library}/tree"].contains(&probe.1);
            for about in [About::Document(&name), About::Library("commons"), About::Nothing] {
                let answers = about.ask(&link.client, &[*probe]).await;
                assert!(
                    answers
                        .iter()
                        .all(|answer| answer.status == if is_listing { 200 } else { 403 }),
                    "{probe:?}"
                );
            }
        }
        world.app.assert_log_verifies().await;

        let downloads = world.app.count("share_downloads").await;
        world.app.sql("ALTER TABLE audit_details RENAME TO out_of_reach").await;
        for path in ["/search?q=handbook", "/api/shared", &format!("/api/originals/{name}")] {
            assert_eq!(link.client.get(path).await.status, 503);
        }
        assert_eq!(world.app.count("share_downloads").await, downloads);
        world.app.sql("ALTER TABLE out_of_reach RENAME TO audit_details; UPDATE share_documents SET content = '{}'").await;
        world.app.sql("UPDATE head SET directory = directory + 1").await;
        assert_eq!(link.client.show(&name).await.error(), (500, "E_INTERNAL"));
    });
}
