//! Adblock Plus lists: which requests to refuse, and which elements to hide.

use std::path::{Path, PathBuf};

use adblock::{Engine, FilterSet, lists::ParseOptions, request::Request};

use crate::error::{Blame, Error, Result};

/// Where the scripts and the image put the lists, and where Debian's package of uBlock Origin has them.
const FOLDERS: [&str; 2] =
    ["/usr/local/share/pagefit/filters", "/usr/share/chromium/extensions/ublock-origin/assets/thirdparties/easylist"];
const NAMES: [&str; 2] = ["easylist.txt", "easyprivacy.txt"];
const MAX_LIST: u64 = 64 << 20;

/// The copies of EasyList and EasyPrivacy that are installed on this machine.
pub fn find_filter_lists() -> Vec<PathBuf> {
    let find = |name| FOLDERS.iter().map(|folder| Path::new(folder).join(name)).find(|file| file.is_file());
    NAMES.into_iter().filter_map(find).collect()
}

/// The text of a list, in any encoding that has a byte order mark, or else in UTF-8.
pub(crate) fn read_list(file: &Path) -> Result<String, String> {
    let unreadable =
        |cause: &dyn std::fmt::Display| format!("the filter list {} cannot be read: {cause}", file.display());
    if file.metadata().map_err(|error| unreadable(&error))?.len() > MAX_LIST {
        return Err(unreadable(&format!("it is over the limit of {} MB", MAX_LIST >> 20)));
    }
    let bytes = std::fs::read(file).map_err(|error| unreadable(&error))?;
    let text = encoding_rs::UTF_8.decode(&bytes).0;
    if text.contains('\0') || text.trim_start().starts_with('<') {
        return Err(unreadable(&"it is not a list in the form of Adblock Plus"));
    }
    Ok(text.split(['\r', '\n']).map(str::trim).collect::<Vec<_>>().join("\n"))
}

/// Whether two addresses have the same registered name, by the list of public suffixes.
pub(crate) fn is_same_site(url: &str, page: &str) -> bool {
    let is_local = [url, page].iter().all(|address| address.starts_with("file:"));
    is_local || Request::new(url, page, "other", "GET").is_ok_and(|request| !request.is_third_party)
}

pub(crate) struct Filters(Engine);

impl Filters {
    /// Blocks while the lists are read and compiled.
    pub fn read(files: &[PathBuf]) -> Result<Self> {
        let mut set = FilterSet::new(false);
        for file in files {
            set.add_filter_list(
                read_list(file).map_err(|fault| Error::bad_option(fault).blaming(Blame::Unsure))?,
                ParseOptions::default(),
            );
        }
        Ok(Self(Engine::new_with_filter_set(set)))
    }

    /// `kind` is the type of resource as DevTools names it.
    pub fn blocks(&self, url: &str, page: &str, kind: &str, method: &str) -> bool {
        let kind = match kind {
            "Document" => "subdocument".to_owned(),
            "XHR" | "Fetch" => "xmlhttprequest".to_owned(),
            other => other.to_lowercase(),
        };
        Request::new(url, page, &kind, method)
            .is_ok_and(|request| self.0.check_network_request(&request).should_block())
    }

    /// The selectors to hide on a page that has these classes and ids.
    pub fn selectors(&self, page: &str, classes: &[String], ids: &[String]) -> Vec<String> {
        let own = self.0.url_cosmetic_resources(page);
        let general =
            if own.generichide { Vec::new() } else { self.0.hidden_class_id_selectors(classes, ids, &own.exceptions) };
        own.hide_selectors.into_iter().chain(general).collect()
    }
}

#[test]
fn sites_under_one_public_suffix_are_not_the_same() {
    assert!(is_same_site("https://cdn.paper.co.uk/a.js", "https://www.paper.co.uk/"));
    assert!(is_same_site("http://127.0.0.1:1/a.js", "http://127.0.0.1:2/"));
    assert!(!is_same_site("https://adverts.co.uk/a.js", "https://www.paper.co.uk/"));
}
