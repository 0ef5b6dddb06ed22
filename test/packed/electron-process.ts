import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, linkSync, mkdirSync, readdirSync, readFileSync, realpathSync, symlinkSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { scratchFolder } from '../support/child.js';
import { startXServer } from '../support/x-server.js';
import { requireTool } from './installed.js';

const original = realpathSync(process.env.VULKAN_NAPI_TEST_ELECTRON);

/** Electron as a packager lays it out: renamed, with the app in `resources/app.asar`. Returns the executable. */
export async function packageApp(app, asarOptions = { unpack: '*.node' }) {
  const folder = scratchFolder();
  const executable = join(folder, 'Some App');
  try {
    linkSync(original, executable);
  } catch {
    copyFileSync(original, executable);
  }
  for (const name of readdirSync(dirname(original))) {
    if (name !== 'resources' && name !== basename(original))
      symlinkSync(join(dirname(original), name), join(folder, name));
  }
  mkdirSync(join(folder, 'resources'));
  await requireTool('@electron/asar').createPackageWithOptions(app, join(folder, 'resources/app.asar'), asarOptions);
  return executable;
}

/** The processes that `pid` has started, and theirs. */
function descendantsOf(pid) {
  const children = readdirSync('/proc').filter((name) => /^\d+$/.test(name) && parentOf(name) === pid);
  return children.map(Number).flatMap((child) => [child, ...descendantsOf(child)]);
}

function parentOf(pid) {
  return Number(/^PPid:\s+(\d+)/m.exec(procFile(pid, 'status'))?.[1]);
}

function procFile(pid, name) {
  try {
    return readFileSync(`/proc/${pid}/${name}`, 'utf8');
  } catch {
    return '';
  }
}

/** Starts an app on an X server of its own, cut off from the network and the desktop. */
export async function launch(executable, env = {}) {
  const { display, screenshot } = await startXServer();
  const flags = [
    // Chromium's sandbox does not start as root or in most containers.
    '--no-sandbox',
    '--disable-gpu',
    '--disable-dev-shm-usage',
    '--ozone-platform=x11',
    '--no-proxy-server',
    '--host-resolver-rules=MAP * ~NOTFOUND',
    `--user-data-dir=${scratchFolder()}`,
  ];
  const noDesktop = { DBUS_SESSION_BUS_ADDRESS: 'disabled:', DBUS_SYSTEM_BUS_ADDRESS: 'disabled:' };
  const child = spawn(executable, flags, {
    env: { ...process.env, ...noDesktop, ELECTRON_RUN_AS_NODE: undefined, DISPLAY: display, ...env },
    detached: true,
  });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (data) => (output += data));
  const ended = once(child, 'close').then(([code, signal]) => signal ?? code);
  onTestFinished(async ({ task }) => {
    if (child.exitCode === null && child.signalCode === null) process.kill(-child.pid, 'SIGKILL');
    await ended;
    if (task.result.state === 'fail') console.error(output);
  });
  return {
    ended,
    screenshot,
    input: child.stdin,
    reports: () => [...output.matchAll(/^REPORT (.*)\n/gm)].map(([, json]) => JSON.parse(json)),
    utilityProcesses: () =>
      descendantsOf(child.pid).filter((pid) => procFile(pid, 'cmdline').includes('node.mojom.NodeService')),
  };
}
