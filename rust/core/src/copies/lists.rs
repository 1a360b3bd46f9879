//! A list of numbers for each owner, such as the neighbours or the events of each vertex.

use crate::Result;
use crate::exact::filled;
use crate::exact::rows::Rows;
use crate::runtime::buffer::reserved;

/// The lists, one after another. An item's position among all items is its *cell*.
pub struct Lists {
    starts: Vec<usize>,
    items: Vec<u32>,
}

/// An owner and an item as one number. Such numbers sort by owner, and then by item.
pub fn pair(owner: u32, item: u32) -> u64 {
    u64::from(owner) << 32 | u64::from(item)
}

impl Lists {
    /// Groups `pairs` by owner. The items of one owner keep their order.
    pub fn grouped(owners: usize, pairs: &[u64]) -> Result<Self> {
        let (mut starts, mut items) = (filled(owners + 1, 0)?, filled(pairs.len(), 0)?);
        let cursors = &mut starts[1..];
        pairs.iter().for_each(|&pair| cursors[(pair >> 32) as usize] += 1);
        cursors.iter_mut().fold(0, |sum, count| sum + std::mem::replace(count, sum));
        for &pair in pairs {
            let cursor = &mut cursors[(pair >> 32) as usize];
            items[*cursor] = pair as u32;
            *cursor += 1;
        }
        Ok(Self { starts, items })
    }

    pub fn copied(rows: &Rows) -> Result<Self> {
        let (mut starts, mut items) = (reserved(rows.size() + 1)?, reserved(rows.cells())?);
        starts.push(0);
        for vertex in rows.vertices() {
            items.extend_from_slice(rows.all(vertex));
            starts.push(items.len());
        }
        Ok(Self { starts, items })
    }

    pub fn cells(&self) -> usize {
        self.items.len()
    }

    #[inline(always)]
    pub fn of(&self, owner: u32) -> &[u32] {
        &self.items[self.starts[owner as usize]..self.starts[owner as usize + 1]]
    }

    /// The cell of `item` in the sorted list of `owner`.
    pub fn cell(&self, owner: u32, item: u32) -> Option<usize> {
        self.of(owner).binary_search(&item).ok().map(|place| self.starts[owner as usize] + place)
    }
}

/// The sorted `items` that are at least `least`.
#[inline(always)]
pub fn from(items: &[u32], least: u32) -> &[u32] {
    &items[items.partition_point(|&item| item < least)..]
}

/// The sorted `items` that are at least `least` and less than `end`.
#[inline(always)]
pub fn within(items: &[u32], [least, end]: [u32; 2]) -> &[u32] {
    let items = if least == 0 { items } else { from(items, least) };
    if end == u32::MAX { items } else { &items[..items.partition_point(|&item| item < end)] }
}
