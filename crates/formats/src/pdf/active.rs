//! What in a PDF would run, or carries other files.

use std::collections::BTreeSet;

use hayro_syntax::Pdf;
use hayro_syntax::object::{self, MaybeRef, Name, Object};

use super::script::text_string;
use crate::FileType;

#[derive(Default)]
pub(super) struct Found {
    pub(super) active: BTreeSet<String>,
    /// Among the files that it carries. Others, such as an invoice's XML, repeat its pages.
    pub(super) has_documents: bool,
}

pub(super) fn find(pdf: &Pdf) -> Found {
    let mut found = Found::default();
    pdf.objects().into_iter().for_each(|object| look(object, 0, &mut found));
    found
}

/// References are not followed: each object has its own turn.
fn look(object: Object<'_>, depth: usize, found: &mut Found) {
    let inner = match object {
        _ if depth > 8 => return,
        Object::Array(items) => Vec::from_iter(items.raw_iter()),
        Object::Dict(dict) => {
            let launches = dict.get::<Name<'_>>("S").is_some_and(|kind| &*kind == b"Launch");
            let kinds = [
                (dict.contains_key("JS"), "scripts"),
                (launches, "actions that start other programs"),
                (dict.contains_key("EF"), "embedded files"),
            ];
            found.has_documents |= dict.contains_key("EF")
                && (["UF", "F"].iter().filter_map(|key| dict.get::<object::String<'_>>(key)))
                    .any(|name| FileType::of_name(&text_string(name.as_bytes())).is_some());
            found
                .active
                .extend(kinds.into_iter().filter(|kind| kind.0).map(|kind| kind.1.to_owned()));
            Vec::from_iter(dict.entries().map(|(_, value)| value))
        }
        _ => return,
    };
    for value in inner {
        if let MaybeRef::NotRef(value) = value {
            look(value, depth + 1, found);
        }
    }
}
