// The tabs under the editor, and the keys that go to the open one.

import { byId, element } from "./dom";
import type { Panel } from "./panels/panel";
import { controlFor } from "./panels/transport";
import type { Workbench } from "./workbench";

export function setUpTabs(bench: Workbench, panels: [Panel, ...Panel[]]): void {
  let open = panels[0];
  const tabs = panels.map((panel, index) => {
    const tab = element("button", { id: `${panel.id}-tab`, role: "tab" }, panel.title);
    tab.setAttribute("aria-controls", panel.root.id);
    tab.onclick = () => choose(panel);
    tab.onkeydown = (event) => {
      const targets = { ArrowLeft: index - 1, ArrowRight: index + 1, Home: 0, End: -1 };
      if (!Object.hasOwn(targets, event.key)) return;
      event.preventDefault();
      const next = tabs.at(targets[event.key as "Home"] % tabs.length);
      next?.focus();
      next?.click();
    };
    panel.root.role = "tabpanel";
    panel.root.setAttribute("aria-labelledby", tab.id);
    return tab;
  });
  byId("tabs", HTMLElement).append(...tabs);
  byId("bench", HTMLElement).append(...panels.map(({ root }) => root));

  function show(): void {
    const chosen = panels.find(({ id }) => id === bench.work.tab) ?? panels[0];
    if (chosen !== open) open.leave?.();
    open = chosen;
    document.body.dataset.tab = open.id;
    for (const [index, tab] of tabs.entries()) {
      tab.ariaSelected = String(panels[index] === open);
      tab.tabIndex = panels[index] === open ? 0 : -1;
    }
    for (const panel of panels) panel.root.hidden = panel !== open;
  }

  function choose(panel: Panel): void {
    bench.work.tab = panel.id;
    bench.save();
    show();
    bench.markStatement(null);
    open.refresh();
  }

  show();
  bench.on("load", show);
  bench.on("outline", () => open.refresh());
  addEventListener("keydown", (event) => {
    if (event.defaultPrevented) return;
    const control = controlFor(open.controls ?? [], event);
    const isSubmit = event.key === "Enter" && (event.ctrlKey || event.metaKey);
    if (control) control.act();
    else if (isSubmit && open.submit) open.submit(event.shiftKey);
    else return;
    event.preventDefault();
  });
}
