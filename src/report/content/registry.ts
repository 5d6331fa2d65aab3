import type { Results } from "../../tables/table.js";
import { adviseContent } from "./advise.js";
import { type Content, textMetadata } from "./content.js";
import { inspectContent } from "./inspect.js";
import { paperContent } from "./paper.js";
import { replayContent } from "./replay.js";
import { withSides } from "./sides.js";
import { sweepContent } from "./sweep.js";
import { withUses } from "./uses.js";

const COMMANDS = [
  { name: "replay", needs: ["vms", "runs", "decisions"], content: replayContent, named: withSides },
  { name: "advise", needs: ["advice"], content: adviseContent, named: withSides },
  { name: "inspect", needs: ["summary"], content: inspectContent, named: withUses },
  { name: "sweep", needs: ["summary"], content: sweepContent },
  { name: "paper", needs: ["claims"], content: paperContent },
];

/** Tables of any other origin, or a selection of a command's, are shown as they are. */
export function contentOf(results: Results): Content {
  const command = COMMANDS.find(({ name }) => name === textMetadata(results, "command"));
  if (command?.needs.every((table) => table in results.tables)) {
    const content = command.content(results);
    return command.named?.(content, results) ?? content;
  }
  return { title: "Results", answers: [], figures: [], mainTable: Object.keys(results.tables)[0] };
}
