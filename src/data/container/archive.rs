//! Zip archives: the member that holds the data, or the parts of a workbook.

use std::io::{self, Cursor};
use std::path::Path;

use zip::ZipArchive;

use super::abridged::{Abridged, Holding};
use super::compression::{decompress, measure, refusal, unpack};
use crate::data::limits::check_ratio;
use crate::data::{InputError, listed};

/// What is packed beside data, by how its name begins or ends.
const DOCUMENT_NAMES: [&str; 8] =
    [".", "readme", "license", "licence", "copying", "citation", "changelog", "thumbs.db"];
const DOCUMENT_ENDINGS: [&str; 13] = [
    ".md", ".pdf", ".htm", ".html", ".doc", ".docx", ".rtf", ".png", ".jpg", ".names", ".py", ".r",
    ".sh",
];

pub struct Archive<'a> {
    path: &'a Path,
    zip: ZipArchive<Cursor<&'a [u8]>>,
    size: u64,
    /// Of its files, each with its index.
    names: Vec<(usize, String)>,
}

impl<'a> Archive<'a> {
    /// `None` if the bytes are something else.
    pub fn open(path: &'a Path, bytes: &'a [u8]) -> Result<Option<Self>, InputError> {
        if !matches!(bytes, [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..]) {
            return Ok(None);
        }
        let zip = ZipArchive::new(Cursor::new(bytes));
        let zip = zip.map_err(|error| refusal(path, "zip", error.into()))?;
        let name = |index| Some((index, zip.name_for_index(index)?.ok()?.replace('\\', "/")));
        let names = (0..zip.len()).filter_map(name).filter(|(_, name)| !name.ends_with('/'));
        Ok(Some(Self { path, names: names.collect(), zip, size: bytes.len() as u64 }))
    }

    pub fn find(&self, wanted: &str) -> Option<usize> {
        let file = self.names.iter().find(|(_, name)| name.eq_ignore_ascii_case(wanted));
        file.map(|&(index, _)| index)
    }

    /// The file that `key` names, with or without its folders, or else the only one with data.
    pub fn member(
        &mut self,
        wanted: Option<&str>,
        key: &str,
        holding: Holding,
        notes: &mut Vec<String>,
    ) -> Result<Abridged, InputError> {
        let files_where = |test: &dyn Fn(&str) -> bool| {
            Vec::from_iter(self.names.iter().filter(|(_, name)| test(name)).cloned())
        };
        let data = files_where(&|name| !is_document(name));
        let found = wanted.map_or(data.clone(), |wanted| {
            let exact = files_where(&|name| name == wanted);
            let ending = format!("/{wanted}");
            if exact.is_empty() { files_where(&|name| name.ends_with(&ending)) } else { exact }
        });
        let [(index, name)] = &found[..] else {
            let (problem, choices) = match (wanted, found.len()) {
                (Some(wanted), 0) => (format!("this zip has no file `{wanted}`"), &data),
                (None, 0) => ("this zip holds no data file".to_owned(), &self.names),
                (_, count) => (format!("this zip holds {count} data files"), &found),
            };
            let choices = listed(choices.iter().map(|(_, name)| name));
            let cure = format!("unpack the one that you need, or set {key} to one of: {choices}");
            return Err(InputError::in_file(self.path, problem, cure));
        };
        if wanted.is_none() && self.names.len() > 1 {
            notes.push(format!("of the zip's files, `{name}` was read; {key} overrides that"));
        }
        let data = decompress(self.path, self.unpack(*index, holding)?, holding)?;
        check_ratio(self.path, data.size(), self.size)?;
        Ok(data)
    }

    pub fn unpack(&mut self, index: usize, holding: Holding) -> Result<Abridged, InputError> {
        if let Err(error @ zip::result::ZipError::UnsupportedArchive(_)) = self.zip.by_index(index)
        {
            let problem = format!("this zip cannot be unpacked here: {error}");
            return Err(InputError::in_file(self.path, problem, "unpack it first"));
        }
        unpack(self.path, self.size, holding, &mut |visit| visit(&mut self.zip.by_index(index)?))
            .map_err(|error| refusal(self.path, "zip", error))
    }

    /// Holds all the files together to the limits, before another crate unpacks them.
    pub fn check_sizes(&mut self) -> Result<(), InputError> {
        measure(self.path, self.size, &mut |visit| -> io::Result<()> {
            (0..self.zip.len()).try_for_each(|index| visit(&mut self.zip.by_index(index)?))
        })
        .map_err(|error| refusal(self.path, "zip", error))
    }
}

fn is_document(path: &str) -> bool {
    let name = path.rsplit('/').next().unwrap_or(path).to_lowercase();
    DOCUMENT_NAMES.iter().any(|start| name.starts_with(start))
        || DOCUMENT_ENDINGS.iter().any(|ending| name.ends_with(ending))
}
