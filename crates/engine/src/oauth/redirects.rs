//! Where a browser may be sent with an authorisation code.

use url::Url;

use crate::outbound::{is_loopback, is_secure};

const MAX_URIS: usize = 20;
const MAX_URI_BYTES: usize = 2000;
/// These run or read something in the browser itself, or send the code in the clear.
const UNSAFE_SCHEMES: [&str; 11] = [
    "http",
    "javascript",
    "vbscript",
    "data",
    "blob",
    "file",
    "filesystem",
    "about",
    "view-source",
    "ftp",
    "ws",
];

/// HTTPS, loopback, or the scheme of an installed app.
pub(crate) fn check_redirect_uris(uris: &[String]) -> Result<(), String> {
    if !(1..=MAX_URIS).contains(&uris.len()) {
        return Err(format!("give from 1 to {MAX_URIS} redirect_uris"));
    }
    let is_safe = |uri: &String| {
        Url::parse(uri).is_ok_and(|url| {
            (is_secure(&url) || !UNSAFE_SCHEMES.contains(&url.scheme()))
                && uri.len() <= MAX_URI_BYTES
                && !url.cannot_be_a_base()
                && (url.fragment(), url.username(), url.password()) == (None, "", None)
        })
    };
    match uris.iter().all(is_safe) {
        true => Ok(()),
        false => Err("a redirect address must be https, http on loopback, or an app's own scheme, with no fragment or user name".into()),
    }
}

/// Exactly as registered, but a program on the user's machine listens on whatever port is free.
pub(super) fn is_registered(registered: &[String], asked: &str) -> bool {
    let portless = |uri: &str| {
        let mut url =
            Url::parse(uri).ok().filter(|url| url.scheme() == "http" && is_loopback(url))?;
        url.set_port(None).ok().map(|()| url)
    };
    let loopback = portless(asked);
    registered.iter().any(|uri| uri == asked || (loopback.is_some() && portless(uri) == loopback))
}
