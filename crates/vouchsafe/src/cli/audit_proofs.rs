//! Checkpoints, proofs, bundles and their verification.

use std::path::{Path, PathBuf};

use clap::Args;
use vouchsafe_engine::audit::{Proof, ProofOf, Verification};
use vouchsafe_engine::{Error, Result, Session};

use super::input::read_text;
use super::output::Output;
use super::{Context, Done};
use crate::phrases::count;

const CHECKPOINT_BYTES: u64 = 1_000_000;

#[derive(Args)]
pub(super) struct Verify {
    /// Check this folder from `audit export` instead. It needs no server or database
    #[arg(long, value_name = "DIR")]
    pub(super) bundle: Option<PathBuf>,
    /// The log must also begin with what this earlier checkpoint covers
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
}

#[derive(Args)]
#[group(required = true, multiple = false)]
pub(super) struct Prove {
    /// That the log has this event, by its id or number
    event: Option<String>,
    /// That the log begins with what this earlier checkpoint covers
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
}

/// As `audit checkpoint` printed it, with or without `--json`.
fn read_checkpoint(path: &Path) -> Result<String> {
    let text = read_text(path, CHECKPOINT_BYTES)?;
    let json = serde_json::from_str::<serde_json::Value>(&text).ok();
    let note = json.and_then(|json| Some(json["checkpoint"].as_str()?.to_owned())).unwrap_or(text);
    let misfit = || {
        Error::invalid(format!("{} is not a signed checkpoint", path.display()))
            .with_help("keep all that `vouchsafe audit checkpoint` prints, as UTF-8 or UTF-16")
    };
    note.contains("\n— ").then_some(note).ok_or_else(misfit)
}

impl Verify {
    fn kept(&self) -> Result<Option<String>> {
        self.checkpoint.as_deref().map(read_checkpoint).transpose()
    }

    pub(super) fn run_on_bundle(&self, folder: &Path, out: Output) -> Result<Done> {
        if !folder.is_dir() {
            return Err(Error::invalid(format!("{} is not a folder", folder.display()))
                .with_help("name the one that `vouchsafe audit export` wrote"));
        }
        report(out, &Verification::of_bundle(folder, self.kept()?.as_deref()))
    }

    pub(super) async fn run(self, context: &Context, session: &Session) -> Result<Done> {
        let verification = match self.kept()? {
            Some(kept) => context.engine.verify_audit_against(session, &kept).await?,
            None => context.engine.verify_audit(session).await?,
        };
        report(context.out, &verification)
    }
}

impl Prove {
    pub(super) async fn run(self, context: &Context, session: &Session) -> Result<Done> {
        let kept = self.checkpoint.as_deref().map(read_checkpoint).transpose()?;
        let event = ProofOf::Event(self.event.as_deref().unwrap_or_default());
        let proof =
            context.engine.prove(session, kept.as_deref().map_or(event, ProofOf::Growth)).await?;
        context.out.print(&proof, proof_text)
    }
}

/// What is proved, then its hashes, an empty line and the checkpoint.
fn proof_text(proof: &Proof) -> String {
    let claims = [("index", proof.number), ("old", proof.old_size)];
    let claim = claims.iter().filter_map(|(word, number)| Some(format!("{word} {}", (*number)?)));
    let lines = Vec::from_iter(claim.chain(proof.hashes.iter().cloned()));
    format!("{}\n\n{}", lines.join("\n"), proof.checkpoint.checkpoint)
}

fn report(out: Output, verification: &Verification) -> Result<Done> {
    out.print(verification, verdict).map(|_| Done::whole_if(verification.ok))
}

fn verdict(verification: &Verification) -> String {
    let Some(verified) = &verification.verified else {
        let flaw = verification.flaw.as_deref().unwrap_or_default();
        return format!("The audit log does not verify: {flaw}.");
    };
    let counted = |number: u64, noun| count(number as usize, noun);
    let mut lines =
        vec![format!("Verified {}. Root: {}", counted(verified.events, "event"), verified.root)];
    if verified.shares > 0 {
        let (shares, disclosures) =
            (counted(verified.shares, "signed share"), counted(verified.disclosures, "disclosure"));
        lines.push(format!("Checked {shares} and {disclosures} under them."));
    }
    if verified.erased_details > 0 {
        lines.push(format!("Erased: {}.", counted(verified.erased_details, "detail")));
    }
    lines.extend(verification.key.iter().map(|key| format!("Signed by {key}")));
    lines.extend(match verified.checkpoint {
        Some(size) => Some(format!("It begins with the {} of the checkpoint.", counted(size, "event"))),
        None => verification.key.as_ref().map(|_| {
            "Whoever holds that key could have rewritten it. Add --checkpoint with one that you kept.".into()
        }),
    });
    lines.join("\n")
}
