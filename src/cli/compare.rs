//! `fwtui compare`: several settings side by side.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use clap::Args;

use super::dashboard::Visit;
use super::job::{ExperimentOptions, PlotOptions, print, tell_notes};
use super::{Failure, run, signals};
use crate::data::{InputError, output};
use crate::experiment::Experiment;
use crate::report::comparison;
use crate::runner::{Audience, Plan};
use crate::solver::Status;
use crate::study::Grid;
use crate::tui::{MOST_RUNS, Run};

/// A plain method can take hours to reach what `auto` reaches at once.
const DEFAULT_SECONDS: f64 = 10.0;

#[derive(Args)]
pub struct CompareOptions {
    /// The experiment: a TOML file, or the name of an example
    config: PathBuf,
    /// A key and its values, such as solver.method=vanilla,away,auto; several make a grid
    #[arg(long, value_name = "KEY=A,B,…", required = true)]
    vary: Vec<String>,
    /// Print the table without the dashboard, as happens where stdout is not a terminal
    #[arg(long)]
    table: bool,
    #[command(flatten)]
    experiment: ExperimentOptions,
    #[command(flatten)]
    plot: PlotOptions,
}

pub fn run(options: &CompareOptions) -> Result<(), Failure> {
    let base = Experiment::read(&options.config, &options.experiment.overrides)?;
    let Grid { keys, mut variants } = Grid::new(&base, "--vary", &options.vary)?;
    for variant in &variants {
        output::check_outputs(
            &Vec::from_iter(options.plot.plot.as_deref()),
            variant.experiment.inputs(),
        )?;
    }
    let labels =
        Vec::from_iter(variants.iter().map(|variant| Grid::label(&keys, &variant.values, None)));
    if io::stdout().is_terminal() && !options.table {
        if variants.len() > MOST_RUNS {
            let problem =
                format!("{} runs are above the dashboard's limit of {MOST_RUNS}", variants.len());
            return Err(
                InputError::new("--vary", problem, "add --table, or use fwtui sweep").into()
            );
        }
        let plan = options.experiment.plan(Audience::Dashboard);
        let plan = Plan { threads: plan.threads.div_ceil(variants.len()), ..plan };
        let runs = variants
            .iter()
            .zip(labels)
            .map(|(variant, label)| Run::live(&variant.experiment, Some(label)))
            .collect();
        let Some(visit) = Visit::pay(base.title, runs, &plan, &signals::interruptions(true)?)?
        else {
            return Ok(());
        };
        let (table, plot) = (
            comparison(&visit.title, &visit.histories()),
            options.plot.write(&visit.title, &visit.histories()),
        );
        return visit.close(Some(table), plot);
    }

    // One after another, so that each has the machine to itself.
    let (interruptions, mut histories, mut is_interrupted) =
        (signals::interruptions(false)?, Vec::new(), false);
    let mut said = Vec::new();
    for (variant, label) in variants.iter_mut().zip(&labels) {
        let stop = &mut variant.experiment.choices.settings.stop;
        let is_unlimited = stop.seconds.is_none() && stop.iterations.is_none();
        stop.seconds = stop.seconds.or(is_unlimited.then_some(DEFAULT_SECONDS));
        let audience = if options.plot.plot.is_some() { Audience::Figure } else { Audience::Trace };
        let (history, outcome) = run::solve(
            &variant.experiment,
            options.experiment.plan(audience),
            &mut said,
            &interruptions,
        )?;
        if is_unlimited && outcome.status == Status::TimeLimit {
            tell_notes(&[format!(
                "{label} was stopped after {DEFAULT_SECONDS} s; stop.seconds overrides that"
            )]);
        }
        histories.push(history.for_a_figure(&outcome));
        is_interrupted = outcome.status == Status::Interrupted;
        if is_interrupted {
            break;
        }
    }
    let runs = Vec::from_iter(labels.iter().map(String::as_str).zip(&histories));
    options.plot.write(&base.title, &runs).and(print(comparison(&base.title, &runs)))?;
    if is_interrupted { Err(Failure::Interrupted) } else { Ok(()) }
}
