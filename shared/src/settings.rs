//! All the options of a batch: those of the engine, and those that pace its jobs.

use pagefit_engine::Options;
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_json::{Map, Value};

pub type Table = Map<String, Value>;

#[derive(Debug, Clone, Default, PartialEq, clap::Args)]
#[command(about = None, long_about = None)]
pub struct Settings {
    #[command(flatten)]
    pub pace: Pace,
    #[command(flatten)]
    pub page: Options,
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
}

impl Default for Pace {
    fn default() -> Self {
        Self { per_host: 4, retries: 2 }
    }
}

impl Settings {
    /// Reads and checks settings given by name, as in JSON or TOML. The message names the option at fault.
    pub fn from_table(table: Table) -> Result<Self, String> {
        let pace_names = fields(&Pace::default());
        let (pace, page) = table.into_iter().partition(|(name, _)| pace_names.contains_key(name));
        let settings = Self { pace: read(pace)?, page: read(page)? };
        if settings.pace.per_host == 0 {
            return Err("per_host must be at least 1".into());
        }
        settings.page.validate().map(|()| settings)
    }

    /// The settings that differ from the defaults.
    pub fn to_table(&self) -> Table {
        changes(&self.pace).into_iter().chain(changes(&self.page)).collect()
    }
}

/// Stands for all that decides how a page's PDF looks. Options that a later release adds leave it unchanged.
pub fn fingerprint(options: &Options) -> String {
    let mut changes = changes(options);
    changes.remove("timeout");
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
            _ => {}
        }
        let alone = Value::Object(Table::from_iter([(name.clone(), value.clone())]));
        T::deserialize(alone).map_err(|error| format!("{name}: {error}"))?;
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
    fn stored_fingerprints_keep_their_meaning() {
        assert_eq!(fingerprint(&read(json!({"timeout": "5m"})).unwrap().page), "44136fa355b3678a");
        assert_ne!(fingerprint(&read(json!({"paper": "a4"})).unwrap().page), "44136fa355b3678a");
    }
}
