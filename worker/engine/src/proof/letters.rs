//! Looks for the page's own characters among those of a finished PDF.
//!
//! A PDF draws the boxes of a page in another order than they are read in, but each run of text from its start to its
//! end. So each run is matched with long stretches of the PDF's letters, and no letter of the PDF is used twice.

use std::{cmp::Reverse, collections::HashMap};

use unicode_normalization::{UnicodeNormalization, char::is_combining_mark};

use super::reading::Sheet;

/// How many letters in a row must be found together.
const STRETCH: usize = 8;
/// How many places that start alike are compared.
const MAX_PLACES: usize = 500;
/// How many letters a glyph may stand for if its font does not say.
const MAX_LIGATURE: usize = 3;

/// The letters and digits of a text, without what printing may change: case, ligatures and accents.
fn plain(text: &str) -> impl Iterator<Item = char> {
    let is_kept = |letter: &char| letter.is_alphanumeric() && !is_combining_mark(*letter);
    text.nfkd().filter(is_kept).flat_map(char::to_uppercase)
}

/// Other scripts are drawn from right to left, or with their letters in another order than they are written in.
fn is_drawn_in_order(letter: char) -> bool {
    matches!(letter, ..'\u{590}' | '\u{10a0}'..'\u{1780}' | '\u{1d00}'..'\u{a800}')
}

/// For each text, how many of its letters the sheets lack. Letters under `least_size` points cannot be read.
pub(super) fn lacking(texts: &[&str], sheets: &[Sheet], least_size: f64) -> Vec<usize> {
    let legible = || sheets.iter().flat_map(|sheet| &sheet.letters).filter(|letter| letter.size >= least_size);
    let drawn: Vec<char> = legible().filter_map(|letter| letter.text.as_deref()).flat_map(plain).collect();
    let mut stock = Stock::of(&drawn);
    let mut texts: Vec<(usize, Vec<char>)> = texts.iter().map(|text| plain(text).collect()).enumerate().collect();
    // A short text could be found inside a long one, and take its letters.
    texts.sort_by_key(|(_, letters)| Reverse(letters.len()));
    let mut lacks = vec![0; texts.len()];
    // Most are there in one piece. Taking those first leaves the others few wrong places to be matched with.
    texts.retain(|(_, letters)| !stock.take_whole(letters));
    for (index, letters) in &mut texts {
        if letters.iter().copied().all(is_drawn_in_order) {
            (lacks[*index], *letters) = stock.take(letters);
        }
    }

    // What is left can be looked for only letter by letter.
    let mut spare = HashMap::<char, usize>::new();
    let unused = drawn.iter().zip(&stock.is_used).filter(|(_, is_used)| !**is_used);
    unused.for_each(|(letter, _)| *spare.entry(*letter).or_default() += 1);
    let mut unnamed = legible().filter(|letter| letter.text.is_none()).count() * MAX_LIGATURE;
    for (index, letter) in texts.iter().flat_map(|(index, letters)| letters.iter().map(move |letter| (*index, letter)))
    {
        match spare.get_mut(letter).filter(|left| **left > 0) {
            Some(left) => *left -= 1,
            None if unnamed > 0 => unnamed -= 1,
            None => lacks[index] += 1,
        }
    }
    lacks
}

/// A PDF's letters, and which of them have been matched.
struct Stock<'a> {
    letters: &'a [char],
    is_used: Vec<bool>,
    /// For each stretch, where it first starts and how often it occurs.
    stretches: HashMap<&'a [char], (usize, usize)>,
    /// For each place, the next one that starts with the same stretch.
    next: Vec<Option<usize>>,
}

impl<'a> Stock<'a> {
    fn of(letters: &'a [char]) -> Self {
        let (mut stretches, mut next) = (HashMap::with_capacity(letters.len()), vec![None; letters.len()]);
        for (at, stretch) in letters.windows(STRETCH).enumerate().rev() {
            let (first, count) = stretches.entry(stretch).or_insert((at, 0));
            next[at] = (*count > 0).then_some(*first);
            (*first, *count) = (at, *count + 1);
        }
        Self { letters, is_used: vec![false; letters.len()], stretches, next }
    }

    /// The unused places at which a stretch starts.
    fn places(&mut self, stretch: &[char]) -> impl Iterator<Item = usize> {
        let first = self.stretches.get_mut(stretch).map(|(first, _)| {
            while let Some(next) = self.next[*first].filter(|_| self.is_used[*first]) {
                *first = next;
            }
            *first
        });
        std::iter::successors(first, |place| self.next[*place]).filter(|place| !self.is_used[*place]).take(MAX_PLACES)
    }

    /// How many of the first letters of `text` are at `place`, unused.
    fn length_at(&self, place: usize, text: &[char]) -> usize {
        let pairs = self.letters[place..].iter().zip(&self.is_used[place..]).zip(text);
        pairs.take_while(|((letter, is_used), wanted)| letter == wanted && !**is_used).count()
    }

    /// Uses up `text` if it is there in one piece. It is looked for by its rarest stretch.
    fn take_whole(&mut self, text: &[char]) -> bool {
        let count = |(_, stretch): &(usize, &[char])| self.stretches.get(stretch).map_or(0, |(_, count)| *count);
        let Some((offset, rarest)) = text.windows(STRETCH).enumerate().step_by(STRETCH / 2).min_by_key(count) else {
            return false;
        };
        let starts: Vec<usize> = self.places(rarest).filter_map(|place| place.checked_sub(offset)).collect();
        let start = starts.into_iter().find(|start| self.length_at(*start, text) == text.len());
        start.inspect(|start| self.is_used[*start..start + text.len()].fill(true)).is_some()
    }

    /// Returns how many letters are missing from the middle of `text`, and those at its ends that were not matched.
    fn take(&mut self, text: &[char]) -> (usize, Vec<char>) {
        let (mut is_found, mut at) = (vec![false; text.len()], 0);
        while at + STRETCH <= text.len() {
            let length = self.take_start(&text[at..]);
            is_found[at..at + length].fill(true);
            at += length.max(1);
        }
        // Less than a stretch at either end may be on another page, or set apart as a drop capital is.
        let short = |count: usize| if count < STRETCH { count } else { 0 };
        let head = short(is_found.iter().take_while(|found| !**found).count());
        let tail = text.len() - short(is_found[head..].iter().rev().take_while(|found| !**found).count());
        (is_found[head..tail].iter().filter(|found| !**found).count(), [&text[..head], &text[tail..]].concat())
    }

    /// Uses up the longest stretch that `text` starts with, and returns its length.
    fn take_start(&mut self, text: &[char]) -> usize {
        let places: Vec<usize> = self.places(&text[..STRETCH]).collect();
        let lengths = places.into_iter().rev().map(|place| (place, self.length_at(place, text)));
        let (best, longest) = lengths.max_by_key(|(_, length)| *length).unwrap_or_default();
        let length = if longest < STRETCH { 0 } else { longest };
        self.is_used[best..best + length].fill(true);
        length
    }
}
