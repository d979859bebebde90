//! `file_name`: a template for the PDFs' names, and the names to fall back on so that no two collide.

use std::{fmt, str::FromStr};

use icu_normalizer::ComposingNormalizerBorrowed;
use serde::{Deserialize, Serialize};

use super::{
    manifest::Report,
    source::{HASH_LENGTH, Labels, Source, redacted, safe_part, slug},
};
use crate::digest;

const FIELDS: [&str; 10] = ["title", "author", "host", "date", "today", "position", "folder", "tags", "name", "slug"];
const MAX_TEMPLATE: usize = 500;
/// In bytes. It leaves room for a hash and an ending within every file system's limit.
const MAX_PART: usize = 150;
const MAX_FOLDERS: usize = 5;
/// A folder must not take the name of one of pagefit's own files.
const OWN_ENDINGS: [&str; 2] = [".html", ".jsonl"];

/// Such as `{host}/{date} {title}`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Template(String);

/// What a name can say of a page before it is converted.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Listed {
    /// From 1, with as many digits as the last has.
    pub position: String,
    pub name: Option<String>,
    pub labels: Labels,
    host: String,
    slug: String,
    /// Stands for the URL.
    pub hash: String,
}

impl Listed {
    pub fn new(source: &Source, index: usize, total: usize) -> Self {
        Self {
            position: format!("{:01$}", index + 1, total.to_string().len()),
            name: source.name.clone(),
            labels: source.labels.clone(),
            host: source.site().unwrap_or_default().trim_start_matches("www.").to_owned(),
            slug: slug(source),
            hash: hash_of(source.key()),
        }
    }
}

pub fn hash_of(url: &str) -> String {
    digest(redacted(url))[..HASH_LENGTH].to_owned()
}

impl Template {
    /// A path within the output folder, with `.pdf`. Only the template itself and `{folder}` can start a folder.
    pub fn fill(&self, listed: &Listed, report: &Report) -> String {
        let today = chrono::Utc::now().date_naive().to_string();
        let title = if report.title.trim().is_empty() { &listed.slug } else { &report.title };
        let value = |field: &str| match field {
            "title" => title.clone(),
            "author" => report.author.clone(),
            "host" => listed.host.clone(),
            "date" => report.published.get(..10).unwrap_or(&today).to_owned(),
            "today" => today.clone(),
            "position" => listed.position.clone(),
            "tags" => listed.labels.tags.join(", "),
            "name" => safe_part(listed.name.as_ref().unwrap_or(title), MAX_PART),
            _ => listed.slug.clone(),
        };
        let mut pieces = self.0.split(['{', '}']);
        let mut path = pieces.next().unwrap_or_default().to_owned();
        while let Some((field, literal)) = pieces.next().zip(pieces.next()) {
            let text = if field == "folder" {
                listed.labels.folder.clone()
            } else {
                value(field).replace(": ", " - ").replace(['?', '"'], "").replace('/', "-")
            };
            path += &(text + literal);
        }
        let part = |text: &str| safe_part(&text.split_whitespace().collect::<Vec<_>>().join(" "), MAX_PART);
        let (folders, stem) = path.rsplit_once('/').unwrap_or(("", &path));
        let folder = |name: String| {
            if OWN_ENDINGS.iter().chain(&[".pdf"]).any(|ending| name.to_lowercase().ends_with(ending)) {
                name + "_/"
            } else {
                name + "/"
            }
        };
        let folders: String =
            folders.split('/').map(part).filter(|name| !name.is_empty()).take(MAX_FOLDERS).map(folder).collect();
        format!("{folders}{}.pdf", Some(part(stem)).filter(|stem| !stem.is_empty()).unwrap_or(listed.slug.clone()))
    }
}

/// The name itself, and then those to try if it is taken.
pub fn choices<'a>(file: &'a str, hash: &'a str) -> impl Iterator<Item = String> + 'a {
    let stem = file.strip_suffix(".pdf").unwrap_or(file);
    [file.to_owned(), format!("{stem}-{hash}.pdf")]
        .into_iter()
        .chain((2..).map(move |number| format!("{stem}-{hash}-{number}.pdf")))
}

/// Equal for two names that macOS or Windows would take for one file.
pub fn name_key(file: &str) -> String {
    ComposingNormalizerBorrowed::new_nfc().normalize(&file.to_uppercase().to_lowercase()).into_owned()
}

/// Whether a name from elsewhere stays within the folder.
pub fn is_within_folder(file: &str) -> bool {
    file.ends_with(".pdf") && file.split('/').all(|part| !part.is_empty() && !part.starts_with('.'))
}

/// Numbers go by their value and before letters, so that 2.pdf precedes 10.pdf and a.pdf.
pub fn natural_order(name: &str) -> Vec<(bool, usize, Vec<u8>)> {
    let runs = name.as_bytes().chunk_by(|one, next| one.is_ascii_digit() == next.is_ascii_digit());
    let key = |run: &[u8]| {
        let digits: Vec<u8> = run.iter().copied().skip_while(|digit| *digit == b'0').collect();
        if run[0].is_ascii_digit() { (false, digits.len(), digits) } else { (true, 0, run.to_vec()) }
    };
    runs.map(key).collect()
}

impl FromStr for Template {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut rest = text;
        while let Some(at) = rest.find(['{', '}']) {
            let field = rest[at..]
                .strip_prefix('{')
                .and_then(|open| open.split_once('}'))
                .filter(|(field, _)| FIELDS.contains(field));
            rest = field
                .ok_or_else(|| format!("`{text}` has an unknown field; the fields are {{{}}}", FIELDS.join("}, {")))?
                .1;
        }
        if text.trim().is_empty()
            || text.len() > MAX_TEMPLATE
            || text.starts_with('/')
            || text.split('/').any(|part| part == "..")
        {
            return Err(format!(
                "the template must be a path of at most {MAX_TEMPLATE} bytes within the folder, such as {{host}}/{{title}}"
            ));
        }
        Ok(Self(text.to_owned()))
    }
}

impl TryFrom<String> for Template {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<Template> for String {
    fn from(template: Template) -> Self {
        template.0
    }
}

impl fmt::Display for Template {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn files_sort_as_people_number_them() {
        let mut names = ["b.pdf", "10_a.pdf", "a10.pdf", "2_z.pdf", "a02.pdf", "01.pdf"];
        names.sort_by_key(|name| natural_order(name));
        assert_eq!(names, ["01.pdf", "2_z.pdf", "10_a.pdf", "a02.pdf", "a10.pdf", "b.pdf"]);
    }

    #[test]
    fn names_are_readable_and_safe_whatever_the_page_and_the_list_say() {
        let source = Source {
            labels: Labels::new("../Sea/manifest.jsonl", "a,b"),
            ..Source::web("https://www.example.com/item?id=1")
        };
        for (template, title, name) in [
            ("{host}/{date} {title}.pdf", "Tides: why two?", "example.com/2024-05-16 Tides - why two.pdf"),
            ("{folder}/{position} {tags}", "", "Sea/manifest.jsonl_/007 a, b.pdf"),
            ("{title}", "../../etc/\npasswd.", "etc- passwd.pdf"),
            ("{author}/{title}", "AUX", "_AUX.pdf"),
            ("{title}", "???", "example-com-item.pdf"),
        ] {
            let report = Report { title: title.into(), published: "2024-05-16T10:00:00Z".into(), ..Report::default() };
            let filled = template.parse::<Template>().unwrap().fill(&Listed::new(&source, 6, 100), &report);
            assert!(filled == name && is_within_folder(&filled), "{filled}");
        }
        for wrong in ["", "{titel}", "{title", "a}", "/tmp/{title}", "../{title}"] {
            assert!(wrong.parse::<Template>().is_err(), "{wrong}");
        }
        assert_eq!(name_key("CAFE\u{301}.pdf"), name_key("café.pdf"));
    }
}
