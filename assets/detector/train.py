"""Trains the detector, and writes it as ONNX. README.md beside this file says how to run it."""

import argparse
import math
import random
from pathlib import Path

import cv2
import numpy as np
import torch
from mosaic import IGNORED, SIDE_PX, Mosaics, Source
from network import CLASSES, STRIDE, Deployed, Network, decode, export
from pictures import Picture, load
from torch import Tensor
from torch.nn import functional

BATCH = 8
WEIGHT_DECAY = 0.08
WARM_UP_STEPS = 300
# How often the network is searched for mistakes, and saved.
REVIEW_STEPS = 3000
CELLS = SIDE_PX // STRIDE
CENTRES_PX = (np.arange(CELLS) + 0.5) * STRIDE


def as_input(pictures: list[np.ndarray]) -> Tensor:
    return torch.from_numpy(np.stack(pictures)).permute(0, 3, 1, 2).float() / 255


def targets(sample: Picture) -> np.ndarray:
    """For each cell: its object's class or -1, that object's box, and the weight of the cell's class loss."""
    cells = np.zeros((6, CELLS, CELLS), np.float32)
    cells[0], cells[5] = -1, 1
    for kind, left, top, right, bottom in sorted(sample.boxes, key=lambda box: box[1] - box[3]):
        width, height = right - left, bottom - top
        across, down = np.abs(CENTRES_PX - left - width / 2), np.abs(CENTRES_PX - top - height / 2)
        inside = np.outer(down < height / 2 + 4, across < width / 2 + 4)
        if kind == IGNORED:
            cells[5, inside & (cells[0] < 0)] = 0
            continue
        # A part of a large object must not pass for a small one.
        cells[5, inside & (cells[0] < 0)] = 0.3 if max(width, height) < 64 else 1.5
        middle = np.outer(down < np.clip(height / 4, 7, 14), across < np.clip(width / 4, 7, 14))
        cells[:, middle] = np.array([kind, left, top, right, bottom, 1])[:, None]
    return cells


def loss(cells: Tensor, wanted: Tensor) -> Tensor:
    """Generalised IoU on the boxes, and a focal loss that asks each score to say how well its box fits."""
    is_object = wanted[:, 0] >= 0
    found, truth = (tensor.permute(0, 2, 3, 1)[is_object] for tensor in (decode(cells), wanted))
    low, high = found[:, :2] - found[:, 2:] / 2, found[:, :2] + found[:, 2:] / 2
    shared = (high.minimum(truth[:, 3:5]) - low.maximum(truth[:, 1:3])).clamp(min=0).prod(1)
    hull = (high.maximum(truth[:, 3:5]) - low.minimum(truth[:, 1:3])).prod(1)
    union = found[:, 2:].prod(1) + (truth[:, 3:5] - truth[:, 1:3]).prod(1) - shared
    overlap = shared / union

    logits = cells[:, 4:].permute(0, 2, 3, 1)
    scores = torch.zeros_like(logits)
    scores[is_object] = functional.one_hot(truth[:, 0].long(), len(CLASSES)) * (0.2 + overlap.detach()[:, None]).clamp(
        max=1
    )
    misses = functional.binary_cross_entropy_with_logits(logits, scores, reduction="none")
    focal = misses * (logits.sigmoid() - scores).square() * wanted[:, 5, :, :, None]
    return (focal.sum() + 1.5 * (2 - overlap - union / hull).sum()) / max(len(found), 1)


@torch.no_grad()  # type: ignore[untyped-decorator]
def mistakes(network: Network, pictures: list[Picture]) -> list[tuple[Picture, np.ndarray]]:
    """Each picture's most convincing boxes that lie on no object."""
    found = []
    for picture in pictures:
        height, width = (side // 32 * 32 for side in picture.rgb.shape[:2])
        cells = Deployed(network)(as_input([picture.rgb[:height, :width]]))[0].numpy()
        scores = cells[4:].max(0)
        for _, left, top, right, bottom in picture.boxes:
            scores[(cells[0] > left - 8) & (cells[0] < right + 8) & (cells[1] > top - 8) & (cells[1] < bottom + 8)] = 0
        for _ in range(3):
            if scores.max() > 0.12:
                x, y = cells[:2, scores.argmax()]
                found.append((picture, np.array([IGNORED, x - 20, y - 20, x + 20, y + 20])))
                scores[np.hypot(cells[0] - x, cells[1] - y) < 48] = 0
    return found


def train(network: Network, mosaics: Mosaics, steps: int, rate: float, output: Path) -> None:
    average = torch.optim.swa_utils.AveragedModel(
        network, multi_avg_fn=torch.optim.swa_utils.get_ema_multi_avg_fn(0.99), use_buffers=True
    ).eval()
    kernels, others = ([p for p in network.parameters() if (p.ndim > 1) == is_kernel] for is_kernel in (True, False))
    groups = [{"params": kernels, "weight_decay": WEIGHT_DECAY}, {"params": others, "weight_decay": 0.0}]
    optimiser = torch.optim.AdamW(groups, rate, fused=True)
    schedule = torch.optim.lr_scheduler.LambdaLR(
        optimiser, lambda step: min((step + 1) / WARM_UP_STEPS, 0.51 + 0.49 * math.cos(math.pi * step / steps))
    )
    losses = []
    for step in range(1, steps + 1):
        samples = [mosaics.sample() for _ in range(BATCH)]
        with torch.autocast("cpu", torch.bfloat16):
            cells = network(as_input([sample.rgb for sample in samples]))
        error = loss(cells.float(), torch.from_numpy(np.stack([targets(sample) for sample in samples])))
        optimiser.zero_grad()
        error.backward()
        optimiser.step()
        schedule.step()
        losses.append(error.item())
        if step % 5 == 0:
            average.update_parameters(network)
        if step % 500 == 0:
            print(f"step {step} of {steps}: loss {np.mean(losses[-500:]):.3f}", flush=True)
        if step % REVIEW_STEPS == 0 or step == steps:
            export(average.module, output)
            torch.save(average.module.state_dict(), output.with_suffix(".pt"))
            for source in (mosaics.photos, mosaics.renders):
                pictures = random.sample(source.pictures, min(len(source.pictures), 350))
                source.mistakes = source.mistakes[-400:] + mistakes(average.module, pictures)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("photos", type=Path, help="a folder with boxes.csv and train/")
    parser.add_argument("renders", type=Path, help="a folder that the simulator's `renders` example wrote")
    parser.add_argument("--output", type=Path, default=Path(__file__).with_name("detector.onnx"))
    parser.add_argument("--steps", type=int, default=30_000)
    parser.add_argument("--rate", type=float, default=3e-3, help="the highest learning rate")
    parser.add_argument("--start", type=Path, help="go on from the .pt file that an earlier run left")
    parser.add_argument("--threads", type=int, default=1)
    options = parser.parse_args()
    for seed in (random.seed, np.random.seed, torch.manual_seed, cv2.setRNGSeed):
        seed(0)
    torch.set_num_threads(options.threads)
    cv2.setNumThreads(0)
    photos, renders = Source(load(options.photos, "train/")), Source(load(options.renders))
    network = Network().to(memory_format=torch.channels_last)
    if options.start:
        network.load_state_dict(torch.load(options.start))
    train(network, Mosaics(photos, renders), options.steps, options.rate, options.output)


if __name__ == "__main__":
    main()
