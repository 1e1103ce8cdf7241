const array = (shape) => ({ $array: { dtype: 'float32', shape, offset: 0 } });
const eye = { name: 'eye', type: 'camera', intrinsics: { width: 4, height: 3, fx: 4 } };
const look = { label: 'sheet', shape: 'a', scale: [1, 2, 1], textures: { baseColorTexture: 'b' } };

/** A conversation that mirrors another simulator's world, and resenses an image. */
export const MIRROR_REQUESTS = [
  ['simulator.create', { scene: { sensors: [eye] }, options: { envs: 2 } }],
  [
    'simulator.mirror',
    {
      simulator: 1,
      meshes: [
        { id: 'a', shape: { type: 'mesh', positions: [2, -1, -1, 2, 1, -1, 2, 0, 1], uvs: [0, 0, 1, 0, 0, 1] } },
      ],
      images: [{ id: 'b', image: { checker: [2, 2] } }],
      actors: [{ name: 'sheet', looks: [look], choices: [0, -1] }],
      lights: [{ envs: [0, 1], lights: [{ type: 'environment', intensity: 2 }], sky: 'b' }],
      gravity: [0, 0, -9.8],
    },
  ],
  ['sensor.capture', { simulator: 1, name: 'eye', channels: ['rgb'] }],
  ['simulator.mirror', { simulator: 1, keep: [], forget: ['a', 'b'] }],
  ['preset.type', { preset: 'd405' }],
  ['resense', { depth: array([4, 8]), options: { preset: 'azure-kinect-nfov', intrinsics: { fx: 400 } } }],
]
  .map(([method, params], id) => `${JSON.stringify({ id, method, params, out: { offset: 1024, size: 2048 } })}\n`)
  .join('');
