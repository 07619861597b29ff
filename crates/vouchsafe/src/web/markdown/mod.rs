//! Turns a document's text into HTML that is safe to put on a page.
//!
//! ```text
//! events → anchors, passage marks, broken links → HTML → sanitiser, which also points the links
//! ```

mod events;
mod sanitise;

use std::ops::Range;

use pulldown_cmark::Event;
use pulldown_cmark::html::push_html;
use vouchsafe_engine::documents::Links;
use vouchsafe_engine::{Error, Format, Markup, Result, bytes_at};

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
    /// The part to mark, in code points.
    pub(super) passage: Option<Range<usize>>,
    /// The very words of the passage are marked too, and not only its paragraphs.
    pub(super) marks_words: bool,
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
        let mut html = String::new();
        let is_markdown = self.format == Format::Markdown && self.text.len() <= MAX_MARKDOWN_BYTES;
        let Some(markup) = is_markdown.then(|| Markup::of(&self.text)).filter(is_shallow) else {
            push_html(&mut html, plain(&self.text, passage).into_iter());
            return Prose { html, contents: Vec::new() };
        };
        let passage = passage.map(|bytes| markup.place_of(bytes.start)..markup.place_of(bytes.end));
        let starts =
            bytes_at(&self.text, &Vec::from_iter(self.places.iter().map(|place| place.at)));
        let places = starts.into_iter().map(|at| markup.place_of(at)).zip(&self.places).collect();
        let (events, contents) = events::rewrite(&markup, &self, passage, places);
        push_html(&mut html, events.into_iter());
        Prose { html: sanitise::clean(&html, self.links, &self.document), contents }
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

fn plain(text: &str, passage: Option<Range<usize>>) -> Vec<Event<'_>> {
    let (tag, words) = (
        |html: &'static str| Event::Html(html.into()),
        |range: Range<usize>| Event::Text(text[range].into()),
    );
    let inside = match passage {
        Some(Range { start, end }) => {
            vec![
                words(0..start),
                tag(r#"<mark id="passage">"#),
                words(start..end),
                tag("</mark>"),
                words(end..text.len()),
            ]
        }
        None => vec![words(0..text.len())],
    };
    [vec![tag(r#"<div class="plain">"#)], inside, vec![tag("</div>")]].concat()
}
