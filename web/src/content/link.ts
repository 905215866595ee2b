// Work in a link. It is in the fragment, which a browser sends to no server.

import { fromJson, toJson, type Work } from "./work";

export const MARK = "#work=";
/** A short link could otherwise unpack to more than the page can hold. */
const MAX_BYTES = 16 << 20;

export async function toFragment(work: Work): Promise<string> {
  const packed = new Blob([toJson({ ...work, begun: null })])
    .stream()
    .pipeThrough(new CompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(packed).arrayBuffer());
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  return MARK + base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

/** It throws if the link is damaged. */
export async function fromFragment(fragment: string): Promise<Work> {
  const base64 = fragment.slice(MARK.length).replaceAll("-", "+").replaceAll("_", "/");
  const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  let size = 0;
  const limit = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, controller) {
      size += chunk.length;
      if (size > MAX_BYTES) throw new Error("too large");
      controller.enqueue(chunk);
    },
  });
  const unpacked = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  // A link must not pass for one of the reader's drafts, and so replace it.
  return { ...fromJson(await new Response(unpacked.pipeThrough(limit)).text()), begun: null };
}

/** Takes the link out of the address, or a reload would bring back its work in place of the user's. */
export function leaveLink(): void {
  if (location.hash) history.replaceState(null, "", location.href.replace(/#.*/, ""));
}
