//! The standard ROS 2 messages that carry sensor data, field for field.

#![allow(missing_docs, reason = "ROS defines these types")]

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

/// A message, with the definitions that an MCAP file needs to describe it.
pub trait Message: Serialize {
    /// Its type's name.
    const NAME: &str;
    /// Its fields, in ROS's notation.
    const FIELDS: &str;
}

/// Declares each struct, and its fields in ROS's notation, from one list.
macro_rules! messages {
    ($($package:literal $Type:ident { $($field:ident: $type:ty = $ros:literal,)+ })+) => {
        $(
            #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
            pub struct $Type { $(pub $field: $type,)+ }

            impl Message for $Type {
                const NAME: &str = concat!($package, "/msg/", stringify!($Type));
                const FIELDS: &str = concat!($($ros, " ", stringify!($field), "\n",)+);
            }
        )+

        const ALL: &[(&str, &str)] = &[$((concat!($package, "/", stringify!($Type)), $Type::FIELDS),)+];
    };
}

messages! {
    "builtin_interfaces" Time { sec: i32 = "int32", nanosec: u32 = "uint32", }
    "std_msgs" Header { stamp: Time = "builtin_interfaces/Time", frame_id: String = "string", }
    "geometry_msgs" Vector3 { x: f64 = "float64", y: f64 = "float64", z: f64 = "float64", }
    "geometry_msgs" Quaternion { x: f64 = "float64", y: f64 = "float64", z: f64 = "float64", w: f64 = "float64", }
    "geometry_msgs" Transform {
        translation: Vector3 = "geometry_msgs/Vector3",
        rotation: Quaternion = "geometry_msgs/Quaternion",
    }
    "geometry_msgs" TransformStamped {
        header: Header = "std_msgs/Header",
        child_frame_id: String = "string",
        transform: Transform = "geometry_msgs/Transform",
    }
    "tf2_msgs" TFMessage { transforms: Vec<TransformStamped> = "geometry_msgs/TransformStamped[]", }
    "sensor_msgs" Imu {
        header: Header = "std_msgs/Header",
        orientation: Quaternion = "geometry_msgs/Quaternion",
        orientation_covariance: [f64; 9] = "float64[9]",
        angular_velocity: Vector3 = "geometry_msgs/Vector3",
        angular_velocity_covariance: [f64; 9] = "float64[9]",
        linear_acceleration: Vector3 = "geometry_msgs/Vector3",
        linear_acceleration_covariance: [f64; 9] = "float64[9]",
    }
    "sensor_msgs" PointField {
        name: String = "string",
        offset: u32 = "uint32",
        datatype: u8 = "uint8",
        count: u32 = "uint32",
    }
    "sensor_msgs" PointCloud2 {
        header: Header = "std_msgs/Header",
        height: u32 = "uint32",
        width: u32 = "uint32",
        fields: Vec<PointField> = "sensor_msgs/PointField[]",
        is_bigendian: bool = "bool",
        point_step: u32 = "uint32",
        row_step: u32 = "uint32",
        data: ByteBuf = "uint8[]",
        is_dense: bool = "bool",
    }
    "sensor_msgs" Image {
        header: Header = "std_msgs/Header",
        height: u32 = "uint32",
        width: u32 = "uint32",
        encoding: String = "string",
        is_bigendian: u8 = "uint8",
        step: u32 = "uint32",
        data: ByteBuf = "uint8[]",
    }
    "sensor_msgs" RegionOfInterest {
        x_offset: u32 = "uint32",
        y_offset: u32 = "uint32",
        height: u32 = "uint32",
        width: u32 = "uint32",
        do_rectify: bool = "bool",
    }
    "sensor_msgs" CameraInfo {
        header: Header = "std_msgs/Header",
        height: u32 = "uint32",
        width: u32 = "uint32",
        distortion_model: String = "string",
        d: Vec<f64> = "float64[]",
        k: [f64; 9] = "float64[9]",
        r: [f64; 9] = "float64[9]",
        p: [f64; 12] = "float64[12]",
        binning_x: u32 = "uint32",
        binning_y: u32 = "uint32",
        roi: RegionOfInterest = "sensor_msgs/RegionOfInterest",
    }
    "sensor_msgs" Range {
        header: Header = "std_msgs/Header",
        radiation_type: u8 = "uint8",
        field_of_view: f32 = "float32",
        min_range: f32 = "float32",
        max_range: f32 = "float32",
        range: f32 = "float32",
    }
}

/// A message's fields, and then those of every type that it uses.
pub(super) fn schema<M: Message>() -> String {
    // A type is declared after those that it uses, so one pass backwards finds them all.
    ALL.iter().rev().fold(M::FIELDS.to_owned(), |schema, (name, fields)| {
        let is_used = schema.lines().any(|line| line.split([' ', '[']).next() == Some(name));
        if is_used { format!("{schema}{}\nMSG: {name}\n{fields}", "=".repeat(80)) } else { schema }
    })
}
