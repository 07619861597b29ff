//! What an import did, and what it could not read.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use vouchsafe_extract::Severity;

use crate::libraries::LibraryKind;

#[derive(Clone, Debug, Default, Serialize)]
pub struct ImportReport {
    pub library: String,
    /// The kind of the library, if this import created it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub created: Option<LibraryKind>,
    /// These four count readable documents. A quarantined one is among the problems alone.
    pub added: usize,
    /// Edited or renamed.
    pub updated: usize,
    pub unchanged: usize,
    pub removed: usize,
    /// Passages that had no vector before this run.
    pub embedded: usize,
    pub problems: Vec<Problem>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Problem {
    pub path: String,
    pub code: ProblemCode,
    /// Starts with the file and, where there is one, the line.
    pub message: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub help: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum ProblemCode {
    Quarantined,
    /// Another source of the same library has a document at this path.
    Conflict,
    /// An upload whose front matter cannot be read, or asks for more than its sender may.
    Refused,
    TooLarge,
    Unreadable,
    Unsupported,
    Warning,
}

impl ImportReport {
    /// Whether every document that should be searchable is.
    pub fn is_complete(&self) -> bool {
        !self.problems.iter().any(|problem| problem.code.is_error())
    }

    pub fn changed_anything(&self) -> bool {
        self.added + self.updated + self.removed > 0
    }
}

impl ProblemCode {
    pub fn is_error(self) -> bool {
        !matches!(self, Self::Unsupported | Self::Warning)
    }
}

impl Problem {
    pub(crate) fn new(path: &str, code: ProblemCode, cause: impl std::fmt::Display) -> Self {
        Self { path: path.into(), code, message: format!("{path}: {cause}"), help: None }
    }

    pub(crate) fn with_help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// A problem of the document at `path`, whose cause is in `file`.
    pub(super) fn of_metadata(path: &str, file: &str, found: &vouchsafe_extract::Problem) -> Self {
        let (code, help) = if found.quarantines() {
            let fix = found.help.as_deref().unwrap_or("correct it");
            let code = if found.severity == Severity::PastLimit {
                ProblemCode::TooLarge
            } else {
                ProblemCode::Quarantined
            };
            (code, Some(format!("{fix}; until then nobody can find {path}")))
        } else {
            (ProblemCode::Warning, found.help.clone())
        };
        Self {
            path: path.into(),
            code,
            message: format!("{file}:{}: {}", found.line, found.cause),
            help,
        }
    }
}
