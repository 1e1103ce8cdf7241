// `pixelRay` of lens.ts for four pixels at once, as unit vectors in the view's own frame.
import { LENS_FISHEYE, LENS_PINHOLE, View } from '../generated/layout';
import { bentRay, MISSED, NEWTON_STEPS, SETTLED } from './lens';
import { add, addScaled, mul, normalize, PI, scale, splat, sub, wOf, xOf, yOf, zero, zOf } from './math';
import { dotX4, inverseOf, Vec3x4 } from './math-x4';
import { cos4, sin4 } from './turns';

function quartic(k: v128, t: v128): v128 {
  const inner = add(splat(yOf(k)), mul(t, addScaled(splat(zOf(k)), t, wOf(k))));
  return add(splat(1), mul(t, add(splat(xOf(k)), mul(t, inner))));
}

function fisheyeRays(k: v128, xs: v128, ys: v128, rays: Vec3x4): void {
  const radii = f32x4.pmax(f32x4.sqrt(add(mul(xs, xs), mul(ys, ys))), splat(1e-12));
  let angles = radii;
  let slopes = splat(1);
  // An equidistant lens has nothing to solve.
  let errors = v128.any_true(k) ? splat(1) : zero();
  for (let step = 0; step < NEWTON_STEPS && v128.any_true(f32x4.ge(f32x4.abs(errors), splat(SETTLED))); step++) {
    const squares = mul(angles, angles);
    slopes = quartic(mul(k, f32x4(3, 5, 7, 9)), squares);
    errors = sub(mul(angles, quartic(k, squares)), radii);
    angles = sub(angles, f32x4.div(errors, slopes));
  }
  const isSolved = v128.and(f32x4.lt(f32x4.abs(errors), splat(MISSED)), f32x4.gt(slopes, zero()));
  const exists = v128.and(isSolved, v128.and(f32x4.ge(angles, zero()), f32x4.le(angles, splat(PI))));
  const turns = scale(angles, 1 / (2 * PI));
  const across = v128.and(f32x4.div(sin4(turns), radii), exists);
  rays.set(mul(xs, across), mul(ys, across), v128.and(cos4(turns), exists));
}

/** A pixel with no ray gets zeros. */
export function unitRays(view: View, xs: v128, ys: v128, rays: Vec3x4): void {
  const downs = f32x4.div(sub(ys, splat(view.cy)), splat(view.fy));
  const rights = f32x4.div(addScaled(sub(xs, splat(view.cx)), downs, -view.skew), splat(view.fx));
  if (view.lens == LENS_FISHEYE) fisheyeRays(view.distortion, rights, downs, rays);
  else if (view.lens == LENS_PINHOLE) {
    const perLengths = inverseOf(f32x4.sqrt(dotX4(rights, downs, splat(1), rights, downs, splat(1))));
    rays.set(mul(rights, perLengths), mul(downs, perLengths), perLengths);
  } else {
    rays.set(rights, downs, zero());
    for (let lane = 0; lane < 4; lane++) {
      const ray = bentRay(view, xOf(rays.lane(lane)), yOf(rays.lane(lane)));
      rays.setLane(lane, v128.any_true(ray) ? normalize(ray) : ray);
    }
  }
}
