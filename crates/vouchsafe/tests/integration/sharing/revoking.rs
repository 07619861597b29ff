//! Revocation, and its dispositions.

use super::*;

#[tokio::test]
async fn a_recall_ends_the_session_writes_to_the_recipient_and_admits_that_copies_remain() {
    let mut mailbox = Mailbox::start();
    let Clinic { app, mira } = Clinic::with(|settings| mailbox.serve(settings)).await;
    let link = mira.link(json!({"recipient": "counsel@firm.example", "identity": "email", "allow": ["download"]})).await;
    let guest = app.opened(
        &app.present(&link, mailbox.proof(&app, &link, "counsel@firm.example").await).await,
    );
    for _ in 0..47 {
        assert!(
            guest
                .get(&format!("/api/originals/{CHART}"))
                .await
                .body
                .contains("Shared with counsel@firm.example")
        );
    }
    let trace = format!("/api/watermarks/{}", text(&mira.usage(&link).await["copies"][33], "id"));
    assert_eq!(mira.get(&trace).await.json["valid"], true);

    let dispositions = json!({
        "active_session_disposition": "terminate_immediately",
        "downloaded_copies_disposition": "best_effort_recall_request",
        "cached_response_disposition": "session_local_invalidate",
    });
    let revoked = mira.revoke(&link, dispositions.clone()).await.json;
    assert_eq!(
        revoked["message"],
        "The link is revoked, and nobody else can open it. It had 1 open session, now ended. A request to delete the \
         copies went to counsel@firm.example. Whoever opens the link is asked to delete their copies. We cannot take \
         back the 47 files downloaded, nor what was read: copies last until their holders delete them."
    );
    let mail = mailbox.next();
    assert_eq!(mail["to"], json!(["counsel@firm.example"]));
    assert!(
        ["the 47 files", "Sent in error", "This is a request"]
            .iter()
            .all(|words| text(&mail, "text").contains(words)),
        "{mail}"
    );
    assert_eq!(mira.get(&trace).await.json["valid"], false);
    let [closed, gone] = [guest.show(CHART).await, app.present(&link, json!({})).await];
    assert_eq!(
        (closed.refusal(), gone.error()),
        ((401, "session-revoked"), (410, "E_SHARE_REVOKED"))
    );
    assert!(closed.body.contains("delete every copy") && gone.body.contains("delete every copy"));

    assert_eq!(mira.revoke(&link, dispositions).await.error(), (409, "E_CONFLICT"));
    assert!(
        app.event("sharing.revoked", "mira").await.details["revocation"]
            .contains("best_effort_recall_request")
    );
    app.event("sharing.recall", "mira").await;
    app.assert_log_verifies().await;
}

#[tokio::test]
async fn open_sessions_end_at_once_after_a_grace_or_when_they_would_have() {
    let Clinic { app, mira } = Clinic::open().await;
    for (disposition, seconds_left) in [
        (json!({}), 0),
        (json!({"active_session_disposition": "terminate_after_grace"}), 300),
        (
            json!({"active_session_disposition": "terminate_after_grace", "active_session_grace_period_seconds": 900}),
            900,
        ),
        (json!({"active_session_disposition": "allow_session_complete"}), 7 * 86_400),
    ] {
        let link = mira.link(json!({"max_redemptions": 2})).await;
        let guest = app.open(&link).await;
        assert_eq!(mira.revoke(&link, disposition).await.json["sessions"], 1);
        assert_eq!(app.present(&link, json!({})).await.error(), (410, "E_SHARE_REVOKED"));
        let pass = async |seconds: i64| {
            app.sql(&format!(
                "UPDATE sessions SET expires = expires - {seconds} WHERE client_id = '{}'",
                text(&link, "id")
            ))
            .await
        };
        if seconds_left > 0 {
            pass(seconds_left - 100).await;
            assert_eq!(guest.show(CHART).await.status, 200);
            pass(100).await;
        }
        assert_eq!(guest.show(CHART).await.status, 401);
    }
}

#[tokio::test]
async fn the_sharer_or_an_auditor_revokes_even_a_used_up_link_and_can_cut_a_grace_short() {
    let clinic = Clinic::open().await;
    let Clinic { app, mira } = &clinic;
    let (omar, cleo) = (
        app.user("omar", "editor", "*", "internal").await,
        app.user("cleo", "compliance", "*", "internal").await,
    );
    for user in ["omar", "cleo"] {
        clinic.seat(user, Some(Membership::Member)).await;
    }
    let link = mira.link(json!({})).await;
    let (guest, id) = (app.open(&link).await, text(&link, "id"));
    assert_eq!(
        omar.revoke(&link, json!({})).await.bytes(),
        omar.revoke(&json!({"id": "shr_0"}), json!({})).await.bytes()
    );
    assert_eq!(guest.revoke(&link, json!({})).await.status, 403);
    assert_eq!(mira.post(&format!("/api/shares/{id}/revoke"), json!({})).await.status, 400);
    assert_eq!(
        mira.revoke(&link, json!({"active_session_grace_period_seconds": 5})).await.status,
        400
    );

    assert!(
        app.ok(&format!("share revoke {id} --as mira --reason done --grace 1h"))
            .contains("can go on reading")
    );
    assert_eq!(
        mira.revoke(&link, json!({"active_session_disposition": "allow_session_complete"}))
            .await
            .status,
        409
    );
    assert_eq!(guest.show(CHART).await.status, 200);
    assert_eq!(cleo.revoke(&link, json!({})).await.json["revoked_by"], "cleo");
    assert_eq!(guest.show(CHART).await.status, 401);
}
