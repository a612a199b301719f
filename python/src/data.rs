//! A matrix with its names, targets and weights, or a semidefinite program.

use std::collections::BTreeMap;

use numpy::PyReadonlyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::matrix::Matrix;

#[pyclass(frozen, module = "fwtui._native")]
pub struct Data(pub fwtui::Data);

#[pymethods]
impl Data {
    #[new]
    fn new(
        matrix: &Matrix,
        names: Option<Vec<String>>,
        row_labels: Option<Vec<String>>,
        levels: BTreeMap<usize, Vec<String>>,
        columns: BTreeMap<String, PyReadonlyArray1<'_, f64>>,
        classes: Option<Vec<Option<String>>>,
    ) -> PyResult<Self> {
        let mut data = fwtui::Data::new(matrix.0.clone());
        data = names.into_iter().fold(data, fwtui::Data::names);
        data = row_labels.into_iter().fold(data, fwtui::Data::row_labels);
        data = levels.into_iter().fold(data, |data, (column, words)| data.levels(column, words));
        data = classes.into_iter().fold(data, fwtui::Data::classes);
        for (role, values) in &columns {
            let attach = match role.as_str() {
                "target" => fwtui::Data::target,
                "weights" => fwtui::Data::weights,
                "offset" => fwtui::Data::offset,
                "event" => fwtui::Data::event,
                "group" => fwtui::Data::group,
                _ => return Err(PyValueError::new_err(format!("no column can be the {role}"))),
            };
            data = attach(data, &values.as_array().to_vec());
        }
        Ok(Self(data))
    }

    fn with_demand(&self, trips: &Self) -> Self {
        Self(self.0.clone().demand(trips.0.clone()))
    }

    /// Takes the pairs one at a time, as each sparse matrix has an index as long as its side.
    #[staticmethod]
    fn sdp(objective: &Matrix, constraints: &Bound<'_, PyAny>) -> PyResult<Self> {
        let mut failure = None;
        let pairs = constraints.try_iter()?.map_while(|pair| {
            let read = || -> PyResult<_> {
                let (matrix, value): (Bound<'_, Matrix>, f64) = pair?.extract()?;
                Ok((matrix.get().0.clone(), value))
            };
            read().map_err(|error| failure = Some(error)).ok()
        });
        let data = fwtui::Data::sdp(objective.0.clone(), pairs);
        failure.map_or(Ok(Self(data)), Err)
    }
}
