//! A link to a server that a test started, which can be made slow or silent.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed},
    },
    time::Duration,
};

use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::{
        TcpListener, TcpStream,
        tcp::{OwnedReadHalf, OwnedWriteHalf},
    },
    task::JoinHandle,
};

use super::RUNTIME;

pub struct Relay {
    pub address: String,
    link: Arc<Link>,
    server: JoinHandle<()>,
}

#[derive(Default)]
struct Link {
    /// Connections from an earlier generation pass nothing on, and stay open.
    generation: AtomicUsize,
    /// 0 for no limit.
    bytes_per_second: AtomicUsize,
    /// A request with this in its first line is cut off.
    refused: &'static str,
    is_proxy: bool,
    is_failing: AtomicBool,
}

impl Relay {
    pub fn to(target: &str) -> Self {
        Self::refusing(target, "")
    }

    pub fn refusing(target: &str, refused: &'static str) -> Self {
        Self::start("127.0.0.1:0", target, Link { refused, ..Link::default() })
    }

    /// An HTTP proxy that tunnels every connection to `target`.
    pub fn proxy_at(address: &str, target: &str) -> Self {
        Self::start(address, target, Link { is_proxy: true, ..Link::default() })
    }

    fn start(address: &str, target: &str, link: Link) -> Self {
        let (listener, link) = (RUNTIME.block_on(TcpListener::bind(address)).unwrap(), Arc::new(link));
        let (address, target, shared) = (listener.local_addr().unwrap().to_string(), target.to_owned(), link.clone());
        let server = RUNTIME.spawn(async move {
            while let Ok((mut client, _)) = listener.accept().await {
                if shared.is_failing.load(Relaxed) {
                    _ = (client.read(&mut [0; 1000]).await, client.write_all(b"HTTP/1.1 503 No\r\n\r\n").await);
                    continue;
                }
                let Ok(server) = TcpStream::connect(&target).await else { continue };
                if shared.is_proxy {
                    _ = (client.read(&mut [0; 1000]).await, client.write_all(b"HTTP/1.1 200 OK\r\n\r\n").await);
                }
                _ = (client.set_nodelay(true), server.set_nodelay(true));
                let ((from_client, to_client), (from_server, to_server)) = (client.into_split(), server.into_split());
                tokio::spawn(shared.clone().carry(from_client, to_server));
                tokio::spawn(shared.clone().carry(from_server, to_client));
            }
        });
        Self { address, link, server }
    }

    /// As a firewall does that has forgotten them. New connections work.
    pub fn silence_connections(&self) {
        self.link.generation.fetch_add(1, Relaxed);
    }

    /// Answers new connections with 503.
    pub fn fail(&self, fails: bool) {
        self.link.is_failing.store(fails, Relaxed);
    }

    pub fn slow_to(&self, bytes_per_second: usize) {
        self.link.bytes_per_second.store(bytes_per_second, Relaxed);
    }
}

impl Drop for Relay {
    fn drop(&mut self) {
        self.server.abort();
    }
}

impl Link {
    async fn carry(self: Arc<Self>, mut from: OwnedReadHalf, mut to: OwnedWriteHalf) {
        let (generation, mut bytes) = (self.generation.load(Relaxed), vec![0; 1 << 16]);
        while let Ok(count @ 1..) = from.read(&mut bytes).await {
            let start = String::from_utf8_lossy(&bytes[..count.min(200)]).into_owned();
            if !self.refused.is_empty() && start.lines().next().is_some_and(|line| line.contains(self.refused)) {
                return;
            }
            if let rate @ 1.. = self.bytes_per_second.load(Relaxed) {
                tokio::time::sleep(Duration::from_secs_f64(count as f64 / rate as f64)).await;
            }
            if self.generation.load(Relaxed) == generation && to.write_all(&bytes[..count]).await.is_err() {
                return;
            }
        }
        if self.generation.load(Relaxed) != generation {
            to.forget();
        }
    }
}
