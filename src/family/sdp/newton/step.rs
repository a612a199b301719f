//! One primal-dual interior-point step: Newton's method on X·S = σμ·I in the direction of
//! Helmberg, Kojima and Monteiro, with Mehrotra's predictor and corrector.
//!
//! The primal is to maximise F₀ • X with F_i • X = c_i. The dual is to minimise cᵀy with
//! S = Σ y_i F_i − F₀. X and S stay positive definite, and meet the equations only in the end.

use super::blocks::Blocks;
use super::equations::{Direction, Equations, PrimalDual, System, moved};
use super::step_length::longest_step;
use crate::frank_wolfe::Halt;
use crate::linalg::{Square, kernels};

/// The start is this multiple of the identity for S, and the root of the size for X. Both are best
/// somewhat above the solution.
const FIRST_S: f64 = 30.0;
/// The predictor only sets σ, so a coarser search serves for its step lengths.
const PREDICTOR_SKIP: i32 = 2;
/// The share of the way to the boundary that a step goes: more after a long one, which shows that
/// the iterate is well centred.
const LEAST_SHARE: f64 = 0.9;
const MOST_SHARE: f64 = 0.99;
/// Where the constraints allow no positive definite X, y grows as X • S over their residual, and
/// takes the digits with it. So a step leaves this share of σ of the residual, and all of a
/// residual whose worth is small beside what will be left of X • S.
const KEPT_SHARE: f64 = 0.7;
const SMALL_WORTH: f64 = 0.2;

pub struct Step {
    pub next: PrimalDual,
    /// The shorter of the primal's and the dual's.
    pub length: f64,
    /// The direction that y moved in.
    pub dy: Vec<f64>,
}

pub fn start(program: &Blocks) -> PrimalDual {
    let identity = program.identity();
    let times = |scale: f64| Vec::from_iter(identity.iter().map(|entry| scale * entry));
    PrimalDual {
        x: program.dense(&times((program.size() as f64).sqrt())),
        y: vec![0.0; program.c.len()],
        s: times(FIRST_S),
        is_dual_feasible: false,
        needs_precision: false,
    }
}

/// `None` if rounding allows no step, or once `halt` is true. `complement` is scratch space.
pub fn step(
    system: &System<'_>,
    here: &PrimalDual,
    complement: &mut Square,
    halt: Halt<'_>,
) -> Option<Step> {
    let (program, x) = (system.program, &here.x);
    let mut equations = Equations::new(system, here, complement, halt)?;
    let dense_s = program.dense(&here.s);
    let longest_steps = |direction: &Direction, skip: i32| -> [f64; 2] {
        let dual = || longest_step(&dense_s, &program.dense(&direction.ds), skip);
        program.both(|| longest_step(x, &direction.dx, skip), dual).into()
    };

    // The predictor aims at X·S = 0.
    let predictor = equations.solve(None, 0.0, halt);
    let [primal, dual] = longest_steps(&predictor, PREDICTOR_SKIP).map(|length| length.min(1.0));
    (!halt()).then_some(())?;

    // The further that would get, the nearer to 0 the corrector aims.
    let folded = program.fold(x);
    let product = kernels::dot(&folded, &here.s);
    let reached = kernels::dot(
        &moved(&folded, primal, &program.fold(&predictor.dx)),
        &moved(&here.s, dual, &predictor.ds),
    );
    let centring =
        (reached / product).clamp(0.0, 1.0).powf((3.0 * primal.min(dual).powi(2)).max(1.0));
    let aim = (centring * product).max(system.negligible_product.min(product));
    let correction = equations.correction(predictor, aim / program.size() as f64);
    let worth = kernels::dot(&equations.primal_residual, &here.y).abs();
    let is_spared =
        system.is_feasible && equations.is_precise() && worth < SMALL_WORTH * centring * product;
    let kept = if is_spared { 1.0 } else { KEPT_SHARE * centring };
    let corrector = equations.solve(Some(&correction), kept, halt);

    let longest = longest_steps(&corrector, 1);
    let share = LEAST_SHARE + (MOST_SHARE - LEAST_SHARE) * longest[0].min(longest[1]).min(1.0);
    let [primal, dual] = longest.map(|length| (share * length).min(1.0));
    let mut next = PrimalDual {
        x: x.clone(),
        y: moved(&here.y, dual, &corrector.dy),
        s: moved(&here.s, dual, &corrector.ds),
        is_dual_feasible: here.is_dual_feasible || dual == 1.0,
        needs_precision: equations.is_precise(),
    };
    next.x.add_scaled(primal, &corrector.dx);
    hold_free_variables(program, &mut next);
    let is_finite = (kernels::dot(&program.fold(&next.x), &next.s)
        + kernels::dot(&next.y, &next.y))
    .is_finite();
    (is_finite && !halt()).then_some(Step { next, length: primal.min(dual), dy: corrector.dy })
}

/// Nothing stops the two parts of a free variable from growing together, which would take the
/// complement's digits. So they are cut back, and their entries of S raised to keep the products.
fn hold_free_variables(program: &Blocks, next: &mut PrimalDual) {
    for pair in &program.free_pairs {
        let [plus, minus] = pair.map(|scalar| next.x.scalars[scalar]);
        let excess = plus.min(minus) - (plus - minus).abs().max(1.0);
        for &scalar in pair.iter().filter(|_| excess > 0.0) {
            let x = &mut next.x.scalars[scalar];
            let before = std::mem::replace(x, *x - excess);
            next.s[scalar] *= before / *x;
            next.is_dual_feasible = false;
        }
    }
}
