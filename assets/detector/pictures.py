"""Labelled pictures, and the objects cut out of them."""

import csv
from dataclasses import dataclass, field
from pathlib import Path

import cv2
import numpy as np
from network import CLASSES


@dataclass
class Picture:
    rgb: np.ndarray
    # Where the artifacts are, in a render.
    mask: np.ndarray | None
    # Each is a class's index, then left, top, right and bottom.
    boxes: list[np.ndarray] = field(default_factory=list)


def load(folder: Path, prefix: str = "") -> list[Picture]:
    """The pictures of `boxes.csv` whose names start with `prefix`. Objects of other classes are background."""
    pictures: dict[str, Picture] = {}
    with (folder / "boxes.csv").open(newline="") as labels:
        for row in csv.DictReader(labels):
            if not row["file"].startswith(prefix):
                continue
            if row["file"] not in pictures:
                path = folder / row["file"]
                mask = path.with_suffix(".pgm")
                rgb = cv2.cvtColor(cv2.imread(str(path)), cv2.COLOR_BGR2RGB)
                pictures[row["file"]] = Picture(rgb, cv2.imread(str(mask), 0) if mask.exists() else None)
            if row["class"] in CLASSES:
                edges = [float(row[edge]) for edge in ("xmin", "ymin", "xmax", "ymax")]
                pictures[row["file"]].boxes.append(np.array([CLASSES.index(row["class"]), *edges]))
    return list(pictures.values())


def size_px(box: np.ndarray) -> float:
    return float(np.sqrt((box[3] - box[1]) * (box[4] - box[2])))


def cut_out(picture: Picture, box: np.ndarray) -> Picture | None:
    """One object with a mask round it, unless it is small, has company or touches the picture's edge."""
    # A survivor's head and legs lie outside the box.
    margin = size_px(box) * (0.25 if picture.mask is None else 1.0 if CLASSES[int(box[0])] == "survivor" else 0.15) + 2
    left, top, right, bottom = (box[1:] + margin * np.array([-1, -1, 1, 1])).astype(int)
    height, width = picture.rgb.shape[:2]
    near = [b for b in picture.boxes if b[1] < right and b[3] > left and b[2] < bottom and b[4] > top]
    if size_px(box) < 24 or min(left, top, width - right, height - bottom) < 0:
        return None
    if picture.mask is not None and len(near) > 1:
        return None
    rgb, box = picture.rgb[top:bottom, left:right], box - np.array([0, left, top, left, top])
    mask = grab(rgb, box) if picture.mask is None else picture.mask[top:bottom, left:right]
    return Picture(rgb, cv2.blur(mask, (2, 2)), [box])


def grab(rgb: np.ndarray, box: np.ndarray) -> np.ndarray:
    """GrabCut's mask if it spans the box, and else the box with soft edges."""
    left, top, right, bottom = box[1:].astype(int)
    kinds = np.zeros(rgb.shape[:2], np.uint8)
    rectangle = (left, top, right - left, bottom - top)
    cv2.grabCut(rgb.copy(), kinds, rectangle, np.zeros((1, 65)), np.zeros((1, 65)), 3, cv2.GC_INIT_WITH_RECT)
    mask = (kinds & 1) * np.uint8(255)
    _, _, width, height = cv2.boundingRect(mask)
    if width * height > 0.65 * size_px(box) ** 2 and np.count_nonzero(mask) > 0.3 * width * height:
        return np.asarray(mask)
    mask[top:bottom, left:right] = 255
    return np.asarray(cv2.GaussianBlur(mask, (0, 0), size_px(box) / 14))
