import type { z } from "zod";
import { InputError } from "./errors.js";
import { respell } from "./letter-case.js";

export type Path = readonly PropertyKey[];

/** Where a value came from, so that an error can name its file, line and key. */
export class Origin {
  constructor(
    readonly file?: string,
    private readonly lineOf: (path: Path) => number | undefined = () => undefined,
    private readonly path: Path = [],
  ) {}

  at(...keys: Path): Origin {
    return new Origin(this.file, this.lineOf, [...this.path, ...keys]);
  }

  error(problem: string, remedy: string): InputError {
    const key = this.path
      .map((step) => (typeof step === "number" ? `[${step}]` : `.${String(step)}`))
      .join("");
    const prefix = key ? `${key.replace(/^\./, "")}: ` : "";
    return new InputError(prefix + problem, remedy, { file: this.file, line: this.lineOf(this.path) });
  }

  /** Checks what a person wrote, whose keys may be in any letter case. */
  parse<Schema extends z.ZodType>(schema: Schema, value: unknown): z.output<Schema> {
    return this.parseExactly(schema, respell(schema, value));
  }

  /** Checks `value` against `schema`, and throws for the first fault. */
  parseExactly<Schema extends z.ZodType>(schema: Schema, value: unknown): z.output<Schema> {
    const result = schema.safeParse(value);
    if (result.success) return result.data;
    const { path, message } = mostTelling(result.error.issues);
    // The messages of fields.ts are a problem, then a remedy.
    const cut = message.lastIndexOf(". ");
    if (cut < 0) throw this.at(...path).error(message, "Correct the value");
    throw this.at(...path).error(message.slice(0, cut), message.slice(cut + 2));
  }
}

function mostTelling(issues: readonly z.core.$ZodIssue[]): { path: Path; message: string } {
  // A misspelt key also makes the right one missing; the spelling is the cause.
  const issue = issues.find(({ code }) => code === "unrecognized_keys") ?? issues[0];
  if (issue.code === "unrecognized_keys") return { ...issue, path: [...issue.path, issue.keys[0]] };
  if (issue.code !== "invalid_union") return issue;
  const wrongShape = ({ code, path }: z.core.$ZodIssue): boolean =>
    path.length === 0 && (code === "invalid_type" || code === "invalid_union");
  const meant = issue.errors.find((branch) => !branch.some(wrongShape));
  if (!meant) return issue;
  const inner = mostTelling(meant);
  return { path: [...issue.path, ...inner.path], message: inner.message };
}
