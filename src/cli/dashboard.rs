//! `fwtui CONFIG`: solve under the dashboard, then leave the summary in the scrollback.

use std::io::{self, Write};

use super::job::JobOptions;
use super::run::wait_for_outcome;
use super::{Failure, signals};
use crate::report::Summary;
use crate::runner::{Audience, Command};
use crate::solver::Status;
use crate::tui::{self, Exit};

pub fn run(options: &JobOptions) -> Result<(), Failure> {
    let (experiment, runner) = options.start(Audience::Dashboard)?;
    let interruptions = signals::interruptions(true)?;
    let tui::Farewell { exit, mut history, exports } =
        tui::run(&experiment, &runner, &interruptions)?;
    let was_loading = history.description.is_none();
    let is_interrupted = match exit {
        Exit::Refused(error) => return Err(error.into()),
        Exit::Quit if was_loading => return Ok(()),
        Exit::Quit => false,
        Exit::Interrupted if was_loading => return Err(Failure::Interrupted),
        Exit::Interrupted => true,
    };
    runner.send(Command::Stop);
    let outcome = wait_for_outcome(&runner, &mut history, &interruptions, |_, _| {})?;
    let files = options.write_files(&history, &outcome);
    let summary = Summary::new(&experiment.title, &outcome, history.metric_names());
    for text in [summary.to_string()].into_iter().chain(exports) {
        // The terminal may be gone.
        writeln!(io::stdout(), "{text}").ok();
    }
    files?;
    if is_interrupted && outcome.status == Status::Interrupted {
        Err(Failure::Interrupted)
    } else {
        Ok(())
    }
}
