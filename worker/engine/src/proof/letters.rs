//! Looks for the page's own characters among those of a finished PDF.
//!
//! A PDF draws the boxes of a page in another order than they are read in, but each run of text from its start to its
//! end. So a letter counts as found if a stretch of its run that includes it is found, and each stretch is found once.

use std::collections::HashMap;

use unicode_normalization::{UnicodeNormalization, char::is_combining_mark};

use super::reading::Sheet;

/// How many letters in a row must be found together.
const STRETCH: usize = 8;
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

/// What a PDF holds, less what has been found in it already.
pub(super) struct Stock {
    stretches: HashMap<[char; STRETCH], usize>,
    letters: HashMap<char, isize>,
    unnamed: usize,
}

impl Stock {
    /// Letters under `least_size` points cannot be read, and do not count.
    pub fn of(sheets: &[Sheet], least_size: f64) -> Self {
        let legible = || sheets.iter().flat_map(|sheet| &sheet.letters).filter(|letter| letter.size >= least_size);
        let all: Vec<char> = legible().filter_map(|letter| letter.text.as_deref()).flat_map(plain).collect();
        let mut stock = Self {
            stretches: HashMap::with_capacity(all.len()),
            letters: HashMap::new(),
            unnamed: legible().filter(|letter| letter.text.is_none()).count() * MAX_LIGATURE,
        };
        all.array_windows().for_each(|stretch| *stock.stretches.entry(*stretch).or_default() += 1);
        all.iter().for_each(|letter| *stock.letters.entry(*letter).or_default() += 1);
        stock
    }

    /// For each text, how many of its letters are missing.
    pub fn lacks<'a>(mut self, texts: impl Iterator<Item = &'a str>) -> Vec<usize> {
        let searched: Vec<(usize, Vec<char>)> = texts.map(|text| self.take_stretches(text)).collect();
        let mut take_one = |letter: &char| match self.letters.get_mut(letter).filter(|left| **left > 0) {
            Some(left) => {
                *left -= 1;
                true
            }
            None => self.unnamed.checked_sub(1).map(|left| self.unnamed = left).is_some(),
        };
        searched.iter().map(|(missing, loose)| missing + loose.iter().filter(|one| !take_one(one)).count()).collect()
    }

    /// Returns how many letters are missing, and those that can be looked for only one by one.
    fn take_stretches(&mut self, text: &str) -> (usize, Vec<char>) {
        let letters: Vec<char> = plain(text).collect();
        if !letters.iter().copied().all(is_drawn_in_order) {
            return (0, letters);
        }
        let mut is_found = vec![false; letters.len()];
        for (at, stretch) in letters.array_windows().enumerate() {
            if let Some(left) = self.stretches.get_mut(stretch).filter(|left| **left > 0) {
                *left -= 1;
                is_found[at..at + STRETCH].fill(true);
            }
        }
        // Less than a stretch at either end may be on another page, or set apart as a drop capital is.
        let short = |count: usize| if count < STRETCH { count } else { 0 };
        let head = short(is_found.iter().take_while(|found| !**found).count());
        let tail = letters.len() - short(is_found[head..].iter().rev().take_while(|found| !**found).count());
        let found = letters.iter().zip(&is_found).filter(|(_, is_found)| **is_found);
        found.for_each(|(letter, _)| *self.letters.entry(*letter).or_default() -= 1);
        (is_found[head..tail].iter().filter(|found| !**found).count(), [&letters[..head], &letters[tail..]].concat())
    }
}
