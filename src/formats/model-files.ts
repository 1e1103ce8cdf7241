/** Which files are models, by their names. */
import { join } from 'node:path';
import { kindOfPath } from './common/find-file.js';

export const isMeshFile = (path: string): boolean => /\.(glb|gltf|obj|dae|stl|ply)$/i.test(path);

/** A Gazebo model's folder counts. */
export const isSdfFile = (path: string): boolean =>
  /(\.(sdf|world)(\.xacro)?|(^|[/\\])model\.config)$/i.test(path) ||
  (kindOfPath(path) === 'folder' && ['model.config', 'model.sdf'].some((name) => kindOfPath(join(path, name))));

export const isRobotFile = (path: string): boolean => /\.(urdf|xacro)$/i.test(path) || isSdfFile(path);

export const isModelFile = (path: string): boolean => isMeshFile(path) || isRobotFile(path);
