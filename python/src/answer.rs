//! An answer's parts as arrays. Each is made when it is asked for.

use fwtui::Step;
use fwtui::nalgebra::DMatrix;
use numpy::ndarray::ArrayView2;
use numpy::{PyArray1, PyArray2, ToPyArray};
use pyo3::prelude::*;
use pyo3::types::PyDict;

type Column<T> = (&'static str, fn(&Step) -> T);

const COUNTS: [Column<i64>; 4] = [
    ("iteration", |step| step.iteration as i64),
    ("support", |step| step.support as i64),
    ("atoms", |step| step.atoms as i64),
    ("products", |step| step.products as i64),
];
const NUMBERS: [Column<Option<f64>>; 6] = [
    ("seconds", |step| Some(step.seconds)),
    ("objective", |step| Some(step.objective)),
    ("primal_error", |step| step.primal_error),
    ("gap", |step| step.gap),
    ("bound", |step| step.bound),
    ("step_size", |step| step.step_size),
];
const WORDS: [Column<String>; 2] =
    [("step_kind", |step| step.step_kind.to_owned()), ("event", |step| step.event.clone())];

#[pyclass(frozen, module = "fwtui._native")]
pub struct Answer(pub fwtui::Answer);

#[pymethods]
impl Answer {
    #[getter]
    fn status(&self) -> String {
        self.0.status.to_string()
    }

    #[getter]
    fn objective(&self) -> f64 {
        self.0.objective
    }

    #[getter]
    fn bound(&self) -> Option<f64> {
        self.0.bound
    }

    #[getter]
    fn gap(&self) -> Option<f64> {
        self.0.gap()
    }

    #[getter]
    fn iterations(&self) -> u64 {
        self.0.iterations
    }

    #[getter]
    fn metrics(&self) -> Vec<(&'static str, f64)> {
        [&self.0.metrics[..], &self.0.final_metrics].concat()
    }

    #[getter]
    fn x<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        self.0.x.to_pyarray(py)
    }

    #[getter]
    fn intercepts(&self) -> Vec<f64> {
        self.0.intercepts.clone()
    }

    #[getter]
    fn cut<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<bool>> {
        self.0.cut.to_pyarray(py)
    }

    #[getter]
    fn dual<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        self.0.dual.to_pyarray(py)
    }

    #[getter]
    fn outliers(&self) -> Vec<(usize, usize, f64)> {
        self.0.outliers.clone()
    }

    #[getter]
    fn notes(&self) -> Vec<String> {
        self.0.notes.clone()
    }

    #[getter]
    fn warning(&self) -> Option<String> {
        self.0.warning.clone()
    }

    fn names(&self) -> Vec<String> {
        self.0.names()
    }

    /// Empty but for traffic.
    #[getter]
    fn link_costs<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        self.0.link_costs.to_pyarray(py)
    }

    fn skims<'py>(&self, py: Python<'py>) -> Option<(Vec<String>, Bound<'py, PyArray2<f64>>)> {
        py.detach(|| self.0.skims()).map(|(zones, costs)| (zones, array_of(py, &costs)))
    }

    /// Empty for a vector.
    fn factors<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let parts = PyDict::new(py);
        if let Some(factors) = &self.0.factors {
            parts.set_item("left", array_of(py, &factors.left))?;
            parts.set_item("right", array_of(py, &factors.right))?;
            parts.set_item("row_ids", &factors.row_ids)?;
            parts.set_item("column_ids", &factors.column_ids)?;
            parts.set_item("row_offsets", factors.row_offsets.to_pyarray(py))?;
            parts.set_item("column_offsets", factors.column_offsets.to_pyarray(py))?;
        }
        Ok(parts)
    }

    /// Arrays of numbers, with NaN for what is not known, and lists of words.
    fn trace<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (steps, columns) = (py.detach(|| self.0.trace()), PyDict::new(py));
        let numbers = |of: &dyn Fn(&Step) -> Option<f64>| {
            PyArray1::from_iter(py, steps.iter().map(|step| of(step).unwrap_or(f64::NAN)))
        };
        for (name, of) in COUNTS {
            columns.set_item(name, PyArray1::from_iter(py, steps.iter().map(of)))?;
        }
        for (name, of) in NUMBERS {
            columns.set_item(name, numbers(&of))?;
        }
        for (name, of) in WORDS {
            columns.set_item(name, Vec::from_iter(steps.iter().map(of)))?;
        }
        for (k, (name, _)) in self.0.metrics.iter().enumerate() {
            columns
                .set_item(name, numbers(&|step| step.metrics.get(k).map(|&(_, value)| value)))?;
        }
        Ok(columns)
    }

    fn summary(&self) -> String {
        self.0.to_string()
    }

    fn json(&self) -> String {
        self.0.to_json()
    }

    fn figure(&self, py: Python<'_>) -> Option<String> {
        py.detach(|| self.0.figure())
    }
}

/// One row of the trace.
pub fn row_of<'py>(py: Python<'py>, step: &Step) -> PyResult<Bound<'py, PyDict>> {
    let row = PyDict::new(py);
    COUNTS.iter().try_for_each(|(name, of)| row.set_item(name, of(step)))?;
    NUMBERS.iter().try_for_each(|(name, of)| row.set_item(name, of(step)))?;
    WORDS.iter().try_for_each(|(name, of)| row.set_item(name, of(step)))?;
    step.metrics.iter().try_for_each(|(name, value)| row.set_item(name, value))?;
    Ok(row)
}

fn array_of<'py>(py: Python<'py>, matrix: &DMatrix<f64>) -> Bound<'py, PyArray2<f64>> {
    let transposed = ArrayView2::from_shape((matrix.ncols(), matrix.nrows()), matrix.as_slice());
    transposed.expect("as many values as places").t().to_pyarray(py)
}
