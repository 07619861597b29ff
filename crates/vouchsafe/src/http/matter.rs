//! Any route takes `?matter=LIBRARY`.

use axum::http::Uri;
use axum::http::request::Parts;
use url::form_urlencoded::{Serializer, parse};
use utoipa::PartialSchema;
use utoipa::openapi::path::{ParameterBuilder, ParameterIn};
use utoipa::openapi::{OpenApi, Required};
use vouchsafe_engine::{Error, Result};

const NAME: &str = "matter";

/// Takes it out of the query, since a route refuses the parameters that it does not know.
pub(super) fn take(parts: &mut Parts) -> Result<Option<String>> {
    let pairs = parse(parts.uri.query().unwrap_or_default().as_bytes()).into_owned();
    let (mut named, rest): (Vec<_>, Vec<_>) = pairs.partition(|(name, _)| name == NAME);
    let Some((_, matter)) = named.pop() else { return Ok(None) };
    if !named.is_empty() {
        return Err(Error::invalid("name one matter, and no more"));
    }
    let query = Serializer::new(String::new()).extend_pairs(rest).finish();
    let uri = Uri::try_from(format!("{}?{query}", parts.uri.path()));
    parts.uri = uri.map_err(|_| Error::invalid("the address is too long"))?;
    Ok(Some(matter).filter(|matter| !matter.is_empty()))
}

pub(super) fn describe(api: &mut OpenApi) {
    let parameter = ParameterBuilder::new()
        .name(NAME)
        .parameter_in(ParameterIn::Query)
        .required(Required::False)
        .description(Some("The library that the caller is working in."))
        .schema(Some(String::schema()))
        .build();
    let is_ours = |path: &str| path.starts_with("/api/") || ["/search", "/mcp"].contains(&path);
    for (_, item) in api.paths.paths.iter_mut().filter(|(path, _)| is_ours(path)) {
        item.parameters = Some(vec![parameter.clone().into()]);
    }
}
