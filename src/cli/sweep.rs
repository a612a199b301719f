//! `fwtui sweep`: one solve for each point of a grid, into a folder.

use std::io::Write;
use std::path::PathBuf;

use clap::Args;
use crossbeam_channel::select;
use indicatif::ProgressBar;

use super::job::{ExperimentOptions, all_of, print, tell, tell_notes, write_file};
use super::{Failure, signals};
use crate::data::{InputError, output};
use crate::experiment::Experiment;
use crate::report::figures::duration;
use crate::report::{self, svg};
use crate::runner::RunMode;
use crate::study::{
    Callbacks, Choice, Folder, Grid, Measure, Results, Rule, Shard, Sweep, SweepError, TABLE_FILES,
};
use crate::tui::{self, Exit, PathJob, Screen};

#[derive(Args)]
pub struct SweepOptions {
    /// A config file, or the name of a built-in example
    config: PathBuf,
    /// A key and its values: KEY=A,B,… or KEY=log:FROM:TO:COUNT or KEY=lin:…; several make a grid
    #[arg(long, value_name = "KEY=VALUES", required = true)]
    over: Vec<String>,
    /// The folder for the results. Points that are already there are not solved again
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Choose the best point by cross-validation with this many folds
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u16).range(2..))]
    folds: Option<u16>,
    #[command(flatten)]
    choice: ChoiceOptions,
    /// Draw the held-out measure and the coefficients against the swept key to this file
    #[arg(long, value_name = "FILE.svg", value_parser = super::job::figure_path)]
    plot: Option<PathBuf>,
    /// Show the points as they are solved; the tables are written when you quit
    #[arg(long, conflicts_with_all = ["shard", "merge"])]
    watch: bool,
    /// Solve only part I of N, counting from 1; the last shard to end writes the tables
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<Shard>,
    /// Solve nothing: write the tables, or name the points that are missing
    #[arg(long, conflicts_with = "shard")]
    merge: bool,
    /// How many consecutive points are warm-started from one another; a shard takes whole chains [default: a quarter of the path, or all of it for traffic]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    chain: Option<u32>,
    #[command(flatten)]
    experiment: ExperimentOptions,
}

#[derive(Args, Clone, Default)]
pub struct ChoiceOptions {
    /// The held-out measure to choose by [default: in fit, deviance, or rmse for ratings; in sweep, accuracy for two classes, rmse for numbers, otherwise deviance]
    #[arg(long, value_name = "METRIC")]
    by: Option<Measure>,
    /// Which point to choose
    #[arg(long, value_enum, default_value = "best")]
    rule: Rule,
}

impl ChoiceOptions {
    pub fn choice(&self) -> Choice {
        Choice { measure: self.by, rule: self.rule }
    }
}

impl From<SweepError> for Failure {
    fn from(error: SweepError) -> Self {
        match error {
            SweepError::Refused(error) => error.into(),
            SweepError::Unwritable(error) => {
                Self::UnderWay(format!("a solve could not be stored: {error}"))
            }
        }
    }
}

fn shard(text: &str) -> Result<Shard, &'static str> {
    let parse = |(index, count): (&str, &str)| index.parse::<usize>().ok().zip(count.parse().ok());
    match text.split_once('/').and_then(parse) {
        Some((index @ 1.., count)) if index <= count => Ok(Shard { index: index - 1, count }),
        _ => Err("write I/N with I from 1 to N, such as 2/8"),
    }
}

pub fn run(options: &SweepOptions) -> Result<(), Failure> {
    let base = Experiment::read(&options.config, &options.experiment.overrides)?;
    let grid = Grid::new(&base, "--over", &options.over)?;
    let folds = options.folds.map_or(0, usize::from);
    if folds == 0 && options.choice.rule == Rule::OneStandardError {
        return Err(
            InputError::new("--rule 1se", "a standard error needs folds", "add --folds 5").into()
        );
    }
    let sweep = Sweep::new(grid, folds, options.chain.map(|length| length as usize))?;
    let folder = Folder::open(&options.out, sweep.fingerprint()?)?;
    let tables = TABLE_FILES.map(|name| folder.path.join(name));
    let inputs = sweep.grid.variants.iter().flat_map(|variant| variant.experiment.inputs());
    let mut inputs = Vec::from_iter(inputs);
    inputs.sort();
    inputs.dedup();
    let outputs = Vec::from_iter(tables.iter().chain(&options.plot).map(PathBuf::as_path));
    output::check_outputs(&outputs, &inputs)?;

    let is_interrupted = match options.watch && tui::is_available() {
        true => watch(options, &base.title, &sweep, &folder)?,
        false => !options.merge && solve(options, &sweep, &folder)?,
    };
    match Results::read(&sweep, &folder) {
        Ok(mut results) => {
            results.choose(options.choice.choice())?;
            write_results(options, &base.title, &sweep, &results, tables)
        }
        Err(missing) if options.merge => {
            Err(Failure::UnderWay(format!("these are missing:\n  {}", missing.join("\n  "))))
        }
        Err(missing) => {
            tell(format_args!(
                "Solves that are still missing: {}. The same command goes on; with --merge it names them.",
                missing.len()
            ));
            if is_interrupted { Err(Failure::Interrupted) } else { Ok(()) }
        }
    }
}

/// Returns whether it was interrupted.
fn solve(options: &SweepOptions, sweep: &Sweep, folder: &Folder) -> Result<bool, Failure> {
    let (shard, interruptions) =
        (options.shard.unwrap_or(Shard::ALL), signals::interruptions(false)?);
    let (all, open) = sweep.workload(shard, folder);
    let (bar, is_stopped) = (ProgressBar::new(open as u64), || !interruptions.is_empty());
    let shown = std::sync::Once::new();
    let callbacks = Callbacks {
        is_stopped: &is_stopped,
        on_start: &|_| (),
        on_solve: &|| bar.inc(1),
        on_notes: &|notes| shown.call_once(|| bar.suspend(|| tell_notes(&notes))),
    };
    let pool = options.experiment.plan(RunMode::SummaryOnly).thread_pool()?;
    let times = pool.install(|| sweep.run(shard, folder, &callbacks));
    bar.finish_and_clear();
    let [solving, loading] = times.map_err(|error| failure_in(folder, error))?;
    let earlier = if open < all { format!(", {} done before", all - open) } else { String::new() };
    let (solves, solving, loading) = (bar.position(), duration(solving), duration(loading));
    tell(format_args!("Solves: {solves}{earlier}; {solving} solving, {loading} loading"));
    Ok(is_stopped())
}

/// As `solve`, in the path view.
fn watch(
    options: &SweepOptions,
    title: &str,
    sweep: &Sweep,
    folder: &Folder,
) -> Result<bool, Failure> {
    let (interruptions, copy) = (signals::interruptions(true)?, sweep.clone());
    let job = PathJob {
        title: title.to_owned(),
        solve: Box::new(move |folder, callbacks| copy.run(Shard::ALL, folder, callbacks).map(drop)),
        folder: folder.clone(),
        choice: options.choice.choice(),
        prefers_deviance: false,
        plan: options.experiment.plan(RunMode::SummaryOnly),
        notes: Vec::new(),
    };
    let ended = tui::watch_path(&mut Screen::enter()?, job, &interruptions)?;
    // A solve that is being stored is let finish, unless the user is in haste.
    select! { recv(ended.solving.ended) -> _ => (), recv(interruptions) -> _ => () }
    tell_notes(&ended.notes);
    ended.exports.iter().for_each(tell);
    ended.result.transpose().map_err(|error| failure_in(folder, error))?;
    Ok(matches!(ended.exit, Exit::Interrupted))
}

fn failure_in(folder: &Folder, error: SweepError) -> Failure {
    match error {
        SweepError::Refused(error) => Failure::Refused(error),
        SweepError::Unwritable(error) => {
            Failure::UnderWay(format!("{} could not be written: {error}", folder.path.display()))
        }
    }
}

fn write_results(
    options: &SweepOptions,
    title: &str,
    sweep: &Sweep,
    results: &Results,
    tables: [PathBuf; 4],
) -> Result<(), Failure> {
    let [points, path, timing, best] = tables.map(Some);
    let config =
        results.best.map(|best| sweep.grid.variants[best].experiment.to_toml(&options.out));
    let write_config =
        |out: &mut dyn Write| out.write_all(config.as_deref().unwrap_or("").as_bytes());
    let names = if config.is_some() {
        "sweep.csv, path.csv, timing.csv and best.toml"
    } else {
        "sweep.csv, path.csv and timing.csv"
    };
    let files = all_of([
        write_file(&points, &|out| report::sweep::write_points(out, results)),
        write_file(&path, &|out| report::sweep::write_path(out, results)),
        write_file(&timing, &|out| report::sweep::write_timing(out, results)),
        write_file(&best.filter(|_| config.is_some()), &write_config),
        write_file(&options.plot, &|out| svg::write_sweep(out, title, results)),
    ]);
    let written = if files.is_ok() {
        format!("{} holds {names}.", options.out.display())
    } else {
        String::new()
    };
    files.and(print(format!("{title}\n{}{written}", report::sweep::overview(results))))
}
