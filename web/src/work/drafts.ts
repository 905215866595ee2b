// Work that the browser keeps.

import { fromJson, toJson, type Work } from "./work";

/**
 * `shown` is what a reload brings back. `edited` is the last work whose text the user changed, so
 * that a look at an example or a link does not lose it.
 */
type Slot = "shown" | "edited";

/** Each tab has its own `shown`. A new tab starts from the last that any tab has kept. */
const storesOf = (slot: Slot) =>
  slot === "shown" ? [sessionStorage, localStorage] : [localStorage];

/** Returns whether it could. Storage may be full, or turned off. */
export function keep(slot: Slot, work: Work): boolean {
  try {
    const json = toJson(work);
    for (const store of storesOf(slot)) store.setItem(`rpp.${slot}`, json);
    return true;
  } catch {
    return false;
  }
}

export function recall(slot: Slot): Work | undefined {
  try {
    const json = storesOf(slot)
      .map((store) => store.getItem(`rpp.${slot}`))
      .find((kept) => kept !== null);
    return json === undefined ? undefined : fromJson(json);
  } catch {
    return undefined;
  }
}
