//! A regime in Rust: a whole static type for each arm, and one type that can be any of them.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::kernel::index;
use crate::compiler::spec::Spec;

/// What a regime adds to each place of a reward's type; nothing for a static one.
#[derive(Default)]
pub(super) struct Additions {
    /// Beside the type.
    pub module: TokenStream,
    /// The type of its last field, after a comma.
    pub field: TokenStream,
    /// Makes `__spells`, once `__given` and `__checked` are known.
    pub binding: TokenStream,
    /// The value of that field, after a comma.
    pub value: TokenStream,
    /// In its implementation of `Kernels`.
    pub kernels: TokenStream,
}

pub(super) fn arm_name(arm: usize) -> Ident {
    format_ident!("Arm{arm}")
}

/// For the type `name`, given the item of each arm.
pub(super) fn additions(spec: &Spec, name: &Ident, arms: &[TokenStream]) -> Additions {
    if arms.is_empty() {
        return Additions::default();
    }
    let (private, module) = (quote!(::rewardc::__private), format_ident!("__{}_regime", name));
    let (start, any_arm) = (index(spec.regime_numbers()), any_arm(spec, arms.len()));
    let regime_name = spec.model().regime_name().map_or_else(
        || quote!(::core::option::Option::None),
        |name| quote!(::core::option::Option::Some(#name)),
    );
    Additions {
        module: quote! {
            /// The static reward that holds in each arm of the regime.
            #[allow(non_snake_case, unreachable_pub, clippy::inline_always, clippy::large_enum_variant, clippy::wildcard_imports)]
            mod #module {
                use ::rewardc::__private::*;

                #any_arm
                #(#arms)*
            }
        },
        field: quote!(, #private::Spells<#module::AnyArm>),
        binding: quote! {
            let __spells = #private::Spells::from_numbers(#regime_name, &__checked[#start..], |__arm| #module::AnyArm::new(__arm, __given))?;
        },
        value: quote!(, ::core::clone::Clone::clone(&__spells)),
        kernels: quote! {
            const MAY_HAVE_REGIME: ::core::primitive::bool = true;
            const HAS_STATIC_BATCHES: ::core::primitive::bool = false;

            #[inline(always)]
            fn spells(&self) -> ::core::option::Option<&#private::Spells<impl #private::Kernels>> {
                let Self(.., __spells) = self;
                ::core::option::Option::Some(__spells)
            }
        },
    }
}

/// One type for all arms, so that the solvers are compiled once.
fn any_arm(spec: &Spec, count: usize) -> TokenStream {
    let names: Vec<_> = (0..count).map(arm_name).collect();
    let positions = (0..count - 1).map(index).map(|arm| quote!(#arm)).chain([quote!(_)]);
    let param_count = index(spec.given().len());
    let in_arm = |call: TokenStream| quote!(match self { #(Self::#names(arm) => arm.#call,)* });
    let vector_kernels = [
        ("settle", quote!(Trial<V>), quote!(Balance<V>)),
        ("hidden", quote!(Trial<V>), quote!(Hidden<V>)),
        ("payoff", quote!(Settled<V>), quote!(Payoff<V>)),
        ("below", quote!(Place<V>), quote!(Below<V>)),
        ("mean", quote!(Arguments<V>), quote!(V)),
    ];
    let vector_kernels = vector_kernels.map(|(kernel, takes, gives)| {
        let kernel = format_ident!("{kernel}");
        let body = in_arm(quote!(#kernel(scratch, quadrature, inputs)));
        quote! {
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn #kernel<V: Lanes>(&self, scratch: &mut (), quadrature: &mut Quadrature, inputs: #takes) -> #gives { #body }
        }
    });
    let formula = in_arm(quote!(formula(formula, quadrature, inputs)));
    let facts = [
        ("slots", quote!(&[Number])),
        ("precision", quote!(Precision)),
        ("sums", quote!(Option<&Sums>)),
        ("traits", quote!(Traits)),
        ("landmarks", quote!(Landmarks<&[Number]>)),
        ("sources", quote!(::std::vec::Vec<&str>)),
    ];
    let facts = facts.map(|(fact, gives)| {
        let fact = format_ident!("{fact}");
        let body = in_arm(quote!(#fact()));
        quote!(#[inline] fn #fact(&self) -> #gives { #body })
    });
    quote! {
        #[derive(Clone)]
        pub enum AnyArm { #(#names(#names),)* }

        impl AnyArm {
            pub fn new(arm: usize, given: [Number; #param_count]) -> Result<Self, ::rewardc::SpecError> {
                match arm { #(#positions => #names::bind(given, &[]).map(Self::#names),)* }
            }
        }

        impl Kernels for AnyArm {
            const HAS_STATIC_BATCHES: bool = false;

            type Scratch<V: Lanes> = ();

            fn scratch<V: Lanes>(&self) {}

            #(#vector_kernels)*

            fn formula<V: Lanes>(&self, formula: Formula, quadrature: &mut Quadrature, inputs: Arguments<V>) -> V { #formula }

            #(#facts)*
        }
    }
}
