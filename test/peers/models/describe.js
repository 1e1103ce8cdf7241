// Reads a JSON list of model files from standard input, and prints what depthcast makes of each.
import { readFileSync } from 'node:fs';
import { applyToAll } from '../../../dist/core/affine.js';
import { Pose } from '../../../dist/core/pose.js';
import { fileAssets } from '../../../dist/formats/file-assets.js';
import { surveyModel } from '../../../dist/formats/scene/model-scene.js';
import { boundsOf } from '../../../dist/scene/shape.js';
import { AT_REST } from '../../../dist/scene/velocity.js';

function areaOf({ geometry: { positions, indices = [] }, actorFromPart }) {
  const p = positions && applyToAll(actorFromPart, positions);
  let sum = 0;
  for (let at = 0; at < indices.length; at += 3) {
    const [a, b, c] = [3 * indices[at], 3 * indices[at + 1], 3 * indices[at + 2]];
    const side = (u, v) =>
      (p[b + u] - p[a + u]) * (p[c + v] - p[a + v]) - (p[b + v] - p[a + v]) * (p[c + u] - p[a + u]);
    sum += Math.hypot(side(0, 1), side(1, 2), side(2, 0)) / 2 || 0;
  }
  return sum;
}

/** With every joint at 0, whatever its limits. */
function linksOf({ spec, robot }) {
  const zeros = robot?.kinematics.joints.map(() => 0);
  const states = robot?.kinematics.solve({ pose: Pose.from(spec.pose), velocity: AT_REST }, zeros, zeros);
  return (robot?.links ?? []).map(({ name, frame }) => [
    spec.model ? `${spec.model}::${name}` : name,
    states[frame].pose.toMatrix(),
  ]);
}

const results = {};
for (const file of JSON.parse(readFileSync(0, 'utf8'))) {
  const warnings = [];
  try {
    const { actors } = await surveyModel(
      file,
      fileAssets((message) => warnings.push(message)),
    );
    const parts = actors.flatMap((actor) => actor.parts);
    const { low, high } = boundsOf(parts);
    const { kinematics } = actors[0]?.robot ?? {};
    const rest = kinematics?.limited(kinematics.joints.map(() => 0));
    results[file] = {
      warnings,
      bounds: parts.length > 0 ? [low, high] : null,
      area: parts.reduce((sum, part) => sum + areaOf(part), 0),
      joints: Object.fromEntries(kinematics?.joints.map(({ name }, at) => [name, rest[at]]) ?? []),
      links: Object.fromEntries(actors.flatMap(linksOf)),
    };
  } catch (error) {
    results[file] = { error: error.message, kind: error.name };
  }
}
console.log(JSON.stringify(results));
