import type { CommandBuffer } from '../../generated/classes/command-buffer.js';
import { ImageLayout } from '../../generated/enums.js';
import { deviceOf } from '../../objects/device/device.js';
import { afterCleanUp } from '../../runtime/fault.js';
import { RECORD, type HandleRecord } from '../../runtime/record.js';
import type { BackedImage } from '../memory/images.js';
import { changeLayout } from './barriers.js';
import { CommandRecycler } from './command-recycler.js';
import type { Job } from './flights.js';
import { lineOf, type Line } from './line.js';
import { Users } from './users.js';

/** What a kernel or a `CommandAllocator` makes its jobs with. */
export class Workshop {
  readonly device: HandleRecord<'Device'>;
  readonly line: Line;
  readonly commands: CommandRecycler;
  readonly users: Users;

  /** `destroyRest` runs with the destruction of the command pool, once no job is left. */
  constructor(queue: HandleRecord<'Queue'>, destroyRest?: () => void) {
    this.device = deviceOf(queue);
    this.line = lineOf(queue);
    this.commands = new CommandRecycler(queue);
    this.users = new Users(() => {
      this.commands.pool.destroy();
      destroyRest?.();
    });
  }

  get isDestroyed(): boolean {
    return this.users.isDestroyed || this.commands.pool.destroyed;
  }

  /** Records a job. `release` frees what else it uses, whether it is submitted or not. */
  job(fill: (cmd: CommandBuffer) => void, release?: () => void): Job {
    let commandBuffer: CommandBuffer;
    try {
      commandBuffer = this.commands.recorded(fill);
    } catch (error) {
      throw afterCleanUp(error, () => release?.());
    }
    this.users.add();
    const cleanUp = (): void => {
      try {
        release?.();
        this.commands.release(commandBuffer);
      } finally {
        this.users.remove();
      }
    };
    return { commandBuffer, cleanUp };
  }

  /**
   * Gives a layout to an image that no command has used. That is a submission of its own, since a job's may fail or be
   * repeated, and the image would then have no layout, or lose its texels.
   */
  initialize({ image, whole }: BackedImage, layout: ImageLayout): void {
    const { state } = image[RECORD];
    if (state.isUsed) return;
    try {
      // Whatever fails after the submission also fails the job that follows.
      this.line
        .submitNow(this.job((cmd) => changeLayout(cmd, image, whole, ImageLayout.UNDEFINED, layout)))
        .catch(() => undefined);
    } catch (error) {
      state.isUsed = false;
      throw error;
    }
  }
}
