//! The kinds of objective that a config can name.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use strum::{Display, VariantNames};

use super::DomainKind;
use super::choices::Abilities;
use super::document::Document;
use super::matrix_objective::MatrixSpec;
use super::raw::RawConfig;
use super::sdp_instance::SdpSpec;
use super::vector_objective::VectorSpec;
use crate::data::InputError;
use crate::data::{DataSpec, Task};

#[derive(
    Clone, Copy, Debug, PartialEq, Deserialize, Serialize, Display, VariantNames, JsonSchema,
)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum ObjectiveKind {
    LeastSquares,
    Logistic,
    Boosting,
    BasisPursuit,
    Quadratic,
    SquaredDistance,
    Svm,
    Svr,
    KernelLearning,
    EnclosingBall,
    Portfolio,
    Mixture,
    Completion,
    RobustPca,
    MatrixDistance,
    MatrixLinear,
    MatrixSensing,
    MaxCut,
    Sdp,
    /// Supplied by a program.
    #[serde(skip_deserializing)]
    Custom,
}

impl ObjectiveKind {
    /// The domains that fit.
    pub fn domains(self) -> &'static [DomainKind] {
        match self {
            Self::LeastSquares
            | Self::Logistic
            | Self::Boosting
            | Self::Quadratic
            | Self::SquaredDistance
            | Self::Custom
            | Self::Portfolio => DomainKind::OF_VECTORS,
            Self::BasisPursuit => &[DomainKind::L1Ball],
            Self::Svm | Self::Svr | Self::KernelLearning | Self::EnclosingBall | Self::Mixture => {
                &[DomainKind::Simplex]
            }
            Self::Sdp => &[DomainKind::Spectahedron],
            Self::MaxCut => &[DomainKind::BoundedDiagonal],
            Self::Completion
            | Self::RobustPca
            | Self::MatrixDistance
            | Self::MatrixLinear
            | Self::MatrixSensing => DomainKind::OF_MATRICES,
        }
    }

    /// The domain of a config that names none.
    pub fn implied_domain(self) -> Option<DomainKind> {
        let is_implied =
            self.domains().len() == 1 || matches!(self, Self::Boosting | Self::Portfolio);
        is_implied.then(|| self.domains()[0])
    }

    pub fn takes_penalty(self) -> bool {
        !matches!(
            self,
            Self::Boosting
                | Self::BasisPursuit
                | Self::Quadratic
                | Self::Portfolio
                | Self::MatrixLinear
                | Self::Custom
        )
    }

    pub fn fixes_radius(self) -> bool {
        matches!(self, Self::BasisPursuit | Self::EnclosingBall | Self::KernelLearning)
    }

    /// Whether slack in the simplex would take its meaning away.
    pub fn fills_simplex(self) -> bool {
        self.fixes_radius() || matches!(self, Self::Svm | Self::Svr)
    }

    pub fn abilities(self) -> Abilities {
        Abilities {
            roam: self.domains() == DomainKind::OF_VECTORS,
            power: self != Self::Sdp,
            atoms: self != Self::Sdp,
            curvature: !matches!(
                self,
                Self::Mixture | Self::KernelLearning | Self::BasisPursuit | Self::Custom
            ),
            sample: !matches!(self, Self::Svm | Self::Svr | Self::KernelLearning),
            batch: matches!(
                self,
                Self::LeastSquares | Self::Logistic | Self::Boosting | Self::Mixture
            ),
        }
    }
}

#[derive(Clone, Debug)]
pub enum ObjectiveSpec {
    Vector(VectorSpec),
    Matrix(MatrixSpec),
    Sdp(SdpSpec),
}

impl ObjectiveSpec {
    /// The data, where some of it can be held out.
    pub fn examples(&mut self) -> Option<&mut DataSpec> {
        match self {
            Self::Vector(VectorSpec::OnData(data, Task::Regression | Task::Classification, _))
            | Self::Matrix(MatrixSpec::Completion(data, _) | MatrixSpec::Sensing { data, .. }) => {
                Some(data)
            }
            _ => None,
        }
    }

    pub fn take(
        kind: ObjectiveKind,
        raw: &mut RawConfig,
        document: &Document,
    ) -> Result<Self, InputError> {
        match kind {
            ObjectiveKind::LeastSquares
            | ObjectiveKind::Logistic
            | ObjectiveKind::Boosting
            | ObjectiveKind::BasisPursuit => {
                VectorSpec::take_fit(kind, raw, document).map(Self::Vector)
            }
            ObjectiveKind::Svm | ObjectiveKind::Svr | ObjectiveKind::KernelLearning => {
                VectorSpec::take_machine(kind, raw, document).map(Self::Vector)
            }
            ObjectiveKind::EnclosingBall | ObjectiveKind::Portfolio | ObjectiveKind::Mixture => {
                VectorSpec::take_table(kind, raw, document).map(Self::Vector)
            }
            ObjectiveKind::Custom => Ok(Self::Vector(VectorSpec::Supplied)),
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
}
