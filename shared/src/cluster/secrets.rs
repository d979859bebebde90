//! Sealing a batch's secrets for the database, with AES-256-GCM.

use anyhow::{Context, Result, anyhow, ensure};
use aws_lc_rs::aead::{AES_256_GCM, Aad, NONCE_LEN, Nonce, RandomizedNonceKey};
use base64::{Engine, prelude::BASE64_STANDARD};
use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::batch::settings::{Table, without_secrets};

const PREFIX: &str = "sealed:";
/// The option that holds the others in full. A worker from before sealing refuses it, and so never converts without them.
pub const SEALED_OPTIONS: &str = "sealed_secrets";
const MIN_KEY_LENGTH: usize = 32;

/// The first seals, and any may open. With none, text stays as it is.
#[derive(Default)]
pub struct Keys(Vec<(String, RandomizedNonceKey)>);

impl Keys {
    /// `text` has commas between the keys.
    pub fn new(text: Option<&str>) -> Result<Self> {
        let key = |text: &str| {
            ensure!(
                text.len() >= MIN_KEY_LENGTH,
                "a secret key needs {MIN_KEY_LENGTH} characters; `openssl rand -hex 32` makes one"
            );
            let key = RandomizedNonceKey::new(&AES_256_GCM, &Sha256::digest(text))
                .map_err(|_| anyhow!("the secret key is not usable"))?;
            Ok((text.to_owned(), key))
        };
        text.into_iter().flat_map(|text| text.split(',')).map(|text| key(text.trim())).collect::<Result<_>>().map(Self)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn seal(&self, text: &str) -> Result<String> {
        let Some((_, key)) = self.0.first() else { return Ok(text.to_owned()) };
        let mut bytes = text.as_bytes().to_vec();
        let nonce = key
            .seal_in_place_append_tag(Aad::empty(), &mut bytes)
            .map_err(|_| anyhow!("a secret could not be sealed"))?;
        Ok(PREFIX.to_owned() + &BASE64_STANDARD.encode([&nonce.as_ref()[..], &bytes].concat()))
    }

    /// Text that was not sealed comes back as it is.
    pub fn open(&self, text: &str) -> Result<String> {
        let Some(sealed) = text.strip_prefix(PREFIX) else { return Ok(text.to_owned()) };
        let bytes = BASE64_STANDARD.decode(sealed).unwrap_or_default();
        let open = |(_, key): &(String, RandomizedNonceKey)| {
            let (nonce, rest) = bytes.split_first_chunk::<NONCE_LEN>()?;
            String::from_utf8(key.open_in_place(Nonce::from(nonce), Aad::empty(), &mut rest.to_vec()).ok()?.to_vec())
                .ok()
        };
        self.0
            .iter()
            .find_map(open)
            .context("the batch's secrets were sealed with a key that is not in PAGEFIT_SECRET_KEY")
    }

    pub fn seal_options(&self, options: Table) -> Result<Table> {
        let mut shown = without_secrets(options.clone());
        if self.is_empty() || shown == options {
            return Ok(options);
        }
        shown.insert(SEALED_OPTIONS.into(), self.seal(&Value::Object(options).to_string())?.into());
        Ok(shown)
    }

    pub fn open_options(&self, stored: Table) -> Result<Table> {
        match stored.get(SEALED_OPTIONS).and_then(Value::as_str) {
            Some(sealed) => Ok(serde_json::from_str(&self.open(sealed)?)?),
            None => Ok(stored),
        }
    }

    /// Only an address with a login in it is sealed.
    pub fn seal_address(&self, address: String) -> Result<String> {
        if address.split('/').nth(2).is_some_and(|authority| authority.contains('@')) {
            self.seal(&address)
        } else {
            Ok(address)
        }
    }

    /// The forms in which a digest of secrets may be stored, the one for storing now first. Only the last, which is
    /// the digest itself, lets a thief try passwords against it.
    pub fn disguises(&self, digest: &str) -> Vec<String> {
        self.0.iter().map(|(key, _)| crate::sign(key, digest)).chain([digest.to_owned()]).collect()
    }
}

pub fn is_sealed(text: &str) -> bool {
    text.starts_with(PREFIX)
}

#[test]
fn only_a_key_that_sealed_a_secret_opens_it() {
    let [old, new] = ["a", "b"].map(|letter| letter.repeat(32));
    let keys = |text: &str| Keys::new(Some(text)).unwrap();
    let sealed = keys(&old).seal("hush").unwrap();
    assert_eq!(keys(&format!("{new}, {old}")).open(&sealed).unwrap(), "hush");
    assert!(keys(&new).open(&sealed).is_err() && Keys::default().open(&sealed).is_err());
    assert!(keys(&old).open(&sealed[..sealed.len() - 4]).is_err() && Keys::new(Some("short")).is_err());
    assert_ne!(keys(&old).seal("hush").unwrap(), sealed);
}
