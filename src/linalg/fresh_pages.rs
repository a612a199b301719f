//! Takes the memory for a large table from the system.
//!
//! Huge pages are taken in half the time of small ones. But where a virtual machine has handed its free
//! ones back to its host, they take five times as long. So they are only used where a solve gains by them.

use super::parallel;

const PAGE: usize = (4 << 10) / size_of::<f64>();
const PIECE: usize = (8 << 20) / size_of::<f64>();
/// With so many rows for each column, solves read a table in long runs, which small pages do not slow.
const TALL: usize = 10;
/// A smaller table shares its pages with other data.
const FEWEST_IN_SMALL_PAGES: usize = 8 * PIECE;

/// Zeros for threads to fill in any order. Each page is first touched by one of them, as two that
/// met on a fresh huge page would each have one cleared.
pub fn touched_zeros(rows: usize, columns: usize) -> Vec<f64> {
    let mut values = vec![0.0; rows * columns];
    let suits_small_pages = rows / TALL >= columns && values.len() >= FEWEST_IN_SMALL_PAGES;
    let _ban = suits_small_pages.then(SmallPages::begin);
    if values.len() > PIECE {
        let touch = |piece: &mut [f64]| piece.iter_mut().step_by(PAGE).for_each(|it| *it = 0.0);
        parallel::for_each(values.chunks_mut(PIECE), touch);
    }
    values
}

/// While it lives, the process gets no new huge pages. Only the command's allocator asks for them.
struct SmallPages;

impl SmallPages {
    /// `None` if nothing has changed.
    fn begin() -> Option<Self> {
        allow_huge_pages(false).then(|| Self)
    }
}

impl Drop for SmallPages {
    fn drop(&mut self) {
        allow_huge_pages(true);
    }
}

/// Returns whether that was a change.
#[cfg(all(target_os = "linux", feature = "cli"))]
fn allow_huge_pages(allowed: bool) -> bool {
    use rustix::thread::{disable_transparent_huge_pages, transparent_huge_pages_are_disabled};
    transparent_huge_pages_are_disabled() == Ok(allowed)
        && disable_transparent_huge_pages(!allowed).is_ok()
}

#[cfg(not(all(target_os = "linux", feature = "cli")))]
fn allow_huge_pages(_: bool) -> bool {
    false
}

#[cfg(all(test, target_os = "linux", feature = "cli"))]
mod tests {
    use rustix::thread::transparent_huge_pages_are_disabled as are_disabled;

    use super::*;

    #[test]
    fn huge_pages_come_back_when_the_first_ban_ends() {
        let (before, first) = (are_disabled(), SmallPages::begin());
        drop(SmallPages::begin());
        assert_eq!(are_disabled(), Ok(true));
        drop(first);
        assert_eq!(are_disabled(), before);
    }
}
