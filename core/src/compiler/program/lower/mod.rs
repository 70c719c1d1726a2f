//! From expressions to instructions.

mod loops;
mod ties;

use rustc_hash::FxHashMap;

use super::builder::Builder;
use super::{Kernel, Statement, Tape};
use crate::compiler::algebra::{Expr, Head, Kind, Rational, Var};
use crate::compiler::derivation::Part;
use crate::runtime::sorting::sort_by_key;
use crate::runtime::{Lookup, Number, Op, Precision, Register, Special};

/// Where [`Head::Horizon`] clamps: far past the underflow of every density, far from overflow.
const HORIZON: f64 = 1e6;
const PI: Number = Number(std::f64::consts::PI, 1.224_646_799_147_353_2e-16, 0.0);

/// What a kernel does with the parts of a formula that have no variables.
pub(super) enum Fixed<'g, 'a> {
    Stored(&'a mut dyn Store<'g>),
    /// Computes those with params, and has the others worked out beforehand.
    Computed,
    /// Computes them all, and there are no params.
    Constant,
}

/// Holds what depends on the params alone, for kernels to read.
pub(super) trait Store<'g> {
    fn slot(&mut self, value: Expr<'g>) -> usize;
    /// The column that holds, for each row of a table, an expression in its cells.
    fn column(&mut self, table: usize, in_cells: Expr<'g>) -> usize;
    fn rows(&self, table: usize) -> usize;
    fn node(&mut self, part: Part<'g>) -> usize;
}

/// The kernel's body, or a loop within it.
#[derive(Default)]
struct Frame<'g> {
    variables: Vec<(Var, Register)>,
    known: FxHashMap<Expr<'g>, Register>,
    /// The loops that this frame's results need, by all but their bodies. Those alike run as one.
    loops: FxHashMap<(Head, &'g [Expr<'g>]), Vec<Expr<'g>>>,
    table: Option<usize>,
    cells: Vec<(Register, usize)>,
}

impl<'g> Frame<'g> {
    fn new(variables: Vec<(Var, Register)>, results: &[Expr<'g>]) -> Self {
        let as_loop = |part: Expr<'g>| part.applied().filter(|(head, _)| head.binds().is_some());
        let mut frame = Self { variables, ..Self::default() };
        let is_open = |part: Expr<'g>| {
            !part.is_fixed() && as_loop(part).is_none() && Part::of(part).is_none()
        };
        for part in Expr::walk(results, is_open).into_iter().filter(|part| !part.is_fixed()) {
            if let Some((head, arguments)) =
                as_loop(part).filter(|(head, _)| !matches!(head, Head::Least(_)))
            {
                frame.loops.entry((head, &arguments[1..])).or_default().push(part);
            }
        }
        frame
    }
}

pub(super) struct Lowering<'g, 'a> {
    fixed: Fixed<'g, 'a>,
    pub code: Builder,
    frames: Vec<Frame<'g>>,
    /// The register of each param, where they are not stored.
    pub params: Vec<Register>,
    pub names: FxHashMap<Expr<'g>, &'a str>,
}

impl<'g, 'a> Lowering<'g, 'a> {
    /// The first of the inputs are `variables`.
    pub fn new(
        fixed: Fixed<'g, 'a>,
        inputs: usize,
        variables: &[Var],
        results: &[Expr<'g>],
    ) -> Self {
        let frames = vec![Frame::new(variables.iter().copied().zip(0..).collect(), results)];
        let code = Builder::new(inputs);
        Self { fixed, code, frames, params: Vec::new(), names: FxHashMap::default() }
    }

    pub fn finish(self, results: Vec<Register>) -> Kernel {
        self.code.finish(results).tidied()
    }

    fn lookup(&self, var: Var) -> (usize, Register) {
        let found = self.frames.iter().enumerate().rev().find_map(|(depth, frame)| {
            Some((depth, frame.variables.iter().find(|known| known.0 == var)?.1))
        });
        found.expect("every variable of a kernel is an input or bound by a loop")
    }

    /// The outermost frame that has all the expression's variables.
    fn home(&self, expr: Expr<'g>) -> usize {
        expr.variables()
            .iter()
            .filter(|&&var| var != Var::Sums)
            .map(|&var| self.lookup(var).0)
            .max()
            .unwrap_or(0)
    }

    pub fn value(&mut self, expr: Expr<'g>) -> Register {
        let home = self.home(expr);
        if let Some(&known) = self.frames[home].known.get(&expr) {
            return known;
        }
        let register = self.loaded(expr, home).unwrap_or_else(|| self.computed(expr, home));
        self.frames[home].known.insert(expr, register);
        self.names.get(&expr).into_iter().for_each(|name| self.code.name(register, name));
        register
    }

    /// The register for a value that is worked out before this kernel runs.
    fn loaded(&mut self, expr: Expr<'g>, home: usize) -> Option<Register> {
        match (&mut self.fixed, expr.kind()) {
            (_, Kind::Number(_)) => Some(self.code.number(constant(expr))),
            (Fixed::Constant, _) => None,
            (Fixed::Computed, Kind::Param(index)) => Some(self.params[*index]),
            _ if expr.is_fixed() && !expr.has_params() => Some(self.code.number(constant(expr))),
            (Fixed::Stored(slots), _) if expr.is_fixed() => Some(self.code.slot(slots.slot(expr))),
            // Sums and plain products of cells cost less to compute than to store.
            (Fixed::Stored(slots), kind)
                if expr.variables() == [Var::Row]
                    && (matches!(kind, Kind::Apply(..)) || is_reciprocal(expr)) =>
            {
                let column = slots.column(self.frames[home].table?, expr);
                let register = self.code.register(home);
                self.frames[home].cells.push((register, column));
                Some(register)
            }
            _ => None,
        }
    }

    fn computed(&mut self, expr: Expr<'g>, home: usize) -> Register {
        match expr.kind() {
            Kind::Var(var) => self.lookup(*var).1,
            Kind::Sum(..) => self.sum(expr),
            Kind::Product(factors) => self.product(expr, factors),
            Kind::Apply(Head::Lookup { mark, wait }, place) => {
                let lookup = Lookup { node: self.node(expr), mark: mark.unwrap_or(0), wait: *wait };
                self.looked_up(lookup, place, home)[usize::from(mark.is_some())]
            }
            Kind::Apply(head, arguments) => match head.binds() {
                Some(var) => self.repeated(expr, (*head, arguments), var, home),
                None => self.application(*head, arguments),
            },
            Kind::Number(_) | Kind::Param(_) => unreachable!("numbers and params are loaded"),
        }
    }

    fn sum(&mut self, expr: Expr<'g>) -> Register {
        let graph = expr.graph();
        let terms: Vec<(Expr<'g>, Expr<'g>)> = match expr.is_fixed() {
            true => {
                expr.terms().into_iter().map(|(term, scale)| (term, graph.number(scale))).collect()
            }
            false => expr.monomials().into_iter().collect(),
        };
        let mut signed = Vec::new();
        for (monomial, coefficient) in terms {
            signed.push(match coefficient.as_integer() {
                _ if monomial.is_one() => (self.value(coefficient), false),
                Some(sign @ (1 | -1)) => (self.value(monomial), sign < 0),
                _ => {
                    let product = Op::Mul(self.value(coefficient), self.value(monomial));
                    (self.code.emit(product), false)
                }
            });
        }
        // Outer terms first, so that their partial sum leaves the loop.
        sort_by_key(&mut signed, |&(register, negated)| (self.code.depth_of(register), negated));
        let mut terms = signed.into_iter();
        let first = match terms.next() {
            Some((first, true)) => self.code.emit(Op::Neg(first)),
            Some((first, false)) => first,
            None => self.code.constant(0.0),
        };
        terms.fold(first, |total, (term, negated)| {
            self.code.emit(if negated { Op::Sub(total, term) } else { Op::Add(total, term) })
        })
    }

    fn product(&mut self, expr: Expr<'g>, factors: &[(Expr<'g>, Rational)]) -> Register {
        let graph = expr.graph();
        if let [(base, exponent)] = factors {
            return self.power(*base, exponent);
        }
        let (fixed, others): (Vec<_>, Vec<_>) =
            factors.iter().cloned().partition(|factor| factor.0.is_fixed() && !expr.is_fixed());
        let fixed = (!fixed.is_empty()).then(|| graph.power_product(fixed));
        let parts = fixed
            .into_iter()
            .chain(others.into_iter().map(|(base, exponent)| base.raised(exponent)));
        let mut registers: Vec<_> = parts.map(|part| self.value(part)).collect();
        sort_by_key(&mut registers, |&register| (self.code.depth_of(register), register));
        registers
            .into_iter()
            .reduce(|product, factor| self.code.emit(Op::Mul(product, factor)))
            .expect("a product has factors")
    }

    fn power(&mut self, base: Expr<'g>, exponent: &Rational) -> Register {
        let halves =
            (exponent * &Rational::integer(2)).to_integer().filter(|halves| halves.abs() <= 128);
        let op = match halves {
            Some(-2) => Op::Div(self.code.constant(1.0), self.value(base)),
            Some(1) => Op::Sqrt(self.value(base)),
            Some(-1) => Op::Div(self.code.constant(1.0), self.value(base.sqrt())),
            Some(halves) => {
                let first = if halves % 2 == 0 { halves / 4 * 2 } else { halves.signum() };
                let [a, b] = [first, halves - first]
                    .map(|halves| self.value(base.raised(Rational::fraction(halves, 2))));
                Op::Mul(a, b)
            }
            None => {
                return self.special(Special::Pow, &[base, base.graph().number(exponent.clone())]);
            }
        };
        self.code.emit(op)
    }

    fn special(&mut self, special: Special, arguments: &[Expr<'g>]) -> Register {
        let registers =
            std::array::from_fn(|index| self.value(arguments[index.min(arguments.len() - 1)]));
        self.code.emit(Op::Call(special, registers))
    }

    fn application(&mut self, head: Head, arguments: &[Expr<'g>]) -> Register {
        let op = match (head, arguments) {
            (Head::Infinity, _) => return self.code.constant(f64::INFINITY),
            (Head::Pi, _) => return self.code.number(PI),
            (Head::Held(_) | Head::Sealed, &[inner]) => return self.value(inner),
            (Head::Nudged { up }, &[x]) => self.nudged(x, up),
            (Head::Floor, &[x]) => Op::Call(Special::Floor, [self.for_floor(x); 4]),
            (Head::Exp, &[x]) => Op::Exp(self.value(x)),
            (Head::Min, &[a, b]) => Op::Min(self.value(a), self.value(b)),
            (Head::Max, &[a, b]) => Op::Max(self.value(a), self.value(b)),
            (Head::Horizon, &[x]) => {
                let clamped = Op::Min(self.value(x), self.code.constant(HORIZON));
                if x.range().low >= -HORIZON {
                    clamped
                } else {
                    Op::Max(self.code.emit(clamped), self.code.constant(-HORIZON))
                }
            }
            (Head::If(test), &[tested, then, otherwise]) => {
                let (test, [tested, zero]) = self.comparison(test, tested);
                Op::Select(test, [tested, zero, self.value(then), self.value(otherwise)])
            }
            // The first two Erlang CDFs, which are all that an affine reward needs, share one exp.
            (Head::GammaP, &[shape, x]) if shape.is_one() => {
                let exp = Op::Exp(self.value(-x));
                Op::Neg(self.code.emit(exp) + 1)
            }
            (Head::GammaP, &[shape, x]) if shape.as_integer() == Some(2) => {
                let first = self.value(x.graph().apply(Head::GammaP, [shape - 1, x]));
                let late = Op::Mul(self.value(-x), self.value((-x).exp()));
                Op::Add(first, self.code.emit(late))
            }
            _ => return self.special(special_for(head), arguments),
        };
        self.code.emit(op)
    }
}

/// The value of an expression with neither variables nor params.
pub(super) fn constant(value: Expr<'_>) -> Number {
    match value.as_number() {
        Some(Rational::Small(ratio)) => return Number::of_ratio(*ratio),
        Some(number) => return Number::of_big_ratio(&number.to_big()),
        None => {}
    }
    let known = &value.graph().costly_constants;
    if let Some(&number) = known.borrow().get(&value) {
        return number;
    }
    let mut lowering = Lowering::new(Fixed::Constant, 0, &[], &[value]);
    let result = lowering.value(value);
    let kernel = lowering.finish(vec![result]);
    let at = |precision| Tape::run_setup(&kernel, &[], precision)[0];
    // An integral has no more digits than a float, unless its integrand cancels.
    let loops =
        kernel.body.statements.iter().any(|statement| matches!(statement, Statement::Loop(_)));
    let narrow = loops.then(|| at(Precision::Float));
    let number = narrow
        .filter(|&Number(value, _, error)| error <= 1e-10 * value.abs())
        .unwrap_or_else(|| at(Precision::Wide));
    known.borrow_mut().extend(loops.then_some((value, number)));
    number
}

fn is_reciprocal(expr: Expr<'_>) -> bool {
    matches!(expr.kind(), Kind::Product(factors) if factors.len() == 1 && factors[0].1.is_negative())
}

fn special_for(head: Head) -> Special {
    match head {
        Head::Ln => Special::Ln,
        Head::Floor => Special::Floor,
        Head::Pow => Special::Pow,
        Head::GammaP => Special::GammaP,
        Head::GammaQ => Special::GammaQ,
        Head::PoissonMass => Special::PoissonMass,
        Head::BinomialMass => Special::BinomialMass,
        Head::BetaI => Special::BetaI,
        Head::BetaDensity => Special::BetaDensity,
        Head::Rising => Special::Rising,
        Head::Decay => Special::Decay,
        Head::NormalCdf => Special::NormalCdf,
        _ => unreachable!("the derivation resolves every {head:?}"),
    }
}
