// What both qualities share: the job at hand, and the steps at the start of each hit.
import { mul, splat, zero } from '../common/math';
import { viewAtTime } from '../common/view';
import { Lighting, ShadeJob, View } from '../generated/layout';
import { describeShape, entering, instance } from '../trace/surface';
import { bindScene, hitDistance, world } from '../trace/trace';
import { attenuation, isThin, prepareBsdf } from './bsdf';
import { describeMaterial, material } from './material';

/** A reflection at least this strong carries the projector's dots. */
export const MIRROR_SHARE: f32 = 0.25;

// Set by `beginShading` for a whole row, which spares the recursive shaders six arguments.
export let job: ShadeJob = changetype<ShadeJob>(0);
export let view: View = changetype<View>(0);
export let lighting: Lighting = changetype<Lighting>(0);
/** 1 in the lanes that are being rendered, else 0. */
export let band: v128 = zero();
/** `band`, times the strength of the scene's own lights. */
export let ambient: v128 = zero();
/** The width of a pixel's beam after one metre. */
export let beamSpread: f32 = 0;

export function beginShading(shadeJob: ShadeJob, shadeView: View): void {
  job = shadeJob;
  view = shadeView;
  bindScene(job.geometry, job.attributes, job.texels, job.world, view);
  lighting = changetype<Lighting>(world + view.lighting * 16);
  band = job.infrared ? f32x4(0, 0, 0, 1) : f32x4(1, 1, 1, 0);
  ambient = mul(band, splat(job.ambient));
  beamSpread = 1 / view.fx;
}

/** Moves the camera, its projector and every instance to a time of the view's span. */
export function shadeAtTime(still: View, time: f32): void {
  view = viewAtTime(still, time);
}

/** The strongest lane of a weight that is zero outside the band. */
export function strength(weight: v128): f32 {
  const pairs = f32x4.pmax(weight, f32x4.shuffle(weight, weight, 2, 3, 0, 1));
  return f32x4.extract_lane(f32x4.pmax(pairs, f32x4.shuffle(pairs, pairs, 1, 0, 3, 2)), 0);
}

export function describeHit(origin: v128, direction: v128, beamWidth: f32): void {
  describeShape(origin, direction);
  describeMaterial(direction, beamWidth / sqrt<f32>(f32(job.samples)), job.infrared != 0);
}

/** Prepares the described surface's BSDF. Returns the share of light that the medium before it lets through. */
export function meetSurface(direction: v128): v128 {
  prepareBsdf(direction);
  return instance.transmissive && !entering && !isThin() ? attenuation(material.absorption, hitDistance) : splat(1);
}
