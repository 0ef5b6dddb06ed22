import { GLIBC_FLOOR } from '../package/targets.js';
import { capture } from '../support/run.js';
import { confirm } from './scratch-project.js';

const minorOf = (version: string): number => Number(version.split('.')[1]);

/** A Linux prebuild may need only glibc, and no symbol newer than the floor. */
export function checkLinuxPrebuild(path: string): void {
  const report = capture('readelf', ['--dynamic', '--version-info', '--wide', path]);
  const newest = Math.max(...[...report.matchAll(/Name: GLIBC_(\d+\.\d+)/g)].map(([, version]) => minorOf(version)));
  confirm(
    `${path} needs glibc 2.${newest}, within ${GLIBC_FLOOR}`,
    newest > 0 && newest <= minorOf(GLIBC_FLOOR),
    report,
  );
  const others = [...report.matchAll(/Shared library: \[(.*)\]/g)]
    .map(([, name]) => name)
    .filter((name) => !/^(lib(c|m|dl|pthread)\.|ld-linux)/.test(name));
  confirm('it needs no other library', others.length === 0, others.join(' '));
}
