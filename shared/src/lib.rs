//! What pagefit's programs have in common. Internal: the library for other programs is `pagefit-engine`.

pub mod folder;
pub mod list;
pub mod manifest;
pub mod retry;
pub mod settings;
pub mod source;

use sha2::{Digest, Sha256};

pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// The SHA-256 of `bytes`, in hexadecimal.
pub fn digest(bytes: impl AsRef<[u8]>) -> String {
    hex(&Sha256::digest(bytes))
}
