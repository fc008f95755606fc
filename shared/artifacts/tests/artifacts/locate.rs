use compra_artifacts::{Boxed, locate};
use compra_autonomy::{ColourFrame, DepthImage, Params, Pinhole};
use compra_protocol::MissionTime;
use compra_protocol::record::Detection;
use nalgebra::{Isometry3, Vector3};

const CAMERA: Pinhole = Pinhole {
    width: 200,
    height: 100,
    focal_px: [100.0; 2],
    centre_px: [99.5, 49.5],
    max_depth_m: 6.0,
};

/// A box of 20 by 20 pixels in the middle of a frame, whose depth depends on the distance from there.
pub fn located(pose: &Isometry3<f64>, depth_cm: impl Fn(f64) -> u16) -> Detection {
    located_in(pose, |right_px, down_px| depth_cm(libm::hypot(right_px, down_px)))
}

fn located_in(pose: &Isometry3<f64>, depth_cm: impl Fn(f64, f64) -> u16) -> Detection {
    let coarse = CAMERA.binned(2);
    let at = |pixel: usize| {
        depth_cm(2.0 * (pixel % 100) as f64 - 99.0, 2.0 * (pixel / 100) as f64 - 49.0)
    };
    let depth = DepthImage::new(coarse, (0..coarse.pixels()).map(at).collect());
    let frame = depth.and_then(|depth| ColourFrame::new(CAMERA, vec![0; 60_000], depth));
    let boxed = Boxed { class: "rope".to_owned(), score: 0.9, box_px: [90.0, 40.0, 110.0, 60.0] };
    locate(&boxed, &frame.expect("it is a frame"), MissionTime(0), pose, &Params::default().width)
}

#[test]
fn two_metres_ahead_of_one_two_three_at_thirty_degrees() {
    let pose = Isometry3::new(Vector3::new(1.0, 2.0, 3.0), Vector3::z() * 30f64.to_radians());
    let seen = located(&pose, |_| 200);
    assert!((seen.place.position() - Vector3::new(2.732, 3.0, 3.0)).norm() < 1e-3, "{seen:?}");
    assert!((seen.width_m - 0.4).abs() < 1e-6 && seen.has_depth && !seen.is_cut);
}

#[test]
fn a_coil_is_placed_by_its_ring_whether_its_hole_shows_far_rock_or_nothing() {
    for behind_cm in [550, 0] {
        let coil = |radius_px| if (6.0..10.0).contains(&radius_px) { 200 } else { behind_cm };
        assert_eq!(located(&Isometry3::identity(), coil).place.position_m, [2.0, 0.0, 0.0]);
    }
}

#[test]
fn the_centre_counts_where_it_is_on_the_object_and_a_box_without_depth_says_so() {
    let dish = located(&Isometry3::identity(), |radius_px| if radius_px < 5.0 { 220 } else { 200 });
    assert_eq!(dish.place.position_m, [2.2, 0.0, 0.0]);
    assert!(!located(&Isometry3::identity(), |_| 0).has_depth);
}

#[test]
fn a_prop_or_a_rail_in_front_does_not_lend_its_depth() {
    let scene = |across_px: f64, along_px: f64| match (across_px.abs(), along_px.abs()) {
        (..4.0, _) => 150,
        (..10.0, ..10.0) => 300,
        _ => 400,
    };
    assert_eq!(located_in(&Isometry3::identity(), scene).place.position_m, [3.0, 0.0, 0.0]);
    assert_eq!(
        located_in(&Isometry3::identity(), |x, y| scene(y, x)).place.position_m,
        [3.0, 0.0, 0.0]
    );
}
