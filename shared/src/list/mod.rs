//! Lists of URLs.

use std::{collections::HashSet, path::Path};

use anyhow::Result;

use crate::source::Source;

/// The distinct sources of a batch, in the order first given.
#[derive(Debug, Default)]
pub struct List {
    pub sources: Vec<Source>,
    pub duplicates: usize,
    seen: HashSet<String>,
}

impl List {
    pub fn push(&mut self, source: Source) {
        if self.seen.insert(source.key().to_owned()) {
            self.sources.push(source);
        } else {
            self.duplicates += 1;
        }
    }

    /// Adds a list with one URL or file on each line.
    pub fn read(&mut self, bytes: &[u8], folder: &Path) -> Result<()> {
        let (text, ..) = encoding_rs::UTF_8.decode(bytes);
        for (line, number) in text.replace("\r\n", "\n").split(['\n', '\r']).zip(1..) {
            if !line.trim().is_empty() && !line.trim().starts_with('#') {
                let source = Source::web_or_file(line, folder);
                self.push(Source { url: source.url.map_err(|reason| format!("line {number}: {reason}")), ..source });
            }
        }
        Ok(())
    }
}
