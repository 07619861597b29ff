//! One line of a `.jsonl` file: `{"path", "title", "text", …governance fields}`.

use crate::decode::unix_lines;
use crate::document::declared_title;
use crate::governance::keys::squeeze;
use crate::syntax::{self, Field, Value};
use crate::{Defaults, Document, Format, Limits, Problem};

const MAX_PATH_BYTES: usize = 1024;

#[derive(Debug)]
pub struct Record {
    /// Relative, and with no `..` in it.
    pub path: String,
    line: usize,
    text: String,
    fields: Vec<Field>,
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum BadRecord {
    #[error("not valid JSON at column {0}")]
    Json(usize),
    #[error("not a JSON object")]
    NotAnObject,
    #[error("the line has no \"path\" or \"_id\"")]
    NoPath,
    #[error("the path is empty, over 1,024 bytes, or has `..` or a control character in it")]
    BadPath,
    #[error("the line has no \"text\"")]
    NoText,
    #[error("the line has two different values for {0:?}")]
    Repeated(&'static str),
}

impl Record {
    pub fn parse(source: &str, line: usize) -> Result<Self, BadRecord> {
        let value = syntax::json::parse(source, line);
        let Value::Map(mut fields) = value.map_err(|error| BadRecord::Json(error.column()))? else {
            return Err(BadRecord::NotAnObject);
        };
        let path = match take(&mut fields, "path")? {
            Some(path) => path,
            None => take(&mut fields, "_id")?.ok_or(BadRecord::NoPath)?,
        };
        let path = path.trim().trim_start_matches("./").trim_start_matches('/');
        let is_plain = (1..=MAX_PATH_BYTES).contains(&path.len())
            && !path.contains(char::is_control)
            && path.split('/').all(|name| name != "..");
        if !is_plain {
            return Err(BadRecord::BadPath);
        }
        let text = unix_lines(&take(&mut fields, "text")?.ok_or(BadRecord::NoText)?);
        Ok(Self { path: path.to_owned(), line, text, fields })
    }

    pub fn read(self, defaults: &Defaults, limits: Limits) -> Document {
        let title = declared_title(&self.fields);
        let mut defaults = defaults.clone();
        let problems = match syntax::within(self.fields, limits) {
            Ok(fields) => defaults.add(&fields),
            Err(broken) => vec![Problem::past_limit(self.line, &broken.cause)],
        };
        // The text may be a whole page, whose front matter must not be lost on the way.
        let format = Format::of_document(&self.path);
        let mut document = Document::read(&self.path, &self.text, format, &defaults, limits);
        document.title = title.unwrap_or(document.title);
        document.problems.splice(..0, problems);
        document.problems.iter_mut().for_each(|problem| problem.line = self.line);
        document
    }
}

/// Removes a field, and returns its text.
fn take(fields: &mut Vec<Field>, key: &'static str) -> Result<Option<String>, BadRecord> {
    let wanted = squeeze(key);
    let taken: Vec<Field> = fields.extract_if(.., |field| squeeze(&field.key) == wanted).collect();
    if taken.windows(2).any(|pair| pair[0].value != pair[1].value) {
        return Err(BadRecord::Repeated(key));
    }
    Ok(taken.first().and_then(|field| field.value.scalar()).map(str::to_owned))
}
