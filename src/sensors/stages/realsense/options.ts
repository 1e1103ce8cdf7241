/** The options of librealsense's filters, with its names in camel case, its ranges and its defaults. */
import { z } from 'zod';
import { share } from '../../../core/validate.js';

const whole = (min: number, max: number, usual: number, meaning: string): z.ZodDefault<z.ZodInt> =>
  z.int().min(min).max(max).default(usual).describe(meaning);
const distance = z.number().min(0).max(16);
const DELTA = 'A larger step is not smoothed. In depth units, or 1/32 px after a disparityTransform';

export const FILTER_OPTIONS = {
  decimationFilter: { filterMagnitude: whole(1, 8, 2, 'How many times smaller the image becomes') },
  thresholdFilter: { minDistance: distance.default(0.1), maxDistance: distance.default(4) },
  disparityTransform: { transformToDisparity: z.boolean().default(true).describe('false goes back to depth') },
  spatialFilter: {
    filterMagnitude: whole(1, 5, 2, 'Iterations'),
    filterSmoothAlpha: z.number().min(0.25).max(1).default(0.5).describe("The weight of a pixel's own value"),
    filterSmoothDelta: whole(1, 50, 20, DELTA),
    holesFill: whole(0, 5, 0, '0: off. 1 to 4: a radius of 2, 4, 8 or 16 px. 5: unlimited'),
  },
  temporalFilter: {
    filterSmoothAlpha: share.default(0.4).describe('The weight of the new frame'),
    filterSmoothDelta: whole(1, 100, 20, DELTA),
    holesFill: whole(0, 8, 3, 'Persistency. 0: off. 1 to 7: valid in 8/8, 2/3, 2/4, 2/8, 1/2, 1/5, 1/8. 8: always'),
  },
  holeFillingFilter: { holesFill: whole(0, 2, 1, '0: from the left. 1: farthest around. 2: nearest around') },
};

export type FilterType = keyof typeof FILTER_OPTIONS;
export type FilterOptions<Type extends FilterType> = z.output<z.ZodObject<(typeof FILTER_OPTIONS)[Type]>>;
export type Filter = { [Type in FilterType]: { type: Type } & FilterOptions<Type> }[FilterType];

export const isFilter = (stage: { type?: string }): stage is Filter => Object.hasOwn(FILTER_OPTIONS, stage.type ?? '');
