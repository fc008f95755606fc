"""Bags that rosbags writes."""

import numpy as np
from rosbags.rosbag1 import Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

STORE = get_typestore(Stores.ROS1_NOETIC)
STORE.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", "tf2_msgs/msg/TFMessage"))
EPOCH_NS = 1_700_000_000 * 10**9


def make(kind, *fields):
    return STORE.types[kind.replace("/", "/msg/")](*fields)


def header(time_s, frame):
    return make("std_msgs/Header", 0, make("builtin_interfaces/Time", *divmod(nanoseconds(time_s), 10**9)), frame)


def nanoseconds(time_s):
    return EPOCH_NS + round(time_s * 1e9)


def turn(yaw_deg):
    half = np.radians(yaw_deg) / 2
    return make("geometry_msgs/Quaternion", 0.0, 0.0, np.sin(half), np.cos(half))


def pose_stamped(time_s, position, yaw_deg):
    pose = make("geometry_msgs/Pose", make("geometry_msgs/Point", *position), turn(yaw_deg))
    return make("geometry_msgs/PoseStamped", header(time_s, "map"), pose)


def tf(time_s, parent, child, position, yaw_deg):
    transform = make("geometry_msgs/Transform", make("geometry_msgs/Vector3", *position), turn(yaw_deg))
    return make(
        "tf2_msgs/TFMessage", [make("geometry_msgs/TransformStamped", header(time_s, parent), child, transform)]
    )


def cloud(time_s, frame, points):
    data = np.array(points, "<f4").reshape(-1).view("u1")
    fields = [make("sensor_msgs/PointField", name, 4 * index, 7, 1) for index, name in enumerate("xyz")]
    step = 12 if len(data) else 0
    return make(
        "sensor_msgs/PointCloud2", header(time_s, frame), 1, len(points), fields, False, step, len(data), data, False
    )


def write(path, messages):
    """Writes (topic, time, message) in the order given."""
    connections = {}
    with Writer(path) as writer:
        for topic, time_s, message in messages:
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, message.__msgtype__, typestore=STORE)
            writer.write(connections[topic], nanoseconds(time_s), STORE.serialize_ros1(message, message.__msgtype__))
