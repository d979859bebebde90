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
    ("a.txt", "Dear all,\n\nplease print $A, and then\nthis one: $B.\n\nNode.js\n> Thanks"),
    ("a.txt", "A title\n$A (read first)\nAnother title\n$B - long"),
    ("a.csv", "$A, $B"),
    ("a.csv", "id,title,url,cover\n1,$B,$A,https://example.com/1.jpg\n2,$B,$B,https://example.com/2.jpg"),
    ("a.csv", "Site,Article\nhttps://example.com/,$A\nhttps://example.org/,$B"),
    ("a.json", r#"[{"id": "https://example.com/1", "URL": "$A"}, {"id": "https://example.com/2", "URL": "$B"}]"#),
    (
        "a.json",
        r#"{"bookmarks": [{"content": {"url": "$A", "imageUrl": "https://example.com/i"}}, {"content": {"text": "a note"}}, {"content": {"url": "$B"}}]}"#,
    ),
    (
        "a.json",
        r#"{"pinned": [{"url": "$A"}], "collections": [{"links": [{"url": "$A"}]}, {"links": [{"url": "$B"}, {"url": "$B"}]}]}"#,
    ),
    (
        "a.json",
        r#"[{"titleUrl": "$A", "subtitles": [{"url": "https://example.com/c"}]}, {"titleUrl": "$B", "subtitles": [{"url": "https://example.com/c"}]}]"#,
    ),
    (
        "a.opml",
        r#"<opml><body><outline text="F"><outline url="$E"/></outline><outline type="link" URL="$B"/></body></opml>"#,
    ),
    ("a.xml", r#"<?xml version="1.0"?><posts><post href="$E" tag="a b"/><post href="$B"/></posts>"#),
    (
        "a.xml",
        r#"<feed xml:base="https://example.com/x/"><entry><link href="../a?x=1&amp;y=2"/></entry><entry xml:base="//example.org"><link href="café"/></entry></feed>"#,
    ),
    (
        "a.html",
        "<!doctype html><BASE HREF='https://example.com/'><script>if (a<b) c = '<a href=/no>'</script><a title='a>b' href=a?x=1&amp;y=2>1</a><a href=#top>-</a><a href=\"$B\">2</a>",
    ),
    (
        "a.bib",
        "% Mine\n@String{x = {y}}\n@Article{k,\n abstract = {At https://example.com/no, url = {no}},\n URL = {https://example.com/a?x=1\\&y=2}}\n@book{n, title = \"None\"}\n@misc{m, howpublished = \"\\url{$B}\"}",
    ),
    (
        "a.ris",
        "TY  - ELEC\nAB  - At https://example.com/no\nUR  - $A\nUR  - https://example.com/no\nER  - \n\nty  - JOUR\nur  - $B\ner  -",
    ),
    (
        "a.eml",
        "From: a@example.com\nSUBJECT: Hi\nContent-Type: text/plain; charset=utf-8\nContent-Transfer-Encoding: quoted-printable\n\nhttps://example.com/a?x=3D1=\n&y=3D2\nand $B.\nUnsubscribe: https://example.com/u/1\n",
    ),
    (
        "a.mbox",
        "From a Mon\nFrom: a@example.com\nTo: b@example.com\nContent-Type: text/html\n\n<a href=\"$E\">1</a>\n\nFrom a Tue\nSubject: 2\nContent-Type: text/plain; charset=utf-8\n\n$B\n",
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
    zipped([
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
    ])
}

fn zipped<const N: usize>(files: [(&str, String); N]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, xml) in files {
        archive
            .start_file(
                name,
                zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored),
            )
            .unwrap();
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
            assert_eq!(
                list.notes.concat().contains("--encoding"),
                saved == "Windows-1252" && !list.sources[1].given.is_ascii(),
                "{form}, {saved}"
            );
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

/// Each holds both URLs.
fn archives() -> [Vec<u8>; 4] {
    let kind = |kind: &str| ("mimetype", format!("application/vnd.oasis.opendocument.{kind}"));
    let cell = |text: &str| format!("<table:table-cell><text:p>{text}</text:p></table:table-cell>");
    let empty = r#"<table:table-cell table:number-columns-repeated="16000"/></table:table-row><table:table-row table:number-rows-repeated="999999">"#;
    let link = r#"<text:a xlink:href="$E">One</text:a>"#;
    let rows = [
        cell("URL"),
        empty.into(),
        "</table:table-row><table:table-row>".into(),
        cell(link),
        "</table:table-row><table:table-row>".into(),
        cell("$B"),
    ];
    let word = r#"<w:p><w:hyperlink r:id="a"><w:t>www.example.com/a…</w:t></w:hyperlink></w:p><w:p><w:t>See https://exam</w:t><w:t>ple.org/café.</w:t></w:p>"#;
    [
        zipped([
            kind("spreadsheet"),
            (
                "content.xml",
                filled(&format!("<table:table><table:table-row>{}</table:table-row></table:table>", rows.concat())),
            ),
        ]),
        zipped([kind("text"), ("content.xml", filled(&format!("<text:p>{link}</text:p><text:p>$B</text:p>")))]),
        zipped([
            ("word/document.xml", word.into()),
            ("word/_rels/document.xml.rels", filled(r#"<Relationship Id="a" Target="$E"/>"#)),
        ]),
        zipped([
            ("part_10.csv", filled("title,url\nTwo,$B")),
            ("part_9.csv", filled("title,url\nOne,$A")),
            ("content/one.html", "<a href=https://example.com/no>".into()),
            ("__MACOSX/._part_9.csv", "https://example.com/no".into()),
        ]),
    ]
}

#[test]
fn documents_archives_and_shortcuts_give_their_links() {
    for (number, archive) in archives().iter().enumerate() {
        assert_eq!(understood(&read(archive, named("")).unwrap()), [A, B], "{number}");
    }
    let binary =
        [b"bplist00\xd1\x01\x02SURL\x5f\x10", &[A.len() as u8][..], A.as_bytes(), b"\x08\x0b\x0f\0\0"].concat();
    let texts = [
        "[DEFAULT]\r\nBASEURL=$B\r\n[InternetShortcut]\r\nurl=$A",
        "[Desktop Entry]\nURL=$A",
        "<plist><dict><key>URL</key><string>$E</string></dict></plist>",
    ];
    for shortcut in texts.map(|text| filled(text).into_bytes()).into_iter().chain([binary]) {
        assert_eq!(understood(&read(&shortcut, named("")).unwrap()), [A]);
    }
}

#[test]
fn folders_and_tags_come_with_their_pages_and_a_choice_of_column_is_told() {
    for form in [
        "url,folder,tags,cover\n$A,Sea/Moon,a|b,$B",
        "<DL><DT><H3>Sea</H3><DL><DT><H3>Sun</H3><DL></DL><DT><H3>Moon</H3><DL><DT><A HREF=$A TAGS=a,b>",
        r#"{"children": [{"title": "Sea", "children": [{"title": "Moon", "children": [{"uri": "$A", "tags": "a,b"}]}]}]}"#,
        r#"[{"url": "$A", "collection": {"name": "Sea/Moon"}, "labels": [{"name": "a"}, {"name": "b"}]}]"#,
        r#"<opml><outline text="Sea"><outline text="Moon"><outline url="$E" tags="a,b"/></outline></outline></opml>"#,
    ] {
        let list = read(filled(form).as_bytes(), named("")).unwrap();
        assert_eq!(list.sources[0].labels, crate::batch::source::Labels::new("Sea/Moon", "a,b"), "{form}");
        assert_eq!(list.notes.concat().contains("from `url`, not `cover`"), form.contains("cover"));
    }
}

#[test]
fn what_unpacks_or_spreads_past_the_limit_is_refused() {
    let wide = format!(
        r#"<table:table-row><table:table-cell table:number-columns-repeated="250"><text:p>{}</text:p></table:table-cell></table:table-row>"#,
        "a".repeat(100_000)
    );
    let sheet =
        zipped([("mimetype", "spreadsheet".into()), ("content.xml", format!("<table:table>{}", wide.repeat(11)))]);
    let feeds = format!("<opml>{}</opml>", r#"<outline xmlUrl="https://example.com/feed"/>"#.repeat(5001));
    for bytes in [sheet, feeds.into_bytes()] {
        assert!(read(&bytes, named("")).unwrap_err().is::<TooLarge>());
    }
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
    for (name, form) in [
        ("a.txt", "$A\n\nexample,com/a.b\n$B"),
        ("a.txt", "$A\n\nto do\n$B"),
        ("a.csv", "n,url\n1,$A\n2,\n3,$B"),
        ("a.md", "- $A\n\n- example,com/a.b\n- $B"),
    ] {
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
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "but a PNG picture"),
        (b"SQLite format 3\0", "SQLite"),
        (&zipped([("ppt/presentation.xml", String::new())]), "PowerPoint"),
        (&zipped([("a.jpg", String::new())]), "holds no list"),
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
    #![proptest_config(ProptestConfig { cases: 4000, rng_seed: RngSeed::Fixed(11), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn no_damage_to_a_list_causes_a_panic_or_an_unsafe_url(
        form in 0..FORMS.len() + 5,
        edits in prop::collection::vec((any::<prop::sample::Index>(), prop_oneof![any::<u8>(), prop::sample::select(&b"\"<>[]{},;\t\n&#"[..])], 0..3u8), 0..12),
    ) {
        let (name, mut bytes) = FORMS.get(form).map_or_else(|| ("", archives().into_iter().nth(form - FORMS.len()).unwrap_or_else(|| workbook("", ""))), |(name, form)| (*name, filled(form).into_bytes()));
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

#[test]
fn no_record_and_no_letter_is_lost_in_silence() {
    for (name, form, urls) in [
        ("a.json", r#"{"list": {"17": {"given_url": "$A"}, "23": {"given_url": "$B"}}}"#, [A, B]),
        (
            "a.json",
            r#"[{"canonicalUrl": "$A", "x": {"url": "https://example.com/i.png"}}, {"canonicalUrl": "$B"}]"#,
            [A, B],
        ),
        (
            "a.txt",
            "https://example.com/Quiz!\nhttps://example.com/Singin'",
            ["https://example.com/Quiz!", "https://example.com/Singin'"],
        ),
    ] {
        assert_eq!(understood(&read(filled(form).as_bytes(), named(name)).unwrap()), urls, "{form}");
    }
}
