//! Matrix products from faer, and Fourier transforms from RustFFT, behind functions that are not
//! generic. The libraries' generic code takes minutes to compile; here that happens once, and not
//! at each change to the core.
#![warn(missing_docs)]

use std::sync::Arc;

pub use faer::c64;
use faer::linalg::matmul::matmul_with_conj;
use faer::{Accum, Conj, MatMut, MatRef, Par};

/// The first `columns` columns of a square matrix that is held row by row.
#[derive(Clone, Copy)]
pub struct Columns<'a, T> {
    /// The whole matrix.
    pub matrix: &'a [T],
    /// Its number of rows.
    pub size: usize,
    /// How many columns to take.
    pub columns: usize,
    /// Transpose the matrix first.
    pub transposed: bool,
    /// Conjugate it too.
    pub conjugated: bool,
}

/// Numbers whose matrices can be multiplied.
pub trait Multiply: Sized {
    /// Writes `rows · right` into the first columns of `out`, which has the shape of `rows`.
    fn multiply(rows: &[Self], right: Columns<Self>, out: &mut [Self]);
}

macro_rules! impl_multiply {
    ($($number:ty),*) => {$(
        impl Multiply for $number {
            fn multiply(rows: &[Self], right: Columns<Self>, out: &mut [Self]) {
                let (size, count) = (right.size, rows.len() / right.size);
                let matrix = MatRef::from_row_major_slice(right.matrix, size, size);
                let matrix = if right.transposed { matrix.transpose() } else { matrix };
                matmul_with_conj(
                    MatMut::from_row_major_slice_mut(out, count, size).subcols_mut(0, right.columns),
                    Accum::Replace,
                    MatRef::from_row_major_slice(rows, count, size),
                    Conj::No,
                    matrix.subcols(0, right.columns),
                    if right.conjugated { Conj::Yes } else { Conj::No },
                    Self::from(1.0),
                    Par::Seq,
                );
            }
        }
    )*};
}
impl_multiply!(f64, c64);

/// The forward transform of real sequences of one length. Each thread needs its own clone.
#[derive(Clone)]
pub struct RealFft {
    plan: Arc<dyn realfft::RealToComplex<f64>>,
    input: Vec<f64>,
    output: Vec<c64>,
    scratch: Vec<c64>,
}

impl RealFft {
    /// Plans the transform.
    pub fn new(len: usize) -> Self {
        let plan = realfft::RealFftPlanner::new().plan_fft_forward(len);
        let (input, output) = (plan.make_input_vec(), plan.make_output_vec());
        Self { input, output, scratch: plan.make_scratch_vec(), plan }
    }

    /// Entries 0 to len/2 of the transform of `counts`, padded with zeros.
    pub fn transform(&mut self, counts: &[i64]) -> &[c64] {
        self.input[counts.len()..].fill(0.0);
        self.input.iter_mut().zip(counts).for_each(|(input, &count)| *input = count as f64);
        (self.plan.process_with_scratch(&mut self.input, &mut self.output, &mut self.scratch))
            .expect("the plan made these buffers itself");
        &self.output
    }
}

/// Returns a function that replaces each run of `len` values by its inverse transform, unscaled.
pub fn inverse_fft(len: usize) -> impl Fn(&mut [c64]) + Sync {
    let plan = rustfft::FftPlanner::new().plan_fft_inverse(len);
    move |values| plan.process(values)
}
