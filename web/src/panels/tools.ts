// The five tools: the fields of each, and the words of the command that they stand for.

import { element, setOptions, textField } from "../dom";
import type { Workbench } from "../workbench";
import { fieldsInRow, zero } from "./field";
import type { Tool } from "./tool";

export function tools(bench: Workbench): Tool[] {
  return [diagram(), plot(bench), formula(bench), verify(bench), lower()];
}

function checkbox(text: string): [HTMLInputElement, HTMLElement] {
  const box = element("input", { type: "checkbox" });
  return [box, element("label", {}, box, text)];
}

/** A field for a time-out, and the word that it stands for. */
function timeout(value: string): [HTMLElement, () => string] {
  const seconds = element("input", { type: "number", min: "0", step: "any", value });
  return [element("label", {}, "seconds", seconds), () => `--timeout=${seconds.value || value}`];
}

const flag = (box: HTMLInputElement, name: string) => (box.checked ? [name] : []);

/** `name=value` for each register that has a value. */
function inputs(bench: Workbench, texts: Map<string, string>): string[] {
  return (bench.item()?.registers ?? []).flatMap(({ name }) => {
    const text = texts.get(name)?.trim();
    return text ? [`${name}=${text}`] : [];
  });
}

/** Fields of a tool's own, in which a blank one means any value. */
function openFields(bench: Workbench): [Map<string, string>, () => HTMLElement[]] {
  const texts = new Map<string, string>();
  bench.on("load", () => texts.clear());
  const set = (name: string, text: string) => texts.set(name, text);
  return [texts, () => fieldsInRow(bench.item(), texts, () => "any", set)];
}

function diagram(): Tool {
  const depth = element("input", { type: "number", min: "0", value: "0" });
  const depthLabel = element("label", {}, "depth of calls", depth);
  const [backward, backwardLabel] = checkbox("inverse");
  return {
    id: "diagram",
    title: "Diagram",
    action: "Draw",
    hint: "A wire for each register. Of a recursive fn, it draws the producer.",
    formats: ["svg", "tex"],
    fields: () => [depthLabel, backwardLabel],
    command: () => ["draw", `--depth=${depth.value || "0"}`, ...flag(backward, "--backward")],
  };
}

function plot(bench: Workbench): Tool {
  const only = textField({ ariaLabel: "only", className: "wide", placeholder: "x, len(s)" });
  const onlyLabel = element("label", {}, "only", only);
  const [backward, backwardLabel] = checkbox("inverse");
  const [secondsLabel, limit] = timeout("2");
  const set = (name: string, text: string) => bench.setInput("before", name, text);
  return {
    id: "plot",
    title: "Plot",
    action: "Plot",
    hint: "The registers over the steps of a run. It takes every step, for as long as it is given.",
    formats: ["svg", "csv"],
    fields: () => [
      ...fieldsInRow(bench.item(), bench.work.before, zero, set),
      onlyLabel,
      secondsLabel,
      backwardLabel,
    ],
    command: () => [
      "plot",
      limit(),
      ...inputs(bench, bench.work.before),
      ...(only.value.trim() ? [`--only=${only.value}`] : []),
      ...flag(backward, "--backward"),
    ],
  };
}

function formula(bench: Workbench): Tool {
  const [texts, fields] = openFields(bench);
  const [backward, backwardLabel] = checkbox("inverse");
  return {
    id: "formula",
    title: "Formula",
    action: "Derive",
    hint: "What each register ends as, in terms of how they all start. Fill a field to fix a value.",
    fields: () => [...fields(), backwardLabel],
    command: () => ["formula", ...inputs(bench, texts), ...flag(backward, "--backward")],
  };
}

function verify(bench: Workbench): Tool {
  const [texts, fields] = openFields(bench);
  const claim = element("select", { ariaLabel: "Claim" });
  const [secondsLabel, limit] = timeout("10");
  const claims = () => {
    const own = bench.item();
    if (own?.isFn) return ["its split computes it"];
    const others = bench.outline?.items.filter((other) => other !== own) ?? [];
    const comparable = others.filter(({ isFn }) => !isFn || own?.hasDialogue);
    const about = comparable.map(({ name, isFn }) => `${isFn ? "computes" : "equals"} ${name}`);
    return ["never fails", ...about];
  };
  return {
    id: "verify",
    title: "Verify",
    action: "Verify",
    hint: "A proof, or a counterexample. A field takes a value, or a range such as 0..10 or 1..",
    isSlow: true,
    fields() {
      setOptions(claim, claims(), claim.value);
      return [claim, ...fields(), secondsLabel];
    },
    command() {
      const [, question, name] = /^(equals|computes) (?:fn )?(.*)$/.exec(claim.value) ?? [];
      const asked = question && name ? [`--${question}=${name}`] : [];
      return ["verify", ...inputs(bench, texts), ...asked, limit()];
    },
  };
}

function lower(): Tool {
  const [yarel, yarelLabel] = checkbox("as Yarel");
  return {
    id: "lower",
    title: "Lower",
    action: "Lower",
    hint: "The proc in pure RPP, shown beside the source. Of a recursive fn, it lowers the producer.",
    listingTitle: "Lowered",
    fields: () => [yarelLabel],
    command: () => [yarel.checked ? "yarel" : "lower"],
  };
}
