//! The ide layer.

pub mod verdict;
