//! A PDF as poppler and qpdf see it.

use std::{path::Path, process::Command};

use image::RgbImage;
use serde_json::Value;
use tempfile::TempDir;

use super::{finish, test_tool};

pub struct Pdf {
    /// Its row of the manifest.
    pub row: Value,
    pub words: Vec<Word>,
    pub pages: usize,
    folder: TempDir,
}

/// Positions are in points from the top left corner. Pages count from 1.
#[derive(Debug)]
pub struct Word {
    pub text: String,
    pub page: usize,
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub height: f64,
}

impl Pdf {
    /// Also has qpdf check the file.
    pub fn open(path: &Path, row: Value) -> Self {
        let mut pdf = Self { row, words: Vec::new(), pages: 0, folder: TempDir::new().unwrap() };
        std::fs::copy(path, pdf.folder.path().join("it.pdf")).unwrap();
        pdf.tool("qpdf --check it.pdf");
        for line in pdf.tool("pdftotext -bbox it.pdf -").lines().map(str::trim) {
            pdf.pages += usize::from(line.starts_with("<page"));
            if let Some(word) = line.strip_prefix("<word ").and_then(|word| word.strip_suffix("</word>")) {
                let parts: Vec<_> = word.split('"').collect();
                let [left, top, right, bottom] = [1, 3, 5, 7].map(|at| parts[at].parse::<f64>().unwrap());
                pdf.words.push(Word {
                    text: parts[8][1..].to_owned(),
                    page: pdf.pages,
                    left,
                    top,
                    right,
                    height: bottom - top,
                });
            }
        }
        pdf
    }

    /// Runs a command on `it.pdf`, which must have no complaint.
    pub fn tool(&self, command: &str) -> String {
        let mut words = command.split(' ');
        let ran = finish(Command::new(words.next().unwrap()).args(words).current_dir(self.folder.path()));
        assert_eq!((ran.code, ran.stderr.trim_start_matches("no word list\n")), (0, ""), "{command}: {}", ran.stdout);
        ran.stdout
    }

    /// The rules of a profile such as `2b` or `ua1` that it breaks, as a checker from elsewhere sees it.
    pub fn broken_rules(&self, profile: &str) -> String {
        let check = "import page, sys; report = page.validate_pdf('it.pdf', profile=page.ValidationProfile(sys.argv[1]))\n\
                     for failure in report.failures: print(failure.rule_id, failure.message)";
        let ran = finish(test_tool("python").args(["-c", check, profile]).current_dir(self.folder.path()));
        assert_eq!(ran.code, 0, "{}", ran.stderr);
        ran.stdout
    }

    /// The pages on which a word stands, once for each time.
    pub fn pages_with(&self, text: &str) -> Vec<usize> {
        self.words.iter().filter(|word| word.text == text).map(|word| word.page).collect()
    }

    /// A word that must stand exactly once.
    #[track_caller]
    pub fn word(&self, text: &str) -> &Word {
        assert_eq!(self.pages_with(text).len(), 1, "times that {text} is in {}", self.row["url"]);
        self.words.iter().find(|word| word.text == text).unwrap()
    }

    /// Asserts that each line of [`paragraphs`](super::paragraphs) is there once, and that none of them is split.
    #[track_caller]
    pub fn assert_whole(&self, name: &str, count: usize, lines: usize) {
        for number in 0..count {
            let pages: Vec<_> = (0..lines).map(|line| self.word(&format!("{name}{number}n{line}")).page).collect();
            assert_eq!(pages, vec![pages[0]; lines], "the pages of paragraph {name}{number}");
        }
    }

    pub fn warnings(&self) -> String {
        self.row["warnings"]
            .as_array()
            .unwrap()
            .iter()
            .map(|warning| warning.as_str().unwrap())
            .collect::<Vec<_>>()
            .join("\n")
    }

    /// The codes of its notices, other than those for missing files.
    pub fn notices(&self) -> Vec<&str> {
        let codes = self.row["notices"].as_array().unwrap().iter().map(|notice| notice["code"].as_str().unwrap());
        codes.filter(|code| *code != "file_missing").collect()
    }

    /// Whether a word stands out from its ground.
    #[track_caller]
    pub fn is_legible(&self, text: &str) -> bool {
        let (word, image) = (self.word(text), self.render(self.word(text).page));
        let row = ((word.top + word.height / 2.0) / 0.75) as u32;
        let shades = || ((word.left / 0.75) as u32..(word.right / 0.75) as u32).map(|x| image.get_pixel(x, row)[1]);
        shades().max().unwrap() - shades().min().unwrap() > 100
    }

    /// Whether two words stand on one line.
    #[track_caller]
    pub fn is_level(&self, one: &str, other: &str) -> bool {
        let (one, other) = (self.word(one), self.word(other));
        one.page == other.page && (one.top + one.height / 2.0 - other.top - other.height / 2.0).abs() < 3.0
    }

    /// Asserts that each of these words stands once, in this order from the top down.
    #[track_caller]
    pub fn assert_in_order(&self, words: &[&str]) {
        let places: Vec<_> = words.iter().map(|word| (self.word(word).page, self.word(word).top.round())).collect();
        assert!(places.is_sorted(), "{words:?} stand at {places:?} in {}", self.row["url"]);
    }

    #[track_caller]
    pub fn assert_lacks(&self, words: &[&str]) {
        assert!(words.iter().all(|word| self.pages_with(word).is_empty()), "{words:?} in {}", self.row["url"]);
    }

    /// A page at 96 dpi: a CSS pixel to a pixel, inside a margin of 48.
    pub fn render(&self, page: usize) -> RgbImage {
        self.tool(&format!("pdftoppm -r 96 -png -singlefile -f {page} it.pdf page"));
        image::open(self.folder.path().join("page.png")).unwrap().into_rgb8()
    }

    /// For each page that shows a colour: the page, and the left, top, width and height that the colour covers.
    pub fn patches(&self, colour: [u8; 3]) -> Vec<(usize, [u32; 4])> {
        let patch = |page| {
            let image = self.render(page);
            let near = |pixel: &image::Rgb<u8>| pixel.0.iter().zip(colour).all(|(a, b)| a.abs_diff(b) < 20);
            let (xs, ys): (Vec<_>, Vec<_>) =
                image.enumerate_pixels().filter(|(.., pixel)| near(pixel)).map(|(x, y, _)| (x, y)).unzip();
            let (left, top) = (*xs.iter().min()?, *ys.first()?);
            Some((page, [left, top, xs.iter().max()? + 1 - left, ys.last()? + 1 - top]))
        };
        (1..=self.pages).filter_map(patch).collect()
    }

    /// The outline's titles, each with its depth and page.
    pub fn outline(&self) -> Vec<(usize, String, u64)> {
        fn flatten(entries: &Value, depth: usize) -> Vec<(usize, String, u64)> {
            let own = |entry: &Value| {
                (depth, entry["title"].as_str().unwrap().to_owned(), entry["destpageposfrom1"].as_u64().unwrap())
            };
            entries
                .as_array()
                .unwrap()
                .iter()
                .flat_map(|entry| [vec![own(entry)], flatten(&entry["kids"], depth + 1)].concat())
                .collect()
        }
        flatten(
            &serde_json::from_str::<Value>(&self.tool("qpdf --json --json-key=outlines it.pdf")).unwrap()["outlines"],
            0,
        )
    }

    /// Where the link over a word leads: a URL, or `#` and a page number.
    pub fn link_at(&self, text: &str) -> Option<String> {
        let xml = self.tool("pdftohtml -xml -i -stdout it.pdf");
        let (before, _) = xml.split_once(&format!("\">{text}"))?;
        Some(before.rsplit_once('<')?.1.strip_prefix("a href=\"")?.trim_start_matches("it.html").to_owned())
    }
}

/// All its words, with single spaces between them.
pub fn text_of(pdf: &Pdf) -> String {
    pdf.words.iter().map(|word| word.text.as_str()).collect::<Vec<_>>().join(" ")
}
