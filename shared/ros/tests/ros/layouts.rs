//! Messages in ROS 1's layout and in CDR, and the frames that they describe.

use compra_ros::messages::{BatteryState, Header, PoseStamped, TFMessage, TransformStamped};
use compra_ros::{Encoding, Frames};
use nalgebra::{Isometry3, Point3, Vector3};
use proptest::prelude::*;

/// Sequence number 7, at 3.5 s, in `map`.
const ROS1_HEADER: &[u8] = b"\x07\0\0\0\x03\0\0\0\x00\x65\xcd\x1d\x03\0\0\0map";

proptest! {
    #[test]
    fn a_pose_is_the_same_in_both_layouts_and_any_cut_is_an_error(numbers in prop::array::uniform7(-9.0..9.0f64), cut in 0..75usize) {
        let ros1 = [ROS1_HEADER, numbers.map(f64::to_le_bytes).as_flattened()].concat();
        let big_endian = [b"\0\0\0\0\0\0\0\x03\x1d\xcd\x65\x00\0\0\0\x04map\0", numbers.map(f64::to_be_bytes).as_flattened()].concat();
        for (encoding, bytes) in [(Encoding::Ros1, ros1), (Encoding::Cdr, big_endian)] {
            let PoseStamped { header, pose } = encoding.decode(&bytes)?;
            prop_assert_eq!(header, Header::new(3_500_000_000, "map"));
            prop_assert_eq!([pose.position.x, pose.orientation.w], [numbers[0], numbers[6]]);
            prop_assert!(encoding.decode::<PoseStamped>(&bytes[..cut]).is_err());
        }
    }
}

#[test]
fn a_list_that_claims_four_billion_items_is_an_error() {
    assert!(Encoding::Ros1.decode::<TFMessage>(&[0xff; 4]).is_err());
    assert!(Encoding::Cdr.decode::<TFMessage>(&[0, 1, 0, 0, 0xff, 0xff, 0xff, 0xff]).is_err());
}

#[test]
fn a_battery_reads_with_and_without_temperatures_and_in_percent() {
    let share = |numbers: &[f32], lists: usize| {
        let numbers: Vec<_> = numbers.iter().flat_map(|number| number.to_le_bytes()).collect();
        let bytes = [ROS1_HEADER, &numbers, &[0, 0, 0, 1], &vec![0; 4 * lists]].concat();
        BatteryState::share_in(Encoding::Ros1, &bytes).unwrap()
    };
    assert_eq!(share(&[16.0, 30.0, -9.0, 4.0, 5.0, 5.0, 0.75], 4), Some(0.75));
    assert_eq!(share(&[16.0, -9.0, 4.0, 5.0, 5.0, 75.0], 3), Some(0.75));
    assert_eq!(share(&[16.0, 30.0, -9.0, 4.0, 5.0, 5.0, f32::NAN], 4), Some(0.8));
}

#[test]
fn frames_are_joined_through_their_shared_parent_and_a_loop_ends() {
    let mut frames = Frames::default();
    let facing_left = Isometry3::new(Vector3::x(), Vector3::z() * std::f64::consts::FRAC_PI_2);
    let links = [
        ("/base", "lidar", facing_left),
        ("base", "imu", Vector3::z().into()),
        ("a", "b", facing_left),
        ("b", "a", facing_left),
    ];
    for (parent, child, pose) in links {
        frames.set(&TransformStamped::new(Header::new(0, parent), child, pose));
    }
    let point = frames.between("imu", "/lidar").unwrap() * Point3::new(2.0, 0.0, 0.0);
    assert!((point - Point3::new(1.0, 2.0, -1.0)).norm() < 1e-9);
    assert_eq!(frames.between("a", "imu"), None);
}
