//! Maximises C • V·Vᵀ over rows of length at most 1, a row at a time, with over-relaxation.

use pulp::{Arch, Simd, WithSimd};

use crate::linalg::{Factors, SymmetricMatrix};

/// The ranks that have a kernel.
pub const RANKS: [usize; 8] = [8, 16, 24, 32, 48, 64, 96, 128];

/// The best over-relaxation is about 0.7 on random graphs and 0.97 and more on grids, where far
/// more sweeps are needed. Letting it rise with the count of sweeps serves both.
fn momentum(sweeps_done: usize) -> f64 {
    (sweeps_done as f64 + 6.0) / (sweeps_done as f64 + 14.0)
}

/// `rows` must have one of the `RANKS`.
pub fn sweep(costs: &SymmetricMatrix, rows: &mut Factors, sweeps_done: usize) {
    let kernel = match rows.rank {
        8 => sweep_at_rank::<8>,
        16 => sweep_at_rank::<16>,
        24 => sweep_at_rank::<24>,
        32 => sweep_at_rank::<32>,
        48 => sweep_at_rank::<48>,
        64 => sweep_at_rank::<64>,
        96 => sweep_at_rank::<96>,
        128 => sweep_at_rank::<128>,
        rank => unreachable!("no kernel for rank {rank}"),
    };
    kernel(costs, &mut rows.values, momentum(sweeps_done));
}

fn sweep_at_rank<const N: usize>(costs: &SymmetricMatrix, values: &mut [f64], momentum: f64) {
    Arch::new().dispatch(Sweep::<N> { costs, values, momentum });
}

struct Sweep<'a, const N: usize> {
    costs: &'a SymmetricMatrix,
    values: &'a mut [f64],
    momentum: f64,
}

impl<const N: usize> WithSimd for Sweep<'_, N> {
    type Output = ();

    /// With the rank a constant, a row's pull stays in registers.
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (rows, width, zero) =
            (S::as_mut_simd_f64s(self.values).0, N / S::F64_LANES, simd.splat_f64s(0.0));
        for (i, diagonal) in self.costs.diagonal.iter().enumerate() {
            let (columns, values) = self.costs.row(i);
            let mut pull = [zero; N];
            for (&j, &value) in columns.iter().zip(values) {
                let (other, value) = (&rows[j as usize * width..][..width], simd.splat_f64s(value));
                for k in 0..width {
                    pull[k] = simd.mul_add_e_f64s(value, other[k], pull[k]);
                }
            }
            let (own, mut dots) = (&mut rows[i * width..][..width], [zero; 3]);
            for k in 0..width {
                dots[0] = simd.mul_add_e_f64s(pull[k], pull[k], dots[0]);
                dots[1] = simd.mul_add_e_f64s(pull[k], own[k], dots[1]);
                dots[2] = simd.mul_add_e_f64s(own[k], own[k], dots[2]);
            }
            let dots = [
                simd.reduce_sum_f64s(dots[0]),
                simd.reduce_sum_f64s(dots[1]),
                simd.reduce_sum_f64s(dots[2]),
            ];
            let (of_pull, of_own) = blend(dots, -diagonal, self.momentum);
            let (of_pull, of_own) = (simd.splat_f64s(of_pull), simd.splat_f64s(of_own));
            for k in 0..width {
                own[k] = simd.mul_add_e_f64s(of_pull, pull[k], simd.mul_f64s(of_own, own[k]));
            }
        }
    }
}

/// The new row as a combination of the pull on it and the old row, from their dot products.
/// `drag` is how much the row's own squared length costs.
#[inline(always)]
fn blend([pull_pull, pull_own, own_own]: [f64; 3], drag: f64, momentum: f64) -> (f64, f64) {
    let strength = pull_pull.sqrt();
    let is_inside = strength < drag;
    if !is_inside && strength < 1e-100 {
        return (0.0, if own_own > 0.0 { own_own.sqrt().recip() } else { 1.0 });
    }
    // The best row is pull / reach. These overshoot it, and are `reach` times too long.
    let reach = strength.max(drag);
    let (of_pull, of_own) = (1.0 + momentum, -momentum * reach);
    let length = (of_pull * (of_pull * pull_pull + 2.0 * of_own * pull_own)
        + of_own * of_own * own_own)
        .max(0.0)
        .sqrt();
    let scale = if is_inside { length.max(reach) } else { length }.recip();
    (of_pull * scale, of_own * scale)
}
