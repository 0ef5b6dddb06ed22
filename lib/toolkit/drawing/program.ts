import { QueueKind } from '../../generated/ids.js';

import { liveRecord } from '../../runtime/values/handles.js';

import type { Queue } from '../../generated/classes/queue.js';

import { DRAWABLE, Drawable } from './drawable.js';

import { checking, toError } from '../../runtime/fault.js';

import type { Binder } from '../arguments/binder.js';

import { pipelinesOf, type ProgramPipelines } from './pipelines.js';

import { Format } from '../../generated/enums.js';

import { formatsOf, type RenderTargets, type Target } from './targets.js';

import type { DescriptorSetLayout, Pipeline, PipelineLayout } from '../../generated/handles.js';

import type { AttributeOptions } from './vertex-input.js';

import type { Bytes } from '../../runtime/values/bytes.js';

import type { StateOptions } from './pipeline-state.js';

import type { PipelineOptions, Unbound } from '../arguments/stages.js';

export interface ProgramOptions extends PipelineOptions, StateOptions {
  /** GLSL or SPIR-V. */
  vertex: string | Bytes;
  /** Without one, the program draws depth alone. */
  fragment?: string | Bytes;
  /** The name of one buffer that holds all the inputs, in the order of their locations. Otherwise each has its own. */
  interleaved?: string;
  /** By the name of the input. */
  attributes?: Readonly<Record<string, AttributeOptions>>;
}

/** A vertex and a fragment shader that are drawn with like a function. */
export interface Program<Args extends object = object> extends Disposable {
  readonly layout: PipelineLayout;
  readonly setLayouts: readonly DescriptorSetLayout[];
  /** A program with these arguments fixed, which takes the rest. It ends with this one's pipelines. */
  bind<Bound extends Partial<Args>>(args: Bound): Program<Unbound<Args, Bound>>;
  /** Makes the pipeline for such targets ahead of the first draw, off the event loop. A format can stand for an image. */
  prepare(targets: RenderTargets<Target | Format>): Promise<Pipeline>;
  /** Calling it again does nothing. */
  destroy(): void;
}

function programFor<Args extends object>(pipelines: ProgramPipelines, binder: Binder): Program<Args> {
  const { layout, setLayouts } = pipelines.interface.layouts;
  const destroy = (): void => (binder === pipelines.binder ? pipelines.destroy() : binder.destroy());
  const program: Program<Args> = {
    layout,
    setLayouts: [...setLayouts],
    bind: (args) =>
      checking('program.bind', () => {
        pipelines.checkAlive(binder);
        return programFor(pipelines, binder.bind(args));
      }),
    async prepare(targets): Promise<Pipeline> {
      try {
        pipelines.checkAlive(binder);
        return await pipelines.prepare(formatsOf(pipelines.device, targets));
      } catch (error) {
        throw toError(error, 'program.prepare');
      }
    },
    destroy,
    [Symbol.dispose]: destroy,
  };
  return Object.assign(program, { [DRAWABLE]: new Drawable(pipelines, binder) });
}

/** Makes a program from GLSL as strings, or SPIR-V as bytes. */
export function createProgram<Args extends object = object>(queue: Queue, options: ProgramOptions): Program<Args> {
  return checking('createProgram', () => {
    const pipelines = pipelinesOf(liveRecord(queue, QueueKind, 'queue'), options);
    return programFor(pipelines, pipelines.binder);
  });
}
