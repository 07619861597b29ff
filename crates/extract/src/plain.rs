//! Markdown without its markup, for models and terminals.

use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};

pub(crate) const MARKDOWN: Options = Options::ENABLE_TABLES
    .union(Options::ENABLE_STRIKETHROUGH)
    .union(Options::ENABLE_TASKLISTS)
    .union(Options::ENABLE_HEADING_ATTRIBUTES);

/// The words that a reader would see, on one line: no link targets, tags or template calls.
pub fn plain_text(markdown: &str) -> String {
    // Site generators' `{% … %}` calls sit inside link targets, and stop the links from parsing.
    let markdown = without(markdown, "{%", "%}", "");
    let mut text = String::with_capacity(markdown.len());
    for event in Parser::new_ext(&markdown, MARKDOWN) {
        match event {
            Event::Text(words) | Event::Code(words) => text.push_str(&words),
            Event::Html(html) => text.push_str(&without(&html, "<", ">", " ")),
            // No event ends an item's words before a list or a block within it.
            Event::Start(Tag::List(_) | Tag::CodeBlock(_) | Tag::BlockQuote(_)) => text.push(' '),
            Event::End(TagEnd::Emphasis | TagEnd::Strong | TagEnd::Link) | Event::Start(_) => {}
            _ => text.push(' '),
        }
    }
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

pub(crate) fn without(text: &str, open: &str, close: &str, instead: &str) -> String {
    let (mut kept, mut rest) = (String::new(), text);
    while let Some((before, inside)) = rest.split_once(open) {
        let Some((_, after)) = inside.split_once(close) else { break };
        kept.extend([before, instead]);
        rest = after;
    }
    kept + rest
}
