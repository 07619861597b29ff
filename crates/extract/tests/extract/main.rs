#![cfg(test)]

mod anchors;
mod governance;
mod markup;
mod passages;
mod redaction;
mod spellings;

use vouchsafe_extract::{Defaults, Document, Format, Limits};

fn read(text: &str) -> Document {
    read_under(&[], text)
}

/// Reads a page that lies under folders with these `.vouchsafe.toml` files, outermost first.
fn read_under(folders: &[&str], text: &str) -> Document {
    let mut defaults = Defaults::default();
    for folder in folders {
        assert_eq!(defaults.add_folder(folder, Limits::default()), []);
    }
    Document::read("notes/my_page.md", text, Format::Markdown, &defaults, Limits::default())
}

fn page(front_matter: &str) -> String {
    format!("---\n{front_matter}\n---\nBody.\n")
}
