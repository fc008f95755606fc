//! The ROS 2 messages that COMPRA reads or writes, field for field. ROS 1 lays them out
//! the same, but for a sequence number in the header.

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
                /// The type's name, with its package.
                const NAME: &str = concat!($package, "/msg/", stringify!($Type));
                /// The type's fields, one on each line.
                const FIELDS: &str = concat!($($ros, " ", stringify!($field), "\n",)+);
            }
        )+

        /// The name and the fields of every message type, in the order of their declaration.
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
    "sensor_msgs" CompressedImage {
        header: Header = "std_msgs/Header",
        format: String = "string",
        data: ByteBuf = "uint8[]",
    }
    "sensor_msgs" LaserScan {
        header: Header = "std_msgs/Header",
        angle_min: f32 = "float32",
        angle_max: f32 = "float32",
        angle_increment: f32 = "float32",
        time_increment: f32 = "float32",
        scan_time: f32 = "float32",
        range_min: f32 = "float32",
        range_max: f32 = "float32",
        ranges: Vec<f32> = "float32[]",
        intensities: Vec<f32> = "float32[]",
    }
    "sensor_msgs" BatteryState {
        header: Header = "std_msgs/Header",
        voltage: f32 = "float32",
        temperature: f32 = "float32",
        current: f32 = "float32",
        charge: f32 = "float32",
        capacity: f32 = "float32",
        design_capacity: f32 = "float32",
        percentage: f32 = "float32",
        power_supply_status: u8 = "uint8",
        power_supply_health: u8 = "uint8",
        power_supply_technology: u8 = "uint8",
        present: bool = "bool",
        cell_voltage: Vec<f32> = "float32[]",
        cell_temperature: Vec<f32> = "float32[]",
        location: String = "string",
        serial_number: String = "string",
    }
    "velodyne_msgs" VelodynePacket { stamp: Time = "builtin_interfaces/Time", data: Datagram = "uint8[1206]", }
    "velodyne_msgs" VelodyneScan {
        header: Header = "std_msgs/Header",
        packets: Vec<VelodynePacket> = "velodyne_msgs/VelodynePacket[]",
    }
    "ouster_sensor_msgs" PacketMsg { buf: ByteBuf = "uint8[]", }
    "livox_ros_driver2" CustomPoint {
        offset_time: u32 = "uint32",
        x: f32 = "float32",
        y: f32 = "float32",
        z: f32 = "float32",
        reflectivity: u8 = "uint8",
        tag: u8 = "uint8",
        line: u8 = "uint8",
    }
    "livox_ros_driver2" CustomMsg {
        header: Header = "std_msgs/Header",
        timebase: u64 = "uint64",
        point_num: u32 = "uint32",
        lidar_id: u8 = "uint8",
        rsvd: [u8; 3] = "uint8[3]",
        points: Vec<CustomPoint> = "livox_ros_driver2/CustomPoint[]",
    }
    "geometry_msgs" Point { x: f64 = "float64", y: f64 = "float64", z: f64 = "float64", }
    "geometry_msgs" Pose { position: Point = "geometry_msgs/Point", orientation: Quaternion = "geometry_msgs/Quaternion", }
    "geometry_msgs" PoseStamped { header: Header = "std_msgs/Header", pose: Pose = "geometry_msgs/Pose", }
    "geometry_msgs" PoseWithCovariance { pose: Pose = "geometry_msgs/Pose", covariance: [[f64; 6]; 6] = "float64[36]", }
    "geometry_msgs" Twist { linear: Vector3 = "geometry_msgs/Vector3", angular: Vector3 = "geometry_msgs/Vector3", }
    "geometry_msgs" TwistWithCovariance { twist: Twist = "geometry_msgs/Twist", covariance: [[f64; 6]; 6] = "float64[36]", }
    "nav_msgs" Odometry {
        header: Header = "std_msgs/Header",
        child_frame_id: String = "string",
        pose: PoseWithCovariance = "geometry_msgs/PoseWithCovariance",
        twist: TwistWithCovariance = "geometry_msgs/TwistWithCovariance",
    }
    "nav_msgs" Path { header: Header = "std_msgs/Header", poses: Vec<PoseStamped> = "geometry_msgs/PoseStamped[]", }
    "rcl_interfaces" Log {
        stamp: Time = "builtin_interfaces/Time",
        level: u8 = "uint8",
        name: String = "string",
        msg: String = "string",
        file: String = "string",
        function: String = "string",
        line: u32 = "uint32",
    }
    "builtin_interfaces" Duration { sec: i32 = "int32", nanosec: u32 = "uint32", }
    "mavros_msgs" AttitudeTarget {
        header: Header = "std_msgs/Header",
        type_mask: u8 = "uint8",
        orientation: Quaternion = "geometry_msgs/Quaternion",
        body_rate: Vector3 = "geometry_msgs/Vector3",
        thrust: f32 = "float32",
    }
    "mav_msgs" RollPitchYawrateThrust {
        header: Header = "std_msgs/Header",
        roll: f64 = "float64",
        pitch: f64 = "float64",
        yaw_rate: f64 = "float64",
        thrust: Vector3 = "geometry_msgs/Vector3",
    }
    "std_msgs" Bool { data: bool = "bool", }
    "std_msgs" ColorRGBA { r: f32 = "float32", g: f32 = "float32", b: f32 = "float32", a: f32 = "float32", }
    "visualization_msgs" UVCoordinate { u: f32 = "float32", v: f32 = "float32", }
    "visualization_msgs" MeshFile { filename: String = "string", data: ByteBuf = "uint8[]", }
    "visualization_msgs" Marker {
        header: Header = "std_msgs/Header",
        ns: String = "string",
        id: i32 = "int32",
        r#type: i32 = "int32",
        action: i32 = "int32",
        pose: Pose = "geometry_msgs/Pose",
        scale: Vector3 = "geometry_msgs/Vector3",
        color: ColorRGBA = "std_msgs/ColorRGBA",
        lifetime: Duration = "builtin_interfaces/Duration",
        frame_locked: bool = "bool",
        points: Vec<Point> = "geometry_msgs/Point[]",
        colors: Vec<ColorRGBA> = "std_msgs/ColorRGBA[]",
        texture_resource: String = "string",
        texture: CompressedImage = "sensor_msgs/CompressedImage",
        uv_coordinates: Vec<UVCoordinate> = "visualization_msgs/UVCoordinate[]",
        text: String = "string",
        mesh_resource: String = "string",
        mesh_file: MeshFile = "visualization_msgs/MeshFile",
        mesh_use_embedded_materials: bool = "bool",
    }
    "visualization_msgs" MarkerArray { markers: Vec<Marker> = "visualization_msgs/Marker[]", }
}

/// A `std_msgs/String`, whose own name is taken in Rust.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
pub struct Text {
    pub data: String,
}

/// The 1206 bytes of a Velodyne packet.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Datagram(#[serde(with = "serde_big_array::BigArray")] pub [u8; 1206]);

impl Default for Datagram {
    fn default() -> Self {
        Self([0; _])
    }
}

/// A message's fields, and then those of every type that it uses.
pub(crate) fn schema<M: Message>() -> String {
    // A type is declared after those that it uses, so one pass backwards finds them all.
    let schema = ALL.iter().rev().fold(M::FIELDS.to_owned(), |schema, (name, fields)| {
        let is_used = schema.lines().any(|line| line.split([' ', '[']).next() == Some(name));
        if is_used { format!("{schema}{}\nMSG: {name}\n{fields}", "=".repeat(80)) } else { schema }
    });
    schema.replace("r#", "")
}
