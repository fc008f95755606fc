//! A LiDAR's returns, from PointCloud2 in any layout or from LaserScan.

use compra_autonomy::geometry::coarse_atan2;
use compra_autonomy::{Return, Sweep, is_plausible_return};
use nalgebra::Vector3;

use crate::WireError;
use crate::messages::{Header, LaserScan, PointCloud2, PointField};

/// The names that the drivers of Velodyne, Ouster, Hesai, Livox and others give to a point's time,
/// in order of preference.
const TIME_FIELDS: [&str; 6] = ["time", "t", "timestamp", "time_stamp", "offset_time", "stamp"];
/// The names that those drivers give to the index of a point's laser, in order of preference.
const RING_FIELDS: [&str; 4] = ["ring", "channel", "line", "laser_id"];
/// No sweep lasts longer, or lies further from its header's stamp.
const MAX_SWEEP_S: f64 = 1.0;
/// The usual span of a sweep's times is judged on at most this many of them.
const SAMPLED_TIMES: usize = 400;
/// The `datatype` of a `PointField` that is an unsigned 16-bit integer.
const UINT16: u8 = 4;
/// The `datatype` of a `PointField` that is a 32-bit float. All lower codes are integers.
const FLOAT32: u8 = 7;
/// The `datatype` of a `PointField` that is a 64-bit float.
const FLOAT64: u8 = 8;

/// A sweep whose `start_s` counts from its message's stamp.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cloud {
    /// The valid returns.
    pub sweep: Sweep,
    /// The number of invalid points: those that were not finite, at the origin or implausibly far.
    pub dropped: usize,
}

/// One field of every point.
#[derive(Clone, Copy)]
struct Column {
    offset: usize,
    datatype: u8,
    is_bigendian: bool,
}

impl Column {
    fn bytes(self) -> Option<usize> {
        [1, 1, 2, 2, 4, 4, 4, 8].get(usize::from(self.datatype).checked_sub(1)?).copied()
    }

    fn read(self, point: &[u8]) -> f64 {
        match self.datatype {
            1 => i8::from_le_bytes(self.little_endian(point)).into(),
            2 => u8::from_le_bytes(self.little_endian(point)).into(),
            3 => i16::from_le_bytes(self.little_endian(point)).into(),
            UINT16 => u16::from_le_bytes(self.little_endian(point)).into(),
            5 => i32::from_le_bytes(self.little_endian(point)).into(),
            6 => u32::from_le_bytes(self.little_endian(point)).into(),
            FLOAT32 => f32::from_le_bytes(self.little_endian(point)).into(),
            _ => f64::from_le_bytes(self.little_endian(point)),
        }
    }

    fn little_endian<const N: usize>(self, point: &[u8]) -> [u8; N] {
        let mut bytes = *point[self.offset..].first_chunk().expect("a column lies within a point");
        if self.is_bigendian {
            bytes.reverse();
        }
        bytes
    }
}

impl PointCloud2 {
    /// A sweep in the layout of Velodyne's own driver.
    pub fn of_sweep(header: Header, returns: &[Return]) -> Self {
        let mut data = Vec::new();
        for Return { point, after_s, ring } in returns {
            data.extend([point.x, point.y, point.z, 0.0].map(f32::to_le_bytes).as_flattened());
            data.extend(u16::from(*ring).to_le_bytes());
            data.extend(after_s.to_le_bytes());
        }
        let more = [("intensity", 12, FLOAT32), ("ring", 16, UINT16), ("time", 18, FLOAT32)];
        Self::packed(header, &more, 22, data)
    }

    /// A cloud whose points have only x, y and z.
    pub fn of_points(header: Header, points: impl Iterator<Item = Vector3<f32>>) -> Self {
        let numbers = points.flat_map(<[f32; 3]>::from);
        Self::packed(header, &[], 12, numbers.flat_map(f32::to_le_bytes).collect())
    }

    fn packed(header: Header, more: &[(&str, u32, u8)], point_step: u32, data: Vec<u8>) -> Self {
        let field = |&(name, offset, datatype): &(&str, u32, u8)| PointField {
            name: name.to_owned(),
            offset,
            datatype,
            count: 1,
        };
        let position = [("x", 0, FLOAT32), ("y", 4, FLOAT32), ("z", 8, FLOAT32)];
        Self {
            header,
            height: 1,
            width: data.len() as u32 / point_step,
            fields: position.iter().chain(more).map(field).collect(),
            is_bigendian: false,
            point_step,
            row_step: data.len() as u32,
            data: data.into(),
            is_dense: true,
        }
    }

    /// Its returns, with their times and lasers as far as it gives them.
    pub fn read(&self) -> Result<Cloud, WireError> {
        let points = self.points()?;
        let mut returns = Vec::new();
        let mut times = Vec::new();
        let time = self.column(&TIME_FIELDS);
        let ring = self.column(&RING_FIELDS);
        let axes = ["x", "y", "z"].map(|name| self.column(&[name]));
        let mut dropped = 0;
        for bytes in points {
            let [Some(x), Some(y), Some(z)] = axes else {
                return Err(WireError("its points have no x, y and z".to_owned()));
            };
            let point = Vector3::from([x, y, z].map(|axis| axis.read(bytes) as f32));
            if is_plausible_return(&point) {
                let ring =
                    ring.map_or_else(|| ring_by_elevation(point), |ring| ring.read(bytes) as u8);
                returns.push(Return { point, after_s: 0.0, ring });
                times.extend(time.map(|time| time.read(bytes)));
            } else {
                dropped += 1;
            }
        }
        let stamp_s = self.header.stamp.ns() as f64 * 1e-9;
        let start_s =
            time.and_then(|time| assign_times(&mut returns, &times, time.datatype, stamp_s));
        Ok(Cloud { sweep: Sweep { start_s: start_s.unwrap_or(0.0), returns }, dropped })
    }

    /// The bytes of each point. Some writers leave `row_step` at zero.
    fn points(&self) -> Result<impl Iterator<Item = &[u8]>, WireError> {
        let width = u128::from(self.width);
        let height = u128::from(self.height);
        let step = u128::from(self.point_step);
        let filled = width * step;
        let held = self.data.len() as u128;
        let stride = if height > 1 { filled.max(self.row_step.into()) } else { filled };
        let rows = if filled == 0 { 0 } else { height };
        if rows > 0 && (rows - 1) * stride + filled > held {
            return Err(WireError(format!(
                "its {held} bytes cannot hold {width} x {height} points"
            )));
        }
        let row = move |row: u128| &self.data[(row * stride) as usize..][..filled as usize];
        Ok((0..rows).flat_map(move |index| row(index).chunks_exact(step as usize)))
    }

    fn column(&self, names: &[&str]) -> Option<Column> {
        let named =
            |name: &&str| self.fields.iter().find(|field| field.name.eq_ignore_ascii_case(name));
        let PointField { offset, datatype, .. } = *names.iter().find_map(named)?;
        let column = Column { offset: offset as usize, datatype, is_bigendian: self.is_bigendian };
        (u64::from(offset) + column.bytes()? as u64 <= self.point_step.into()).then_some(column)
    }
}

/// A ring number from a point's elevation, for a cloud that does not say which laser saw it. The
/// bins of 1/80 rad are finer than the spacing of most LiDARs' lasers.
fn ring_by_elevation(point: Vector3<f32>) -> u8 {
    (128.0 + 80.0 * coarse_atan2(point.z.into(), point.xy().norm().into())) as u8
}

/// Gives each return its time, and returns how long after the stamp the first was measured.
///
/// Integer times are nanoseconds. Floating-point times are in the largest of s, ms, µs and ns that
/// makes the sweep shorter than [`MAX_SWEEP_S`]. Times may count from the stamp or from its epoch.
fn assign_times(returns: &mut [Return], times: &[f64], datatype: u8, stamp_s: f64) -> Option<f64> {
    let (first, last) = span_without_strays(times)?;
    let units_s: &[f64] = if datatype < FLOAT32 { &[1e-9] } else { &[1.0, 1e-3, 1e-6, 1e-9] };
    let unit_s =
        units_s.iter().find(|unit_s| (0.0..MAX_SWEEP_S).contains(&((last - first) * *unit_s)))?;
    for (hit, time) in returns.iter_mut().zip(times) {
        hit.after_s = ((time.min(last) - first) * unit_s).max(0.0) as f32;
    }
    let relative_s = first * unit_s;
    let absolute_s = first * unit_s - stamp_s;
    let is_absolute = datatype == FLOAT64 && absolute_s.abs() < relative_s.abs();
    Some(if is_absolute { absolute_s } else { relative_s }).filter(|s| s.abs() < MAX_SWEEP_S)
}

/// The first and the last of the times. One that lies further from the middle nine tenths than those
/// are long is a stray, and does not count.
fn span_without_strays(times: &[f64]) -> Option<(f64, f64)> {
    let mut sample: Vec<_> =
        times.iter().step_by(1 + times.len() / SAMPLED_TIMES).copied().collect();
    sample.sort_by(f64::total_cmp);
    let outer = sample.len() / 20;
    let (low, high) = sample.get(outer).zip(sample.iter().nth_back(outer))?;
    let usual = (low - (high - low))..=(high + (high - low));
    let sound = times.iter().filter(|time| usual.contains(time));
    Some(
        sound.fold((f64::MAX, f64::MIN), |(first, last), time| (first.min(*time), last.max(*time))),
    )
}

impl LaserScan {
    /// Its returns. A beam outside the stated limits met nothing.
    pub fn read(&self) -> Cloud {
        let step_s = self.time_increment.max(0.0);
        let step_s =
            if step_s * (self.ranges.len() as f32) < MAX_SWEEP_S as f32 { step_s } else { 0.0 };
        let hit = |(index, range_m): (usize, &f32)| {
            let (sin, cos) = libm::sincosf(self.angle_min + index as f32 * self.angle_increment);
            let point = Vector3::new(cos, sin, 0.0) * *range_m;
            ((self.range_min..self.range_max).contains(range_m) && is_plausible_return(&point))
                .then_some(Return { point, after_s: index as f32 * step_s, ring: 0 })
        };
        let returns = self.ranges.iter().enumerate().filter_map(hit).collect();
        Cloud { sweep: Sweep { start_s: 0.0, returns }, dropped: 0 }
    }
}
