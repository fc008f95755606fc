//! Numbers one after another, as text or as binary.

use crate::FormatError;

/// How one number is stored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Scalar {
    Signed(usize),
    Unsigned(usize),
    Single,
    Double,
}

impl Scalar {
    pub fn bytes(self) -> usize {
        match self {
            Self::Signed(bytes) | Self::Unsigned(bytes) => bytes,
            Self::Single => 4,
            Self::Double => 8,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Encoding {
    Text,
    LittleEndian,
    BigEndian,
}

pub(crate) struct Values<'a> {
    rest: &'a [u8],
    encoding: Encoding,
}

impl<'a> Values<'a> {
    pub fn new(bytes: &'a [u8], encoding: Encoding) -> Self {
        Self { rest: bytes, encoding }
    }

    pub fn next(&mut self, scalar: Scalar) -> Result<f64, FormatError> {
        if self.encoding == Encoding::Text {
            let word = self.word().ok_or(FormatError::Truncated)?;
            let number = std::str::from_utf8(word).ok().and_then(|word| word.parse().ok());
            let shown =
                || String::from_utf8_lossy(&word[..word.len().min(40)]).escape_debug().to_string();
            return number.ok_or_else(|| FormatError::NotANumber(shown()));
        }
        let bytes = self.rest.split_off(..scalar.bytes()).ok_or(FormatError::Truncated)?;
        let append = |bits: u64, byte: &u8| bits << 8 | u64::from(*byte);
        let bits = match self.encoding {
            Encoding::BigEndian => bytes.iter().fold(0, append),
            _ => bytes.iter().rfold(0, append),
        };
        let spare_bits = 64 - 8 * bytes.len();
        Ok(match scalar {
            Scalar::Signed(_) => ((bits << spare_bits).cast_signed() >> spare_bits) as f64,
            Scalar::Unsigned(_) => bits as f64,
            Scalar::Single => f64::from(f32::from_bits(bits as u32)),
            Scalar::Double => f64::from_bits(bits),
        })
    }

    /// The next run of text between white space.
    pub fn word(&mut self) -> Option<&'a [u8]> {
        self.rest = self.rest.trim_ascii_start();
        let is_gap = |byte: &u8| byte.is_ascii_whitespace() || *byte == 0x1a;
        let length = self.rest.iter().position(is_gap).unwrap_or(self.rest.len());
        self.rest.split_off(..length).filter(|word| !word.is_empty())
    }
}
