//! Passcodes, emailed codes and approval by name.

use super::*;

async fn log_and_disclosures(clinic: &Clinic) -> String {
    serde_json::to_string(&clinic.app.events().await).unwrap()
        + &clinic.mira.get("/api/disclosures").await.body
}

#[tokio::test]
async fn a_passcode_is_needed_and_can_be_guessed_only_a_few_times() {
    let clinic = Clinic::with(|settings| settings.limits.sign_in_attempts = 2).await;
    let (app, link) = (
        &clinic.app,
        clinic.mira.link(json!({"identity": "passcode", "max_redemptions": 3})).await,
    );
    let (right, wrong) =
        (json!({"passcode": link["passcode"]}), json!({"passcode": "open sesame"}));
    assert_eq!(app.present(&link, json!({})).await.refusal(), (401, "proof-needed"));
    assert_eq!(app.present(&link, wrong.clone()).await.refusal(), (401, "wrong-proof"));
    let retyped = text(&link, "passcode").to_uppercase().replace('-', " ");
    app.opened(&app.present(&link, json!({"passcode": retyped})).await);
    for _ in 0..2 {
        assert_eq!(app.present(&link, wrong.clone()).await.status, 401);
    }
    assert_eq!(app.present(&link, right).await.refusal(), (429, "too-many-attempts"));

    let shown = clinic.mira.usage(&link).await;
    assert_eq!((&shown["redemptions"], &shown["sessions"][0]["bearer"]), (&json!(1), &Value::Null));
    assert!(!log_and_disclosures(&clinic).await.contains(text(&link, "passcode")));
    assert_eq!(
        app.count(&format!("shares WHERE content LIKE '%{}%'", text(&link, "passcode"))).await,
        0
    );
}

#[tokio::test]
async fn an_emailed_code_works_once_for_its_own_ticket_and_the_address_stays_on_the_session() {
    let mut mailbox = Mailbox::start();
    let clinic = Clinic::with(|settings| mailbox.serve(settings)).await;
    let Clinic { app, mira } = &clinic;
    let link = mira
        .link(json!({"emails": ["Ann Vale <vale@clinic.example>"], "max_redemptions": 3}))
        .await;
    assert_eq!(app.present(&link, json!({})).await.refusal(), (401, "proof-needed"));
    assert_eq!(
        app.knock(&link, json!({"email": "a@b.example\r\nBcc: c@d.example"})).await.status,
        400
    );

    // The next message is the one for the right address, so this one got none.
    let stranger = app.knock(&link, json!({"email": "thief@elsewhere.example"})).await;
    let proof = mailbox.proof(app, &link, "Vale@Clinic.example").await;
    let borrowed = json!({"ticket": stranger.json["ticket"], "code": proof["code"]});
    assert_eq!(
        (stranger.status, app.present(&link, borrowed).await.refusal()),
        (200, (401, "wrong-proof"))
    );
    let other = mira.link(json!({"emails": ["vale@clinic.example"]})).await;
    assert_eq!(app.present(&other, proof.clone()).await.status, 401);

    let guest = app.opened(&app.present(&link, proof.clone()).await);
    assert_eq!(app.present(&link, proof).await.status, 401);
    assert!(guest.get("/api/shared").await.body.contains("can see that it was you"));
    assert_eq!(mira.usage(&link).await["sessions"][0]["bearer"], "vale@clinic.example");
    assert!(!log_and_disclosures(&clinic).await.contains(".example"));

    let proof = mailbox.proof(app, &link, "vale@clinic.example").await;
    for _ in 0..5 {
        assert_eq!(
            app.present(&link, json!({"ticket": proof["ticket"], "code": "0"})).await.status,
            401
        );
    }
    assert_eq!(app.present(&link, proof).await.status, 429);
    let proof = mailbox.proof(app, &link, "vale@clinic.example").await;
    app.sql("UPDATE share_requests SET expires = expires - 900").await;
    assert_eq!(app.present(&link, proof).await.status, 401);

    drop(mailbox);
    assert_eq!(
        app.knock(&link, json!({"email": "vale@clinic.example"})).await.error(),
        (503, "E_UNAVAILABLE")
    );
}

#[tokio::test]
async fn a_named_recipient_gets_in_only_once_the_sharer_approves() {
    let clinic = Clinic::open().await;
    let Clinic { app, mira } = &clinic;
    let link = mira.link(json!({"identity": "named", "max_redemptions": 2})).await;
    let (ticket, id) =
        (app.knock(&link, json!({"name": "Annika Voss"})).await.json, text(&link, "id"));
    assert_eq!(app.present(&link, ticket.clone()).await.refusal(), (409, "approval-pending"));
    let shown = mira.usage(&link).await;
    assert_eq!(
        (&shown["waiting"], &shown["requests"][0]["name"]),
        (&json!(1), &json!("Annika Voss"))
    );

    let request = text(&shown["requests"][0], "id");
    let route = |answer: &str| format!("/api/shares/{id}/requests/{request}/{answer}");
    assert_eq!(
        app.owner().await.post(&route("approve"), json!({})).await.refusal(),
        (403, "not-the-author")
    );
    mira.post(&route("decline"), json!({})).await;
    assert_eq!(app.present(&link, ticket.clone()).await.refusal(), (403, "approval-declined"));
    app.ok(&format!("share approve {id} {request} --as mira"));
    assert_eq!(
        app.opened(&app.present(&link, ticket.clone()).await).get("/api/shared").await.json["bearer"],
        "Annika Voss"
    );
    assert_eq!(app.present(&link, ticket).await.status, 401);
    assert!(!log_and_disclosures(&clinic).await.contains("Annika"));

    for _ in 1..20 {
        assert_eq!(app.knock(&link, json!({"name": "Again"})).await.status, 200);
    }
    assert_eq!(app.knock(&link, json!({"name": "Again"})).await.status, 429);
}

#[tokio::test]
async fn a_mail_server_that_is_set_wrongly_is_refused_without_its_password() {
    let app = TestApp::start().await;
    for (settings, words) in [
        (
            "smtp_url = 'http://me:hunter22@mail.example'\nmail_from = 'a@b.example'",
            "not the address of a mail server",
        ),
        ("smtp_url = 'smtps://me:hunter22@mail.example'", "needs an email address in mail_from"),
    ] {
        let ran = app.write("data/vouchsafe.toml", settings).run("share list");
        assert!(ran.stderr.contains(words) && !ran.stderr.contains("hunter22"), "{}", ran.stderr);
    }
}
