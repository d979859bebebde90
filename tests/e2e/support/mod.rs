//! Runs the program, and makes pages for it.

mod cluster;
mod pdf;
mod relay;
mod server;
mod site;

use std::{
    io::Cursor,
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
    time::{Duration, Instant},
};

use base64::{Engine, prelude::BASE64_STANDARD};
use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;
use tempfile::TempDir;

pub use self::{
    cluster::{Cluster, READ_TOKEN, RUNTIME, Services, TOKEN, WORKER_TOKEN, Way, free_address},
    pdf::{Pdf, text_of},
    relay::Relay,
    server::{Answer, Caller, Server},
    site::{Gate, Reply, Site, Visit},
};

pub const RED: [u8; 3] = [224, 16, 16];
pub const BLUE: [u8; 3] = [16, 16, 224];
pub const GREEN: [u8; 3] = [16, 192, 16];

/// A folder to run `pagefit` in. Its `tmp` is the program's temporary folder, and `pdfs` its output.
pub struct Desk(TempDir);

pub struct Ran {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Desk {
    pub fn new() -> Self {
        let folder = TempDir::new().unwrap();
        std::fs::create_dir(folder.path().join("tmp")).unwrap();
        Self(folder)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_pagefit"));
        for (name, _) in std::env::vars().filter(|(name, _)| name.starts_with("PAGEFIT_") && name != "PAGEFIT_CHROME") {
            command.env_remove(name);
        }
        command.args(args).current_dir(self.0.path()).env("TMPDIR", self.path("tmp")).stdin(Stdio::null());
        command
    }

    pub fn run(&self, args: &[&str]) -> Ran {
        finish(&mut self.command(args))
    }

    pub fn spawn(&self, args: &[&str]) -> Process {
        Process(self.command(args).stdout(Stdio::null()).spawn().unwrap())
    }

    pub fn manifest(&self) -> Vec<Value> {
        let text = std::fs::read_to_string(self.path("pdfs/manifest.jsonl")).unwrap_or_default();
        text.split_inclusive('\n')
            .filter(|line| line.ends_with('\n'))
            .map(|line| serde_json::from_str(line).unwrap())
            .collect()
    }

    pub fn pdf(&self, row: &Value) -> Pdf {
        assert_eq!(row["status"], "done", "{row}");
        Pdf::open(&self.path("pdfs").join(row["file"].as_str().unwrap()), row.clone())
    }

    /// The live processes whose command line names this desk's temporary folder: Chrome's and its reaper.
    pub fn chrome_processes(&self) -> Vec<(i32, String)> {
        let listing = finish(Command::new("ps").args(["-axww", "-o", "pid=,args="])).stdout;
        let ours = listing.lines().filter(|line| line.contains(self.path("tmp").to_str().unwrap()));
        ours.filter_map(|line| line.trim().split_once(' '))
            .map(|(id, args)| (id.parse().unwrap(), args.to_owned()))
            .collect()
    }

    pub fn signal_chrome(&self, sent: Signal) {
        let browsers: Vec<_> =
            self.chrome_processes().into_iter().filter(|(_, args)| args.contains("--user-data-dir")).collect();
        assert!(!browsers.is_empty());
        browsers.iter().for_each(|(id, _)| _ = kill_process(Pid::from_raw(*id).unwrap(), sent));
    }

    /// Renderers do not name the profile, so they are found through the browser's process group.
    pub fn kill_renderers(&self) {
        let groups: Vec<String> = self.chrome_processes().iter().map(|(id, _)| id.to_string()).collect();
        let listing = finish(Command::new("ps").args(["-axww", "-o", "pid=,pgid=,args="])).stdout;
        for fields in listing
            .lines()
            .filter(|line| line.contains("--type=renderer"))
            .map(|line| line.split_whitespace().collect::<Vec<_>>())
        {
            if groups.iter().any(|group| group == fields[1]) {
                _ = kill_process(Pid::from_raw(fields[0].parse().unwrap()).unwrap(), Signal::KILL);
            }
        }
    }

    pub fn is_tidy(&self) -> bool {
        self.chrome_processes().is_empty() && names_in(&self.path("tmp")).is_empty()
    }
}

pub fn finish(command: &mut Command) -> Ran {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
    Ran { code: output.status.code().unwrap_or(-1), stdout: text(&output.stdout), stderr: text(&output.stderr) }
}

/// One of the Python programs that `scripts/test` installs.
pub fn test_tool(name: &str) -> Command {
    let folder =
        std::env::var("PAGEFIT_TEST_TOOLS").unwrap_or(concat!(env!("CARGO_MANIFEST_DIR"), "/target/tools/bin").into());
    Command::new(Path::new(&folder).join(name))
}

/// Runs a script of `tests/e2e/` in the desk's folder, and asserts that it succeeds.
#[track_caller]
pub fn run_script(name: &str, desk: &Desk, args: &[&str]) {
    let mut runner = if name.ends_with(".py") { test_tool("python") } else { Command::new("node") };
    runner.arg(format!("{}/tests/e2e/{name}", env!("CARGO_MANIFEST_DIR"))).env("NO_PROXY", "*");
    let ran = finish(runner.env("PYTHONDONTWRITEBYTECODE", "1").args(args).current_dir(desk.path("")));
    assert_eq!(ran.code, 0, "{}{}", ran.stdout, ran.stderr);
}

pub fn chrome() -> String {
    pagefit_engine::find_chrome(None).unwrap().display().to_string()
}

pub fn names_in(folder: &Path) -> Vec<String> {
    std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
}

/// A child that is killed if the test ends first.
pub struct Process(pub Child);

impl Process {
    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.0), signal).unwrap();
    }

    pub fn code(&mut self) -> Option<i32> {
        until("the process ends", || self.0.try_wait().unwrap().is_some());
        self.0.wait().unwrap().code()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = (self.0.kill(), self.0.wait());
    }
}

/// Waits for something that must happen. The limit only keeps a broken test from hanging.
#[track_caller]
pub fn until(what: &str, mut has_happened: impl FnMut() -> bool) {
    let limit = Instant::now() + Duration::from_secs(90);
    while !has_happened() {
        assert!(Instant::now() < limit, "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(50));
    }
}

/// Converts pages in one run, and opens their PDFs.
pub fn convert_all<const N: usize>(pages: [&str; N], flags: &[&str]) -> [Pdf; N] {
    let site = Site::new();
    let urls: Vec<String> =
        pages.iter().enumerate().map(|(number, html)| site.page(&format!("/{number}"), html)).collect();
    let desk = Desk::new();
    let ran = desk.run(&[&["convert"], flags, &urls.iter().map(String::as_str).collect::<Vec<_>>()].concat());
    assert_eq!(ran.code, 0, "{}", ran.stderr);
    let rows = desk.manifest();
    std::array::from_fn(|number| desk.pdf(&rows[number]))
}

/// Converts one URL in a run of its own.
pub fn convert_url(url: &str, flags: &[&str]) -> Pdf {
    let desk = Desk::new();
    desk.run(&[&["convert", url], flags].concat());
    desk.pdf(&desk.manifest()[0])
}

pub fn convert(page: &str, flags: &[&str]) -> Pdf {
    let [pdf] = convert_all([page], flags);
    pdf
}

/// A page whose lines are 24 px apart, so that 40 fill a Letter page.
pub fn page(css: &str, body: &str) -> String {
    format!(
        "<!doctype html><html lang=en-GB><meta charset=utf-8><title>A test page</title>\
         <style>body{{margin:0;font:16px/24px 'Liberation Sans',Arial}}p{{margin:0 0 24px}}{css}</style><body>{body}"
    )
}

/// A paragraph of `lines` lines. Each starts with a word of its own, such as `p3n0`.
pub fn paragraph(name: &str, lines: usize) -> String {
    let lines: Vec<_> = (0..lines).map(|line| format!("{name}n{line} and some more words to fill the line")).collect();
    format!("<p>{}</p>", lines.join("<br>"))
}

/// Paragraphs named `{name}0`, `{name}1` and so on.
pub fn paragraphs(name: &str, count: usize, lines: usize) -> String {
    (0..count).map(|number| paragraph(&format!("{name}{number}"), lines)).collect()
}

/// Paragraphs of running text that start with `{name}0`, `{name}1` and so on.
pub fn prose(name: &str, count: usize) -> String {
    let rest = "is a sentence that runs on for long enough, with a comma or two, to be taken for an article's prose.";
    (0..count).map(|number| format!("<p>{name}{number} {rest} It {rest}</p>")).collect()
}

/// A page with an article, in which `middle` stands between paragraphs.
pub fn story(css: &str, middle: &str) -> String {
    page(css, &format!("<article><h1>Headline</h1>{}{middle}{}</article>", prose("a", 3), prose("z", 3)))
}

/// An article of twelve paragraphs, from `p0n0` to `p11n4`.
pub fn text() -> String {
    paragraphs("p", 12, 5)
}

/// Asserts that all of [`text`] is on the paper at its own size, and can be seen.
#[track_caller]
pub fn assert_all_shown(pdf: &Pdf) {
    pdf.assert_whole("p", 12, 5);
    let is_on_paper = pdf.words.iter().all(|word| word.left > 34.0 && word.right < 578.0);
    assert!(is_on_paper && pdf.word("p0n0").height > 12.5, "{}", pdf.row);
    assert!(pdf.is_legible("p11n4"), "the last line cannot be seen: {}", pdf.row);
}

/// A file of one of the packages in `package.json`.
pub fn library(path: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("node_modules").join(path))
        .expect("scripts/test installs this")
}

pub fn png(image: &image::RgbImage) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    image.write_to(&mut bytes, image::ImageFormat::Png).unwrap();
    bytes.into_inner()
}

pub fn data_url(image: &image::RgbImage) -> String {
    format!("data:image/png;base64,{}", BASE64_STANDARD.encode(png(image)))
}

pub fn picture(colour: [u8; 3], width: u32, height: u32) -> String {
    format!(
        "<img src='{}' width={width} height={height}>",
        data_url(&image::RgbImage::from_pixel(width / 10, height / 10, colour.into()))
    )
}
