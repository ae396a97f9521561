//! A fault in an expression's text.

use std::fmt;

/// The characters that are shown on each side of the fault.
const CONTEXT: usize = 36;

/// It prints as the reason, the text around the fault, and a caret under the column.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct SyntaxError {
    /// In characters, from 1.
    pub column: usize,
    pub reason: String,
    excerpt: String,
}

impl SyntaxError {
    pub(super) fn new(text: &str, column: usize, reason: impl Into<String>) -> Self {
        let shown = text.chars().skip((column - 1).saturating_sub(CONTEXT)).take(2 * CONTEXT);
        let excerpt = shown.map(|character| if character.is_control() { ' ' } else { character }).collect();
        Self { column, reason: reason.into(), excerpt }
    }
}

impl fmt::Display for SyntaxError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { column, reason, excerpt } = self;
        let indent = (column - 1).min(CONTEXT);
        write!(f, "column {column} of the expression: {reason}\n    {excerpt}\n    {:indent$}^", "")
    }
}
