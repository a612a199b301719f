//! An experiment put on record: as a config that runs, and as a fingerprint.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use toml::Value;

use super::definition::{Experiment, KNOWN_KEYS};
use crate::config::split_key;
use crate::data::{InputError, STDIN, builtin, checksum, shortened};

/// In the order in which they are written, after the keys of the top level.
const TABLES: [&str; 9] =
    ["data", "objective", "domain", "solver", "oracle", "stop", "reference", "display", "trace"];

/// Each key that bears on the iterates, with its value. A file's content stands for its path.
#[derive(Clone, Default, PartialEq, Deserialize, Serialize)]
pub struct Fingerprint(BTreeMap<String, String>);

impl Experiment {
    /// A config that gives this experiment when it is saved in `folder`.
    pub fn to_toml(&self, folder: &Path) -> String {
        let (mut text, folder) =
            (String::new(), folder.join(".").canonicalize().unwrap_or_default());
        for table in [""].into_iter().chain(TABLES) {
            let entries = self.config.document.entries.iter();
            let mut entries = Vec::from_iter(entries.filter(|(key, _)| split_key(key).0 == table));
            entries.sort_by_key(|(key, _)| !matches!(split_key(key).1, "kind" | "path" | "title"));
            if !entries.is_empty() && !table.is_empty() {
                text += &format!("\n[{table}]\n");
            }
            for (key, value) in entries {
                let file = self.file_of(key, value).and_then(|file| file.canonicalize().ok());
                let relative =
                    file.as_deref().map(|file| file.strip_prefix(&folder).unwrap_or(file));
                let moved = relative.map(|file| Value::from(file.to_string_lossy().as_ref()));
                text += &format!("{} = {}\n", split_key(key).1, moved.as_ref().unwrap_or(value));
            }
        }
        text.trim_start().to_owned()
    }

    /// Reads every input file once more.
    pub fn fingerprint(&self, counts_stop: bool) -> Result<Fingerprint, InputError> {
        let mut fingerprint = Fingerprint::default();
        for (key, value) in &self.config.document.entries {
            let (table, name) = split_key(key);
            match (table, name) {
                ("display" | "trace" | "", "title" | "pace" | "braille" | "image" | "every") => {
                    continue;
                }
                ("data", "source") | ("reference", "optimum") => continue,
                ("stop", _) if !counts_stop => continue,
                _ => {}
            }
            let is_stored = |file: &Path| {
                file.is_file() || file == Path::new(STDIN) || builtin::content(file).is_some()
            };
            let text = match self.file_of(key, value) {
                // A run may write over its start, and a pipe can be read only once.
                Some(file) if name == "start" || !is_stored(&file) => "a file".to_owned(),
                Some(file) => {
                    let (len, crc) = checksum(&file)?;
                    format!("{len} bytes with checksum {crc:08x}")
                }
                None => plainly(value),
            };
            fingerprint.0.insert(key.clone(), text);
        }
        Ok(fingerprint)
    }

    fn file_of(&self, key: &str, value: &Value) -> Option<PathBuf> {
        let is_path = KNOWN_KEYS.get(key).is_some_and(|key| key.is_path)
            && (key != "solver.start" || self.start.file().is_some());
        value.as_str().filter(|_| is_path).map(|path| self.config.origins().resolve(key, path))
    }
}

/// The same for 2 and 2.0, and for any way of quoting.
fn plainly(value: &Value) -> String {
    match value {
        Value::Float(number) => number.to_string(),
        Value::String(text) => text.clone(),
        Value::Array(items) => {
            format!("[{}]", Vec::from_iter(items.iter().map(plainly)).join(", "))
        }
        other => other.to_string(),
    }
}

impl Fingerprint {
    pub fn add(&mut self, name: &str, value: String) {
        self.0.insert(name.to_owned(), value);
    }

    /// In words, how this differs from the one that was saved.
    pub fn difference_from(&self, saved: &Self) -> Option<String> {
        let key =
            saved.0.keys().chain(self.0.keys()).filter(|&key| saved.0.get(key) != self.0.get(key));
        // The length of a chain follows from the other settings, unless it is given.
        let key = key.min_by_key(|&key| (key == "--chain", key.starts_with("--")))?;
        let [then, now] = [saved, self]
            .map(|it| it.0.get(key).map_or("not set".to_owned(), |value| shortened(value, 60)));
        Some(format!("{key} was {then}, and is now {now}"))
    }
}
