//! Tells a page's own content from the site around it.

use scraper::ElementRef;

const NEVER_READ: [&str; 17] = [
    "head", "title", "script", "style", "noscript", "template", "nav", "svg", "canvas", "iframe",
    "object", "select", "textarea", "dialog", "del", "rp", "noframes",
];
const SITE_ROLES: [&str; 6] = ["navigation", "banner", "contentinfo", "search", "menu", "menubar"];
/// In a class or id, these mark an element as navigation if it is mostly links.
const LINK_LISTS: [&str; 12] = [
    "nav",
    "navbar",
    "navigation",
    "menu",
    "sidebar",
    "breadcrumb",
    "breadcrumbs",
    "header",
    "footer",
    "pagination",
    "skip",
    "headerlink",
];
/// The most text that a site's header, footer or notice is taken to have.
const SITE_CHARS: usize = 600;

/// The `<main>` element, if the page has one with words in it.
pub(super) fn main_part(root: ElementRef) -> ElementRef {
    let is_main = |element: &ElementRef| {
        (element.value().name() == "main" || element.attr("role") == Some("main"))
            && !is_left_out(*element)
            && length(*element) > 0
    };
    let mut mains = root.descendent_elements().filter(is_main);
    let first = mains.next();
    let is_inside =
        |other: ElementRef| other.ancestors().any(|outer| Some(outer) == first.map(|e| *e));
    first.filter(|_| mains.all(is_inside)).unwrap_or(root)
}

/// In lower case, without spaces.
pub(super) fn style_of(element: ElementRef) -> String {
    element.attr("style").unwrap_or("").to_lowercase().replace(char::is_whitespace, "")
}

pub(super) fn is_left_out(element: ElementRef) -> bool {
    let (name, style) = (element.value().name(), style_of(element));
    if NEVER_READ.contains(&name)
        || element.attr("hidden").is_some()
        || style.contains("display:none")
        || style.contains("visibility:hidden")
        // LibreOffice marks running headers so.
        || (name == "div" && matches!(element.attr("title"), Some("header" | "footer")))
    {
        return true;
    } else if matches!(name, "html" | "body" | "main" | "article") {
        return false;
    }
    let names = [element.attr("class"), element.attr("id")].into_iter().flatten();
    let names = Vec::from_iter(names.map(str::to_lowercase));
    let is_called = |known: &[&str]| {
        names.iter().flat_map(|name| name.split([' ', '-', '_'])).any(|word| known.contains(&word))
    };
    let is_frame = matches!(name, "header" | "footer")
        || (name == "div" && names.iter().any(|name| name == "footer"))
        || names.iter().any(|name| name.trim_end_matches('s') == "breadcrumb")
        || (name == "div" && is_called(&["cookie", "cookies"]) && is_called(&["banner", "notice"]));
    let has_role = element.attr("role").is_some_and(|role| SITE_ROLES.contains(&role));
    let may_be_links = matches!(name, "aside" | "header" | "footer") || is_called(&LINK_LISTS);
    if !(is_frame || has_role || may_be_links) || holds_title(element) {
        return false;
    }
    has_role
        || (is_frame && !is_in_content(element) && length(element) <= SITE_CHARS)
        || (may_be_links && is_mostly_links(element))
}

fn length(element: ElementRef) -> usize {
    element.text().map(|text| text.trim().len()).sum()
}

fn is_mostly_links(element: ElementRef) -> bool {
    let links = element.descendent_elements().filter(|inner| inner.attr("href").is_some());
    links.map(length).sum::<usize>() * 2 > length(element)
}

/// A heading that is a link is the site's name, and one that is not is the page's.
fn holds_title(element: ElementRef) -> bool {
    let mut headings = element.descendent_elements().filter(|inner| inner.value().name() == "h1");
    headings.any(|heading| !is_mostly_links(heading))
}

fn is_in_content(element: ElementRef) -> bool {
    let mut outer = element.ancestors().filter_map(ElementRef::wrap);
    outer.any(|outer| matches!(outer.value().name(), "main" | "article" | "section" | "blockquote"))
}
