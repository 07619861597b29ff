//! The input is a list of edits, with `~` between them. Random bytes would never pass a signature,
//! so the target signs a log of its own. An edit changes that log before it is signed, as the
//! holder of its key could, or one of the bundle's files afterwards, as anyone could.
//!
//! `bundle.tsv` is the log. Each line is a leaf and its details as `NAME=VALUE`, with tabs between.
#![no_main]

use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use libfuzzer_sys::fuzz_target;
use serde_json::Value;
use vouchsafe_audit::bundle::{self, Writer};
use vouchsafe_audit::sharing::{self, Record, Statement};
use vouchsafe_audit::{
    Checkpoint, Decision, Detail, Flaw, Leaf, LogKey, PrivateKey, Tree, Verified, Verifier,
};

const LOG: &str = include_str!("bundle.tsv");
const FILES: [&str; 5] = ["events.jsonl", "disclosures.jsonl", "seals.jsonl", "checkpoint", "key"];

static HONEST: LazyLock<Signed> = LazyLock::new(|| {
    let signed = Signed::of(LOG).expect("the honest log cannot be written");
    assert_eq!(signed.verdict.as_ref().map(|found| found.disclosures), Ok(1));
    signed
});
/// The auditor's own checkpoint, which covers the first event.
static KEPT: LazyLock<Checkpoint> =
    LazyLock::new(|| Checkpoint::of(&tree_of(&events_of(LOG)[..1])));
static KEPT_NOTE: LazyLock<String> =
    LazyLock::new(|| KEPT.signed(&log_key()).expect("a checkpoint cannot be signed"));

fuzz_target!(|bytes: &[u8]| {
    let edits = Vec::from_iter(bytes.split(|&byte| byte == b'~').filter_map(Edit::of).take(8));
    let edited = |part: &str, original: &[u8]| {
        let own = edits.iter().filter(|edit| edit.part == part);
        own.fold(original.to_vec(), |file, edit| edit.apply(file))
    };
    let log = edited("log", LOG.as_bytes());
    let forged = (log != LOG.as_bytes()).then(|| Signed::of(&String::from_utf8_lossy(&log)));
    let Some(signed) = forged.as_ref().map_or(Some(&*HONEST), Option::as_ref) else { return };

    let files = Files::from_iter(signed.files.iter().map(|(&name, own)| (name, edited(name, own))));
    let folder = tempfile::tempdir().expect("no temporary folder");
    for (name, file) in &files {
        fs::write(folder.path().join(name), file).expect("a file cannot be written");
    }
    match bundle::verify(folder.path(), Some(&KEPT_NOTE)) {
        Ok((verified, key)) => {
            assert_eq!(key, LogKey::of(log_key().public()));
            assert_eq!(Ok(verified), signed.verdict);
            assert!(signed.events[0].leaf == HONEST.events[0].leaf, "a kept event was rewritten");
            check_contents(&files, &signed.files);
            check_sharing(&signed.events);
        }
        Err(flaw) => assert!(files != signed.files || signed.verdict.is_err(), "{flaw}"),
    }
});

/// Five bytes, for the part, the kind, a place of two and a length, and then any text.
struct Edit<'a> {
    part: &'static str,
    kind: u8,
    place: usize,
    length: usize,
    text: &'a [u8],
}

impl<'a> Edit<'a> {
    fn of(bytes: &'a [u8]) -> Option<Self> {
        let (&[part, kind, high, low, length], text) = bytes.split_first_chunk()?;
        let part = FILES.get(usize::from(part) % 8).copied().unwrap_or("log");
        let place = u16::from_be_bytes([high, low]).into();
        Some(Self { part, kind, place, length: length.into(), text })
    }

    fn apply(&self, file: Vec<u8>) -> Vec<u8> {
        let at = self.place % (file.len() + 1);
        let cut_at = |mark| Vec::from_iter(file.split(move |&byte| byte == mark));
        let (mut lines, mut strings) = (cut_at(b'\n'), cut_at(b'"'));
        let (line, other) = (self.place % lines.len(), self.length % lines.len());
        match self.kind % 8 {
            0 => return [&file[..at], self.text, &file[at..]].concat(),
            1 => {
                let end = file.len().min(at + self.length);
                return [&file[..at], self.text, &file[end..]].concat();
            }
            2 => return self.text.to_vec(),
            // Changing what stands between two quotes tends to leave the JSON whole.
            3 => {
                let at = self.place % strings.len();
                strings[at] = self.text;
                return strings.join(&b'"');
            }
            4 => drop(lines.remove(line)),
            5 => lines.insert(other, lines[line]),
            6 => lines.swap(line, other),
            _ => lines.insert(line, self.text),
        }
        lines.join(&b'\n')
    }
}

type Files = BTreeMap<&'static str, Vec<u8>>;

struct Event {
    leaf: Vec<u8>,
    details: Vec<Detail>,
}

impl Event {
    fn detail(&self, name: &str) -> Option<&str> {
        self.details.iter().find(|detail| detail.name == name).map(|detail| &*detail.value)
    }
}

struct Signed {
    events: Vec<Event>,
    files: Files,
    /// What verifying the same events in a database gives.
    verdict: Result<Verified, Flaw>,
}

impl Signed {
    /// `None` if a leaf is not JSON, which the writer refuses.
    fn of(log: &str) -> Option<Self> {
        let events = events_of(log);
        let folder = tempfile::tempdir().expect("no temporary folder");
        write(folder.path(), &events).ok()?;
        let read = |&name| (name, fs::read(folder.path().join(name)).expect("a file is missing"));
        let files = FILES.iter().map(read).collect();
        Some(Self { verdict: verify_directly(&events), events, files })
    }
}

fn log_key() -> PrivateKey {
    PrivateKey::from_seed(&[1; 32])
}

/// Fills in each `$NAME` and the commitments, so that an edit does not stop at a hash.
fn events_of(log: &str) -> Vec<Event> {
    let sharer = PrivateKey::from_seed(&[2; 32]);
    let mut statement = String::new();
    let events = log.lines().map(|line| {
        let (leaf, details) = line.split_once('\t').unwrap_or((line, ""));
        let resources = Leaf::decode(leaf.as_bytes()).map(|leaf| leaf.resources);
        let documents = sharing::documents_digest(&resources.unwrap_or_default());
        let pairs = details.split('\t').filter_map(|pair| pair.split_once('='));
        let details = BTreeMap::from_iter(pairs.map(|(name, value)| {
            let value = match value {
                "$KEY" => sharer.public().to_string(),
                "$SIGNATURE" => sharer.sign(&statement),
                _ => value
                    .replace("$DOCUMENTS", &documents)
                    .replace("$SCOPE", &sharing::sha256(&statement)),
            };
            if name == sharing::STATEMENT {
                statement.clone_from(&value);
            }
            (name, Detail { name: name.into(), salt: [3; 16], value })
        }));
        let commitments = details.iter().map(|(&name, detail)| (name, detail.commitment()));
        let commitments = format!("\"commitments\":{}", Value::from_iter(commitments));
        let leaf = leaf.trim().replace("\"commitments\":{}", &commitments).into_bytes();
        Event { leaf, details: details.into_values().collect() }
    });
    events.collect()
}

fn tree_of(events: &[Event]) -> Tree {
    let mut tree = Tree::default();
    events.iter().for_each(|event| drop(tree.append(&event.leaf)));
    tree
}

fn write(folder: &Path, events: &[Event]) -> std::io::Result<()> {
    let mut writer = Writer::create(folder, log_key(), Checkpoint::of(&tree_of(events)))?;
    for (number, event) in (0..).zip(events) {
        writer.event(number, &event.leaf, &event.details)?;
        let leaf = Leaf::decode(&event.leaf).ok().filter(|leaf| leaf.decision == Decision::Allow);
        if leaf.is_some_and(|leaf| leaf.action == sharing::DISCLOSED) {
            writer.disclosure(event.detail(sharing::DISCLOSURE).unwrap_or_default())?;
        }
    }
    writer.finish()
}

fn verify_directly(events: &[Event]) -> Result<Verified, Flaw> {
    let (mut tree, mut verifier) = (Tree::default(), Verifier::against(Some(KEPT.clone())));
    for (number, event) in (0..).zip(events) {
        verifier.check(number, &event.leaf, &tree.append(&event.leaf), &event.details)?;
        verifier.check_record(|| event.detail(sharing::DISCLOSURE).map(str::to_owned))?;
    }
    verifier.finish(&tree)
}

/// Only byte-order marks and white space may differ from what was signed.
fn check_contents(found: &Files, signed: &Files) {
    let lines = |files: &Files, name: &str| {
        let text = String::from_utf8_lossy(&files[name]);
        let lines = text.lines().map(|line| line.trim_start_matches('\u{feff}').trim_ascii());
        Vec::from_iter(lines.filter(|line| !line.is_empty()).map(str::to_owned))
    };
    assert_eq!(lines(found, "events.jsonl"), lines(signed, "events.jsonl"));
    let records = |files| {
        let record = |line: String| serde_json::from_str::<Record>(&line).expect("not a record");
        Vec::from_iter(lines(files, "disclosures.jsonl").into_iter().map(record))
    };
    assert_eq!(records(found), records(signed));
}

/// A plain model: each disclosure uses up one redemption of a link that is in force.
fn check_sharing(events: &[Event]) {
    let mut links = HashMap::<String, Statement<Value>>::new();
    for event in events {
        let leaf = Leaf::decode(&event.leaf).expect("an unreadable leaf verifies");
        let detail = |name| event.detail(name).expect("a detail is missing");
        match leaf.action.as_str() {
            _ if leaf.decision == Decision::Deny => {}
            sharing::AUTHORIZED => {
                // The verifier skips the terms, which may be deeper than a `Value` can be.
                let Ok(link) = serde_json::from_str::<Statement<_>>(detail(sharing::STATEMENT))
                else {
                    return;
                };
                links.insert(link.share.clone(), link);
            }
            sharing::REVOKED => drop(leaf.resources.first().map(|link| links.remove(&link.id))),
            sharing::DISCLOSED => {
                let record: Record =
                    serde_json::from_str(detail(sharing::DISCLOSURE)).expect("not a record");
                let link = links.get_mut(&record.share).expect("its link is not in force");
                assert!(record.grant == link.grant && record.disclosed_at < link.expires_at);
                link.max_redemptions = link.max_redemptions.checked_sub(1).expect("used up");
            }
            _ => {}
        }
    }
}
