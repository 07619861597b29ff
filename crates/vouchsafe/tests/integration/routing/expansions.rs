use reqwest::Method;
use serde_json::json;

use crate::app::TestApp;

#[tokio::test]
async fn a_reference_comes_first_however_it_is_spaced_and_that_is_disclosed() {
    let app = TestApp::start().await;
    app.write("law/cites.md", "The standard in 15 U.S.C. § 78u-4(b)(2) is strict.")
        .write("law/near.md", "15 USC 78u-5, USC 15, 78u, 4 and USC again.")
        .import("law")
        .await;
    let owner = app.owner().await;
    for query in ["15 USC 78u-4", "15 U.S.C. §78u–4", "15U.S.C.78u-4(b)"] {
        let found = owner.search(json!({"query": query, "mode": "keyword"})).await;
        assert_eq!((&*found.paths()[0], &*found.each("surface")[0]), ("cites.md", "citation"));
        assert_eq!(found.json["receipt"]["expanded"][0]["kind"], "citation");
    }
}

#[tokio::test]
async fn a_synonym_holds_in_its_library_and_only_where_visible_text_has_it() {
    let app = TestApp::start().await;
    app.write("staff/leave.md", "Paid time off is 28 days.")
        .write("staff/clock.md", "Time that is paid goes off the clock.")
        .page("staff/plans.md", "domain: board", "The sabbatical is abolished.")
        .write("farm/tractor.md", "Paid time off for the tractor.")
        .write("words.csv", "\u{feff}# Staff words\r\nPTO;\"paid time off\";sabbatical\r\n");
    for library in ["staff", "farm"] {
        app.import(library).await;
    }
    let (owner, dana) = (app.owner().await, app.user("dana", "editor", "", "internal").await);
    assert!(dana.find("PTO").await.is_empty());
    let cells = app
        .write("cells.tsv", "Smith, Jones\tthe firm")
        .json("library synonyms farm --set cells.tsv");
    assert_eq!(cells["groups"], json!([["Smith, Jones", "the firm"]]));
    assert_eq!(app.write("none.csv", "").run("library synonyms farm --set none.csv").status, 2);
    app.ok("library synonyms staff --set words.csv");

    let found = dana.search(json!({"query": "pto", "mode": "keyword"})).await;
    assert_eq!(found.paths(), ["leave.md"]);
    assert_eq!(
        found.json["receipt"]["expanded"],
        json!([{"kind": "synonym", "from": "PTO", "term": "paid time off", "library": "staff"}])
    );
    assert_eq!(found.json["receipt"]["expansions"], json!(["paid time off"]));
    assert_eq!(owner.find("pto").await.len(), 2);

    let path = "/api/libraries/staff/synonyms";
    assert_eq!(dana.get(path).await.status, 403);
    assert_eq!(dana.send(Method::PUT, path, json!({"groups": []})).await.status, 403);
    assert!(
        owner.send(Method::PUT, path, json!({"groups": [["PTO"]]})).await.body.contains("group 1")
    );
    assert_eq!(
        owner.get(path).await.json["groups"],
        json!([["PTO", "paid time off", "sabbatical"]])
    );
}

#[tokio::test]
async fn a_correction_is_drawn_from_visible_text_and_is_only_offered() {
    let app = TestApp::firm().await;
    let (owner, dana) = (app.owner().await, app.user("dana", "reader", "", "internal").await);
    let request = |query| json!({"query": query, "mode": "keyword"});
    let offered = dana.search(request("Offcies")).await;
    assert_eq!((&offered.json["did_you_mean"], offered.paths().len()), (&json!("Offices"), 0));
    assert_eq!(owner.search(request("budget hirring")).await.json["did_you_mean"], "budget hiring");
    for query in ["budget hirring", "budget", "zebra", "thee", "offcies 1 2 3 4 5 6 7 8"] {
        assert!(dana.search(request(query)).await.json["did_you_mean"].is_null());
    }
}
