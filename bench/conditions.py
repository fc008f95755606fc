"""The recordings on which the odometries race, each rewritten with the layout of `compra-onboard sim --sensors`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.highlevel import AnyReader
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore
from scipy.spatial.transform import Rotation

STORE = get_typestore(Stores.ROS2_HUMBLE)
# White noise in each sample. A real quadcopter's accelerometer shakes by 1.3 to 5.2 m/s².
SHAKE_MPS2, SHAKE_RADPS = 2.0, 0.04
OFFSET_NS = 10_000_000
MOUNT_ERROR = Rotation.from_rotvec(np.radians(1) * np.ones(3) / np.sqrt(3))
DRIVE_TOPICS = {"/tf_static": "/tf_static", "/imu/data": "/imu", "/velodyne_points": "/points"}
DRIVE_FRAMES = {"imu_link": "imu", "velodyne": "lidar"}
# The elevations of an HDL-64E's lowest and highest lasers, and their number.
DRIVE_LASERS = (np.radians(-24.9), np.radians(2.5), 64)


def rewrite(source: Path, folder: Path, topics: dict[str, str], edit: Callable[[str, Any], None]) -> Path:
    """Copies some topics under new names, after `edit` has changed each message in place. Returns the file."""
    with AnyReader([source]) as reader, Writer(folder, version=9, storage_plugin=StoragePlugin.MCAP) as writer:
        wanted = [connection for connection in reader.connections if connection.topic in topics]
        outputs = {c.topic: writer.add_connection(topics[c.topic], c.msgtype, typestore=STORE) for c in wanted}
        for connection, log_ns, data in reader.messages(wanted):
            message = reader.deserialize(data, connection.msgtype)
            edit(topics[connection.topic], message)
            writer.write(outputs[connection.topic], log_ns, STORE.serialize_cdr(message, connection.msgtype))
    return next(folder.glob("*.mcap"))


def shift(message: Any, by_ns: int) -> None:
    stamp = message.header.stamp
    stamp.sec, stamp.nanosec = divmod(stamp.sec * 10**9 + stamp.nanosec + by_ns, 10**9)


def roughened(simulated: Path, folder: Path) -> Path:
    """A simulated recording with vibration, a LiDAR whose stamps are late, and a tf that is wrong."""
    chance = np.random.default_rng(1)

    def edit(topic: str, message: Any) -> None:
        if topic == "/points":
            shift(message, OFFSET_NS)
        elif topic == "/imu" and message.header.stamp.sec + message.header.stamp.nanosec * 1e-9 > 0.5:
            # The motors start half a second in.
            for vector, sigma in [(message.linear_acceleration, SHAKE_MPS2), (message.angular_velocity, SHAKE_RADPS)]:
                vector.x, vector.y, vector.z = chance.normal([vector.x, vector.y, vector.z], sigma)
        elif topic == "/tf_static":
            turn = next(link.transform.rotation for link in message.transforms if link.child_frame_id == "lidar")
            wrong = MOUNT_ERROR * Rotation.from_quat([turn.x, turn.y, turn.z, turn.w])
            turn.x, turn.y, turn.z, turn.w = wrong.as_quat()

    return rewrite(simulated, folder, {topic: topic for topic in DRIVE_TOPICS.values()}, edit)


def drive(bag: Path, start_s: int, folder: Path) -> Path:
    """The real drive, with stamps that count from `start_s` and with each point's laser from its elevation."""

    def edit(topic: str, message: Any) -> None:
        if topic == "/tf_static":
            for link in message.transforms:
                link.child_frame_id = DRIVE_FRAMES.get(link.child_frame_id, link.child_frame_id)
            return
        shift(message, -start_s * 10**9)
        if topic == "/points":
            add_rings(message)

    return rewrite(bag, folder, DRIVE_TOPICS, edit)


def add_rings(cloud: Any) -> None:
    offsets = {field.name: field.offset for field in cloud.fields}
    names = ["x", "y", "z", "time"]
    layout: Any = {"names": names, "formats": ["<f4"] * 4, "offsets": [offsets[name] for name in names]}
    points: Any = np.frombuffer(cloud.data, np.dtype(layout | {"itemsize": cloud.point_step}))
    lowest, highest, lasers = DRIVE_LASERS
    shares = (np.arctan2(points["z"], np.hypot(points["x"], points["y"])) - lowest) / (highest - lowest)
    rings = np.clip(np.rint(shares * (lasers - 1)), 0, lasers - 1).astype("<u2")
    packed_layout = [(name, "<f4") for name in names] + [("ring", "<u2")]
    packed = np.rec.fromarrays([*(points[name] for name in names), rings], packed_layout)
    field = STORE.types["sensor_msgs/msg/PointField"]
    cloud.fields = [field(name, 4 * index, 7, 1) for index, name in enumerate(names)] + [field("ring", 16, 4, 1)]
    cloud.point_step = packed.itemsize
    cloud.row_step = packed.nbytes
    cloud.data = np.frombuffer(packed.tobytes(), np.uint8)
