// The page's handle on a worker.
//
// A page on a plain file server can share no memory with its workers, so it cannot ask a run to
// stop. It ends the worker, and starts another when there is more to do.

import moduleUrl from "../wasm/target/wasm32-unknown-unknown/release/rpp_wasm.wasm?url";
import type { Exchanges, Reply } from "./protocol";
import LibraryWorker from "./worker/main?worker&inline";
import { failure, type Job, type Outcome } from "./worker/messages";

export const STOPPED = "Stopped.";
/** Work that is no longer wanted is given this long, since a new worker costs time too. */
const PATIENCE_MS = 300;

/** Compiled from its bytes, since a file server may not know its type. */
const module = fetch(moduleUrl).then(async (response) => {
  if (!response.ok) throw new Error(`the server answered ${response.status}`);
  return WebAssembly.compile(await response.arrayBuffer());
});

interface Waiting {
  job: Omit<Job, "module">;
  resolve(reply: Reply<unknown>): void;
}

export class Engine {
  static readonly all: Engine[] = [];
  /** Changes when the worker is ended, and with it all that the library had kept. */
  generation = 0;
  /** When the job that is under way began. */
  private busySince: number | undefined;
  private worker: Worker | undefined;
  /** The first is under way. */
  private queue: Waiting[] = [];

  constructor() {
    Engine.all.push(this);
  }

  /** It never rejects: whatever goes wrong is the reply's `problem`. */
  ask<Kind extends keyof Exchanges>(
    kind: Kind,
    request: Exchanges[Kind][0],
    script?: string,
  ): Promise<Reply<Exchanges[Kind][1]>> {
    return new Promise((resolve) => {
      this.queue.push({ job: { request: { kind, ...request }, script }, resolve } as Waiting);
      if (this.queue.length === 1) void this.start();
    });
  }

  /** Whatever was asked gets the problem `STOPPED`. */
  stop(): void {
    if (this.queue.length === 0) return;
    this.discardWorker();
    this.busySince = undefined;
    for (const waiting of this.queue.splice(0)) waiting.resolve(failure(STOPPED));
  }

  /** Gives up all that has been asked so far. If it ends soon it is still answered. */
  abandon(): void {
    const [first, ...others] = this.queue;
    if (!first) return;
    this.queue = [first];
    for (const waiting of others) waiting.resolve(failure(STOPPED));
    const end = () => this.finish(first, { reply: failure(STOPPED), isSpent: true });
    setTimeout(end, PATIENCE_MS - this.busyFor());
  }

  busyFor(): number {
    return this.busySince === undefined ? 0 : performance.now() - this.busySince;
  }

  private async start(): Promise<void> {
    const first = this.queue[0];
    this.busySince = first && performance.now();
    if (!first) return;
    const finish = (outcome: Outcome) => this.finish(first, outcome);
    const fail = (why: string) => finish({ reply: failure(`error: ${why}`), isSpent: true });
    try {
      const job: Job = { ...first.job, module: await module };
      if (this.queue[0] !== first) return;
      this.worker ??= new LibraryWorker();
      this.worker.onmessage = ({ data }: MessageEvent<Outcome>) => finish(data);
      this.worker.onerror = ({ message }) => fail(`the worker has failed: ${message}`);
      this.worker.postMessage(job);
    } catch (cause) {
      fail(`the interpreter could not be loaded: ${String(cause)}`);
    }
  }

  private finish(waiting: Waiting, { reply, isSpent }: Outcome): void {
    if (this.queue[0] !== waiting) return;
    if (isSpent) this.discardWorker();
    this.queue.shift();
    waiting.resolve(reply);
    void this.start();
  }

  private discardWorker(): void {
    this.worker?.terminate();
    this.worker = undefined;
    this.generation++;
  }
}
