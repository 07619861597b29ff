//! YAML, TOML and JSON, read into one shape that keeps repeated keys and line numbers.

pub(crate) mod json;
pub(crate) mod toml;
pub(crate) mod yaml;

/// Caps on a block of metadata.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub bytes: usize,
    pub depth: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self { bytes: 256 * 1024, depth: 32 }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Field {
    pub(crate) key: String,
    pub(crate) value: Value,
    pub(crate) line: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Value {
    Null,
    Text(String),
    /// An unquoted scalar, as written: `007` stays `007`, and `no` stays `no`.
    Bare(String),
    List(Vec<Value>),
    Map(Vec<Field>),
}

#[derive(Debug)]
pub(crate) struct Broken {
    pub(crate) line: usize,
    pub(crate) cause: String,
    pub(crate) is_past_limit: bool,
}

impl Broken {
    pub(crate) fn new(line: usize, cause: impl Into<String>) -> Self {
        Self { line, cause: cause.into(), is_past_limit: false }
    }
}

impl Limits {
    fn too_deep(self, line: usize) -> Broken {
        let cause = format!("it nests deeper than the limit of {} levels", self.depth);
        Broken { line, cause, is_past_limit: true }
    }

    fn too_large(self, line: usize) -> Broken {
        let cause = format!("it is larger than the limit of {} KB", self.bytes / 1024);
        Broken { line, cause, is_past_limit: true }
    }
}

impl Value {
    pub(crate) fn scalar(&self) -> Option<&str> {
        match self {
            Self::Text(text) | Self::Bare(text) => Some(text),
            _ => None,
        }
    }

    pub(crate) fn is_blank(&self) -> bool {
        *self == Self::Null || self.scalar().is_some_and(|text| text.trim().is_empty())
    }

    /// A list, or a string with commas or semicolons in it.
    pub(crate) fn items(&self) -> Option<Vec<&str>> {
        let scalars = match self {
            Self::List(items) => items.iter().map(Self::scalar).collect::<Option<_>>()?,
            other => vec![other.scalar()?],
        };
        let parts = scalars.into_iter().flat_map(|text| text.split([',', ';']));
        Some(parts.map(str::trim).filter(|part| !part.is_empty()).collect())
    }

    pub(crate) fn to_json(&self) -> serde_json::Value {
        match self {
            Self::Null => serde_json::Value::Null,
            Self::Text(text) => text.as_str().into(),
            Self::Bare(text) => serde_json::from_str::<serde_json::Value>(text)
                .ok()
                .filter(|parsed| serde_json::to_string(parsed).is_ok_and(|again| again == *text))
                .unwrap_or_else(|| text.as_str().into()),
            Self::List(items) => items.iter().map(Self::to_json).collect(),
            Self::Map(fields) => {
                fields.iter().map(|field| (field.key.clone(), field.value.to_json())).collect()
            }
        }
    }

    /// How deep it nests, and about how many bytes it holds.
    fn extent(&self) -> (usize, usize) {
        let add = |(depth, bytes): (usize, usize), (inner, more): (usize, usize)| {
            (depth.max(inner + 1), bytes + more)
        };
        match self {
            Self::Null => (0, 1),
            Self::Text(text) | Self::Bare(text) => (0, text.len() + 1),
            Self::List(items) => items.iter().map(Self::extent).fold((1, 1), add),
            Self::Map(fields) => (fields.iter())
                .map(|field| {
                    let (depth, bytes) = field.value.extent();
                    (depth, bytes + field.key.len())
                })
                .fold((1, 1), add),
        }
    }
}

/// Checks parsed fields against the limits.
pub(crate) fn within(fields: Vec<Field>, limits: Limits) -> Result<Vec<Field>, Broken> {
    let mut total = 0;
    for field in &fields {
        let (depth, bytes) = field.value.extent();
        total += bytes + field.key.len();
        if depth >= limits.depth {
            return Err(limits.too_deep(field.line));
        } else if total > limits.bytes {
            return Err(limits.too_large(field.line));
        }
    }
    Ok(fields)
}

/// Word processors and web pages leave no-break spaces, which neither syntax takes as spaces.
pub(crate) fn plain_spaces(source: &str) -> String {
    source.replace(['\u{a0}', '\u{202f}'], " ")
}

/// Escapes can spell a NUL, which PostgreSQL cannot store in text.
pub(crate) fn storable(text: &str) -> String {
    text.replace('\0', "\u{fffd}")
}
