//! CommonMark with front matter, pipe tables, footnotes and `$` around TeX, in a ZIP together with its pictures.

use pulldown_cmark::{Event, Parser, Tag};

use super::{
    Document, Images, mathml,
    model::{Block, Cell, Code, Figure, Formula, Inline, Item, Kind, Mark, Picture, Span, Table, Term},
    notes,
    package::{Missing, pack, pictures_in, strict_url, unpack},
};
use crate::{error::Result, options::Options};

const TEXT: &str = "article.md";
/// How the front matter starts, which also marks the file as pagefit's.
const START: &str = "---\ngenerator: pagefit\n";
/// What may have a meaning anywhere in a line, in CommonMark or its usual extensions.
const SPECIAL: &str = "\\`*_[]<>&|$~#";

pub(crate) fn write(article: &Document, images: &Images, options: &Options) -> Result<Vec<u8>> {
    let mut article = article.clone();
    notes::arrange(&mut article, false);
    let writer = Writer { article: &article, images };
    let facts = [
        ("title", options.title.clone().unwrap_or_else(|| article.title())),
        ("author", options.author.clone().unwrap_or_else(|| article.author.clone())),
        ("date", article.published.clone()),
        ("site", article.source()),
        ("source", strict_url(&article.address).unwrap_or_default()),
        ("lang", article.language.clone()),
    ];
    let head = [
        writer.line(&article.kicker),
        format!("# {}", writer.inline(&article.title)),
        writer.line(&article.subtitle),
        writer.line(&article.credits()),
    ];
    let note = |(at, note): (usize, &super::model::Note)| {
        hanging(&format!("[^{}]: ", at + 1), "    ", &writer.blocks(&note.blocks))
    };
    let parts =
        head.into_iter().chain([writer.blocks(&article.blocks)]).chain(article.notes.iter().enumerate().map(note));
    let text = format!("{}\n{}\n", front_matter(&facts), apart(parts));
    let pictures = pictures_in(&text, images);
    pack([(TEXT.to_owned(), text.into_bytes())].into_iter().chain(pictures).collect())
}

/// Like [`super::epub::bind`].
pub(crate) fn bind(parts: Vec<(String, Result<Vec<u8>, String>)>, options: &Options) -> Result<(Vec<u8>, Missing)> {
    let (mut texts, mut pictures, mut missing) = (Vec::new(), Vec::new(), Vec::new());
    for (address, part) in parts {
        let opened = part.and_then(|bytes| unpack(&bytes)).and_then(|mut files| {
            let text = files
                .extract_if(.., |(name, _)| name == TEXT)
                .next()
                .and_then(|(_, bytes)| String::from_utf8(bytes).ok());
            let body = text.and_then(|text| Some(text.strip_prefix(START)?.split_once("---\n\n")?.1.to_owned()));
            Ok((body.ok_or("it is not Markdown that pagefit made")?, files))
        });
        match opened {
            Ok((text, files)) => {
                texts.push(with_own_notes(text.trim_end(), texts.len() + 1));
                pictures.extend(files);
            }
            Err(cause) => missing.push((address, cause)),
        }
    }
    let lines: Vec<String> =
        missing.iter().map(|(address, cause)| format!("- {}", escaped(&format!("{address} ({cause})")))).collect();
    texts.extend((!lines.is_empty()).then(|| format!("# Not converted\n\n{}", lines.join("\n"))));
    let facts =
        [("title", options.title.clone().unwrap_or_default()), ("author", options.author.clone().unwrap_or_default())];
    let text = format!("{}\n{}\n", front_matter(&facts), apart(texts));
    Ok((pack([(TEXT.to_owned(), text.into_bytes())].into_iter().chain(pictures).collect())?, missing))
}

/// Puts the article's number into the label of each of its notes.
fn with_own_notes(text: &str, article: usize) -> String {
    let events =
        Parser::new_ext(text, pulldown_cmark::Options::ENABLE_FOOTNOTES | pulldown_cmark::Options::ENABLE_MATH)
            .into_offset_iter();
    let is_label =
        |event: &Event| matches!(event, Event::FootnoteReference(_) | Event::Start(Tag::FootnoteDefinition(_)));
    let mut labels: Vec<usize> =
        events.filter(|(event, _)| is_label(event)).map(|(_, place)| place.start + "[^".len()).collect();
    labels.sort_unstable();
    let mut text = text.to_owned();
    labels.into_iter().rev().for_each(|at| text.insert_str(at, &format!("{article}-")));
    text
}

/// A JSON string is a YAML string too.
fn front_matter(facts: &[(&str, String)]) -> String {
    let line = |(name, value): &(&str, String)| {
        format!("{name}: {}\n", serde_json::json!(value.replace(char::is_control, " ")))
    };
    format!("{START}{}---\n", facts.iter().filter(|(_, value)| !value.is_empty()).map(line).collect::<String>())
}

fn apart(parts: impl IntoIterator<Item = String>) -> String {
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n\n")
}

/// `first` before the first line, and `rest` before each other.
fn hanging(first: &str, rest: &str, text: &str) -> String {
    let line = |(at, line): (usize, &str)| {
        let start = if at == 0 { first } else { rest };
        if line.is_empty() { start.trim_end().to_owned() } else { format!("{start}{line}") }
    };
    text.split('\n').enumerate().map(line).collect::<Vec<_>>().join("\n")
}

fn escaped(text: &str) -> String {
    text.chars().flat_map(|letter| SPECIAL.contains(letter).then_some('\\').into_iter().chain([letter])).collect()
}

/// A run of backticks that is longer than any in `text`.
fn fence_for(text: &str, least: usize) -> String {
    "`".repeat(text.split(|letter| letter != '`').map(|run| run.len() + 1).max().unwrap_or(1).max(least))
}

fn code_span(text: &str) -> String {
    let (fence, space) = (fence_for(text, 1), if text.starts_with('`') || text.ends_with('`') { " " } else { "" });
    format!("{fence}{space}{text}{space}{fence}")
}

struct Writer<'a> {
    article: &'a Document,
    images: &'a Images,
}

impl Writer<'_> {
    fn blocks(&self, blocks: &[Block]) -> String {
        let one = |(at, block): (usize, &Block)| {
            // Two lists in a row would be read as one.
            let follows_list =
                at > 0 && [&blocks[at - 1], block].iter().all(|block| matches!(block.kind, Kind::List { .. }));
            format!("{}{}", if follows_list { "<!-- -->\n\n" } else { "" }, self.block(&block.kind))
        };
        apart(blocks.iter().enumerate().map(one))
    }

    fn block(&self, kind: &Kind) -> String {
        match kind {
            Kind::Heading { level, spans } => {
                format!("{} {}", "#".repeat((*level).clamp(2, 6).into()), self.inline(spans).replace('\n', " "))
            }
            Kind::Paragraph { spans } | Kind::Verse { spans } | Kind::Caption { spans } => self.line(spans),
            Kind::List { style, items, .. } => self.list(style, items),
            Kind::Terms { entries } => {
                apart(entries.iter().flat_map(|Term { term, blocks }| [self.strong(term), self.blocks(blocks)]))
            }
            Kind::Quotation { blocks } | Kind::Aside { blocks } => hanging("> ", "> ", &self.blocks(blocks)),
            Kind::Post { head, blocks } => apart(["* * *".into(), self.strong(head), self.blocks(blocks)]),
            Kind::Group { blocks, .. } => self.blocks(blocks),
            Kind::Code(code) => {
                let text = lines_of(code).join("\n");
                let language: String = code
                    .language
                    .chars()
                    .filter(|letter| letter.is_ascii_alphanumeric() || "+#".contains(*letter))
                    .collect();
                format!("{0}{language}\n{text}\n{0}", fence_for(&text, 3))
            }
            Kind::Table(table) => apart([self.blocks(&table.caption), self.table(table)]),
            Kind::Figure(figure) => self.figure(figure),
            Kind::Gallery { figures, caption } => {
                apart(figures.iter().map(|figure| self.figure(figure)).chain([self.blocks(caption)]))
            }
            Kind::Formula { formula, number } => {
                format!("{} {}", self.formula(formula, true), escaped(number)).trim_end().to_owned()
            }
            Kind::Embed { title, link, poster, caption } => {
                let words = if title.trim().is_empty() { link } else { title };
                let line = self.line(&[Span { link: Some(link.clone()), ..Span::text(words) }]);
                apart(poster.iter().map(|poster| self.picture(poster)).chain([self.blocks(caption), line]))
            }
            Kind::Rule => "* * *".into(),
        }
    }

    fn list(&self, style: &str, items: &[Item]) -> String {
        // Markdown reads only the first number, and counts up from it.
        let counts_up = items.windows(2).all(|two| two[1].number == two[0].number + 1 && two[0].number >= 0);
        let item = |Item { number, blocks }: &Item| {
            let (marker, label) = match style {
                "none" => Default::default(),
                "disc" => ("- ".into(), String::new()),
                _ if counts_up => (format!("{}. ", number.max(&0)), String::new()),
                _ => ("- ".into(), format!("{number}\\.\n\n")),
            };
            hanging(&marker, &" ".repeat(marker.len()), &(label + &self.blocks(blocks)))
        };
        let items: Vec<String> = items.iter().map(item).collect();
        items.join(if style == "none" || items.iter().any(|item| item.contains("\n\n")) { "\n\n" } else { "\n" })
    }

    fn figure(&self, Figure { picture, caption }: &Figure) -> String {
        apart([self.picture(picture), self.blocks(caption)])
    }

    fn picture(&self, picture: &Picture) -> String {
        let description = escaped(&picture.description.as_deref().unwrap_or_default().replace(char::is_control, " "));
        self.images.get(&picture.id).map(|image| format!("![{description}]({})", image.path())).unwrap_or_default()
    }

    /// A pipe table has no spans, so a cell that spans is followed by empty ones.
    fn table(&self, Table { head, rows, .. }: &Table) -> String {
        let mut grid: Vec<Vec<Option<String>>> = vec![Vec::new(); rows.len()];
        for (at, cells) in rows.iter().enumerate() {
            for cell in cells {
                let column = grid[at].iter().position(Option::is_none).unwrap_or(grid[at].len());
                let end = column + cell.columns.clamp(1, 100);
                for row in &mut grid[at..(at + cell.rows.max(1)).min(rows.len())] {
                    row.resize(row.len().max(end), None);
                    row[column..end].fill(Some(String::new()));
                }
                grid[at][column] = Some(self.cell(cell));
            }
        }
        let width = grid.iter().map(Vec::len).max().unwrap_or(0).max(1);
        grid.splice(..0, (*head == 0).then(Vec::new));
        grid.insert(1.min(grid.len()), vec![Some("---".into()); width]);
        let line = |row: &Vec<Option<String>>| {
            (0..width)
                .map(|at| format!("| {} ", row.get(at).cloned().flatten().unwrap_or_default()))
                .collect::<String>()
                + "|"
        };
        grid.iter().map(line).collect::<Vec<_>>().join("\n")
    }

    fn cell(&self, cell: &Cell) -> String {
        let block = |block: &Block| match &block.kind {
            Kind::Paragraph { spans } | Kind::Heading { spans, .. } | Kind::Verse { spans } => self.inline(spans),
            Kind::Code(code) => lines_of(code)
                .iter()
                .filter(|line| !line.trim().is_empty())
                .map(|line| code_span(line))
                .collect::<Vec<_>>()
                .join("\n"),
            other => self.block(other).replace("\\\n", "\n"),
        };
        let text = cell.blocks.iter().map(block).collect::<Vec<_>>().join("\n");
        text.lines()
            .filter(|line| !line.is_empty())
            .collect::<Vec<_>>()
            .join(" <br>")
            .replace("\\|", "|")
            .replace('|', "\\|")
    }

    fn formula(&self, Formula { picture, math, tex }: &Formula, is_displayed: bool) -> String {
        let (tex, fence) =
            (tex.split_whitespace().collect::<Vec<_>>().join(" "), if is_displayed { "$$" } else { "$" });
        match math {
            // A reader that knows no TeX takes it for text, in which these could start a tag or a link.
            _ if !tex.is_empty() => format!(
                "{fence}{}{fence}",
                tex.replace('<', "\\lt ").replace("](", "] (").replace('$', "").trim_end_matches([' ', '\\'])
            ),
            Some(math) => mathml::clean(math, is_displayed, "")
                .to_string()
                .replace('\n', " ")
                .replace('[', "&#91;")
                .replace('*', "&#42;")
                .replace('_', "&#95;"),
            None => self.picture(picture),
        }
    }

    fn strong(&self, spans: &[Span]) -> String {
        let bold = |span: &Span| {
            let others = span.marks.iter().copied().filter(|mark| *mark != Mark::Bold);
            Span { marks: [Mark::Bold].into_iter().chain(others).collect(), ..span.clone() }
        };
        self.line(&spans.iter().map(bold).collect::<Vec<_>>())
    }

    /// A paragraph, in which no line starts as another kind of block would.
    fn line(&self, spans: &[Span]) -> String {
        let guarded = |line: &str| {
            let digits = line.bytes().take_while(u8::is_ascii_digit).count();
            let is_marker = if digits > 0 {
                line[digits..].starts_with(['.', ')'])
            } else {
                line.starts_with(['-', '+', '=', ':'])
            };
            if is_marker { format!("{}\\{}", &line[..digits], &line[digits..]) } else { line.to_owned() }
        };
        let text = self.inline(spans);
        text.split('\n')
            .map(|line| line.trim_matches(' '))
            .filter(|line| !line.is_empty())
            .map(guarded)
            .collect::<Vec<_>>()
            .join("\\\n")
    }

    fn inline(&self, spans: &[Span]) -> String {
        let mut text = String::new();
        for link in spans.chunk_by(|one, next| one.link == next.link) {
            let inner = self.marked(link, 0);
            let whole = |target: &str| {
                if target.starts_with('#') { format!("{}{target}", self.article.address) } else { target.to_owned() }
            };
            let part = match link[0].link.as_deref().and_then(|target| strict_url(&whole(target))) {
                Some(target) => {
                    format!("[{inner}]({})", target.replace('(', "%28").replace(')', "%29").replace("&", "&amp;"))
                }
                None => inner,
            };
            append(&mut text, &part);
        }
        text
    }

    /// With the marks from `MARKS[level]` on.
    fn marked(&self, spans: &[Span], level: usize) -> String {
        const MARKS: [(Mark, &str, &str); 7] = [
            (Mark::Bold, "**", "strong"),
            (Mark::Italic, "*", "em"),
            (Mark::Struck, "", "s"),
            (Mark::Underlined, "", "u"),
            (Mark::Highlighted, "", "mark"),
            (Mark::Raised, "", "sup"),
            (Mark::Lowered, "", "sub"),
        ];
        let mut text = String::new();
        let Some((mark, stars, tag)) = MARKS.get(level) else {
            spans.iter().for_each(|span| append(&mut text, &self.span(span)));
            return text;
        };
        for run in spans.chunk_by(|one, next| one.marks.contains(mark) == next.marks.contains(mark)) {
            let inner = self.marked(run, level + 1);
            let core = inner.trim();
            if !run[0].marks.contains(mark) || core.is_empty() {
                append(&mut text, &inner);
                continue;
            }
            // Stars count only where they touch a letter, and no other star.
            let takes_stars = !stars.is_empty()
                && core.starts_with(char::is_alphanumeric)
                && core.ends_with(char::is_alphanumeric)
                && !text.ends_with('*');
            let whole = if takes_stars { format!("{stars}{core}{stars}") } else { format!("<{tag}>{core}</{tag}>") };
            append(&mut text, &inner.replacen(core, &whole, 1));
        }
        text
    }

    fn span(&self, span: &Span) -> String {
        match &span.content {
            Inline::Text(text) if span.marks.contains(&Mark::Code) => {
                let line = |line: &str| if line.trim().is_empty() { line.to_owned() } else { code_span(line) };
                text.split('\n').map(line).collect::<Vec<_>>().join("\n")
            }
            Inline::Text(text) => escaped(text),
            Inline::Picture(picture) => self.picture(picture),
            Inline::Formula(formula) => self.formula(formula, false),
            Inline::Note(index) => format!("[^{}]", index + 1),
            Inline::Ruby(word, reading) => format!("<ruby>{}<rt>{}</rt></ruby>", escaped(word), escaped(reading)),
        }
    }
}

/// Keeps the end of `text` and the start of `part` from being read together.
fn append(text: &mut String, part: &str) {
    if text.ends_with('!') && part.starts_with('[') {
        text.insert(text.len() - 1, '\\');
    } else if text.ends_with(']') && part.starts_with(['(', ':']) {
        text.push('\\');
    } else if ['`', '*', '$'].iter().any(|sign| text.ends_with(*sign) && part.starts_with(*sign)) {
        text.push_str("<!-- -->");
    }
    text.push_str(part);
}

fn lines_of(code: &Code) -> Vec<String> {
    code.lines.iter().map(|line| line.iter().map(|token| &token.text[..]).collect()).collect()
}
