//! Documents as resources.

use percent_encoding::percent_decode_str;
use rmcp::model::{
    ListResourceTemplatesResult, ListResourcesResult, ReadResourceResult, Resource,
    ResourceContents, ResourceTemplate,
};
use vouchsafe_engine::capabilities::{Allowance, Capability};
use vouchsafe_engine::documents::Summary;
use vouchsafe_engine::{Engine, Result, Session};

use super::text;

const PREFIX: &str = "vouchsafe://documents/";
const MARKDOWN: &str = "text/markdown";

/// The id or `LIBRARY/PATH` in one of our addresses.
pub(super) fn document_in(uri: &str) -> Option<String> {
    Some(percent_decode_str(uri.strip_prefix(PREFIX)?).decode_utf8_lossy().into())
}

pub(super) async fn list(
    engine: &Engine,
    session: &Session,
    cursor: Option<String>,
) -> Result<ListResourcesResult> {
    let list = engine.list_documents(session, cursor.as_deref()).await?;
    let resource = |one: Summary| {
        Resource::new(format!("{PREFIX}{}", one.id), one.name())
            .with_description(format!("{}, {}", one.classification, one.authority_level))
            .with_title(one.title)
            .with_mime_type(MARKDOWN)
    };
    let mut result =
        ListResourcesResult::with_all_items(list.results.into_iter().map(resource).collect());
    result.next_cursor = list.page.next_cursor;
    Ok(result)
}

pub(super) fn templates(allowance: &Allowance) -> ListResourceTemplatesResult {
    let template = ResourceTemplate::new(format!("{PREFIX}{{id}}"), "document")
        .with_description("A whole document, by its id or as LIBRARY/PATH")
        .with_mime_type(MARKDOWN);
    let usable = allowance.capabilities.contains(&Capability::Read).then_some(template);
    ListResourceTemplatesResult::with_all_items(usable.into_iter().collect())
}

pub(super) async fn read(
    engine: &Engine,
    session: &Session,
    uri: String,
) -> Result<ReadResourceResult> {
    // Any other address names no document, and is refused as a missing one is.
    let name = document_in(&uri).unwrap_or_default();
    let document = engine.document(session, &name).await?;
    let contents = ResourceContents::text(text::document(&document), uri.clone());
    Ok(ReadResourceResult::new(vec![contents.with_mime_type(MARKDOWN)]))
}
