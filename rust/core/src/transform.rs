//! From counts to the tables 𝒵: 𝒵 = Σ_j Count(j)·M^j is a Fourier transform of each cell.

use std::ops::Range;

use motifsketch_numeric::{RealFft, c64};

use crate::buffer::{Buffer, reserved};
use crate::contraction::{Scalar, Sparse, fill_upper_half};
use crate::control::Job;
use crate::counters::Counters;
use crate::group::Group;
use crate::layout::{PlacedTable, Shape, View};
use crate::sketch::Sketch;
use crate::{Result, parallel};

const COUNTERS_PER_TASK: usize = 1 << 16;
/// In multiply-adds of a matrix product: transforming one counter.
const COUNTER_COST: f64 = 30.0;

/// The cells of one bank of one replica that are not zero. Colors that have none are dropped, so
/// that a small graph is answered at once, and the rest are numbered from 0.
pub struct Occupied<'a> {
    counters: &'a Counters,
    group: Group,
    /// The original number of each color that is kept.
    pub colors: Vec<usize>,
    pub tables: Vec<OccupiedTable>,
}

pub struct OccupiedTable {
    pub placed: PlacedTable,
    /// Rows and columns, sorted.
    cells: Vec<[u16; 2]>,
}

/// Some diagonal entries of one table: those of each cell lie together.
pub struct Spectrum<'a> {
    table: &'a OccupiedTable,
    size: usize,
    entries: Range<usize>,
    values: Buffer<c64>,
}

impl<'a> Occupied<'a> {
    pub fn new(sketch: &'a Sketch, replica: usize, bank: usize, job: Job) -> Result<Self> {
        let (counters, layout) = (&sketch.state.counters, sketch.layout());
        let mut is_kept = vec![false; layout.banks[bank].colors];
        let mut tables = Vec::new();
        for placed in layout.placed(replica, bank) {
            let mut cells = Vec::new();
            for row in (0..placed.colors).filter(|&row| !counters.is_zero(placed.row(row))) {
                job.control.check()?;
                let columns = placed.table.row_len(row, placed.colors);
                if cells.capacity() < cells.len() + columns {
                    let mut larger = reserved(2 * cells.len() + columns)?;
                    larger.append(&mut cells);
                    cells = larger;
                }
                counters.for_each_nonzero_group(placed.row(row), placed.slots, |column| {
                    cells.push([row as u16, column as u16]);
                    (is_kept[row], is_kept[column]) = (true, true);
                });
            }
            tables.push(OccupiedTable { placed, cells });
        }
        let colors: Vec<_> = (0..is_kept.len()).filter(|&color| is_kept[color]).collect();
        let mut numbers = vec![0; is_kept.len()];
        colors.iter().enumerate().for_each(|(number, &color)| numbers[color] = number as u16);
        for color in tables.iter_mut().flat_map(|table| table.cells.as_flattened_mut()) {
            *color = numbers[usize::from(*color)];
        }
        Ok(Self { counters, group: layout.banks[bank].group, colors, tables })
    }

    pub fn cell_count(&self) -> usize {
        self.tables.iter().map(|table| table.cells.len()).sum()
    }

    /// The table with the most cells in its matrix. All have nearly the same, being of one graph.
    fn fullest(&self) -> &OccupiedTable {
        let cells = |table: &OccupiedTable| table.cells.len() * 2 / table.placed.table.halves();
        self.tables.iter().fold(&self.tables[0], |best, table| {
            if cells(table) > cells(best) { table } else { best }
        })
    }

    /// Where a typical table is not zero.
    pub fn support(&self) -> Result<Sparse<()>> {
        Sparse::new(
            self.colors.len(),
            self.fullest().mirrored().map(|(row, column, ..)| (row, column, ())),
        )
    }

    /// The share of a row that is not zero: the cubic mean, because a row costs its length cubed.
    pub fn density(&self) -> f64 {
        let mut lengths = vec![0.0f64; self.colors.len()];
        self.fullest().mirrored().for_each(|(row, ..)| lengths[row as usize] += 1.0);
        let size = lengths.len().max(1) as f64;
        (lengths.iter().map(|length| length.powi(3)).sum::<f64>() / size).cbrt() / size
    }

    /// The entries in groups, each of whose spectra take about the memory that the counters do.
    pub fn passes(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        let counters: usize = self.tables.iter().map(|table| table.placed.len()).sum();
        let per_pass =
            (counters.max(1 << 22) / (size_of::<c64>() * self.cell_count().max(1))).max(1);
        let entries = self.group.entries();
        entries.clone().step_by(per_pass).map(move |first| first..entries.end.min(first + per_pass))
    }

    /// The multiply-adds of one pass.
    pub fn pass_cost(&self) -> f64 {
        COUNTER_COST * self.cell_count() as f64 * f64::from(self.group.order())
    }

    pub fn spectra(&self, entries: &Range<usize>, job: Job) -> Result<Vec<Spectrum<'_>>> {
        let order = self.group.order() as usize;
        let fft = RealFft::new(order);
        let cells_per_task = (COUNTERS_PER_TASK / order).max(1);
        let scratch = || (vec![0; self.group.slots()], fft.clone());
        let spectrum = |table| {
            let table: &OccupiedTable = table;
            let mut values = Buffer::zeroed(table.cells.len() * entries.len())?;
            let tasks = table
                .cells
                .chunks(cells_per_task)
                .zip(values.chunks_mut(cells_per_task * entries.len()));
            let job = job.sized_for(self.pass_cost()).part(1.0, self.tables.len() as f64);
            parallel::map(job, tasks, scratch, |(counts, fft), (cells, values)| {
                for (cell, values) in cells.iter().zip(values.chunks_mut(entries.len())) {
                    let [row, column] = cell.map(|number| self.colors[usize::from(number)]);
                    self.counters.read(table.placed.cell(row, column), counts);
                    // The forward transform uses ω⁻¹. That conjugates every table, and so leaves
                    // the real part of every sum as it is.
                    values.copy_from_slice(&fft.transform(counts)[entries.clone()]);
                }
                Ok(())
            })?;
            Ok(Spectrum { table, size: self.colors.len(), entries: entries.clone(), values })
        };
        self.tables.iter().map(spectrum).collect()
    }
}

impl OccupiedTable {
    /// Each cell of the whole matrix: row, column, its stored cell, and whether it is that cell's
    /// mirror image. Within a row or a column they come in order.
    fn mirrored(&self) -> impl Iterator<Item = (u32, u32, usize, bool)> + Clone {
        let copies = 3 - self.placed.table.halves();
        self.cells.iter().enumerate().flat_map(move |(cell, &[row, column])| {
            let (row, column) = (u32::from(row), u32::from(column));
            [(row, column, cell, false), (column, row, cell, true)].into_iter().take(copies)
        })
    }
}

impl Spectrum<'_> {
    fn value(&self, cell: usize, entry: usize) -> c64 {
        self.values[cell * self.entries.len() + entry - self.entries.start]
    }

    fn is_hermitian(&self) -> bool {
        self.table.placed.table.shape == Shape::Hermitian
    }

    /// The mean of |𝒵|² over all pairs of distinct colors, dropped ones included.
    pub fn mean_square(&self, entry: usize) -> f64 {
        let PlacedTable { table, colors, .. } = self.table.placed;
        let sum: f64 =
            (0..self.table.cells.len()).map(|cell| self.value(cell, entry).norm_sqr()).sum();
        sum / (colors * (colors - 1) / 2 * table.halves()) as f64
    }

    pub fn dense<T: Scalar>(&self, entry: usize) -> Result<Buffer<T>> {
        let mut matrix = Buffer::zeroed(self.size * self.size)?;
        for (cell, &[row, column]) in self.table.cells.iter().enumerate() {
            matrix[usize::from(row) * self.size + usize::from(column)] =
                T::from_complex(self.value(cell, entry));
        }
        if self.table.placed.table.shape != Shape::Full {
            fill_upper_half(
                &mut matrix,
                self.size,
                View { transposed: true, conjugated: self.is_hermitian() },
            );
        }
        Ok(matrix)
    }

    pub fn sparse<T: Scalar>(&self, entry: usize, view: View) -> Result<Sparse<T>> {
        let cells = self.table.mirrored().map(|(row, column, cell, is_image)| {
            let conjugated = view.conjugated ^ (is_image && self.is_hermitian());
            let value = T::from_complex(self.value(cell, entry)).conjugate_if(conjugated);
            if view.transposed { (column, row, value) } else { (row, column, value) }
        });
        Sparse::new(self.size, cells)
    }
}
