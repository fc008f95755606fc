//! A set of voxels as an octree, level by level.
//!
//! Each child's bit is coded with odds that depend on its neighbours. Rock is a surface, so a cell
//! next to occupied ones is likely occupied too.

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::arithmetic::{Decoder, Encoder, Odds};
use crate::frame::Damage;

/// Three axes of this many bits fit a Morton code of 64.
const MAX_LEVELS: u8 = 21;
/// The bits of a Morton code that belong to x.
const X_BITS: u64 = 0x1249_2492_4924_9249;
const CONTEXTS: usize = 2 * 3 * 8 * 8;

/// A packed set of voxels.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Voxels {
    count: u32,
    /// The least index along each axis.
    corner: [i32; 3],
    levels: u8,
    bits: ByteBuf,
}

impl Voxels {
    /// The most voxels in one set.
    pub const MAX: usize = 1 << 20;

    /// Packs a set. `None` if it has more than [`Voxels::MAX`] members or spans over 2²¹ cells.
    pub fn pack(voxels: &[[i32; 3]]) -> Option<Self> {
        let corner = std::array::from_fn(|axis| voxels.iter().map(|v| v[axis]).min().unwrap_or(0));
        let offset =
            |voxel: &[i32; 3]| std::array::from_fn(|axis| voxel[axis].abs_diff(corner[axis]));
        let span = voxels.iter().flat_map(offset).max().unwrap_or(0);
        let levels = (u32::BITS - span.leading_zeros()) as u8;
        if voxels.len() > Self::MAX || levels > MAX_LEVELS {
            return None;
        }
        let mut codes: Vec<u64> = voxels.iter().map(|voxel| interleave(offset(voxel))).collect();
        codes.sort_unstable();
        codes.dedup();

        let mut encoder = Encoder::new();
        let mut next = 0;
        let mut coded_level = 0;
        walk(levels, codes.len(), |level, child, odds| {
            if level != coded_level {
                (next, coded_level) = (0, level);
            }
            next += codes[next..].iter().take_while(|code| **code >> (3 * level) < child).count();
            let is_occupied = codes.get(next).is_some_and(|code| code >> (3 * level) == child);
            encoder.put(is_occupied, odds);
            is_occupied
        })?;
        Some(Self { count: codes.len() as u32, corner, levels, bits: encoder.finish().into() })
    }

    /// The voxels, in Morton order.
    pub fn unpack(&self) -> Result<Vec<[i32; 3]>, Damage> {
        // The surest bit costs 1/177 of one, and a voxel takes a bit or more.
        if self.len() > Self::MAX.min(2000 * (self.bits.len() + 1)) || self.levels > MAX_LEVELS {
            return Err(Damage::Overlong);
        }
        let mut decoder = Decoder::new(&self.bits);
        let codes = walk(self.levels, self.len(), |_, _, odds| decoder.take(odds));
        let voxel = |code: u64| {
            std::array::from_fn(|axis| {
                self.corner[axis].wrapping_add_unsigned(gather(code >> axis))
            })
        };
        Ok(codes.ok_or(Damage::Malformed)?.into_iter().map(voxel).collect())
    }

    /// The number of voxels.
    pub fn len(&self) -> usize {
        self.count as usize
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// No voxel's index is further from zero than this.
    pub(crate) fn reach(&self) -> f64 {
        let corner = self.corner.iter().map(|index| index.unsigned_abs()).max().unwrap_or(0);
        f64::from(corner) + f64::from(1u32 << self.levels.min(MAX_LEVELS))
    }
}

/// Descends the tree, asking `is_occupied(level, child, odds)` of each child of each occupied
/// cell. Returns the leaves, unless they are not `count`. Level 0 is that of the leaves.
fn walk(
    levels: u8,
    count: usize,
    mut is_occupied: impl FnMut(u8, u64, &mut Odds) -> bool,
) -> Option<Vec<u64>> {
    let mut odds = [Odds::default(); CONTEXTS];
    let mut cells = vec![0; count.min(1)];
    for level in (0..levels).rev() {
        let mut masks = Vec::<u8>::with_capacity(cells.len());
        let mut children = Vec::new();
        for (index, &cell) in cells.iter().enumerate() {
            // Neighbours before this cell have shown their children. Of those after it, only
            // their presence is known.
            let before: [u8; 3] = std::array::from_fn(|axis| {
                let found = cells[..index].binary_search(&neighbour(cell, axis, false));
                found.map_or(0, |index| masks[index])
            });
            let after: [bool; 3] = std::array::from_fn(|axis| {
                cells[index..].binary_search(&neighbour(cell, axis, true)).is_ok()
            });

            let mut mask = 0;
            for child in 0..8 {
                let code = cell << 3 | u64::from(child);
                let odds = &mut odds[context(level, child, mask, before, after)];
                // A cell has at least one child.
                if (child == 7 && mask == 0) || is_occupied(level, code, odds) {
                    mask |= 1 << child;
                    children.push(code);
                }
            }
            masks.push(mask);
            if children.len() > count {
                return None;
            }
        }
        cells = children;
    }
    (cells.len() == count).then_some(cells)
}

fn context(level: u8, child: u8, siblings: u8, before: [u8; 3], after: [bool; 3]) -> usize {
    let mut context = usize::from(level == 0) * 3 + siblings.count_ones().min(2) as usize;
    for axis in 0..3 {
        let is_upper = child >> axis & 1 == 1;
        let holder = if is_upper { siblings } else { before[axis] };
        let is_beside_one = holder >> (child ^ 1 << axis) & 1 == 1;
        let faces_one = if is_upper { after[axis] } else { before[axis] != 0 };
        context = context << 2 | usize::from(is_beside_one) << 1 | usize::from(faces_one);
    }
    context
}

/// The next or the previous cell along an axis. Before the first comes one that is never occupied.
fn neighbour(code: u64, axis: usize, is_next: bool) -> u64 {
    let bits = X_BITS << axis;
    let moved =
        if is_next { (code | !bits).wrapping_add(1) } else { (code & bits).wrapping_sub(1) };
    moved & bits | code & !bits
}

fn interleave(offset: [u32; 3]) -> u64 {
    let spread = |value: u32| {
        (0..MAX_LEVELS).map(|bit| u64::from(value >> bit & 1) << (3 * bit)).sum::<u64>()
    };
    spread(offset[0]) | spread(offset[1]) << 1 | spread(offset[2]) << 2
}

fn gather(code: u64) -> u32 {
    (0..MAX_LEVELS).map(|bit| ((code >> (3 * bit) & 1) as u32) << bit).sum()
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn any_set_comes_back(
            origin in [-900_000..900_000i32, -9..9, -9..9],
            offsets in prop::collection::vec((0..12, 0..12, prop_oneof![9 => 0..3, 1 => 0..2_000_000]).prop_map(<[i32; 3]>::from), 0..200),
        ) {
            let voxels: Vec<[i32; 3]> = offsets.iter().map(|v| std::array::from_fn(|a| origin[a] + v[a])).collect();
            let unpacked = Voxels::pack(&voxels).unwrap().unpack()?;
            let expected = BTreeSet::from_iter(voxels);
            prop_assert_eq!(unpacked.len(), expected.len());
            prop_assert_eq!(BTreeSet::from_iter(unpacked), expected);
        }

        #[test]
        fn noise_gives_the_stated_count_or_an_error(count in 0..5000u32, corner: [i32; 3], levels in 0..24u8, bits: Vec<u8>) {
            let voxels = Voxels { count, corner, levels, bits: bits.into() };
            prop_assert!(voxels.unpack().ok().is_none_or(|unpacked| unpacked.len() == voxels.len()));
        }
    }

    #[test]
    fn a_solid_block_is_within_the_bound_on_voxels_for_each_byte() {
        let block: Vec<_> = (0..1 << 18).map(|i| [i & 63, i >> 6 & 63, i >> 12]).collect();
        assert_eq!(Voxels::pack(&block).unwrap().unpack().unwrap().len(), block.len());
    }

    #[test]
    fn a_count_that_the_bytes_cannot_hold_is_refused() {
        let voxels = Voxels { count: u32::MAX, levels: 21, ..Voxels::default() };
        assert_eq!(voxels.unpack(), Err(Damage::Overlong));
    }
}
