//! Splits a content stream into operations without copying it.
//!
//! lopdf's own parser allocates for every operand, which would cost more than slicing, layout and writing together.

use std::borrow::Cow;

use crate::error::{Error, Result};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::pdf) enum Operand<'a> {
    Number(f64),
    Name(&'a [u8]),
    Hex(&'a [u8]),
    Literal(&'a [u8]),
}

/// One operator with its operands. Arrays and dictionaries are flattened into their members.
pub(in crate::pdf) struct Operation<'a, 'b> {
    pub operator: &'a [u8],
    pub operands: &'b [Operand<'a>],
    /// The operation as it was written.
    pub source: &'a [u8],
}

pub(in crate::pdf) struct Lexer<'a> {
    input: &'a [u8],
    at: usize,
    operands: Vec<Operand<'a>>,
}

fn ends_token(byte: u8) -> bool {
    byte <= b' ' || matches!(byte, b'(' | b')' | b'<' | b'>' | b'[' | b']' | b'/' | b'%')
}

impl<'a> Lexer<'a> {
    pub fn new(input: &'a [u8]) -> Self {
        Self { input, at: 0, operands: Vec::new() }
    }

    pub fn next(&mut self) -> Result<Option<Operation<'a, '_>>> {
        self.operands.clear();
        let start = self.at;
        while let Some(&byte) = self.input.get(self.at) {
            self.at += 1;
            let operand = match byte {
                0..=b' ' | b'[' | b']' | b'>' => continue,
                b'%' => {
                    self.take_until(self.at, |byte| byte == b'\n' || byte == b'\r');
                    continue;
                }
                b'<' if self.input.get(self.at) == Some(&b'<') => {
                    self.at += 1;
                    continue;
                }
                b'<' => Operand::Hex(self.take_until(self.at, |byte| byte == b'>')),
                b'(' => Operand::Literal(self.literal()?),
                b'/' => Operand::Name(self.take_until(self.at, ends_token)),
                b'0'..=b'9' | b'-' | b'+' | b'.' => Operand::Number(number(self.take_until(self.at - 1, ends_token))?),
                _ => match self.take_until(self.at - 1, ends_token) {
                    b"true" | b"false" | b"null" => continue,
                    operator => {
                        let source = self.input[start..self.at].trim_ascii_start();
                        return Ok(Some(Operation { operator, operands: &self.operands, source }));
                    }
                },
            };
            self.operands.push(operand);
        }
        if self.operands.is_empty() { Ok(None) } else { Err(Error::internal("the drawing ends in mid-operation")) }
    }

    fn take_until(&mut self, from: usize, is_end: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = &self.input[self.at..];
        self.at += rest.iter().position(|byte| is_end(*byte)).unwrap_or(rest.len());
        &self.input[from..self.at]
    }

    fn literal(&mut self) -> Result<&'a [u8]> {
        let (start, mut depth) = (self.at, 1);
        while let Some(&byte) = self.input.get(self.at) {
            self.at += if byte == b'\\' { 2 } else { 1 };
            depth += i32::from(byte == b'(') - i32::from(byte == b')');
            if depth == 0 {
                return Ok(&self.input[start..self.at - 1]);
            }
        }
        Err(Error::internal("the drawing ends inside a string"))
    }
}

fn number(token: &[u8]) -> Result<f64> {
    let value = str::from_utf8(token).ok().and_then(|text| text.parse().ok()).filter(|value: &f64| value.is_finite());
    value.ok_or_else(|| Error::internal(format!("`{}` is not a number", token.escape_ascii())))
}

impl Operand<'_> {
    /// Appends a string's bytes. Other operands have none.
    pub fn decode_into(&self, bytes: &mut Vec<u8>) {
        match *self {
            Self::Hex(text) => {
                let mut digits = text.iter().filter_map(|digit| char::from(*digit).to_digit(16));
                while let Some(high) = digits.next() {
                    bytes.push((high << 4 | digits.next().unwrap_or(0)) as u8);
                }
            }
            Self::Literal(text) => bytes.extend_from_slice(&unescape(text)),
            Self::Number(_) | Self::Name(_) => {}
        }
    }
}

fn unescape(text: &[u8]) -> Cow<'_, [u8]> {
    if !text.contains(&b'\\') {
        return text.into();
    }
    let (mut bytes, mut rest) = (Vec::new(), text.iter().copied().peekable());
    while let Some(byte) = rest.next() {
        match if byte == b'\\' { rest.next() } else { None } {
            None => bytes.push(byte),
            Some(b'\n') => {}
            Some(first @ b'0'..=b'7') => {
                let digits = std::iter::from_fn(|| rest.next_if(|digit| (b'0'..=b'7').contains(digit))).take(2);
                bytes.push(digits.fold(first - b'0', |code, digit| code.wrapping_mul(8) + (digit - b'0')));
            }
            Some(letter) => bytes
                .push(b"nrtbf".iter().position(|known| *known == letter).map_or(letter, |at| b"\n\r\t\x08\x0c"[at])),
        }
    }
    bytes.into()
}

impl<'a> Operation<'a, '_> {
    /// Whether the marked content that it opens is tagged, or is an artifact.
    pub fn marks_structure(&self) -> bool {
        self.content_number().is_some() || self.operands.first() == Some(&Operand::Name(b"Artifact"))
    }

    pub fn content_number(&self) -> Option<i64> {
        self.operands.windows(2).find_map(|pair| match pair {
            [Operand::Name(b"MCID"), Operand::Number(number)] => Some(*number as i64),
            _ => None,
        })
    }

    pub fn numbers<const N: usize>(&self) -> Result<[f64; N]> {
        let mut values = [0.0; N];
        for (index, value) in values.iter_mut().enumerate() {
            let Some(Operand::Number(number)) = self.operands.get(index) else { return Err(self.unsupported()) };
            *value = *number;
        }
        Ok(values)
    }

    pub fn name(&self) -> Result<&'a [u8]> {
        match self.operands.first() {
            Some(Operand::Name(name)) => Ok(name),
            _ => Err(self.unsupported()),
        }
    }

    pub fn unsupported(&self) -> Error {
        let shown = &self.source[self.source.len().saturating_sub(60)..];
        Error::internal(format!("Chrome drew with `{}`, which pagefit cannot move", shown.escape_ascii()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn strings_are_decoded_in_both_spellings() {
        let mut lexer = Lexer::new(b"[(a\\)(b)\\101\\n) -1.5 <4 1f>] TJ % note\n/Span<</A <00>>> BDC");
        let operation = lexer.next().unwrap().unwrap();
        let mut bytes = Vec::new();
        operation.operands.iter().for_each(|operand| operand.decode_into(&mut bytes));
        assert_eq!((operation.operator, &bytes[..]), (&b"TJ"[..], &b"a)(b)A\nA\xf0"[..]));
        assert_eq!(lexer.next().unwrap().unwrap().operator, b"BDC");
        assert!(lexer.next().unwrap().is_none());
    }

    #[test]
    fn a_damaged_stream_is_an_error_and_not_an_early_end() {
        for damaged in [&b"1 2"[..], b"(open Tj", b"1..2 w", b"(a\\"] {
            assert!(Lexer::new(damaged).next().is_err());
        }
    }
}
