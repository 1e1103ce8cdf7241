"""The models that ship in pybullet_data and robosuite, against trimesh, yourdfpy, PyBullet and libsdformat."""

import importlib.util
import io
import json
import os
import re
import subprocess
from pathlib import Path

import collada
import numpy as np
import pybullet
import pytest
import trimesh
import yourdfpy

HERE = Path(__file__).parent
SDF_PYTHON = Path(os.environ.get("PEER_PROGRAMS", "")) / "bin" / "python"
# Each of these has a fault that the error must name.
BROKEN = {
    "torus_deform.urdf": "it has no links",
    "end_effector_link.obj": "it has no triangles",
    "end_effector_link.stl": "it has no triangles",
    "suspension_rear_link.stl": "it has no triangles",
}


def files_in(package, pattern):
    folder = Path(importlib.util.find_spec(package).submodule_search_locations[0])
    # pybullet_data has a thousand generated blobs, of which ten are taken.
    names = sorted(str(path) for path in folder.rglob("*") if re.search(pattern, path.name, re.IGNORECASE))
    return [name for name in names if not re.search(r"random_urdfs/(?!00)", name)]


def describe(files):
    described = json.loads(subprocess.check_output(["node", HERE / "describe.js"], input=json.dumps(files), text=True))
    for file, ours in described.items():
        assert ("error" in ours) == (Path(file).name in BROKEN), ours
        assert BROKEN.get(Path(file).name, "") in ours.get("error", "")
    return {file: ours for file, ours in described.items() if "error" not in ours}


def misfit(ours, theirs):
    """As a share of the longest side."""
    return np.abs(np.array(ours) - theirs).max() / np.ptp(theirs, axis=0).max()


def report(what, compared, total, wrong):
    print(f"{what}: {compared} of {total} compared, {len(wrong)} differ")
    assert wrong == []
    assert compared > total / 2


@pytest.mark.parametrize("package", ["pybullet_data", "robosuite"])
def test_meshes_have_trimeshs_bounds_and_area(package):
    described, wrong = describe(files_in(package, r"\.(obj|stl|dae)$")), []
    for file, ours in described.items():
        theirs = trimesh.load(file, force="mesh", process=False, skip_materials=True)
        if file.lower().endswith(".dae"):
            theirs.apply_scale(collada.Collada(file, ignore=[collada.DaeError]).assetInfo.unitmeter or 1)
        if misfit(ours["bounds"], theirs.bounds) > 1e-5 or abs(ours["area"] / theirs.area - 1) > 1e-3:
            wrong.append((file, misfit(ours["bounds"], theirs.bounds), ours["area"] / theirs.area))
    report(f"{package} meshes", len(described), len(described), wrong)


def load_in_yourdfpy(file):
    """Without the XML declaration, which many of these files have wrong, and with PyBullet's search for meshes."""

    def find(fname):
        paths = [folder / fname.removeprefix("package://") for folder in file.parents]
        return str(next((path for path in paths if path.exists()), fname))

    text = re.sub(rb"<\?xml.*?>|\0", b"", file.read_bytes())
    return yourdfpy.URDF.load(io.BytesIO(text), filename_handler=find)


def test_robots_have_yourdfpys_bounds():
    described, compared, wrong = describe(files_in("pybullet_data", r"\.urdf$")), 0, []
    for file, ours in described.items():
        try:
            robot = load_in_yourdfpy(Path(file))
            robot.update_cfg({name: ours["joints"][name] for name in robot.actuated_joint_names})
            visuals = [visual.geometry for link in robot.robot.links for visual in link.visuals]
            assert 0 < len(visuals) <= len(robot.scene.graph.nodes_geometry)
        except Exception as error:  # noqa: BLE001
            print(f"yourdfpy refuses {Path(file).name}, or leaves shapes out: {error!r:.80}")
            continue
        compared += 1
        # Its spheres and cylinders are polyhedra.
        tolerance = 0.01 if any(shape.sphere or shape.cylinder for shape in visuals) else 1e-5
        if misfit(ours["bounds"], robot.scene.to_mesh().bounds) > tolerance:
            wrong.append((file, misfit(ours["bounds"], robot.scene.to_mesh().bounds)))
    report("URDF bounds", compared, len(described), wrong)


def test_links_are_where_pybullet_has_them():
    described, compared, wrong = describe(files_in("pybullet_data", r"\.urdf$")), 0, []
    pybullet.connect(pybullet.DIRECT)
    flags = pybullet.URDF_IGNORE_VISUAL_SHAPES | pybullet.URDF_IGNORE_COLLISION_SHAPES
    for file, ours in described.items():
        if "$(optenv" in Path(file).read_text(errors="replace"):
            continue  # PyBullet reads that as zeros.
        try:
            body = pybullet.loadURDF(file, flags=flags)
        except pybullet.error:
            continue
        compared += 1
        for index in range(pybullet.getNumJoints(body)):
            name = pybullet.getJointInfo(body, index)[12].decode()
            position, xyzw = pybullet.getLinkState(body, index, computeForwardKinematics=True)[4:6]
            theirs = np.c_[np.reshape(pybullet.getMatrixFromQuaternion(xyzw), (3, 3)), position]
            if np.abs(np.array(ours["links"][name])[:3] - theirs).max() > 1e-4:
                wrong.append((file, name))
        pybullet.removeBody(body)
    report("URDF links", compared, len(described), wrong)


def random_model(random, name, depth):
    """Links, frames and nested models, each placed relative to any that came before."""
    names, body = ["__model__"], ""

    def pose():
        return f'<pose relative_to="{random.choice(names)}">{" ".join(map(str, random.uniform(-1.5, 1.5, 6)))}</pose>'

    for at in range(6):
        kind = "link" if at < 2 else random.choice(["link", "frame", "model"][: 2 + (depth > 0)])
        if kind == "model":
            anchor = random.choice(["", 'placement_frame="n1"'])
            body += random_model(random, f"n{at}", depth - 1).replace(">", f" {anchor}>{pose()}", 1)
            names.append(f"n{at}::n1")
        else:
            body += f'<{kind} name="n{at}">{pose()}</{kind}>'
        names.append(f"n{at}")
        if at == 1:
            place = " ".join(map(str, random.uniform(-1, 1, 6)))
            ends = "<parent>n0</parent><child>n1</child><axis><xyz>0 1 0</xyz></axis>"
            body += f'<joint name="j" type="revolute"><pose>{place}</pose>{ends}</joint>'
            names.append("j")
    return f'<model name="{name}">{body}</model>'


@pytest.mark.skipif(not SDF_PYTHON.exists(), reason="needs libsdformat from conda-forge")
def test_links_are_where_libsdformat_has_them(tmp_path):
    random = np.random.default_rng(0)
    made = [tmp_path / f"{number}.sdf" for number in range(50)]
    for file in made:
        file.write_text(f'<sdf version="1.9"><world name="w">{random_model(random, "m", 2)}</world></sdf>')
    described = describe([*map(str, made), *files_in("pybullet_data", r"\.sdf$")])
    script = [SDF_PYTHON, HERE / "sdformat_links.py", *described]
    theirs = json.loads(subprocess.run(script, capture_output=True, text=True, check=True).stdout)
    wrong = [
        (file, name)
        for file, links in theirs.items()
        for name, (position, wxyz) in links.items()
        if not np.allclose(
            described[file]["links"][name],
            trimesh.transformations.translation_matrix(position) @ trimesh.transformations.quaternion_matrix(wxyz),
            atol=1e-4,
        )
    ]
    assert all(str(file) in theirs for file in made)
    report("SDF links", len(theirs), len(described), wrong)
