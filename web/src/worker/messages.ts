// What passes between the page and a worker.

import type { Reply } from "../protocol";

export interface Job {
  module: WebAssembly.Module;
  request: object;
  /** JavaScript that defines `b` and `h`. */
  script?: string;
}

export interface Outcome {
  reply: Reply<unknown>;
  /** Whether the worker is no longer to be trusted with another job. */
  isSpent: boolean;
}

export function failure(problem: string): Reply<never> {
  return { value: null, problem, output: [] };
}
