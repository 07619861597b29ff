//! `verify`, on answers that anyone wrote.

use super::*;

#[tokio::test]
async fn a_paraphrase_passes_and_a_changed_fact_does_not() {
    let app = TestApp::start().await;
    let text = "# Audits\n\nMaren Oakhollow signs the accounts of the Brno office on 14 March each year.\n\n\
        Contractors are not allowed to approve invoices. The limit for a purchase by card is 2,500 euros.";
    app.write("wiki/audits.md", text).import("wiki").await;
    let owner = app.owner().await;
    for (claim, support) in [
        ("A card purchase may be at most 2500 euros.", "entails"),
        ("Contractors cannot approve invoices.", "entails"),
        ("The limit for a purchase by card is 2,600 euros.", "contradicts"),
        (
            "Maren Oakhollow signs the accounts of the Brno office on 14 April each year.",
            "contradicts",
        ),
        (
            "Idris Calloway signs the accounts of the Brno office on 14 March each year.",
            "contradicts",
        ),
        ("Contractors are allowed to approve invoices.", "contradicts"),
        ("Contractors cannot approve invoices, and they must wear a red badge.", "partial"),
        ("The canteen serves soup on Fridays.", "unrelated"),
    ] {
        assert_eq!(owner.support(claim, "wiki/audits.md").await, support, "{claim}");
    }
}

#[tokio::test]
async fn evidence_is_found_anywhere_in_a_long_document_and_placed_in_code_points() {
    let app = TestApp::start().await;
    let filler = String::from_iter((0..6000).map(|n| {
        format!("Žofie noted reading {n} at the weather mast on the hill, as on any other day.\n\n")
    }));
    app.write("wiki/log.md", format!("{filler}{CARRY_OVER}\n\nThe end.")).import("wiki").await;
    let owner = app.owner().await;
    let report =
        owner.verify("Up to five unused days of leave can be carried over. [[wiki/log.md]]").await;
    assert_eq!(report.outcome(), "ok");
    let start = filler.chars().count();
    assert_eq!(report.json["claims"][0]["range"], json!([start, start + CARRY_OVER.len()]));
}

#[tokio::test]
async fn what_is_uncited_made_up_or_beyond_the_judge_is_never_ok() {
    let app = TestApp::wiki().await;
    let german = "Mitarbeiter haben Anspruch auf 28 Tage Urlaub im Jahr.";
    app.write("wiki/urlaub.md", german).import("wiki").await;
    let owner = app.owner().await;
    for (answer, outcome) in [
        (format!("Here is what I found:\n\n{CARRY_OVER} [[{LEAVE}]] I hope this helps!"), "ok"),
        (format!("{CARRY_OVER} [[{LEAVE}]] Parking is free."), "warning claim_uncited"),
        (
            format!("The policy says \"leave never expires for anyone\". [[{LEAVE}]]"),
            "error citation_unsupported",
        ),
        (format!("{CARRY_OVER} [[wiki/nothing.md]]"), "error citation_unsupported"),
        (format!("{german} [[wiki/urlaub.md]]"), "ok"),
        (
            "Es gibt für die Mitarbeiter 28 Urlaubstage. [[wiki/urlaub.md]]".into(),
            "warning not_checked",
        ),
        ("Thank you!".into(), "warning not_checked"),
    ] {
        assert_eq!(owner.verify(&answer).await.outcome(), outcome, "{answer}");
    }
    let wrong =
        json!({"answer": format!("{} [[{LEAVE}]]", CARRY_OVER.replace('5', "6")), "checks": []});
    assert_eq!(owner.post("/api/verify", wrong).await.outcome(), "error citation_unsupported");
    let claim =
        json!({"text": CARRY_OVER, "document": LEAVE, "quote": "You may carry over everything"});
    let report = owner.post("/api/verify", json!({"claims": [claim]})).await;
    assert_eq!(report.outcome(), "error citation_unsupported");
    assert_eq!(report.json["claims"][0]["misquoted"], json!(["You may carry over everything"]));
}

#[tokio::test]
async fn with_no_judge_only_an_exact_match_passes() {
    let app = TestApp::with(|settings| {
        settings.models_dir = Some(settings.data.join("no-models"));
        settings.hf_endpoint = Some("not an address".into());
    });
    let owner = app.await.with_wiki().await;
    let (app, owner) = (&owner, owner.owner().await);
    assert_eq!(owner.verify(&format!("{CARRY_OVER} [[{LEAVE}]]")).await.outcome(), "ok");
    let report =
        owner.verify(&format!("Five unused days can be kept for later. [[{LEAVE}]]")).await;
    assert_eq!(report.outcome(), "warning not_checked");
    assert!(report.json["claims"][0]["support"].is_null());
    let answer = app.owner().await.ask(HOW_MANY).await;
    assert!(answer.said().starts_with(CARRY_OVER) && answer.notes().contains("reranker"));
}

#[tokio::test]
async fn each_doubt_about_a_source_is_named_unless_that_check_is_left_out() {
    let app = TestApp::start().await;
    let cases = [
        ("authority_level: draft", "source_draft"),
        ("valid_from: 2099-01-01", "source_not_in_force"),
        ("status: archived", "source_not_in_force"),
        ("next_review_due: 2020-01-01", "source_overdue"),
    ];
    for (at, (front_matter, _)) in cases.iter().enumerate() {
        app.page(&format!("wiki/{at}.md"), front_matter, CARRY_OVER);
    }
    app.import("wiki").await;
    let owner = app.owner().await;
    for (at, (_, check)) in cases.iter().enumerate() {
        let answer = format!("{CARRY_OVER} [[wiki/{at}.md]]");
        assert_eq!(owner.verify(&answer).await.outcome(), format!("warning {check}"));
        let report =
            owner.post("/api/verify", json!({"answer": answer, "checks": ["support"]})).await;
        assert_eq!((&*report.outcome(), &report.json["can_be_canonical"]), ("ok", &json!(false)));
    }
}

#[tokio::test]
async fn a_citation_of_an_earlier_version_says_that_the_source_has_changed() {
    let app = TestApp::wiki().await;
    app.page(LEAVE, CANONICAL, &format!("{CARRY_OVER} Ask your manager.")).import("wiki").await;
    let owner = app.owner().await;
    let report = owner.verify(&format!("{CARRY_OVER} [[{LEAVE}@1]]")).await;
    assert_eq!(report.outcome(), "warning source_changed");
    assert_eq!(
        [&report.json["claims"][0]["cited_version"], &report.json["claims"][0]["version"]],
        [1, 2]
    );
    assert_eq!(owner.verify(&format!("{CARRY_OVER} [[{LEAVE}@2]]")).await.outcome(), "ok");
}

#[tokio::test]
async fn a_sentence_may_rest_on_two_documents_together() {
    let app = TestApp::wiki().await;
    let both = "Staff get 28 days of paid leave a year, and the car park closes at midnight.";
    let owner = app.owner().await;
    let report = owner.verify(&format!("{both} [[{LEAVE}]] [[wiki/parking.md]]")).await;
    assert_eq!(report.outcome(), "ok", "{}", report.body);
    assert_eq!(
        owner.verify(&format!("{both} [[{LEAVE}]]")).await.outcome(),
        "warning citation_partial"
    );
}

#[tokio::test]
async fn an_agent_cannot_guess_retrieval_only_text_and_nobody_redacted_text() {
    let app = TestApp::wiki().await;
    let guess = |figure: u32| format!("The discount is {figure} percent.");
    app.page("wiki/deal.md", "ai_access: retrieval_only", &guess(12))
        .write("wiki/memo.md", "Acme will settle for 400 pounds in June.");
    app.import("wiki").await;
    app.ok("redact wiki/memo.md --text 400");
    let agent = app.agent("helper", "*", "owner").await;
    let dana = app.user("dana", "reader", "", "internal").await;

    let told = async |client: &Client, claim: String, document: &str, figure: u32| {
        let claims = json!([{"text": claim, "document": document}, {"text": claim, "document": document, "quote": claim}]);
        let report = client.post("/api/verify", json!({"claims": claims})).await;
        assert_eq!(report.json["verdict"], "error");
        report.body.replace(&format!(" {figure} "), " N ").replace(&format!("“{figure}”"), "N")
    };
    assert_eq!(
        told(&agent, guess(12), "wiki/deal.md", 12).await,
        told(&agent, guess(13), "wiki/deal.md", 13).await
    );
    let settles = |figure: u32| format!("Acme will settle for {figure} pounds in June.");
    assert_eq!(
        told(&dana, settles(400), "wiki/memo.md", 400).await,
        told(&dana, settles(500), "wiki/memo.md", 500).await
    );
}

#[tokio::test]
async fn only_a_session_that_was_given_a_document_is_told_that_it_has_lost_it() {
    let app = TestApp::wiki().await;
    app.user("dana", "reader", "", "internal").await;
    let reader = app.agent("helper", "", "dana").await;
    let other = app.client("dana", Some("helper")).await;
    reader.tool("fetch", json!({"id": LEAVE})).await;
    app.page(LEAVE, "classification: confidential", CARRY_OVER).import("wiki").await;
    let answer = json!({"answer": format!("{CARRY_OVER} [[{LEAVE}]]")});
    assert_eq!(reader.tool("verify", answer.clone()).await.outcome(), "error permission_violation");
    assert_eq!(other.tool("verify", answer).await.outcome(), "error citation_unsupported");
}

#[tokio::test]
async fn bad_requests_and_those_past_a_limit_are_refused_with_their_cause() {
    let app = TestApp::with(|settings| {
        (settings.limits.answer_chars, settings.limits.answer_claims) = (100, 2);
    });
    let app = app.await;
    let owner = app.owner().await;
    for (request, status, cause) in [
        (json!({}), 400, "nothing to verify"),
        (json!({"answer": "It is.", "claims": [{"text": "x"}]}), 400, "not both"),
        (json!({"claims": [{"text": " "}]}), 400, "claims[0] has no text"),
        (json!({"answer": "It is.", "checks": ["spelling"]}), 400, "spelling"),
        (json!({"answer": "x".repeat(101)}), 413, "limit of 100 characters"),
        (json!({"answer": "It is one. It is two. It is three."}), 413, "limit of 2 claims"),
    ] {
        let refused = owner.post("/api/verify", request).await;
        assert!(refused.status == status && refused.body.contains(cause), "{}", refused.body);
    }
}

#[tokio::test]
async fn the_command_reads_text_or_json_however_it_was_saved_and_fails_on_an_error() {
    let app = TestApp::wiki().await;
    let answer = format!("{CARRY_OVER} [[{LEAVE}]]\r\n");
    let utf16 =
        Vec::from_iter(format!("\u{feff}{answer}").encode_utf16().flat_map(u16::to_le_bytes));
    app.write("plain.md", &answer)
        .write("wide.txt", utf16)
        .write(
            "claims.json",
            format!(
                "\u{feff}```json\n{}\n```",
                json!({"claims": [{"text": CARRY_OVER, "document": LEAVE}]})
            ),
        )
        .write("wrong.md", answer.replace('5', "6"));
    for file in ["plain.md", "wide.txt", "claims.json"] {
        assert!(
            app.ok(&format!("verify {file}")).ends_with("Verified against canonical sources.\n")
        );
    }
    let wrong = app.run("verify wrong.md");
    assert!(
        wrong.status == 1 && wrong.stdout.contains("the source has “5” where the claim has “6”")
    );
    assert_eq!(app.json("verify plain.md"), app.owner().await.verify(&answer).await.json);
}
