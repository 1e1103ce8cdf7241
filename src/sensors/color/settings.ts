import { z } from 'zod';
import { InputError } from '../../core/errors.js';
import { override } from '../../core/overrides.js';
import { nonNegative, positive, readOnly, share } from '../../core/validate.js';

const seconds = nonNegative.max(60);
const pixels = nonNegative.max(4);
const exposureLimit = z.number().min(1e-9).max(1e9);
const gain = z.number().min(0.01).max(100);

/** What lies between the light and a colour camera's pixels, in the order in which it happens. */
const faultsSchema = z
  .strictObject({
    exposureTime: nonNegative.max(10).describe('Seconds, for motion blur. It does not change the brightness'),
    motionBlur: z.enum(['traced', 'smeared']).describe('By many rays a pixel, or far quicker from one sharp image'),
    readoutTime: nonNegative.max(1).describe("A rolling shutter's seconds from the top row to the bottom one"),
    blur: pixels.describe("The lens's Gaussian radius in pixels"),
    chromaticAberration: z
      .number()
      .min(-0.01)
      .max(0.01)
      .describe("The share by which red's image is larger than green's, and blue's smaller"),
    vignetting: nonNegative.max(4).describe('1 is the cosine-fourth law'),
    autoExposure: z.boolean(),
    setPoint: z.number().min(1).max(250).describe('The mean level that auto-exposure aims for'),
    minExposure: exposureLimit,
    maxExposure: exposureLimit,
    settlingTime: seconds.describe('Seconds that auto-exposure takes to follow the light'),
    gainAbove: exposureLimit
      .nullable()
      .describe('The exposure that takes all of exposureTime. More comes from gain, which amplifies the noise'),
    autoWhiteBalance: share.describe("The share of the light's colour that is taken out"),
    whiteBalanceTime: seconds.describe('Seconds that auto white balance takes to follow the light'),
    whiteBalance: z.tuple([gain, gain, gain]).apply(readOnly).describe('Further gains of red, green and blue'),
    shotNoise: nonNegative.describe('The standard deviation at white, which is 1'),
    readNoise: nonNegative.describe('The standard deviation in the dark'),
    bayer: z.boolean().describe('Each pixel sees one colour, and the others are interpolated'),
    contrast: z.number().min(-1).max(1).describe('Bends the tone curve into an S'),
    toneCurve: z
      .array(share)
      .min(2)
      .max(1024)
      .refine((levels) => levels.every((level, at) => at === 0 || level >= levels[at - 1]), 'must not fall')
      .apply(readOnly)
      .describe('What evenly spaced sRGB values from 0 to 1 become'),
    saturation: nonNegative.max(2).describe('Scales chroma'),
    smoothing: pixels.describe("The Gaussian radius in pixels of luma's noise reduction"),
    smoothingLimit: nonNegative.max(255).describe('The most levels by which that changes a pixel, which spares edges'),
    chromaSmoothing: pixels.describe("The Gaussian radius in pixels of chroma's noise reduction"),
    sharpening: nonNegative.max(4).describe('The amount of an unsharp mask'),
    sharpeningRadius: pixels.min(0.3).describe('Its Gaussian radius in pixels'),
    yuyv: z.boolean().describe('Unless it is a JPEG, the image is sent as YUYV'),
    jpegQuality: z.int().min(1).max(100).nullable().describe("The image is sent as a JPEG, of this on libjpeg's scale"),
    jpegSubsampling: z.literal([444, 422, 420]),
    imageNoise: nonNegative.max(1).describe('The standard deviation added after the sRGB curve, where white is 1'),
  })
  .partial();

/** The keys of a `camera`, and of a depth camera's `color`, that shape `rgb`. */
export const imagingSchema = z.strictObject({
  ...faultsSchema.shape,
  exposure: positive
    .optional()
    .describe('Radiance times this is white at 1; with autoExposure, it scales what is metered. Default: 1'),
  processing: z.boolean().optional().describe("Turns on all that the device's own camera does to its image"),
  processingDefaults: faultsSchema.optional().describe('What processing turns on, as a preset gives it'),
});

type Faults = z.output<typeof faultsSchema>;
export type ImagingSettings = z.output<typeof imagingSchema>;
export type Imaging = Required<Faults> & { readonly exposure: number };

const FAULTLESS: Imaging = {
  exposure: 1,
  exposureTime: 0,
  motionBlur: 'traced',
  readoutTime: 0,
  blur: 0,
  chromaticAberration: 0,
  vignetting: 0,
  autoExposure: false,
  setPoint: 115,
  minExposure: 0.0001,
  maxExposure: 64,
  settlingTime: 0.2,
  gainAbove: null,
  autoWhiteBalance: 0,
  whiteBalanceTime: 0.5,
  whiteBalance: [1, 1, 1],
  shotNoise: 0,
  readNoise: 0,
  bayer: false,
  contrast: 0,
  toneCurve: [0, 1],
  saturation: 1,
  smoothing: 0,
  smoothingLimit: 8,
  chromaSmoothing: 0,
  sharpening: 0,
  sharpeningRadius: 1,
  yuyv: false,
  jpegQuality: null,
  jpegSubsampling: 422,
  imageNoise: 0,
};

/** An ordinary USB camera, for whatever a preset does not say. */
const WEBCAM: Faults = {
  exposureTime: 0.016,
  motionBlur: 'smeared',
  readoutTime: 0.03,
  blur: 0.5,
  chromaticAberration: 0.0003,
  vignetting: 0.1,
  autoExposure: true,
  maxExposure: 16,
  gainAbove: 0.5,
  autoWhiteBalance: 0.8,
  shotNoise: 0.035,
  readNoise: 0.001,
  contrast: 0.25,
  smoothing: 0.7,
  chromaSmoothing: 1.2,
  sharpening: 0.8,
  yuyv: true,
};

/** A camera's own keys, over its defaults if `processing` is on. An ideal one keeps only its exposure. */
export function completeImaging(settings: ImagingSettings, ideal = false): Imaging {
  const own = Object.fromEntries(Object.entries(settings).filter(([key]) => key in FAULTLESS));
  const defaults = settings.processing ? [WEBCAM, settings.processingDefaults ?? {}] : [];
  const layers = ideal ? [{ exposure: settings.exposure }] : [...defaults, own];
  const imaging = layers.reduce<Imaging>(override, FAULTLESS);
  if (imaging.minExposure > imaging.maxExposure) throw new InputError('minExposure must not be above maxExposure');
  return imaging;
}

/** Whether any of these is other than in a faultless camera. */
export const changesAny = (imaging: Imaging, keys: readonly (keyof Imaging)[]): boolean =>
  keys.some((key) => String(imaging[key]) !== String(FAULTLESS[key]));
