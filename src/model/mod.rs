//! A solution with all that it takes to predict from new data, and its file.

mod examples;
mod ratings;

use std::io::{self, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::data::{InputError, read_bytes};

pub use examples::{Predictor, Rule, Target};
pub use ratings::Recommender;

/// Every type that a `Model` holds is part of the format.
const VERSION: u32 = 1;

#[derive(Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Model {
    Examples(Predictor),
    Ratings(Recommender),
}

#[derive(Deserialize, Serialize)]
struct File<M> {
    fwtui_model: u32,
    model: M,
}

/// What a model makes of a file.
pub struct Predictions {
    pub header: Vec<&'static str>,
    pub rows: Vec<Vec<Value>>,
    /// Against the targets that the file has.
    pub metrics: Vec<(&'static str, f64)>,
    pub notes: Vec<String>,
}

pub enum Value {
    Name(String),
    /// NaN where there is none.
    Number(f64),
}

impl Model {
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut out = io::BufWriter::new(out);
        serde_json::to_writer(&mut out, &File { fwtui_model: VERSION, model: self })?;
        writeln!(out)?;
        out.flush()
    }

    pub fn read(path: &Path) -> Result<Self, InputError> {
        let bytes = read_bytes(path)?;
        let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
        let refuse = |problem: String| {
            InputError::in_file(
                path,
                problem,
                "give a file that `fwtui run --model` wrote, unchanged",
            )
        };
        let damaged =
            |error: serde_json::Error| refuse(format!("this is not a whole model: {error}"));
        let version = serde_json::from_slice::<File<serde::de::IgnoredAny>>(bytes)
            .map_err(damaged)?
            .fwtui_model;
        if version > VERSION {
            let problem =
                format!("this model is of format {version}, and this fwtui reads up to {VERSION}");
            return Err(InputError::in_file(path, problem, "install a newer fwtui"));
        }
        let model = serde_json::from_slice::<File<Self>>(bytes).map_err(damaged)?.model;
        let is_sound = match &model {
            Self::Examples(predictor) => predictor.is_sound(),
            Self::Ratings(recommender) => recommender.is_sound(),
        };
        if is_sound {
            Ok(model)
        } else {
            Err(refuse("the parts of this model do not fit together".to_owned()))
        }
    }
}

/// The mean of `term(prediction, target)` where both are known; `None` if they never are.
fn mean_of(predictions: &[f64], targets: &[f64], term: impl Fn(f64, f64) -> f64) -> Option<f64> {
    let known = predictions.iter().zip(targets).filter(|(z, b)| !z.is_nan() && !b.is_nan());
    let count = known.clone().count();
    (count > 0).then(|| known.map(|(&z, &b)| term(z, b)).sum::<f64>() / count as f64)
}

fn rmse(predictions: &[f64], targets: &[f64]) -> Option<(&'static str, f64)> {
    Some(("rmse", mean_of(predictions, targets, |z, b| (z - b) * (z - b))?.sqrt()))
}

fn accuracy(scores: &[f64], signs: &[f64]) -> Option<(&'static str, f64)> {
    Some(("accuracy", mean_of(scores, signs, |z, b| f64::from((z > 0.0) == (b > 0.0)))?))
}
