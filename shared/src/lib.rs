//! What pagefit's programs have in common. Internal: the library for other programs is `pagefit-engine`.

pub mod api;
pub mod book;
pub mod client;
pub mod db;
pub mod folder;
pub mod list;
pub mod manifest;
pub mod patience;
pub mod queue;
pub mod retry;
pub mod settings;
pub mod source;
pub mod store;
pub mod thumbnail;
pub mod web;

use sha2::{Digest, Sha256};

pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// The SHA-256 of `bytes`, in hexadecimal.
pub fn digest(bytes: impl AsRef<[u8]>) -> String {
    hex(&Sha256::digest(bytes))
}

/// 192 random bits, in hexadecimal.
pub fn random_token() -> anyhow::Result<String> {
    let mut bytes = [0; 24];
    getrandom::fill(&mut bytes).map_err(|error| anyhow::anyhow!("the system gave no random bytes: {error}"))?;
    Ok(hex(&bytes))
}
