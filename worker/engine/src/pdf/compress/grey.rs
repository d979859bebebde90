//! Turns the colours of text, shapes and gradients to grey. Images are turned when they are re-encoded.

use std::{collections::HashSet, io::Write};

use lopdf::{Dictionary, Document, Object, Stream};

use crate::{
    error::Result,
    pdf::{array, numbers, read::Lexer},
};

const WEIGHTS: [f64; 3] = [0.2126, 0.7152, 0.0722];

fn luma(rgb: [f64; 3]) -> f64 {
    rgb.iter().zip(WEIGHTS).map(|(sample, weight)| sample * weight).sum()
}

pub(super) fn convert(document: &mut Document) -> Result<()> {
    let pages = document.page_iter().flat_map(|page| document.get_page_contents(page));
    let fonts = document
        .objects
        .values()
        .filter_map(|font| font.as_dict().ok()?.get_deref(b"CharProcs", document).ok()?.as_dict().ok());
    let drawn: HashSet<_> = pages
        .chain(fonts.flat_map(|glyphs| glyphs.iter().filter_map(|(_, glyph)| glyph.as_reference().ok())))
        .collect();
    for (id, object) in &mut document.objects {
        match object {
            // Forms and tiling patterns have a box.
            Object::Stream(stream) if drawn.contains(id) || stream.dict.has(b"BBox") => convert_content(stream)?,
            Object::Stream(stream) if stream.dict.has(b"FunctionType") => convert_program(stream)?,
            Object::Dictionary(dict) => convert_ramps(dict),
            _ => {}
        }
    }
    Ok(())
}

fn convert_content(stream: &mut Stream) -> Result<()> {
    let (content, mut grey) = (stream.get_plain_content()?, Vec::new());
    let mut lexer = Lexer::new(&content);
    while let Some(operation) = lexer.next()? {
        match operation.operator {
            b"rg" | b"RG" => {
                _ = write!(grey, "{:.3} {}", luma(operation.numbers()?), char::from(operation.operator[1]))
            }
            _ => grey.extend_from_slice(operation.source),
        }
        grey.push(b'\n');
    }
    stream.set_plain_content(grey);
    Ok(())
}

/// A gradient that is computed by a PostScript program gets a last step.
fn convert_program(stream: &mut Stream) -> Result<()> {
    let mut program = stream.get_plain_content()?;
    let gives_rgb = stream.dict.get(b"Range").and_then(Object::as_array).is_ok_and(|range| range.len() == 6);
    if let Some(end) = program.iter().rposition(|byte| *byte == b'}').filter(|_| gives_rgb) {
        let [red, green, blue] = WEIGHTS;
        program.splice(end..end, format!(" {blue} mul exch {green} mul add exch {red} mul add dup dup").bytes());
        stream.set_plain_content(program);
    }
    Ok(())
}

fn convert_ramps(dict: &mut Dictionary) {
    for (key, value) in dict.iter_mut() {
        match value {
            Object::Dictionary(inner) => convert_ramps(inner),
            Object::Array(members) if key == b"Functions" => {
                members.iter_mut().filter_map(|member| member.as_dict_mut().ok()).for_each(convert_ramps)
            }
            _ if key == b"C0" || key == b"C1" => {
                numbers(value).into_iter().for_each(|rgb| *value = array([luma(rgb); 3], 3))
            }
            _ => {}
        }
    }
}
