//! Lists of shares and disclosures, and who sees them.

use super::*;

fn names(disclosure: &Value) -> Vec<&str> {
    disclosure["documents"].as_array().unwrap().iter().map(|one| text(one, "name")).collect()
}

#[tokio::test]
async fn disclosures_about_a_subject_name_the_sharer_the_recipient_and_the_authority() {
    let clinic = Clinic::open().await;
    let Clinic { app, mira } = &clinic;
    let link = mira
        .link(json!({"subject": "Zoë  Adler", "recipient": "=cmd|x", "max_redemptions": 2}))
        .await;
    let opened = [app.present(&link, json!({})).await, app.present(&link, json!({})).await];
    clinic.guest(json!({})).await;

    let found = mira.get("/api/disclosures?subject=ZOE%CC%88+adler&limit=1").await.json;
    let last = &found["results"][0];
    assert_eq!(
        (&last["id"], &found["page"]["has_more"]),
        (&opened[1].json["disclosure_id"], &json!(true))
    );
    assert_eq!(
        [&last["subject"], &last["recipient"], &last["authorised_by"]],
        ["Zoë Adler", "=cmd|x", "mira"]
    );
    assert_eq!(last["authority"], json!({"type": "consent", "reference": "Form 7"}));
    assert_eq!(names(last), [CHART, "ward/letters/referral.md"]);
    assert_eq!(
        last["authorisation_event"],
        app.events().await.iter().rfind(|event| event.action == "sharing.authorized").unwrap().id
    );

    let csv = app.ok(&format!("disclosures --csv --as mira --share {}", text(&link, "id")));
    assert_eq!(csv.matches("\"'=cmd|x\"").count(), 2);
    assert_eq!(app.json("disclosures --as mira"), mira.get("/api/disclosures").await.json);
    assert!(app.ok("share list --as mira").contains("opened 2 of 2 times"));
}

#[tokio::test]
async fn an_auditor_knows_only_of_links_they_could_read_and_a_record_outlives_its_document() {
    let clinic = Clinic::open().await;
    let Clinic { app, mira } = &clinic;
    let cleo = app.user("cleo", "compliance", "*", "internal").await;
    let omar = app.user("omar", "editor", "*", "restricted").await;
    clinic.seat("omar", Some(Membership::Member)).await;
    let subjects = async |client: &Client, route: &str| {
        let list = client.get(route).await.json;
        Vec::from_iter(
            list["results"].as_array().unwrap().iter().map(|one| text(one, "subject").to_owned()),
        )
    };
    clinic.guest(json!({"documents": [CHART, "ward/private.md"], "ceiling": "confidential", "subject": "Both"})).await;
    let closed = mira.link(json!({"documents": ["ward/private.md"], "ceiling": "confidential", "subject": "Anxiety"})).await;
    app.open(&closed).await.find("anxious").await;
    mira.revoke(&closed, json!({})).await;
    assert!(
        subjects(&cleo, "/api/disclosures").await.is_empty()
            && subjects(&omar, "/api/disclosures").await.is_empty()
    );
    assert_eq!(omar.get("/api/shares?all=true").await.status, 403);

    clinic.seat("cleo", Some(Membership::Member)).await;
    for route in ["/api/disclosures", "/api/shares?all=true"] {
        assert_eq!(subjects(&cleo, route).await, ["Both"]);
    }
    assert_eq!(cleo.usage(&closed).await["error"]["code"], "E_NOT_FOUND");
    let seen = cleo.get("/api/disclosures").await.json["results"][0].take();
    assert_eq!((names(&seen), &seen["document_count"]), (vec![CHART], &Value::Null));
    let log = cleo.get("/api/audit").await.body;
    assert!(["Anxiety", "anxious", "Sent in error"].iter().all(|words| !log.contains(words)));

    app.delete(CHART).import("ward").await;
    assert_eq!(subjects(&cleo, "/api/disclosures").await, ["Both"]);
}

#[tokio::test]
async fn the_sharer_sees_the_version_that_left_and_what_the_link_has_dropped() {
    let clinic = Clinic::open().await;
    let Clinic { app, mira } = &clinic;
    let link = mira.link(json!({"documents": [CHART]})).await;
    app.open(&link).await;
    clinic.rewrite("title: Later", "A later note.").await;
    let shown = mira.usage(&link).await;
    assert_eq!((&shown["documents"][0]["version"], &shown["dropped"]), (&json!(1), &json!([])));
    let csv = || app.ok("disclosures --csv --as mira");
    assert!(csv().contains("version 1, full"));

    clinic.rewrite("classification: confidential", "A later note.").await;
    let shown = mira.usage(&link).await;
    assert_eq!((&shown["documents"], &shown["dropped"][0]["version"]), (&json!([]), &json!(3)));
    app.delete(CHART).import("ward").await;
    assert_eq!(mira.usage(&link).await["dropped"], json!([]));
    assert!(csv().contains("(1 document in all)"));
}
