//! All the options of a batch: those of the engine, and those that pace its jobs and name its files.

use std::{collections::BTreeMap, sync::Arc, time::Duration};

use pagefit_engine::options::Form;
use pagefit_engine::{Options, options::TimeSpan};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_json::{Map, Value};

use crate::batch::{names::Template, retry::MAX_REST, source::Source};

const MAX_HOSTS: usize = 1000;
/// The options whose values stay out of replies and logs.
pub(super) const SECRETS: [&str; 6] = ["auth", "cookie", "header", "scoped_header", "password", "owner_password"];

/// Whether the option is one of those that lock a PDF.
pub(super) fn is_password(name: &str) -> bool {
    name.ends_with("password")
}

pub type Table = Map<String, Value>;

#[derive(Debug, Clone, Default, PartialEq, clap::Args)]
#[command(about = None, long_about = None)]
pub struct Settings {
    #[command(flatten)]
    pub pace: Pace,
    #[command(flatten)]
    pub filing: Filing,
    #[command(flatten)]
    pub page: Options,
    /// For a host, `HOST:PORT` or `*.DOMAIN`.
    #[arg(skip)]
    hosts: BTreeMap<String, Host>,
}

#[derive(Debug, Clone, PartialEq)]
struct Host {
    /// The options that it overrides.
    own: Table,
    /// All its options, with those applied.
    options: Arc<Options>,
    delay: Option<TimeSpan>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, clap::Args)]
#[serde(default)]
#[command(about = None, long_about = None)]
pub struct Pace {
    /// The most jobs at once for one host
    #[arg(long, help_heading = "Pace", value_name = "JOBS", default_value_t = Pace::default().per_host)]
    pub per_host: u16,
    /// How often to try again after a fault that may pass
    #[arg(long, help_heading = "Pace", value_name = "TIMES", default_value_t = Pace::default().retries)]
    pub retries: u8,
    /// Run a host's jobs one at a time, with at least this long between them [default: none]
    #[arg(long, help_heading = "Pace", value_name = "TIME")]
    pub host_delay: Option<TimeSpan>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, clap::Args)]
#[serde(default)]
#[command(about = None, long_about = None)]
pub struct Filing {
    /// Name the PDFs by a template, such as "{host}/{date} {title}"; also {author}, {today}, {position}, {folder}, {tags}, {name} and {slug}
    #[arg(long, help_heading = "Names", value_name = "TEMPLATE")]
    pub file_name: Option<Template>,
    /// Convert only the first of links that differ just by tracking parameters or a plain anchor
    #[arg(long, help_heading = "Names")]
    pub merge_links: bool,
}

impl Default for Pace {
    fn default() -> Self {
        Self { per_host: 4, retries: 2, host_delay: None }
    }
}

impl Settings {
    /// Reads and checks settings given by name, as in JSON or TOML. The message names the option at fault.
    pub fn from_table(mut table: Table) -> Result<Self, String> {
        let hosts = table.remove("hosts").map(serde_json::from_value::<BTreeMap<String, Table>>).transpose();
        let hosts = hosts.map_err(|_| "hosts must hold a table of options for each host")?.unwrap_or_default();
        let (pace_names, filing_names) = (fields(&Pace::default()), fields(&Filing::default()));
        let (filing, table): (Table, Table) = table.into_iter().partition(|(name, _)| filing_names.contains_key(name));
        let (pace, page): (Table, Table) = table.into_iter().partition(|(name, _)| pace_names.contains_key(name));
        let checked = |table| read::<Options>(table).and_then(|options| options.validate().map(|()| options));
        let mut settings = Self {
            pace: read_pace(pace)?,
            filing: read(filing)?,
            page: checked(page.clone())?,
            hosts: BTreeMap::new(),
        };
        if hosts.len() > MAX_HOSTS {
            return Err(format!("at most {MAX_HOSTS} hosts can have options of their own"));
        }
        for (host, own) in hosts {
            let (delay, of_page): (Table, Table) = own.clone().into_iter().partition(|(name, _)| name == "host_delay");
            if let Some(name) =
                of_page.keys().find(|name| pace_names.contains_key(*name) || filing_names.contains_key(*name))
            {
                return Err(format!("for {host}: {name} can be set only for the whole batch"));
            }
            let named = |fault| format!("for {host}: {fault}");
            let options = checked(page.clone().into_iter().chain(of_page).collect()).map_err(named)?.into();
            let delay = read_pace(delay).map_err(named)?.host_delay.or(settings.pace.host_delay);
            settings.hosts.insert(host_pattern(&host)?, Host { own, options, delay });
        }
        Ok(settings)
    }

    /// The settings that differ from the defaults.
    pub fn to_table(&self) -> Table {
        let hosts: Table = self.hosts.iter().map(|(name, host)| (name.clone(), host.own.clone().into())).collect();
        let hosts = (!hosts.is_empty()).then(|| ("hosts".to_owned(), hosts.into()));
        changes(&self.pace).into_iter().chain(changes(&self.filing)).chain(changes(&self.page)).chain(hosts).collect()
    }

    /// Reads the options for one page, which has no pace and no other host.
    pub fn page_from_table(table: Table) -> Result<Options, String> {
        match table.keys().find(|name| *name == "hosts" || is_of_batch(name)) {
            Some(name) => Err(format!("{name} is an option of batches")),
            None => Self::from_table(table).map(|settings| settings.page),
        }
    }

    pub fn page_option_names() -> Vec<String> {
        fields(&Options::default()).into_iter().map(|(name, _)| name).collect()
    }

    /// Every setting but the hosts'.
    pub fn to_full_table(&self) -> Table {
        fields(&self.pace).into_iter().chain(fields(&self.filing)).chain(fields(&self.page)).collect()
    }

    /// The options of the most specific host pattern that a source matches, if any does.
    pub fn own_options(&self, source: &Source) -> Option<&Arc<Options>> {
        self.host_of(source).map(|host| &host.options)
    }

    /// How long the source's host is left alone after its job.
    pub fn delay_after(&self, source: &Source) -> Duration {
        let delay = self.host_of(source).map_or(self.pace.host_delay, |host| host.delay);
        delay.filter(|_| !source.host().is_empty()).map_or(Duration::ZERO, |delay| delay.0)
    }

    fn host_of(&self, source: &Source) -> Option<&Host> {
        let (host, port) = (source.host(), source.url.as_ref().ok()?.port_or_known_default()?);
        let domains =
            std::iter::successors(Some(host), |name| Some(name.split_once('.')?.1)).map(|domain| format!("*.{domain}"));
        let mut patterns = [format!("{host}:{port}"), host.to_owned()].into_iter().chain(domains);
        patterns.find_map(|pattern| self.hosts.get(&pattern))
    }

    pub fn options_for(&self, source: &Source) -> Arc<Options> {
        self.own_options(source).cloned().unwrap_or_else(|| self.page.clone().into())
    }

    /// The same for a run whose result is wanted in `form`, and not as a PDF.
    pub fn with_form(&self, form: Form) -> Result<Self, String> {
        let forms: Vec<Form> = self.page.also.iter().copied().filter(|other| *other != form).chain([form]).collect();
        let mut table = self.to_table();
        table.extend([("also".to_owned(), serde_json::json!(forms)), ("reader".to_owned(), true.into())]);
        Self::from_table(table)
    }

    pub fn longest_timeout(&self) -> Duration {
        self.hosts.values().map(|host| host.options.timeout.0).fold(self.page.timeout.0, Duration::max)
    }

    /// Refuses credentials that name no site when the sources are on several, for they would reach them all.
    pub fn check_credentials(&self, sources: &[Source]) -> Result<(), String> {
        let mut hosts = sources.iter().filter_map(Source::site);
        match (
            self.page.loose_credential(),
            hosts.next().and_then(|first| Some((first, hosts.find(|host| *host != first)?))),
        ) {
            (Some(option), Some((one, other))) => Err(format!(
                "{option} would go to both {one} and {other}; put it under [hosts.\"{one}\"] in a --config file"
            )),
            _ => Ok(()),
        }
    }
}

fn is_of_batch(name: &str) -> bool {
    fields(&Pace::default()).contains_key(name) || fields(&Filing::default()).contains_key(name)
}

fn read_pace(table: Table) -> Result<Pace, String> {
    match read::<Pace>(table)? {
        Pace { per_host: 0, .. } => Err("per_host must be at least 1".into()),
        Pace { host_delay: Some(delay), .. } if delay.0 > MAX_REST => {
            Err(format!("host_delay can be at most {}", TimeSpan(MAX_REST)))
        }
        pace => Ok(pace),
    }
}

fn host_pattern(pattern: &str) -> Result<String, String> {
    let (wildcard, rest) = pattern.strip_prefix("*.").map_or(("", pattern), |rest| ("*.", rest));
    let (host, port) = rest
        .rsplit_once(':')
        .filter(|(_, port)| port.parse::<u16>().is_ok())
        .map_or((rest, ""), |(host, _)| rest.split_at(host.len()));
    let host = url::Host::parse(host)
        .map_err(|_| format!("hosts: `{pattern}` is not a host, such as example.com or *.example.com"))?;
    Ok(format!("{wildcard}{host}{port}"))
}

/// Settings as they may be shown.
pub fn without_secrets(table: Table) -> Table {
    let shown = |(name, value): (String, Value)| match value {
        _ if SECRETS.contains(&name.as_str()) => (name, "***".into()),
        Value::Object(inner) => (name, without_secrets(inner).into()),
        value => (name, value),
    };
    table.into_iter().map(shown).collect()
}

/// Stands for all that decides how a page's PDF looks. Options that a later release adds leave it unchanged.
pub fn fingerprint(options: &Options) -> String {
    let mut changes = changes(options);
    // A new password makes the same PDF, and a hash of an old one is not for a manifest to give away.
    changes.retain(|name, _| !matches!(name.as_str(), "timeout" | "auth" | "cookie"));
    // That the PDF is locked counts, but not with what.
    changes.iter_mut().filter(|(name, _)| is_password(name)).for_each(|(_, value)| *value = true.into());
    changes.sort_keys();
    crate::digest(Value::Object(changes).to_string())[..16].to_owned()
}

fn fields(value: &impl Serialize) -> Table {
    match serde_json::to_value(value) {
        Ok(Value::Object(table)) => table,
        _ => Table::new(),
    }
}

fn changes<T: Serialize + Default>(value: &T) -> Table {
    let defaults = fields(&T::default());
    fields(value).into_iter().filter(|(name, value)| defaults.get(name) != Some(value)).collect()
}

fn read<T: DeserializeOwned + Serialize + Default>(mut table: Table) -> Result<T, String> {
    let defaults = fields(&T::default());
    for (name, value) in &mut table {
        let default = defaults.get(name).ok_or_else(|| format!("there is no option `{name}`"))?;
        match value {
            Value::String(_) if default.is_array() => *value = vec![value.take()].into(),
            // `cost = { split_long = 200 }` for `cost = ["split_long=200"]`.
            Value::Object(pairs) if name == "cost" => {
                *value = pairs.iter().map(|(name, weight)| format!("{name}={weight}")).collect()
            }
            Value::Object(pairs) if name == "header" => {
                *value = pairs
                    .iter()
                    .map(|(name, value)| {
                        format!("{name}: {}", value.as_str().map_or_else(|| value.to_string(), str::to_owned))
                    })
                    .collect();
            }
            _ => {}
        }
        let alone = Value::Object(Table::from_iter([(name.clone(), value.clone())]));
        let is_secret = SECRETS.contains(&name.as_str());
        T::deserialize(alone)
            .map_err(|error| if is_secret { format!("{name} must be text") } else { format!("{name}: {error}") })?;
    }
    T::deserialize(Value::Object(table)).map_err(|error| error.to_string())
}

#[cfg(test)]
mod tests {
    use clap::{Args, FromArgMatches};
    use serde_json::json;

    use super::*;

    fn read(json: Value) -> Result<Settings, String> {
        Settings::from_table(serde_json::from_value(json).unwrap())
    }

    #[test]
    fn the_command_line_has_the_same_defaults() {
        let matches = Settings::augment_args(clap::Command::new("pagefit")).get_matches_from(["pagefit"]);
        assert_eq!(Settings::from_arg_matches(&matches).unwrap(), Settings::default());
    }

    #[test]
    fn settings_survive_being_stored() {
        let given = json!({"paper": "6x9in", "margin": "1cm 2cm", "max_gap_shrink": 10, "cost": {"page": 5}, "keep_together": "li", "retries": 0});
        let settings = read(given).unwrap();
        assert_eq!(settings.to_table().len(), 6);
        assert_eq!(Settings::from_table(settings.to_table()), Ok(settings));
    }

    #[test]
    fn a_fault_names_its_option() {
        assert_eq!(read(json!({"papre": "a4"})).unwrap_err(), "there is no option `papre`");
        assert!(read(json!({"margin": "wide"})).unwrap_err().starts_with("margin: `wide` is not a length"));
        assert!(read(json!({"margin": "5in"})).unwrap_err().starts_with("margin must leave"));
    }

    #[test]
    fn a_fingerprint_says_that_a_pdf_is_locked_but_not_with_what() {
        let [one, two, none] = [json!({"password": "one"}), json!({"password": "two"}), json!({})]
            .map(|options| fingerprint(&read(options).unwrap().page));
        assert!(one == two && one != none);
    }

    #[test]
    fn stored_fingerprints_keep_their_meaning() {
        assert_eq!(fingerprint(&read(json!({"timeout": "5m"})).unwrap().page), "44136fa355b3678a");
        assert_ne!(fingerprint(&read(json!({"paper": "a4"})).unwrap().page), "44136fa355b3678a");
    }
}
