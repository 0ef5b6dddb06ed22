// The main process: it opens a window with no page, has a utility process draw to it, and starts another if that ends.
// The app is compiled to CommonJS, since Electron has ES modules only from version 28.
import { join } from 'node:path';
import { app, BrowserWindow, utilityProcess } from 'electron';

const MOST_RESTARTS = 3;

/** A driver that crashes takes only that process with it. */
function drawInUtilityProcess(window: BrowserWindow, restartsLeft: number): void {
  const drawing = utilityProcess.fork(join(__dirname, 'utility.js'));
  drawing.postMessage(window.getNativeWindowHandle());
  drawing.once(
    'exit',
    () => !window.isDestroyed() && restartsLeft > 0 && drawInUtilityProcess(window, restartsLeft - 1),
  );
}

async function openWindow(): Promise<void> {
  const window = new BrowserWindow({ width: 1920, height: 1080, useContentSize: true, title: 'vulkan-napi' });
  window.removeMenu();
  if (process.platform !== 'darwin') return drawInUtilityProcess(window, MOST_RESTARTS);
  // On macOS the handle is an address, which means nothing to another process.
  const { animate } = await import('./rendering.js');
  return animate(window.getNativeWindowHandle());
}

// Under Wayland, Electron has no handle that Vulkan can draw to.
if (process.platform === 'linux') app.commandLine.appendSwitch('ozone-platform', 'x11');
app.on('window-all-closed', () => app.quit());
void app.whenReady().then(openWindow);
