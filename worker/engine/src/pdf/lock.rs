//! Passwords and permissions, with AES-256.

use std::sync::Arc;

use lopdf::{
    Document, EncryptionState, EncryptionVersion, Permissions, dictionary,
    encryption::crypt_filters::{Aes256CryptFilter, CryptFilter},
};

use super::file;
use crate::{
    error::{Error, ErrorKind, Result},
    options::{Options, Permission},
};

const FILTER: &[u8] = b"StdCF";

/// Locks someone else's PDF, and changes nothing else.
pub(crate) fn lock_as_it_is(pdf: &[u8], options: &Options) -> Result<Vec<u8>> {
    let document = Document::load_mem(pdf).ok().filter(|pdf| !pdf.is_encrypted() && !pdf.was_encrypted());
    let refusal = "the address holds a PDF that is damaged or already locked, so the password cannot be set";
    file::save(&mut document.ok_or_else(|| Error::new(ErrorKind::NotHtml, refusal))?, options)
}

/// A copy that needs the options' passwords. Without an owner's password nobody can lift what is denied.
pub(super) fn locked(document: &Document, options: &Options) -> Result<Document> {
    let mut random = [0; 48];
    getrandom::fill(&mut random).map_err(Error::internal)?;
    let (key, unknown) = random.split_at(32);
    let unknown: String = unknown.iter().map(|byte| format!("{byte:02x}")).collect();
    let user_password = options.password.as_deref().unwrap_or_default();
    let filter: Arc<dyn CryptFilter> = Arc::new(Aes256CryptFilter);
    let state = EncryptionState::try_from(EncryptionVersion::V5 {
        encrypt_metadata: true,
        crypt_filters: [(FILTER.to_vec(), filter)].into(),
        file_encryption_key: key,
        stream_filter: FILTER.to_vec(),
        string_filter: FILTER.to_vec(),
        owner_password: options.owner_password.as_deref().unwrap_or(if options.deny.is_empty() {
            user_password
        } else {
            &unknown
        }),
        user_password,
        permissions: options.deny.iter().fold(Permissions::all(), |allowed, denied| allowed - flags(*denied)),
    });
    let state = state.map_err(|_| Error::bad_option("a password has a letter that PDF does not allow in one"))?;
    let mut locked = document.clone();
    if locked.version.as_str() < "2.0" {
        locked.version = "1.7".into();
        let level = dictionary! { "BaseVersion" => "1.7", "ExtensionLevel" => 8 };
        locked.catalog_mut()?.set("Extensions", dictionary! { "ADBE" => level });
    }
    locked.encrypt(&state)?;
    Ok(locked)
}

fn flags(permission: Permission) -> Permissions {
    match permission {
        Permission::Print => Permissions::PRINTABLE | Permissions::PRINTABLE_IN_HIGH_QUALITY,
        Permission::Copy => Permissions::COPYABLE,
        Permission::Modify => Permissions::MODIFIABLE,
        Permission::Annotate => Permissions::ANNOTABLE,
        Permission::FillForms => Permissions::FILLABLE,
        Permission::Assemble => Permissions::ASSEMBLABLE,
    }
}
