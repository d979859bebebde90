//! Option values that are written as text: lengths, paper, margins, percentages and durations.

use std::{fmt, str::FromStr, time::Duration};

use crate::units::{PT_PER_PX, Pt};

/// Stores a value as its text. A bare number in JSON or TOML is read as that number typed out.
macro_rules! stored_as_text {
    ($($name:ty),*) => {$(
        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let parsed = match serde_json::Value::deserialize(deserializer)? {
                    serde_json::Value::String(text) => text.parse(),
                    other => other.to_string().parse(),
                };
                parsed.map_err(serde::de::Error::custom)
            }
        }
    )*};
}
pub(crate) use stored_as_text;

stored_as_text!(Length, MaxGap, Paper, Margins, Percent, TimeSpan);

const MM: f64 = 72.0 / 25.4;
const UNITS: [(&str, f64); 8] = [
    ("px", PT_PER_PX),
    ("pt", 1.0),
    ("pc", 12.0),
    ("in", 72.0),
    ("cm", 10.0 * MM),
    ("mm", MM),
    ("rem", 12.0),
    ("em", 12.0),
];

/// Width and height in points. The e-readers' sizes are those of their screens.
const PAPERS: [(&str, f64, f64); 14] = [
    ("letter", 612.0, 792.0),
    ("legal", 612.0, 1008.0),
    ("tabloid", 792.0, 1224.0),
    ("a3", 297.0 * MM, 420.0 * MM),
    ("a4", 210.0 * MM, 297.0 * MM),
    ("a5", 148.0 * MM, 210.0 * MM),
    ("a6", 105.0 * MM, 148.0 * MM),
    ("kindle", 91.0 * MM, 122.0 * MM),
    ("kindle-paperwhite", 105.0 * MM, 140.0 * MM),
    ("kindle-scribe", 157.0 * MM, 210.0 * MM),
    ("kobo-clara", 91.0 * MM, 123.0 * MM),
    ("kobo-libra", 107.0 * MM, 142.0 * MM),
    ("remarkable", 158.0 * MM, 210.0 * MM),
    ("remarkable-pro", 180.0 * MM, 240.0 * MM),
];

fn amount(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|value: &f64| value.is_finite() && *value >= 0.0)
}

fn unit_of(text: &str) -> Option<(&'static str, f64)> {
    UNITS.into_iter().find(|(unit, _)| text.ends_with(unit))
}

/// A CSS length such as `12px`, `0.5in` or `15mm`. An `em` is 16 px.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Length(pub Pt);

impl FromStr for Length {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let lower = text.trim().to_ascii_lowercase();
        let points = match unit_of(&lower) {
            Some((unit, size)) => amount(&lower[..lower.len() - unit.len()]).map(|count| count * size),
            None => amount(&lower).filter(|count| *count == 0.0),
        };
        points
            .map(|points| Self(Pt(points)))
            .ok_or_else(|| format!("`{text}` is not a length; write a number and px, pt, in, cm or mm, such as 0.5in"))
    }
}

impl fmt::Display for Length {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}pt", self.0.0)
    }
}

/// The tallest blank stretch that is kept, parsed from a length or `none`.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct MaxGap(pub Option<Length>);

impl Default for MaxGap {
    fn default() -> Self {
        Self(Some(Length(Pt(54.0))))
    }
}

impl FromStr for MaxGap {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text.trim().eq_ignore_ascii_case("none") {
            Ok(Self(None))
        } else {
            text.parse().map(|length| Self(Some(length)))
        }
    }
}

impl fmt::Display for MaxGap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Some(length) => length.fmt(f),
            None => f.write_str("none"),
        }
    }
}

/// A sheet of paper, parsed from a name such as `a4` or a size such as `6x9in`.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Paper {
    pub width: Pt,
    pub height: Pt,
}

impl Paper {
    /// The names that can be parsed, the default first.
    pub fn names() -> impl Iterator<Item = &'static str> {
        PAPERS.into_iter().map(|(name, ..)| name)
    }
}

impl Default for Paper {
    fn default() -> Self {
        Self { width: Pt(PAPERS[0].1), height: Pt(PAPERS[0].2) }
    }
}

impl FromStr for Paper {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let lower = text.trim().to_lowercase().replace('×', "x");
        if let Some((_, width, height)) = PAPERS.into_iter().find(|(name, ..)| *name == lower) {
            return Ok(Self { width: Pt(width), height: Pt(height) });
        }
        // The unit `px` holds an x too, so every x is tried as the separator.
        let size = lower.match_indices('x').find_map(|(at, _)| {
            let (width, height) = (lower[..at].trim(), &lower[at + 1..]);
            let shared_unit = if unit_of(width).is_some() { "" } else { unit_of(height)?.0 };
            let width: Length = format!("{width}{shared_unit}").parse().ok()?;
            Some(Self { width: width.0, height: height.parse::<Length>().ok()?.0 })
        });
        size.ok_or_else(|| {
            let names = PAPERS.map(|(name, ..)| name).join(", ");
            format!("`{text}` is not a paper size; use {names}, or a size with units such as 6x9in")
        })
    }
}

impl fmt::Display for Paper {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match PAPERS.into_iter().find(|(_, width, height)| (*width, *height) == (self.width.0, self.height.0)) {
            Some((name, ..)) => f.write_str(name),
            None => write!(f, "{}x{}pt", self.width.0, self.height.0),
        }
    }
}

/// The four margins of a page, parsed from one to four lengths in CSS order.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Margins {
    pub top: Pt,
    pub right: Pt,
    pub bottom: Pt,
    pub left: Pt,
}

impl Default for Margins {
    fn default() -> Self {
        let side = Pt(36.0);
        Self { top: side, right: side, bottom: side, left: side }
    }
}

impl FromStr for Margins {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let words = text.split([' ', ',', '\t']).filter(|word| !word.is_empty());
        let lengths = words.map(|word| word.parse().map(|length: Length| length.0)).collect::<Result<Vec<_>, _>>()?;
        let [top, right, bottom, left] = match lengths[..] {
            [all] => [all; 4],
            [ends, sides] => [ends, sides, ends, sides],
            [top, sides, bottom] => [top, sides, bottom, sides],
            [top, right, bottom, left] => [top, right, bottom, left],
            _ => return Err(format!("`{text}` is not a margin; give one to four lengths, such as \"1in 2cm\"")),
        };
        Ok(Self { top, right, bottom, left })
    }
}

impl fmt::Display for Margins {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if [self.right, self.bottom, self.left] == [self.top; 3] {
            return write!(f, "{}in", self.top.0 / 72.0);
        }
        write!(f, "{}pt {}pt {}pt {}pt", self.top.0, self.right.0, self.bottom.0, self.left.0)
    }
}

/// A share from 0 to 100, written `25%` or `25`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Percent(pub f64);

impl Percent {
    pub(crate) fn fraction(self) -> f64 {
        self.0 / 100.0
    }
}

impl FromStr for Percent {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let digits = text.trim().strip_suffix('%');
        match amount(digits.unwrap_or(text)) {
            Some(share) if digits.is_none() && share > 0.0 && share < 1.0 => {
                Err(format!("`{text}` could mean {share}% or {}%; add a percent sign", (share * 1e4).round() / 1e2))
            }
            Some(share) if share <= 100.0 => Ok(Self(share)),
            _ => Err(format!("`{text}` is not a percentage from 0% to 100%")),
        }
    }
}

impl fmt::Display for Percent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}%", self.0)
    }
}

/// A length of time such as `90s`, `2m` or `500ms`. A bare number is seconds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct TimeSpan(pub Duration);

impl FromStr for TimeSpan {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        const CENTURY: Duration = Duration::from_secs(100 * 365 * 86_400);
        let span = match amount(text) {
            Some(seconds) => Duration::try_from_secs_f64(seconds).ok(),
            None => humantime::parse_duration(text.trim()).ok(),
        };
        span.filter(|span| *span < CENTURY)
            .map(Self)
            .ok_or_else(|| format!("`{text}` is not a length of time, such as 90s or 2m"))
    }
}

impl fmt::Display for TimeSpan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        humantime::format_duration(self.0).fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paper_is_read_by_name_or_size_in_any_case() {
        for (text, width, height) in [
            ("Letter", 612.0, 792.0),
            ("A4", 595.28, 841.89),
            ("6x9in", 432.0, 648.0),
            ("6IN X 9IN", 432.0, 648.0),
            ("800pxx600px", 600.0, 450.0),
            ("800x600px", 600.0, 450.0),
            ("21cm×297mm", 595.28, 841.89),
        ] {
            let paper: Paper = text.parse().unwrap();
            assert!((paper.width.0 - width).abs() < 0.01 && (paper.height.0 - height).abs() < 0.01, "{text}");
            assert_eq!(paper.to_string().parse(), Ok(paper));
        }
        for wrong in ["", "a9", "6x9", "-6x9in", "infxinfin"] {
            assert!(wrong.parse::<Paper>().is_err(), "{wrong}");
        }
    }

    #[test]
    fn margins_follow_css_order() {
        let margins: Margins = "1in 0 6pt".parse().unwrap();
        assert_eq!([margins.top, margins.right, margins.bottom, margins.left], [Pt(72.0), Pt(0.0), Pt(6.0), Pt(0.0)]);
        assert!("1".parse::<Margins>().unwrap_err().contains("not a length"));
    }

    #[test]
    fn a_bare_fraction_is_not_guessed_at() {
        assert_eq!("25".parse(), Ok(Percent(25.0)));
        assert_eq!("0.5%".parse(), Ok(Percent(0.5)));
        assert!("0.25".parse::<Percent>().unwrap_err().contains("0.25% or 25%"));
    }
}
