//! Runs the compiler on a definition, and points its errors at the user's tokens.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;
use rewardc_core::__private::{Declaration, generate};
use rewardc_core::{Spec, SpecError};
use syn::LitStr;

use crate::inline::Inline;
use crate::input::{Body, Definition};

pub fn definition(Definition { declaration, body }: &Definition) -> TokenStream {
    match body {
        Body::Inline(tokens, end) => inline(declaration, &Inline::new(tokens.clone()), *end),
        Body::File(path) => file(declaration, path),
    }
}

fn inline(declaration: &Declaration, spec: &Inline, end: Span) -> TokenStream {
    if let Some(hash) = spec.stray_hash {
        return failure(
            declaration,
            &spec.text,
            [hash; 2],
            "`#` starts a comment only in a file; write `//` here",
        );
    }
    Spec::parse(&spec.text).and_then(|checked| generate(&checked, declaration)).unwrap_or_else(
        |error| {
            let spans = error.span().and_then(|stretch| spec.spans(&stretch)).unwrap_or([end; 2]);
            failure(declaration, &spec.text, spans, &message(&error))
        },
    )
}

fn file(declaration: &Declaration, written: &LitStr) -> TokenStream {
    let (name, spans) = (written.value(), [written.span(); 2]);
    let path = Path::new(&std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default()).join(&name);
    let mut bytes = Vec::new();
    if let Err(error) = File::open(&path)
        .and_then(|file| file.take(Spec::MAX_BYTES as u64 + 1).read_to_end(&mut bytes))
    {
        return failure(
            declaration,
            "",
            spans,
            &format!("cannot read {name}: {error}\nhint: the path is relative to your Cargo.toml"),
        );
    }
    let items = match Spec::from_bytes(&bytes).and_then(|checked| generate(&checked, declaration)) {
        Ok(items) => items,
        Err(error) => {
            let place = error
                .line_and_column()
                .map(|(line, column)| format!(":{line}:{column}"))
                .unwrap_or_default();
            return failure(
                declaration,
                &String::from_utf8_lossy(&bytes),
                spans,
                &format!("{name}{place}: {}", message(&error)),
            );
        }
    };
    // Including the file is what tells Cargo to rebuild when it changes.
    let path = path.to_string_lossy();
    quote! {
        const _: &[::core::primitive::u8] = ::core::include_bytes!(#path);
        #items
    }
}

fn message(error: &SpecError) -> String {
    format!("{}\nhint: {}", error.kind(), error.hint())
}

/// The error, and a type with the same params, so that code which uses it adds no errors.
fn failure(
    declaration: &Declaration,
    text: &str,
    [first, last]: [Span; 2],
    message: &str,
) -> TokenStream {
    let [first, last] = [first, last].map(|span| Ident::new("token", span));
    let error = syn::Error::new_spanned(quote!(#first #last), message).into_compile_error();

    let words: Vec<_> = text
        .split(|c: char| !(c.is_alphanumeric() || c == '_'))
        .filter(|word| !word.is_empty())
        .collect();
    let params: std::collections::BTreeSet<_> = words
        .windows(2)
        .filter(|pair| pair[0] == "param")
        .map(|pair| format!("param {} = 0\n", pair[1]))
        .collect();
    let stand_in = |params: &str| {
        generate(&Spec::parse(&format!("{params}source stand_in_ = 0"))?, declaration)
    };
    let items = stand_in(&String::from_iter(params)).or_else(|_| stand_in("")).unwrap_or_default();
    quote!(#error #items)
}
