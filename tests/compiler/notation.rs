//! How names and formulas look in text and LaTeX.

use std::collections::HashSet;

use crate::support::spec;

/// The LaTeX of each param, in a spec that has only these.
fn params_in_latex(names: &[&str]) -> Vec<String> {
    let params: String = names.iter().map(|name| format!("param {name} = 1\n")).collect();
    let derivation =
        spec(&format!("{params}source a = t + {}", names.join(" + "))).derive().unwrap();
    let formulas = &derivation.sections()[0].formulas[..names.len()];
    formulas.iter().map(|formula| formula.latex.strip_suffix(" = 1").unwrap().into()).collect()
}

#[test]
fn params_look_like_the_symbols_that_they_name() {
    let (names, expected): (Vec<_>, Vec<_>) = [
        ("sigma", r"\sigma"),
        ("x_m", "x_{m}"),
        ("mu_fee", r"\mu_{\mathrm{fee}}"),
        ("base_fee", r"\mathit{base\_fee}"),
        ("récompense", r"\textit{r\'{e}compense}"),
        ("Größe", r#"\textit{Gr\"{o}{\ss}e}"#),
        // The model has these.
        ("alpha", r"\mathit{alpha}"),
        ("tau_1", r"\mathit{tau\_1}"),
        ("m_1", r"\mathit{m\_1\_}"),
    ]
    .into_iter()
    .unzip();
    assert_eq!(params_in_latex(&names), expected);
}

#[test]
fn no_two_params_look_alike() {
    let names =
        ["sigma", "σ", "sigma_1", "σ_1", "x_rho", "x_ρ", "é", "e\u{301}", "h", "h_", "pi", "π"];
    let looks = params_in_latex(&names);
    assert_eq!(HashSet::<&String>::from_iter(&looks).len(), names.len(), "{looks:?}");
    assert!(!looks.contains(&r"\pi".into()) && !looks.contains(&"h".into()));
}
