//! The config as it is written. These types are the list of its keys.
//!
//! Validation takes each value that it uses, so whatever is left over had no effect.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::machine_objective::{BaseKernel, KernelKind};
use super::matrix_objective::{LossKind, SensorKind};
use super::objective::ObjectiveKind;
use super::region::DomainKind;
use super::sdp_instance::ReductionKind;
use super::set_function::FunctionKind;
use super::values::{
    Columns, Count, Eigensolver, Groups, MatrixValue, PaceValue, Side, VectorValue,
};
use crate::data::{Centring, ColumnRef, Duplicates, Format, Missing};
use crate::data::{Decimal, Separator};
use crate::domain::Signs;
use crate::solver::{Method, StepRule};

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
#[schemars(deny_unknown_fields)]
pub struct RawConfig {
    pub title: Option<String>,
    pub seed: Option<Count>,
    pub data: RawData,
    pub objective: RawObjective,
    pub domain: RawDomain,
    pub solver: RawSolver,
    pub oracle: RawOracle,
    pub stop: RawStop,
    pub reference: RawReference,
    pub display: RawDisplay,
    pub trace: RawTrace,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct RawData {
    pub path: Option<String>,
    pub source: Option<String>,
    pub format: Option<Format>,
    pub target: Option<ColumnRef>,
    pub target_path: Option<String>,
    pub header: Option<bool>,
    pub separator: Option<Separator>,
    pub decimal: Option<Decimal>,
    pub encoding: Option<String>,
    pub skip: Option<Count>,
    pub drop: Option<Columns>,
    pub categorical: Option<Columns>,
    pub missing: Option<Missing>,
    pub missing_words: Option<Vec<String>>,
    pub standardize: Option<bool>,
    pub test_path: Option<String>,
    pub test_target_path: Option<String>,
    pub test_share: Option<f64>,
    pub center: Option<Centring>,
    pub duplicates: Option<Duplicates>,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct RawObjective {
    pub kind: Option<ObjectiveKind>,
    pub intercept: Option<bool>,
    pub kernel: Option<KernelKind>,
    pub gamma: Option<f64>,
    pub cost: Option<f64>,
    pub kernels: Option<Vec<BaseKernel>>,
    pub risk_aversion: Option<f64>,
    pub prices: Option<bool>,
    pub q: Option<MatrixValue>,
    pub c: Option<VectorValue>,
    pub point: Option<VectorValue>,
    pub dimension: Option<Count>,
    pub loss: Option<LossKind>,
    pub delta: Option<f64>,
    pub matrix: Option<MatrixValue>,
    pub sensors: Option<SensorKind>,
    pub shape: Option<Vec<Count>>,
    pub reduction: Option<ReductionKind>,
    pub epsilon: Option<f64>,
    pub inequalities: Option<bool>,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct RawDomain {
    pub kind: Option<DomainKind>,
    pub radius: Option<f64>,
    pub slack: Option<bool>,
    pub lower: Option<Side>,
    pub upper: Option<Side>,
    pub weighted: Option<bool>,
    pub penalty: Option<f64>,
    pub signs: Option<Signs>,
    pub p: Option<f64>,
    pub k: Option<Count>,
    pub group_size: Option<Count>,
    pub groups: Option<Groups>,
    pub points: Option<MatrixValue>,
    pub a: Option<MatrixValue>,
    pub b: Option<VectorValue>,
    pub function: Option<FunctionKind>,
    pub values: Option<VectorValue>,
    pub graph: Option<String>,
    pub sets: Option<Vec<Vec<Count>>>,
    pub weights: Option<VectorValue>,
    pub modular: Option<VectorValue>,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct RawSolver {
    pub method: Option<Method>,
    pub step: Option<StepRule>,
    pub step_size: Option<f64>,
    pub cardinality: Option<Count>,
    pub curvature: Option<f64>,
    pub start: Option<String>,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct RawOracle {
    pub error: Option<f64>,
    pub sample: Option<f64>,
    pub eigensolver: Option<Eigensolver>,
    pub power_steps: Option<f64>,
    pub feedback: Option<bool>,
    pub batch: Option<f64>,
    pub momentum: Option<f64>,
    pub lazy: Option<bool>,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct RawStop {
    pub gap: Option<f64>,
    pub relative_gap: Option<f64>,
    pub iterations: Option<Count>,
    pub seconds: Option<f64>,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct RawReference {
    pub optimum: Option<f64>,
    pub solution: Option<VectorValue>,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct RawDisplay {
    pub pace: Option<PaceValue>,
    pub braille: Option<bool>,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[schemars(deny_unknown_fields)]
pub struct RawTrace {
    pub every: Option<Count>,
}

impl RawConfig {
    /// Every dotted key that a config may hold.
    pub fn all_keys() -> Vec<String> {
        let mut keys = Vec::new();
        let empty = serde_json::to_value(Self::default()).unwrap_or_default();
        for (name, value) in empty.as_object().into_iter().flatten() {
            match value.as_object() {
                Some(table) => keys.extend(table.keys().map(|key| format!("{name}.{key}"))),
                None => keys.push(name.clone()),
            }
        }
        keys
    }

    /// A dotted key that still has its value.
    pub fn left_over(&self) -> Option<String> {
        let tables = toml::Table::try_from(self).ok()?;
        tables.iter().find_map(|(name, value)| match value.as_table() {
            Some(table) => table.keys().next().map(|key| format!("{name}.{key}")),
            None => Some(name.clone()),
        })
    }
}

/// The config's JSON schema, for editors. TOML has no null, so an optional key is just absent.
pub fn schema() -> serde_json::Value {
    fn without_nulls(value: &mut serde_json::Value) {
        let is_null =
            |item: &serde_json::Value| item.is_null() || item == "null" || item["type"] == "null";
        match value {
            serde_json::Value::Array(items) => {
                items.retain(|item| !is_null(item));
                items.iter_mut().for_each(without_nulls);
            }
            serde_json::Value::Object(fields) => {
                fields.remove("default");
                fields.values_mut().for_each(without_nulls);
            }
            _ => {}
        }
    }
    let generator = schemars::generate::SchemaSettings::draft07().into_generator();
    let mut schema = generator.into_root_schema_for::<RawConfig>().to_value();
    without_nulls(&mut schema);
    schema["title"] = "fwtui config".into();
    schema
}
