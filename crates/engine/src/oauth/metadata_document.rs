//! A client whose id is the address of its own metadata.

use std::net::SocketAddr;

use url::Url;

use super::{ClientMetadata, refusal};
use crate::outbound::{self, PATIENCE, is_public};
use crate::{ReasonCode, Result};

const MAX_BYTES: usize = 20_000;

pub(super) fn is_address(client_id: &str) -> bool {
    client_id.starts_with("https://") || client_id.starts_with("http://")
}

pub(super) async fn fetch(client_id: &str, allow_private: bool) -> Result<ClientMetadata> {
    let unusable = |cause| {
        refusal(ReasonCode::InvalidClient, format!("the client's metadata cannot be used: {cause}"))
    };
    let metadata = download(client_id, allow_private).await.map_err(unusable)?;
    let is_public_client =
        metadata.token_endpoint_auth_method.as_deref().is_none_or(|method| method == "none")
            || metadata.token_endpoint_auth_methods_supported.iter().any(|method| method == "none");
    if metadata.client_id.as_deref() != Some(client_id) {
        Err(unusable("its client_id is not its own address".into()))
    } else if !is_public_client {
        Err(unusable("its token_endpoint_auth_method must be `none`".into()))
    } else {
        Ok(metadata)
    }
}

async fn download(client_id: &str, allow_private: bool) -> Result<ClientMetadata, String> {
    // An address that parsing changes, as by dot segments, would name two clients at once.
    let url = Url::parse(client_id).ok().filter(|url| {
        url.as_str() == client_id
            && client_id.len() <= 500
            && url.path() != "/"
            && (url.fragment(), url.username(), url.password()) == (None, "", None)
            && (url.scheme() == "https" || allow_private)
    });
    let url = url.ok_or("its address must be https, with a path, and no fragment or user name")?;
    let (host, port) =
        (url.host_str().unwrap_or_default(), url.port_or_known_default().unwrap_or(443));
    let lookup = tokio::net::lookup_host((host.trim_matches(['[', ']']), port));
    let found = tokio::time::timeout(PATIENCE, lookup).await.ok().and_then(Result::ok);
    let addresses: Vec<SocketAddr> = found.ok_or("its host is not found")?.collect();
    if !allow_private && !addresses.iter().all(|address| is_public(address.ip())) {
        return Err("it is at a private address, which needs allow_private_client_metadata".into());
    }
    // Only to the addresses just checked: a second lookup, or a proxy's, might give others.
    let client = outbound::client_for(&url).no_proxy().resolve_to_addrs(host, &addresses).build();
    outbound::json(client.map_err(|error| error.to_string())?.get(url), MAX_BYTES).await
}
