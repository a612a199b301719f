//! Reads the factors of a matrix back from a solution file.

use std::path::Path;

use crate::data::InputError;
use crate::data::text::{Cell, Records, Text};

pub struct FactorFile {
    pub rank: usize,
    pub lines: Vec<FactorLine>,
}

pub struct FactorLine {
    pub line: usize,
    pub is_column: bool,
    pub id: String,
    pub values: Vec<f64>,
}

impl FactorFile {
    pub fn read(path: &Path) -> Result<Self, InputError> {
        const CURE: &str = "give a file that --solution wrote for a matrix: side,id,f1,f2,…";
        let text = Text::read(path)?;
        let mut records = Records::new(&text, b',', text.stretches(1));
        if !(records.advance() && records.record.iter().take(2).eq([&b"side"[..], b"id"])) {
            return Err(text.error(1, "this is not the header of a matrix's factors", CURE));
        }
        let (rank, mut lines) = (records.record.len() - 2, Vec::new());
        while records.advance() {
            records.check(rank + 2)?;
            let (record, line) = (&records.record, records.line);
            let number = |cell| Cell::parse(cell).number();
            let (Some(values), side @ (b"row" | b"column")) =
                (record.iter().skip(2).map(number).collect(), &record[0])
            else {
                return Err(text.error(
                    line,
                    "this is not `row` or `column`, an id and finite numbers",
                    CURE,
                ));
            };
            lines.push(FactorLine {
                line,
                is_column: side == b"column",
                id: String::from_utf8_lossy(&record[1]).into_owned(),
                values,
            });
        }
        Ok(Self { rank, lines })
    }
}
