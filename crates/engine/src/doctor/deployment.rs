//! Checks of what the data rests on: the folder, the disk, the database and the network.

use std::net::SocketAddr;

use super::Check;
use crate::clock::now;
use crate::db::{Dialect, FORMAT};
use crate::{Engine, Result};

/// Room for a large upload, and the journal that it passes through.
const SPARE_BYTES: u64 = 500_000_000;
/// Each server decides by its own clock when a session, a link or an embargo ends.
const SKEW_SECONDS: i64 = 5;

impl Engine {
    pub(super) async fn check_deployment(&self) -> Result<Vec<Check>> {
        let mut checks = vec![self.check_folder()];
        checks.extend(self.check_disk());
        match self.db.dialect {
            Dialect::Sqlite => checks.push(self.check_sqlite().await?),
            Dialect::Postgres => checks.extend(self.check_postgres().await?),
        }
        checks.push(self.check_network());
        Ok(checks)
    }

    fn check_folder(&self) -> Check {
        let root = self.folder.root().display();
        if self.folder.is_private() {
            return Check::ok("data folder", root.to_string());
        }
        Check::warning(
            "data folder",
            format!("other users can list {root}"),
            "give Vouchsafe a folder of its own, with mode 700",
        )
    }

    fn check_disk(&self) -> Option<Check> {
        let free = free_bytes(self.folder.root())?;
        // A scrub and an upgrade each write a second copy of a SQLite file.
        let wanted = SPARE_BYTES + self.folder.database_bytes();
        let message = format!("{} MB free", free / 1_000_000);
        Some(match free >= wanted {
            true => Check::ok("disk", message),
            false => {
                let fix = format!(
                    "keep {} MB free, since on a full disk every request is refused",
                    wanted / 1_000_000
                );
                Check::warning("disk", message, fix)
            }
        })
    }

    async fn check_sqlite(&self) -> Result<Check> {
        let verdict: String =
            sqlx::query_scalar("PRAGMA quick_check(1)").fetch_one(&self.db.pool).await?;
        Ok(match verdict.as_str() {
            "ok" => Check::ok("database", format!("SQLite, in format {FORMAT}")),
            _ => Check::error(
                "database",
                verdict,
                "run `vouchsafe restore FILE --force` with a backup",
            ),
        })
    }

    async fn check_postgres(&self) -> Result<Vec<Check>> {
        let facts = sqlx::query_as::<_, (String, String, String, String, i64, i64, i64)>(
            "SELECT current_setting('server_version'), current_setting('server_encoding'),
                current_setting('fsync'), current_setting('synchronous_commit'),
                EXTRACT(EPOCH FROM clock_timestamp())::bigint, COUNT(*), COUNT(DISTINCT node)
             FROM leases WHERE expires > EXTRACT(EPOCH FROM clock_timestamp()) * 1000",
        );
        let (version, encoding, fsync, commit, clock, jobs, nodes) =
            facts.fetch_one(&self.db.pool).await?;
        let skew = (clock - now()).abs();
        let mut checks = vec![
            Check::ok("database", format!("PostgreSQL {version}, in format {FORMAT}")),
            Check::ok("jobs", format!("in hand: {jobs}, on servers: {nodes}")),
        ];
        if encoding != "UTF8" {
            let fix = "run `createdb --encoding UTF8 --template template0 NAME`, and `vouchsafe copy` to it";
            checks.push(Check::warning("database", format!("its encoding is {encoding}"), fix));
        }
        for (name, _) in
            [("fsync", fsync), ("synchronous_commit", commit)].iter().filter(|one| one.1 == "off")
        {
            let message =
                format!("{name} is off, so a crash can lose a revocation or an audit event");
            checks.push(Check::warning(
                "database",
                message,
                format!("set {name} = on in postgresql.conf"),
            ));
        }
        if skew > SKEW_SECONDS {
            let message = format!("this machine and the database are {skew} seconds apart");
            checks.push(Check::warning("clock", message, "run NTP on both"));
        }
        if self.folder.has_database() {
            let message =
                "it also holds a SQLite database, which revocation and erasure do not reach";
            let fix = format!(
                "once PostgreSQL is in service, delete vouchsafe.db* in {}",
                self.folder.root().display()
            );
            checks.push(Check::warning("data folder", message, fix));
        }
        Ok(checks)
    }

    fn check_network(&self) -> Check {
        let settings = &self.settings;
        let address = settings.listen.parse::<SocketAddr>();
        let is_local =
            address.map_or(settings.listen.starts_with("localhost:"), |one| one.ip().is_loopback());
        let site = settings.public_url.as_deref();
        let has_port =
            settings.listen.rsplit_once(':').is_some_and(|(_, port)| port.parse::<u16>().is_ok());
        if !has_port {
            let message = format!("listen is {:?}, which is no address", settings.listen);
            Check::error("network", message, "write HOST:PORT, such as 127.0.0.1:7420")
        } else if let Some(url) = settings.allowed_hosts.iter().find(|host| host.contains('/')) {
            Check::warning(
                "network",
                format!("{url} in allowed_hosts has no effect"),
                "write the host's name alone",
            )
        } else if settings.tls_key.is_some() && site.is_some_and(|site| site.starts_with("http:")) {
            let message = "the server speaks TLS, and its links say http";
            Check::warning("network", message, "start public_url with https://")
        } else if is_local && !settings.is_published() {
            Check::ok("network", format!("{}, for this machine alone", settings.listen))
        } else if !settings.has_https() {
            let fix =
                "set tls_certificate and tls_key, or a TLS proxy's https address as public_url";
            Check::warning(
                "network",
                "passwords and documents may cross the network unencrypted",
                fix,
            )
        } else if let Some(site) = site {
            Check::ok("network", format!("{}, reached as {site}", settings.listen))
        } else {
            let message = "public_url is not set, so links may name an address that nobody reaches";
            Check::warning("network", message, "set public_url to https://HOST")
        }
    }
}

#[cfg(unix)]
fn free_bytes(folder: &std::path::Path) -> Option<u64> {
    rustix::fs::statvfs(folder).ok().map(|disk| disk.f_bavail.saturating_mul(disk.f_frsize))
}

#[cfg(not(unix))]
fn free_bytes(_: &std::path::Path) -> Option<u64> {
    None
}
