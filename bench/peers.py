"""LIO-SAM, DLIO, rko-lio and KISS-ICP behind one interface, each on one thread, with the settings to try."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from evalio import types
from evalio._cpp import helpers
from evalio.pipelines import DLIO, LioSAM
from kiss_icp.config import KISSConfig
from kiss_icp.kiss_icp import KissICP
from recording import Array, Imu, Recording, Sweep
from rko_lio.config import LIOConfig
from rko_lio.lio import LIO
from scipy.spatial.transform import Rotation

Settings = dict[str, Any]
# Some peers take a stamp of zero for none.
EPOCH_S = 1000.0
TURN_S = 0.1
MIN_RANGE_M, MAX_RANGE_M = 0.3, 100.0


@dataclass
class Run:
    """The IMU's poses with their times, and the processor time spent inside the peer."""

    poses: list[tuple[float, Array]] = field(default_factory=list)
    processor_s: float = 0.0

    @contextmanager
    def timed(self) -> Iterator[None]:
        began = time.process_time()
        yield
        self.processor_s += time.process_time() - began


def kiss_icp(recording: Recording, settings: Settings) -> Run:
    config, run = KISSConfig(), Run()
    config.data.min_range, config.data.max_range = MIN_RANGE_M, settings["max_range"]
    config.mapping.voxel_size = settings["voxel_size"]
    config.adaptive_threshold.initial_threshold = 0.3
    config.registration.max_num_threads = 1
    peer, lidar_from_imu = KissICP(config), np.linalg.inv(recording.imu_from_lidar)
    for sweep in recording:
        if isinstance(sweep, Sweep):
            with run.timed():
                peer.register_frame(sweep.points, sweep.after_s / TURN_S)
            run.poses.append((sweep.end_s, peer.last_pose @ lidar_from_imu))
    return run


def rko_lio(recording: Recording, settings: Settings) -> Run:
    peer, run = LIO(LIOConfig(min_range=MIN_RANGE_M, max_num_threads=1, initialization_phase=True, **settings)), Run()
    for item in recording:
        with run.timed():
            if isinstance(item, Imu):
                peer.add_imu_measurement(item.acceleration, item.rates, int((EPOCH_S + item.time_s) * 1e9))
                continue
            peer.register_scan(item.points, (EPOCH_S + item.start_s + item.after_s) * 1e9, recording.imu_from_lidar)
        run.poses.append((item.end_s, peer.pose()))
    return run


def lio_sam(recording: Recording, settings: Settings) -> Run:
    return in_evalio(LioSAM(), recording, {"numberOfCores": 1, "mappingProcessInterval": 0.0} | settings)


def dlio(recording: Recording, settings: Settings) -> Run:
    # Its default is to stand for 3 s, and to crop all within 1 m, which in a tunnel is the floor.
    return in_evalio(DLIO(), recording, {"imu_noise": 1, "imu_calib_time": 0.4, "crop_size": MIN_RANGE_M} | settings)


def in_evalio(peer: Any, recording: Recording, settings: Settings) -> Run:
    run = Run()
    # The simulated IMU's own noise densities and bias walks, times a factor that is tuned.
    settings = dict(settings)
    gyro, accel, gyro_bias, accel_bias = np.array([2.8e-4, 5.7e-3, 2e-5, 5e-4]) * settings.pop("imu_noise")
    gravity = np.array([0, 0, -9.81])
    peer.set_imu_params(
        types.ImuParams(gyro=gyro, accel=accel, gyro_bias=gyro_bias, accel_bias=accel_bias, gravity=gravity, rate=200)
    )
    peer.set_lidar_params(
        types.LidarParams(
            num_rows=recording.lasers, num_columns=recording.firings, min_range=MIN_RANGE_M, max_range=MAX_RANGE_M
        )
    )
    peer.set_imu_T_lidar(types.SE3.from_mat(recording.imu_from_lidar))
    peer.set_params(peer.default_params() | settings)
    peer.initialize()
    for item in recording:
        if isinstance(item, Imu):
            sample = types.ImuMeasurement(stamp(item.time_s), item.rates, item.acceleration)
            with run.timed():
                peer.add_imu(sample)
        else:
            scan = organised(item, recording.lasers, recording.firings)
            with run.timed():
                peer.add_lidar(scan)
    for at, pose in peer.saved_estimates():
        matrix = np.eye(4)
        matrix[:3, :3] = Rotation.from_quat([pose.rot.qx, pose.rot.qy, pose.rot.qz, pose.rot.qw]).as_matrix()
        matrix[:3, 3] = pose.trans
        run.poses.append((at.to_sec() - EPOCH_S, matrix))
    return run


def stamp(time_s: float) -> types.Stamp:
    return types.Stamp.from_sec(EPOCH_S + time_s)


def organised(sweep: Sweep, lasers: int, firings: int) -> types.LidarMeasurement:
    """The sweep as evalio wants it: laser by laser, with zeros where nothing returned."""
    grid = np.zeros((lasers, firings), [("x", "<f4"), ("y", "<f4"), ("z", "<f4"), ("t", "<f4"), ("ring", "<u2")])
    grid["ring"], grid["t"] = np.arange(lasers)[:, None], np.arange(firings) * TURN_S / firings
    columns = np.minimum(np.rint(sweep.after_s / TURN_S * firings).astype(int), firings - 1)
    for axis, name in enumerate("xyz"):
        grid[name][sweep.rings, columns] = sweep.points[:, axis]
    kinds = [helpers.DataType.FLOAT32] * 4 + [helpers.DataType.UINT16]
    names = ["x", "y", "z", "t", "ring"]
    fields = [helpers.Field(name=name, datatype=kinds[i], offset=4 * i) for i, name in enumerate(names)]
    shape = helpers.PointCloudMetadata(
        stamp=stamp(sweep.start_s),
        width=firings,
        height=lasers,
        point_step=grid.itemsize,
        row_step=grid.itemsize * firings,
        is_bigendian=0,
        is_dense=0,
    )
    scan = helpers.pc2_to_evalio(shape, fields, grid.tobytes())
    helpers.fill_col_row_major(scan)
    return scan


def leaves(surface_m: float, keyframe_m: float, imu_noise: float) -> Settings:
    return {
        "odometrySurfLeafSize": surface_m,
        "mappingSurfLeafSize": surface_m,
        "mappingCornerLeafSize": surface_m / 2,
        "surroundingkeyframeAddingDistThreshold": keyframe_m,
        "surroundingKeyframeDensity": 2 * keyframe_m,
        "imu_noise": imu_noise,
    }


# Each peer's first settings are about its defaults. The others go towards what suits a tunnel.
PEERS: dict[str, tuple[Callable[[Recording, Settings], Run], list[Settings]]] = {
    "LIO-SAM": (lio_sam, [leaves(0.4, 1.0, 10), leaves(0.3, 0.5, 1), leaves(0.2, 1.0, 30)]),
    "DLIO": (dlio, [{}, {"vf_res": 0.1}, {"imu_calibrate": False, "time_offset": False}]),
    "rko-lio": (rko_lio, [{"voxel_size": size, "double_downsample": size == 1.0} for size in [1.0, 0.5, 0.25]]),
    "KISS-ICP": (kiss_icp, [{"voxel_size": size, "max_range": 100 * size} for size in [1.0, 0.5, 0.25]]),
}
