//! `annotate`, `remember` and `note`.

use clap::{Args, Subcommand};
use vouchsafe_engine::annotations::NewAnnotation;
use vouchsafe_engine::conversations::MessageStatus;
use vouchsafe_engine::memories::{NewMemory, NewSpan};
use vouchsafe_engine::notes::{NoteEdit, NoteKind, NoteQuery, NoteState};
use vouchsafe_engine::{Error, Result};

use super::answer::prepared;
use super::output::more;
use super::{Context, Done};
use crate::search_words::note;

#[derive(Args)]
pub(super) struct Annotate {
    #[arg(value_name = "DOC")]
    document: String,
    /// The words to highlight
    #[arg(allow_hyphen_values = true)]
    quote: String,
    /// What you have to say about them
    #[arg(allow_hyphen_values = true)]
    comment: Option<String>,
    /// The words just before them, if they stand more than once
    #[arg(long, value_name = "TEXT")]
    preceded_by: Option<String>,
}

#[derive(Args)]
pub(super) struct Remember {
    /// One fact, in a sentence or two
    claim: String,
    /// A document that says it (repeat for several)
    #[arg(long, value_name = "DOC", required = true)]
    source: Vec<String>,
    /// Its words, once for each source [default: the judge finds them]
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    quote: Vec<String>,
}

#[derive(Subcommand)]
pub(super) enum NoteCommand {
    /// List the annotations and memories that you may see
    List {
        /// annotation, message or memory
        #[arg(long = "type", value_name = "TYPE")]
        kind: Option<NoteKind>,
        /// current, detached, pending or stale
        #[arg(long)]
        state: Option<NoteState>,
        /// Those that rest on one document
        #[arg(long, value_name = "DOC")]
        document: Option<String>,
        /// Those that you wrote
        #[arg(long)]
        mine: bool,
        /// Continue an earlier list
        #[arg(long)]
        cursor: Option<String>,
    },
    /// Print one, with its sources
    Show { note: String },
    /// Change your comment, or a pending message
    Edit {
        note: String,
        #[arg(required_unless_present = "complete")]
        text: Option<String>,
        /// Finish a pending message
        #[arg(long)]
        complete: bool,
    },
    /// Judge a memory against its sources as they are now
    Recheck { memory: String },
    /// Keep a memory that waits for review
    Accept { memory: String },
    /// Delete an annotation or a memory
    Delete { note: String },
}

impl Annotate {
    pub(super) async fn run(self, context: &Context) -> Result<Done> {
        let (session, mut new) = (context.session("cli annotate").await?, NewAnnotation::default());
        (new.quote, new.body, new.preceded_by) = (Some(self.quote), self.comment, self.preceded_by);
        context.out.print(&context.engine.annotate(&session, &self.document, new).await?, note)
    }
}

impl Remember {
    pub(super) async fn run(self, context: &Context) -> Result<Done> {
        if !self.quote.is_empty() && self.quote.len() != self.source.len() {
            return Err(Error::invalid("give one --quote for each --source, or none"));
        }
        let (mut new, mut quotes) = (NewMemory::default(), self.quote.into_iter());
        new.claim = self.claim;
        new.sources.extend(self.source.into_iter().map(|document| {
            let mut span = NewSpan::of(document);
            span.quote = quotes.next();
            span
        }));
        context.out.print(
            &context.engine.remember(&prepared(context, "cli remember").await?, new).await?,
            note,
        )
    }
}

impl NoteCommand {
    pub(super) async fn run(self, context: &Context) -> Result<Done> {
        let (engine, session) = (&context.engine, &prepared(context, "cli note").await?);
        let one = match self {
            Self::List { kind, state, document, mine, cursor } => {
                let mut query = NoteQuery::default();
                (query.kind, query.state, query.document) = (kind, state, document);
                (query.mine, query.cursor) = (Some(mine), cursor);
                return context.out.print(&engine.list_notes(session, query).await?, |list| {
                    match &list.results[..] {
                        [] => "There is none that you may see.".into(),
                        all => {
                            Vec::from_iter(all.iter().map(note)).join("\n\n") + &more(&list.page)
                        }
                    }
                });
            }
            Self::Delete { note } => {
                engine.delete_note(session, &note).await?;
                return context.out.done("Deleted.".into());
            }
            Self::Show { note } => engine.note(session, &note).await?,
            Self::Edit { note, text, complete } => {
                let mut edit = NoteEdit::default();
                (edit.text, edit.status) = (text, complete.then_some(MessageStatus::Complete));
                engine.edit_note(session, &note, edit).await?
            }
            Self::Recheck { memory } => engine.recheck_memory(session, &memory).await?,
            Self::Accept { memory } => engine.accept_memory(session, &memory).await?,
        };
        context.out.print(&one, note)
    }
}
