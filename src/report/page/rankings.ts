import type { RankingText, WhoWon } from "../../tables/ranking-text.js";
import { html, type Markup } from "./html.js";

/** The place and the name. On a phone, the other columns of words go on lines of their own under them. */
const KEY_COLUMNS = 2;

function rankingBlock({ headline, columns }: RankingText): Markup {
  const classOf = (at: number): string => {
    if (columns[at].numeric) return "n";
    return at < KEY_COLUMNS ? "key" : "words";
  };
  const heads = columns.map(({ title }, at) => html`<th class="${classOf(at)}">${title}</th>`);
  const rows = columns[0].cells.map((_, row) => {
    const cells = columns.map(
      ({ title, cells: own }, at) => html`<td class="${classOf(at)}" data-title="${title}">${own[row]}</td>`,
    );
    return html`<tr>${cells}</tr>\n`;
  });
  return html`<p class="winner">${headline}</p>
<table class="ranking"><thead><tr>${heads}</tr></thead><tbody>${rows}</tbody></table>\n`;
}

export function rankingsBlock({ rankings, notes }: WhoWon): Markup {
  return html`${rankings.map(rankingBlock)}<p class="quiet">${notes.join(" ")}</p>\n`;
}
