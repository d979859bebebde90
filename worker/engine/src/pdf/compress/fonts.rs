//! Takes the hinting out of embedded TrueType fonts. It is half their size, and the page was laid out without it.

use std::collections::HashSet;

use lopdf::{Document, Object, ObjectId};
use rayon::prelude::*;

/// What a reader needs to draw glyphs by their ids, and the names that hold the font's copyright. In tag order.
const KEPT: [&[u8; 4]; 10] = [b"OS/2", b"cmap", b"glyf", b"head", b"hhea", b"hmtx", b"loca", b"maxp", b"name", b"post"];
/// These families build their glyphs with their hinting programs. Each is part of a name that FreeType calls tricky.
const NEED_HINTING: [&str; 14] = [
    "cpop",
    "DFGirl",
    "DFGothic",
    "DFGyoSho",
    "DFHei",
    "DFHSGothic",
    "DFHSMincho",
    "DFKai",
    "DFMing",
    "DLC",
    "HuaTian",
    "Ming(for",
    "MingLi",
    "MingMedium",
];
/// The code pages of Japanese, Chinese and Korean in `OS/2`. Some tricky fonts have no telling name, but all have one of these.
const EAST_ASIAN: usize = 0b11111 << 17;
/// What all the words of a font file add up to.
const FILE_CHECKSUM: u32 = 0xb1b0_afba;
/// Where `head` has the number that makes them do so.
const ADJUSTMENT: std::ops::Range<usize> = 8..12;

pub(super) fn strip_hinting(document: &mut Document) {
    let file_of = |descriptor: &Object| {
        let descriptor = descriptor.as_dict().ok()?;
        let name = String::from_utf8_lossy(descriptor.get(b"FontName").ok()?.as_name().ok()?);
        descriptor
            .get(b"FontFile2")
            .ok()?
            .as_reference()
            .ok()
            .filter(|_| !NEED_HINTING.iter().any(|family| name.contains(family)))
    };
    let files: HashSet<ObjectId> = document.objects.values().filter_map(file_of).collect();
    document.objects.par_iter_mut().filter(|(id, _)| files.contains(id)).for_each(|(_, file)| {
        if let Object::Stream(file) = file
            && let Some(font) = file.get_plain_content().ok().and_then(|font| unhinted(&font))
        {
            file.dict.set("Length1", font.len() as i64);
            file.set_plain_content(font);
        }
    });
}

fn number(bytes: &[u8], at: usize, length: usize) -> Option<usize> {
    Some(bytes.get(at..at + length)?.iter().fold(0, |value, byte| value << 8 | usize::from(*byte)))
}

/// None if the font has no hinting, may need it, or is not as expected.
fn unhinted(font: &[u8]) -> Option<Vec<u8>> {
    let table = |tag: &[u8; 4]| {
        let entry = font.get(12..)?.chunks_exact(16).take(number(font, 4, 2)?).find(|entry| entry.starts_with(tag))?;
        font.get(number(entry, 8, 4)?..)?.get(..number(entry, 12, 4)?)
    };
    table(b"fpgm").or(table(b"prep"))?;
    if table(b"OS/2").and_then(|metrics| number(metrics, 78, 4)).is_some_and(|pages| pages & EAST_ASIAN != 0) {
        return None;
    }
    let (old_glyphs, old_offsets) = (table(b"glyf")?, table(b"loca")?);
    let (width, unit) = if number(table(b"head")?, 50, 2)? == 0 { (2, 2) } else { (4, 1) };
    let (mut glyphs, mut offsets) = (Vec::new(), vec![0; width]);
    for id in 0..number(table(b"maxp")?, 4, 2)? {
        let [start, end] = [id, id + 1].map(|id| number(old_offsets, id * width, width));
        push_unhinted(old_glyphs.get(start? * unit..end? * unit)?, &mut glyphs)?;
        glyphs.resize(glyphs.len().next_multiple_of(2), 0);
        offsets.extend(&((glyphs.len() / unit) as u32).to_be_bytes()[4 - width..]);
    }
    let content = |tag| {
        if tag == b"glyf" {
            Some(&glyphs[..])
        } else if tag == b"loca" {
            Some(&offsets[..])
        } else {
            table(tag)
        }
    };
    assemble(&KEPT.into_iter().filter_map(|tag| Some((tag, content(tag)?))).collect::<Vec<_>>())
}

fn checksum(bytes: &[u8]) -> u32 {
    bytes.as_chunks().0.iter().fold(0, |sum, word| sum.wrapping_add(u32::from_be_bytes(*word)))
}

fn assemble(tables: &[(&[u8; 4], &[u8])]) -> Option<Vec<u8>> {
    let (count, levels) = (tables.len() as u16, tables.len().ilog2() as u16);
    let (mut directory, mut data) =
        ([1, 0, count, 16 << levels, levels, 16 * count - (16 << levels)].map(u16::to_be_bytes).concat(), Vec::new());
    let mut head = 0;
    for (tag, content) in tables {
        let start = data.len();
        data.extend_from_slice(content);
        data.resize(data.len().next_multiple_of(4), 0);
        if *tag == b"head" {
            head = start;
            data[head..].get_mut(ADJUSTMENT)?.fill(0);
        }
        directory.extend(*tag);
        directory.extend(
            [checksum(&data[start..]), (12 + 16 * tables.len() + start) as u32, content.len() as u32]
                .map(u32::to_be_bytes)
                .concat(),
        );
    }
    let adjustment = FILE_CHECKSUM.wrapping_sub(checksum(&directory)).wrapping_sub(checksum(&data));
    data[head..].get_mut(ADJUSTMENT)?.copy_from_slice(&adjustment.to_be_bytes());
    Some([directory, data].concat())
}

fn push_unhinted(glyph: &[u8], out: &mut Vec<u8>) -> Option<()> {
    const HEADER: usize = 10;
    const MORE_COMPONENTS: usize = 0x20;
    const HAS_INSTRUCTIONS: usize = 0x100;
    match number(glyph, 0, 2) {
        None => {}
        Some(contours @ ..0x8000) => {
            let at = HEADER + 2 * contours;
            out.extend([glyph.get(..at)?, &[0, 0], glyph.get(at + 2 + number(glyph, at, 2)?..)?].concat());
        }
        // A glyph made of others has its instructions after them.
        Some(_) => {
            out.extend(glyph.get(..HEADER)?);
            let (mut at, mut flags) = (HEADER, MORE_COMPONENTS);
            while flags & MORE_COMPONENTS != 0 {
                flags = number(glyph, at, 2)?;
                let extras =
                    [(0x01, 2), (0x08, 2), (0x40, 4), (0x80, 8)].into_iter().filter(|(flag, _)| flags & flag != 0);
                let end = at + 6 + extras.map(|(_, bytes)| bytes).sum::<usize>();
                out.extend(((flags & !HAS_INSTRUCTIONS) as u16).to_be_bytes());
                out.extend(glyph.get(at + 2..end)?);
                at = end;
            }
        }
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One empty glyph, a hinting program, and the given code pages.
    fn font(code_pages: u32) -> Vec<u8> {
        let metrics = [&[0; 78][..], &code_pages.to_be_bytes()].concat();
        let head = [&[7; 50][..], &[0; 4]].concat();
        let tables: [(_, &[u8]); 6] = [
            (b"OS/2", &metrics),
            (b"fpgm", &[1; 40]),
            (b"glyf", &[]),
            (b"head", &head),
            (b"loca", &[0; 4]),
            (b"maxp", &[0, 1, 0, 0, 0, 1]),
        ];
        assemble(&tables).unwrap()
    }

    #[test]
    fn a_stripped_font_has_true_checksums() {
        let stripped = unhinted(&font(1)).unwrap();
        assert_eq!(checksum(&stripped), 0xb1b0_afba);
        for entry in stripped[12..].chunks(16).take(5) {
            let [sum, start, length] = [4, 8, 12].map(|at| number(entry, at, 4).unwrap());
            let mut table = stripped[start..start + length.next_multiple_of(4)].to_vec();
            if entry.starts_with(b"head") {
                table[8..12].fill(0);
            }
            assert!(checksum(&table) as usize == sum && !entry.starts_with(b"fpgm"));
        }
    }

    #[test]
    fn an_east_asian_font_keeps_its_hinting() {
        assert_eq!(unhinted(&font(1 << 20)), None);
    }
}
