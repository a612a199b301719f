//! Solves a grid. Along the radius or the penalty, each point starts from the one before.
//!
//! The path is cut into *chains* by its length alone. They are what threads and shards share out,
//! so the results are the same however the work is split.

use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;
use std::time::Instant;

use super::Grid;
use super::folder::{Folder, Task};
use super::point::PathSolver;
use crate::data::{Fold, InputError, SharedRows};
use crate::experiment::{Experiment, Fingerprint};
use crate::family::{OracleKind, SizeRole};
use crate::frank_wolfe::{Settings, Stop};
use crate::linalg::parallel;

/// By default a path is cut into this many chains. More spread better, but each starts cold.
const CHAINS: usize = 4;
/// Less work than this is done again after a break, and not stored as a start.
const SECONDS_WORTH_STORING: f64 = 0.2;

type Chain = Vec<Task>;
/// A path, a fold, and some of their chains.
type FoldChains<'a> = (&'a [usize], Option<usize>, Vec<Chain>);

#[derive(Clone)]
pub struct Sweep {
    pub grid: Grid,
    /// 0 without cross-validation.
    pub folds: usize,
    /// Which of the keys is the radius or the penalty.
    pub path_key: Option<usize>,
    /// Points that share their data, from the smallest domain to the largest.
    pub(super) paths: Vec<Vec<usize>>,
    chain_length: usize,
    /// Of a sweep with one path, whose table has been read before.
    pub(super) shared: Option<Arc<SharedRows>>,
}

#[derive(Clone, Copy)]
pub struct Shard {
    /// From 0.
    pub index: usize,
    pub count: usize,
}

impl Shard {
    pub const ALL: Self = Self { index: 0, count: 1 };
}

#[derive(Debug, thiserror::Error)]
pub enum SweepError {
    #[error(transparent)]
    Refused(#[from] InputError),
    #[error(transparent)]
    Unwritable(#[from] io::Error),
}

/// How `Sweep::run` reports its progress, and learns that it should stop.
pub struct Callbacks<'a> {
    pub is_stopped: &'a (dyn Fn() -> bool + Sync),
    pub on_start: &'a (dyn Fn(&Sweep) + Sync),
    pub on_solve: &'a (dyn Fn() + Sync),
    pub on_notes: &'a (dyn Fn(Vec<String>) + Sync),
}

impl Sweep {
    pub fn new(grid: Grid, folds: usize, chain_length: Option<usize>) -> Result<Self, InputError> {
        let first = &grid.variants[0].experiment;
        if folds > 0 && first.with_fold(Fold { index: 0, count: folds }).is_none() {
            let problem = "this objective predicts nothing, so no data can be held out";
            return Err(InputError::new("--folds", problem, "leave the option out"));
        }
        let path_key = grid.keys.iter().position(|key| key == first.parameters.size_key());
        let mut branches: BTreeMap<Vec<&String>, Vec<usize>> = BTreeMap::new();
        for (point, variant) in grid.variants.iter().enumerate() {
            let others = variant.values.iter().enumerate().filter(|&(k, _)| Some(k) != path_key);
            branches.entry(others.map(|(_, value)| value).collect()).or_default().push(point);
        }
        let (mut paths, experiment) = (Vec::new(), |point: usize| &grid.variants[point].experiment);
        for mut points in branches.into_values() {
            let size = |point: usize| {
                let parameters = experiment(point).parameters;
                let sign = if parameters.size_role == SizeRole::Penalty { -1.0 } else { 1.0 };
                sign * parameters.radius
            };
            points.sort_by(|&a, &b| size(a).total_cmp(&size(b)));
            let share_data =
                |&a: &usize, &b: &usize| experiment(a).shares_instance_with(experiment(b));
            paths.extend(points.chunk_by(share_data).map(<[usize]>::to_vec));
        }
        paths.sort();
        let longest = paths.iter().map(Vec::len).max().unwrap_or(1);
        // An assignment keeps all threads busy by itself, so more chains would only start cold.
        let chains = if first.parameters.is_traffic() { 1 } else { CHAINS };
        let chain_length = chain_length.unwrap_or(longest.div_ceil(chains));
        Ok(Self { grid, folds, path_key, paths, chain_length, shared: None })
    }

    /// Everything that the results depend on.
    pub fn fingerprint(&self) -> Result<Fingerprint, InputError> {
        let mut fingerprint = self.grid.variants[0].experiment.fingerprint(true)?;
        for (k, key) in self.grid.keys.iter().enumerate() {
            let mut values =
                Vec::from_iter(self.grid.variants.iter().map(|variant| variant.values[k].as_str()));
            values.dedup();
            fingerprint
                .add(&format!("--over number {}", k + 1), format!("{key}={}", values.join(",")));
        }
        fingerprint.add("--folds", self.folds.to_string());
        fingerprint.add("--chain", self.chain_length.to_string());
        Ok(fingerprint)
    }

    /// The same without the table that it may hold.
    pub fn outline(&self) -> Self {
        Self { shared: None, ..self.clone() }
    }

    /// How many solves are this shard's, and how many of those are not done.
    pub fn workload(&self, shard: Shard, folder: &Folder) -> (usize, usize) {
        let tasks = Vec::from_iter(
            self.share(shard).into_iter().flat_map(|(_, _, chains)| chains).flatten(),
        );
        (tasks.len(), tasks.iter().filter(|&&task| folder.solved(task).is_none()).count())
    }

    /// Solves what is left of this shard. Returns the seconds spent on solving, and on loading.
    pub fn run(
        &self,
        shard: Shard,
        folder: &Folder,
        callbacks: &Callbacks<'_>,
    ) -> Result<[f64; 2], SweepError> {
        (callbacks.on_start)(self);
        let (clock, mut loading, mut open) = (Instant::now(), 0.0, self.share(shard));
        for (_, _, chains) in &mut open {
            chains.retain(|chain| chain.iter().any(|&task| folder.solved(task).is_none()));
        }
        open.retain(|(_, _, chains)| !chains.is_empty());
        for of_path in open.chunk_by(|a, b| a.0 == b.0) {
            loading += self.solve_folds(of_path, folder, callbacks)?;
        }
        Ok([(clock.elapsed().as_secs_f64() - loading).max(0.0), loading])
    }

    /// These are of one path. Returns the seconds spent on loading.
    fn solve_folds(
        &self,
        folds: &[FoldChains<'_>],
        folder: &Folder,
        callbacks: &Callbacks<'_>,
    ) -> Result<f64, SweepError> {
        if (callbacks.is_stopped)() {
            return Ok(0.0);
        }
        let (path, whole) = (folds[0].0, self.experiment(folds[0].0[0]));
        let points = path.iter().map(|&point| self.experiment(point));
        let rows = self.shared.clone().or_else(|| shared_rows(points, self.folds));
        let experiments = Vec::from_iter(folds.iter().map(|&(_, fold, _)| {
            let of_fold = fold.and_then(|index| whole.with_fold(Fold { index, count: self.folds }));
            of_fold.unwrap_or_else(|| whole.clone())
        }));
        let load = |k: usize| PathSolver::new(&experiments[k], rows.as_deref());
        let first = load(0)?;
        if folds[0].1.is_none() {
            let notes = [first.instance.describe().notes, self.experiment(0).file_notes()];
            (callbacks.on_notes)(notes.concat());
        }
        let solve = |(k, loaded): (usize, Option<PathSolver<'_>>)| -> Result<f64, SweepError> {
            if (callbacks.is_stopped)() {
                return Ok(0.0);
            }
            let solver = loaded.map_or_else(|| load(k), Ok)?;
            let solve = |chain: &Chain| self.solve_chain(chain, &solver, folder, callbacks);
            // Such a solve keeps all threads busy, and two may not fit in memory.
            let is_large = whole.parameters.domain.oracle != OracleKind::Exact
                || rows.as_deref().is_some_and(SharedRows::has_long_vectors);
            if !is_large {
                parallel::map(&folds[k].2, solve).into_iter().collect::<Result<(), _>>()?;
            } else {
                folds[k].2.iter().try_for_each(solve)?;
            }
            Ok(solver.load_seconds)
        };
        let loaded = [Some(first)].into_iter().chain(folds[1..].iter().map(|_| None));
        let jobs = Vec::from_iter(loaded.enumerate());
        if !rows.as_deref().is_some_and(SharedRows::suits_parallel_folds) {
            return jobs.into_iter().map(solve).sum();
        }
        // Of several errors the first is told, whichever thread met it.
        parallel::map(jobs, solve).into_iter().sum()
    }

    pub(super) fn all_folds(&self) -> impl Iterator<Item = Option<usize>> + use<> {
        [None].into_iter().chain((0..self.folds).map(Some))
    }

    pub fn experiment(&self, point: usize) -> &Experiment {
        &self.grid.variants[point].experiment
    }

    /// For each path and fold, this shard's chains.
    fn share(&self, shard: Shard) -> Vec<FoldChains<'_>> {
        let (mut share, mut turns) = (Vec::new(), (0..shard.count).cycle());
        for path in &self.paths {
            for fold in self.all_folds() {
                let chains =
                    path.chunks(self.chain_length).filter(|_| turns.next() == Some(shard.index));
                let tasks = |chain: &[usize]| {
                    Vec::from_iter(chain.iter().map(|&point| Task { point, fold }))
                };
                share.push((&path[..], fold, chains.map(tasks).collect()));
            }
        }
        share
    }

    /// Solves what is left of a chain, going on from the last start that the folder holds.
    fn solve_chain(
        &self,
        chain: &[Task],
        solver: &PathSolver<'_>,
        folder: &Folder,
        &Callbacks { is_stopped, on_solve, .. }: &Callbacks<'_>,
    ) -> Result<(), SweepError> {
        let is_done = Vec::from_iter(chain.iter().map(|&task| folder.solved(task).is_some()));
        let first_open = is_done.iter().position(|&is_done| !is_done).unwrap_or(chain.len());
        let mut earlier = (0..first_open)
            .rev()
            .find_map(|k| Some((k, folder.start(chain[k], solver.instance.as_ref())?)));
        let (mut stored, mut unsaved_seconds) = (earlier.as_ref().map(|&(k, _)| chain[k]), 0.0);
        let last_open = is_done.iter().rposition(|&is_done| !is_done).unwrap_or(0);
        for k in earlier.as_ref().map_or(0, |&(k, _)| k + 1)..=last_open {
            let parameters = |k: usize| &self.experiment(chain[k].point).parameters;
            let before = earlier.take().map(|(k, start)| (start, parameters(k)));
            let Some((mut solved, start)) = solver.solve(parameters(k), before, is_stopped)? else {
                return Ok(());
            };
            unsaved_seconds += solved.seconds;
            let is_stored = unsaved_seconds > SECONDS_WORTH_STORING && k < last_open;
            if is_stored {
                folder.store_start(chain[k], &start)?;
            }
            if !is_done[k] {
                solved.coefficients.retain(|_| chain[k].fold.is_none());
                folder.store(chain[k], &solved)?;
                on_solve();
            }
            if is_stored {
                unsaved_seconds = 0.0;
                stored.replace(chain[k]).map_or(Ok(()), |task| folder.forget_start(task))?;
            }
            earlier = Some((k, start));
        }
        Ok(stored.map_or(Ok(()), |task| folder.forget_start(task))?)
    }
}

/// For these points of a path. `None` without folds, as the one solve can have the table to itself.
pub fn shared_rows<'a>(
    points: impl Iterator<Item = &'a Experiment>,
    folds: usize,
) -> Option<Arc<SharedRows>> {
    /// Of the accepted gap, what compressed rows may cost.
    const SHARE: f64 = 0.05;
    let accuracy = |point: &Experiment| {
        let Settings { stop, oracle, .. } = point.parameters.settings;
        let is_relative = stop.gap.is_none() || stop.relative_gap.is_some();
        if is_relative && oracle.batch.is_none() {
            SHARE * Stop { gap: None, ..stop }.accepted_gap(1.0)
        } else {
            0.0
        }
    };
    (folds > 0)
        .then(|| Arc::new(SharedRows::new(folds, points.map(accuracy).fold(SHARE, f64::min))))
}
