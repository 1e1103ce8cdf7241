import type { DeviceBuffer } from '../compute/device.js';
import * as kernels from '../compute/render-kernels.js';
import type { Workspace } from '../compute/workspace.js';
import { traceAndDenoise } from './denoise.js';
import type { PackedScene } from './packed-scene.js';
import { lensSample, sampleOffsets, type RenderSettings } from './quality.js';
import type { Optics, ShadeParams, ShadingJob } from './shading-job.js';
import { shadeSoftly } from './soft-light.js';
import { packViews, type Shot } from './views.js';

interface Views {
  readonly name: string;
  readonly width: number;
  readonly height: number;
  readonly shots: readonly Shot[];
  readonly views: DeviceBuffer;
  buffer(purpose: string, bytesAPixel: number): DeviceBuffer;
}

function passesOf(
  scene: PackedScene,
  height: number,
  settings: Required<RenderSettings>,
  optics: Optics,
): ShadeParams[] {
  const { infrared = false, ambient = 1, projector, focus } = optics;
  const { samples, maxDepth } = settings;
  const params = {
    ...scene.features,
    height,
    samples,
    maxDepth,
    infrared: Number(infrared),
    ambient,
    apertureRadius: (focus?.aperture ?? 0) / 2,
    focusDistance: focus?.distance ?? 1,
    projects: Number(projector !== undefined),
    projectorPower: projector?.power ?? 0,
    patternWidth: projector?.width ?? 0,
    patternHeight: projector?.height ?? 0,
    patternFocal: projector?.focal ?? 0,
    speckle: projector?.speckle ?? 0,
    softShadows: Number(settings.softShadows && !infrared),
    occlusionDistance: settings.ambientOcclusion && !infrared ? Math.min(settings.occlusionDistance, 1e30) : 0,
    splits: 0,
    refines: 0,
    firstView: 0,
  };
  return sampleOffsets(samples).map(([offsetX, offsetY], sample) => ({
    ...params,
    sample,
    offsetX,
    offsetY,
    lensSample: lensSample(sample, samples),
  }));
}

/** Radiance: three floats a pixel, or in infrared one. */
export function shadeViews(
  workspace: Workspace,
  set: Views,
  scene: PackedScene,
  settings: Required<RenderSettings>,
  optics: Optics,
): DeviceBuffer {
  const { name, width, height, shots } = set;
  const isPath = settings.quality === 'path';
  let { views } = set;
  if (scene.features.environmentMapped && (isPath || settings.imageBasedLighting)) {
    const refinement = isPath ? 'sampled' : optics.infrared ? 'prefilteredInfrared' : 'prefiltered';
    const relit = shots.map(({ environment, ...shot }) => ({
      ...shot,
      environment: environment && {
        ...environment,
        lighting: scene.lights.refined(environment.lighting, refinement),
      },
    }));
    views = workspace.upload(`${name} relit views`, packViews(relit));
  }
  const radiance = set.buffer('radiance', optics.infrared ? 4 : 12);
  const passes = passesOf(scene, height, settings, optics);
  const buffers = { ...scene.buffers, views, pattern: optics.projector?.pattern ?? workspace.nothing, radiance };
  const job: ShadingJob = { workspace, width, height, viewCount: shots.length, passes, buffers };
  if (!isPath && (passes[0].softShadows || passes[0].occlusionDistance)) shadeSoftly(job);
  else if (isPath && settings.denoise && !optics.infrared) traceAndDenoise(job);
  else
    for (const pass of passes)
      workspace.device.run(isPath ? kernels.tracePaths : kernels.shade, [width, height * shots.length], pass, buffers);
  return radiance;
}
