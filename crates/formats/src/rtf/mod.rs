//! Rich Text Format. Each group starts with its parent's state, and that returns when it closes.

mod flow;
mod tokens;

use std::collections::HashMap;
use std::mem::{replace, take};

use encoding_rs::{Encoding, WINDOWS_1252};

use self::flow::{Flow, Paragraph};
use self::tokens::{Token, Tokens};
use crate::Flaw;
use crate::blocks::{Content, Look};
use crate::office::heading_level;

/// Groups that hold no text of the document's, though they are not marked with `\*`.
const NOT_TEXT: [&str; 13] = [
    "colortbl",
    "pict",
    "fldinst",
    "info",
    "nonshppict",
    "sp",
    "shprslt",
    "annotation",
    "xe",
    "tc",
    "listtable",
    "listoverridetable",
    "nonesttables",
];
/// The code page of each `\fcharset`.
const CHARSETS: [(i32, u16); 15] = [
    (0, 1252),
    (77, 10000),
    (128, 932),
    (129, 949),
    (134, 936),
    (136, 950),
    (161, 1253),
    (162, 1254),
    (163, 1258),
    (177, 1255),
    (178, 1256),
    (186, 1257),
    (204, 1251),
    (222, 874),
    (238, 1250),
];

/// Where a group's text goes.
#[derive(Clone, Copy, Default, PartialEq)]
enum Target {
    #[default]
    Body,
    Nowhere,
    Fonts,
    Styles,
    Title,
    Label,
}

#[derive(Clone, Copy, Default)]
struct State {
    target: Target,
    look: Look,
    paragraph: Paragraph,
    deleted: bool,
    hidden: bool,
    font: i32,
    style: i32,
    /// How many characters follow each `\u` for readers that do not know it.
    fallbacks: usize,
}

#[derive(Default)]
struct Reader {
    state: State,
    outer: Vec<State>,
    flow: Flow,
    /// The flows that a footnote or text box has interrupted: at what depth, and by a footnote.
    waiting: Vec<(Flow, usize, bool)>,
    code_page: Option<&'static Encoding>,
    fonts: HashMap<i32, &'static Encoding>,
    headings: HashMap<i32, usize>,
    /// Text that is not yet decoded, since one character may take two of either.
    bytes: Vec<u8>,
    units: Vec<u16>,
    to_skip: usize,
    is_optional: bool,
    notes_read: usize,
    content: Content,
}

pub(crate) fn read(bytes: &[u8]) -> Result<Content, Flaw> {
    let mut reader =
        Reader { state: State { fallbacks: 1, ..State::default() }, ..Reader::default() };
    for token in Tokens(bytes.trim_ascii_start()) {
        reader.take(token);
        if reader.outer.is_empty() {
            return Ok(Content { blocks: reader.flow.finish(), ..reader.content });
        }
    }
    Err(Flaw::damaged("it ends before its last brace"))
}

impl Reader {
    fn take(&mut self, token: Token) {
        match token {
            Token::Byte(_) if self.to_skip > 0 => self.to_skip -= 1,
            Token::Byte(byte) => {
                self.flush_units();
                self.bytes.push(byte);
            }
            Token::Word("u", Some(unit)) => {
                self.flush_bytes();
                self.units.push(unit as u16);
                self.to_skip = self.state.fallbacks;
            }
            _ => {
                self.flush_bytes();
                self.flush_units();
                self.to_skip = 0;
                let is_optional = replace(&mut self.is_optional, token == Token::Word("*", None));
                match token {
                    Token::Open => self.outer.push(self.state),
                    Token::Word(word, number) => self.word(word, number, is_optional),
                    _ => self.close(),
                }
            }
        }
    }

    fn close(&mut self) {
        if let Some((flow, _, is_note)) = self.waiting.pop_if(|(_, at, _)| *at == self.outer.len())
        {
            let blocks = replace(&mut self.flow, flow).finish();
            self.notes_read += usize::from(is_note);
            match is_note {
                true => self.flow.inline.footnote(self.notes_read, &blocks),
                false => self.flow.inline.after.extend(blocks),
            }
        }
        self.state = self.outer.pop().unwrap_or_default();
    }

    fn flush_bytes(&mut self) {
        if !self.bytes.is_empty() {
            let bytes = take(&mut self.bytes);
            let encoding = self.fonts.get(&self.state.font).copied().or(self.code_page);
            self.text(&encoding.unwrap_or(WINDOWS_1252).decode_without_bom_handling(&bytes).0);
        }
    }

    fn flush_units(&mut self) {
        if !self.units.is_empty() {
            let units = take(&mut self.units);
            self.text(&String::from_utf16_lossy(&units));
        }
    }

    fn text(&mut self, text: &str) {
        match self.state.target {
            _ if self.state.deleted || self.state.hidden => {}
            Target::Body => self.flow.inline.push(text, self.state.look),
            Target::Label => self.flow.label.get_or_insert_default().push_str(text),
            Target::Title => self.content.title.get_or_insert_default().push_str(text),
            Target::Styles => {
                let level = heading_level(text.trim_end_matches(';'));
                self.headings.extend(level.map(|level| (self.state.style, level)));
            }
            Target::Fonts | Target::Nowhere => {}
        }
    }

    /// Starts a group of another kind, or else sets a property.
    fn word(&mut self, word: &str, number: Option<i32>, is_optional: bool) {
        let is_read = self.state.target == Target::Body && !self.state.deleted;
        self.content.has_images |= word == "pict";
        self.content.active.extend((word == "objdata").then(|| "embedded objects".into()));
        self.state.target = match word {
            "title" => Target::Title,
            _ if self.state.target == Target::Nowhere => return,
            "fonttbl" => Target::Fonts,
            "stylesheet" => Target::Styles,
            "listtext" | "pntext" => Target::Label,
            "footnote" | "shptxt" if is_read => {
                self.waiting.push((take(&mut self.flow), self.outer.len(), word == "footnote"));
                (self.state.paragraph, self.state.look) = Default::default();
                return;
            }
            "shpinst" | "ud" => return,
            "header" | "headerl" | "headerr" | "headerf" | "footer" | "footerl" | "footerr"
            | "footerf" | "footnote" => Target::Nowhere,
            _ if is_optional || NOT_TEXT.contains(&word) => Target::Nowhere,
            _ => return self.property(word, number),
        };
    }

    fn property(&mut self, word: &str, number: Option<i32>) {
        let (state, is_on, count) = (&mut self.state, number != Some(0), number.unwrap_or(0));
        let (is_body, amount) = (state.target == Target::Body, count.clamp(0, 100) as usize);
        match word {
            "ansicpg" => self.code_page = u16::try_from(count).ok().and_then(codepage::to_encoding),
            "mac" => self.code_page = codepage::to_encoding(10000),
            "f" | "deff" => state.font = count,
            "fcharset" => {
                let page = CHARSETS.iter().find(|(charset, _)| *charset == count);
                let encoding = page.and_then(|&(_, page)| codepage::to_encoding(page));
                self.fonts.extend(encoding.map(|encoding| (state.font, encoding)));
            }
            "uc" => state.fallbacks = amount,
            "plain" => (state.look, state.deleted, state.hidden) = Default::default(),
            "b" => state.look.bold = is_on,
            "super" | "sub" | "nosupersub" => state.look.raised = word == "super",
            "deleted" => state.deleted = is_on,
            "v" => state.hidden = is_on,
            "pard" => state.paragraph = Paragraph::default(),
            "s" => {
                (state.style, state.paragraph.heading) = (count, self.headings.get(&count).copied())
            }
            "outlinelevel" if amount < 9 => state.paragraph.heading = Some(amount + 1),
            "ilvl" => state.paragraph.depth = amount,
            "intbl" => state.paragraph.in_table = true,
            "par" | "sect" | "page" if is_body => self.flow.end_paragraph(state.paragraph),
            "cell" if is_body => self.flow.end_cell(state.paragraph),
            "row" if is_body => self.flow.end_row(),
            _ => self.text(character(word)),
        }
    }
}

fn character(word: &str) -> &'static str {
    match word {
        "tab" | "~" | "nestcell" | "emspace" | "enspace" | "qmspace" => " ",
        "line" => "\n",
        "_" => "-",
        "emdash" => "—",
        "endash" => "–",
        "bullet" => "•",
        "lquote" => "‘",
        "rquote" => "’",
        "ldblquote" => "“",
        "rdblquote" => "”",
        _ => "",
    }
}
