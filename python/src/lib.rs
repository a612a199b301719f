//! `fwtui._native`: the Rust API as Python sees it. `python/fwtui/` makes it pleasant to use, and
//! `_native.pyi` there describes it.

#[path = "../../src/allocator.rs"]
mod allocator;
mod answer;
mod caller;
mod data;
mod matrix;
mod problem;

#[global_allocator]
static ALLOCATOR: allocator::BySize = allocator::BySize;

#[pyo3::pymodule]
mod _native {
    use std::ffi::OsString;
    use std::io::{self, Write};

    use pyo3::prelude::*;

    #[pymodule_export]
    use super::{answer::Answer, data::Data, matrix::Matrix, problem::Folds, problem::Problem};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_init]
    fn set_up(_module: &Bound<'_, PyModule>) -> PyResult<()> {
        super::allocator::free_memory_sooner();
        Ok(())
    }

    #[pyfunction]
    fn run_command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        let code = py.detach(|| fwtui::run_command(&arguments));
        // No Rust `main` ends here to do it.
        io::stdout().flush().ok();
        code
    }
}
