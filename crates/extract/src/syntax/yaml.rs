//! YAML, from the parser's events: a serde reader would drop or refuse a repeated key.

use std::collections::HashMap;

use granit_parser::{Event, Parser, ScalarStyle, StrInput};

use super::{Broken, Field, Limits, Value, storable};

/// Parses a mapping. `first_line` is the number, in its file, of the first line of `source`.
pub(crate) fn parse(source: &str, first_line: usize, limits: Limits) -> Result<Vec<Field>, Broken> {
    if source.len() > limits.bytes {
        return Err(limits.too_large(first_line));
    }
    let mut reader = Reader {
        events: Parser::new_from_str(source),
        anchors: HashMap::new(),
        copied: 0,
        first_line,
        line: first_line,
        limits,
    };
    match (reader.value(0)?, reader.value(0)?) {
        (None | Some(Value::Null), None) => Ok(Vec::new()),
        (Some(Value::Map(fields)), None) => super::within(fields, limits),
        _ => Err(Broken::new(first_line, "it is not a list of `key: value` lines")),
    }
}

struct Reader<'a> {
    events: Parser<'a, StrInput<'a>>,
    anchors: HashMap<usize, Value>,
    /// Bytes that aliases have produced so far.
    copied: usize,
    first_line: usize,
    line: usize,
    limits: Limits,
}

impl Reader<'_> {
    /// The next value, or `None` at the end of a collection or of the input.
    fn value(&mut self, depth: usize) -> Result<Option<Value>, Broken> {
        if depth > self.limits.depth {
            return Err(self.limits.too_deep(self.line));
        }
        while let Some(event) = self.events.next() {
            let (event, span) = event.map_err(|error| {
                Broken::new(self.first_line + error.marker().line().saturating_sub(1), error.info())
            })?;
            self.line = self.first_line + span.start.line().saturating_sub(1);
            let (value, anchor) = match event {
                Event::Scalar { value, style, anchor_id, .. } => (scalar(&value, style), anchor_id),
                Event::SequenceStart { anchor_id, .. } => (self.list(depth + 1)?, anchor_id),
                Event::MappingStart { anchor_id, .. } => (self.map(depth + 1)?, anchor_id),
                Event::Alias { anchor_id, .. } => (self.alias(anchor_id, depth)?, 0),
                Event::SequenceEnd { .. } | Event::MappingEnd { .. } => return Ok(None),
                _ => continue,
            };
            if anchor != 0 {
                self.anchors.insert(anchor, value.clone());
            }
            return Ok(Some(value));
        }
        Ok(None)
    }

    fn list(&mut self, depth: usize) -> Result<Value, Broken> {
        let mut items = Vec::new();
        while let Some(item) = self.value(depth)? {
            items.push(item);
        }
        Ok(Value::List(items))
    }

    fn map(&mut self, depth: usize) -> Result<Value, Broken> {
        let mut fields = Vec::new();
        while let Some(key) = self.value(depth)? {
            let line = self.line;
            let key = key.scalar().ok_or_else(|| self.broken("a key is not plain text"))?;
            match self.value(depth)?.unwrap_or(Value::Null) {
                Value::Map(merged) if key == "<<" => fields.extend(merged),
                value => fields.push(Field { key: key.to_owned(), value, line }),
            }
        }
        Ok(Value::Map(fields))
    }

    fn alias(&mut self, anchor: usize, depth: usize) -> Result<Value, Broken> {
        let value =
            self.anchors.get(&anchor).ok_or_else(|| self.broken("an alias has no anchor"))?;
        let (inner, bytes) = value.extent();
        self.copied += bytes;
        if self.copied > self.limits.bytes {
            return Err(self.limits.too_large(self.line));
        } else if depth + inner > self.limits.depth {
            return Err(self.limits.too_deep(self.line));
        }
        Ok(value.clone())
    }

    fn broken(&self, cause: &str) -> Broken {
        Broken::new(self.line, cause)
    }
}

fn scalar(text: &str, style: ScalarStyle) -> Value {
    match style {
        ScalarStyle::Plain { .. } if matches!(text, "" | "~" | "null" | "Null" | "NULL") => {
            Value::Null
        }
        ScalarStyle::Plain { .. } => Value::Bare(storable(text)),
        _ => Value::Text(storable(text)),
    }
}
