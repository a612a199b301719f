//! What the dashboard shows of an iterate itself.

use super::MatrixSolution;
use super::choices::compact;
use crate::data::Names;
use crate::linalg::kernels;
use crate::solver::{Entries, Problem};

/// No screen has room for more bars.
const MOST_SHOWN: usize = 500;

#[derive(Clone, Default)]
pub struct Portrait {
    pub title: &'static str,
    pub values: Bars,
    /// `None` where the method keeps no list of them.
    pub atoms: Option<Bars>,
    /// For a problem in two dimensions, the oracle's atom.
    pub atom: Option<[f64; 2]>,
}

#[derive(Clone, Default)]
pub struct Bars {
    /// The greatest in size, from the greatest down.
    pub shown: Vec<(String, f64)>,
    pub count: usize,
}

impl Bars {
    fn of(values: &[f64], name: impl Fn(usize) -> String) -> Self {
        let (sizes, count) = (
            Vec::from_iter(values.iter().map(|value| value.abs())),
            kernels::count_nonzero(values),
        );
        let mut shown = kernels::greatest(&sizes, count.min(MOST_SHOWN));
        shown.sort_by(|&a, &b| sizes[b].total_cmp(&sizes[a]).then(a.cmp(&b)));
        Self { shown: shown.into_iter().map(|j| (name(j), values[j])).collect(), count }
    }
}

impl Portrait {
    /// The length of its longer list.
    pub fn longest(&self) -> usize {
        self.atoms.iter().map(|atoms| atoms.shown.len()).fold(self.values.shown.len(), usize::max)
    }

    pub(super) fn of_vector(x: &[f64], names: &Names, problem: &dyn Problem) -> Self {
        let name = |atom: &Entries| match atom[..] {
            [] => "the origin".to_owned(),
            _ if x.len() == 2 => format!("({})", in_the_plane(atom).map(signed).join(", ")),
            [(j, value)] => format!("{}{}", if value < 0.0 { "−" } else { "+" }, names.get(j)),
            _ => Vec::from_iter(
                atom.iter()
                    .take(8)
                    .map(|&(j, value)| format!("{}={}", names.get(j), signed(value))),
            )
            .join(" "),
        };
        let atoms = problem.active_atoms().map(|atoms| {
            Bars::of(&Vec::from_iter(atoms.iter().map(|&(weight, _)| weight)), |k| {
                name(&atoms[k].1)
            })
        });
        Self {
            title: "Coefficients",
            values: Bars::of(x, |j| names.get(j).into_owned()),
            atoms,
            atom: (x.len() == 2).then(|| in_the_plane(&problem.oracle_atom(None))),
        }
    }

    /// An atom is named after the row and the column where it is greatest.
    pub(super) fn of_matrix(
        solution: &MatrixSolution,
        is_spectral: bool,
        radius: Option<f64>,
    ) -> Self {
        let MatrixSolution { ids, factors, weights, .. } = solution;
        let peak = |k: usize| {
            let id = |(factor, ids): (&nalgebra::DMatrix<f64>, &std::sync::Arc<[String]>)| {
                ids[factor.row(k).transpose().iamax()].clone()
            };
            format!(
                "f{} peaks at {}",
                k + 1,
                Vec::from_iter(factors.iter().zip(ids).map(id)).join(", ")
            )
        };
        let whole = radius.unwrap_or_else(|| weights.iter().sum());
        let shares = Vec::from_iter(weights.iter().map(|weight| weight / whole));
        Self {
            title: if is_spectral { "Singular values" } else { "Weights of the factors" },
            values: Bars::of(weights, |k| format!("f{}", k + 1)),
            atoms: is_spectral.then(|| Bars::of(&shares, peak)),
            atom: None,
        }
    }
}

/// The border of a domain in two dimensions, as its oracle shows it from all sides.
pub fn outline(problem: &dyn Problem) -> Vec<[f64; 2]> {
    const SIDES: u32 = 180;
    let corner = |side: u32| {
        let (sine, cosine) =
            (std::f64::consts::TAU * (f64::from(side) + 0.37) / f64::from(SIDES)).sin_cos();
        in_the_plane(&problem.oracle_atom(Some(&[cosine, sine])))
    };
    let mut corners: Vec<[f64; 2]> = (0..SIDES).map(corner).collect();
    corners.dedup();
    corners
}

fn in_the_plane(entries: &Entries) -> [f64; 2] {
    [0, 1].map(|axis| entries.iter().find(|&&(j, _)| j == axis).map_or(0.0, |&(_, value)| value))
}

fn signed(value: f64) -> String {
    match value {
        0.0 => "0".to_owned(),
        ..0.0 => format!("-{}", compact(-value)),
        _ => compact(value),
    }
}
