//! The settings of a server's place in a network.

use std::net::IpAddr;

use ipnet::IpNet;

use super::{Settings, overwrite, require_positive, variable};
use crate::{Error, Result};

impl Settings {
    pub(super) fn read_serving_environment(&mut self) -> Result<()> {
        self.tls_certificate =
            variable("VOUCHSAFE_TLS_CERTIFICATE")?.or(self.tls_certificate.take());
        self.tls_key = variable("VOUCHSAFE_TLS_KEY")?.or(self.tls_key.take());
        if let Some(proxies) = variable::<String>("VOUCHSAFE_TRUSTED_PROXIES")? {
            self.trusted_proxies = proxies.split(',').map(|one| one.trim().to_owned()).collect();
        }
        overwrite(&mut self.log_format, "VOUCHSAFE_LOG_FORMAT")?;
        overwrite(&mut self.lease_seconds, "VOUCHSAFE_LEASE_SECONDS")?;
        overwrite(&mut self.shutdown_seconds, "VOUCHSAFE_SHUTDOWN_SECONDS")
    }

    pub(super) fn check_serving(&self) -> Result<()> {
        if self.tls_certificate.is_some() != self.tls_key.is_some() {
            return Err(Error::invalid("tls_certificate and tls_key go together")
                .with_help("set both, or neither"));
        }
        if let Some(proxy) = self.trusted_proxies.iter().find(|one| network(one).is_none()) {
            return Err(Error::invalid(format!("{proxy:?} in trusted_proxies is not an address"))
                .with_help("write 10.0.0.7, or a network such as 10.0.0.0/8"));
        }
        require_positive(&[("lease_seconds", self.lease_seconds == 0)])
    }

    pub fn is_trusted_proxy(&self, peer: IpAddr) -> bool {
        let mut networks = self.trusted_proxies.iter().filter_map(|one| network(one));
        networks.any(|network| network.contains(&peer.to_canonical()))
    }

    /// Whether the settings tell of other machines, or of a proxy, in front of the server.
    pub fn is_published(&self) -> bool {
        self.public_url.is_some()
            || !self.allowed_hosts.is_empty()
            || !self.trusted_proxies.is_empty()
    }

    /// Whether people reach the server by HTTPS, its own or a proxy's.
    pub fn has_https(&self) -> bool {
        self.tls_certificate.is_some()
            || self.public_url.as_ref().is_some_and(|url| url.starts_with("https:"))
    }
}

fn network(text: &str) -> Option<IpNet> {
    text.parse().ok().or_else(|| text.parse::<IpAddr>().ok().map(IpNet::from))
}
