import type { Results } from "../../tables/table.js";
import { type Content, textMetadata } from "./content.js";
import { inspectContent } from "./inspect.js";
import { paperContent } from "./paper.js";
import { replayContent } from "./replay.js";
import { sweepContent } from "./sweep.js";

const COMMANDS = [
  { name: "replay", needs: ["vms", "runs", "decisions"], content: replayContent },
  { name: "inspect", needs: ["summary"], content: inspectContent },
  { name: "sweep", needs: ["summary"], content: sweepContent },
  { name: "paper", needs: ["claims"], content: paperContent },
];

/** Tables of any other origin, or a selection of a command's, are shown as they are. */
export function contentOf(results: Results): Content {
  const command = COMMANDS.find(({ name }) => name === textMetadata(results, "command"));
  if (command?.needs.every((table) => table in results.tables)) return command.content(results);
  return { title: "Results", answers: [], figures: [], mainTable: Object.keys(results.tables)[0] };
}
