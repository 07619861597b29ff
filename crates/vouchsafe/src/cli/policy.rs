use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};
use vouchsafe_engine::policies::{Policies, PolicyChange, PolicyVersion, SCHEMA, check_policies};
use vouchsafe_engine::{Code, Error, Result};

use super::input::read_text;
use super::output::table;
use super::{Context, Done};
use crate::phrases::joined;

const FILE_BYTES: u64 = 1_000_000;

#[derive(Subcommand)]
pub(super) enum PolicyCommand {
    /// Validate a file of policies, and change nothing
    Check {
        /// Cedar, or - for standard input
        file: PathBuf,
    },
    /// Enforce a file of policies, in place of those that there are
    Apply(Apply),
    /// End a dry run, or else enforce the version before this one
    Revert {
        /// This version instead, or 0 for no policies
        #[arg(long, value_name = "VERSION")]
        to: Option<u32>,
    },
    /// Print the policies that are enforced, or those of a version
    Show { version: Option<u32> },
    /// List every version
    History,
    /// Print what a policy can name
    Schema,
}

#[derive(Args)]
pub(super) struct Apply {
    /// Cedar, or - for standard input
    file: PathBuf,
    /// Only log what they would deny, as `policy.would_deny`
    #[arg(long)]
    dry_run: bool,
    /// Why, for the history
    #[arg(long, value_name = "TEXT")]
    note: Option<String>,
}

/// A failed export must not lift every policy.
fn read_policies(file: &Path) -> Result<String> {
    Some(read_text(file, FILE_BYTES)?).filter(|text| !text.trim().is_empty()).ok_or_else(|| {
        Error::invalid(format!("{} is empty", file.display()))
            .with_help("to have no policies, run `vouchsafe policy revert --to 0`")
    })
}

impl PolicyCommand {
    pub(super) async fn run(self, context: &Context) -> Result<Done> {
        let (engine, out, session) =
            (&context.engine, context.out, &context.session("cli policy").await?);
        match self {
            Self::Check { file } => {
                check_policies(&read_policies(&file)?)?;
                out.done("the policies are valid".into())
            }
            Self::Apply(Apply { file, dry_run, note }) => {
                let mut change = PolicyChange::default();
                (change.source, change.dry_run, change.note) =
                    (read_policies(&file)?, dry_run, note);
                out.print(&engine.set_policies(session, change).await?, outcome)
            }
            Self::Revert { to } => out.print(&engine.revert_policies(session, to).await?, outcome),
            Self::Show { version } => {
                let policies = engine.policies(session).await?;
                match policies.version(version.or(policies.enforced)) {
                    None if version.is_some() => {
                        Err(Error::request(Code::NotFound, "there is no such version"))
                    }
                    found => out.print(&found, |found| {
                        found.map_or("// No policy is enforced.".into(), |one| one.source.clone())
                    }),
                }
            }
            Self::History => out.print(&engine.policies(session).await?, history),
            Self::Schema => out.print(&SCHEMA, |schema| (*schema).into()),
        }
    }
}

fn outcome(policies: &Policies) -> String {
    match policies.history.first() {
        Some(PolicyVersion { version, dry_run: true, .. }) => format!(
            "version {version} is in a dry run: `vouchsafe audit list --action policy.would_deny` shows what it would deny"
        ),
        Some(PolicyVersion { restores: Some(0), .. }) | None => "no policy is enforced".into(),
        Some(PolicyVersion { version, restores: Some(earlier), .. }) => {
            format!("version {earlier} is enforced again, as version {version}")
        }
        Some(PolicyVersion { version, .. }) => {
            format!("version {version} is enforced: `vouchsafe policy revert` undoes that")
        }
    }
}

fn history(policies: &Policies) -> String {
    let row = |one: &PolicyVersion| {
        let state = match (Some(one.version), one.dry_run) {
            (version, _) if version == policies.enforced => "enforced",
            (version, _) if version == policies.dry_run => "in dry run",
            (_, true) => "was tried",
            (_, false) => "was enforced",
        };
        let note = one.restores.map(|earlier| format!("reverts to {earlier}")).or(one.note.clone());
        [
            one.version.to_string(),
            state.into(),
            one.author.clone(),
            one.created_at.to_string(),
            joined(note),
        ]
    };
    table(["VERSION", "STATE", "BY", "WHEN", "NOTE"], policies.history.iter().map(row))
}
