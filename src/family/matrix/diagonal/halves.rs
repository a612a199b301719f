//! Cuts a sweep into parts, of which two threads can take one each.

use crate::linalg::{Mesh, SymmetricMatrix};

/// Two threads sweep a half of the rows each, if there are so many entries, and at most one row in
/// so many has a neighbour in the other half. That is so on a mesh that is numbered line by line.
const FEWEST_ENTRIES_FOR_HALVES: usize = 16_000;
const ROWS_A_BORDER_ROW: usize = 8;

/// In the order of a sweep. A row is in a half only if all its neighbours have numbers in that half.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Part {
    Before,
    FirstHalf,
    SecondHalf,
    After,
}

impl Part {
    pub const ALL: [Self; 4] = [Self::Before, Self::FirstHalf, Self::SecondHalf, Self::After];
}

/// That of each row. A mesh's rows still come after all their neighbours of lower colours. `None`
/// where two threads would not pay.
pub fn parts_of(matrix: &SymmetricMatrix, mesh: Option<&Mesh>) -> Option<Vec<Part>> {
    let (size, mut on_border) = (matrix.size(), 0);
    (matrix.stored() >= FEWEST_ENTRIES_FOR_HALVES).then_some(())?;
    let half = |i: usize| if i < size / 2 { Part::FirstHalf } else { Part::SecondHalf };
    let place = |i: usize| {
        let is_within = matrix.row(i).0.iter().all(|&j| half(j as usize) == half(i));
        on_border += usize::from(!is_within);
        (ROWS_A_BORDER_ROW * on_border <= size).then(|| match mesh {
            _ if is_within => half(i),
            Some(mesh) if mesh.colours[i] == 0 => Part::Before,
            _ => Part::After,
        })
    };
    let mut parts: Vec<Part> = (0..size).map(place).collect::<Option<_>>()?;
    if let Some(mesh) = mesh {
        mesh.put_off(
            matrix,
            &mut parts,
            |part| if part == Part::After { part } else { Part::Before },
        );
    }
    Some(parts)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The odd side has a seam of further colours, which crosses the border.
    #[test]
    fn no_row_of_a_mesh_comes_before_or_beside_a_neighbour_of_a_lower_colour() {
        for side in [70, 71] {
            let matrix = SymmetricMatrix::torus(side, &[(0, 1), (1, 0)]);
            let mesh = Mesh::of(&matrix).unwrap();
            let parts = parts_of(&matrix, Some(&mesh)).unwrap();
            assert!(Part::ALL.iter().all(|part| parts.contains(part)));
            for i in 0..matrix.size() {
                let neighbours = matrix.row(i).0.iter().map(|&j| j as usize);
                for j in neighbours.filter(|&j| mesh.colours[j] < mesh.colours[i]) {
                    assert!(parts[j] <= parts[i]);
                    assert!((parts[j], parts[i]) != (Part::FirstHalf, Part::SecondHalf));
                }
            }
        }
    }
}
