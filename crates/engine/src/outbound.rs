//! Requests that the server makes to others. None follows a redirect or reads without a bound.

use std::net::{IpAddr, Ipv4Addr};
use std::time::Duration;

use reqwest::{Client, ClientBuilder, RequestBuilder};
use serde::de::DeserializeOwned;
use url::{Host, Url};

pub(crate) const PATIENCE: Duration = Duration::from_secs(10);

pub fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Domain(name)) => name == "localhost",
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        None => false,
    }
}

/// Nobody on the way can read or change what is sent there.
pub fn is_secure(url: &Url) -> bool {
    url.scheme() == "https" || (url.scheme() == "http" && is_loopback(url))
}

/// False for every range of RFC 6890 that the internet does not route.
pub(crate) fn is_public(address: IpAddr) -> bool {
    match address.to_canonical() {
        IpAddr::V4(v4) => !matches!(
            v4.octets(),
            [0 | 10 | 127 | 224.., ..]
                | [100, 64..=127, ..]
                | [169, 254, ..]
                | [172, 16..=31, ..]
                | [192, 168, ..]
                | [192, 0, 0 | 2, _]
                | [192, 88, 99, _]
                | [198, 18 | 19, ..]
                | [198, 51, 100, _]
                | [203, 0, 113, _]
        ),
        IpAddr::V6(v6) => match v6.segments() {
            // NAT64 reaches the IPv4 address in its last bits.
            [0x64, 0xff9b, 0, 0, 0, 0, ..] => {
                is_public(Ipv4Addr::from_bits(v6.to_bits() as u32).into())
            }
            [0x2001, ..0x200 | 0xdb8, ..] | [0x2002 | 0x3fff, ..] => false,
            [first, ..] => (0x2000..0x4000).contains(&first),
        },
    }
}

pub(crate) fn client_for(url: &Url) -> ClientBuilder {
    let builder = Client::builder().redirect(reqwest::redirect::Policy::none()).timeout(PATIENCE);
    let builder = builder.user_agent(concat!("vouchsafe/", env!("CARGO_PKG_VERSION")));
    if is_loopback(url) { builder.no_proxy() } else { builder }
}

fn failed(error: reqwest::Error) -> String {
    if error.is_timeout() { "it did not answer in time" } else { "it cannot be reached" }.into()
}

/// The error never has the address, which may be a secret.
pub(crate) async fn post_json(url: &Url, body: Vec<u8>) -> Result<(), String> {
    let request = client_for(url).build().map_err(failed)?.post(url.clone()).body(body);
    let response = request.header("content-type", "application/json").send().await;
    let status = response.map_err(failed)?.status();
    status.is_success().then_some(()).ok_or_else(|| format!("it answered {status}"))
}

/// The error never quotes the answer, which may hold a token or come from a private host.
pub(crate) async fn json<T: DeserializeOwned>(
    request: RequestBuilder,
    limit: usize,
) -> Result<T, String> {
    let mut response = request.header("accept", "application/json").send().await.map_err(failed)?;
    if response.status() != 200 {
        return Err(format!("it answered {}", response.status()));
    }
    let mut body = Vec::new();
    while let Some(chunk) = response.chunk().await.map_err(failed)? {
        body.extend_from_slice(&chunk);
        if body.len() > limit {
            return Err(format!("its answer is larger than the limit of {} KB", limit / 1000));
        }
    }
    let body = body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&body);
    serde_json::from_slice(body).map_err(|_| "its answer is not the JSON that was expected".into())
}

#[cfg(test)]
mod tests {
    use super::is_public;

    #[test]
    fn only_an_address_that_the_internet_routes_is_public() {
        let private = "0.0.0.0 10.1.2.3 127.0.0.1 100.64.0.1 169.254.1.1 172.31.0.1 192.168.1.1 198.18.0.1 \
            224.0.0.1 255.255.255.255 :: ::1 ::ffff:10.0.0.1 fd00::1 fe80::1 ff02::1 64:ff9b::7f00:1 2002:7f00:1:: 2001::1";
        for address in private.split(' ') {
            assert!(!is_public(address.parse().unwrap()), "{address}");
        }
        for address in ["172.32.0.1", "100.128.0.1", "2a00::1", "64:ff9b::ac20:1"] {
            assert!(is_public(address.parse().unwrap()), "{address}");
        }
    }
}
