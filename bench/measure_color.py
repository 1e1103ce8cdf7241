"""Prints the figures of docs/color.md for a set of colour frames, real or simulated."""

import argparse
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

PATCH = 16
LEVEL_BANDS = [(20, 70), (70, 120), (120, 170), (170, 230)]
# Texture only adds to noise and defocus only widens an edge, so the flattest and the sharpest show the camera.
BEST_SHARE = 0.25
OFFSETS = np.arange(-8, 8.01, 0.25, dtype=np.float32)
PLATEAU = 8


def patches_of(plane: Array) -> Array:
    rows, columns = (side // PATCH for side in plane.shape)
    cut = plane[: rows * PATCH, : columns * PATCH].reshape(rows, PATCH, columns, PATCH)
    return cut.swapaxes(1, 2).reshape(-1, PATCH * PATCH)


def residuals_of(patches: Array) -> Array:
    """What a quadratic surface leaves of each patch."""
    y, x = np.mgrid[:PATCH, :PATCH].reshape(2, -1)
    basis = np.linalg.qr(np.stack([x**0, x, y, x * x, x * y, y * y], 1).astype(float))[0]
    return np.reshape(patches - patches @ basis @ basis.T, (-1, PATCH, PATCH))


def print_noise(frames: list[Array]) -> None:
    luma, cr, cb = (np.concatenate([patches_of(frame[..., plane]) for frame in frames]) for plane in range(3))
    left, chroma = residuals_of(luma), np.stack([residuals_of(cr), residuals_of(cb)], 1)
    levels, spreads = luma.mean(1), left.std((1, 2))
    for low, high in LEVEL_BANDS:
        inside = np.flatnonzero((levels >= low) & (levels < high))
        flat = inside[np.argsort(spreads[inside])[: int(len(inside) * BEST_SHARE)]]
        if len(flat) < 20:
            continue
        figures = []
        for name, noise in (("luma", left[flat]), ("chroma", chroma[flat])):
            alike = [np.mean(noise[..., lag:] * noise[..., :-lag]) / noise.var() for lag in (1, 2)]
            figures.append(f"{name} {noise.std():.2f} (correlation {alike[0]:.2f}, {alike[1]:.2f})")
        print(f"noise at levels {low}-{high}: {', '.join(figures)}")


def edges_of(plane: Array, least_step: float) -> Array:
    """Profiles across straight steps between two even areas, from 0 to 1."""
    smooth = cv2.GaussianBlur(plane, (0, 0), 1.2)
    dx, dy = cv2.Sobel(smooth, -1, 1, 0), cv2.Sobel(smooth, -1, 0, 1)
    y, x = np.nonzero(cv2.Canny((8 * dx).astype(np.int16), (8 * dy).astype(np.int16), 8 * least_step, 8 * least_step))
    normal = np.stack([dx[y, x], dy[y, x]]) / np.hypot(dx[y, x], dy[y, x])
    profiles = np.zeros((len(x), len(OFFSETS)))
    for along in range(-2, 3):
        columns = (x - along * normal[1])[:, None] + normal[0][:, None] * OFFSETS
        rows = (y + along * normal[0])[:, None] + normal[1][:, None] * OFFSETS
        for first in range(0, len(x), 30_000):
            across, down = (place[first : first + 30_000].astype(np.float32) for place in (columns, rows))
            line = cv2.remap(plane, across, down, cv2.INTER_LANCZOS4, borderMode=cv2.BORDER_REPLICATE)
            profiles[first : first + 30_000] += line / 5
    dark, bright = profiles[:, :PLATEAU].mean(1, keepdims=True), profiles[:, -PLATEAU:].mean(1, keepdims=True)
    scaled = (profiles - dark) / np.maximum(bright - dark, 1e-6)
    is_even = (np.ptp(scaled[:, : PLATEAU + 4], axis=1) < 0.1) & (np.ptp(scaled[:, -PLATEAU - 4 :], axis=1) < 0.1)
    return np.asarray(scaled[is_even & ((bright - dark)[:, 0] > least_step) & (np.abs(scaled - 0.5).max(1) < 0.9)])


def crossing(profile: Array, level: float) -> float:
    return float(np.interp(level, np.maximum.accumulate(profile), OFFSETS))


def print_edges(name: str, profiles: Array) -> None:
    rises = np.array([crossing(profile, 0.9) - crossing(profile, 0.1) for profile in profiles])
    sharp = profiles[np.argsort(rises)[: int(len(rises) * BEST_SHARE)]]
    if len(sharp) < 10:
        return
    mean = np.mean([np.interp(OFFSETS + crossing(profile, 0.5), OFFSETS, profile) for profile in sharp], 0)
    rise = crossing(mean, 0.9) - crossing(mean, 0.1)
    print(f"{name} edges: rise {rise:.2f} px, over {mean.max() - 1:.1%}, under {-mean.min():.1%}, of {len(sharp)}")


def aberration_of(image: Array) -> float:
    """Half the share by which red's image is larger than blue's, fitted to the fringes where colours are pale."""
    smooth = cv2.GaussianBlur(image.astype(np.float32), (0, 0), 2)
    blue, green, red = np.moveaxis(smooth - cv2.GaussianBlur(smooth, (0, 0), 4), 2, 0)
    y, x = np.mgrid[: green.shape[0], : green.shape[1]]
    dy, dx = np.gradient(green)
    outwards = (x - x.mean()) * dx + (y - y.mean()) * dy
    pale = cv2.erode((np.ptp(smooth, axis=2) < 25).astype(np.uint8), np.ones((15, 15), np.uint8))
    return float(np.sum(pale * outwards * (blue - red)) / np.sum(pale * outwards**2) / 2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("frames", nargs="+")
    parser.add_argument("--jpeg", type=int, help="first saves each as a 4:2:0 JPEG of this quality")
    options = parser.parse_args()
    images = [np.asarray(cv2.imread(file)) for file in options.frames]
    if options.jpeg:
        files = [cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, options.jpeg])[1] for image in images]
        images = [np.asarray(cv2.imdecode(file, cv2.IMREAD_COLOR)) for file in files]
    frames = [cv2.cvtColor(image.astype(np.float32), cv2.COLOR_BGR2YCrCb) for image in images]
    print("mean level:", *(f"{frame[..., 0].mean():.0f}" for frame in frames))
    print("clipped:", *(f"{np.mean(image.max(2) >= 254):.1%}" for image in images))
    print("chromatic aberration:", *(f"{aberration_of(image):.5f}" for image in images))
    print_noise(frames)
    print_edges("luma", np.concatenate([edges_of(frame[..., 0].copy(), 30) for frame in frames]))
    print_edges("chroma", np.concatenate([edges_of(frame[..., at].copy(), 12) for frame in frames for at in (1, 2)]))


if __name__ == "__main__":
    main()
