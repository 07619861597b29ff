//! A library's settings: who belongs to it, its synonyms, and what it mirrors.

use askama::Template;
use vouchsafe_engine::Result;
use vouchsafe_engine::import::SourceStatus;
use vouchsafe_engine::libraries::{Library, LibraryKind, Member, Membership, Synonyms};

use super::frame::{Page, Section};
use super::visit::{Visit, unknown_form};
use super::{labels, urls};
use crate::phrases::count;

#[derive(Template)]
#[template(path = "members.html")]
struct Members<'a> {
    visit: &'a Visit,
    library: &'a Library,
    members: Vec<Member>,
    sources: Vec<SourceStatus>,
    synonyms: String,
}

impl Members<'_> {
    fn managers(&self) -> usize {
        self.members.iter().filter(|member| member.membership == Membership::Manager).count()
    }
}

pub(super) async fn page(visit: Visit) -> Page {
    let (engine, session) = (&visit.engine, &visit.session);
    let members = engine.list_members(session, &visit.name).await?.results;
    let library = engine.library(session, &visit.name).await?.library;
    let mut sources = engine.list_sources(session).await?.results;
    sources.retain(|source| source.library == library.name);
    let synonyms = match visit.wants() {
        "synonyms" => visit.posted.text("text").into(),
        _ => engine.synonyms(session, &visit.name).await?.to_lines(),
    };
    let title = format!("Settings of {}", library.name);
    visit.show(
        &title,
        Section::Libraries,
        &Members { visit: &visit, library: &library, members, sources, synonyms },
    )
}

pub(super) async fn change(visit: Visit) -> Page {
    let outcome = apply(&visit).await;
    visit.then(outcome, page).await
}

async fn apply(visit: &Visit) -> Result<String> {
    let (engine, session, library) = (&visit.engine, &visit.session, &visit.name);
    let user = visit.form.text("user").trim();
    let standing = if visit.form.text("standing") == "manager" {
        Membership::Manager
    } else {
        Membership::Member
    };
    let done = match visit.wants() {
        "add" => engine.set_member(session, library, user, Some(standing)).await.map(|()| "saved"),
        "remove" => engine.set_member(session, library, user, None).await.map(|()| "removed"),
        kind @ ("private" | "open") => {
            engine.set_library_private(session, library, kind == "private").await.map(|_| "saved")
        }
        "synonyms" => {
            let synonyms = Synonyms::from_lines(visit.form.text("text"));
            engine.set_synonyms(session, library, synonyms).await.map(|_| "saved")
        }
        _ => Err(unknown_form()),
    }?;
    // Those who step down can no longer open this page.
    let is_own = [Some(&visit.viewer.user.name), visit.viewer.user.email.as_ref()]
        .contains(&Some(&user.to_lowercase()));
    Ok(if is_own {
        format!("/libraries?done={done}")
    } else {
        format!("{}/settings?done={done}", urls::library(library))
    })
}
