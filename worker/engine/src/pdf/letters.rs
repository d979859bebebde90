//! A font's `ToUnicode` map, which says what letters each of its codes stands for.

use std::collections::BTreeMap;

use lopdf::{Dictionary, Document, Stream};

use super::read::{Lexer, Operand};

pub(super) type Letters = BTreeMap<usize, String>;

/// Reads the forms that Chrome and pagefit write. Entries that stand for nothing are left out.
pub(super) fn read(document: &Document, font: &Dictionary) -> Letters {
    let map = font.get_deref(b"ToUnicode", document).and_then(|map| map.as_stream()?.get_plain_content());
    let (map, mut letters) = (map.unwrap_or_default(), Letters::new());
    let mut lexer = Lexer::new(&map);
    while let Ok(Some(operation)) = lexer.next() {
        let width = match operation.operator {
            b"endbfchar" => 2,
            b"endbfrange" => 3,
            _ => continue,
        };
        for entry in operation.operands.chunks_exact(width) {
            let [first, last] = [0, width - 2].map(|at| code(&bytes(&entry[at])).min(u16::MAX.into()));
            let mut units = units(&bytes(&entry[width - 1]));
            for code in first..=last {
                let is_real = !units.is_empty() && !units.iter().any(|unit| matches!(unit, 0 | 0xfeff | 0xfffe));
                letters.extend(String::from_utf16(&units).ok().filter(|_| is_real).map(|text| (code, text)));
                units.last_mut().into_iter().for_each(|unit| *unit = unit.wrapping_add(1));
            }
        }
    }
    letters
}

/// The map for a font whose codes have `code_length` bytes.
pub(super) fn write(letters: &Letters, code_length: usize) -> Stream {
    const ENTRIES_PER_BLOCK: usize = 100;
    let digits = 2 * code_length;
    let entry = |(code, text): (&usize, &String)| {
        let units: String = text.encode_utf16().map(|unit| format!("{unit:04X}")).collect();
        format!("<{code:0digits$X}> <{units}>\n")
    };
    let entries: Vec<String> = letters.iter().map(entry).collect();
    let block = |entries: &[String]| format!("{} beginbfchar\n{}endbfchar\n", entries.len(), entries.concat());
    let map = format!(
        "/CIDInit /ProcSet findresource begin 12 dict begin begincmap /CMapName /Adobe-Identity-UCS def /CMapType 2 def\n\
         1 begincodespacerange\n<{}> <{}>\nendcodespacerange\n{}endcmap CMapName currentdict /CMap defineresource pop end end",
        "0".repeat(digits),
        "F".repeat(digits),
        entries.chunks(ENTRIES_PER_BLOCK).map(block).collect::<String>()
    );
    Stream::new(Dictionary::new(), map.into())
}

pub(super) fn code(bytes: &[u8]) -> usize {
    bytes.iter().fold(0, |code, byte| code << 8 | usize::from(*byte))
}

pub(super) fn bytes(string: &Operand) -> Vec<u8> {
    let mut bytes = Vec::new();
    string.decode_into(&mut bytes);
    bytes
}

fn units(bytes: &[u8]) -> Vec<u16> {
    bytes.as_chunks().0.iter().map(|unit| u16::from_be_bytes(*unit)).collect()
}
