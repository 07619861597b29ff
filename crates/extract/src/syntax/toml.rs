//! TOML, with the line of each key.

use toml::de::{DeTable, DeValue};

use super::{Broken, Field, Limits, Value, storable};

/// Parses a table. `first_line` is the number, in its file, of the first line of `source`.
pub(crate) fn parse(source: &str, first_line: usize, limits: Limits) -> Result<Vec<Field>, Broken> {
    if source.len() > limits.bytes {
        return Err(limits.too_large(first_line));
    }
    let line_ends: Vec<usize> = source.match_indices('\n').map(|(at, _)| at).collect();
    let line_of = |offset: usize| first_line + line_ends.partition_point(|&end| end < offset);
    let table = DeTable::parse(source).map_err(|error| {
        Broken::new(error.span().map_or(first_line, |span| line_of(span.start)), error.message())
    })?;
    super::within(fields(table.get_ref(), &line_of), limits)
}

fn fields(table: &DeTable, line_of: &dyn Fn(usize) -> usize) -> Vec<Field> {
    let mut fields: Vec<Field> = (table.iter())
        .map(|(key, item)| Field {
            key: storable(key.get_ref()),
            value: value(item.get_ref(), line_of),
            line: line_of(key.span().start),
        })
        .collect();
    fields.sort_by_key(|field| field.line);
    fields
}

fn value(item: &DeValue, line_of: &dyn Fn(usize) -> usize) -> Value {
    match item {
        DeValue::String(text) => Value::Text(storable(text)),
        DeValue::Integer(number) => Value::Bare(number.to_string()),
        DeValue::Float(number) => Value::Bare(number.to_string()),
        DeValue::Boolean(flag) => Value::Bare(flag.to_string()),
        DeValue::Datetime(time) => Value::Bare(time.to_string()),
        DeValue::Array(items) => {
            Value::List(items.iter().map(|item| value(item.get_ref(), line_of)).collect())
        }
        DeValue::Table(table) => Value::Map(fields(table, line_of)),
    }
}
