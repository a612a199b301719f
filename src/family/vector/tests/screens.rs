//! A gradient that is screened, or partly left over from the local step, must give
//! the very gap that a full pass gives.

use std::sync::{Arc, OnceLock};

use nalgebra::DMatrix;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::experiment::Experiment;
use crate::family::vector::domain::Domain;
use crate::family::vector::domains::{l1_ball::L1Ball, penalty::Penalty};
use crate::family::vector::norm::Norm;
use crate::family::vector::objective::Objective;
use crate::family::vector::solve::VectorProblem;
use crate::frank_wolfe::{Inspect, Method, Point, Settings, Solver};
use crate::linalg::{Matrix, kernels};
use crate::objective::Squared;

#[test]
fn no_steep_slope_is_screened_out() {
    let random = &mut ChaCha8Rng::seed_from_u64(1);
    let densities: [fn(usize) -> f64; 3] = [|_| 1.0, |_| 0.08, |j| 5.0 / (j % 300 + 5) as f64];
    for (density, is_penalised) in densities.into_iter().flat_map(|it| [(it, false), (it, true)]) {
        // Under the last, most columns are too short to be steep.
        let is_dense = density(1) == 1.0;
        let entry = |_, j: usize| {
            f64::from(random.random_bool(density(j)))
                * random.random_range(-1.0..2.0)
                * (1 + j % 3) as f64
        };
        let dense = DMatrix::from_fn(300, 3000, entry);
        let targets = Vec::from_iter((0..300).map(|_| random.random_range(-1.0..1.0)));
        let mut matrix =
            Matrix::from_columns(300, dense.as_slice().chunks(300).map(kernels::non_zeros));
        if let Matrix::Sparse { offsets, .. } = &mut matrix {
            *offsets = dense.column_iter().map(|column| column.mean()).collect();
        }
        let plain =
            Objective::plain(matrix, Arc::new(Squared { targets: targets.into(), curvature: 1.0 }));
        let objective = Arc::new(Objective { coarse: is_dense.then(OnceLock::new), ..plain });
        let problem = |x: &[f64]| {
            let domain: Box<dyn Domain> = if is_penalised {
                Box::new(Penalty::new(12.0, Norm::L1))
            } else {
                Box::new(L1Ball { radius: 1.0 })
            };
            Box::new(VectorProblem::new(objective.clone(), domain, x.to_vec()))
        };
        let mut solver = Solver::new(problem(&[0.0; 3000]), Settings::default(), &|| false);
        while solver.check_stop(0.0).is_none() {
            solver.step(&|| false);
            let Point::Vector(x) = solver.problem().point() else { unreachable!() };
            let vanilla = Settings { method: Method::Vanilla, ..Settings::default() };
            let exact = Solver::new(problem(x), vanilla, &|| false).iterate().gap.unwrap();
            assert!((solver.iterate().gap.unwrap() - exact).abs() < 1e-10 * (1.0 + exact));
        }
        assert_eq!(objective.column_norms.get().is_some(), !is_dense, "a screen was used");
        assert!(solver.iterate().support > 20);
    }
}

#[test]
fn the_slopes_of_the_local_step_serve_the_oracle() {
    let names = ["poisson", "multinomial", "cox", "huber"];
    for (name, ridge) in names.into_iter().flat_map(|name| [(name, 0), (name, 2)]) {
        let keys = ["solver.method=auto".to_owned(), format!("objective.ridge={ridge}")];
        let experiment = Experiment::read(format!("builtin:{name}").as_ref(), &keys).unwrap();
        let (instance, parameters) =
            (experiment.read_files().unwrap()().unwrap(), &experiment.parameters);
        let mut solver = Solver::new(instance.problem(parameters), parameters.settings, &|| false);
        solver.step(&|| false);
        let same = instance.problem_near(parameters, parameters, solver.problem().point()).unwrap();
        let vanilla = Settings { method: Method::Vanilla, ..Settings::default() };
        let exact = Solver::new(same, vanilla, &|| false).iterate().gap.unwrap();
        let gap = solver.iterate().gap.unwrap();
        assert!((gap - exact).abs() < 1e-8 * (1.0 + exact), "{name} {ridge}: {gap} {exact}");
    }
}
