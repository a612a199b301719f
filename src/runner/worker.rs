//! Loads an experiment and drives its solver, on the solver's thread.

use std::cell::RefCell;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender};

use super::controls::{Controls, Turn};
use super::recorder::Recorder;
use super::reference::Reference;
use super::{Audience, Command, Optimum, Outcome, Record, Update};
use crate::data::InputError;
use crate::experiment::{Choices, Experiment, Instance, Knob, Pace};
use crate::solver::{Halt, Method, Solver, Status};

const BATCH_INTERVAL: Duration = Duration::from_millis(20);

/// A step this long may be followed by a far longer one, so its result is not held back.
const SLOW_STEP: Duration = Duration::from_millis(1);

pub fn run(
    experiment: &Experiment,
    audience: Audience,
    commands: Receiver<Command>,
    updates: &Sender<Update>,
) -> Result<Outcome, InputError> {
    let loading = Instant::now();
    let prepare = experiment.read_files()?;
    let load_seconds = loading.elapsed().as_secs_f64();
    let pace = if audience == Audience::Dashboard { experiment.pace } else { Pace::UNLIMITED };
    let mut controls = Controls::new(commands, pace);
    let instance = prepare()?;
    let mut worker = Worker::new(experiment, instance, audience, updates, &mut controls)?;
    let status = worker.drive(&mut controls);
    Ok(Outcome {
        status,
        solve_seconds: worker.recorder.latest().seconds,
        last: worker.recorder.latest().clone(),
        solution: worker.instance.solution(&worker.choices, worker.solver.problem()),
        dimension: worker.instance.describe().dimension,
        caveat: worker.instance.caveat(&worker.choices, status, worker.solver.problem()),
        load_seconds,
        threads: rayon::current_num_threads(),
    })
}

struct Worker<'a> {
    experiment: &'a Experiment,
    instance: Arc<dyn Instance>,
    audience: Audience,
    updates: &'a Sender<Update>,
    choices: Choices,
    solver: Solver,
    recorder: Recorder,
    problem: usize,
    sense: f64,
    /// Changes that the next iterate will be the first to show.
    changes: Vec<(Knob, String)>,
    status: Option<Status>,
    /// The time on the clock from which `stop.seconds` counts.
    counted_from: f64,
    last_batch: Instant,
    has_news: bool,
}

impl<'a> Worker<'a> {
    fn new(
        experiment: &'a Experiment,
        instance: Arc<dyn Instance>,
        audience: Audience,
        updates: &'a Sender<Update>,
        controls: &mut Controls,
    ) -> Result<Self, InputError> {
        let choices = experiment.choices;
        let mut description = instance.describe();
        let stop = choices.settings.stop;
        if choices.settings.never_certifies() && stop.iterations.is_none() && stop.seconds.is_none()
        {
            let note = "oracle.power_steps leaves no product for a bound, so only stop.iterations or stop.seconds is sure to end the run";
            description.notes.push(note.to_owned());
        }
        let oracle = choices.settings.oracle;
        if choices.settings.method == Method::Auto && (oracle.is_lazy || oracle.batch.is_some()) {
            let note = "auto takes the whole gradient in every step; choose another solver.method to save that work";
            description.notes.push(note.to_owned());
        }
        let sense = if description.is_maximising { -1.0 } else { 1.0 };
        updates.send(Update::Ready(description)).ok();
        let solver = setting_up(controls, &choices, |halt| {
            Solver::new(instance.problem(&choices), choices.settings, halt)
        });
        let first = record_of(&solver, sense, 0, controls.seconds());
        if !(first.iterate.objective.is_finite() && first.iterate.gap.is_none_or(f64::is_finite)) {
            return Err(experiment.overflow_error());
        }
        Ok(Self {
            recorder: Recorder::new(audience, experiment.trace_every, first, &|| {
                instance.metrics(solver.problem())
            }),
            experiment,
            instance,
            audience,
            updates,
            choices,
            solver,
            problem: 0,
            sense,
            changes: Vec::new(),
            status: None,
            counted_from: 0.0,
            last_batch: Instant::now(),
            has_news: true,
        })
    }

    fn drive(&mut self, controls: &mut Controls) -> Status {
        self.seek_optimum(controls);
        self.record(controls);
        self.send_batch();
        while self.status.is_none() || self.audience == Audience::Dashboard {
            let turn = controls.next_turn(self.status.is_some(), || self.send_batch());
            let start = Instant::now();
            match turn {
                Turn::Step => self.step(controls),
                Turn::Change(choices) => self.change(choices, controls),
                Turn::Restart(choices) => self.restart(choices, controls),
                Turn::Stop => break,
            }
            let now = Instant::now();
            let is_watched = self.audience == Audience::Dashboard;
            if now - self.last_batch > BATCH_INTERVAL || (is_watched && now - start > SLOW_STEP) {
                self.send_batch();
            }
        }
        if self.status.is_none() {
            self.solver.certify();
            self.changes.clear();
            self.record(controls);
        }
        self.send_batch();
        self.status.unwrap_or(Status::Interrupted)
    }

    fn step(&mut self, controls: &mut Controls) {
        let deadline = self.choices.settings.stop.seconds.map(|limit| self.counted_from + limit);
        let shared = RefCell::new(&mut *controls);
        self.solver.step(&|| {
            let mut controls = shared.borrow_mut();
            controls.should_halt()
                || deadline.is_some_and(|deadline| controls.seconds() >= deadline)
        });
        controls.count_iterate();
        self.record(controls);
    }

    /// Notes the solver's iterate, and whether the run ends with it.
    fn record(&mut self, controls: &Controls) {
        self.status = self.solver.verdict(controls.seconds() - self.counted_from);
        let mut record = record_of(&self.solver, self.sense, self.problem, controls.seconds());
        record.changes = std::mem::take(&mut self.changes);
        if self.audience == Audience::Dashboard {
            record.guarantee = self.solver.guarantee();
            let hardness = self.instance.hardness(&self.choices);
            record.least =
                hardness.map_or([None; 2], |hardness| hardness.least(record.iterate.support));
        }
        self.recorder.observe(record, &|| self.instance.metrics(self.solver.problem()));
        self.has_news = true;
        if let Some(status) = self.status.filter(|_| self.audience == Audience::Dashboard) {
            self.instance
                .caveat(&self.choices, status, self.solver.problem())
                .into_iter()
                .for_each(|caveat| self.notify(caveat));
        }
    }

    fn change(&mut self, choices: Choices, controls: &mut Controls) {
        if choices == self.choices {
            return self.has_news = true;
        }
        self.send_batch();
        self.changes.extend(choices.changes_from(&self.choices));
        let earlier = self.choices;
        self.adopt(choices, controls);
        if !choices.is_same_problem(&earlier) {
            let carried =
                self.instance.problem_near(&choices, &earlier, self.solver.problem().solution());
            let problem = carried.unwrap_or_else(|| {
                self.notify(format!(
                    "no point of the {} is like the last one: starting afresh",
                    choices.domain
                ));
                self.instance.problem(&choices)
            });
            setting_up(controls, &choices, |halt| {
                self.solver.replace_problem(problem, choices.settings, halt)
            });
        } else if matches!(self.status, Some(Status::Converged | Status::Infeasible)) {
            self.notify("already solved, so the new settings begin at the start".to_owned());
            let problem = self.instance.problem(&choices);
            setting_up(controls, &choices, |halt| {
                self.solver.start_over(problem, choices.settings, halt)
            });
        } else {
            setting_up(controls, &choices, |halt| self.solver.retune(choices.settings, halt));
            return self.status = None;
        }
        controls.count_iterate();
        self.record(controls);
    }

    fn restart(&mut self, choices: Option<Choices>, controls: &mut Controls) {
        controls.reset_clock();
        self.adopt(choices.unwrap_or(self.choices), controls);
        self.changes.clear();
        let (problem, choices) = (self.instance.problem(&self.choices), self.choices);
        self.solver =
            setting_up(controls, &choices, |halt| Solver::new(problem, choices.settings, halt));
        let first = record_of(&self.solver, self.sense, self.problem, controls.seconds());
        self.recorder = Recorder::new(self.audience, self.experiment.trace_every, first, &|| {
            self.instance.metrics(self.solver.problem())
        });
        self.record(controls);
        self.updates.send(Update::Restarted).ok();
        self.send_batch();
    }

    fn adopt(&mut self, choices: Choices, controls: &mut Controls) {
        if !choices.is_same_problem(&self.choices) {
            self.problem += 1;
            controls.reference = None;
        }
        self.choices = choices;
        self.counted_from = controls.seconds();
        self.seek_optimum(controls);
    }

    /// `auto` gets no second solve: that would only race it to the same bound.
    fn seek_optimum(&self, controls: &mut Controls) {
        let (choices, problem) = (self.choices, self.problem);
        let given =
            self.experiment.optimum.filter(|_| choices.is_same_problem(&self.experiment.choices));
        if let Some(optimum) = given.map(|optimum| Optimum::Given(self.sense * optimum)) {
            self.updates.send(Update::Optimum { problem, optimum }).ok();
        } else if self.audience == Audience::Dashboard
            && choices.settings.method != Method::Auto
            && controls.reference.is_none()
        {
            controls.reference =
                Reference::start(self.instance.clone(), choices, problem, self.updates.clone());
        }
    }

    fn notify(&self, message: String) {
        self.updates.send(Update::Notice(message)).ok();
    }

    fn send_batch(&mut self) {
        if std::mem::take(&mut self.has_news) {
            let batch = self
                .recorder
                .take_batch(self.status, &|| self.instance.metrics(self.solver.problem()));
            self.updates.send(Update::Progress(batch)).ok();
            self.last_batch = Instant::now();
        }
    }
}

/// Lends `work` a halt that is true once the run is stopped or out of time.
fn setting_up<T>(
    controls: &mut Controls,
    choices: &Choices,
    work: impl FnOnce(Halt<'_>) -> T,
) -> T {
    let deadline =
        choices.settings.stop.seconds.map_or(f64::INFINITY, |limit| controls.seconds() + limit);
    let shared = RefCell::new(controls);
    work(&|| {
        let mut controls = shared.borrow_mut();
        controls.is_stopping() || controls.seconds() >= deadline
    })
}

fn record_of(solver: &Solver, sense: f64, problem: usize, seconds: f64) -> Record {
    Record {
        iterate: solver.iterate(),
        sense,
        seconds,
        problem,
        guarantee: None,
        least: [None; 2],
        metrics: Vec::new(),
        changes: Vec::new(),
    }
}
