//! Keeps pages away from loopback, private and link-local addresses.

mod evidence;
mod proxy;

use std::{
    io,
    net::{IpAddr, Ipv4Addr, SocketAddr},
    str::FromStr,
};

use url::Host;

pub(crate) use self::proxy::Proxy;
use crate::error::{Blame, Error, ErrorKind, Result};

/// The IPv4 ranges that are not the public internet, as address and prefix length.
const INTERNAL_V4: [([u8; 4], u32); 15] = [
    ([0, 0, 0, 0], 8),
    ([10, 0, 0, 0], 8),
    ([100, 64, 0, 0], 10),
    ([127, 0, 0, 0], 8),
    ([168, 63, 129, 16], 32),
    ([169, 254, 0, 0], 16),
    ([172, 16, 0, 0], 12),
    ([192, 0, 0, 0], 24),
    ([192, 0, 2, 0], 24),
    ([192, 88, 99, 0], 24),
    ([192, 168, 0, 0], 16),
    ([198, 18, 0, 0], 15),
    ([198, 51, 100, 0], 24),
    ([203, 0, 113, 0], 24),
    ([224, 0, 0, 0], 3),
];

/// The address rules: only public addresses, but for some exceptions.
#[derive(Debug, Clone, Default)]
pub struct Guard {
    allowed: Vec<AllowedHost>,
}

/// An exception to the rules, written `HOST:PORT`, or `HOST` for ports 80 and 443.
#[derive(Debug, Clone, PartialEq)]
pub struct AllowedHost {
    host: Host,
    port: Option<u16>,
}

impl FromStr for AllowedHost {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (host, port) = match text.trim().rsplit_once(':').filter(|(_, port)| !port.ends_with(']')) {
            Some((host, port)) => (host, port.parse().map(Some).ok()),
            None => (text.trim(), Some(None)),
        };
        let allowed = Host::parse(host).ok().zip(port).map(|(host, port)| Self { host, port });
        allowed.ok_or_else(|| format!("`{text}` is not HOST:PORT, such as wiki.internal:8080 or [::1]:80"))
    }
}

impl Guard {
    pub fn new(allowed: Vec<AllowedHost>) -> Self {
        Self { allowed }
    }

    /// Looks a host up once, and returns its addresses if all of them may be dialled. Dial these, not the name.
    pub async fn resolve(&self, host: &str, port: u16) -> Result<Vec<SocketAddr>> {
        self.resolve_with(host, port, |name| async move {
            Ok(tokio::net::lookup_host((name, port)).await?.map(|found| found.ip()).collect())
        })
        .await
    }

    async fn resolve_with<F>(&self, name: &str, port: u16, look_up: impl FnOnce(String) -> F) -> Result<Vec<SocketAddr>>
    where
        F: Future<Output = io::Result<Vec<IpAddr>>>,
    {
        let not_found = || Error::passing(ErrorKind::Network, format!("the host name {name} was not found in DNS"));
        let host = name.parse().map(host_of).or_else(|_| Host::parse(name)).map_err(|_| not_found())?;
        let addresses = match &host {
            Host::Domain(domain) => look_up(domain.clone()).await.unwrap_or_default(),
            Host::Ipv4(address) => vec![(*address).into()],
            Host::Ipv6(address) => vec![(*address).into()],
        };
        let is_allowed = |host: &Host| {
            self.allowed.iter().any(|allowed| {
                allowed.host == *host && allowed.port.map_or(matches!(port, 80 | 443), |own| own == port)
            })
        };
        if addresses.is_empty() {
            return Err(not_found());
        }
        let passes = |address: &IpAddr| is_allowed(&host) || is_public(*address) || is_allowed(&host_of(*address));
        // `localhost` is two addresses, and an exception for either is meant for the name too.
        let has_exception = addresses.iter().any(|address| is_allowed(&host_of(*address)));
        if !has_exception && !addresses.iter().all(passes) {
            let message = format!("{host}:{port} is an internal address; --allow-host {host}:{port} would permit it");
            return Err(Error::new(ErrorKind::Blocked, message).blaming(Blame::Unsure));
        }
        Ok(addresses.into_iter().filter(passes).map(|address| (address, port).into()).collect())
    }
}

fn host_of(address: IpAddr) -> Host {
    match address.to_canonical() {
        IpAddr::V4(address) => Host::Ipv4(address),
        IpAddr::V6(address) => Host::Ipv6(address),
    }
}

pub(crate) fn is_public(address: IpAddr) -> bool {
    let embedded = |high: u16, low: u16| is_public(Ipv4Addr::from(u32::from(high) << 16 | u32::from(low)).into());
    match address.to_canonical() {
        IpAddr::V4(address) => !INTERNAL_V4
            .into_iter()
            .any(|(range, bits)| (address.to_bits() ^ u32::from_be_bytes(range)).leading_zeros() >= bits),
        IpAddr::V6(address) => match address.segments() {
            // NAT64 and 6to4 carry an IPv4 address.
            [0x64, 0xff9b, 0, 0, 0, 0, high, low] | [0x2002, high, low, ..] => embedded(high, low),
            // Teredo and other protocol assignments, and the ranges for documentation.
            [0x2001, 0..0x200 | 0xdb8, ..] | [0x3fff, ..] => false,
            [first, ..] => (0x2000..0x4000).contains(&first),
        },
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Nothing is dialled, and the only resolver is this table.
    async fn verdict(allowed: &[&str], host: &str, port: u16) -> Result<usize, ErrorKind> {
        let stub = async |name: String| {
            let addresses: &[&str] = match name.as_str() {
                "public.example" => &["93.184.215.14", "2606:2800:21f::1"],
                "mixed.example" => &["93.184.215.14", "10.0.0.1"],
                "wiki.internal" => &["10.1.2.3"],
                "localhost" => &["::1", "127.0.0.1"],
                _ => &[],
            };
            Ok(addresses.iter().map(|address| address.parse().unwrap()).collect())
        };
        let guard = Guard::new(allowed.iter().map(|host| host.parse().unwrap()).collect());
        guard.resolve_with(host, port, stub).await.map(|addresses| addresses.len()).map_err(|error| error.kind)
    }

    #[tokio::test]
    async fn internal_addresses_are_refused_however_they_are_spelled() {
        let hosts = "127.0.0.1 2130706433 0x7f.1 0.0.0.0 10.9.8.7 172.31.0.1 192.88.99.1 192.168.1.1 169.254.169.254 100.100.100.200 255.255.255.255 \
                     ::1 [::1] :: ::ffff:10.0.0.1 ::10.0.0.1 64:ff9b::a9fe:a9fe 2002:7f00:1:: fe80::1 fd00:ec2::254 localhost mixed.example";
        for host in hosts.split(' ') {
            assert_eq!(verdict(&[], host, 80).await, Err(ErrorKind::Blocked), "{host}");
        }
        for host in ["172.32.0.1", "::ffff:93.184.215.14", "64:ff9b::5db8:d70e", "public.example"] {
            assert!(verdict(&[], host, 80).await.is_ok(), "{host}");
        }
        assert_eq!(verdict(&[], "nowhere.example", 80).await, Err(ErrorKind::Network));
    }

    #[tokio::test]
    async fn an_exception_opens_one_host_and_port() {
        let allowed = ["127.0.0.1:8000", "Wiki.Internal"];
        assert_eq!(verdict(&allowed, "localhost", 8000).await, Ok(1));
        assert_eq!(verdict(&allowed, "wiki.internal", 443).await, Ok(1));
        for (host, port) in [("127.0.0.1", 5432), ("wiki.internal", 5432), ("10.1.2.3", 443), ("::1", 8000)] {
            assert_eq!(verdict(&allowed, host, port).await, Err(ErrorKind::Blocked), "{host}:{port}");
        }
    }
}
