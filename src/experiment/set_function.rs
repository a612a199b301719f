//! The keys that give a submodular function.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::document::Document;
use super::raw::RawDomain;
use super::values::{Count, VectorValue};
use crate::data::{DataSpec, Graph, InputError, Names};
use crate::domain::{SetFunction, Submodular};
use crate::linalg::kernels;

const MOST_ITEMS: u64 = 100_000_000;

#[derive(Clone, Copy, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum FunctionKind {
    Cardinality,
    Cut,
    Coverage,
}

#[derive(Clone, Debug)]
pub struct FunctionSpec {
    source: Source,
    modular: Option<VectorValue>,
}

#[derive(Clone, Debug)]
enum Source {
    Values(VectorValue),
    Graph(String),
    Sets(Vec<Vec<Count>>, Option<VectorValue>),
}

impl FunctionSpec {
    pub fn take(raw: &mut RawDomain, document: &Document) -> Result<Self, InputError> {
        let kinds = "\"cardinality\", \"cut\" or \"coverage\"";
        let source = match document.required("domain.function", &mut raw.function, kinds)? {
            FunctionKind::Cardinality => Source::Values(document.required(
                "domain.values",
                &mut raw.values,
                "[1, 1.5, 1.75]",
            )?),
            FunctionKind::Cut => {
                Source::Graph(document.required("domain.graph", &mut raw.graph, "\"edges.txt\"")?)
            }
            FunctionKind::Coverage => Source::Sets(
                document.required(
                    "domain.sets",
                    &mut raw.sets,
                    "[[1, 2], [2, 3]], the items of each element",
                )?,
                raw.weights.take(),
            ),
        };
        Ok(Self { source, modular: raw.modular.take() })
    }

    /// The function, and its own names for the elements if it has any.
    pub fn build(
        &self,
        size: usize,
        names: &Names,
        is_base: bool,
        document: &Document,
    ) -> Result<(Arc<Submodular>, Option<Names>), InputError> {
        let (function, own_names) = match &self.source {
            Source::Values(values) => {
                (cardinality(document.vector("domain.values", values)?, size, document)?, None)
            }
            Source::Graph(path) => cut(path, size, names, document)?,
            Source::Sets(sets, weights) => {
                (coverage(sets, weights.as_ref(), size, document)?, None)
            }
        };
        let modular =
            self.modular.as_ref().map(|weights| document.vector("domain.modular", weights));
        let function =
            Submodular { function, modular: modular.transpose()?.unwrap_or(vec![0.0; size]) };
        document.one_each("domain.modular", function.size(), "numbers", size)?;
        let [least, greatest] = function.extreme_gains();
        let is_falling = |&j: &usize| !is_base && least[j] < -1e-14 * greatest[j].abs();
        if let Some(j) = (0..size).find(is_falling) {
            let name = own_names.as_ref().unwrap_or(names).get(j);
            let problem =
                format!("a polymatroid needs a monotone function, but `{name}` can lower this one");
            return Err(document.error(
                "domain.function",
                problem,
                "use kind = \"base-polytope\", which takes any",
            ));
        }
        Ok((Arc::new(function), own_names))
    }
}

fn cardinality(
    values: Vec<f64>,
    size: usize,
    document: &Document,
) -> Result<SetFunction, InputError> {
    document.one_each("domain.values", values.len(), "numbers", size)?;
    let rounding = 8.0 * f64::EPSILON * kernels::max_of(&values, f64::abs);
    let from_empty = [&[0.0], &values[..]].concat();
    match from_empty.array_windows().position(|[a, b, c]| c - b > b - a + rounding) {
        None => Ok(SetFunction::Cardinality(values)),
        Some(k) => Err(document.error(
            "domain.values",
            format!(
                "these values are not submodular: they rise more at size {} than before it",
                k + 2
            ),
            "give concave values for the sizes 1, 2, …; the empty set has 0",
        )),
    }
}

/// A vertex stands for the coordinate of its name or its number, or else they go in order.
fn cut(
    path: &str,
    size: usize,
    names: &Names,
    document: &Document,
) -> Result<(SetFunction, Option<Names>), InputError> {
    const KEY: &str = "domain.graph";
    let Graph { vertices, edges, .. } =
        Graph::read(&DataSpec { path: document.resolve(KEY, path), ..DataSpec::default() })?;
    let (positions, first) =
        (names.positions(size), usize::from(!vertices.iter().any(|id| id == "0")));
    let all = |find: &dyn Fn(&str) -> Option<usize>| {
        vertices.iter().map(|id| find(id)).collect::<Option<Vec<_>>>()
    };
    let by_number = |id: &str| id.parse::<usize>().ok()?.checked_sub(first).filter(|&j| j < size);
    let (coordinates, own_names) = if let Some(found) = all(&|id| positions.get(id).copied()) {
        (found, None)
    } else if let Some(found) = all(&by_number) {
        (found, Some((first..first + size).map(|id| id.to_string()).collect()))
    } else {
        document.one_each(KEY, vertices.len(), "vertices", size)?;
        (Vec::from_iter(0..size), Some(vertices.clone()))
    };
    let mut neighbours = vec![Vec::new(); size];
    for edge in edges {
        let ends = [edge.row, edge.column].map(|vertex| vertex as usize);
        if edge.value < 0.0 {
            let [from, to] = ends.map(|vertex| &vertices[vertex]);
            let problem = format!(
                "the edge `{from}`–`{to}` has a negative weight, so the cut is not submodular"
            );
            return Err(document.error(KEY, problem, "give weights of 0 or more"));
        }
        let [from, to] = ends.map(|vertex| coordinates[vertex]);
        neighbours[from].push((to, edge.value));
        neighbours[to].push((from, edge.value));
    }
    Ok((SetFunction::Cut(neighbours), own_names.map(|names| Names::Given(names.into()))))
}

fn coverage(
    sets: &[Vec<Count>],
    weights: Option<&VectorValue>,
    size: usize,
    document: &Document,
) -> Result<SetFunction, InputError> {
    document.one_each("domain.sets", sets.len(), "lists", size)?;
    let worths = weights.map(|weights| document.vector("domain.weights", weights)).transpose()?;
    for &worth in worths.iter().flatten() {
        document.not_negative("domain.weights", Some(worth))?;
    }
    let last = worths.as_ref().map_or(MOST_ITEMS, |worths| worths.len() as u64);
    let mut covers = Vec::new();
    for set in sets {
        let items = set.iter().map(|&item| Ok(document.size("domain.sets", item, last)? - 1));
        let mut items = items.collect::<Result<Vec<usize>, InputError>>()?;
        items.sort_unstable();
        items.dedup();
        covers.push(items);
    }
    let count = covers.iter().flatten().max().map_or(0, |item| item + 1);
    Ok(SetFunction::Coverage { covers, worths: worths.unwrap_or_else(|| vec![1.0; count]) })
}
