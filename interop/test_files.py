"""Other people's recordings against what other people's readers find in them, and our files in those readers."""

import csv
import json
from collections import Counter, defaultdict

import bags
import laspy
import numpy as np
import pytest
import velodyne_decoder
from evo.tools.file_interface import read_tum_trajectory_file
from mcap.reader import NonSeekingReader, make_reader
from mcap_ros2.decoder import DecoderFactory
from pymavlink import mavutil
from pypcd4 import PointCloud
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore
from scipy.spatial import KDTree


def counts(info):
    return {topic["name"]: topic["messages"] for topic in info["topics"]}


def test_bags_have_the_topics_and_times_that_rosbags_finds(desk, field):
    paths = [*field.glob("ros1/*.bag"), field / "ros2/talker_sqlite3/talker.db3", field / "lidar/nebula_vlp16"]
    assert len(paths) == 8
    for path in paths:
        info = desk.json(f"compra info {path}")
        with AnyReader([path], default_typestore=get_typestore(Stores.LATEST)) as reader:
            times = [time_ns for _, time_ns, _ in reader.messages()]
            assert +Counter(counts(info)) == +Counter({name: topic.msgcount for name, topic in reader.topics.items()})
        assert (info["messages"], info["start_ns"], info["faults"]) == (len(times), min(times, default=None), [])
        assert info["duration_s"] == pytest.approx(np.ptp(times or [0]) / 1e9)


def test_mcap_files_have_the_messages_that_its_own_reader_finds(desk, field):
    paths = list(field.glob("**/*.mcap"))
    assert len(paths) == 7
    assert desk.json(f"compra info {field}/ros2/talker_mcap") == desk.json(
        f"compra info {field}/ros2/talker_mcap/talker.mcap"
    )
    for path in paths:
        messages = list(NonSeekingReader(path.open("rb")).iter_messages())
        info = desk.json(f"compra info {path}")
        assert +Counter(counts(info)) == Counter(channel.topic for _, channel, _ in messages)
        assert (info["start_ns"], info["faults"]) == (messages[0][2].log_time, [])


def test_captures_have_their_packets_and_the_sweeps_that_velodyne_decoder_finds(desk, field):
    for name, ports in [("einride_vlp16", {"udp:2368": 1000}), ("velodyne_vlp16", {"udp:2368": 84, "udp:8308": 16})]:
        info = desk.json(f"compra info {field}/lidar/{name}.pcap")
        sweeps = [len(points) for _, points in velodyne_decoder.read_pcap(str(field / f"lidar/{name}.pcap"))]
        assert (counts(info), info["sweep_points"]) == (ports, sweeps)


def test_a_tlog_has_the_messages_that_pymavlink_finds(desk, field):
    path = field / "mavlink/ardusub_small.tlog"
    messages = list(iter(mavutil.mavlink_connection(str(path)).recv_msg, None))
    info, kinds = desk.json(f"compra info {path}"), Counter(message.get_type() for message in messages)
    assert info["messages"] == len(messages) == 35916
    assert (info["start_ns"] / 1e9, info["duration_s"]) == pytest.approx((1683220541.055, 263.4), abs=0.05)
    for kind in ["HEARTBEAT", "ATTITUDE", "LOCAL_POSITION_NED", "GLOBAL_POSITION_INT", "RAW_IMU", "SYS_STATUS"]:
        assert counts(info)[kind] == kinds[kind]


@pytest.mark.parametrize("point_format", range(11))
def test_every_point_format_that_laspy_writes_is_read(desk, point_format):
    header = laspy.LasHeader(point_format=point_format, version="1.4")
    header.add_extra_dim(laspy.ExtraBytesParams("deviation", "f4"))
    header.offsets, header.scales = [612_000, 4_210_000, 0], [0.001] * 3
    las = laspy.LasData(header)
    las.xyz = np.random.default_rng(point_format).uniform(0, 99, (60_000, 3)) + header.offsets
    for name in ["a.las", "a.laz"]:
        las.write(desk / name)
        info = desk.json(f"compra info {name}")
        assert info["points"] == 60_000
        assert np.abs(np.array([info["min"], info["max"]]) - [las.xyz.min(axis=0), las.xyz.max(axis=0)]).max() < 1e-6


def test_a_laz_point_that_switches_time_sequence_without_end_is_refused(desk):
    las = laspy.create(point_format=1, file_version="1.2")
    las.xyz = np.arange(150.0).reshape(-1, 3)
    las.write(desk / "a.laz")
    header = laspy.read(desk / "a.laz").header
    first_point = (desk / "a.laz").read_bytes()[: header.offset_to_point_data + 8 + header.point_format.size]
    (desk / "a.laz").write_bytes(first_point + b"\xff\xff\xff\xfe" + b"\xff" * 20_000)
    assert "the compressed points are damaged" in desk.refusal("compra info a.laz")


def read_map(path):
    if path.suffix == ".pcd":
        return PointCloud.from_path(path).numpy()
    if path.suffix == ".ply":
        head, body = path.read_bytes().split(b"end_header\n", 1)
        return np.frombuffer(body, "<f8" if b"property double x" in head else "<f4").reshape(-1, 3)
    las = laspy.read(path)
    assert las.header.mins == pytest.approx(las.xyz.min(axis=0), rel=0, abs=1e-6)
    assert las.header.maxs == pytest.approx(las.xyz.max(axis=0), rel=0, abs=1e-6)
    assert las.header.are_points_compressed == (path.suffix == ".laz")
    return las.xyz


def read_mcap(path):
    topics = defaultdict(list)
    reader = make_reader(path.open("rb"), validate_crcs=True, decoder_factories=[DecoderFactory()])
    for _, channel, _, message in reader.iter_decoded_messages():
        topics[channel.topic].append(message)
    return topics


def xyz(vector):
    return np.array([vector.x, vector.y, vector.z])


def points_of(message):
    return np.frombuffer(message.data, "<f4").reshape(message.width, 3)


@pytest.mark.parametrize("origin", [(0, 0, 0), (612_345, 4_210_987, 300)])
def test_a_point_two_metres_ahead_of_one_two_three_facing_thirty_degrees_in_every_export(desk, origin):
    def assert_at(found, expected, tolerance=1e-3):
        assert np.abs(np.subtract(found, origin) - expected).max() < tolerance

    pose = [("/pose", t, bags.pose_stamped(t, np.add(origin, [1.0, 2.0, 3.0]), 30)) for t in np.arange(0, 1, 0.1)]
    # The LiDAR sits half a metre ahead and faces left, so that the point lies along its -y.
    mount = ("/tf_static", 0, bags.tf(0, "base_link", "lidar", [0.5, 0, 0], 90))
    bags.write(desk / "a.bag", [mount, *pose, ("/points", 0.5, bags.cloud(0.5, "lidar", [[0, -1.5, 0.01]]))])
    desk.run("compra import a.bag --log a.compra")
    desk.run("compra export a.compra --trajectory a.tum --telemetry a.csv --mcap a.mcap")
    # (1 + 2 cos 30, 2 + 2 sin 30), to within half a voxel.
    ahead, half_voxel = [2.732, 3.0, 3.01], 0.051

    for suffix in ["pcd", "ply", "las", "laz"]:
        desk.run(f"compra export a.compra --map a.{suffix}")
        (point,) = read_map(desk / f"a.{suffix}")
        assert_at(point, ahead, half_voxel)
        assert_at(point, desk.json(f"compra info a.{suffix}")["min"] - np.array(origin))
    trajectory = read_tum_trajectory_file(desk / "a.tum")
    assert trajectory.check()[0] and trajectory.timestamps[0] == 0
    assert_at(trajectory.positions_xyz, [1, 2, 3])
    assert np.degrees(trajectory.get_orientations_euler()[-1]) == pytest.approx([0, 0, 30], abs=0.01)
    row = list(csv.DictReader((desk / "a.csv").open()))[-1]
    assert_at([float(row[name]) for name in ["x_m", "y_m", "z_m"]], [1, 2, 3])
    assert (float(row["yaw_rad"]), row["battery"]) == (0.5236, "")

    topics = read_mcap(desk / "a.mcap")
    shift = xyz(topics["/tf_static"][0].transforms[0].transform.translation)
    body = topics["/tf"][-1].transforms[0].transform
    assert_at(xyz(topics["/odom"][-1].pose.pose.position), [1, 2, 3])
    assert_at(shift + xyz(body.translation), [1, 2, 3])
    assert (body.rotation.z, body.rotation.w) == pytest.approx((0.2588, 0.9659), abs=1e-4)
    assert_at(shift + points_of(topics["/map"][0]), ahead, half_voxel)
    assert points_of(topics["/scan"][0])[0] == pytest.approx([2, 0, 0], abs=0.04)


def test_a_whole_flight_is_read_back(flown):
    outputs = "--trajectory a.tum --telemetry a.csv --mcap a.mcap --artifacts a.json"
    flown.run(f"compra export flight.compra {outputs}")
    info, truth = flown.json("compra info flight.compra"), np.loadtxt(flown / "truth.tum")
    maps = []
    for suffix in ["pcd", "ply", "las", "laz"]:
        flown.run(f"compra export flight.compra --map a.{suffix}")
        maps.append(read_map(flown / f"a.{suffix}"))
    assert len(maps[0]) == info["map_voxels"] and np.abs(np.array(maps) - maps[0]).max() < 1e-3

    trajectory, rows = read_tum_trajectory_file(flown / "a.tum"), list(csv.DictReader((flown / "a.csv").open()))
    true_positions = np.array([np.interp(trajectory.timestamps, truth[:, 0], truth[:, axis]) for axis in (1, 2, 3)]).T
    assert np.abs(trajectory.positions_xyz - true_positions)[10:].max() < 0.2
    assert [float(row["x_m"]) for row in rows] == pytest.approx(trajectory.positions_xyz[:, 0], abs=1e-3)
    assert {row["phase"] for row in rows} >= {"Exploring", "Returning", "Landed"}

    topics = read_mcap(flown / "a.mcap")
    assert len(topics["/odom"]) == len(topics["/path"][0].poses) == len(rows)
    assert topics["/battery"][-1].percentage == pytest.approx(float(rows[-1]["battery"]))
    assert sum(message.width for message in topics["/map_updates"]) == info["map_voxels"]
    assert topics["/rosout"][-1].msg == info["events"][-1]["text"]
    assert topics["/depth/image"][0].width == topics["/depth/camera_info"][0].width == 64
    assert topics["/detections/compressed"][0].data[:2] == b"\xff\xd8"
    artifacts = [[a["x"], a["y"], a["z"]] for a in json.loads((flown / "a.json").read_text())["artifacts"]]
    markers = [xyz(message.markers[0].pose.position) for message in topics["/artifacts"]]
    assert len(markers) == len(artifacts) > 0 and KDTree(artifacts).query(markers)[0].max() < 0.01
