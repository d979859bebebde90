//! What an article's language and script decide: its faces, its direction, and where its words may be divided.

use whatlang::Script;

use super::model::{Document, Span, words};

/// How many bytes of an article are enough to tell its language, and how many are too few.
const SAMPLE: std::ops::Range<usize> = 200..3000;
/// The shortest word that is divided, and the fewest letters on each side of a hyphen.
const MIN_WORD: usize = 7;
const MIN_PART: usize = 3;
/// No language has longer words, and the patterns take quadratic time.
const MAX_WORD: usize = 40;
/// The two-letter codes of the languages that are told by their text, after their three-letter ones.
const CODES: &str = "afr:af amh:am ara:ar bel:be ben:bn bul:bg cat:ca ces:cs cmn:zh dan:da deu:de ell:el eng:en est:et fin:fi \
    fra:fr guj:gu heb:he hin:hi hrv:hr hun:hu hye:hy ind:id ita:it jpn:ja kan:kn kat:ka khm:km kor:ko lat:la lav:lv lit:lt \
    mal:ml mar:mr mya:my nep:ne nld:nl nob:no pan:pa pes:fa pol:pl por:pt ron:ro rus:ru sin:si slk:sk slv:sl spa:es srp:sr \
    swe:sv tam:ta tel:te tha:th tur:tr ukr:uk urd:ur vie:vi yid:yi";

/// How a language is set.
#[derive(Clone, Copy)]
pub(super) struct Setting {
    /// The face that comes after the Latin one.
    pub face: &'static str,
    /// In ems.
    pub leading: f64,
    /// Its faces have no italics, and Chrome would only slant them.
    pub is_upright: bool,
    /// Its lines can be made even without wide gaps between words.
    pub can_justify: bool,
}

impl Document {
    /// Corrects the language that the page states. Many state none, and many templates state English.
    pub fn settle_language(&mut self) {
        let mut sample = String::new();
        self.walk(&mut |spans: &mut Vec<Span>| {
            if sample.len() < SAMPLE.end {
                sample.extend([&words(spans), " "]);
            }
        });
        let stated = self.language.trim().replace('_', "-");
        let is_tag = stated.split('-').enumerate().all(|(at, part)| {
            (2..=if at == 0 { 3 } else { 8 }).contains(&part.len())
                && part.bytes().all(|byte| byte.is_ascii_alphanumeric())
        });
        let found = whatlang::detect(&sample)
            .filter(|found| found.script() != Script::Latin || (found.is_reliable() && sample.len() >= SAMPLE.start));
        let code = |found: &whatlang::Info| {
            CODES.split(' ').find_map(|pair| pair.strip_prefix(found.lang().code())?.strip_prefix(':'))
        };
        self.language = match found.as_ref().and_then(code) {
            Some(code) if !is_tag || (primary(&stated) == "en" && code != "en") => code.to_owned(),
            _ if is_tag => stated,
            _ => String::new(),
        };
        self.is_rtl |= found.is_some_and(|found| matches!(found.script(), Script::Arabic | Script::Hebrew));
    }

    pub(super) fn setting(&self) -> Setting {
        let tag = self.language.to_ascii_lowercase();
        let other = |face, leading| Setting { face, leading, is_upright: true, can_justify: true };
        let ragged = |face| Setting { can_justify: false, ..other(face, 1.65) };
        match &primary(&tag)[..] {
            "ja" => other("Noto Serif CJK JP", 1.75),
            "ko" => other("Noto Serif CJK KR", 1.7),
            "zh" if ["tw", "hk", "hant"].iter().any(|part| tag.contains(part)) => other("Noto Serif CJK TC", 1.75),
            "zh" => other("Noto Serif CJK SC", 1.75),
            "ar" | "fa" | "ur" | "ps" | "ckb" => other("Noto Naskh Arabic", 1.75),
            "he" | "yi" => other("Noto Serif Hebrew", 1.5),
            "hi" | "mr" | "ne" | "sa" => other("Noto Serif Devanagari", 1.7),
            "bn" => other("Noto Serif Bengali", 1.7),
            "gu" => other("Noto Serif Gujarati", 1.7),
            "pa" => other("Noto Serif Gurmukhi", 1.7),
            "am" => ragged("Noto Serif Ethiopic"),
            "hy" => ragged("Noto Serif Armenian"),
            "ka" => ragged("Noto Serif Georgian"),
            "kn" => ragged("Noto Serif Kannada"),
            "ml" => ragged("Noto Serif Malayalam"),
            "ta" => ragged("Noto Serif Tamil"),
            "te" => ragged("Noto Serif Telugu"),
            "th" => ragged("Noto Serif Thai"),
            "km" => ragged("Noto Serif Khmer"),
            other => {
                let can_justify = other == "vi" || self.hyphenator().is_some();
                Setting { face: "Noto Serif", leading: 1.42, is_upright: false, can_justify }
            }
        }
    }

    /// An article whose language is unknown is taken to be in English.
    pub(super) fn hyphenator(&self) -> Option<Hyphenator> {
        let code = match &primary(&self.language)[..] {
            "" => *b"en",
            "nb" | "nn" => *b"no",
            code => code.as_bytes().try_into().ok()?,
        };
        hypher::Lang::from_iso(code).map(Hyphenator)
    }
}

/// Whether the language with this tag is written from the right.
pub(crate) fn is_rtl(tag: &str) -> bool {
    ["ar", "ckb", "fa", "he", "ps", "ur", "yi"].contains(&&primary(tag)[..])
}

pub(super) fn runs_leftward(letter: char) -> bool {
    matches!(letter, '\u{590}'..='\u{8ff}' | '\u{fb1d}'..='\u{fefc}')
}

fn primary(tag: &str) -> String {
    tag.split('-').next().unwrap_or_default().to_ascii_lowercase()
}

#[derive(Clone, Copy)]
pub(super) struct Hyphenator(hypher::Lang);

impl Hyphenator {
    /// Adds soft hyphens. Names, addresses and words that already have a hyphen get none.
    pub fn divide(self, text: &str) -> String {
        let mut divided = String::with_capacity(text.len() + text.len() / 4);
        for piece in text.split_inclusive([' ', '\n', '—', '–']) {
            let starts_sentence = divided.trim_end().ends_with(['.', '!', '?']);
            let word = piece.trim_matches(|letter: char| !letter.is_alphanumeric());
            // German gives every noun a capital.
            let mut plain = word.chars().skip(usize::from(starts_sentence || self.0 == hypher::Lang::German));
            if !(MIN_WORD..=MAX_WORD).contains(&word.chars().count()) || !plain.all(char::is_lowercase) {
                divided += piece;
                continue;
            }
            let syllables = hypher::hyphenate_bounded(word, self.0, MIN_PART, MIN_PART);
            divided += &piece.replacen(word, &syllables.collect::<Vec<_>>().join("\u{ad}"), 1);
        }
        divided
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::article::model::Block;

    fn article(stated: &str, text: &str) -> Document {
        let blocks = vec![Block::paragraph(vec![Span::text(text.repeat(4))])];
        let mut article = Document { language: stated.into(), blocks, ..Document::default() };
        article.settle_language();
        article
    }

    #[test]
    fn the_text_corrects_a_missing_language_or_a_templates_english() {
        let german = "Die Fähre legt jeden Morgen um sechs Uhr ab, und bei schlechtem Wetter bleibt sie im Hafen. ";
        let languages = ["", "en-US", "de_CH", "x y"].map(|stated| article(stated, german).language);
        assert_eq!(languages, ["de", "de", "de-CH", "de"]);
        assert!(article("", "تبحر العبارة كل صباح في الساعة السادسة ").is_rtl);
    }

    #[test]
    fn only_long_common_words_are_divided() {
        let divided =
            Hyphenator(hypher::Lang::English).divide("(wonderful) Washington harbour-master example.com/timetable");
        assert_eq!(divided.replace('\u{ad}', "|"), "(won|der|ful) Washington harbour-master example.com/timetable");
    }
}
