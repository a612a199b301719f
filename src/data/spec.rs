//! What a config says of its data.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strum::Display;

use super::{ColumnRef, Dialect, Frame, InputError, Roles, STDIN, Series};

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, JsonSchema, Display)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Format {
    Table,
    Svmlight,
    MatrixMarket,
    Npy,
    Ratings,
    Graph,
    Sdpa,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Missing {
    #[default]
    Error,
    DropRows,
    Mean,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Centring {
    #[default]
    None,
    Global,
    RowColumn,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Duplicates {
    #[default]
    Error,
    Last,
    Mean,
}

#[derive(Clone, Debug, Default)]
pub enum HeldOut {
    #[default]
    None,
    File {
        path: PathBuf,
        target_path: Option<PathBuf>,
    },
    Share(f64),
}

/// The `[data]` table of a config.
#[derive(Clone, Debug, Default)]
pub struct DataSpec {
    pub path: PathBuf,
    /// What a program has handed over in place of that file.
    pub frame: Option<Arc<Frame>>,
    pub format: Option<Format>,
    pub target: Option<ColumnRef>,
    pub target_path: Option<PathBuf>,
    pub dialect: Dialect,
    pub drop: Vec<ColumnRef>,
    pub categorical: Vec<ColumnRef>,
    pub roles: Roles<ColumnRef>,
    /// Whether each part of a split gets its share of every class, or of the events.
    pub is_stratified: bool,
    pub missing: Missing,
    /// Further spellings of a missing value.
    pub missing_words: Vec<String>,
    pub standardize: bool,
    /// Whether to centre the features, where they are not standardised.
    pub centres: bool,
    pub series: Option<Series>,
    pub held_out: HeldOut,
    /// Of a test file that is a zip or a workbook. By default, as for the training file.
    pub test_member: Option<String>,
    pub test_sheet: Option<ColumnRef>,
    /// Where set, this part of the training rows takes the place of the held-out ones.
    pub fold: Option<Fold>,
    pub centring: Centring,
    pub duplicates: Duplicates,
}

impl DataSpec {
    pub(super) fn test_dialect(&self, test_path: &Path) -> Result<Dialect, InputError> {
        let Dialect { member, sheet, .. } = self.dialect.clone();
        let is_chosen = self.test_member.is_some() || self.test_sheet.is_some();
        let has_parts = member.is_some() || sheet.is_some() || test_path == Path::new(STDIN);
        if test_path == self.path && has_parts && !is_chosen {
            let cure = "choose the test rows with data.test_member or data.test_sheet, or name another file";
            return Err(InputError::in_file(
                test_path,
                "the test rows are the training rows",
                cure,
            ));
        }
        Ok(Dialect {
            member: self.test_member.clone().or(member),
            sheet: self.test_sheet.clone().or(sheet),
            is_for_test_file: true,
            key_prefix: "test_",
            ..self.dialect.clone()
        })
    }
}

/// What holds for the training file too is said once.
pub(super) fn add_test_notes(notes: &mut Vec<String>, mut of_test_file: Vec<String>) {
    of_test_file.retain(|note| !notes.contains(note));
    notes.extend(of_test_file.iter().map(|note| format!("in the test file, {note}")));
}

/// One part of a cross-validation.
#[derive(Clone, Copy, Debug)]
pub struct Fold {
    /// From 0.
    pub index: usize,
    pub count: usize,
}
