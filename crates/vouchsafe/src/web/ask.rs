//! The chat page, with its saved conversations.

use askama::Template;
use vouchsafe_engine::answer::{Answer, AskRequest, Listener};
use vouchsafe_engine::conversations::ConversationSummary;
use vouchsafe_engine::{Listing, Result};

use super::frame::{Page, Section, Trouble, rendered};
use super::urls::{encoded, varied};
use super::verdict::Checked;
use super::visit::{Visit, unknown_form};

#[derive(Template)]
#[template(path = "ask.html")]
struct Ask<'a> {
    visit: &'a Visit,
    conversations: Listing<ConversationSummary>,
    /// Each question, its answer, and that as HTML.
    exchanges: Vec<(String, Answer, String)>,
}

async fn show(visit: Visit, all: Vec<(String, Answer)>) -> Page {
    let conversations =
        visit.engine.list_conversations(&visit.session, visit.form.given("cursor")).await?;
    let exchanges = all.into_iter().map(|(question, answer)| {
        let html = rendered(&Checked::new(&answer.answer, &answer.report, answer.answered))?;
        Ok((question, answer, html))
    });
    let exchanges = exchanges.collect::<Result<_, Trouble>>()?;
    visit.show("Ask", Section::Ask, &Ask { visit: &visit, conversations, exchanges })
}

pub(super) async fn page(visit: Visit) -> Page {
    let saved = match visit.name.as_str() {
        "" => Vec::new(),
        id => visit.engine.conversation(&visit.session, id).await?.exchanges,
    };
    show(visit, saved.into_iter().map(|one| (one.question, one.answer)).collect()).await
}

pub(super) async fn act(visit: Visit) -> Page {
    let (engine, session, form) = (&visit.engine, &visit.session, &visit.posted);
    let here = |message: &str| format!("/ask/{}#{}", encoded(&visit.name), encoded(message));
    let outcome = match visit.wants() {
        "delete" => engine
            .delete_conversation(session, &visit.name)
            .await
            .map(|()| "/ask?done=purged".into()),
        "recheck" => {
            engine.recheck(session, form.text("message")).await.map(|_| here(form.text("message")))
        }
        "ask" => {
            let mut request = AskRequest::default();
            request.question = form.text("text").into();
            request.conversation_id = Some(visit.name.clone()).filter(|id| !id.is_empty());
            match engine.ask(session, request, &Listener::default()).await {
                Ok(Answer { conversation_id: Some(id), message_id: Some(message), .. }) => {
                    Ok(format!("/ask/{id}#{message}"))
                }
                Ok(unsaved) => {
                    return show(
                        visit.clone().onward(String::new()),
                        vec![(form.text("text").into(), unsaved)],
                    )
                    .await;
                }
                Err(error) => Err(error),
            }
        }
        _ => Err(unknown_form()),
    };
    visit.then(outcome, page).await
}
