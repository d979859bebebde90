//! Goes through all that is drawn, and mends the glyphs that PDF/A and PDF/UA forbid.
//!
//! Each glyph in use must stand for some letters, and none may be a font's box for a missing letter.

use std::{
    collections::{BTreeMap, HashSet, btree_map::Entry},
    io::Write,
};

use lopdf::{Dictionary, Document, Object, ObjectId, Stream, StringFormat, decode_text_string};

use super::missing;
use crate::{
    error::Result,
    pdf::{
        letters::{self, Letters},
        read::{Font, Lexer, Operand, Operation},
    },
};

/// The limits of PDF/A on saved states and on whole numbers.
const MAX_NESTING: usize = 28;
const MAX_NUMBER: f64 = i32::MAX as f64;
const UNKNOWN: &str = "\u{fffd}";

/// Says whether all the drawing is within the limits of PDF/A.
pub(super) fn mend(document: &mut Document, pages: &[ObjectId]) -> bool {
    let of_pages =
        pages.iter().flat_map(|page| document.get_page_contents(*page).into_iter().map(|stream| (stream, *page)));
    // Forms and tiling patterns have a box.
    let forms =
        document.objects.iter().filter(|(_, object)| object.as_stream().is_ok_and(|form| form.dict.has(b"BBox")));
    let streams: Vec<(ObjectId, ObjectId)> = of_pages.chain(forms.map(|(id, _)| (*id, *id))).collect();
    let mut pass = Pass { document, fonts: BTreeMap::new(), is_within_limits: true };
    let all_read = streams.into_iter().fold(true, |all, (stream, holder)| pass.mend(stream, holder).is_ok() && all);
    let Pass { fonts, is_within_limits, .. } = pass;
    for (id, Used { font, learnt, .. }) in fonts.into_iter().filter(|(_, used)| !used.learnt.is_empty()) {
        let map =
            document.add_object(letters::write(&font.letters.into_iter().chain(learnt).collect(), font.code_length));
        document.get_dictionary_mut(id).into_iter().for_each(|font| font.set("ToUnicode", map));
    }
    all_read && is_within_limits
}

struct Used {
    font: Font,
    /// For the codes that its map leaves out.
    learnt: Letters,
    /// The font that draws its box for a missing letter.
    stand_in: Option<ObjectId>,
}

struct Pass<'a> {
    document: &'a mut Document,
    fonts: BTreeMap<ObjectId, Used>,
    is_within_limits: bool,
}

/// The font in use.
#[derive(Clone, Copy)]
struct Chosen<'a> {
    id: ObjectId,
    name: &'a [u8],
    size: f64,
}

impl Pass<'_> {
    /// `holder` has the stream's resources.
    fn mend(&mut self, stream: ObjectId, holder: ObjectId) -> Result<()> {
        let content = self.document.get_object(stream)?.as_stream()?.get_plain_content()?;
        let own = dictionary_of(self.document.get_object_mut(holder)?).cloned().unwrap_or_default();
        let mut resources = self.member(&own, b"Resources");
        let mut fonts = self.member(&resources, b"Font");
        let (mut lexer, mut mended, mut stand_ins) = (Lexer::new(&content), Vec::new(), HashSet::new());
        let (mut depth, mut chosen, mut span) = (0usize, None, None::<(String, Vec<(ObjectId, usize)>)>);
        while let Some(operation) = lexer.next()? {
            let is_huge = |operand: &Operand| matches!(operand, Operand::Number(number) if number.abs() > MAX_NUMBER);
            self.is_within_limits &= depth < MAX_NESTING && !operation.operands.iter().any(is_huge);
            let mut replaced = None;
            match (operation.operator, operation.operands, chosen) {
                (b"q", ..) => depth += 1,
                (b"Q", ..) => depth = depth.saturating_sub(1),
                (b"Tf", &[Operand::Name(name), Operand::Number(size)], _) => {
                    chosen = Some(Chosen { id: fonts.get(name)?.as_reference()?, name, size })
                }
                (b"BDC", [.., Operand::Name(b"ActualText"), text], _) => {
                    let text = decode_text_string(&Object::String(letters::bytes(text), StringFormat::Literal));
                    span = Some((text.unwrap_or_default(), Vec::new()));
                }
                (b"EMC", ..) => span.take().into_iter().for_each(|(text, glyphs)| self.learn(text, &glyphs)),
                (b"Tj" | b"TJ", operands, Some(chosen)) => {
                    let length = self.used(chosen.id)?.font.code_length;
                    let bytes: Vec<u8> = operands.iter().flat_map(letters::bytes).collect();
                    let glyphs: Vec<_> = bytes.chunks(length).map(|code| (chosen.id, letters::code(code))).collect();
                    match &mut span {
                        Some((_, spanned)) => spanned.extend(&glyphs),
                        None => self.learn(String::new(), &glyphs),
                    }
                    if length == 2 && glyphs.contains(&(chosen.id, 0)) {
                        let stand_in = self.stand_in(chosen.id)?;
                        stand_ins.insert(stand_in);
                        fonts.set(name_of(stand_in), stand_in);
                        replaced = Some(without_boxes(&operation, chosen, stand_in));
                    }
                }
                _ => {}
            }
            mended.extend_from_slice(replaced.as_deref().unwrap_or(operation.source));
            mended.push(b'\n');
        }
        if !stand_ins.is_empty() {
            resources.set("Font", fonts);
            dictionary_of(self.document.get_object_mut(holder)?)
                .into_iter()
                .for_each(|own| own.set("Resources", resources.clone()));
            self.document.get_object_mut(stream)?.as_stream_mut()?.set_plain_content(mended);
        }
        Ok(())
    }

    fn member(&self, of: &Dictionary, key: &[u8]) -> Dictionary {
        of.get_deref(key, self.document).and_then(Object::as_dict).cloned().unwrap_or_default()
    }

    fn used(&mut self, id: ObjectId) -> Result<&mut Used> {
        Ok(match self.fonts.entry(id) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                let font = Font::read(self.document, self.document.get_dictionary(id)?)?;
                new.insert(Used { font, learnt: Letters::new(), stand_in: None })
            }
        })
    }

    fn stand_in(&mut self, id: ObjectId) -> Result<ObjectId> {
        let used = self.used(id)?;
        let (known, width) = (used.stand_in, used.font.measure(&[0, 0]).0);
        let stand_in = known.unwrap_or_else(|| missing::stand_in(self.document, id, width));
        Ok(*self.used(id)?.stand_in.insert(stand_in))
    }

    /// The first of the glyphs with no letters gets those of `text` that the others leave over.
    fn learn(&mut self, mut text: String, glyphs: &[(ObjectId, usize)]) {
        let known = |(font, code): &(ObjectId, usize)| self.fonts.get(font)?.font.letters.get(code);
        let unknown: Vec<_> = glyphs.iter().filter(|glyph| known(glyph).is_none()).collect();
        if !unknown.is_empty() {
            glyphs.iter().filter_map(known).for_each(|letters| text = text.replacen(letters, "", 1));
            text.retain(|letter| !matches!(letter, '\0' | '\u{feff}' | '\u{fffe}'));
        }
        for (font, code) in unknown {
            let Some(used) = self.fonts.get_mut(font) else { continue };
            let letters = used.learnt.entry(*code).or_insert_with(|| UNKNOWN.into());
            if letters == UNKNOWN && !text.is_empty() {
                *letters = std::mem::take(&mut text);
            }
        }
    }
}

fn dictionary_of(object: &mut Object) -> Option<&mut Dictionary> {
    if let Object::Dictionary(dict) | Object::Stream(Stream { dict, .. }) = object { Some(dict) } else { None }
}

fn name_of(stand_in: ObjectId) -> String {
    format!("Box{}", stand_in.0)
}

/// The same text, with the stand-in drawing each code 0.
fn without_boxes(show: &Operation, Chosen { name, size, .. }: Chosen, stand_in: ObjectId) -> Vec<u8> {
    let (name, stand_in, mut out) = (name.escape_ascii(), name_of(stand_in), b"[".to_vec());
    for operand in show.operands {
        if let Operand::Number(back) = operand {
            _ = write!(out, "{back} ");
        }
        for code in letters::bytes(operand).chunks(2).map(letters::code) {
            _ = match code {
                0 => write!(out, "]TJ /{stand_in} {size} Tf <{:02X}>Tj /{name} {size} Tf [", missing::CODE),
                code => write!(out, "<{code:04X}>"),
            };
        }
    }
    [&out[..], b"]TJ"].concat()
}
