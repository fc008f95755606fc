"""Training samples: four crops side by side, each with its own light, lens and pasted objects."""

import math
import random
from dataclasses import dataclass, field
from itertools import pairwise

import cv2
import numpy as np
from network import CLASSES
from pictures import Picture, cut_out, size_px

SIDE_PX = 256
# The class of a box that shows too little of its object to be learnt from, for or against.
IGNORED = -1
LEVELS = np.linspace(0, 1, 256, dtype=np.float32)[:, None]


def log_uniform(low: float, high: float) -> float:
    return math.exp(random.uniform(math.log(low), math.log(high)))


def chance(probability: float) -> bool:
    return random.random() < probability


@dataclass
class Source:
    """Photos or renders."""

    pictures: list[Picture]
    # Places where the network has seen something that is not there, as boxes.
    mistakes: list[tuple[Picture, np.ndarray]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.objects = [
            [(picture, box) for picture in self.pictures for box in picture.boxes if box[0] == index]
            for index in range(len(CLASSES))
        ]
        # Large objects are few, and the hardest to box whole.
        self.subjects = [pairs + 2 * [pair for pair in pairs if pair[1][4] - pair[1][2] > 80] for pairs in self.objects]
        self.cut_outs = [[cut for pair in objects if (cut := cut_out(*pair))] for objects in self.objects]

    def subject(self) -> tuple[Picture, np.ndarray]:
        """What a crop is centred on. Every class is as likely as another."""
        if chance(0.6):
            return random.choice(random.choice(self.subjects))
        if self.mistakes and chance(0.55):
            return random.choice(self.mistakes)
        picture = random.choice(self.pictures)
        x, y = random.uniform(0, picture.rgb.shape[1]), random.uniform(0, picture.rgb.shape[0])
        return picture, np.array([IGNORED, x - 20, y - 20, x + 20, y + 20])


def warp(picture: Picture, subject: np.ndarray, scale: float, width: int, height: int, tilt_deg: float) -> Picture:
    """A crop that has `subject` somewhere in it, scaled, stretched, tilted and perhaps mirrored."""
    angle, stretch = math.radians(random.gauss(0, tilt_deg)), log_uniform(0.85, 1.18)
    turn = np.array([[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]])
    linear = turn * (scale * np.array([random.choice([-1, 1]) * stretch, 1 / stretch]))
    target = np.array([random.uniform(0.2, 0.8) * width, random.uniform(0.2, 0.8) * height])
    shift = target - linear @ (subject[1:3] + subject[3:]) / 2
    # OpenCV counts from the centre of the first pixel, and boxes from its corner.
    affine = np.column_stack([linear, shift + linear.sum(1) / 2 - 0.5])

    boxes = []
    for box in picture.boxes:
        centre, reach = linear @ (box[1:3] + box[3:]) / 2 + shift, np.abs(linear) * (box[3:] - box[1:3]) / 2
        # Objects are nearer to the ellipse within their box than to the box.
        half = 0.75 * np.linalg.norm(reach, axis=1) + 0.25 * reach.sum(1)
        edges = np.clip([*(centre - half), *(centre + half)], 0, [width, height] * 2)
        shown = np.prod(edges[2:] - edges[:2]) / np.prod(2 * half)
        if shown > 0:
            boxes.append(np.array([box[0] if shown > 0.55 and half.max() > 4.5 else IGNORED, *edges]))
    mask = None if picture.mask is None else cv2.warpAffine(picture.mask, affine, (width, height))
    return Picture(cv2.warpAffine(picture.rgb, affine, (width, height)), mask, boxes)


def relight(rgb: np.ndarray, gain: float, tint: float) -> np.ndarray:
    gains = gain * np.exp(np.random.normal(0, tint, 3))
    curve = LEVELS ** log_uniform(0.75, 1.35) * gains + np.random.uniform(0, 0.08 * random.random() ** 2, 3)
    return np.asarray(cv2.LUT(rgb, np.clip(255 * curve, 0, 255).astype(np.uint8)[None]))


def paste(crop: Picture, source: Source, is_decoy: bool) -> None:
    """Lays an object over the crop. A decoy has an object's outline and rock's colours, so seams tell nothing."""
    cut = random.choice(random.choice(source.cut_outs))
    height, width = crop.rgb.shape[:2]
    scale = min(log_uniform(15, 85) * (1.5 if cut.boxes[0][0] == 0 else 1) / size_px(cut.boxes[0]), 1.6)
    if scale < 0.6:
        cut = Picture(cv2.GaussianBlur(cut.rgb, (0, 0), 0.4 / scale), cut.mask, cut.boxes)
    layer = warp(cut, cut.boxes[0], scale, width, height, 50 if chance(0.15) else 8)
    box = layer.boxes[0]
    if layer.mask is None or any(np.all(b[1:3] < box[3:]) and np.all(box[1:3] < b[3:]) for b in crop.boxes):
        return
    if is_decoy:
        layer.rgb = cv2.flip(crop.rgb, -1) if not crop.boxes else np.full_like(crop.rgb, crop.rgb.mean((0, 1)))
    else:
        crop.boxes.append(box)
    around, own = (max(cv2.mean(rgb, layer.mask)[:3]) + 12 for rgb in (crop.rgb, layer.rgb))
    gain = min((around / own) ** 0.6 * log_uniform(0.8, 1.9), 2.0)
    alpha = layer.mask.astype(np.float32) / 255
    crop.rgb = cv2.blendLinear(relight(layer.rgb, gain, 0.05), crop.rgb, alpha, 1 - alpha)


def degrade(rgb: np.ndarray, grain: np.ndarray) -> np.ndarray:
    """Another exposure, by another camera."""
    height, width = rgb.shape[:2]
    saturation = log_uniform(0.55, 1.25)
    mixing = saturation * np.eye(3) + (1 - saturation) / 3 + np.random.normal(0, 0.025, (3, 3))
    gain = log_uniform(0.4, 1.9) if rgb.mean() > 40 else log_uniform(0.7, 3.0)
    rgb = relight(cv2.transform(rgb, mixing), gain, 0.1)
    if chance(0.4):
        rgb = cv2.GaussianBlur(rgb, (0, 0), random.uniform(0.4, 1.8), sigmaY=random.uniform(0.4, 1.3))
    if chance(0.5):
        top, left = random.randrange(SIDE_PX), random.randrange(SIDE_PX)
        noise = grain[top : top + height, left : left + width]
        rgb = cv2.addWeighted(rgb, 1, noise, random.uniform(0, 7), 0, dtype=cv2.CV_8U)
    if chance(0.3):
        _, jpeg = cv2.imencode(".jpg", rgb, [cv2.IMWRITE_JPEG_QUALITY, random.randint(30, 90)])
        rgb = cv2.imdecode(jpeg, cv2.IMREAD_COLOR)
    return rgb


class Mosaics:
    def __init__(self, photos: Source, renders: Source) -> None:
        self.photos, self.renders = photos, renders
        # Noise in pixels, and the streaks along rows that a sensor has in the dark.
        shapes = [(2 * SIDE_PX, 2 * SIDE_PX, 3), (2 * SIDE_PX, 1, 3)]
        self.grain = (np.random.normal(0, 1, shapes[0]) + np.random.normal(0, 0.4, shapes[1])).astype(np.float32)

    def crop(self, width: int, height: int) -> Picture:
        is_photo = chance(0.6)
        picture, subject = (self.photos if is_photo else self.renders).subject()
        scale = log_uniform(0.55, 1.8)
        scale = float(
            np.clip(scale, min(14 / size_px(subject), 2), 0.85 * min([width, height] / (subject[3:] - subject[1:3])))
        )
        crop = warp(Picture(picture.rgb, None, picture.boxes), subject, scale, width, height, 8)
        if chance(0.3 if crop.boxes else 0.55):
            paste(crop, self.renders if is_photo and chance(0.5) else self.photos, is_decoy=chance(0.2))
        if chance(0.85 if is_photo else 0.55):
            crop.rgb = degrade(crop.rgb, self.grain)
        return crop

    def sample(self) -> Picture:
        mosaic = Picture(np.empty((SIDE_PX, SIDE_PX, 3), np.uint8), None)
        columns, rows = ([0, *([random.randint(88, 168)] if chance(0.72) else []), SIDE_PX] for _ in range(2))
        for top, bottom in pairwise(rows):
            for left, right in pairwise(columns):
                crop = self.crop(right - left, bottom - top)
                mosaic.rgb[top:bottom, left:right] = crop.rgb
                mosaic.boxes += [box + np.array([0, left, top, left, top]) for box in crop.boxes]
        return mosaic
