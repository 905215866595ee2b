// The menu's examples. Each takes its inputs from the first command in its comment.

import { FILES } from "./files";
import { newWork, type Work } from "./work";

export interface Example {
  group: string;
  work: Work;
  /** Inputs that go by position. Their registers are known only once the program is checked. */
  unnamed: string[];
}

const GROUPS = { run: "Procs", eval: "Recursive fns", bridge: "The paper's producers" };

export function examples(): Example[] {
  return Object.entries(FILES).flatMap(([path, text]) => {
    const [, command, rest = ""] = /^\/\/ +rpp (run|eval|bridge) \S+(.*)$/m.exec(text) ?? [];
    if (command === undefined) return [];
    const work = newWork(path, text);
    const words = (rest.match(/(?:'[^']*'|\S)+/g) ?? []).map((word) => word.replaceAll("'", ""));
    if (words[0] === "--proc") work.name = words.splice(0, 2)[1] ?? null;
    const inputs = words.filter((word) => !/^(--|\(fails\))/.test(word));
    let unnamed: string[] = [];
    if (command === "eval") {
      const [, name = "", list = ""] = /^(\w+)\((.*)\)$/.exec(inputs[0] ?? "") ?? [];
      work.name = `fn ${name}`;
      unnamed = (list.match(/\[[^\]]*\]|[^,\s][^,]*/g) ?? []).map((value) => value.trim());
    } else {
      for (const input of inputs) {
        const [, name, value] = /^(\w+)=(.*)$/.exec(input) ?? [];
        if (name === undefined || value === undefined) unnamed.push(input);
        else work.before.set(name, value);
      }
    }
    if (words.includes("--trace")) work.tab = "recursion";
    const group = path.endsWith(".rpp") ? GROUPS[command as "run"] : "Janus and Yarel";
    return [{ group, work, unnamed }];
  });
}

/** What a first visit shows. */
export function opening(): Work {
  const work = newWork("fibonacci.rpp", FILES["fibonacci.rpp"] ?? "");
  work.before.set("n", "50").set("b", "1");
  return work;
}

/** The text that a new program starts with, for each file extension. */
const NEW_PROGRAMS: Record<string, string> = {
  rpp: "proc main(x) {\n    inc x\n}\n",
  ja: "procedure main()\n    int x\n    x += 1\n",
  rl: "module Program {\n    dcl main : int\n    def main := inc\n}\n",
};

export function newProgram(extension: string): Work {
  return newWork(`program.${extension}`, NEW_PROGRAMS[extension] ?? "");
}

export function isNewProgram({ text, begun }: Work): boolean {
  return begun === null && Object.values(NEW_PROGRAMS).includes(text);
}
