//! The statistical methods, against theory and worked examples.

mod randomness;
mod transient;
