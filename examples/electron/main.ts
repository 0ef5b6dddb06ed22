// The main process: it connects the page to a utility process, and starts another if that one ends.
import { fileURLToPath } from 'node:url';
import { app, BrowserWindow, MessageChannelMain, utilityProcess, type UtilityProcess } from 'electron';

const MOST_RESTARTS = 3;
const beside = (name: string): string => fileURLToPath(new URL(name, import.meta.url));

function connect(window: BrowserWindow, gpu: UtilityProcess): void {
  const { port1, port2 } = new MessageChannelMain();
  gpu.postMessage(null, [port1]);
  window.webContents.postMessage('frames', null, [port2]);
}

function openWindow(): void {
  const webPreferences = { preload: beside('preload.cjs'), contextIsolation: true, sandbox: true };
  const window = new BrowserWindow({ width: 720, height: 520, webPreferences });
  let restarts = 0;
  // A driver that crashes takes only this process with it.
  const start = (): UtilityProcess =>
    utilityProcess.fork(beside('utility.js')).once('exit', () => {
      if (!window.isDestroyed() && restarts++ < MOST_RESTARTS) connect(window, (gpu = start()));
    });
  let gpu = start();
  window.webContents.on('did-finish-load', () => connect(window, gpu));
  void window.loadFile(beside('../index.html'));
}

app.on('window-all-closed', () => app.quit());
void app.whenReady().then(openWindow);
