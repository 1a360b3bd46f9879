//! The sums that follow from the degrees alone.

use super::Looper;
use super::tally::{Lanes, Tally, agreement, count_lanes, lanes_of};
use crate::Result;
use crate::runtime::buffer::reserved;
use crate::runtime::control::Control;

pub struct Stars {
    pub edges: Tally,
    pub wedges: Tally,
    pub stars: Tally,
    /// Each vertex's degree in each halving, if those were to be kept.
    pub halved_degrees: Vec<Lanes<u32>>,
}

impl Looper<'_> {
    pub fn stars(self, keep_degrees: bool) -> Result<Stars> {
        let Self { rows, halves, simd } = self;
        let mut kept = reserved(if keep_degrees && halves.is_some() { rows.size() } else { 0 })?;
        let [mut ends, mut wedges, mut stars] = [Tally::default(); 3];
        ends.whole = rows.cells() as u128;
        simd.vectorise(
            #[inline(always)]
            || {
                for vertex in rows.vertices() {
                    let row = rows.all(vertex);
                    let degree = row.len() as u64;
                    let pairs = u128::from(degree * degree.saturating_sub(1) / 2);
                    wedges.whole += pairs;
                    stars.whole += pairs * u128::from(degree.saturating_sub(2));
                    let Some(halves) = halves else { continue };
                    let degrees = count_lanes(row, |other| agreement(halves, vertex, other));
                    if keep_degrees {
                        kept.push(degrees);
                    }
                    let degrees = degrees.map(f64::from);
                    let pairs = degrees.map(|degree| degree * (degree - 1.0) / 2.0);
                    ends.add_halved(|lane| degrees[lane]);
                    wedges.add_halved(|lane| pairs[lane]);
                    stars.add_halved(|lane| pairs[lane] * (degrees[lane] - 2.0));
                }
            },
        );
        Ok(Stars { edges: ends.divided(2), wedges, stars: stars.divided(3), halved_degrees: kept })
    }

    /// Paths of three edges, whose ends may meet.
    pub fn trails(self, halved_degrees: &[Lanes<u32>], control: &Control) -> Result<Tally> {
        let Self { rows, halves, simd } = self;
        let onward = |vertex: u32| rows.all(vertex).len().saturating_sub(1) as u64;
        let mut trails = Tally::default();
        simd.vectorise(
            #[inline(always)]
            || {
                for low in rows.vertices() {
                    control.check()?;
                    let beyond: u64 = rows.higher(low).iter().map(|&high| onward(high)).sum();
                    trails.whole += u128::from(onward(low)) * u128::from(beyond);
                    let Some(halves) = halves else { continue };
                    let here = halved_degrees[low as usize].map(|degree| f64::from(degree) - 1.0);
                    for &high in rows.higher(low) {
                        let kept = lanes_of(agreement(halves, low, high));
                        let there = &halved_degrees[high as usize];
                        trails.add_halved(|lane| {
                            here[lane] * f64::from(kept[lane] * there[lane].wrapping_sub(1))
                        });
                    }
                }
                Ok(trails)
            },
        )
    }
}
