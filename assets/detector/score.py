"""Prints each class's average precision at 0.5 overlap, from what `compra-onboard detect` finds."""

import argparse
import csv
import json
import subprocess
from pathlib import Path

Box = list[float]
# A file, a class and a box.
Label = tuple[str, str, Box]

CLASSES = Path(__file__).with_name("classes.txt").read_text().split()
MIN_SCORE = 0.02


def overlap(a: Box, b: Box) -> float:
    shared = max(min(a[2], b[2]) - max(a[0], b[0]), 0) * max(min(a[3], b[3]) - max(a[1], b[1]), 0)
    return shared / ((a[2] - a[0]) * (a[3] - a[1]) + (b[2] - b[0]) * (b[3] - b[1]) - shared)


def average_precision(found: list[Label], truth: list[Label]) -> float:
    """PASCAL VOC's, over all points. `found` is in order of score, and each label is matched once."""
    unmatched = list(truth)
    precisions: list[float] = []
    for rank, (file, _, box) in enumerate(found, 1):
        best = max((label for label in truth if label[0] == file), key=lambda t: overlap(box, t[2]), default=None)
        if best and best in unmatched and overlap(box, best[2]) >= 0.5:
            unmatched.remove(best)
            precisions.append((len(precisions) + 1) / rank)
    return sum(max(precisions[index:]) for index in range(len(precisions))) / len(truth)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a folder with boxes.csv")
    parser.add_argument("--prefix", default="", help="score only the files whose names start like this")
    parser.add_argument("--program", default="compra-onboard")
    parser.add_argument("--model", type=Path)
    options = parser.parse_args()
    with (options.folder / "boxes.csv").open(newline="") as labels:
        rows = [row for row in csv.DictReader(labels) if row["file"].startswith(options.prefix)]
    files = sorted({row["file"] for row in rows})

    model = ["--model", options.model.resolve()] if options.model else []
    command = [options.program, "detect", *files, *model, f"--min-score={MIN_SCORE}", "--json"]
    output = subprocess.run(command, cwd=options.folder, stdout=subprocess.PIPE, check=True).stdout
    detections = sorted(json.loads(output)["detections"], key=lambda detection: -detection["score"])

    scores = []
    for name in CLASSES:
        edges = ("xmin", "ymin", "xmax", "ymax")
        truth = [(row["file"], name, [float(row[edge]) for edge in edges]) for row in rows if row["class"] == name]
        found = [(seen["file"], name, seen["box"]) for seen in detections if seen["class"] == name]
        if truth:
            scores.append(average_precision(found, truth))
            print(f"{name:18} {scores[-1]:.3f} of {len(truth)}")
    print(f"{'mean':18} {sum(scores) / len(scores):.3f}")


if __name__ == "__main__":
    main()
