//! Finding a document by its place or its name.

mod titles;
mod tree;

pub use tree::{Folder, Node, Tree, TreeQuery};
