//! A model's text on its way to the asker. It is made harmless, and held back where it must be.

use std::ops::Range;

use vouchsafe_models::chat::{Call, Piece};

use super::Listener;
use super::brief::NO_ANSWER;
use crate::model_providers::Heard;
use crate::notes::Pinned;
use crate::verify::{Assertion, Cite};

/// How a model that thinks aloud starts, once it is defused, and how it ends.
const THOUGHTS: [&str; 2] = ["< think>", "</think>"];

/// An answer that has not been checked.
#[derive(Default)]
pub(super) struct Draft {
    pub(super) text: String,
    pub(super) assertions: Vec<Assertion>,
    /// All that its writer had, each with its name.
    pub(super) given: Vec<(String, Pinned)>,
    pub(super) provider: Option<String>,
    pub(super) is_cut_short: bool,
}

/// A space keeps `![` from being an image and `<` from starting a tag, wherever the text is shown.
/// Either could carry what the model has read to another site.
fn push_defused(text: &mut String, more: &str) {
    for c in more.chars().filter(|&c| !c.is_control() || c == '\n' || c == '\t') {
        if (c == '[' && text.ends_with('!')) || (c.is_ascii_alphabetic() && text.ends_with('<')) {
            text.push(' ');
        }
        text.push(c);
    }
}

pub(super) fn defused(text: &str) -> String {
    let mut safe = String::new();
    push_defused(&mut safe, text);
    safe
}

/// One turn of a model.
pub(super) struct Outflow<'a> {
    listener: &'a Listener,
    /// Each source of the prompt: its name, and whether it is the session's own text.
    sources: &'a [(String, bool)],
    is_held: bool,
    most_chars: usize,
    pub(super) text: String,
    released: usize,
    block: usize,
    pub(super) bound: Vec<(Range<usize>, Cite)>,
    pub(super) calls: Vec<Call>,
    pub(super) is_cut_short: bool,
}

impl<'a> Outflow<'a> {
    pub(super) fn new(
        listener: &'a Listener,
        sources: &'a [(String, bool)],
        is_held: bool,
        most_chars: usize,
    ) -> Self {
        let (text, released, block, bound, calls, is_cut_short) = Default::default();
        Self {
            listener,
            sources,
            is_held,
            most_chars,
            text,
            released,
            block,
            bound,
            calls,
            is_cut_short,
        }
    }

    pub(super) fn hear(&mut self, heard: Heard) {
        match heard {
            Heard::Anew => {
                self.listener.restart();
                *self = Self::new(self.listener, self.sources, self.is_held, self.most_chars);
            }
            Heard::Piece(Piece::Block) => self.block = self.text.len(),
            Heard::Piece(Piece::Text(more)) => self.add(&more),
            Heard::Piece(Piece::Cited(citations)) => self.cite(citations),
            Heard::Piece(Piece::Call(call)) => self.calls.push(call),
            Heard::Piece(Piece::CutShort) => self.is_cut_short = true,
            Heard::Piece(Piece::Used(_)) => {}
        }
    }

    fn cite(&mut self, citations: Vec<(usize, String)>) {
        let (bytes, mut names) = (self.block.min(self.text.len())..self.text.len(), Vec::new());
        for (index, quote) in citations {
            let Some((name, is_own_text)) = self.sources.get(index) else { continue };
            let quotes = Vec::from_iter(is_own_text.then_some(quote));
            self.bound
                .push((bytes.clone(), Cite { name: name.clone(), quotes, ..Cite::default() }));
            names.extend((!names.contains(&name)).then_some(name));
        }
        // Before the space or line break that the block ends in, if that has not gone yet.
        let gap = self.text.split_off(self.text.trim_end().len().max(self.released));
        self.add(&(String::from_iter(names.iter().map(|name| format!(" [[{name}]]"))) + &gap));
    }

    fn add(&mut self, more: &str) {
        let more = if self.text.is_empty() { more.trim_start() } else { more };
        push_defused(&mut self.text, more);
        if self.text.starts_with(THOUGHTS[0]) {
            let Some((_, answer)) = self.text.split_once(THOUGHTS[1]) else { return };
            self.text = answer.trim_start().into();
        }
        if let Some((end, _)) = self
            .text
            .char_indices()
            .nth(self.most_chars)
            .filter(|_| self.text.len() > self.most_chars)
        {
            self.text.truncate(end.max(self.released));
            self.is_cut_short = true;
        }
        let may_become =
            |start: &str| start.starts_with(&self.text) || self.text.starts_with(start);
        if !self.is_held && !may_become(NO_ANSWER) && !may_become(THOUGHTS[0]) {
            self.release();
        }
    }

    /// Whether the model has said that the sources do not answer, or has only thought.
    pub(super) fn declines(&self) -> bool {
        self.text.starts_with(THOUGHTS[0]) || self.text.contains(NO_ANSWER)
    }

    pub(super) fn release(&mut self) {
        let end = self.text.trim_end().len().max(self.released);
        self.listener.write(&self.text[self.released..end]);
        self.released = end;
    }
}
