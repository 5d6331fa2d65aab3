import { type Definition, describeOptions } from "../base/registry.js";

/** Help text for a registry: each entry's summary, then its options with their defaults. */
export function catalogue(title: string, definitions: readonly Definition[]): string {
  const entries = definitions.flatMap((definition) => [
    `  ${definition.name}: ${definition.summary}`,
    ...describeOptions(definition).map(({ name, summary, default: preset, choices }) => {
      const setting = preset === undefined ? name : `${name}=${preset}`;
      return `      ${setting.padEnd(24)} ${summary}${choices ? ` [${choices.join(", ")}]` : ""}`;
    }),
  ]);
  return [`${title}:`, ...entries].join("\n");
}
