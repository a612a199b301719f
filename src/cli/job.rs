//! What the dashboard and `run` share: their options, their start and their outputs.

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use clap::Args;

use super::Failure;
use crate::data::InputError;
use crate::experiment::Experiment;
use crate::report;
use crate::runner::{Audience, History, Outcome, Runner};

#[derive(Args)]
pub struct JobOptions {
    /// The experiment, as a TOML file
    config: PathBuf,
    /// Override a config key, such as domain.radius=2; an empty value removes the key
    #[arg(long = "set", value_name = "KEY=VALUE")]
    overrides: Vec<String>,
    /// Threads to solve on [default: one a core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Write a CSV row for each step to this file
    #[arg(long, value_name = "FILE.csv")]
    pub trace: Option<PathBuf>,
    /// Write the solution to this file
    #[arg(long, value_name = "FILE.csv")]
    solution: Option<PathBuf>,
    /// Write the sparse part of a robust PCA to this file
    #[arg(long, value_name = "FILE.csv")]
    outliers: Option<PathBuf>,
    /// Write the two sides of a max-cut run's best cut to this file
    #[arg(long, value_name = "FILE.csv")]
    cut: Option<PathBuf>,
}

impl JobOptions {
    pub fn start(&self, audience: Audience) -> Result<(Experiment, Runner), Failure> {
        let experiment = Experiment::read(&self.config, &self.overrides)?;
        let outputs: Vec<&Path> = self
            .trace
            .iter()
            .chain(&self.solution)
            .chain(&self.outliers)
            .chain(&self.cut)
            .map(PathBuf::as_path)
            .collect();
        report::check_outputs(&outputs, experiment.inputs())?;
        for (option, is_given, fits, objective) in [
            ("--outliers", self.outliers.is_some(), experiment.finds_outliers(), "robust-pca"),
            ("--cut", self.cut.is_some(), experiment.finds_a_cut(), "max-cut"),
        ] {
            if is_given && !fits {
                let problem = format!("only the {objective} objective has this output");
                return Err(InputError::new(option, problem, "leave the option out").into());
            }
        }
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let runner = Runner::start(
            experiment.clone(),
            audience,
            self.threads.map_or_else(cores, usize::from),
        )?;
        Ok((experiment, runner))
    }

    /// One file that fails does not cost the others.
    pub fn write_files(&self, history: &History, outcome: &Outcome) -> Result<(), Failure> {
        let write =
            |path: &Option<PathBuf>, content: &dyn Fn(&mut dyn Write) -> io::Result<()>| match path
            {
                Some(path) => written(path.display(), report::replace(path, content)),
                None => Ok(()),
            };
        let results = [
            write(&self.solution, &|out| report::write_solution(out, &outcome.solution)),
            write(&self.outliers, &|out| report::write_outliers(out, &outcome.solution)),
            write(&self.cut, &|out| report::write_cut(out, &outcome.solution)),
            write(&self.trace, &|out| report::write_trace(out, history)),
        ];
        let failures: Vec<String> = results
            .into_iter()
            .filter_map(Result::err)
            .map(|failure| failure.to_string())
            .collect();
        if failures.is_empty() { Ok(()) } else { Err(Failure::UnderWay(failures.join("; "))) }
    }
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
