"""Lidar odometry programs read the example drive by their own loaders. Run with -s to see the figures."""

import json
import os
import subprocess
from pathlib import Path

import allantools
import numpy as np
import pytest
from rosbags.highlevel import AnyReader
from scipy.spatial.transform import Rotation, Slerp

DRIVE = Path(__file__).parents[3] / "assets/scenes/drive.yaml"
SWEEP_SECONDS = 0.1


def record(scene, out, *flags):
    command = ["node", os.environ["DEPTHCAST_BIN"], "render", scene, "--out", out, "--bag-only", "--backend", "cpu"]
    subprocess.run([*command, "--quiet", *flags], check=True)
    return out


def matrices(positions, rotations):
    poses = np.tile(np.eye(4), (len(positions), 1, 1))
    poses[:, :3, :3], poses[:, :3, 3] = rotations.as_matrix(), positions
    return poses


def read_tum(file):
    table = np.loadtxt(file)
    return table[:, 0], matrices(table[:, 1:4], Rotation.from_quat(table[:, 4:]))


def errors(bag, times, poses):
    """The path's length, and how far each of a lidar's poses is from the truth when only the first is aligned."""
    known, truth = read_tum(bag / "ground_truth/lidar_tum.txt")
    times = np.clip(times, known[0], known[-1])
    positions = np.stack([np.interp(times, known, truth[:, axis, 3]) for axis in range(3)], 1)
    truth = matrices(positions, Slerp(known, Rotation.from_matrix(truth[:, :3, :3]))(times))
    estimate = truth[0] @ np.linalg.inv(poses[0]) @ poses
    return np.linalg.norm(np.diff(positions, axis=0), axis=1).sum(), np.linalg.norm(
        estimate[:, :3, 3] - positions, axis=1
    )


def report(name, length, off):
    rms = np.sqrt(np.mean(off**2))
    print(f"\n{name}: over {length:.1f} m, worst {off.max():.3f} m, RMS {rms:.3f} m, last {off[-1]:.3f} m")
    return rms


def kiss_icp(bag, out, deskew):
    out.mkdir()
    (out / "config.yaml").write_text(json.dumps({"out_dir": str(out), "data": {"deskew": deskew}}))
    command = ["kiss_icp_pipeline", "--config", out / "config.yaml", bag]
    subprocess.run(command, check=True, capture_output=True)
    stamps, poses = read_tum(next(out.glob("latest/*_poses_tum.txt")))
    # Its stamps are the sweeps' ends, to which it moves their points. Left as they are, they stand for the middle.
    return errors(bag, stamps - (0 if deskew else SWEEP_SECONDS / 2), poses)


def imu_of(bag):
    with AnyReader([bag]) as reader:
        topics = [connection for connection in reader.connections if connection.topic == "/imu/data"]
        messages = [reader.deserialize(data, topic.msgtype) for topic, _, data in reader.messages(topics)]
    force, spin = (
        np.array([[getattr(getattr(message, field), axis) for axis in "xyz"] for message in messages])
        for field in ("linear_acceleration", "angular_velocity")
    )
    return force, spin


@pytest.fixture(scope="module")
def drive(tmp_path_factory):
    return record(DRIVE, tmp_path_factory.mktemp("drive"), "--frames", "250", "--channels", "camera:rgb", "--compress")


def test_kiss_icp_drifts_under_one_percent_and_gains_from_deskewing(drive, tmp_path):
    length, deskewed = kiss_icp(drive, tmp_path / "deskewed", True)
    _, skewed = kiss_icp(drive, tmp_path / "skewed", False)
    assert report("KISS-ICP", length, deskewed) < report("KISS-ICP without deskewing", length, skewed)
    assert length > 100
    assert deskewed.max() < 0.01 * length


def test_rko_lio_finds_its_topics_and_extrinsics_and_tracks(drive, tmp_path):
    subprocess.run(["rko_lio", "--log_dir", tmp_path, drive], check=True, capture_output=True)
    length, off = errors(drive, *read_tum(next(tmp_path.glob("**/*tum*.txt"))))
    report("rko-lio", length, off)
    assert length > 100
    assert off.max() < 0.01 * length


def test_the_ideal_imu_integrates_to_the_path(tmp_path):
    scene = tmp_path / "ideal.yaml"
    scene.write_text(DRIVE.read_text().replace("preset: bmi088", "ideal: true"))
    bag = record(scene, tmp_path / "bag", "--frames", "250", "--sensors", "imu")
    (times, truth), (force, spin) = read_tum(bag / "ground_truth/imu_tum.txt"), imu_of(bag)
    dt = times[1] - times[0]
    turns = [Rotation.from_matrix(truth[0, :3, :3])]
    for step in Rotation.from_rotvec((spin[1:] + spin[:-1]) / 2 * dt):
        turns.append(turns[-1] * step)
    acceleration = Rotation.concatenate(turns).apply(force) - [0, 0, 9.81]
    velocity = np.vstack([np.zeros(3), np.cumsum((acceleration[1:] + acceleration[:-1]) / 2 * dt, 0)])
    off = np.linalg.norm(
        truth[0, :3, 3] + np.cumsum((velocity[1:] + velocity[:-1]) / 2 * dt, 0) - truth[1:, :3, 3], axis=1
    )
    length = np.linalg.norm(np.diff(truth[:, :3, 3], axis=0), axis=1).sum()
    report("The ideal IMU", length, off)
    assert off.max() < 0.001 * length


def test_an_allan_deviation_gives_back_kalibrs_figures(tmp_path):
    figures = {"accelerometer": (0.002, 0.003), "gyroscope": (0.00017, 0.0002)}
    kalibr = {f"{part}_noise_density": density for part, (density, _) in figures.items()}
    kalibr |= {f"{part}_random_walk": walk for part, (_, walk) in figures.items()}
    (tmp_path / "imu.yaml").write_text(json.dumps({**kalibr, "update_rate": 50}))
    scene = tmp_path / "still.json"
    scene.write_text(
        json.dumps({"timeStep": 1, "sensors": [{"name": "imu", "type": "imu", "calibration": "imu.yaml"}]})
    )
    readings = imu_of(record(scene, tmp_path / "bag", "--frames", "1200"))
    for values, (density, walk) in zip(readings, figures.values(), strict=True):
        curves = [allantools.oadev(axis, rate=50, data_type="freq", taus=[0.02, 8])[1] for axis in values.T]
        short, long = np.sqrt(np.mean(np.square(curves), 0))
        found = short * np.sqrt(0.02), np.sqrt((long**2 - density**2 / 8) * 3 / 8)
        print(f"\nAllan deviation: {found[0] / density:.3f} of the density, {found[1] / walk:.3f} of the walk")
        assert found == (pytest.approx(density, rel=0.02), pytest.approx(walk, rel=0.15))
