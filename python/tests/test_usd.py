"""A USD stage against Embree, which traces triangles that USD's own library has placed, and against sums by hand."""

import numpy as np
import pytest

import depthcast
from comparing import CPU, assert_agrees, assert_memory_is_flat
from conftest import on_linux

pytest.importorskip("pxr")
from pxr import Gf, Sdf, Usd, UsdGeom, UsdUtils

STAGE = """#usda 1.0
( upAxis = "Y"
  metersPerUnit = 0.01
  startTimeCode = 0
  endTimeCode = 48 )
def Camera "eye" {
  float focalLength = 20
  float horizontalAperture = 24
  float verticalAperture = 18
  float horizontalApertureOffset = 2
  float verticalApertureOffset = -1
  double3 xformOp:translate = (0, 0, 300)
  float xformOp:rotateY.timeSamples = { 0: 0, 48: 10 }
  uniform token[] xformOpOrder = ["xformOp:translate", "xformOp:rotateY"]
}
def Mesh "wall" ( prepend apiSchemas = ["MaterialBindingAPI"] ) {
  point3f[] points = [(-200, -150, 0), (-30, -150, 0), (-30, 0, 0), (30, 0, 0), (30, -150, 0), (200, -150, 0), (200, 150, 0), (-200, 150, 0)]
  int[] faceVertexCounts = [8]
  int[] faceVertexIndices = [0, 1, 2, 3, 4, 5, 6, 7]
  texCoord2f[] primvars:map = [(0, 0), (.425, 0), (.425, .5), (.575, .5), (.575, 0), (1, 0), (1, 1), (0, 1)] ( interpolation = "vertex" )
  rel material:binding = </paint>
}
def Material "paint" {
  token outputs:surface.connect = </paint/surface.outputs:surface>
  def Shader "surface" {
    uniform token info:id = "UsdPreviewSurface"
    color3f inputs:diffuseColor.connect = </paint/image.outputs:rgb>
    token outputs:surface
  }
  def Shader "image" {
    uniform token info:id = "UsdUVTexture"
    asset inputs:file = @paint.png@
    float2 inputs:st.connect = </paint/reader.outputs:result>
    float3 outputs:rgb
  }
  def Shader "reader" {
    uniform token info:id = "UsdPrimvarReader_float2"
    string inputs:varname = "map"
    float2 outputs:result
  }
}
class Xform "crate" {
  def Cube "cube" {
    double size = 40
    float3 xformOp:rotateXYZ = (20, 30, 0)
    uniform token[] xformOpOrder = ["xformOp:rotateXYZ"]
  }
}
def "sheared" ( instanceable = true
                references = </crate> ) {
  double3 xformOp:translate.timeSamples = { 0: (-90, 50, 50), 48: (-60, 20, 90) }
  float3 xformOp:scale = (-1.5, 0.7, 1)
  uniform token[] xformOpOrder = ["xformOp:translate", "xformOp:scale"]
}
def PointInstancer "many" {
  rel prototypes = [</many/shelf/crate>]
  int[] protoIndices = [0, 0, 0]
  point3f[] positions.timeSamples = { 0: [(60, 50, 40), (110, -50, 40), (0, 0, 200)], 48: [(60, 60, 70), (80, -50, 40), (0, 0, 200)] }
  int64[] invisibleIds = [2]
  double3 xformOp:translate = (0, 10, 0)
  uniform token[] xformOpOrder = ["xformOp:translate"]
  over "shelf" {
    def Xform "crate" ( references = </crate> ) {}
  }
}
def Sphere "hidden" {
  double radius = 100
  token visibility = "invisible"
}
def Sphere "guide" {
  double radius = 100
  uniform token purpose = "guide"
}
"""
SIZE = {"width": 160, "height": 120}


@pytest.fixture
def stage(tmp_path):
    quarters = np.array([[[255, 0, 0], [0, 255, 0]], [[0, 0, 255], [255, 0, 0]]], np.uint8).repeat(16, 0).repeat(16, 1)
    pytest.importorskip("PIL.Image").fromarray(quarters).save(tmp_path / "paint.png")
    (tmp_path / "stage.usda").write_text(STAGE)
    return Usd.Stage.Open(str(tmp_path / "stage.usda"))


def traced(stage, time):
    """Depth in metres, and the number of the wall, the sheared cube, or an instance."""
    scenes, meshes = pytest.importorskip("embreex.rtcore_scene"), pytest.importorskip("embreex.mesh_construction")

    def world(path):
        return UsdGeom.Xformable(stage.GetPrimAtPath(path)).ComputeLocalToWorldTransform(time)

    def quads(corners, matrix):
        return np.array([[matrix.Transform(Gf.Vec3d(*point)) for point in quad] for quad in corners])

    half = stage.GetPrimAtPath("/crate/cube").GetAttribute("size").Get() / 2
    square = [(-half, -half), (half, -half), (half, half), (-half, half)]
    cube = [[np.roll([*xy, z], axis).tolist() for xy in square] for axis in range(3) for z in (-half, half)]
    strips = [(-200, -30, -150), (-30, 30, 0), (30, 200, -150)]
    wall = [[(left, low, 0), (right, low, 0), (right, 150, 0), (left, 150, 0)] for left, right, low in strips]
    instances = UsdGeom.PointInstancer(stage.GetPrimAtPath("/many")).ComputeInstanceTransformsAtTime(time, time)
    things = [quads(wall, world("/wall")), quads(cube, world("/sheared/cube"))]
    things += [quads(cube, world("/crate/cube") * instance * world("/many")) for instance in instances]
    scene = scenes.EmbreeScene()
    for thing in things:
        meshes.TriangleMesh(scene, thing[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3, 3).astype(np.float32))
    frustum = UsdGeom.Camera(stage.GetPrimAtPath("/eye")).GetCamera(time).frustum
    (left, low), (right, high) = frustum.window.min, frustum.window.max
    u, v = np.meshgrid((np.arange(160) + 0.5) / 160, (np.arange(120) + 0.5) / 120)
    rays = np.stack([left + u * (right - left), high + v * (low - high), -np.ones_like(u)], -1).reshape(-1, 3)
    directions = (rays @ np.array(world("/eye"))[:3, :3]).astype(np.float32)
    hits = scene.run(np.tile(np.float32(frustum.position), (len(rays), 1)), directions, output=True)
    ids = hits["geomID"].reshape(120, 160)
    return np.where(ids < 0, 0, hits["tfar"].reshape(120, 160) / 100), ids


def test_a_stage_agrees_at_each_time_code_and_after_edits(stage):
    with depthcast.mirror(stage, {"eye": {"intrinsics": SIZE}}, **CPU) as mirror:
        for time in (0, 12.5, 48):
            mirror.sync(time_code=time)
            assert_agrees(mirror, "eye", *traced(stage, time), f"USD at {time}")
        assert mirror.sim.time == pytest.approx(2)
        edits = {
            "/crate/cube.size": 55,
            "/sheared.xformOp:scale": (1, 2, 1),
            "/many.xformOp:translate": (0, -20, 9),
            "/eye.focalLength": 26,
        }
        for path, value in edits.items():
            stage.GetAttributeAtPath(path).Set(value)
            mirror.sync()
            assert_agrees(mirror, "eye", *traced(stage, 48), path)
        assert mirror.sim.sensor("eye").get_world_pose()[:3] == pytest.approx([0, -3, 0])


def test_a_texture_inside_a_usdz_lies_the_right_way_up(stage, tmp_path):
    UsdUtils.CreateNewUsdzPackage(Sdf.AssetPath(stage.GetRootLayer().realPath), str(tmp_path / "packed.usdz"))
    with depthcast.mirror(tmp_path / "packed.usdz", {"/eye": {"intrinsics": SIZE}}, hide="cube", **CPU) as mirror:
        rgb = mirror.capture("/eye", ["rgb"])["rgb"]
    assert rgb[[20, 20, 90, 90], [30, 110, 30, 110]].argmax(-1).tolist() == [0, 1, 2, 0]


def test_primitives_have_their_sizes_along_each_axis():
    stage = Usd.Stage.CreateInMemory()
    UsdGeom.SetStageUpAxis(stage, "Z")
    UsdGeom.SetStageMetersPerUnit(stage, 1)
    UsdGeom.BasisCurves.Define(stage, "/hair")
    with pytest.warns(depthcast.DepthcastWarning, match=r"curves.*\(/hair\)"):
        mirror = depthcast.mirror(stage, **CPU)
    with mirror:
        for kind in ("Cube", "Sphere", "Cylinder", "Capsule", "Cone", "Plane", "Cylinder_1", "Capsule_1"):
            for axis, scale in (("X", (1, 1, 1)), ("Y", (1, 2, 3)), ("Z", (2, 2, 2))):
                stage.RemovePrim("/thing")
                prim = stage.DefinePrim("/thing", kind)
                for name, value in {"axis": axis, "radius": 0.3, "height": 1.4, "width": 0.5, "length": 0.8}.items():
                    if prim.HasAttribute(name):
                        prim.GetAttribute(name).Set(value)
                UsdGeom.Xformable(prim).AddScaleOp().Set(scale)
                mirror.sync()
                extent = np.array(UsdGeom.Boundable.ComputeExtentFromPlugins(UsdGeom.Boundable(prim), 0)[1]) * scale
                if kind == "Plane":
                    normal = np.eye(3)["XYZ".index(axis)]
                    starts = normal + np.outer([0.99, 1.01], extent)
                    assert mirror.sim.cast_rays(starts, [-normal] * 2)["distance"] == pytest.approx([1, np.inf]), axis
                    continue
                # Half way up, a cone has half its radius.
                extent *= np.where((kind == "Cone") & (np.arange(3) != "XYZ".index(axis)), 0.5, 1)
                reach = 9 - mirror.sim.cast_rays(9 * np.eye(3) + 1e-5, -np.eye(3))["distance"]
                assert reach == pytest.approx(extent, abs=1e-3), (kind, axis)


@on_linux
def test_memory_is_flat_over_200_new_meshes(stage):
    random, mesh = np.random.default_rng(0), UsdGeom.Mesh.Define(stage, "/rubble")
    mesh.GetFaceVertexCountsAttr().Set(np.full(1000, 3))
    mesh.GetFaceVertexIndicesAttr().Set(np.arange(3000))
    mesh.GetPointsAttr().Set(np.zeros((3000, 3), np.float32))
    with depthcast.mirror(stage, {"eye": {"intrinsics": {"width": 4, "height": 3}}}, **CPU) as mirror:
        assert_memory_is_flat(
            mirror, "eye", lambda: mesh.GetPointsAttr().Set(random.random((3000, 3), np.float32)), "USD"
        )
