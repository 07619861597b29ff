//! Adds to a page's events what the Markdown does not say.

use std::collections::{HashMap, VecDeque};
use std::ops::Range;

use pulldown_cmark::{CowStr, Event, HeadingLevel, Tag, TagEnd};
use vouchsafe_engine::{Markup, Target, slug};

use super::sanitise::RawHtml;
use super::{Heading, Place, Source, marked};

type Placed<'a> = (Event<'a>, Range<usize>);

struct Rewriter<'a, 's> {
    source: &'s Source,
    passage: Option<Range<usize>>,
    noted: Vec<Range<usize>>,
    has_marked: bool,
    /// Those still to come, each with its byte.
    places: VecDeque<(usize, &'s Place)>,
    raw: RawHtml,
    /// How often each anchor has been given out.
    anchors: HashMap<String, usize>,
    /// For each open link or image, the HTML that closes what stands in its place, if anything does.
    closers: Vec<Option<&'static str>>,
    events: Vec<Event<'a>>,
    headings: Vec<(HeadingLevel, Heading)>,
}

pub(super) fn rewrite<'a>(
    markup: &'a Markup,
    source: &Source,
    (passage, noted): (Option<Range<usize>>, Vec<Range<usize>>),
    places: VecDeque<(usize, &Place)>,
) -> (Vec<Event<'a>>, Vec<Heading>) {
    let mut all = joined_html(markup);
    if let Some((Event::Start(Tag::Heading { .. }), _)) = all.first()
        && words_of(&all).to_lowercase() == source.title.to_lowercase()
    {
        let end = all.iter().position(|(event, _)| matches!(event, Event::End(TagEnd::Heading(_))));
        all.drain(..=end.unwrap_or(0));
    }
    let anchors = HashMap::from([("passage".into(), 1)]);
    let (closers, events, headings) = Default::default();
    let mut rewriter = Rewriter {
        source,
        passage,
        noted,
        has_marked: false,
        places,
        raw: RawHtml::within(&source.text),
        anchors,
        closers,
        events,
        headings,
    };
    (0..all.len()).for_each(|at| rewriter.take(&all[at..]));

    let top = rewriter.headings.iter().map(|(level, _)| *level as usize).min().unwrap_or(0);
    let near_top = rewriter
        .headings
        .into_iter()
        .filter(|(level, heading)| *level as usize <= top + 1 && !heading.text.is_empty());
    let contents =
        near_top.map(|(level, heading)| Heading { is_inner: level as usize > top, ..heading });
    (rewriter.events, contents.collect())
}

/// An HTML block comes line by line, and a tag may span lines.
fn joined_html(markup: &Markup) -> Vec<Placed<'_>> {
    let (mut all, mut block) = (Vec::new(), String::new());
    for (event, range) in markup.events() {
        match event {
            Event::Html(line) => block.push_str(&line),
            Event::End(TagEnd::HtmlBlock) => {
                all.push((Event::Html(std::mem::take(&mut block).into()), range))
            }
            Event::Start(Tag::HtmlBlock) => {}
            other => all.push((other, range)),
        }
    }
    all
}

/// The text of the heading that these events start with.
fn words_of(events: &[Placed]) -> String {
    let inside =
        events.iter().take_while(|(event, _)| !matches!(event, Event::End(TagEnd::Heading(_))));
    let words = inside.filter_map(|(event, _)| match event {
        Event::Text(text) | Event::Code(text) => Some(&**text),
        Event::SoftBreak => Some(" "),
        _ => None,
    });
    words.collect::<String>().trim().into()
}

impl<'a> Rewriter<'a, '_> {
    fn html(&mut self, html: impl Into<CowStr<'a>>) {
        self.events.push(Event::InlineHtml(html.into()));
    }

    /// Rewrites the first of these events.
    fn take(&mut self, rest: &[Placed<'a>]) {
        let (event, range) = rest[0].clone();
        match event {
            Event::Start(Tag::Heading { level, id, .. }) => {
                let text = words_of(rest);
                let anchor = self.anchor(id.map_or_else(|| slug(&text), |id| id.to_string()));
                // The page's title is its one heading of the first level.
                let level = level.max(HeadingLevel::H2);
                let (id, classes, attrs) = (Some(anchor.clone().into()), Vec::new(), Vec::new());
                self.events.push(Event::Start(Tag::Heading { level, id, classes, attrs }));
                self.headings.push((level, Heading { text, anchor, is_inner: false }));
                self.mark(&range);
            }
            Event::End(TagEnd::Heading(level)) => {
                self.events.push(Event::End(TagEnd::Heading(level.max(HeadingLevel::H2))))
            }
            Event::Start(Tag::Paragraph | Tag::Item | Tag::TableCell | Tag::CodeBlock(_)) => {
                let holds_paragraphs =
                    matches!(rest.get(1), Some((Event::Start(Tag::Paragraph), _)));
                self.events.push(event);
                if !holds_paragraphs {
                    self.mark(&range);
                }
            }
            Event::Html(html) => {
                self.mark(&range);
                self.events.push(Event::Html(self.raw.admit(&html).into()));
            }
            Event::InlineHtml(html) => {
                self.events.push(Event::InlineHtml(self.raw.admit(&html).into()))
            }
            Event::Start(
                ref tag @ (Tag::Link { ref dest_url, .. } | Tag::Image { ref dest_url, .. }),
            ) => match self.stand_in(dest_url, matches!(tag, Tag::Image { .. })) {
                Some((opener, closer)) => {
                    self.html(opener);
                    self.closers.push(Some(closer));
                }
                None => {
                    self.events.push(event);
                    self.closers.push(None);
                }
            },
            Event::End(TagEnd::Link | TagEnd::Image) => match self.closers.pop().flatten() {
                Some(closer) => self.html(closer),
                None => self.events.push(event),
            },
            Event::TaskListMarker(is_done) => {
                self.events.push(Event::Text(if is_done { "☑ " } else { "☐ " }.into()))
            }
            Event::Text(text) if self.source.marks_words || !self.noted.is_empty() => {
                self.marked_words(&text, range)
            }
            Event::Text(text) if !self.places.is_empty() => self.words(&text, range),
            other => self.events.push(other),
        }
    }

    /// Marks those of them that are in the passage, or have an annotation.
    fn marked_words(&mut self, text: &str, range: Range<usize>) {
        let passage = self.passage.as_ref().filter(|_| self.source.marks_words);
        // An entity is longer in the source than it reads.
        let own = |at: usize| {
            if at == range.end { text.len() } else { text.floor_char_boundary(at - range.start) }
        };
        let whole = || vec![(range.clone(), None)];
        let pieces =
            if range.is_empty() { whole() } else { marked(range.clone(), passage, &self.noted) };
        for (bytes, mark) in pieces {
            let start = if range.is_empty() { 0 } else { own(bytes.start) };
            self.html(mark.unwrap_or_default());
            self.words(&text[start..own(bytes.end)], bytes);
            self.html(mark.map_or("", |_| "</mark>"));
        }
    }

    /// A page may start within them.
    fn words(&mut self, text: &str, range: Range<usize>) {
        let mut done = 0;
        while let Some((at, place)) = self.places.pop_front_if(|(at, _)| *at < range.end) {
            let at = text.floor_char_boundary(at.saturating_sub(range.start)).max(done);
            self.events.push(Event::Text(text[done..at].to_owned().into()));
            let label = ammonia::clean_text(&place.label);
            self.html(match &place.url {
                Some(url) => format!(
                    r#"<a class="place" href="{url}" title="Open the original here">{label}</a>"#
                ),
                None => format!(r#"<span class="place">{label}</span>"#),
            });
            done = at;
        }
        self.events.push(Event::Text(text[done..].to_owned().into()));
    }

    /// What opens and closes in place of a link or image that cannot be shown.
    fn stand_in(&self, url: &str, is_image: bool) -> Option<(String, &'static str)> {
        let links = &self.source.links;
        match Target::of(url) {
            // Loading it would tell another site who reads this page.
            None if is_image && self.closers.is_empty() && url.starts_with("http") => Some((
                format!(
                    r#"<a class="absent" href="{}">Image on another site: "#,
                    ammonia::clean_text(url)
                ),
                "</a>",
            )),
            target
                if is_image
                    && !target
                        .as_ref()
                        .is_some_and(|target| links.images.contains(&target.name)) =>
            {
                Some((r#"<span class="absent">Image not available: "#.into(), "</span>"))
            }
            Some(target)
                if !is_image
                    && !target.name.is_empty()
                    && !links.documents.contains_key(&target.name) =>
            {
                Some((r#"<span class="broken" title="No such page">"#.into(), "</span>"))
            }
            _ => None,
        }
    }

    fn anchor(&mut self, wanted: String) -> String {
        let wanted = if wanted.is_empty() || wanted.starts_with("app-") {
            format!("section-{wanted}")
        } else {
            wanted
        };
        let uses = self.anchors.entry(wanted.clone()).or_default();
        *uses += 1;
        if *uses == 1 { wanted } else { format!("{wanted}-{}", *uses - 1) }
    }

    /// The style sheet highlights whatever holds a mark.
    fn mark(&mut self, range: &Range<usize>) {
        if self
            .passage
            .as_ref()
            .is_some_and(|passage| passage.start < range.end && range.start < passage.end)
        {
            let is_first = !std::mem::replace(&mut self.has_marked, true);
            self.html(if is_first {
                r#"<span class="hit" id="passage"></span>"#
            } else {
                r#"<span class="hit"></span>"#
            });
        }
    }
}
