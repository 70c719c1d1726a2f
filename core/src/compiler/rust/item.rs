//! A reward as a Rust type.

use heck::ToSnakeCase;
use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};
use rustc_hash::FxHashSet;
use unicode_normalization::UnicodeNormalization;

use super::kernel::{self, float, index, number};
use super::regime::{Additions, additions, arm_name};
use crate::compiler::derivation::Purpose;
use crate::compiler::print::identifiers;
use crate::compiler::program::{Column, Kernel, Program};
use crate::compiler::spec::Spec;
use crate::diagnostics::SpecError;
use crate::runtime::{Check, Formula, Node, Signature};

/// More slots than this live on the heap, so that the type stays cheap to move.
const MOST_INLINE_SLOTS: usize = 1024;

/// What comes before the spec in `reward!`.
#[expect(missing_docs, reason = "hidden from the documentation")]
pub struct Declaration {
    pub attributes: Vec<syn::Attribute>,
    pub visibility: syn::Visibility,
    pub name: Ident,
}

/// The type, its params and its implementations.
///
/// # Errors
/// As [`Spec::compile`].
pub fn generate(spec: &Spec, declaration: &Declaration) -> Result<TokenStream, SpecError> {
    // `default` must not fail where the program runs.
    spec.compile()?;
    let of_arm = |arm| {
        let (attributes, visibility) = (Vec::new(), syn::parse_quote!(pub));
        let declaration = Declaration { attributes, visibility, name: arm_name(arm) };
        item(&spec.in_arm(arm), &declaration, &Additions::default())
    };
    let arms: Vec<_> = (0..spec.arms()).map(of_arm).collect::<Result<_, _>>()?;
    item(spec, declaration, &additions(spec, &declaration.name, &arms))
}

fn item(
    spec: &Spec,
    declaration: &Declaration,
    regime: &Additions,
) -> Result<TokenStream, SpecError> {
    let Additions { module: arms, field: spells_type, binding: bind_spells, value: spells, .. } =
        regime;
    let program = &spec.with_derived(Purpose::Computing, |defaults, derived| {
        Program::new(defaults, derived, &identifiers(spec, defaults, derived))
    })?;
    let Declaration { attributes, visibility, name } = declaration;
    let params_name = format_ident!("{}Params", name, span = name.span());
    let params = spec.params();
    let (names, fields): (Vec<_>, Vec<_>) =
        (params.iter().map(|param| param.0).collect(), field_names(&params));
    let positions: Vec<_> = (0..params.len()).map(index).collect();

    let documented = attributes.iter().any(|attribute| attribute.path().is_ident("doc"));
    let summary = format!(
        " A block reward from `{}`, which implements `rewardc::Reward`.",
        spec.source_names().join("`, `")
    );
    let summary = (!documented).then(|| quote!(#[doc = #summary]));
    let params_summary = format!(" The params of `{name}`, which dereferences to them.");
    let field_docs =
        params.iter().map(|(name, value)| format!(" The param `{name}`; {value:?} by default."));
    let defaults = params.iter().map(|param| float(param.1));
    let all_params = if params.is_empty() { quote!(_) } else { quote!(__params) };

    let real = quote!(::core::primitive::f64);
    let private = quote!(::rewardc::__private);
    let zero = quote!(#private::Number::float(0.0));
    let result = quote!(::core::result::Result<Self, ::rewardc::SpecError>);
    let (param_count, slot_count) = (index(params.len()), index(program.setup.body.results.len()));
    let (slots_type, new_slots) = match program.setup.body.results.len() {
        ..=MOST_INLINE_SLOTS => {
            (quote!([#private::Number; #slot_count]), quote!([#zero; #slot_count]))
        }
        _ => (quote!(::std::vec::Vec<#private::Number>), quote!(::std::vec![#zero; #slot_count])),
    };
    let checked_count = index(spec.conditions().body.results.len());
    let (module, forwarding) = (module(spec, program), forwarding(spec, name, program, regime));
    let has_sums = !program.nodes.is_empty();
    let (sums_type, new_sums) =
        has_sums.then(|| (quote!(, #private::Sums), quote!(, __kernels::sums()))).unzip();
    let debug_name = name.to_string();

    Ok(quote! {
        #summary
        #(#attributes)*
        #[derive(::core::clone::Clone)]
        #visibility struct #name(#params_name, [#private::Number; #param_count], #slots_type, #private::Precision #sums_type #spells_type);

        #arms

        #[doc = #params_summary]
        #[derive(::core::clone::Clone, ::core::marker::Copy, ::core::fmt::Debug, ::core::cmp::PartialEq)]
        #[allow(non_snake_case, dead_code)]
        #visibility struct #params_name {
            #(#[doc = #field_docs] pub #fields: #real,)*
        }

        #[allow(dead_code, clippy::approx_constant, clippy::unreadable_literal)]
        const _: () = {
            impl #name {
                /// The reward with all of its params given.
                ///
                /// # Errors
                /// If a value breaks a rule of the spec, or leaves a source without a finite mean.
                pub fn new(#all_params: #params_name) -> #result {
                    Self::bind([#zero; #param_count], &[#((#names, #all_params.#fields)),*])
                }

                /// The same reward with some params set. A default that uses one of them follows it.
                ///
                /// # Errors
                /// As `new`, or if a name is not a param.
                pub fn with_params(&self, __values: &[(&::core::primitive::str, #real)]) -> #result {
                    Self::bind(self.1, __values)
                }

                fn bind(mut __given: [#private::Number; #param_count], __values: &[(&::core::primitive::str, #real)]) -> #result {
                    let mut __checked = [#zero; #checked_count];
                    __kernels::SIGNATURE.assign(&mut __given, __values)?;
                    __kernels::conditions(&__given, #private::Precision::Float, &mut __checked);
                    __kernels::SIGNATURE.validate(&__checked)?;
                    #bind_spells
                    #private::ready(&__kernels::SIGNATURE, |__precision| {
                        let mut __slots = #new_slots;
                        __kernels::setup(&__given, __precision, &mut __slots);
                        Self(#params_name { #(#fields: __checked[#positions].0),* }, __given, __slots, __precision #new_sums #spells)
                    })
                }
            }

            #[automatically_derived]
            impl ::core::default::Default for #name {
                fn default() -> Self {
                    Self::bind(__kernels::GIVEN, &[]).expect("the defaults were checked at compile time")
                }
            }

            #[automatically_derived]
            impl ::core::default::Default for #params_name {
                fn default() -> Self {
                    Self { #(#fields: #defaults),* }
                }
            }

            #[automatically_derived]
            impl ::core::ops::Deref for #name {
                type Target = #params_name;

                fn deref(&self) -> &#params_name {
                    &self.0
                }
            }

            #[automatically_derived]
            impl ::core::fmt::Debug for #name {
                fn fmt(&self, __out: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                    __out.debug_struct(#debug_name) #(.field(#names, &self.0.#fields))* .finish()
                }
            }

            #forwarding
            #module
        };
    })
}

/// Each param's own name where Rust allows it, raw if need be, and otherwise with a `_` added.
/// Rust takes names that differ only in how their accents are encoded for one.
fn field_names(params: &[(&str, f64)]) -> Vec<Ident> {
    let composed: Vec<String> = params.iter().map(|param| param.0.nfc().collect()).collect();
    let wanted: FxHashSet<&String> = composed.iter().collect();
    let mut given = FxHashSet::default();
    let field = |name: &String| {
        // `syn` does not know that the 2024 edition reserves `gen`.
        let plain = syn::parse_str(name).ok().filter(|_| name != "gen");
        let own = plain.or_else(|| syn::parse_str(&format!("r#{name}")).ok());
        own.filter(|_| given.insert(name.clone())).unwrap_or_else(|| {
            let mut longer = (1..).map(|count| format!("{name}{}", "_".repeat(count)));
            let free =
                longer.find(|longer| !wanted.contains(longer) && given.insert(longer.clone()));
            Ident::new(&free.unwrap_or_default(), Span::call_site())
        })
    };
    composed.iter().map(field).collect()
}

/// The implementation of `Kernels`. It stands among the user's names, so it only forwards.
fn forwarding(spec: &Spec, name: &Ident, program: &Program, regime: &Additions) -> TokenStream {
    let private = quote!(::rewardc::__private);
    let traits = kernel::as_debugged(program.traits);
    let sums = (!program.nodes.is_empty()).then(|| quote!(self,));
    let tables = sums.as_ref().map(|_| {
        quote! {
            fn sums(&self) -> ::core::option::Option<&#private::Sums> {
                ::core::option::Option::Some(&self.4)
            }
        }
    });
    let vector_kernels = vector_kernels(program).map(|(kernel, lowered)| {
        let [takes, gives] = [lowered.takes, lowered.gives].map(|shape| format_ident!("{}", shape.name));
        quote! {
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn #kernel<__V: #private::Lanes>(&self, (): &mut (), __quadrature: &mut #private::Quadrature, __inputs: #private::#takes<__V>) -> #private::#gives<__V> {
                __V::kernel(#[cfg_attr(not(debug_assertions), inline(always))] || __kernels::#kernel(&self.2, #sums __quadrature, __inputs))
            }
        }
    });
    let mean = spec.is_arm().then(|| {
        quote! {
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn mean<__V: #private::Lanes>(&self, (): &mut (), __quadrature: &mut #private::Quadrature, __inputs: #private::Arguments<__V>) -> __V {
                __kernels::erlang_mean(&self.2, #sums __quadrature, __inputs).value
            }
        }
    });
    let (spells, has_loops) = (&regime.kernels, program.traits.nested_loops > 0);
    quote! {
        #[automatically_derived]
        #[doc(hidden)]
        #[allow(clippy::inline_always)]
        impl #private::Kernels for #name {
            const HAS_LOOPS: ::core::primitive::bool = #has_loops;

            type Scratch<__V: #private::Lanes> = ();

            fn scratch<__V: #private::Lanes>(&self) {}

            #(#vector_kernels)*
            #mean
            #spells

            fn formula<__V: #private::Lanes>(&self, __formula: #private::Formula, __quadrature: &mut #private::Quadrature, __inputs: #private::Arguments<__V>) -> __V {
                __kernels::formula(&self.2, #sums __formula, __quadrature, __inputs)
            }

            fn slots(&self) -> &[#private::Number] {
                &self.2
            }

            #[inline]
            fn precision(&self) -> #private::Precision {
                self.3
            }

            #tables

            #[inline]
            fn traits(&self) -> #private::Traits {
                #private::#traits
            }

            fn landmarks(&self) -> #private::Landmarks<&[#private::Number]> {
                __kernels::landmarks(&self.2)
            }

            fn sources(&self) -> ::std::vec::Vec<&::core::primitive::str> {
                __kernels::SIGNATURE.source_names()
            }
        }
    }
}

fn vector_kernels(program: &Program) -> [(Ident, &Kernel); 4] {
    [
        ("settle", &program.settle),
        ("hidden", &program.hidden),
        ("payoff", &program.payoff),
        ("below", &program.below),
    ]
    .map(|(name, kernel)| (format_ident!("{name}"), kernel))
}

/// The formulas, in a module that none of the user's names can reach into.
fn module(spec: &Spec, program: &Program) -> TokenStream {
    let (signature, has_sums) = (spec.with_signature(signature), !program.nodes.is_empty());
    let (takes_sums, sums) =
        has_sums.then(|| (quote!(sums: &dyn Tabulated,), quote!(sums,))).unzip();
    let roles = has_sums.then(|| {
        quote!(
            use Role::*;
        )
    });
    let nodes = has_sums.then(|| nodes(&program.nodes));
    let (given, param_count) =
        (spec.given().iter().map(|&value| number(value)), index(spec.given().len()));
    let conditions = kernel::setup(spec.conditions(), &format_ident!("conditions"));
    let setup = kernel::setup(&program.setup, &format_ident!("setup"));
    let [settle, hidden, payoff, below] =
        vector_kernels(program).map(|(name, lowered)| kernel::formula(lowered, &name, has_sums));
    let inline = (program.traits.nested_loops == 0)
        .then(|| quote!(#[cfg_attr(not(debug_assertions), inline(always))]));

    let (mut functions, mut arms) = (Vec::new(), Vec::new());
    for (formula, lowered) in &program.formulas {
        let pattern = kernel::as_debugged(formula);
        let name = format_ident!("{}", pattern.to_string().to_snake_case());
        let in_batches = spec.is_arm() && *formula == Formula::ErlangMean;
        functions.extend(inline.clone().filter(|_| in_batches));
        functions.push(kernel::formula(lowered, &name, has_sums));
        arms.push(quote!(Formula::#pattern => #name(slots, #sums quadrature, inputs).value,));
    }
    let columns = columns(&program.columns);
    let landmarks = kernel::as_debugged(program.landmarks);

    quote! {
        #[allow(non_snake_case, unreachable_pub, unused_imports, clippy::let_and_return, clippy::match_same_arms)]
        #[allow(clippy::wildcard_imports, clippy::enum_glob_use, clippy::inline_always, clippy::too_many_lines, clippy::similar_names)]
        mod __kernels {
            use ::rewardc::__private::*;

            #signature
            /// The params that are set by default, with NaN for those that follow the spec.
            pub const GIVEN: [Number; #param_count] = [#(#given),*];

            /// The params, and then the values that their checks look at.
            #conditions
            /// All that depends on the params alone.
            #setup
            /// The imbalance of the fixed point for the block rate, its slope, and Halley's step.
            #inline #settle
            /// The hide chance, the hidden value, Newton's step for the rate, and their slopes in it.
            #inline #hidden
            /// Revenue, honest revenue, gain, orphan rate, hidden value, and the chain's probabilities.
            #inline #payoff
            /// The CDF of the reward, and its mean below the same amount.
            #below
            #(#functions)*

            pub fn formula<V: Lanes>(slots: &[Number], #takes_sums formula: Formula, quadrature: &mut Quadrature, inputs: Arguments<V>) -> V {
                #roles
                match formula {
                    #(#arms)*
                    _ => formula.missing(),
                }
            }

            pub fn landmarks(slots: &[Number]) -> Landmarks<&[Number]> {
                #landmarks.map(|&position| column(slots, position))
            }

            #columns
            #nodes
        }
    }
}

fn nodes(nodes: &[Node]) -> TokenStream {
    let nodes = nodes.iter().map(|Node { kind, parts, varies, numeric, marks }| {
        let (kind, [parts, marks]) = (kernel::as_debugged(kind), [parts, marks].map(kernel::as_debugged));
        quote!(Node { kind: NodeKind::#kind, parts: #parts.into(), varies: #varies, numeric: #numeric, marks: #marks.into() })
    });
    quote! {
        /// The sums of independent parts, whose tables are made when they are first needed.
        pub fn sums() -> Sums {
            Sums::new([#(#nodes),*].into())
        }
    }
}

fn columns(columns: &[Column]) -> TokenStream {
    let arms = columns.iter().enumerate().map(|(position, column)| {
        let position = index(position);
        match column {
            Column::Fixed(values) => {
                let values = values.iter().map(|&value| number(value));
                quote!(#position => &const { [#(#values),*] },)
            }
            Column::Slots(range) => {
                let (start, end) = (index(range.start), index(range.end));
                quote!(#position => &slots[#start..#end],)
            }
        }
    });
    quote! {
        /// The columns of the tables of outcomes, and the cutoffs at which revenue jumps or bends.
        #[inline(always)]
        fn column(slots: &[Number], column: usize) -> &[Number] {
            match column {
                #(#arms)*
                _ => &slots[..0],
            }
        }
    }
}

fn signature(Signature { text, params, sources, checks }: &Signature<'_>) -> TokenStream {
    let (source_names, source_spans): (Vec<_>, Vec<_>) =
        sources.iter().map(|source| (source.0, kernel::as_debugged(source.1))).unzip();
    let checks = checks.iter().map(|Check { low, high, subject, must, varies, hint, span: place, params }| {
        let (low, high, place, params) = (float(*low), float(*high), kernel::as_debugged(place), params.iter().map(|&param| index(param)));
        quote! {
            Check { low: #low, high: #high, subject: #subject, must: #must, varies: #varies, hint: #hint, span: #place, params: ::std::borrow::Cow::Borrowed(&[#(#params),*]) }
        }
    });
    quote! {
        /// The spec, its names, and what its params must satisfy.
        pub static SIGNATURE: Signature<'static> = Signature {
            text: #text,
            params: &[#(#params),*],
            sources: &[#((#source_names, #source_spans)),*],
            checks: &[#(#checks),*],
        };
    }
}
