//! How to connect an MCP client, and the user's own sessions.

use askama::Template;
use serde_json::json;
use vouchsafe_engine::oauth::Audience;
use vouchsafe_engine::sessions::SessionQuery;

use super::frame::{Page, Section};
use super::sessions::Rows;
use super::visit::Visit;

#[derive(Template)]
#[template(path = "connect.html")]
struct Connect<'a> {
    url: &'a str,
    snippets: Vec<Snippet>,
    rows: Rows<'a>,
}

struct Snippet {
    client: &'static str,
    how: &'static str,
    text: String,
}

fn snippets(url: &str) -> Vec<Snippet> {
    let bridge = json!({"command": "vouchsafe", "args": ["mcp", "--url", url], "env": {"VOUCHSAFE_TOKEN": "YOUR_TOKEN"}});
    [
        ("Claude Code", "Run this, and then /mcp in Claude Code to sign in.", format!("claude mcp add --scope user --transport http vouchsafe {url}")),
        ("Codex", "Run this. Codex then sends you here to sign in.", format!("codex mcp add vouchsafe --url {url}")),
        ("Gemini CLI", "Run this, and then /mcp auth vouchsafe in Gemini CLI to sign in.", format!("gemini mcp add --scope user --transport http vouchsafe {url}")),
        ("Cursor", "Put this in ~/.cursor/mcp.json.", format!("{:#}", json!({"mcpServers": {"vouchsafe": {"url": url}}}))),
        ("VS Code", "Put this in .vscode/mcp.json.", format!("{:#}", json!({"servers": {"vouchsafe": {"type": "http", "url": url}}}))),
        (
            "Claude Desktop, or any client that runs a command",
            "Put this in its settings, with a token from your account’s page that names an agent, such as default. The vouchsafe program must be on that machine.",
            format!("{:#}", json!({"mcpServers": {"vouchsafe": bridge}})),
        ),
    ]
    .map(|(client, how, text)| Snippet { client, how, text })
    .into()
}

pub(super) async fn page(visit: Visit) -> Page {
    let mut query = SessionQuery::default();
    (query.user, query.limit) = (Some(visit.viewer.user.name.clone()), Some(500));
    let sessions = visit.engine.list_sessions(&visit.session, query).await?.results;
    let url = &Audience::Mcp.url(&visit.engine.site(Some(&visit.site)));
    let rows = Rows { visit: &visit, sessions, back: "/connect".into() };
    visit.show("Agents", Section::Connect, &Connect { url, snippets: snippets(url), rows })
}
