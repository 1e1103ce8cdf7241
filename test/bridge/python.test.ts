import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { runPython, scratch, withLearningTools } from '../support/tools.js';

withLearningTools('the Python package', () => {
  test.each(readdirSync('python/tests').filter((name) => name.startsWith('test_')))('passes %s', async (name) => {
    const { status, output } = await runPython('-m', 'pytest', '-q', '-rs', '--tb=short', `python/tests/${name}`);
    expect(status, output).toBe(0);
    if (process.env.CI) expect(output).not.toMatch(/\d+ skipped/);
  });

  test('runs the MuJoCo example', async () => {
    const { output } = await runPython('python/examples/mujoco_arm.py', scratch().path('arm.png'));
    expect(output).toMatch(/; [89]\d% of the wrist camera/);
  });
});
