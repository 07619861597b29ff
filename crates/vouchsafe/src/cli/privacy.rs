//! `topic` and `exclusion`.

use clap::{ArgGroup, Subcommand};
use vouchsafe_engine::Result;
use vouchsafe_engine::privacy::{
    Exclusion, ExclusionClosure, NewExclusion, NewTopic, Topic, TopicMode, TopicPreview, TopicState,
};

use super::erasure::found_documents;
use super::output::{aside, facts, more, table};
use super::{Context, Done};
use crate::custody_words::pointer;

#[derive(Subcommand)]
pub(super) enum TopicCommand {
    /// Add a topic. A risky one does nothing until it is confirmed
    #[command(group = ArgGroup::new("match").args(["terms", "about"]).required(true).multiple(true))]
    Add {
        /// Whoever is refused is told it
        name: String,
        /// suppress stores nothing new, exclude also sweeps what is stored, and collect only notes matches
        #[arg(long, default_value = "suppress")]
        mode: TopicMode,
        /// A whole word or phrase. Repeat it for several
        #[arg(long = "term", value_name = "TEXT")]
        terms: Vec<String>,
        /// What it is about, such as "a person's illness". That matches by meaning
        #[arg(long, value_name = "TEXT")]
        about: Option<String>,
        /// In this library alone
        #[arg(long, value_name = "NAME")]
        library: Option<String>,
    },
    /// List the topics
    List,
    /// Print a topic, with the stored documents that have its terms
    Show { topic: String },
    /// Put a risky topic in force. For exclude, that destroys what has its terms
    Confirm { topic: String },
    /// Remove a topic
    Remove { topic: String },
    /// List the unclear matches that wait for a decision
    Review {
        /// Continue an earlier list
        #[arg(long)]
        cursor: Option<String>,
    },
    /// Let an unclear match be stored when it next arrives
    Admit { id: String },
    /// Keep an unclear match out. A stored document is destroyed
    Suppress { id: String },
}

#[derive(Subcommand)]
pub(super) enum ExclusionCommand {
    /// Stop collecting a folder or a file
    Add {
        /// LIBRARY alone is all of it
        #[arg(value_name = "LIBRARY/PATH")]
        place: String,
        /// How far it reaches what is stored: source, passages, derived or everything
        #[arg(long, default_value = "source")]
        closure: ExclusionClosure,
        #[arg(long, value_name = "TEXT")]
        reason: String,
    },
    /// List the exclusions
    List,
    /// Lift one. Its files come back at the next import
    Remove { id: String },
}

impl TopicCommand {
    pub(super) async fn run(self, context: &Context) -> Result<Done> {
        let (engine, out, session) =
            (&context.engine, context.out, &context.session("cli topic").await?);
        match self {
            Self::Add { name, mode, terms, about, library } => {
                let mut new = NewTopic::default();
                (new.name, new.mode, new.terms, new.about, new.library) =
                    (name, mode, terms, about, library);
                let topic = engine.add_topic(session, new).await?;
                out.print(&topic, render)?;
                if topic.state == TopicState::Inert {
                    aside(&format!(
                        "It does nothing yet. See `vouchsafe topic show {0}`, then run `vouchsafe topic confirm {0}`.",
                        topic.id
                    ));
                }
                Ok(Done::Whole)
            }
            Self::List => out.print(&engine.list_topics(session).await?, |list| {
                let row = |one: &Topic| {
                    [
                        one.id.to_string(),
                        one.name.clone(),
                        one.mode.to_string(),
                        one.state.to_string(),
                        library(one),
                    ]
                };
                table(["ID", "NAME", "MODE", "STATE", "LIBRARY"], list.results.iter().map(row))
            }),
            Self::Show { topic } => out.print(
                &engine.topic(session, &topic).await?,
                |TopicPreview { topic, documents }| match documents.is_empty() {
                    true => format!(
                        "{}\n\nNo stored document that you read has its terms.",
                        render(topic)
                    ),
                    false => format!("{}\n\n{}", render(topic), found_documents(documents)),
                },
            ),
            Self::Confirm { topic } => {
                let mut topic = engine.confirm_topic(session, &topic).await?;
                if topic.state == TopicState::Sweeping {
                    aside("It is in force. Looking through what is stored, by meaning…");
                    engine.resume_erasures(session).await?;
                    let now = engine.list_topics(session).await?.results;
                    topic = now.into_iter().find(|one| one.id == topic.id).unwrap_or(topic);
                }
                out.print(&topic, render)
            }
            Self::Remove { topic } => engine
                .remove_topic(session, &topic)
                .await
                .and_then(|()| out.done("the topic is removed".into())),
            Self::Review { cursor } => {
                out.print(&engine.list_topic_reviews(session, cursor.as_deref()).await?, |list| {
                    let rows = list.results.iter().map(|one| {
                        [
                            one.id.to_string(),
                            one.topic.clone(),
                            one.seen_at.to_string(),
                            pointer(one),
                        ]
                    });
                    table(["ID", "TOPIC", "SEEN", "WHAT"], rows) + &more(&list.page)
                })
            }
            Self::Admit { id } => {
                engine.decide_topic_review(session, &id, true).await?;
                out.done("it is admitted, and is stored when it is next imported or sent".into())
            }
            Self::Suppress { id } => engine
                .decide_topic_review(session, &id, false)
                .await
                .and_then(|()| out.done("it is kept out".into())),
        }
    }
}

fn library(topic: &Topic) -> String {
    topic.library.clone().unwrap_or("all".into())
}

fn render(topic: &Topic) -> String {
    facts([
        ("Topic", format!("{} ({})", topic.name, topic.id)),
        ("Mode", topic.mode.to_string()),
        ("State", topic.state.to_string()),
        ("Libraries", library(topic)),
        ("Terms", topic.terms.join("; ")),
        ("About", topic.about.clone().unwrap_or_default()),
        ("Risks", topic.risks.join("; ")),
        (
            "Sweep",
            topic
                .sweep
                .as_ref()
                .map(|id| format!("vouchsafe erasure show {id}"))
                .unwrap_or_default(),
        ),
    ])
}

impl ExclusionCommand {
    pub(super) async fn run(self, context: &Context) -> Result<Done> {
        let (engine, out, session) =
            (&context.engine, context.out, &context.session("cli exclusion").await?);
        let rows = |all: &[Exclusion]| {
            let row = |one: &Exclusion| {
                [
                    one.id.to_string(),
                    one.library.clone(),
                    one.path.clone(),
                    one.closure.to_string(),
                    one.reason.clone(),
                ]
            };
            table(["ID", "LIBRARY", "PATH", "CLOSURE", "REASON"], all.iter().map(row))
        };
        match self {
            Self::Add { place, closure, reason } => {
                let ((library, path), mut new) =
                    (place.split_once('/').unwrap_or((&place, "")), NewExclusion::default());
                (new.library, new.path, new.closure, new.reason) =
                    (library.into(), format!("/{path}"), closure, reason);
                out.print(&engine.add_exclusion(session, new).await?, |one| {
                    let reached =
                        crate::phrases::count(one.reached.unwrap_or_default(), "stored document");
                    format!(
                        "{}\n\nIt reached {reached} that you know of.",
                        rows(std::slice::from_ref(one))
                    )
                })
            }
            Self::List => {
                out.print(&engine.list_exclusions(session).await?, |list| rows(&list.results))
            }
            Self::Remove { id } => {
                engine.remove_exclusion(session, &id).await?;
                out.done("the exclusion is lifted; its files come back at the next import".into())
            }
        }
    }
}
