//! A vector whose values may have names, as a solution file's do.

use std::path::{Path, PathBuf};

use super::Content;
use super::arrays::as_vector;
use super::list::names_of;
use crate::data::table::{Request, Schema};
use crate::data::text::{Delimited, is_marked, normalized, unquoted};
use crate::data::{Dialect, IdIndex, InputError, Names, Text, shortened};

const INTERCEPT: &str = "(intercept)";

pub struct NamedVector {
    path: PathBuf,
    /// Each with its line. Empty where the file has none.
    names: Vec<(String, usize)>,
    values: Vec<f64>,
    notes: Vec<String>,
}

impl NamedVector {
    /// The columns `name` and `value`, or a plain vector where the file has no header.
    pub fn read(path: &Path) -> Result<Self, InputError> {
        Self::read_columns(path, ["name", "value"])
    }

    /// The positive weight of each of these ids, from the columns `id` and `weight`.
    pub fn read_weights(
        path: &Path,
        ids: &[String],
        notes: &mut Vec<String>,
    ) -> Result<Vec<f64>, InputError> {
        let file = Self::read_columns(path, ["id", "weight"])?;
        let (index, mut weights, mut others) = (IdIndex::for_output(ids), vec![None; ids.len()], 0);
        for ((id, line), weight) in file.names.iter().zip(file.values) {
            let problem = match index.find(id) {
                _ if !(1e-100..=1e100).contains(&weight) => {
                    "has a weight that is not a positive number from 1e-100 to 1e100"
                }
                Some(j) if weights[j].replace(weight).is_some() => "comes twice",
                found => {
                    others += usize::from(found.is_none());
                    continue;
                }
            };
            let problem = format!("`{}` {problem}", shortened(id, 60));
            return Err(InputError::in_file(path, problem, "give each id one positive weight")
                .at_line(*line));
        }
        notes.extend(file.notes);
        notes.extend(
            (others > 0).then(|| {
                format!("ids in {} that have no training rating: {others}", path.display())
            }),
        );
        let lacking = |id: &String| {
            let cure = "give the columns id and weight under a header, with a line for every id that has ratings";
            InputError::in_file(path, format!("`{}` has no weight", shortened(id, 60)), cure)
        };
        weights.into_iter().zip(ids).map(|(weight, id)| weight.ok_or_else(|| lacking(id))).collect()
    }

    fn read_columns(path: &Path, columns @ [_, value]: [&str; 2]) -> Result<Self, InputError> {
        let (mut notes, mut dialect, mut names) = (Vec::new(), Dialect::default(), Vec::new());
        let content = Content::read(path, None, &dialect, &mut notes)?;
        if let Content::Table(text) = &content {
            dialect = dialect_of(text);
            names = names_in(&Delimited::find(text.clone(), &dialect, &[value]), columns);
        }
        let like = Schema { names: [value.into()].into(), has_header: true, ..Schema::default() };
        let table = content
            .into_table(path, &Request { like: Some(&like), dialect, ..Request::default() })?;
        notes.extend(table.notes);
        Ok(Self { path: path.to_owned(), names, values: as_vector(path, table.features)?, notes })
    }

    /// The values in the order of these coordinates, and notes. Without names they stay as they are.
    pub fn arranged(
        self,
        names: &Names,
        dimension: usize,
    ) -> Result<(Vec<f64>, Vec<String>), InputError> {
        let Self { path, names: mut own, mut values, mut notes } = self;
        let wanted = Vec::from_iter((0..dimension).map(|j| names.get(j)));
        let is_named_so = |own: &[(String, usize)], name: &dyn Fn(usize) -> String| {
            own.len() == dimension && own.iter().enumerate().all(|(j, (own, _))| *own == name(j))
        };
        // The intercepts follow from the rest.
        while let Some((name, _)) = own.last().filter(|(name, _)| name.starts_with(INTERCEPT))
            && (own.len() > dimension || !wanted.iter().any(|it| it == name))
        {
            own.pop();
            values.pop();
        }
        // Two columns may have one name.
        if own.is_empty() || is_named_so(&own, &|j| crate::data::escape_formula(&wanted[j])) {
            return Ok((values, notes));
        }
        let index = IdIndex::for_output(&wanted);
        let is_unnamed = matches!(names, Names::Numbered { .. })
            || is_named_so(&own, &|j| Names::FROM_ONE.get(j).into_owned());
        if is_unnamed
            && own.len() == dimension
            && own.iter().all(|(it, _)| index.find(it).is_none())
        {
            notes.push("the names do not match the problem's coordinates, so the values were taken in order".into());
            return Ok((values, notes));
        }
        let mut arranged = vec![None; dimension];
        for ((name, line), value) in own.iter().zip(values) {
            let problem = match index.find(name) {
                Some(j) if arranged[j].replace(value).is_none() => continue,
                Some(_) => "comes twice",
                None => "is not a coordinate of this problem",
            };
            let problem = format!("`{}` {problem}", shortened(name, 60));
            let cure = "give a solution for the same features";
            return Err(InputError::in_file(&path, problem, cure).at_line(*line));
        }
        if own.len() < dimension {
            notes.push(format!(
                "coordinates that the file does not name, set to 0: {}",
                dimension - own.len()
            ));
        }
        Ok((arranged.into_iter().map(Option::unwrap_or_default).collect(), notes))
    }
}

/// In a file that we wrote, `Total` and `#` are names like any other.
fn dialect_of(text: &Text) -> Dialect {
    if !text.content.starts_with("name,value") {
        return Dialect::default();
    }
    let has_comments = text.content.lines().any(|line| is_marked(line) && !line.contains(','));
    let comments = (!has_comments).then_some(false);
    Dialect { skip_footer: Some(0), comments, ..Dialect::default() }
}

fn names_in(table: &Delimited, [name, value]: [&str; 2]) -> Vec<(String, usize)> {
    let header = names_of(table, true).unwrap_or_default();
    let find = |wanted: &str| header.iter().position(|name| normalized(name) == wanted);
    let (Some(j), Some(_)) = (find(name), find(value)) else { return Vec::new() };
    let mut records = table.rows(table.names.is_none());
    let next = || {
        records
            .advance()
            .then(|| (unquoted(records.record.get(j).unwrap_or_default()), records.line))
    };
    std::iter::from_fn(next).collect()
}
