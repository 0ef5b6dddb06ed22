// The main process: it connects the page to a utility process, and starts another if that one ends.
// The app is compiled to CommonJS, since Electron has ES modules only from version 28.
import { join } from 'node:path';
import { app, BrowserWindow, MessageChannelMain, utilityProcess, type UtilityProcess } from 'electron';

const MOST_RESTARTS = 3;
const beside = (name: string): string => join(__dirname, name);

function connect(window: BrowserWindow, gpu: UtilityProcess): void {
  const { port1, port2 } = new MessageChannelMain();
  gpu.postMessage(null, [port1]);
  window.webContents.postMessage('frames', null, [port2]);
}

function openWindow(): void {
  const webPreferences = { preload: beside('preload.js'), contextIsolation: true, sandbox: true };
  const window = new BrowserWindow({ width: 720, height: 520, webPreferences });
  let restarts = 0;
  // A driver that crashes takes only this process with it.
  // On macOS, the option lets a signed app load a Vulkan loader and driver that someone else has signed.
  const start = (): UtilityProcess =>
    utilityProcess.fork(beside('utility.js'), [], { allowLoadingUnsignedLibraries: true }).once('exit', () => {
      if (!window.isDestroyed() && restarts++ < MOST_RESTARTS) connect(window, (gpu = start()));
    });
  let gpu = start();
  window.webContents.on('did-finish-load', () => connect(window, gpu));
  void window.loadFile(beside('../index.html'));
}

app.on('window-all-closed', () => app.quit());
void app.whenReady().then(openWindow);
