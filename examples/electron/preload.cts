// Hands the page its port. The page gets nothing else of Node or Electron.
import electron = require('electron');

electron.ipcRenderer.on('frames', ({ ports }) => window.postMessage('frames', '*', ports));
