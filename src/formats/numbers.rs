//! One number in text, and what people and programs write in its place.

use runtime::{Error, Result, error};

/// They stand where a number should, and must not pass for comments.
const SPREADSHEET_ERRORS: [&str; 12] =
    ["#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!", "#SPILL!", "#CALC!", "#INF", "#IND", "#QNAN"];

/// The spreadsheet's error that `text` starts with.
pub fn spreadsheet_error(text: &[u8]) -> Option<&'static str> {
    SPREADSHEET_ERRORS.into_iter().find(|error| {
        text.strip_prefix(error.as_bytes()).is_some_and(|rest| !rest.first().is_some_and(u8::is_ascii_alphabetic))
    })
}

pub fn parse(text: &[u8]) -> Option<f64> {
    std::str::from_utf8(text).ok()?.parse().ok()
}

/// The place after the point at which a number's last digit stands: 2 for `0.25` and for `2.5e-1`.
pub fn decimals(text: &[u8]) -> i32 {
    let mut parts = text.split(|byte| matches!(byte, b'e' | b'E'));
    let digits = parts.next().unwrap_or_default();
    let places = digits.iter().position(|&byte| byte == b'.').map_or(0, |point| digits.len() - 1 - point);
    (places as f64 - parts.next().and_then(parse).unwrap_or(0.0)) as i32
}

pub fn is_any(text: &[u8], words: &[&str]) -> bool {
    words.iter().any(|word| text.eq_ignore_ascii_case(word.as_bytes()))
}

fn is_missing(text: &[u8]) -> bool {
    is_any(text, &["NA", "N/A", "null", "None", "?"])
}

/// Whether this is a number or stands for a missing one.
pub fn is_value(text: &[u8]) -> bool {
    parse(text).is_some() || is_missing(text)
}

pub fn decimal_comma(line: usize) -> Error {
    error!(
        Format,
        "line {line}: a comma here could be a decimal comma or a separator: write decimal points, no thousands separators, and one kind of separator"
    )
}

/// Replaces, in place, what word processors and spreadsheets put for a blank or a minus sign.
pub fn plain_spelling(line: &mut [u8]) {
    const SPELLINGS: [(&[u8], &[u8]); 6] = [
        (b"\xEF\xBB\xBF", b"   "),
        (b"\xE2\x88\x92", b"  -"),
        (b"\xE2\x80\x8B", b"   "),
        (b"\xC2\xA0", b"  "),
        (b"\xA0", b" "),
        (b"\x1A", b" "),
    ];
    if line.iter().all(|&byte| byte <= 127 && byte != 0x1A) {
        return;
    }
    for k in 0..line.len() {
        if let Some((_, plain)) = SPELLINGS.iter().find(|(fancy, _)| line[k..].starts_with(fancy)) {
            // Between digits a no-break space groups thousands, and must not split the number.
            let is_digit = |at: usize| line.get(at).is_some_and(u8::is_ascii_digit);
            let groups = is_digit(k.wrapping_sub(1)) && (0..4).all(|d| is_digit(k + plain.len() + d) == (d < 3));
            line[k..k + plain.len()].copy_from_slice(if groups { &b"___"[..plain.len()] } else { plain });
        }
    }
}

/// What should be a number, and where it stands.
#[derive(Clone, Copy)]
pub struct Field<'a> {
    pub text: &'a [u8],
    pub line: usize,
    pub index: usize,
}

impl Field<'_> {
    #[cold]
    pub fn refuse(self, expected: &str) -> Error {
        let shown = String::from_utf8_lossy(&self.text[..self.text.len().min(40)]);
        error!(Format, "line {}, field {}: {shown:?} is not {expected}", self.line, self.index + 1)
    }

    /// NaN for a value that is missing.
    pub fn real_or_nan(self) -> Result<f64> {
        let is_spelled_out = || self.text.iter().any(|byte| matches!(byte, b'i' | b'I'));
        match parse(self.text) {
            None if is_missing(self.text) => Ok(f64::NAN),
            None => Err(self.refuse("a number")),
            Some(value) if value.is_infinite() && !is_spelled_out() => {
                Err(self.refuse("within the range of 64-bit floats"))
            }
            Some(value) => Ok(value),
        }
    }

    pub fn real(self) -> Result<f64> {
        match self.real_or_nan()? {
            value if !value.is_nan() => Ok(value),
            _ if is_missing(self.text) => Err(self.refuse("a number")),
            _ => Err(error!(InvalidInput, "line {}, field {}: the value is NaN", self.line, self.index + 1)),
        }
    }

    /// A whole number, which may be spelled as a float.
    #[inline]
    pub fn integer(self) -> Result<i64> {
        let text = self.text;
        if text.len() <= 18 && text.iter().all(u8::is_ascii_digit) {
            return Ok(text.iter().fold(0, |value, digit| 10 * value + i64::from(digit - b'0')));
        }
        let exact = std::str::from_utf8(text).ok().and_then(|text| text.parse().ok());
        let whole = || {
            parse(text)
                .filter(|value| value.fract() == 0.0 && value.abs() < (1u64 << 53) as f64)
                .map(|value| value as i64)
        };
        exact.or_else(whole).ok_or_else(|| self.refuse("a whole number that fits in 64 bits"))
    }

    pub fn count(self) -> Result<usize> {
        self.integer()?.try_into().map_err(|_| self.refuse("a count"))
    }
}
