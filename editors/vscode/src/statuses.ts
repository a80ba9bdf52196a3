/** The latest status of each open document. */
import { EventEmitter, type TextDocument, Uri, workspace } from "vscode";
import type { Status } from "./protocol";

export function documentAt(uri: string): TextDocument | undefined {
  const normal = Uri.parse(uri).toString();
  return workspace.textDocuments.find((document) => document.uri.toString() === normal);
}

export class Statuses {
  private readonly latest = new Map<TextDocument, Status>();
  private readonly changed = new EventEmitter<TextDocument>();
  readonly onDidChange = this.changed.event;

  get(document: TextDocument): Status | undefined {
    return this.latest.get(document);
  }

  /** A status for text that has since been edited is dropped: its successor is on the way. */
  record(status: Status): void {
    const document = documentAt(status.uri);
    if (document?.version !== status.version) return;
    this.latest.set(document, status);
    this.changed.fire(document);
  }

  remove(document: TextDocument): void {
    if (this.latest.delete(document)) this.changed.fire(document);
  }

  /** Withdraws the verdicts of a server that is gone. */
  forget(languages: string[]): void {
    for (const document of this.latest.keys()) {
      if (languages.includes(document.languageId)) this.remove(document);
    }
  }
}
