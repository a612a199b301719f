//! From a config to an experiment.

use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use schemars::JsonSchema;
use serde::Deserialize;

use super::examples::config_at;
use super::pace::Pace;
use super::solver_keys::{read_settings, solver_keys};
use crate::config::{
    Config, Count, Document, Key, KnownKeys, NETWORK_KEYS, Override, Supplied, data_keys, split_key,
};
use crate::data::{Fold, InputError, SharedRows, Text, printable};
use crate::family::{
    COMMON_KEYS, Context, DOMAIN_KIND, DomainKind, FAMILIES, Instance, OBJECTIVE_KIND, Parameters,
    Pending, START, Spec, Start, Statement, listed,
};

const TITLE: Key<String> = Key::new("title");
const OPTIMUM: Key<f64> = Key::new("reference.optimum");
const PACE: Key<PaceValue> = Key::new("display.pace");
const BRAILLE: Key<bool> = Key::new("display.braille");
const IMAGE: Key<Vec<Count>> = Key::new("display.image");
const TRACE_EVERY: Key<Count> = Key::new("trace.every");

pub static KNOWN_KEYS: LazyLock<KnownKeys> = LazyLock::new(|| {
    let own = [TITLE.info, OPTIMUM.info, PACE.info, BRAILLE.info, IMAGE.info, TRACE_EVERY.info];
    let of_families = Vec::from_iter(FAMILIES.iter().flat_map(|family| family.keys()));
    let mut known = KnownKeys::new(
        [&own, COMMON_KEYS, &data_keys(), &NETWORK_KEYS, &solver_keys(), &of_families].concat(),
    );
    known.limit(OBJECTIVE_KIND, "ObjectiveKind", objective_names());
    known.limit(DOMAIN_KIND, "DomainKind", domain_kinds().iter().map(|kind| kind.name).collect());
    known
});

#[derive(Deserialize, JsonSchema)]
#[serde(untagged, expecting = "a number of steps a second, or \"unlimited\"")]
enum PaceValue {
    Limited(f64),
    Named(Unlimited),
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Unlimited {
    Unlimited,
}

#[derive(Clone)]
pub struct Experiment {
    pub title: String,
    pub spec: Arc<dyn Spec>,
    pub parameters: Parameters,
    /// The optimum for the config's own domain and radius, if the user knows it.
    pub optimum: Option<f64>,
    pub pace: Pace,
    pub braille: Option<bool>,
    /// The height and width of a row, or of a vector, as a picture.
    pub image: Option<[usize; 2]>,
    pub trace_every: Option<u64>,
    pub(super) objective: &'static str,
    pub(super) start: Start,
    pub(super) fold: Option<Fold>,
    pub(super) config: Config,
}

impl Experiment {
    /// `path` may also be the name of a built-in example. `overrides` are of the form `KEY=VALUE`.
    pub fn read(path: &Path, overrides: &[String]) -> Result<Self, InputError> {
        Self::parse(config_at(path)?, Override::all("--set", overrides), Supplied::new())
    }

    pub fn parse(
        text: Text,
        overrides: Vec<Override>,
        supplied: Supplied,
    ) -> Result<Self, InputError> {
        let experiment = Self::assemble(text, overrides, supplied)?;
        experiment.unused_key().map_or(Ok(experiment), |(_, error)| Err(error))
    }

    /// Lets keys pass that have no effect.
    pub(super) fn assemble(
        text: Text,
        overrides: Vec<Override>,
        supplied: Supplied,
    ) -> Result<Self, InputError> {
        let mut config = Config::new(Document::parse(text, overrides, &KNOWN_KEYS)?, supplied);
        let Some(statement) = FAMILIES.iter().find_map(|family| family.read(&mut config)) else {
            let cure =
                format!("under [objective], set kind to one of {}", listed(objective_names()));
            return Err(config.error("objective", "objective.kind is missing", cure));
        };
        let Statement { objective, spec, mut parameters } = statement?;
        read_settings(&mut config, &mut parameters, objective)?;
        let title = config.take(TITLE);
        let usual_title = || format!("{objective} from {}", config.origins().text.path.display());
        Ok(Self {
            title: printable(&title.unwrap_or_else(usual_title)),
            spec,
            parameters,
            optimum: config.number(OPTIMUM, "a finite number", |_| true)?,
            pace: read_pace(&mut config)?,
            braille: config.take(BRAILLE),
            image: read_image(&mut config)?,
            trace_every: config.size(TRACE_EVERY, u32::MAX.into())?.map(|every| every as u64),
            objective,
            start: match config.take(START).as_deref() {
                None | Some("default") => Start::Default,
                Some("uniform") => Start::Centre,
                Some(path) => Start::File(config.origins().resolve(START, path)),
            },
            fold: None,
            config,
        })
    }

    /// A key that has no effect, and its refusal.
    pub(super) fn unused_key(&self) -> Option<(String, InputError)> {
        let ((key, reason), objective, domain) =
            (self.config.left_over()?, self.objective, self.parameters.domain);
        let reason = reason.cloned().unwrap_or_else(|| match split_key(key) {
            ("data", "format" | "missing") => {
                format!("with this value and the {objective} objective")
            }
            ("oracle", _) => format!("with {objective} on the {domain} domain"),
            ("domain", _) => format!("on the {domain} domain, whose size is `radius`"),
            _ => format!("with the {objective} objective"),
        });
        let cure = format!("remove it from the config, or for one run add --set {key}=");
        let error = self.config.error(key, format!("{key} has no effect {reason}"), cure);
        Some((key.to_owned(), error))
    }

    pub fn overflow_error(&self) -> InputError {
        let problem = "the objective or its gradient overflows at the start";
        let cure = "use smaller units for the data and the radius, or set data.standardize = true";
        self.config.error("objective", problem, cure)
    }

    /// The files that no output may replace. A start file is not one: a run may update it.
    pub fn inputs(&self) -> Vec<PathBuf> {
        self.config.document.inputs()
    }

    /// On the files that keys outside `[data]` name, once they have been read.
    pub fn file_notes(&self) -> Vec<String> {
        self.config.origins().notes()
    }

    /// Parses the files. What is left to do counts as solving.
    pub fn read_files(&self) -> Result<Pending<'_, Arc<dyn Instance>>, InputError> {
        self.read_sharing(None)
    }

    /// The same, with a table that another fold may have read already.
    pub fn read_sharing<'a>(
        &'a self,
        shared: Option<&'a SharedRows>,
    ) -> Result<Pending<'a, Arc<dyn Instance>>, InputError> {
        if let Some(path) = self.start.file().filter(|path| !path.exists()) {
            let problem = format!("there is no file {} to start from", path.display());
            let cure = "give \"default\", \"uniform\", or a file that --solution wrote";
            return Err(self.config.error(START, problem, cure));
        }
        let Self { parameters, start, fold, config, .. } = self;
        self.spec.load(Context {
            parameters,
            start,
            fold: *fold,
            shared,
            origins: config.origins(),
        })
    }
}

fn objective_names() -> Vec<&'static str> {
    FAMILIES.iter().flat_map(|family| family.objectives()).collect()
}

pub fn domain_kinds() -> Vec<DomainKind> {
    FAMILIES.iter().flat_map(|family| family.domains()).collect()
}

fn read_pace(config: &mut Config) -> Result<Pace, InputError> {
    match config.take(PACE) {
        None => Ok(Pace::DEFAULT),
        Some(PaceValue::Named(_) | PaceValue::Limited(f64::INFINITY)) => Ok(Pace::UNLIMITED),
        Some(PaceValue::Limited(rate)) => {
            let demand = "a positive number of steps a second, 0.01 or more, or \"unlimited\"";
            config.origins().check(PACE, Some(rate), demand, |rate| rate >= 0.01)?;
            Ok(Pace(rate))
        }
    }
}

fn read_image(config: &mut Config) -> Result<Option<[usize; 2]>, InputError> {
    const LONGEST_SIDE: u64 = 100_000;
    let Some(sides) = config.take(IMAGE) else { return Ok(None) };
    let [height, width] = sides[..] else {
        let cure = "give a picture's height and width, such as image = [8, 8]";
        return Err(config.error(IMAGE, "display.image is not a pair", cure));
    };
    let side = |count: Count| config.origins().size(IMAGE, count, LONGEST_SIDE);
    Ok(Some([side(height)?, side(width)?]))
}
