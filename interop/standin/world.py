"""A gallery with ribs, and a multirotor in it. The gallery's frame has x along it and z up."""

import numpy as np
from scipy.spatial.transform import Rotation

GRAVITY = 9.80665
GEAR_M = 0.2
GALLERY = np.array([[-3.0, -2.0, 0.0], [15.0, 2.2, 3.0]])
RIBS = np.array([[[x, y, 0.0], [x + 0.7, y + 0.5, 3.0]] for x, y in [(-2, 1.7), (1.5, -2), (4, 1.7), (7, -2)]])
FLIP = np.diag([1.0, -1.0, -1.0])
# The autopilot believes that the gallery runs 60 degrees east of north.
NED_FROM_GALLERY = Rotation.from_euler("z", 60, degrees=True).as_matrix() @ FLIP


def ranges(origin, rays):
    """The multiple of each ray at which it meets rock."""
    inverse = 1 / np.where(rays == 0, 1e-12, rays).T
    walls = (GALLERY - origin)[:, :, None] * inverse
    nearest = walls.max(axis=0).min(axis=0)
    faces = (RIBS - origin)[..., None] * inverse
    enter, leave = faces.min(axis=1).max(axis=1), faces.max(axis=1).min(axis=1)
    return np.minimum(nearest, np.where((enter < leave) & (enter > 0), enter, np.inf).min(axis=0))


class Airframe:
    """Its attitude is that of a forward-right-down body in north-east-down."""

    def __init__(self, hover):
        self.hover = hover
        self.position, self.velocity = np.array([0.0, 0.0, GEAR_M]), np.zeros(3)
        self.attitude = Rotation.from_euler("z", 60, degrees=True)
        self.rates, self.force = np.zeros(3), np.array([0, 0, -GRAVITY])
        self.gallery_from_flu = np.eye(3)
        self.throttle = self.impact_mps = 0.0
        self.path = []

    @property
    def is_down(self):
        return self.position[2] <= GEAR_M

    def step(self, target, throttle, step_s):
        error = (self.attitude.inv() * target).as_rotvec() * (not self.is_down)
        self.rates += (error * [5.0, 5.0, 2.8] - self.rates) * step_s / 0.04
        self.attitude = self.attitude * Rotation.from_rotvec(self.rates * step_s)
        self.gallery_from_flu = NED_FROM_GALLERY.T @ self.attitude.as_matrix() @ FLIP
        self.throttle += (throttle - self.throttle) * step_s / 0.06
        lift = self.gallery_from_flu[:, 2] * GRAVITY * self.throttle / self.hover
        velocity = self.velocity + (lift - [0, 0, GRAVITY] - 0.15 * self.velocity) * step_s
        if self.is_down and velocity[2] <= 0:
            self.impact_mps = max(self.impact_mps, np.linalg.norm(self.velocity))
            velocity = np.zeros(3)
        self.force = FLIP @ self.gallery_from_flu.T @ ((velocity - self.velocity) / step_s + [0, 0, GRAVITY])
        self.position = self.position + (velocity + self.velocity) / 2 * step_s
        self.velocity = velocity
        self.path.append(self.position)

    def look(self, offset, rays):
        """The ranges along rays from a point, both in the forward-left-up body."""
        return ranges(self.position + self.gallery_from_flu @ offset, rays @ self.gallery_from_flu.T)

    def least_clearance_m(self):
        """From the walls, the roof and the ribs."""
        path = np.array(self.path)
        ribs = np.linalg.norm(np.clip(path[:, None], RIBS[:, 0], RIBS[:, 1]) - path[:, None], axis=2)
        return min(ribs.min(), (GALLERY[1] - path).min(), (path - GALLERY[0])[:, :2].min())
