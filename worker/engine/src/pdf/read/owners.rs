//! Settles where each item of a tagged print stands in the reading order, and what its links say.

use std::{
    cmp::Ordering,
    collections::{HashMap, HashSet},
};

use lopdf::ObjectId;

use super::fonts::Font;
use crate::{
    pdf::{
        drawing::{Drawing, Glyphs, Item, Owner, Shape, TextPart},
        letters,
        tags::{Element, Kid, Piece},
    },
    units::{Matrix, Rect},
};

type Fonts = HashMap<ObjectId, Font>;

/// How many tagged lines above and below an untagged one are weighed as its neighbour.
const NEIGHBOURS: usize = 64;
/// Being on another line counts this much more than lying aside.
const ROW_WEIGHT: f64 = 100.0;
const MAX_DESCRIPTION: usize = 300;

pub(super) fn settle(drawing: &mut Drawing, fonts: &Fonts) {
    let Some(tree) = drawing.structure.take() else { return };
    disown_decoration(drawing, &tree);
    end_lines_with_spaces(drawing, fonts);
    let words: Vec<String> = drawing.items.iter().map(|item| words_of(item, &drawing.bytes, fonts)).collect();
    adopt_text(drawing, &words);
    // Where Chrome has tagged no text, the tree is of no use.
    let is_untagged = |(item, words): (&Item, &String)| item.owner.is_none() && words.contains(char::is_alphanumeric);
    if !drawing.items.iter().zip(&words).any(is_untagged) {
        disown_shadows(drawing, &words);
        describe_links(drawing, &tree, &words);
        drawing.structure = Some(tree);
    }
}

fn glyphs_of(item: &Item) -> impl DoubleEndedIterator<Item = &Glyphs> {
    let parts = if let Shape::Text(parts) = &item.shape { &parts[..] } else { &[] };
    parts.iter().filter_map(|part| if let TextPart::Glyphs(glyphs) = part { Some(glyphs) } else { None })
}

fn words_of(item: &Item, bytes: &[u8], fonts: &Fonts) -> String {
    let runs = glyphs_of(item).filter_map(|glyphs| Some((fonts.get(&glyphs.font)?, &bytes[glyphs.codes.clone()])));
    let codes =
        runs.flat_map(|(font, codes)| codes.chunks(font.code_length).map(move |code| (font, letters::code(code))));
    codes.filter_map(|(font, code)| font.letters.get(&code).map(String::as_str)).collect()
}

/// Chrome tags borders and backgrounds as content. Of all that is not text, only pictures are.
fn disown_decoration(drawing: &mut Drawing, tree: &Element) {
    let pieces = |element: &Element| element.contents().into_iter().map(|content| content.piece);
    let (known, mut described, mut bare) = (pieces(tree).collect::<HashSet<Piece>>(), HashSet::new(), HashSet::new());
    tree.walk(&mut |element| {
        if element.is_picture() {
            let is_labelled = element.description.is_some() || element.name.is_some();
            if is_labelled { &mut described } else { &mut bare }.extend(pieces(element));
        }
    });
    for Item { shape, owner, .. } in &mut drawing.items {
        owner.take_if(|Owner { piece, .. }| match shape {
            Shape::Text(_) => !known.contains(piece),
            Shape::Image { .. } => !described.contains(piece) && !bare.contains(piece),
            Shape::Path { .. } => !described.contains(piece),
        });
    }
}

/// Chrome draws no space where it wraps a line, so a reader that follows the tags would run two words together.
fn end_lines_with_spaces(drawing: &mut Drawing, fonts: &Fonts) {
    let texts: Vec<usize> =
        (0..drawing.items.len()).filter(|index| matches!(drawing.items[*index].shape, Shape::Text(_))).collect();
    for pair in texts.windows(2) {
        let (item, [line, next]) = (&mut drawing.items[pair[0]], [0, 1].map(|at| drawing.marks[pair[at]].rect));
        let Some((last, font)) = glyphs_of(item).next_back().and_then(|last| Some((last, fonts.get(&last.font)?)))
        else {
            continue;
        };
        let is_word_end = words_of(item, &drawing.bytes, fonts).chars().next_back().is_some_and(may_end_word);
        let Some(space) = font.spaces.first().filter(|_| is_word_end && !is_level(&line, &next)) else { continue };
        let start = drawing.bytes.len();
        drawing.bytes.extend(&(*space as u16).to_be_bytes()[2 - font.code_length..]);
        let (codes, matrix) = (start..drawing.bytes.len(), Matrix::shift(last.advance, 0.0).then(&last.matrix));
        let space = Glyphs { advance: font.measure(&drawing.bytes[start..]).0 * last.size, codes, matrix, ..*last };
        if let Shape::Text(parts) = &mut item.shape {
            parts.push(TextPart::Glyphs(space));
        }
    }
}

/// Not after a hyphen, nor in scripts that wrap without spaces.
fn may_end_word(letter: char) -> bool {
    let is_unspaced = matches!(letter, '\u{e00}'..='\u{109f}' | '\u{1780}'..='\u{17ff}' | '\u{2e80}'..='\u{9fff}' | '\u{ff00}'..='\u{ffef}');
    !letter.is_whitespace() && !is_unspaced && !matches!(letter, '-' | '\u{ad}' | '\u{2010}')
}

fn is_level(one: &Rect, other: &Rect) -> bool {
    one.top < other.bottom && other.top < one.bottom
}

/// Chrome leaves out generated text and whatever is `aria-hidden`, as KaTeX's formulas are. It joins its nearest neighbour.
fn adopt_text(drawing: &mut Drawing, words: &[String]) {
    let is_text = |item: &Item| matches!(item.shape, Shape::Text(_));
    let placed = drawing.items.iter().zip(&drawing.marks).filter(|(item, _)| is_text(item));
    let mut tagged: Vec<(Rect, Piece)> =
        placed.filter_map(|(item, mark)| Some((mark.rect, item.owner?.piece))).collect();
    tagged.sort_by(|a, b| a.0.middle().total_cmp(&b.0.middle()));
    // An icon font's glyphs are private, and decoration.
    let says_something = |words: &str| words.contains(|letter| !matches!(letter, '\u{e000}'..='\u{f8ff}'));
    for ((item, mark), words) in drawing.items.iter_mut().zip(&drawing.marks).zip(words) {
        if item.owner.is_some() || !says_something(words) {
            continue;
        }
        let own = &mark.rect;
        let at = tagged.partition_point(|(other, _)| other.middle() < own.middle());
        let distance = |other: &Rect| {
            // Of another line, it follows the end.
            let aside = if is_level(other, own) {
                (other.left - own.right).max(own.left - other.right).max(0.0)
            } else {
                ROW_WEIGHT - other.right / ROW_WEIGHT
            };
            aside + ROW_WEIGHT * (other.top - own.bottom).max(own.top - other.bottom).max(0.0)
        };
        let near = &tagged[at.saturating_sub(NEIGHBOURS)..tagged.len().min(at + NEIGHBOURS)];
        // Text on a line of its own follows what is above it, so that its lines stay together.
        let is_below = |other: &Rect| other.top >= own.bottom;
        let nearest = near
            .iter()
            .min_by(|a, b| is_below(&a.0).cmp(&is_below(&b.0)).then(distance(&a.0).total_cmp(&distance(&b.0))));
        item.owner = nearest.map(|(other, piece)| {
            let comes_first = is_below(other) || (is_level(other, own) && own.left < other.left);
            Owner { piece: *piece, side: if comes_first { Ordering::Less } else { Ordering::Greater } }
        });
    }
}

/// Text with a shadow or an outline is drawn more than once, and only the last time is read.
fn disown_shadows(drawing: &mut Drawing, words: &[String]) {
    const LOOK_AHEAD: usize = 8;
    let Drawing { items, marks, .. } = drawing;
    for at in (0..items.len()).filter(|at| !words[*at].trim().is_empty()) {
        let (own, owner) = (&marks[at].rect, items[at].owner);
        let repeats = |later: usize| {
            let both = own.intersect(&marks[later].rect);
            let lies_over = both.width() > own.width() / 2.0 && both.height() > own.height() / 2.0;
            items[later].owner == owner && lies_over && words[later].trim() == words[at].trim()
        };
        if (at + 1..items.len()).take(LOOK_AHEAD).any(repeats) {
            items[at].owner = None;
        }
    }
}

/// By their words, or their pictures' descriptions.
fn describe_links(drawing: &mut Drawing, tree: &Element, words: &[String]) {
    let mut of_piece: HashMap<Piece, String> = HashMap::new();
    for (item, words) in drawing.items.iter().zip(words) {
        item.owner.into_iter().for_each(|owner| *of_piece.entry(owner.piece).or_default() += words);
    }
    let mut descriptions: HashMap<i64, String> = HashMap::new();
    tree.walk(&mut |element| {
        let key = |kid: &Kid| if let Kid::Annotation { key, .. } = kid { Some(*key) } else { None };
        let keys: Vec<i64> = element.kids.iter().filter_map(key).collect();
        if element.role == "Link" && !keys.is_empty() {
            let mut said: String =
                element.contents().iter().filter_map(|content| of_piece.get(&content.piece).cloned()).collect();
            element
                .walk(&mut |inner| said.extend(inner.description.iter().map(|description| format!(" {description}"))));
            let said: String = said.trim().chars().take(MAX_DESCRIPTION).collect();
            descriptions.extend(keys.into_iter().map(|key| (key, said.clone())));
        }
    });
    for link in &mut drawing.links {
        link.description = link.key.and_then(|key| descriptions.get(&key).cloned()).unwrap_or_default();
    }
}
