// The five tools: the fields of each, and the words of the command that they stand for.

import type { Workbench } from "../workbench";
import { fieldsInRow, zero } from "./field";
import { Options } from "./options";
import type { Tool } from "./tool";

export function tools(bench: Workbench): Tool[] {
  return [diagram, plot, formula, verify, lower].map((make) => make(bench));
}

/** `name=value` for each register that has a value. */
function inputs(bench: Workbench, textOf: (name: string) => string | undefined): string[] {
  return (bench.item()?.registers ?? []).flatMap(({ name }) => {
    const text = textOf(name)?.trim();
    return text ? [`${name}=${text}`] : [];
  });
}

const direction = (options: Options) => (options.get("inverse") ? ["--backward"] : []);

function numberField(options: Options, name: string, usual: number): HTMLElement {
  return options.text(name, { inputMode: "decimal", placeholder: String(usual) });
}

/** What a field of `numberField` holds. The library checks it, as it does the command line's. */
function numberIn(options: Options, name: string, usual: number): string {
  return options.get(name).replace(",", ".") || String(usual);
}

function diagram(bench: Workbench): Tool {
  const options = new Options(bench, "diagram");
  const depth = () => numberIn(options, "depth of calls", 0);
  return {
    id: "diagram",
    title: "Diagram",
    action: "Draw",
    hint: "A wire for each register. Of a recursive fn, it draws the producer.",
    formats: ["svg", "tex"],
    fields: () => [numberField(options, "depth of calls", 0), options.checkbox("inverse")],
    command: () => ["draw", `--depth=${depth()}`, ...direction(options)],
  };
}

function plot(bench: Workbench): Tool {
  const SECONDS = 2;
  const options = new Options(bench, "plot");
  const get = (name: string) => bench.work.before.get(name);
  const set = (name: string, text: string) => bench.setInput("before", name, text);
  return {
    id: "plot",
    title: "Plot",
    action: "Plot",
    hint: "The registers over the steps of a run. It takes every step, for as long as it is given.",
    formats: ["svg", "csv"],
    fields: () => [
      ...fieldsInRow(bench.item(), get, zero, set),
      options.text("only", { className: "wide", placeholder: "x, len(s)" }),
      numberField(options, "seconds", SECONDS),
      options.checkbox("inverse"),
    ],
    command: () => [
      "plot",
      ...inputs(bench, get),
      ...(options.get("only") ? [`--only=${options.get("only")}`] : []),
      `--timeout=${numberIn(options, "seconds", SECONDS)}`,
      ...direction(options),
    ],
  };
}

function formula(bench: Workbench): Tool {
  const options = new Options(bench, "formula");
  return {
    id: "formula",
    title: "Formula",
    action: "Derive",
    hint: "What each register ends as, in terms of how they all start. Fill a field to fix a value.",
    fields: () => [...options.registers(), options.checkbox("inverse")],
    command: () => [
      "formula",
      ...inputs(bench, (name) => options.register(name)),
      ...direction(options),
    ],
  };
}

function verify(bench: Workbench): Tool {
  const SECONDS = 10;
  const options = new Options(bench, "verify");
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
    fields: () => [
      options.menu("Claim", claims()),
      ...options.registers(),
      numberField(options, "seconds", SECONDS),
    ],
    command() {
      const claim = claims().find((offered) => offered === options.get("Claim")) ?? "";
      const [, question, name] = /^(equals|computes) (?:fn )?(.*)$/.exec(claim) ?? [];
      return [
        "verify",
        ...inputs(bench, (register) => options.register(register)),
        ...(question && name ? [`--${question}=${name}`] : []),
        `--timeout=${numberIn(options, "seconds", SECONDS)}`,
      ];
    },
  };
}

function lower(bench: Workbench): Tool {
  const options = new Options(bench, "lower");
  return {
    id: "lower",
    title: "Lower",
    action: "Lower",
    hint: "The proc in pure RPP, shown beside the source. Of a recursive fn, it lowers the producer.",
    listingTitle: "Lowered",
    fields: () => [options.checkbox("as Yarel")],
    command: () => [options.get("as Yarel") ? "yarel" : "lower"],
  };
}
