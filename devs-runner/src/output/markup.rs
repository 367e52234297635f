//! Users' text in HTML and SVG.

use super::table::printable;

/// Safe as content and as a quoted attribute.
pub(crate) fn escape(text: &str) -> String {
    html_escape::encode_quoted_attribute(&printable(text)).into_owned()
}
