use serde_json::{Value, json};
use vouchsafe_engine::import::ProblemCode;

use crate::app::{Client, PNG, TestApp, problems};
use crate::writing::wiki;

#[tokio::test]
async fn links_lead_by_path_and_by_name_and_count_as_backlinks() {
    let app = TestApp::start().await;
    app.page(
        "docs/hr/annual-leave.md",
        "title: Holidays/time off\nslug: pto\nredirect_from: [/old/vacation/]",
        "x",
    )
    .write("docs/it/index.md", "x");
    let links = [
        "[a](../hr/annual-leave.md#part)",
        "[a](../hr/annual%2Dleave)",
        "[a](/hr/annual-leave/)",
        "[a](../../hr/annual-leave.html)",
        "[a]({% page \"/hr/annual-leave/\" %})",
        "[a](/annual-leave/)",
        "[a][r]\n\n[r]: ../hr/annual-leave.md",
        "<a href='../hr/annual-leave.md'>a</a>",
        "[[Annual Leave]]",
        "[[hr/annual-leave|a]]",
        "[[holidays/time off#A Part]]",
        "[[pto]]",
        "[[docs/hr/annual-leave.md]]",
        "[a](/read/docs/hr/annual-leave.md)",
        "[a]({{ site.baseurl }}/old/vacation)",
    ];
    for (number, link) in links.iter().enumerate() {
        app.write(&format!("docs/it/p{number}.md"), link);
    }
    app.write(
        "docs/it/other.md",
        "[a](./) `[[pto]]` [a](../it/annual-leave.md) [a](https://example.org/hr/annual-leave.md)",
    )
    .import("docs")
    .await;
    let (owner, browser) = (app.owner().await, app.browser("owner").await);
    let target = format!("href=\"/read/{}", owner.id("docs/hr/annual-leave.md").await);
    for (number, link) in links.iter().enumerate() {
        assert!(browser.prose(&format!("docs/it/p{number}.md")).await.contains(&target), "{link}");
    }
    assert!(browser.prose("docs/it/p10.md").await.contains("#a-part\""));
    assert_eq!(
        owner.get("/api/backlinks/docs/hr/annual-leave.md").await.paths().len(),
        links.len()
    );
    assert_eq!(owner.get("/api/backlinks/docs/it/index.md").await.paths(), ["it/other.md"]);
}

#[tokio::test]
async fn a_link_to_a_hidden_page_is_a_broken_one() {
    let app = TestApp::start().await;
    app.write("docs/a.md", "[x](pay.md) [[pay]] <a href=\"pay.md\">x</a>").import("docs").await;
    app.user("ray", "reader", "", "internal").await;
    let browser = app.browser("ray").await;
    let missing = browser.prose("docs/a.md").await;
    assert!(missing.contains("class=\"broken\"") && !missing.contains("href"));
    app.page("docs/pay.md", "domain: hr", "x").import("docs").await;
    assert_eq!(browser.prose("docs/a.md").await, missing);
    assert_eq!(app.browser("owner").await.prose("docs/a.md").await.matches("href").count(), 3);
}

#[tokio::test]
async fn markdown_is_rendered_and_anything_active_stays_text() {
    let (app, eve) = wiki().await;
    let browser = app.browser("eve").await;
    for (number, (text, has, lacks)) in [
        ("| a |\n|--:|\n| 1 |", "<td align=\"right\">1</td>", "style"),
        ("# T0\n\n# One\n\n## One", "<h2 id=\"one-1\">", "<h1"),
        ("## App main", "id=\"section-app-main\"", "id=\"app-"),
        ("<script>alert(1)</script>", "&lt;script&gt;alert(1)", "<script"),
        (
            "!!! tip \"Hint\"\n    One [a](#a){:target=\"_blank\"}\n\n    Two\nAfter",
            "<p>Two</p>\n</blockquote>\n<p>After",
            "{:",
        ),
        ("```\n!!! tip\n    a {: .b}\n```", "!!! tip\n    a {: .b}", "blockquote"),
        ("Dear <your name>,", "&lt;your name&gt;", "<your"),
        ("<svg onload=alert(1)><iframe src=x><form><style>", "&lt;svg", "<iframe"),
        (
            "<img src=x onerror=alert(1)> <b style=\"color:red\" onclick=x class=badge>b</b>",
            "<b>b</b>",
            "alert",
        ),
        (
            "[a](javascript:alert(1)) <a href=\" JaVa\tscript:x\">b</a> [c](data:text/html,x)",
            "a</a>",
            "href",
        ),
        (
            "![a](https://example.org/t.png) <img src=\"//example.org/t.png\">",
            "Image on another site",
            "src=",
        ),
        (
            "{% comment %}gone{% endcomment %}kept `{% raw %}`",
            "kept <code>{% raw %}</code>",
            "gone",
        ),
        ("</div></article><div id=\"app-main\">x", "<div>x", "app-main"),
    ]
    .into_iter()
    .enumerate()
    {
        let name = format!("wiki/{number}.md");
        eve.add(&name, &format!("---\ntitle: T0\n---\n{text}"), json!({})).await;
        let html = browser.prose(&name).await;
        assert!(html.contains(has) && !html.contains(lacks), "{text}: {html}");
    }
    for (number, (text, as_text)) in
        [(">".repeat(1_000), "&gt;&gt;"), ("<div>".repeat(6_000), "&lt;div&gt;")].iter().enumerate()
    {
        eve.add(&format!("wiki/deep{number}.md"), text, json!({})).await;
        assert!(browser.prose(&format!("wiki/deep{number}.md")).await.contains(as_text));
    }
    eve.add("wiki/plain.txt", "<b>*x*</b>", json!({})).await;
    assert!(browser.prose("wiki/plain.txt").await.contains("&lt;b&gt;*x*&lt;/b&gt;"));
}

#[tokio::test]
async fn a_result_marks_its_passage_until_the_page_changes() {
    let (app, eve) = wiki().await;
    let text = format!(
        "## Žluťoučký\n\n{}\n\n## Bikes\n\nIn the cellar.\n\n## Cars\n\nOutside.",
        "東京 [a]({% page \"/a/long/way/off/\" %}) ".repeat(20)
    );
    eve.add("wiki/a.md", &text, json!({})).await;
    let browser = app.browser("eve").await;
    let results = browser.get("/find?q=cell").await;
    assert!(results.body.contains("In the <mark>cellar</mark>."));
    let url = results.between("<h2><a href=\"", "#passage").replace("&#38;", "&");
    let page = browser.get(&url).await;
    assert_eq!(
        (page.between("id=\"passage\"></span>", "<"), page.body.matches("class=\"hit\"").count()),
        ("Bikes", 2)
    );

    eve.edit("wiki/a.md", json!({"text": format!("More.\n\n{text}")})).await;
    assert!(!browser.get(&url).await.body.contains("class=\"hit\""));
}

#[tokio::test]
async fn an_image_is_served_under_its_pages_access_alone() {
    let (app, eve) = wiki().await;
    app.write("outside.png", PNG)
        .write("wiki/img/a b.png", PNG)
        .write("wiki/img/spare.png", PNG)
        .write("wiki/img/fake.png", "<html>");
    app.write("wiki/legal/.vouchsafe.toml", "domain = 'legal'").write("wiki/legal/deal.png", PNG);
    app.page(
        "wiki/hr/pay.md",
        "domain: hr\ntype: person",
        "![](../img/a%20b.png) ![](../legal/deal.png) ![](../../outside.png) ![](../img/fake.png)",
    );
    let report = app.import("wiki").await;
    let left_out = ["img/fake.png", "legal/deal.png"].map(|path| (path, ProblemCode::Warning));
    assert_eq!(
        problems(&report),
        [&[("img/spare.png", ProblemCode::Unsupported)], &left_out[..]].concat()
    );

    let url = "/api/images/wiki/hr/pay.md?name=../img/a%20b.png";
    let image = eve.get(url).await;
    assert!(
        image.status == 200
            && image.headers["content-security-policy"].to_str().unwrap().ends_with("sandbox")
    );
    assert_eq!(app.browser("eve").await.prose("wiki/hr/pay.md").await.matches("<img").count(), 1);
    let outsider = app.user("ed", "editor", "", "internal").await;
    assert_eq!(
        [outsider.get(url).await.status, app.agent("bot", "hr", "eve").await.get(url).await.status],
        [404, 404]
    );
    outsider.add("wiki/hr/mine.md", "![](../img/a%20b.png)", json!({})).await;
    assert_eq!(outsider.get(&url.replace("pay", "mine")).await.status, 404);

    assert_eq!(app.import("wiki").await.updated, 0);
    assert_eq!(
        app.write("wiki/img/a b.png", [PNG, b"new"].concat()).import("wiki").await.updated,
        1
    );
    assert!(eve.get(url).await.body.ends_with("new"));
}

#[tokio::test]
async fn history_stops_at_a_version_that_was_closed_to_the_reader() {
    let app = TestApp::start().await;
    for (front_matter, text) in [
        ("title: A", "the code is 1234"),
        ("classification: restricted", "the code is 1234"),
        ("title: A", "the code is gone\nsecond line"),
        ("classification: secret", "the code is 5678"),
        ("title: B\ntype: person", "the code is withheld\nsecond line"),
    ] {
        app.page("docs/a.md", front_matter, text).import("docs").await;
    }
    let (owner, reader) = (app.owner().await, app.user("ray", "reader", "", "internal").await);
    let versions = async |client: &Client| {
        let list = client.get("/api/history/docs/a.md").await.json["results"].clone();
        Vec::from_iter(list.as_array().unwrap().iter().map(|one| one["version"].as_u64().unwrap()))
    };
    assert_eq!((versions(&owner).await, versions(&reader).await), (vec![5, 3, 2, 1], vec![5, 3]));
    assert!(versions(&app.agent("bot", "*", "owner").await).await.is_empty());
    for query in ["version=1", "version=2", "version=4", "version=5&from=2", "version=9"] {
        assert_eq!(reader.get(&format!("/api/versions/docs/a.md?{query}")).await.status, 404);
    }
    assert!(!reader.get("/api/versions/docs/a.md?version=3").await.body.contains("1234"));

    let past = reader.get("/api/versions/docs/a.md?version=5").await.json;
    assert_eq!(
        (&past["compared_with"], &past["changed_fields"]["title"]),
        (&json!(3), &json!(["A", "B"]))
    );
    assert_eq!(
        past["diff"]["hunks"][0][1]["pieces"][1],
        json!({"text": "withheld", "differs": true})
    );
    let read = app.event("document.read", "ray").await.resources;
    assert_eq!(Vec::from_iter(read.iter().map(|resource| resource.version)), [Some(5), Some(3)]);
}

#[tokio::test]
async fn a_large_library_comes_a_level_and_a_page_at_a_time() {
    let app = TestApp::start().await;
    let line = |n| {
        format!(
            "{}\n",
            json!({"path": format!("big/{n}.md"), "title": format!("Step {n}"), "text": "x"})
        )
    };
    app.write("docs/all.jsonl", (0..510).map(line).collect::<String>()).import("docs").await;
    let owner = app.owner().await;
    let tree = async |query| owner.get(&format!("/api/libraries/docs/tree{query}")).await;
    assert_eq!(
        tree("").await.json["results"],
        json!([{"type": "folder", "name": "big", "path": "big", "documents": 510, "children": []}])
    );
    let first = tree("?folder=big").await;
    assert_eq!(
        (&first.paths()[9..11], &first.json["page"]["next_cursor"]),
        (&["big/9.md", "big/10.md"].map(String::from)[..], &json!("500"))
    );
    assert_eq!(tree("?folder=big&cursor=500").await.paths().len(), 10);
    let beside = app.browser("owner").await.get("/read/docs/big/300.md").await.body;
    assert!(beside.contains("Step 299") && !beside.contains("Step 100"));
}

#[tokio::test]
async fn typing_gets_completions_highlights_facets_and_titles() {
    let app = TestApp::start().await;
    app.page(
        "docs/hr/a.md",
        "title: Travel costs\ntags: [money]",
        "You are [reimbursed][r] in **May**.",
    )
    .page("docs/it/b.md", "title: Laptops\nauthority_level: draft", "No reimbursement for travel.")
    .page("docs/it/c.md", "title: Hidden travel\ndomain: hr\ntags: [money]", "reimbur reimbursem")
    .import("docs")
    .await;
    let reader = app.user("ray", "reader", "", "internal").await;
    let search = async |query, prefix| {
        reader.search(json!({"query": query, "mode": "keyword", "prefix": prefix, "facets": true, "highlight": true})).await
    };
    assert!(
        search("reimbur", false).await.paths().is_empty()
            && search("reimbur ", true).await.paths().is_empty()
    );
    for typed in ["reimbur", "reimbursem"] {
        let found = search(typed, true).await.json;
        assert_eq!(found["receipt"]["expansions"], json!(["reimburs"]));
        assert_eq!(
            found["facets"]["path"],
            json!([{"value": "hr", "count": 1}, {"value": "it", "count": 1}])
        );
        assert_eq!(found["facets"]["tags"], json!([{"value": "money", "count": 1}]));
    }
    let snippet = &search("may", true).await.json["results"][0]["highlighted"]["snippet"];
    assert_eq!(
        Vec::from_iter(snippet.as_array().unwrap().iter().map(|run| &run["text"])),
        ["You are reimbursed in ", "May", "."]
    );
    assert_eq!(reader.search(json!({"query": "may"})).await.json["facets"], Value::Null);
    assert_eq!(reader.get("/api/suggestions?q=co+TRA").await.paths(), ["hr/a.md"]);
}

#[tokio::test]
async fn what_a_version_held_while_it_was_closed_stays_closed() {
    let (app, eve) = wiki().await;
    let (owner, auditor) =
        (app.owner().await, app.user("cora", "compliance", "", "internal").await);
    owner
        .add(
            "wiki/zanzibar.md",
            "x",
            json!({"classification": "restricted", "summary": "zanzibar"}),
        )
        .await;
    owner.edit("wiki/zanzibar.md", json!({"governance": {"tags": "a"}, "note": "zanzibar"})).await;
    let opened = json!({"path": "notice.md", "title": "Notice", "governance": {"classification": "internal", "summary": null}, "note": "cleared"});
    assert_eq!(owner.edit("wiki/zanzibar.md", opened).await.status, 200);
    let events = auditor.get("/api/audit?document=wiki/notice.md").await.body;
    assert!(events.contains("cleared") && !events.contains("zanzibar"), "{events}");

    eve.add("wiki/a.md", "1234", json!({"embargo_until": "2099-01-01"})).await;
    let lift = async |note| {
        eve.edit(
            "wiki/a.md",
            json!({"text": "gone", "governance": {"embargo_until": null}, "note": note}),
        )
        .await
        .status
    };
    assert_eq!(
        [lift("").await, lift("announced").await],
        [400, 200],
        "its owner ends an embargo, with a note"
    );
    app.sql("UPDATE versions SET governance = REPLACE(governance, '2099', '2002'), created_at = '2001-01-01T00:00:00Z'").await;
    assert_eq!(auditor.get("/api/history/wiki/a.md").await.paths().len(), 1);
}
