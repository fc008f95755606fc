"""PX4 and ArduPilot as their documentation describes them, on pymavlink."""

import numpy as np
from pymavlink.dialects.v20 import ardupilotmega as mav

from .world import GRAVITY, from_quaternion, turn

BOOT_S = 321.7


class Autopilot:
    """What the two share. `heard` keeps every message with its time."""

    def __init__(self, airframe, wire, refusal=None):
        self.airframe, self.wire, self.refusal = airframe, wire, refusal
        self.link = mav.MAVLink(wire, srcSystem=7, srcComponent=1)
        self.link.robust_parsing = True
        self.mode, self.is_armed = self.MANUAL, False
        self.target, self.target_s, self.streaming_s = None, -9.0, 0.0
        self.intervals_s = {mav.MAVLINK_MSG_ID_HEARTBEAT: 1.0, mav.MAVLINK_MSG_ID_SYS_STATUS: 1.0}
        self.due_s, self.heard, self.now_s = {}, [], 0.0
        self.noise = np.random.default_rng(1)

    def commands(self, command):
        return [(t, m) for t, m in self.heard if m.get_type() == "COMMAND_LONG" and m.command == command]

    def orders(self, since_s=0.0):
        """The messages that could move the vehicle."""
        targets = [(t, m) for t, m in self.heard if m.get_type() == "SET_ATTITUDE_TARGET"]
        orders = targets + self.commands(mav.MAV_CMD_DO_SET_MODE) + self.commands(mav.MAV_CMD_COMPONENT_ARM_DISARM)
        return [message for time_s, message in orders if time_s >= since_s]

    def listen(self, now_s):
        for message in self.link.parse_buffer(self.wire.read()) or []:
            self.heard.append((now_s, message))
            match message.get_type():
                case "TIMESYNC" if message.tc1 == 0:
                    self.link.timesync_send(int((now_s + BOOT_S) * 1e9), message.ts1)
                case "PARAM_REQUEST_READ" if message.param_id in self.parameters:
                    self.link.param_value_send(message.param_id.encode(), self.parameters[message.param_id], 9, 2, 0)
                case "SET_ATTITUDE_TARGET" if message.type_mask == 7 and message.target_system == 7:
                    self.streaming_s = self.streaming_s if now_s - self.target_s < 1.0 else now_s
                    self.target, self.target_s = message, now_s
                case "COMMAND_LONG" if message.target_system == 7:
                    result = mav.MAV_RESULT_ACCEPTED if self.obey(message) else mav.MAV_RESULT_DENIED
                    self.link.command_ack_send(message.command, result)

    def obey(self, order):
        match order.command:
            case mav.MAV_CMD_SET_MESSAGE_INTERVAL:
                self.intervals_s[int(order.param1)] = order.param2 / 1e6
            case mav.MAV_CMD_DO_SET_MODE if order.param1 == 1 and self.can_enter(self.mode_of(order)):
                self.mode = self.mode_of(order)
            case mav.MAV_CMD_COMPONENT_ARM_DISARM if order.param1 == 1 and self.refusal:
                self.link.statustext_send(mav.MAV_SEVERITY_CRITICAL, self.refusal.encode())
                return False
            case mav.MAV_CMD_COMPONENT_ARM_DISARM if self.airframe.is_down and self.airframe.throttle < 0.1:
                self.is_armed = order.param1 == 1
            case _:
                return False
        return True

    def step(self, step_s):
        self.now_s += step_s
        body = self.airframe
        if self.mode == self.GUIDED and self.is_armed and self.now_s - self.target_s > self.TIMEOUT_S:
            self.mode = self.LAND
        if self.is_armed and self.mode == self.GUIDED:
            target = from_quaternion(*self.target.q)
            throttle = self.collective(self.target.thrust)
        else:
            # Land mode and the safety pilot both level out, sink, and disarm on the floor.
            target = turn([0, 0, body.roll_pitch_yaw[2]])
            throttle = body.hover * (1 - 0.3 * (body.velocity[2] + 0.6)) * self.is_armed * (not body.is_down)
            self.is_armed &= not (body.is_down and body.throttle < 0.01)
        body.step(target, throttle, step_s)
        for kind, interval_s in self.intervals_s.items():
            if self.now_s >= self.due_s.get(kind, 0) - 1e-6:
                self.due_s[kind] = self.now_s + interval_s
                self.send(kind, int((self.now_s + BOOT_S) * 1e6))

    def send(self, kind, time_us):
        body = self.airframe
        match kind:
            case mav.MAVLINK_MSG_ID_HEARTBEAT:
                self.link.heartbeat_send(mav.MAV_TYPE_QUADROTOR, self.KIND, 1 | 128 * self.is_armed, self.mode, 3)
            case mav.MAVLINK_MSG_ID_SYS_STATUS:
                self.link.sys_status_send(0, 0, 0, 100, 16000, 900, 87, 0, 0, 0, 0, 0, 0)
            case mav.MAVLINK_MSG_ID_ATTITUDE:
                self.link.attitude_send(time_us // 1000, *body.roll_pitch_yaw, *body.rates)
            case mav.MAVLINK_MSG_ID_DISTANCE_SENSOR:
                ranges_m = body.look(np.zeros(3), np.array([[0, 0, -1.0], [0, 0, 1.0]])) - [0.05, 0.1]
                for index, (facing, range_m) in enumerate(zip([25, 24], ranges_m, strict=True)):
                    self.link.distance_sensor_send(time_us // 1000, 5, 1200, round(range_m * 100), 0, index, facing, 0)
            case self.IMU:
                force, rates = body.force + self.noise.normal(0, 0.05, 3), body.rates + self.noise.normal(0, 2e-3, 3)
                self.send_imu(time_us, force, rates)


class Px4(Autopilot):
    KIND, IMU, TIMEOUT_S = mav.MAV_AUTOPILOT_PX4, mav.MAVLINK_MSG_ID_HIGHRES_IMU, 1.0
    MANUAL, GUIDED, LAND = 2 << 16, 6 << 16, 4 << 16 | 6 << 24

    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        self.parameters = {"MPC_THR_HOVER": 0.5}

    def mode_of(self, order):
        return int(order.param2) << 16 | int(order.param3) << 24

    def can_enter(self, mode):
        return mode != self.GUIDED or (self.now_s - self.target_s < 0.5 and self.target_s - self.streaming_s > 1.0)

    def collective(self, thrust):
        return thrust

    def send_imu(self, time_us, force, rates):
        self.link.highres_imu_send(time_us, *force, *rates, 0, 0, 0, 0, 0, 0, 0, 63)


class ArduPilot(Autopilot):
    KIND, IMU, TIMEOUT_S = mav.MAV_AUTOPILOT_ARDUPILOTMEGA, mav.MAVLINK_MSG_ID_RAW_IMU, np.inf
    MANUAL, GUIDED, LAND = 2, 20, 9

    def __init__(self, *arguments, guid_options=8, **options):
        super().__init__(*arguments, **options)
        self.parameters = {"MOT_THST_HOVER": 0.35, "GUID_OPTIONS": guid_options}

    def mode_of(self, order):
        return int(order.param2)

    def can_enter(self, mode):
        return True

    def collective(self, thrust):
        return thrust / self.airframe.gallery_from_flu[2, 2]

    def send_imu(self, time_us, force, rates):
        numbers = np.round(np.concatenate([force * 1000 / GRAVITY, rates * 1000])).astype(int)
        self.link.raw_imu_send(time_us, *numbers, 0, 0, 0)
