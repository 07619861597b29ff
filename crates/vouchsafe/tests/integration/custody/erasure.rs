use reqwest::Method;
use serde_json::{Value, json};

use super::{FEE, Firm, MEMO, each, messages};
use crate::app::{PNG, counts};
use crate::samples::{docx, docx_of, line, paragraph, pdf};

/// Each test has a name of its own, since PostgreSQL's samples are shared.
async fn plant(firm: &Firm, [first, last]: [&str; 2]) {
    let (Firm { app, eli, cora, .. }, name) = (firm, format!("{first} {last}"));
    let fact = format!("The reference of {name} was signed on 3 May.");
    let record = json!({"path": "row", "title": name, "text": format!("{first}\n{last} paid.")});
    app.page(
        "firm/reference.md",
        &format!("data_subjects: [{name}]\nauthority_level: canonical"),
        &format!("# Reference\n\n{fact} It is glowing."),
    )
    .write(&format!("firm/people/{first}-{last}.md").to_lowercase(), "Joined in 2019. ![](a.png)")
    .write("firm/people/a.png", [PNG, b" ", name.as_bytes()].concat())
    .write("firm/cut.md", format!("Once about {name}."))
    .write(
        "firm/gone.txt",
        [0xff, 0xfe]
            .into_iter()
            .chain(format!("{last}, {first}").bytes().flat_map(|byte| [byte, 0]))
            .collect::<Vec<_>>(),
    )
    .write("firm/rows.jsonl", record.to_string())
    .write("firm/letter.docx", docx(&format!("Dear {name}, welcome.")))
    .write("firm/scan.pdf", pdf(&[&line(72, 700, 12, &format!("Invoice for {name}."))]))
    .page("firm/pay.md", "domain: hr", &format!("{} earns a lot.", name.to_uppercase()))
    .write(&format!("firm/{first} {last}.xyz"), "unsupported");
    app.embed("firm").await;
    app.write("firm/cut.md", "Now about nobody.").delete("firm/gone.txt").embed("firm").await;
    eli.add("firm/binned.md", &format!("[[{name}]] left."), json!({"tags": name})).await;
    eli.delete("/api/documents/firm/binned.md").await;
    app.ok("redact firm/reference.md --text glowing");

    let owner = &firm.owner;
    owner.annotate("firm/reference.md", "3 May", "A good day").await;
    eli.annotate(MEMO, "retainer", &format!("Ask {name}")).await;
    owner.remember(&fact, &["firm/reference.md"]).await.made();
    let talk =
        eli.post("/api/conversations", json!({"title": format!("About {name}")})).await.made();
    eli.post(
        &format!("/api/conversations/{talk}/messages"),
        json!({"content": format!("Call {name}")}),
    )
    .await
    .made();
    let answer = owner
        .chat(json!({"question": format!("When was the reference of {name} signed?")}))
        .await
        .json;
    owner
        .post(
            "/api/feedback",
            json!({"answer": answer["message_id"], "kind": "incorrect", "note": name}),
        )
        .await
        .made();
    owner.chat(json!({"question": "When was the reference signed?"})).await;
    for query in [&name, last, &format!("\"{name}\" salary")] {
        eli.search(json!({"query": query, "mode": "keyword"})).await;
    }
    eli.post("/api/saved-searches", json!({"search": {"query": name}})).await.made();
    eli.post("/api/flags", json!({"id": MEMO, "reason": format!("{name} disagrees")})).await.made();
    owner
        .send(
            Method::PUT,
            "/api/libraries/firm/synonyms",
            json!({"groups": [[name, "the referee"]]}),
        )
        .await;
    app.open(&owner.link(json!({"documents": ["firm/letter.docx"]})).await).await;
    cora.post("/api/erasures/preview", json!({"subject": name})).await;
    app.sql("ANALYZE versions; ANALYZE audit_details; ANALYZE saved_searches").await;
    let (traces, store) = (
        app.traces_of(last).await,
        if app.postgres.is_some() { "versions" } else { "vouchsafe.db" },
    );
    assert!(traces.iter().any(|trace| trace.contains(store)), "{traces:?}");
    assert!(traces.contains(&last.to_lowercase()), "no term in {traces:?}");
}

#[tokio::test]
async fn redacting_a_person_leaves_no_trace_keeps_the_documents_and_the_log_verifies() {
    let firm = Firm::open().await;
    plant(&firm, ["Ottoline", "Varnakov"]).await;
    let Firm { app, owner, cora, eli } = firm;
    let documents = app.count("documents").await;
    let erasure = cora.erase("Ottoline Varnakov", "redact").await;
    assert_eq!((&erasure["state"], &erasure["scrubbed"]), (&json!("complete"), &json!(true)));
    assert!(
        each(&erasure["documents"], "/source_file")
            .iter()
            .any(|file| file.ends_with("people/ottoline-varnakov.md"))
    );
    assert!(!erasure.to_string().contains("pay.md"));
    for word in ["Ottoline", "Varnakov"] {
        app.assert_no_trace_of(word).await;
    }
    assert!(app.ok("audit verify").contains("Erased"));

    assert_eq!(app.count("documents").await, documents);
    assert!(eli.show("firm/pay.md").await.body.contains("█████ earns a lot"));
    assert!(
        eli.show("firm/reference.md")
            .await
            .body
            .contains("of █████ was signed on 3 May. It is █████.")
    );
    assert_eq!(eli.find("welcome").await, ["letter.docx"]);
    assert_eq!(
        eli.get("/api/originals/firm/letter.docx").await.refusal(),
        (403, "original-kept-back")
    );
    let notes = owner.get("/api/notes?type=annotation").await;
    assert!(
        notes.body.contains("Ask █████") && notes.body.contains("\"quote\":\"3 May\""),
        "{}",
        notes.body
    );
    assert_eq!(owner.get("/api/disclosures").await.each("subject"), ["Patient 12"]);

    // The files still have the name, and someone looks for it.
    assert_eq!(counts(&app.import("firm").await)[..2], [0, 0]);
    app.page("firm/pay.md", "classification: restricted", "Ottoline Varnakov earns more.")
        .write("firm/new.md", "See varnakov, ottoline.");
    assert!(
        messages(&app.import("firm").await)
            .iter()
            .any(|message| message.contains("imported with that masked"))
    );
    assert_eq!(eli.show("firm/pay.md").await.json["governance"]["classification"], "restricted");
    assert!(eli.find("Ottoline Varnakov").await.is_empty());
    assert_eq!(eli.show("firm/people/ottoline-varnakov.md").await.status, 404);
    assert_eq!(eli.find("joined").await.len(), 1);
    app.assert_no_trace_of("Varnakov").await;

    cora.post(&format!("/api/erasures/{}/readmit", erasure["id"].as_str().unwrap()), json!({}))
        .await;
    app.write("firm/new.md", "Ottoline Varnakov is back.").import("firm").await;
    assert!(eli.find("Varnakov").await.contains(&"new.md".into()));
}

#[tokio::test]
async fn purging_a_person_destroys_what_names_them_and_their_files_stay_out() {
    let firm = Firm::open().await;
    firm.app.page("firm/tax.md", "retention_until: 2999-01-01", "Tax of Leocadia Brandywen.");
    plant(&firm, ["Leocadia", "Brandywen"]).await;
    let Firm { app, eli, .. } = firm;
    let mut command = app.command("erasure run --mode purge --json");
    let ran = command
        .args(["Leocadia Brandywen", "--reason", "Leocadia Brandywen asked"])
        .output()
        .unwrap();
    let erasure: Value = serde_json::from_slice(&ran.stdout).unwrap();
    assert_eq!((ran.status.code(), &erasure["reason"]), (Some(0), &json!("█████ asked")));
    let outcomes = each(&erasure["documents"], "/outcome");
    assert_eq!(outcomes.iter().filter(|one| *one == "purged").count(), 9, "{erasure}");
    assert!(outcomes.contains(&"redacted_for_retention".into()));

    app.import("firm").await;
    assert_eq!(
        eli.get("/api/documents").await.paths(),
        ["cut.md", "memo.md", "other.md", "tax.md"]
    );
    for word in ["Leocadia", "Brandywen"] {
        app.assert_no_trace_of(word).await;
    }
    app.assert_log_verifies().await;
}

#[tokio::test]
async fn any_purge_scrubs_as_erasure_does() {
    let Firm { app, owner, eli, .. } = Firm::open().await;
    app.write("firm/zorbathe.md", "The Zorbathe merger closes in June.").embed("firm").await;
    app.write("firm/zorbathe.md", "The Zorbathe merger closes in July.").embed("firm").await;
    let vectors = app.count("vectors").await;
    eli.annotate("firm/zorbathe.md", "merger", "Zorbathe is late").await;
    eli.chat(json!({"question": "When does the Zorbathe merger close?"})).await;
    eli.get("/api/suggestions?q=zorbath").await;
    eli.search(json!({"query": "lunch"})).await;

    let purged = owner.purge("firm/zorbathe.md").await.json;
    assert!(
        purged["scrubbed"] == true
            && purged["source_file"].as_str().unwrap().ends_with("zorbathe.md")
    );
    assert_eq!(
        messages(&app.import("firm").await),
        ["zorbathe.md: not imported, since it was deleted for good"]
    );
    app.assert_no_trace_of("zorbath").await;
    assert_eq!(app.count("vectors").await, vectors - 2);
    assert_eq!(app.event("search", "eli").await.details["query"], "lunch");
    app.assert_log_verifies().await;
}

#[tokio::test]
async fn a_hold_defers_erasure_and_says_so_until_it_is_released() {
    let Firm { app, owner, cora, eli } = Firm::open().await;
    let text = format!("{FEE} Ask Perpetua Glaswell.");
    app.write(MEMO, &text).write("firm/other.md", "Perpetua Glaswell is in.").page(
        "firm/pay.md",
        "domain: hr",
        "Perpetua Glaswell.",
    );
    app.import("firm").await;
    let note = eli.annotate(MEMO, "retainer", "Perpetua Glaswell set it").await;
    let holds = [cora.place_hold(MEMO).await, owner.place_hold("firm/pay.md").await];

    let erasure = cora.erase("Perpetua Glaswell", "redact").await;
    assert_eq!((&erasure["state"], &erasure["deferred_notes"]), (&json!("deferred"), &json!(1)));
    assert_eq!(each(&erasure["documents"], "/outcome"), ["deferred", "redacted"]);
    assert_eq!(eli.show(MEMO).await.json["text"], text);
    assert!(eli.note(&note).await.body.contains("Perpetua Glaswell set it"));

    let id = erasure["id"].as_str().unwrap();
    cora.release(&holds[0]).await;
    assert_eq!(cora.get(&format!("/api/erasures/{id}")).await.json["state"], "complete");
    assert!(app.ok(&format!("erasure show {id}")).contains("A legal hold defers"));
    assert!(app.run("doctor").stdout.contains("a hold defers an erasure"));
    owner.release(&holds[1]).await;
    assert_eq!(app.json(&format!("erasure show {id}"))["state"], "complete");
    app.assert_no_trace_of("Glaswell").await;
}

#[tokio::test]
async fn the_preview_and_the_export_show_what_the_officer_may_read() {
    let Firm { app, owner, cora, eli } = Firm::open().await;
    app.page("firm/file.md", "data_subjects: Imre Halloran", "The patient is well.")
        .page("firm/was.md", "domain: hr", "Imre Halloran resigned.")
        .page("firm/pay.md", "domain: hr", "Imre Halloran earns a lot.")
        .write("firm/list.md", "Guests: Halloran, Imre.")
        .write("firm/near.md", "Mr Halloran rang.");
    app.import("firm").await;
    app.write("firm/was.md", "Someone resigned.").import("firm").await;
    for (document, subject) in
        [("firm/list.md", "Party"), (MEMO, "imre halloran"), ("firm/other.md", "Lunch")]
    {
        app.open(&owner.link(json!({"documents": [document], "subject": subject})).await).await;
    }
    let subject = json!({"subject": "Imre Halloran"});
    assert_eq!(eli.post("/api/erasures/preview", subject.clone()).await.status, 403);
    assert_eq!(cora.post("/api/erasures/preview", json!({"subject": "Al"})).await.status, 400);

    let preview = cora.post("/api/erasures/preview", subject.clone()).await.json;
    assert_eq!(each(&preview["documents"], "/name"), ["firm/file.md", "firm/list.md"]);
    assert_eq!(
        (&preview["documents"][0]["is_data_subject"], &preview["documents"][1]["excerpts"][0]),
        (&json!(true), &json!("Guests: Halloran, Imre."))
    );
    assert_eq!(each(&preview["partial_matches"], "/name"), ["firm/near.md"]);
    assert_eq!(
        owner.post("/api/erasures/preview", subject.clone()).await.json["documents"]
            .as_array()
            .unwrap()
            .len(),
        4
    );
    assert_eq!(
        each(&cora.post("/api/subject-access", subject).await.json["disclosures"], "/subject"),
        ["imre halloran", "Party"]
    );

    let erasure = cora.erase("Imre Halloran", "redact").await;
    assert_eq!(each(&erasure["documents"], "/name"), ["firm/file.md", "firm/list.md"]);
    let whole = app.json(&format!("erasure show {}", erasure["id"].as_str().unwrap()));
    assert_eq!(whole["remains_in"], json!(["the record of a link or a disclosure"]));
    assert_eq!(owner.get("/api/disclosures?subject=Imre+Halloran").await.each("subject").len(), 1);
    app.assert_log_verifies().await;
}

#[tokio::test]
async fn a_held_file_is_imported_as_it_is_while_its_erasure_waits() {
    let Firm { app, cora, eli, .. } = Firm::open().await;
    let file = "firm/anselm-quillfeather.md";
    app.write(file, "Anselm Quillfeather signed.").import("firm").await;
    let hold = cora.place_hold(file).await;
    assert_eq!(cora.erase("Anselm Quillfeather", "purge").await["state"], "deferred");
    assert_eq!(counts(&app.import("firm").await)[..2], [0, 0]);

    let later = "Anselm Quillfeather signed twice.";
    app.write(file, later)
        .write("firm/new.md", later.replace("twice", "once"))
        .import("firm")
        .await;
    assert_eq!(eli.show(file).await.json["text"], later);
    assert_eq!(eli.show("firm/new.md").await.status, 404);

    cora.release(&hold).await;
    app.import("firm").await;
    app.assert_no_trace_of("Quillfeather").await;
}

#[tokio::test]
async fn erasing_a_common_word_must_be_meant() {
    let Firm { app, cora, eli, .. } = Firm::open().await;
    for number in 0..21 {
        app.write(&format!("firm/{number}.md"), format!("Will clause {number} apply?"));
    }
    app.import("firm").await;
    let mut erasure = json!({"subject": "Will", "mode": "purge", "reason": "Request 7"});
    let refused = cora.post("/api/erasures", erasure.clone()).await;
    assert!(refused.status == 409 && refused.body.contains("21 documents"), "{}", refused.body);
    let preview = [("do", "preview"), ("subject", "Will")];
    let page = app.browser("cora").await.post("/compliance/erasure", &preview).await;
    assert!(page.body.contains("name=\"broad\""));
    assert_eq!(eli.show("firm/0.md").await.status, 200);

    erasure["broad"] = true.into();
    assert_eq!(cora.post("/api/erasures", erasure).await.status, 201);
    assert_eq!(eli.show("firm/0.md").await.status, 404);
}

#[tokio::test]
async fn a_name_that_comes_into_held_material_later_is_kept_and_its_erasure_waits_again() {
    let Firm { app, cora, eli, .. } = Firm::open().await;
    let hold = cora.place_hold("firm").await;
    let erasure = cora.erase("Ludovica Ferncastle", "redact").await;
    let route = format!("/api/erasures/{}", erasure["id"].as_str().unwrap());
    assert_eq!(erasure["state"], "complete");

    let text = "Ludovica Ferncastle signed.";
    app.write(MEMO, text).write("firm/new.docx", docx(text)).import("firm").await;
    assert_eq!(eli.get("/api/originals/firm/memo.md").await.body, text);
    assert_eq!(eli.get("/api/originals/firm/new.docx").await.status, 200);
    assert_eq!(each(&cora.get(&route).await.json["documents"], "/outcome"), ["deferred"; 2]);

    cora.release(&hold).await;
    assert_eq!(cora.get(&route).await.json["state"], "complete");
    let upload = eli.upload("firm", &[], &[("again.docx", &docx(text))]).await;
    assert!(upload.body.contains("a name that was erased"), "{}", upload.body);
    let saved = eli.post("/api/saved-searches", json!({"search": {"query": text}})).await;
    assert_eq!(saved.refusal(), (422, "erased-name"));
    app.assert_no_trace_of("Ferncastle").await;
}

#[tokio::test]
async fn a_name_in_a_files_properties_or_in_an_encoded_link_is_erased() {
    let Firm { app, cora, eli, .. } = Firm::open().await;
    let author =
        [("docProps/core.xml", "<core><creator>Siobhán O'Tarragh</creator></core>".into())];
    app.write("firm/minutes.docx", docx_of(&paragraph("Minutes of May."), &author))
        .write("firm/link.md", "See [her file](Siobh%C3%A1n%20O%27Tarragh/notes.md).");
    app.import("firm").await;
    cora.erase("Siobhan O'Tarragh", "redact").await;
    assert_eq!(eli.get("/api/originals/firm/minutes.docx").await.status, 403);
    assert_eq!(eli.find("minutes").await, ["minutes.docx"]);
    app.assert_no_trace_of("Tarragh").await;
}
