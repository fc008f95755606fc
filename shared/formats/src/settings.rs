//! TOML as people type it: keys in any letter case, and stray spaces in the strings.

use serde::de::DeserializeOwned;
use toml::{Table, Value};

/// Checks or tidies a value that is neither a table nor a list, given its key.
pub type Leaf = fn(&str, Value) -> Result<Value, String>;

/// Reads text with its keys in lower case and its strings trimmed. The error says what is wrong.
pub fn parse<T: DeserializeOwned>(text: &str, leaf: Leaf) -> Result<T, String> {
    let table: Table = text.parse().map_err(|error| format!("{error}"))?;
    tidy("", table.into(), leaf)?.try_into().map_err(|error| format!("{error}"))
}

fn tidy(key: &str, value: Value, leaf: Leaf) -> Result<Value, String> {
    match value {
        Value::Array(items) => items
            .into_iter()
            .map(|item| tidy(key, item, leaf))
            .collect::<Result<_, _>>()
            .map(Value::Array),
        Value::Table(entries) => {
            let mut table = Table::new();
            for (key, value) in entries {
                let key = key.to_lowercase();
                if table.insert(key.clone(), tidy(&key, value, leaf)?).is_some() {
                    return Err(format!("`{key}` is given twice"));
                }
            }
            Ok(table.into())
        }
        Value::String(text) => leaf(key, text.trim().into()),
        other => leaf(key, other),
    }
}
