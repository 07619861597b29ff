use std::io::{self, IsTerminal};

use clap::Args;
use rmcp::ServiceExt;
use rmcp::service::ServerInitializeError;
use vouchsafe_engine::{Error, Result};

use super::output::aside;
use super::{Context, Done, Global};
use crate::mcp::bridge::Bridge;
use crate::mcp::{Caller, Server};

const TOKEN: &str = "VOUCHSAFE_TOKEN";

#[derive(Args)]
pub(super) struct Mcp {
    /// Pass the messages to this server, with the token in VOUCHSAFE_TOKEN, and open no local data
    #[arg(long)]
    pub(super) url: Option<String>,
}

fn greet() {
    if io::stdin().is_terminal() {
        aside(
            "This speaks MCP, and waits for a client. Give `vouchsafe mcp` to yours as its command.",
        );
    }
}

pub(super) async fn serve(context: &Context) -> Result<Done> {
    let (engine, global) = (context.engine.clone(), &context.global);
    let session = engine.open_stdio(
        global.as_user.as_deref(),
        global.agent.as_deref(),
        context.request.clone(),
    );
    let id = session.await?;
    // A matter that cannot be named is told now, and not at every call.
    if global.matter.is_some() {
        let first = engine.stdio_session(&id, "cli mcp", context.request.clone()).await?;
        engine.in_matter(&first, global.matter.as_deref()).await?;
    }
    let caller = Caller::Stdio { id, matter: global.matter.clone() };
    // An import may have been killed before it indexed. Until this is done, receipts show the gap.
    let background = engine.clone();
    tokio::spawn(
        async move { background.catch_up().await.map_err(|error| tracing::error!("{error}")) },
    );
    greet();
    match (Server { engine, caller }).serve(rmcp::transport::stdio()).await {
        Ok(running) => {
            running.waiting().await.map(drop).map_err(|error| Error::Internal(error.to_string()))?
        }
        Err(ServerInitializeError::ConnectionClosed(_)) => {}
        Err(_) => {
            return Err(Error::invalid(
                "the client did not begin as the Model Context Protocol says",
            ));
        }
    }
    Ok(Done::Whole)
}

pub(super) async fn bridge(url: &str, global: &Global) -> Result<Done> {
    if global.as_user.is_some() {
        return Err(Error::invalid("with --url, the token says who the user is, and --as cannot"));
    }
    // Not a flag, which every user of the machine could read in the list of processes.
    let token =
        std::env::var(TOKEN).ok().filter(|token| !token.trim().is_empty()).ok_or_else(|| {
            Error::invalid(format!("--url needs a token in {TOKEN}"))
                .with_help("make one on your account's page in the web app")
        })?;
    let bridge = Bridge::new(url, &token, global.agent.as_deref(), global.matter.as_deref())?;
    greet();
    bridge.run().await.map(|()| Done::Whole)
}
