//! Solves a grid. Along the radius or the penalty, each point starts from the one before.
//!
//! The path is cut into *chains* by its length alone. They are what threads and shards share out,
//! so the results are the same however the work is split.

use std::collections::BTreeMap;
use std::io;
use std::time::Instant;

use rayon::prelude::*;

use super::folder::{Folder, Task};
use super::point::Bench;
use super::{Grid, Results};
use crate::data::{Fold, InputError};
use crate::experiment::{Experiment, Fingerprint, SizeRole};

/// By default a path is cut into this many chains.
const CHAINS: usize = 4;
/// Less work than this is done again after a break, and not stored as a start.
const SECONDS_WORTH_STORING: f64 = 0.2;

type Chain = Vec<Task>;

pub struct Sweep {
    pub grid: Grid,
    /// 0 without cross-validation.
    pub folds: usize,
    /// Which of the keys is the radius or the penalty.
    pub path_key: Option<usize>,
    /// Points that share their data, from the smallest domain to the largest.
    pub(super) paths: Vec<Vec<usize>>,
    chain_length: usize,
}

#[derive(Clone, Copy)]
pub struct Shard {
    /// From 0.
    pub index: usize,
    pub count: usize,
}

#[derive(Debug, thiserror::Error)]
pub enum Trouble {
    #[error(transparent)]
    Refused(#[from] InputError),
    #[error(transparent)]
    Unwritable(#[from] io::Error),
}

/// What a call of `Sweep::run` is told of, and asks.
pub struct Watcher<'a> {
    pub is_stopped: &'a (dyn Fn() -> bool + Sync),
    pub on_solve: &'a (dyn Fn() + Sync),
    pub on_notes: &'a (dyn Fn(Vec<String>) + Sync),
}

impl Sweep {
    pub fn new(grid: Grid, folds: usize, chain_length: Option<usize>) -> Result<Self, InputError> {
        let first = &grid.variants[0].experiment;
        if folds > 0 && first.with_fold(Fold { index: 0, count: folds }).is_none() {
            return Err(InputError::new(
                "--folds",
                "this objective predicts nothing, so no data can be held out",
                "leave the option out",
            ));
        }
        let path_key = grid.keys.iter().position(|key| key == first.size_key());
        let mut branches: BTreeMap<Vec<&String>, Vec<usize>> = BTreeMap::new();
        for (point, variant) in grid.variants.iter().enumerate() {
            let others = variant.values.iter().enumerate().filter(|&(k, _)| Some(k) != path_key);
            branches.entry(others.map(|(_, value)| value).collect()).or_default().push(point);
        }
        let (mut paths, experiment) = (Vec::new(), |point: usize| &grid.variants[point].experiment);
        for mut points in branches.into_values() {
            let size = |point: usize| {
                let choices = experiment(point).choices;
                if choices.size_role == SizeRole::Penalty {
                    -choices.radius
                } else {
                    choices.radius
                }
            };
            points.sort_by(|&a, &b| size(a).total_cmp(&size(b)));
            paths.extend(
                points
                    .chunk_by(|&a, &b| experiment(a).shares_instance_with(experiment(b)))
                    .map(<[usize]>::to_vec),
            );
        }
        paths.sort();
        let longest = paths.iter().map(Vec::len).max().unwrap_or(1);
        Ok(Self {
            grid,
            folds,
            path_key,
            paths,
            chain_length: chain_length.unwrap_or(longest.div_ceil(CHAINS)),
        })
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
        watcher: &Watcher<'_>,
    ) -> Result<[f64; 2], Trouble> {
        let (mut solving, mut loading) = (0.0, 0.0);
        for (path, fold, mut chains) in self.share(shard) {
            chains.retain(|chain| chain.iter().any(|&task| folder.solved(task).is_none()));
            if chains.is_empty() || (watcher.is_stopped)() {
                continue;
            }
            let (clock, whole) = (Instant::now(), self.experiment(path[0]));
            let experiment =
                fold.and_then(|index| whole.with_fold(Fold { index, count: self.folds }));
            let bench = Bench::new(experiment.as_ref().unwrap_or(whole))?;
            (watcher.on_notes)(if fold.is_none() {
                bench.instance.describe().notes
            } else {
                Vec::new()
            });
            let Watcher { is_stopped, on_solve, .. } = *watcher;
            let follow = |chain: &Chain| self.follow(chain, &bench, folder, is_stopped, on_solve);
            // A problem on matrices keeps all threads busy, and two may not fit in memory.
            if whole.choices.domain.lists_atoms() {
                chains.par_iter().with_max_len(1).try_for_each(follow)?;
            } else {
                chains.iter().try_for_each(follow)?;
            }
            solving += clock.elapsed().as_secs_f64() - bench.load_seconds;
            loading += bench.load_seconds;
        }
        Ok([solving, loading])
    }

    /// All the results, or else the solves that are missing, in words.
    pub fn results(&self, folder: &Folder) -> Result<Results, Vec<String>> {
        let mut missing = Vec::new();
        let mut solves_of = |point: usize| {
            let mut read = |fold: Option<usize>| {
                let fold_name = fold.map_or(String::new(), |fold| format!(", fold {}", fold + 1));
                let label =
                    || Grid::label(&self.grid.keys, &self.grid.variants[point].values, None);
                let solved = folder.solved(Task { point, fold });
                missing.extend(
                    solved
                        .is_none()
                        .then(|| format!("point {} ({}){fold_name}", point + 1, label())),
                );
                solved
            };
            Vec::from_iter(self.all_folds().filter_map(&mut read))
        };
        let solves = Vec::from_iter((0..self.grid.variants.len()).map(&mut solves_of));
        if missing.is_empty() { Ok(Results::new(self, solves)) } else { Err(missing) }
    }

    fn all_folds(&self) -> impl Iterator<Item = Option<usize>> + use<> {
        [None].into_iter().chain((0..self.folds).map(Some))
    }

    fn experiment(&self, point: usize) -> &Experiment {
        &self.grid.variants[point].experiment
    }

    /// For each path and fold, this shard's chains.
    fn share(&self, shard: Shard) -> Vec<(&[usize], Option<usize>, Vec<Chain>)> {
        let (mut share, mut turns) = (Vec::new(), (0..shard.count).cycle());
        for (path, fold) in
            self.paths.iter().flat_map(|path| self.all_folds().map(move |fold| (path, fold)))
        {
            let chains =
                path.chunks(self.chain_length).filter(|_| turns.next() == Some(shard.index));
            share.push((
                &path[..],
                fold,
                chains
                    .map(|chain| chain.iter().map(|&point| Task { point, fold }).collect())
                    .collect(),
            ));
        }
        share
    }

    fn follow(
        &self,
        chain: &[Task],
        bench: &Bench<'_>,
        folder: &Folder,
        is_stopped: &(dyn Fn() -> bool + Sync),
        on_solve: &(dyn Fn() + Sync),
    ) -> Result<(), Trouble> {
        let is_done = Vec::from_iter(chain.iter().map(|&task| folder.solved(task).is_some()));
        let first_open = is_done.iter().position(|&is_done| !is_done).unwrap_or(chain.len());
        let mut earlier = (0..first_open).rev().find_map(|k| Some((k, folder.start(chain[k])?)));
        let (mut stored, mut unsaved_seconds) = (earlier.as_ref().map(|&(k, _)| chain[k]), 0.0);
        let last_open = is_done.iter().rposition(|&is_done| !is_done).unwrap_or(0);
        for k in earlier.as_ref().map_or(0, |&(k, _)| k + 1)..=last_open {
            let choices = |k: usize| &self.experiment(chain[k].point).choices;
            let before = earlier.take().map(|(k, start)| (start, choices(k)));
            let Some((mut solved, start)) = bench.solve(choices(k), before, is_stopped)? else {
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
