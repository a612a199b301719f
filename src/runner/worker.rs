//! Drives a solver: steps, changes, records and checkpoints.

use std::cell::RefCell;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::Sender;

use super::checkpoint::{RunState, Saved, Writer};
use super::controls::{Action, Controls};
use super::inspector::Inspector;
use super::recorder::Recorder;
use super::reference::Reference;
use super::{Optimum, Record, RunMode, Update};
use crate::data::InputError;
use crate::experiment::Experiment;
use crate::family::{Instance, Knob, Parameters, Solvable};
use crate::frank_wolfe::{Archive, Checkpoint, Halt, Method, Solver, Status};

/// Shorter than a frame of the dashboard, so that each frame has something new.
const BATCH_INTERVAL: Duration = Duration::from_millis(20);

/// A step this long may be followed by a far longer one, so its result is not held back.
const SLOW_STEP: Duration = Duration::from_millis(1);

pub struct Worker<'a> {
    experiment: &'a Experiment,
    instance: Arc<dyn Instance>,
    mode: RunMode,
    updates: &'a Sender<Update>,
    pub parameters: Parameters,
    pub solver: Solver<dyn Solvable>,
    pub checkpoints: Option<Writer>,
    /// Why the last checkpoint could not be written.
    pub failure: Option<String>,
    recorder: Recorder,
    problem: usize,
    sense: f64,
    /// Changes that the next iterate will be the first to show.
    changes: Vec<(Knob, String)>,
    status: Option<Status>,
    /// The time on the clock from which `stop.seconds` counts.
    counted_from: f64,
    last_batch: Instant,
    has_unsent: bool,
    is_planar: bool,
    inspector: Inspector<'a>,
}

impl<'a> Worker<'a> {
    pub fn new(
        experiment: &'a Experiment,
        instance: Arc<dyn Instance>,
        parameters: Parameters,
        mode: RunMode,
        updates: &'a Sender<Update>,
        controls: &mut Controls,
    ) -> Result<Self, InputError> {
        let description = instance.describe();
        let sense = if description.is_maximising { -1.0 } else { 1.0 };
        let solver = with_halt(controls, &parameters, |halt| {
            Solver::new(instance.problem(&parameters), parameters.settings, halt)
        });
        let first = Record::new(solver.iterate(), sense, 0, controls.seconds());
        if !(first.iterate.objective.is_finite() && first.iterate.gap.is_none_or(f64::is_finite)) {
            return Err(experiment.overflow_error());
        }
        Ok(Self {
            recorder: Recorder::new(mode, experiment.trace_every, first, &|| {
                instance.metrics(solver.problem())
            }),
            inspector: Inspector::new(
                instance.clone(),
                updates,
                description.is_network && mode == RunMode::Dashboard,
            ),
            experiment,
            instance,
            mode,
            updates,
            parameters,
            solver,
            problem: 0,
            sense,
            changes: Vec::new(),
            status: None,
            counted_from: 0.0,
            last_batch: Instant::now(),
            has_unsent: true,
            checkpoints: None,
            failure: None,
            is_planar: description.is_planar && mode == RunMode::Dashboard,
        })
    }

    /// `None` if the checkpoint lacks a part.
    pub fn resume(
        &mut self,
        Saved { state, rows, mut solver }: Saved,
        controls: &mut Controls,
    ) -> Option<()> {
        self.solver.checkpoint(&mut solver);
        solver.fault.is_none().then_some(())?;
        controls.set_clock(state.seconds);
        (self.problem, self.counted_from) = (state.problem, state.counted_from);
        let first = Record::new(self.solver.iterate(), self.sense, self.problem, state.seconds);
        self.begin_records(Record { changes: state.changes, ..first });
        self.recorder.prepend(rows);
        Some(())
    }

    pub fn latest(&self) -> &Record {
        self.recorder.latest()
    }

    /// What the user should know before trusting how the run ended.
    pub fn caveat(&self, status: Status) -> Option<String> {
        let overflow = "the next step overflowed, so the run ended at the last good iterate; use smaller units or a smaller radius";
        let own = match status {
            Status::Stalled if self.solver.has_overflowed() => Some(overflow),
            Status::Stalled if self.parameters.settings.method == Method::FixedCardinality => Some(
                "no step helps within solver.cardinality atoms; that limit costs at most the gap",
            ),
            _ => None,
        };
        own.map(str::to_owned)
            .or_else(|| self.instance.caveat(&self.parameters, status, self.solver.problem()))
    }

    pub fn drive(&mut self, controls: &mut Controls) -> Status {
        self.seek_optimum(controls);
        self.send_outline();
        self.record(controls);
        self.send_batch();
        while (self.status.is_none() && self.failure.is_none()) || self.mode == RunMode::Dashboard {
            let action = controls.next_action(self.status.is_some(), || {
                self.send_batch();
                self.send_snapshot(true);
            });
            let start = Instant::now();
            match action {
                Action::Step => self.step(start, controls),
                Action::Change(parameters) => self.change(parameters, controls),
                Action::Restart(parameters) => self.restart(parameters, controls),
                Action::Inspect(interest) => self.inspector.attend_to(interest),
                Action::Stop => break,
            }
            if self.status.is_none() && self.checkpoints.as_ref().is_some_and(Writer::is_due) {
                self.save_now(controls);
            }
            let now = Instant::now();
            let is_watched = self.mode == RunMode::Dashboard;
            if now - self.last_batch > BATCH_INTERVAL || (is_watched && now - start > SLOW_STEP) {
                self.send_batch();
            }
        }
        if self.status.is_none() {
            self.save_now(controls);
            self.checkpoints = None;
            self.solver.certify();
            self.changes.clear();
            self.record(controls);
        }
        self.send_batch();
        self.status.unwrap_or(Status::Interrupted)
    }

    fn step(&mut self, start: Instant, controls: &mut Controls) {
        let explanation = (self.mode == RunMode::Dashboard)
            .then(|| self.inspector.explain(&mut self.solver, controls.gait(), start))
            .flatten()
            .inspect(|_| controls.leave_off_the_clock(start));
        let before = self.latest().iterate.iteration;
        let deadline = self.parameters.settings.stop.seconds.map(|limit| self.counted_from + limit);
        let shared = RefCell::new(&mut *controls);
        self.solver.step(&|| {
            let mut controls = shared.borrow_mut();
            controls.should_halt() || controls.is_past(deadline)
        });
        controls.count_iterate();
        self.record(controls);
        let after = Some(self.latest().iterate.iteration).filter(|&after| after > before);
        self.inspector.unsent.extend(after.zip(explanation.map(Arc::new)));
    }

    /// Notes the solver's iterate, and whether the run ends with it.
    fn record(&mut self, controls: &Controls) {
        let seconds = controls.seconds() - self.counted_from;
        let last_state =
            (controls.finishes_steps && self.solver.may_end(seconds)).then(|| self.solver_state());
        self.status = self.solver.check_stop(seconds);
        let mut record =
            Record::new(self.solver.iterate(), self.sense, self.problem, controls.seconds());
        record.changes = std::mem::take(&mut self.changes);
        if self.is_planar {
            record.place = self.solver.problem().point().vector().and_then(|x| x.try_into().ok());
        }
        if self.mode.has_plots() {
            record.is_guarantee_assumed = self.parameters.settings.curvature.is_some();
            // That computed for traffic is so far above the error that it would flatten the plot.
            let is_shown = record.is_guarantee_assumed || !self.parameters.is_traffic();
            record.guarantee = is_shown.then(|| self.solver.guarantee()).flatten();
            let sparsity_bound = self.instance.sparsity_bound(&self.parameters);
            record.least = sparsity_bound
                .map_or([None; 2], |sparsity_bound| sparsity_bound.least(record.iterate.support));
        }
        self.recorder.observe(record, &|| self.instance.metrics(self.solver.problem()));
        self.has_unsent = true;
        if let Some(status) = self.status.filter(|_| self.mode == RunMode::Dashboard) {
            self.caveat(status).into_iter().for_each(|caveat| self.notify(caveat));
        }
        if let Some(state) = last_state.filter(|_| self.status.is_some()) {
            self.save(state, controls);
        }
    }

    fn solver_state(&mut self) -> Archive {
        let mut archive = Archive::default();
        self.solver.checkpoint(&mut archive);
        archive
    }

    fn save_now(&mut self, controls: &Controls) {
        if controls.finishes_steps {
            let state = self.solver_state();
            self.save(state, controls);
        }
    }

    fn save(&mut self, archive: Archive, controls: &Controls) {
        self.send_batch();
        let state = RunState {
            parameters: self.parameters,
            problem: self.problem,
            seconds: controls.seconds(),
            counted_from: self.counted_from,
            changes: [&self.latest().changes[..], &self.changes].concat(),
        };
        let Some(writer) = &mut self.checkpoints else { return };
        self.failure = writer.write(archive, &state).err();
        if let Some(failure) = self.failure.clone().filter(|_| self.mode == RunMode::Dashboard) {
            self.notify(failure);
        }
    }

    fn change(&mut self, parameters: Parameters, controls: &mut Controls) {
        if parameters == self.parameters {
            return self.has_unsent = true;
        }
        self.send_batch();
        self.changes.extend(parameters.changes_from(&self.parameters));
        let earlier = self.parameters;
        self.adopt(parameters, controls);
        if !parameters.is_same_problem(&earlier) {
            let carried =
                self.instance.problem_near(&parameters, &earlier, self.solver.problem().point());
            let problem = carried.unwrap_or_else(|| {
                let domain = parameters.domain;
                self.notify(format!(
                    "the iterate cannot be moved into the {domain}: starting afresh"
                ));
                self.instance.problem(&parameters)
            });
            with_halt(controls, &parameters, |halt| {
                self.solver.replace_problem(problem, parameters.settings, halt)
            });
            self.send_outline();
        } else if matches!(
            self.status,
            Some(Status::Converged | Status::Infeasible | Status::Unbounded)
        ) {
            self.notify("already solved, so the new settings begin at the start".to_owned());
            let problem = self.instance.problem(&parameters);
            with_halt(controls, &parameters, |halt| {
                self.solver.start_over(problem, parameters.settings, halt)
            });
        } else {
            with_halt(controls, &parameters, |halt| self.solver.retune(parameters.settings, halt));
            return self.status = None;
        }
        controls.count_iterate();
        self.record(controls);
    }

    fn restart(&mut self, parameters: Option<Parameters>, controls: &mut Controls) {
        controls.set_clock(0.0);
        self.adopt(parameters.unwrap_or(self.parameters), controls);
        self.changes.clear();
        self.inspector.unsent.clear();
        let (problem, parameters) = (self.instance.problem(&self.parameters), self.parameters);
        self.solver = with_halt(controls, &parameters, |halt| {
            Solver::new(problem, parameters.settings, halt)
        });
        let first = self.solver.iterate();
        self.begin_records(Record::new(first, self.sense, self.problem, controls.seconds()));
        self.updates.send(Update::Restarted).ok();
        self.send_outline();
        self.record(controls);
        self.send_batch();
    }

    fn begin_records(&mut self, first: Record) {
        let metrics = || self.instance.metrics(self.solver.problem());
        self.recorder = Recorder::new(self.mode, self.experiment.trace_every, first, &metrics);
        self.checkpoints.iter_mut().for_each(|writer| writer.rows.clear());
    }

    fn adopt(&mut self, parameters: Parameters, controls: &mut Controls) {
        if !parameters.is_same_problem(&self.parameters) {
            self.problem += 1;
            controls.reference = None;
        }
        self.parameters = parameters;
        self.counted_from = controls.seconds();
        self.seek_optimum(controls);
    }

    /// `auto` gets no second solve: that would only race it to the same bound.
    fn seek_optimum(&self, controls: &mut Controls) {
        let (parameters, problem) = (self.parameters, self.problem);
        let given = self
            .experiment
            .optimum
            .filter(|_| parameters.is_same_problem(&self.experiment.parameters));
        if let Some(optimum) = given.map(|optimum| Optimum::Given(self.sense * optimum)) {
            self.updates.send(Update::Optimum { problem, optimum }).ok();
        } else if self.mode == RunMode::Dashboard
            && parameters.settings.method != Method::Auto
            && controls.reference.is_none()
        {
            controls.reference =
                Reference::start(self.instance.clone(), parameters, problem, self.updates.clone());
        }
    }

    fn notify(&self, message: String) {
        self.updates.send(Update::Notice(message)).ok();
    }

    fn send_batch(&mut self) {
        if std::mem::take(&mut self.has_unsent) {
            let metrics = || self.instance.metrics(self.solver.problem());
            let batch = self.recorder.take_batch(self.parameters, self.status, &metrics);
            self.checkpoints.iter_mut().for_each(|writer| writer.rows.push(batch.rows.clone()));
            self.inspector.send_explanations();
            self.updates.send(Update::Progress(Box::new(batch))).ok();
            self.last_batch = Instant::now();
        }
        self.send_snapshot(false);
    }

    fn send_snapshot(&mut self, is_idle: bool) {
        self.inspector.send_snapshot(&self.parameters, self.solver.problem(), is_idle);
    }

    fn send_outline(&mut self) {
        if self.is_planar {
            self.inspector.send_outline(self.solver.problem());
        }
    }
}

/// Runs `work` with a halt that is true once the run is stopped or out of time.
fn with_halt<T>(
    controls: &mut Controls,
    parameters: &Parameters,
    work: impl FnOnce(Halt<'_>) -> T,
) -> T {
    let deadline = parameters.settings.stop.seconds.map(|limit| controls.seconds() + limit);
    let shared = RefCell::new(controls);
    work(&|| {
        let mut controls = shared.borrow_mut();
        controls.is_stopping() || controls.is_past(deadline)
    })
}
