//! Reads a model's arguments as it meant them.

use rmcp::model::JsonObject;
use serde_json::Value;

/// Some models fill in every argument and leave blank those that they do not mean, or put a number
/// in quotes. An unknown name is kept, to be refused.
pub(super) fn as_meant(mut arguments: JsonObject, schema: &JsonObject) -> JsonObject {
    let is_required =
        |name: &str| schema["required"].as_array().is_some_and(|all| all.contains(&name.into()));
    let is_blank = |value: &Value| {
        value.is_null() || value == "" || value.as_array().is_some_and(Vec::is_empty)
    };
    arguments.retain(|name, value| is_required(name) || !is_blank(value));
    for (name, value) in &mut arguments {
        let Some(wanted) = schema["properties"][name].as_object() else { continue };
        if let Some(text) = value.as_str().filter(|_| wanted["type"] != "string") {
            let one = || if wanted["type"] == "array" { Value::from([text]) } else { text.into() };
            *value = serde_json::from_str(text).unwrap_or_else(|_| one());
        }
        match value {
            Value::Object(inner) if wanted["type"] == "object" => {
                *inner = as_meant(std::mem::take(inner), wanted)
            }
            Value::Array(items)
                if wanted.get("items").is_some_and(|items| items["type"] == "object") =>
            {
                let schema = wanted["items"].as_object();
                for (inner, schema) in
                    items.iter_mut().filter_map(|item| item.as_object_mut().zip(schema))
                {
                    *inner = as_meant(std::mem::take(inner), schema);
                }
            }
            Value::Number(number) => {
                let whole =
                    number.as_f64().filter(|number| number.fract() == 0.0 && *number >= 0.0);
                *value = whole.map_or(value.clone(), |number| (number as u64).into());
            }
            _ => {}
        }
    }
    arguments.retain(|name, value| {
        schema["properties"][name]["type"] != "object" || *value != serde_json::json!({})
    });
    arguments
}
