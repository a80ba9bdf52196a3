/** A mark in the gutter beside each property, hint and lemma. */
import { type Disposable, Range, Uri, window } from "vscode";
import { type HintState, PROPERTY_STATES } from "./protocol";
import type { Statuses } from "./statuses";

const ICONS = [...PROPERTY_STATES, "not-inductive"] as const;
const HINT_ICONS: Record<HintState, (typeof ICONS)[number]> = {
  checking: "checking",
  proved: "safe",
  false: "unsafe",
  "not-inductive": "not-inductive",
  unknown: "unknown",
};

export function showGutterMarks(statuses: Statuses, extensionUri: Uri): Disposable[] {
  const marks = ICONS.map((state) => ({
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
      const hints = (status?.hints ?? []).map(({ range, state }) => ({ range, state: HINT_ICONS[state] }));
      for (const { state, decoration } of marks) {
        const lines = [...(status?.properties ?? []), ...hints]
          .filter((claim) => claim.state === state)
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
