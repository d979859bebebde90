//! Takes the hinting out of embedded TrueType fonts. It is half their size, and the page was laid out without it.

use std::collections::HashSet;

use lopdf::{Document, Object, ObjectId};
use rayon::prelude::*;

/// What a reader needs to draw glyphs by their ids, and the names that hold the font's copyright. In tag order.
const KEPT: [&[u8; 4]; 10] = [b"OS/2", b"cmap", b"glyf", b"head", b"hhea", b"hmtx", b"loca", b"maxp", b"name", b"post"];
/// These families build their glyphs with their hinting programs.
const NEED_HINTING: [&str; 4] = ["MingLi", "DFKai", "DFHei", "HuaTian"];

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

/// None if the font has no hinting, or is not as expected.
fn unhinted(font: &[u8]) -> Option<Vec<u8>> {
    let table = |tag: &[u8; 4]| {
        let entry = font.get(12..)?.chunks_exact(16).take(number(font, 4, 2)?).find(|entry| entry.starts_with(tag))?;
        font.get(number(entry, 8, 4)?..)?.get(..number(entry, 12, 4)?)
    };
    table(b"fpgm").or(table(b"prep"))?;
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
    let tables: Vec<_> = KEPT.into_iter().filter_map(|tag| Some((tag, content(tag)?))).collect();

    let (count, levels) = (tables.len() as u16, tables.len().ilog2() as u16);
    let (mut directory, mut data) =
        ([1, 0, count, 16 << levels, levels, 16 * count - (16 << levels)].map(u16::to_be_bytes).concat(), Vec::new());
    for (tag, content) in &tables {
        let start = data.len();
        data.extend_from_slice(content);
        data.resize(data.len().next_multiple_of(4), 0);
        let checksum =
            data[start..].as_chunks().0.iter().fold(0u32, |sum, word| sum.wrapping_add(u32::from_be_bytes(*word)));
        directory.extend(*tag);
        directory.extend(
            [checksum, (12 + 16 * tables.len() + start) as u32, content.len() as u32].map(u32::to_be_bytes).concat(),
        );
    }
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
