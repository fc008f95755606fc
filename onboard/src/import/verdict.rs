//! The verdict on an import: every reason to doubt its trajectory and its map.

use compra_localisation::odometry::Quality as Registration;
use compra_protocol::record::{Assessment, Doubt, Quality};

use super::calibration::{Calibrated, Disagreement};
use super::plan::ImportPlan;
use super::roles::Role;

/// This many sweeps at the start are not judged, because they have little map to fit yet.
const FIRST_SWEEPS: usize = 4;
/// A sweep does not fit the map if its fit is below this share of the median.
const MISFIT: f64 = 0.45;
/// The odometry has lost its place if a sweep's fit is below this share of the median.
const LOST: f64 = 0.2;
/// It has also lost its place if this many sweeps in one stretch do not fit.
const LOST_SWEEPS: usize = 6;
/// The median fit counts as at least this, so that an import which is lost throughout is noticed.
const LEAST_USUAL_FIT: f64 = 0.25;
/// With an IMU, a sweep that is moved this far from its predicted pose is at odds with it.
const AT_ODDS_M: f64 = 0.25;
/// Such sweeps are a doubt only if there are this many in one stretch.
const AT_ODDS_SWEEPS: usize = 5;
/// Doubtful sweeps that lie closer together than this belong to one stretch.
const JOINED_S: f64 = 2.0;
/// A time of this long without a sweep is a gap, unless the LiDAR is that slow.
const GAP_S: f64 = 1.0;
/// A gap is at least this many times the median interval between sweeps.
const GAP_INTERVALS: f64 = 3.0;
/// The time before the first sweep or after the last is a gap only if it is this long.
const END_GAP_S: f64 = 3.0;
/// A few points, such as a far end wall, hold the position while the velocity is known to within this.
const HELD_MPS: f64 = 0.05;
/// A featureless stretch makes an import rough if the position may have slipped this far in it.
const ROUGH_SLIP_M: f64 = 0.2;
/// It makes the import fail if the position may have slipped this far.
const FAILED_SLIP_M: f64 = 10.0;
/// A recording's own odometry is doubted if it is this far from the LiDAR's, plus a share of the way.
const APART_M: f64 = 0.5;
/// That share, which allows for the drift of the LiDAR alone.
const APART_SHARE: f64 = 0.01;
/// No more doubts than this are listed. The gravest and the earliest are kept.
const MAX_DOUBTS: usize = 20;

/// A sweep that our odometry has registered.
#[derive(Clone, Copy, Debug)]
pub(super) struct Registered {
    pub time_s: f64,
    pub quality: Registration,
    /// Whether the IMU had predicted its pose.
    pub has_imu: bool,
}

/// What the second pass has shown.
#[derive(Debug, Default)]
pub(super) struct Evidence {
    pub registered: Vec<Registered>,
    /// Whether the LiDAR gave any sweep at all.
    pub has_sweeps: bool,
    pub duration_s: f64,
}

pub(super) fn assess(
    plan: &ImportPlan,
    calibrated: &Calibrated,
    evidence: &Evidence,
) -> Assessment {
    let mut doubts = Vec::from_iter(of_the_whole(plan, calibrated, evidence));
    doubts.extend(calibrated.disagreement.and_then(of_own_odometry));
    if plan.is_self_locating() {
        let judged = evidence.registered.get(FIRST_SWEEPS..).unwrap_or_default();
        doubts.extend(misfits(judged));
        doubts.extend(slips(judged));
        doubts.extend(quarrels(judged));
        doubts.extend(gaps(evidence));
    }
    doubts.sort_by(|a, b| b.quality.cmp(&a.quality).then(a.from_s.total_cmp(&b.from_s)));
    doubts.truncate(MAX_DOUBTS);
    Assessment { doubts }
}

fn doubt(
    quality: Quality,
    [from_s, until_s]: [f64; 2],
    reason: impl Into<String>,
    advice: &str,
) -> Doubt {
    Doubt {
        quality,
        from_s: from_s.max(0.0),
        until_s: until_s.max(0.0),
        reason: reason.into(),
        advice: advice.to_owned(),
    }
}

/// What follows from the sensors that the recording has.
fn of_the_whole(plan: &ImportPlan, calibrated: &Calibrated, evidence: &Evidence) -> Option<Doubt> {
    let has_odometry = plan.has(Role::Odometry);
    let without_map = if has_odometry { Quality::Rough } else { Quality::Failed };
    let (quality, reason, advice) = if !plan.has(Role::Lidar) {
        (
            without_map,
            "There is no LiDAR that can be read, so there is no map, and nothing checks the trajectory",
            "If the recording has one, convert its topic to PointCloud2",
        )
    } else if !evidence.has_sweeps {
        (
            without_map,
            "None of the LiDAR's sweeps could be read, so there is no map",
            "Check the warnings for its topic, and convert that to PointCloud2",
        )
    } else if has_odometry {
        return None;
    } else if evidence.registered.is_empty() {
        (
            Quality::Failed,
            "There is no odometry, and ours could not run on this LiDAR",
            "Record an odometry, or a 3D LiDAR",
        )
    } else if calibrated.found.imu.is_some_and(|imu| imu.does_harm) {
        (
            Quality::Rough,
            "The IMU does not fit the LiDAR's motion, so the LiDAR alone gives the trajectory",
            "Check the IMU's axes and signs, or choose another with --topic imu=TOPIC",
        )
    } else if calibrated.imu().is_none() {
        (
            Quality::Rough,
            "The LiDAR alone gives the trajectory, and nothing checks it",
            "Record an IMU at 100 Hz or more",
        )
    } else {
        return None;
    };
    Some(doubt(quality, [0.0, evidence.duration_s], reason, advice))
}

fn of_own_odometry(Disagreement { times_s, apart_m, travelled_m }: Disagreement) -> Option<Doubt> {
    let reason = format!(
        "The recording's odometry and its LiDAR disagree by {apart_m:.1} m in {travelled_m:.0} m"
    );
    let advice = "Check the LiDAR's tf, or use our odometry with --topic odometry=none";
    (apart_m > APART_M + APART_SHARE * travelled_m)
        .then(|| doubt(Quality::Rough, times_s, reason, advice))
}

/// The stretches of sweeps for which something holds.
fn stretches(sweeps: &[Registered], holds: impl Fn(&Registered) -> bool) -> Vec<Vec<Registered>> {
    let doubtful: Vec<_> = sweeps.iter().copied().filter(holds).collect();
    doubtful.chunk_by(|a, b| b.time_s - a.time_s < JOINED_S).map(<[_]>::to_vec).collect()
}

fn times_s(stretch: &[Registered]) -> [f64; 2] {
    [stretch[0].time_s, stretch[stretch.len() - 1].time_s]
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(0.0)
}

/// Sweeps that do not fit the map. A few that fit poorly were only skewed by a sudden turn. Otherwise the
/// odometry has lost its place, and has begun a new map.
fn misfits(sweeps: &[Registered]) -> Vec<Doubt> {
    let usual = median(sweeps.iter().map(|sweep| sweep.quality.fit));
    let is_under =
        |share: f64, sweep: &Registered| sweep.quality.fit < share * usual.max(LEAST_USUAL_FIT);
    let of_stretch = |stretch: Vec<Registered>| {
        let is_lost =
            stretch.len() >= LOST_SWEEPS || stretch.iter().any(|sweep| is_under(LOST, sweep));
        let (quality, reason) = match is_lost {
            true => (
                Quality::Failed,
                "The sweeps do not fit the map, so every pose after this may be wrong",
            ),
            false => (Quality::Rough, "The sweeps fit the map poorly"),
        };
        doubt(
            quality,
            times_s(&stretch),
            reason,
            "Record every sweep and an IMU, and turn more slowly",
        )
    };
    stretches(sweeps, |sweep| is_under(MISFIT, sweep)).into_iter().map(of_stretch).collect()
}

/// Featureless stretches. The slip is the velocity's standard deviation, integrated over them.
fn slips(sweeps: &[Registered]) -> Vec<Doubt> {
    let interval_s = median(sweeps.windows(2).map(|pair| pair[1].time_s - pair[0].time_s));
    let of_stretch = |stretch: Vec<Registered>| {
        let slip_m: f64 =
            stretch.iter().map(|sweep| sweep.quality.velocity_sigma_mps * interval_s).sum();
        let quality = if slip_m > FAILED_SLIP_M { Quality::Failed } else { Quality::Rough };
        let reason = format!(
            "The passage is featureless, so the position may have slipped along it by {slip_m:.1} m or more"
        );
        let advice =
            "Record an odometry that does not rest on the LiDAR, such as the wheels' or a camera's";
        (slip_m > ROUGH_SLIP_M).then(|| doubt(quality, times_s(&stretch), reason, advice))
    };
    let may_slip = |Registered { quality, .. }: &Registered| {
        quality.is_unconstrained()
            || (quality.is_degenerate() && quality.velocity_sigma_mps > HELD_MPS)
    };
    stretches(sweeps, may_slip).into_iter().filter_map(of_stretch).collect()
}

/// Stretches in which the LiDAR keeps contradicting the IMU.
fn quarrels(sweeps: &[Registered]) -> Vec<Doubt> {
    let is_at_odds = |sweep: &Registered| sweep.has_imu && sweep.quality.correction_m > AT_ODDS_M;
    let lasting =
        stretches(sweeps, is_at_odds).into_iter().filter(|stretch| stretch.len() >= AT_ODDS_SWEEPS);
    let advice = "Check the mount and the clocks, or compare with --topic imu=none";
    lasting
        .map(|stretch| {
            doubt(
                Quality::Rough,
                times_s(&stretch),
                "The IMU and the LiDAR disagree on the motion",
                advice,
            )
        })
        .collect()
}

/// Stretches in which no sweep was registered.
fn gaps(Evidence { registered, duration_s, .. }: &Evidence) -> Vec<Doubt> {
    let Some((first, last)) = registered.first().zip(registered.last()) else { return Vec::new() };
    let intervals = || registered.windows(2).map(|pair| [pair[0].time_s, pair[1].time_s]);
    let length_s = |[from_s, until_s]: &[f64; 2]| until_s - from_s;
    let least_s = GAP_S.max(GAP_INTERVALS * median(intervals().map(|times_s| length_s(&times_s))));
    let ends = [[0.0, first.time_s], [last.time_s, *duration_s]].into_iter();
    let gaps = intervals()
        .filter(|times_s| length_s(times_s) > least_s)
        .chain(ends.filter(|times_s| length_s(times_s) > least_s.max(END_GAP_S)));
    let advice =
        "Check that the recorder's disk keeps up, and that it does not compress while it records";
    gaps.map(|times_s| {
        doubt(Quality::Rough, times_s, "There are no sweeps, so this stretch is not mapped", advice)
    })
    .collect()
}
