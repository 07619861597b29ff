//! A real SMTP server.

use std::io::{BufRead, BufReader};
use std::process::{ChildStdout, Command, Stdio};

use serde_json::Value;
use vouchsafe_engine::Settings;

use super::{Running, python_tool};

pub struct Mailbox {
    _server: Running,
    output: BufReader<ChildStdout>,
    port: String,
}

impl Mailbox {
    pub fn start() -> Self {
        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/clients/smtp_server.py");
        let started =
            Command::new(python_tool("python")).arg(script).stdout(Stdio::piped()).spawn();
        let mut server = Running(started.expect("run scripts/test once"));
        let (mut output, mut port) =
            (BufReader::new(server.0.stdout.take().unwrap()), String::new());
        output.read_line(&mut port).unwrap();
        Self { _server: server, output, port: port.trim().into() }
    }

    pub fn serve(&self, settings: &mut Settings) {
        settings.smtp_url = Some(format!("smtp://127.0.0.1:{}", self.port));
        settings.mail_from = Some("Clinic <share@clinic.example>".into());
    }

    /// A message has been taken by the time that the request which sent it is answered.
    pub fn next(&mut self) -> Value {
        let mut line = String::new();
        self.output.read_line(&mut line).unwrap();
        serde_json::from_str(&line).unwrap()
    }
}
