//! An inline spec as text for the compiler, and the way back from that text to the user's tokens.

use std::ops::Range;

use proc_macro2::{Delimiter, Spacing, Span, TokenStream, TokenTree};

#[derive(Default)]
pub struct Inline {
    pub text: String,
    /// A `#`, which starts a comment only in a file: tokens have no line ends to stop it.
    pub stray_hash: Option<Span>,
    tokens: Vec<(Range<usize>, Span)>,
    /// Whether the next token continues the last, as the `25` of `.25` does.
    joined: bool,
    lines_ended: usize,
}

impl Inline {
    pub fn new(tokens: TokenStream) -> Self {
        let mut inline = Self { joined: true, ..Self::default() };
        inline.extend(tokens, 0);
        inline
    }

    /// The first and last tokens in a stretch of the text, if it has any.
    pub fn spans(&self, stretch: &Range<usize>) -> Option<[Span; 2]> {
        let mut within = self
            .tokens
            .iter()
            .filter(|(place, _)| place.start < stretch.end && stretch.start < place.end);
        let first = within.next()?;
        Some([first.1, within.next_back().unwrap_or(first).1])
    }

    fn push(&mut self, token: &str, span: Span) {
        // Tokens keep their lines, so that a message can name one.
        let line = span.unwrap().line();
        if !std::mem::take(&mut self.joined) {
            self.text.push(' ');
        }
        while self.lines_ended + 1 < line {
            self.text.push('\n');
            self.lines_ended += 1;
        }
        self.tokens.push((self.text.len()..self.text.len() + token.len(), span));
        self.text.push_str(token);
    }

    fn extend(&mut self, tokens: TokenStream, depth: usize) {
        // The compiler refuses such nesting by its opening brackets alone.
        const DEEPEST: usize = 200;
        let mut tokens = tokens.into_iter().peekable();
        while let Some(token) = tokens.next().filter(|_| depth <= DEEPEST) {
            match token {
                // A doc comment arrives as `#[doc = …]`, and is a comment here too.
                TokenTree::Punct(punct) if punct.as_char() == '#' => {
                    tokens.next_if(
                        |next| matches!(next, TokenTree::Punct(bang) if bang.as_char() == '!'),
                    );
                    if tokens.next_if(is_doc).is_none() {
                        self.stray_hash.get_or_insert(punct.span());
                    }
                }
                TokenTree::Punct(punct) => {
                    let character = punct.as_char();
                    // Written close, so that `3,125` is seen as a decimal comma.
                    self.joined |= matches!(character, ',' | ';' | ':');
                    self.push(&character.to_string(), punct.span());
                    let starts_relation = "<>=!".contains(character)
                        && punct.spacing() == Spacing::Joint
                        && matches!(tokens.peek(), Some(TokenTree::Punct(next)) if next.as_char() == '=');
                    self.joined = character == '.'
                        || starts_relation
                        || (character == ',' && touches(punct.span(), tokens.peek()));
                }
                TokenTree::Ident(ident) => {
                    self.push(ident.to_string().trim_start_matches("r#"), ident.span())
                }
                TokenTree::Literal(literal) => self.push(&literal.to_string(), literal.span()),
                TokenTree::Group(group) => {
                    let [open, close] = match group.delimiter() {
                        Delimiter::Brace => ["{", "}"],
                        Delimiter::Bracket => ["[", "]"],
                        // An expression passed through `macro_rules!` keeps its own precedence.
                        Delimiter::Parenthesis | Delimiter::None => ["(", ")"],
                    };
                    self.push(open, group.span_open());
                    self.extend(group.stream(), depth + 1);
                    self.push(close, group.span_close());
                }
            }
        }
    }
}

fn is_doc(token: &TokenTree) -> bool {
    let TokenTree::Group(group) = token else {
        return false;
    };
    group.delimiter() == Delimiter::Bracket
        && matches!(group.stream().into_iter().next(), Some(TokenTree::Ident(first)) if first == "doc")
}

/// Whether no space stands between a token and the next.
fn touches(span: Span, next: Option<&TokenTree>) -> bool {
    let place = |span: proc_macro::Span| (span.line(), span.column());
    next.is_some_and(|next| place(span.unwrap().end()) == place(next.span().unwrap().start()))
}
