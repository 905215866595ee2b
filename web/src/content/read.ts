// Reads a user's file in the encodings that the command line takes. The library's own decoder would
// add a tenth to the site, for tables that the browser has already.

/** The library's limit on a source. */
const MAX_BYTES = 16 << 20;

export async function readText(file: File): Promise<string> {
  if (file.size > MAX_BYTES) throw new Error("a program has at most 16 MiB");
  const text = decode(new Uint8Array(await file.arrayBuffer()));
  if (text.includes("\0")) throw new Error("it is a binary file, not text");
  // DOS tools end a text file with Ctrl-Z.
  return text.endsWith("\x1a") ? text.slice(0, -1) : text;
}

function decode(bytes: Uint8Array): string {
  // Programs start in Latin letters, which in UTF-16 have a zero in every other byte.
  const [first, second] = bytes;
  if (second === 0 || second === 0xfe) return new TextDecoder("utf-16le").decode(bytes);
  if (first === 0 || first === 0xfe) return new TextDecoder("utf-16be").decode(bytes);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}
