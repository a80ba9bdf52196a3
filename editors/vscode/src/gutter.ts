/** A mark in the gutter beside each property. */
import { type Disposable, Range, Uri, window } from "vscode";
import { PROPERTY_STATES } from "./protocol";
import type { Statuses } from "./statuses";

export function showGutterMarks(statuses: Statuses, extensionUri: Uri): Disposable[] {
  const marks = PROPERTY_STATES.map((state) => ({
    state,
    decoration: window.createTextEditorDecorationType({
      gutterIconPath: Uri.joinPath(extensionUri, "media", `${state}.svg`),
      gutterIconSize: "85%",
    }),
  }));

  const update = (): void => {
    for (const editor of window.visibleTextEditors) {
      const status = statuses.get(editor.document);
      // The marks have moved with the edit; old ranges would put them back in the wrong place.
      if (status !== undefined && status.version !== editor.document.version) continue;
      for (const { state, decoration } of marks) {
        const lines = (status?.properties ?? [])
          .filter((property) => property.state === state)
          .map(({ range: { start } }) => new Range(start.line, start.character, start.line, start.character));
        editor.setDecorations(decoration, lines);
      }
    }
  };

  return [
    ...marks.map(({ decoration }) => decoration),
    statuses.onDidChange(update),
    window.onDidChangeVisibleTextEditors(update),
  ];
}
