use clap::Subcommand;
use vouchsafe_engine::accounts::{Token, TokenTerms};
use vouchsafe_engine::{Result, When};

use super::capabilities::{CapabilityFlags, LimitFlags};
use super::output::table;
use super::{Context, Done};

#[derive(Subcommand)]
pub(super) enum TokenCommand {
    /// Print a new token. With --agent, it acts as that agent on the user's behalf. With --matter, it works in that matter alone
    Create {
        #[arg(long, value_name = "NAME")]
        user: String,
        /// When it stops working [default: never]
        #[arg(long, value_name = "DATE")]
        expires: Option<When>,
        #[command(flatten)]
        capabilities: CapabilityFlags,
        #[command(flatten)]
        limits: LimitFlags,
    },
    /// Revoke a token, from its next request on
    Revoke {
        /// Its id from `token list`, or the token itself
        token: String,
    },
    /// List tokens, without their secrets
    List,
}

impl TokenCommand {
    pub(super) async fn run(self, context: &Context) -> Result<Done> {
        let (engine, out, tool) = (&context.engine, context.out, "cli token");
        match self {
            Self::Create { user, expires, capabilities, limits } => {
                let mut terms = TokenTerms::default();
                (terms.expires, terms.limits) = (expires, limits.over(terms.limits));
                terms.matter = context.global.matter.clone();
                terms.capabilities = capabilities.over(terms.capabilities)?;
                let (session, agent) =
                    (context.session_through(None, tool).await?, context.global.agent.as_deref());
                out.print(&engine.create_token_on(&session, &user, agent, terms).await?, |new| {
                    new.token.clone()
                })
            }
            Self::Revoke { token } => {
                engine.revoke_token(&context.session(tool).await?, &token).await?;
                out.done("the token is revoked".into())
            }
            Self::List => {
                out.print(&engine.list_tokens(&context.session(tool).await?).await?, |list| {
                    table(
                        ["TOKEN", "USER", "AGENT", "CREATED", "EXPIRES", "REVOKED"],
                        list.results.iter().map(row),
                    )
                })
            }
        }
    }
}

fn row(token: &Token) -> [String; 6] {
    let [agent, expires, revoked] = [&token.agent, &token.expires_at, &token.revoked_at]
        .map(|cell| cell.clone().unwrap_or_default());
    [token.id.to_string(), token.user.clone(), agent, token.created_at.clone(), expires, revoked]
}
