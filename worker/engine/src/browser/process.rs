//! Chrome's processes and profile folder, and the guarantee that neither outlives this program.

use std::{io, path::Path, process::Stdio};

use tokio::{
    io::{AsyncBufReadExt, BufReader},
    process::{Child, ChildStdin, ChildStdout, Command},
    task::JoinHandle,
};

const FLAGS: &[&str] = &[
    "--headless",
    "--remote-debugging-pipe",
    // A print waits 2 s for any picture that was ever lazy, even one that has loaded.
    "--blink-settings=lazyLoadEnabled=false",
    "--block-new-web-contents",
    "--disable-background-networking",
    "--disable-background-timer-throttling",
    "--disable-backgrounding-occluded-windows",
    "--disable-breakpad",
    "--disable-component-update",
    "--disable-default-apps",
    "--disable-extensions",
    "--disable-features=BackForwardCache,RenderDocument,Translate,MediaRouter,OptimizationHints,PaintHolding,HttpsUpgrades",
    "--disable-gpu",
    "--disable-ipc-flooding-protection",
    "--disable-lcd-text",
    "--disable-quic",
    "--disable-renderer-backgrounding",
    "--disable-sync",
    "--enable-features=NetworkServiceInProcess2",
    "--enable-unsafe-swiftshader",
    "--font-render-hinting=none",
    "--force-color-profile=srgb",
    "--hide-scrollbars",
    // Scripts run once here, so only those that run for long repay being optimised.
    "--js-flags=--invocation-count-for-maglev=30000,--invocation-count-for-maglev-osr=5000,--invocation-count-for-turbofan=200000,--invocation-count-for-osr=30000",
    "--mute-audio",
    "--no-default-browser-check",
    "--no-first-run",
    "--no-pings",
    "--password-store=basic",
    "--use-mock-keychain",
];
/// All of this program's environment that Chrome gets, by name or by how the name starts. The rest may hold secrets.
const VARIABLES: [&str; 9] = ["PATH", "HOME", "USER", "LOGNAME", "LANG", "LANGUAGE", "TZ", "TZDIR", "LD_LIBRARY_PATH"];
const VARIABLE_STARTS: [&str; 7] = ["LC_", "XDG_", "FONTCONFIG_", "SSL_CERT_", "CHROME_", "CHROMIUM_", "KRB5"];
/// These too, unless it is told of a proxy by a flag.
const PROXY_VARIABLES: [&str; 7] =
    ["http_proxy", "https_proxy", "all_proxy", "no_proxy", "auto_proxy", "socks_server", "socks_version"];
/// Chrome reads commands from descriptor 3 and answers on 4. No port is opened that others could connect to.
const LAUNCHER: &str = r#"exec "$0" "$@" 3<&0 4>&1 </dev/null >/dev/null"#;
/// Waits for its input to close, which happens however this program ends, and then clears up.
const REAPER: &str = r#"trap '' INT TERM HUP; read -r _; kill -9 "-$0"; rm -rf "$1" || { sleep 1; rm -rf "$1"; }"#;
/// Containers often have a `/dev/shm` too small for a long page.
const MIN_SHARED_MEMORY: u64 = 1 << 30;

pub(super) struct Process {
    chrome: Child,
    reaper: Child,
    group: u32,
    last_words: JoinHandle<String>,
}

impl Process {
    /// Starts Chrome in a process group of its own, and returns the two ends of its command pipe.
    pub fn start(program: &Path, flags: &[String]) -> io::Result<(Self, ChildStdin, ChildStdout)> {
        let profile = tempfile::Builder::new().prefix("pagefit-chrome-").tempdir()?;
        let shared_memory = rustix::fs::statvfs("/dev/shm").map_or(0, |space| space.f_bavail * space.f_frsize);
        let has_proxy = flags.iter().any(|flag| flag.starts_with("--proxy-server"));
        let mut chrome =
            shell(|name| is_harmless(name) || (!has_proxy && PROXY_VARIABLES.contains(&name.to_lowercase().as_str())))
                .args(["-c", LAUNCHER])
                .arg(program)
                .args(FLAGS)
                .args(flags)
                .args(rustix::process::geteuid().is_root().then_some("--no-sandbox"))
                .args((shared_memory < MIN_SHARED_MEMORY).then_some("--disable-dev-shm-usage"))
                .arg(format!("--user-data-dir={}", profile.path().display()))
                .env("TMPDIR", profile.path())
                .stdin(Stdio::piped())
                .stdout(Stdio::piped())
                .stderr(Stdio::piped())
                .process_group(0)
                .spawn()?;
        let pipes = (chrome.id(), chrome.stdin.take(), chrome.stdout.take(), chrome.stderr.take());
        let (Some(group), Some(commands), Some(answers), Some(log)) = pipes else {
            return Err(io::Error::other("it exited at once"));
        };
        let reaper = shell(|name| name == "PATH")
            .args(["-c", REAPER, &group.to_string()])
            .arg(profile.path())
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .process_group(0)
            .spawn()?;
        drop(profile.keep());
        let last_words = tokio::spawn(async move {
            let (mut lines, mut last) = (BufReader::new(log).split(b'\n'), String::new());
            while let Ok(Some(line)) = lines.next_segment().await {
                let line = String::from_utf8_lossy(&line);
                tracing::trace!(target: "chrome", "{line}");
                if !line.trim().is_empty() && !last.contains("FATAL") {
                    last = line.into_owned();
                }
            }
            last
        });
        Ok((Self { chrome, reaper, group, last_words }, commands, answers))
    }

    pub fn group(&self) -> u32 {
        self.group
    }

    /// Ends every process, removes the profile, and returns the last thing that Chrome logged.
    pub async fn end(mut self) -> String {
        // Waiting closes the reaper's input. Chrome is collected after it, so that its id cannot be reused before the kill.
        _ = self.reaper.wait().await;
        _ = self.chrome.wait().await;
        let last_words = tokio::time::timeout(std::time::Duration::from_secs(1), self.last_words).await;
        last_words.ok().and_then(Result::ok).unwrap_or_default()
    }
}

fn shell(inherits: impl Fn(&str) -> bool) -> Command {
    let mut shell = Command::new("/bin/sh");
    shell.env_clear().envs(std::env::vars_os().filter(|(name, _)| name.to_str().is_some_and(&inherits)));
    shell
}

fn is_harmless(name: &str) -> bool {
    VARIABLES.contains(&name) || VARIABLE_STARTS.iter().any(|start| name.starts_with(start))
}

/// The bytes of memory that a process group holds. Blocks.
#[cfg(target_os = "linux")]
pub(super) fn memory_of(group: u32) -> u64 {
    let private_pages = |folder: &Path| {
        let stat = std::fs::read_to_string(folder.join("stat")).ok()?;
        stat.rsplit_once(')')?.1.split_whitespace().nth(2).filter(|id| id.parse() == Ok(group))?;
        let sizes = std::fs::read_to_string(folder.join("statm")).ok()?;
        let mut sizes = sizes.split_whitespace().skip(1).filter_map(|pages| pages.parse::<u64>().ok());
        sizes.next()?.checked_sub(sizes.next()?)
    };
    let processes = std::fs::read_dir("/proc").into_iter().flatten().flatten();
    processes.filter_map(|entry| private_pages(&entry.path())).sum::<u64>() * rustix::param::page_size() as u64
}

/// The bytes of memory that a process group holds. Blocks.
#[cfg(not(target_os = "linux"))]
pub(super) fn memory_of(group: u32) -> u64 {
    let listing = std::process::Command::new("ps").args(["-o", "rss=", "-g", &group.to_string()]).output();
    let listing = listing.map(|output| String::from_utf8_lossy(&output.stdout).into_owned()).unwrap_or_default();
    listing.split_whitespace().filter_map(|kilobytes| kilobytes.parse::<u64>().ok()).sum::<u64>() * 1024
}
