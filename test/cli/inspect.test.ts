import { expect, onTestFinished, test, vi } from 'vitest';
import { inspect } from '../../src/cli/inspect.js';
import { loadScene } from '../../src/index.js';
import { filesIn, ONE_THREAD, PLATE, rows } from '../formats/small-models.js';
import { simulate } from '../support/scenes.js';
import { slow } from '../support/tools.js';

async function printed(file, flags = {}) {
  const [out, errors] = [process.stdout, process.stderr].map((stream) =>
    vi.spyOn(stream, 'write').mockReturnValue(true),
  );
  onTestFinished(() => vi.restoreAllMocks());
  await inspect(file, flags);
  return [out, errors].map((spy) => spy.mock.calls.map(([text]) => text).join(''));
}

const plateOf = (side) =>
  `${rows(
    PLATE.map((point) => point.map((value) => value * side + 7)),
    'v ',
  )}f 1 2 3 4\n`;

test("a mesh's size, triangles and materials, and what was guessed", async () => {
  const [text] = await printed('test/formats/cases/texture-lookup/win/case.obj');
  expect(text).toMatch(
    /size +0 x 1 x 1 m.*\ntriangles +2\nmaterials \(1\)\n.*baseColorTexture.*\nguessed or left out \(1\)\n.*paint.png is taken from .*Paint.PNG/,
  );
});

test("a robot's links, joints and sensors, as JSON", async () => {
  const facts = JSON.parse((await printed('test/formats/cases/camera-inside-housing/robot.urdf', { json: true }))[0]);
  expect(facts).toMatchObject({
    kind: 'robot',
    size: [0.03, 0.12, 0.03],
    joints: [],
    sensors: [{ name: 'depth', type: 'camera', link: 'lens' }],
  });
});

test('a size that suggests millimetres gets a warning', async () => {
  expect((await printed(filesIn({ 'a.obj': plateOf(120) })('a.obj')))[1]).toMatch(
    /120 m long; if it is in millimetres, give it a scale of 0.001/,
  );
});

slow.each([0.01, 5])('a bare mesh of %f m is a scene whose camera has all of it in view', async (side) => {
  const scene = await loadScene(filesIn({ 'a.obj': plateOf(side) })('a.obj'));
  const { data } = (await (await simulate(scene, ONE_THREAD)).sensor('overview').capture(['instance'])).instance;
  const rowsSeen = [
    ...new Set([...data.keys()].filter((pixel) => data[pixel]).map((pixel) => Math.floor(pixel / 640))),
  ];
  expect([rowsSeen[0] > 0, rowsSeen.at(-1) < 479, rowsSeen.length > 350]).toEqual([true, true, true]);
});
