//! A point's coefficients in the data's units and its held-out fit, found on a thread of their own.

use std::io;
use std::sync::Arc;
use std::thread::Builder;
use std::time::Instant;

use crossbeam_channel::{Receiver, Sender, unbounded};

use super::progress::has_coefficients;
use super::{DETAIL_DELAY, Update};
use crate::family::{FitKind, HeldOutFit};
use crate::runner::{Plan, no_threads};
use crate::study::{Coefficient, Revisit, Sweep};

/// More dots only fill the picture in.
const MOST_DOTS: usize = 3000;

#[derive(Clone, Default)]
pub struct Detail {
    /// `None` for a matrix.
    pub coefficients: Option<Vec<Coefficient>>,
    pub fit: Option<Fit>,
    /// The held-out parts that `fit` is of, and all of them.
    pub parts: [usize; 2],
    pub problem: Option<String>,
}

#[derive(Clone)]
pub struct Fit {
    pub kind: FitKind,
    /// A sample of the actual values with their predictions.
    pub dots: Vec<[f64; 2]>,
    /// Of classes: for each actual one, how often each was predicted.
    pub counts: Vec<Vec<u64>>,
}

impl Detail {
    pub fn is_whole(&self) -> bool {
        self.parts[0] == self.parts[1] || self.problem.is_some()
    }

    fn add_part(&mut self, part: Option<HeldOutFit>) {
        self.parts[0] += 1;
        let Some(HeldOutFit { kind, pairs }) = part else { return };
        let classes = if let FitKind::Classes(names) = &kind { names.len() } else { 0 };
        let counts = vec![vec![0; classes]; classes];
        let fit = self.fit.get_or_insert(Fit { kind, dots: Vec::new(), counts });
        if classes > 0 {
            pairs
                .iter()
                .for_each(|&[actual, found]| fit.counts[actual as usize][found as usize] += 1);
        } else {
            let stride = (pairs.len() * self.parts[1]).div_ceil(MOST_DOTS).max(1);
            fit.dots.extend(pairs.iter().step_by(stride).filter(|pair| pair[1].is_finite()));
        }
    }
}

type Question = (Arc<Sweep>, usize);

pub struct Details {
    /// `None` ends the work.
    questions: Sender<Option<Question>>,
    last: Option<usize>,
}

impl Details {
    pub(super) fn start(plan: &Plan, updates: Sender<Update>) -> io::Result<Self> {
        let ((questions, inbox), pool) = (unbounded(), plan.thread_pool()?);
        let serve = move || {
            let mut revisit = Revisit::default();
            while let Some(Some(question)) = inbox.recv().into_iter().chain(inbox.try_iter()).last()
            {
                pool.install(|| answer(&mut revisit, &question, &inbox, &updates));
            }
        };
        Builder::new().name("details".into()).spawn(serve).map_err(no_threads)?;
        Ok(Self { questions, last: None })
    }

    /// This cancels the question before. Returns whether it is a new one.
    pub fn ask(&mut self, sweep: &Arc<Sweep>, point: usize) -> bool {
        self.last.replace(point) != Some(point)
            && self.questions.send(Some((sweep.clone(), point))).is_ok()
    }
}

impl Drop for Details {
    fn drop(&mut self) {
        self.questions.send(None).ok();
    }
}

/// Sends what it has after each solve, unless they follow too fast to be seen.
fn answer(
    revisit: &mut Revisit,
    (sweep, point): &Question,
    inbox: &Receiver<Option<Question>>,
    updates: &Sender<Update>,
) {
    let (start, has_coefficients) = (Instant::now(), has_coefficients(sweep));
    let mut detail = Detail { parts: [0, sweep.folds.max(1)], ..Detail::default() };
    let whole = (has_coefficients || sweep.folds == 0).then_some(None);
    for fold in whole.into_iter().chain((0..sweep.folds).map(Some)) {
        match revisit.solve(sweep, *point, fold, &|| !inbox.is_empty()) {
            Ok(None) => return,
            Ok(Some(visit)) => {
                if fold.is_none() && has_coefficients {
                    detail.coefficients = Some(visit.coefficients);
                }
                if fold.is_some() || sweep.folds == 0 {
                    detail.add_part(visit.fit);
                }
            }
            Err(error) => detail.problem = Some(error.in_brief()),
        }
        if detail.is_whole() || start.elapsed() > DETAIL_DELAY {
            updates.send(Update::Detail(*point, detail.clone())).ok();
        }
        if detail.is_whole() {
            return;
        }
    }
}
