//! A text in runs of whole lines, whether they are held or omitted.

use std::borrow::Cow;
use std::ops::Range;

use memchr::memchr;

use super::Text;
use super::decode::words_to_tabs;
use crate::data::container::{RUN_BYTES, Run, after_lines, count_line_ends, has_whole_quotes};

#[derive(Clone)]
pub struct Part {
    /// The number of the first line.
    pub line: usize,
    pub(super) place: Place,
}

#[derive(Clone)]
pub(super) enum Place {
    Held(Range<usize>),
    Omitted(Run),
}

impl Part {
    pub fn bytes(&self) -> usize {
        match &self.place {
            Place::Held(bytes) => bytes.len(),
            Place::Omitted(run) => run.len,
        }
    }
}

/// As `str::lines`, which is several times slower, but a line keeps any carriage return.
pub fn lines_of(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let end = memchr(b'\n', text.as_bytes());
        let (line, rest) = end.map_or((text, ""), |end| (&text[..end], &text[end + 1..]));
        (!std::mem::replace(&mut text, rest).is_empty()).then_some(line)
    })
}

impl Text {
    /// From this line on, in as few parts as can be.
    pub fn stretches(&self, first_line: usize) -> Vec<Part> {
        let bytes = self.content.as_bytes();
        let (mut parts, mut line) = (Vec::new(), first_line);
        let mut start = after_lines(bytes, first_line - 1);
        for run in self.omitted.runs.iter().filter(|run| run.lines.end > first_line) {
            if line < run.lines.start {
                let end = start + after_lines(&bytes[start..], run.lines.start - line);
                parts.push(Part { line, place: Place::Held(start..end) });
                (start, line) = (end, run.lines.start);
            }
            parts.push(Part { line, place: Place::Omitted(run.clone()) });
            (start, line) = (bytes.len().min(start + run.lines.end - line), run.lines.end);
        }
        parts.push(Part { line, place: Place::Held(start..bytes.len()) });
        parts
    }

    /// The same in parts that threads can share out. With `has_cells`, a quoted cell is never cut.
    pub fn parts(&self, first_line: usize, has_cells: bool) -> Vec<Part> {
        let mut parts = Vec::new();
        for mut rest in self.stretches(first_line) {
            while let Place::Held(range) = &mut rest.place
                && let bytes = &self.content.as_bytes()[range.clone()]
                && let Some(beyond) = bytes.get(RUN_BYTES..).and_then(|it| memchr(b'\n', it))
                && let lines = &bytes[..=RUN_BYTES + beyond]
                && (!has_cells || has_whole_quotes(lines))
            {
                let end = range.start + lines.len();
                parts.push(Part { line: rest.line, place: Place::Held(range.start..end) });
                range.start = end;
                rest.line += count_line_ends(lines);
            }
            parts.push(rest);
        }
        parts
    }

    /// Empty where it cannot be read again, which `omitted.check` then reports.
    pub fn part(&self, part: &Part) -> Cow<'_, str> {
        let run = match &part.place {
            Place::Held(bytes) => return Cow::Borrowed(&self.content[bytes.clone()]),
            Place::Omitted(run) => run,
        };
        let mut lines = self.omitted.read(run).unwrap_or_default();
        lines.drain(..after_lines(lines.as_bytes(), part.line - run.lines.start));
        Cow::Owned(if self.has_tabs_for_spaces { words_to_tabs(&lines) } else { lines })
    }

    pub fn lines_in(&self, part: &Part) -> usize {
        match &part.place {
            Place::Omitted(run) => run.lines.end - part.line,
            Place::Held(bytes) => {
                let bytes = &self.content.as_bytes()[bytes.clone()];
                count_line_ends(bytes) + usize::from(bytes.last().is_some_and(|&it| it != b'\n'))
            }
        }
    }

    /// The line of this number, if it is an omitted one.
    pub(super) fn omitted_line(&self, line: usize) -> Option<String> {
        let run = self.omitted.runs.iter().find(|run| run.lines.contains(&line))?;
        let part = Part { line, place: Place::Omitted(run.clone()) };
        self.part(&part).lines().next().map(str::to_owned)
    }
}
