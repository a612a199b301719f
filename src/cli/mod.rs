//! The command line: one file a command.

mod dashboard;
mod generate;
mod job;
mod run;
mod signals;

use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::data::InputError;
use job::JobOptions;

/// Frank–Wolfe, live: projection-free convex optimisation with a certified bound.
///
/// `fwtui CONFIG` opens the dashboard; press ? there for the keys. Where stdout is not a
/// terminal it acts as `fwtui run CONFIG`.
#[derive(Parser)]
#[command(version, args_conflicts_with_subcommands = true, arg_required_else_help = true)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    dashboard: Option<JobOptions>,
}

#[derive(Subcommand)]
enum Command {
    /// Solve without the dashboard: progress on stderr, the result on stdout
    Run {
        #[command(flatten)]
        options: JobOptions,
        /// Print the summary as JSON, and nothing else on stdout
        #[arg(long)]
        json: bool,
    },
    /// Write a seeded synthetic data set
    Generate(generate::GenerateOptions),
}

/// Why a command did not end with 0.
#[derive(Debug, thiserror::Error)]
enum Failure {
    #[error("{0}")]
    Refused(#[from] InputError),
    #[error("{0}")]
    UnderWay(String),
    #[error("interrupted")]
    Interrupted,
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::UnderWay(error.to_string())
    }
}

/// Runs the `fwtui` command with this process's arguments.
pub fn main() -> ExitCode {
    crate::tui::exit_on_panic();
    let arguments = Arguments::parse();
    let result = match (arguments.command, arguments.dashboard) {
        (Some(Command::Run { options, json }), _) => run::run(&options, json),
        (Some(Command::Generate(options)), _) => generate::run(&options),
        (None, Some(options)) if io::stdout().is_terminal() => dashboard::run(&options),
        (None, Some(options)) => run::run(&options, false),
        (None, None) => {
            Err(InputError::new("fwtui", "no config is named", "see fwtui --help").into())
        }
    };
    let Err(failure) = result else {
        return ExitCode::SUCCESS;
    };
    let prefix = if matches!(failure, Failure::Interrupted) { "" } else { "error: " };
    // Unlike `eprintln!`, this does not panic when the terminal has gone.
    writeln!(io::stderr(), "{prefix}{failure}").ok();
    ExitCode::from(match failure {
        Failure::UnderWay(_) => 1,
        Failure::Refused(_) => 2,
        Failure::Interrupted => 130,
    })
}
