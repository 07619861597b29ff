//! JSON, through a visitor of our own: `serde_json::Value` keeps only the last of a repeated key.

use std::fmt;

use serde::de::{DeserializeSeed, Deserializer, Error, MapAccess, SeqAccess, Visitor};

use super::{Field, Value, storable};

/// Parses one line of a file, and gives each field that line's number.
pub(crate) fn parse(source: &str, line: usize) -> serde_json::Result<Value> {
    let mut input = serde_json::Deserializer::from_str(source);
    let value = OnLine(line).deserialize(&mut input)?;
    input.end().map(|()| value)
}

#[derive(Clone, Copy)]
pub(crate) struct OnLine(pub(crate) usize);

impl<'de> DeserializeSeed<'de> for OnLine {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, input: D) -> Result<Value, D::Error> {
        input.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for OnLine {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("JSON")
    }

    fn visit_unit<E: Error>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_bool<E: Error>(self, flag: bool) -> Result<Value, E> {
        Ok(Value::Bare(flag.to_string()))
    }

    fn visit_i64<E: Error>(self, number: i64) -> Result<Value, E> {
        Ok(Value::Bare(number.to_string()))
    }

    fn visit_u64<E: Error>(self, number: u64) -> Result<Value, E> {
        Ok(Value::Bare(number.to_string()))
    }

    fn visit_f64<E: Error>(self, number: f64) -> Result<Value, E> {
        Ok(Value::Bare(number.to_string()))
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<Value, E> {
        Ok(Value::Text(storable(text)))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut input: A) -> Result<Value, A::Error> {
        let mut items = Vec::new();
        while let Some(item) = input.next_element_seed(self)? {
            items.push(item);
        }
        Ok(Value::List(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut input: A) -> Result<Value, A::Error> {
        let mut fields = Vec::new();
        while let Some(key) = input.next_key::<String>()? {
            let value = input.next_value_seed(self)?;
            fields.push(Field { key: storable(&key), value, line: self.0 });
        }
        Ok(Value::Map(fields))
    }
}
