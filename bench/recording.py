"""A recording with the layout of `compra-onboard sim --sensors`, read by rosbags."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from rosbags.highlevel import AnyReader
from scipy.spatial.transform import Rotation

Array: TypeAlias = NDArray[Any]
# The columns of the grid into which a peer wants a sweep. The real drive's sweeps are thinned, and have no columns.
SIMULATED_FIRINGS, OTHER_FIRINGS = 840, 512
TYPES = {4: "<u2", 7: "<f4"}


@dataclass
class Imu:
    time_s: float
    acceleration: Array
    rates: Array


@dataclass
class Sweep:
    start_s: float
    points: Array
    after_s: Array
    rings: Array

    @property
    def end_s(self) -> float:
        return self.start_s + float(self.after_s.max())


class Recording:
    def __init__(self, path: Path) -> None:
        self.path = path
        frames = {frame.child_frame_id: frame.transform for frame in next(self.messages("/tf_static")).transforms}
        self.imu_from_lidar = np.linalg.inv(matrix(frames["imu"])) @ matrix(frames["lidar"])
        first = sweep_of(next(self.messages("/points")))
        self.lasers = int(first.rings.max()) + 1
        self.firings = SIMULATED_FIRINGS if self.lasers == 16 else OTHER_FIRINGS

    def messages(self, *topics: str) -> Iterator[Any]:
        with AnyReader([self.path]) as reader:
            wanted = [connection for connection in reader.connections if connection.topic in topics]
            for connection, _, data in reader.messages(wanted):
                yield reader.deserialize(data, connection.msgtype)

    def __iter__(self) -> Iterator[Imu | Sweep]:
        """The measurements in order of time, a sweep counting from its end. That is how peers want them."""
        samples = self.samples()
        for cloud in self.messages("/points"):
            sweep = sweep_of(cloud)
            for sample in samples:
                yield sample
                if sample.time_s >= sweep.end_s:
                    break
            yield sweep

    def samples(self) -> Iterator[Imu]:
        for imu in self.messages("/imu"):
            yield Imu(seconds(imu), vector(imu.linear_acceleration), vector(imu.angular_velocity))


def seconds(message: Any) -> float:
    return float(message.header.stamp.sec + message.header.stamp.nanosec * 1e-9)


def vector(value: Any) -> Array:
    return np.array([value.x, value.y, value.z])


def matrix(transform: Any) -> Array:
    pose = np.eye(4)
    pose[:3, :3] = Rotation.from_quat([*vector(transform.rotation), transform.rotation.w]).as_matrix()
    pose[:3, 3] = vector(transform.translation)
    return pose


def sweep_of(cloud: Any) -> Sweep:
    layout = np.dtype(
        {
            "names": [field.name for field in cloud.fields],
            "formats": [TYPES[field.datatype] for field in cloud.fields],
            "offsets": [field.offset for field in cloud.fields],
            "itemsize": cloud.point_step,
        }
    )
    rows = np.frombuffer(cloud.data, layout)
    points = np.column_stack([rows["x"], rows["y"], rows["z"]]).astype(float)
    return Sweep(seconds(cloud), points, rows["time"].astype(float), rows["ring"])
