//! The `[data]` table. Each kind of data takes the keys that mean something to it.

use std::path::PathBuf;

use super::document::Document;
use super::raw::RawData;
use super::values::Columns;
use crate::data::Dialect;
use crate::data::{DataSpec, Format, HeldOut, InputError, Missing, Task};

impl RawData {
    /// Rows of features with a target.
    pub fn take_examples(&mut self, document: &Document) -> Result<DataSpec, InputError> {
        if document.supplied.examples.is_some() {
            let held_out = if self.test_path.is_none() {
                self.take_held_out(document)?
            } else {
                HeldOut::None
            };
            let standardize = self.standardize.take().unwrap_or(false);
            return Ok(DataSpec {
                path: "the data".into(),
                standardize,
                held_out,
                ..DataSpec::default()
            });
        }
        let mut spec = self.take_table(document)?;
        spec.target = self.target.take();
        spec.target_path = file(document, "data.target_path", &mut self.target_path);
        if spec.target_path.is_some() && spec.target.is_some() {
            return Err(clash(document, "data.target_path", "data.target"));
        }
        spec.held_out = self.take_held_out(document)?;
        if let (HeldOut::File { target_path, .. }, Some(_)) =
            (&mut spec.held_out, &spec.target_path)
        {
            let targets = file(document, "data.test_target_path", &mut self.test_target_path);
            *target_path = Some(targets.ok_or_else(|| {
                let cure = "name the file that holds them in data.test_target_path";
                document.error("data.test_path", "the test rows have no targets", cure)
            })?);
        }
        Ok(spec)
    }

    /// Rows of numbers.
    pub fn take_table(&mut self, document: &Document) -> Result<DataSpec, InputError> {
        Ok(DataSpec {
            format: self.format.take_if(|format| {
                matches!(
                    format,
                    Format::Table | Format::Svmlight | Format::MatrixMarket | Format::Npy
                )
            }),
            drop: self.drop.take().map(Columns::into_list).unwrap_or_default(),
            missing_words: self.missing_words.take().unwrap_or_default(),
            categorical: self.categorical.take().map(Columns::into_list).unwrap_or_default(),
            missing: self.missing.take().unwrap_or_default(),
            standardize: self.standardize.take().unwrap_or(false),
            ..self.take_file(document)?
        })
    }

    /// Signs have nothing to be centred on.
    pub fn take_ratings(
        &mut self,
        task: Task,
        document: &Document,
    ) -> Result<DataSpec, InputError> {
        Ok(DataSpec {
            format: self
                .format
                .take_if(|format| matches!(format, Format::Ratings | Format::MatrixMarket)),
            missing: self.missing.take_if(|missing| *missing != Missing::Mean).unwrap_or_default(),
            centring: self
                .center
                .take_if(|centring| task == Task::Regression || *centring == Default::default())
                .unwrap_or_default(),
            duplicates: self.duplicates.take().unwrap_or_default(),
            held_out: self.take_held_out(document)?,
            ..self.take_file(document)?
        })
    }

    pub fn take_graph(&mut self, document: &Document) -> Result<DataSpec, InputError> {
        Ok(DataSpec {
            format: self
                .format
                .take_if(|format| matches!(format, Format::Graph | Format::MatrixMarket)),
            ..self.take_file(document)?
        })
    }

    pub fn take_program(&mut self, document: &Document) -> Result<PathBuf, InputError> {
        self.format.take_if(|format| *format == Format::Sdpa);
        self.take_path(document)
    }

    fn take_file(&mut self, document: &Document) -> Result<DataSpec, InputError> {
        Ok(DataSpec {
            path: self.take_path(document)?,
            dialect: self.take_dialect(document)?,
            ..DataSpec::default()
        })
    }

    pub(super) fn take_dialect(&mut self, document: &Document) -> Result<Dialect, InputError> {
        let encoding = self.encoding.take().map(|label| {
            encoding_rs::Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
                let cure = "give a name such as utf-8, utf-16le, windows-1252, koi8-r or shift_jis";
                document.error("data.encoding", format!("`{label}` is not a known encoding"), cure)
            })
        });
        Ok(Dialect {
            header: self.header.take(),
            separator: self.separator.take(),
            decimal: self.decimal.take(),
            encoding: encoding.transpose()?,
            skip: self.skip.take().map(|count| count.0.min(u32::MAX.into()) as usize),
        })
    }

    fn take_path(&mut self, document: &Document) -> Result<PathBuf, InputError> {
        let path = file(document, "data.path", &mut self.path).ok_or_else(|| {
            document.error(
                "data.path",
                "data.path is missing",
                "under [data], add path = \"your-file.csv\"",
            )
        })?;
        if let Some(source) = self.source.take().filter(|_| !path.exists()) {
            return Err(document.error(
                "data.path",
                format!("there is no file {}", path.display()),
                source,
            ));
        }
        Ok(path)
    }

    fn take_held_out(&mut self, document: &Document) -> Result<HeldOut, InputError> {
        let is_share = |share: f64| 0.0 < share && share < 1.0;
        let share = document.check(
            "data.test_share",
            self.test_share.take(),
            "a number between 0 and 1",
            is_share,
        )?;
        match (file(document, "data.test_path", &mut self.test_path), share) {
            (Some(_), Some(_)) => Err(clash(document, "data.test_share", "data.test_path")),
            (Some(path), None) => Ok(HeldOut::File { path, target_path: None }),
            (None, Some(share)) => Ok(HeldOut::Share(share)),
            (None, None) => Ok(HeldOut::None),
        }
    }
}

fn file(document: &Document, key: &str, path: &mut Option<String>) -> Option<PathBuf> {
    path.take().map(|path| document.resolve(key, &path))
}

fn clash(document: &Document, key: &str, other: &str) -> InputError {
    document.error(key, format!("{key} and {other} are both set"), "keep one")
}
