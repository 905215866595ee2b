// A worker: answers the page's jobs, one at a time.

import type { Dialogue, Reply, ScriptCall } from "../protocol";
import { FILES } from "../content/files";
import { Instance, Trap } from "./instance";
import { failure, type Job, type Outcome } from "./messages";
import { describeThrown, Script } from "./script";

let instance: Instance | undefined;

function ask(library: Instance, request: object): Reply<unknown> {
  // Half of a surrogate pair is no character, and JSON that has one would be refused.
  const mend = (_: string, value: unknown) =>
    typeof value === "string" ? value.toWellFormed() : value;
  return JSON.parse(library.answer(JSON.stringify(request, mend))) as Reply<unknown>;
}

function work({ module, request, script: source }: Job): Reply<unknown> {
  if (!instance) {
    instance = new Instance(module);
    ask(instance, { kind: "library", files: FILES });
  }
  if (source === undefined) return ask(instance, request);

  const script = new Script(source);
  instance.script = (call) => JSON.stringify(script.call(JSON.parse(call) as ScriptCall));
  const reply = ask(instance, request) as Reply<Dialogue>;
  if (reply.value && !reply.value.fault) reply.value.result = script.result();
  return reply;
}

addEventListener("message", ({ data: job }: MessageEvent<Job>) => {
  let outcome: Outcome;
  try {
    // A script may have changed anything in the worker.
    outcome = { reply: work(job), isSpent: job.script !== undefined };
  } catch (thrown) {
    const problem = thrown instanceof Trap ? thrown.message : `error: ${describeThrown(thrown)}`;
    outcome = { reply: failure(problem), isSpent: true };
  }
  postMessage(outcome);
});
