import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { npmTool } from '../../scripts/support/run.js';
import { root } from '../../scripts/support/paths.js';
import { externalBuffers } from './gpu.js';

/** Runs a program to its end. A hang shows as the signal SIGKILL. */
export function runProgram(command, args, { env, timeout = 60_000, cwd = root } = {}) {
  return new Promise((resolve) => {
    const options = { cwd, env: { ...process.env, ...env }, timeout, killSignal: 'SIGKILL', maxBuffer: 2 ** 28 };
    const child = execFile(command, args, options, (_, stdout, stderr) =>
      resolve({ code: child.exitCode, signal: child.signalCode, stdout, stderr }),
    );
  });
}

export function runTypeScript(file, args = [], options = {}) {
  return runProgram(process.execPath, ['--import', 'tsx', file, ...args], options);
}

/** Source for children and their workers: `open`, and ways to keep a queue busy. */
export const PRELUDE = `
  const vk = require('vulkan-napi');
  const open = (options) => vk.openDevice({ features: ['timelineSemaphore'], externalBuffers: ${externalBuffers}, ...options });
  const timeline = (device) => device.createSemaphore({ next: { SemaphoreTypeCreateInfo: { semaphoreType: vk.SemaphoreType.TIMELINE } } });
  const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
  function submitGated({ device, queue }) {
    const [semaphore, fence] = [timeline(device), device.createFence()];
    const next = { TimelineSemaphoreSubmitInfo: { waitSemaphoreValues: [1] } };
    queue.submit([{ waitSemaphores: [semaphore], waitDstStageMask: [vk.PipelineStageFlags.ALL_COMMANDS], next }], fence);
    return { semaphore, fence };
  }
`;

/** The source of a script with the prelude, in which `body` may use await. */
export function script(body) {
  return `${PRELUDE}\n(async () => {\n${body}\n})();`;
}

/** Runs `body` in a process of its own, where it may crash or hang. */
export function inChild(body, { flags = [], ...options } = {}) {
  return runProgram(process.execPath, [...flags, '-e', script(body)], options);
}

export const cleanExit = (stdout, code = 0) => ({ code, signal: null, stdout, stderr: '' });

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'vulkan-napi-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function typeCheck(files) {
  const options = [
    '--ignoreConfig',
    '--noEmit',
    '--strict',
    '--target',
    'es2022',
    '--module',
    'nodenext',
    '--types',
    'node',
  ];
  return runProgram(process.execPath, [npmTool('typescript', 'tsc'), ...options, ...files]);
}
