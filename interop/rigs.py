"""A simulated recording's LiDAR, IMU and tf, to be spoilt as real rigs and recorders spoil them."""

import numpy as np
from rosbags.highlevel import AnyReader
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from scipy.spatial.transform import Rotation

STORE = get_typestore(Stores.ROS2_HUMBLE)
TARGET = "mavros_msgs/msg/AttitudeTarget"
TARGET_FIELDS = "std_msgs/Header header;uint8 type_mask;geometry_msgs/Quaternion orientation;"
TARGET_FIELDS += "geometry_msgs/Vector3 body_rate;float32 thrust"
STORE.register(get_types_from_msg(TARGET_FIELDS.replace(";", "\n"), TARGET))
SECOND = 10**9
# Not on a whole second, so that a rounded start shows.
EPOCH_NS = 1_750_000_000 * SECOND + 600_000_000
POINT = np.dtype([("x", "<f4"), ("y", "<f4"), ("z", "<f4"), ("intensity", "<f4"), ("ring", "<u2"), ("time", "<f4")])


class Bag:
    """Its messages are (topic, log time, message), on the wall clock."""

    def __init__(self, path):
        with AnyReader([path], default_typestore=STORE) as reader:
            wanted = [c for c in reader.connections if c.topic in ["/imu", "/points", "/tf_static"]]
            self.messages = [
                (c.topic, EPOCH_NS + log_ns, STORE.deserialize_cdr(data, c.msgtype))
                for c, log_ns, data in reader.messages(wanted)
            ]
        self.shift("/imu", EPOCH_NS)
        self.shift("/points", EPOCH_NS)

    def add_mavros_commands(self, path):
        """The recording's commands, as a controller would send them through mavros."""
        quaternion, vector = (STORE.types[f"geometry_msgs/msg/{name}"] for name in ["Quaternion", "Vector3"])
        with AnyReader([path]) as reader:
            for c, log_ns, data in reader.messages([c for c in reader.connections if c.topic == "/command"]):
                command = reader.deserialize(data, c.msgtype)
                attitude = quaternion(*Rotation.from_euler("xyz", [command.roll, command.pitch, 2]).as_quat())
                rates = vector(0.0, 0.0, command.yaw_rate)
                target = STORE.types[TARGET](command.header, 3, attitude, rates, command.thrust.z / 25)
                self.messages.append(("/mavros/setpoint_raw/attitude", EPOCH_NS + log_ns, target))
        self.shift("/mavros/setpoint_raw/attitude", EPOCH_NS)

    def on(self, topic):
        return [entry for entry in self.messages if entry[0] == topic]

    def shift(self, topic, by_ns, when=lambda _: True):
        for _, log_ns, message in self.on(topic):
            if when((log_ns - EPOCH_NS) / SECOND):
                stamp = message.header.stamp
                stamp.sec, stamp.nanosec = divmod(stamp.sec * SECOND + stamp.nanosec + by_ns, SECOND)

    def drop(self, is_lost):
        self.messages = [entry for entry in self.messages if not is_lost(entry[0], (entry[1] - EPOCH_NS) / SECOND)]

    def change_imu(self, of_rates, of_force):
        for *_, imu in self.on("/imu"):
            for vector, matrix in [(imu.angular_velocity, of_rates), (imu.linear_acceleration, of_force)]:
                vector.x, vector.y, vector.z = matrix @ [vector.x, vector.y, vector.z]

    def change_points(self, edit):
        for *_, cloud in self.on("/points"):
            points = np.frombuffer(cloud.data.tobytes(), POINT).copy()
            edit(points)
            cloud.data = points.view(np.uint8)

    def write(self, folder):
        with Writer(folder, version=9, storage_plugin=StoragePlugin.MCAP) as writer:
            kinds = {topic: message.__msgtype__ for topic, _, message in self.messages}
            topics = {topic: writer.add_connection(topic, kind, typestore=STORE) for topic, kind in kinds.items()}
            for topic, log_ns, message in sorted(self.messages, key=lambda entry: entry[1]):
                writer.write(topics[topic], log_ns, STORE.serialize_cdr(message, message.__msgtype__))
        return folder
