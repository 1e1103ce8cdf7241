import { InputError } from '../core/errors.js';
import { unknownName, validate } from '../core/validate.js';
import { pushCube } from './push-cube.js';
import { reachGoal } from './reach-goal.js';
import { taskSchema, type Task } from './task.js';

const tasks: Task[] = [pushCube, reachGoal];

const named = (name: string): Task | undefined => tasks.find((task) => task.name.toLowerCase() === name.toLowerCase());

/** Adds a task that environments and recordings can then name. */
export function registerTask(task: Task): void {
  validate(taskSchema, task, 'task');
  if (named(task.name)) throw new InputError(`there is already a task "${task.name}"`);
  tasks.push(task);
}

export function findTask(task: string | Task): Task {
  if (typeof task !== 'string') {
    validate(taskSchema, task, 'task');
    return task;
  }
  const found = named(task);
  if (found) return found;
  throw new InputError(
    unknownName(
      'task',
      task,
      tasks.map(({ name }) => name),
    ),
  );
}
