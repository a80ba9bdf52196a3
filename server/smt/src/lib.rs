//! The smt layer.
