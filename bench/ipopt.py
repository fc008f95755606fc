"""The NMPCs' problems, written out afresh for CasADi and IPOPT.

IPOPT gets what suits it: multiple shooting, exact derivatives, only the obstacles that are there, and its
last solution as a warm start. Building its solvers is not timed.
"""

import time
from typing import Any

import casadi as ca
import numpy as np

GRAVITY, TICK_S = 9.81, 0.05
LONG_HORIZON = 40
OVERSPEED_WEIGHT, TIE_BREAK_M = 150.0, 0.01
RETREAT_MPS, RETREAT_DELAY_S = 0.25, 0.3
# The penalty method stops once it is this far inside an obstacle, so IPOPT may go as far.
SLACK_M = 0.01
OPTIONS = {"print_level": 0, "sb": "yes", "tol": 1e-4, "max_iter": 200, "warm_start_init_point": "yes", "mu_init": 1e-3}

Problem = dict[str, Any]


def squared_distance(point: Any, shape: Any) -> Any:
    """From a point to a segment, which for a circle has no length."""
    start, span = shape[0:2], shape[2:4] - shape[0:2]
    share = ca.fmin(1, ca.fmax(0, ca.dot(point - start, span) / (ca.sumsqr(span) + 1e-12)))
    return ca.sumsqr(point - start - share * span)


def build(params: dict[str, float], horizon: int, obstacles: int) -> Any:
    """The solver for problems with this many obstacles. Each step's unknowns are its input and its state."""
    steps, given = ca.SX.sym("steps", 11, horizon), ca.SX.sym("given", 21 + 5 * obstacles)
    state, before, waypoint, course, speed_limit = given[0:8], given[8:11], given[11:14], given[14:17], given[17]
    weights, shapes = given[18:21], [given[21 + 5 * index : 26 + 5 * index] for index in range(obstacles)]
    drag = ca.DM([params["vehicle.drag"], params["vehicle.drag"], params["vehicle.vertical_drag"]])
    cost, constraints = 0, []
    for step in ca.horzsplit(steps):
        u, reached, roll, pitch = step[0:3], step[3:11], state[6], state[7]
        axis = ca.vertcat(ca.sin(pitch) * ca.cos(roll), -ca.sin(roll), ca.cos(pitch) * ca.cos(roll))
        acceleration = axis * u[0] - ca.DM([0, 0, GRAVITY]) - drag * state[3:6]
        rates = ca.vertcat(state[3:6], acceleration, (u[1:3] - state[6:8]) / params["vehicle.attitude_lag_s"])
        change, miss = u - before, reached[0:3] - waypoint
        constraints += [reached - state - TICK_S * rates, change[1:3]]
        constraints += [squared_distance(reached[0:2], shape) for shape in shapes]

        cost += ca.dot(weights, miss**2)
        cost += params["nmpc.velocity_weight"] * ca.sumsqr(reached[3:6])
        cost += params["nmpc.attitude_weight"] * ca.sumsqr(reached[6:8])
        cost += OVERSPEED_WEIGHT * ca.fmax(0, ca.dot(reached[3:6], course) - speed_limit) ** 2
        cost += params["nmpc.thrust_weight"] * (u[0] - GRAVITY) ** 2 + params["nmpc.tilt_weight"] * ca.sumsqr(u[1:3])
        cost += params["nmpc.thrust_change_weight"] * change[0] ** 2
        cost += params["nmpc.tilt_change_weight"] * ca.sumsqr(change[1:3])
        state, before = reached, u
    program = {"x": ca.vec(steps), "p": given, "f": cost, "g": ca.vertcat(*constraints)}
    return ca.nlpsol("nmpc", "ipopt", program, {"print_time": False, "ipopt": OPTIONS})


def arguments(problem: Problem, params: dict[str, float], horizon: int) -> dict[str, Any]:
    """A problem's data and bounds."""
    shapes = np.array(problem["obstacles"]).reshape(-1, 5)
    now = np.array([float(squared_distance(ca.DM.zeros(2), ca.DM(shape))) ** 0.5 - shape[4] for shape in shapes])
    tilt, step, free = params["nmpc.max_tilt_rad"], params["nmpc.max_tilt_step_rad"], [np.inf] * 8
    lower = []
    for index in range(horizon):
        demanded = np.minimum(problem["safety"], now + RETREAT_MPS * max(0, (index + 1) * TICK_S - RETREAT_DELAY_S))
        lower += [0] * 8 + [-step] * 2 + list((demanded + shapes[:, 4] - SLACK_M) ** 2)
    waypoint = problem["waypoint"] + TIE_BREAK_M * (horizon == LONG_HORIZON) * np.cross(problem["course"], [0, 0, 1])
    given = [problem["state"], problem["previous"], waypoint, problem["course"], problem["speed_limit"]]
    bounds = {
        "p": np.hstack([*given, problem["weights"], shapes.ravel()]),
        "lbx": [params["nmpc.min_thrust_mps2"], -tilt, -tilt, *np.negative(free)] * horizon,
        "ubx": [params["nmpc.max_thrust_mps2"], tilt, tilt, *free] * horizon,
        "lbg": lower,
        "ubg": ([0] * 8 + [step] * 2 + [np.inf] * len(shapes)) * horizon,
    }
    return {name: ca.DM(values) for name, values in bounds.items()}


def race(flight: dict[str, Any]) -> list[list[float]]:
    """Our time and cost, and IPOPT's, on each problem that it solves."""
    params, horizon, solvers, rows = flight["params"], flight["horizon"], {}, []
    guess = np.tile([GRAVITY] + [0.0] * 10, (horizon, 1))
    for problem in flight["problems"]:
        count = len(problem["given"]["obstacles"])
        if count not in solvers:
            solvers[count] = build(params, horizon, count)
        given = arguments(problem["given"], params, horizon) | {"x0": ca.DM(guess.ravel())}
        began = time.perf_counter()
        solution = solvers[count](**given)
        solve_s = time.perf_counter() - began
        if solvers[count].stats()["success"]:
            rows.append([problem["solve_s"], problem["cost"], solve_s, float(solution["f"])])
            steps = solution["x"].full().reshape(horizon, 11)
            guess = np.vstack([steps[1:], steps[-1:]])
            guess[:, 3:6] -= steps[0, 3:6]
    return rows
