// The controls at the top: examples, language, format, files, sharing and the theme.

import { byId, download, element, notify, textField } from "./dom";
import { drafts } from "./content/drafts";
import { examples, isNewProgram, newProgram } from "./content/examples";
import { readText } from "./content/read";
import { FILES } from "./content/files";
import { leaveLink, toFragment } from "./content/link";
import { newWork, type Work } from "./content/work";
import type { Workbench } from "./workbench";

export function setUpToolbar(bench: Workbench): void {
  setUpExamples(bench);
  setUpLanguage(bench);
  setUpFiles(bench);
  setUpTheme();
  byId("share", HTMLElement).onclick = () => void share(bench);
  byId("format", HTMLElement).onclick = () => void bench.format();
  addEventListener("keydown", (event) => {
    if (!(event.code === "KeyF" && event.shiftKey && event.altKey)) return;
    event.preventDefault();
    void bench.format();
  });
}

function open(bench: Workbench, work: Work, unnamedInputs?: string[]): void {
  notify();
  leaveLink();
  bench.load(work, unnamedInputs);
}

function setUpExamples(bench: Workbench): void {
  const menu = byId("examples", HTMLSelectElement);
  const own = element("optgroup", { label: "Your drafts" });
  menu.append(new Option("Examples…", ""), new Option("New program", "new"), own);
  for (const [label, members] of Map.groupBy(examples(), ({ group }) => group)) {
    const paths = members.map(({ work }) => work.path);
    const nameOf = (path: string) => path.replace(/.*\/|\.rpp$/g, "");
    menu.append(element("optgroup", { label }, ...paths.map((x) => new Option(nameOf(x), x))));
  }
  const listDrafts = () => {
    const options = drafts().map(({ path, begun }) => {
      const time = new Date(begun ?? 0).toLocaleString([], {
        dateStyle: "short",
        timeStyle: "medium",
      });
      return new Option(`${path}, ${time}`, String(begun));
    });
    own.replaceChildren(...options);
    own.hidden = options.length === 0;
  };
  menu.onchange = () => {
    const example = examples().find(({ work }) => work.path === menu.value);
    const draft = drafts().find(({ begun }) => String(begun) === menu.value);
    const blank = menu.value === "new" ? newProgram("rpp") : undefined;
    const work = example?.work ?? draft ?? blank;
    if (work) open(bench, work, example?.unnamed);
  };
  // It names an example only while that is unchanged, so that it can be chosen again.
  const showChoice = () => {
    const { path, text, begun } = bench.work;
    menu.value = begun === null && FILES[path] === text ? path : "";
    if (menu.selectedIndex < 0) menu.value = "";
  };
  bench.on("load", () => {
    listDrafts();
    if (bench.work.begun === null) showChoice();
    else menu.value = String(bench.work.begun);
  });
  bench.on("typing", showChoice);
}

function setUpLanguage(bench: Workbench): void {
  const menu = byId("language", HTMLSelectElement);
  bench.on("load", () => {
    const extension = /\.(ja|janus|rl)$/i.exec(bench.work.path)?.[1]?.toLowerCase() ?? "rpp";
    menu.value = extension === "janus" ? "ja" : extension;
  });
  menu.onchange = () => {
    if (isNewProgram(bench.work)) {
      open(bench, newProgram(menu.value));
      return;
    }
    bench.work.path = `program.${menu.value}`;
    bench.work.at = null;
    bench.changed();
  };
}

function setUpFiles(bench: Workbench): void {
  const chooser = byId("file", HTMLInputElement);
  byId("open", HTMLElement).onclick = () => chooser.click();
  byId("save", HTMLElement).onclick = () => download(bench.work.path, bench.work.text);
  chooser.onchange = async () => {
    const file = chooser.files?.[0];
    if (!file) return;
    try {
      open(bench, newWork(file.name, await readText(file)));
    } catch (cause) {
      notify(`${file.name} cannot be opened: ${cause instanceof Error ? cause.message : ""}`);
    }
    chooser.value = "";
  };
}

async function share(bench: Workbench): Promise<void> {
  const link = location.href.replace(/#.*/, "") + (await toFragment(bench.work));
  history.replaceState(null, "", link);
  const field = textField({ value: link, ariaLabel: "Link", readOnly: true });
  let lead = "The link is copied. It holds the program and its inputs. ";
  try {
    await navigator.clipboard.writeText(link);
  } catch {
    lead = "Copy this link. It holds the program and its inputs. ";
  }
  notify(lead, field);
  field.select();
}

function setUpTheme(): void {
  const button = byId("theme", HTMLElement);
  const system = matchMedia("(prefers-color-scheme: dark)");
  const apply = (isDark: boolean) => {
    document.documentElement.dataset.theme = isDark ? "dark" : "light";
    button.ariaPressed = String(isDark);
  };
  apply(system.matches);
  system.onchange = () => apply(system.matches);
  button.onclick = () => apply(button.ariaPressed !== "true");
}
