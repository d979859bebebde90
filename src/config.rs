//! Options from a `--config` file, and options whose value is in a file. Only this program reads such files; what a
//! batch stores holds their contents.

use std::{
    ffi::OsString,
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, anyhow, bail};
use clap::{ArgMatches, Command, parser::ValueSource};
use pagefit_shared::batch::settings::{Settings, Table};
use serde_json::Value;

use crate::progress::note;

/// The options that take `@FILE`, each with the ending that marks a file without the `@`.
const FROM_FILES: [(&str, &str); 4] =
    [("css", ".css"), ("js", ".js"), ("header_template", ".html"), ("footer_template", ".html")];

/// These change what a page gets, and only a program with a browser of its own takes them.
const FOR_BROWSER: [&str; 3] = ["proxy", "filter_list", "chrome"];

#[derive(clap::Args)]
pub struct Choices {
    /// A TOML file of options, with a [hosts."example.com"] table for each host that needs its own
    #[arg(long, env = "PAGEFIT_CONFIG", value_name = "FILE")]
    config: Option<PathBuf>,
    /// A cookies.txt file, as browsers' extensions and curl write it
    #[arg(long, help_heading = "Access", value_name = "FILE")]
    cookies: Option<PathBuf>,
    #[command(flatten)]
    settings: Settings,
}

impl Choices {
    /// The file's settings, overruled by the flags that were given.
    pub fn settings(&self, matches: &ArgMatches) -> Result<Settings> {
        let mut table = Table::new();
        if let Some(path) = &self.config {
            let names = Settings::default().to_full_table();
            table = load(path)?;
            table.retain(|name, _| names.contains_key(name) || name == "cookies" || name == "hosts");
            read_files(&mut table, path.parent().unwrap_or(path))?;
            Settings::from_table(table.clone()).map_err(|fault| anyhow!("in {}: {fault}", path.display()))?;
        }
        let mut flags = self.settings.to_full_table();
        flags.retain(|name, _| matches.value_source(name) == Some(ValueSource::CommandLine));
        flags.extend(self.cookies.iter().map(|path| ("cookies".to_owned(), path.to_string_lossy().into())));
        read_files(&mut flags, Path::new(""))?;
        table.extend(flags);
        Settings::from_table(table).map_err(|fault| anyhow!(fault))
    }
}

/// The command that was asked for, and its own arguments.
pub fn innermost<'a>(command: &Command, matches: &'a ArgMatches) -> (Command, &'a ArgMatches) {
    match matches.subcommand().and_then(|(name, matches)| Some((command.find_subcommand(name)?, matches))) {
        Some((command, matches)) => innermost(command, matches),
        None => (command.clone(), matches),
    }
}

/// The flags for what a config file sets besides a batch's settings, such as `out_dir`, unless they were given.
pub fn other_flags(program: &Command, matches: &ArgMatches) -> Result<Vec<OsString>> {
    let (own, matches) = innermost(program, matches);
    let Some(path) = matches.try_get_one::<PathBuf>("config").ok().flatten() else { return Ok(Vec::new()) };
    let (settings, mut flags) = (Settings::default().to_full_table(), Vec::new());
    for (option, value) in load(path)?
        .into_iter()
        .filter(|(option, _)| !settings.contains_key(option) && option != "cookies" && option != "hosts")
    {
        let takes =
            |command: &Command| command.get_arguments().any(|flag| flag.get_id() == &option && !flag.is_positional());
        if !program.get_subcommands().flat_map(|command| command.get_subcommands().chain([command])).any(takes) {
            bail!("in {}: there is no option `{option}`", path.display());
        }
        let is_given = |option: &str| matches.value_source(option) == Some(ValueSource::CommandLine);
        let is_taken = takes(&own);
        if !is_taken && FOR_BROWSER.contains(&option.as_str()) {
            note(format_args!(
                "warning: `{option}` in {} does not apply to a cluster's jobs; give it to the workers",
                path.display()
            ));
        }
        if !is_taken || is_given(&option) || (option == "out_dir" && is_given("output")) {
            continue;
        }
        let flag = format!("--{}", option.replace('_', "-"));
        for value in if let Value::Array(values) = value { values } else { vec![value] } {
            match value {
                Value::Bool(is_set) => flags.extend(is_set.then(|| flag.clone().into())),
                Value::String(text) => flags.push(format!("{flag}={text}").into()),
                other => flags.push(format!("{flag}={other}").into()),
            }
        }
    }
    Ok(flags)
}

fn read_text(path: &Path) -> Result<String> {
    let bytes = fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
    pagefit_shared::list::text_of(&bytes).with_context(|| format!("cannot read {}", path.display()))
}

fn load(path: &Path) -> Result<Table> {
    let text = read_text(path)?;
    // The parser's full message would quote the line, which may hold a password.
    let table: Table = toml::from_str(&text).map_err(|error| {
        let line =
            1 + text.bytes().take(error.span().map_or(0, |span| span.start)).filter(|byte| *byte == b'\n').count();
        anyhow!("in {}, line {line}: {}", path.display(), error.message())
    })?;
    Ok(underscored(table))
}

fn underscored(table: Table) -> Table {
    table.into_iter().map(|(name, value)| (name.replace('-', "_"), value)).collect()
}

fn read_files(table: &mut Table, folder: &Path) -> Result<()> {
    for (name, ending) in FROM_FILES {
        let values = match table.get_mut(name) {
            Some(Value::Array(values)) => values.iter_mut().collect(),
            value => Vec::from_iter(value),
        };
        for value in values {
            // `@media print { … }` is CSS, not a file.
            let path = value.as_str().filter(|text| !text.contains(['{', ';', '<', '(']));
            if let Some(path) = path.and_then(|text| text.strip_prefix('@').or(text.ends_with(ending).then_some(text)))
            {
                *value = read_text(&folder.join(path))?.into();
            }
        }
    }
    if let Some(path) = table.remove("cookies") {
        let path = folder.join(path.as_str().context("cookies must be the name of a file")?);
        let mut cookies = cookies_txt(&read_text(&path)?).with_context(|| format!("cannot read {}", path.display()))?;
        cookies.extend(
            table.remove("cookie").into_iter().flat_map(|given| given.as_array().cloned().unwrap_or(vec![given])),
        );
        table.insert("cookie".into(), cookies.into());
    }
    for own in table.get_mut("hosts").and_then(Value::as_object_mut).into_iter().flat_map(|hosts| hosts.values_mut()) {
        if let Value::Object(own) = own {
            *own = underscored(std::mem::take(own));
            read_files(own, folder)?;
        }
    }
    Ok(())
}

/// The cookies that have not expired, in the form that `--cookie` takes.
fn cookies_txt(text: &str) -> Result<Vec<Value>> {
    let mut cookies = Vec::new();
    for (line, number) in text.lines().zip(1..) {
        let (line, http_only) = line.strip_prefix("#HttpOnly_").map_or((line, ""), |rest| (rest, "; HttpOnly"));
        if line.trim().is_empty() || line.starts_with('#') {
            continue;
        }
        let fields: Vec<&str> =
            if line.contains('\t') { line.split('\t').collect() } else { line.split_whitespace().collect() };
        let [domain, subdomains, path, secure, expires, name, ref value @ ..] = fields[..] else {
            bail!("line {number} does not have the seven tab-separated fields of a cookies.txt");
        };
        if expires.parse().is_ok_and(|expires: f64| expires > 0.0 && expires < chrono::Utc::now().timestamp() as f64) {
            continue;
        }
        let scope = if subdomains.eq_ignore_ascii_case("true") { "Domain" } else { "Host" };
        let secure = if secure.eq_ignore_ascii_case("true") { "; Secure" } else { "" };
        cookies.push(
            format!(
                "{name}={}; {scope}={}; Path={path}{secure}{http_only}",
                value.join(" "),
                domain.trim().trim_start_matches('.')
            )
            .into(),
        );
    }
    Ok(cookies)
}
