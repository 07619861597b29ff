//! Imports, edits and redemptions that go on until something fails, and what each was promised.

use std::cell::{Cell, RefCell};

use sqlx::{AnyConnection, AssertSqlSafe};

use super::*;

pub(super) const FILES: usize = 40;
pub(super) const SETTINGS: &str = "[limits]\nshare_sessions = 1000000";

/// Each counts what a change that was cut short would leave.
const HALF_DONE: [&str; 9] = [
    "documents d WHERE version <> (SELECT COALESCE(MAX(number), 0) FROM versions v WHERE v.document_id = d.id)",
    "documents d WHERE version <> (SELECT COUNT(*) FROM versions v WHERE v.document_id = d.id)",
    "documents d WHERE NOT EXISTS (SELECT 1 FROM renditions r WHERE r.document_id = d.id AND r.version = d.version)",
    "documents d WHERE id NOT IN (SELECT item_id FROM changes) OR id NOT IN (SELECT document_id FROM library_entries)",
    "renditions r WHERE passages <> (SELECT COUNT(*) FROM passages p WHERE p.rendition = r.first_passage)",
    "head WHERE (SELECT COUNT(*) FROM versions) <> (SELECT COUNT(*) FROM audit_details WHERE name = 'content_hash')",
    "head WHERE audit_size <> (SELECT COUNT(*) FROM audit_events)",
    "head WHERE (SELECT COUNT(*) FROM disclosures) <> (SELECT COUNT(*) FROM sessions WHERE kind = 'share_link')",
    "disclosures WHERE event NOT IN (SELECT id FROM audit_events)",
];

pub(super) struct Workload {
    pub(super) token: String,
    link: Value,
    /// The version and text of each edit that was acknowledged, and the id of each disclosure.
    edits: RefCell<Vec<(i64, String)>>,
    disclosures: RefCell<Vec<String>>,
    /// The word in the files of each import that was.
    imports: RefCell<Vec<String>>,
    sent: Cell<usize>,
}

impl Workload {
    pub(super) async fn prepare(app: &TestApp) -> Self {
        app.write("data/vouchsafe.toml", SETTINGS)
            .write("wiki/shared.md", "For outsiders")
            .import("wiki")
            .await;
        let owner = app.owner().await;
        owner.add("wiki/edited.md", "first", json!({})).await;
        let link = app.json("share create wiki/shared.md --subject S --recipient R --authority consent --reference 7 --redemptions 100000");
        let (edits, disclosures, imports, sent) = Default::default();
        Self { token: owner.token, link, edits, disclosures, imports, sent }
    }

    fn next_word(&self) -> String {
        format!("word{}x", self.sent.replace(self.sent.get() + 1))
    }

    /// Edits, redemptions and imports.
    pub(super) fn acknowledged(&self) -> [usize; 3] {
        [self.edits.borrow().len(), self.disclosures.borrow().len(), self.imports.borrow().len()]
    }

    /// Gives the status of the first failure, or 0 if there was no answer.
    pub(super) async fn edit(&self, url: &str) -> Result<(), u16> {
        let (owner, route, text) =
            (Client::new(url, &self.token), "/api/documents/wiki/edited.md", self.next_word());
        let version = answer(owner.request(Method::GET, route)).await?["version"].take();
        let edit = json!({"text": text, "version": version});
        let saved = answer(owner.request(Method::PATCH, route).json(&edit)).await?;
        self.edits.borrow_mut().push((saved["version"].as_i64().unwrap(), text));
        Ok(())
    }

    pub(super) async fn redeem(&self, url: &str) -> Result<(), u16> {
        let request = Client::new(url, "").request(Method::POST, "/api/shares/redeem");
        let redeemed = answer(request.json(&json!({"token": self.link["token"]}))).await?;
        self.disclosures.borrow_mut().push(redeemed["disclosure_id"].as_str().unwrap().into());
        Ok(())
    }

    /// Changes every file, and imports them. Dropping this kills the import.
    pub(super) async fn import(&self, app: &TestApp) -> Result<(), u16> {
        let word = self.next_word();
        let mut command =
            app.write("docs/all.jsonl", records(FILES, &word)).command("import docs --no-embed");
        let import = RefCell::new(Running(
            command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap(),
        ));
        eventually("the import ends", async || import.borrow_mut().0.try_wait().unwrap().is_some())
            .await;
        let is_done = import.into_inner().0.wait().unwrap().success();
        is_done.then(|| self.imports.borrow_mut().push(word)).ok_or(0)
    }

    /// Every acknowledged write is there, and no write is there in part.
    pub(super) async fn check(&self, mut database: AnyConnection) {
        let mut texts = async |query: &str| -> Vec<String> {
            sqlx::query_scalar(AssertSqlSafe(query)).fetch_all(&mut database).await.unwrap()
        };
        for rows in HALF_DONE {
            assert_eq!(texts(&format!("SELECT 'some' FROM {rows}")).await, [""; 0], "{rows}");
        }
        let edited =
            texts("SELECT number || ' ' || text FROM versions WHERE path = 'edited.md'").await;
        let edited = Vec::from_iter(edited.iter().map(|one| one.trim()));
        let records = texts("SELECT record FROM disclosures").await.concat();
        let imported = texts("SELECT text FROM versions WHERE title = 'Note'").await;
        for (version, text) in self.edits.borrow().iter() {
            assert!(edited.contains(&format!("{version} {text}").as_str()), "{version} {text}");
        }
        for id in self.disclosures.borrow().iter() {
            assert!(records.contains(id), "{id}");
        }
        for word in self.imports.borrow().iter() {
            assert_eq!(
                imported.iter().filter(|text| text.starts_with(word)).count(),
                FILES,
                "{word}"
            );
        }
    }

    /// The server takes writes again, and its index has them and nothing older.
    pub(super) async fn check_recovery(&self, url: &str) {
        eventually("it takes writes", async || {
            self.edit(url).await.and(self.redeem(url).await).is_ok()
        })
        .await;
        let (owner, words) = (Client::new(url, &self.token), self.edits.borrow().clone());
        eventually("it is ready", async || owner.get("/readyz?current=true").await.status == 200)
            .await;
        assert_eq!(owner.find(&words[words.len() - 1].1).await, ["edited.md"]);
        assert_eq!(owner.find(&words[words.len() - 2].1).await, [""; 0]);
    }
}

async fn answer(request: reqwest::RequestBuilder) -> Result<Value, u16> {
    let response = request.send().await.map_err(|_| 0_u16)?;
    match response.status().as_u16() {
        200..300 => response.json().await.map_err(|_| 0),
        status => Err(status),
    }
}

/// Gives how the first failure came.
pub(super) async fn until_failure(step: impl AsyncFn() -> Result<(), u16>) -> u16 {
    loop {
        if let Err(status) = step().await {
            return status;
        }
    }
}
