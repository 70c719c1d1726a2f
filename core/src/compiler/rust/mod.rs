//! The Rust back end: `item` writes a reward's type, and `kernel` each of its functions.

mod item;
mod kernel;
mod regime;

pub use item::{Declaration, generate};

use crate::compiler::spec::Spec;
use crate::diagnostics::{Fault, SpecError, SpecErrorKind};

impl Spec {
    /// The Rust source that `reward!` generates for this spec, as a public type. Params that were
    /// set are its defaults.
    ///
    /// ```
    /// let source = rewardc::Spec::parse("source fees = t")?.to_rust("Fees")?;
    /// assert!(source.contains("pub struct Fees"));
    /// # Ok::<(), rewardc::SpecError>(())
    /// ```
    ///
    /// # Errors
    /// As [`compile`](Self::compile), or if `type_name` is not an identifier.
    pub fn to_rust(&self, type_name: &str) -> Result<String, SpecError> {
        let name = syn::parse_str(type_name).map_err(|_| {
            let kind = SpecErrorKind::TypeName { name: type_name.escape_debug().to_string() };
            Fault::unplaced(kind, "use letters and digits, as in `MyReward`").in_text("")
        })?;
        let declaration =
            Declaration { attributes: Vec::new(), visibility: syn::parse_quote!(pub), name };
        let file =
            syn::parse2(generate(self, &declaration)?).expect("the back end writes whole items");
        Ok(prettyplease::unparse(&file))
    }
}
