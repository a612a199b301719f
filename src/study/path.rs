//! Paths that a program lays out itself, solved in memory. Each point starts from the one before.

use super::point::{PathSolver, PathStart};
use crate::data::{InputError, SharedRows};
use crate::experiment::Experiment;
use crate::family::{Description, WarmStart};
use crate::frank_wolfe::Point;
use crate::linalg::parallel;
use crate::runner::Outcome;

/// What `keep` makes of each point of each path. Once `is_stopped`, the paths are cut short.
pub fn solve_paths<T: Send>(
    paths: &[Vec<Experiment>],
    shared: Option<&SharedRows>,
    is_stopped: &(dyn Fn() -> bool + Sync),
    keep: &(dyn Fn(&Experiment, &Description, Outcome) -> T + Sync),
) -> Result<Vec<Vec<T>>, InputError> {
    // The first to load reads the table, which the others must then find.
    let first = paths.iter().flatten().next().map(|first| PathSolver::new(first, shared));
    let mut first = first.transpose()?;
    let jobs = Vec::from_iter(paths.iter().map(|path| (path, first.take_if(|_| !path.is_empty()))));
    let solve = |(path, loaded): (&Vec<_>, _)| solve_path(path, loaded, shared, is_stopped, keep);
    if !shared.is_some_and(SharedRows::suits_parallel_folds) {
        return jobs.into_iter().map(solve).collect();
    }
    // Of several errors the first is told, whichever thread met it.
    parallel::map(jobs, solve).into_iter().collect()
}

fn solve_path<T>(
    path: &[Experiment],
    mut loaded: Option<PathSolver<'_>>,
    shared: Option<&SharedRows>,
    is_stopped: &(dyn Fn() -> bool + Sync),
    keep: &(dyn Fn(&Experiment, &Description, Outcome) -> T + Sync),
) -> Result<Vec<T>, InputError> {
    let (mut kept, mut earlier) = (Vec::new(), None);
    for points in path.chunk_by(Experiment::shares_instance_with) {
        if is_stopped() {
            break;
        }
        let solver = loaded.take().map_or_else(|| PathSolver::new(&points[0], shared), Ok)?;
        let (instance, mut description) = (&solver.instance, solver.instance.describe());
        description.notes.extend(points[0].file_notes());
        for experiment in points {
            let parameters = &experiment.parameters;
            let Some(ended) = solver.run(parameters, earlier.take(), is_stopped)? else {
                return Ok(kept);
            };
            let (problem, mut last) = (ended.solver.problem(), ended.last);
            last.metrics = instance.metrics(problem);
            let outcome = Outcome {
                status: ended.status,
                solve_seconds: last.seconds,
                last,
                solution: instance.solution(parameters, problem),
                final_metrics: instance.final_metrics(problem),
                model: None,
                optimum: None,
                failure: None,
                dimension: description.dimension,
                caveat: instance.caveat(parameters, ended.status, problem),
                load_seconds: solver.load_seconds,
                threads: rayon::current_num_threads(),
            };
            kept.push(keep(experiment, &description, outcome));
            let point = instance.warm_start(ended.solver.into_problem());
            earlier = Some((PathStart { point, starting_size: ended.starting_size }, parameters));
        }
        earlier = earlier.map(|(start, parameters)| {
            (PathStart { point: Box::new(PointAlone(start.point)), ..start }, parameters)
        });
    }
    Ok(kept)
}

/// What the local steps have learnt holds for one objective only, so it stays behind.
struct PointAlone(Box<dyn WarmStart>);

impl WarmStart for PointAlone {
    fn point(&self) -> Point<'_> {
        self.0.point()
    }

    fn encode(&self, starting_size: f64) -> Result<Vec<u8>, rmp_serde::encode::Error> {
        self.0.encode(starting_size)
    }
}
