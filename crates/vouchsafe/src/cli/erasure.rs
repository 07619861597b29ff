use clap::{Args, Subcommand};
use vouchsafe_engine::erasure::{
    Erasure, ErasureMode, ErasureState, FoundDocument, NewErasure, Subject, SubjectReport,
};
use vouchsafe_engine::{Listing, Result};

use super::output::{facts, more, table};
use super::{Context, Done};
use crate::custody_words::{erasure_standing, found, on_file, outcome};
use crate::phrases::one_line;

#[derive(Subcommand)]
pub(super) enum ErasureCommand {
    /// Show the documents that name a person, and change nothing
    Preview(Person),
    /// Erase a person from every document, note and log. It cannot be undone
    Run {
        #[command(flatten)]
        person: Person,
        /// redact masks the name, and purge destroys whatever has it
        #[arg(long, default_value = "redact")]
        mode: ErasureMode,
        /// Such as the request's reference
        #[arg(long, value_name = "TEXT")]
        reason: String,
        /// Go on even if over 20 documents, and over a quarter of them all, have the words
        #[arg(long)]
        broad: bool,
    },
    /// Answer a subject-access request: the documents that name a person, and their disclosures
    Export(Person),
    /// List the erasures
    List {
        /// Continue an earlier list
        #[arg(long)]
        cursor: Option<String>,
    },
    /// Print what an erasure did, and what a hold defers
    Show { id: String },
    /// Finish the erasures, sweeps and scrubs that were cut short. A server does this by itself
    Resume,
    /// Let imports bring an erased name again
    Readmit { id: String },
}

#[derive(Args)]
pub(super) struct Person {
    /// As documents and data_subjects have it
    name: String,
    /// Another spelling, an email address or a number. Repeat it for several
    #[arg(long, value_name = "TEXT")]
    also: Vec<String>,
}

impl From<Person> for Subject {
    fn from(person: Person) -> Self {
        let mut subject = Self::default();
        (subject.subject, subject.also) = (person.name, person.also);
        subject
    }
}

impl ErasureCommand {
    pub(super) async fn run(self, context: &Context) -> Result<Done> {
        let (engine, out, session) =
            (&context.engine, context.out, &context.session("cli erasure").await?);
        match self {
            Self::Preview(person) => {
                out.print(&engine.preview_erasure(session, person.into()).await?, report)
            }
            Self::Export(person) => {
                out.print(&engine.export_subject(session, person.into()).await?, report)
            }
            Self::Run { person, mode, reason, broad } => {
                let mut new = NewErasure::default();
                (new.subject, new.also, new.mode, new.reason, new.broad) =
                    (person.name, person.also, mode, reason, broad);
                let erasure = engine.erase(session, new).await?;
                out.print(&erasure, render)?;
                Ok(Done::whole_if(erasure.state == ErasureState::Complete && erasure.scrubbed))
            }
            Self::List { cursor } => {
                out.print(&engine.list_erasures(session, cursor.as_deref()).await?, rows)
            }
            Self::Show { id } => out.print(&engine.erasure(session, &id).await?, render),
            Self::Readmit { id } => out.print(&engine.readmit(session, &id).await?, render),
            Self::Resume => {
                engine.resume_erasures(session).await?;
                let list = engine.list_erasures(session, None).await?;
                out.print(&list, rows)
                    .map(|_| Done::whole_if(list.results.iter().all(|one| one.scrubbed)))
            }
        }
    }
}

pub(super) fn found_documents(documents: &[FoundDocument]) -> String {
    let lines = documents.iter().flat_map(|one| {
        let head = one_line(&format!("{}: {}", on_file(&one.document), found(one)));
        [head].into_iter().chain(one.excerpts.iter().map(|excerpt| format!("    …{excerpt}…")))
    });
    Vec::from_iter(lines).join("\n")
}

fn report(report: &SubjectReport) -> String {
    let mut parts = vec![format!("Looked for: {}", report.terms.join("; "))];
    parts.push(match report.documents.is_empty() {
        true => "No document that you read has that.".into(),
        false => found_documents(&report.documents),
    });
    if !report.partial_matches.is_empty() {
        let names =
            report.partial_matches.iter().map(|one| format!("\n  {}", one_line(&on_file(one))));
        parts.push(format!(
            "With only a part of the name, which --also would add:{}",
            String::from_iter(names)
        ));
    }
    parts.push(match report.disclosures.as_deref() {
        None if report.is_whole => "An erasure also reaches notes, kept answers and the audit log.".into(),
        None => "An erasure also reaches the documents that you do not read, notes, kept answers and the audit log.".into(),
        Some([]) => "Nothing was disclosed by a link.".into(),
        Some(all) => super::disclosures::rows(&all.iter().cloned().collect()),
    });
    parts.join("\n\n")
}

fn rows(list: &Listing<Erasure>) -> String {
    let row = |one: &Erasure| {
        let reason =
            one.topic.as_ref().map_or(one.reason.clone(), |topic| format!("the sweep of {topic}"));
        [
            one.id.to_string(),
            one.requested_at.to_string(),
            one.requested_by.clone(),
            one.mode.to_string(),
            one.state.to_string(),
            reason,
        ]
    };
    table(["ID", "REQUESTED", "BY", "MODE", "STATE", "REASON"], list.results.iter().map(row))
        + &more(&list.page)
}

fn render(erasure: &Erasure) -> String {
    let head = facts([
        ("Erasure", erasure.id.to_string()),
        ("Mode", erasure.mode.to_string()),
        ("Reason", erasure.reason.clone()),
    ]);
    let mut parts = vec![head];
    if !erasure.documents.is_empty() {
        let rows =
            erasure.documents.iter().map(|one| [one.name.clone(), outcome(&one.outcome).into()]);
        parts.push(table(["DOCUMENT", "OUTCOME"], rows));
    }
    let files = erasure.documents.iter().filter_map(|one| one.source_file.as_deref());
    let files = String::from_iter(
        std::collections::BTreeSet::from_iter(files)
            .into_iter()
            .map(|file| format!("\n  {}", one_line(file))),
    );
    if !files.is_empty() {
        let fate = match erasure.mode {
            _ if !erasure.bars_imports => "",
            ErasureMode::Redact => ". Unless they are held, an import masks it",
            ErasureMode::Purge => ". Unless they are held, an import leaves them out",
        };
        parts.push(format!(
            "These source files still have it{fate}. Change or delete those:{files}"
        ));
    }
    parts.push(erasure_standing(erasure).join("\n"));
    parts.join("\n\n")
}
