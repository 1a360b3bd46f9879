//! Evidence of repeated edges.
//!
//! In a leafless table, Σ counter² estimates Σ multiplicity², which equals the net number of edges
//! only for a simple graph. Its noise comes from vertices that share a color. Two rows of the table
//! show what the noise would have been had *their* vertices shared one, so the overlaps of rows
//! are a sample of the noise on this very graph.

use std::collections::VecDeque;

use crate::Result;
use crate::control::{Control, Job};
use crate::layout::{PlacedTable, Shape};
use crate::sketch::Sketch;
use crate::transform::Occupied;

/// The most rows to look at, and the most multiply-adds to spend on their overlaps.
const MAX_LINES: usize = 1024;
const OVERLAP_WORK: usize = 1 << 26;
const LEAST_WINDOW: usize = 4;

/// Statistics of one leafless table.
#[derive(Debug, Default)]
pub struct Evidence {
    /// The net number of updates that the table has had.
    pub updates: f64,
    /// Σ counter², which is `updates` plus noise for a simple graph.
    pub energy: f64,
    /// Σ |counter|, which is at most `updates` unless absent edges were deleted.
    pub magnitude: f64,
    /// The counters that are not zero.
    pub nonzero: usize,
    /// Those that are odd. There are none if every edge came twice.
    pub odd: usize,
    /// The overlaps that are not zero. Empty unless `energy` is over `updates`.
    pub overlaps: Vec<f64>,
    /// The expected number of times that each overlap is part of the noise, doubled and with a
    /// random sign.
    pub rate: f64,
}

/// Measures the first leafless table of `sketch`.
pub fn evidence(sketch: &Sketch, control: &Control) -> Result<Evidence> {
    let (layout, tallies) = (sketch.layout(), sketch.state.tallies);
    let mut found = Evidence::default();
    let Some(placed) = layout.placed(0, 0).find(|placed| placed.table.is_leafless()) else {
        return Ok(found);
    };
    let copies = placed.table.updates(layout.directed());
    found.updates = (tallies.edges as f64 - tallies.monochrome as f64) * copies as f64;
    let is_signed = layout.banks[0].group.is_signed();
    let mut counts = vec![0; placed.slots];
    for row in (0..placed.colors).map(|row| placed.row(row)) {
        control.check()?;
        sketch.state.counters.for_each_nonzero(row.clone(), |_, value| {
            found.magnitude += (value as f64).abs();
            found.energy += if is_signed { (value as f64).powi(2) } else { 0.0 };
            found.nonzero += 1;
            found.odd += (value & 1) as usize;
        });
        if !is_signed {
            sketch.state.counters.for_each_nonzero_group(row.clone(), placed.slots, |cell| {
                sketch.state.counters.read(row.start + cell * placed.slots, &mut counts);
                found.energy += centred(&counts, false).map(|value| value * value).sum::<f64>();
            });
        }
    }
    if found.energy > found.updates {
        sample_overlaps(sketch, placed, control, &mut found)?;
    }
    Ok(found)
}

/// A cell as a vector in which each edge has length 1 and mean 0.
fn centred(counts: &[i64], is_signed: bool) -> impl Iterator<Item = f64> {
    let slots = counts.len() as f64;
    let (mean, scale) = if is_signed {
        (0.0, 1.0)
    } else {
        (
            counts.iter().map(|&count| count as f64).sum::<f64>() / slots,
            (slots / (slots - 1.0)).sqrt(),
        )
    };
    counts.iter().map(move |&count| (count as f64 - mean) * scale)
}

fn sample_overlaps(
    sketch: &Sketch,
    placed: PlacedTable,
    control: &Control,
    found: &mut Evidence,
) -> Result<()> {
    let group = sketch.layout().banks[0].group;
    let colors = Occupied::new(sketch, 0, 0, Job::new(control, 1))?.colors;
    let (lines, line_len) = (colors.len().min(MAX_LINES), colors.len() * placed.slots);
    let window = (OVERLAP_WORK / (lines * line_len).max(1)).max(LEAST_WINDOW);
    let is_full = placed.table.shape == Shape::Full;
    let mut counts = vec![0; placed.slots];
    let mut pairs = 0;
    // The rows of a mirrored table are its columns too.
    for by_column in [false, true].into_iter().take(placed.table.halves()) {
        let mut recent = VecDeque::<Vec<f32>>::new();
        for &color in &colors[..lines] {
            control.check()?;
            let mut line = vec![0.0; line_len];
            for (&other, cell) in colors
                .iter()
                .zip(line.chunks_mut(placed.slots))
                .filter(|&(&other, _)| other != color)
            {
                let is_image = if is_full { by_column } else { other > color };
                let first =
                    if is_image { placed.cell(other, color) } else { placed.cell(color, other) };
                sketch.state.counters.read(first, &mut counts);
                if is_image && placed.table.shape == Shape::Hermitian {
                    group.invert(&mut counts);
                }
                cell.iter_mut()
                    .zip(centred(&counts, group.is_signed()))
                    .for_each(|(out, value)| *out = value as f32);
            }
            let view = ndarray::aview1(&line);
            let overlaps =
                recent.iter().map(|earlier| f64::from(view.dot(&ndarray::aview1(earlier))));
            found.overlaps.extend(overlaps.filter(|&overlap| overlap != 0.0));
            pairs += recent.len();
            recent.push_front(line);
            recent.truncate(window);
        }
    }
    let all_pairs = colors.len() * colors.len().saturating_sub(1) / 2 * placed.table.halves();
    found.rate = all_pairs as f64 / pairs.max(1) as f64 / placed.colors as f64;
    Ok(())
}
