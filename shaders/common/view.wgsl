// Views and instances that move are interpolated between keys, at the time of the ray at hand.

var<private> segment: i32;
var<private> alongSegment: f32;

/** Also sets the time for `instanceAt`. */
fn viewAtTime(index: i32, time: f32) -> View {
  var moved = views[index];
  if (moved.segments == 0) { return moved; }
  let place = saturate(time) * f32(moved.segments);
  segment = min(i32(place), moved.segments - 1);
  alongSegment = place - f32(segment);
  let early = views[index + moved.firstKey + segment];
  let late = views[index + moved.firstKey + segment + 1];
  moved.right = mix(early.right, late.right, alongSegment);
  moved.down = mix(early.down, late.down, alongSegment);
  moved.forward = mix(early.forward, late.forward, alongSegment);
  moved.origin = mix(early.origin, late.origin, alongSegment);
  moved.projectorRight = mix(early.projectorRight, late.projectorRight, alongSegment);
  moved.projectorDown = mix(early.projectorDown, late.projectorDown, alongSegment);
  moved.projectorForward = mix(early.projectorForward, late.projectorForward, alongSegment);
  moved.projectorOrigin = mix(early.projectorOrigin, late.projectorOrigin, alongSegment);
  return moved;
}

/** The view that a row of the grid belongs to, in the middle of that row's exposure. */
fn viewOfRow(row: i32, height: i32) -> View {
  let index = row / height;
  return viewAtTime(index, views[index].topTime + f32(row % height) * views[index].rowTime);
}
