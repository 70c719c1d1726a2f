//! The [`reward!`] macro of `rewardc`: a spec compiled to specialised Rust.

mod expand;
mod inline;
mod input;

use proc_macro::TokenStream;

/// Defines a type that implements `rewardc::Reward` for one spec.
///
/// The spec stands in braces, or in a file whose path is relative to your `Cargo.toml`:
/// `reward! { pub struct Combined = "specs/combined.reward"; }`.
///
/// ```
/// use rewardc::{Attacker, Reward};
/// use rewardc_macros::reward;
///
/// reward! {
///     /// A subsidy and steady fees.
///     pub struct Bitcoin {
///         param C = 1;
///         source block = C;
///         source fees = t;
///     }
/// }
///
/// let outcome = Bitcoin::default().evaluate(Attacker::new(0.3, 0.5)?, 3.0);
/// assert!(outcome.revenue > outcome.honest_revenue);
///
/// let halved = Bitcoin::new(BitcoinParams { C: 0.5 })?;
/// assert_eq!(halved.C, 0.5);
/// assert!(halved.with_params(&[("C", f64::NAN)]).is_err());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// Beside the type `Name` it defines `NameParams`, with a field for each param. `Name` is `Clone`,
/// `Debug` and `Default`, dereferences to its params, and has `new` and `with_params`, which
/// validate them. Your crate must also depend on `rewardc`, under that name.
#[proc_macro]
pub fn reward(tokens: TokenStream) -> TokenStream {
    let input = syn::parse_macro_input!(tokens as input::Input);
    input
        .definitions
        .iter()
        .flat_map(expand::definition)
        .collect::<proc_macro2::TokenStream>()
        .into()
}
