//! What is written inside `reward! { … }`.

use proc_macro2::{Span, TokenStream};
use rewardc_core::__private::Declaration;
use syn::parse::{Parse, ParseStream};
use syn::{Attribute, LitStr, Token, braced, token};

pub struct Input {
    pub definitions: Vec<Definition>,
}

pub struct Definition {
    pub declaration: Declaration,
    pub body: Body,
}

pub enum Body {
    /// The spec's tokens, and its closing brace.
    Inline(TokenStream, Span),
    File(LitStr),
}

impl Parse for Input {
    fn parse(input: ParseStream<'_>) -> syn::Result<Self> {
        let mut definitions = vec![input.parse()?];
        while !input.is_empty() {
            definitions.push(input.parse()?);
        }
        Ok(Self { definitions })
    }
}

impl Parse for Definition {
    fn parse(input: ParseStream<'_>) -> syn::Result<Self> {
        let (attributes, visibility) = (input.call(Attribute::parse_outer)?, input.parse()?);
        if input.parse::<Option<Token![struct]>>()?.is_none() {
            return Err(
                input.error("expected `struct Name { … }` or `struct Name = \"file.reward\";`")
            );
        }
        let declaration = Declaration { attributes, visibility, name: input.parse()? };
        let next = input.lookahead1();
        let body = if next.peek(token::Brace) {
            let spec;
            let braces = braced!(spec in input);
            Body::Inline(spec.parse()?, braces.span.close())
        } else if next.peek(Token![=]) {
            input.parse::<Token![=]>()?;
            Body::File(input.parse()?)
        } else {
            return Err(next.error());
        };
        input.parse::<Option<Token![;]>>()?;
        Ok(Self { declaration, body })
    }
}
