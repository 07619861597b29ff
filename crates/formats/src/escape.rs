//! Keeps a file's words as words in Markdown, with no more backslashes than that takes.

use unicode_normalization::{UnicodeNormalization, is_nfc};

/// Single spaces, no empty lines, and no character that only steers typesetting.
pub(crate) fn tidy(text: &str) -> String {
    let mut tidied = String::with_capacity(text.len());
    let mut gap = None;
    for c in text.chars() {
        match c {
            '\n' | '\r' | '\u{b}' | '\u{2028}' | '\u{2029}' => gap = Some('\n'),
            c if c.is_whitespace() => gap = gap.or(Some(' ')),
            '\u{ad}' | '\u{200b}' | '\u{2060}' | '\u{feff}' => {}
            c if c.is_control() => {}
            c => {
                tidied.extend(gap.take().filter(|_| !tidied.is_empty()));
                match c {
                    // Ligatures, and the shaped forms of Hebrew and Arabic letters.
                    '\u{fb00}'..='\u{fdff}' | '\u{fe70}'..='\u{fefc}' => tidied.extend(c.nfkc()),
                    '\u{2010}' | '\u{2011}' => tidied.push('-'),
                    '\u{f0b7}' | '\u{f0a7}' => tidied.push('•'),
                    c => tidied.push(c),
                }
            }
        }
    }
    if tidied.is_ascii() || is_nfc(&tidied) { tidied } else { tidied.nfc().collect() }
}

pub(crate) fn one_line(text: &str) -> String {
    let text = tidy(text);
    if text.contains('\n') { text.replace('\n', " ") } else { text }
}

/// Appends a line that stands at the start of a block.
pub(crate) fn push_line(out: &mut String, line: &str) {
    let digits = line.bytes().take_while(u8::is_ascii_digit).count();
    let ends_mark = |at: usize| line[at..].is_empty() || line[at..].starts_with(' ');
    let is_number = digits > 0 && line[digits..].starts_with(['.', ')']) && ends_mark(digits + 1);
    let is_mark = line.starts_with(['#', '>', '|', ':'])
        || (line.starts_with(['-', '+', '*']) && ends_mark(1))
        || line.bytes().all(|byte| b"-= ".contains(&byte))
        || ["!!!", "???", "+++"].iter().any(|mark| line.starts_with(mark));
    let at = if is_number { digits } else { 0 };
    if (is_number || is_mark) && !line.is_empty() {
        out.extend([&line[..at], "\\", &line[at..=at]]);
        return push_words(out, &line[at + 1..], false);
    }
    push_words(out, line, false);
}

/// Appends words that stand within a line.
pub(crate) fn push_words(out: &mut String, text: &str, in_cell: bool) {
    let mut done = 0;
    for (at, mark) in text.match_indices(['\\', '*', '_', '`', '~', '<', '[', ']', '&', '{', '|']) {
        let (before, rest) = (text[..at].chars().next_back(), &text[at + 1..]);
        let after = rest.chars().next();
        let both = |test: fn(char) -> bool| before.is_some_and(test) && after.is_some_and(test);
        let (is_active, skip) = match mark {
            "\\" => (after.is_none_or(|c| c.is_ascii_punctuation()), 0),
            "*" | "~" => (!both(char::is_whitespace), 0),
            "_" => (!both(char::is_alphanumeric), 0),
            "<" => (after.is_some_and(|c| c.is_ascii_alphanumeric() || "/!?".contains(c)), 0),
            "[" => (matches!(after, Some('[' | '^' | '!' | ' ' | 'x' | 'X')), 0),
            "]" => (matches!(after, Some('(' | '[' | ':')), 0),
            "&" => (is_entity(rest), 0),
            // Template calls are found without regard to backslashes, so the pair is parted.
            "{" => (matches!(after, Some('%' | ':' | '{')), 1),
            "|" => (in_cell, 0),
            _ => (true, 0),
        };
        if is_active {
            out.extend([&text[done..at + skip], "\\"]);
            done = at + skip;
        }
    }
    out.push_str(&text[done..]);
}

fn is_entity(after_ampersand: &str) -> bool {
    let is_name = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'#';
    let length = after_ampersand.bytes().take(40).take_while(is_name).count();
    length > 0 && after_ampersand[length..].starts_with(';')
}
