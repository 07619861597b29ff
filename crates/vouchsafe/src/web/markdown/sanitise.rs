//! Keeps only harmless HTML, and points links and images at what this reader may open.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use vouchsafe_engine::Target;
use vouchsafe_engine::documents::Links;

use crate::web::urls::{ORIGINALS, encoded};

const KEPT: &str = "a abbr b blockquote br caption cite code col colgroup dd del details dfn div dl dt em \
    figcaption figure h2 h3 h4 h5 h6 hr i img ins kbd li mark ol p pre q s samp small span strike strong sub \
    summary sup table tbody td tfoot th thead time tr u ul var wbr";
/// Layout that pages bring from their sites. Only their content is kept.
const UNWRAPPED: &str =
    "article aside button center font footer h1 header input label main nav section";

/// These cannot hold another of their kind without a tag that is not one of them.
const FLAT: &str = "a br col hr img input p td th tr wbr";
/// A parser opens these again in every later paragraph, once for each set of attributes.
const REOPENED: &str = "b code em font i s small strike strong u";
/// Tags that nest, times the bytes that may follow them. It is about a second's parsing.
const NESTING_WORK: usize = 1_000_000_000;

fn is_listed(list: &str, name: &str) -> bool {
    list.split_whitespace().any(|known| known.eq_ignore_ascii_case(name))
}

/// Decides which of a text's own tags reach the sanitiser.
pub(super) struct RawHtml {
    /// How many more that can nest.
    budget: usize,
}

impl RawHtml {
    pub(super) fn within(text: &str) -> Self {
        Self { budget: (NESTING_WORK / text.len().max(1)).min(5_000) }
    }

    /// A sanitiser drops `<script>` and `<your name>` alike. A reader should see what was written,
    /// as a search does, so these become text first.
    pub(super) fn admit(&mut self, html: &str) -> String {
        let mut pieces = html.split('<');
        let mut text = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let (is_end, mut words) = (
                piece.starts_with('/'),
                piece
                    .trim_start_matches('/')
                    .split(|c: char| c.is_ascii_whitespace() || c == '/' || c == '>'),
            );
            let name = words.next().unwrap_or_default();
            let is_known = is_listed(KEPT, name) || is_listed(UNWRAPPED, name);
            let nests = is_known && !is_end && !is_listed(FLAT, name);
            if !(is_known || piece.starts_with("!--")) || (nests && self.budget == 0) {
                text.extend(["&lt;", piece]);
                continue;
            }
            self.budget -= usize::from(nests);
            if nests && is_listed(REOPENED, name) {
                text.extend(["<", name, ">", piece.split_once('>').map_or("", |(_, rest)| rest)]);
            } else if name.eq_ignore_ascii_case("img") && !is_end && !piece.contains("alt=") {
                text.extend([r#"<img alt="""#, &piece[name.len()..]]);
            } else {
                text.extend(["<", piece]);
            }
        }
        text
    }
}

pub(super) fn clean(html: &str, links: Links, document: &str, base: String) -> String {
    // The policy forbids inline style, which is how a table's alignment comes.
    let html = ["td", "th"].iter().fold(html.to_owned(), |html, cell| {
        html.replace(&format!(r#"<{cell} style="text-align: "#), &format!(r#"<{cell} align=""#))
    });
    let images = match base.as_str() {
        "" => format!("/api/images/{}?name=", encoded(document)),
        base => format!("{base}/image/{}?name=", encoded(document)),
    };
    let original = format!("{ORIGINALS}{}?", encoded(document));
    let classes = [
        ("span", vec!["hit", "broken", "absent", "place"]),
        ("a", vec!["absent", "place"]),
        ("mark", vec!["noted"]),
        ("div", vec!["footnote-definition"]),
        ("blockquote", vec!["markdown-alert-warning", "markdown-alert-caution"]),
    ];
    ammonia::Builder::default()
        .tags(KEPT.split_whitespace().collect())
        .generic_attributes(HashSet::from(["id", "title"]))
        .allowed_classes(HashMap::from(
            classes.map(|(tag, names)| (tag, names.into_iter().collect())),
        ))
        .url_schemes(HashSet::from(["http", "https", "mailto", "tel"]))
        // They scroll sideways, which a keyboard can do only if they take focus.
        .set_tag_attribute_value("pre", "tabindex", "0")
        .set_tag_attribute_value("table", "tabindex", "0")
        .attribute_filter(move |_, attribute, value| match (attribute, Target::of(value)) {
            ("id", _) if value.starts_with("app-") => None,
            ("src", target) => target
                .filter(|target| links.images.contains(&target.name))
                .map(|target| format!("{images}{}", encoded(&target.name)).into()),
            ("href", _) if value.starts_with(&original) => Some(Cow::Borrowed(value)),
            ("href", Some(Target { name, fragment })) => {
                let page = if name.is_empty() {
                    String::new()
                } else {
                    format!("{base}/read/{}", links.documents.get(&name)?)
                };
                Some(
                    fragment
                        .map_or(page.clone(), |fragment| format!("{page}#{}", encoded(&fragment)))
                        .into(),
                )
            }
            _ => Some(Cow::Borrowed(value)),
        })
        .clean(&html)
        .to_string()
}
