//! The language of complex expressions.
