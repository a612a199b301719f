//! The smooth piece of a domain's boundary, or of a penalty, on which a point lies.

use super::norm::Partition;
use crate::frank_wolfe::Entries;
use crate::linalg::kernels;

/// Each vector has an entry for every coordinate, which is zero where that is not free.
pub struct Face {
    /// The coordinates that can move both ways, in increasing order.
    pub free: Vec<usize>,
    /// The gradient of the constraint that binds them, if one does.
    pub normal: Option<Vec<f64>>,
    /// The Hessian of that constraint times its multiplier, or of the penalty, apart from the rays.
    pub curvatures: Vec<f64>,
    /// Unit vectors along which the face is straight. They share no coordinate, and the coordinates
    /// of each have the same curvature.
    pub rays: Vec<Entries>,
}

impl Face {
    /// The interior of a domain.
    pub fn whole(size: usize) -> Self {
        Self::flat(size, Vec::from_iter(0..size))
    }

    fn flat(size: usize, free: Vec<usize>) -> Self {
        Self { free, normal: None, curvatures: vec![0.0; size], rays: Vec::new() }
    }

    /// Of a box that one plane cuts. `sign` is the plane's normal, where it binds.
    pub fn of_cut_box(size: usize, free: Vec<usize>, sign: Option<impl Fn(usize) -> f64>) -> Self {
        let normal = sign.filter(|_| !free.is_empty()).map(|sign| {
            let mut normal = vec![0.0; size];
            free.iter().for_each(|&j| normal[j] = sign(j));
            normal
        });
        Self { normal, ..Self::flat(size, free) }
    }

    /// Of `multiplier` · Σ ‖x_g‖, with the gradient of that sum as its normal.
    pub fn of_groups(groups: &Partition, x: &[f64], multiplier: f64) -> Self {
        let lengths = groups.lengths(x);
        let free = Vec::from_iter((0..x.len()).filter(|&j| lengths[groups.of[j]] > 0.0));
        let (mut face, mut normal) = (Self::flat(x.len(), free), vec![0.0; x.len()]);
        face.free.iter().for_each(|&j| normal[j] = x[j] / lengths[groups.of[j]]);
        for (members, length) in groups.members().into_iter().zip(lengths) {
            if length > 0.0 && members.len() > 1 {
                members.iter().for_each(|&j| face.curvatures[j] = multiplier / length);
                face.rays.push(members.into_iter().map(|j| (j, normal[j])).collect());
            }
        }
        Self { normal: (kernels::count_nonzero(&normal) > 0).then_some(normal), ..face }
    }
}
