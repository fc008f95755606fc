"""Writes references.json: a pose graph solved by gtsam, and tags found by pupil-apriltags.

pip install gtsam pupil-apriltags pillow; COMPRA_FIELD_DATA=... python references.py
"""

import json
import os
from pathlib import Path

import gtsam
import numpy as np
from PIL import Image
from pupil_apriltags import Detector

LAP = 20
ODOMETRY_SIGMAS = [0.01, 0.01, 0.03, 0.08, 0.03, 0.03]
CLOSURE_SIGMAS = [0.005, 0.005, 0.005, 0.02, 0.02, 0.02]


def numbers(pose: gtsam.Pose3) -> list[float]:
    turn = pose.rotation().toQuaternion()
    return [round(float(x), 7) for x in (*pose.translation(), turn.x(), turn.y(), turn.z(), turn.w())]


def pose_graph() -> dict[str, object]:
    """Two laps of a hilly ring, with closures between the laps."""
    random = np.random.default_rng(1)
    truth = [
        gtsam.Pose3(
            gtsam.Rot3.Ypr(a + np.pi / 2, 0.3 * np.cos(2 * a), 0.2 * np.sin(a)),
            [(10 + a / 10) * np.cos(a), 10 * np.sin(a), 2 * np.sin(2 * a)],
        )
        for a in np.arange(2 * LAP) * 2 * np.pi / LAP
    ]
    pairs = [(i, i + 1, ODOMETRY_SIGMAS) for i in range(2 * LAP - 1)]
    pairs += [(i, i + LAP, CLOSURE_SIGMAS) for i in range(0, LAP, 3)]
    graph, guess, edges = gtsam.NonlinearFactorGraph(), gtsam.Values(), []
    graph.add(gtsam.NonlinearEqualityPose3(0, truth[0]))
    guess.insert(0, truth[0])
    for i, j, sigmas in pairs:
        seen = truth[i].between(truth[j]).retract(random.normal(0, sigmas))
        graph.add(gtsam.BetweenFactorPose3(i, j, seen, gtsam.noiseModel.Diagonal.Sigmas(sigmas)))
        edges.append([i, j, numbers(seen), sigmas])
        if j == i + 1:
            guess.insert(j, guess.atPose3(i).compose(seen))
    settings = gtsam.GaussNewtonParams()
    settings.setRelativeErrorTol(1e-12)
    settings.setAbsoluteErrorTol(1e-12)
    solved = gtsam.GaussNewtonOptimizer(graph, guess, settings).optimize()
    return {
        "edges": edges,
        "guess": [numbers(guess.atPose3(i)) for i in range(2 * LAP)],
        "solved": [numbers(solved.atPose3(i)) for i in range(2 * LAP)],
    }


def tags(detector: Detector) -> dict[str, object]:
    """Corners from the top left on, and with pixel centres at whole numbers."""
    photos = Path(os.environ["COMPRA_FIELD_DATA"], "apriltag/duckietown").glob("*.png")
    return {
        path.name: [
            [tag.tag_id, (tag.corners[::-1] - 0.5).round(2).tolist()]
            for tag in detector.detect(np.asarray(Image.open(path).convert("L")))
        ]
        for path in sorted(photos)
    }


if __name__ == "__main__":
    found = tags(Detector(families="tag36h11", quad_decimate=1.0))
    text = json.dumps({"pose_graph": pose_graph(), "tags": found}, separators=(",", ":"))
    Path(__file__).with_name("references.json").write_text(text.replace("],[", "],\n[") + "\n")
