//! Tokens: making one when none is configured, and telling what a presented one may do.

use std::{fs, io::Write, os::unix::fs::OpenOptionsExt};

use anyhow::{Context, Result};
use pagefit_shared::{cluster::patience::persist, random_token, same_secret};

use crate::{Coordinator, db};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Access {
    Read,
    Write,
    /// The worker routes, and nothing else.
    Work,
}

/// The configured token, or else the cluster's own, which is also written to a file that only its owner can read.
pub async fn settle(app: &Coordinator) -> Result<String> {
    if let Some(token) = &app.config.token {
        return Ok(token.clone());
    }
    let proposal = random_token()?;
    let token = persist("reach the database", || db::shared_token(&app.db, &proposal)).await;
    let file = &app.config.token_file;
    let write = || {
        file.parent().map_or(Ok(()), fs::create_dir_all)?;
        _ = fs::remove_file(file);
        writeln!(fs::File::options().write(true).create_new(true).mode(0o600).open(file)?, "{token}")
    };
    write().with_context(|| format!("cannot write the token to {}", file.display()))?;
    tracing::warn!("no PAGEFIT_TOKEN is set; the token is in {}", file.display());
    Ok(token)
}

impl Coordinator {
    /// Each token that a person can sign in with, and what it allows.
    pub fn tokens(&self) -> impl Iterator<Item = (&String, Access)> {
        let write = self.token.get().map(|token| (token, Access::Write));
        write.into_iter().chain(self.config.read_token.iter().map(|token| (token, Access::Read)))
    }

    pub fn access(&self, presented: &str) -> Option<Access> {
        self.tokens().find(|(token, _)| same_secret(token, presented)).map(|(_, access)| access)
    }
}
