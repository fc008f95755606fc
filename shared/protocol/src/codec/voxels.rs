//! A set of voxels as an octree, level by level.
//!
//! Each child's bit is coded with odds that depend on its neighbours. Rock is a surface, so a cell
//! next to occupied ones is likely occupied too.

use std::iter::successors;

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::arithmetic::{Decoder, Encoder, Odds};
use crate::frame::Damage;

/// Three axes of this many bits fit a Morton code of 64.
const MAX_LEVELS: u8 = 21;
/// Where an index's bits lie as they move apart: together, in groups of 16, 8, 4 and 2, and alone.
const SPACINGS: [u64; 6] = [
    0x1f_ffff,
    0x1f_0000_0000_ffff,
    0x1f_0000_ff00_00ff,
    0x100f_00f0_0f00_f00f,
    0x10c3_0c30_c30c_30c3,
    0x1249_2492_4924_9249,
];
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

/// An occupied cell of the level that is being coded.
#[derive(Clone, Copy, Default)]
struct Cell {
    code: u64,
    /// Along each axis, the index of the cell before it and of the one after it. 0 stands for empty space.
    neighbours: [[u32; 2]; 3],
    /// Which of its children are occupied, once that has been coded.
    children: u8,
    /// The index of the first of them in the next level.
    first_child: u32,
}

impl Cell {
    fn occupied(self) -> impl Iterator<Item = u8> {
        let lowest = |rest: u8| rest.trailing_zeros() as u8;
        successors(Some(self.children), |rest| Some(rest & rest.wrapping_sub(1)))
            .take_while(|rest| *rest != 0)
            .map(lowest)
    }

    /// A child's index in the next level.
    #[inline]
    fn index_of(&self, child: u8) -> u32 {
        let elders = (self.children & !(u8::MAX << child)).count_ones();
        (self.first_child + elders) * u32::from(self.children >> child & 1)
    }

    /// Of a child's two neighbours along an axis, one is its sibling and the other a neighbour's child.
    #[inline]
    fn child(&self, child: u8, cells: &[Self]) -> Self {
        let mut neighbours = [[0; 2]; 3];
        for (axis, pair) in neighbours.iter_mut().enumerate() {
            let (side, twin) = (usize::from(child >> axis & 1), child ^ 1 << axis);
            pair[side] = cells[self.neighbours[axis][side] as usize].index_of(twin);
            pair[1 - side] = self.index_of(twin);
        }
        Self { code: self.code << 3 | u64::from(child), neighbours, ..Self::default() }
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
    let mut cells = vec![Cell::default(); 1 + count.min(1)];
    let mut codes = vec![0; count.min(1)];
    for level in (0..levels).rev() {
        codes.clear();
        for index in 1..cells.len() {
            // Neighbours before this cell have shown their children. Of those after it, only
            // their presence is known.
            let Cell { code, neighbours, .. } = cells[index];
            let before = neighbours.map(|[before, _]| cells[before as usize].children);
            let after = neighbours.map(|[_, after]| after != 0);

            let (outside, mut mask) = (context_from_outside(level, before, after), 0);
            for child in 0..8u8 {
                let context =
                    outside[usize::from(child)] + FROM_SIBLINGS[1 << child | usize::from(mask)];
                // A cell has at least one child.
                let is_there = (child == 7 && mask == 0)
                    || is_occupied(
                        level,
                        code << 3 | u64::from(child),
                        &mut odds[usize::from(context)],
                    );
                mask |= u8::from(is_there) << child;
            }
            let cell = &mut cells[index];
            (cell.children, cell.first_child) = (mask, 1 + codes.len() as u32);
            codes.extend(cell.occupied().map(|child| code << 3 | u64::from(child)));
            if codes.len() > count {
                return None;
            }
        }
        if level > 0 {
            let mut next = Vec::with_capacity(1 + codes.len());
            next.push(Cell::default());
            for cell in &cells {
                next.extend(cell.occupied().map(|child| cell.child(child, &cells)));
            }
            cells = next;
        }
    }
    (codes.len() == count).then_some(codes)
}

/// A child's context is the sum of two parts. This one comes from outside its cell: whether it is a leaf
/// and, in two bits for each axis, whether a child of the cell before lies beside it and whether it faces a cell.
#[inline]
fn context_from_outside(level: u8, before: [u8; 3], after: [bool; 3]) -> [u16; 8] {
    let mut contexts = [u16::from(level == 0) * 3 * 64; 8];
    for axis in 0..3 {
        for (child, context) in contexts.iter_mut().enumerate() {
            let bits = match child >> axis & 1 {
                0 => (before[axis] >> (child | 1 << axis) & 1) << 1 | u8::from(before[axis] != 0),
                _ => u8::from(after[axis]),
            };
            *context |= u16::from(bits) << (4 - 2 * axis);
        }
    }
    contexts
}

/// The other part: how many siblings came before it, up to two, and on which axes one lies beside it.
/// The index is the bits of those siblings, under the child's own.
const FROM_SIBLINGS: [u16; 256] = {
    let (mut parts, mut index) = ([0; 256], 1usize);
    while index < 256 {
        let (child, elders) = (index.ilog2(), index.count_ones() - 1);
        let (mut part, mut axis) = (if elders < 2 { elders } else { 2 }, 0);
        while axis < 3 {
            let is_beside = child >> axis & 1 == 1 && index >> (child ^ 1 << axis) & 1 == 1;
            part = part << 2 | (is_beside as u32) << 1;
            axis += 1;
        }
        parts[index] = part as u16;
        index += 1;
    }
    parts
};

fn interleave(offset: [u32; 3]) -> u64 {
    let spread = |value: u32| {
        (1..SPACINGS.len())
            .fold(value.into(), |bits: u64, step| (bits | bits << (64 >> step)) & SPACINGS[step])
    };
    spread(offset[0]) | spread(offset[1]) << 1 | spread(offset[2]) << 2
}

fn gather(code: u64) -> u32 {
    let close_up = |bits: u64, step: usize| (bits | bits >> (64 >> step)) & SPACINGS[step - 1];
    (1..SPACINGS.len()).rev().fold(code & SPACINGS[5], close_up) as u32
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
