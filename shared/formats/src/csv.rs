//! Comma-separated values that are safe to open in a spreadsheet.

/// A text cell. It is quoted where RFC 4180 needs that, and gets a leading apostrophe where a
/// spreadsheet would otherwise run it as a formula.
pub fn text_cell(text: &str) -> String {
    let is_formula =
        text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    let text = if is_formula { format!("'{text}") } else { text.to_owned() };
    if text.contains([',', ';', '"', '\t', '\n', '\r']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_text() {
        assert_eq!(text_cell("level 3"), "level 3");
        assert_eq!(text_cell("=SUM(A1,\"x\")"), "\"'=SUM(A1,\"\"x\"\")\"");
    }
}
