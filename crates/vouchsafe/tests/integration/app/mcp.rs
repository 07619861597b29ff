//! MCP, written by hand. The official clients are tested in `tests/clients/`.

use std::io::{BufRead, BufReader, Write};
use std::process::{ChildStdout, Command, Stdio};

use serde_json::{Value, json};

use super::{Answer, Client, Running, TestApp};

/// `vouchsafe mcp`, after its handshake.
pub struct Piped {
    process: Running,
    output: BufReader<ChildStdout>,
}

fn message(method: &str, params: Value) -> Value {
    json!({"jsonrpc": "2.0", "id": 1, "method": method, "params": params})
}

impl Client {
    pub async fn rpc(&self, method: &str, params: Value) -> Answer {
        self.post("/mcp", message(method, params)).await
    }

    pub async fn tool(&self, name: &str, arguments: Value) -> Answer {
        self.rpc("tools/call", json!({"name": name, "arguments": arguments})).await
    }

    pub async fn tools(&self) -> Vec<String> {
        let listed = self.rpc("tools/list", json!({})).await;
        let tools = listed.json["result"]["tools"].as_array().expect(&listed.body);
        tools.iter().map(|tool| tool["name"].as_str().unwrap().into()).collect()
    }

    /// The sorted paths that the `search` tool finds by keyword.
    pub async fn finds(&self, query: &str) -> Vec<String> {
        let found = self.tool("search", json!({"query": query, "mode": "keyword"})).await;
        let results = found.data()["results"].as_array().expect(&found.body).iter();
        let mut paths = Vec::from_iter(results.map(|one| one["path"].as_str().unwrap().to_owned()));
        paths.sort();
        paths
    }
}

impl Answer {
    pub fn data(&self) -> &Value {
        &self.json["result"]["structuredContent"]
    }

    /// What the model is shown.
    pub fn text(&self) -> &str {
        self.json["result"]["content"][0]["text"].as_str().expect(&self.body)
    }
}

impl TestApp {
    pub fn piped(&self, mut command: Command, version: &str) -> (Piped, Value) {
        let mut process =
            Running(command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap());
        let mut piped = Piped { output: BufReader::new(process.0.stdout.take().unwrap()), process };
        let client = json!({"name": "test", "version": "1"});
        let greeting = piped.ask(
            "initialize",
            json!({"protocolVersion": version, "capabilities": {}, "clientInfo": client}),
        );
        piped.send(&json!({"jsonrpc": "2.0", "method": "notifications/initialized"}).to_string());
        (piped, greeting)
    }
}

impl Piped {
    pub fn send(&mut self, line: &str) {
        writeln!(self.process.0.stdin.as_mut().unwrap(), "{line}").unwrap();
    }

    /// The next line, which must be JSON-RPC.
    pub fn receive(&mut self) -> Value {
        let mut line = String::new();
        self.output.read_line(&mut line).unwrap();
        let answer: Value = serde_json::from_str(&line).expect(&line);
        assert_eq!(answer["jsonrpc"], "2.0");
        answer
    }

    pub fn ask(&mut self, method: &str, params: Value) -> Value {
        self.send(&message(method, params).to_string());
        self.receive()
    }

    pub fn tool(&mut self, name: &str, arguments: Value) -> Value {
        self.ask("tools/call", json!({"name": name, "arguments": arguments}))["result"]["structuredContent"].take()
    }

    /// Ends its input, and gives its exit status and whatever more it wrote.
    pub fn close(mut self) -> (Option<i32>, String) {
        drop(self.process.0.stdin.take());
        let rest = std::io::read_to_string(&mut self.output).unwrap();
        (self.process.0.wait().unwrap().code(), rest)
    }
}
