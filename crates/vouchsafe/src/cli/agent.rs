use clap::Subcommand;
use vouchsafe_engine::Result;
use vouchsafe_engine::accounts::{Agent, AgentChange, Domains};

use super::output::table;
use super::{Context, Done};

#[derive(Subcommand)]
pub(super) enum AgentCommand {
    /// Add an agent. It reads only what both it and its user may
    Add {
        name: String,
        /// Names with commas between them, or '*' for all [default: public alone]
        #[arg(long)]
        domains: Option<Domains>,
    },
    /// Change an agent's domains
    Set {
        name: String,
        /// Names with commas between them, or '*' for all
        #[arg(long)]
        domains: Domains,
    },
    /// Let an agent read one restricted document
    Grant {
        name: String,
        #[arg(value_name = "DOC")]
        document: String,
    },
    /// Undo `grant`
    Revoke {
        name: String,
        #[arg(value_name = "DOC")]
        document: String,
    },
    /// Stop an agent and all its tokens
    Disable { name: String },
    /// Undo `disable`
    Enable { name: String },
    /// List the agents
    List,
}

impl AgentCommand {
    pub(super) async fn run(self, context: &Context) -> Result<Done> {
        let (engine, session) = (&context.engine, &context.session("cli agent").await?);
        let mut change = AgentChange::default();
        let agent = match &self {
            Self::Add { name, domains } => {
                engine.add_agent(session, name, domains.clone().unwrap_or_default()).await?
            }
            Self::Set { name, domains } => {
                change.domains = Some(domains.clone());
                engine.change_agent(session, name, change).await?
            }
            Self::Disable { name } | Self::Enable { name } => {
                change.disabled = Some(matches!(self, Self::Disable { .. }));
                engine.change_agent(session, name, change).await?
            }
            Self::Grant { name, document } | Self::Revoke { name, document } => {
                let granted = matches!(self, Self::Grant { .. });
                engine.set_grant(session, name, document, granted).await?;
                return context.out.done(format!(
                    "{name} has {} grant to {document}",
                    if granted { "a" } else { "no" }
                ));
            }
            Self::List => {
                return context
                    .out
                    .print(&engine.list_agents(session).await?, |list| render(&list.results));
            }
        };
        context.out.print(&agent, |agent| render(std::slice::from_ref(agent)))
    }
}

fn render(agents: &[Agent]) -> String {
    let row = |agent: &Agent| {
        [
            agent.name.clone(),
            if agent.disabled { "disabled" } else { "active" }.into(),
            agent.domains.to_string(),
        ]
    };
    table(["AGENT", "STATE", "DOMAINS"], agents.iter().map(row))
}
