//! By how much a sweep over-relaxes, given the count of sweeps so far.

pub type Momentum = fn(usize) -> f64;

/// With more, the rows keep swinging about a slow drift that never lets them settle. A planar graph
/// or a narrow strip then takes from three to over a hundred times the sweeps.
const MOST_MOMENTUM: f64 = 0.99;
/// In a consistent order they bear more.
const MOST_MESH_MOMENTUM: f64 = 0.997;

/// The over-relaxation after so many sweeps. It is best at about 0.7 on random graphs, and at 0.97
/// and more on grids, where far more sweeps are needed. Letting it rise with their count serves both.
/// Checkpoints of small graphs, and of the oracle's own sweeps, go on with this schedule.
pub fn rising_momentum(sweeps_done: usize) -> f64 {
    ((sweeps_done as f64 + 12.0) / (sweeps_done as f64 + 19.0)).min(MOST_MOMENTUM)
}

/// For a long run on a red-black mesh, whose slow waves need much from the start.
pub fn mesh_momentum(sweeps_done: usize) -> f64 {
    (1.0 - 3.5 / (sweeps_done as f64 + 14.0)).min(MOST_MESH_MOMENTUM)
}

/// For a long run on any other large graph. That is fastest at under 0.9 if it is like a random one, as it
/// is taken to be for the first hundred sweeps.
pub fn staged_momentum(sweeps_done: usize) -> f64 {
    match sweeps_done as f64 {
        done @ ..100.0 => (1.0 - 6.0 / (done + 17.0)).min(0.885),
        done => (1.0 - 4.0 / (done - 65.0)).min(MOST_MOMENTUM),
    }
}
