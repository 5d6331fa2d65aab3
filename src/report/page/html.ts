// HTML from templates. Whatever is put into one is escaped, unless it is markup already.
import { escapeMarkup } from "../markup.js";

export class Markup {
  constructor(readonly source: string) {}
}

export type Part = Markup | string | number | false | undefined | readonly Part[];

function render(part: Part): string {
  if (part instanceof Markup) return part.source;
  if (typeof part === "object") return part.map(render).join("");
  return part === false || part === undefined ? "" : escapeMarkup(`${part}`);
}

export function html(strings: TemplateStringsArray, ...parts: Part[]): Markup {
  return new Markup(strings.map((text, at) => text + render(parts[at])).join(""));
}
