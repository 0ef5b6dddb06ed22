// Runs as a preload script, or in a page with Node integration.
void require('./work.cjs')().then((report) => require('electron').ipcRenderer.send('report', report));
