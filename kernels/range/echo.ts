// Infrared light that goes out along a ray and comes back the same way.
import { dot, PI, reflect, smoothstep, wOf, zero } from '../common/math';
import { attenuation, isThin, prepareBsdf, reflectance, refractAt, scatter, transmittance } from '../shade/bsdf';
import { describeMaterial, material, roughness } from '../shade/material';
import { departure, describeShape, entering, faceNormal, instance, normal } from '../trace/surface';
import { hitDistance } from '../trace/trace';

/** A ray is not followed once less than this share of its light would make the trip out and back. */
export const FAINTEST: f32 = 0.005;

/** Set by `leaveSurface`: where the light goes on to, and the share of it that does so both ways. */
export let nextOrigin: v128 = zero();
export let nextDirection: v128 = zero();
export let nextShare: f32 = 0;

export function describeHit(origin: v128, direction: v128, beamWidth: f32): void {
  describeShape(origin, direction);
  describeMaterial(direction, beamWidth, true);
  prepareBsdf(direction);
}

/** What the described surface sends to its viewer of light from `toLamp`. White paper that faces the lamp gives 1. */
export function brightness(toLamp: v128): f32 {
  return PI * wOf(scatter(toLamp, 1));
}

/**
 * The light goes on from the described hit by the stronger of its two sharp ways. Returns the share of it that the
 * medium before the hit lets through, there and back.
 */
export function leaveSurface(direction: v128): f32 {
  const inside = instance.transmissive != 0 && !entering && !isThin();
  const medium: f32 = inside ? wOf(attenuation(material.absorption, 2 * hitDistance)) : 1;
  const mirrored = reflect(direction, normal);
  const mirrorShare: f32 = dot(mirrored, faceNormal) > 0 ? wOf(reflectance) : 0;
  const passes = wOf(transmittance) > mirrorShare;
  const share: f32 = (passes ? wOf(transmittance) : mirrorShare) * (1 - smoothstep(0.1, 0.35, roughness));
  nextShare = share * share * medium;
  if (nextShare >= FAINTEST) {
    nextDirection = passes ? refractAt(normal) : mirrored;
    nextOrigin = departure(nextDirection);
    if (!v128.any_true(nextDirection)) nextShare = 0;
  }
  return medium;
}

/** Describes the last hit and leaves it. Returns its echo's strength. */
export function echoOf(origin: v128, direction: v128, beamWidth: f32): f32 {
  describeHit(origin, direction, beamWidth);
  return leaveSurface(direction) * brightness(f32x4.neg(direction));
}
