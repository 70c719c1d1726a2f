//! From the nodes of a plan and their formulas to measures.

use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use super::atoms::{Atom, Atoms};
use super::count::Count;
use super::curve::Curve;
use super::measure::{Measure, Shape, kept};
use super::plan::{Formulas, Node, NodeKind, Role};
use super::stopped::Stopped;

/// How closely a CDF in closed form is fitted: just above its rounding.
const CLOSED_TOLERANCE: f64 = 2e-14;
/// Likewise for a CDF with integrals: just above their error.
const NUMERIC_TOLERANCE: f64 = 1e-10;

/// By node and mark: the measures that do not depend on time, and the amounts of streams.
pub(super) type Shared = Mutex<FxHashMap<(usize, usize), Arc<Measure>>>;

/// Builds the measures of a plan's nodes.
#[derive(Clone, Copy)]
pub(super) struct Maker<'a> {
    pub plan: &'a [Node],
    pub formulas: Formulas<'a>,
    pub shared: &'a Shared,
}

impl Maker<'_> {
    pub fn measure(self, node: usize, mark: usize, t: f64) -> Arc<Measure> {
        match self.plan[node].varies {
            true => Arc::new(self.made(node, mark, t)),
            false => kept(self.shared, (node, mark), || {
                Arc::new(Measure { kept: Some(Mutex::default()), ..self.made(node, mark, t) })
            }),
        }
    }

    fn made(self, node: usize, mark: usize, t: f64) -> Measure {
        let formula = |role, x| (self.formulas)(node, role, t, x);
        let Node { kind, parts, .. } = &self.plan[node];
        match kind {
            NodeKind::Drawn => {
                let curve = self.curve(node, Some(mark), t);
                let Curve { floor, top, error, ref atoms, .. } = curve;
                Measure { error, ..Measure::new(floor, top, atoms.clone(), Shape::Fitted(curve)) }
            }
            NodeKind::Poisson | NodeKind::Arrivals | NodeKind::Binomial => {
                Measure::atomic(self.count(node, t).listed())
            }
            NodeKind::Mapped => {
                let mapped = |&Atom { at, chance, .. }: &Atom| Atom {
                    at: formula(Role::Mark(0), at),
                    chance,
                    marked: chance * formula(Role::Mark(mark), at),
                };
                let counts = self.count(parts[0], t).listed();
                Measure::atomic(Atoms::merged(counts.iter().map(mapped).collect()))
            }
            NodeKind::Compound => {
                let (count, amount) = (parts[0], parts[1]);
                Measure::compound(self.count(count, t), self.measure(amount, mark, t))
            }
            NodeKind::Sum => {
                Measure::sum(parts.iter().map(|&part| self.part(part, mark, t)).collect())
            }
        }
    }

    /// A part of a sum, and whether it adds to the mark.
    fn part(self, node: usize, mark: usize, t: f64) -> (Arc<Measure>, bool) {
        let counts = self.plan[node].marks.contains(&mark);
        (self.measure(node, if counts { mark } else { 0 }, t), counts)
    }

    /// A sum of streams and of parts that ignore time, with a drift, after an Erlang wait. It is
    /// `None` if the streams can fall, or if their atoms are too many.
    pub fn stopped(
        self,
        node: usize,
        mark: usize,
        [stages, interval, drift]: [f64; 3],
    ) -> Option<Measure> {
        let Node { kind, parts, .. } = &self.plan[node];
        let parts = if *kind == NodeKind::Sum { &parts[..] } else { &[node] };
        let (streams, steady): (Vec<usize>, Vec<_>) =
            parts.iter().partition(|&&part| self.plan[part].varies);
        let rate_of = |&it: &usize| (self.formulas)(self.plan[it].parts[0], Role::Chance, 1.0, 0.0);
        let rate: f64 = streams.iter().map(rate_of).sum();
        // Merged, Poisson streams are one, whose amount is from each in proportion to its rate.
        let amount = kept(self.shared, (node, mark), || {
            let weighted = |stream: &usize| {
                let (amount, counts) = self.part(self.plan[*stream].parts[1], mark, 1.0);
                (rate_of(stream) / rate.max(f64::MIN_POSITIVE), amount, counts)
            };
            Arc::new(Measure::mixture(streams.iter().map(weighted).collect()))
        });
        let mut parts: Vec<_> = steady.into_iter().map(|it| self.part(it, mark, 1.0)).collect();
        let stopped = Stopped { stages, arrivals: rate * interval, drift: drift * interval };
        let atoms = match drift {
            _ if drift < 0.0 || amount.floor < 0.0 => return None,
            0.0 => stopped.atoms(&amount.atoms)?,
            _ => Atoms::default(),
        };
        let top = stopped.top(amount.top);
        let error = amount.error;
        let streams =
            Measure { error, ..Measure::new(0.0, top, atoms, Shape::Stopped(stopped, amount)) };
        if parts.is_empty() {
            return Some(streams);
        }
        parts.push((Arc::new(streams), true));
        Some(Measure::sum(parts))
    }

    fn curve(self, node: usize, mark: Option<usize>, t: f64) -> Curve {
        let marked = |x| mark.map_or(0.0, |mark| (self.formulas)(node, Role::Mark(mark), t, x));
        let tolerance = if self.plan[node].numeric { NUMERIC_TOLERANCE } else { CLOSED_TOLERANCE };
        Curve::fit(&|x| (self.formulas)(node, Role::Chance, t, x), &marked, tolerance)
    }

    fn count(self, node: usize, t: f64) -> Count {
        let formula = |role| (self.formulas)(node, role, t, 0.0);
        match self.plan[node].kind {
            NodeKind::Poisson => Count::poisson(&self.curve(self.plan[node].parts[0], None, t)),
            NodeKind::Arrivals => Count::Poisson(vec![(t * formula(Role::Chance), 1.0)]),
            NodeKind::Binomial => Count::binomial(formula(Role::Trials), formula(Role::Chance)),
            _ => {
                let whole = |&atom: &Atom| Atom { at: atom.at.round(), ..atom };
                let atoms = self.measure(node, 0, t).all_atoms();
                Count::Listed(Atoms::merged(atoms.iter().map(whole).collect()))
            }
        }
    }
}
