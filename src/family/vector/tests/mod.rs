//! The loop, the domains and the kernel machines, against answers that owe nothing to them.

mod domains;
mod kernel;
mod planted;
mod screens;
mod solver;
