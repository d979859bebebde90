use std::io::{Cursor, Write};

use proptest::{prelude::*, test_runner::RngSeed};

use super::*;

const A: &str = "https://example.com/a?x=1&y=2";
const B: &str = "https://example.org/caf%C3%A9";

/// Each list's file name and text, with `$A` and `$B` for the two URLs that it holds.
const FORMS: &[(&str, &str)] = &[
    ("a.txt", "# tonight\n\n  $A  # first\n\"$B\"\n$A\n"),
    ("a.txt", "Reading list\nURL\nexample.com/a?x=1&y=2\nSecond: $B"),
    ("", "<$A> <$B>"),
    (
        "a.md",
        "# Links\n\nSee [one]($A) and ![logo](https://example.com/logo.png).\n\n- Later ($B).\n\n```\nhttps://example.com/code\n```",
    ),
    ("", "1. $A\n2. [two, too][b]\n\n[b]: $B"),
    ("", "| Title | Link |\n|---|---|\n| One | [x]($A) |\n| Two | <$B> |"),
    ("a.csv", "Title,URL,Notes\n\"One, really\",$A,\"two\nlines\"\n,,\nNode.js,$B,\n"),
    ("a.csv", "Reading list;;\nMade today;;\n\nNr;Titel;Adresse\n1;Eins, zwei;$A\n2;Drei;$B\n"),
    ("a.csv", "sep=|\nlink|n\n$A|1\n$B|2"),
    ("a.csv", "Seite\n$A\n\"$B\"\n"),
    ("a.csv", "$A,1\n$B,2\n"),
    ("", "One\t$A\nTwo\t$B\n"),
    ("", "$A,The first\n$B,Second\n"),
    ("a.json", "[\"$A\", \"$B\"]"),
    (
        "a.json",
        "{\"name\": \"x\", \"data\": {\"items\": [{\"id\": 1, \"href\": \"$A\"}, {\"href\": \"$B\", \"tags\": [\"t\"]}]}}",
    ),
    ("a.jsonl", "{\"url\": \"$A\"}\n\n{\"url\": \"$B\", \"title\": \"Two\"}\n"),
    ("a.json", "```json\n// tonight\n[{\"url\": \"$A\"},\n{\"url\": \"$B\"}]\n```\n"),
    ("a.jsonl", "\"$A\"\n\"$B\"\n"),
    (
        "Bookmarks",
        "{\"roots\": {\"bar\": {\"children\": [{\"url\": \"$A\"}, {\"url\": \"chrome://x\"}, {\"children\": [{\"url\": \"$B\"}]}]}}}",
    ),
    (
        "a.html",
        "<!DOCTYPE NETSCAPE-Bookmark-file-1>\n<META CHARSET=utf-8><DL><p><DT><A HREF=\"$A\">1</A><DT><A HREF=\"javascript:1\">x</A><DT><A HREF=\"$B\" ICON=\"data:x\">2</A></DL>",
    ),
    (
        "a.xml",
        "<?xml version=\"1.0\"?><urlset><url><loc>\n$E\n</loc><image:image><image:loc>https://example.com/i.png</image:loc></image:image></url><url><loc><![CDATA[$B]]></loc></url></urlset>",
    ),
    (
        "feed",
        "<rss><channel><link>https://example.com/</link><item><link>$E</link><guid>1</guid></item><item><guid>$B</guid></item></channel></rss>",
    ),
    (
        "feed",
        "<feed><link href=\"https://example.com/\"/><entry><link rel=\"edit\" href=\"https://example.com/e\"/><link href=\"$E\"/></entry><entry><link rel=\"alternate\" href=\"$B\"/></entry></feed>",
    ),
];

fn filled(form: &str) -> String {
    form.replace("$A", A).replace("$E", &A.replace('&', "&amp;")).replace("$B", "HTTPS://example.org/café")
}

fn read(bytes: &[u8], reading: Reading) -> Result<List> {
    let mut list = List::default();
    list.parse(bytes, &reading).map(|_| list)
}

fn named(name: &str) -> Reading {
    Reading { name: name.into(), ..Reading::default() }
}

fn understood(list: &List) -> Vec<String> {
    list.sources.iter().map(|source| source.url.clone().map_or_else(|reason| reason, String::from)).collect()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

fn workbook(rows: &str, links: &str) -> Vec<u8> {
    let relation = |kind: &str, target: &str| {
        format!(
            r#"<Relationships><Relationship Id="rId1" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}" Target="{target}"/></Relationships>"#
        )
    };
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, xml) in [
        ("_rels/.rels", relation("officeDocument", "xl/workbook.xml")),
        (
            "xl/workbook.xml",
            r#"<workbook><sheets><sheet name="Links" sheetId="1" r:id="rId1"/></sheets></workbook>"#.into(),
        ),
        ("xl/_rels/workbook.xml.rels", relation("worksheet", "worksheets/sheet1.xml")),
        (
            "xl/worksheets/sheet1.xml",
            format!("<worksheet><sheetData>{rows}</sheetData><hyperlinks>{links}</hyperlinks></worksheet>"),
        ),
        ("xl/worksheets/_rels/sheet1.xml.rels", relation("hyperlink", &A.replace('&', "&amp;"))),
    ] {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(xml.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn every_form_reads_the_same_however_it_was_saved() {
    for (name, form) in FORMS {
        let text = filled(form);
        let utf16 = |bytes: fn(u16) -> [u8; 2], text: &str| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
        for (saved, bytes) in [
            ("clean", text.clone().into_bytes()),
            ("BOM and CRLF", format!("\u{feff}{}", text.replace('\n', "\r\n")).into_bytes()),
            ("CR", text.replace('\n', "\r").into_bytes()),
            ("UTF-16", utf16(u16::to_le_bytes, &format!("\u{feff}{text}"))),
            ("bare UTF-16", utf16(u16::to_be_bytes, &text)),
            ("Windows-1252", encoding_rs::WINDOWS_1252.encode(&text).0.into_owned()),
            ("gzip", gzip(text.as_bytes())),
        ] {
            let list = read(&bytes, named(name)).unwrap_or_else(|error| panic!("{form}, {saved}: {error:#}"));
            assert_eq!(understood(&list), [A, B], "{form}, {saved}");
            assert_eq!(list.notes.is_empty(), saved != "Windows-1252", "{form}, {saved}");
        }
    }
}

#[test]
fn hyperlink_cells_count_as_their_targets() {
    let text = |at: &str, text: &str| format!(r#"<c r="{at}" t="inlineStr"><is><t>{text}</t></is></c>"#);
    let rows = format!(
        r#"<row r="1">{}</row><row r="3">{}{}</row><row r="4">{}{}</row><row r="5"><c r="B5" t="str"><f>HYPERLINK("{B}","Two")</f><v>Two</v></c></row><row r="1048576">{}</row>"#,
        text("A1", "My list"),
        text("A3", "File name"),
        text("B3", "Article"),
        text("A4", "first"),
        text("B4", "One"),
        text("XFD1048576", "stray"),
    );
    let list = read(&workbook(&rows, r#"<hyperlink ref="B4" r:id="rId1"/>"#), named("a.xlsx")).unwrap();
    assert_eq!((understood(&list), list.sources[0].name.as_deref()), (vec![A.to_owned(), B.to_owned()], Some("first")));
}

#[test]
fn a_stray_byte_spoils_only_its_own_row() {
    let bytes = [filled("$B\n# déjà vu\nhttps://example.com/").as_bytes(), b"\xe9"].concat();
    assert_eq!(
        understood(&read(&bytes, named("a.txt")).unwrap()),
        [B, "line 3: the URL holds a control character or a damaged one"]
    );
}

#[test]
fn commas_inside_urls_are_not_separators() {
    for (name, text) in [
        ("a.txt", "https://example.com/0,,1.html\nhttps://example.com/a;b,c"),
        ("a.csv", "url\nhttps://example.com/0,,1.html\nhttps://example.com/a;b,c"),
    ] {
        assert_eq!(
            understood(&read(text.as_bytes(), named(name)).unwrap()),
            ["https://example.com/0,,1.html", "https://example.com/a;b,c"]
        );
    }
}

#[test]
fn a_row_without_a_url_is_reported_by_line_and_the_rest_go_on() {
    for (name, form) in
        [("a.txt", "$A\n\nto do\n$B"), ("a.csv", "n,url\n1,$A\n2,\n3,$B"), ("a.md", "- $A\n\n- to do\n- $B")]
    {
        assert_eq!(
            understood(&read(filled(form).as_bytes(), named(name)).unwrap()),
            [A, "line 3: not a URL", B],
            "{form}"
        );
    }
}

#[test]
fn an_ambiguous_or_damaged_list_is_refused_with_its_cause() {
    let two_columns = filled("source,mirror\n$A,$B\n");
    for (bytes, cause) in [
        (two_columns.as_bytes(), "`source` and `mirror` each hold URLs"),
        (b"title,url\n\"One,https://example.com/1\nTwo,https://example.com/2\n", "line 2: a quote is never closed"),
        (b"<urlset><url><loc>https://example.com/</loc></url>", "cut short"),
        (b"[\"https://example.com/\",", "the JSON is not valid"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        ("[".repeat(100_000).as_bytes(), "recursion limit"),
        ("<rss>".repeat(100_000).as_bytes(), "nested more than"),
    ] {
        let fault = format!("{:#}", read(bytes, named("a.csv")).unwrap_err());
        assert!(fault.contains(cause), "{fault}");
    }
    for column in ["Mirror", "2"] {
        let list = read(two_columns.as_bytes(), Reading { url_column: Some(column.into()), ..named("a.csv") });
        assert_eq!(understood(&list.unwrap()), [B]);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1500, rng_seed: RngSeed::Fixed(11), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn no_damage_to_a_list_causes_a_panic_or_an_unsafe_url(
        form in 0..=FORMS.len(),
        edits in prop::collection::vec((any::<prop::sample::Index>(), prop_oneof![any::<u8>(), prop::sample::select(&b"\"<>[]{},;\t\n&#"[..])], 0..3u8), 0..12),
    ) {
        let (name, mut bytes) = FORMS.get(form).map_or_else(|| ("a.xlsx", workbook("", "")), |(name, form)| (*name, filled(form).into_bytes()));
        for (at, byte, edit) in edits {
            let at = at.index(bytes.len() + 1);
            match edit {
                0 => bytes.insert(at, byte),
                1 => bytes.iter_mut().skip(at).take(1).for_each(|old| *old = byte),
                _ => drop(bytes.drain(at..bytes.len().min(at + usize::from(byte % 8)))),
            }
        }
        for source in read(&bytes, named(name)).map(|list| list.sources).unwrap_or_default() {
            prop_assert!(source.url.map_or(true, |url| url.scheme().starts_with("http")));
        }
    }
}
