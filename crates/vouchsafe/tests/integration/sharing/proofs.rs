//! Bundles, checkpoints and proofs.

use std::fs;
use std::io::Write;
use std::process::{Command, Stdio};

use vouchsafe_engine::audit::{ProofOf, Verification};

use sha2::{Digest, Sha256};

use super::*;

/// With a link that was opened twice, used and revoked.
async fn busy_clinic() -> Clinic {
    let clinic = Clinic::open().await;
    let link = clinic.mira.link(json!({"max_redemptions": 2})).await;
    clinic.app.open(&link).await.given().await;
    clinic.app.open(&link).await;
    clinic.mira.revoke(&link, json!({})).await;
    clinic
}

#[tokio::test]
async fn changing_dropping_moving_or_adding_any_one_event_fails_and_says_where() {
    let Clinic { app, .. } = busy_clinic().await;
    app.ok("audit export bundle");
    assert_eq!(app.run("audit export bundle").status, 1, "it overwrites nothing");
    let read = |name: &str| fs::read_to_string(app.path(&format!("bundle/{name}"))).unwrap();
    let flaw_with = |name: &str, lines: Vec<String>| {
        let (whole, path) = (read(name), format!("bundle/{name}"));
        app.write(&path, lines.join("\n"));
        let flaw = Verification::of_bundle(&app.path("bundle"), None).flaw;
        app.write(&path, whole);
        flaw.unwrap_or_default()
    };
    let events = Vec::from_iter(read("events.jsonl").lines().map(str::to_owned));
    for at in 0..events.len() {
        let edited = |edit: &dyn Fn(&mut Vec<String>)| {
            let mut lines = events.clone();
            edit(&mut lines);
            (lines != events).then(|| flaw_with("events.jsonl", lines))
        };
        let last = events.len() - 1;
        let without_details = |line: &String| {
            format!("{},\"details\":{{}}}}", line.split(",\"details\":").next().unwrap())
        };
        for (flaw, words) in [
            (
                edited(&|lines| {
                    lines[at] = lines[at].replace("\"timestamp\":\"2", "\"timestamp\":\"1")
                }),
                "was changed",
            ),
            (
                edited(&|lines| lines[at] = lines[at].replace("\"value\":\"", "\"value\":\"x")),
                "was changed",
            ),
            (edited(&|lines| lines[at] = without_details(&lines[at])), "was changed"),
            (edited(&|lines| drop(lines.remove(at))), "is missing"),
            (edited(&|lines| lines.swap(at, last.min(at + 1))), "changed places"),
            (edited(&|lines| lines[at..].rotate_left(1)), ""),
            (edited(&|lines| lines.insert(at, lines[at].replace("evt_", "evt_0"))), "was added"),
        ] {
            let place = format!("(events.jsonl, line {})", at + 1);
            assert!(
                flaw.as_ref().is_none_or(|flaw| flaw.contains(words) && flaw.ends_with(&place)),
                "{at} {flaw:?}"
            );
        }
    }
    assert!(
        flaw_with("events.jsonl", [&events[..], &events[..1]].concat())
            .contains("added after the last")
    );

    let records = Vec::from_iter(read("disclosures.jsonl").lines().map(str::to_owned));
    let [first, second] = [&records[0], &records[1]].map(String::clone);
    for lines in [
        vec![first.replace("Dr Vale", "Dr Bale"), second.clone()],
        vec![first.replacen('{', "{\"redeemer\":\"x\",", 1), second.clone()],
        vec![second.clone(), first.clone()],
        vec![first.clone()],
        vec![first.clone(), second, first],
    ] {
        assert!(flaw_with("disclosures.jsonl", lines).contains("disclosure record"));
    }
    for name in ["seals.jsonl", "checkpoint", "key"] {
        let changed = read(name).replacen(['1', '2', '3', '4', '5'], "9", 20);
        assert!(flaw_with(name, vec![changed]).starts_with(&format!("the bundle's {name}")));
    }
    let from_windows = vec![format!("\u{feff}{}\r\n", events.join("\r\n"))];
    assert_eq!(flaw_with("events.jsonl", from_windows), "");

    let verified = app.json("audit verify --bundle bundle --data nowhere");
    assert_eq!(
        [&verified["events"], &verified["shares"], &verified["disclosures"]],
        [events.len(), 1, 2]
    );
    assert!(!app.path("nowhere").exists());
}

#[tokio::test]
async fn a_kept_checkpoint_shows_a_log_that_its_key_holder_cut_short_or_rewrote() {
    let Clinic { app, mira } = Clinic::open().await;
    let (size, edge) =
        (app.count("audit_events").await, hex::encode(app.bytes("audit_edge FROM head").await));
    app.open(&mira.link(json!({})).await).await;
    for _ in 0..3 {
        mira.find("patient").await;
    }
    app.write("kept", app.ok("audit checkpoint"))
        .write("kept.json", app.ok("audit checkpoint --json"));
    app.ok("audit export whole");
    app.ok("audit verify --bundle whole --checkpoint kept.json");
    app.ok("audit verify --checkpoint kept");

    let edge = if app.postgres.is_some() { format!("'\\x{edge}'") } else { format!("x'{edge}'") };
    app.sql(&format!(
        "DELETE FROM disclosures; DELETE FROM audit_details WHERE event >= {size};
         DELETE FROM audit_events WHERE number >= {size}; UPDATE head SET audit_size = {size}, audit_edge = {edge}"
    ))
    .await;
    for (name, words) in [("short", "was cut short"), ("rewritten", "was rewritten")] {
        app.ok(&format!("audit export {name}"));
        assert!(
            app.ok(&format!("audit verify --bundle {name}")).contains("could have rewritten it")
        );
        for line in [format!("audit verify --bundle {name}"), "audit verify".into()] {
            let ran = app.run(&format!("{line} --checkpoint kept"));
            assert!(ran.status == 1 && ran.stdout.contains(words), "{}", ran.stdout);
        }
        assert!(app.run("audit prove --checkpoint kept").stderr.contains("no such proof"));
        for _ in 0..9 {
            mira.find("patient").await;
        }
    }
    app.sql("DELETE FROM signing_keys").await;
    app.ok("audit export rekeyed");
    assert!(
        app.run("audit verify --bundle rekeyed --checkpoint kept")
            .stdout
            .contains("not signed by this log's key")
    );
    assert_eq!(app.run("audit checkpoint --as mira").status, 1);
}

#[tokio::test]
async fn a_disclosure_record_that_is_changed_in_the_database_fails_the_log() {
    for tampering in [
        "DELETE FROM disclosures WHERE redemption = 2",
        "UPDATE disclosures SET record = REPLACE(record, 'Dr Vale', 'Dr Bale')",
        "INSERT INTO disclosures SELECT share_id, 9, 'evt_0', subject, record FROM disclosures WHERE redemption = 1",
        "DELETE FROM audit_details WHERE name = 'signature'",
    ] {
        let Clinic { app, .. } = busy_clinic().await;
        app.sql(tampering).await;
        app.engine.export_audit(&app.operator, &app.path("bundle")).await.unwrap();
        let stored = app.engine.verify_audit(&app.operator).await.unwrap().flaw;
        assert!(
            stored.is_some() && stored == Verification::of_bundle(&app.path("bundle"), None).flaw,
            "{tampering}"
        );
    }
}

#[tokio::test]
async fn gos_own_code_verifies_our_checkpoints_and_proofs() {
    let Clinic { app, mira } = busy_clinic().await;
    let (engine, operator, mut earlier, mut proofs) =
        (&app.engine, &app.operator, Vec::new(), Vec::new());
    for _ in 0..9 {
        earlier.push(engine.checkpoint(operator).await.unwrap().checkpoint);
        mira.find("patient").await;
    }
    earlier.push(app.ok("audit checkpoint"));
    for checkpoint in earlier {
        proofs.push(json!(engine.prove(operator, ProofOf::Growth(&checkpoint)).await.unwrap()));
        proofs.last_mut().unwrap()["earlier"] = checkpoint.into();
    }
    for number in 0..app.count("audit_events").await {
        proofs.push(json!(
            engine.prove(operator, ProofOf::Event(&number.to_string())).await.unwrap()
        ));
    }
    let disclosure = mira.get("/api/disclosures").await.json["results"][0].take();
    proofs.push(app.json(&format!("audit prove {}", text(&disclosure, "event"))));
    let (sound, last) = (proofs.len(), proofs.last().unwrap().clone());
    let record = &last["details"]["disclosure"];
    let salted =
        [hex::decode(text(record, "salt")).unwrap(), text(record, "value").into()].concat();
    assert!(text(record, "value").contains(text(&disclosure, "subject")));
    assert!(text(&last, "leaf").contains(&hex::encode(Sha256::digest(salted))));
    for (field, from, to) in [("leaf", "allow", "deny"), ("checkpoint", "\n", "\n1")] {
        proofs.push(last.clone());
        proofs.last_mut().unwrap()[field] = text(&last, field).replacen(from, to, 1).into();
    }

    let mut go = Command::new("go");
    go.args(["run", concat!(env!("CARGO_MANIFEST_DIR"), "/tests/clients/tlog/main.go")]);
    let path =
        std::env::join_paths(["/usr/share/gocode".into(), crate::app::test_tools().join("go")])
            .unwrap();
    go.env("GO111MODULE", "off").env("GOPATH", path).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut go = go.spawn().expect("run scripts/test once");
    let input = String::from_iter(proofs.iter().map(|proof| format!("{proof}\n")));
    go.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let verdicts = String::from_utf8(go.wait_with_output().unwrap().stdout).unwrap();
    let passed = Vec::from_iter(verdicts.lines().map(|line| line == "ok"));
    assert_eq!(passed, [vec![true; sound], vec![false; 2]].concat(), "{verdicts}");
}
