//! A program's matrix and its multipliers, in the user's terms.

use super::problem::MeansKind;
use crate::family::common::{
    Cell, Finding, Findings, Images, Numbers, Output, Parameters, Snapshot, Solution, Table,
};
use crate::family::matrix::MatrixSolution;
use crate::frank_wolfe::Iterate;

pub struct SdpSolution {
    pub matrix: MatrixSolution,
    pub multipliers: Vec<f64>,
    pub means: MeansKind,
}

impl Solution for SdpSolution {
    fn table(&self, output: Output) -> Table<'_> {
        if output != Output::Dual {
            return self.matrix.table(output);
        }
        let row = |(i, &y): (usize, &f64)| vec![Cell::Name(i.to_string()), Cell::Number(y)];
        Table::new(&["constraint", "multiplier"], (1..).zip(&self.multipliers).map(row))
    }

    fn overview(&self, iterate: &Iterate, dimension: usize) -> Findings {
        let mut lines = self.matrix.overview(iterate, dimension);
        lines.retain(|(_, finding)| !matches!(finding, Finding::Count(0)));
        lines
    }

    fn findings(&self) -> Findings {
        let name = match self.means {
            MeansKind::FixedDiagonal => "fixed-diagonal",
            MeansKind::LowRank => "low-rank",
            MeansKind::Newton => "interior-point",
        };
        vec![("steps", Finding::Name(name))]
    }

    fn coefficients(&self) -> Vec<(String, f64)> {
        self.matrix.coefficients()
    }

    fn snapshot(&self, parameters: &Parameters) -> Snapshot {
        self.matrix.snapshot(parameters)
    }

    fn images(&self, picture: Option<[usize; 2]>) -> Images {
        self.matrix.images(picture)
    }

    fn numbers(&self) -> Numbers<'_> {
        self.matrix.numbers()
    }

    fn multipliers(&self) -> &[f64] {
        &self.multipliers
    }
}
