import { fromViewFrame } from '../common/lens';
import { add, addScaled, cross, most, normalize, PI, scale, tangentOf, wOf } from '../common/math';
import { rowScratch } from '../common/thread';
import { viewAt, viewAtTime } from '../common/view';
import { EchoesJob, MAX_ECHOES } from '../generated/layout';
import { cosView } from '../shade/bsdf';
import { BEAM_PACKET_RAYS, beamRay, takeBeamHit, traceBeamPacket } from '../trace/beam-packet';
import { bindScene, hitDistance, hitInstance, trace } from '../trace/trace';
import { echoOf, FAINTEST, nextDirection, nextOrigin, nextShare } from './echo';

/** A black surface still has an echo, so that an ideal sensor sees it. */
const BLACK: f32 = 1e-12;

@unmanaged
class Echo {
  range!: f32;
  strength!: f32;
  instanceId!: u32;
  semanticId!: u32;
  /** The strongest of the rays that it is made of, whose ids it has. */
  strongest!: f32;
}

function echoAt(index: i32): Echo {
  return changetype<Echo>(rowScratch() + index * 32);
}

/** Adds the last hit to the echo at its range, or else puts it in the place of the weakest. */
function record(job: EchoesJob, range: f32, strength: f32): void {
  let echo = echoAt(0);
  let merges = false;
  for (let index = 0; index < job.kept && !merges; index++) {
    const other = echoAt(index);
    merges = other.strength > 0 && abs(other.range - range) < job.separation;
    if (merges || other.strength < echo.strength) echo = other;
  }
  if (merges) {
    echo.strength += strength;
    echo.range += ((range - echo.range) * strength) / echo.strength;
  } else if (strength > echo.strength) {
    echo.range = range;
    echo.strength = strength;
    echo.strongest = 0;
  } else return;
  if (strength <= echo.strongest) return;
  echo.strongest = strength;
  echo.instanceId = hitInstance.instanceId;
  echo.semanticId = hitInstance.semanticId;
}

/** `inPacket` is the ray's place in the packet that was traced last, or -1. */
function follow(job: EchoesJob, origin: v128, direction: v128, inPacket: i32): void {
  let share: f32 = 1;
  let range: f32 = 0;
  for (let surface = 0; surface < job.surfaces && share >= FAINTEST; surface++) {
    const found =
      surface == 0 && inPacket >= 0 ? takeBeamHit(inPacket) : trace(origin, direction, job.maxRange - range, false);
    if (!found) return;
    range += hitDistance;
    const strength = (share * echoOf(origin, direction, range * job.spread)) / f32(job.rays);
    if (cosView >= job.minCosine) record(job, range, most(strength, BLACK));
    share *= nextShare;
    origin = nextOrigin;
    direction = nextDirection;
  }
}

export function echoes(job: EchoesJob, row: i32): void {
  const still = viewAt(job.views, row / job.height);
  bindScene(job.geometry, job.attributes, job.texels, job.world, still);
  const turnCos = Mathf.cos((2 * PI) / f32(job.rays));
  const turnSin = Mathf.sin((2 * PI) / f32(job.rays));
  for (let column = 0; column < job.columns; column++) {
    const beam = job.beams + ((row % job.height) * job.columns + column) * 32;
    const view = viewAtTime(still, wOf(v128.load(beam, 16)));
    const origin = add(view.origin, fromViewFrame(view, v128.load(beam)));
    const local = f32x4.replace_lane(v128.load(beam, 16), 3, 0);
    const axis = normalize(fromViewFrame(view, local));
    for (let index = 0; index < MAX_ECHOES; index++) v128.store(changetype<usize>(echoAt(index)), i32x4.splat(0));
    if (job.rays == 1) follow(job, origin, axis, -1);
    else {
      let aside = fromViewFrame(view, tangentOf(local));
      for (let first = 0; first < job.rays; first += BEAM_PACKET_RAYS) {
        const count = min(BEAM_PACKET_RAYS, job.rays - first);
        for (let ray = 0; ray < count; ray++) {
          beamRay(ray).direction = normalize(addScaled(axis, aside, job.spread));
          aside = addScaled(scale(aside, turnCos), cross(axis, aside), turnSin);
        }
        const together = traceBeamPacket(origin, count, job.maxRange);
        for (let ray = 0; ray < count; ray++) follow(job, origin, beamRay(ray).direction, together ? ray : -1);
      }
    }
    const output = job.output + (row * job.columns + column) * job.kept * 16;
    for (let index = 0; index < job.kept; index++)
      v128.store(output + index * 16, v128.load(changetype<usize>(echoAt(index))));
  }
}
