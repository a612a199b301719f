//! The four lines of Algorithm 1, with the numbers of one step.

use ratatui::style::Style;
use ratatui::text::{Line, Span};

use super::{fitted, wrapped};
use crate::data::printable;
use crate::family::OracleChoice;
use crate::frank_wolfe::{Method, Outlook, StepKind, StepRule};
use crate::report::figures::{rounded_toward, significant};
use crate::runner::{Explanation, Record};
use crate::tui::theme;

/// Two numbers that differ by less than this share look the same as they are shown.
const SAME: f64 = 1e-4;
const NO_BREAK: &str = "\u{a0}";

pub struct Narration<'a> {
    /// Where the step led.
    pub row: &'a Record,
    pub before: Option<&'a Record>,
    pub explanation: Option<&'a Explanation>,
    pub width: usize,
    pub runners_up: usize,
}

impl Narration<'_> {
    pub fn lines(&self) -> Vec<Line<'static>> {
        let Some(size) =
            self.row.iterate.step_size.filter(|_| self.row.iterate.step_kind != StepKind::Start)
        else {
            let value = significant(self.row.iterate.objective, 7);
            let text = format!(
                "The run starts at a point x of the domain, with {} = {value}. Press n to take a step.",
                self.f()
            );
            return self.paragraph("", &text);
        };
        if self.row.iterate.step_kind == StepKind::Newton {
            return self.paragraph("", &self.newton_step(size));
        }
        let Some(Explanation { outlook, choice }) = self.explanation else {
            return self.paragraph("", &self.in_brief(size));
        };
        let mut start = format!("From {} = {}", self.f(), significant(outlook.value, 7));
        if let Some([x, gradient, _]) = &choice.vectors {
            start += &format!(" at x = {}, where ∇f = {}", tuple(x), tuple(gradient));
        }
        let oracle = match outlook.is_atom_best() {
            true => "The oracle finds the atom s toward which f falls fastest, by ⟨x−s, ∇f⟩:",
            false => "The oracle settles for a good atom s. f falls toward it by ⟨x−s, ∇f⟩:",
        };
        [
            self.paragraph("", &(start + ".")),
            self.paragraph("1", oracle),
            self.atoms(outlook, choice),
            self.paragraph("2", &self.gap(outlook)),
            self.paragraph("3", &self.step_size(outlook, choice, size)),
            self.paragraph("4", &self.update(outlook)),
        ]
        .concat()
    }

    /// The solver always minimises.
    fn f(&self) -> &'static str {
        if self.row.sense < 0.0 { "f = −objective" } else { "f" }
    }

    fn newton_step(&self, size: f64) -> String {
        let (size, value) = (significant(size, 3), significant(self.row.objective(), 7));
        format!(
            "This was an interior-point step, with no oracle and no atom. Newton's method gave a direction for the matrix and the multipliers together. Both went at least {size} of the way, which keeps them positive definite. The objective is now {value}."
        )
    }

    /// From the trace alone.
    fn in_brief(&self, size: f64) -> String {
        let mut text = String::new();
        if let Some(before) = self.before.map(|before| before.iterate) {
            text = format!("From {} = {}", self.f(), significant(before.objective, 7));
            let name = if before.certified { "a gap" } else { "an estimated gap" };
            text.extend(before.gap.map(|gap| format!(", with {name} of {}", significant(gap, 4))));
            text += ". ";
        }
        let (size, value) = (significant(size, 3), significant(self.row.iterate.objective, 7));
        text + &format!(
            "A step of size α = {size} led to f = {value}. Its atom was not recorded: that is done only as time allows, and not in a trace."
        )
    }

    fn atoms(&self, outlook: &Outlook, choice: &OracleChoice) -> Vec<Line<'static>> {
        const VALUE_WIDTH: usize = 10;
        let room = self.width.saturating_sub(VALUE_WIDTH + 7).min(40);
        let line = |mark: &'static str, name: &str, descent: f64, style: Style| {
            let name = Span::styled(fitted(&printable(name), room), style);
            let width = VALUE_WIDTH + room.saturating_sub(name.width());
            let value = Span::styled(format!("{:>width$}", significant(descent, 4)), style);
            Line::from_iter([Span::styled(mark, theme::STRONG.fg(theme::ORANGE)), name, value])
        };
        let name = if choice.atom.is_empty() { "the atom" } else { &choice.atom };
        let chosen = line("  s = ", name, outlook.descent().unwrap_or(f64::NAN), theme::STRONG);
        let noise = 1e-12 * outlook.descent().unwrap_or(0.0);
        let others = choice.runners_up.iter().take(self.runners_up);
        let others = others.map(|(name, descent)| {
            line("      ", name, if descent.abs() < noise { 0.0 } else { *descent }, theme::FAINT)
        });
        [chosen].into_iter().chain(others).collect()
    }

    fn gap(&self, outlook: &Outlook) -> String {
        let (Some(gap), Some(descent)) = (outlook.gap, outlook.descent()) else {
            return "No gap was taken here.".to_owned();
        };
        let value = significant(gap.value, 4);
        if self.row.iterate.infeasibility.is_some() {
            return "x may break the constraints, so these slopes are those of a function that charges for that. The bound is taken from its multipliers.".to_owned();
        }
        if !gap.is_certified() {
            return format!(
                "Not every atom was searched, so {value} only estimates the gap, and proves no bound."
            );
        }
        let source = match gap.value {
            own if (own - descent).abs() <= SAME * own => "That is the duality gap".to_owned(),
            own if own < descent => format!("A dual point shows a smaller gap, {value}"),
            _ => format!("No atom offers more than {value}, which is the duality gap"),
        };
        let bound = rounded_toward(-1.0, outlook.value - gap.value - gap.rounding, 7);
        format!(
            "{source}. As f is convex, the optimum is at least {}.",
            unbroken(&format!("f − gap = {bound}"))
        )
    }

    fn step_size(&self, outlook: &Outlook, choice: &OracleChoice, size: f64) -> String {
        let (settings, shown) = (&outlook.settings, significant(size, 3));
        let worst = choice
            .worst_active
            .as_deref()
            .map_or(String::new(), |name| format!(", {}", fitted(&printable(name), 24)));
        let turn = match (self.row.iterate.step_kind, settings.method) {
            (StepKind::Away | StepKind::Drop, Method::Away) => {
                "f falls faster away from the worst active atom"
            }
            (StepKind::Pairwise | StepKind::Drop, Method::Pairwise) => {
                "Weight moves to s from the worst active atom"
            }
            (StepKind::Pairwise | StepKind::Drop, Method::Blended) => {
                "f falls faster as weight moves to the best active atom from the worst"
            }
            (StepKind::Conjugate, _) => {
                return format!(
                    "s is blended with earlier targets, so as not to undo their steps. A line search toward the blend gives α{NO_BREAK}={NO_BREAK}{shown}."
                );
            }
            _ => return format!("The {} rule: {}.", settings.step, formula(outlook, size)),
        };
        format!("{turn}{worst}. The step is α{NO_BREAK}={NO_BREAK}{shown}.")
    }

    fn update(&self, outlook: &Outlook) -> String {
        let (iterate, method) = (&self.row.iterate, outlook.settings.method);
        let change = iterate.objective - outlook.value;
        let action = match (iterate.step_kind, method) {
            (StepKind::Away, _) => "x ← x + α(x − that atom)",
            (StepKind::Conjugate, _) => "x ← x + α(the blend − x)",
            (StepKind::Pairwise, _) => "x ← x + α(the one − the other)",
            (StepKind::Drop, Method::FixedCardinality) => {
                "x ← (1−α)x + αs. The lightest atom goes, and the weights are fitted anew"
            }
            (StepKind::Drop, _) => "That takes all its weight, so it is dropped",
            (StepKind::Corrected, Method::Auto) => {
                "x ← (1−α)x + αs. A local step then lowers f further, if it can"
            }
            (StepKind::Corrected, _) => {
                "x ← (1−α)x + αs. The weights of all the active atoms are then fitted anew"
            }
            _ => "x ← (1−α)x + αs",
        };
        let place =
            self.row.place.map_or(String::new(), |place| format!("x = {} and ", tuple(&place)));
        let way = if change > 0.0 { "up" } else { "down" };
        let (value, change) = (significant(iterate.objective, 7), significant(change.abs(), 3));
        format!("{action}. Now {place}f{NO_BREAK}={NO_BREAK}{value}, {way} by {change}.")
    }

    fn paragraph(&self, number: &'static str, text: &str) -> Vec<Line<'static>> {
        let indent = if number.is_empty() { 0 } else { 2 };
        let line = |(k, text): (usize, String)| {
            let head = format!("{:indent$}", if k == 0 { number } else { "" });
            Span::styled(head, theme::KEY) + Span::raw(text.replace(NO_BREAK, " "))
        };
        wrapped(text, self.width - indent).into_iter().enumerate().map(line).collect()
    }
}

fn formula(outlook: &Outlook, size: f64) -> String {
    let (descent, k) = (outlook.descent().unwrap_or(f64::NAN), outlook.k);
    let short = |name: &str, curvature: f64| {
        let [descent_text, curvature_text] = [descent, curvature].map(|it| significant(it, 4));
        let text =
            format!("α = min(1, slope/2{name}) = min(1, {descent_text}/(2·{curvature_text}))");
        (text, (descent / (2.0 * curvature)).clamp(0.0, 1.0))
    };
    let (text, planned) = match outlook.settings.step {
        StepRule::OpenLoop | StepRule::TwoPhase => (
            format!("with k = {k}, {} = 2/{}", unbroken("α = 2/(k+2)"), k + 2),
            2.0 / (k as f64 + 2.0),
        ),
        StepRule::SuccessiveAverages => (
            format!("with k = {k}, {} = 1/{}", unbroken("α = 1/(k+2)"), k + 2),
            1.0 / (k as f64 + 2.0),
        ),
        StepRule::Fixed => ("α = solver.step_size".to_owned(), outlook.settings.step_size),
        StepRule::Short => short("C_f", outlook.curvature.unwrap_or(f64::NAN)),
        StepRule::Adaptive if size > 0.0 => {
            let (text, planned) = short("C", descent / (2.0 * size));
            (format!("with C a running estimate of C_f, {text}"), planned)
        }
        StepRule::Adaptive | StepRule::LineSearch => (unbroken("α = argmin f((1−α)x + αs)"), size),
    };
    match (planned - size).abs() > SAME * planned {
        true => format!("{text}, shortened to {} to keep f finite", significant(size, 3)),
        false => format!("{text} = {}", significant(size, 3)),
    }
}

fn tuple(values: &[f64]) -> String {
    let values = Vec::from_iter(values.iter().map(|&value| significant(value, 4)));
    unbroken(&format!("({})", values.join(", ")))
}

fn unbroken(formula: &str) -> String {
    formula.replace(' ', NO_BREAK)
}
