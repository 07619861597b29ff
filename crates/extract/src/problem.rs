//! What was wrong with a file's metadata.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Warning,
    /// An access field could not be read, so nobody may find the document.
    Quarantine,
    /// The metadata was not read, which closes the document too.
    PastLimit,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    pub severity: Severity,
    /// Counted from 1.
    pub line: usize,
    pub cause: String,
    pub help: Option<String>,
}

impl Problem {
    pub(crate) fn warning(line: usize, cause: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, line, cause: cause.into(), help: None }
    }

    pub fn quarantine(line: usize, cause: impl Into<String>, help: impl Into<String>) -> Self {
        Self { severity: Severity::Quarantine, line, cause: cause.into(), help: Some(help.into()) }
    }

    pub(crate) fn past_limit(line: usize, cause: &str) -> Self {
        let problem =
            Self::quarantine(line, format!("the metadata is refused: {cause}"), "shorten it");
        Self { severity: Severity::PastLimit, ..problem }
    }

    pub fn quarantines(&self) -> bool {
        self.severity != Severity::Warning
    }
}
