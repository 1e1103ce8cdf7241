import { BUFFER_ALIGNMENT, slice, type DeviceBuffer, type Grid } from '../compute/device.js';
import * as kernels from '../compute/render-kernels.js';
import type { Workspace } from '../compute/workspace.js';
import { roundUp } from '../core/vector.js';
import type { PackedScene } from './packed-scene.js';
import type { RenderSettings } from './quality.js';
import { shadeViews } from './shade-views.js';
import type { Optics, Projector } from './shading-job.js';
import { packViews, type Shot } from './views.js';

const WORDS_A_PIXEL = { depth: 1, range: 1, normal: 3, instance: 1, semantic: 1 } as const;
export type GbufferChannel = keyof typeof WORDS_A_PIXEL;
export const GBUFFER_CHANNELS = Object.keys(WORDS_A_PIXEL) as GbufferChannel[];

export type { Optics, Projector };

/** A scene that may have a quicker way to its radiance than tracing rays, as a depth image has. */
export interface Shortcut {
  shadeDirectly?(views: ViewSet, optics: Optics): DeviceBuffer | undefined;
}

/**
 * Images of one size from several viewpoints, made in one pass. Results stay on the device, in buffers of the
 * workspace that are named after this set of views and overwritten by its next use.
 */
export class ViewSet {
  readonly width: number;
  readonly height: number;
  readonly grid: Grid;
  readonly pixels: number;
  readonly views: DeviceBuffer;

  constructor(
    private readonly workspace: Workspace,
    readonly name: string,
    readonly shots: readonly Shot[],
  ) {
    ({ width: this.width, height: this.height } = shots[0].intrinsics);
    this.grid = [this.width, this.height * shots.length];
    this.pixels = this.width * this.height * shots.length;
    this.views = workspace.upload(`${name} views`, packViews(shots));
  }

  buffer(purpose: string, bytesAPixel: number): DeviceBuffer {
    return this.workspace.buffer(`${this.name} ${purpose}`, this.pixels * bytesAPixel);
  }

  /** The geometry that each pixel's centre sees. */
  gbuffer<C extends GbufferChannel>(
    scene: PackedScene,
    channels: readonly C[],
    { near = 0, far = Infinity } = {},
  ): Record<C, DeviceBuffer> {
    const starts = { depth: -1, range: -1, normal: -1, instance: -1, semantic: -1 };
    let words = 0;
    for (const channel of channels) {
      starts[channel] = words;
      words += roundUp(this.pixels * WORDS_A_PIXEL[channel], BUFFER_ALIGNMENT / 4);
    }
    const output = this.workspace.buffer(`${this.name} gbuffer`, words * 4);
    const { depth: depthAt, range: rangeAt, normal: normalAt, instance: instanceAt, semantic: semanticAt } = starts;
    const params = {
      ...scene.features,
      height: this.height,
      near,
      far: Math.min(far, 1e30),
      depthAt,
      rangeAt,
      normalAt,
      instanceAt,
      semanticAt,
    };
    this.workspace.device.run(kernels.gbuffer, this.grid, params, { ...scene.buffers, views: this.views, output });
    const planes = channels.map((name) => [
      name,
      slice(output, starts[name] * 4, this.pixels * WORDS_A_PIXEL[name] * 4),
    ]);
    return Object.fromEntries(planes) as Record<C, DeviceBuffer>;
  }

  /** Two floats a pixel. `delay` is a share of the views' span of time. */
  flow(scene: PackedScene, delay: number): DeviceBuffer {
    const output = this.buffer('flow', 8);
    this.workspace.device.run(
      kernels.flow,
      this.grid,
      { ...scene.features, height: this.height, delay },
      { ...scene.buffers, views: this.views, output },
    );
    return output;
  }

  /** Radiance: three floats a pixel, or in infrared one. */
  shade(scene: PackedScene & Shortcut, settings: Required<RenderSettings>, optics: Optics = {}): DeviceBuffer {
    return scene.shadeDirectly?.(this, optics) ?? shadeViews(this.workspace, this, scene, settings, optics);
  }

  /** Colour radiance as 8-bit sRGB. */
  encodeSrgb(radiance: DeviceBuffer, exposure: number): DeviceBuffer {
    const image = this.buffer('rgb', 3);
    this.workspace.device.run(kernels.encodeSrgb, [this.width * 3, this.grid[1]], { exposure }, { radiance, image });
    return image;
  }

  /** Points in the frame that the shots' poses are given in; zeros where there is no depth. */
  unproject(depth: DeviceBuffer, byRange: boolean): DeviceBuffer {
    const points = this.buffer('points', 12);
    this.workspace.device.run(
      kernels.unproject,
      this.grid,
      { height: this.height, byRange: Number(byRange) },
      { views: this.views, depth, points },
    );
    return points;
  }
}
