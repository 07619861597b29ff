use serde_json::{Value, json};

use crate::app::{Client, TestApp};

const MODES: [&str; 3] = ["keyword", "semantic", "hybrid"];

#[tokio::test]
async fn a_result_points_at_its_best_passage_in_code_points() {
    let app = TestApp::start().await;
    let text = "# Leave 🌴\nRead this café note first.\n\n## Carry-over\nFive unused days move to next year.\n\n## Illness\nCall in.";
    app.page("docs/leave.md", "authority_level: canonical", text)
        .write("docs/db.md", "Restart the replica.")
        .embed("docs")
        .await;
    let owner = app.owner().await;
    for mode in MODES {
        let result =
            &owner.search(json!({"query": "unused days", "mode": mode})).await.json["results"][0];
        assert_eq!(
            (&result["title"], &result["heading"]),
            (&json!("Leave 🌴"), &json!("Carry-over"))
        );
        assert_eq!(result["snippet"], "Five unused days move to next year.");
        let [start, end] = [0, 1].map(|at| result["range"][at].as_u64().unwrap() as usize);
        let passage: String = text.chars().take(end).skip(start).collect();
        assert_eq!(passage, "## Carry-over\nFive unused days move to next year.");
    }
    let by_meaning = owner.search(json!({"query": "holiday entitlement", "rerank": true})).await;
    assert_eq!(by_meaning.paths()[0], "leave.md");
    assert_eq!(by_meaning.json["results"][0]["keyword_match"], false);
    assert_eq!(by_meaning.json["plan"]["executors"], json!(["keyword", "semantic", "rerank"]));
}

#[tokio::test]
async fn codes_and_other_scripts_come_first_in_the_default_mode() {
    let app = TestApp::start().await;
    let pages = [
        ("DEC-0054", "We settled this in DEC-0054, after a long talk about gardening and lunch."),
        ("DEC-0055", "DEC-0055"),
        ("atomic_write_json", "Always call atomic_write_json(path)."),
        ("2026.4.10", "Shipped in 2026.4.10."),
        ("2026.4.1", "Shipped in 2026.4.1, on 10 April."),
        ("C++", "The firmware is C++."),
        ("C#", "The tools are C#."),
        ("休暇", "年次有給休暇は二十日です。"),
        ("отпуск", "Ежегодный отпуск составляет 28 дней."),
        ("zije", "Karel zije v Brne."),
        ("žije", "Karel žije v Brně."),
    ];
    for (number, (_, text)) in pages.iter().enumerate() {
        app.write(&format!("docs/{number}.md"), text);
    }
    app.embed("docs").await;
    let owner = app.owner().await;
    for (number, (query, _)) in pages.iter().enumerate() {
        assert_eq!(
            owner.search(json!({"query": query})).await.paths()[0],
            format!("{number}.md"),
            "{query}"
        );
    }
}

#[tokio::test]
async fn phrases_and_exclusions_bind_in_every_mode() {
    let app = TestApp::start().await;
    app.write("docs/a.md", "[annual](calendar.md) leave is paid")
        .write("docs/b.md", "annual leave\n\n# More\nunpaid");
    app.write("docs/c.md", "leave the annual report").embed("docs").await;
    let owner = app.owner().await;
    for mode in MODES {
        assert_eq!(
            owner.search(json!({"query": "\"annual leave\" -unpaid", "mode": mode})).await.paths(),
            ["a.md"]
        );
    }
}

#[tokio::test]
async fn any_text_is_a_query() {
    let app = TestApp::start().await;
    app.write("docs/a.md", "word").embed("docs").await;
    let owner = app.owner().await;
    for query in [
        "\"",
        "a AND (b OR",
        "title:*~^2",
        "'; DROP TABLE users; --",
        "a\0b",
        "\u{202e}🙂",
        &"é ".repeat(2048),
    ] {
        assert_eq!(
            owner.search(json!({"query": query, "rerank": true})).await.status,
            200,
            "{query}"
        );
    }
    for query in ["", "???", "-word"] {
        let answer = owner.search(json!({"query": query})).await;
        assert!(answer.paths().is_empty());
        assert_eq!(answer.json["receipt"]["not_searched"][0]["reason"], "no_words");
    }
}

#[tokio::test]
async fn authority_settles_a_tie() {
    let app = TestApp::start().await;
    for (name, level) in
        [("a", "deprecated"), ("b", "draft"), ("c", "reference"), ("d", "canonical")]
    {
        app.page(
            &format!("docs/{name}.md"),
            &format!("title: Leave\nauthority_level: {level}"),
            "Five days carry over.",
        );
    }
    app.embed("docs").await;
    for (mode, rerank) in MODES.map(|mode| (mode, false)).into_iter().chain([("hybrid", true)]) {
        let answer = app
            .owner()
            .await
            .search(json!({"query": "carry over", "mode": mode, "rerank": rerank}))
            .await;
        assert_eq!(answer.paths(), ["d.md", "c.md", "b.md", "a.md"]);
    }
}

#[tokio::test]
async fn a_deprecated_page_names_its_successor_and_ranks_below_it() {
    let app = TestApp::start().await;
    app.page(
        "docs/hr/oldest.md",
        "authority_level: deprecated\nsuperseded_by: old",
        "leave leave leave rules",
    );
    app.page("docs/hr/old.md", "authority_level: deprecated", "leave leave");
    app.page(
        "docs/hr/new.md",
        "supersedes: hr/old.md\ndomain: hr",
        "A long page that says leave only once, in passing.",
    );
    app.embed("docs").await;
    for (mode, rerank) in [("keyword", false), ("semantic", false), ("hybrid", true)] {
        let answer = app
            .owner()
            .await
            .search(json!({"query": "leave rules", "mode": mode, "rerank": rerank}))
            .await;
        assert_eq!(answer.paths(), ["hr/new.md", "hr/old.md", "hr/oldest.md"]);
        assert_eq!(answer.json["results"][1]["governance"]["superseded_by"], "docs/hr/new.md");
    }
    let outsider = app.user("sam", "reader", "", "internal").await;
    assert!(!outsider.show("docs/hr/old.md").await.body.contains("superseded_by"));
}

#[tokio::test]
async fn filters_and_scopes_narrow_the_search() {
    let app = TestApp::start().await;
    app.page("docs/hr/a.md", "type: Policy\ntags: [x, y]\ndomain: hr\nlast_verified_at: 2026-03-01\nvalid_until: 2026-06-30", "word");
    app.page(
        "docs/hrx/b.md",
        "tags: x\nauthority_level: draft\nlast_verified_at: 2024-01-01\nvalid_from: 2027-01-01",
        "word",
    );
    app.import("docs").await;
    app.write("more/c.md", "word").import("more").await;
    let owner = app.owner().await;
    let found = async |mut request: Value| {
        request["query"] = "word".into();
        let mut names = Vec::from_iter(
            owner
                .search(request)
                .await
                .paths()
                .iter()
                .map(|path| path[path.len() - 4..][..1].to_owned()),
        );
        names.sort();
        names.concat()
    };
    for (filters, expected) in [
        (json!({"library": "more"}), "c"),
        (json!({"library": ["nowhere"]}), ""),
        (json!({"path": "hr"}), "a"),
        (json!({"path": ["hr*", "c.md"]}), "abc"),
        (json!({"path": ["docs/hrx/b.md", "./c.md"]}), "bc"),
        (json!({"path": "*x/*.md"}), "b"),
        (json!({"type": "POLICY"}), "a"),
        (json!({"tags": "x"}), "ab"),
        (json!({"tags": ["x", "y"]}), "a"),
        (json!({"domain": "hr"}), "a"),
        (json!({"authority": "draft"}), "b"),
        (json!({"verified_after": "1 March 2026"}), "a"),
        (json!({"verified_before": "2026-03-01"}), "b"),
        (json!({"valid_on": "2026-06-30T23:00:00Z"}), "ac"),
        (json!({"updated_after": "2001-01-01"}), "abc"),
        (json!({"updated_before": "2001-01-01"}), ""),
    ] {
        assert_eq!(found(json!({"filters": filters})).await, expected, "{filters}");
    }
    assert_eq!(found(json!({"scope": "library:docs"})).await, "ab");
    assert_eq!(found(json!({"scope": "document:docs/hrx/b.md"})).await, "b");
    assert_eq!(found(json!({"types": ["message"]})).await, "");
}

async fn pages_from(client: &Client, mut request: Value) -> Vec<String> {
    let mut paths = Vec::new();
    loop {
        let answer = client.search(request.clone()).await;
        paths.extend(answer.paths());
        if answer.json["page"]["has_more"] == false {
            return paths;
        }
        assert_eq!(answer.json["receipt"]["completeness"], "ranked_top_k_not_exhaustive");
        request["cursor"] = answer.json["page"]["next_cursor"].clone();
    }
}

#[tokio::test]
async fn cursors_reach_every_result_once() {
    let app = TestApp::start().await;
    for number in 0..45 {
        app.page(
            &format!("docs/{number}.md"),
            "title: Note",
            &format!("word {}", "filler ".repeat(number % 4)),
        );
    }
    app.embed("docs").await;
    let owner = app.owner().await;
    for (mode, rerank) in MODES.map(|mode| (mode, false)).into_iter().chain([("hybrid", true)]) {
        let all = owner
            .search(json!({"query": "word", "mode": mode, "rerank": rerank, "limit": 100}))
            .await
            .paths();
        assert_eq!(all.len(), 45);
        assert_eq!(
            pages_from(
                &owner,
                json!({"query": "word", "mode": mode, "rerank": rerank, "limit": 7})
            )
            .await,
            all
        );
    }

    // A better match arrives, and the last result given is deleted, between two pages.
    let (all, mut request) =
        (owner.find("word").await, json!({"query": "word", "mode": "keyword", "limit": 7}));
    request["cursor"] = owner.search(request.clone()).await.json["page"]["next_cursor"].clone();
    app.write("docs/best.md", "word word word").import("docs").await;
    assert_eq!(pages_from(&owner, request.clone()).await, all[7..]);
    app.delete("docs/best.md").delete(&format!("docs/{}", all[6])).import("docs").await;
    assert_eq!(pages_from(&owner, request.clone()).await, all[7..]);
    request["query"] = "another".into();
    assert_eq!(owner.search(request).await.error(), (400, "E_INVALID_REQUEST"));
}

#[tokio::test]
async fn the_scope_digest_follows_versions_and_selectors_but_not_the_query() {
    let app = TestApp::start().await;
    app.write("docs/a.md", "one").import("docs").await;
    let owner = app.owner().await;
    let digest =
        async |request| owner.search(request).await.json["receipt"]["scope_digest"].clone();
    let first = digest(json!({"query": "one"})).await;
    assert_eq!(digest(json!({"query": "two", "scope": "all", "filters": {}})).await, first);
    assert_ne!(digest(json!({"query": "one", "scope": "library:docs"})).await, first);
    app.write("docs/a.md", "two").import("docs").await;
    assert_ne!(digest(json!({"query": "one"})).await, first);
}

#[tokio::test]
async fn an_agent_is_matched_on_metadata_alone_for_a_retrieval_only_page() {
    let app = TestApp::start().await;
    let front_matter = "title: Brightwater account\ntype: customer\ndescription: rebate";
    app.page("docs/c.md", front_matter, "# Secret terms\nA rebate of nine percent.")
        .embed("docs")
        .await;
    let agent = app.agent("helper", "*", "owner").await;
    assert!(agent.find("rebate terms").await.is_empty());
    let answer = agent.search(json!({"query": "brightwater", "rerank": true})).await;
    assert_eq!(answer.json["results"][0]["rendition"], "metadata");
    assert_eq!(answer.json["receipt"]["completeness"], "partial_due_to_policy");
    for body in [answer.body, agent.show("docs/c.md").await.body] {
        assert!(
            body.contains("Brightwater") && !body.contains("rebate") && !body.contains("Secret")
        );
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn without_a_model_keywords_still_work_and_the_receipt_says_so() {
    let app = TestApp::start().await;
    app.write("docs/a.md", "apples").embed("docs").await;
    // The test's own server stands in for a model host that has nothing.
    app.write(
        "data/vouchsafe.toml",
        format!("models_dir = 'no-models'\nhf_endpoint = '{}'", app.url),
    );
    let run = |line: &str| {
        let mut command = app.command(line);
        let output =
            tokio::task::block_in_place(|| command.env_remove("HF_ENDPOINT").output().unwrap());
        assert!(output.status.success());
        serde_json::from_slice::<Value>(&output.stdout).unwrap()
    };
    app.write("docs/b.md", "apples too");
    assert!(run("import docs --json")["problems"][0]["message"].as_str().unwrap().contains("404"));
    let answer = run("search apples --rerank --json");
    assert_eq!(answer["results"].as_array().unwrap().len(), 2);
    assert_eq!(answer["plan"]["executors"], json!(["keyword"]));
    assert_eq!(answer["receipt"]["completeness"], "partial_due_to_index_health");
    let gaps = answer["receipt"]["not_searched"].as_array().unwrap();
    assert_eq!(Vec::from_iter(gaps.iter().map(|gap| &gap["executor"])), ["semantic", "rerank"]);
}
