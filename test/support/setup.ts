import { setTimeout } from 'node:timers/promises';
import { beforeEach } from 'vitest';

// Vitest fails a run if a report to its main process goes unanswered for a minute, and a software GPU driver can
// block this thread for that long while it compiles. Waiting first lets the last report be sent and answered.
beforeEach(({ task }) => setTimeout(/gpu/.test(`${task.suite?.name} ${task.suite?.suite?.name}`) ? 300 : 5));

// llvmpipe then compiles a shader in half the time, which for the tests' small images outweighs running it slower.
process.env.GALLIVM_PERF ??= 'nopt';
