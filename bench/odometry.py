"""Our odometry beside LIO-SAM, rko-lio and KISS-ICP, on the same simulated recordings. scripts/bench runs it.

Each peer runs with each of its settings on each recording, and its best result there counts. Ours has one tuning.
"""

import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from evo.core import metrics
from evo.core.trajectory import PoseTrajectory3D
from evo.main_ape import ape
from evo.tools.file_interface import read_tum_trajectory_file
from peers import PEERS, TURN_S
from recording import Recording

PROGRAMS = Path(os.environ.get("CARGO_TARGET_DIR", "target"), "release")
EXPLORE_S = 30
# A peer's pose may belong to another instant than its stamp: LIO-SAM's is 0.15 s old. Each gets its best shift.
SHIFTS_S = np.arange(-0.2, 0.1, 0.01).tolist()
BUILT_IN = ["tunnel", "junctions", "void", "incline", "drift", "blockage", "ring"]
MINES = {"koutzi_mine": "4.12,-0.62,0.81,0", "edgar_section09": "70.55,-9.62,1.83,97"}


@dataclass(order=True)
class Result:
    rmse_m: float
    scan_ms: float


def rmse_m(truth: PoseTrajectory3D, estimate: PoseTrajectory3D, shift_s: float = 0.0) -> float:
    """evo's error in position after rigid alignment, with the truth interpolated to the estimate's times."""
    positions = np.column_stack(
        [np.interp(estimate.timestamps + shift_s, truth.timestamps, axis) for axis in truth.positions_xyz.T]
    )
    matched = PoseTrajectory3D(positions, estimate.orientations_quat_wxyz, estimate.timestamps)
    return float(ape(matched, estimate, metrics.PoseRelation.translation_part, align=True).stats["rmse"])


def run_peer(name: str, choice: int, folder: Path) -> Result:
    peer, settings = PEERS[name]
    truth = read_tum_trajectory_file(folder / "truth.tum")
    try:
        run = peer(Recording(folder / "sensors.mcap"), settings[choice])
    except (RuntimeError, ValueError) as error:
        print(f"{name} failed with settings {choice}: {error}", file=sys.stderr)
        return Result(np.inf, np.inf)
    times, poses = zip(*run.poses, strict=True)
    estimate = PoseTrajectory3D(poses_se3=poses, timestamps=np.array(times))
    best_m = min(rmse_m(truth, estimate, shift_s) for shift_s in SHIFTS_S)
    return Result(best_m, float(1e3 * run.processor_s / (truth.timestamps[-1] / TURN_S)))


def compare(name: str, world: list[str], folder: Path) -> bool:
    """Prints a row of the table, and says whether ours met both targets."""
    flight = [PROGRAMS / "compra-onboard", "sim", *world, "--set", f"mission.explore_s={EXPLORE_S}", "--json"]
    flight.append("--no-detector")
    outputs = ["--truth", folder / "truth.tum", "--sensors", folder / "sensors.mcap"]
    summary = json.loads(subprocess.check_output([str(word) for word in flight + outputs]))
    paths = [folder / "odometry.tum", folder / "map.tum"]
    processor_s = float(subprocess.check_output([PROGRAMS / "examples/odometry", folder / "sensors.mcap", *paths]))
    truth = read_tum_trajectory_file(folder / "truth.tum")
    open_m, closed_m = (rmse_m(truth, read_tum_trajectory_file(path)) for path in paths)
    ours = Result(closed_m, 1e3 * processor_s / (summary["duration_s"] / TURN_S))

    with ProcessPoolExecutor() as pool:
        runs = {peer: [pool.submit(run_peer, peer, i, folder) for i in range(len(PEERS[peer][1]))] for peer in PEERS}
        results = {peer: [run.result() for run in tries] for peer, tries in runs.items()}
    print(name, results, file=sys.stderr)
    best = [min(tries) for tries in results.values()]
    share = ours.scan_ms / min(result.scan_ms for result in results["LIO-SAM"])
    errors = " | ".join(f"{100 * result.rmse_m:.1f}" for result in best)
    times = ", ".join(f"{result.scan_ms:.1f}" for result in [ours, *best])
    print(
        f"| {name} | {summary['distance_m']:.0f} | {100 * closed_m:.1f} ({100 * open_m:.1f}) | {errors} | {times} | {share:.2f} |",
        flush=True,
    )
    return all(ours.rmse_m < result.rmse_m for result in best) and share <= 1 / 3


def main() -> None:
    worlds = {name: [name] for name in BUILT_IN}
    if data := os.environ.get("COMPRA_FIELD_DATA"):
        worlds = {name: [f"{data}/worlds/{name}.ply", f"--start={start}"] for name, start in MINES.items()} | worlds
    print(f"| world | path, m | ours, cm (without closure) | {' | '.join(PEERS)} | ms a scan | share of LIO-SAM's |")
    with tempfile.TemporaryDirectory() as folder:
        met = [compare(name, worlds[name], Path(folder)) for name in sys.argv[1:] or worlds]
    sys.exit(0 if all(met) else "a target was missed")


if __name__ == "__main__":
    main()
