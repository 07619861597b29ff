//! Running it for good: several servers, backups, upgrades, faults and load. The tests that need
//! PostgreSQL are marked as ignored, and `scripts/test` runs them in its second pass.

mod backups;
#[cfg(target_os = "linux")]
mod disk;
mod doctor;
#[cfg(target_os = "linux")]
mod faults;
mod jobs;
#[cfg(target_os = "linux")]
mod limits;
mod network;
mod nodes;
mod releases;
mod serving;
#[cfg(target_os = "linux")]
mod workload;

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Command, Stdio};

use reqwest::Method;
use serde_json::{Value, json};

use crate::app::{Answer, Client, Running, TestApp, eventually};

/// A real server, with a data folder of its own.
struct Node {
    process: Running,
    url: String,
    log: PathBuf,
}

impl TestApp {
    /// `more` has further arguments, each after a space.
    fn node(&self, folder: &str, more: &str) -> Node {
        Node::start(self.server_command(folder, more), self.path(&format!("{folder}.log")))
    }

    fn server_command(&self, folder: &str, more: &str) -> Command {
        self.command(&format!("serve --listen 127.0.0.1:0 --data {folder}{more}"))
    }

    /// Runs a command that must end with this status, and gives all that it printed.
    fn fails(&self, line: &str, status: i32) -> String {
        let ran = self.run(line);
        assert_eq!(ran.status, status, "{line}: {}{}", ran.stdout, ran.stderr);
        ran.stdout + &ran.stderr
    }
}

impl Node {
    fn start(mut command: Command, log: PathBuf) -> Self {
        command.stdout(Stdio::piped()).stderr(File::create(&log).unwrap());
        let (mut process, mut line) = (Running(command.spawn().unwrap()), String::new());
        BufReader::new(process.0.stdout.take().unwrap()).read_line(&mut line).unwrap();
        let url = line.trim().strip_prefix("Listening on ");
        let url = url.unwrap_or_else(|| panic!("{}", fs::read_to_string(&log).unwrap())).into();
        Self { process, url, log }
    }

    fn client(&self, token: &str) -> Client {
        Client::new(&self.url, token)
    }

    fn log(&self) -> String {
        fs::read_to_string(&self.log).unwrap()
    }

    fn signal(&self, name: &str) {
        let id = self.process.0.id().to_string();
        assert!(Command::new("kill").args(["-s", name, &id]).status().unwrap().success());
    }

    async fn exit_status(&mut self) -> Option<i32> {
        let process = std::cell::RefCell::new(&mut self.process.0);
        eventually("it exits", async || process.borrow_mut().try_wait().unwrap().is_some()).await;
        process.into_inner().wait().unwrap().code()
    }
}

/// An anonymous link to one document.
async fn link_to(sharer: &Client, document: &str) -> Value {
    let authority = json!({"type": "consent", "reference": "7"});
    let link =
        json!({"documents": [document], "subject": "S", "recipient": "R", "authority": authority});
    let link = sharer.post("/api/shares", link).await;
    assert_eq!(link.status, 201, "{}", link.body);
    link.json
}

async fn commit(mut held: sqlx::AnyConnection) {
    sqlx::raw_sql("COMMIT").execute(&mut held).await.unwrap();
}

/// A `.jsonl` of documents that all differ.
fn records(count: usize, word: &str) -> String {
    let line = |n| json!({"path": format!("{n}.md"), "title": "Note", "text": format!("{word} number {n}")});
    (0..count).map(|n| format!("{}\n", line(n))).collect()
}
