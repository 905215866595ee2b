// What the tabs of the tools share: a form, a request, and the answer as text or as a picture.

import { download, element, showOutput } from "../dom";
import { Engine } from "../engine";
import type { Finding, Piece, Reply, ToolName } from "../protocol";
import type { Workbench } from "../workbench";
import { failure } from "../worker/messages";
import { replaceFields } from "./field";
import type { Panel } from "./panel";

/** A larger SVG would make the page stall. */
const MAX_PICTURE = 3_000_000;

const CUT_SHORT = "The time was up, so this is only the start of the run.\n";

export interface Tool {
  id: string;
  title: string;
  /** What its button says. */
  action: string;
  hint: string;
  /** Whether it takes so long that it runs only on its button. */
  isSlow?: boolean;
  /** The extensions of the files that it can write. With `svg`, it is shown as a picture. */
  formats?: string[];
  /** What the pane beside the source is called, if the tool writes a program there. */
  listingTitle?: string;
  /** Its fields, for the program as it is now. */
  fields(): HTMLElement[];
  command(): [ToolName, ...words: string[]];
}

export class ToolPanel implements Panel {
  readonly id: string;
  readonly title: string;
  readonly root: HTMLElement;
  private readonly engine = new Engine();
  private readonly fields = element("span", { className: "row" });
  private readonly picture = element("div", { className: "picture", tabIndex: 0, hidden: true });
  private readonly output = element("pre", { className: "output", role: "log" });
  /** Changes with each request, so that the answer to an earlier one is not shown. */
  private epoch = 0;

  constructor(
    private readonly bench: Workbench,
    private readonly tool: Tool,
  ) {
    ({ id: this.id, title: this.title } = tool);
    const downloads = (tool.formats ?? []).map((format) => {
      const onclick = () => void this.download(format);
      return element("button", { type: "button", onclick }, `Save .${format}`);
    });
    const button = element("button", { className: "primary" }, tool.action);
    const form = element("form", { className: "row" }, this.fields, button, ...downloads);
    form.onsubmit = (event) => {
      event.preventDefault();
      void this.run();
    };
    form.oninput = tool.isSlow ? () => this.outdate() : () => void this.run();
    const hint = element("p", { className: "quiet" }, tool.hint);
    this.root = element("div", { id: `${tool.id}-panel` }, form, hint, this.picture, this.output);
    bench.on("edit", () => this.outdate());
  }

  refresh(): void {
    if (this.tool.listingTitle === undefined) this.bench.showInverse();
    replaceFields(this.fields, this.tool.fields());
    if (!this.tool.isSlow) void this.run();
  }

  leave(): void {
    // What the user has asked for goes on while another tab is open.
    if (!this.tool.isSlow) this.abandon();
  }

  submit(): void {
    void this.run();
  }

  /** Clears a slow tool's answer. A quick tool's stays until the next comes, or it would flicker. */
  private outdate(): void {
    this.abandon();
    if (this.tool.isSlow) this.output.replaceChildren();
  }

  private abandon(): void {
    this.epoch++;
    this.engine.abandon();
  }

  private ask(format: string | undefined): Promise<Reply<Finding>> {
    if (this.bench.obstacle !== null) return Promise.resolve(failure(this.bench.obstacle));
    const [tool, ...words] = this.tool.command();
    if (format !== undefined) words.push(`--output=picture.${format}`);
    const name = this.bench.item()?.name ?? "main";
    return this.engine.ask("tool", { program: this.bench.program, name, tool, words });
  }

  private async run(): Promise<void> {
    await this.bench.settled();
    if (this.root.hidden) return;
    this.outdate();
    const epoch = this.epoch;
    const format = this.tool.formats?.[0];
    const { value, output, problem } = await this.ask(format);
    if (epoch !== this.epoch) return;

    const text = value?.text ?? "";
    const pieces: Piece[] = [...output];
    if (format === undefined) pieces.push(["plain", text]);
    else if (text.length > MAX_PICTURE) pieces.push(["notice", "Too large to show; save it.\n"]);
    this.showPicture(format === undefined || text.length > MAX_PICTURE ? "" : text);
    for (const remark of value?.remarks ?? []) {
      if (remark.startsWith("error[timeout]")) pieces.push(["notice", CUT_SHORT]);
      else pieces.push([remark.startsWith("error") ? "error" : "notice", `${remark}\n`]);
    }
    showOutput(this.output, pieces, problem);
    const { listingTitle } = this.tool;
    if (listingTitle) this.bench.companion.show(listingTitle, value?.listing ?? "There is none.");
  }

  /** As an image, in which no script could run. */
  private showPicture(svg: string): void {
    const old = this.picture.querySelector("img");
    if (old) URL.revokeObjectURL(old.src);
    this.picture.replaceChildren();
    this.picture.hidden = svg === "";
    if (svg === "") return;
    const src = URL.createObjectURL(new Blob([svg], { type: "image/svg+xml" }));
    const alt = `${this.title} of ${this.bench.item()?.name ?? ""}`;
    this.picture.append(element("img", { src, alt }));
  }

  private async download(format: string): Promise<void> {
    await this.bench.settled();
    const { value, problem } = await this.ask(format);
    const name = this.bench.item()?.name.replace("fn ", "") ?? "";
    if (value) download(`${name}.${format}`, value.text);
    else showOutput(this.output, [], problem);
  }
}
