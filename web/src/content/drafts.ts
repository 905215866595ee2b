// Work that the browser keeps: what a reload brings back, and the programs that the user has edited.

import { fromJson, toJson, type Work } from "./work";

const SHOWN = "rpp.shown";
/** Followed by when the draft was begun. */
const DRAFT = "rpp.draft.";
const MAX_DRAFTS = 20;

/** Each tab has its own. A new tab starts from the last that any tab has kept. */
export function keepShown(work: Work): void {
  write(() => {
    sessionStorage.setItem(SHOWN, toJson(work));
    // The new tab's edits are to be a draft of their own.
    localStorage.setItem(SHOWN, toJson({ ...work, begun: null }));
  });
}

export function lastShown(): Work | undefined {
  return read(() => sessionStorage.getItem(SHOWN) ?? localStorage.getItem(SHOWN));
}

/** Returns whether the user's own text, if the work has any, is safe. */
export function keepDraft(work: Work): boolean {
  if (work.begun === null) return true;
  const own = DRAFT + String(work.begun);
  return write(() => {
    localStorage.setItem(own, toJson(work));
    const others = draftKeys().filter((key) => key !== own);
    for (const key of others.slice(MAX_DRAFTS - 1)) localStorage.removeItem(key);
  });
}

/** The newest comes first. */
export function drafts(): Work[] {
  return draftKeys().flatMap((key) => read(() => localStorage.getItem(key)) ?? []);
}

function draftKeys(): string[] {
  try {
    return Object.keys(localStorage)
      .filter((key) => key.startsWith(DRAFT))
      .sort()
      .reverse();
  } catch {
    return [];
  }
}

function read(stored: () => string | null): Work | undefined {
  try {
    return fromJson(stored() ?? "");
  } catch {
    return undefined;
  }
}

/** Returns whether it could. Storage may be full, or turned off. */
function write(store: () => void): boolean {
  try {
    store();
    return true;
  } catch {
    return false;
  }
}
