//! A kernel as the body of a Rust function.

use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::compiler::program::{Block, Kernel, Loop, LoopKind, Reading, Statement};
use crate::runtime::{Number, Op, Register, Step};

/// A setup with more registers than this is written as a table of steps. As statements, it would
/// take the optimiser minutes to speed up what runs once.
const MOST_STATEMENTS: usize = 400;

pub(super) fn float(value: f64) -> TokenStream {
    match value {
        f64::INFINITY => quote!(f64::INFINITY),
        f64::NEG_INFINITY => quote!(f64::NEG_INFINITY),
        _ if value.is_nan() => quote!(f64::NAN),
        _ => as_debugged(value),
    }
}

pub(super) fn number(Number(nearest, rest, error): Number) -> TokenStream {
    let parts = [nearest, rest, error].map(float);
    let [first, ..] = &parts;
    if (rest, error) == (0.0, 0.0) {
        quote!(Number::float(#first))
    } else {
        quote!(Number(#(#parts),*))
    }
}

pub(super) fn index(value: usize) -> Literal {
    Literal::usize_unsuffixed(value)
}

/// A value whose `Debug` form is the expression that makes it.
pub(super) fn as_debugged(value: impl std::fmt::Debug) -> TokenStream {
    format!("{value:?}").parse().expect("the value prints as Rust")
}

/// `fn name<V>(slots, quadrature, inputs) -> results`, on the kernel's two records.
/// With `has_sums` it takes the reward's tables too.
pub(super) fn formula(kernel: &Kernel, name: &Ident, has_sums: bool) -> TokenStream {
    let writer = Writer::new(kernel, false);
    let [takes, gives] = [kernel.takes, kernel.gives].map(|shape| format_ident!("{}", shape.name));
    let (prologue, statements) = (writer.prologue(kernel), writer.statements(&kernel.body));
    let results =
        kernel.gives.fields.iter().zip(writer.all(&kernel.body.results)).map(|(field, value)| {
            let field = format_ident!("{field}");
            if field == value.to_string() { value } else { quote!(#field: #value) }
        });
    let body = quote! { #prologue #statements #gives { #(#results),* } };
    let [slots, sums, quadrature] =
        ["slots", "sums", "quadrature"].map(|name| parameter(&body, name));
    let (used, unused): (Vec<_>, Vec<_>) =
        (0..kernel.inputs as Register).partition(|&input| writer.uses[input as usize] > 0);
    let (inputs, first) = (writer.all(if used.is_empty() { &[0] } else { &used }), used.first());
    let rest = (!unused.is_empty()).then(|| quote!(, ..));
    let like = writer.read(first.copied().unwrap_or(0));
    let like = mentions(&body, "like").then(|| quote!(let like = #like;));
    let sums = has_sums.then(|| quote!(#sums: &dyn Tabulated,));
    quote! {
        pub fn #name<V: Lanes>(#slots: &[Number], #sums #quadrature: &mut Quadrature, #takes { #(#inputs),* #rest }: #takes<V>) -> #gives<V> {
            #like
            #body
        }
    }
}

/// `fn name(given, precision, values)`, which fills `values` from the given params in exact arithmetic.
pub(super) fn setup(kernel: &Kernel, name: &Ident) -> TokenStream {
    let writer = Writer::new(kernel, kernel.registers > MOST_STATEMENTS);
    let (prologue, statements) = (writer.prologue(kernel), writer.statements(&kernel.body));
    let body = if writer.in_array {
        let count = index(kernel.registers);
        let results = kernel.body.results.iter().map(|&result| index(result as usize));
        quote! {
            let mut registers = ::std::vec![like; #count];
            for (register, &value) in registers.iter_mut().zip(given) {
                *register = like.number(value);
            }
            #prologue #statements
            let results: &[usize] = &[#(#results),*];
            for (value, &result) in values.iter_mut().zip(results) {
                *value = registers[result].stored();
            }
        }
    } else {
        let inputs = (0..kernel.inputs).map(|input| writer.pattern(input as Register));
        let positions = (0..kernel.inputs).map(index);
        let results = writer.all(&kernel.body.results);
        quote! {
            #(let #inputs = like.number(given[#positions]);)*
            #prologue #statements
            values.copy_from_slice(&[#(#results.stored()),*]);
        }
    };
    let given = parameter(&body, "given");
    let like = mentions(&body, "like").then(|| quote!(let like = Exact::zero(precision);));
    let precision = if like.is_some() { quote!(precision) } else { quote!(_) };
    let quadrature =
        mentions(&body, "quadrature").then(|| quote!(let mut quadrature = Quadrature::COUNTED;));
    quote! {
        pub fn #name(#given: &[Number], #precision: Precision, values: &mut [Number]) {
            #like #quadrature #body
        }
    }
}

/// The name, or `_` if `body` has no use for it.
fn parameter(body: &TokenStream, name: &str) -> Ident {
    format_ident!("{}", if mentions(body, name) { name } else { "_" })
}

fn mentions(code: &TokenStream, name: &str) -> bool {
    code.clone().into_iter().any(|token| match token {
        proc_macro2::TokenTree::Ident(ident) => ident == name,
        proc_macro2::TokenTree::Group(group) => mentions(&group.stream(), name),
        _ => false,
    })
}

struct Writer<'a> {
    /// Distinct names for some registers.
    names: FxHashMap<Register, String>,
    uses: &'a [usize],
    /// Whether registers are elements of an array, rather than variables.
    in_array: bool,
}

impl<'a> Writer<'a> {
    fn new(kernel: &'a Kernel, in_array: bool) -> Self {
        let inputs = (0..).zip(kernel.takes.fields.iter().map(|&field| field.to_owned()));
        let (mut names, mut taken) = (FxHashMap::default(), FxHashSet::default());
        for (register, name) in inputs.chain(kernel.names.iter().cloned()) {
            if !names.contains_key(&register) && taken.insert(name.clone()) {
                names.insert(register, name);
            }
        }
        Self { names, uses: &kernel.uses, in_array }
    }

    fn read(&self, register: Register) -> TokenStream {
        let position = index(register as usize);
        let name = self
            .names
            .get(&register)
            .map_or_else(|| format_ident!("v{register}"), |name| format_ident!("{name}"));
        if self.in_array { quote!(registers[#position]) } else { quote!(#name) }
    }

    fn all(&self, registers: &[Register]) -> Vec<TokenStream> {
        registers.iter().map(|&register| self.read(register)).collect()
    }

    fn pattern(&self, register: Register) -> TokenStream {
        if self.uses[register as usize] == 0 && !self.in_array {
            quote!(_)
        } else {
            self.read(register)
        }
    }

    fn assign(&self, pattern: &TokenStream, value: &TokenStream) -> TokenStream {
        if self.in_array { quote!(#pattern = #value;) } else { quote!(let #pattern = #value;) }
    }

    fn prologue(&self, kernel: &Kernel) -> TokenStream {
        let constants =
            kernel.constants.iter().filter(|(register, _)| self.uses[*register as usize] > 0);
        if self.in_array {
            let table = constants.map(|&(register, value)| {
                let (register, value) = (index(register as usize), number(value));
                quote!((#register, #value))
            });
            return quote! {
                let constants: &[(usize, Number)] = &const { [#(#table),*] };
                for &(register, value) in constants {
                    registers[register] = like.number(value);
                }
            };
        }
        let constants = constants.map(|&(register, value)| {
            let (method, value) = match value {
                Number(plain, 0.0, 0.0) => (quote!(splat), float(plain)),
                _ => (quote!(number), number(value)),
            };
            (register, quote!(like.#method(#value)))
        });
        let slots = kernel.slots.iter().map(|&(register, slot)| {
            let slot = index(slot);
            (register, quote!(like.number(slots[#slot])))
        });
        constants
            .chain(slots)
            .map(|(register, value)| self.assign(&self.pattern(register), &value))
            .collect()
    }

    fn statements(&self, block: &Block) -> TokenStream {
        let statement = |statement: &Statement| match statement {
            Statement::Steps(steps) => self.steps(steps),
            Statement::Chained(_) => unreachable!("only a tape is chained"),
            Statement::Reading(reading) => self.reading(reading),
            Statement::Loop(repeated) => self.repeated(repeated),
        };
        block.statements.iter().map(statement).collect()
    }

    fn steps(&self, steps: &[Step]) -> TokenStream {
        if self.in_array {
            let table = as_debugged(steps);
            return quote! {{
                use {Op::*, Special::*, Test::*};
                static STEPS: &[Step] = &#table;
                run_steps(STEPS, &mut registers);
            }};
        }
        steps.iter().map(|&Step(target, op)| self.step(target, op)).collect()
    }

    fn step(&self, target: Register, op: Op) -> TokenStream {
        let operands = self.all(&op.operands());
        let [a, b, c, d] = std::array::from_fn(|position| operands.get(position));
        let value = match op {
            Op::Add(..) => quote!(#a + #b),
            Op::Sub(..) => quote!(#a - #b),
            Op::Mul(..) => quote!(#a * #b),
            Op::Div(..) => quote!(#a / #b),
            Op::Neg(_) => quote!(-#a),
            Op::MulAdd(..) => quote!(#a.mul_add(#b, #c)),
            Op::MulSub(..) => quote!(#a.mul_add(#b, -#c)),
            Op::SubMul(..) => quote!((-#a).mul_add(#b, #c)),
            Op::Min(..) => quote!(#a.lesser(#b)),
            Op::Max(..) => quote!(#a.greater(#b)),
            Op::Sqrt(_) => quote!(#a.root()),
            Op::Exp(_) => {
                let [exp, exp_m1] = [target, target + 1].map(|register| self.pattern(register));
                return quote!(let (#exp, #exp_m1) = #a.exp_pair(););
            }
            Op::Select(test, _) => {
                let test = as_debugged(test);
                quote!(#a.select(Test::#test, #b, #c, #d))
            }
            Op::Call(special, _) => {
                let special = as_debugged(special);
                quote!(Lanes::special(Special::#special, [#a, #b, #c, #d]))
            }
        };
        self.assign(&self.pattern(target), &value)
    }

    fn reading(&self, Reading { lookup, place, targets }: &Reading) -> TokenStream {
        let (lookup, place) = (as_debugged(lookup), self.all(place));
        let targets = targets.map(|target| self.pattern(target));
        let found = quote!({ use Wait::*; sums.look_up(quadrature, #lookup, &[#(#place),*]) });
        self.assign(&quote!([#(#targets),*]), &found)
    }

    /// A closure from a loop's variable, and perhaps the quadrature, to `result`.
    fn closure(
        &self,
        variable: Register,
        block: &Block,
        nested: bool,
        result: &TokenStream,
    ) -> TokenStream {
        let (variable, statements) = (self.pattern(variable), self.statements(block));
        let quadrature = nested.then(|| parameter(&statements, "quadrature")).into_iter();
        match self.in_array {
            true => quote!(|x #(, #quadrature)*| { #variable = x; #statements #result }),
            false => quote!(|#variable #(, #quadrature)*| { #statements #result }),
        }
    }

    fn repeated(&self, Loop { kind, variable, body, targets }: &Loop) -> TokenStream {
        let results = self.all(&body.results);
        let integrand = || self.closure(*variable, body, true, &quote!([#(#results),*]));
        let scalar =
            |block: &Block| self.closure(*variable, block, false, &self.read(block.results[0]));
        let totals = match kind {
            LoopKind::Table { rows, cells } => {
                let (rows, width, positions) =
                    (index(*rows), index(results.len()), (0..results.len()).map(index));
                let (registers, columns): (Vec<_>, Vec<_>) = cells
                    .iter()
                    .map(|&(register, column)| (self.pattern(register), index(column)))
                    .unzip();
                let statements = self.statements(body);
                // A closure might be compiled without the caller's vector instructions.
                quote! {{
                    let mut totals = [like.splat(0.0); #width];
                    for row in 0..#rows {
                        #(let #registers = like.number(column(slots, #columns)[row]);)*
                        #statements
                        totals = [#(totals[#positions] + #results),*];
                    }
                    totals
                }}
            }
            LoopKind::Series { bounds, grain, cuts } => {
                let (bounds, cuts, terms) = (self.all(bounds), self.all(cuts), integrand());
                let grain = as_debugged(grain);
                quote!(quadrature.series([#(#bounds),*], Grain::#grain, &[#(#cuts),*], #terms))
            }
            LoopKind::Integral {
                support, may_diverge, scale, cuts, switches, crossings, ..
            } => {
                let (support, scale, cuts, integrand) =
                    (as_debugged(support), self.read(*scale), self.all(cuts), integrand());
                let switches = switches.iter().map(scalar);
                let (nodes, amounts): (Vec<_>, Vec<_>) =
                    crossings.iter().map(|(node, amount)| (index(*node), scalar(amount))).unzip();
                quote! {{
                    let mut cuts = Cuts::new(Support::#support, #scale);
                    #(cuts.at(#cuts);)*
                    #(cuts.at_zeros(like, #switches);)*
                    #(sums.cut(#nodes, &mut cuts, like, #amounts);)*
                    quadrature.integral(like, &mut cuts, #may_diverge, #integrand)
                }}
            }
            LoopKind::Least { range, whole } => {
                let (range, function) = (self.all(range), scalar(body));
                quote!([least(#(#range,)* #whole, #function)])
            }
        };
        let targets = targets.iter().map(|&target| self.pattern(target));
        self.assign(&quote!([#(#targets),*]), &totals)
    }
}
