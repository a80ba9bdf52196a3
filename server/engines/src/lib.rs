//! The engines layer.
