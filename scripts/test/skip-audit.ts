import type { Reporter, TestModule } from 'vitest/node';

/** Fails a run on all the test beds if some test was skipped on every one of them. */
export class SkipAudit implements Reporter {
  onTestRunEnd(modules: readonly TestModule[]): void {
    const hasRun = new Map<string, boolean>();
    for (const module of modules) {
      for (const test of module.children.allTests()) {
        const key = `${module.moduleId} > ${test.fullName}`;
        hasRun.set(key, hasRun.get(key) === true || test.result().state !== 'skipped');
      }
    }
    for (const [name, ran] of hasRun) {
      if (ran) continue;
      console.error(`Skipped on every driver: ${name}`);
      process.exitCode = 1;
    }
  }
}
