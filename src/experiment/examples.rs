//! The shipped configs that run on the built-in data sets.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::data::{InputError, Text, builtin, nearest, printable};

static CONFIGS: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/configs.rs"));

/// The examples by topic, in the order in which they are offered.
#[rustfmt::skip]
const TOPICS: &[(&str, &[&str])] = &[
    ("Start here", &["lasso", "hull", "away-steps", "completion"]),
    ("Regression and classification", &[
        "penalty", "l2-ball", "group-ball", "huber", "poisson", "multinomial", "cox", "svm", "svr",
        "kernel-learning", "boosting",
    ]),
    ("Variants of the method", &["fixed-cardinality", "noisy-gradients"]),
    ("Other domains", &[
        "simplex", "box", "lp-ball", "k-sparse", "polytope", "birkhoff", "polymatroid", "submodular",
    ]),
    ("Weights on the simplex", &["portfolio", "mixture", "enclosing-ball"]),
    ("Recovering a signal", &["compressed-sensing", "basis-pursuit", "sign-recovery"]),
    ("Matrices of low rank", &["max-norm", "robust-pca", "phase-retrieval"]),
    ("Semidefinite programs", &["max-cut", "sdp", "bounded-diagonal", "sparse-psd"]),
    ("Traffic", &["braess", "city"]),
    ("The paper's lower bounds", &["lower-bound-simplex", "lower-bound-l1", "lower-bound-rank"]),
];

#[derive(Clone, Copy)]
pub struct Example {
    pub name: &'static str,
    source: &'static str,
}

impl Example {
    pub fn all() -> Vec<Self> {
        // A config with a source has data that the user must fetch.
        let whole = CONFIGS.iter().filter(|(_, source)| !source.contains("\nsource = "));
        let mut all = Vec::from_iter(
            whole.map(|&(file, source)| Self { name: file.trim_end_matches(".toml"), source }),
        );
        let order = || TOPICS.iter().flat_map(|(_, names)| *names);
        let place = |name| order().position(|&listed| listed == name).unwrap_or(usize::MAX);
        all.sort_by_key(|example| (place(example.name), example.name));
        all
    }

    pub fn named(name: &str) -> Result<Self, InputError> {
        let all = Self::all();
        all.iter().copied().find(|example| example.name == name).ok_or_else(|| {
            let closest = nearest(name, all.iter().map(|example| example.name)).unwrap_or("");
            let cure = format!("the nearest is `{closest}`; `fwtui` alone lists them");
            InputError::new(name, "no example has this name", cure)
        })
    }

    pub fn title(self) -> &'static str {
        let title = self.source.lines().find_map(|line| line.strip_prefix("title = "));
        title.unwrap_or("").trim_matches('"')
    }

    pub fn topic(self) -> &'static str {
        let topic = TOPICS.iter().find(|(_, names)| names.contains(&self.name));
        topic.map_or("Others", |(topic, _)| topic)
    }

    pub fn advice(self) -> String {
        advice_in(self.source)
    }

    /// The config, with this in front of the names of its data sets.
    pub fn text(self, data_prefix: &str) -> String {
        self.source.replace("../../datasets/", data_prefix).replace("../datasets/", data_prefix)
    }

    /// The name and the content of each data set that it reads.
    pub fn data(self) -> Vec<(&'static str, &'static [u8])> {
        let names =
            self.source.split("../datasets/").skip(1).filter_map(|rest| rest.split('"').next());
        let content = |name: &str| builtin::content(format!("{}{name}", builtin::PREFIX).as_ref());
        names.filter_map(|name| Some((name, content(name)?))).collect()
    }
}

/// What to watch for: the comment that a config begins with.
pub fn advice_in(config: &str) -> String {
    printable(&Vec::from_iter(config.lines().map_while(|line| line.strip_prefix("# "))).join(" "))
}

/// Whether this is for `config_at`, and not a file of data. A config may have any ending, and
/// may come through a pipe, which cannot be looked into.
pub fn is_config(path: &Path) -> bool {
    const BYTES_LOOKED_AT: u64 = 1 << 16;
    let mut start = Vec::new();
    if path.file_name().is_some_and(|name| name.to_string_lossy().contains(".toml"))
        || !path.is_file()
        || File::open(path)
            .and_then(|file| file.take(BYTES_LOOKED_AT).read_to_end(&mut start))
            .is_err()
    {
        return true;
    }
    // What is left of UTF-16 or a byte-order mark is ASCII.
    let text =
        String::from_iter(start.into_iter().filter(|byte| (1..128).contains(byte)).map(char::from));
    let first = text.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('#'));
    let is_key = |key: &str| key.chars().all(|c| c.is_alphanumeric() || "._- \t\"'".contains(c));
    first.is_some_and(|line| match line.strip_prefix('[') {
        Some(heading) => heading.split_once(']').is_some_and(|(table, _)| is_key(table)),
        None => line
            .split_once('=')
            .is_some_and(|(key, _)| is_key(key) && !key.contains(char::is_numeric)),
    })
}

/// The file at this path, or if there is none the example of this name.
pub fn config_at(path: &Path) -> Result<Text, InputError> {
    if let Some(name) = path.to_str().and_then(|path| path.strip_prefix(builtin::PREFIX)) {
        return Ok(Text::new(path, Example::named(name)?.text(builtin::PREFIX)));
    }
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let is_bare = path.as_os_str() == &*stem;
    match (path.exists() && !(is_bare && path.is_dir()), Example::named(&stem)) {
        (false, Ok(example)) if is_bare => Ok(Text::new(path, example.text(builtin::PREFIX))),
        (false, Ok(example)) => {
            let cure =
                format!("check the path; for the built-in example, give `{}` alone", example.name);
            Err(InputError::in_file(path, "there is no such file", cure))
        }
        (false, Err(_)) if is_bare => {
            let closest =
                nearest(&stem, Example::all().iter().map(|example| example.name)).unwrap_or("");
            let cure =
                format!("the nearest example is `{closest}`; `fwtui --help` lists the commands");
            Err(InputError::in_file(path, "this is no command, file or example", cure))
        }
        _ => Text::read(path),
    }
}
