//! What a sharer may authorise, and how they sign for it.

use std::process::Command;

use reqwest::Method;

use super::*;

#[tokio::test]
async fn a_link_gives_its_documents_once_and_for_seven_days() {
    let Clinic { app, mira } = Clinic::open().await;
    let link = mira.link(json!({"documents": [CHART]})).await;
    assert_eq!(link["url"], format!("{}/shared#{}", app.url, text(&link, "token")));
    let shown = mira.usage(&link).await;
    let [from, to] = ["created_at", "expires_at"]
        .map(|key| text(&shown, key).parse::<vouchsafe_engine::When>().unwrap());
    assert_eq!(to.timestamp().as_second() - from.timestamp().as_second(), 7 * 86_400);

    assert_eq!(app.open(&link).await.given().await, ["chart.md"]);
    assert_eq!(app.present(&link, json!({})).await.error(), (410, "E_SHARE_EXHAUSTED"));
    assert_eq!(
        app.present(&json!({"token": "vsl_x"}), json!({})).await.error(),
        (404, "E_NOT_FOUND")
    );
    assert_eq!(app.bearer(text(&link, "token")).get("/api/shared").await.status, 401);
}

#[tokio::test]
async fn a_bad_request_names_its_fault_and_makes_nothing() {
    let Clinic { app, mira } = Clinic::open().await;
    for (more, status, words) in [
        (json!({"subject": " "}), 400, "subject is missing"),
        (json!({"recipient": "x".repeat(501)}), 413, "limit of 500"),
        (json!({"authority": null}), 400, "authority is missing"),
        (
            json!({"authority": {"type": "hunch", "reference": "x"}}),
            400,
            "`consent`, `legal-hold`, `regulatory`",
        ),
        (json!({"authority": {"type": "consent", "reference": ""}}), 400, "reference is missing"),
        (json!({"max_redemptions": 0}), 400, "at least 1"),
        (json!({"ttl_seconds": i64::MAX}), 400, "366 days"),
        (json!({"documents": []}), 400, "name either"),
        (json!({"documents": [CHART], "library": "ward"}), 400, "name either"),
        (json!({"selecter": {}}), 400, "unknown field"),
        (json!({"selector": {"path": "nowhere"}}), 400, "nothing to share"),
        (json!({"passcode": "12345"}), 400, "at least 6"),
        (json!({"passcode": "123456", "identity": "named"}), 400, "goes with"),
        (json!({"identity": "email"}), 400, "name the email"),
        (json!({"emails": ["vale@clinic.example"]}), 409, "no mail server"),
        (json!({"documents": ["ward/private.md"]}), 403, "raise the ceiling to confidential"),
        (json!({"statement": "{}"}), 400, "not one that a preview gave"),
    ] {
        let refused = mira.try_link(more).await;
        assert!(
            refused.status == status && refused.body.contains(words),
            "{words}: {}",
            refused.body
        );
    }
    assert_eq!(app.count("shares").await, 0);
}

#[tokio::test]
async fn nobody_shares_what_they_cannot_read_and_export() {
    let Clinic { app, mira } = Clinic::open().await;
    let (sam, chart) =
        (app.user("sam", "admin", "*", "restricted").await, json!({"documents": [CHART]}));
    assert_eq!(
        sam.try_link(chart.clone()).await.bytes(),
        sam.try_link(json!({"documents": ["ward/no.md"]})).await.bytes()
    );
    assert_eq!(sam.try_link(json!({})).await.status, 404);
    assert_eq!(
        app.agent("scribe", "*", "mira").await.try_link(chart.clone()).await.refusal(),
        (403, "agents-do-not-administer")
    );

    for kind in ["not_shareable", "local_only", "preview_only"] {
        let overlay =
            mira.post("/api/overlays", json!({"document": CHART, "kind": kind})).await.json;
        assert_eq!(mira.try_link(chart.clone()).await.refusal(), (403, "export-refused"), "{kind}");
        assert_eq!(mira.link(json!({})).await["left_out"][0]["document"]["path"], "chart.md");
        mira.delete(&format!("/api/overlays/{}", text(&overlay, "id"))).await;
    }
    app.page(CHART, "embargo_until: 2099-01-01\nowner_user: mira", CHART_TEXT).import("ward").await;
    assert!(mira.try_link(chart).await.body.contains("under embargo"));
    app.write(CHART, CHART_TEXT).import("ward").await;

    mira.send(Method::PATCH, "/api/libraries/ward/protection", json!({"set": ["sealed"]})).await;
    let sealed = mira.post("/api/shares?matter=ward", request(json!({}))).await;
    assert!(sealed.status == 403 && sealed.body.contains("sealed"), "{}", sealed.body);
}

#[tokio::test]
async fn an_administrators_policy_can_keep_documents_from_every_link() {
    let clinic = Clinic::open().await;
    let guest = clinic.guest(json!({})).await;
    let source = r#"@id("no-links") forbid (principal, action, resource) when { context.session == "share_link" };"#;
    let set = clinic
        .app
        .owner()
        .await
        .send(Method::PUT, "/api/policies", json!({"source": source}))
        .await;
    assert_eq!(set.status, 200, "{}", set.body);
    assert!(guest.given().await.is_empty());
    assert!(clinic.mira.try_link(json!({})).await.body.contains("no-links"));
}

#[tokio::test]
async fn a_privileged_document_leaves_only_as_the_version_that_a_manager_reviewed() {
    let clinic = Clinic::open().await;
    let Clinic { app, mira } = &clinic;
    let omar = app.user("omar", "editor", "*", "internal").await;
    clinic.seat("omar", Some(Membership::Member)).await;
    let before = clinic.guest(json!({})).await;
    mira.send(Method::PATCH, "/api/libraries/ward/protection", json!({"set": ["privileged"]}))
        .await;
    assert!(before.given().await.is_empty());

    let asked = json!({"documents": [CHART], "reviewed": true, "allow": ["download"]});
    assert_eq!(omar.try_link(asked.clone()).await.error(), (409, "E_PARKED"));
    let question = mira.get("/api/questions").await.json["results"][0].take();
    mira.post(
        &format!("/api/questions/{}/answer", text(&question, "id")),
        json!({"answer": "yes"}),
    )
    .await;
    let snapshot = app.open(&omar.link(asked).await).await;
    assert!(snapshot.get(&format!("/api/originals/{CHART}")).await.body.contains("PRIVILEGED"));

    assert_eq!(mira.try_link(json!({})).await.status, 403);
    let live = clinic.guest(json!({"reviewed": true, "mode": "live"})).await;
    assert_eq!(live.given().await, ["chart.md", "letters/referral.md"]);
    clinic.rewrite("", "The patient has new words, which nobody has reviewed.").await;
    assert_eq!(live.given().await, ["letters/referral.md"]);
    assert_eq!(snapshot.given().await, ["chart.md"]);
}

#[tokio::test]
async fn a_preview_is_what_the_recipient_gets_and_a_link_is_not_made_from_a_stale_one() {
    let clinic = Clinic::open().await;
    let Clinic { app, mira } = &clinic;
    mira.post(
        "/api/overlays",
        json!({"document": CHART, "kind": "redacted_only", "text": "lorvastin"}),
    )
    .await;
    let preview = mira.post("/api/shares/preview", request(json!({}))).await.json;
    assert_eq!(preview["left_out"][0]["rule"], "above-ceiling");
    assert_eq!(app.count("shares").await, 0);

    let confirmed = json!({"statement": preview["statement"]});
    let received = clinic.guest(confirmed.clone()).await.get("/api/shared").await.json;
    assert_eq!(
        (&received["results"], &received["notices"]),
        (&preview["documents"], &preview["notices"])
    );
    assert_eq!(received["results"][0]["rendition"], "redacted");
    assert!(mira.try_link(confirmed).await.body.contains("from that preview already"));

    let preview = mira.post("/api/shares/preview", request(json!({}))).await.json;
    app.write("ward/late.md", "The patient, unseen.").import("ward").await;
    assert_eq!(
        mira.try_link(json!({"statement": preview["statement"]})).await.error(),
        (409, "E_CONFLICT")
    );
}

#[tokio::test]
async fn a_user_who_holds_their_own_key_must_sign_and_openssl_can() {
    let Clinic { app, mira } = Clinic::open().await;
    let openssl = |line: &str| {
        let ran = Command::new("openssl")
            .args(line.split(' '))
            .current_dir(app.path(""))
            .output()
            .unwrap();
        assert!(ran.status.success(), "{ran:?}");
        ran.stdout
    };
    mira.link(json!({})).await;
    openssl("genpkey -algorithm ed25519 -out key.pem");
    let public = String::from_utf8(openssl("pkey -pubout -in key.pem")).unwrap();
    assert_eq!(
        mira.send(Method::PUT, "/api/signing-key", json!({"public_key": "00"})).await.status,
        400
    );
    assert_eq!(
        mira.send(Method::PUT, "/api/signing-key", json!({"public_key": public})).await.json["held_by_user"],
        true
    );
    assert_eq!(app.count("user_keys WHERE seed IS NOT NULL").await, 0);
    assert_eq!(mira.try_link(json!({})).await.refusal(), (403, "signature-needed"));

    let statement =
        mira.post("/api/shares/preview", request(json!({}))).await.json["statement"].take();
    app.write("statement", statement.as_str().unwrap());
    let signature = hex::encode(openssl("pkeyutl -sign -rawin -inkey key.pem -in statement"));
    assert_eq!(
        mira.try_link(json!({"statement": statement, "signature": "00".repeat(64)})).await.status,
        403
    );
    assert_eq!(
        mira.try_link(
            json!({"statement": statement, "signature": signature, "max_redemptions": 9})
        )
        .await
        .status,
        409
    );
    app.open(&mira.link(json!({"statement": statement, "signature": signature})).await).await;

    let create = "share create --as mira --library ward --subject P --recipient V --authority consent --reference 7";
    app.ok(&format!("{create} --key key.pem"));
    app.ok("share key --as mira --generate new.pem");
    openssl("pkey -in new.pem -noout");
    assert_eq!(app.run(&format!("{create} --key key.pem")).status, 1);
    app.ok(&format!("{create} --key new.pem"));
    app.ok("share key --as mira --server");
    app.ok(create);
    assert_eq!(app.json("audit verify")["shares"], 5);
}
