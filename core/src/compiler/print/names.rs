//! How symbols and params look, such that no two look alike.

use rustc_hash::FxHashSet;
use unicode_normalization::UnicodeNormalization;

use super::document::Document;
use super::element::{Element, Font, PLUS, PRIME, SQUARE};
use super::math::{Line, Name};

const GREEK: &str = "αalpha βbeta γgamma δdelta εepsilon ζzeta ηeta θtheta ιiota κkappa λlambda μmu \
    νnu ξxi πpi ρrho σsigma τtau υupsilon φphi χchi ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda ΞXi \
    ΠPi ΣSigma ΥUpsilon ΦPhi ΨPsi ΩOmega";

/// Each Greek letter with its name.
pub(super) fn greek() -> impl Iterator<Item = (&'static str, &'static str)> {
    GREEK.split(' ').map(|entry| entry.split_at('α'.len_utf8()))
}

/// Each param as people see it. One whose name the derivation uses too gets a `_` at its end.
/// Where typeset, `sigma_m` is σ with a subscript, unless something else is that already.
pub(super) fn params(document: &Document<'_>) -> Vec<Element> {
    let symbols = document.symbols.iter().map(in_text);
    let functions =
        document.sections.iter().flat_map(|section| &section.1).filter_map(|line| match line {
            Line::Legend(function) => Some(function.name),
            _ => None,
        });
    let mut taken: FxHashSet<_> =
        symbols.chain(functions.chain(["π", "Γ"]).map(Into::into)).collect();
    let mut shown: Vec<String> = document.params.iter().map(|name| name.nfc().collect()).collect();
    let clashing: Vec<_> = shown.iter_mut().filter(|name| !taken.insert((*name).clone())).collect();
    for name in clashing {
        while !taken.insert(name.clone()) {
            name.push('_');
        }
    }
    let letter =
        |word: &str| greek().find(|known| known.1 == word).map_or(word, |k| k.0).to_owned();
    let typeset = |name: String| {
        let parts: Vec<_> = name.splitn(2, '_').map(letter).collect();
        let is_symbol = parts[0].chars().count() == 1 && !name.ends_with('_');
        let symbol = if is_symbol && (parts.join("_") == name || taken.insert(parts.join("_"))) {
            word(&parts[0])
                .scripts(parts.get(1).map_or(Element::EMPTY, |i| word(i)), Element::EMPTY)
        } else {
            Element::Word(name.clone(), Font::Italic)
        };
        Element::Spelt(name, Box::new(symbol))
    };
    shown.into_iter().map(typeset).collect()
}

/// A symbol of the derivation, without its arguments.
pub(super) fn symbol(name: &Name, sources: &[&str]) -> Element {
    let index =
        name.index.as_deref().map(|index| Element::joined(index.split('+').map(word), PLUS));
    let source = name.source.map(|source| sources[source]);
    let text = in_text(name) + &source.map(|source| format!("[{source}]")).unwrap_or_default();
    let source = source.map(|source| Element::Word(source.into(), Font::Upright).fenced(&SQUARE));
    let [index, source] = [index, source].map(|script| script.unwrap_or(Element::EMPTY));
    let (letter, above) = match name.letter.strip_suffix('′') {
        Some(letter) => (letter, Element::Row(vec![PRIME.into(), source])),
        None => (name.letter, source),
    };
    Element::Spelt(text, Box::new(word(letter).scripts(index, above)))
}

/// One letter is a variable, and more are a label.
pub(super) fn word(word: &str) -> Element {
    let is_letter = word.chars().count() == 1 && word.chars().all(char::is_alphabetic);
    Element::Word(word.into(), if is_letter { Font::Italic } else { Font::Upright })
}

/// A name for code, without its source.
pub(super) fn in_ascii(name: &Name) -> String {
    if let Some(letter) = name.letter.strip_suffix('′') {
        return in_ascii(&Name { letter, ..name.clone() }) + "_primed";
    }
    let letter = greek().find(|known| known.0 == name.letter).map_or(name.letter, |known| known.1);
    match (letter, name.index.as_deref()) {
        ("lambda", _) => "lam".into(),
        ("F", _) => "cdf".into(),
        ("m", Some("k")) => "erlang_mean".into(),
        ("f", Some(index @ ("0" | "1" | "i"))) => format!("f{index}"),
        (_, Some(index)) => format!(
            "{letter}_{}",
            index
                .replace(',', "_")
                .replace('+', "_plus_")
                .replace('′', "_tie")
                .replace('″', "_published")
        ),
        (_, None) => letter.into(),
    }
}

fn in_text(name: &Name) -> String {
    match &name.index {
        None => name.letter.into(),
        Some(index) if index.contains(['+', ',']) => format!("{}_{{{index}}}", name.letter),
        Some(index) => format!("{}_{index}", name.letter),
    }
}
