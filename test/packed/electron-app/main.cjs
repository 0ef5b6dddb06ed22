// Runs the scenario that SCENARIO names, and prints each report as a line of JSON.
const { once } = require('node:events');
const { createReadStream } = require('node:fs');
const { join } = require('node:path');
const { createInterface } = require('node:readline');
const { setTimeout: sleep } = require('node:timers/promises');
const { app, BrowserWindow, ipcMain, utilityProcess } = require('electron');

const print = (report) => console.log(`REPORT ${JSON.stringify(report)}`);

function fail(reason) {
  print({ error: reason });
  app.exit(1);
}

/** Three reports, with a reload between them. Each load leaves work pending. */
async function inPage(webPreferences, start) {
  const { webContents } = new BrowserWindow({ webPreferences: { sandbox: false, ...webPreferences } });
  webContents.on('render-process-gone', (_, details) => fail(details));
  webContents.on('did-finish-load', () => start?.(webContents));
  const report = async (load) => print((await Promise.all([once(ipcMain, 'report'), load()]))[0][1]);
  await report(() => webContents.loadFile('index.html'));
  await report(() => webContents.reload());
  await report(() => webContents.reload());
}

const scenarios = {
  main: async () => print(await require('./work.cjs')()),
  async utility() {
    const child = utilityProcess.fork(join(__dirname, 'utility.cjs'));
    const exit = once(child, 'exit').then(([code]) => code === 0 || fail(`The utility process ended with ${code}`));
    print((await once(child, 'message'))[0]);
    child.postMessage('exit');
    await exit;
  },
  preload: () => inPage({ preload: join(__dirname, 'page.cjs'), contextIsolation: true }),
  renderer: () =>
    inPage({ nodeIntegration: true, contextIsolation: false }, (page) =>
      page.executeJavaScript("void require('./page.cjs')"),
    ),
  async window() {
    const window = new BrowserWindow({ x: 0, y: 0, width: 320, height: 200, frame: false });
    const options = JSON.parse(process.env.OPTIONS);
    const present = require('./present.cjs')(require('vulkan-napi'), window.getNativeWindowHandle(), options);
    // Each line of input is a colour to show. Chromium paints the window too, so one frame might not stay.
    let color = [0, 0, 0, 1];
    createInterface(createReadStream('', { fd: 0 }))
      .on('line', (line) => (color = JSON.parse(line)))
      .on('close', () => (color = undefined));
    const results = new Set();
    // oxlint-disable-next-line no-await-in-loop, no-unmodified-loop-condition -- one frame follows another
    while (color) results.add((await Promise.all([present(color), sleep(16)]))[0]);
    print([...results]);
  },
};

process.on('uncaughtException', (error) => fail(error.stack));
app
  .whenReady()
  .then(scenarios[process.env.SCENARIO])
  .then(
    () => app.quit(),
    (error) => fail(error.stack),
  );
