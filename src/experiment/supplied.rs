//! Parts of a problem that a program hands over, in place of a config's files and kinds.

use std::fmt;
use std::sync::Arc;

use crate::data::Rows;
use crate::domain::Domain;
use crate::objective::Objective;

/// Makes the domain of a radius.
pub type DomainMaker = Arc<dyn Fn(f64) -> Box<dyn Domain> + Send + Sync>;

#[derive(Clone, Default)]
pub struct Supplied {
    pub examples: Option<Arc<Rows>>,
    pub objective: Option<Arc<Objective>>,
    pub domain: Option<DomainMaker>,
}

impl fmt::Debug for Supplied {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Supplied").finish_non_exhaustive()
    }
}
