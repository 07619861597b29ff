//! The first screen, which turns into results as its search box is typed in.

use askama::Template;
use vouchsafe_engine::documents::Summary;
use vouchsafe_engine::libraries::LibrarySummary;
use vouchsafe_engine::notes::NoteState;
use vouchsafe_engine::search::{
    Completeness, CountBucket, Facet, Facets, Mode, NewSavedSearch, Relation, SavedSearch,
    SearchResponse, SearchResult, Surface,
};
use vouchsafe_engine::{Rendition, Result, plain_text};

use super::frame::{Page, Section, Trouble, rendered};
use super::labels::{self, Badge};
use super::search_form::{address, is_narrowed, narrowing, request};
use super::trust::official::card;
use super::urls::{self, varied};
use super::visit::Visit;
use crate::http::Form;
use crate::phrases::{capitalised, count, elsewhere, joined, omissions, partial, searched};
use crate::search_words as words;

const FILTERS: [(&str, &str); 6] = [
    ("library", "Library"),
    ("path", "Folder"),
    ("authority", "Authority"),
    ("type", "Type"),
    ("tags", "Tag"),
    ("domain", "Domain"),
];
const MODES: [(&str, &str); 3] =
    [("", "Words and meaning"), ("keyword", "Exact words"), ("semantic", "Meaning only")];
const KINDS: [(&str, &str); 5] = [
    ("", "Everything"),
    ("document", "Documents"),
    ("annotation", "Annotations"),
    ("message", "Messages"),
    ("memory", "Memories"),
];
const DATES_AND_PARTS: &[&str] = &["field", "from", "to", "time_zone", "part"];

#[derive(Template)]
#[template(path = "find.html")]
struct Find<'a> {
    visit: &'a Visit,
    /// Rendered by one of the two below.
    below: String,
}

#[derive(Template)]
#[template(path = "home.html")]
struct Home<'a> {
    visit: &'a Visit,
    libraries: Vec<LibrarySummary>,
    recent: Vec<Summary>,
    readable: usize,
    has_password: bool,
    saved: Vec<SavedSearch>,
}

#[derive(Template)]
#[template(path = "results.html")]
struct Results<'a> {
    visit: &'a Visit,
    found: &'a SearchResponse,
    receipt: String,
    groups: Vec<FacetGroup>,
    titles: Vec<Summary>,
    /// As HTML.
    official: Option<String>,
}

struct FacetGroup {
    label: &'static str,
    choices: Vec<Choice>,
}

struct Choice {
    text: String,
    count: Option<usize>,
    /// Chooses it, or takes it back.
    url: String,
    is_chosen: bool,
}

pub(super) async fn page(visit: Visit) -> Page {
    let query = visit.form.given("q");
    let below = match query {
        Some(query) => results(&visit, query).await?,
        None => rendered(&Home::of(&visit).await?)?,
    };
    visit.show(query.unwrap_or("Search"), Section::Search, &Find { visit: &visit, below })
}

impl<'a> Home<'a> {
    /// Titles that make a plausible search.
    fn examples(&self) -> Vec<&Summary> {
        self.recent.iter().filter(|page| (6..40).contains(&page.title.len())).take(3).collect()
    }

    async fn of(visit: &'a Visit) -> Result<Self> {
        let (engine, session) = (&visit.engine, &visit.session);
        let libraries = engine.list_libraries(session).await?.results;
        Ok(Self {
            readable: libraries.iter().map(|library| library.documents as usize).sum(),
            recent: engine.recent(session).await?.results,
            has_password: engine.has_password(session).await?,
            saved: engine.list_saved_searches(session).await?.results,
            libraries,
            visit,
        })
    }
}

pub(super) async fn act(visit: Visit) -> Page {
    let (engine, session, form) = (&visit.engine, &visit.session, &visit.posted);
    let outcome = async {
        if visit.wants() == "forget" {
            return engine
                .delete_saved_search(session, form.text("saved"))
                .await
                .map(|()| "/?done=purged".into());
        }
        let mut new = NewSavedSearch::default();
        (new.name, new.search) = (form.parsed("name")?, request(form)?);
        Ok(address(&engine.save_search(session, new).await?.search) + "&done=saved")
    };
    let outcome = outcome.await;
    visit.then(outcome, page).await
}

async fn results(visit: &Visit, query: &str) -> Result<String, Trouble> {
    let (engine, session, form) = (&visit.engine, &visit.session, &*visit.form);
    let (is_filtered, mut request) = (is_narrowed(form), request(form)?);
    (request.facets, request.highlight, request.prefix) = (Some(true), Some(true), Some(true));
    request.cursor = form.parsed("cursor")?;
    let found = engine.search(session, request).await?;
    // One or two letters match no word yet, but they do start titles.
    let wants_titles = !is_filtered
        && form.given("cursor").is_none()
        && !found.results.iter().any(|result| result.keyword_match);
    let titles =
        if wants_titles { engine.suggest(session, query).await?.results } else { Vec::new() };
    let has_words = found.results.iter().any(|result| result.keyword_match);
    // Everything is near in meaning to some degree, so there is nothing to count.
    let counted = found.facets.clone().filter(|_| has_words || form.given("cursor").is_some());
    let groups = groups(&counted.unwrap_or_default(), form);
    let official = found.official_answer.as_ref().map(|one| card(visit, one, false)).transpose()?;
    rendered(&Results {
        official,
        visit,
        found: &found,
        receipt: receipt(&found, is_filtered),
        groups,
        titles,
    })
}

fn receipt(found: &SearchResponse, is_filtered: bool) -> String {
    let receipt = &found.receipt;
    let (documents, is_whole) = (searched(receipt), omissions(receipt).is_empty());
    let which =
        if is_filtered { "that you can read within these filters" } else { "that you can read" };
    let all = if receipt.searched + receipt.searched_notes == 1 { "the" } else { "all" };
    match (found.results.is_empty(), receipt.completeness) {
        _ if receipt.searched + receipt.searched_notes == 0 && is_whole => {
            format!("There is no document {which}.")
        }
        (true, Completeness::ExhaustiveForScope) => {
            format!("Nothing found. Searched {all} {documents} {which}.")
        }
        (true, _) => format!("No results from {documents}, but the search was not complete."),
        (false, _) if is_whole => format!("Searched {all} {documents} {which}."),
        (false, _) => format!("Searched {documents} {which}."),
    }
}

fn groups(facets: &Facets, form: &Form) -> Vec<FacetGroup> {
    // Folders of the same name in two libraries are not one.
    let folders = if facets.library.len() > 1 { &Vec::new() } else { &facets.path };
    let lists =
        [&facets.library, folders, &facets.authority, &facets.kind, &facets.tags, &facets.domain];
    let group = |((name, label), values): ((&str, &'static str), &Vec<Facet>)| {
        let text = |value: &str| match name {
            "authority" => capitalised(value),
            "path" => value.rsplit('/').next().unwrap_or(value).into(),
            _ => value.into(),
        };
        let chosen = form.all(name).filter(|value| !value.is_empty()).map(|value| {
            let others = form.fields().filter(|&pair| pair != (name, value) && pair.0 != "cursor");
            Choice {
                text: text(value),
                count: None,
                url: urls::with_query("/find", others),
                is_chosen: true,
            }
        });
        // A value that every match has would narrow nothing.
        let narrowing = values.iter().filter(|facet| {
            facet.count < facets.documents && !form.all(name).any(|value| value == facet.value)
        });
        let offered = narrowing.map(|Facet { value, count }| {
            let kept = form
                .fields()
                .filter(|(key, _)| *key != "cursor" && (*key != name || name == "tags"));
            let url = urls::with_query("/find", kept.chain([(name, value.as_str())]));
            Choice { text: text(value), count: Some(*count), url, is_chosen: false }
        });
        FacetGroup { label, choices: chosen.chain(offered).collect() }
    };
    FILTERS.into_iter().zip(lists).map(group).filter(|group| !group.choices.is_empty()).collect()
}

impl Results<'_> {
    /// Opens at the passage, unless the document has changed since.
    fn url(result: &SearchResult) -> String {
        match (result.rendition, result.range) {
            _ if let Some(note) = &result.note => {
                match (&note.conversation_id, note.sources.first()) {
                    (Some(conversation), _) => format!("/ask/{conversation}#{}", result.id),
                    (_, Some(span))
                        if result.surface == Surface::Annotation && span.range.is_some() =>
                    {
                        span.url.clone()
                    }
                    _ => format!("/notes/{}", result.id),
                }
            }
            (Rendition::Full | Rendition::Redacted, [start, end]) if end > start => {
                format!("/read/{}?v={}&at={start}-{end}#passage", result.id, result.version)
            }
            _ => format!("/read/{}", result.id),
        }
    }

    fn cautions(result: &SearchResult) -> Vec<String> {
        let partial = partial(result.rendition).filter(|_| result.rendition != Rendition::Metadata);
        partial
            .into_iter()
            .chain(elsewhere(result).map(|_| "other matter"))
            .map(capitalised)
            .collect()
    }

    /// The fields of this search, for a form that changes these others.
    fn carried(&self, changed: &[&str]) -> Vec<(&str, &str)> {
        let form = &self.visit.form;
        let own =
            form.fields().filter(|(name, _)| ["q", "mode", "intent", "posture"].contains(name));
        own.chain(narrowing(form)).filter(|(name, _)| !changed.contains(name)).collect()
    }

    fn read_as(&self, field: &str, value: &str) -> String {
        urls::with_query(
            "/find",
            self.carried(&["intent", "posture"]).into_iter().chain([(field, value)]),
        )
    }

    fn executors(&self) -> String {
        joined(self.found.plan.executors.iter().map(|one| format!("{one:?}").to_lowercase()))
    }

    fn has_withheld(&self) -> bool {
        self.found.receipt.withheld != CountBucket::None
    }

    fn columns(header: &str) -> String {
        let names = header.split(" |").map(|name| plain_text(name.trim_start_matches('|')));
        format!("Columns: {}", joined(names.filter(|name| !name.is_empty())))
    }

    fn is_by_meaning_alone(&self) -> bool {
        let is_hybrid = self
            .visit
            .form
            .parsed("mode")
            .is_ok_and(|mode| mode.unwrap_or(Mode::Hybrid) == Mode::Hybrid);
        let results = &self.found.results;
        is_hybrid
            && self.visit.form.given("cursor").is_none()
            && self.found.receipt.not_searched.is_empty()
            && !results.is_empty()
            && results.iter().all(|result| !result.keyword_match)
    }
}
