//! The chat page, with its saved and shared conversations.

use std::collections::BTreeSet;

use askama::Template;
use vouchsafe_engine::answer::{Answer, AskRequest, Listener};
use vouchsafe_engine::conversations::{
    Conversation, ConversationSummary, NewMessage, NewSharing, Sharing,
};
use vouchsafe_engine::feedback::FeedbackKind;
use vouchsafe_engine::libraries::{LibraryKind, LibrarySummary};
use vouchsafe_engine::memories::{NewMemory, NewSpan};
use vouchsafe_engine::official::NewCanonicalAnswer;
use vouchsafe_engine::verify::{CheckedClaim, Support, Verdict};
use vouchsafe_engine::{Listing, Result};

use super::frame::{Page, Section, Trouble, rendered};
use super::notes::Card;
use super::trust::feedback::{Ballot, give};
use super::urls::{encoded, varied};
use super::verdict::Checked;
use super::visit::{Visit, unknown_form};
use crate::phrases::audience;
use crate::trust_words::reused;

const SHARINGS: [(Sharing, &str); 3] = [
    (Sharing::Private, "Only you"),
    (Sharing::Library, "The members of these libraries"),
    (Sharing::Public, "Every user"),
];

/// How many incognito questions a page carries on to the next.
const CARRIED: usize = 10;

#[derive(Template)]
#[template(path = "ask.html")]
struct Ask<'a> {
    visit: &'a Visit,
    conversations: Listing<ConversationSummary>,
    shared: Vec<ConversationSummary>,
    open: Option<ConversationSummary>,
    /// Those that it could be shared to.
    libraries: Vec<LibrarySummary>,
    turns: Vec<Turn>,
    /// The questions so far of an incognito conversation, which only this page has.
    incognito: Vec<String>,
}

/// Its HTML and, unless it is a plain message, its question, its answer and the HTML of its ballot.
type Turn = (String, Option<(String, Answer, String)>);

impl Ask<'_> {
    fn is_own(&self) -> bool {
        self.open.as_ref().is_none_or(|open| open.is_own)
    }
}

/// `given` is the user's feedback so far, if they may give any.
fn exchange(
    visit: &Visit,
    question: String,
    answer: Answer,
    given: Option<BTreeSet<FeedbackKind>>,
) -> Result<Turn, Trouble> {
    let html = rendered(&Checked::new(&answer.answer, &answer.report, answer.answered))?;
    let is_withheld = !answer.answered && answer.report.verdict == Verdict::Error;
    let ballot =
        answer.message_id.as_ref().zip(given).filter(|_| !is_withheld).map(|(id, given)| {
            let mut ballot =
                Ballot::new(&visit.csrf, "", id.as_str(), &answer.citations, &visit.posted);
            ballot.given.extend(given);
            rendered(&ballot)
        });
    let ballot = ballot.transpose()?.unwrap_or_default();
    Ok((html, Some((question, answer, ballot))))
}

fn may_be_proposed(answer: &Answer) -> bool {
    answer.report.can_be_canonical
        && answer.reused.as_ref().is_none_or(|one| one.approved_by.is_none())
}

/// What could be saved as memories. A sentence with several sources is one claim.
fn supported(answer: &Answer) -> Vec<&[CheckedClaim]> {
    let claims = answer.report.claims.chunk_by(|a, b| a.text == b.text);
    claims.filter(|same| same.iter().all(|claim| claim.support == Some(Support::Entails))).collect()
}

async fn show(
    visit: &Visit,
    open: Option<ConversationSummary>,
    (turns, incognito): (Vec<Turn>, Vec<String>),
) -> Page {
    let (engine, session) = (&visit.engine, &visit.session);
    let conversations = engine.list_conversations(session, visit.form.given("cursor")).await?;
    let shared = engine.list_shared_conversations(session, None).await?.results;
    let mut libraries = match open.as_ref().is_some_and(|open| open.is_own) {
        true => engine.list_libraries(session).await?.results,
        false => Vec::new(),
    };
    libraries.retain(|one| one.usable && one.library.kind != LibraryKind::Personal);
    visit.show(
        "Ask",
        Section::Ask,
        &Ask { visit, conversations, shared, open, libraries, turns, incognito },
    )
}

pub(super) async fn page(visit: Visit) -> Page {
    if visit.name.is_empty() {
        return show(&visit, None, Default::default()).await;
    }
    let Conversation { summary, exchanges, messages, .. } =
        visit.engine.conversation(&visit.session, &visit.name).await?;
    let mut turns = Vec::new();
    for one in exchanges {
        let given = summary.is_own.then_some(one.feedback);
        turns.push((one.position, exchange(&visit, one.question, one.answer, given)?));
    }
    for one in &messages {
        turns.push((one.position, (rendered(&Card::new(&visit, &one.note, None))?, None)));
    }
    turns.sort_by_key(|(position, _)| *position);
    show(&visit, Some(summary), (turns.into_iter().map(|(_, turn)| turn).collect(), Vec::new()))
        .await
}

/// Saves each claim of an answer that its sources bore out.
async fn remember(visit: &Visit) -> Result<String> {
    let (engine, session) = (&visit.engine, &visit.session);
    let exchanges = engine.conversation(session, &visit.name).await?.exchanges;
    let is_it = |answer: &&Answer| {
        answer.message_id.iter().any(|id| id.as_str() == visit.posted.text("message"))
    };
    let answer = exchanges.iter().map(|one| &one.answer).find(is_it).ok_or_else(unknown_form)?;
    for same in supported(answer) {
        let mut new = NewMemory::default();
        new.claim = vouchsafe_engine::plain_text(&same[0].text);
        new.sources
            .extend(same.iter().filter_map(|claim| claim.document_id.as_ref()).map(NewSpan::of));
        engine.remember(session, new).await?;
    }
    Ok("/notes?type=memory&mine=true&done=remembered".into())
}

async fn share(visit: &Visit) -> Result<String> {
    let sharing = visit.posted.parsed("sharing")?.ok_or_else(unknown_form)?;
    let libraries = visit.posted.all("library").filter(|_| sharing == Sharing::Library);
    let new = NewSharing::new(sharing, libraries.map(str::to_owned).collect());
    let shared = visit.engine.share_conversation(&visit.session, &visit.name, new).await?;
    Ok(format!("/ask/{}?done=saved", shared.id))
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
        "remember" => remember(&visit).await,
        "share" => share(&visit).await,
        "post" => {
            let mut new = NewMessage::default();
            new.content = form.text("text").into();
            engine
                .post_message(session, &visit.name, new)
                .await
                .map(|posted| here(posted.id.as_str()))
        }
        "correct" | "flag" => give(engine, session, form)
            .await
            .map(|done| format!("/ask/{}?done={done}", encoded(&visit.name))),
        "propose" => {
            let mut new = NewCanonicalAnswer::default();
            (new.message_id, new.question) =
                (form.text("message").into(), form.parsed("question")?);
            engine.propose_answer(session, new).await.map(|_| "/answers?done=proposed".into())
        }
        "ask" | "fresh" => {
            let mut request = AskRequest::default();
            request.fresh = Some(visit.wants() == "fresh");
            request.question = form.text("text").into();
            let (is_incognito, earlier) =
                (form.given("incognito").is_some(), form.all("earlier").map(str::to_owned));
            (request.incognito, request.earlier) =
                (Some(is_incognito), is_incognito.then(|| earlier.collect()));
            request.conversation_id = Some(visit.name.clone()).filter(|id| !id.is_empty());
            match engine.ask(session, request, &Listener::default()).await {
                Ok(Answer { conversation_id: Some(id), message_id: Some(message), .. }) => {
                    Ok(format!("/ask/{id}#{message}"))
                }
                Ok(unsaved) => {
                    let turn = exchange(&visit, form.text("text").into(), unsaved, None)?;
                    let asked =
                        form.all("earlier").chain([form.text("text")]).filter(|_| is_incognito);
                    let asked = Vec::from_iter(asked.map(str::to_owned));
                    let asked = asked[asked.len().saturating_sub(CARRIED)..].to_vec();
                    return show(&visit.clone().onward(String::new()), None, (vec![turn], asked))
                        .await;
                }
                Err(error) => Err(error),
            }
        }
        _ => Err(unknown_form()),
    };
    visit.then(outcome, page).await
}
