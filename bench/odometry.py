"""Our odometry beside LIO-SAM, rko-lio and KISS-ICP, on the same simulated recordings.

Each peer runs with each of its settings on each recording, and its best result there counts. Ours has one tuning.
"""

import os
import sys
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
from rig import DATA, FOLDER, probe, row, run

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
        result = peer(Recording(folder / "sensors.mcap"), settings[choice])
    except (RuntimeError, ValueError) as error:
        print(f"{name} failed with settings {choice}: {error}", file=sys.stderr)
        return Result(np.inf, np.inf)
    times, poses = zip(*result.poses, strict=True)
    estimate = PoseTrajectory3D(poses_se3=poses, timestamps=np.array(times))
    best_m = min(rmse_m(truth, estimate, shift_s) for shift_s in SHIFTS_S)
    return Result(best_m, float(1e3 * result.processor_s / (truth.timestamps[-1] / TURN_S)))


def compare(name: str, world: list[str], folder: Path) -> None:
    flight = ["sim", *world, "--set", f"mission.explore_s={EXPLORE_S}", "--no-detector", "--json"]
    summary = run(
        "compra-onboard", *flight, "--truth", folder / "truth.tum", "--sensors", folder / "sensors.mcap"
    ).answer
    paths = [folder / "odometry.tum", folder / "map.tum"]
    processor_s = probe("odometry", folder / "sensors.mcap", *paths)
    truth = read_tum_trajectory_file(folder / "truth.tum")
    open_m, closed_m = (rmse_m(truth, read_tum_trajectory_file(path)) for path in paths)
    ours = Result(closed_m, 1e3 * processor_s / (summary["duration_s"] / TURN_S))

    with ProcessPoolExecutor() as pool:
        runs = {peer: [pool.submit(run_peer, peer, i, folder) for i in range(len(PEERS[peer][1]))] for peer in PEERS}
        results = {peer: [attempt.result() for attempt in tries] for peer, tries in runs.items()}
    print(name, results, file=sys.stderr)
    best = [min(tries) for tries in results.values()]
    share = ours.scan_ms / min(result.scan_ms for result in results["LIO-SAM"])
    errors = ", ".join(f"{peer} {100 * result.rmse_m:.1f}" for peer, result in zip(PEERS, best, strict=True))
    measured = (
        f"{share:.3f} of LIO-SAM's processor time ({ours.scan_ms:.1f} ms a scan); "
        f"error {100 * closed_m:.1f} cm, or {100 * open_m:.1f} without closure; {errors}"
    )
    is_met = share <= 0.2 and all(ours.rmse_m < result.rmse_m for result in best)
    row(f"odometry, {name}", measured, "0.2, with less error", is_met)


def main() -> None:
    worlds = {name: [name] for name in BUILT_IN}
    if DATA:
        worlds = {name: [f"{DATA}/worlds/{name}.ply", f"--start={start}"] for name, start in MINES.items()} | worlds
    for name in worlds if "COMPRA_THOROUGH" in os.environ else list(worlds)[:1]:
        compare(name, worlds[name], FOLDER)


if __name__ == "__main__":
    main()
