//! Matrix products from faer, and Fourier transforms from RustFFT, behind functions that are not
//! generic. The libraries' generic code takes minutes to compile; here that happens once, and not
//! at each change to the core.
#![warn(missing_docs)]

mod fourier;
mod product;

pub use faer::c64;
pub use fourier::{RealDft, inverse_fft};
pub use product::{Columns, Multiply, Window};
