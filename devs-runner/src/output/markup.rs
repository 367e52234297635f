//! Users' text in HTML, SVG and Mermaid.

use crate::wording::printable;

/// Safe as content and as a quoted attribute.
pub(crate) fn escape(text: &str) -> String {
    html_escape::encode_quoted_attribute(&printable(text)).into_owned()
}

/// Mermaid reads labels as Markdown and HTML, so punctuation goes as its character codes.
pub(crate) fn escape_mermaid(text: &str) -> String {
    let encode = |c: char| {
        if c.is_alphanumeric() || " -.,[]×".contains(c) {
            c.to_string()
        } else {
            format!("#{};", u32::from(c))
        }
    };
    text.chars().map(encode).collect()
}
