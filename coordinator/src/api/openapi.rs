//! The OpenAPI description: `openapi.json`, with the options' types taken from their one declaration.

use std::any::TypeId;

use clap::{Arg, ArgAction, Args, Command};
use pagefit_shared::batch::settings::{Settings, Table};
use serde_json::{Value, json};

const WRITTEN: &str = include_str!("openapi.json");

/// With only the paths that pass the test.
pub fn description(has_path: impl Fn(&str) -> bool) -> Value {
    let mut description: Value = serde_json::from_str(WRITTEN).expect("a test reads the file");
    description["paths"].as_object_mut().into_iter().for_each(|paths| paths.retain(|path, _| has_path(path)));
    let (all, page) = (option_schemas(), Settings::page_option_names());
    let those = |is_wanted: &dyn Fn(&String) -> bool| {
        all.clone().into_iter().filter(|(name, _)| is_wanted(name)).collect::<Table>()
    };
    let object =
        |properties: Table| json!({ "type": "object", "properties": properties, "additionalProperties": false });
    let mut batch = object(all.clone());
    batch["properties"]["hosts"] = json!({
        "type": "object",
        "description": "Options for example.com, example.com:8080 or *.example.com",
        "additionalProperties": object(those(&|name| page.contains(name) || name == "host_delay")),
    });
    description["components"]["schemas"]["Options"] = object(those(&|name| page.contains(name)));
    description["components"]["schemas"]["BatchOptions"] = batch;
    description
}

pub fn option_schemas() -> Table {
    let (command, defaults) = (Settings::augment_args(Command::new("")), Settings::default().to_full_table());
    let typed = |flag: &Arg| Some((flag.get_id().to_string(), schema(flag, defaults.get(flag.get_id().as_str())?)));
    command.get_arguments().filter_map(typed).collect()
}

fn schema(flag: &Arg, default: &Value) -> Value {
    let mut schema = one_value(flag);
    if matches!(flag.get_action(), ArgAction::Append) {
        let mut forms = vec![json!({ "type": "array", "items": schema }), schema];
        if matches!(flag.get_id().as_str(), "cost" | "header") {
            forms.push(json!({ "type": "object", "additionalProperties": { "type": ["string", "number"] } }));
        }
        schema = json!({ "anyOf": forms });
    } else if default.is_null() {
        schema = json!({ "anyOf": [schema, { "type": "null" }] });
    }
    let help = flag.get_help().map(ToString::to_string).unwrap_or_default();
    let for_flags = [", or @FILE", " or @FILE", " (repeatable)"];
    schema["description"] = for_flags.into_iter().fold(help, |help, words| help.replace(words, "")).into();
    schema["default"] = default.clone();
    schema
}

fn one_value(flag: &Arg) -> Value {
    let is = |kind: TypeId| flag.get_value_parser().type_id() == kind;
    let integers =
        [(TypeId::of::<u8>(), u8::MAX.into()), (TypeId::of::<u16>(), u16::MAX.into()), (TypeId::of::<u32>(), u32::MAX)];
    let words: Vec<String> = flag.get_possible_values().iter().map(|word| word.get_name().to_owned()).collect();
    match integers.into_iter().find(|(kind, _)| is(*kind)) {
        Some((_, most)) => json!({ "type": "integer", "minimum": 0, "maximum": most }),
        None if is(TypeId::of::<bool>()) => json!({ "type": "boolean" }),
        None if is(TypeId::of::<f64>()) => json!({ "type": "number" }),
        None if !words.is_empty() => json!({ "type": "string", "enum": words }),
        None => json!({ "type": "string" }),
    }
}

#[test]
fn every_option_has_a_type_that_its_reader_takes() {
    let schemas = description(|_| true)["components"]["schemas"]["BatchOptions"]["properties"].take();
    for name in Settings::default().to_full_table().keys() {
        let schema = schemas[name].pointer("/anyOf/0").unwrap_or(&schemas[name]);
        let schema = schema.get("items").unwrap_or(schema);
        let samples = match schema["type"].as_str().unwrap() {
            "boolean" => vec![true.into()],
            "integer" | "number" => vec![1.into()],
            _ => schema["enum"].as_array().cloned().unwrap_or_default(),
        };
        for sample in samples {
            let read = Settings::from_table(Table::from_iter([(name.clone(), sample)]));
            assert!(!read.as_ref().is_err_and(|fault| fault.contains("expected")), "{name}: {read:?}");
        }
    }
    assert_eq!([&schemas["scale"]["type"], &schemas["mode"]["enum"]], [&json!("number"), &json!(["vector", "raster"])]);
}
