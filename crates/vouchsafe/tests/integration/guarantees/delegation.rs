//! No chain of exchanges and spawns widens access.

use std::collections::{BTreeMap, BTreeSet};

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use reqwest::Method;
use serde_json::json;

use super::model::EVERYWHERE;
use super::world::check;
use crate::app::Client;

/// Wider as often as narrower, and each field at most once.
const TERMS: [(&str, &[&str]); 7] = [
    ("domains", &["*", "hr", "hr,legal,it", "legal", ""]),
    (
        "scope",
        &[
            "search documents sessions",
            "search sessions",
            "search documents proposals sessions admin",
        ],
    ),
    ("libraries", &["commons", "vault", "commons,vault"]),
    ("context", &["full_inherit", "no_inherit"]),
    ("auth", &["inherit_with_session_token", "session_only", "no_auth"]),
    ("spawn", &["inherit_parent_constraint", "deny_external"]),
    ("max_results", &["100", "60"]),
];

/// Each would reward a child for being another agent, another kind of session, or narrower.
const POLICIES: [&str; 4] = [
    "false",
    "context.session == \"host\" && context has agent && resource.classification == \"internal\"",
    "context has agent && context.agent.holds.all && resource.domains.contains(\"hr\")",
    "principal.cleared_for.contains(\"internal\") && principal.name == \"dana\" && resource.classification == \"public\"",
];

#[derive(Clone, Debug)]
struct Link {
    subject: Index,
    actor: Option<Index>,
    terms: Vec<(&'static str, &'static str)>,
}

fn link() -> impl Strategy<Value = Link> {
    let terms = TERMS.map(|(name, values)| {
        prop::option::weighted(0.18, select(values).prop_map(move |value| (name, value)))
    });
    (any::<Index>(), prop::option::weighted(0.4, any::<Index>()), terms).prop_map(
        |(subject, actor, terms)| Link {
            subject,
            actor,
            terms: terms.into_iter().flatten().collect(),
        },
    )
}

/// All that a token can see and do.
#[derive(Debug, PartialEq)]
struct Reach {
    /// By path: whether it gets the full text.
    documents: BTreeMap<String, bool>,
    capabilities: BTreeSet<String>,
    max_results: u64,
}

impl Reach {
    async fn of(client: &Client) -> Self {
        let allowance = client.get("/api/capabilities").await.json;
        let max_results = allowance["limits"]["max_results"].as_u64().unwrap_or(100);
        let found = client
            .search(json!({"query": EVERYWHERE, "mode": "keyword", "limit": max_results}))
            .await
            .json;
        let results = found["results"].as_array().unwrap().iter();
        Self {
            documents: results
                .map(|one| (one["path"].to_string(), one["rendition"] == "full"))
                .collect(),
            capabilities: allowance["capabilities"]
                .as_array()
                .unwrap()
                .iter()
                .map(ToString::to_string)
                .collect(),
            max_results,
        }
    }

    fn is_within(&self, parent: &Self) -> bool {
        self.documents.iter().all(|(path, is_full)| parent.documents.get(path) >= Some(is_full))
            && self.capabilities.is_subset(&parent.capabilities)
            && self.max_results <= parent.max_results
    }
}

#[test]
fn no_chain_of_exchanges_and_spawns_widens_access() {
    let more = (vec(link(), 40), select(POLICIES.to_vec()), super::model::rights());
    check(8, 6, more, async |mut world, (links, policy, later)| {
        let (app, api) = (&world.app, format!("{}/api", world.app.url));
        let source =
            format!("@id(\"odd\") forbid (principal, action, resource) when {{ {policy} }};");
        assert_eq!(
            app.owner()
                .await
                .send(Method::PUT, "/api/policies", json!({"source": source}))
                .await
                .status,
            200
        );
        // An agent with every domain and every grant, to be used as an actor.
        let secret = app.system_agent("mighty", "*").await;
        for &number in world.pages.keys() {
            let _ = app.engine.set_grant(&app.operator, "mighty", &world.name(number), true).await;
        }
        let mighty = app.holder(&app.credentials("mighty", &secret, &[("resource", &api)]).await);
        let roots = [&world.client(false).token, &world.client(true).token, &mighty.token];
        let mut tokens = Vec::from(roots.map(|token| (app.bearer(token), None)));

        for Link { subject, actor, terms } in links {
            // Most often a recent one, so that chains grow deep.
            let parent = subject.index(tokens.len().pow(2)).isqrt();
            let actor = actor.map(|at| tokens[1 + at.index(2)].0.token.clone());
            let mut fields: Vec<(&str, &str)> = terms;
            fields.extend(actor.as_deref().map(|token| ("actor_token", token)));
            fields.push(("resource", &api));
            let issued = app.exchange(&tokens[parent].0, &fields).await;
            assert!(issued.status < 500, "{}", issued.body);
            if issued.status == 200 {
                tokens.push((app.holder(&issued), Some(parent)));
            }
        }
        assert!(
            tokens.len() > 10
                && tokens.iter().any(|(_, parent)| parent.is_some_and(|at| tokens[at].1.is_some()))
        );

        // It must also hold after the user's and the agent's rights have changed under the tokens.
        for rights in [world.rights.clone(), later] {
            world.set_rights(rights).await;
            let mut reaches = Vec::new();
            for (client, parent) in &tokens {
                let reach = Reach::of(client).await;
                assert!(
                    parent.is_none_or(|at| reach.is_within(&reaches[at])),
                    "{reach:?} from {:?}",
                    parent.map(|at| &reaches[at])
                );
                reaches.push(reach);
            }
        }
    });
}
