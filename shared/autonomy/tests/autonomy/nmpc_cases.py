"""Solves NMPC problems with CasADi and IPOPT, and prints them as nmpc_cases.json.

The problem is written out afresh from the paper, with the rate limits as hard constraints.
Run it as `python nmpc_cases.py > nmpc_cases.json`, with casadi installed.
"""

import json
import random
from typing import Any

import casadi as ca

GRAVITY, TICK_S, HORIZON = 9.81, 0.05, 20
OVERSPEED_WEIGHT = 150.0
PARAMS = {
    "nmpc.velocity_weight": 5.0,
    "nmpc.attitude_weight": 8.0,
    "nmpc.thrust_weight": 1.0,
    "nmpc.tilt_weight": 10.0,
    "nmpc.thrust_change_weight": 1.0,
    "nmpc.tilt_change_weight": 40.0,
    "nmpc.max_tilt_rad": 0.3,
    "nmpc.max_tilt_step_rad": 0.08,
    "nmpc.min_thrust_mps2": 5.0,
    "nmpc.max_thrust_mps2": 14.0,
    "vehicle.attitude_lag_s": 0.23,
    "vehicle.drag": 0.1,
    "vehicle.vertical_drag": 0.2,
}


def draw(rng: random.Random, scale: float) -> dict[str, Any]:
    """A problem. The larger the scale, the more of its bounds are active."""

    def values(*limits: float) -> list[float]:
        return [round(rng.uniform(-limit, limit), 3) for limit in limits]

    return {
        "velocity": values(scale, scale, scale / 3),
        "tilt": values(0.15, 0.15),
        "previous": [GRAVITY, *values(0.15, 0.15)],
        "disturbance": values(0.4, 0.4, 0.4),
        "waypoint": values(scale, scale, scale / 2),
        "position_weight": round(rng.uniform(10, 40), 1),
        "speed_limit": round(rng.uniform(0.3, 2), 2),
    }


def solve(case: dict[str, Any]) -> dict[str, Any]:
    """The case with its optimal first input, last position and cost."""
    p = {key.split(".")[1]: value for key, value in PARAMS.items()}
    opti = ca.Opti()
    inputs = opti.variable(3, HORIZON)
    wind = ca.DM(case["disturbance"])
    trim = ca.vertcat(GRAVITY - wind[2], wind[1] / GRAVITY, -wind[0] / GRAVITY)
    drag = ca.DM([p["drag"], p["drag"], p["vertical_drag"]])
    position, velocity = ca.DM.zeros(3), ca.DM(case["velocity"])
    tilt, before = ca.DM(case["tilt"]), ca.DM(case["previous"])

    cost = 0
    for u in ca.horzsplit(inputs):
        roll, pitch = tilt[0], tilt[1]
        axis = ca.vertcat(ca.sin(pitch) * ca.cos(roll), -ca.sin(roll), ca.cos(pitch) * ca.cos(roll))
        acceleration = axis * u[0] - ca.DM([0, 0, GRAVITY]) + wind - drag * velocity
        position = position + TICK_S * velocity
        velocity = velocity + TICK_S * acceleration
        tilt = tilt + TICK_S * (u[1:] - tilt) / p["attitude_lag_s"]

        cost += case["position_weight"] * ca.sumsqr(position - ca.DM(case["waypoint"]))
        cost += p["velocity_weight"] * ca.sumsqr(velocity)
        cost += p["attitude_weight"] * ca.sumsqr(tilt - trim[1:])
        cost += OVERSPEED_WEIGHT * ca.fmax(0, velocity[0] - case["speed_limit"]) ** 2
        effort, change = u - trim, u - before
        cost += p["thrust_weight"] * effort[0] ** 2
        cost += p["tilt_weight"] * ca.sumsqr(effort[1:])
        cost += p["thrust_change_weight"] * change[0] ** 2
        cost += p["tilt_change_weight"] * ca.sumsqr(change[1:])

        most, step = p["max_tilt_rad"], p["max_tilt_step_rad"]
        opti.subject_to(opti.bounded(p["min_thrust_mps2"], u[0], p["max_thrust_mps2"]))
        opti.subject_to(opti.bounded(-most, u[1:], most))
        opti.subject_to(opti.bounded(-step, change[1:], step))
        before = u

    opti.minimize(cost)
    opti.set_initial(inputs[0, :], GRAVITY)
    opti.solver("ipopt", {"print_time": False}, {"print_level": 0, "sb": "yes"})
    solution = opti.solve()
    return case | {
        "input": [round(x, 6) for x in solution.value(inputs[:, 0])],
        "end": [round(x, 6) for x in solution.value(position)],
        "cost": round(solution.value(cost), 4),
    }


if __name__ == "__main__":
    generator = random.Random(1)
    cases = [solve(draw(generator, scale)) for scale in [0.3, 1.0, 2.0] * 8]
    rows = ",\n".join(json.dumps(case) for case in cases)
    print(f'{{"params": {json.dumps(PARAMS)},\n"cases": [\n{rows}\n]}}')
