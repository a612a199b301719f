//! Newton's equations at one iterate, and their solution through the Schur complement:
//!
//! F_i • (X + dX) = c_i, S + dS = Σ (y_i + dy_i) F_i − F₀, and dX = −X − sym(X·dS·S⁻¹ + K),
//! where K is the corrector's term.

use serde::{Deserialize, Serialize};

use super::block_matrix::BlockMatrix;
use super::blocks::Blocks;
use super::schur::Schur;
use crate::frank_wolfe::Halt;
use crate::linalg::{Square, kernels};

/// The share by which the complement's diagonal is raised: always the first, so that dependent
/// constraints do no harm, and the next where there is no Cholesky factor.
const SHIFTS: [f64; 6] = [2e-15, 1e-14, 1e-13, 1e-11, 1e-9, 1e-7];
/// In the place of a zero on that diagonal, which a constraint with no entries has.
const EMPTY_PIVOT: f64 = 1e-30;
/// A direction is refined until it misses the constraints by less than this share of what they
/// are missed by already.
const REFINED_SHARE: f64 = 0.05;
const MOST_REFINEMENTS: usize = 30;
/// Each is kept, so on large blocks there are fewer: as many as have this many entries.
const REFINEMENT_ENTRIES: usize = 16_000_000;
/// A combination of the constraints that is this much shorter than its weights is taken for zero.
const DEPENDENT: f64 = 1e-7;

#[derive(Clone, Deserialize, Serialize)]
pub struct PrimalDual {
    pub x: BlockMatrix,
    pub y: Vec<f64>,
    /// At the places.
    pub s: Vec<f64>,
    /// Whether a full step has made S equal to Σ y_i F_i − F₀, up to rounding.
    pub is_dual_feasible: bool,
    /// Whether products with S⁻¹ have become too inexact.
    pub needs_precision: bool,
}

/// What a step is taken on.
pub struct System<'a> {
    pub program: &'a Blocks,
    pub schur: &'a Schur,
    /// F₀ at the places, or what takes its place.
    pub objective: &'a [f64],
    /// A length of the constraints' residual, and a value of X • S, that are too small to matter.
    /// Going further below them would only lose digits.
    pub negligible_residual: f64,
    pub negligible_product: f64,
    /// Whether the constraints are met as closely as is asked for.
    pub is_feasible: bool,
}

#[derive(Clone)]
pub struct Direction {
    pub dx: BlockMatrix,
    pub dy: Vec<f64>,
    pub ds: Vec<f64>,
}

pub struct Equations<'a> {
    program: &'a Blocks,
    x: &'a BlockMatrix,
    /// The Cholesky factors of S and of the complement.
    factor: BlockMatrix,
    complement: &'a Square,
    inverse: BlockMatrix,
    /// L⁻¹ and its transpose, where S⁻¹ is applied as their product. That takes one more product,
    /// but keeps the rounding in proportion to X's eigenvalues, however small some of them are.
    halves: Option<[BlockMatrix; 2]>,
    pub primal_residual: Vec<f64>,
    dual_residual: Vec<f64>,
    /// Of the predictor's equations for dy.
    right_side: Vec<f64>,
    allowed_miss: f64,
}

impl<'a> Equations<'a> {
    pub fn new(
        system: &System<'a>,
        here: &'a PrimalDual,
        complement: &'a mut Square,
        halt: Halt<'_>,
    ) -> Option<Self> {
        let (program, x) = (system.program, &here.x);
        let factor = program.factor(&here.s)?;
        let inverse = program.map(&factor, |root| root.powi(-2), Square::inverse);
        SHIFTS.into_iter().take_while(|_| !halt()).find(|shift| {
            system.schur.fill(program, x, &inverse, complement);
            for i in 0..complement.size() {
                let pivot = &mut complement[(i, i)];
                *pivot = if *pivot == 0.0 { EMPTY_PIVOT } else { pivot.abs() * (1.0 + shift) };
            }
            complement.factorise_in_parallel(halt)
        })?;
        let primal_residual = moved(&program.c, -1.0, &program.measure(&program.fold(x)));
        let mut equations = Self {
            program,
            x,
            factor,
            complement,
            inverse,
            halves: None,
            allowed_miss: system
                .negligible_residual
                .max(REFINED_SHARE * kernels::norm(&primal_residual)),
            primal_residual,
            dual_residual: moved(
                &moved(&program.combine(&here.y, 0.0), -1.0, system.objective),
                -1.0,
                &here.s,
            ),
            right_side: program.c.iter().map(|c| -c).collect(),
        };
        if here.needs_precision {
            equations.split_inverse();
        }
        if !here.is_dual_feasible || here.needs_precision {
            let change = equations.measure(&equations.product(x, &equations.dual_residual));
            kernels::add_scaled(&mut equations.right_side, -1.0, &change);
        }
        Some(equations)
    }

    pub fn is_precise(&self) -> bool {
        self.halves.is_some()
    }

    fn split_inverse(&mut self) {
        let first = self.program.map(&self.factor, f64::recip, Square::inverse_factor);
        let second = self.program.map(&first, |scalar| scalar, Square::transposed);
        self.halves = Some([first, second]);
    }

    /// `left` · dS · S⁻¹
    fn product(&self, left: &BlockMatrix, ds: &[f64]) -> BlockMatrix {
        let program = self.program;
        let through = |right| program.times_transposed(left, &program.times_sparse(right, ds));
        match &self.halves {
            None => through(&self.inverse),
            Some([first, second]) => program.times_transposed(&through(first), second),
        }
    }

    fn measure(&self, matrix: &BlockMatrix) -> Vec<f64> {
        self.program.measure(&self.program.fold(matrix))
    }

    /// The K that aims at X·S = `aim` · I, and makes up for the predictor's term of second order.
    pub fn correction(&self, predictor: Direction, aim: f64) -> BlockMatrix {
        let mut correction = self.product(&predictor.dx, &predictor.ds);
        correction.add_scaled(-aim, &self.inverse);
        correction
    }

    /// A full step along the direction leaves the share `kept` of the constraints' residual.
    pub fn solve(
        &mut self,
        correction: Option<&BlockMatrix>,
        kept: f64,
        halt: Halt<'_>,
    ) -> Direction {
        let mut dy = match correction {
            Some(correction) => moved(&self.right_side, -1.0, &self.measure(correction)),
            None => self.right_side.clone(),
        };
        kernels::add_scaled(&mut dy, kept, &self.primal_residual);
        let wanted = moved(&self.primal_residual, -kept, &self.primal_residual);
        self.complement.solve(&mut dy);
        let ds = moved(&self.dual_residual, 1.0, &self.program.combine(&dy, 0.0));
        let mut dx = self.product(self.x, &ds);
        correction.into_iter().for_each(|correction| dx.add_scaled(1.0, correction));
        dx.symmetrise(-1.0);
        dx.add_scaled(-1.0, self.x);
        let miss = moved(&self.measure(&dx), -1.0, &wanted);
        let direction = Direction { dx, dy, ds };
        if kernels::norm(&miss) <= self.allowed_miss {
            direction
        } else if self.is_precise() {
            self.refined(direction, miss, halt)
        } else {
            self.split_inverse();
            self.solve(correction, kept, halt)
        }
    }

    /// Near the end the complement is singular to working precision. Its factor then serves to
    /// precondition conjugate residuals, whose products are more exact than its entries.
    fn refined(&self, mut direction: Direction, mut miss: Vec<f64>, halt: Halt<'_>) -> Direction {
        // Changes of the direction, each with what it adds to the miss. Those are orthogonal.
        let mut earlier: Vec<(Direction, Vec<f64>)> = Vec::new();
        let most = MOST_REFINEMENTS.min(REFINEMENT_ENTRIES / self.x.entries().max(1)).max(2);
        while kernels::norm(&miss) > self.allowed_miss && earlier.len() < most && !halt() {
            let mut dy = miss.clone();
            self.complement.solve(&mut dy);
            let ds = self.program.combine(&dy, 0.0);
            let mut change = Direction { dx: self.product(self.x, &ds), dy, ds };
            change.dx.symmetrise(-1.0);
            let mut image = self.measure(&change.dx);
            for (other, other_image) in &earlier {
                let overlap =
                    kernels::dot(&image, other_image) / kernels::dot(other_image, other_image);
                change.add_scaled(-overlap, other);
                kernels::add_scaled(&mut image, -overlap, other_image);
            }
            let length = -kernels::dot(&miss, &image) / kernels::dot(&image, &image);
            // Along dependent constraints y would grow without end, and change nothing but by rounding.
            let is_idle = kernels::norm(&change.ds) < DEPENDENT * kernels::norm(&change.dy);
            if is_idle || !length.is_normal() {
                break;
            }
            direction.add_scaled(length, &change);
            kernels::add_scaled(&mut miss, length, &image);
            earlier.push((change, image));
        }
        direction
    }
}

impl Direction {
    fn add_scaled(&mut self, scale: f64, other: &Self) {
        self.dx.add_scaled(scale, &other.dx);
        kernels::add_scaled(&mut self.dy, scale, &other.dy);
        kernels::add_scaled(&mut self.ds, scale, &other.ds);
    }
}

/// `from + length · direction`
pub fn moved(from: &[f64], length: f64, direction: &[f64]) -> Vec<f64> {
    from.iter().zip(direction).map(|(from, direction)| from + length * direction).collect()
}
