//! The hash that tells whether stored runs are of this model. Stored hashes must go on matching,
//! so the encoding here never changes.

use serde_json::Value;
use sha2::{Digest, Sha256};

/// SHA-256 of the values in a form that depends on no layout, line ending or way to write a number.
pub(crate) fn fingerprint(values: impl IntoIterator<Item = Value>) -> String {
    let mut hash = Sha256::new();
    values.into_iter().for_each(|value| add(&mut hash, &value));
    hash.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
}

fn add(hash: &mut Sha256, value: &Value) {
    match value {
        Value::Null => add_head(hash, b'0', 0),
        Value::Bool(truth) => add_head(hash, b'b', u64::from(*truth)),
        Value::Number(number) => add_head(hash, b'n', number.as_f64().map_or(0, f64::to_bits)),
        Value::String(text) => add_text(hash, text),
        Value::Array(items) => {
            add_head(hash, b'[', items.len() as u64);
            items.iter().for_each(|item| add(hash, item));
        }
        Value::Object(entries) => {
            add_head(hash, b'{', entries.len() as u64);
            for (key, value) in entries {
                add_text(hash, key);
                add(hash, value);
            }
        }
    }
}

fn add_head(hash: &mut Sha256, tag: u8, word: u64) {
    hash.update([tag]);
    hash.update(word.to_be_bytes());
}

fn add_text(hash: &mut Sha256, text: &str) {
    let text = text.replace("\r\n", "\n");
    add_head(hash, b's', text.len() as u64);
    hash.update(text);
}
