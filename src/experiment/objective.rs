//! The kinds of objective that a config can name.

use serde::{Deserialize, Serialize};
use strum::{Display, VariantNames};

use super::DomainKind;
use super::document::Document;
use super::matrix_objective::MatrixSpec;
use super::raw::RawConfig;
use super::sdp_instance::SdpSpec;
use super::vector_objective::VectorSpec;
use crate::data::{InputError, Task};

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, Display, VariantNames)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum ObjectiveKind {
    LeastSquares,
    Logistic,
    Quadratic,
    SquaredDistance,
    Completion,
    RobustPca,
    MatrixDistance,
    MatrixLinear,
    MatrixSensing,
    MaxCut,
    Sdp,
}

#[derive(Clone, Debug)]
pub enum ObjectiveSpec {
    Vector(VectorSpec),
    Matrix(MatrixSpec),
    Sdp(SdpSpec),
}

impl ObjectiveSpec {
    pub fn take(
        kind: ObjectiveKind,
        raw: &mut RawConfig,
        document: &Document,
    ) -> Result<Self, InputError> {
        let mut fit =
            |task| Ok(Self::Vector(VectorSpec::Fit(raw.data.take_examples(document)?, task)));
        match kind {
            ObjectiveKind::LeastSquares => fit(Task::Regression),
            ObjectiveKind::Logistic => fit(Task::Classification),
            ObjectiveKind::Quadratic => VectorSpec::take_quadratic(raw, document).map(Self::Vector),
            ObjectiveKind::SquaredDistance => {
                VectorSpec::take_distance(raw, document).map(Self::Vector)
            }
            ObjectiveKind::Completion => {
                MatrixSpec::take_completion(raw, document).map(Self::Matrix)
            }
            ObjectiveKind::RobustPca => {
                MatrixSpec::take_robust_pca(raw, document).map(Self::Matrix)
            }
            ObjectiveKind::MatrixDistance => {
                MatrixSpec::take_distance(raw, document).map(Self::Matrix)
            }
            ObjectiveKind::MatrixLinear => MatrixSpec::take_linear(raw, document).map(Self::Matrix),
            ObjectiveKind::MaxCut => {
                Ok(Self::Matrix(MatrixSpec::MaxCut(raw.data.take_graph(document)?)))
            }
            ObjectiveKind::Sdp => SdpSpec::take(raw, document).map(Self::Sdp),
            ObjectiveKind::MatrixSensing => {
                MatrixSpec::take_sensing(raw, document).map(Self::Matrix)
            }
        }
    }

    pub fn domains(&self) -> &'static [DomainKind] {
        match self {
            Self::Vector(_) => DomainKind::OF_VECTORS,
            Self::Sdp(_) => &[DomainKind::Spectahedron],
            Self::Matrix(MatrixSpec::MaxCut(_)) => &[DomainKind::BoundedDiagonal],
            Self::Matrix(_) => DomainKind::OF_MATRICES,
        }
    }
}
