//! What the calibration found, for people and for programs.

use compra_localisation::calibration::{ImuCalibration, PointTimes};
use compra_protocol::record::Notice;
use serde::Serialize;

use super::calibration::Calibrated;
use super::overrides::Named;
use crate::mount::Mount;

/// A mount that is found this far from the given one is warned of.
const NOTABLE_DEG: f64 = 2.0;
/// A clock offset of this much is warned of.
const NOTABLE_S: f64 = 0.02;

/// What an import has found out about a recording's sensors.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Findings {
    /// How the points got their times, if the clouds have none: `azimuth` or `instant`.
    pub point_times: Option<&'static str>,
    /// Whether returns from the vehicle itself were found, and left out.
    pub carrier_masked: bool,
    /// The IMU's part, if it was calibrated.
    #[serde(flatten)]
    pub imu: Option<ImuFindings>,
}

/// How a recording's IMU lies against its LiDAR, and how it must be read.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ImuFindings {
    /// The LiDAR's pose in the IMU's frame. The position is the given one.
    mount: Mount,
    /// The rotation's standard deviation. It is `None` if the motion was too plain to tell, and 0 if
    /// the user gave the mount.
    pub rotation_sigma_deg: Option<f64>,
    /// How far that rotation is from the given one.
    pub rotation_change_deg: f64,
    /// What is added to the LiDAR's stamps.
    pub time_offset_s: f64,
    /// Its standard deviation, in the same way as the rotation's.
    pub time_offset_sigma_s: Option<f64>,
    /// The gyroscope's unit: `rad/s` or `deg/s`.
    pub gyro_unit: &'static str,
    /// The accelerometer's unit: `m/s2` or `g`.
    pub accel_unit: &'static str,
    /// The noise of one sample of the gyroscope, on one axis.
    pub gyro_noise_radps: f64,
    /// The same for the accelerometer.
    pub accel_noise_mps2: f64,
}

impl Findings {
    pub(super) fn of(calibrated: &Calibrated) -> Self {
        Self {
            point_times: calibrated.found.point_times.map(Named::name),
            carrier_masked: !calibrated.found.carrier.is_empty(),
            imu: calibrated.imu().map(|imu| ImuFindings::of(imu, calibrated)),
        }
    }

    /// The findings as sentences. Those that correct a mount or a clock are warnings.
    pub(super) fn notices(&self) -> Vec<Notice> {
        let point_times = self.point_times.map(|name| {
            let how = match name == PointTimes::Azimuth.name() {
                true => "they are timed by their azimuth",
                false => "each cloud is taken for one instant",
            };
            Notice::news(format!("The points have no times: {how}"))
        });
        let carrier = self
            .carrier_masked
            .then(|| Notice::news("Returns from the vehicle itself are left out"));
        let imu = self.imu.iter().flat_map(ImuFindings::notices);
        point_times.into_iter().chain(carrier).chain(imu).collect()
    }

    /// The lines for a vehicle file whose body frame is the IMU's.
    pub(super) fn toml(&self) -> Option<String> {
        let ImuFindings { mount, time_offset_s, .. } = self.imu.as_ref()?;
        Some(format!("[lidar]\nmount = {mount}\ntime_offset_s = {time_offset_s:.3}"))
    }
}

impl ImuFindings {
    fn of(imu: &ImuCalibration, calibrated: &Calibrated) -> Self {
        let sigma = |sigma: f64, is_observed: bool| (is_observed || sigma == 0.0).then_some(sigma);
        Self {
            mount: Mount::of(&calibrated.imu_from_lidar()),
            rotation_sigma_deg: sigma(
                imu.sigmas.rotation_rad.to_degrees(),
                imu.is_rotation_observed,
            ),
            rotation_change_deg: imu
                .imu_from_lidar
                .angle_to(&calibrated.given_mount.rotation)
                .to_degrees(),
            time_offset_s: imu.offset_s,
            time_offset_sigma_s: sigma(imu.sigmas.offset_s, imu.is_offset_observed),
            gyro_unit: imu.units.gyroscope.name(),
            accel_unit: imu.units.accelerometer.name(),
            gyro_noise_radps: imu.gyroscope_noise_radps,
            accel_noise_mps2: imu.accelerometer_noise_mps2,
        }
    }

    fn notices(&self) -> [Notice; 3] {
        let Self { rotation_change_deg, time_offset_s, gyro_unit, accel_unit, .. } = self;
        let rotation = match *rotation_change_deg < 0.005 {
            true => "The LiDAR is turned against the IMU as was given".to_owned(),
            false => format!(
                "The LiDAR is turned against the IMU by {rotation_change_deg:.1}° from what was given"
            ),
        };
        let offset = match *time_offset_s {
            0.0 => "The LiDAR's stamps are on the IMU's clock".to_owned(),
            _ => format!(
                "The LiDAR's stamps need {:+.0} ms to be on the IMU's clock",
                time_offset_s * 1e3
            ),
        };
        let sureness = |sigma: Option<f64>, unit: &str| match sigma {
            None => "the motion is too plain to be sure".to_owned(),
            Some(0.0) => "not checked".to_owned(),
            Some(sigma) => format!("±{sigma:.1}{unit}"),
        };
        let offset_sigma_ms = self.time_offset_sigma_s.map(|sigma_s| sigma_s * 1e3);
        [
            Notice {
                text: format!("{rotation} ({})", sureness(self.rotation_sigma_deg, "°")),
                is_warning: *rotation_change_deg > NOTABLE_DEG,
            },
            Notice {
                text: format!("{offset} ({})", sureness(offset_sigma_ms, " ms")),
                is_warning: time_offset_s.abs() > NOTABLE_S,
            },
            Notice {
                text: format!(
                    "The IMU counts in {gyro_unit} and {accel_unit}, with noise of {:.4} rad/s and {:.3} m/s²",
                    self.gyro_noise_radps, self.accel_noise_mps2
                ),
                is_warning: false,
            },
        ]
    }
}
