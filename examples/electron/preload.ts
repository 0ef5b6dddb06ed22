// Hands the page its port. The page gets nothing else of Node or Electron.
import { ipcRenderer } from 'electron';

ipcRenderer.on('frames', ({ ports }) => window.postMessage('frames', '*', ports));
