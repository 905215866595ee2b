// The page as the tests use it. Every test also fails on an uncaught error, or on a request to
// anything but the site.

import { test as base, expect, type Locator, type Page } from "@playwright/test";

export { expect };

export class Playground {
  readonly source: Locator;
  readonly companion: Locator;
  readonly panel: Locator;
  readonly position: Locator;

  constructor(readonly page: Page) {
    this.source = page.getByRole("textbox", { name: "Program" });
    this.companion = page.locator("#companion");
    this.panel = page.getByRole("tabpanel");
    this.position = page.locator("#step-position");
  }

  button(name: string): Locator {
    return this.page.getByRole("button", { name, exact: true });
  }

  field(name: string): Locator {
    return this.page.getByRole("textbox", { name, exact: true });
  }

  menu(name: string): Locator {
    return this.page.getByRole("combobox", { name });
  }

  async open(tab: string): Promise<void> {
    await this.page.getByRole("tab", { name: tab }).click();
  }

  async choose(example: string): Promise<void> {
    await this.menu("Examples").selectOption({ label: example });
  }

  async write(text: string, language?: string): Promise<void> {
    if (language) await this.menu("Language").selectOption({ label: language });
    await this.source.press("ControlOrMeta+a");
    await this.page.keyboard.insertText(text);
  }

  async expectSource(text: string): Promise<void> {
    const lines = () => this.source.locator(".cm-line").allTextContents();
    await expect.poll(lines).toEqual(text.split("\n"));
  }

  async enter(...lines: string[]): Promise<void> {
    for (const line of lines) {
      await this.field("REPL line").fill(line);
      await this.field("REPL line").press("Enter");
    }
  }

  async share(): Promise<string> {
    await this.button("Share").click();
    return this.field("Link").inputValue();
  }
}

export const test = base.extend<{ app: Playground }>({
  app: async ({ page, context, baseURL }, use) => {
    const faults: string[] = [];
    context.on("weberror", (error) => faults.push(error.error().message));
    context.on("request", (request) => {
      const url = request.url();
      if (!url.startsWith(String(baseURL)) && !url.startsWith("blob:")) faults.push(url);
    });
    await page.goto("./");
    const app = new Playground(page);
    await expect(app.position).toHaveText("At the start");
    await use(app);
    expect(faults).toEqual([]);
  },
});
