import type { CommandModule } from "yargs";
import { command as advise } from "./commands/advise.js";
import { command as convert } from "./commands/convert.js";
import { command as generate } from "./commands/generate.js";
import { command as inspect } from "./commands/inspect.js";
import { command as machine } from "./commands/machine.js";
import { command as paper } from "./commands/paper.js";
import { command as record } from "./commands/record.js";
import { command as replay } from "./commands/replay.js";
import { command as report } from "./commands/report.js";
import { command as sweep } from "./commands/sweep.js";
import { command as table } from "./commands/table.js";

/** Each loads its work only when it runs, so that `--help` is quick. */
export const commands = {
  advise,
  convert,
  generate,
  inspect,
  machine,
  paper,
  record,
  replay,
  report,
  sweep,
  table,
} as unknown as Record<string, CommandModule>;
