/** Renders a depth image for a sensor's infrared cameras with no mesh and no tree. See compute/resense-kernels.ts. */
import type { DeviceBuffer } from '../compute/device.js';
import * as kernels from '../compute/resense-kernels.js';
import type { Workspace } from '../compute/workspace.js';
import type { Intrinsics } from '../core/intrinsics.js';
import { clamp, length, scale, type Vec3 } from '../core/vector.js';
import type { Optics, ViewSet } from '../render/view-set.js';
import { MAX_SLOPE, MIN_STEP } from '../scene/depth-layers.js';
import type { Lighting } from '../scene/light.js';
import { reflectanceTexels, type Reflectance } from './reflectance.js';

/** Side views reach at most this many of the sensor's pixels past the image, more than any matcher searches. */
const WIDEST_MARGIN = 1024;
/** Bounds the memory of side views, for an image of very few pixels across a wide view. */
const MOST_CELLS = 8192;

/** Infrared from above, from below, and from one distant lamp. */
export interface Daylight {
  readonly sky: number;
  readonly ground: number;
  readonly toSun: Vec3;
}

export interface HeightField {
  /** 1 / depth, and 0 for empty space. */
  readonly heights: Float32Array;
  readonly intrinsics: Intrinsics;
  readonly reflectance: Reflectance;
  readonly sheen: number;
  readonly daylight: Daylight;
}

/** Undefined if the lights are more than that. */
export function daylightOf({ environment, lamps }: Lighting): Daylight | undefined {
  const sun = lamps.at(0);
  if (
    environment?.file ||
    environment?.procedural ||
    lamps.length > 1 ||
    (sun && (sun.type !== 'directional' || sun.shadows))
  )
    return undefined;
  const infraredOf = (light: { intensity: number; infrared: number }, color: Vec3): number =>
    Math.max(...color) * light.intensity * light.infrared;
  return {
    sky: environment ? infraredOf(environment, environment.color) : 0,
    ground: environment ? infraredOf(environment, environment.groundColor ?? environment.color) : 0,
    toSun: sun ? scale(sun.direction, -infraredOf(sun, sun.color) / length(sun.direction)) : [0, 0, 0],
  };
}

function highestOf(heights: Float32Array): number {
  let highest = 0;
  for (let pixel = 0; pixel < heights.length; pixel++) if (heights[pixel] > highest) highest = heights[pixel];
  return highest;
}

/** The first of the views is from the depth image's own place, and any other from beside it, as the projector is. */
export function shadeHeightField(
  workspace: Workspace,
  { heights, intrinsics, reflectance, sheen, daylight }: HeightField,
  views: ViewSet,
  { ambient = 1, projector }: Optics,
): DeviceBuffer {
  const { device, nothing } = workspace;
  const { width, height, fx, fy, cx, cy, skew } = intrinsics;
  const [first, second = first] = views.shots;
  const zoom = fx / first.intrinsics.fx;

  const facets = workspace.buffer('facets', heights.length * 16);
  device.run(
    kernels.fitFacets,
    [width, height],
    { roundingStep: MIN_STEP, steepest: Math.max(MIN_STEP, MAX_SLOPE / Math.min(fx, fy)) },
    { heights: workspace.upload('heights', heights), facets },
  );

  const cameraShift = -fx * second.pose.position[1];
  const projectorShift = projector ? fx * (first.projectorPose?.position[0] ?? 0) : 0;
  const reach = Math.max(Math.abs(cameraShift), Math.abs(projectorShift)) * highestOf(heights);
  const margin = Math.ceil(Math.min(reach, WIDEST_MARGIN * zoom, MOST_CELLS / 2)) + 1;
  const cellsAPixel = clamp(Math.ceil(1 / zoom - 0.1), 1, Math.ceil(MOST_CELLS / (width + 2 * margin)));
  const cells = (width + 2 * margin) * cellsAPixel;
  const sideViews = { fieldWidth: width, fieldHeight: height, cells, cellsAPixel, margin, cameraShift, projectorShift };
  const seen = workspace.buffer('seen', 2 * height * cells * 4);
  device.run(kernels.viewFacets, [1, 2 * height], sideViews, { facets, seen });

  const isUniform = typeof reflectance === 'number';
  const radiance = views.buffer('radiance', 4);
  const params = {
    ...sideViews,
    height: views.height,
    lens: [fx, fy, cx, cy],
    skew,
    sky: ambient * daylight.sky,
    ground: ambient * daylight.ground,
    toSun: scale(daylight.toSun, ambient),
    reflectance: isUniform ? reflectance : -1,
    reflectanceWidth: isUniform ? 0 : reflectance.width,
    reflectanceHeight: isUniform ? 0 : reflectance.height,
    sheen,
    projectorPower: projector?.power ?? 0,
    patternWidth: projector?.width ?? 0,
    patternHeight: projector?.height ?? 0,
    patternFocal: projector?.focal ?? 0,
    speckle: projector?.speckle ?? 0,
  };
  const reflectances = isUniform
    ? nothing
    : workspace.upload('reflectances', reflectanceTexels(reflectance, (zoom * reflectance.width) / width));
  const pattern = projector?.pattern ?? nothing;
  device.run(kernels.shadeFacets, views.grid, params, {
    views: views.views,
    facets,
    seen,
    reflectances,
    pattern,
    radiance,
  });
  return radiance;
}
