"""The network: a small backbone, a top-down path, and one anchor-free head at a stride of 8 pixels."""

from pathlib import Path

import torch
from torch import Tensor, nn
from torch.nn import functional

CLASSES = Path(__file__).with_name("classes.txt").read_text().split()
STRIDE = 8
# A size output of 0 means this many pixels.
USUAL_PX = 36.0


def conv(inputs: int, outputs: int, kernel: int = 3, stride: int = 1) -> nn.Module:
    padding = (kernel - stride + 1) // 2
    return nn.Sequential(
        nn.Conv2d(inputs, outputs, kernel, stride, padding, bias=False), nn.BatchNorm2d(outputs), nn.ReLU(inplace=True)
    )


class Residual(nn.Module):  # type: ignore[misc]
    def __init__(self, channels: int) -> None:
        super().__init__()
        self.branch = conv(channels, channels)

    def forward(self, features: Tensor) -> Tensor:
        return features + self.branch(features)


class Network(nn.Module):  # type: ignore[misc]
    """Takes RGB from 0 to 1, in sizes that 32 divides. Gives four box terms and a logit per class for each cell."""

    def __init__(self) -> None:
        super().__init__()
        self.to_8 = nn.Sequential(conv(3, 32, 4, 4), conv(32, 48, 3, 2), Residual(48))
        self.to_16 = nn.Sequential(conv(48, 80, 3, 2), Residual(80))
        self.to_32 = nn.Sequential(conv(80, 112, 3, 2), Residual(112), conv(112, 80, 1))
        self.back_16 = nn.Sequential(conv(80, 64), conv(64, 48, 1))
        self.head = nn.Sequential(conv(48, 48), nn.Conv2d(48, 4 + len(CLASSES), 1))
        nn.init.constant_(self.head[1].bias[4:], -5.0)

    def forward(self, rgb: Tensor) -> Tensor:
        # The square root lifts the dark parts, where most artifacts are.
        at_8 = self.to_8(rgb.sqrt() - 0.5)
        at_16 = self.to_16(at_8)
        at_16 = self.back_16(at_16 + functional.interpolate(self.to_32(at_16), scale_factor=2.0))
        return self.head(at_8 + functional.interpolate(at_16, scale_factor=2.0))


def decode(cells: Tensor) -> Tensor:
    """Each cell's box as centre and size in pixels."""
    ones = torch.ones_like(cells[:, :1])
    centres = torch.cat([ones.cumsum(3), ones.cumsum(2)], 1) - 0.5
    return torch.cat([(centres + cells[:, :2]) * STRIDE, cells[:, 2:4].clamp(-3, 3).exp() * USUAL_PX], 1)


class Deployed(nn.Module):  # type: ignore[misc]
    """The network with the output that YOLOv8 has: [1, 4 + classes, cells]."""

    def __init__(self, network: Network) -> None:
        super().__init__()
        self.network = network

    def forward(self, rgb: Tensor) -> Tensor:
        cells = self.network(rgb)
        return torch.cat([decode(cells), cells[:, 4:].sigmoid()], 1).flatten(2)


def export(network: Network, path: Path) -> None:
    torch.onnx.export(
        Deployed(network).eval(),
        (torch.zeros(1, 3, 64, 96),),
        path,
        input_names=["rgb"],
        output_names=["boxes"],
        dynamic_axes={"rgb": {2: "height", 3: "width"}, "boxes": {2: "cells"}},
        opset_version=17,
        dynamo=False,
    )
