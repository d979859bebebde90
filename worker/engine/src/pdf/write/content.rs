//! A content stream being written, in as few bytes as are exact enough, with the resources that it uses.

use std::{collections::BTreeSet, io::Write};

use lopdf::{Dictionary, ObjectId};

use crate::{
    pdf::drawing::{Path, Verb},
    units::Matrix,
};

/// A hundredth of a pixel is under a tenth of a dot at 600 dpi.
pub(super) const PX_DECIMALS: u32 = 2;
const SCALE_DECIMALS: u32 = 8;

#[derive(Default)]
pub(super) struct Content {
    pub bytes: Vec<u8>,
    resources: BTreeSet<(&'static str, ObjectId)>,
}

pub(super) fn rounded(value: f64, decimals: u32) -> f64 {
    let unit = f64::from(10u32.pow(decimals));
    (value * unit).round() / unit
}

impl Content {
    pub fn op(&mut self, operator: &str) -> &mut Self {
        self.raw(operator.as_bytes())
    }

    pub fn raw(&mut self, operation: &[u8]) -> &mut Self {
        self.bytes.extend_from_slice(operation);
        self.bytes.push(b'\n');
        self
    }

    pub fn number(&mut self, value: f64, decimals: u32) -> &mut Self {
        let scaled = (value * f64::from(10u32.pow(decimals))).round() as i64;
        let (mut rest, mut decimals) = (scaled.unsigned_abs(), decimals);
        while decimals > 0 && rest % 10 == 0 {
            (rest, decimals) = (rest / 10, decimals - 1);
        }
        let start = self.bytes.len();
        for place in 1.. {
            self.bytes.push(b'0' + (rest % 10) as u8);
            rest /= 10;
            self.bytes.extend((place == decimals).then_some(b'.'));
            if rest == 0 && place >= decimals {
                break;
            }
        }
        self.bytes.extend((scaled < 0).then_some(b'-'));
        self.bytes[start..].reverse();
        self.bytes.push(b' ');
        self
    }

    pub fn matrix(&mut self, matrix: &Matrix) -> &mut Self {
        for (index, value) in matrix.0.into_iter().enumerate() {
            self.number(value, if index < 4 { SCALE_DECIMALS } else { PX_DECIMALS + 1 });
        }
        self
    }

    /// Names a resource of the given kind, such as `Font`.
    pub fn resource(&mut self, kind: &'static str, id: ObjectId) -> &mut Self {
        self.resources.insert((kind, id));
        // Writing to a Vec cannot fail.
        _ = write!(self.bytes, "/R{} ", id.0);
        self
    }

    /// Writes a path with each of its points taken through `place`.
    pub fn path(&mut self, path: &Path, decimals: u32, place: impl Fn((f64, f64)) -> (f64, f64)) -> &mut Self {
        for (verb, points) in path.segments() {
            // A rectangle's size comes from its rounded corners, so that neighbours still meet exactly.
            let mut origin = (0.0, 0.0);
            for (x, y) in points.iter().map(|point| place(*point)) {
                let (x, y) = (rounded(x, decimals), rounded(y, decimals));
                self.number(x - origin.0, decimals).number(y - origin.1, decimals);
                origin = if verb == Verb::Rect { (x, y) } else { origin };
            }
            self.op(match verb {
                Verb::Move => "m",
                Verb::Line => "l",
                Verb::Curve => "c",
                Verb::Close => "h",
                Verb::Rect => "re",
            });
        }
        self
    }

    pub fn resources(&self) -> Dictionary {
        let used: Vec<_> = self.resources.iter().collect();
        let kinds = used.chunk_by(|a, b| a.0 == b.0).map(|of_kind| {
            let names: Dictionary = of_kind.iter().map(|(_, id)| (format!("R{}", id.0), (*id).into())).collect();
            (of_kind[0].0, names.into())
        });
        kinds.collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_short_and_exact() {
        let mut content = Content::default();
        for value in [0.0, -0.001, 0.05, -0.5, 10.0, 100.10, 1234.567] {
            content.number(value, 2);
        }
        assert_eq!(content.bytes, b"0 0 .05 -.5 10 100.1 1234.57 ");
    }
}
