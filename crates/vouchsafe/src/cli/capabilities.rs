use clap::Args;
use vouchsafe_engine::Result;
use vouchsafe_engine::capabilities::{
    Allowance, Capability, CapabilityMode, CapabilityPolicy, Pattern, SessionLimits,
};

use super::output::table;
use super::{Context, Done};
use crate::phrases::limits;

#[derive(Args)]
#[command(next_help_heading = "Capabilities")]
pub(super) struct CapabilityFlags {
    /// Only these, such as search,documents.read
    #[arg(long, value_name = "LIST")]
    allow: Option<String>,
    /// Never these, such as 'proposals.*'. An empty list denies none
    #[arg(long, value_name = "LIST")]
    deny: Option<String>,
}

#[derive(Args)]
#[command(next_help_heading = "Limits of each session (0 takes one off)")]
pub(super) struct LimitFlags {
    #[arg(long, value_name = "N")]
    searches_per_hour: Option<u32>,
    #[arg(long, value_name = "N")]
    reads_per_hour: Option<u32>,
    /// Drafts, edits and flags together
    #[arg(long, value_name = "N")]
    proposals_per_day: Option<u32>,
    /// Results of one search
    #[arg(long, value_name = "N")]
    max_results: Option<u32>,
    /// Characters of a document in one answer
    #[arg(long, value_name = "N")]
    max_chars: Option<u32>,
}

impl CapabilityFlags {
    pub(super) fn over(&self, mut policy: CapabilityPolicy) -> Result<CapabilityPolicy> {
        if let Some(allow) = &self.allow {
            (policy.mode, policy.allow, policy.inherit) =
                (CapabilityMode::DenyAllExcept, Pattern::list(allow)?, None);
        }
        policy.deny = self.deny.as_deref().map_or(Ok(policy.deny), Pattern::list)?;
        Ok(policy)
    }
}

impl LimitFlags {
    pub(super) fn over(&self, mut limits: SessionLimits) -> SessionLimits {
        let given = [
            self.searches_per_hour,
            self.reads_per_hour,
            self.proposals_per_day,
            self.max_results,
            self.max_chars,
        ];
        for ((_, limit), given) in limits.fields().into_iter().zip(given) {
            *limit = given.or(*limit).filter(|&limit| limit > 0);
        }
        limits
    }
}

pub(super) async fn list(context: &Context) -> Result<Done> {
    let allowance = context.engine.allowance(&context.session("cli capabilities").await?).await?;
    context.out.print(&allowance, render)
}

fn render(allowance: &Allowance) -> String {
    let row = |capability: &Capability| {
        let held = match allowance.capabilities.contains(capability) {
            true if capability.is_for_agents() => "yes",
            true => "by role",
            false => "no",
        };
        [capability.as_str(), held, capability.description()].map(str::to_owned)
    };
    let limits = limits(allowance.limits).into_iter().map(|limit| format!("\nLimit: {limit}"));
    table(["CAPABILITY", "HELD", "TO"], Capability::ALL.iter().map(row))
        + &String::from_iter(limits)
}
