mod closed_forms;
mod random;
