//! The real binary, on a test's data.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use serde_json::Value;

use super::TestApp;

pub struct Ran {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

/// Killed when it is dropped.
pub struct Running(pub Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = (self.0.kill(), self.0.wait());
    }
}

impl TestApp {
    /// Splits `line` at spaces.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_vouchsafe"));
        command.args(line.split(' ')).current_dir(self.path("")).env("VOUCHSAFE_DATA", "data");
        command.env("VOUCHSAFE_DATABASE_URL", self.postgres.as_deref().unwrap_or(""));
        command
    }

    pub fn run(&self, line: &str) -> Ran {
        let output = self.command(line).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Ran {
            status: output.status.code().unwrap(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    /// Runs a command that must succeed, and returns its output.
    pub fn ok(&self, line: &str) -> String {
        let ran = self.run(line);
        assert_eq!(ran.status, 0, "{line}: {}{}", ran.stdout, ran.stderr);
        ran.stdout
    }

    pub fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.ok(&format!("{line} --json"))).unwrap()
    }

    /// Returns the server and its URL, once it listens.
    pub fn serve(&self, arguments: &str) -> (Running, String) {
        let mut command = self.command(&format!("serve --listen 127.0.0.1:0 {arguments}"));
        let log = std::fs::File::create(self.path("server.log")).unwrap();
        let mut server = Running(command.stdout(Stdio::piped()).stderr(log).spawn().unwrap());
        let mut line = String::new();
        BufReader::new(server.0.stdout.take().unwrap()).read_line(&mut line).unwrap();
        (server, line.trim().strip_prefix("Listening on ").unwrap().into())
    }
}
