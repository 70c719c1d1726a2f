//! The JSON of many points, turned into an array for each key as it arrives.

use indexmap::IndexMap;
use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use serde_json::Value;

/// The keys whose lists of numbers become one more axis.
const AXES: [&str; 2] = ["f", "beta"];
/// The key whose value has another shape at each point.
const WHOLE: &str = "policy";

#[derive(Default)]
pub struct Column {
    /// NaN at a point that has something else.
    numbers: Vec<f64>,
    /// The other values but null, each with the first and past the last point of a run of it.
    runs: Vec<(usize, usize, Value)>,
    fields: IndexMap<String, Column>,
    items: Vec<Column>,
}

impl Column {
    pub fn set(&mut self, point: usize, key: &str, value: Value) {
        match value {
            Value::Object(fields) if key != WHOLE && !fields.is_empty() => {
                for (key, value) in fields {
                    if !self.fields.contains_key(&key) {
                        self.fields.insert(key.clone(), Self::default());
                    }
                    self.fields[&key].set(point, &key, value);
                }
            }
            Value::Array(items) if AXES.contains(&key) => {
                self.items.resize_with(items.len().max(self.items.len()), Self::default);
                self.items.iter_mut().zip(items).for_each(|(own, item)| own.set(point, key, item));
            }
            Value::Null => {}
            Value::Number(number) => {
                self.numbers.resize(point, f64::NAN);
                self.numbers.extend(number.as_f64());
            }
            other => match self.runs.last_mut() {
                Some((_, end, same)) if *end == point && *same == other => *end += 1,
                _ => self.runs.push((point, point + 1, other)),
            },
        }
    }

    /// A dict of columns, a list of them, or the numbers and the runs, whose values are JSON.
    pub fn into_python(mut self, py: Python<'_>, points: usize) -> PyResult<Bound<'_, PyAny>> {
        if !self.fields.is_empty() {
            let fields = PyDict::new(py);
            for (key, column) in self.fields {
                fields.set_item(key, column.into_python(py, points)?)?;
            }
            return Ok(fields.into_any());
        }
        if !self.items.is_empty() {
            let items = self.items.into_iter().map(|item| item.into_python(py, points));
            return items.collect::<PyResult<Vec<_>>>()?.into_pyobject(py);
        }
        self.numbers.resize(points, f64::NAN);
        let runs = self.runs.into_iter().map(|(start, end, value)| (start, end, value.to_string()));
        let pair = (PyArray1::from_vec(py, self.numbers), Vec::from_iter(runs));
        Ok(pair.into_pyobject(py)?.into_any())
    }
}
