//! Sensor data as drivers deliver it, before it is thinned into an [`Observation`].

use nalgebra::Vector3;

use crate::{DepthImage, Estimate, Observation, Pinhole, Range, Scan, ScanGrid};

/// One sample of the inertial measurement unit, in the body frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ImuSample {
    /// Seconds since the mission began.
    pub time_s: f64,
    /// Specific force: about 9.81 upwards at rest.
    pub acceleration_mps2: Vector3<f64>,
    /// Angular velocity.
    pub rates_radps: Vector3<f64>,
}

/// What the sensors delivered in one tick. Simulated and real ones meet the autonomy here.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Readings {
    /// From the odometry.
    pub estimate: Option<Estimate>,
    /// One turn of the LiDAR, in the body frame, with whatever junk it holds.
    pub points: Option<Vec<Vector3<f32>>>,
    /// A frame of the depth camera, in millimetres.
    pub depth: Option<(Pinhole, Vec<u16>)>,
    /// The downward range finder.
    pub range_down: Option<Range>,
    /// The upward range finder.
    pub range_up: Option<Range>,
    /// The charge left, from 0 to 1.
    pub battery: Option<f32>,
    /// The IMU's samples, oldest first. They are for the odometry, not for the Pilot.
    pub imu: Vec<ImuSample>,
}

impl Readings {
    /// What is logged and decided on, and the number of LiDAR points dropped as junk.
    pub fn thin(&self, grid: ScanGrid) -> (Observation, usize) {
        let (scan, dropped) = self.points.as_ref().map(|points| Scan::thin(grid, points)).unzip();
        let observation = Observation {
            estimate: self.estimate,
            scan,
            depth: self.depth.as_ref().and_then(|(camera, mm)| DepthImage::thin(*camera, mm)),
            range_down: self.range_down,
            range_up: self.range_up,
            battery: self.battery,
            ..Observation::default()
        };
        (observation, dropped.unwrap_or(0))
    }
}
