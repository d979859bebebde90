//! Readies the strip of a typeset article for the layout.

use crate::{
    geometry::Geometry,
    layout::{BandKind, Block, BlockKind, Strip},
    survey::Typeset,
    units::CssPx,
};

/// A caption starts no further than this under its picture.
const CAPTION_GAP: f64 = 16.0;

pub(super) fn ready(strip: &mut Strip, typeset: &Typeset, geometry: &Geometry) {
    strip.bands.retain(|band| band.bottom.0 > typeset.masthead);
    strip.set_notes_apart(&typeset.notes, geometry.columns.note_space, geometry.room());
    let divided = |row: &f64| Block { is_divided: true, ..Block::new(BlockKind::Container, CssPx(*row)..CssPx(*row)) };
    strip.blocks.extend(typeset.hyphens.iter().map(divided));
    keep_pictures_as_wide_as_captions(strip);
}

fn keep_pictures_as_wide_as_captions(strip: &mut Strip) {
    let figures: Vec<&Block> = strip.blocks.iter().filter(|block| block.kind == BlockKind::Figure).collect();
    for band in strip.bands.iter_mut().filter(|band| band.kind == BandKind::Picture && !band.across.is_empty()) {
        let foot =
            figures.iter().filter(|figure| figure.top <= band.bottom).map(|figure| figure.bottom.0).fold(0.0, f64::max);
        let is_caption = |block: &&Block| {
            block.is_text() && (band.bottom.0..foot.min(band.bottom.0 + CAPTION_GAP)).contains(&block.top.0)
        };
        let reach = |caption: &Block| (caption.left - band.anchor).abs().max((caption.right - band.anchor).abs());
        let widest = 2.0 * strip.blocks.iter().filter(is_caption).map(reach).fold(0.0, f64::max);
        band.least_scale = (widest / (band.across.end - band.across.start)).min(1.0);
    }
}
