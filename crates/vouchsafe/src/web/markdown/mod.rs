//! Turns a document's text into HTML that is safe to put on a page.
//!
//! ```text
//! events → anchors, passage marks, broken links → HTML → sanitiser, which also points the links
//! ```

mod events;
mod sanitise;

use std::collections::BTreeSet;
use std::ops::Range;

use pulldown_cmark::Event;
use pulldown_cmark::html::push_html;
use vouchsafe_engine::documents::Links;
use vouchsafe_engine::{Error, Format, Markup, Result, bytes_at, joined};

/// An HTML parser's work grows with the square of the nesting. A text past either of these is
/// shown as it was typed.
const MAX_MARKDOWN_BYTES: usize = 2_000_000;
const MAX_DEPTH: usize = 100;

pub(super) struct Source {
    pub(super) text: String,
    pub(super) format: Format,
    pub(super) links: Links,
    /// A first heading that repeats it is left out.
    pub(super) title: String,
    /// The id under which its images are served.
    pub(super) document: String,
    /// Where a recipient's pages start. It is empty in the app.
    pub(super) base: String,
    /// The part to mark, in code points.
    pub(super) passage: Option<Range<usize>>,
    /// The very words of the passage are marked too, and not only its paragraphs.
    pub(super) marks_words: bool,
    /// The words that have an annotation, in code points.
    pub(super) noted: Vec<Range<usize>>,
    /// In order.
    pub(super) places: Vec<Place>,
}

/// Where a page or a slide starts.
pub(super) struct Place {
    /// In code points.
    pub(super) at: usize,
    pub(super) label: String,
    /// Opens the original there.
    pub(super) url: Option<String>,
}

pub(super) struct Prose {
    pub(super) html: String,
    pub(super) contents: Vec<Heading>,
}

pub(super) struct Heading {
    pub(super) text: String,
    pub(super) anchor: String,
    /// It stands under another.
    pub(super) is_inner: bool,
}

impl Source {
    pub(super) async fn render(self) -> Result<Prose> {
        tokio::task::spawn_blocking(move || self.prose())
            .await
            .map_err(|error| Error::Internal(error.to_string()))
    }

    fn prose(self) -> Prose {
        let byte =
            |point| self.text.char_indices().nth(point).map_or(self.text.len(), |(at, _)| at);
        let passage = self
            .passage
            .clone()
            .map(|points| byte(points.start)..byte(points.end))
            .filter(|bytes| !bytes.is_empty());
        let noted = joined(self.noted.iter().cloned());
        let edges = bytes_at(
            &self.text,
            &Vec::from_iter(noted.iter().flat_map(|run| [run.start, run.end])),
        );
        let noted = Vec::from_iter(edges.chunks(2).map(|pair| pair[0]..pair[1]));
        let mut html = String::new();
        let is_markdown = self.format == Format::Markdown && self.text.len() <= MAX_MARKDOWN_BYTES;
        let Some(markup) = is_markdown.then(|| Markup::of(&self.text)).filter(is_shallow) else {
            push_html(&mut html, plain(&self.text, passage, &noted).into_iter());
            return Prose { html, contents: Vec::new() };
        };
        let passage = passage.map(|bytes| markup.place_of(bytes.start)..markup.place_of(bytes.end));
        let starts =
            bytes_at(&self.text, &Vec::from_iter(self.places.iter().map(|place| place.at)));
        let places = starts.into_iter().map(|at| markup.place_of(at)).zip(&self.places).collect();
        let noted =
            noted.into_iter().map(|bytes| markup.place_of(bytes.start)..markup.place_of(bytes.end));
        let (events, contents) =
            events::rewrite(&markup, &self, (passage, noted.collect()), places);
        push_html(&mut html, events.into_iter());
        Prose { html: sanitise::clean(&html, self.links, &self.document, self.base), contents }
    }
}

fn is_shallow(markup: &Markup) -> bool {
    let mut depth = 0_usize;
    markup.events().all(|(event, _)| {
        depth = depth + usize::from(matches!(event, Event::Start(_)))
            - usize::from(matches!(event, Event::End(_)));
        depth <= MAX_DEPTH
    })
}

/// Cuts some bytes where the passage or a noted run starts or ends. Each piece has the tag that marks
/// it, if any. `noted` is in order.
fn marked(
    bytes: Range<usize>,
    passage: Option<&Range<usize>>,
    noted: &[Range<usize>],
) -> Vec<(Range<usize>, Option<&'static str>)> {
    let near = noted[noted.partition_point(|run| run.end <= bytes.start)..].iter();
    let near = Vec::from_iter(near.take_while(|run| run.start < bytes.end));
    let inner = near.iter().copied().chain(passage).flat_map(|run| [run.start, run.end]);
    let edges =
        BTreeSet::from_iter(inner.filter(|at| bytes.contains(at)).chain([bytes.start, bytes.end]));
    let piece =
        |(&start, &end): (&usize, &usize)| match passage.is_some_and(|own| own.contains(&start)) {
            true => (start..end, Some("<mark>")),
            false => (
                start..end,
                near.iter().any(|run| run.contains(&start)).then_some(r#"<mark class="noted">"#),
            ),
        };
    edges.iter().zip(edges.iter().skip(1)).map(piece).collect()
}

fn plain<'a>(
    text: &'a str,
    passage: Option<Range<usize>>,
    noted: &[Range<usize>],
) -> Vec<Event<'a>> {
    let tag = |html: &'static str| Event::Html(html.into());
    let mut events = vec![tag(r#"<div class="plain">"#)];
    for (bytes, mark) in marked(0..text.len(), passage.as_ref(), noted) {
        let is_first = passage.as_ref().is_some_and(|passage| passage.start == bytes.start);
        events.extend(mark.map(|mark| tag(if is_first { r#"<mark id="passage">"# } else { mark })));
        events.push(Event::Text(text[bytes].into()));
        events.extend(mark.map(|_| tag("</mark>")));
    }
    events.push(tag("</div>"));
    events
}
