//! What happens to a world's documents while a guarantee is checked.

use proptest::prelude::*;
use proptest::sample::Index;
use serde_json::json;

use super::model::{EVERYWHERE, Page, page};
use super::world::World;
use crate::app::Client;
use crate::samples::{blank_scan, locked, pdf_of};

#[derive(Clone, Debug)]
pub enum Edit {
    Add(Page),
    Change(Index, Page),
    Delete(Index),
}

pub fn edit() -> impl Strategy<Value = Edit> {
    prop_oneof![
        page().prop_map(Edit::Add),
        (any::<Index>(), page()).prop_map(|(at, page)| Edit::Change(at, page)),
        any::<Index>().prop_map(Edit::Delete),
    ]
}

impl World {
    /// Applies an edit to one of `targets`, or adds page number `fresh`. Returns what it wrote.
    pub fn apply(&mut self, edit: Edit, targets: &[usize], fresh: usize) -> Option<usize> {
        let (number, page) = match edit {
            Edit::Add(page) => (fresh, page),
            _ if targets.is_empty() => return None,
            Edit::Change(at, page) => (*at.get(targets), page),
            Edit::Delete(at) => {
                self.delete(*at.get(targets));
                return None;
            }
        };
        self.put(number, page);
        Some(number)
    }

    /// Takes a page that only the owner reads through its life in the app.
    pub async fn work_unseen(&self, owner: &Client, round: usize) {
        let name = format!("commons/app{round}.md");
        let text = format!(
            "# The {EVERYWHERE}\nsala salad salami {}",
            String::from_iter((0..30).map(|n| format!("[[p{n}]] ")))
        );
        owner
            .add(
                &name,
                &text,
                json!({"embargo_until": "2099-01-01", "tags": "red", "valid_until": "2020-01-01"}),
            )
            .await;
        let flagged = owner.post("/api/flags", json!({"id": name, "reason": "salary"})).await;
        assert_eq!(flagged.status, 201);
        let done = match round {
            0 => owner.edit(&name, json!({"text": text + "more"})).await,
            1 => owner.delete(&format!("/api/documents/{name}")).await,
            _ => owner.step(&name, "approve", json!({})).await,
        };
        assert_eq!(done.status, 200);

        // Files, some of whose text is missing, which must make no receipt partial.
        let (scan, sheet) =
            (pdf_of(&[blank_scan()], ""), format!("{EVERYWHERE},salary\nleave,{round}"));
        let files =
            [("scan.pdf", &scan[..]), ("locked.xlsx", &locked()), ("pay.csv", sheet.as_bytes())];
        self.app.write("commons/sealed/.vouchsafe.toml", "embargo_until = 2099-01-01");
        for (name, bytes) in &files[..=round] {
            self.app.write(&format!("commons/sealed/{name}"), bytes);
        }
        let fields = [("embargo_until", "2099-01-01"), ("folder", &round.to_string())];
        let sent = owner.upload("commons", &fields, &files).await;
        assert_eq!(sent.json["documents"].as_array().unwrap().len(), 2);
    }
}
