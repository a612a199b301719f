//! `fwtui run`: solve without the dashboard.

use std::io::{self, Write};
use std::time::Duration;

use crossbeam_channel::{Receiver, select};
use indicatif::{ProgressBar, ProgressStyle};

use super::job::{JobOptions, written};
use super::{Failure, signals};
use crate::data::printable;
use crate::report::Summary;
use crate::report::figures::{count, significant};
use crate::runner::{Audience, Command, History, News, Outcome, Record, Runner};
use crate::solver::{Status, Stop};

const BAR_LENGTH: f64 = 1000.0;
const BAR_TEMPLATE: &str = "{spinner} {bar:20} {elapsed:>3}  {wide_msg}";

pub fn run(options: &JobOptions, json: bool) -> Result<(), Failure> {
    let audience = if options.trace.is_some() { Audience::Trace } else { Audience::SummaryOnly };
    let (experiment, runner) = options.start(audience)?;
    let interruptions = signals::interruptions(false)?;
    let mut history = History::default();
    let mut progress = Progress::new(experiment.choices.settings.stop);
    let outcome = wait_for_outcome(&runner, &mut history, &interruptions, |history, notes| {
        progress.show(history, notes);
    });
    progress.bar.finish_and_clear();
    let outcome = outcome?;
    let files = options.write_files(&history, &outcome);
    let summary = Summary::new(&experiment.title, &outcome, history.metric_names());
    let text = if json {
        serde_json::to_string(&summary).map_err(io::Error::from)?
    } else {
        summary.to_string()
    };
    if let Some(caveat) = outcome.caveat.as_ref().filter(|_| json) {
        writeln!(io::stderr(), "warning: {caveat}").ok();
    }
    files.and(written("the summary", writeln!(io::stdout(), "{text}")))?;
    if outcome.status == Status::Interrupted { Err(Failure::Interrupted) } else { Ok(()) }
}

/// Follows a run to its end, and stops it at an interruption. One that is still loading has
/// nothing to save, so it is not waited for.
pub fn wait_for_outcome(
    runner: &Runner,
    history: &mut History,
    interruptions: &Receiver<()>,
    mut show: impl FnMut(&History, &[String]),
) -> Result<Outcome, Failure> {
    loop {
        select! {
            recv(runner.updates) -> update => {
                let update = update.map_err(|_| Failure::UnderWay("the solver's thread was lost".into()))?;
                match history.absorb(update) {
                    Some(News::Ended(outcome)) => return Ok(*outcome?),
                    Some(News::Messages(notes)) => show(history, &notes),
                    None => show(history, &[]),
                }
            }
            recv(interruptions) -> _ => {
                if history.description.is_none() && runner.updates.is_empty() {
                    return Err(Failure::Interrupted);
                }
                runner.send(Command::Stop);
            }
        }
    }
}

/// A bar on stderr, where that is a terminal.
struct Progress {
    bar: ProgressBar,
    stop: Stop,
    first_gap: Option<f64>,
}

impl Progress {
    fn new(stop: Stop) -> Self {
        let bar = ProgressBar::new(BAR_LENGTH as u64);
        if !bar.is_hidden() {
            bar.set_style(
                ProgressStyle::with_template(BAR_TEMPLATE)
                    .unwrap_or_else(|_| ProgressStyle::default_bar()),
            );
            bar.set_message("loading");
            bar.enable_steady_tick(Duration::from_millis(100));
        }
        Self { bar, stop, first_gap: None }
    }

    fn show(&mut self, history: &History, notes: &[String]) {
        for note in notes {
            self.bar.suspend(|| writeln!(io::stderr(), "note: {}", printable(note)).ok());
        }
        let Some(latest) = history.latest.as_ref().filter(|_| !self.bar.is_hidden()) else {
            return;
        };
        let gap = latest.certified_gap().map_or("unknown".to_owned(), |gap| significant(gap, 3));
        let (step, objective) =
            (count(latest.iterate.iteration), significant(latest.objective(), 7));
        self.bar.set_message(format!("step {step} · objective {objective} · gap {gap}"));
        let position = (self.share_done(latest) * BAR_LENGTH) as u64;
        self.bar.set_position(position.max(self.bar.position()));
    }

    /// Of whichever stopping rule is nearest. The gap counts on a log scale.
    fn share_done(&mut self, latest: &Record) -> f64 {
        let by_gap = latest.certified_gap().map(|gap| {
            let first = *self.first_gap.get_or_insert(gap);
            (first / gap).ln()
                / (first / self.stop.accepted_gap(latest.iterate.objective.abs())).ln()
        });
        let by_steps =
            self.stop.iterations.map(|limit| latest.iterate.iteration as f64 / limit as f64);
        let by_time = self.stop.seconds.map(|limit| latest.seconds / limit);
        [by_gap, by_steps, by_time].into_iter().flatten().fold(0.0, f64::max).min(1.0)
    }
}
