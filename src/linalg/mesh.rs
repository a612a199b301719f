//! An order of the rows of a red-black mesh in which over-relaxation does best.
//!
//! That takes a *consistent* order, such as all red rows of a grid before all black ones. Colouring
//! one window at a time breaks it at each window's edge, and a long run then takes twice the sweeps.

use super::colouring::WINDOW;
use super::{Colouring, SymmetricMatrix};

/// A mesh has a connected part of at least so many rows. Smaller ones are soon solved in any order.
const FEWEST_ROWS: usize = 500;
/// It has at most so many entries a row on average.
const MOST_DEGREE: usize = 10;
/// No level of a breadth-first search on a mesh has more rows than this times n^⅔, as on a cube.
/// A random graph passes that after a few levels.
const WIDEST_LEVEL: f64 = 3.0;
/// A seam, as on a torus of odd size, gives at most one row in so many a third colour.
const ROWS_A_SEAM_ROW: usize = 16;
const UNSEEN: u8 = u8::MAX;
const QUEUED: u8 = UNSEEN - 1;

pub struct Mesh {
    /// Neighbours differ in these.
    pub colours: Vec<u8>,
}

impl Mesh {
    /// Colours the rows in breadth-first order, which needs only two colours if two can do.
    /// `None` unless the matrix is a mesh on which they do, but for a seam. With triangles all over,
    /// no order is consistent.
    pub fn of(matrix: &SymmetricMatrix) -> Option<Self> {
        let size = matrix.size();
        (size >= FEWEST_ROWS && matrix.stored() <= MOST_DEGREE * size).then_some(())?;
        let widest = (WIDEST_LEVEL * (size as f64).cbrt().powi(2)) as usize;
        let (mut colours, mut queue) = (vec![UNSEEN; size], Vec::with_capacity(size));
        let (mut roots, mut root_turn, mut is_large, mut on_seams) = (0..size, 0, false, 0);
        for turn in 0..size {
            if turn == queue.len() {
                queue.push(roots.find(|&i| colours[i] == UNSEEN)? as u32);
                root_turn = turn;
            }
            is_large |= turn + 1 - root_turn >= FEWEST_ROWS;
            let (i, mut taken) = (queue[turn] as usize, 0u32);
            for &j in matrix.row(i).0 {
                let colour = &mut colours[j as usize];
                taken |= 1u32.unbounded_shl((*colour).into());
                if *colour == UNSEEN {
                    *colour = QUEUED;
                    queue.push(j);
                }
            }
            colours[i] = taken.trailing_ones() as u8;
            on_seams += usize::from(colours[i] > 1);
            let is_red_black = taken != u32::MAX && ROWS_A_SEAM_ROW * on_seams <= size;
            (is_red_black && queue.len() - turn <= widest).then_some(())?;
        }
        is_large.then_some(Self { colours })
    }

    /// Updates in this order give what one colour after another would. But each row comes as soon
    /// as it can after its own window, while that is still in the cache.
    pub fn colouring(&self, matrix: &SymmetricMatrix) -> Colouring {
        let mut stages = Vec::from_iter((0..matrix.size()).map(|i| (i / WINDOW) as u32));
        self.put_off(matrix, &mut stages, |stage| stage);
        let mut keyed = Vec::from_iter((0..matrix.size()).map(|i| {
            let (class, degree) =
                (stages[i] << 5 | u32::from(self.colours[i]), matrix.entries(i).len());
            u64::from(class) << 38 | (degree.min(63) as u64) << 32 | i as u64
        }));
        keyed.sort_unstable();
        let mut colouring = Colouring::default();
        keyed.chunk_by(|a, b| a >> 38 == b >> 38).for_each(|class| colouring.push_class(class));
        colouring
    }

    /// Raises each row's stage to what `imposed` makes of that of any neighbour of a lower colour.
    pub fn put_off<T: Copy + Ord>(
        &self,
        matrix: &SymmetricMatrix,
        stages: &mut [T],
        imposed: impl Fn(T) -> T,
    ) {
        for colour in 1..=self.colours.iter().copied().max().unwrap_or(0) {
            for i in (0..matrix.size()).filter(|&i| self.colours[i] == colour) {
                let neighbours = matrix.row(i).0.iter().map(|&j| j as usize);
                let earlier = neighbours.filter(|&j| self.colours[j] < colour);
                stages[i] = earlier.map(|j| imposed(stages[j])).fold(stages[i], T::max);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn only_large_flat_graphs_without_triangles_count() {
        let colours = |matrix| Mesh::of(&matrix)?.colours.into_iter().max().map(|last| last + 1);
        assert_eq!(colours(SymmetricMatrix::torus(70, &[(0, 1), (1, 0)])), Some(2));
        assert!(colours(SymmetricMatrix::torus(71, &[(0, 1), (1, 0)])) > Some(2));
        assert_eq!(colours(SymmetricMatrix::torus(70, &[(0, 1), (1, 0), (1, 1)])), None);
        assert_eq!(colours(SymmetricMatrix::torus(70, &[(0, 1)])), None);
        let random = &mut ChaCha8Rng::seed_from_u64(0);
        let across = |_| (random.random_range(0..2000), random.random_range(2000..4000));
        assert_eq!(colours(SymmetricMatrix::graph(4000, (0..10_000).map(across))), None);
    }

    #[test]
    fn each_row_has_its_turn_after_its_neighbours_of_lower_colours() {
        for side in [70, 71] {
            let matrix = SymmetricMatrix::torus(side, &[(0, 1), (1, 0)]);
            let mesh = Mesh::of(&matrix).unwrap();
            let Colouring { order, classes } = mesh.colouring(&matrix);
            let mut turns = vec![None; matrix.size()];
            for (turn, class) in classes.into_iter().enumerate() {
                order[class].iter().for_each(|&i| turns[i as usize] = Some(turn));
            }
            assert!(order.len() == matrix.size() && turns.iter().all(Option::is_some));
            for i in 0..matrix.size() {
                for j in matrix.row(i).0.iter().map(|&j| j as usize) {
                    assert_ne!(mesh.colours[i], mesh.colours[j]);
                    assert_eq!(turns[i].cmp(&turns[j]), mesh.colours[i].cmp(&mesh.colours[j]));
                }
            }
        }
    }
}
