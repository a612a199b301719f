//! Features and targets for training and for testing, read from whichever format they are in.

use super::Rows;
use super::preprocessing::Preprocessing;
use crate::data::table::Label;
use crate::data::{DataSpec, InputError, Names, Task};
use crate::linalg::Selection;

/// The files as they were parsed. NaN stands for a missing value.
#[derive(Clone)]
pub struct Dataset {
    pub names: Names,
    pub preprocessing: Preprocessing,
    pub row_labels: Vec<String>,
    pub training: Rows,
    pub held_out: Option<Rows>,
    /// What the user should know of how the files were read.
    pub notes: Vec<String>,
}

impl Dataset {
    pub fn read(spec: &DataSpec, task: Task) -> Result<Self, InputError> {
        let mut parsed = spec.parse_files(task)?;
        let classes =
            if task == Task::Unsupervised { None } else { parsed.files[0].labels.classes(task)? };
        if let Some([low, high]) = classes.as_ref().map(|classes| &classes.0[..])
            && (low, high) != (&Label::Number(-1.0), &Label::Number(1.0))
            && task != Task::ManyClasses
        {
            parsed.notes.push(format!("class `{high}` is +1 and `{low}` is -1"));
        }
        let (mut files, row_labels) = (Vec::new(), std::mem::take(&mut parsed.files[0].row_labels));
        for file in parsed.files {
            if task == Task::Counts {
                file.labels.refuse_negative_counts()?;
            }
            let targets = match task {
                Task::Unsupervised => vec![0.0; file.features.rows()],
                _ => file.labels.to_numbers(classes.as_ref())?,
            };
            files.push(Rows { roles: file.role_numbers()?, ..Rows::new(file.features, targets) });
        }
        if let Some(order) = &parsed.time_order {
            files[0].keep(&Selection::of(order.clone(), order.len()));
        }
        Ok(Self {
            names: parsed.source.names(),
            preprocessing: Preprocessing {
                target_file: parsed.target_file,
                ..Preprocessing::new(parsed.source, classes)
            },
            row_labels,
            training: files.remove(0),
            held_out: files.pop(),
            notes: parsed.notes,
        })
    }

    /// Each training row's label, or else its position in the file from 1.
    pub fn row_ids(&self) -> Vec<String> {
        let id =
            |row: usize| self.row_labels.get(row).cloned().unwrap_or_else(|| (row + 1).to_string());
        (0..self.training.targets.len()).map(|row| id(self.training.position(row))).collect()
    }
}
