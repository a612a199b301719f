//! What the commands that solve share: their options, and the files that a run leaves.

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;

use super::Failure;
use crate::data::{InputError, output};
use crate::experiment::Experiment;
use crate::report::chart::Across;
use crate::report::{self, svg};
use crate::runner::{Audience, History, Outcome, Plan, Schedule};

#[derive(Args)]
pub struct ExperimentOptions {
    /// Override a config key, such as domain.radius=2; an empty value removes the key
    #[arg(long = "set", value_name = "KEY=VALUE")]
    pub overrides: Vec<String>,
    /// Threads to solve on [default: one a core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl ExperimentOptions {
    pub fn plan(&self, audience: Audience) -> Plan {
        Plan::new(audience, self.threads.map(usize::from))
    }
}

#[derive(Args)]
pub struct PlotOptions {
    /// Draw the plots to this file
    #[arg(long, value_name = "FILE.svg", value_parser = figure_path)]
    pub plot: Option<PathBuf>,
    /// What the plots in that file run along
    #[arg(long, value_enum, default_value = "steps", requires = "plot")]
    against: Across,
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
    solution: Option<PathBuf>,
    /// Write a model for `fwtui predict` to this file
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
    #[command(flatten)]
    plot: PlotOptions,
    /// Write the sparse part of a robust PCA to this file
    #[arg(long, value_name = "FILE.csv")]
    outliers: Option<PathBuf>,
    /// Write the two sides of a max-cut run's best cut to this file
    #[arg(long, value_name = "FILE.csv")]
    cut: Option<PathBuf>,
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
    match [".png", ".pdf", ".jpg", ".jpeg", ".eps"]
        .iter()
        .any(|ending| text.to_lowercase().ends_with(ending))
    {
        true => Err("figures are SVG; name a .svg file, and convert it if you need to"),
        false => Ok(text.into()),
    }
}

fn interval(text: &str) -> Result<Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("give a number of seconds, 0 or more")
}

impl JobOptions {
    /// Refuses, before any solving, what could not be written.
    pub fn prepare(&self, config: &Path, is_watched: bool) -> Result<(Experiment, Plan), Failure> {
        let experiment = Experiment::read(config, &self.experiment.overrides)?;
        let results =
            [&self.trace, &self.solution, &self.model, &self.plot.plot, &self.outliers, &self.cut];
        let results = Vec::from_iter(results.into_iter().flatten().map(PathBuf::as_path));
        output::check_outputs(
            &[&results[..], &Vec::from_iter(self.checkpoint.as_deref())].concat(),
            experiment.inputs(),
        )?;
        output::check_outputs(&results, self.resume.as_slice())?;
        for (option, is_given, fits, owner) in [
            (
                "--outliers",
                self.outliers.is_some(),
                experiment.finds_outliers(),
                "the robust-pca objective",
            ),
            ("--cut", self.cut.is_some(), experiment.finds_a_cut(), "the max-cut objective"),
            (
                "--model",
                self.model.is_some(),
                experiment.has_model(),
                "a regression, a classifier or a completion",
            ),
        ] {
            if is_given && !fits {
                return Err(InputError::new(
                    option,
                    format!("only {owner} has this output"),
                    "leave the option out",
                )
                .into());
            }
        }
        let audience = match () {
            () if is_watched => Audience::Dashboard,
            () if self.plot.plot.is_some() => Audience::Figure,
            () if self.trace.is_some() || self.checkpoint.is_some() => Audience::Trace,
            () => Audience::SummaryOnly,
        };
        let interval = self.checkpoint_every.unwrap_or(Duration::from_secs(30));
        let plan = Plan {
            wants_model: self.model.is_some(),
            checkpoints: self.checkpoint.clone().map(|path| Schedule { path, interval }),
            resume: self.resume.clone(),
            ..self.experiment.plan(audience)
        };
        Ok((experiment, plan))
    }

    /// The first of the runs is the one that ended in `outcome`.
    pub fn write_files(
        &self,
        title: &str,
        runs: &[(&str, &History)],
        outcome: &Outcome,
    ) -> Result<(), Failure> {
        let no_model = || io::Error::other("the problem that was solved last predicts nothing");
        all_of([
            write_file(&self.solution, &|out| report::write_solution(out, &outcome.solution)),
            write_file(&self.model, &|out| outcome.model.as_ref().ok_or_else(no_model)?.write(out)),
            write_file(&self.outliers, &|out| report::write_outliers(out, &outcome.solution)),
            write_file(&self.cut, &|out| report::write_cut(out, &outcome.solution)),
            write_file(&self.trace, &|out| report::write_trace(out, runs[0].1)),
            self.plot.write(
                title,
                &[&[(runs[0].0, &runs[0].1.for_a_figure(outcome))], &runs[1..]].concat(),
            ),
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
    let failures = Vec::from_iter(
        results.into_iter().filter_map(Result::err).map(|failure| failure.to_string()),
    );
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
