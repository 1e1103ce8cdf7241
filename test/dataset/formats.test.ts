import { expect, test } from 'vitest';
import { generateDataset } from '../../dist/index.js';
import { RECIPE, recipeFolder } from '../support/recipes.js';
import { CPU, python, withLearningTools } from '../support/tools.js';

/** Makes two samples and then a third, and runs Python's checks in the folder. They count what they have checked. */
async function check(writers, code, changes = {}) {
  const { recipe, path } = recipeFolder({ writers, ...changes });
  for (const samples of [2, 3]) await generateDataset(recipe, { ...CPU, out: path('out'), samples, onWarning() {} });
  const start = `import os
os.chdir(sys.argv[1])
load = lambda path: json.load(open(path))
png = lambda path: cv2.imread(path, cv2.IMREAD_UNCHANGED)
checked = 0`;
  expect(python(`${start}\n${code}\nprint(checked)`, path('out'))).toBeGreaterThanOrEqual(3);
}

const READ_BAG = `
from pathlib import Path
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore
def read_bag(path):
    humble, topics = get_typestore(Stores.ROS2_HUMBLE), {}
    with AnyReader([Path(path)]) as reader:
        for connection, time, raw in reader.messages():
            reader.deserialize(raw, connection.msgtype)
            topics.setdefault(connection.topic, []).append(humble.deserialize_cdr(raw, connection.msgtype))
    return topics`;

withLearningTools('the real readers', () => {
  test('BOP models at their poses fall on their masks and depth', () =>
    check(
      ['bop'],
      `
from plyfile import PlyData
scene = 'bop/train_pbr/000000'
cameras, poses, infos = (load(f'{scene}/scene_{name}.json') for name in ('camera', 'gt', 'gt_info'))
for image, objects in poses.items():
    K, depth = np.reshape(cameras[image]['cam_K'], (3, 3)), png(f'{scene}/depth/{int(image):06}.png')
    for at, (pose, info) in enumerate(zip(objects, infos[image])):
        ply = PlyData.read(f'bop/models/obj_{pose["obj_id"]:06}.ply')
        model = np.stack([ply['vertex'][axis] for axis in 'xyz'], 1).astype(float)
        assert abs(np.linalg.norm(model[:, None] - model, axis=2).max() - load('bop/models/models_info.json')[str(pose['obj_id'])]['diameter']) < 1e-3
        points = model @ np.reshape(pose['cam_R_m2c'], (3, 3)).T + pose['cam_t_m2c']
        rays, nearest = np.dstack([*np.mgrid[-120:240, -160:320][::-1], np.ones((360, 480))]) @ np.linalg.inv(K).T, np.full((360, 480), np.inf)
        for face in ply['face']['vertex_indices']:
            weights = rays @ np.linalg.inv(points[face])
            nearest = np.where((weights >= 0).all(2), np.minimum(nearest, 1 / weights.sum(2)), nearest)
        whole, visible = (png(f'{scene}/{kind}/{int(image):06}_{at:06}.png') > 0 for kind in ('mask', 'mask_visib'))
        canvas, nearest = np.isfinite(nearest), nearest[120:240, 160:320]
        assert (whole != np.isfinite(nearest)).sum() <= 2 and abs(info['px_count_all'] - canvas.sum()) <= 3, (info, canvas.sum(), whole.sum(), np.isfinite(nearest).sum())
        assert (np.abs(depth - nearest)[visible] > 0.6).sum() <= 2 and (depth < nearest + 0.6)[whole].all()
        x, y, width, height = cv2.boundingRect(canvas.astype(np.uint8))
        assert np.allclose(info['bbox_obj'], [x - 160, y - 120, width - 1, height - 1] if visible.any() else -1, atol=1)
        assert info['visib_fract'] == visible.sum() / info['px_count_all'] and info['px_count_visib'] == visible.sum()
        normals = np.stack([ply['vertex'][f'n{axis}'] for axis in 'xyz'], 1)
        assert np.allclose(np.linalg.norm(normals, axis=1), 1) and (((model - model.mean(0)) * normals).sum(1) > 0).all()
        checked += int(whole.sum() < 0.9 * canvas.sum())
    assert np.abs(png(f'{scene}/rgb/{int(image):06}.jpg').astype(int) - png(f'{scene}/rgb/{int(image):06}.png')).mean() < 1
import contextlib
from pycocotools import coco
with contextlib.redirect_stdout(None):
    data = coco.COCO(f'{scene}/scene_gt_coco.json')
assert [data.annToMask(one).sum() for one in data.anns.values()] == [one['px_count_visib'] for image in infos.values() for one in image if one['px_count_visib']]
box = np.stack([PlyData.read('bop/models_eval/obj_000001.ply')['vertex'][axis] for axis in 'xyz'], 1)
turns = load('bop/models_eval/models_info.json')['1']['symmetries_discrete']
assert len(turns) == 3 and all(np.allclose((box @ np.reshape(turn, (4, 4))[:3, :3]).max(0), box.max(0)) for turn in turns)`,
      { views: [{ of: 'rig', shell: { radius: [0.6, 0.7], elevationDeg: [40, 60] } }] },
    ));

  test('pycocotools reads masks that equal the instance image, with no id used twice', () =>
    check(
      ['coco', { type: 'folders', cloud: 'pcd-ascii' }],
      `
import contextlib
from pycocotools import coco, mask
from pypcd4 import PointCloud
with contextlib.redirect_stdout(None):
    data = coco.COCO('coco/annotations.json')
assert len(data.anns) == len(data.dataset['annotations']) and len(data.imgs) == 3
assert [one['name'] for one in data.cats.values()] == ['box', 'wedge']
for one in data.anns.values():
    name = data.imgs[one['image_id']]['file_name']
    inside = data.annToMask(one) > 0
    assert (inside == (png(f'folders/eye/instance/{name}') == one['instance_id'])).all()
    assert (png(f'folders/eye/semantic/{name}')[inside] == one['category_id']).all()
    assert list(mask.toBbox(one['segmentation'])) == one['bbox'] and inside.sum() == one['area']
    checked += 1
colors = PointCloud.decode_rgb(PointCloud.from_path('folders/eye/points/000002.pcd').pc_data['rgb'].view(np.float32))
assert (colors == png('coco/images/000002.png')[png('folders/eye/depth/000002.png') > 0][:, ::-1]).all()`,
    ));

  const STREET = {
    scene: {
      actors: RECIPE.scene.actors,
      sensors: [
        {
          name: 'eye',
          type: 'camera',
          mount: 'rig',
          intrinsics: { width: 160, height: 120, fx: 150, cx: 75 },
          pose: { rpyDeg: [0, 15, 0] },
        },
        RECIPE.scene.sensors[1],
      ],
    },
    views: [{ of: 'rig', box: { min: [-1.3, -0.1, 0.3], max: [-1.2, 0.1, 0.4] } }],
  };

  test.each([
    ['a tilted camera', STREET, "np.allclose([l, w, h], [0.2, 0.1, 0.15]) or name != 'box'"],
    ['a tilted rig', {}, 'True'],
  ])("KITTI's boxes, read as OpenPCDet reads them, hold their points, with %s", (_, changes, hasTrueSize) =>
    check(
      ['kitti', 'folders'],
      `
assert [open(f'kitti/ImageSets/{name}.txt').read() for name in ('train', 'val', 'test')] == ['000000\\n', '000001\\n', '000002\\n']
assert sorted(os.listdir('kitti/testing')) == ['calib', 'image_2', 'velodyne']
for id in ('000000', '000001', '000002'):
    P2, _, R0, Tr = (np.array(line.split(' ')[1:], float).reshape(3, -1) for line in open(f'kitti/training/calib/{id}.txt').readlines()[2:6])
    eye = load(f'labels/{id}.json')['sensors']['eye']
    lens = eye['cameras']['camera']['intrinsics']
    assert np.allclose(P2, [[lens['fx'], 0, lens['cx'], 0], [0, lens['fy'], lens['cy'], 0], [0, 0, 1, 0]])
    scan, labels = np.fromfile(f'kitti/training/velodyne/{id}.bin', np.float32).reshape(-1, 4), np.fromfile(f'kitti/training/labels/{id}.label', np.uint32)
    points, plane = np.c_[scan[:, :3], np.ones(len(scan))] @ Tr.T @ R0.T, np.loadtxt(f'kitti/training/planes/{id}.txt', skiprows=3)
    assert np.abs(points[labels >> 16 == 1] @ plane[:3] + plane[3]).max() < 1e-4 and plane[1] < 0
    for line, one in zip(open(f'kitti/training/label_2/{id}.txt'), [one for one in eye['objects'] if one['visiblePixels']], strict=True):
        name, *fields = line.split(' ')
        left, top, right, bottom, h, w, l, x, y, z, ry = map(float, fields[3:])
        centre, heading = np.linalg.solve(Tr[:, :3], np.linalg.solve(R0, [x, y, z]) - Tr[:, 3]) + [0, 0, h / 2], -(np.pi / 2 + ry)
        R = np.array([[np.cos(heading), -np.sin(heading), 0], [np.sin(heading), np.cos(heading), 0], [0, 0, 1]])
        mine = labels >> 16 == one['instanceId']
        assert (np.abs((scan[mine, :3] - centre) @ R) < np.array([l, w, h]) / 2 + 1e-3).all() and (${hasTrueSize})
        assert all(load('kitti/classes.json')[str(label & 0xffff)] == name for label in labels[mine])
        pixels = points[mine] @ P2[:, :3].T
        pixels = np.clip(pixels[:, :2] / pixels[:, 2:], 0, [159, 119])
        assert (pixels > np.array([left, top]) - 4).all() and (pixels < np.array([right, bottom]) + 4).all()
        checked += bool(mine.any())`,
      changes,
    ),
  );

  test('a KITTI frame with no objects has a line that readers pass over', () =>
    check(
      ['kitti'],
      `checked = sum(open(f'kitti/training/label_2/00000{at}.txt').read().split()[::14] == ['DontCare', '-10'] for at in range(3))`,
      { objects: [] },
    ));

  test('h5py reads clouds of a fixed size, whose floor is at z = 0', () =>
    check(
      [{ type: 'hdf5', points: 500, sampling: 'balanced' }],
      `
import h5py
with h5py.File('hdf5/clouds-0000.h5') as file:
    assert file['points'].shape == file['colors'].shape == (3, 500, 3)
    classes = {name: int(id) for id, name in json.loads(file.attrs['classes']).items()}
    for points, semantic in zip(file['points'], file['semantic']):
        assert np.abs(points[semantic == classes['floor'], 2]).max() < 1e-4 and abs(points[semantic == classes['box'], 2].max() - 0.15) < 1e-4
        checked += 1`,
    ));

  test('webdataset reads every sample from its shards', () =>
    check(
      [{ type: 'webdataset', samplesPerShard: 2 }, 'folders'],
      `
import webdataset
for sample in webdataset.WebDataset('webdataset/shard-{000000..000001}.tar', shardshuffle=False).decode('rgb8'):
    assert sample['json']['index'] == checked and (sample['eye.rgb.png'] == png(f'folders/eye/rgb/{checked:06}.png')[..., ::-1]).all()
    assert np.abs(sample['eye.depth.npy'] * 1000 - png(f'folders/eye/depth/{checked:06}.png')).max() < 0.51
    checked += 1`,
    ));

  test('rosbags reads depth that its camera info and transforms put on the floor', () =>
    check(
      ['mcap'],
      `${READ_BAG}
bag = read_bag('mcap/samples.mcap')
def moved(points, link):
    q, t = link.transform.rotation, link.transform.translation
    axis = np.array([q.x, q.y, q.z])
    return points + 2 * np.cross(axis, np.cross(axis, points) + q.w * points) + [t.x, t.y, t.z]
links = lambda child: [link for message in bag['/tf'] for link in message.transforms if link.child_frame_id == child]
for at, (depth, info, ids, cloud) in enumerate(zip(*(bag[name] for name in ('/eye/depth/image', '/eye/depth/camera_info', '/eye/instance/image', '/top/points')))):
    assert depth.encoding == '32FC1' and depth.header.stamp.nanosec == at * 10**8
    rays = np.dstack([*np.mgrid[:120, :160][::-1], np.ones((120, 160))]) @ np.linalg.inv(info.k.reshape(3, 3)).T
    points = (rays * depth.data.view(np.float32).reshape(120, 160, 1))[ids.data.view(np.int32).reshape(120, 160) == 1]
    assert np.abs(moved(moved(points, links(depth.header.frame_id)[at]), links('eye')[at])[:, 2]).max() < 1e-4
    table = cloud.data.view([(field.name, {4: '<u2', 6: '<u4', 7: '<f4'}[field.datatype]) for field in cloud.fields])
    assert np.abs(moved(np.stack([table[axis] for axis in 'xyz'], 1)[table['instance'] == 1], links(cloud.header.frame_id)[at])[:, 2]).max() < 1e-4
    checked += 1`,
    ));
});
