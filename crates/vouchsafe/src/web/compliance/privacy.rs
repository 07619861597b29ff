//! Privacy topics, their review queue, and excluded sources.

use askama::Template;
use vouchsafe_engine::privacy::{
    Exclusion, ExclusionClosure, NewExclusion, NewTopic, PointerKind, Topic, TopicMode,
    TopicPreview, TopicReview, TopicState,
};
use vouchsafe_engine::{Listing, Result};

use super::{badge, lines};
use crate::custody_words as words;
use crate::web::frame::Page;
use crate::web::labels::{self, Badge};
use crate::web::urls::varied;
use crate::web::visit::{Visit, unknown_form};

const MODES: [(TopicMode, &str); 3] = [
    (TopicMode::Suppress, "Suppress: store nothing new on it"),
    (TopicMode::Exclude, "Exclude: also sweep what is stored"),
    (TopicMode::Collect, "Collect: only note matches in the audit log"),
];
const CLOSURES: [(ExclusionClosure, &str); 4] = [
    (ExclusionClosure::Source, "The documents"),
    (ExclusionClosure::Passages, "Also their passages"),
    (ExclusionClosure::Derived, "Also their notes"),
    (ExclusionClosure::Everything, "All that is derived"),
];

#[derive(Template)]
#[template(path = "compliance/privacy.html")]
struct Privacy<'a> {
    visit: &'a Visit,
    topics: Vec<Topic>,
    preview: Option<TopicPreview>,
    reviews: Listing<TopicReview>,
    exclusions: Vec<Exclusion>,
}

fn state(state: &TopicState) -> Badge {
    match state {
        TopicState::Inert => badge("warn", "Inert until confirmed"),
        TopicState::Sweeping => badge("warn", "Sweeping"),
        TopicState::Active => badge("good", "In force"),
    }
}

pub(in crate::web) async fn page(visit: Visit) -> Page {
    let (engine, session) = (&visit.engine, &visit.session);
    let topics = engine.list_topics(session).await?.results;
    let preview = match visit.form.given("show") {
        Some(id) => Some(engine.topic(session, id).await?),
        None => None,
    };
    let reviews = engine.list_topic_reviews(session, visit.form.given("cursor")).await?;
    let exclusions = engine.list_exclusions(session).await?.results;
    super::show(
        &visit,
        "Never collected",
        &Privacy { visit: &visit, topics, preview, reviews, exclusions },
    )
}

pub(in crate::web) async fn act(visit: Visit) -> Page {
    let next = apply(&visit).await.map(|query| format!("/compliance/privacy?{query}"));
    visit.then(next, page).await
}

async fn apply(visit: &Visit) -> Result<String> {
    let (engine, session, form) = (&visit.engine, &visit.session, &visit.posted);
    let id = form.text("id");
    let done = match visit.wants() {
        "add-topic" => {
            let mut new = NewTopic::default();
            (new.name, new.terms, new.about) =
                (form.text("name").into(), lines(visit, "terms"), form.parsed("about")?);
            (new.mode, new.library) =
                (form.parsed("mode")?.unwrap_or_default(), form.parsed("library")?);
            let topic = engine.add_topic(session, new).await?;
            return Ok(format!(
                "done={}&show={}",
                if topic.state == TopicState::Inert { "inert" } else { "added" },
                topic.id
            ));
        }
        "confirm" => engine.confirm_topic(session, id).await.map(|_| "in-force"),
        "remove-topic" => engine.remove_topic(session, id).await.map(|()| "removed"),
        "admit" => engine.decide_topic_review(session, id, true).await.map(|()| "admitted"),
        "suppress" => engine.decide_topic_review(session, id, false).await.map(|()| "kept-out"),
        "exclude" => {
            let (place, mut new) = (form.text("place").trim(), NewExclusion::default());
            let (library, path) = place.split_once('/').unwrap_or((place, ""));
            (new.library, new.path, new.reason) =
                (library.into(), format!("/{path}"), form.text("reason").into());
            new.closure = form.parsed("closure")?.unwrap_or_default();
            engine.add_exclusion(session, new).await.map(|_| "in-force")
        }
        "lift" => engine.remove_exclusion(session, id).await.map(|()| "removed"),
        _ => Err(unknown_form()),
    };
    Ok(format!("done={}", done?))
}
