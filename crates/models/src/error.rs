use std::fmt::Display;
use std::path::PathBuf;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("cannot download {url}: {cause}")]
    Download { url: String, cause: String },
    #[error("the model {0} is not installed, and `offline` is set")]
    NotInstalled(&'static str),
    #[error("{0} does not have the SHA-256 that this release expects")]
    Checksum(String),
    #[error("cannot use {}: {cause}", path.display())]
    File { path: PathBuf, cause: String },
    #[error("the model failed: {0}")]
    Inference(String),
}

impl Error {
    pub(crate) fn file(path: impl Into<PathBuf>, cause: impl Display) -> Self {
        Self::File { path: path.into(), cause: cause.to_string() }
    }

    pub(crate) fn inference(cause: impl Display) -> Self {
        Self::Inference(cause.to_string())
    }
}
