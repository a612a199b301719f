//! A trace read back, as the history of its run.

use std::path::Path;

use csv::StringRecord;

use super::trace::COLUMNS;
use crate::data::{InputError, Text};
use crate::family::{Description, Knob};
use crate::frank_wolfe::{Iterate, StepKind};
use crate::runner::{Batch, History, Optimum, Record, Span, Update};

const CURE: &str = "give a file that --trace or the key e wrote, unchanged";

pub fn read_trace(path: &Path) -> Result<History, InputError> {
    let text = Text::read(path)?;
    let mut csv = csv::ReaderBuilder::new().flexible(true).from_reader(text.content.as_bytes());
    let header =
        csv.headers().ok().filter(|header| header.iter().take(COLUMNS.len()).eq(COLUMNS)).cloned();
    let header = header.ok_or_else(|| text.error(1, "this is not the header of a trace", CURE))?;
    // A description's metric names are `'static`. A trace has only a few, so they are leaked.
    let metric_names = Vec::from_iter(
        header.iter().skip(COLUMNS.len()).map(|name| &*crate::data::printable(name).leak()),
    );
    let (mut rows, mut errors): (Vec<Record>, Vec<Option<f64>>) = (Vec::new(), Vec::new());
    for (line, cells) in (2..).zip(csv.records()) {
        let row =
            cells.ok().filter(|cells| cells.len() == header.len()).and_then(|cells| parse(&cells));
        let (mut row, error) =
            row.ok_or_else(|| text.error(line, "this is not a whole row of a trace", CURE))?;
        if let Some(last) = rows.last() {
            if last.iterate.iteration >= row.iterate.iteration {
                return Err(text.error(line, "the steps do not go up here", CURE));
            }
            let is_new =
                row.changes.iter().any(|(knob, _)| matches!(knob, Knob::Domain | Knob::Radius));
            row.problem = last.problem + usize::from(is_new);
        }
        rows.push(row);
        errors.push(error);
    }
    let (sense, mut history) = (sense_of(&rows), History::default());
    let is_relaxed = metric_names.first() == Some(&"infeasibility")
        && rows.iter().any(|row| row.metrics[0] > 1e-9);
    for (row, error) in rows.iter_mut().zip(errors) {
        let iterate = &mut row.iterate;
        (row.sense, iterate.objective, iterate.bound) =
            (sense, sense * iterate.objective, iterate.bound.map(|bound| sense * bound));
        iterate.infeasibility = is_relaxed.then(|| row.metrics[0]);
        // A gap that was certified has raised the bound. One that claims more was an estimate.
        let slack = 1e-9 * (iterate.objective.abs() + iterate.gap.unwrap_or(0.0));
        iterate.certified = is_relaxed
            || iterate
                .gap
                .zip(iterate.bound)
                .is_some_and(|(gap, bound)| iterate.objective - gap <= bound + slack);
        if let Some(error) = error.filter(|_| !is_relaxed && history.optimum(row.problem).is_none())
        {
            let optimum = Optimum::Traced(iterate.objective - error);
            history.absorb(Update::Optimum { problem: row.problem, optimum });
        }
    }
    let latest =
        rows.pop().ok_or_else(|| InputError::in_file(path, "this trace has no rows", CURE))?;
    let counts_rank = latest.iterate.products > 0;
    let is_network = metric_names.contains(&"total_time");
    let description = Description { counts_rank, is_network, metric_names, ..Default::default() };
    history.absorb(Update::Ready(description));
    let spans = Span::all_of(&rows);
    let batch = Batch { rows: rows.into(), spans, latest, parameters: None, status: None };
    history.absorb(Update::Progress(Box::new(batch)));
    Ok(history)
}

/// The row in the user's sense, and its primal error.
fn parse(cells: &StringRecord) -> Option<(Record, Option<f64>)> {
    let number = |j: usize| cells[j].parse().ok().filter(|number: &f64| number.is_finite());
    let optional = |j: usize| match &cells[j] {
        "" => Some(None),
        text => text.parse::<f64>().ok().map(|_| number(j)),
    };
    let iterate = Iterate {
        iteration: cells[0].parse().ok()?,
        objective: number(2)?,
        gap: optional(4)?,
        certified: false,
        bound: optional(5)?,
        infeasibility: None,
        step_size: optional(6)?,
        step_kind: cells[7].parse::<StepKind>().ok()?,
        support: cells[8].parse().ok()?,
        atoms: cells[9].parse().ok()?,
        products: cells[10].parse().ok()?,
    };
    let mut record = Record::new(iterate, 1.0, 0, number(1).filter(|&seconds| seconds >= 0.0)?);
    record.changes = cells[11]
        .split("; ")
        .filter(|text| !text.is_empty())
        .map(|text| (Knob::of_key(text), text.to_owned()))
        .collect();
    record.metrics = (COLUMNS.len()..cells.len())
        .map(|j| Some(optional(j)?.unwrap_or(f64::NAN)))
        .collect::<Option<_>>()?;
    Some((record, optional(3)?))
}

/// A bound on a maximum falls, and lies above the objective.
fn sense_of(rows: &[Record]) -> f64 {
    let first_problem = Vec::from_iter(
        rows.iter()
            .filter(|row| row.problem == 0)
            .filter_map(|row| Some((row.iterate.objective, row.iterate.bound?))),
    );
    match first_problem[..] {
        [(_, first), .., (_, last)] if first != last => (last - first).signum(),
        [(objective, bound), ..] if bound > objective => -1.0,
        _ => 1.0,
    }
}
