//! Joins the ES modules in `page/` into one classic script for each entry point, so that building needs only cargo.
//!
//! It knows two forms: `import { a, b } from './x.js';`, and `export` before a function, class or constant.

use std::{
    env, fs,
    path::{Path, PathBuf},
};

/// Each becomes an expression whose value is an object of that module's exports.
const ENTRIES: [&str; 4] = ["main.js", "hook/main.js", "stamp/sheets.js", "plain.js"];

fn main() {
    println!("cargo::rerun-if-changed=page");
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo names the output folder"));
    for entry in ENTRIES {
        let mut bundle = Bundle::default();
        let exports = bundle.add(&folder().join(entry));
        let script = format!("(() => {{\n'use strict';\n{}return {exports};\n}})()", bundle.script);
        fs::write(out.join(entry.replace('/', "-")), script).expect("the output folder can be written");
    }
}

fn folder() -> PathBuf {
    Path::new("page").canonicalize().expect("the page scripts are there")
}

#[derive(Default)]
struct Bundle {
    script: String,
    joined: Vec<PathBuf>,
    /// The chain of imports that is being followed.
    open: Vec<PathBuf>,
}

impl Bundle {
    /// Adds a module after those that it imports, and returns the name of the constant that holds its exports.
    fn add(&mut self, path: &Path) -> String {
        let path = path.canonicalize().unwrap_or_else(|error| panic!("{}: {error}", path.display()));
        if let Some(index) = self.joined.iter().position(|known| *known == path) {
            return format!("module{index}");
        }
        assert!(!self.open.contains(&path), "these modules import one another: {:?}", self.open);
        self.open.push(path.clone());
        let source = fs::read_to_string(&path).expect("a module is UTF-8");
        let (mut lines, mut body, mut exports) = (source.lines(), String::new(), Vec::new());
        while let Some(line) = lines.next() {
            if line.trim_start().starts_with("/**") && !line.contains("*/") {
                lines.find(|line| line.contains("*/"));
            } else if let Some(start) = line.strip_prefix("import ") {
                let mut import = start.to_owned();
                while !import.ends_with(';') {
                    import += lines.next().expect("an import ends with a semicolon");
                }
                let (names, from) = import.split_once(" from ").expect("an import names its module");
                assert!(!names.contains(" as "), "an import cannot be renamed: {names}");
                let module = self.add(&path.with_file_name(from.trim_matches(['\'', ';'])));
                body += &format!("const {names} = {module};\n");
            } else if !is_comment(line.trim()) {
                let exported = line.strip_prefix("export ");
                exports.extend(exported.map(declared_name));
                body.extend([exported.unwrap_or(line).trim_start(), "\n"]);
            }
        }
        let name = format!("module{}", self.joined.len());
        let (exports, file) = (exports.join(", "), path.strip_prefix(folder()).expect("a module is in page/"));
        self.script +=
            &format!("const {name} = (() => {{\n{body}return {{ {exports} }};\n}})(); // {}\n", file.display());
        self.joined.extend(self.open.pop());
        name
    }
}

fn declared_name(declaration: &str) -> &str {
    let rest = ["function ", "function* ", "async function ", "class ", "const "]
        .into_iter()
        .find_map(|keyword| declaration.strip_prefix(keyword))
        .unwrap_or_else(|| panic!("this cannot be exported: {declaration}"));
    rest.split([' ', '(']).next().unwrap_or(rest)
}

/// Comments and indents are left out, for every job has Chrome read the script anew.
fn is_comment(line: &str) -> bool {
    line.starts_with("// ") || (line.starts_with("/**") && line.find("*/") == Some(line.len() - 2))
}
