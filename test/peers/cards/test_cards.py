"""Three cards of one name, under the real Dawn, Vulkan loader and Mesa layer. The cards are SwiftShader in disguise."""

import json
import os
import subprocess
from pathlib import Path

import pytest

SWIFTSHADER = "/usr/lib/chromium/libvk_swiftshader.so"
# Not in the order of their addresses.
BUSES = ["c1", "02", "41"]
SCENE = {
    "version": 1,
    "actors": [{"name": "ball", "shape": {"type": "sphere", "radius": 2}}],
    "sensors": [{"name": "eye", "type": "camera", "intrinsics": {"width": 8, "height": 8, "fx": 8}}],
}


@pytest.fixture
def machine(tmp_path: Path) -> dict[str, str]:
    for bus in BUSES:
        driver, source = tmp_path / f"{bus}.so", Path(__file__).with_name("card.c")
        flags = [f"-DBUS=0x{bus}", f'-DSWIFTSHADER="{SWIFTSHADER}"']
        subprocess.run(["gcc", "-shared", "-fPIC", *flags, source, "-o", driver], check=True)
        manifest = {"file_format_version": "1.0.0", "ICD": {"library_path": str(driver), "api_version": "1.3.0"}}
        driver.with_suffix(".json").write_text(json.dumps(manifest))
    (tmp_path / "scene.json").write_text(json.dumps(SCENE))
    drivers = ":".join(str(tmp_path / f"{bus}.json") for bus in BUSES)
    return {**os.environ, "VK_ICD_FILENAMES": drivers, "CARD_LOG": str(tmp_path / "opened")}


def render(folder: Path, machine: dict[str, str], adapter: str) -> subprocess.CompletedProcess[str]:
    flags = ["--out", folder / "out", "--channels", "depth", "--adapter", adapter]
    command = ["node", os.environ["DEPTHCAST_BIN"], "render", folder / "scene.json", *flags]
    return subprocess.run(command, env=machine, capture_output=True, text=True, check=False)


@pytest.mark.parametrize(("adapter", "bus"), [("0", "02"), ("1", "41"), ("2", "c1"), ("c1:00.0", "c1")])
def test_only_the_chosen_card_is_opened(tmp_path: Path, machine: dict[str, str], adapter: str, bus: str) -> None:
    result = render(tmp_path, machine, adapter)
    assert result.returncode == 0, result.stderr
    assert set((tmp_path / "opened").read_text().split()) == {bus}


def test_without_the_layer_the_second_card_is_refused(tmp_path: Path, machine: dict[str, str]) -> None:
    result = render(tmp_path, {**machine, "NODEVICE_SELECT": "1"}, "1")
    assert result.returncode == 1
    assert "mesa-vulkan-drivers" in result.stderr
    assert not (tmp_path / "opened").exists()
