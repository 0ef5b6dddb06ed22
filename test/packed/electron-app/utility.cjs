void require('./work.cjs')().then((report) => process.parentPort.postMessage(report));
process.parentPort.on('message', () => process.exit(0));
