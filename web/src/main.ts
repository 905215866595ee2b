// Puts the page together, and opens a link, the draft or the first example.

import { byId, notify } from "./dom";
import { Engine } from "./engine";
import { RecursionPanel } from "./panels/recursion";
import { ReplPanel } from "./panels/repl";
import { RunPanel } from "./panels/run";
import { ToolPanel } from "./panels/tool";
import { tools } from "./panels/tools";
import { setUpTabs } from "./tabs";
import { setUpToolbar } from "./toolbar";
import { lastShown } from "./content/drafts";
import { opening } from "./content/examples";
import { fromFragment, MARK } from "./content/link";
import type { Work } from "./content/work";
import { Workbench } from "./workbench";

/** Quicker work is not announced, since the page would only flicker. */
const UNNOTICED_MS = 150;

function setUpStop(): void {
  const button = byId("stop", HTMLButtonElement);
  const status = byId("busy", HTMLElement);
  button.onclick = () => Engine.all.forEach((engine) => engine.stop());
  addEventListener("keydown", ({ key, defaultPrevented }) => {
    if (key === "Escape" && !defaultPrevented) button.click();
  });
  setInterval(() => {
    const isBusy = Engine.all.some((engine) => engine.busyFor() > UNNOTICED_MS);
    if (button.disabled !== isBusy) return;
    button.disabled = !isBusy;
    status.textContent = isBusy ? "Working…" : "";
  }, UNNOTICED_MS / 3);
}

async function linkedWork(): Promise<Work | undefined> {
  if (!location.hash.startsWith(MARK)) return undefined;
  try {
    const work = await fromFragment(location.hash);
    if (work.script === null) notify();
    else notify("This link holds JavaScript, which has not run. Read it before you press Start.");
    return work;
  } catch {
    notify("This link cannot be read. It may have been cut short.");
    return undefined;
  }
}

const bench = new Workbench();
setUpToolbar(bench);
setUpStop();
setUpTabs(bench, [
  new RunPanel(bench),
  new RecursionPanel(bench),
  ...tools(bench).map((tool) => new ToolPanel(bench, tool)),
  new ReplPanel(bench),
]);
notify();
bench.load((await linkedWork()) ?? lastShown() ?? opening());
addEventListener("hashchange", () => {
  void linkedWork().then((work) => {
    if (work) bench.load(work);
  });
});
