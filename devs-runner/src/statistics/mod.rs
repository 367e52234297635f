//! Statistics for the inputs and outputs of simulations, on plain slices of numbers.

mod randomness;
mod sample;
mod transient;

pub use randomness::{
    TestResult, chi_square_test, kolmogorov_smirnov_test, serial_correlation_test,
};
pub use sample::SampleError;
pub use transient::{Transient, batch_means_variance, initial_data_deletion, truncation};
