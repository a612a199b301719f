//! The binary's allocator. mimalloc hands out huge pages and keeps what is freed, which spares the
//! solvers most page faults. The very largest blocks go to the system, which resizes them without
//! a copy and takes them back at once, so that large data needs no more memory than it fills.

#![expect(unsafe_code, reason = "an allocator cannot be declared without it")]

use std::alloc::{GlobalAlloc, Layout, System};

use mimalloc::MiMalloc;

const LARGE: usize = 64 << 20;
/// Only the scratch space of faer's products is aligned like this. It is megabytes on each thread, of
/// which small products use a few pages, so huge pages would be cleared for nothing.
const PAGE: usize = 4 << 10;

pub struct BySize;

/// Left alone, mimalloc holds on to freed memory for a second. What reading a file has freed would
/// then still count when the solve takes its own.
pub fn free_memory_sooner() {
    /// The number of `mi_option_purge_delay`, which the binding does not name.
    const PURGE_DELAY: libmimalloc_sys::mi_option_t = 15;
    const MILLISECONDS: std::ffi::c_long = 100;
    // SAFETY: it stores one number, and is called before any other thread allocates here.
    unsafe { libmimalloc_sys::mi_option_set_default(PURGE_DELAY, MILLISECONDS) }
}

fn owner(layout: Layout) -> &'static dyn GlobalAlloc {
    if layout.size() >= LARGE || layout.align() >= PAGE { &System } else { &MiMalloc }
}

/// mimalloc gives freed memory back only after a while, by when a large block would lie beside it.
fn owner_of_new(layout: Layout) -> &'static dyn GlobalAlloc {
    if layout.size() >= LARGE {
        // SAFETY: it touches no block that is in use, and may be called at any time.
        unsafe { libmimalloc_sys::mi_collect(true) };
    }
    owner(layout)
}

/// Asks for huge pages for a block of the system's, as faults on small ones take most of the time
/// to load a large table. `block` must be null, or a block of this size.
#[cfg_attr(not(target_os = "linux"), expect(unused_variables))]
unsafe fn in_huge_pages(block: *mut u8, size: usize) -> *mut u8 {
    #[cfg(target_os = "linux")]
    if size >= LARGE && !block.is_null() {
        // Advice for a part would split the mapping, which could then not be resized.
        let before = block.addr() % rustix::param::page_size();
        let (start, advice) = (block.wrapping_sub(before), rustix::mm::Advice::LinuxHugepage);
        // SAFETY: these are the pages of the block, and this advice changes none of their content.
        unsafe { rustix::mm::madvise(start.cast(), before + size, advice) }.ok();
    }
    block
}

// SAFETY: a block's layout says which allocator owns it, and every call about it goes to that one
// with the caller's own guarantees. A block that changes owners is copied.
unsafe impl GlobalAlloc for BySize {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        unsafe { in_huge_pages(owner_of_new(layout).alloc(layout), layout.size()) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        unsafe { in_huge_pages(owner_of_new(layout).alloc_zeroed(layout), layout.size()) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { owner(layout).dealloc(block, layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        unsafe {
            if (layout.size() >= LARGE) == (size >= LARGE) {
                return owner(layout).realloc(block, layout, size);
            }
            let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
            if !moved.is_null() {
                moved.copy_from_nonoverlapping(block, size.min(layout.size()));
                self.dealloc(block, layout);
            }
            moved
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_block_keeps_its_content_when_it_changes_owners() {
        let mut bytes = Vec::from_iter(0..=255u8);
        for capacity in [super::LARGE - 1, super::LARGE, 2 * super::LARGE] {
            bytes.reserve_exact(capacity - bytes.len());
        }
        bytes.shrink_to_fit();
        assert!(bytes.into_iter().eq(0..=255));
    }

    #[test]
    fn a_block_of_whole_pages_keeps_its_content_and_alignment_as_it_grows() {
        #[repr(align(4096))]
        struct Page(usize);
        let mut pages = Vec::from_iter((0..3).map(Page));
        for capacity in [100, super::LARGE / super::PAGE] {
            pages.reserve_exact(capacity - pages.len());
        }
        pages.shrink_to_fit();
        assert!(pages.as_ptr().is_aligned() && pages.iter().map(|page| page.0).eq(0..3));
    }
}
