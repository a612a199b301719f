//! Finds a program's blocks.

use std::collections::HashMap;

use crate::data::Program;

/// The sets of rows that the matrices' entries join, each in order. They are a file's blocks, or
/// finer. A row that no matrix uses is in none.
pub fn components(program: &Program) -> Vec<Vec<usize>> {
    fn root(parents: &mut [usize], mut row: usize) -> usize {
        while parents[row] != row {
            parents[row] = parents[parents[row]];
            row = parents[row];
        }
        row
    }
    let (mut parents, mut is_used) = (Vec::from_iter(0..program.size), vec![false; program.size]);
    for entry in program.matrices.iter().flatten() {
        let ends = [entry.row as usize, entry.column as usize];
        let [a, b] = ends.map(|row| root(&mut parents, row));
        parents[a.max(b)] = a.min(b);
        ends.into_iter().for_each(|row| is_used[row] = true);
    }
    let (mut components, mut numbers) = (Vec::<Vec<usize>>::new(), HashMap::new());
    for row in (0..program.size).filter(|&row| is_used[row]) {
        let number = *numbers.entry(root(&mut parents, row)).or_insert(components.len());
        components.resize(components.len().max(number + 1), Vec::new());
        components[number].push(row);
    }
    components
}
