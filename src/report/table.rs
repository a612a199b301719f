//! Columns of text, lined up for a terminal.

use unicode_width::UnicodeWidthStr;

use crate::data::printable;

/// The first column goes to the left, and the others to the right.
pub fn aligned(rows: &[Vec<String>]) -> String {
    let rows = Vec::from_iter(
        rows.iter().map(|row| Vec::from_iter(row.iter().map(|cell| printable(cell)))),
    );
    let width_of = |j: usize| {
        rows.iter().filter_map(|row| row.get(j)).map(|cell| cell.width()).max().unwrap_or(0)
    };
    let widths = Vec::from_iter((0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(width_of));
    let line = |row: &Vec<String>| {
        let padded = row.iter().zip(&widths).enumerate().map(|(j, (cell, width))| {
            let padding = " ".repeat(width - cell.width());
            if j == 0 { format!("{cell}{padding}") } else { format!("  {padding}{cell}") }
        });
        padded.collect::<String>().trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}
