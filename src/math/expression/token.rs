//! Numbers, names and signs.

use std::f64::consts::{E, FRAC_PI_2, PI};

use num_complex::Complex64;

use super::function::{Function, LARGEST};
use super::syntax_error::SyntaxError;
use super::tree::Node;

/// A function that users can name, in terms of the [`Function`]s.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Named {
    Plain(Function),
    /// 1 / f(z).
    Reciprocal(Function),
    /// f(1 / z).
    OfReciprocal(Function),
    Cot,
    Coth,
}

impl Named {
    fn find(name: &str) -> Option<Self> {
        use Function::*;
        let short = name.strip_prefix("arc").map(|rest| format!("a{rest}"));
        Some(match short.as_deref().unwrap_or(name) {
            "log" | "ln" => Self::Plain(Log),
            "csc" => Self::Reciprocal(Sin),
            "sec" => Self::Reciprocal(Cos),
            "cot" => Self::Cot,
            "csch" => Self::Reciprocal(Sinh),
            "sech" => Self::Reciprocal(Cosh),
            "coth" => Self::Coth,
            "acsc" => Self::OfReciprocal(Asin),
            "asec" => Self::OfReciprocal(Acos),
            "acot" => Self::OfReciprocal(Atan),
            "acsch" => Self::OfReciprocal(Asinh),
            "asech" => Self::OfReciprocal(Acosh),
            "acoth" => Self::OfReciprocal(Atanh),
            short => {
                let circular = [Sin, Cos, Tan, Sinh, Cosh, Tanh, Asin, Acos, Atan, Asinh, Acosh, Atanh];
                let other = [Conj, Abs, Arg, Re, Im, Sqrt, Exp].into_iter().find(|function| function.name() == name);
                Self::Plain(circular.into_iter().find(|function| function.name() == short).or(other)?)
            }
        })
    }

    pub(super) fn of(self, argument: Node) -> Node {
        match self {
            Self::Plain(function) => argument.call(function),
            Self::Reciprocal(function) => argument.call(function).reciprocal(),
            Self::OfReciprocal(function) => argument.reciprocal().call(function),
            // Not 1 / tan, which would be blank at the tangent's poles.
            Self::Cot => argument.plus(-FRAC_PI_2).call(Function::Tan).call(Function::Negate),
            Self::Coth => argument.plus(Complex64::I * FRAC_PI_2).call(Function::Tanh),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token {
    /// Digits, with an `i` if one follows them.
    Number(Complex64),
    /// `i`, `pi` or `e`.
    Constant(Complex64),
    Z,
    Function(Named),
    /// One of `+ - * / ^ ( )`.
    Sign(char),
    End,
}

/// The tokens with their columns. The last is [`Token::End`].
pub(super) fn tokenize(text: &str) -> Result<Vec<(Token, usize)>, SyntaxError> {
    let characters = Vec::from_iter(text.chars().map(|character| character.to_ascii_lowercase()));
    let (mut tokens, mut at) = (Vec::new(), 0);
    while let rest @ [first, ..] = &characters[at..] {
        let (token, length) = match rest {
            _ if first.is_whitespace() => {
                at += 1;
                continue;
            }
            ['*', '*', ..] => Ok((Token::Sign('^'), 2)),
            ['+' | '-' | '*' | '/' | '^' | '(' | ')', ..] => Ok((Token::Sign(*first), 1)),
            ['−', ..] => Ok((Token::Sign('-'), 1)),
            ['×' | '·', ..] => Ok((Token::Sign('*'), 1)),
            ['π', ..] => Ok((Token::Constant(PI.into()), 1)),
            ['0'..='9' | '.', ..] => number(rest),
            ['a'..='z', ..] => name(&String::from_iter(rest.iter().take_while(|next| next.is_ascii_lowercase()))),
            [',', ..] => Err("unexpected ',': decimals take a point, and functions take one argument".into()),
            ['|', ..] => Err("unexpected '|': write abs(z)".into()),
            _ => Err(format!("unexpected {first:?}")),
        }
        .map_err(|reason| SyntaxError::new(text, at + 1, reason))?;
        tokens.push((token, at + 1));
        at += length;
    }
    tokens.push((Token::End, at + 1));
    Ok(tokens)
}

fn number(text: &[char]) -> Result<(Token, usize), String> {
    let mut length = text.iter().take_while(|&&next| next.is_ascii_digit() || next == '.').count();
    let marker = match text[length..] {
        ['e', '0'..='9', ..] => 1,
        ['e', '+' | '-', '0'..='9', ..] => 2,
        _ => 0,
    };
    length += marker + text[length + marker..].iter().take_while(|next| next.is_ascii_digit()).count();
    let digits = String::from_iter(&text[..length]);
    let value: f64 = digits.parse().map_err(|_| format!("'{digits}' is not a number"))?;
    if value > LARGEST {
        return Err(format!("the number is past the limit of {LARGEST:e}"));
    }
    // `2i` is one number in z/2i and z^2i, but not in 2i^2 or 2im(z).
    if let ['i', after @ ..] = &text[length..] {
        let starts_name = after.first().is_some_and(char::is_ascii_lowercase);
        let spaces = after.iter().take_while(|next| next.is_whitespace()).count();
        if !starts_name && !matches!(after[spaces..], ['^', ..] | ['*', '*', ..]) {
            return Ok((Token::Number(Complex64::new(0.0, value)), length + 1));
        }
    }
    Ok((Token::Number(value.into()), length))
}

/// The first name in a run of letters, which may be a product such as `iz` or `piexp`.
fn name(letters: &str) -> Result<(Token, usize), String> {
    let first = |letters: &str| {
        let function = Named::find(letters).map(|named| (Token::Function(named), letters.len()));
        function.or(match letters.as_bytes() {
            [b'z', ..] => Some((Token::Z, 1)),
            [b'i', ..] => Some((Token::Constant(Complex64::I), 1)),
            [b'e', ..] => Some((Token::Constant(E.into()), 1)),
            [b'p', b'i', ..] => Some((Token::Constant(PI.into()), 2)),
            _ => None,
        })
    };
    let unknown = || {
        let shown = &letters[..letters.len().min(24)];
        format!("unknown name '{shown}': the names are z, i, pi, e and functions such as exp(z), log(z) and sin(z)")
    };
    let mut rest = letters;
    while !rest.is_empty() {
        rest = &rest[first(rest).ok_or_else(unknown)?.1..];
    }
    first(letters).ok_or_else(unknown)
}
