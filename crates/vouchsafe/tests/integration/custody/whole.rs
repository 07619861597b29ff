//! Whatever is done, in whatever order, held material stays whole.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestRunner};
use serde_json::json;

use super::Firm;

const FILES: usize = 6;
/// File `n` names `NAMES[n % 3]`.
const NAMES: [&str; 3] = ["Odile Quarry", "Tobias Fenwick", "Ysolde Marchetti"];

#[derive(Clone, Copy, Debug)]
enum Act {
    Edit,
    /// Its front matter says `legal_hold`, until the next edit.
    Declare,
    DeleteFile,
    Bin,
    Purge,
    Annotate,
    Post,
    DeleteNotes,
    Retention,
    Erase(&'static str),
    Revoke,
    Exclude,
    Hold,
    HoldLibrary,
    Release,
}

fn act() -> impl Strategy<Value = Act> {
    use Act::*;
    let all = [
        Edit,
        Edit,
        Edit,
        Declare,
        DeleteFile,
        Bin,
        Purge,
        Purge,
        Annotate,
        Annotate,
        Post,
        DeleteNotes,
        DeleteNotes,
        Retention,
        Erase("redact"),
        Erase("purge"),
        Revoke,
        Exclude,
        Hold,
        Hold,
        HoldLibrary,
        Release,
    ];
    prop::sample::select(all.to_vec())
}

/// What must be kept, by the product's own account of what each document has when it is first held.
struct Model {
    firm: Firm,
    /// By hold: the document or library that it is on.
    holds: BTreeMap<String, String>,
    /// By document: the hash of each version's file and text.
    versions: BTreeMap<String, BTreeSet<String>>,
    /// By document: the text of each note that was there while it was held.
    notes: BTreeMap<String, BTreeSet<String>>,
    /// The route that deletes each note, with its text and its document.
    written: Vec<[String; 3]>,
    /// How often something destructive met held material.
    threats: usize,
}

fn name(file: usize) -> String {
    format!("{}/f{file}.md", ["firm", "case"][file % 2])
}

impl Model {
    fn write(&self, file: usize, step: usize, more: &str) {
        let front_matter = format!("retention_until: 2020-01-0{}\n{more}", 1 + file);
        self.firm.app.page(
            &name(file),
            &front_matter,
            &format!("Text {file}.{step} is about {}.", NAMES[file % 3]),
        );
    }

    async fn rows(&self, query: &str) -> BTreeSet<String> {
        self.firm.app.texts(query).await.into_iter().collect()
    }

    /// By the rules, and not by the product's own view of them.
    async fn held(&self) -> BTreeSet<String> {
        let subjects =
            Vec::from_iter(self.holds.values().map(|subject| format!("'{subject}'"))).join(", ");
        let within = format!("IN ({subjects}{}'')", if subjects.is_empty() { "" } else { ", " });
        self.rows(&format!("SELECT d.id FROM documents d JOIN libraries l ON l.id = d.library_id WHERE d.id {within} OR l.name {within}")).await
    }

    async fn versions_of(&self, id: &str) -> BTreeSet<String> {
        let (app, mut all) = (&self.firm.app, BTreeSet::new());
        for number in self
            .rows(&format!("SELECT CAST(number AS TEXT) FROM versions WHERE document_id = '{id}'"))
            .await
        {
            let own = format!(
                "FROM versions v JOIN originals o ON o.hash = v.original WHERE v.document_id = '{id}' AND v.number = {number}"
            );
            let text = self.rows(&format!("SELECT v.path || v.governance || v.text {own}")).await;
            all.insert(format!(
                "{number} {text:?} {:?}",
                app.bytes(&format!("o.bytes {own}")).await
            ));
        }
        all
    }

    /// Takes in what is held now, and fails if anything that was is gone.
    async fn check(&mut self) {
        let held = self.held().await;
        let is_kept = |id: &String| held.contains(id);
        assert!(self.versions.keys().all(is_kept), "a held document is gone");
        let stored =
            self.rows("SELECT text FROM notes UNION SELECT content FROM preserved_notes").await;
        let live = self.rows("SELECT text FROM notes").await;
        for id in &held {
            let now = self.versions_of(id).await;
            let before = self.versions.insert(id.clone(), now.clone()).unwrap_or_default();
            assert!(before.is_subset(&now), "{before:?} became {now:?}");
            let own = self
                .written
                .iter()
                .filter(|[_, text, document]| document == id && live.contains(text));
            let notes = self.notes.entry(id.clone()).or_default();
            notes.extend(own.map(|[_, text, _]| text.clone()));
            assert!(
                notes.iter().all(|text| stored.iter().any(|kept| kept.contains(text))),
                "{notes:?}"
            );
        }
    }

    async fn import(&mut self) {
        for library in ["firm", "case"] {
            self.firm.app.import_with(library, |request| request.allow_empty = true).await.unwrap();
        }
        let declared = "SELECT h.id || ' ' || h.document_id FROM holds h WHERE h.placed_by = '' AND h.released = 0";
        self.holds.extend(
            self.rows(declared)
                .await
                .iter()
                .filter_map(|row| row.split_once(' '))
                .map(|(a, b)| (a.into(), b.into())),
        );
        let saying = "SELECT d.id FROM documents d JOIN versions v ON v.document_id = d.id AND v.number = d.version
            WHERE d.state = 'live' AND v.governance LIKE '%\"legal_hold\":true%'
            AND d.id NOT IN (SELECT document_id FROM cascades WHERE exclusion_id = '')";
        assert!(self.rows(saying).await.is_subset(&self.held().await));
    }

    async fn apply(&mut self, step: usize, act: Act, file: usize) {
        let (name, Firm { app, owner, .. }) = (name(file), &self.firm);
        let id = self
            .rows(&format!("SELECT id FROM documents WHERE path = 'f{file}.md'"))
            .await
            .pop_first();
        let (is_held, text) = (
            id.as_ref().is_some_and(|id| self.versions.contains_key(id)),
            format!("Note {step} on {}", NAMES[file % 3]),
        );
        self.threats += usize::from(
            is_held
                && matches!(
                    act,
                    Act::Purge | Act::Retention | Act::Erase(_) | Act::Revoke | Act::DeleteFile
                ),
        );
        match act {
            Act::Edit => self.write(file, step, ""),
            Act::Declare => self.write(file, step, "legal_hold: true"),
            Act::DeleteFile => _ = fs::remove_file(app.path(&name)),
            Act::Bin => _ = owner.delete(&format!("/api/documents/{name}")).await,
            Act::Purge => {
                let status = owner.purge(id.as_ref().unwrap_or(&name)).await.status;
                assert_eq!(
                    status,
                    if is_held {
                        409
                    } else if id.is_some() {
                        200
                    } else {
                        404
                    }
                );
            }
            Act::Annotate | Act::Post if owner.show(&name).await.status != 200 => {}
            Act::Annotate => {
                let route = format!("/api/notes/{}", owner.annotate(&name, "Text", &text).await);
                self.written.push([route, text, owner.id(&name).await]);
            }
            Act::Post => {
                let [talk, _] = owner.converse(json!({"content": text, "sources": [name]})).await;
                self.written.push([
                    format!("/api/conversations/{talk}"),
                    text,
                    owner.id(&name).await,
                ]);
            }
            Act::DeleteNotes => {
                for [route, ..] in &self.written {
                    owner.delete(route).await;
                }
            }
            Act::Retention => {
                assert_eq!(owner.post("/api/retention/runs", json!({})).await.status, 200)
            }
            Act::Erase(mode) => {
                let erasure = owner.erase(NAMES[file % 3], mode).await;
                // So that later edits bring the name back, for later erasures.
                owner
                    .post(
                        &format!("/api/erasures/{}/readmit", erasure["id"].as_str().unwrap()),
                        json!({}),
                    )
                    .await;
            }
            Act::Revoke => _ = owner.step(&name, "revoke", json!({})).await,
            Act::Exclude => {
                let (library, path) = name.split_once('/').unwrap();
                let rule = json!({"library": library, "path": path, "closure": "everything", "reason": "x"});
                let rule = owner.post("/api/exclusions", rule).await.made();
                owner.delete(&format!("/api/exclusions/{rule}")).await;
            }
            Act::Hold => {
                if let Some(id) = id {
                    let hold = owner
                        .post("/api/holds", json!({"document": id, "reason": "x"}))
                        .await
                        .made();
                    self.holds.insert(hold, id);
                }
            }
            Act::HoldLibrary => {
                _ = self.holds.insert(owner.place_hold("case").await, "case".into())
            }
            Act::Release => {
                let mut holds = Vec::from_iter(
                    self.holds
                        .iter()
                        .map(|(hold, subject)| (subject.starts_with("doc_"), hold.clone())),
                );
                holds.sort();
                let Some((_, hold)) =
                    holds.first().filter(|_| file.is_multiple_of(2)).or(holds.last())
                else {
                    return;
                };
                let mut rest = self.holds.clone();
                rest.remove(hold);
                let all = std::mem::replace(&mut self.holds, rest);
                // Before the release, since a deferred erasure then goes ahead at once.
                let held = self.held().await;
                if self.firm.owner.release(hold).await.status == 200 {
                    self.versions.retain(|id, _| held.contains(id));
                    self.notes.retain(|id, _| held.contains(id));
                } else {
                    self.holds = all;
                }
            }
        }
        if matches!(act, Act::Edit | Act::Declare | Act::DeleteFile | Act::Exclude) {
            self.import().await;
        }
    }
}

#[test]
fn held_material_is_always_whole() {
    // The run on the second database repeats some of the cases.
    let cases = if std::env::var_os("VOUCHSAFE_TEST_POSTGRES").is_some() { 1 } else { 4 };
    let cases = std::env::var("PROPTEST_CASES").map_or(cases, |given| given.parse().unwrap());
    let config = ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(21),
        max_shrink_iters: 0,
        failure_persistence: None,
        ..Default::default()
    };
    let (steps, threats) = (vec((act(), 0..FILES), 30), std::cell::Cell::new(0));
    let outcome = TestRunner::new(config).run(&steps, |steps| {
        tokio::runtime::Runtime::new().unwrap().block_on(async {
            let (holds, versions, notes, written) = Default::default();
            let mut model =
                Model { firm: Firm::open().await, holds, versions, notes, written, threats: 0 };
            (0..FILES).for_each(|file| model.write(file, 0, ""));
            model.import().await;
            model.firm.app.ok("retention enable");
            let opening = [(Act::Annotate, 0), (Act::Post, 1), (Act::Hold, 0), (Act::Declare, 1)];
            for (step, (act, file)) in (1..).zip(opening.into_iter().chain(steps)) {
                model.apply(step, act, file).await;
                model.check().await;
            }
            model.firm.app.assert_log_verifies().await;
            threats.set(threats.get() + model.threats);
        });
        Ok(())
    });
    outcome.unwrap();
    assert!(threats.get() >= cases as usize);
}
