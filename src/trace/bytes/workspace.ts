import { join } from "node:path";
import { removeScratch, scratchFolder } from "../../base/scratch.js";

/** What an opened trace holds until it is closed: temporary files and pipes. */
export class Workspace {
  private folder?: string;
  private files = 0;
  private readonly releases: (() => void)[] = [];

  constructor(readonly signal?: AbortSignal) {}

  scratchPath(): string {
    this.folder ??= scratchFolder();
    return join(this.folder, `${this.files++}`);
  }

  onClose(release: () => void): void {
    this.releases.push(release);
  }

  close(): void {
    for (const release of this.releases.splice(0)) release();
    if (this.folder) removeScratch(this.folder);
    this.folder = undefined;
  }
}
