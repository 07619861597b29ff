//! What differs between scripts: direction, accents, and spaces between words.

/// An accent that is drawn by itself, and the one that combines.
const ACCENTS: [(char, char); 10] = [
    ('`', '\u{300}'),
    ('´', '\u{301}'),
    ('ˆ', '\u{302}'),
    ('˜', '\u{303}'),
    ('¯', '\u{304}'),
    ('˘', '\u{306}'),
    ('¨', '\u{308}'),
    ('˚', '\u{30a}'),
    ('ˇ', '\u{30c}'),
    ('¸', '\u{327}'),
];

/// A string outside a page's content, such as the title.
pub(crate) fn text_string(bytes: &[u8]) -> String {
    encoding_rs::WINDOWS_1252.decode(bytes).0.into()
}

/// Some programs save TeX's "ff" as the arrow that has its code in another font.
pub(super) fn meant<'a>(text: &'a str, after: &str) -> &'a str {
    if text == "↵" && after.ends_with(char::is_alphabetic) { "ff" } else { text }
}

/// Appends a glyph that is drawn over the last one.
pub(super) fn push_overlapping(run: &mut String, text: &str) {
    let combining = |c: Option<char>| ACCENTS.iter().find(|pair| Some(pair.0) == c).map(|p| p.1);
    if let Some(accent) = combining(run.chars().next_back()) {
        run.pop();
        run.extend(text.chars().map(|c| if c == 'ı' { 'i' } else { c }).chain([accent]));
    } else if let Some(accent) = combining(text.chars().next()) {
        run.push(accent);
    } else {
        run.push_str(text);
    }
}

fn is_backward(c: char) -> bool {
    matches!(c, '\u{590}'..='\u{8ff}' | '\u{fb1d}'..='\u{fdff}' | '\u{fe70}'..='\u{fefc}')
        && !c.is_numeric()
}

pub(super) fn is_right_to_left(text: &str) -> bool {
    !text.is_ascii() && text.contains(is_backward)
}

/// The letters of a ligature, from left to right like the glyphs around them.
pub(super) fn as_drawn(text: String) -> String {
    if is_right_to_left(&text) { text.chars().rev().collect() } else { text }
}

/// Hebrew and Arabic are drawn from the left, but numbers and Latin words within them read that way.
pub(super) fn to_reading_order(text: &mut String) {
    if !is_right_to_left(text) {
        return;
    }
    let mut letters = Vec::from_iter(text.chars());
    let is_forward = |c: char| c.is_alphanumeric() && !is_backward(c);
    let backward = letters.iter().filter(|c| is_backward(**c)).count();
    let is_mainly = backward >= letters.iter().filter(|c| c.is_alphabetic()).count() / 2;
    if is_mainly {
        letters.reverse();
    }
    let (inner, outer): (&dyn Fn(char) -> bool, &dyn Fn(char) -> bool) = match is_mainly {
        true => (&is_forward, &is_backward),
        false => (&is_backward, &is_forward),
    };
    for span in letters.split_mut(|c| outer(*c)) {
        let ends = span.iter().position(|c| inner(*c)).zip(span.iter().rposition(|c| inner(*c)));
        if let Some((first, last)) = ends {
            span[first..=last].reverse();
        }
    }
    *text = letters.into_iter().collect();
}

/// Chinese, Japanese and Thai break their lines where there is no space.
pub(super) fn is_unspaced(c: char) -> bool {
    matches!(c, '\u{e00}'..='\u{e7f}' | '\u{3000}'..='\u{9fff}' | '\u{ff00}'..='\u{ffef}')
}
