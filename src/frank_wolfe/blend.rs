//! What conjugate directions need of a problem.

/// An iterate that is a vector, and can head for any point of its domain.
pub trait Blend {
    /// The oracle's, with all its entries.
    fn atom(&self) -> Vec<f64>;

    /// Lays the segment to this point, and not to the oracle's atom.
    fn aim_at(&mut self, point: &[f64]);
}
