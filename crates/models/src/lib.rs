//! The embedder and the reranker: BERT encoders that run on the CPU, on `rten`'s kernels.

mod bert;
mod catalog;
mod embedder;
mod error;
mod int16;
mod linear;
mod reranker;
mod store;
mod tokens;
mod weights;

pub use catalog::{DIMENSIONS, EMBEDDERS, Model, RERANKER};
pub use embedder::Embedder;
pub use error::Error;
pub use reranker::Reranker;
pub use store::Store;
