//! The IMU's noise, measured on its own samples.

use compra_autonomy::ImuSample;

use super::inertial::GAP_S;

/// The estimate is a mean over about this many samples.
const MEMORY_SAMPLES: f64 = 200.0;

/// The noise of one sample on one axis, vibration included.
///
/// A vehicle's true motion is smooth from one sample to the next, so the second difference of the
/// samples holds mostly noise. For white noise, summed over three axes:
///
/// ```text
/// E |x₀ - 2 x₁ + x₂|² = 18 σ²,   density = σ √Δt
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ImuNoise {
    /// The last two samples, the older first.
    recent: [Option<ImuSample>; 2],
    count: f64,
    gyroscope_variance: f64,
    accelerometer_variance: f64,
    interval_s: f64,
    /// Whether the variances were given, so that only the interval is measured.
    is_fixed: bool,
}

impl ImuNoise {
    /// The mean noise of all these samples.
    pub fn of(samples: &[ImuSample]) -> Self {
        let mut noise = Self::default();
        samples.iter().for_each(|sample| noise.add_with_memory(*sample, f64::INFINITY));
        noise
    }

    pub fn fixed(gyroscope_radps: f64, accelerometer_mps2: f64) -> Self {
        Self {
            gyroscope_variance: gyroscope_radps * gyroscope_radps,
            accelerometer_variance: accelerometer_mps2 * accelerometer_mps2,
            is_fixed: true,
            ..Self::default()
        }
    }

    /// Takes the next sample. Older ones fade, so that the estimate follows the motors.
    pub fn add(&mut self, sample: ImuSample) {
        self.add_with_memory(sample, MEMORY_SAMPLES);
    }

    fn add_with_memory(&mut self, third: ImuSample, memory_samples: f64) {
        let earlier = self.recent;
        self.recent = [earlier[1], Some(third)];
        let [Some(first), Some(second)] = earlier else { return };
        let interval_s = (third.time_s - first.time_s) / 2.0;
        if interval_s > GAP_S {
            return;
        }
        self.count = (self.count + 1.0).min(memory_samples);
        self.interval_s += (interval_s - self.interval_s) / self.count;
        if self.is_fixed {
            return;
        }
        let rates = first.rates_radps - second.rates_radps * 2.0 + third.rates_radps;
        let force =
            first.acceleration_mps2 - second.acceleration_mps2 * 2.0 + third.acceleration_mps2;
        self.gyroscope_variance +=
            (rates.norm_squared() / 18.0 - self.gyroscope_variance) / self.count;
        self.accelerometer_variance +=
            (force.norm_squared() / 18.0 - self.accelerometer_variance) / self.count;
    }

    pub fn gyroscope_radps(&self) -> f64 {
        self.gyroscope_variance.sqrt()
    }

    pub fn accelerometer_mps2(&self) -> f64 {
        self.accelerometer_variance.sqrt()
    }

    /// In rad/s/√Hz.
    pub fn gyroscope_density(&self) -> f64 {
        (self.gyroscope_variance * self.interval_s).sqrt()
    }

    /// In m/s²/√Hz.
    pub fn accelerometer_density(&self) -> f64 {
        (self.accelerometer_variance * self.interval_s).sqrt()
    }
}
