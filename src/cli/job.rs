//! What the commands that solve share: their options, and the files that a run leaves.

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;

use super::Failure;
use crate::data::{InputError, output};
use crate::experiment::Experiment;
use crate::family::Output;
use crate::report::chart::XAxis;
use crate::report::{self, svg};
use crate::runner::{History, Outcome, Plan, RunMode, Schedule};

#[derive(Args, Clone)]
pub struct ExperimentOptions {
    /// Override a config key, such as domain.radius=2; an empty value removes the key
    #[arg(long = "set", value_name = "KEY=VALUE")]
    pub overrides: Vec<String>,
    /// The number of threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl ExperimentOptions {
    pub fn plan(&self, mode: RunMode) -> Plan {
        Plan::new(mode, self.threads.map(usize::from))
    }
}

#[derive(Args)]
pub struct PlotOptions {
    /// Draw the plots to this file
    #[arg(long, value_name = "FILE.svg", value_parser = figure_path)]
    pub plot: Option<PathBuf>,
    /// The horizontal axis of the plots in --plot
    #[arg(long, value_enum, default_value = "steps", requires = "plot")]
    against: XAxis,
}

impl PlotOptions {
    pub fn write(&self, title: &str, runs: &[(&str, &History)]) -> Result<(), Failure> {
        write_file(&self.plot, &|out| svg::write_runs(out, title, runs, self.against))
    }
}

#[derive(Args)]
pub struct JobOptions {
    #[command(flatten)]
    pub experiment: ExperimentOptions,
    /// Write a CSV row for each step to this file
    #[arg(long, value_name = "FILE.csv")]
    trace: Option<PathBuf>,
    /// Write the solution to this file
    #[arg(long, value_name = "FILE.csv")]
    pub solution: Option<PathBuf>,
    /// Write a model for `fwtui predict` to this file
    #[arg(long, value_name = "FILE")]
    pub model: Option<PathBuf>,
    #[command(flatten)]
    pub plot: PlotOptions,
    /// Write the sparse part of a robust PCA to this file
    #[arg(long, value_name = "FILE.csv")]
    outliers: Option<PathBuf>,
    /// Write the two sides of a max-cut run's best cut to this file
    #[arg(long, value_name = "FILE.csv")]
    cut: Option<PathBuf>,
    /// Write the multipliers of a semidefinite program's constraints to this file
    #[arg(long, value_name = "FILE.csv")]
    dual: Option<PathBuf>,
    /// Write the least cost between the zones of a traffic assignment to this file
    #[arg(long, value_name = "FILE.csv")]
    skims: Option<PathBuf>,
    /// Save the run to this file: at intervals, when interrupted, and at its end
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
    /// The time between two checkpoints [default: 30]
    #[arg(long, value_name = "SECONDS", requires = "checkpoint", value_parser = interval)]
    checkpoint_every: Option<Duration>,
    /// Go on from this checkpoint
    #[arg(long, value_name = "FILE")]
    resume: Option<PathBuf>,
}

pub fn figure_path(text: &str) -> Result<PathBuf, &'static str> {
    let endings = [".png", ".pdf", ".jpg", ".jpeg", ".eps"];
    match endings.iter().any(|ending| text.to_lowercase().ends_with(ending)) {
        true => Err("figures are SVG; name a .svg file, and convert it if you need to"),
        false => Ok(text.into()),
    }
}

fn interval(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or("give a number of seconds, 0 or more")
}

impl JobOptions {
    pub fn read(&self, config: &Path) -> Result<Experiment, InputError> {
        Experiment::read(config, &self.experiment.overrides)
    }

    /// Refuses the options that are about one run.
    pub fn check_for_path(&self) -> Result<(), InputError> {
        let names =
            ["--trace", "--outliers", "--cut", "--dual", "--skims", "--checkpoint", "--resume"];
        let paths = [
            &self.trace,
            &self.outliers,
            &self.cut,
            &self.dual,
            &self.skims,
            &self.checkpoint,
            &self.resume,
        ];
        names.into_iter().zip(paths).find(|(_, path)| path.is_some()).map_or(Ok(()), |(name, _)| {
            let cure =
                "write one point's config with `fwtui fit`, and give the option to `fwtui run`";
            Err(InputError::new(
                name,
                "this is for one run, and a data file gets a path of many",
                cure,
            ))
        })
    }

    /// Refuses, before any solving, what could not be written.
    pub fn plan(&self, experiment: &Experiment, is_watched: bool) -> Result<Plan, Failure> {
        let results = [
            &self.trace,
            &self.solution,
            &self.model,
            &self.plot.plot,
            &self.outliers,
            &self.cut,
            &self.dual,
            &self.skims,
        ];
        let results = Vec::from_iter(results.into_iter().flatten().map(PathBuf::as_path));
        let outputs = [&results[..], &Vec::from_iter(self.checkpoint.as_deref())].concat();
        output::check_outputs(&outputs, &experiment.inputs())?;
        output::check_outputs(&results, self.resume.as_slice())?;
        let predictors = "a regression, a classifier or a completion";
        for (option, path, kind, owner) in [
            ("--outliers", &self.outliers, Output::Outliers, "the robust-pca objective"),
            ("--cut", &self.cut, Output::Cut, "the max-cut objective"),
            ("--dual", &self.dual, Output::Dual, "the sdp objective"),
            ("--skims", &self.skims, Output::Skims, "the traffic objective"),
            ("--model", &self.model, Output::Model, predictors),
        ] {
            if path.is_some() && !experiment.spec.has_output(kind, &experiment.parameters) {
                let problem = format!("only {owner} has this output");
                return Err(InputError::new(option, problem, "leave the option out").into());
            }
        }
        let mode = match () {
            () if is_watched => RunMode::Dashboard,
            () if self.plot.plot.is_some() => RunMode::Figure,
            () if self.trace.is_some() || self.checkpoint.is_some() => RunMode::Trace,
            () => RunMode::SummaryOnly,
        };
        let interval = self.checkpoint_every.unwrap_or(Duration::from_secs(30));
        Ok(Plan {
            wants_model: self.model.is_some(),
            checkpoints: self.checkpoint.clone().map(|path| Schedule { path, interval }),
            resume: self.resume.clone(),
            ..self.experiment.plan(mode)
        })
    }

    /// The first of the runs is the one that ended in `outcome`.
    pub fn write_files(
        &self,
        title: &str,
        runs: &[(&str, &History)],
        outcome: &Outcome,
    ) -> Result<(), Failure> {
        let no_model = || io::Error::other("the problem that was solved last predicts nothing");
        let (label, history) = runs[0];
        let plotted = history.for_a_figure(outcome);
        let write = |path, kind| {
            write_file(path, &|out| report::write_table(out, outcome.solution.table(kind)))
        };
        all_of([
            write(&self.solution, Output::Solution),
            write_file(&self.model, &|out| outcome.model.as_ref().ok_or_else(no_model)?.write(out)),
            write(&self.outliers, Output::Outliers),
            write(&self.cut, Output::Cut),
            write(&self.dual, Output::Dual),
            write(&self.skims, Output::Skims),
            write_file(&self.trace, &|out| report::write_trace(out, history)),
            self.plot.write(title, &[&[(label, &plotted)], &runs[1..]].concat()),
            outcome.failure.clone().map_or(Ok(()), |failure| Err(Failure::UnderWay(failure))),
        ])
    }
}

pub fn write_file(
    path: &Option<PathBuf>,
    content: &dyn Fn(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Failure> {
    path.as_ref().map_or(Ok(()), |path| written(path.display(), output::replace(path, content)))
}

/// One file that fails does not cost the others.
pub fn all_of(results: impl IntoIterator<Item = Result<(), Failure>>) -> Result<(), Failure> {
    let failures = results.into_iter().filter_map(Result::err);
    let failures = Vec::from_iter(failures.map(|failure| failure.to_string()));
    if failures.is_empty() { Ok(()) } else { Err(Failure::UnderWay(failures.join("; "))) }
}

/// A reader that has closed its pipe has seen enough, which is no failure.
pub fn written(name: impl Display, result: io::Result<()>) -> Result<(), Failure> {
    match result {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::UnderWay(format!("{name} could not be written: {error}")))
        }
        _ => Ok(()),
    }
}

pub fn print(text: impl Display) -> Result<(), Failure> {
    written("the result", writeln!(io::stdout(), "{}", text.to_string().trim_end()))
}

/// Unlike `eprintln!`, this does not panic when the terminal has gone.
pub fn tell(text: impl Display) {
    writeln!(io::stderr(), "{text}").ok();
}

pub fn tell_notes(notes: &[String]) {
    notes.iter().for_each(|note| tell(format_args!("note: {}", crate::data::printable(note))));
}
