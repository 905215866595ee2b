// The library, as a WebAssembly instance. `wasm/src/lib.rs` is the other side.

interface Exports {
  memory: WebAssembly.Memory;
  answer(length: number): void;
}

/** The instance has stopped in the middle of its work, and cannot be used again. */
export class Trap extends Error {}

export class Instance {
  /** Takes a call of `b` or `h`, and gives its outcome. */
  script: (call: string) => string = () => "";
  private readonly exports: Exports;
  private waiting = new Uint8Array();
  private written = "";

  constructor(module: WebAssembly.Module) {
    // A view of the memory is void once that has grown, so each is made anew.
    const bytes = (start: number, length: number) =>
      new Uint8Array(this.exports.memory.buffer, start, length);
    const host = {
      milliseconds: () => performance.now(),
      read: (start: number) => bytes(start, this.waiting.length).set(this.waiting),
      write: (start: number, length: number) => {
        this.written = new TextDecoder().decode(bytes(start, length));
      },
      call_script: () => this.offer(this.script(this.written)),
    };
    this.exports = new WebAssembly.Instance(module, { host }).exports as unknown as Exports;
  }

  answer(request: string): string {
    this.written = "";
    try {
      this.exports.answer(this.offer(request));
    } catch (cause) {
      throw new Trap(explain(cause, this.written));
    }
    return this.written;
  }

  private offer(text: string): number {
    this.waiting = new TextEncoder().encode(text);
    return this.waiting.length;
  }
}

function explain(cause: unknown, lastWritten: string): string {
  // Browsers differ in the type of error, but each says "stack" or "recursion".
  if (/stack|recursion|out of bounds/i.test(String(cause))) {
    return (
      "error[limit]: the program is nested too deeply for the browser's stack\n" +
      "  = help: nest it less deeply, or use the command line"
    );
  }
  if (lastWritten.startsWith("panicked") && !/capacity overflow|out of memory/.test(lastWritten)) {
    return `error: rpp itself has failed, which is a bug: it ${lastWritten}`;
  }
  // Most allocations that fail trap without a panic.
  return (
    "error[limit]: there is not enough memory; the playground has 1 GiB\n" +
    "  = help: use smaller values, or the command line"
  );
}
