//! Functions from arrays of floats to an array of floats, all flat and equally long.

use std::ops::Range;

use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;
use rayon::prelude::*;
use rewardc::{Attacker, Error, Method, Objective, Reward};

use crate::failure::{Failure, Result};
use crate::spec::Spec;
use crate::work;

type Floats<'py> = Bound<'py, PyArray1<f64>>;
type Input<'py> = PyReadonlyArray1<'py, f64>;

/// How many points of a closed form one thread takes at a time: in batches, and one by one.
const BATCH: usize = 4096;
const HANDFUL: usize = 128;

/// Fills some places from the same places of the inputs.
type Compute<'a> = dyn Fn(&dyn Reward, &[&[f64]], &mut [f64]) -> Result<()> + Sync + 'a;

fn map<'py>(
    py: Python<'py>,
    spec: &Spec,
    inputs: &[Input<'py>],
    at_a_time: usize,
    compute: &Compute<'_>,
) -> Result<Floats<'py>> {
    let reward = spec.compiled(py)?;
    let inputs = inputs.iter().map(|input| input.as_slice().map_err(PyErr::from));
    let inputs: Vec<&[f64]> = inputs.collect::<PyResult<_>>()?;
    let results = PyArray1::zeros(py, inputs[0].len(), false);
    let mut writable = results.readwrite();
    let places = writable.as_slice_mut().map_err(PyErr::from)?;
    let is_quick = reward.method() == Method::ClosedForm;
    let size = if is_quick { at_a_time } else { 1 };
    let fill = |range: Range<usize>, places: &mut [f64]| {
        compute(reward, &Vec::from_iter(inputs.iter().map(|input| &input[range.clone()])), places)
    };
    // A millisecond at most: a few points of a batch, or one of the others.
    if is_quick && places.len() <= size / HANDFUL {
        work::at_once(py, || fill(0..places.len(), places))?;
    } else {
        work::borrowed(py, "evaluating", |progress| {
            let count = places.len().div_ceil(size);
            let first_failure =
                (places.par_chunks_mut(size).enumerate()).find_map_first(|(index, places)| {
                    let start = index * size;
                    progress.part(count, |_| fill(start..start + places.len(), places)).err()
                });
            first_failure.map_or(Ok(()), Err)
        })?;
    }
    drop(writable);
    Ok(results)
}

/// From α, γ and the cutoffs; or the best cutoff's, if there is none.
#[pyfunction]
pub fn revenue<'py>(py: Python<'py>, spec: &Spec, inputs: Vec<Input<'py>>) -> Result<Floats<'py>> {
    if inputs.len() > 2 {
        return map(py, spec, &inputs, BATCH, &|reward, inputs, revenues| {
            Ok(reward.by_value().revenue_batch(inputs[0], inputs[1], &inputs[2..], revenues)?)
        });
    }
    // Under a regime the neighbours in a search share nothing.
    let at_a_time = if spec.spec().regime().is_some() { 1 } else { HANDFUL };
    map(py, spec, &inputs, at_a_time, &|reward, inputs, revenues| {
        let attackers = inputs[0].iter().zip(inputs[1]).map(|(&a, &g)| Attacker::new(a, g));
        let attackers = attackers.collect::<std::result::Result<Vec<_>, _>>()?;
        let found = reward.by_value().best_cutoffs(&attackers, &Objective::total())?;
        revenues.iter_mut().zip(found).for_each(|(place, (best, _))| *place = best.revenue);
        Ok(())
    })
}

/// From the state, α, γ and the cutoffs.
#[pyfunction]
pub fn state_reward<'py>(
    py: Python<'py>,
    spec: &Spec,
    inputs: Vec<Input<'py>>,
) -> Result<Floats<'py>> {
    map(py, spec, &inputs, HANDFUL, &|reward, inputs, results| {
        for (at, place) in results.iter_mut().enumerate() {
            let attacker = Attacker::new(inputs[1][at], inputs[2][at])?;
            let cutoffs = Vec::from_iter(inputs[3..].iter().map(|column| column[at]));
            let (reward, state) = (reward.by_value(), inputs[0][at] as u32);
            *place = reward.state_reward(&reward.evaluate(attacker, &cutoffs)?, state);
        }
        Ok(())
    })
}

/// NaN if the search ended at a cutoff where the numerics fail.
fn quantile(reward: &dyn Reward, chance: f64) -> f64 {
    let cutoff = reward.cutoff_for_hide_chance(chance);
    match Attacker::new(0.0, 0.0).and_then(|nobody| reward.try_evaluate(nobody, cutoff)) {
        Err(Error::Unsound(..) | Error::Unresolved(_)) => f64::NAN,
        _ => cutoff,
    }
}

/// The method of [`Reward`] with this name.
#[pyfunction]
pub fn formula<'py>(
    py: Python<'py>,
    spec: &Spec,
    name: &str,
    inputs: Vec<Input<'py>>,
) -> Result<Floats<'py>> {
    let method: fn(&dyn Reward, f64, f64) -> f64 = match name {
        "cdf" => |reward, t, x| reward.cdf(t, x),
        "partial_mean" => |reward, t, x| reward.partial_mean(t, x),
        "mean_at" => |reward, t, _| reward.mean_at(t),
        "erlang_mean" => |reward, stages, interval| reward.erlang_mean(stages as u32, interval),
        "cutoff_for_hide_chance" => |reward, chance, _| quantile(reward, chance),
        _ => return Err(Failure::Bug(format!("there is no formula `{name}`"))),
    };
    map(py, spec, &inputs, HANDFUL, &|reward, inputs, results| {
        let arguments = inputs[0].iter().zip(inputs[inputs.len() - 1]);
        for (place, (&first, &last)) in results.iter_mut().zip(arguments) {
            *place = method(reward, first, last);
        }
        Ok(())
    })
}
