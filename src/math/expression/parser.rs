//! Recursive descent over this grammar:
//!
//! ```text
//! sum     = product { ("+" | "-") product }
//! product = signed { ("*" | "/") signed | power }      a bare power cannot start with digits or follow a divisor
//! signed  = ("+" | "-") signed | power
//! power   = atom [ "^" signed ]
//! atom    = number | constant | "z" | [ function ] "(" sum ")"
//! ```

use super::function::{Function, LARGEST, Operator};
use super::syntax_error::SyntaxError;
use super::token::{Token, tokenize};
use super::tree::Node;
use super::{MAX_LENGTH, MAX_NESTING, MAX_OPERATIONS};

type Parsed = Result<Node, SyntaxError>;

pub(super) fn parse(text: &str) -> Parsed {
    if text.chars().nth(MAX_LENGTH).is_some() {
        return Err(SyntaxError::new(
            text,
            MAX_LENGTH + 1,
            format!("longer than the limit of {MAX_LENGTH} characters"),
        ));
    }
    let mut parser = Parser { text, tokens: tokenize(text)?, next: 0, nesting: 0, operations: 0 };
    let root = parser.sum()?;
    match parser.peek() {
        (Token::End, _) => Ok(root),
        (_, column) => parser.fail(column, "this ')' has no '('"),
    }
}

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<(Token, usize)>,
    next: usize,
    nesting: usize,
    operations: usize,
}

impl Parser<'_> {
    fn peek(&self) -> (Token, usize) {
        self.tokens[self.next]
    }

    /// Passes `sign` if it comes next, and gives its column.
    fn take(&mut self, sign: char) -> Option<usize> {
        let (token, column) = self.peek();
        (token == Token::Sign(sign)).then(|| {
            self.next += 1;
            column
        })
    }

    fn fail(&self, column: usize, reason: impl Into<String>) -> Parsed {
        Err(SyntaxError::new(self.text, column, reason))
    }

    /// Accepts the result of the operation at `column`.
    fn operation(&mut self, column: usize, node: Node) -> Parsed {
        self.operations += usize::from(!matches!(node, Node::Constant(_)));
        if self.operations > MAX_OPERATIONS {
            self.fail(column, format!("more than the limit of {MAX_OPERATIONS} operations"))
        } else if node.is_bounded() {
            Ok(node)
        } else {
            self.fail(column, format!("this divides by zero, is infinite, or is past the limit of {LARGEST:e}"))
        }
    }

    fn nested(&mut self, column: usize, rule: fn(&mut Self) -> Parsed) -> Parsed {
        if self.nesting == MAX_NESTING {
            return self.fail(column, format!("nested deeper than the limit of {MAX_NESTING} levels"));
        }
        self.nesting += 1;
        let node = rule(self);
        self.nesting -= 1;
        node
    }

    fn sum(&mut self) -> Parsed {
        let mut sum = self.product()?;
        while let (Token::Sign(sign @ ('+' | '-')), column) = self.peek() {
            self.next += 1;
            let term = self.product()?;
            let operator = if sign == '+' { Operator::Add } else { Operator::Subtract };
            sum = self.operation(column, sum.combine(operator, term))?;
        }
        Ok(sum)
    }

    fn product(&mut self) -> Parsed {
        let (mut product, mut operator) = (self.signed()?, Operator::Multiply);
        loop {
            let (token, column) = self.peek();
            match token {
                Token::Sign(sign @ ('*' | '/')) => {
                    self.next += 1;
                    operator = if sign == '*' { Operator::Multiply } else { Operator::Divide };
                }
                Token::Number(_) => return self.fail(column, "expected an operator before this number"),
                Token::Constant(_) | Token::Z | Token::Function(_) | Token::Sign('(') => {
                    if operator == Operator::Divide {
                        return self.fail(column, "a/b c is ambiguous: write a/(b c) or a/b*c");
                    }
                }
                Token::Sign(_) | Token::End => return Ok(product),
            }
            let factor = self.signed()?;
            product = self.operation(column, product.combine(operator, factor))?;
        }
    }

    fn signed(&mut self) -> Parsed {
        if let Some(column) = self.take('+') {
            self.nested(column, Self::signed)
        } else if let Some(column) = self.take('-') {
            let operand = self.nested(column, Self::signed)?;
            self.operation(column, operand.call(Function::Negate))
        } else {
            self.power()
        }
    }

    fn power(&mut self) -> Parsed {
        let base = self.atom()?;
        let Some(column) = self.take('^') else { return Ok(base) };
        let exponent = self.nested(column, Self::signed)?;
        self.operation(column, base.raised(exponent))
    }

    fn atom(&mut self) -> Parsed {
        let (token, column) = self.peek();
        self.next += 1;
        match token {
            Token::Number(value) | Token::Constant(value) => Ok(Node::Constant(value)),
            Token::Z => Ok(Node::Z),
            Token::Sign('(') => self.group(column),
            Token::Function(function) => {
                let Some(open) = self.take('(') else {
                    return self.fail(self.peek().1, "expected '(' after the function's name");
                };
                let argument = self.group(open)?;
                self.operation(column, function.of(argument))
            }
            Token::Sign(sign) => self.fail(column, format!("expected a number, z, a function or '(', not '{sign}'")),
            Token::End => self.fail(column, "expected a number, z, a function or '(', but the text ends"),
        }
    }

    /// What follows the '(' at `open`.
    fn group(&mut self, open: usize) -> Parsed {
        let inside = self.nested(open, Self::sum)?;
        match self.take(')') {
            Some(_) => Ok(inside),
            None => self.fail(self.peek().1, format!("expected ')' to close the '(' at column {open}")),
        }
    }
}
