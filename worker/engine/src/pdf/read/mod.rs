//! Reads Chrome's tall page into a [`Drawing`].

mod fonts;
mod hyphens;
mod interpreter;
mod lexer;
mod ligatures;
mod owners;
mod paths;
mod text;

use lopdf::{Dictionary, Document, Object, ObjectId};
use rayon::prelude::*;

use self::interpreter::Interpreter;
pub(super) use self::{
    fonts::Font,
    lexer::{Lexer, Operand, Operation},
};
use super::{
    drawing::{Drawing, Link, Shape, Target},
    numbers, pixels, tags,
};
use crate::{
    error::{Error, Result},
    slice::MarkKind,
    units::{Matrix, PT_PER_PX, Rect},
};

/// Reads the one page of `pdf`.
///
/// `left` is the strip's x at the page's left edge. Only what shows in `window` is kept. Images taller than
/// `tall` are examined for rows to cut at. Fails if the page uses anything that could not be redrawn faithfully.
pub(crate) fn read(pdf: Vec<u8>, left: f64, window: Rect, tall: f64, is_typeset: bool) -> Result<Drawing> {
    let mut document = Document::load_mem(&pdf)?;
    drop(pdf);
    let [page_id] = document.page_iter().collect::<Vec<_>>()[..] else {
        return Err(Error::internal("the strip came out as several pages"));
    };
    let (interpreter, to_strip) = read_page(&document, page_id, left, window)?;
    let annotations = document.get_page_annotations(page_id).unwrap_or_default();
    let links = annotations.into_iter().filter_map(|link| read_link(&document, link, &to_strip).ok());
    let links = links.filter(|link| !link.rect.intersect(&window).is_empty()).collect();
    let (mut drawing, maps) = interpreter.finish(tags::read(&document), links, is_typeset);
    for (font, map) in maps {
        let map = document.add_object(map);
        document.get_dictionary_mut(font)?.set("ToUnicode", map);
    }
    drawing.marks.par_iter_mut().zip(&drawing.items).for_each(|(mark, item)| {
        if let Shape::Image { id, .. } = item.shape
            && mark.rect.height() > tall
            && let Some(image) = document
                .get_object(id)
                .and_then(Object::as_stream)
                .ok()
                .and_then(|image| pixels::decode(&document, image))
        {
            mark.detail = pixels::row_detail(&image);
        }
    });
    Ok(Drawing { document, ..drawing })
}

/// For a PDF of any number of pages: the length of all its lines of text in points, and how many pictures it draws.
pub(crate) fn totals(pdf: &[u8]) -> Result<(f64, usize)> {
    let document = Document::load_mem(pdf)?;
    let (mut length, mut pictures) = (0.0, 0);
    for page in document.page_iter() {
        let (interpreter, _) = read_page(&document, page, 0.0, [0.0, 0.0, f64::MAX, f64::MAX].into())?;
        for mark in interpreter.drawing.uncovered_marks() {
            length += if matches!(mark.kind, MarkKind::Text | MarkKind::Space) {
                mark.rect.length() * PT_PER_PX
            } else {
                0.0
            };
            pictures += usize::from(matches!(mark.kind, MarkKind::Image | MarkKind::Drawing));
        }
    }
    Ok((length, pictures))
}

/// Also returns the transform from the page to the strip.
fn read_page(document: &Document, id: ObjectId, left: f64, window: Rect) -> Result<(Interpreter<'_>, Matrix)> {
    let page = document.get_dictionary(id)?;
    let [.., height] = numbers::<4>(page.get(b"MediaBox")?)?;
    let to_strip = Matrix([1.0 / PT_PER_PX, 0.0, 0.0, -1.0 / PT_PER_PX, left, height / PT_PER_PX]);
    let mut interpreter = Interpreter::new(document, to_strip, window);
    let resources = page.get_deref(b"Resources", document)?.as_dict()?;
    for content in document.get_page_contents(id) {
        interpreter.run(&document.get_object(content)?.as_stream()?.get_plain_content()?, resources)?;
    }
    Ok((interpreter, to_strip))
}

fn read_link(document: &Document, annotation: &Dictionary, to_strip: &Matrix) -> Result<Link> {
    let rect = to_strip.bounds(&numbers::<4>(annotation.get(b"Rect")?)?.into());
    let target = match annotation.get(b"Dest") {
        // Chrome misplaces the targets when pages differ in size, so only their names are taken from it.
        Ok(name) => Target::Anchor(name.as_name()?.to_vec()),
        Err(_) => Target::Url(annotation.get_deref(b"A", document)?.as_dict()?.get(b"URI")?.as_str()?.to_vec()),
    };
    Ok(Link {
        rect,
        target,
        key: annotation.get(b"StructParent").and_then(Object::as_i64).ok(),
        description: String::new(),
    })
}
