//! The text lines at the head of a file whose body may be binary.

use crate::FormatError;

/// No header is longer than this.
const MAX_BYTES: usize = 1 << 20;

/// The lines that are not blank, each as its words in lower case.
pub(crate) struct Lines<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl<'a> Lines<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, at: 0 }
    }

    /// Everything after the last line read.
    pub fn body(&self) -> &'a [u8] {
        &self.bytes[self.at..]
    }
}

impl Iterator for Lines<'_> {
    type Item = Vec<String>;

    fn next(&mut self) -> Option<Vec<String>> {
        loop {
            let end = self.bytes.len().min(MAX_BYTES);
            let rest = self.bytes.get(self.at..end).filter(|rest| !rest.is_empty())?;
            let length = rest.iter().position(|byte| b"\r\n".contains(byte)).unwrap_or(rest.len());
            let line_end = if rest[length..].starts_with(b"\r\n") { 2 } else { 1 };
            self.at += rest.len().min(length + line_end);
            let line = String::from_utf8_lossy(&rest[..length]).to_lowercase();
            let words: Vec<_> = line.split_whitespace().map(str::to_owned).collect();
            if !words.is_empty() {
                return Some(words);
            }
        }
    }
}

/// A whole number in a header.
pub(crate) fn number(word: &str) -> Result<u64, FormatError> {
    word.parse().map_err(|_| FormatError::Header(format!("`{word:.40}` is not a count")))
}
