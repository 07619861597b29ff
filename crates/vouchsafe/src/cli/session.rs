use clap::Subcommand;
use vouchsafe_engine::Result;
use vouchsafe_engine::audit::Decision;
use vouchsafe_engine::sessions::{
    SessionKind, SessionQuery, SessionState, SessionSummary, Transcript, TranscriptEntry,
};

use super::output::{more, table};
use super::{Context, Done};
use crate::phrases::{holder, joined};

#[derive(Subcommand)]
pub(super) enum SessionCommand {
    /// List sessions, newest first. With --agent, that agent's
    List {
        #[arg(long, value_name = "NAME")]
        user: Option<String>,
        /// host, subagent, system_agent or share_link
        #[arg(long)]
        kind: Option<SessionKind>,
        /// draft, active, suspended, revoked or expired [default: those that have not ended]
        #[arg(long)]
        state: Option<SessionState>,
        /// Continue an earlier list
        #[arg(long)]
        cursor: Option<String>,
    },
    /// Print what a session has asked and been given
    Show {
        id: String,
        /// Continue an earlier list
        #[arg(long)]
        cursor: Option<String>,
    },
    /// Stop a session and its sub-agents, until it is resumed
    Suspend { id: String },
    /// Undo `suspend`
    Resume { id: String },
    /// End a session and its sub-agents for good
    Revoke { id: String },
}

impl SessionCommand {
    pub(super) async fn run(self, context: &Context) -> Result<Done> {
        let (engine, out, tool) = (&context.engine, context.out, "cli session");
        let (id, next) = match self {
            Self::List { user, kind, state, cursor } => {
                let mut query = SessionQuery::default();
                (query.user, query.agent) = (user, context.global.agent.clone());
                (query.kind, query.state, query.cursor) = (kind, state, cursor);
                let list = engine
                    .list_sessions(&context.session_through(None, tool).await?, query)
                    .await?;
                return out.print(&list, |list| render(&list.results) + &more(&list.page));
            }
            Self::Show { id, cursor } => {
                let found = engine
                    .transcript(&context.session(tool).await?, &id, cursor.as_deref())
                    .await?;
                return out.print(&found, transcript);
            }
            Self::Suspend { id } => (id, SessionState::Suspended),
            Self::Resume { id } => (id, SessionState::Active),
            Self::Revoke { id } => (id, SessionState::Revoked),
        };
        let changed = engine.set_session_state(&context.session(tool).await?, &id, next).await?;
        out.print(&changed, |changed| render(std::slice::from_ref(changed)))
    }
}

fn render(sessions: &[SessionSummary]) -> String {
    let row = |one: &SessionSummary| {
        [
            one.id.to_string(),
            if one.waiting { "waiting".into() } else { one.state.to_string() },
            one.kind.to_string(),
            holder(one),
            one.means.to_string(),
            one.created_at.to_string(),
            joined(&one.parent),
        ]
    };
    table(["SESSION", "STATE", "KIND", "WHO", "BY", "OPENED", "PARENT"], sessions.iter().map(row))
}

fn transcript(transcript: &Transcript) -> String {
    let row = |entry: &TranscriptEntry| {
        let query = entry.query.as_ref().map(|query| format!("{query:?}"));
        let refused = if entry.decision == Decision::Deny { " (refused)" } else { "" };
        [
            entry.timestamp.clone(),
            format!("{}{refused}", entry.action),
            joined(query.iter().chain(&entry.documents)),
        ]
    };
    let events = table(["TIME", "ACTION", "WHAT"], transcript.results.iter().map(row));
    format!(
        "{}\n\n{events}{}",
        render(std::slice::from_ref(&transcript.session)),
        more(&transcript.page)
    )
}
