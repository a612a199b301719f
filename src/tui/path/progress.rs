//! Solves the path on one thread, and on another turns what is stored so far into plots.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, Builder};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, unbounded};

use super::{PathJob, Update};
use crate::family::OracleKind;
use crate::report::chart::sweep::{self, SweepCharts};
use crate::runner::no_threads;
use crate::study::{Callbacks, Choice, Folder, Results, Rule, Solves, Sweep, SweepError};

/// The plots are made anew no sooner than this, and take no more than a fifth of a core.
const LEAST_INTERVAL: Duration = Duration::from_millis(60);
const PAUSE_OVER_WORK: u32 = 4;

pub struct Progress {
    pub sweep: Arc<Sweep>,
    pub results: Results,
    pub charts: SweepCharts,
    /// The positions of the best row, and of the simplest within a standard error of it.
    pub marks: [Option<usize>; 2],
    /// Those that are done, and all that are planned so far.
    pub solves: [usize; 2],
}

enum News {
    Start(Arc<Sweep>),
    Solved,
    Notes(Vec<String>),
    Ended(Result<(), SweepError>),
}

pub struct Solving {
    is_stopped: Arc<AtomicBool>,
    /// It is disconnected once the solving has ended.
    pub ended: Receiver<()>,
}

impl Solving {
    pub(super) fn start(job: PathJob, updates: Sender<Update>) -> io::Result<Self> {
        let PathJob { solve, folder, choice, prefers_deviance, plan, .. } = job;
        let ((sender, news), (alive, ended)) = (unbounded(), unbounded::<()>());
        let (pool, is_stopped) = (plan.thread_pool()?, Arc::new(AtomicBool::new(false)));
        let reader =
            Reader { folder: folder.clone(), choice, prefers_deviance, solves: Solves::default() };
        let flag = is_stopped.clone();
        let work = move || {
            let (_alive, tell) = (alive, |news| drop(sender.send(news)));
            let callbacks = Callbacks {
                is_stopped: &|| flag.load(Ordering::Relaxed),
                on_start: &|sweep| tell(News::Start(Arc::new(sweep.outline()))),
                on_solve: &|| tell(News::Solved),
                on_notes: &|notes| tell(News::Notes(notes)),
            };
            tell(News::Ended(pool.install(|| solve(&folder, &callbacks))));
        };
        let follow = move || reader.follow(&news, &updates);
        Builder::new().name("plots".into()).spawn(follow).map_err(no_threads)?;
        Builder::new().name("path".into()).spawn(work).map_err(no_threads)?;
        Ok(Self { is_stopped, ended })
    }

    pub(super) fn stop(&self) {
        self.is_stopped.store(true, Ordering::Relaxed);
    }
}

struct Reader {
    folder: Folder,
    choice: Choice,
    prefers_deviance: bool,
    solves: Solves,
}

impl Reader {
    /// Ends early if the view has gone.
    fn follow(mut self, news: &Receiver<News>, updates: &Sender<Update>) -> Option<()> {
        let mut sweep = None;
        loop {
            let mut end = None;
            for item in [news.recv().ok()?].into_iter().chain(news.try_iter()) {
                match item {
                    News::Start(next) => sweep = Some(next),
                    News::Solved => {}
                    News::Notes(notes) => updates.send(Update::Notes(notes)).ok()?,
                    News::Ended(result) => end = Some(result),
                }
            }
            let start = Instant::now();
            let progress = sweep.clone().map(|sweep| Update::Progress(Arc::new(self.read(sweep))));
            let pause = (PAUSE_OVER_WORK * start.elapsed()).max(LEAST_INTERVAL);
            progress
                .into_iter()
                .chain(end.map(Update::Ended))
                .try_for_each(|it| updates.send(it).ok())?;
            thread::sleep(pause);
        }
    }

    fn read(&mut self, sweep: Arc<Sweep>) -> Progress {
        let missing = self.solves.update(&sweep, &self.folder).len();
        let mut results = Results::so_far(&sweep, &self.solves);
        // A measure that no point has yet leaves nothing chosen.
        let measure = self.choice.measure.or(results.deviance().filter(|_| self.prefers_deviance));
        let [best, simplest, _] = [Rule::Best, Rule::OneStandardError, self.choice.rule]
            .map(|rule| results.choose(Choice { measure, rule }).ok().and(results.best));
        let points = sweep.grid.variants.iter().map(|variant| &variant.values[..]);
        let mut charts = sweep::charts(&results, points);
        let name = results.keys[charts.key].rsplit('.').next().unwrap_or_default();
        for (chart, _) in &mut charts.branches {
            (chart.title, chart.reading) = (title_of_values(&sweep), Some(format!("by {name}")));
        }
        // The legend has little room.
        for curve in &mut charts.measure.curves {
            curve.name =
                curve.name.replace("cross-validated", "held out").replace("standard error", "s.e.");
        }
        let marks = [best, simplest.filter(|_| results.folds > 0)];
        let solves = [self.solves.count(), self.solves.count() + missing];
        Progress { sweep, results, charts, marks, solves }
    }
}

pub fn has_coefficients(sweep: &Sweep) -> bool {
    sweep.experiment(0).parameters.domain.oracle == OracleKind::Exact
}

pub fn title_of_values(sweep: &Sweep) -> &'static str {
    match sweep.experiment(0).parameters.domain.oracle {
        OracleKind::Exact => "Coefficients",
        OracleKind::Eigensolver => "Singular values",
        OracleKind::ShortestRoutes => "Flows",
        _ => "Weights of the factors",
    }
}
