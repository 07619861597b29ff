//! The list of libraries, and one library as a tree.

use askama::Template;
use vouchsafe_engine::browse::{Node, Tree, TreeQuery};
use vouchsafe_engine::libraries::{LibraryKind, LibrarySummary};
use vouchsafe_engine::{Code, Error, Governance, Result};

use super::fields::{Fields, Offer};
use super::frame::{Page, Section};
use super::labels::{self, Badge};
use super::urls;
use super::visit::Visit;
use crate::phrases::count;

#[derive(Template)]
#[template(path = "libraries.html")]
struct Libraries<'a> {
    visit: &'a Visit,
    libraries: Vec<LibrarySummary>,
}

#[derive(Template)]
#[template(path = "library.html")]
struct Library<'a> {
    visit: &'a Visit,
    tree: &'a Tree,
    branch: Branch<'a>,
    /// For files that are dropped on the page.
    fields: Fields,
}

/// One level of a tree, which renders the levels below it.
#[derive(Template)]
#[template(path = "parts/branch.html")]
pub(super) struct Branch<'a> {
    pub(super) library: &'a str,
    pub(super) nodes: &'a [Node],
    /// The id of the document that the tree stands beside.
    pub(super) beside: Option<&'a str>,
}

impl<'a> Branch<'a> {
    fn below(&self, nodes: &'a [Node]) -> Self {
        Self { nodes, ..*self }
    }
}

/// Each folder down to this one, with its address.
pub(super) fn trail<'a>(library: &str, folder: &'a str) -> Vec<(&'a str, String)> {
    let ends =
        folder.match_indices('/').map(|(at, _)| at).chain([folder.len()]).filter(|&end| end > 0);
    let step = |end| {
        (
            folder[..end].rsplit('/').next().unwrap_or_default(),
            urls::folder(library, &folder[..end]),
        )
    };
    ends.map(step).collect()
}

pub(super) fn kind(kind: &LibraryKind) -> &'static str {
    match kind {
        LibraryKind::Open => "Open to all",
        LibraryKind::Private => "Members only",
        LibraryKind::Personal => "Yours alone",
    }
}

/// Everyone has a personal library, so there is none only while viewing as someone else.
pub(super) async fn writable(visit: &Visit) -> Result<Vec<LibrarySummary>> {
    let mut libraries = visit.engine.list_libraries(&visit.session).await?.results;
    libraries.retain(|library| library.can_write);
    if libraries.is_empty() {
        return Err(Error::request(Code::Forbidden, "stop viewing as someone else to do this"));
    }
    Ok(libraries)
}

pub(super) async fn list(visit: Visit) -> Page {
    let libraries = visit.engine.list_libraries(&visit.session).await?.results;
    visit.show("Libraries", Section::Libraries, &Libraries { visit: &visit, libraries })
}

pub(super) async fn add(visit: Visit) -> Page {
    let (name, private) = (visit.form.text("name").trim(), visit.form.text("kind") != "open");
    let added = visit.engine.add_library(&visit.session, name, private).await;
    visit.then(added.map(|library| urls::library(&library.name) + "?done=added"), list).await
}

pub(super) async fn tree(visit: Visit) -> Page {
    let mut query = TreeQuery::default();
    (query.folder, query.cursor) =
        (visit.form.get("folder").map(Into::into), visit.form.parsed("cursor")?);
    let tree = visit.engine.tree(&visit.session, &visit.name, query).await?;
    let library = &tree.library.library.name;
    let branch = Branch { library, nodes: &tree.results, beside: None };
    visit.show(
        library,
        Section::Libraries,
        &Library {
            visit: &visit,
            tree: &tree,
            branch,
            fields: Fields::of(&Governance::default(), &visit.posted, Offer::default()),
        },
    )
}

pub(super) async fn leave(visit: Visit) -> Page {
    let left =
        visit.engine.set_member(&visit.session, &visit.name, &visit.viewer.user.name, None).await;
    visit.then(left.map(|()| "/libraries?done=left".into()), tree).await
}
