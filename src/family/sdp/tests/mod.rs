mod planted;
mod properties;
