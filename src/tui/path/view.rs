//! Lays out the path view, and draws its plots and its lines of text.

use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Margin, Rect};
use ratatui::text::{Line, Span};
use ratatui::widgets::Paragraph;

use super::held_out;
use super::keys::{BINDINGS, NOTES};
use super::progress::{has_coefficients, title_of_values};
use super::state::{Overlay, PANELS, PathState};
use crate::data::printable;
use crate::family::Bars;
use crate::frank_wolfe::Status;
use crate::report::chart::Chart;
use crate::report::figures::{count, rounded_toward, significant};
use crate::study::Grid;
use crate::tui::panels::footer::{labelled, notice};
use crate::tui::panels::{bars, header, help, key_hints, say, spread};
use crate::tui::plot::{Plot, Rule};
use crate::tui::{theme, view};

pub fn draw(frame: &mut Frame<'_>, state: &mut PathState) {
    if !view::has_room(frame) {
        return;
    }
    let foot = footer(state, frame.area().width - 2);
    let heights = [Length(1), Fill(1), Length(foot.len() as u16)];
    let [top, body, bottom] = Layout::vertical(heights).areas(frame.area());
    draw_header(frame, top, state);
    frame.render_widget(Paragraph::new(foot), bottom.inner(Margin::new(1, 0)));
    let halves = |row: Rect| Layout::horizontal([Fill(1); 2]).areas::<2>(row);
    let quarters = Layout::vertical([Fill(1); 2]).areas::<2>(body).map(halves);
    state.areas.clear();
    for panel in state.expanded.map_or(0..PANELS, |only| only..only + 1) {
        let area = if state.expanded.is_some() { body } else { quarters.as_flattened()[panel] };
        match panel {
            0 => draw_plot(
                frame,
                area,
                state,
                state.branch().map(|(chart, _)| chart),
                "Coefficients",
            ),
            1 => {
                let chart = state.progress.as_ref().map(|progress| &progress.charts.measure);
                draw_plot(frame, area, state, chart.filter(|_| is_scored(state)), "Held-out error");
            }
            2 => state.scroll = draw_coefficients(frame, area, state),
            _ => held_out::draw(frame, area, state),
        }
        state.areas.extend((panel < 2).then_some(area));
    }
    match state.overlay {
        Some(Overlay::Help) => draw_help(frame),
        Some(Overlay::Notes) => help::draw_text(frame, "Notes on the data", &state.notes),
        None => {}
    }
    view::apply_appearance(frame, state.appearance);
}

pub fn draw_help(frame: &mut Frame<'_>) {
    help::draw(frame, BINDINGS, &NOTES);
}

fn is_scored(state: &PathState) -> bool {
    let results = state.progress.as_ref().map(|progress| &progress.results);
    results.is_some_and(|it| {
        !it.rows.is_empty() && (it.folds == 0 || it.best.is_some() || state.is_done)
    })
}

fn draw_header(frame: &mut Frame<'_>, area: Rect, state: &PathState) {
    let (word, colour, fact) = match &state.progress {
        Some(progress) if state.is_done => (
            "done",
            theme::GREEN,
            Some(format!("{} points", count(progress.results.rows.len() as u64))),
        ),
        Some(progress) if progress.solves[0] > 0 => {
            let [done, planned] = progress.solves.map(|solves| count(solves as u64));
            ("solving", theme::BLUE, Some(format!("{done} of {planned} fits")))
        }
        _ => ("loading", theme::GOLD, None),
    };
    let folds =
        state.progress.as_ref().map(|progress| progress.results.folds).filter(|&folds| folds > 0);
    let facts = fact.into_iter().chain(folds.map(|folds| format!("{folds} folds")));
    header::draw_line(frame, area, &state.title, (word.to_owned(), colour), facts.collect());
}

fn draw_plot(
    frame: &mut Frame<'_>,
    area: Rect,
    state: &PathState,
    chart: Option<&Chart>,
    title: &str,
) {
    let (Some(chart), Some(progress), Some(shown)) = (chart, &state.progress, state.position())
    else {
        let text = if state.row().is_some() {
            "A point is drawn once all its folds are solved."
        } else {
            "loading…"
        };
        return say(frame, area, title, text);
    };
    let (charts, [best, simplest]) = (&progress.charts, progress.marks);
    let marks =
        [(simplest, "1"), (best, "B")].into_iter().filter_map(|(row, head)| Some((row?, head)));
    let mut rules =
        Vec::from_iter(marks.clone().map(|(row, head)| Rule::marked(charts.places[row], head)));
    let mut cursor = Rule::cursor(charts.places[shown]);
    marks.filter(|&(row, _)| row == shown).for_each(|(_, head)| cursor.symbols[0] = head);
    rules.push(cursor);
    frame.render_widget(
        Plot { rules: &rules, ..Plot::new(chart, &charts.axis, "", state.appearance) },
        area,
    );
}

/// Returns how far the list is scrolled.
fn draw_coefficients(frame: &mut Frame<'_>, area: Rect, state: &PathState) -> usize {
    let (Some(progress), Some(row)) = (&state.progress, state.row()) else {
        say(frame, area, "Model", "loading…");
        return 0;
    };
    let (title, bars, numbers) =
        match state.detail().and_then(|detail| detail.coefficients.as_ref()) {
            Some(all) => {
                let shown =
                    all.iter().map(|it| (it.name.clone(), it.influence.unwrap_or(0.0))).collect();
                let numbers = Vec::from_iter(all.iter().map(|it| it.value));
                ("In the data's units", Bars { shown, count: all.len() }, Some(numbers))
            }
            None => {
                let stored = &row.solved.coefficients;
                let values = Vec::from_iter(stored.iter().map(|(_, value)| *value));
                let title = if has_coefficients(&progress.sweep) {
                    "On the solver's scale"
                } else {
                    title_of_values(&progress.sweep)
                };
                (title, Bars::of(&values, |k| stored[k].0.clone()), None)
            }
        };
    bars::draw(frame, area, title, &bars, numbers.as_deref(), state.scroll);
    state.scroll.min(bars.shown.len().saturating_sub(usize::from(area.height.saturating_sub(2))))
}

fn footer(state: &PathState, width: u16) -> Vec<Line<'static>> {
    let mut lines = Vec::from(readings(state).unwrap_or_default().map(|mut groups| {
        while groups.len() > 1 && spread(groups.clone(), width).width() > width.into() {
            groups.pop();
        }
        spread(groups, width)
    }));
    let hints = BINDINGS.iter().filter_map(|binding| Some((binding.label, binding.hint?)));
    let mut message = state.message.as_ref().map_or(Vec::new(), |message| notice(message, width));
    if message.len() > 2 {
        message.truncate(1);
        message.push(key_hints(&[("h", "shows all the notes")], width));
    }
    lines.extend(message);
    lines.push(key_hints(&Vec::from_iter(hints), width));
    lines
}

/// Of the point that is shown: what it is and how well it is solved, and how it predicts.
fn readings(state: &PathState) -> Option<[Vec<Vec<Span<'static>>>; 2]> {
    let (progress, position, row) = (state.progress.as_ref()?, state.position()?, state.row()?);
    let (results, solved) = (&progress.results, &row.solved);
    let label = printable(&Grid::label(&results.keys, &row.values, None));
    let mut point = vec![vec![Span::styled("▼ ", theme::STRONG), Span::raw(label)]];
    let marks = progress.marks.into_iter().zip(["B best", "1 within a standard error"]);
    point.extend(
        marks
            .filter(|&(row, _)| row == Some(position))
            .map(|(_, name)| vec![Span::styled(name, theme::NOTICE)]),
    );
    let name = progress.sweep.experiment(0).parameters.domain.oracle.support_name();
    point.push(labelled(name, count(solved.support as u64)));
    if solved.status != Status::Converged {
        point.push(vec![Span::styled(solved.status.to_string(), theme::ORANGE)]);
    }
    let gap = solved.bound.map(|bound| (solved.objective - bound).abs());
    point.extend(gap.map(|gap| labelled("gap", rounded_toward(1.0, gap, 2))));
    let others = results.measures().filter(|&measure| Some(measure) != results.measure);
    let reading = |measure| {
        let part = if results.folds > 0 { "cv" } else { "test" };
        let error = row.validated(measure).map_or(String::new(), |[_, error]| {
            format!(" ± {}", significant(error, if error < 99.0 { 2 } else { 4 }))
        });
        Some(labelled(
            &format!("{measure}_{part}"),
            significant(results.score(row, measure)?, 4) + &error,
        ))
    };
    Some([point, results.measure.into_iter().chain(others).filter_map(reading).collect()])
}
