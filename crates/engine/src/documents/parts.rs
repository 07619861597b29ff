//! Cuts a long text into parts that a model can take in, at a paragraph where it can.

use serde::Serialize;
use utoipa::ToSchema;

use crate::files::Located;
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, ToSchema)]
pub struct Part {
    /// From 1.
    pub number: usize,
    pub of: usize,
    /// Its start and end in the whole text, in code points.
    pub range: [usize; 2],
}

#[derive(Clone, Copy, Debug)]
pub enum WhichPart {
    Number(usize),
    /// The one that has this code point, such as the start of a search result's range.
    At(usize),
}

impl Part {
    /// Those of a text's locations that this part has some of.
    pub fn among(self, all: &[Located]) -> &[Located] {
        let first = all.partition_point(|one| one.start <= self.range[0]).saturating_sub(1);
        &all[first..all.partition_point(|one| one.start < self.range[1]).max(first)]
    }
}

impl WhichPart {
    /// `None` if neither is given.
    pub fn of(part: Option<usize>, at: Option<usize>) -> Result<Option<Self>> {
        match (part, at) {
            (Some(_), Some(_)) => Err(Error::invalid("give `part` or `at`, and not both")),
            _ => Ok(part.map(Self::Number).or(at.map(Self::At))),
        }
    }

    /// The part, of at most `size` characters, and its place unless it is the only one.
    pub fn cut(self, text: &str, size: usize) -> Result<(&str, Option<Part>)> {
        let (mut rest, mut part, mut found) =
            (text, Part { number: 0, of: 0, range: [0; 2] }, None);
        while part.number == 0 || !rest.is_empty() {
            let piece;
            (piece, rest) = rest.split_at(first_end(rest, size));
            let [start, end] = [part.range[1], part.range[1] + piece.chars().count()];
            (part.number, part.range) = (part.number + 1, [start, end]);
            let is_wanted = match self {
                Self::Number(number) => number == part.number,
                Self::At(at) => at < end || rest.is_empty(),
            };
            found = found.or(is_wanted.then_some((piece, part)));
        }
        let of = part.number;
        let (piece, part) =
            found.ok_or_else(|| Error::invalid(format!("part must be from 1 to {of}")))?;
        Ok((piece, (of > 1).then_some(Part { of, ..part })))
    }
}

fn first_end(text: &str, size: usize) -> usize {
    let Some((limit, _)) = text.char_indices().nth(size) else { return text.len() };
    let after = |mark: &str| {
        text[..limit].rfind(mark).map(|at| at + mark.len()).filter(|&end| end > limit / 2)
    };
    ["\n\n", "\n", " "].into_iter().find_map(after).unwrap_or(limit)
}
