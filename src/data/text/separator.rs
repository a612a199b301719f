//! Guesses what separates a table's cells.

use super::shape::commonest;
use super::{Cell, Records, Text};

/// The one that cuts these lines most evenly.
pub fn guess_separator(lines: &[&str]) -> u8 {
    let evenness = |widths: &[usize]| {
        let is_used = 2 * widths.iter().filter(|&&width| width > 1).count() >= widths.len();
        if is_used { commonest(widths).1 } else { 0 }
    };
    let word_counts =
        Vec::from_iter(lines.iter().map(|line| line.split_ascii_whitespace().count()));
    // The last line of the usual length is neither a header nor a footnote.
    let usual = commonest(&word_counts).0;
    let typical = word_counts.iter().rposition(|&count| count == usual).map_or("", |k| lines[k]);
    let words = Vec::from_iter(typical.split_ascii_whitespace());
    let has_other_marks = words.iter().any(|word| {
        word.ends_with([',', ';', '|'])
            || (word.contains([',', ';', '|']) && Cell::is_word(word.as_bytes()))
    });
    let numbers = words.iter().filter(|word| !Cell::is_word(word.as_bytes())).count();
    let may_be_spaced = !has_other_marks && numbers > usize::from(words.len() < 3);
    let by_spaces = if may_be_spaced { evenness(&word_counts) } else { 0 };

    let sample = Text::new("", lines.join("\n"));
    let by_mark = |mark: u8| {
        if memchr::memchr(mark, sample.content.as_bytes()).is_none() {
            return (0, mark);
        }
        let mut records = Records::new(&sample, mark, sample.stretches(1));
        let widths = std::iter::from_fn(|| records.advance().then(|| records.record.len()));
        (evenness(&Vec::from_iter(widths)), mark)
    };
    // Of equals the last wins: cells between tabs or semicolons may well hold commas.
    match b"|,;\t".map(by_mark).into_iter().max_by_key(|&(rows, _)| rows).unwrap_or((0, b',')) {
        // Empty cells between tabs are lost among spaces.
        (rows, b'\t') if 2 * rows > lines.len() => b'\t',
        (rows, _) if by_spaces > rows => b' ',
        (0, _) => b',',
        (_, mark) => mark,
    }
}
