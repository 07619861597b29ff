//! The shape of every list.

use serde::Serialize;
use utoipa::ToSchema;

#[derive(Clone, Debug, Default, Serialize, ToSchema)]
pub struct Page {
    pub has_more: bool,
    /// Send this as `cursor`, with the same request, for the next page.
    pub next_cursor: Option<String>,
}

impl Page {
    pub(crate) fn before(next_cursor: Option<String>) -> Self {
        Self { has_more: next_cursor.is_some(), next_cursor }
    }
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Listing<T> {
    pub results: Vec<T>,
    pub page: Page,
}

impl<T> FromIterator<T> for Listing<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Self { results: items.into_iter().collect(), page: Page::default() }
    }
}
