"""`compra-onboard fly`, in real time and through real sockets, against the stand-in."""

import gc
import json
import signal
import socket
import struct
import time
import urllib.request

import numpy as np
import oracle
import pytest
from pymavlink.dialects.v20.common import MAV_CMD_COMPONENT_ARM_DISARM as ARM
from standin.autopilot import ArduPilot, Px4
from standin.dds import Camera, Livox, Slam
from standin.velodyne import Velodyne
from standin.wires import Serial, Udp, free_port
from standin.world import Airframe

STEP_S = 0.005
# Only a hang takes this long.
PATIENCE_S = 150


def fly(desk, autopilot, sensors, options="", *, is_unattended=True, meddle=lambda process: None):
    """Runs the stand-in until the agent ends, and returns the agent's summary."""
    vehicle = f"start_unattended = {str(is_unattended).lower()}\n"
    vehicle += f'[autopilot]\nlink = "{autopilot.wire.address}"\nrange_down_m = 0.05\nrange_up_m = 0.1\n'
    (desk / "vehicle.toml").write_text(vehicle + "".join(sensor.section for sensor in sensors))
    line = f"compra-onboard fly vehicle.toml --log flight.compra --set mission.explore_s=4 --json {options}"
    process, began_s = desk.start(line, stderr=None), time.monotonic()
    # A collection would stall the stand-in.
    gc.disable()
    try:
        while process.poll() is None and autopilot.now_s < PATIENCE_S:
            time.sleep(max(0, began_s + autopilot.now_s + STEP_S - time.monotonic()))
            autopilot.step(STEP_S)
            autopilot.listen(time.monotonic() - began_s)
            for sensor in sensors:
                sensor.step(autopilot.now_s)
            meddle(process)
    finally:
        process.kill()
        gc.enable()
    summary = json.loads(process.communicate()[0])
    assert (process.returncode == 0) == (summary["failure"] is None)
    summary["story"] = "\n".join(event["text"] for event in desk.json("compra info flight.compra")["events"])
    return summary


def assert_safe(autopilot):
    body = autopilot.airframe
    assert body.is_down and not autopilot.is_armed
    assert body.least_clearance_m() > 0.6 and body.impact_mps < 1.5
    assert all(order.param2 == 0 for _, order in autopilot.commands(ARM))


def assert_flown_home(desk, autopilot, summary):
    assert (summary["outcome"], summary["failure"]) == ("home", None)
    assert_safe(autopilot)
    path = np.array(autopilot.airframe.path)
    assert path[:, 0].max() > 2.5 and np.linalg.norm(path[-1, :2]) < 0.4
    learnt = float(summary["story"].rsplit("The hover throttle came to ", 1)[1])
    assert learnt == pytest.approx(autopilot.airframe.hover, abs=0.03)
    assert desk.json("compra rerun flight.compra")["identical"]


def test_px4_flies_a_mission_on_the_operators_start(desk):
    relay = desk.start("compra serve --listen 127.0.0.1:0 --data data")
    address = relay.stdout.readline().split("://")[1].split()[0].rstrip("/")

    def ask(path, body=None):
        data, headers = body and json.dumps(body).encode(), {"Content-Type": "application/json"}
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        return json.load(opener.open(urllib.request.Request(f"http://{address}/api/missions{path}", data, headers)))

    def order_start(_):
        if round(autopilot.now_s / STEP_S) % 600 == 0 and not autopilot.orders() and (missions := ask("")):
            ordered_s.append(autopilot.now_s)
            ask(f"/{missions[0]['id']}/commands", {"command": "start"})

    body, ordered_s = Airframe(hover=0.58), []
    autopilot = Px4(body, Udp())
    try:
        sensors, options = [Velodyne(body), Camera(body)], f"--relay ws://{address}"
        summary = fly(desk, autopilot, sensors, options, is_unattended=False, meddle=order_start)
        assert ask("")[0]["complete"]
    finally:
        relay.kill()
    assert_flown_home(desk, autopilot, summary)
    assert autopilot.orders() == autopilot.orders(since_s=ordered_s[0])


def test_ardupilot_flies_a_mission_over_a_serial_line_and_through_a_stall(desk):
    body = Airframe(hover=0.3)
    autopilot, stalls = ArduPilot(body, Serial()), []

    def stall(_):
        if body.position[0] > 0.8 and not stalls:
            stalls.append(time.sleep(0.6))

    # The stall, and the hover that follows it, use up some of the time to explore.
    options = "--no-detector --set mission.explore_s=7"
    summary = fly(desk, autopilot, [Velodyne(body), Camera(body)], options, meddle=stall)
    assert "without IMU" in summary["story"]
    assert_flown_home(desk, autopilot, summary)


def test_a_silent_lidar_ends_in_a_landing(desk):
    body = Airframe(hover=0.5)
    autopilot, lidar = Px4(body, Udp(is_called=True)), Velodyne(body)

    def unplug(_):
        lidar.is_silent |= body.position[0] > 0.7

    summary = fly(desk, autopilot, [lidar, Camera(body)], "--no-detector", meddle=unplug)
    assert summary["outcome"] == "landed_away" and "Landing: the LiDAR is stale" in summary["story"]
    assert_safe(autopilot)


@pytest.mark.parametrize("firmware", [Px4, ArduPilot])
def test_the_safety_pilot_takes_over_for_good_from_a_flight_on_outside_odometry(desk, firmware):
    body = Airframe(hover=0.42)
    autopilot, taken_s = firmware(body, Udp()), []

    def take_over(_):
        if body.position[0] > 0.3 and not taken_s:
            autopilot.mode = autopilot.MANUAL
            taken_s.append(autopilot.now_s)

    summary = fly(desk, autopilot, [Slam(body)], meddle=take_over)
    assert summary["outcome"] == "taken_over" and "was switched to Alt" in summary["failure"]
    assert_safe(autopilot)
    # The agent learns of it from the next heartbeat. Whatever it sent until then was only a target.
    assert {order.get_type() for order in autopilot.orders(taken_s[0])} <= {"SET_ATTITUDE_TARGET"}
    assert len(autopilot.orders(taken_s[0])) < 10
    desk.run("compra export flight.compra --trajectory flight.tum")
    assert np.loadtxt(desk / "flight.tum")[-1, 1:4] == pytest.approx(
        Slam.turn.apply(body.position) + Slam.shift, abs=0.05
    )


def test_a_signal_in_the_air_lands_first(desk):
    body = Airframe(hover=0.5)
    autopilot, sent = Px4(body, Udp()), []

    def terminate(process):
        if body.position[2] > 0.7 and not sent:
            sent.append(process.send_signal(signal.SIGTERM))

    assert "Landing: STOP was ordered" in fly(desk, autopilot, [Velodyne(body)], meddle=terminate)["story"]
    assert_safe(autopilot)


def test_refused_arming_gives_the_autopilots_reason(desk):
    body = Airframe(hover=0.5)
    autopilot = Px4(body, Udp(), refusal="Preflight Fail: compass not calibrated")
    summary = fly(desk, autopilot, [Velodyne(body)])
    assert summary["outcome"] == "not_started"
    assert summary["failure"] == "the autopilot refuses to arm: Preflight Fail: compass not calibrated"
    assert max(order.thrust for order in autopilot.orders() if hasattr(order, "thrust")) == 0


def test_a_wrong_guid_options_is_never_armed(desk):
    body = Airframe(hover=0.35)
    autopilot = ArduPilot(body, Udp(), guid_options=1)
    summary = fly(desk, autopilot, [Velodyne(body)], "--patience 4")
    assert "refusing to arm: GUID_OPTIONS is 1" in summary["failure"] and "set it to 9" in summary["failure"]
    assert not autopilot.orders()


def test_a_dry_run_passes_its_checks_and_commands_nothing(desk):
    body = Airframe(hover=0.5)
    autopilot = Px4(body, Udp())
    summary = fly(desk, autopilot, [Velodyne(body)], "--dry-run --duration 6")
    assert summary["failure"] is None and "Every check passes, with PX4" in summary["story"]
    assert not autopilot.orders()


def test_a_capture_is_mapped_in_a_dry_run_and_never_flown_by(desk, field):
    class Capture:
        section = f'[lidar]\npcap = "{field}/lidar/einride_vlp16.pcap"\nmount = [0, 0, 0, 0, 0, 0]\n'
        step = staticmethod(lambda now_s: None)

    summary = fly(desk, Px4(Airframe(hover=0.5), Udp()), [Capture], "--dry-run --duration 3")
    assert "capture has ended" in summary["story"]
    assert desk.json("compra info flight.compra")["map_voxels"] > 200
    assert "only for --dry-run" in desk.refusal("compra-onboard fly vehicle.toml")


def test_a_livox_is_mapped_from_its_own_message(desk):
    body = Airframe(hover=0.5)
    fly(desk, Px4(body, Udp()), [Livox(body)], "--dry-run --duration 5")
    assert desk.json("compra info flight.compra")["map_voxels"] > 200


def test_an_ousters_real_packets_are_mapped_from_a_socket_and_levelled_by_its_own_imu(desk, field):
    capture = field / "captures/ouster/OS-0-32-U1_v2.2.0_1024x10.pcap"
    packets = [bytearray(packet) for packet in oracle.datagrams(capture) if len(packet) > 48]
    port, imu_port = free_port(), free_port()

    class Ouster:
        """It sends its one recorded turn over and over, each time with a new frame number and new times."""

        section = f'[lidar]\nudp = "127.0.0.1:{port}"\nmetadata = "{capture.with_suffix(".json")}"\n'
        section += f'imu_udp = "127.0.0.1:{imu_port}"\nmount = [0, 0, 0, 0, 0, 0]\n'
        sent = samples = 0

        def step(self, now_s):
            # The autopilot stands level, and this IMU is rolled by 0.2 rad.
            while self.samples < 100 * now_s:
                sample = struct.pack("<3Q6f", *[self.samples * 10**7] * 3, 0, np.sin(0.2), np.cos(0.2), 0, 0, 0)
                wire.sendto(sample, ("127.0.0.1", imu_port))
                self.samples += 1
            while self.sent < 10 * len(packets) * now_s:
                frame, index = divmod(self.sent, len(packets))
                packets[index][2:4] = frame.to_bytes(2, "little")
                for column in range(16):
                    time_ns = (16 * self.sent + column) * 10**8 // 1024
                    struct.pack_into("<Q", packets[index], 32 + 524 * column, time_ns)
                wire.sendto(packets[index], ("127.0.0.1", port))
                self.sent += 1

    with socket.socket(type=socket.SOCK_DGRAM) as wire:
        fly(desk, Px4(Airframe(hover=0.5), Udp()), [Ouster()], "--dry-run --duration 3")
    assert desk.json("compra info flight.compra")["map_voxels"] > 200
    desk.run("compra export flight.compra --trajectory flight.tum")
    assert 2 * np.arcsin(np.loadtxt(desk / "flight.tum")[-1, 4]) == pytest.approx(0.2, abs=0.02)
