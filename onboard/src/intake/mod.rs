//! From what real sensors deliver, live or recorded, to a tick's [`Readings`].

mod lens;
mod raster;

use compra_autonomy::{
    ColourFrame, DepthImage, ImuSample, Mounts, Photo, Pinhole, Range, Readings, Sweep,
};
use compra_protocol::record::Commanded;
use nalgebra::{Isometry3, Point3, Vector3};

pub(crate) use self::lens::{Lens, View};
pub(crate) use self::raster::{Pixels, Raster};

/// The interval to which colour and grey frames are throttled.
pub(crate) const PICTURE_S: f64 = 0.24;
/// The interval to which depth frames are throttled.
pub(crate) const DEPTH_S: f64 = 0.09;
/// The default parameters suit a camera that sees this deep.
pub(crate) const DEPTH_REACH_M: f32 = 6.0;
/// Samples and poses past this many in one tick are dropped.
const MAX_SAMPLES: usize = 1000;
/// A depth frame is sampled at about this many columns.
const SAMPLED_COLUMNS: u16 = 240;
/// LiDAR points are rendered as a depth image at this focal length, which is coarse enough to leave
/// no gaps.
const LIDAR_FOCAL_PX: f32 = 25.0;
/// Depth that is older than this many ticks is not used for a colour frame.
const SURFACE_TICKS: u32 = 3;

/// What one sensor delivered.
#[derive(Clone, Debug)]
pub(crate) enum Measurement {
    Imu(ImuSample),
    /// With the number of invalid points that were left out.
    Sweep(Sweep, usize),
    /// The body's pose by an external odometry, and its time.
    Pose(f64, Isometry3<f64>),
    View(View),
    RangeDown(Range),
    RangeUp(Range),
    Charge(f32),
    /// What a recording's own controller asked for.
    Command(Commanded),
}

/// The measurements of one tick. Of sweeps and images, the latest counts.
#[derive(Debug, Default)]
pub(crate) struct TickMeasurements {
    pub readings: Readings,
    pub dropped_points: usize,
    pub command: Option<Commanded>,
    rgb: Option<(Pinhole, Vec<[u8; 3]>)>,
}

impl TickMeasurements {
    #[cfg(feature = "fly")]
    pub fn of(readings: Readings) -> Self {
        Self { readings, ..Self::default() }
    }

    pub fn add(&mut self, measurement: Measurement) {
        let readings = &mut self.readings;
        match measurement {
            Measurement::Imu(_) if readings.imu.len() == MAX_SAMPLES => {}
            Measurement::Pose(..) if readings.poses.len() == MAX_SAMPLES => {}
            Measurement::Imu(sample) => readings.imu.push(sample),
            Measurement::Pose(time_s, pose) => readings.poses.push((time_s, pose)),
            Measurement::Sweep(sweep, dropped) => {
                self.dropped_points += dropped;
                readings.sweep =
                    Some(sweep).filter(|sweep| !sweep.returns.is_empty()).or(readings.sweep.take());
            }
            Measurement::View(View { camera, pixels }) => match pixels {
                Pixels::Millimetres(depths) => readings.depth = Some((camera, depths)),
                Pixels::Grey(greys) => readings.photo = Photo::new(camera, greys),
                Pixels::Rgb(rgb) => self.rgb = Some((camera, rgb)),
            },
            Measurement::RangeDown(range) => readings.range_down = Some(range),
            Measurement::RangeUp(range) => readings.range_up = Some(range),
            Measurement::Command(command) => self.command = Some(command),
            Measurement::Charge(share) => readings.battery = Some(share),
        }
    }
}

/// What lay ahead lately, in the body frame.
#[derive(Debug, Default)]
struct Surface {
    points: Vec<Vector3<f32>>,
    /// The focal length at which they leave no gaps.
    focal_px: f32,
    age_ticks: u32,
}

/// Puts the cameras where the autonomy takes them to be: depth at the body's origin, and with each
/// colour frame a depth image from the same point.
#[derive(Debug)]
pub(crate) struct Intake {
    mounts: Mounts,
    /// The depth camera, if there is one. It looks along its own x axis, with z up.
    body_from_depth: Option<Isometry3<f64>>,
    surface: Surface,
}

impl Intake {
    pub fn new(mounts: Mounts, body_from_depth: Option<Isometry3<f64>>) -> Self {
        Self { mounts, body_from_depth, surface: Surface::default() }
    }

    /// Call it once in each tick.
    pub fn readings(
        &mut self,
        TickMeasurements { mut readings, rgb, .. }: TickMeasurements,
    ) -> Readings {
        self.surface.age_ticks += 1;
        match (self.body_from_depth, &mut readings.depth, &readings.sweep) {
            (Some(mount), Some((camera, depths_mm)), _) => {
                self.surface = Surface::seen_by(camera, depths_mm, &mount);
                if mount.translation.vector.norm() > 0.02 || mount.rotation.angle() > 0.01 {
                    *camera = self.surface.fitting(camera);
                    *depths_mm = self.surface.render(camera, &Isometry3::identity());
                }
            }
            (None, _, Some(sweep)) => {
                let mount = self.mounts.body_from_lidar.cast::<f32>();
                let points =
                    sweep.returns.iter().map(|hit| (mount * Point3::from(hit.point)).coords);
                self.surface =
                    Surface { points: points.collect(), focal_px: LIDAR_FOCAL_PX, age_ticks: 0 };
            }
            _ => {}
        }
        if let Some((camera, rgb)) = rgb {
            let grey = |[r, g, b]: &[u8; 3]| {
                ((u16::from(*r) + 2 * u16::from(*g) + u16::from(*b)) / 4) as u8
            };
            readings.photo =
                readings.photo.or_else(|| Photo::new(camera, rgb.iter().map(grey).collect()));
            readings.colour = self
                .depth_for(&camera)
                .and_then(|depth| ColourFrame::new(camera, rgb.into_flattened(), depth));
        }
        readings
    }

    fn depth_for(&mut self, camera: &Pinhole) -> Option<DepthImage> {
        if self.surface.age_ticks > SURFACE_TICKS || self.surface.points.is_empty() {
            self.surface = Surface { focal_px: LIDAR_FOCAL_PX, ..Surface::default() };
        }
        let coarse = self.surface.fitting(camera);
        let depths_mm = self.surface.render(&coarse, &self.mounts.body_from_camera);
        DepthImage::new(coarse, depths_mm.into_iter().map(|mm| mm.div_ceil(10)).collect())
    }
}

impl Surface {
    fn seen_by(camera: &Pinhole, depths_mm: &[u16], body_from_camera: &Isometry3<f64>) -> Self {
        let step = camera.width.div_ceil(SAMPLED_COLUMNS);
        let mut points = Vec::new();
        for (row, cells) in
            depths_mm.chunks_exact(camera.width.into()).enumerate().step_by(step.into())
        {
            for (column, mm) in
                cells.iter().enumerate().step_by(step.into()).filter(|(_, mm)| **mm != 0)
            {
                let point = camera.ray(column as f64, row as f64) * (f64::from(*mm) / 1e3);
                points.push((body_from_camera * Point3::from(point)).coords.cast());
            }
        }
        Self { points, focal_px: 0.9 * camera.focal_px[0] / f32::from(step), age_ticks: 0 }
    }

    /// `camera`, with pixels large enough to be filled.
    fn fitting(&self, camera: &Pinhole) -> Pinhole {
        let factor = (camera.focal_px[0] / self.focal_px).round() as u16;
        camera.binned(factor.clamp(1, (camera.width.min(camera.height) / 2).max(1)))
    }

    /// The nearest point in each pixel, in millimetres.
    fn render(&self, camera: &Pinhole, body_from_camera: &Isometry3<f64>) -> Vec<u16> {
        let camera_from_body = body_from_camera.inverse();
        let mut depths_mm = vec![0; camera.pixels()];
        let points =
            self.points.iter().map(|point| (camera_from_body * Point3::from(point.cast())).coords);
        for point in points.filter(|point| (0.05..camera.max_depth_m.into()).contains(&point.x)) {
            if let Some(index) =
                lens::index_of(camera.pixel(point), [camera.width, camera.height].map(usize::from))
            {
                let nearest_mm = &mut depths_mm[index];
                let mm = (point.x * 1e3) as u16;
                *nearest_mm = if *nearest_mm == 0 { mm } else { mm.min(*nearest_mm) };
            }
        }
        depths_mm
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_camera_on_the_nose_is_moved_to_the_origin_and_lends_its_depth_to_the_colour_one() {
        let camera = Pinhole {
            width: 640,
            height: 480,
            focal_px: [400.0; 2],
            centre_px: [319.5, 239.5],
            max_depth_m: 6.0,
        };
        let mut mounts = Mounts::default();
        mounts.body_from_camera = Isometry3::translation(0.1, 0.0, 0.0);
        let mut batch = TickMeasurements::default();
        for pixels in [
            Pixels::Millimetres(vec![2000; 640 * 480]),
            Pixels::Rgb(vec![[40, 80, 200]; 640 * 480]),
        ] {
            batch.add(Measurement::View(View { camera, pixels }));
        }
        let readings =
            Intake::new(mounts, Some(Isometry3::translation(0.25, 0.0, 0.0))).readings(batch);
        let (moved, depths_mm) = readings.depth.unwrap();
        assert_eq!(depths_mm[moved.pixels() / 2 + usize::from(moved.width / 2)], 2250);
        assert_eq!(readings.colour.unwrap().depth().depths_cm().iter().max(), Some(&215));
        assert_eq!(readings.photo.unwrap().greys()[0], 100);
    }
}
