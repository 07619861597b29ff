#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Io(#[from] std::io::Error),
    #[error(transparent)]
    Keyword(#[from] tantivy::TantivyError),
    #[error("{0}")]
    Damaged(&'static str),
}
