use clap::Subcommand;
use vouchsafe_engine::Result;
use vouchsafe_engine::conversations::{
    Conversation, ConversationSummary, MessageStatus, NewConversation, NewMessage, NewSharing,
    Sharing,
};

use super::answer::{ending, judged, prepared};
use super::output::{more, table};
use super::{Context, Done};
use crate::phrases::{audience, one_line};
use crate::search_words::note;

#[derive(Subcommand)]
pub(super) enum ConversationCommand {
    /// List your conversations
    List {
        /// Those that others have shared with you instead
        #[arg(long)]
        shared: bool,
        /// Continue an earlier list
        #[arg(long)]
        cursor: Option<String>,
    },
    /// Print one, with each verdict as of now
    Show { conversation: String },
    /// Start an empty one, and print its id
    Start {
        #[arg(required_unless_present = "incognito")]
        title: Option<String>,
        /// Keep nothing that is asked or answered in it
        #[arg(long)]
        incognito: bool,
    },
    /// Add a plain message to one of yours
    Post {
        conversation: String,
        #[arg(allow_hyphen_values = true)]
        message: String,
        /// A document that it is built on. Only those who read them all see it
        #[arg(long, value_name = "DOC")]
        source: Vec<String>,
        /// It is not finished: see `note edit --complete`
        #[arg(long)]
        pending: bool,
    },
    /// Say who may read and search one of yours
    Share {
        conversation: String,
        /// The members of this library (repeat for several)
        #[arg(long, value_name = "NAME", required_unless_present_any = ["public", "private"])]
        library: Vec<String>,
        /// Every user
        #[arg(long, conflicts_with_all = ["library", "private"])]
        public: bool,
        /// You alone
        #[arg(long, conflicts_with = "library")]
        private: bool,
    },
    /// Check a saved answer again, against its sources as they are now
    Recheck { message: String },
    /// Delete one
    Delete { conversation: String },
}

fn shown(conversation: &Conversation) -> String {
    let exchanges = conversation.exchanges.iter().map(|one| {
        let id = one.answer.message_id.as_ref().map(ToString::to_string).unwrap_or_default();
        (
            one.position,
            format!(
                "> {} ({id})\n\n{}\n\n{}",
                one_line(&one.question),
                one.answer.answer,
                ending(&one.answer)
            ),
        )
    });
    let mut all = Vec::from_iter(
        exchanges.chain(conversation.messages.iter().map(|one| (one.position, note(&one.note)))),
    );
    all.sort();
    Vec::from_iter(all.into_iter().map(|(_, text)| text)).join("\n\n")
}

impl ConversationCommand {
    pub(super) async fn run(self, context: &Context) -> Result<Done> {
        let (engine, out, session) =
            (&context.engine, context.out, &prepared(context, "cli conversation").await?);
        match self {
            Self::List { shared, cursor } => {
                let list = match shared {
                    true => engine.list_shared_conversations(session, cursor.as_deref()).await?,
                    false => engine.list_conversations(session, cursor.as_deref()).await?,
                };
                let row = |one: &ConversationSummary| {
                    [
                        one.id.to_string(),
                        one.updated_at.to_string(),
                        one.owner.clone(),
                        audience(one),
                        one.title.clone(),
                    ]
                };
                let header = ["ID", "UPDATED", "OWNER", "READERS", "TITLE"];
                out.print(&list, |list| {
                    table(header, list.results.iter().map(row)) + &more(&list.page)
                })
            }
            Self::Show { conversation } => {
                out.print(&engine.conversation(session, &conversation).await?, shown)
            }
            Self::Start { title, incognito } => {
                let mut new = NewConversation::default();
                (new.title, new.incognito) = (title.unwrap_or_default(), incognito);
                out.print(&engine.start_conversation(session, new).await?, |one| one.id.to_string())
            }
            Self::Post { conversation, message, source, pending } => {
                let mut new = NewMessage::default();
                (new.content, new.sources, new.status) =
                    (message, Some(source), pending.then_some(MessageStatus::Pending));
                out.print(&engine.post_message(session, &conversation, new).await?, note)
            }
            Self::Share { conversation, library, public, private } => {
                let sharing = match (public, private) {
                    (true, _) => Sharing::Public,
                    (_, true) => Sharing::Private,
                    _ => Sharing::Library,
                };
                let shared = engine
                    .share_conversation(session, &conversation, NewSharing::new(sharing, library))
                    .await?;
                out.print(&shared, |one| format!("Readers: {}.", audience(one)))
            }
            Self::Recheck { message } => judged(context, &engine.recheck(session, &message).await?),
            Self::Delete { conversation } => {
                engine.delete_conversation(session, &conversation).await?;
                out.done("Deleted.".into())
            }
        }
    }
}
