//! Guesses a table's decimal mark.

use memchr::memchr;

use super::{Cell, Decimal, Delimited, unquoted};
use crate::data::InputError;

impl Delimited {
    /// The mark of the first number in these columns that can be read in one way only.
    pub fn decimal(&mut self, columns: &[usize], has_header: bool) -> Result<Decimal, InputError> {
        if let Some(given) = self.dialect.decimal {
            return Ok(given);
        }
        let sign_of_commas = if self.separator == b',' { b'"' } else { b',' };
        let (mut records, mut found, mut ambiguous) = (self.records(), None, None);
        let may_have_commas = self.text.omitted.may_hold(sign_of_commas)
            || memchr(sign_of_commas, &self.text.content.as_bytes()[self.start()..]).is_some();
        if has_header {
            records.advance();
        }
        while may_have_commas && found.is_none() && records.advance() {
            let cells = columns.iter().filter_map(|&j| records.record.get(j));
            for cell in cells.filter(|cell| cell.contains(&b',') || cell.contains(&b'.')) {
                match [Decimal::Point, Decimal::Comma].map(|mark| mark.parse(cell).number()) {
                    [Some(_), None] => found = found.or(Some(Decimal::Point)),
                    [None, Some(_)] => found = found.or(Some(Decimal::Comma)),
                    [Some(_), Some(_)] if cell.contains(&b',') => {
                        ambiguous.get_or_insert_with(|| (records.line, unquoted(cell)));
                    }
                    _ => {}
                }
            }
        }
        let decimal = match (found, ambiguous) {
            (Some(found), _) => found,
            (None, None) => Decimal::Point,
            // Those who separate by semicolons do so because their numbers have commas.
            (None, Some(_)) if self.separator == b';' => Decimal::Comma,
            (None, Some((line, cell))) => {
                let problem = format!("the comma in `{cell}` may mark decimals or thousands");
                let cure = "under [data], set decimal = \",\" or decimal = \".\"";
                return Err(self.text.error(line, problem, cure));
            }
        };
        let dotted = self
            .sample
            .iter()
            .skip(has_header.into())
            .flat_map(|row| columns.iter().filter_map(|&j| row.get(j)));
        let mut dotted =
            dotted.filter(|cell| cell.contains(&b'.') && Cell::is_number(cell)).peekable();
        if let Some(cell) = dotted
            .peek()
            .map(|cell| unquoted(cell))
            .filter(|_| self.separator == b';' && decimal == Decimal::Point)
            && dotted.all(|cell| Decimal::Comma.parse(cell).number().is_some())
        {
            self.text.notes.push(format!("the point in `{cell}` was read as a decimal mark; if it groups thousands, set data.decimal = \",\""));
        }
        if decimal == Decimal::Comma {
            self.text
                .notes
                .push("commas were read as decimal marks; data.decimal overrides that".to_owned());
        }
        Ok(decimal)
    }
}
