//! Finds a Chrome on this machine.

use std::{
    env,
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
};

use crate::error::{Error, ErrorKind, Result};

/// The headless shells come first: they start and print faster than a whole browser.
const NAMES: [&str; 8] = [
    "chromium-headless-shell",
    "chrome-headless-shell",
    "headless_shell",
    "google-chrome-stable",
    "google-chrome",
    "chromium",
    "chromium-browser",
    "chrome",
];
const FOLDERS: [&str; 8] = [
    "/usr/bin",
    "/usr/local/bin",
    "/usr/lib/chromium",
    "/usr/lib64/chromium-browser",
    "/opt/google/chrome",
    "/opt/homebrew/bin",
    "/snap/bin",
    "/headless-shell",
];
const MAC_APPS: [&str; 4] = ["Google Chrome", "Chromium", "Google Chrome for Testing", "Microsoft Edge"];

/// Finds the browser to use: `wanted` as a path or a name on `PATH`, else the best one installed.
pub fn find_chrome(wanted: Option<&Path>) -> Result<PathBuf> {
    let path = env::var_os("PATH").unwrap_or_default();
    let folders: Vec<PathBuf> = env::split_paths(&path).chain(FOLDERS.map(PathBuf::from)).collect();
    let named = |name: &Path| folders.iter().map(|folder| folder.join(name)).find(|file| is_program(file));
    if let Some(wanted) = wanted {
        let found = if is_program(wanted) { std::path::absolute(wanted).ok() } else { named(wanted) };
        return found
            .ok_or_else(|| Error::new(ErrorKind::Browser, format!("there is no program at {}", wanted.display())));
    }
    let homes = [Some(PathBuf::from("/")), env::home_dir()].into_iter().flatten();
    let mut apps =
        homes.flat_map(|home| MAC_APPS.map(|app| home.join(format!("Applications/{app}.app/Contents/MacOS/{app}"))));
    NAMES.into_iter().find_map(|name| named(name.as_ref())).or_else(|| apps.find(|app| is_program(app))).ok_or_else(
        || Error::new(ErrorKind::Browser, "no Chrome or Chromium was found; `pagefit doctor` says how to get one"),
    )
}

fn is_program(file: &Path) -> bool {
    file.metadata().is_ok_and(|about| about.is_file() && about.permissions().mode() & 0o111 != 0)
}
