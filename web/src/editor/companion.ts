// The pane beside the source. It has the inverse, unless the open tab has a text of its own.

import { byId } from "../dom";
import type { Listing, Place } from "../protocol";
import { setText, viewer } from "./editors";
import { markStatement, scrollTo, setColours } from "./marks";

export class Companion {
  private readonly view = viewer(byId("companion", HTMLElement));

  private readonly title = byId("companion-title", HTMLElement);

  /**
   * A string is shown as a comment, in place of a program. Under a new title it is scrolled to the
   * line that starts with `heading`.
   */
  show(title: string, content: Listing | string, heading = ""): void {
    const { text, colours }: Listing =
      typeof content === "string"
        ? { text: `// ${content}`, colours: [[0, content.length + 3, "comment"]] }
        : content;
    setText(this.view, text);
    setColours(this.view, colours);
    this.mark(null);
    if (this.title.textContent === title) return;
    this.title.textContent = title;
    scrollTo(this.view, Math.max(`\n${text}`.indexOf(`\n${heading}`), 0), "top");
  }

  clear(): void {
    this.show("Inverse", { text: "", colours: [] });
  }

  mark(place: Place | null): void {
    markStatement(this.view, place);
  }
}
