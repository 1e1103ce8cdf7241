import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { encodePng } from '../../src/formats/image/image-codec.js';
import { syntheticPair } from '../support/pairs.js';
import { camera, smallD435, wall } from '../support/scenes.js';
import { depthcast, python, scratch, slow, withPython } from '../support/tools.js';

const sceneFile = (write, scene) => write('scene.json', JSON.stringify(scene));
const greyPng = (width, height, data = new Uint8Array(width * height)) => encodePng({ width, height, data });

function succeed(...args) {
  const result = depthcast(...args, '--json', '--backend', 'cpu');
  expect(result.status, result.stderr).toBe(0);
  return JSON.parse(result.stdout);
}

slow('demo writes a preview, its scene and every channel, and keeps a scene that was edited', () => {
  const { path, write } = scratch();
  write('scene.yaml', 'my edits');
  const { sensors } = succeed('demo', '--out', path());
  expect(sensors.front.toSorted()).toEqual([
    'depth',
    'depthAligned',
    'depthTruth',
    'disparity',
    'instance',
    'irLeft',
    'irRight',
    'points',
    'rgb',
    'semantic',
  ]);
  const [front, preview, kept, scene] = readdirSync(path()).sort();
  expect([front, preview, readFileSync(path(kept), 'utf8'), scene]).toEqual([
    'front',
    'preview.png',
    'my edits',
    'scene.yaml',
  ]);
  expect(readFileSync(path(scene))).toEqual(readFileSync('assets/scenes/tabletop.yaml'));
});

slow('render gives each sensor the channels that it has, with times and poses, and leaves no stale frames', () => {
  const { path, write } = scratch();
  const rig = { name: 'rig', body: 'kinematic', velocity: { linear: [3, 0, 0] } };
  const scene = sceneFile(write, {
    actors: [wall(2), rig],
    sensors: [camera({ name: 'top & side', mount: 'rig' }), smallD435()],
  });
  succeed('render', scene, '--out', path('out'), '--frames', 3, '--channels', 'depth');
  const { sensors } = succeed('render', scene, '--out', path('out'), '--frames', 2, '--channels', 'depth,irLeft');
  expect(sensors).toEqual({ 'top & side': ['depth'], eye: ['irLeft', 'depth'] });
  expect(readdirSync(path('out', 'eye', 'depth'))).toEqual(['000000.png', '000001.png']);
  const meta = JSON.parse(readFileSync(path('out', 'top & side', 'meta.json'), 'utf8'));
  expect(meta).toMatchObject({
    version: 1,
    intrinsics: { fx: 60, fy: 75 },
    channels: { depth: { unit: 'm', scale: 0.001 } },
    instances: { 1: 'wall' },
  });
  expect(meta.frames[1].time).toBeCloseTo(1 / 30, 9);
  expect(meta.frames[1].worldFromOptical.camera.flat()).toEqual(
    [0, 0, 1, 0.1, -1, 0, 0, 0, 0, -1, 0, 0, 0, 0, 0, 1].map((value) => expect.closeTo(value, 9)),
  );
});

slow('render warns when the view is too near for stereo, or too far for a PNG', () => {
  const { path, write } = scratch();
  const warningsAt = (distance, sensor) =>
    succeed(
      'render',
      sceneFile(write, { actors: [wall(distance)], sensors: [sensor] }),
      '--out',
      path('out'),
      '--channels',
      'depth',
    ).warnings;
  expect(warningsAt(0.1, smallD435())).toEqual([
    expect.stringMatching(/100.0% of what "eye" sees is nearer than its minimum depth of 0.168 m/),
  ]);
  expect(warningsAt(70, camera())).toEqual([expect.stringMatching(/past 65.535 m does not fit a 16-bit PNG/)]);
  expect(warningsAt(1, smallD435())).toEqual([]);
});

slow('bad input is one message and exit code 2, and writes nothing', async () => {
  const { path, write } = scratch();
  const [out, file] = [
    ['--out', path('new', 'out')],
    ['--out', path('new', 'd.npy')],
  ];
  const [small, large] = [write('small.png', await greyPng(4, 4)), write('large.png', await greyPng(5, 4))];
  const cases = [
    [['render', path('gone.yaml'), ...out], /gone.yaml: no such file/],
    [
      ['render', write('typo.yaml', 'sensers: []'), ...out],
      /typo.yaml:1: unknown key "sensers"; did you mean "sensors"/,
    ],
    [
      [
        'render',
        write('zero.yaml', 'sensors: [{ name: a, type: camera, intrinsics: { width: 0, height: 4, fx: 1 } }]'),
        ...out,
      ],
      /width: must be at least 1/,
    ],
    [['render', write('none.yaml', 'actors: []'), ...out], /has no sensors/],
    [['demo', '--channels', 'dpeth', ...out], /did you mean "depth"/],
    [['demo', '--frames', '0', ...out], /whole number from 1/],
    [['demo', '--out', small], /small.png: a part of that path is a file/],
    [['match', small, large, ...file], /differ in size: .*4x4.*5x4/],
    [['match', small, write('text.png', 'no image'), ...file], /text.png: not a valid image file/],
    [['match', small, small, '--out', path('new', 'd.jpg')], /must end in .npy, .pfm or .png/],
    [['match', small, small, '--set', 'matcher.medain=3', ...file], /did you mean "median"/],
    [['match', small, small, '--set', 'matcher.median=[', ...file], /--set/],
    [['resense', small, '--fx', 400, ...file], /8-bit image, but depth must be 16-bit/],
    [['resense', small, ...file], /--fx/],
    [['fit', scratch().path(), '--out', path('new', 'mine.yaml')], /holds no capture/],
  ];
  for (const [args, message] of cases) {
    const { status, stdout, stderr } = depthcast(...args, '--quiet', '--backend', 'cpu');
    expect({ status, stdout, lines: stderr.trim().split('\n') }).toEqual({
      status: 2,
      stdout: '',
      lines: [expect.stringMatching(message)],
    });
    expect(existsSync(path('new'))).toBe(false);
  }
});

slow('a long render shows progress, and leaves nothing behind when interrupted', async () => {
  const { path, write } = scratch();
  mkdirSync(path('out'));
  const scene = sceneFile(write, {
    actors: [wall(1)],
    render: { quality: 'path', samples: 60_000 },
    sensors: [camera({ intrinsics: { width: 200, height: 200, fx: 99 } })],
  });
  const child = spawn(process.execPath, [
    'dist/cli/main.js',
    'render',
    scene,
    '--out',
    path('out'),
    '--backend',
    'cpu',
  ]);
  child.stderr.on('data', (text) => /rendering: \d+%/.test(text) && child.kill('SIGINT'));
  expect((await once(child, 'exit'))[1]).toBe('SIGINT');
  expect(readdirSync(path('out'))).toEqual([]);
});

test('doctor finds that the cpu works', () => {
  expect(JSON.parse(depthcast('doctor', '--json').stdout)).toMatchObject({ cpu: { ok: true }, images: { ok: true } });
});

withPython('files as OpenCV, NumPy and plyfile see them', () => {
  test('PNG, NPY, PFM and PLY hold the same frame', () => {
    const { path, write } = scratch();
    const tilted = wall(
      0,
      { baseColor: [0.9, 0.3, 0.1] },
      { pose: { position: [2, 0, 0], rpyDeg: [0, -60, 10] }, shape: { type: 'plane', size: [1, 1.5] } },
    );
    const scene = sceneFile(write, { actors: [tilted], sensors: [camera()] });
    for (const format of ['png', 'npy', 'pfm']) succeed('render', scene, '--out', path(format), '--format', format);
    const errors = python(
      `from plyfile import PlyData
at = lambda kind, channel, ext=None: f"{sys.argv[1]}/{kind}/eye/{channel}/000000.{ext or kind}"
npy = lambda channel: np.load(at("npy", channel))
image = lambda kind, channel: cv2.imread(at(kind, channel), cv2.IMREAD_UNCHANGED).astype(float)
cloud, seen = PlyData.read(at("png", "points", "ply"))["vertex"], npy("depth") > 0
worst = lambda a, b: float(np.abs(a - b).max())
print(json.dumps({
  "seen": float(seen.mean()),
  "png": worst(image("png", "depth") / 1000, npy("depth")),
  "normal": worst((image("png", "normal")[..., ::-1] - 128) / 127, npy("normal")),
  "exact": [worst(image("pfm", "depth"), npy("depth")), worst(image("png", "rgb")[..., ::-1], npy("rgb")), worst(image("png", "instance"), npy("instance")),
    worst(np.stack([cloud[k] for k in "xyz"], 1), npy("points")[seen]), worst(np.stack([cloud[k] for k in ("red", "green", "blue")], 1) * 1.0, npy("rgb")[seen])],
}))`,
      path(),
    );
    expect(errors.exact).toEqual([0, 0, 0, 0, 0]);
    expect(errors.seen).toBeGreaterThan(0.2);
    expect(errors.png).toBeLessThan(0.000501);
    expect(errors.normal).toBeLessThan(0.004);
  });

  test('match reads 8 and 16 bits, grey and colour, alike', async () => {
    const { path, write } = scratch();
    const pair = syntheticPair(120, 50, 1);
    for (const side of ['left', 'right']) write(`${side}.png`, await greyPng(120, 50, pair[side]));
    const variants = python(
      `names = []
for side in ("left", "right"):
  grey = cv2.imread(f"{sys.argv[1]}/{side}.png", 0)
  wide = grey.astype("u2")
  kinds = {"-full.png": wide * 257, "-shifted.png": wide << 8, "-10bit.png": wide << 2, "-colour.png": cv2.merge([grey] * 3), "-alpha.png": cv2.merge([wide * 257] * 4), ".pgm": wide << 4, ".TIFF": wide << 8}
  for name, image in kinds.items(): cv2.imwrite(f"{sys.argv[1]}/{side}{name}", image)
print(json.dumps(list(kinds)))`,
      path(),
    );
    const disparity = (ending) => {
      expect(
        succeed('match', path(`left${ending}`), path(`right${ending}`), '--out', path('d.npy')).fill,
      ).toBeGreaterThan(0.5);
      return readFileSync(path('d.npy'));
    };
    const expected = disparity('.png');
    for (const ending of variants) expect(disparity(ending).equals(expected), ending).toBe(true);
  });

  test('resense reads millimetres and metres in any layout alike', () => {
    const { path } = scratch();
    const files = python(
      `mm = np.full((60, 160), 1250, "u2"); mm[20:, 90:] = 750
cv2.imwrite(f"{sys.argv[1]}/a.png", mm); cv2.imwrite(f"{sys.argv[1]}/b.pfm", (mm / 1000).astype("f4"))
for name, array in {"c": np.asfortranarray(mm / 1000), "d": (mm / 1000).astype(">f2")[..., None], "e": mm}.items(): np.save(f"{sys.argv[1]}/{name}", array)
print(json.dumps(["a.png", "b.pfm", "c.npy", "d.npy", "e.npy"]))`,
      path(),
    );
    for (const file of files)
      succeed('resense', path(file), '--preset', 'd435', '--fx', 427, '--out', path(`${file}.out.npy`));
    const outputs = files.map((file) => path(`${file}.out.npy`));
    expect(new Set(outputs.map((file) => readFileSync(file, 'hex'))).size).toBe(1);
    const medians = python(
      'a = np.load(sys.argv[1]); print(json.dumps([float(np.median(a[:15, 40:])), float(np.median(a[30:, 100:]))]))',
      outputs[0],
    );
    expect(medians).toEqual([expect.closeTo(1.25, 1.5), expect.closeTo(0.75, 1.5)]);
  });
});
