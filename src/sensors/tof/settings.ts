import { z } from 'zod';
import { intrinsicsSchema } from '../../core/intrinsics.js';
import { distortionSchema } from '../../core/lens.js';
import { nonNegative, positive, readOnly, share, vec3 } from '../../core/validate.js';
import { colorSchema } from '../common/color-camera.js';
import { MODE_KEYS } from '../common/device-mode.js';
import { presetSensorSchema } from '../common/settings.js';

export const OUTLINES = ['none', 'circle', 'hexagon'] as const;

const lampSchema = z
  .strictObject({
    position: vec3.describe("In the sensor's frame. Default: at the lens, where it casts no shadow"),
    width: nonNegative.max(1).describe('Metres from its left end to its right, which soften its shadows'),
    halfPowerDeg: z
      .tuple([positive.max(180), positive.max(180)])
      .apply(readOnly)
      .nullable()
      .describe('The horizontal and vertical field at whose edges its light has halved; null for even light'),
  })
  .partial();

const smoothingSchema = z
  .strictObject({
    radius: z.int().min(0).max(3).describe('Pixels; 0 turns it off'),
    sigma: z.number().min(0.3).max(100).describe("Of the neighbours' weights, in pixels. Default: the radius"),
    share: share.describe("Of the smoothed value in the result; the rest is the pixel's own. Default: 1"),
  })
  .partial();

const edgeFilterSchema = z
  .strictObject({
    jump: share.describe('A pixel this share of its depth behind its neighbour has no depth; 0 turns it off'),
    nearSide: z.boolean().describe('The neighbour has none either'),
  })
  .partial();

/** All that describes one mode of a continuous-wave time-of-flight camera. Signals are in electrons. */
export const tofSettingsSchema = z.strictObject({
  intrinsics: intrinsicsSchema,
  ...MODE_KEYS,
  distortion: distortionSchema.nullable(),
  color: colorSchema.optional(),
  outline: z.enum(OUTLINES).describe('The part of the image that has depth'),
  frequenciesMhz: z.array(z.number().min(1).max(1000)).min(1).max(3).apply(readOnly),
  signal: positive.describe('From white paper that faces it at 1 m'),
  ambient: nonNegative.describe('From other light, which adds noise'),
  shotNoise: z.boolean(),
  readNoise: nonNegative,
  saturation: positive.describe('Brighter pixels have no depth'),
  minSignal: nonNegative.describe('Weaker pixels have no depth'),
  maxResidual: nonNegative.describe('Radians by which the phases may disagree, as mixed light makes them'),
  glare: share.optional().describe('A pixel with less than this share of the light around it has no depth'),
  minBalance: share.optional().describe("The weakest frequency's amplitude must be this share of the strongest's"),
  residualSigmas: nonNegative
    .max(100)
    .optional()
    .describe('Standard deviations of noise that are allowed beyond maxResidual and minBalance'),
  rangeJitter: nonNegative.max(1).optional().describe('Metres of noise at any signal, before smoothing'),
  fixedPattern: nonNegative.max(1).optional().describe("The same, but each unit's own and alike in all its frames"),
  irScale: positive.optional().describe('Levels of the ir channel for an electron. Default: 1'),
  smoothing: smoothingSchema.optional().describe("The device's bilateral filter"),
  edgeFilter: edgeFilterSchema.optional().describe("The device's filter of flying pixels"),
  lamp: lampSchema.optional(),
  footprint: nonNegative.max(8).describe('The pixels across which one gathers light; 0 for no flying pixels'),
  multipathRays: z.int().min(0).max(256).describe('Directions from which a pixel gathers light that has bounced'),
  lampFovDeg: positive.max(180),
  minDepth: nonNegative,
  maxDepth: positive,
  depthUnit: nonNegative.describe('Depth is a whole number of these; 0 for no rounding'),
  rate: positive,
});

export const tofSchema = presetSensorSchema('tof', tofSettingsSchema);
export type TofSettings = z.output<typeof tofSettingsSchema>;
