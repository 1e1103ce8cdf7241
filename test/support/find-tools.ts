import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';

const SWIFTSHADER = '/usr/lib/chromium/vk_swiftshader_icd.json';
// Importing them would take many seconds.
const FIND_LEARNING_TOOLS = `from importlib.util import find_spec
assert all(map(find_spec, 'pytest torch jax mujoco gymnasium imageio hatchling pycocotools h5py webdataset rosbags'.split()))`;

function hasAdapter(name, env = {}) {
  const doctor = spawnSync(process.execPath, ['dist/cli/main.js', 'doctor', '--json'], {
    env: { ...process.env, ...env },
    encoding: 'utf8',
  });
  // An adapter that is there but fails is not skipped: its tests should fail.
  return JSON.parse(doctor.stdout).gpu.adapters.some(({ ok, detail }) => !ok || detail.toLowerCase().includes(name));
}

export default function findTools(project) {
  if (project.name === 'fast') return project.provide('tools', { isFastRun: true });
  const python = [process.env.DEPTHCAST_PYTHON, '.venv/bin/python', 'python3'].find(
    (command) =>
      command && spawnSync(command, ['-c', 'import numpy, cv2, plyfile, pybullet, xacro, pypcd4']).status === 0,
  );
  const gpu =
    project.name === 'swiftshader'
      ? existsSync(SWIFTSHADER) && hasAdapter('swiftshader', { VK_ICD_FILENAMES: SWIFTSHADER })
      : hasAdapter('');
  const hasLearningTools = python !== undefined && spawnSync(python, ['-c', FIND_LEARNING_TOOLS]).status === 0;
  project.provide('tools', {
    python: python ?? null,
    isLongRun: project.name === 'long',
    hasLearningTools,
    gpu,
    chromium: [process.env.DEPTHCAST_CHROMIUM, '/usr/bin/chromium'].find((path) => path && existsSync(path)) ?? null,
    redis: spawnSync('redis-server', ['--version']).status === 0,
  });
}
