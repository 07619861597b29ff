use std::fs;
use std::io::Cursor;

use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::{FEE, Firm, MEMO, each};

#[tokio::test]
async fn a_hold_blocks_destruction_and_never_use_or_hiding() {
    let Firm { app, owner, cora, eli } = Firm::open().await;
    let place = json!({"document": MEMO, "reason": "Vale v. Bakery"});
    assert_eq!(eli.post("/api/holds", place).await.refusal(), (403, "role"));
    assert_eq!(cora.post("/api/holds", json!({"document": MEMO, "reason": " "})).await.status, 400);
    let hold = cora.place_hold(MEMO).await;

    assert_eq!(owner.purge(MEMO).await.error(), (409, "E_LEGAL_HOLD"));
    assert_eq!(eli.find("retainer").await, ["memo.md"]);
    let held = async |client: &crate::app::Client| {
        client.get(&format!("/api/trust/{MEMO}")).await.json["held"].take()
    };
    assert_eq!((held(&cora).await, held(&eli).await), (json!(true), Value::Null));
    assert_eq!(eli.delete(&format!("/api/documents/{MEMO}")).await.status, 200);
    assert_eq!(owner.get("/api/bin").await.json["results"][0]["can_purge"], false);
    assert_eq!(owner.purge(MEMO).await.error(), (409, "E_LEGAL_HOLD"));

    assert_eq!(eli.release(&hold).await.status, 403);
    assert_eq!(cora.release(&hold).await.json["released_by"], "cora");
    assert_eq!(cora.release(&hold).await.status, 409);
    assert_eq!(owner.purge(MEMO).await.status, 200);
    assert_eq!(app.event("hold.release", "cora").await.details["reason"], "Settled");
}

#[tokio::test]
async fn legal_hold_in_front_matter_outlasts_the_words_and_the_file() {
    let Firm { app, owner, cora, .. } = Firm::open().await;
    app.page(MEMO, "legal_hold: true", FEE).import("firm").await;
    let (id, holds) = (owner.id(MEMO).await, cora.get("/api/holds").await.each("id"));
    assert!(cora.release(&holds[0]).await.body.contains("still says legal_hold"));

    app.page(MEMO, "legal_hold: false", "Nothing.").import("firm").await;
    assert_eq!(owner.purge(MEMO).await.error(), (409, "E_LEGAL_HOLD"));
    app.delete(MEMO).import("firm").await;
    assert_eq!(owner.purge(&id).await.error(), (409, "E_LEGAL_HOLD"));
    assert_eq!(
        each(&cora.get("/api/holds").await.json["results"], "/document/presence"),
        ["removed"]
    );

    assert_eq!(cora.release(&holds[0]).await.status, 200);
    assert_eq!(owner.purge(MEMO).await.status, 200);
}

#[tokio::test]
async fn a_hold_on_a_library_keeps_what_comes_later_and_what_it_only_lists() {
    let Firm { app, owner, cora, eli } = Firm::open().await;
    app.write("case/claim.md", "The claim.").import("case").await;
    cora.place_hold("case").await;
    eli.add("case/reply.md", "The reply.", json!({})).await;
    app.ok(&format!("library document add case {MEMO}"));
    app.ok(&format!("library document remove case {MEMO}"));
    for name in ["case/claim.md", "case/reply.md", MEMO] {
        assert_eq!(owner.purge(name).await.error(), (409, "E_LEGAL_HOLD"), "{name}");
    }
    assert_eq!(owner.purge("firm/other.md").await.status, 200);
}

#[tokio::test]
async fn held_material_is_destroyed_only_with_a_clearance_of_every_hold_for_that_version() {
    let Firm { app, owner, cora, eli } = Firm::open().await;
    let holds = [cora.place_hold("firm").await, cora.place_hold(MEMO).await];
    let clear = async |hold: &str| {
        let order = json!({"document": MEMO, "reason": "Order of 3 May"});
        assert_eq!(
            eli.post(&format!("/api/holds/{hold}/clearances"), order.clone()).await.status,
            403
        );
        cora.post(&format!("/api/holds/{hold}/clearances"), order).await.made();
    };
    clear(&holds[0]).await;
    assert_eq!(owner.purge(MEMO).await.error(), (409, "E_LEGAL_HOLD"));
    app.write(MEMO, "A new version.").import("firm").await;
    clear(&holds[1]).await;
    assert_eq!(owner.purge(MEMO).await.error(), (409, "E_LEGAL_HOLD"));

    clear(&holds[0]).await;
    assert_eq!(owner.purge("firm/other.md").await.error(), (409, "E_LEGAL_HOLD"));
    assert_eq!(owner.purge(MEMO).await.status, 200);
    assert_eq!(cora.get("/api/disposals").await.json["results"][0]["was_cleared"], true);
    assert_eq!(
        app.events().await.iter().filter(|one| one.action == "hold.clearance_used").count(),
        2
    );
}

#[tokio::test]
async fn an_export_has_every_version_and_every_note_as_it_was_with_its_hashes() {
    let Firm { app, cora, eli, .. } = Firm::open().await;
    let first = fs::read(app.path(MEMO)).unwrap();
    let note = eli.annotate(MEMO, "retainer fee", "Quillon asked for less").await;
    let [talk, _] = eli.converse(json!({"content": "Marrowby agrees", "sources": [MEMO]})).await;
    let hold = app.json(&format!("hold place --document {MEMO} --reason suit"))["id"].take();
    let edit = eli
        .send(reqwest::Method::PATCH, &format!("/api/notes/{note}"), json!({"text": "No comment"}))
        .await;
    for done in [
        edit,
        eli.delete(&format!("/api/notes/{note}")).await,
        eli.delete(&format!("/api/conversations/{talk}")).await,
    ] {
        assert_eq!(done.status, 200);
    }
    assert_eq!(eli.note(&note).await.status, 404);
    let second = b"\xff\xfeN\0e\0w\0\r\0\n\0";
    app.write(MEMO, second).import("firm").await;
    app.delete(MEMO).import("firm").await;

    let manifest = app.json("hold export out");
    let read = |path: &str| fs::read(app.path("out").join(path)).unwrap();
    let id = manifest["documents"][0]["id"].as_str().unwrap();
    assert_eq!(read(&format!("versions/{id}/1/file/memo.md")), first);
    assert_eq!(read("documents/firm/memo.md"), second);
    let notes = String::from_utf8(read("notes.jsonl")).unwrap();
    assert!(
        ["Quillon asked for less", "No comment", "Marrowby agrees"]
            .iter()
            .all(|text| notes.contains(text)),
        "{notes}"
    );
    for line in String::from_utf8(read("SHA256SUMS")).unwrap().lines() {
        assert_eq!(line[..64], hex::encode(Sha256::digest(read(&line[66..]))));
    }
    assert!(app.run("hold export out").stderr.contains("not empty"));

    // An officer gets the files, and nobody's private notes.
    let archive = cora
        .request(reqwest::Method::GET, "/api/holds/export")
        .send()
        .await
        .unwrap()
        .bytes()
        .await
        .unwrap();
    assert!(
        zip::ZipArchive::new(Cursor::new(&archive))
            .unwrap()
            .by_name("documents/firm/memo.md")
            .is_ok()
    );
    assert!(!String::from_utf8_lossy(&archive).contains("Marrowby"));

    cora.release(hold.as_str().unwrap()).await;
    app.assert_no_trace_of("Marrowby").await;
}

#[tokio::test]
async fn an_officer_learns_nothing_of_a_hold_on_what_they_cannot_read() {
    let Firm { app, owner, cora, .. } = Firm::open().await;
    app.page("firm/pay.md", "domain: hr", "Pay bands.").import("firm").await;
    let hold = owner.place_hold("firm/pay.md").await;
    cora.place_hold("firm").await;
    assert_eq!(cora.get("/api/holds").await.each("library"), ["firm"]);
    assert_eq!(cora.release(&hold).await.bytes(), cora.release("hld_0").await.bytes());
    let export = app.json("hold export out --as cora");
    assert_eq!(each(&export["documents"], "/name"), [MEMO, "firm/other.md"]);
    assert!(!export.to_string().contains("pay") && export["is_whole"] == false);
}
