//! What reading a file gives.

use std::collections::BTreeSet;
use std::fmt::{self, Display};

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::FileType;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Converted {
    /// By its content. `None` if that is of no type that is read.
    pub file_type: Option<FileType>,
    /// The one that the file gives itself.
    pub title: Option<String>,
    /// Markdown.
    pub text: String,
    pub locations: Vec<Located>,
    pub flaws: Vec<Flaw>,
    /// What would run when the file is opened, such as "macros".
    pub active_content: BTreeSet<String>,
    /// Some of the file may be meant for fewer readers than its text is, so it is not handed out.
    pub withholds_original: bool,
}

/// A place in the original file.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Location {
    /// The name of a mail's attachment, in which the other fields then count.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub attachment: Option<String>,
    /// From 1, whatever number is printed on it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub page: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub slide: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sheet: Option<String>,
}

/// Where a page, slide, sheet or attachment starts in the text.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Located {
    /// In code points.
    pub start: usize,
    #[serde(flatten)]
    pub location: Location,
}

/// Something that could not be read, or needs a look.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Flaw {
    pub code: FlawCode,
    pub cause: String,
    pub help: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FlawCode {
    Encrypted,
    NoText,
    TooLarge,
    Unreadable,
    /// No text is lost.
    Warning,
}

impl Converted {
    pub fn failed(file_type: Option<FileType>, flaw: Flaw) -> Self {
        Self { file_type, flaws: vec![flaw], ..Self::default() }
    }

    /// Whether the file may say something that `text` does not.
    pub fn lacks_text(&self) -> bool {
        self.flaws.iter().any(|flaw| flaw.code != FlawCode::Warning)
    }
}

impl Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts = [
            self.attachment.as_ref().map(|name| format!("attachment {name}")),
            self.page.map(|number| format!("page {number}")),
            self.slide.map(|number| format!("slide {number}")),
            self.sheet.as_ref().map(|name| format!("sheet {name}")),
        ];
        f.write_str(&Vec::from_iter(parts.into_iter().flatten()).join(", "))
    }
}

impl Flaw {
    pub fn new(code: FlawCode, cause: impl Display) -> Self {
        Self { code, cause: cause.to_string(), help: None }
    }

    pub fn with_help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    pub fn larger_than(what: &str, limit: u64) -> Self {
        let cause = format!("{what} is larger than the limit of {} MB", limit as f64 / 1e6);
        Self::new(FlawCode::TooLarge, cause).with_help("split it, or raise limits.file_bytes")
    }

    pub(crate) fn damaged(detail: impl Display) -> Self {
        Self::new(FlawCode::Unreadable, format!("the file is damaged or cut short ({detail})"))
            .with_help("copy or export it again")
    }

    pub(crate) fn encrypted() -> Self {
        Self::new(FlawCode::Encrypted, "the file needs a password")
            .with_help("save a copy without one")
    }
}
